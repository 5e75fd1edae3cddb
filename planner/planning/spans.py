"""How much cumulative hazard z a plan's groups go through while they are watched."""

from __future__ import annotations

import numpy as np

from planner.arrays import Floats, Ints
from planner.model import curves, segments
from planner.model.model import Model
from planner.planning.plans import Plans


def reached_by(model: Model, points: Floats, plans: Plans, tables: Floats, times: Floats) -> Floats:
    """Each group's cumulative hazard at these times, from when it came under observation."""
    z = curves.over_time(model, points, tables, times).z
    z = np.where(np.isnan(z), np.inf, z) - at_entry(model, points, plans, tables)[..., None]
    return np.asarray(np.maximum(z, 0))


def at_entry(model: Model, points: Floats, plans: Plans, tables: Floats) -> Floats:
    """Each group's cumulative hazard as it comes under observation."""
    if plans.entries is None:
        return np.zeros(plans.shares.shape)
    ages = plans.entries[0]
    z = np.diagonal(curves.over_time(model, points, tables, ages).z, axis1=1, axis2=2)
    return np.where(ages > 0, z, 0)


def watched_spans(
    model: Model, points: Floats, plans: Plans, tables: Floats
) -> tuple[Floats, Floats, Floats]:
    """The cumulative hazard at each segment's start and end, counted from when its group came
    under observation; and what had gone before that."""
    begins, ends = curves.spans(model, points, tables)
    if plans.entries is None:
        return begins, ends, np.zeros(ends.shape)
    before = at_entry(model, points, plans, tables)[:, segments.groups_of(tables)]
    return np.maximum(begins - before, 0), np.maximum(ends - before, 0), before


def pieces(begins: Floats, ends: Floats, cuts: Floats) -> tuple[tuple[Ints, ...], Floats, Floats]:
    """Split each segment at the `cuts`. Gives the parts' (plan, segment, part), and their ends."""
    edges = np.clip(cuts, begins[..., None], ends[..., None])
    low, high = edges[..., :-1], edges[..., 1:]
    which = np.nonzero((high > low) & (low < 700))
    return which, low[which], high[which]
