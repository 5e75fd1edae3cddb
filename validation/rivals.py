"""Random plans of a problem's own kind, drawn without any of the planner's searches."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from planner.arrays import Floats, quietly
from planner.model.schedule import Schedule
from planner.planning.constraints import FOUR_TWO_ONE, MIDDLE_SHARE
from planner.planning.plans import Plans
from planner.planning.problem import Problem
from planner.planning.regional.categories import Load

_ROUNDS = 5


@quietly
def best_at_random(problem: Problem, seed: int) -> Plans | None:
    """The best of some hundreds that keep the limits: a spread, and then ever nearer to the best
    so far. None if there is none, or if the planner itself defines the shape of the plan."""
    constraints, random = problem.constraints, np.random.default_rng(seed)
    if constraints.at_use or (constraints.region and constraints.levels == "compromise"):
        return None
    slow = constraints.ramped or (problem.rule.failures and not constraints.stepped)
    batch = 12 if slow or problem.goal.robust else 80
    count = _stages(problem, random)
    cube = random.random((3 * batch, count, len(constraints.choices) + 1))
    best, least = None, np.inf
    for turn in range(_ROUNDS):
        plans = _plans(problem, np.clip(cube, 0, 1))
        losses = problem.losses(plans).max(axis=1)
        losses[problem.excess(plans) > 0] = np.inf
        if losses[index := int(losses.argmin())] < least:
            best, least, centre = plans.take(slice(index, index + 1)), losses[index], cube[index]
        if best is None:
            cube = random.random(cube.shape)
        else:
            cube = centre + random.normal(0, 0.25 / 2**turn, (batch, *centre.shape))
    return best


def _stages(problem: Problem, random: np.random.Generator) -> int:
    constraints = problem.constraints
    if constraints.ramped:
        return 1
    if constraints.stepped:
        return (
            problem.best.of_group(0).starts.shape[1]
            if constraints.region
            else constraints.stage_count
        )
    if constraints.levels in ("compromise", "4:2:1") or not (
        constraints.region or constraints.levels
    ):
        return constraints.stage_count
    most = len(problem.lab.chambers) or constraints.stage_count + 1
    if problem.assumed.model.relation.has_categories:
        most = max(most, constraints.stage_count)
    if problem.rule.each_group:  # a further group would add a stop, and so change the scheme
        most = min(most, int(np.count_nonzero(problem.best.shares)))
    return int(random.integers(min(constraints.stage_count, most), most + 1))


def _plans(problem: Problem, cube: Floats) -> Plans:
    """The cube has the axes (plan, stage, stress). After the stresses comes the stage's weight."""
    constraints = problem.constraints
    conditions, weights = _conditions(problem, cube[..., :-1]), cube[..., -1] ** 2 + 1e-3
    parts = weights / weights.sum(axis=1, keepdims=True)
    if constraints.ramped:
        return Load.even(problem).under(_ramps(problem, conditions, cube[:, 0, -1]))
    if constraints.stepped:
        horizon = problem.rule.end_time or 3 * max(
            problem.best.starts[np.isfinite(problem.best.starts)].max(), 1
        )
        starts = horizon * (parts.cumsum(axis=1) - parts)
        if problem.rule.inspections:
            times = np.array([0, *problem.rule.inspections])
            starts = times[np.abs(starts[..., None] - times).argmin(axis=-1)]
        return Load.even(problem).under(Plans.steps(starts, conditions))
    if constraints.levels == "4:2:1":
        parts[:] = FOUR_TWO_ONE
    elif constraints.levels == "compromise":
        parts *= (1 - MIDDLE_SHARE) / (1 - parts[:, 1:2])
        parts[:, 1] = MIDDLE_SHARE
    plans = Plans.constant(conditions, parts)
    if constraints.levels not in ("compromise", "4:2:1"):
        plans = plans.nearest_whole(constraints.size)
    if problem.lab.closes_early(problem.rule.end_time):
        chambers = sorted(problem.lab.chambers, key=lambda each: each.end_time)[: cube.shape[1]]
        ends = np.minimum([chamber.end_time for chamber in chambers], problem.rule.end_time)
        if len(ends) == cube.shape[1]:
            plans = replace(plans, ends=np.tile(ends[::-1], (plans.count, 1)))
    return plans


def _conditions(problem: Problem, cube: Floats) -> Floats:
    constraints, laws = problem.constraints, problem.assumed.model.relation.laws
    conditions = np.empty(cube.shape)
    for i, choices in enumerate(constraints.choices):
        values = np.array(choices.values)
        if choices.continuous:
            conditions[..., i] = values[0] + cube[..., i] * (values[-1] - values[0])
        elif constraints.region:
            conditions[..., i] = values[np.rint(cube[..., i] * (len(values) - 1)).astype(int)]
        else:
            conditions[..., i] = values
    physical = problem.assumed.model.relation.physical
    if problem.lab.chambers and not (physical.all() or constraints.stepped):
        conditions[:, -1, physical] = conditions[:, 0, physical]  # two groups share a chamber
    shaped = constraints.levels in ("compromise", "4:2:1")
    if not constraints.regional and constraints.levels and (shaped or constraints.stepped):
        conditions[:, -1] = constraints.stresses[-1]
        if shaped:
            conditions[:, 1] = laws[0].stress(laws[0].x(conditions[:, ::2]).mean(axis=1))
    return conditions


def _ramps(problem: Problem, firsts: Floats, lengths: Floats) -> Plans:
    """In one stress, up to its top. The ramp may take up to twice the length of the test."""
    tops = np.broadcast_to(problem.constraints.top(problem.assumed.model.relation), firsts.shape)
    horizon = problem.rule.end_time or problem.best.starts.max()
    starts = np.column_stack([0 * lengths, 2 * horizon * (lengths**2 + 0.002)])
    one = np.zeros(2, dtype=np.int64)
    schedule = Schedule(one, starts, np.hstack([firsts, tops]), np.hstack([tops, tops]), one)
    return Plans(schedule, np.ones((len(starts), 1)))
