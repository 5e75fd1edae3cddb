"""What the searches for steps and for ramps share: a scan of starts, and a polish of the best."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from planner.arrays import Floats, Ints
from planner.model import curves, segments
from planner.planning import search
from planner.planning.criteria import Criterion
from planner.planning.information import expect
from planner.planning.plans import Plans
from planner.planning.regional.task import ROUGH_TIE_BREAK, TIE_BREAK, Task

_NEAR = 0.12
_APART = 0.03
"""Starts nearer than this in the cube would end alike."""
_TIE_BREAK = ROUGH_TIE_BREAK / 10


class Start(NamedTuple):
    cube: Floats
    low: Floats
    high: Floats
    """The bounds within which it is polished."""


@dataclass(frozen=True)
class Paths:
    task: Task
    build: Callable[[Floats], Plans]

    def plan(self, start: Start) -> Plans:
        return self.build(start.cube[None])

    def rank(self, start: Start) -> tuple[float, float]:
        return rank_of(self.task, self.plan(start))

    def promising(self, starts: Sequence[Start], count: int) -> list[Start]:
        plans = self.build(np.array([start.cube for start in starts]))
        merits = merits_of(self.task, plans, _TIE_BREAK).max(axis=1)
        merits += 3 * np.maximum(self.task.excess(plans), 0)
        found: list[Start] = []
        for start in (starts[i] for i in merits.argsort(kind="stable").tolist()):
            if all(np.abs(start.cube - other.cube).max() > _APART for other in found):
                found.append(start)
            if len(found) == count:
                break
        return found

    def best_of(self, starts: Sequence[Start], count: int) -> Start:
        """Of that many, each roughly polished."""
        return min(map(self.polished, self.promising(starts, count)), key=self.rank)

    def polished(self, start: Start, finely: bool = False) -> Start:
        """A first stride can land in a poorer basin, so then it is tried again, kept near."""
        if (found := self._polished(start, finely)) is not start:
            return found
        reach = _NEAR * (start.high - start.low)
        low, high = (
            np.maximum(start.cube - reach, start.low),
            np.minimum(start.cube + reach, start.high),
        )
        return start._replace(cube=self._polished(Start(start.cube, low, high), finely).cube)

    def _polished(self, start: Start, finely: bool) -> Start:
        task, width = self.task, start.high - start.low

        def plans(cube: Floats) -> Plans:
            return self.build(start.low + cube * width)

        def losses(cube: Floats, _: Ints) -> Floats:
            return merits_of(task, plans(cube), TIE_BREAK if finely else _TIE_BREAK)

        limited = task.lab.min_failures or task.goal.max_risk
        excess = (lambda cube: task.excess(plans(cube)) + 1e-6) if limited else None
        first = np.divide(start.cube - start.low, width, out=0 * width, where=width > 0)
        found = search.polish(losses, excess, first, 0, 1e-10 if finely else 1e-4)
        return min(start._replace(cube=start.low + found * width), start, key=self.rank)


def horizon_for(task: Task, conditions: Floats) -> float:
    """With no end time: when nearly all units would have failed at the mildest condition."""
    model, point = task.assumed.model, task.assumed.point[None]
    lives = curves.invert(model, point, segments.constant(model, conditions)[None], [3.0])
    return float(np.clip(lives.max(), 1e-100, 1e100))


def merits_of(task: Task, plans: Plans, tie_break: float) -> Floats:
    if task.goal.criterion == "gav" or task.constraints.ramped:  # no two ramps tie
        return task.losses(plans)
    model, points = task.assumed.model, np.tile(task.assumed.point, (plans.count, 1))
    found = expect(model, points, plans, task.constraints.size, task.constraints.stopping)
    gav = Criterion("gav", None).loss(model, np.ones(points.shape), found.information)
    return (1 - tie_break) * task.losses(plans) + tie_break * gav[:, None]


def rank_of(task: Task, plan: Plans) -> tuple[float, float]:
    merit = float(merits_of(task, plan, TIE_BREAK).max())
    return max(float(task.excess(plan)[0]), 0) if merit < math.inf else math.inf, merit
