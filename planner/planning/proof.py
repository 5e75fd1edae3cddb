"""How near a constant-stress plan is to the best of all, and what the way down from there costs."""

from __future__ import annotations

import math
from dataclasses import replace

from planner.arrays import Floats, quietly
from planner.planning.efficiency import efficiency_of
from planner.planning.plans import Plans
from planner.planning.problem import Problem
from planner.planning.regional.best import searching_from
from planner.planning.results import Proof

_PROVEN = 0.999


def applies(problem: Problem) -> bool:
    """Whether this problem's optimum can be proved.

    Groups that stop together at a number of failures have informations that do not add.
    """
    constraints = problem.constraints
    return problem.space.searched and not (constraints.stepped or problem.rule.counts_failures)


def unlimited(problem: Problem) -> Problem:
    """The problem without its lab, its cap on risk or a set shape of plan.

    It allows any number of groups of any size, anywhere in the ranges, for the whole of the
    test.
    """
    constraints, goal = problem.constraints, problem.goal
    if not (constraints.lab or goal.max_risk or constraints.levels in ("compromise", "4:2:1")):
        return problem
    levels = constraints.levels and "optimum"
    return replace(
        problem,
        constraints=replace(constraints, lab=None, levels=levels),
        goal=replace(goal, max_risk=None),
    )


@quietly
def prove(problem: Problem, plan: Plans, whole: Plans) -> Proof | None:
    """A bound on the unlimited optimum's efficiency, and what limits and rounding then cost.

    It is None if a loss is infinite.
    """
    free = unlimited(problem)
    search, total = searching_from(free, free.best)
    loss, bound = free.loss(free.best), search.bound(total)
    if bound < _PROVEN and not free.regional and (groups := search.rough()):
        # A plan that leaves a stress out has no derivative, so it is held against one that has.
        other = search.best(groups)
        gap = free.loss(other.plan(search.objective)) - loss
        bound = max(bound, min(search.bound(search.total(other)) * math.exp(gap), 1))
    exact, rounded = free.loss(plan), free.loss(whole)
    if not math.isfinite(loss + exact):
        return None
    limits = None if free is problem else float(efficiency_of(loss, exact))
    return Proof(bound, limits, float(efficiency_of(exact, rounded)))


def derivatives(problem: Problem) -> tuple[Floats, Floats, Plans]:
    """Conditions that cover the region, the directional derivative toward each, and whose it is."""
    free = unlimited(problem)
    search, total = searching_from(free, free.best)
    places, heights = search.derivatives(total)
    return search.objective.region.conditions(places), heights, free.best
