"""The best ramp. Each stress has its own start and rate, and holds at its top if it gets there."""

from __future__ import annotations

import math
from collections.abc import Callable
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
    region, end = task.region, task.constraints.stopping.end_time
    size, found = len(region.choices), []
    cubes = search.spread_evenly((20 if task.rough else 60) * size, 2 * size)
    cubes[:, size:] = 0.1 * bool(end) + cubes[:, size:] / 2
    # All together, at the steepest rate allowed, or to arrive about when the test ends.
    arrivals = [0, 0.03, *(0.5 + np.log([0.5, 0.95, 1.3]) / (2 * _RAMP_RANGE))]
    together = np.repeat([*product((0, 0.2, 0.5), arrivals)], size, axis=1)
    together[:, -1] += 0.002 * (size > 1)  # or the stresses could not be told apart
    cubes = np.vstack([cubes, together])
    starts = [Start(cube, 0 * cube, 0 * cube + 1) for cube in cubes]
    for box in range(len(region.boxes[0])):
        mild, top = region.tops(np.array([box]))
        horizon = end or horizon_for(task, region.conditions((mild + top) / 2))
        paths = Paths(task, _ramps(task, mild, top, horizon))
        found.append((paths, paths.best_of(starts, 1 if task.rough else 2 + 2 * size)))
    paths, best = min(found, key=lambda each: each[0].rank(each[1]))
    return paths.plan(best if task.rough else paths.polished(best, finely=True))


def _ramps(task: Task, mild: Floats, top: Floats, horizon: float) -> Callable[[Floats], Plans]:
    region, size = task.region, mild.shape[1]
    end, tops = task.constraints.stopping.end_time or math.inf, region.conditions(top)
    steepest = np.array(task.lab.max_rate or [math.inf] * size)

    def build(cube: Floats) -> Plans:
        firsts = region.conditions(mild + cube[:, :size] * (top - mild))
        soonest = np.maximum(np.abs(tops - firsts) / steepest, horizon * math.exp(-_RAMP_RANGE))
        arrivals = soonest * np.exp(2 * _RAMP_RANGE * cube[:, size:])
        times = np.pad(np.minimum(np.sort(arrivals, axis=1), end), [(0, 0), (1, 0)])
        parts = times[..., None] / arrivals[:, None]
        points = np.where(parts >= 1, tops, firsts[:, None] + (tops - firsts)[:, None] * parts)
        finals, one = np.hstack([points[:, 1:], points[:, -1:]]), np.zeros(size + 1, np.int64)
        return Plans(Schedule(one, times, points, finals, one), np.ones((len(cube), 1)))

    return build
