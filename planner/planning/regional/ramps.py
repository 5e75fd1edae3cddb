"""The best ramp. Each stress has its own start and rate, and holds at its top if it gets there."""

from __future__ import annotations

import math
from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from planner.arrays import Floats
from planner.model.schedule import Schedule
from planner.planning import search
from planner.planning.plans import Plans
from planner.planning.regional.categories import Load
from planner.planning.regional.paths import Paths, Start, horizon_for

if TYPE_CHECKING:
    from planner.planning.problem import Problem

_RAMP_RANGE = 6.0
"""How far, in log units, a ramp's length may be from the test's."""


def best_ramp(problem: Problem) -> Plans:
    found = []
    corners = np.hstack(
        [each[:, problem.region.relation.physical] for each in problem.region.boxes]
    )
    for box in np.sort(np.unique(corners, axis=0, return_index=True)[1]).tolist():
        ramps = _Ramps(problem, box, Load.even(problem))
        paths = Paths(problem, ramps.build)
        found.append((paths, paths.best_of(ramps.starts(), 1 if problem.rough else 8)))
    paths, best = min(found, key=lambda each: each[0].rank(each[1]))
    return paths.plan(best if problem.rough else paths.polished(best, finely=True))


def best_ramp_near(problem: Problem, plan: Plans) -> Plans:
    """The best ramp that a local search finds from the ramp that starts as this plan does."""
    schedule, region = plan.of_group(0).first, problem.region
    box = int(region.box_of(region.places(schedule.ends[-1:]))[0])
    ramps = _Ramps(problem, box, Load.of(problem, plan))
    paths, stop = Paths(problem, ramps.build), schedule.stops()[0]
    start = ramps.rising(schedule.stresses[0], (schedule.ends[0] - schedule.stresses[0]) / stop)
    return paths.plan(paths.polished(start, finely=True))


class _Ramps:
    """A point of the cube holds each stress's start, then the log of how much longer than the
    least it takes to reach its top."""

    def __init__(self, problem: Problem, box: int, load: Load) -> None:
        self._problem, self._region, self._load = problem, problem.region, load
        self._mild, self._top = self._region.tops(np.array([box]))
        self._tops, self._size = self._region.conditions(self._top), len(self._region.choices)
        self._end = problem.constraints.stopping.end_time
        middle = self._region.conditions((self._mild + self._top) / 2)
        self._horizon = self._end or horizon_for(problem, middle)

    def build(self, cube: Floats) -> Plans:
        size, tops = self._size, self._tops
        firsts, soonest = self._firsts(cube[:, :size])
        arrivals = soonest * np.exp(2 * _RAMP_RANGE * cube[:, size:])
        times = np.minimum(np.sort(arrivals, axis=1), self._end or math.inf)
        times = np.pad(times, [(0, 0), (1, 0)])
        parts = times[..., None] / arrivals[:, None]
        points = np.where(parts >= 1, tops, firsts[:, None] + (tops - firsts)[:, None] * parts)
        finals, one = np.hstack([points[:, 1:], points[:, -1:]]), np.zeros(size + 1, np.int64)
        alone = Plans(Schedule(one, times, points, finals, one), np.ones((len(cube), 1)))
        return self._load.under(alone)

    def starts(self) -> list[Start]:
        """A spread, and some in which all stresses arrive together, about when the test ends."""
        size = self._size
        spread = search.spread_evenly(20 * size if self._problem.rough else 150, 2 * size)
        spread[:, size:] = np.exp(_RAMP_RANGE * (spread[:, size:] - 0.8))
        together = np.repeat([*product((0, 0.2, 0.4), (0.01, 0.5, 0.95, 1.3))], size, axis=1)
        together[:, -1] *= 1.02  # or two stresses could not be told apart
        cubes = np.vstack([spread, together])
        longer = self._horizon * cubes[:, size:] / self._firsts(cubes[:, :size])[1]
        cubes[:, size:] = np.clip(np.log(longer) / (2 * _RAMP_RANGE), 0, 1)
        return [Start(cube, 0 * cube, 0 * cube + 1) for cube in cubes]

    def rising(self, firsts: Floats, rates: Floats) -> Start:
        parts = (self._region.places(firsts) - self._mild) / (self._top - self._mild)
        parts = np.clip(np.nan_to_num(parts), 0, 1)
        longer = np.abs((self._tops - firsts) / rates) / self._firsts(parts)[1]
        cube = np.append(parts, np.clip(np.nan_to_num(np.log(longer)) / (2 * _RAMP_RANGE), 0, 1))
        return Start(cube, 0 * cube, 0 * cube + 1)

    def _firsts(self, cube: Floats) -> tuple[Floats, Floats]:
        """The starting stresses, and the least time that each takes from there to its top."""
        firsts = self._region.conditions(self._mild + cube * (self._top - self._mild))
        steepest = np.array(self._problem.lab.max_rate or math.inf)
        least = self._horizon * math.exp(-_RAMP_RANGE)
        return firsts, np.maximum(np.abs(self._tops - firsts) / steepest, least)
