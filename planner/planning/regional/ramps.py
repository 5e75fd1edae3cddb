"""The best ramp. Each stress has its own start and rate, and holds at its top if it gets there."""

from __future__ import annotations

import math
from itertools import product

import numpy as np

from planner.arrays import Floats
from planner.model.schedule import Schedule
from planner.planning import search
from planner.planning.plans import Plans
from planner.planning.regional.paths import Paths, Start, horizon_for
from planner.planning.regional.task import Task

_RAMP_RANGE = 6.0
"""How far, in log units, a ramp's length may be from the test's."""


def best_ramp(task: Task) -> Plans:
    found = []
    for box in range(len(task.region.boxes[0])):
        ramps = _Ramps(task, box)
        paths = Paths(task, ramps.build)
        found.append((paths, paths.best_of(ramps.starts(), 1 if task.rough else 8)))
    paths, best = min(found, key=lambda each: each[0].rank(each[1]))
    return paths.plan(best if task.rough else paths.polished(best, finely=True))


class _Ramps:
    """A point of the cube holds each stress's start, then the log of how much longer than the
    least it takes to reach its top."""

    def __init__(self, task: Task, box: int) -> None:
        self._task, self._region = task, task.region
        self._mild, self._top = self._region.tops(np.array([box]))
        self._tops, self._size = self._region.conditions(self._top), len(self._region.choices)
        self._end = task.constraints.stopping.end_time
        middle = self._region.conditions((self._mild + self._top) / 2)
        self._horizon = self._end or horizon_for(task, middle)

    def build(self, cube: Floats) -> Plans:
        size, tops = self._size, self._tops
        firsts, soonest = self._firsts(cube[:, :size])
        arrivals = soonest * np.exp(2 * _RAMP_RANGE * cube[:, size:])
        times = np.minimum(np.sort(arrivals, axis=1), self._end or math.inf)
        times = np.pad(times, [(0, 0), (1, 0)])
        parts = times[..., None] / arrivals[:, None]
        points = np.where(parts >= 1, tops, firsts[:, None] + (tops - firsts)[:, None] * parts)
        finals, one = np.hstack([points[:, 1:], points[:, -1:]]), np.zeros(size + 1, np.int64)
        return Plans(Schedule(one, times, points, finals, one), np.ones((len(cube), 1)))

    def starts(self) -> list[Start]:
        """A spread, and some in which all stresses arrive together, about when the test ends."""
        size = self._size
        spread = search.spread_evenly(20 * size if self._task.rough else 150, 2 * size)
        spread[:, size:] = np.exp(_RAMP_RANGE * (spread[:, size:] - 0.8))
        together = np.repeat([*product((0, 0.2, 0.4), (0.01, 0.5, 0.95, 1.3))], size, axis=1)
        together[:, -1] *= 1.02  # or two stresses could not be told apart
        cubes = np.vstack([spread, together])
        longer = self._horizon * cubes[:, size:] / self._firsts(cubes[:, :size])[1]
        cubes[:, size:] = np.clip(np.log(longer) / (2 * _RAMP_RANGE), 0, 1)
        return [Start(cube, 0 * cube, 0 * cube + 1) for cube in cubes]

    def _firsts(self, cube: Floats) -> tuple[Floats, Floats]:
        """The starting stresses, and the least time that each takes from there to its top."""
        firsts = self._region.conditions(self._mild + cube * (self._top - self._mild))
        steepest = np.array(self._task.lab.max_rate or math.inf)
        least = self._horizon * math.exp(-_RAMP_RANGE)
        return firsts, np.maximum(np.abs(self._tops - firsts) / steepest, least)
