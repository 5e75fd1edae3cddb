"""The sheets of a fit, and of a comparison."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from planner.estimation.inference import Estimate
from planner.estimation.labelled import FitsByLabel
from planner.estimation.modes import ModeComparison, ModeFit
from planner.estimation.results import Comparison, Fit, RatioTest
from planner.report.fit_document import all_lives, factors_of, life_title, lives_at
from planner.report.fit_document import lives as lives_of
from planner.report.labelled_document import named_ratios
from planner.report.tables.sheet import Sheet, gathered
from planner.report.wording import heading

_OPEN = "A missing limit is open."


def fit_sheets(fit: Fit) -> Iterator[Sheet]:
    unit = fit.time_unit
    yield from gathered(
        "estimates", f"Parameters of the {fit.family} fit", estimates(fit.parameters), _OPEN
    )
    yield from gathered("life", life_title(fit), estimates(all_lives(fit), "Quantity"), _OPEN)
    elsewhere = (
        {"Stress": life.label} | row
        for life in fit.conditions or ()
        for row in estimates(lives_at(fit, life), "Quantity")
    )
    yield from gathered("conditions", "Life at other conditions", elsewhere, _OPEN, labels=2)
    factors = factors_of(fit)
    yield from gathered("factors", "Acceleration factors", estimates(factors, "Stress"), _OPEN)
    covariance = (
        {"Parameter": name, **dict(zip(fit.parameters, row, strict=True))}
        for name, row in zip(fit.parameters, fit.covariance or (), strict=False)
    )
    yield from gathered("covariance", "Asymptotic covariance", covariance)
    yield from gathered("scores", "The fit as a whole", [_scores(fit)], labels=2, digits=6)
    stages = (
        {
            "Stage": s.label,
            heading("Start", unit): s.start,
            "Units": s.units,
            "Failures": s.failures,
        }
        for s in fit.stages
    )
    yield from gathered("stages", "The data", stages)
    yield from _test_sheets(fit.tests)
    if goodness := fit.goodness_of_fit:
        names = ["overall", *(stage.label for stage in fit.stages)]
        distances = (
            {"Stage": name, "Kolmogorov-Smirnov distance": d.statistic, "p-value": d.p_value}
            for name, d in zip(names, (goodness, *goodness.stages), strict=True)
        )
        yield from gathered("goodness-of-fit", "Goodness of fit", distances)


def _test_sheets(tests: Mapping[str, RatioTest]) -> Iterator[Sheet]:
    rows = (
        {
            "Hypothesis": name.replace("_", " "),
            "Statistic": test.statistic,
            "Degrees of freedom": test.degrees_of_freedom,
            "p-value": test.p_value,
        }
        for name, test in tests.items()
    )
    yield from gathered("tests", "Likelihood-ratio tests", rows)


def labelled_sheets(result: FitsByLabel) -> Iterator[Sheet]:
    yield from gathered("ratios", "Ratios of life", estimates(named_ratios(result), "Ratio"), _OPEN)
    yield from _test_sheets(result.tests)
    lives = {label: all_lives(fit) for label, fit in result.by.items()}
    parameters = {label: fit.parameters for label, fit in result.by.items()}
    for name, title, kind, tables in (
        ("life", "Life", "Quantity", lives),
        ("estimates", "Parameters", "Parameter", parameters),
    ):
        rows = ({"Label": k} | row for k, own in tables.items() for row in estimates(own, kind))
        yield from gathered(name, f"{title} by {result.column}", rows, _OPEN, labels=2)


def mode_sheets(fit: ModeFit) -> Iterator[Sheet]:
    for sheet in fit_sheets(fit):
        if not (fit.left_out and sheet.name in ("life", "conditions")):  # they leave a mode out
            yield sheet
    records = []
    for name, own in fit.modes.items():
        share, without = fit.shares[name], fit.designed_out.get(name)
        about = {"Mode": name, "Family": own.family, "Failures": own.counts.failures}
        about |= {"Share in the test": share.test, "Share in the field": share.field}
        lives = all_lives(own) | {
            f"{k}, if designed out": e
            for k, e in (lives_of(without, fit.time_unit) if without else {}).items()
        }
        records += [about | row for row in estimates(lives, "Quantity")]
    yield from gathered("modes", "Each failure mode", records, _OPEN, labels=2)


def mode_comparison_sheets(comparison: ModeComparison) -> Iterator[Sheet]:
    fits = [(name, fit) for name, own in comparison.modes.items() for fit in own.fits]
    records = ({"Mode": name} | _scores(fit) for name, fit in fits)
    yield from gathered("families", "Each mode's families, best first", records, labels=3, digits=6)
    rows = (
        {"Mode": n, "Family": f.family} | row for n, f in fits for row in estimates(f.parameters)
    )
    yield from gathered("estimates", "Parameters", rows, _OPEN, labels=3)


def comparison_sheets(comparison: Comparison) -> Iterator[Sheet]:
    fits = comparison.fits
    yield from gathered("families", "Families, best first", map(_scores, fits), labels=2, digits=6)
    parameters = ({"Family": f.family} | row for f in fits for row in estimates(f.parameters))
    yield from gathered("estimates", "Parameters", parameters, _OPEN, labels=2)
    records = (
        {"Family": f.family} | row for f in fits for row in estimates(_quantiles(f), "Quantity")
    )
    yield from gathered("life", life_title(fits[0]), records, _OPEN, labels=2)


def estimates(named: Mapping[str, Estimate], kind: str = "Parameter") -> Iterator[dict[str, Any]]:
    """A record for each interval of each."""
    for name, each in named.items():
        record = {kind: name, "Estimate": each.estimate, "Std. error": each.se}
        resampled = {"Bootstrap mean": each.bootstrap_mean, "Bootstrap MSE": each.bootstrap_mse}
        limits = [
            {
                "Interval": i.method,
                "Confidence": i.confidence,
                "Lower": i.lower,
                "Upper": i.upper,
                "Sides": 1 if i.one_sided else None,
            }
            for i in each.intervals
        ]
        for interval in limits or [{}]:
            yield record | interval | resampled


def _scores(fit: Fit) -> dict[str, Any]:
    return {
        "Family": fit.family,
        "Status": fit.status,
        "Log-likelihood": fit.log_likelihood,
        "AIC": fit.aic,
        "AICc": fit.aicc,
        "BIC": fit.bic,
        "Weight": fit.weight,
        "GAV": fit.gav,
    }


def _quantiles(fit: Fit) -> dict[str, Estimate]:
    return {heading(f"B{100 * q.probability:g} life", fit.time_unit): q for q in fit.quantiles}
