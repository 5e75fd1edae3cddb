"""The best plan of the kind asked for, and the plans around it."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from planner.arrays import Floats, Ints, quietly
from planner.planning.information import expect
from planner.planning.plans import Plans, nearest
from planner.planning.regional import ramps, steps
from planner.planning.regional.limited import Limited
from planner.planning.regional.objective import Objective
from planner.planning.regional.task import Task
from planner.planning.regional.unlimited import Unlimited
from planner.planning.search import Faces
from planner.planning.spaces import Space
from planner.planning.values import Scenarios


@quietly
def best_plan(task: Task) -> Plans:
    """If no plan can estimate every parameter, one that cannot."""
    constraints = task.constraints
    if constraints.ramped:
        return ramps.best_ramp(task)
    search = Unlimited(Objective(_for_starts(task) if constraints.stepped else task))
    objective, groups = search.objective, search.rough()
    if groups and constraints.stepped:
        return steps.best_steps(task, groups)
    if groups and is_limited(task):
        objective.sharpness = 300
        groups = Limited(objective).best(groups, search.rough(1) or groups)
    elif groups and not task.rough:
        groups = search.best(groups)
    if groups is None:
        top = task.region.conditions(task.region.tops(np.zeros(1, np.int64))[1])
        return Plans.constant(top[None], np.ones((1, 1)))
    return groups.plan(objective)


def is_limited(task: Task) -> bool:
    compromise = task.constraints.levels == "compromise"
    return bool(task.lab.limits_groups or task.goal.max_risk or compromise)


def _for_starts(task: Task) -> Task:
    """Watched groups that stop by time, at the planning values."""
    constraints = replace(
        task.constraints, stepped=False, failures=None, failure_share=None, removals=None,
        inspect_every=None, inspections=(),
    )  # fmt: skip
    return replace(
        task, constraints=constraints, scenarios=[Scenarios.only(task.assumed)], least=None
    )


class Around(Space):
    """The best plan, at the origin, and plans that trade its efficiency for surer failures: along
    the first axis the stresses rise, and along the second the groups or steps even out."""

    def __init__(self, task: Task, best: Plans) -> None:
        super().__init__(task.assumed.model, task.constraints)
        self._task, self._best = task, best

    @property
    def dimensions(self) -> int:
        return 2

    @property
    def faces(self) -> list[Faces]:
        return []

    def plans(self, cube: Floats) -> Plans:
        plans, rise, even = self._best.repeated(len(cube)), cube[:, :1, None], cube[:, 1:]
        region, schedule = self._task.region, self._best.first
        box = region.box_of(region.places(schedule.ends))
        tops = region.tops(box[[-1] * len(box)] if schedule.ramped else box)[1]

        def raised(conditions: Floats) -> Floats:
            places = region.places(conditions)
            moved = region.conditions(places + 0.9 * rise * (tops - places))
            return np.where(rise > 0, moved, conditions)

        plans = plans.changed(stresses=raised(schedule.stresses))
        if schedule.finals is not None:
            return plans.changed(finals=raised(schedule.finals))
        if schedule.steady:
            return replace(plans, shares=plans.shares + even * (self._even_shares - plans.shares))
        return plans.changed(starts=self._evened(plans.starts, even))

    @cached_property
    def _even_shares(self) -> Floats:
        """Halfway, in the log, between equal units and equal failures; within any capacities."""
        task, best = self._task, self._best
        if any(chamber.capacity < math.inf for chamber in task.lab.chambers):
            return np.asarray(best.shares[0])
        rule = task.constraints.stopping
        found = expect(self.model, task.assumed.point[None], best, 1, rule).failures[0]
        shares = np.maximum(found / best.shares[0], 1e-4) ** -0.5
        return np.asarray(shares / shares.sum())

    def _evened(self, starts: Floats, even: Floats) -> Floats:
        """Toward equal failures in each step."""
        task, best, rule = self._task, self._best, self.constraints.stopping
        end = rule.end_time or 2 * starts[0, -1]
        [failures] = expect(
            self.model, task.assumed.point[None], best, self.constraints.size, rule
        )[1]
        lengths = np.diff(starts[0], append=end) * np.maximum(failures, 1e-3) ** (-0.7 * even)
        times = np.pad(
            (end * lengths.cumsum(axis=1) / lengths.sum(axis=1, keepdims=True))[:, :-1],
            [(0, 0), (1, 0)],
        )
        if rule.inspections:
            allowed = np.array([0, *rule.inspections])
            times = allowed[nearest(allowed, times)]
        return np.where(even > 0, times, starts)

    def _embed(self, members: Ints, points: Floats, face: Ints) -> Floats:
        return points
