"""The options of the functions that run a design, in Python and on the command line."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from os import PathLike
from typing import Annotated, Any, TypedDict

from planner.api.shared_options import LOSS, Confidence, OneSided, Seed
from planner.files.data.options import ReadOptions
from planner.limits import DEFAULT_RESAMPLES
from planner.options import Flag

REPLICATES = 10_000
STUDY_INTERVALS = ("wald", "log-wald")


def _settings(settings: list[str]) -> dict[str, Any]:
    from planner.files.designs.source import parse_settings

    return parse_settings(settings)


class DesignOptions(TypedDict, total=False):
    """The options of `design`, which every function that runs a design shares."""

    overrides: Annotated[
        Mapping[str, Any] | None,
        Flag(
            "KEY=VALUE",
            "Change a key of the design without editing its file, as in test.units=200.",
            many=True,
            name="--set",
            parse=_settings,
            example='{"test.units": 200}',
        ),
    ]
    seed: Seed


class SampleOptions(DesignOptions, total=False):
    """The options of `sample`."""

    plan: Annotated[
        str | None,
        Flag(
            "P",
            "Which plan to run: recommended, optimum or own. The default is your own plan, or the "
            "optimum if the design has none.",
        ),
    ]


class _StudyOptions(TypedDict, total=False):
    """The options of a simulation study."""

    interval: Annotated[
        str | Iterable[str],
        Flag(
            "METHOD",
            "The method of the confidence intervals: any that `fit` has.",
            str,
            STUDY_INTERVALS,
            True,
        ),
    ]
    confidence: Confidence
    one_sided: OneSided
    resamples: Annotated[
        int,
        Flag(
            "N",
            "The number of resamples of each test, for calibrated bounds and the bootstrap.",
            int,
            DEFAULT_RESAMPLES,
        ),
    ]
    estimator: Annotated[
        str | Iterable[str],
        Flag(
            "E",
            "An estimator to study: likelihood, spacings or posterior. All are run on the same "
            "samples.",
            str,
            (),
            True,
        ),
    ]
    loss: Annotated[str | Iterable[str], replace(LOSS, default=(), many=True)]
    draws: Annotated[
        int | None,
        Flag("N", "The effective sample size to reach for each posterior (1000 by default).", int),
    ]
    truth: Annotated[
        str,
        Flag(
            "T",
            "With a prior, where each test's true values come from: 'drawn' from the prior, or "
            "'fixed' at the planning values.",
            default="drawn",
        ),
    ]
    threads: Annotated[
        int | None,
        Flag(
            "N",
            "The number of processor cores to use (all by default). It does not change the result.",
            int,
        ),
    ]
    scheduler: Annotated[
        str | None, Flag("ADDRESS", "The address of a Dask scheduler, to run on its cluster.")
    ]


class SimulateOptions(SampleOptions, _StudyOptions, total=False):
    """The options of `simulate`."""

    replicates: Annotated[int, Flag("N", "The number of tests to simulate.", int, REPLICATES)]


class SweepOptions(DesignOptions, _StudyOptions, total=False):
    """The options of `sweep`."""

    replicates: Annotated[
        int | None, Flag("N", "Also simulate this many tests at each point.", int)
    ]
    verdicts: Annotated[
        bool,
        Flag(
            "",
            "Add the verdict and the recommended plan at each point. This takes longer.",
            bool,
            False,
        ),
    ]
    out: Annotated[
        str | PathLike[str] | None,
        Flag(
            "TABLE.csv",
            "A CSV file in which rows are saved as they finish. A stopped sweep resumes from it.",
        ),
    ]
    overwrite: Annotated[
        bool, Flag("", "Replace the saved table, and do not resume from it.", bool, False)
    ]


class UpdateOptions(DesignOptions, ReadOptions, total=False):
    """The options of `update`."""

    values: Annotated[
        str,
        Flag(
            "V",
            "'updated' moves the planning values toward the data so far; 'planned' keeps them as "
            "they are.",
            default="updated",
        ),
    ]
    one_sided: Annotated[
        bool,
        Flag("", "Give the fit's limits as one-sided bounds, at goal.confidence.", bool, False),
    ]
