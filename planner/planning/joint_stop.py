"""Groups that all stop at the test's r-th failure, to first order.

Such a test is nearly one that stops at the time by which r failures are expected. That is far
quicker to score, so a search runs on it, and only its last steps use the exact count.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from planner.arrays import Floats, quietly
from planner.model import curves, segments
from planner.model.model import Model
from planner.model.stopping import Stopping
from planner.planning.plans import Plans

_LOG_LIMIT = 690.0
"""The log of a time is kept within this of 0."""


def as_timed(
    model: Model, points: Floats, plans: Plans, units: int, rule: Stopping
) -> tuple[Plans, Stopping]:
    """Each plan with its own end time, if the matching point is the truth, and the rule left."""
    if not rule.failures or not plans.schedule.steady:
        return plans, rule
    times = stopping_times(model, points, plans, min(rule.failures, units - 0.5) / units)
    times = np.minimum(times, rule.end_time or np.inf)
    ends = np.repeat(times[:, None], plans.shares.shape[1], axis=1)
    return replace(plans, ends=ends), replace(rule, failures=None)


@quietly
def stopping_times(model: Model, points: Floats, plans: Plans, fraction: float) -> Floats:
    """When this fraction of each plan's units is expected to have failed. It is found by Newton's
    method on the log of the time, between the times of the harshest and the mildest group."""
    tables = segments.constant(model, plans.stresses)
    lives = np.log(curves.invert(model, points, tables, [-np.log1p(-fraction)])[..., 0])
    lives = np.clip(np.nan_to_num(lives), -_LOG_LIMIT, _LOG_LIMIT)
    low, high = lives.min(axis=1), lives.max(axis=1)
    logs = (low + high) / 2
    for _ in range(60):
        curve = curves.evaluate(model, points, tables, np.exp(logs)[:, None, None])
        z = np.where(np.isnan(curve.z), np.inf, curve.z)[..., 0]
        gap = (plans.shares * -np.expm1(-z)).sum(axis=1) - fraction
        done = (np.abs(gap) < 1e-13) | (high - low < 1e-12)
        if done.all():
            break
        low, high = np.where(gap < 0, logs, low), np.where(gap < 0, high, logs)
        densities = np.nan_to_num(np.exp(curve.log_hazard[..., 0] - z + logs[:, None]))
        moved = logs - gap / (plans.shares * densities).sum(axis=1)
        moved = np.where((moved > low) & (moved < high), moved, (low + high) / 2)
        logs = np.where(done, logs, moved)
    return np.asarray(np.exp(logs))
