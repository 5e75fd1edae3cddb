"""Which search finds a problem's best plan, and how it goes on from a plan that beats it.

1. A limit is first left out. If the best plan then keeps it, that plan is the answer.
2. Plans in one stress are scanned. Several stresses, ramps, and groups that are free to fill a
   lab's chambers take a search of the region.
3. Any other plan that is known, and that does better, is a new start.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from planner.arrays import Floats, Ints, quietly
from planner.planning import chambers, rounding, search
from planner.planning.joint_stop import ENOUGH_FAILURES
from planner.planning.plans import Plans
from planner.planning.regional import best as regional
from planner.planning.regional.categories import combinations_of
from planner.planning.spaces import Space

if TYPE_CHECKING:
    from planner.planning.problem import Problem

WORTH_A_RESTART = 1e-3
"""A lead in the loss. Less than this is a tie."""
_SAME_PLAN = 0.03
"""A distance between plans that rounding can account for."""
_ALLOCATIONS_SEARCHED = 3


class Optimum(NamedTuple):
    """The best plan, and its place in a space of plans that holds it."""

    space: Space
    position: Floats
    plan: Plans

    @classmethod
    def at(cls, space: Space, position: Floats) -> Optimum:
        return cls(space, position, space.plans(position[None]))

    @classmethod
    def around(cls, problem: Problem, plan: Plans) -> Optimum:
        return cls.at(regional.Around(problem, plan), np.zeros(2))


@quietly
def find(problem: Problem) -> Optimum:
    """The problem's best plan, from the search that suits it and from any further starts."""
    constraints = problem.constraints
    if not constraints.searched or constraints.at_use:
        return Optimum.at(problem.scan, np.zeros(1))
    if unlimited := problem.without_idle_limit:
        return unlimited.optimum
    if problem.starts:
        found, others = problem.but(starts=()).optimum, problem.starts
    else:
        found, others = (
            _without_starts(problem),
            (Plans.of(constraints.own),) if constraints.own else (),
        )
    for plan in others:
        found = restarted(problem, found, plan)
    return found


def _without_starts(problem: Problem) -> Optimum:
    """The best plan that the planner's own searches find."""
    if problem.rule.each_group and not problem.timed:
        smooth = problem.but(timed=True).optimum
        return smooth._replace(plan=_in_whole_groups(problem, smooth))
    if one := problem.for_one_unit:
        return Optimum.around(problem, one.best) if problem.constraints.regional else one.optimum
    found = _search(problem)
    if problem.constraints.stops_together and not (problem.timed or problem.rough):
        return _stopping_together(problem, found)
    return found


def _stopping_together(problem: Problem, found: Optimum) -> Optimum:
    """The optimum after the last steps for groups that stop together at a number of failures."""
    if _is_free_form(problem) and problem.constraints.levels != "compromise":
        delayed = regional.with_a_delaying_group(problem, found.plan)
        if delayed and rank(problem, delayed) < rank(problem, found.plan):
            found = Optimum.around(problem, delayed)
    if not isinstance(found.space, regional.Around):
        return found
    # Under an exact count a search of the region moves only the stresses, so units are moved here.
    return found._replace(plan=rounding.best_whole(problem, found.plan, found.space))


def _in_whole_groups(problem: Problem, smooth: Optimum) -> Plans:
    """The best plan in whole units, for groups that each stop at a share of their units.

    That count is rounded up, which favours the smallest groups most. So the stresses are adjusted
    to the whole sizes, and the smallest group is also tried with a single unit, and at every other
    condition.
    """
    best = rounding.best_whole(problem, smooth.plan, smooth.space)
    over_a_region = isinstance(smooth.space, regional.Around)
    if problem.rough or not (best.schedule.steady and (over_a_region or _is_free_form(problem))):
        return best
    nearest = smooth.plan.nearest_whole(problem.constraints.size)
    sizes, held = best.group_sizes(problem.constraints.size).copy(), smooth.space.held
    smallest, starts = int(np.where(sizes > 0, sizes, np.inf).argmin()), []
    if breaks_a_limit := problem.excess(nearest)[0] > 0:
        starts.append(nearest)  # the stresses may keep the limit at less cost than the sizes
    if over_a_region or breaks_a_limit:
        starts.append(best)
        if smallest not in held and sizes.argmax() not in (smallest, *held):
            sizes[sizes.argmax()] += sizes[smallest] - 1
            sizes[smallest] = 1
            starts.append(best.sized(sizes[None]))
    if smallest not in held and (over_a_region or problem.constraints.levels):
        elsewhere = _best_with_group_moved(problem, best, smallest)
        if problem.loss(elsewhere) < problem.loss(best) - WORTH_A_RESTART:
            starts.append(elsewhere)
    moved = (regional.best_near(problem, start) for start in starts)
    options = [rounding.best_whole(problem, plan, regional.Around(problem, plan)) for plan in moved]
    return min([best, *options], key=lambda plan: rank(problem, plan))


def _best_with_group_moved(problem: Problem, plan: Plans, group: int) -> Plans:
    """The best of the plans in which this group runs at a condition of the region's grid."""
    conditions = problem.region.conditions(problem.region.grid[0])
    plans = plan.repeated(len(conditions))
    plans.stresses[:, group] = conditions
    over, losses = np.maximum(problem.excess(plans), 0), problem.losses(plans).max(axis=1)
    return plans.take(np.lexsort((losses, over))[:1])


def rank(problem: Problem, plan: Plans) -> tuple[float, float]:
    """A plan's sort key: how far it breaks the limits, and then its loss. Lower is better."""
    loss = problem.loss(plan)
    return max(float(problem.excess(plan)[0]), 0) if loss < math.inf else math.inf, loss


@quietly
def restarted(problem: Problem, found: Optimum, plan: Plans) -> Optimum:
    """The result of a search from `plan` if that beats what was found, or else `found` itself."""
    if not _of_the_kind(problem, plan):
        return found
    over, loss = rank(problem, found.plan)
    if (over == 0 and problem.loss(plan) > loss - WORTH_A_RESTART) or not admits(problem, plan):
        return found
    if problem.rule.each_group and not problem.timed:
        other = found._replace(plan=rounding.best_whole(problem, plan, found.space))
    elif _is_free_form(problem):
        other = Optimum.around(problem, regional.best_near(problem, plan))
    else:
        start, _ = found.space.nearest(plan)
        other = Optimum.at(found.space, _refined(problem, found.space, start))
    if rank(problem, plan) < rank(problem, other.plan) and (
        _is_free_form(problem) or plan.schedule.steady
    ):
        other = Optimum(other.space, other.position, plan)
    better = rank(problem, other.plan) < (over, loss - WORTH_A_RESTART / 10)
    return other if better else found


def admits(problem: Problem, plan: Plans) -> bool:
    """Whether the search was free to choose this plan, or one that rounds to it."""
    if not _of_the_kind(problem, plan) or problem.excess(plan)[0] > 0:
        return False
    if not _is_free_form(problem):
        return problem.scan.nearest(plan)[1] < _SAME_PLAN
    end, schedule = problem.rule.end_time, plan.schedule
    met = np.vstack([schedule.stresses[plan.running(end)], schedule.ends[plan.running(end)]])
    return problem.region.holds(met) and bool((plan.end_times(end) <= (end or math.inf)).all())


def _of_the_kind(problem: Problem, plan: Plans) -> bool:
    constraints, schedule = problem.constraints, plan.schedule
    if not constraints.searched or constraints.at_use or plan.entries is not None:
        return False
    if constraints.regional and constraints.levels == "compromise":
        return False  # the planner itself places the middle group
    if not constraints.stepped:
        return schedule.steady
    one_chamber = not plan.settings(problem.assumed.model.relation).any()
    every_category = schedule.group_count == len(combinations_of(problem))
    return one_chamber and every_category and schedule.ramped == constraints.ramped


def _is_free_form(problem: Problem) -> bool:
    """Whether a plan may have any number of groups or steps, anywhere in the region."""
    constraints = problem.constraints
    if constraints.at_use:
        return False
    any_groups = not constraints.stepped and constraints.levels in (None, "optimum")
    return constraints.regional or (any_groups and not problem.confined)


def needs_region(problem: Problem) -> bool:
    """Whether no scan will do. Groups under a lab's limits may fill its chambers in any way."""
    constraints = problem.constraints
    if constraints.regional:
        return True
    limited = constraints.searched and constraints.lab is not None and _is_free_form(problem)
    return limited and problem.without_idle_limit is None


def _search(problem: Problem) -> Optimum:
    """The best plan from a search of the region where one is needed, or else from a scan."""
    constraints = problem.constraints
    if needs_region(problem):
        return Optimum.around(problem, regional.best_plan(problem))
    spaces = [problem.scan]
    if constraints.lab and constraints.lab.chambers and not constraints.stepped:
        spaces = chambers.promising(problem, _ALLOCATIONS_SEARCHED) or spaces
    options = (_scanned(problem, space) for space in spaces)
    found = next(options)
    for other in options:
        over, loss = rank(problem, found.plan)
        if rank(problem, other.plan) < (over, loss - 1e-6):
            found = other
    return _widened(problem, found) if _may_want_more_groups(problem) else found


def _may_want_more_groups(problem: Problem) -> bool:
    """Whether a plan with more groups might beat the scan's.

    The scan of a range has two groups, one of them at the highest stress. That is usually best,
    but not always: with failure modes, say, or where all would fail before the first inspection.
    """
    return _is_free_form(problem) and problem.constraints.levels == "optimum"


def _widened(problem: Problem, found: Optimum) -> Optimum:
    """The optimum of a search of the whole region if that is clearly better, or else `found`."""
    if not problem.rule.failures and problem.goal.max_risk is None:
        bound = regional.efficiency_bound(problem, found.plan)
        if bound > math.exp(-regional.WORTH_ANOTHER_GROUP):
            return found
    over, loss = rank(problem, found.plan)
    plan = regional.best_plan(replace(problem, rough=True))
    if rank(problem, plan) < (0, loss if over == 0 else math.inf):
        plan = min(plan, regional.best_plan(problem), key=lambda each: rank(problem, each))
    if rank(problem, plan) < (0, loss - regional.WORTH_ANOTHER_GROUP if over == 0 else math.inf):
        return Optimum.around(problem, plan)
    return found


def scanned_by_time(problem: Problem, space: Space) -> bool:
    """Whether the scan scores a joint stop to first order."""
    joint = not problem.constraints.stepped and (problem.rule.failures or 0) >= ENOUGH_FAILURES
    return joint and space.dimensions > 1 and not problem.timed


def _scanned(problem: Problem, space: Space) -> Optimum:
    if scanned_by_time(problem, space):
        start = _scanned(problem.but(timed=True), space).position
        return Optimum.at(space, _refined(problem, space, start))
    losses, excess = _over(problem, space)
    return Optimum.at(space, search.minimise(losses, space, excess))


def _refined(problem: Problem, space: Space, start: Floats) -> Floats:
    """The position that a short local search reaches from `start`.

    The exact loss of a joint stop has a corner at each whole number of units, where a search
    crawls. So it gets few steps, and fewer where each is costly.
    """
    losses, excess = _over(problem, space)
    if problem.rule.failures and (problem.goal.robust or problem.assumed.model.modes):
        return search.refine(losses, excess, start, 0, steps=4)
    return search.refine(losses, excess, search.refine(losses, excess, start, 0, 15), 0, 10)


def _over(problem: Problem, space: Space) -> tuple[search.Losses, search.Excess | None]:
    """The losses and any limits, as functions of a place in the space."""

    def losses(cube: Floats, _: Ints) -> Floats:
        return problem.losses(space.plans(cube))

    def excess(cube: Floats) -> Floats:
        return problem.excess(space.plans(cube))

    limited = problem.goal.max_risk is not None or problem.constraints.lab is not None
    return losses, excess if limited else None
