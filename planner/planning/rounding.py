"""The best whole units in each group, near a plan's exact shares."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import permutations
from typing import TYPE_CHECKING

import numpy as np

from planner.arrays import Ints
from planner.planning.plans import Plans
from planner.planning.regional.best import Around
from planner.planning.spaces import Space

if TYPE_CHECKING:
    from planner.planning.problem import Problem


def best_whole(problem: Problem, plan: Plans, space: Space | None = None) -> Plans:
    """Start from the nearest, and move units for as long as that helps the goal. The `space` is
    that of the problem's optimum."""
    units = problem.constraints.size
    whole = plan.nearest_whole(units)
    if plan.schedule.group_count == 1 or not problem.constraints.searched:
        return whole
    space = space or problem.space
    held, regional = space.held, isinstance(space, Around)
    movable = [g for g in range(plan.schedule.group_count) if g not in held]
    if not movable:
        return whole
    while True:
        sizes = whole.group_sizes(units)
        options = plan.sized(np.array([sizes, *_neighbours(sizes, movable, regional)]))
        over = np.maximum(problem.excess(options), 0)
        losses = problem.losses(options).max(axis=1)
        losses[0] -= 1e-12
        best = np.lexsort((losses, over))[0]
        if best == 0:
            return whole
        whole = options.take(slice(best, best + 1))


def _neighbours(sizes: Ints, movable: list[int], regional: bool) -> Iterator[Ints]:
    """One unit moved between groups in use; with stresses to spare, a whole group moved too."""
    one = np.eye(len(sizes), dtype=np.int64)
    for source, goal in permutations(movable, 2):
        if sizes[source] > 1 and sizes[goal]:
            yield sizes + one[goal] - one[source]
        whole = sizes[source] == 1 and sizes[goal] if regional else sizes[source]
        if whole and len(movable) > 2:
            yield sizes + sizes[source] * (one[goal] - one[source])
