"""The room around each setting of a plan with any number of groups or steps."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from planner.arrays import Floats
from planner.planning import quadrature
from planner.planning.plans import Plans, nearest
from planner.planning.problem import Problem
from planner.planning.results import Window

WINDOW_EFFICIENCY = 0.95
_NO_END = 30.0
"""With no end time, the last change may come this many times later."""


def stages(problem: Problem, plan: Plans) -> list[int]:
    """Those in use that have a setting: a group its share, and a later step its start."""
    schedule, used = plan.schedule, np.flatnonzero(plan.used(problem.rule.end_time)[0]).tolist()
    if len(used) < 2 or not (schedule.steady or plan.simple):
        return []
    return used if schedule.steady else used[1:]


def setting(plans: Plans, stage: int) -> Floats:
    return plans.shares[:, stage] if plans.schedule.steady else plans.starts[:, stage]


def reach(problem: Problem, plan: Plans, stage: int) -> tuple[float, float]:
    """The least and the most that the setting can be."""
    if plan.schedule.steady:
        return 0.0, 1.0
    starts, own = plan.starts[0], plan.starts[0, stage]
    later = [*starts[starts > own].tolist(), problem.rule.end_time or _NO_END * own]
    return float(starts[starts < own].max()), float(later[0])


def moved(problem: Problem, plan: Plans, stage: int, values: Floats) -> Plans:
    """The other groups keep their proportions. A change falls on any inspections."""
    plans, own = plan.repeated(len(values)), setting(plan, stage)[0]
    if plan.schedule.steady:
        shares = plans.shares * (1 - values[:, None]) / (1 - own)
        shares[:, stage] = values
        plans = replace(plans, shares=shares)
        return plans.nearest_whole(problem.constraints.size) if problem.rule.failures else plans
    if problem.rule.inspections:
        times = np.array([0, *problem.rule.inspections])
        values = times[nearest(times, values)]
    return plans.changed(starts=np.where(plans.starts == own, values[:, None], plans.starts))


def windows(problem: Problem, plan: Plans) -> tuple[Window, ...]:
    """The values of each setting by itself that keep 95% of the efficiency, and every limit."""
    ceiling, found = problem.loss(plan) - math.log(WINDOW_EFFICIENCY), []
    for stage in stages(problem, plan):

        def outside(values: Floats, stage: int = stage) -> Floats:
            plans = moved(problem, plan, stage, values.ravel())
            over = np.maximum(problem.losses(plans).max(axis=1) - ceiling, problem.excess(plans))
            return np.asarray(over).reshape(values.shape)

        own, limits = setting(plan, stage)[[0, 0]], np.array(reach(problem, plan, stage))
        ends = quadrature.crossing(outside, own, limits, rounds=3)
        low, high = setting(moved(problem, plan, stage, ends + 1e-4 * (own - ends)), stage).tolist()
        found.append(Window(stage + 1, low, high))
    return tuple(found)
