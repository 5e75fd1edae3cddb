"""The options of `fit` and `compare`, in Python and on the command line."""

from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from typing import Annotated, Any, TypedDict

from planner.api.shared_options import LOSS, Confidence, OneSided, Seed
from planner.errors import InputError
from planner.files.data.options import DataFrame, ReadOptions
from planner.limits import DEFAULT_RESAMPLES
from planner.options import Flag

TableSource = str | PathLike[str] | DataFrame | Mapping[str, Any]


def _fixed(settings: list[str]) -> dict[str, float]:
    fixed = {}
    for setting in settings:
        name, _, value = (part.strip() for part in setting.partition("="))
        if name in fixed:
            raise InputError(f"{name} is fixed twice: give one --fix for it.")
        try:
            fixed[name] = float(value)
        except ValueError:
            raise InputError(
                f"cannot read --fix {setting}: write NAME=VALUE, as in shape=2."
            ) from None
    return fixed


def _priors(settings: list[str]) -> dict[str, object]:
    priors: dict[str, object] = {}
    for setting in settings:
        name, _, stated = (part.strip() for part in setting.partition("="))
        if name in priors:
            raise InputError(f"{name} has two priors: give one --prior for it.")
        *law, first, second = ["", *stated.split(":")] if ":" not in stated else stated.split(":")
        try:
            numbers = float(first), float(second)
        except ValueError:
            law = ["?"]
        if law not in ([], ["gamma"], ["uniform"]):
            raise InputError(
                f"cannot read --prior {setting}: write NAME=LOW:HIGH, as in slope=0.55:0.85, or "
                "NAME=gamma:SHAPE:RATE, or NAME=uniform:LOW:HIGH."
            )
        priors[name] = {law[0]: numbers} if law else numbers
    return priors


def by_mode(settings: list[str]) -> str | dict[str, str]:
    """Parse VALUE and MODE=VALUE settings. The value for all other modes is under "*"."""
    pairs = (setting.rpartition("=") for setting in settings)
    table = {mode.strip() or "*": value.strip() for mode, _, value in pairs}
    return table["*"] if set(table) == {"*"} else table


class _Model(TypedDict, total=False):
    """The options that describe the model and the test."""

    tau: Annotated[
        float | None,
        Flag("T", "The time at which the stress was raised, in a test with two steps.", float),
    ]
    steps: Annotated[
        str | Iterable[tuple[float, float]] | None,
        Flag(
            "START:STRESS,...",
            "The start time and the stress of every step, in a step-stress test.",
            example="[(0, 85), (500, 125)]",
        ),
    ]
    effect: Annotated[
        str | Mapping[str, str],
        Flag(
            "E",
            "What a higher stress changes: 'time' (life is shorter by a factor), 'hazard' (the "
            "hazard rate is multiplied), or the name of a shape parameter. Each failure mode may "
            "have its own.",
            default="time",
            parse=by_mode,
            example='{"wear": "hazard", "*": "time"}',
        ),
    ]
    mode: Annotated[
        str | None,
        Flag("NAME", "Fit only this failure mode. Failures by other modes count as survivors."),
    ]
    fixed: Annotated[
        Mapping[str, float] | None,
        Flag(
            "NAME=VALUE",
            "Hold a parameter at a known value. Write MODE.NAME for one failure mode's parameter.",
            many=True,
            name="--fix",
            parse=_fixed,
            example='{"shape": 2}',
        ),
    ]
    prior: Annotated[
        Mapping[str, Sequence[float] | Mapping[str, Sequence[float]]] | None,
        Flag(
            "NAME=LOW:HIGH",
            "A 95% range for a parameter, known from outside this test. The posterior estimator "
            "also takes a gamma prior (NAME=gamma:SHAPE:RATE) or a uniform one "
            "(NAME=uniform:LOW:HIGH).",
            many=True,
            parse=_priors,
            example='{"slope": (0.55, 0.85), "shape": {"gamma": (3, 2)}}',
        ),
    ]
    law: Annotated[
        str | None,
        Flag(
            "LAW",
            "The life-stress law, for one stress: arrhenius, power, exponential, eyring or "
            "reciprocal.",
        ),
    ]
    use_stress: Annotated[
        float | None, Flag("S", "The stress in normal use, to which the law extrapolates.", float)
    ]
    stress_unit: Annotated[str | None, Flag("C|K|F", "The unit of the temperatures: C, K or F.")]
    stress: Annotated[
        str | Iterable[str | Sequence[object]] | Mapping[str, Mapping[str, object]] | None,
        Flag(
            "COLUMN:LAW:USE[:UNIT]",
            "A column of stresses, with its law, its value in use and its unit. Give one for each "
            "stress. For a category, such as the supplier, the law is 'category'.",
            many=True,
            example='["temp:arrhenius:55:C", "volts:power:12"]',
        ),
    ]
    interaction: Annotated[
        str | Iterable[str | Sequence[str]] | None,
        Flag(
            "A,B",
            "Two stresses that interact, so that their acceleration factors do not simply "
            "multiply.",
            many=True,
            example='[("temp", "volts")]',
        ),
    ]
    schedule: Annotated[
        TableSource | None,
        Flag("FILE", "A table of each group's stresses over time: steps, ramps or a chamber log."),
    ]
    set_size: Annotated[
        int,
        Flag(
            "K",
            "For sudden-death tests: each row is a set of this many units, watched until its "
            "first failure.",
            int,
            1,
        ),
    ]
    time_unit: Annotated[
        str | None,
        Flag(
            "U",
            "The unit of the times, if the data give none. It is only a label for text and "
            "figures.",
        ),
    ]
    mission: Annotated[
        TableSource | None,
        Flag(
            "FILE",
            "A table of the mission profile: the share of time at each condition in the field.",
        ),
    ]


class _Inference(TypedDict, total=False):
    """The options that say what to estimate, and with which intervals."""

    interval: Annotated[
        str | Iterable[str],
        Flag(
            "METHOD",
            "The method of the confidence intervals: profile (likelihood ratio), calibrated, "
            "exact, wald, log-wald, bootstrap or bootstrap-t. For a posterior: equal-tailed (its "
            "default) or hpd.",
            default="profile",
            many=True,
        ),
    ]
    confidence: Confidence
    one_sided: OneSided
    quantile: Annotated[
        float | Iterable[float],
        Flag(
            "P",
            "Give the time by which this fraction of units fail in use: 0.1 is the B10 life.",
            float,
            (0.1, 0.5),
            many=True,
        ),
    ]
    at: Annotated[
        float | str | Mapping[str, object] | Iterable[float | str | Mapping[str, object]] | None,
        Flag(
            "NAME=VALUE,...",
            "Also give life at this stress or condition.",
            many=True,
            example='{"temp": 70, "volts": 12}',
        ),
    ]
    failures: Annotated[
        int | None,
        Flag("R", "The number of failures at which the test was stopped (Type-II censoring).", int),
    ]
    resamples: Annotated[
        int,
        Flag(
            "N",
            "The number of simulated data sets for calibrated bounds, the bootstrap and the "
            "goodness-of-fit test.",
            int,
            DEFAULT_RESAMPLES,
        ),
    ]
    seed: Seed


class _OneFamily(TypedDict, total=False):
    """The options that `fit` has and `compare` does not."""

    estimator: Annotated[
        str,
        Flag(
            "E",
            "likelihood (maximum likelihood), spacings (maximum product of spacings) or posterior "
            "(Bayesian).",
            default="likelihood",
        ),
    ]
    loss: Annotated[str | None, LOSS]
    draws: Annotated[
        int | None,
        Flag(
            "N",
            "The effective sample size to reach when sampling a posterior (40000 by default).",
            int,
        ),
    ]
    reliability_at: Annotated[
        float | Iterable[float],
        Flag("T", "Give the reliability in use at this time.", float, (), many=True),
    ]
    failure_rate_over: Annotated[
        float | Iterable[float],
        Flag(
            "T",
            "Give the mean failure rate in use up to this time. It is in FIT if the times are in "
            "hours.",
            float,
            (),
            many=True,
        ),
    ]
    goodness_of_fit: Annotated[
        bool,
        Flag(
            "",
            "Test whether the model fits the data (Kolmogorov-Smirnov, by resampling).",
            bool,
            False,
        ),
    ]


class _ByLabel(TypedDict, total=False):
    """The option that turns one fit into a fit for each label."""

    by: Annotated[
        str | None,
        Flag("COLUMN", "Fit each supplier, lot or design in this column, and compare their lives."),
    ]


class CompareOptions(_Model, _Inference, ReadOptions, total=False):
    """The options of `compare`."""


class SingleFitOptions(_Model, _Inference, _OneFamily, ReadOptions, total=False):
    """The options of `fit` that leave its result one `Fit`."""


class FitOptions(_Model, _Inference, _ByLabel, _OneFamily, ReadOptions, total=False):
    """The options of `fit`."""
