"""What must hold of the fits of any campaign's data. See `plan_invariants` for the form."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

import planner
from planner.estimation.modes import ModeFit
from planner.estimation.results import Fit
from validation.plan_invariants import Case, NotApplicable, in_other_unit

TOLERANCE = 1e-3
"""Relative, between two searches for the same limit."""
_RESAMPLES = 400
_B10 = {"quantile": 0.1, "one_sided": True, "confidence": 0.9}


def _options(case: Case, **changes: Any) -> dict[str, Any]:
    """Of a fit that gives a lower bound on B10, from the profile unless that is changed."""
    options = {**case.sample.fit_options, **_B10, "interval": "profile"}
    if options.get("estimator") == "posterior":
        options |= {"interval": "equal-tailed", "draws": 2000, "loss": "absolute"}
    elif "time" in case.sample.data and case.dice("estimator").chance(0.15):
        options["estimator"] = "spacings"
    return options | changes


def _fitted(case: Case, **changes: Any) -> Fit:
    fit = planner.fit(case.sample.data, **_options(case, **changes))
    if fit.status != "converged" or (isinstance(fit, ModeFit) and fit.left_out):
        raise NotApplicable
    return fit


def _bound(fit: Fit, which: int = 0) -> float:
    """The lower bound on B10 that the text leads with. It is 0 if there is none."""
    intervals = fit.leading.quantiles[0].intervals
    return (intervals[which].lower or 0.0) if intervals else 0.0


def another_failure(case: Case) -> Iterator[str]:
    """Turning a survivor into a failure never improves a bound.

    All but the scale is held at its planning value. With a free shape or slope a late failure can
    rightly raise B10, since it is evidence of a steeper law.
    """
    problem, data = case.feasible(), {k: list(v) for k, v in case.sample.data.items()}
    model = problem.assumed.model
    if model.modes or "censored" not in data.get("status", ()):
        raise NotApplicable
    values = dict(zip(model.names, model.natural(problem.assumed.point).tolist(), strict=False))
    names = planner.fit(data, **_options(case, interval=())).inference.model.names
    fixed = {name: values[name] for name in names if name != model.family.scale}
    options = _options(case, fixed=fixed, prior=None, resamples=_RESAMPLES)
    for key in ("interval", "estimator", "draws", "loss"):
        options.pop(key, None)

    survivors = [row for row, status in enumerate(data["status"]) if status == "censored"]
    row = max(survivors, key=data["time"].__getitem__)
    worse = {name: [*column, column[row]] for name, column in data.items()}
    worse["count"][row] -= 1
    worse["count"][-1], worse["status"][-1] = 1, "failed"
    before, after = (planner.fit(each, **options) for each in (data, worse))
    # Among many failures, one more moves a calibrated bound by less than its resamples do.
    allowed = TOLERANCE if after.exact or after.counts.failures < 8 else 0.05
    if after.exact and after.counts.failures < min(100, after.counts.units):
        allowed = -TOLERANCE  # an exact bound must even get worse
    if _bound(after) > _bound(before) * (1 + allowed):
        yield f"another failure takes the bound on B10 from {_bound(before)} to {_bound(after)}"


def higher_confidence(case: Case) -> Iterator[str]:
    """A higher confidence never improves a bound."""
    studentised = "prior" not in case.design and case.dice("bootstrap-t").chance(0.15)
    method = {"interval": "bootstrap-t", "resamples": _RESAMPLES, "seed": 1} if studentised else {}
    fit = _fitted(case, confidence=[0.6, 0.9, 0.99], **method)
    bounds = [_bound(fit, which) for which in range(3)]
    if bounds != sorted(bounds, reverse=True):
        yield f"the bounds on B10 at 60%, 90% and 99% are {bounds}"


def product_of_modes(case: Case) -> Iterator[str]:
    """The product's life is no longer than any one mode's, and nor is its bound."""
    if not case.draft.has_modes:
        raise NotApplicable
    fit = _fitted(case, mode=None)
    if not isinstance(fit, ModeFit):
        raise NotApplicable
    for name, own in fit.modes.items():
        pairs = {
            "B10": (fit.quantiles[0].estimate or 0, own.quantiles[0].estimate or math.inf),
            "bound on B10": (_bound(fit), _bound(own)),
        }
        for what, (product, mode) in pairs.items():
            if product > mode * (1 + TOLERANCE):
                yield f"the product's {what} is {product}, and that of mode {name} only {mode}"


def _same_life(what: str, fit: Fit, other: Fit, ratio: float = 1.0) -> Iterator[str]:
    lives = [[each.quantiles[0].estimate or 0, _bound(each)] for each in (fit, other)]
    allowed = 0.1 if fit.posterior else TOLERANCE
    if not np.allclose(np.multiply(lives[0], ratio), lives[1], rtol=allowed, atol=0):
        yield f"{what} changes B10 and its bound from {lives[0]} to {lives[1]}"


def order_of_rows(case: Case) -> Iterator[str]:
    """The order of the rows changes nothing."""
    fit, data = _fitted(case), case.sample.data
    order = np.random.default_rng(case.seed).permutation(len(data["count"]))
    shuffled = {name: [column[row] for row in order] for name, column in data.items()}
    yield from _same_life("shuffling the rows", fit, planner.fit(shuffled, **_options(case)))


def unit_of_the_data(case: Case) -> Iterator[str]:
    """The unit of time changes nothing."""
    fit, ratio = _fitted(case), case.dice("unit").pick([64.0, 4096.0, 1 / 1024])
    options: Mapping[str, Any] = in_other_unit(_options(case), ratio)
    if "steps" in options:
        options = {
            **options,
            "steps": [(ratio * start, level) for start, level in options["steps"]],
        }
    other = planner.fit(in_other_unit(case.sample.data, ratio), **options)
    yield from _same_life(f"multiplying times by {ratio:g}", fit, other, ratio)


def equal_labels(case: Case) -> Iterator[str]:
    """Two lots with the same data each have the life of those data, whatever the time's label."""
    fit, data = _fitted(case), case.sample.data
    twice = {name: column * 2 for name, column in data.items()}
    twice["lot"] = ("x",) * len(data["count"]) + ("y",) * len(data["count"])
    labelled = planner.fit(twice, **_options(case, by="lot", time_unit="h"))
    for label, own in labelled.by.items():
        yield from _same_life(f"fitting lot {label} beside another", fit, own)


PROPERTIES = (
    another_failure,
    higher_confidence,
    product_of_modes,
    order_of_rows,
    unit_of_the_data,
    equal_labels,
)
