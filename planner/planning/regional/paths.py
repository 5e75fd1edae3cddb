"""What the local searches of a region share: a scan of starts, and a polish of the best."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from planner.arrays import Floats, Ints
from planner.model import curves, segments
from planner.planning import search
from planner.planning.plans import Plans
from planner.planning.scorer import ROUGH_TIE_BREAK, TIE_BREAK

if TYPE_CHECKING:
    from planner.planning.problem import Problem

_NEAR = 0.12
_APART = 0.03
"""Starts nearer than this in the cube would end alike."""
_SAME_MERIT = 1e-5
_TIE_BREAK = ROUGH_TIE_BREAK / 10


class Start(NamedTuple):
    """A starting point for a local search, with its bounds."""

    cube: Floats
    low: Floats
    high: Floats
    """The bounds within which it is polished."""


@dataclass(frozen=True)
class Paths:
    """Local searches over the plans that `build` makes from points of a cube."""

    problem: Problem
    build: Callable[[Floats], Plans]
    limits: Callable[[Plans], Floats] | None = None
    """What the polish must keep from being positive, if not the problem's own limits."""
    _results: dict[tuple[bytes, bool], Start] = field(default_factory=dict, init=False, repr=False)

    def plan(self, start: Start) -> Plans:
        return self.build(start.cube[None])

    def rank(self, start: Start) -> tuple[float, float]:
        return rank_of(self.problem, self.plan(start))

    def promising(self, starts: Sequence[Start], count: int) -> list[Start]:
        plans = self.build(np.array([start.cube for start in starts]))
        merits = _merits(self.problem, plans, finely=False).max(axis=1)
        merits += 3 * np.maximum(self.problem.excess(plans), 0)
        found: list[int] = []
        for i in merits.argsort(kind="stable").tolist():
            # Starts of equal merit differ only where it does not matter, as in an idle step.
            if not any(
                np.abs(starts[i].cube - starts[j].cube).max() <= _APART
                or math.isclose(merits[i], merits[j], rel_tol=0, abs_tol=_SAME_MERIT)
                for j in found
            ):
                found.append(i)
            if len(found) == count:
                break
        return [starts[i] for i in found]

    def best_of(self, starts: Sequence[Start], count: int) -> Start:
        """The best of the `count` most promising starts, each roughly polished."""
        return min(map(self.polished, self.promising(starts, count)), key=self.rank)

    def polished(self, start: Start, finely: bool = False) -> Start:
        """The start after a local search.

        A first stride can land in a poorer basin, so a search that gains nothing is tried again
        within narrower bounds.
        """
        key = np.concatenate(start).tobytes(), finely
        if key not in self._results:
            self._results[key] = self._polished_twice(start, finely)
        return self._results[key]

    def _polished_twice(self, start: Start, finely: bool) -> Start:
        if (found := self._polished(start, finely)) is not start:
            return found
        reach = _NEAR * (start.high - start.low)
        low, high = (
            np.maximum(start.cube - reach, start.low),
            np.minimum(start.cube + reach, start.high),
        )
        return start._replace(cube=self._polished(Start(start.cube, low, high), finely).cube)

    def _polished(self, start: Start, finely: bool) -> Start:
        """The result of a local search from this start, or the start itself if that is better."""
        problem, width = self.problem, start.high - start.low
        if not (moving := width > 0).any():
            return start

        def placed(cube: Floats) -> Floats:
            whole = np.tile(start.low, (len(cube), 1))
            whole[:, moving] += cube * width[moving]
            return whole

        def plans(cube: Floats) -> Plans:
            return self.build(placed(cube))

        def losses(cube: Floats, _: Ints) -> Floats:
            return _merits(problem, plans(cube), finely)

        limits = self.limits
        turning = problem.lab.linear and problem.constraints.ramped  # a ramp may cut a corner
        if limits is None and (problem.lab.min_failures or problem.goal.max_risk or turning):
            limits = problem.excess
        # A polish may break a limit by as much as its tolerance, so it aims inside by more.
        tolerance, steps, margin = (1e-10, 150, 1e-6) if finely else (1e-4, 30, 2e-4)
        excess = (lambda cube: limits(plans(cube)) + margin) if limits else None
        first = (start.cube - start.low)[moving] / width[moving]
        found = search.polish(losses, excess, first, 0, tolerance, steps)
        other = start._replace(cube=placed(found[None])[0])
        if excess and self.rank(other)[0] > 0:  # it ran out of steps, so it is led back inside
            found = search.nearest_within(excess, found)
            other = start._replace(cube=placed(found[None])[0])
        return min(other, start, key=self.rank)


def horizon_for(problem: Problem, conditions: Floats) -> float:
    """The time by which nearly all units would have failed at the mildest condition.

    It serves a test that has no end time.
    """
    model, point = problem.assumed.model, problem.assumed.point[None]
    lives = curves.invert(model, point, segments.constant(model, conditions)[None], [3.0])
    return float(np.clip(lives.max(), 1e-100, 1e100))


def _merits(problem: Problem, plans: Plans, finely: bool) -> Floats:
    """The plans' losses with a tie-break, which is left out for ramps since no two ramps tie."""
    scorer, tie_break = (
        (problem.scorer, TIE_BREAK) if finely else (problem.scorer.coarsely, _TIE_BREAK)
    )
    return scorer.losses(plans, 0 if problem.constraints.ramped else tie_break)


def rank_of(problem: Problem, plan: Plans) -> tuple[float, float]:
    merit = float(_merits(problem, plan, finely=True).max())
    return max(float(problem.excess(plan)[0]), 0) if merit < math.inf else math.inf, merit
