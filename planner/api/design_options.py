"""The options of the functions that run a design, in Python and on the command line."""

from collections.abc import Iterable, Mapping
from os import PathLike
from typing import Annotated, Any, TypedDict

from planner.files.data.options import ReadOptions
from planner.limits import DEFAULT_RESAMPLES
from planner.options import Flag

REPLICATES = 10_000
STUDY_INTERVALS = ("wald", "log-wald")


def _settings(settings: list[str]) -> dict[str, Any]:
    from planner.files.designs.source import parse_settings

    return parse_settings(settings)


class DesignOptions(TypedDict, total=False):
    overrides: Annotated[
        Mapping[str, Any] | None,
        Flag(
            "KEY=VALUE",
            "Change a key of the design, as in test.units=200.",
            many=True,
            name="--set",
            parse=_settings,
        ),
    ]
    seed: Annotated[
        int | None, Flag("S", "Seed of the random numbers; the one used is printed.", int)
    ]


class SampleOptions(DesignOptions, total=False):
    plan: Annotated[
        str | None,
        Flag("P", "recommended, optimum or own. By default your own, or else the optimum."),
    ]


class _Study(TypedDict, total=False):
    interval: Annotated[
        str | Iterable[str],
        Flag("METHOD", "Any method that `fit` has (wald, log-wald).", str, STUDY_INTERVALS, True),
    ]
    confidence: Annotated[
        float | Iterable[float], Flag("C", "Of the intervals (0.95).", float, 0.95, many=True)
    ]
    one_sided: Annotated[bool, Flag("", "Each limit is a bound by itself.", bool, False)]
    resamples: Annotated[
        int, Flag("N", "For calibration and the bootstrap (2000).", int, DEFAULT_RESAMPLES)
    ]
    estimator: Annotated[
        str | Iterable[str],
        Flag("E", "likelihood, spacings or posterior, all on the same samples.", str, (), True),
    ]
    loss: Annotated[
        str | Iterable[str],
        Flag("L", "Of a posterior: squared, absolute, linex:C or entropy:C.", str, (), True),
    ]
    draws: Annotated[int | None, Flag("N", "Each posterior's effective sample size (1000).", int)]
    truth: Annotated[
        str,
        Flag("T", "Under a prior: drawn from it (default), or fixed.", default="drawn"),
    ]
    threads: Annotated[int | None, Flag("N", "Cores to use (all).", int)]
    scheduler: Annotated[str | None, Flag("ADDRESS", "Run on this Dask cluster.")]


class SimulateOptions(SampleOptions, _Study, total=False):
    replicates: Annotated[int, Flag("N", "Tests to simulate (10000).", int, REPLICATES)]


class SweepOptions(DesignOptions, _Study, total=False):
    replicates: Annotated[int | None, Flag("N", "Also simulate N tests of each point.", int)]
    verdicts: Annotated[
        bool, Flag("", "Add each point's verdict and recommended plan.", bool, False)
    ]
    out: Annotated[
        str | PathLike[str] | None,
        Flag("TABLE.csv", "Save rows here as they finish, and resume from it."),
    ]
    overwrite: Annotated[bool, Flag("", "Replace that table instead of resuming.", bool, False)]


class UpdateOptions(DesignOptions, ReadOptions, total=False):
    values: Annotated[
        str,
        Flag(
            "V",
            "updated (default) moves the planning values toward the data; planned keeps them.",
            default="updated",
        ),
    ]
    one_sided: Annotated[
        bool, Flag("", "Give the fit's limits as bounds at goal.confidence.", bool, False)
    ]
