"""The commands that analyse data. Their options have the names of the library's arguments."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Context, Option

import planner
from planner.cli import options as o
from planner.cli.exports import Exports
from planner.cli.output import finish
from planner.errors import InputError
from planner.result import Result

_FAMILIES = (
    "exponential, rayleigh, weibull, lognormal, loglogistic, gompertz, lomax, "
    "generalized-exponential, burr3, burr12 or gamma."
)


def fit(
    context: Context,
    data: o.Data,
    family: Annotated[str, Option(metavar="NAME", help=_FAMILIES)],
    tau: o.Tau = None,
    steps: o.Steps = None,
    effect: o.Effect = None,
    fix: o.Fix = None,
    law: o.Law = None,
    use_stress: o.UseStress = None,
    stress_unit: o.StressUnit = None,
    interval: o.Interval = None,
    confidence: o.Confidence = None,
    quantile: o.Quantile = None,
    reliability_at: Annotated[
        list[float] | None,
        Option(metavar="T", help="Reliability at use at this time; may be repeated."),
    ] = None,
    goodness_of_fit: Annotated[
        bool, Option("--goodness-of-fit", help="Test the fit by resampling.")
    ] = False,
    resamples: o.Resamples = None,
    seed: o.Seed = None,
    as_json: o.Json = False,
    report: o.Report = None,
    figures: o.Figures = None,
    figure_format: o.FigureFormat = None,
    tables: o.Tables = None,
    table_format: o.TableFormat = None,
    units: o.Units = None,
    end_time: o.EndTime = None,
    failures: o.Failures = None,
    inspected: o.Inspected = False,
    failed_code: o.FailedCode = None,
    sheet: o.Sheet = None,
    decimal: o.Decimal = None,
    encoding: o.Encoding = None,
    time_column: o.TimeColumn = None,
    status_column: o.StatusColumn = None,
    count_column: o.CountColumn = None,
    removed_column: o.RemovedColumn = None,
    group_column: o.GroupColumn = None,
    stress_column: o.StressColumn = None,
    lower_column: o.LowerColumn = None,
    upper_column: o.UpperColumn = None,
) -> None:
    """Fit one family to a test's data."""
    _run(planner.fit, _arguments(locals()), as_json)


def compare(
    context: Context,
    data: o.Data,
    family: Annotated[
        list[str] | None, Option(metavar="NAME", help="Only this family (all); may be repeated.")
    ] = None,
    tau: o.Tau = None,
    steps: o.Steps = None,
    effect: o.Effect = None,
    fix: o.Fix = None,
    law: o.Law = None,
    use_stress: o.UseStress = None,
    stress_unit: o.StressUnit = None,
    interval: o.Interval = None,
    confidence: o.Confidence = None,
    quantile: o.Quantile = None,
    resamples: o.Resamples = None,
    seed: o.Seed = None,
    as_json: o.Json = False,
    report: o.Report = None,
    figures: o.Figures = None,
    figure_format: o.FigureFormat = None,
    tables: o.Tables = None,
    table_format: o.TableFormat = None,
    units: o.Units = None,
    end_time: o.EndTime = None,
    failures: o.Failures = None,
    inspected: o.Inspected = False,
    failed_code: o.FailedCode = None,
    sheet: o.Sheet = None,
    decimal: o.Decimal = None,
    encoding: o.Encoding = None,
    time_column: o.TimeColumn = None,
    status_column: o.StatusColumn = None,
    count_column: o.CountColumn = None,
    removed_column: o.RemovedColumn = None,
    group_column: o.GroupColumn = None,
    stress_column: o.StressColumn = None,
    lower_column: o.LowerColumn = None,
    upper_column: o.UpperColumn = None,
) -> None:
    """Fit every family, and rank them by AICc."""
    _run(planner.compare, _arguments(locals()), as_json)


def _run(analyse: Callable[..., Result], arguments: dict[str, Any], as_json: bool) -> None:
    exports = Exports.taken(arguments)
    exports.check([] if arguments["data"] == "-" else [Path(arguments["data"])])
    finish(analyse(**arguments), as_json, export=exports.write)


def _arguments(options: dict[str, Any]) -> dict[str, Any]:
    arguments = o.given(options)
    del arguments["as_json"]
    fixed = arguments["fixed"] = {}
    for setting in arguments.pop("fix", ()):
        name, _, value = (part.strip() for part in setting.partition("="))
        if name in fixed:
            raise InputError(f"{name} is fixed twice: give one --fix for it.")
        try:
            fixed[name] = float(value)
        except ValueError:
            raise InputError(
                f"cannot read --fix {setting}: write NAME=VALUE, as in shape=2."
            ) from None
    return arguments
