"""Profile limits from the kernel, for fits whose profile has only one branch to follow."""

from __future__ import annotations

import numpy as np

from planner.arrays import Floats
from planner.estimation.likelihood import Likelihood
from planner.kernel import layout
from planner.kernel.limits import CONCAVE, CONCAVE_GIVEN_SLOPES, UNASSURED, limits_of_each
from planner.kernel.records import Fitted, Quantity
from planner.model import quantities
from planner.model.targets import CumulativeHazard, Factor, Linear, Quantile, Target


def quick_limits(
    like: Likelihood, fitted: Fitted, target: Target, depths: Floats
) -> tuple[Floats, Floats]:
    """The limit at each signed depth, or NaN, and the point there. A linear target is one entry.

    Several modes, a shape that changes, or a family that is not built in, may have a second branch
    at any size.
    """
    model, starts, count = like.model, like.starts, len(fitted.statuses)
    limits, reached = (
        np.full((count, len(depths)), np.nan),
        np.empty((count, len(depths), model.size)),
    )
    if model.modes or not model.family.formulas.cacheable or model.shape is not None:
        return limits, reached
    if isinstance(target, Linear):
        entry, held = target.weights.index(1), Quantity(0, like.segments, like.rows)
    elif isinstance(target, Quantile | CumulativeHazard | Factor):
        entry, held = -1, quantities.compiled(model, target)
    else:
        return limits, reached
    mixed = entry < 0 and len(held.conditions) > 1  # a mission's life is not linear in the slopes
    aged = like.rows[layout.UNITS].min() < 0
    assurance = CONCAVE if starts.concave else CONCAVE_GIVEN_SLOPES
    if model.prior or mixed or aged or not (model.family.concave and model.effect == "time"):
        assurance = UNASSURED
    limits_of_each(
        like.address, fitted.segments, fitted.rows, starts.masks, starts.first_slope, assurance,
        starts.prior.copy(), fitted.centres, fitted.statuses, fitted.failures, fitted.points,
        fitted.covariances, entry, held.loop, held.conditions, held.nodes, depths, limits, reached,
    )  # fmt: skip
    return limits + (target.offset if isinstance(target, Linear) else 0), reached
