"""Exact bounds, where only the scale is free."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from planner.arrays import Floats
from planner.errors import InputError
from planner.estimation.arrangement import Arrangement
from planner.estimation.likelihood import Likelihood
from planner.kernel import layout
from planner.model import curves, segments
from planner.model.model import Model
from planner.model.targets import Target


@dataclass(frozen=True, eq=False)
class Exact:
    """The total of the units' cumulative hazards is half a chi-squared variable at the truth."""

    likelihood: Likelihood
    failures: int
    by_time: bool
    """Whether the test was stopped by time, which costs two more degrees of freedom."""
    earliest: Likelihood | None = None
    """Of inspected data: with each failure as early as it could have been."""

    def limits(self, target: Target, confidence: float) -> tuple[float, float]:
        """On the target's working scale. Every quantity moves one way with the scale."""
        from scipy.special import gammainccinv, gammaincinv

        model, tail = self.likelihood.model, (1 - confidence) / 2
        most = float(gammainccinv(self.failures + self.by_time, tail))
        short = _point(self.earliest or self.likelihood, most)
        long = short + model.time_powers
        if self.failures:
            long = _point(self.likelihood, float(gammaincinv(self.failures, tail)))
        first, second = target.value(model, np.array([short, long])).tolist()
        if not self.failures and first != second:
            second = math.copysign(math.inf, second - first)
        return min(first, second), max(first, second)


def _point(likelihood: Likelihood, total: float) -> Floats:
    """Newton's method on the log of the total, kept inside a bracket."""
    rows = likelihood.rows.copy()
    rows[layout.FAILED] = 0
    survival, powers = replace(likelihood, rows=rows), likelihood.model.time_powers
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


def check_exact(model: Model) -> None:
    """Refuse a model that has no exact bound once a unit has failed."""
    if others := must_be_assumed(model):
        raise InputError(
            f"--interval exact needs every parameter but the scale known: fix "
            f"{' and '.join(others)}, or use --interval calibrated."
        )
    if model.prior:
        raise InputError("--interval exact cannot use a prior: use --interval calibrated.")
    if not _proportional(model):
        raise InputError(
            f"once a unit has failed there is no exact bound for the {model.family.name}, only for "
            "an exponential or a Weibull of known shape. Use --interval calibrated."
        )


def exact_for(
    model: Model, arrangement: Arrangement, end_time: float | None, failures: int | None
) -> Exact:
    """For data with failures. `end_time` and `failures` are the stopping rule, if it was given."""
    check_exact(model)
    data = arrangement.data

    def failing_at(times: Floats) -> Likelihood:
        return Likelihood.of(
            model, replace(arrangement, data=replace(data, time=times, lower=None))
        )

    if data.lower is not None:
        earliest = failing_at(np.maximum(data.lower, 1e-30 * data.time))
        return Exact(failing_at(data.time), data.failures, by_time=True, earliest=earliest)
    at_failures = bool(np.isin(data.time[~data.failed], data.time[data.failed]).all())
    by_failure = data.failures == failures or (end_time is None and at_failures)
    return Exact(failing_at(data.time), data.failures, not by_failure)


def _proportional(model: Model) -> bool:
    """Whether a change of scale multiplies the cumulative hazard, whatever the time and stress."""
    points = model.point({})[None]
    table = segments.in_field(model, points)
    z, _, gradient = curves.evaluate(
        model, points, table, curves.invert(model, points, table, [0.01, 0.5, 3])
    )
    powers = np.einsum("i,imst->t", model.time_powers, gradient) / z[0, 0]
    return model.shape is None and bool(np.ptp(powers) < 1e-9)
