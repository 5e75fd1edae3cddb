"""Exact bounds, where only the scale is free."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from planner.arrays import Floats
from planner.errors import InputError
from planner.estimation.arrangement import Arrangement
from planner.estimation.likelihood import Likelihood
from planner.estimation.limits import IntervalMethod, Widest
from planner.estimation.request import FitRequest
from planner.estimation.rule import rule_in_doubt
from planner.kernel import layout
from planner.model import curves, segments
from planner.model.model import Model
from planner.model.targets import InField, Linear, Target

_INSTANT = 70.0
"""A life this many log units below 1 is as good as none."""


@dataclass(frozen=True, eq=False)
class Exact:
    """The interval method that is exact where only the scale is free.

    The total of the units' cumulative hazards is half a chi-squared variable at the truth.
    """

    likelihood: Likelihood
    failures: int
    by_time: bool
    """Whether the test was stopped by time, which costs two more degrees of freedom."""

    def limits(self, target: Target, confidence: float) -> tuple[float, float]:
        """The target's exact limits, which follow from those of the scale.

        Every quantity moves one way with the scale. A failure that was found at an inspection is
        put at whichever end of its interval is worse for the limit.
        """
        from scipy.special import gammainccinv, gammaincinv

        model, tail = self.likelihood.model, (1 - confidence) / 2
        most = float(gammainccinv(self.failures + self.by_time, tail))
        short = _point(self.likelihood, most, early=True)
        long = short + model.time_powers
        if self.failures:
            long = _point(self.likelihood, float(gammaincinv(self.failures, tail)), early=False)
        first, second = target.value(model, np.array([short, long])).tolist()
        if not self.failures and first != second:
            second = math.copysign(math.inf, second - first)
        return min(first, second), max(first, second)


def _point(likelihood: Likelihood, total: float, early: bool) -> Floats:
    """The point at which the units' cumulative hazards add up to the total, by Newton's method on
    its log, kept inside a bracket. Intervals count to their start if `early`, else to their end."""
    rows = likelihood.rows[: layout.ROW_COLUMNS].copy()
    rows[layout.FAILED] = 0
    if likelihood.inspected and not early:
        found, lower = likelihood.rows[layout.FOUND], likelihood.rows[layout.LOWER].astype(np.int64)
        rows[layout.UNITS] += found
        np.subtract.at(rows[layout.UNITS], lower[lower >= 0], found[lower >= 0])
    survival, powers = replace(likelihood, rows=rows), likelihood.model.time_powers
    if not rows[layout.UNITS].any():  # every unit may have failed at once
        return np.asarray(likelihood.model.point({}) - _INSTANT * powers)
    start, shift, low, high = likelihood.placed(settled=False)[0], 0.0, -math.inf, math.inf
    for _ in range(200):
        value, gradient, _ = survival.at(start + shift * powers)
        gap = math.log(-value / total) if value < 0 else -math.inf if value >= 0 else math.inf
        if abs(gap) < 1e-13:
            break
        low, high = (shift, high) if gap > 0 else (low, shift)
        step = -gap * value / float(gradient @ powers) if math.isfinite(gap) else gap
        shift += max(-3, min(step, 3))
        if not low < shift < high:
            shift = (low + high) / 2
    return start + shift * powers


def must_be_assumed(model: Model) -> list[str]:
    """The parameters that are free beside the scale."""
    return [name for name in model.free_names if name != model.family.scale]


def obstacle_to_exact(model: Model) -> str:
    """Why this model has no exact bound once a unit has failed, or "" if it has one."""
    for name, own, _ in model.estimated:
        if others := must_be_assumed(own):
            names = (f"{name}.{other}" if name else other for other in others)
            return (
                f"--interval exact needs every parameter but the scale known: fix "
                f"{' and '.join(names)}, or use --interval calibrated."
            )
        if own.prior:
            return "--interval exact cannot use a prior: use --interval calibrated."
        if not _proportional(own):
            return (
                f"once a unit has failed there is no exact bound for the {own.family.name}, only "
                "for an exponential or a Weibull of known shape. Use --interval calibrated."
            )
    return ""


def check_exact(model: Model) -> None:
    if obstacle := obstacle_to_exact(model):
        raise InputError(obstacle)


def stopped_by_time(arrangement: Arrangement, request: FitRequest) -> bool:
    """Whether an exact bound must allow for one more failure, as it must unless the test is known
    to have stopped at one."""
    data = arrangement.data
    if data.lower is not None or rule_in_doubt(arrangement, request):
        return True
    at_failures = bool(np.isin(data.time[~data.failed], data.time[data.failed]).all())
    return not (data.failures == request.failures or (request.end_time is None and at_failures))


def exact_for(likelihood: Likelihood, by_time: bool) -> IntervalMethod:
    """The exact interval method for data with failures.

    A product's failures add up to one count, whatever their modes. Its limits give them all to the
    mode that makes the limit widest. That is exact where the modes are accelerated alike, and
    otherwise errs on the cautious side.
    """
    model, failures = likelihood.model, round(likelihood.failures().sum())
    check_exact(model)
    if not model.modes:
        return Exact(likelihood, failures, by_time)
    modes = {}
    for mode in model.estimated:
        own = likelihood.of_mode(mode)
        pooled = own  # if each mode was watched in groups of its own
        if not likelihood.segments[:, layout.IGNORED :: own.segments.shape[1]].any():
            pooled = replace(own, rows=likelihood.rows[: len(own.rows)].copy())
        modes[mode.name] = Exact(pooled, round(own.failures().sum()), by_time=True)
    return _ProductExact(model, modes, by_time)


@dataclass(frozen=True)
class _ProductExact:
    """Exact limits for a product with several failure modes."""

    model: Model
    modes: Mapping[str, Exact]
    by_time: bool

    def limits(self, target: Target, confidence: float) -> tuple[float, float]:
        if isinstance(target, Linear):
            name, _, entries = next(
                mode for mode in self.model.modes if np.take(target.weights, mode.entries).any()
            )
            weights = tuple(np.take(target.weights, entries).tolist())
            return self.modes[name].limits(replace(target, weights=weights), confidence)
        assert isinstance(target, InField)
        own = [self.modes[name] for name in target.modes or self.modes]
        failures = sum(each.failures for each in own)
        by_time = self.by_time or len(own) < self.model.mode_count
        pooled = Widest([Exact(each.likelihood, failures, by_time) for each in own])
        return pooled.limits(replace(target, modes=None), confidence)


def _proportional(model: Model) -> bool:
    """Whether a change of scale multiplies the cumulative hazard, whatever the time and stress."""
    points = model.point({})[None]
    table = segments.in_field(model, points)
    z, _, gradient = curves.evaluate(
        model, points, table, curves.invert(model, points, table, [0.01, 0.5, 3])
    )
    powers = np.einsum("i,imst->t", model.time_powers, gradient) / z[0, 0]
    return model.shape is None and bool(np.ptp(powers) < 1e-9)
