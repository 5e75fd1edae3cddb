"""A local search that moves a plan's groups and their shares, under any stopping rule."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from planner.arrays import Floats
from planner.planning.lab import Lab
from planner.planning.plans import Plans
from planner.planning.regional.paths import Paths, Start

if TYPE_CHECKING:
    from planner.planning.problem import Problem


def best_groups_near(
    problem: Problem, plan: Plans, held: list[int], finely: bool, whole: bool = False
) -> Plans:
    """The best plan that a local search finds from this one.

    The `held` groups keep their conditions and their shares. With `whole`, every group is rounded
    to whole units, and only the conditions move.
    """
    nearby = _Nearby(problem, plan, held, whole)
    paths = Paths(problem, nearby.build, nearby.limits if nearby.limited else None)
    return paths.plan(paths.polished(nearby.start, finely))


class _Nearby:
    """A point of the cube holds each group's weight, and then each group's place in the region."""

    def __init__(self, problem: Problem, plan: Plans, held: list[int], whole: bool) -> None:
        # Scored exactly, a count of failures makes a corner at each whole number of units.
        whole = whole or (problem.rule.counts_failures and not problem.timed)
        plan = plan.nearest_whole(problem.constraints.size) if whole else plan
        self._problem, lab, used = problem, problem.lab, plan.shares[0] > 0
        self._held = np.isin(np.arange(len(used)), held)[used]
        self._shares = plan.shares[0, used]
        self._ends = None if plan.ends is None else plan.ends[0, used]
        places = problem.region.places(plan.stresses[0, used])
        low, high = (each[problem.region.box_of(places)] for each in problem.region.boxes)
        sizes = problem.constraints.size * self._shares
        ends = plan.end_times(problem.rule.end_time)[0, used]
        settings = plan.settings(problem.region.relation)[0, used] if lab.chambers else sizes[:0]
        loads = sizes.tolist(), ends.tolist(), settings.tolist()
        taken = lab.assigned(*loads) if lab.chambers else None
        self._capacities = np.array(
            [lab.chambers[i].capacity for i in taken] if taken else math.inf
        )
        # Groups that share a chamber move with the first of them, and fill it together.
        chambers = np.array(taken or Lab().assigned(*loads))
        self._shared = chambers[:, None] == chambers
        self._leaders = self._shared.argmax(axis=1)
        led = self._leaders != np.arange(len(sizes))
        places, fixed = np.clip(places, low, high), (self._held | led)[:, None]
        self.start = Start(
            np.append(self._shares, places),
            np.append(
                self._shares if whole else np.full(len(places), 1e-6), np.where(fixed, places, low)
            ),
            np.append(
                self._shares if whole else np.ones(len(places)), np.where(fixed, places, high)
            ),
        )
        self._sized = ~self._held & (not whole)
        self.limited = bool(lab.limits_groups or problem.goal.max_risk)

    def build(self, cube: Floats) -> Plans:
        count = len(self._shares)
        weights = np.where(self._held, 0, cube[:, :count])
        free = self._shares[~self._held].sum() * weights / weights.sum(axis=1, keepdims=True)
        conditions = self._problem.region.conditions(cube[:, count:].reshape(len(cube), count, -1))
        physical = self._problem.region.relation.physical
        conditions = np.where(physical, conditions[:, self._leaders], conditions)
        plans = Plans.constant(conditions, np.where(self._held, self._shares, free))
        if self._ends is None:
            return plans
        return replace(plans, ends=np.tile(self._ends, (len(cube), 1)))

    def limits(self, plans: Plans) -> Floats:
        """A column for each limit on each group, so that each is smooth. None may be positive."""
        problem, lab = self._problem, self._problem.lab
        sizes = problem.constraints.size * plans.shares
        room = sizes @ self._shared / self._capacities - 1, 1 - sizes / max(lab.min_units, 1)
        columns = [*(each[:, self._sized] for each in room), problem.excess_risk(plans)[:, None]]
        if lab.min_failures:
            failures = np.maximum(problem.expectation(plans).failures, 1e-300)
            columns.append(np.log(lab.min_failures / failures))
        return np.hstack(columns)
