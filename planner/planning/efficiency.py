"""How a plan compares with the best: at the planning values, or under each of many scenarios."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from planner.arrays import Bools, Floats, Ints, quietly
from planner.planning import optimum, search
from planner.planning.plans import Plans
from planner.planning.values import Scenarios

if TYPE_CHECKING:
    from planner.planning.problem import Problem

SEARCH_TOLERANCE = 0.01
"""No plan that keeps the limits should beat the optimum by more than this."""


@quietly
def efficiency_of(least: Floats | float, loss: Floats | float) -> Floats:
    """The part of its units with which the best plan would do as well.

    It passes 1 for a plan that the search was not free to choose. Rounding alone can take a plan
    a little way out of bounds, so a lead within the search's tolerance counts as a tie.
    """
    ratio = np.exp(np.subtract(least, loss))
    return np.where((ratio > 1) & (ratio <= 1 + SEARCH_TOLERANCE), 1.0, ratio)


class ScenarioOptima:
    """The plans that would be best if each scenario were known to be true."""

    def __init__(self, problem: Problem, scenarios: Sequence[Scenarios]) -> None:
        self._problem, self.scorer = problem, problem.scorer_for(scenarios)
        self._truths = [(own.model, point) for own in scenarios for point in own.points]
        self._problems: dict[int, Problem] = {}

    @cached_property
    def least(self) -> Floats:
        """The loss of each; NaN if no plan is sought."""
        problem, count = self._problem.local, len(self._truths)
        if not problem.constraints.searched:
            return np.full(count, np.nan)
        if problem.regional:
            return np.array([own.loss(own.best) for own in map(self._if_true, range(count))])
        space, scorer = problem.space, self.scorer

        def losses(cube: Floats, scenario: Ints) -> Floats:
            return scorer.paired(space.plans(cube), scenario)[:, None]

        if not (optimum.scanned_by_time(problem, space) or problem.rule.each_group):
            return search.minimise_each(losses, space, count)[1]
        timed = replace(scorer, timed=True)
        starts, _ = search.minimise_each(
            lambda cube, scenario: timed.paired(space.plans(cube), scenario)[:, None], space, count
        )
        if problem.rule.each_group:
            return losses(starts, np.arange(count))[:, 0]
        found = [search.refine(losses, None, start, i, steps=3) for i, start in enumerate(starts)]
        return losses(np.array(found), np.arange(count))[:, 0]

    @cached_property
    def counted(self) -> Bools:
        """A scenario under which no plan can estimate anything has no say in the choice."""
        problem = self._problem
        space = problem.local.space if problem.constraints.regional else problem.scan
        probes = space.plans(search.spread_evenly(8, space.dimensions))
        return np.asarray(np.isfinite(self.scorer.by_scenario(probes)).any(axis=0))

    def efficiencies(self, plan: Plans) -> Floats:
        """The efficiency of one plan under each scenario.

        Where it beats the best, the search starts again from it.
        """
        [losses], least = self.scorer.by_scenario(plan), self.least.copy()
        beaten = np.flatnonzero(losses < least - optimum.WORTH_A_RESTART)
        if len(beaten) and optimum.admits(self._problem.local, plan):
            for scenario in beaten.tolist():
                own = self._if_true(scenario)
                found = optimum.restarted(own, own.optimum, plan)
                least[scenario] = min(least[scenario], own.loss(found.plan))
        return efficiency_of(least, losses)

    def _if_true(self, scenario: int) -> Problem:
        if scenario not in self._problems:
            self._problems[scenario] = self._problem.if_true(*self._truths[scenario])
        return self._problems[scenario]
