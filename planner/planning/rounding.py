"""From shares of the units to whole units in each group."""

from __future__ import annotations

from itertools import permutations

import numpy as np

from planner.arrays import Floats, Ints
from planner.planning.plans import Plans
from planner.planning.problem import Problem


def nearest_whole(plan: Plans, units: int) -> Plans:
    """Round by largest remainders, but leave no group that has a share without a unit."""
    if plan.stepped:
        return plan
    exact = plan.shares[0] * units
    sizes = np.floor(exact + 1e-9).astype(np.int64)
    sizes[np.argsort(sizes - exact, kind="stable")[: units - sizes.sum()]] += 1
    for group in np.flatnonzero((sizes == 0) & (exact > 0)):
        if sizes.max() > 1:
            sizes[[sizes.argmax(), group]] += (-1, 1)
    return _sized(plan, sizes[None], units)


def best_whole(problem: Problem, plan: Plans) -> Plans:
    """Start from the nearest, and move single units for as long as that helps the goal."""
    units, levels = problem.frame.size, problem.frame.levels
    whole = nearest_whole(plan, units)
    if plan.stepped or levels == "4:2:1":
        return whole
    movable = [0, 2] if levels == "compromise" else np.flatnonzero(plan.shares[0]).tolist()
    one = np.eye(plan.shares.shape[1], dtype=np.int64)
    moves = np.array([0 * one[0], *(one[i] - one[j] for i, j in permutations(movable, 2))])
    sizes = group_sizes(whole, units)
    while True:
        options = sizes + moves[((sizes + moves > 0) == (sizes > 0)).all(axis=1)]
        options = options[(options >= 0).all(axis=1)]
        candidates = _sized(plan, options, units)
        over = np.maximum(problem.excess_risk(candidates), 0)
        losses = problem.losses(candidates).max(axis=1)
        losses[0] -= 1e-12
        best = np.lexsort((losses, over))[0]
        if best == 0:
            return _sized(plan, sizes[None], units)
        sizes = options[best]


def group_sizes(whole: Plans, units: int) -> Ints:
    """Of a plan whose shares are whole units."""
    sizes: Floats = whole.shares[0, : whole.schedule.group_count] * units
    return np.rint(sizes).astype(np.int64)


def _sized(plan: Plans, sizes: Ints, units: int) -> Plans:
    return plan.take(np.zeros(len(sizes), dtype=np.int64))._replace(shares=sizes / units)
