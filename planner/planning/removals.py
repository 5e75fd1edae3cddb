"""The best progressive scheme, chosen together with its change time."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import combinations

import numpy as np

from planner import progress
from planner.arrays import Floats
from planner.planning.constraints import Constraints
from planner.planning.goal import Costs
from planner.planning.problem import Problem
from planner.planning.sizing import Pose, Sized, size

Scheme = tuple[int, ...]

_EXHAUSTIVE = 500
_POSITIONS = 12


def best_scheme(pose: Pose, constraints: Constraints) -> tuple[Problem, str]:
    """The problem with the best removals, and the name of the search that found them."""
    failures = constraints.stopping.failures
    assert failures is not None
    spare = constraints.size - failures

    def posed(scheme: Scheme) -> Problem:
        return pose(replace(constraints, removals=scheme, optimal_removals=False))

    @cache
    def rank(scheme: Scheme) -> tuple[float, float]:
        progress.step("removal schemes tried")
        problem = posed(scheme)
        over = max(float(problem.excess(problem.best)[0]), 0)
        if problem.goal.robust != "worst-case":
            return over, problem.loss(problem.best)
        # Efficiencies under different schemes compare only against the same yardstick.
        return over, float((problem.uncertain.scorer.by_scenario(problem.best) - yardstick()).max())

    def all_at(position: int) -> Scheme:
        return tuple(spare if j == position else 0 for j in range(failures))

    @cache
    def yardstick() -> Floats:
        return np.minimum(*(posed(all_at(j)).uncertain.least for j in (0, failures - 1)))

    count = math.comb(constraints.size - 1, failures - 1)
    if count <= _EXHAUSTIVE:
        best = min(_all_schemes(spare, failures), key=rank)
        return posed(best), f"exhaustive search of all {count} schemes"

    positions = np.unique(np.linspace(0, failures - 1, _POSITIONS).round().astype(int)).tolist()
    best, block = min(map(all_at, positions), key=rank), spare
    while block:
        better = min([best, *_exchanges(best, block, positions)], key=rank)
        gained = rank(better) < (rank(best)[0], rank(best)[1] - 1e-7)
        best, block = (better, block) if gained else (best, block // 3 or (block > 1))
    tried = rank.cache_info().currsize
    return posed(best), f"exchange heuristic over {tried} schemes; a better one may exist"


def sized_for_a_scheme(pose: Pose, constraints: Constraints, costs: Costs | None) -> Constraints:
    """The least test that reaches the precision with all its removals at the first failure, or at
    the last. The best scheme of that size can only be more precise."""

    def rank(sized: Sized) -> tuple[bool, float]:
        found = sized.problem.constraints
        if not sized.reached:
            return True, sized.problem.nominal_loss(sized.problem.best)
        if costs and found.end_time:
            return False, costs.of(found.size, found.end_time)
        return False, (found.end_time or 0) if constraints.units else found.size

    named = (
        replace(constraints, optimal_removals=False, pattern=name) for name in ("first", "last")
    )
    least = min((size(pose, each, costs) for each in named), key=rank)
    return replace(least.problem.constraints, optimal_removals=True, pattern=None)


def _all_schemes(spare: int, failures: int) -> Iterator[Scheme]:
    slots = spare + failures - 1
    for bars in combinations(range(slots), failures - 1):
        yield tuple((np.diff([-1, *bars, slots]) - 1).tolist())


def _exchanges(scheme: Scheme, block: int, positions: list[int]) -> Iterator[Scheme]:
    """Move up to `block` removals from one failure to a neighbour, or to one of the `positions`."""
    for source in np.flatnonzero(scheme).tolist():
        near = (source + step for step in (-4, -1, 1, 4))
        for goal in {*positions, *(j for j in near if 0 <= j < len(scheme))} - {source}:
            moved, count = list(scheme), min(int(block), scheme[source])
            moved[source] -= count
            moved[goal] += count
            yield tuple(moved)
