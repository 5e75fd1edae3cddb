"""The options of `fit` and `compare`, in Python and on the command line."""

from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from typing import Annotated, Any, TypedDict

from planner.errors import InputError
from planner.files.data.options import DataFrame, ReadOptions
from planner.limits import DEFAULT_RESAMPLES
from planner.options import Flag

Table = str | PathLike[str] | DataFrame | Mapping[str, Any]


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
    """From VALUE, and any MODE=VALUE. The value for all other modes is under "*"."""
    pairs = (setting.rpartition("=") for setting in settings)
    table = {mode.strip() or "*": value.strip() for mode, _, value in pairs}
    return table["*"] if set(table) == {"*"} else table


class _Model(TypedDict, total=False):
    tau: Annotated[float | None, Flag("T", "When the stress was raised, in a step test.", float)]
    steps: Annotated[
        str | Iterable[tuple[float, float]] | None,
        Flag("START:STRESS,...", "Every step of a step test."),
    ]
    effect: Annotated[
        str | Mapping[str, str],
        Flag("E", "time (default), hazard, or a shape's name.", default="time", parse=by_mode),
    ]
    mode: Annotated[str | None, Flag("NAME", "Fit only this mode; the others are survivors.")]
    fixed: Annotated[
        Mapping[str, float] | None,
        Flag("NAME=VALUE", "Hold a parameter.", many=True, name="--fix", parse=_fixed),
    ]
    prior: Annotated[
        Mapping[str, Sequence[float] | Mapping[str, Sequence[float]]] | None,
        Flag(
            "NAME=LOW:HIGH",
            "A 95% range known from elsewhere. A posterior also takes NAME=gamma:SHAPE:RATE and "
            "NAME=uniform:LOW:HIGH.",
            many=True,
            parse=_priors,
        ),
    ]
    law: Annotated[str | None, Flag("LAW", "arrhenius, power, exponential, eyring or reciprocal.")]
    use_stress: Annotated[float | None, Flag("S", "The stress at use, under a law.", float)]
    stress_unit: Annotated[str | None, Flag("C|K|F", "The temperatures' unit.")]
    stress: Annotated[
        str | Iterable[str | Sequence[object]] | Mapping[str, Mapping[str, object]] | None,
        Flag("COLUMN:LAW:USE[:UNIT]", "One of several stresses, or a category.", many=True),
    ]
    interaction: Annotated[
        str | Iterable[str | Sequence[str]] | None,
        Flag("A,B", "Two stresses whose effects are not simply multiplied.", many=True),
    ]
    schedule: Annotated[
        Table | None, Flag("FILE", "Each group's stresses over time: steps, ramps or a log.")
    ]
    set_size: Annotated[
        int, Flag("K", "Each row is a set of K units, watched to its first failure.", int, 1)
    ]
    time_unit: Annotated[
        str | None, Flag("U", "The times' unit, for text and figures, if the file gives none.")
    ]
    mission: Annotated[Table | None, Flag("FILE", "The mix of conditions in the field.")]


class _Inference(TypedDict, total=False):
    interval: Annotated[
        str | Iterable[str],
        Flag(
            "METHOD",
            "profile, calibrated, exact, wald, log-wald, bootstrap or bootstrap-t. For a "
            "posterior, equal-tailed or hpd.",
            default="profile",
            many=True,
        ),
    ]
    confidence: Annotated[
        float | Iterable[float], Flag("C", "Of the intervals (0.95).", float, 0.95, many=True)
    ]
    one_sided: Annotated[
        bool, Flag("", "Each limit is a bound at the confidence by itself.", bool, False)
    ]
    quantile: Annotated[
        float | Iterable[float],
        Flag("P", "A life quantile at use (0.1, 0.5).", float, (0.1, 0.5), many=True),
    ]
    at: Annotated[
        float | str | Mapping[str, object] | Iterable[float | str | Mapping[str, object]] | None,
        Flag("NAME=VALUE,...", "Also give life at this condition.", many=True),
    ]
    failures: Annotated[int | None, Flag("R", "The failure at which the test stopped.", int)]
    resamples: Annotated[
        int,
        Flag(
            "N",
            "For calibration, the bootstrap and goodness of fit (2000).",
            int,
            DEFAULT_RESAMPLES,
        ),
    ]
    seed: Annotated[
        int | None, Flag("S", "Seed of the random numbers; the one used is printed.", int)
    ]


class _OneFamily(TypedDict, total=False):
    by: Annotated[
        str | None, Flag("COLUMN", "Fit each supplier, lot or design by itself, and compare them.")
    ]
    estimator: Annotated[
        str, Flag("E", "likelihood (default), spacings or posterior.", default="likelihood")
    ]
    loss: Annotated[
        str | None, Flag("L", "Of a posterior: squared (default), absolute, linex:C or entropy:C.")
    ]
    draws: Annotated[int | None, Flag("N", "A posterior's effective sample size (40000).", int)]
    reliability_at: Annotated[
        float | Iterable[float], Flag("T", "Reliability at use at this time.", float, (), many=True)
    ]
    failure_rate_over: Annotated[
        float | Iterable[float],
        Flag("T", "The mean failure rate up to this time: FIT, if in hours.", float, (), many=True),
    ]
    goodness_of_fit: Annotated[bool, Flag("", "Test the fit by resampling.", bool, False)]


class CompareOptions(_Model, _Inference, ReadOptions, total=False):
    pass


class FitOptions(_Model, _Inference, _OneFamily, ReadOptions, total=False):
    pass
