"""The best whole units in each group, near a plan's exact shares."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import permutations

import numpy as np

from planner.arrays import Ints
from planner.model.constraints import MIDDLE_SHARE, Constraints
from planner.planning.plans import Plans
from planner.planning.problem import Problem


def best_whole(problem: Problem, plan: Plans) -> Plans:
    """Start from the nearest, and move units for as long as that helps the goal."""
    units = problem.constraints.size
    whole = plan.nearest_whole(units)
    if (
        plan.schedule.group_count == 1
        or problem.constraints.levels == "4:2:1"
        or not problem.space.searched
    ):
        return whole
    while True:
        sizes = whole.group_sizes(units)
        options = plan.sized(np.array([sizes, *_neighbours(sizes, problem.constraints)]))
        over = np.maximum(problem.excess(options), 0)
        losses = problem.losses(options).max(axis=1)
        losses[0] -= 1e-12
        best = np.lexsort((losses, over))[0]
        if best == 0:
            return whole
        whole = options.take(slice(best, best + 1))


def _neighbours(sizes: Ints, constraints: Constraints) -> Iterator[Ints]:
    """One unit moved between groups in use; with stresses to spare, a whole group moved too."""
    one = np.eye(len(sizes), dtype=np.int64)
    movable = list(range(len(sizes)))
    if constraints.levels == "compromise" and constraints.regional:
        del movable[np.abs(sizes - MIDDLE_SHARE * sizes.sum()).argmin()]
    elif constraints.levels == "compromise":
        del movable[1]
    for source, goal in permutations(movable, 2):
        if sizes[source] > 1 and sizes[goal]:
            yield sizes + one[goal] - one[source]
        whole = sizes[source] == 1 and sizes[goal] if constraints.regional else sizes[source]
        if whole and len(movable) > 2:
            yield sizes + sizes[source] * (one[goal] - one[source])
