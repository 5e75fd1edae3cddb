"""The room around each setting of a plan with any number of groups or steps."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from planner.arrays import Floats
from planner.planning import quadrature
from planner.planning.plans import Plans, nearest
from planner.planning.problem import Problem
from planner.planning.regional.paths import horizon_for
from planner.planning.results import Plan, Window

WINDOW_EFFICIENCY = 0.95


def stages(problem: Problem, plan: Plans) -> list[int]:
    """The stages in use that have a setting.

    A group's setting is its share, and a later step's is its start.
    """
    schedule, used = plan.schedule, np.flatnonzero(plan.used(problem.rule.end_time)[0]).tolist()
    if len(used) < 2 or not (schedule.steady or plan.simple):
        return []
    return used if schedule.steady else used[1:]


def has_one_setting(problem: Problem) -> bool:
    """Whether one change time or share describes the best plan. Where that plan runs at one stress
    and the planner may choose the other, the other is arbitrary, and so is any curve along them."""
    best = problem.best
    if problem.constraints.stage_count != 2 or problem.regional:
        return False
    stresses = set(best.stresses[best.used(problem.rule.end_time), 0].tolist())
    return len(stresses) > 1 or not problem.constraints.levels


def setting(plans: Plans, stage: int) -> Floats:
    return plans.shares[:, stage] if plans.schedule.steady else plans.starts[:, stage]


def reach(problem: Problem, plan: Plans, stage: int) -> tuple[float, float]:
    """The least and the most that the setting can be."""
    if plan.schedule.steady:
        return 0.0, 1.0
    starts, own = plan.starts[0], plan.starts[0, stage]
    later = [*starts[starts > own].tolist(), problem.rule.end_time or math.inf]
    return float(starts[starts < own].max(initial=0)), float(later[0])


def moved(problem: Problem, plan: Plans, stage: int, values: Floats) -> Plans:
    """The other groups keep their proportions. A change falls on any inspections."""
    plans, own = plan.repeated(len(values)), setting(plan, stage)[0]
    if plan.schedule.steady:
        others = plans.shares.copy() if own < 1 else np.ones(plans.shares.shape)
        others[:, stage] = 0
        shares = others * (1 - values[:, None]) / others.sum(axis=1, keepdims=True)
        shares[:, stage] = values
        plans = replace(plans, shares=shares)
        if problem.rule.failures and not has_one_setting(problem):
            return plans.nearest_whole(problem.constraints.size)
        return plans
    if problem.rule.inspections:
        times = np.array([0, *problem.rule.inspections])
        values = times[nearest(times, values)]
    starts = np.where(plans.starts == own, values[:, None], plans.starts)
    starts[:, 0] = 0
    return plans.changed(starts=starts)


def window(problem: Problem, plan: Plans, stage: int) -> Window:
    """The values of one setting that keep 95% of the plan's efficiency, and every limit."""
    ceiling = problem.loss(plan) - math.log(WINDOW_EFFICIENCY)
    own, (least, most) = float(setting(plan, stage)[0]), reach(problem, plan, stage)
    # The search runs from 0 to 1. With no end time, 1 is a change that never comes.
    span = most - least
    if most == math.inf:
        span = horizon_for(problem, plan.stresses[0]) if own in (least, most) else own - least

    def values_at(places: Floats) -> Floats:
        return least + span * (places if most < math.inf else places / (1 - places))

    def outside(places: Floats) -> Floats:
        plans = moved(problem, plan, stage, values_at(places.ravel()))
        over = np.maximum(problem.losses(plans).max(axis=1) - ceiling, problem.excess(plans))
        return np.asarray(over).reshape(places.shape)

    start = (own - least) / span
    if most == math.inf:
        start = 1 - 1 / (1 + start)
    if problem.rule.failures or problem.goal.robust:  # each plan is costly to score
        ends = np.array([quadrature.sparing_crossing(outside, start, end) for end in (0.0, 1.0)])
    else:
        ends = quadrature.crossing(outside, np.full(2, start), np.array([0.0, 1.0]), 4, 32)
    ends = np.where(np.abs(ends - 0.5) > 0.5 - 1e-9, ends.round(), ends)
    low, high = setting(moved(problem, plan, stage, values_at(ends)), stage).tolist()
    return Window(stage + 1, low, high)


def with_windows(described: Plan, problem: Problem) -> Plan:
    """The description of the problem's best plan, with the window of each of its settings."""
    best = problem.best
    if has_one_setting(problem):
        only = window(problem, best, 1)
        return replace(described, window=(only.low, only.high))
    several = tuple(window(problem, best, stage) for stage in stages(problem, best))
    return replace(described, windows=several or None)
