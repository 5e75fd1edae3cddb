"""Plans in which units of several categories, such as suppliers, share a chamber.

A chamber is one *setting* of the physical stresses, or one schedule of them. It holds a group for
each category.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from planner.arrays import Floats
from planner.model.schedule import Schedule
from planner.planning.constraints import MIDDLE_SHARE
from planner.planning.plans import Plans
from planner.planning.regional.nearby import best_groups_near
from planner.planning.regional.paths import Paths, Start, rank_of

if TYPE_CHECKING:
    from planner.planning.problem import Problem

_DRAWN, _POLISHED = 60, 2
"""Starts for each number of chambers."""
_TIE = 1e-4


def combinations_of(problem: Problem) -> Floats:
    """A row for each combination of the categories' levels, with NaN for each physical stress."""
    laws = problem.assumed.model.relation.laws
    levels = (range(len(law.levels)) if law.is_category else [math.nan] for law in laws)
    return np.array([*product(*levels)], dtype=np.float64)


@dataclass(frozen=True, eq=False)
class Load:
    """The units in a chamber that steps or ramps: each category, and its share of them."""

    categories: Floats
    shares: Floats

    @classmethod
    def even(cls, problem: Problem) -> Load:
        categories = combinations_of(problem)
        return cls(categories, np.full(len(categories), 1 / len(categories)))

    @classmethod
    def of(cls, problem: Problem, plan: Plans) -> Load:
        even = cls.even(problem)
        if plan.schedule.group_count != len(even.shares):
            return even
        firsts = plan.stresses[0, plan.schedule.opens]
        return cls(np.where(np.isnan(even.categories), np.nan, firsts), plan.shares[0])

    def under(self, plans: Plans) -> Plans:
        """These plans of one group, each with that group repeated for every category."""
        count, schedule = len(self.shares), plans.schedule
        if count == 1:
            return plans
        levels = np.repeat(self.categories, len(schedule.groups), axis=0)

        def for_each(conditions: Floats) -> Floats:
            return np.where(np.isnan(levels), np.tile(conditions, (1, count, 1)), levels)

        groups = np.repeat(np.arange(count), len(schedule.groups))
        stages = np.tile(schedule.stages, count) + groups * schedule.stage_count
        together = Schedule(
            groups,
            np.tile(schedule.starts, count),
            for_each(schedule.stresses),
            None if schedule.finals is None else for_each(schedule.finals),
            None if schedule.merged is None else stages,
        )
        return Plans(together, np.tile(self.shares, (plans.count, 1)))


def with_best_load(
    problem: Problem, plan: Plans, search_near: Callable[[Problem, Plans], Plans]
) -> Plans:
    """Improve the categories' shares and the chamber's schedule in turn."""
    if plan.schedule.group_count == 1:
        return plan
    plan = _with_best_shares(problem, plan)
    if not problem.rough:
        for _ in range(3):
            other = _with_best_shares(problem, search_near(problem, plan))
            (over, merit), before = rank_of(problem, other), rank_of(problem, plan)
            plan = other if (over, merit) < before else plan
            if (over, merit + _TIE) >= before:
                break
    return plan


def _with_best_shares(problem: Problem, plan: Plans) -> Plans:
    fewest = max(problem.lab.min_units, 1) / problem.constraints.size
    spare = max(1 - fewest * plan.shares.shape[1], 0)

    def build(cube: Floats) -> Plans:
        shares = fewest + spare * cube / cube.sum(axis=1, keepdims=True)
        return replace(plan.repeated(len(cube)), shares=shares / shares.sum(axis=1, keepdims=True))

    weights = np.maximum(plan.shares[0] - fewest, 1e-6)
    paths, start = Paths(problem, build), Start(weights, 0 * weights + 1e-6, 0 * weights + 1)
    return paths.plan(paths.polished(start, finely=not problem.rough))


def best_in_shared_chambers(problem: Problem, places: Floats) -> Plans | None:
    """The best constant-stress plan in which categories share the lab's chambers, if any.

    `places` are good ones if there are no limits.
    """
    constraints = problem.constraints
    fewest = constraints.least_chambers(problem.assumed.model, problem.tested)
    held = constraints.levels == "compromise"
    found: list[Plans] = []
    for count in range(fewest, len(problem.lab.chambers) + 1):
        if len(found) >= 3 * _POLISHED:
            break
        starts = sorted(_starts(problem, places, count), key=lambda plan: rank_of(problem, plan))
        for start in starts[: 1 if problem.rough else _POLISHED]:
            found.append(_thinned(problem, start, held))
    if not found:
        return None
    best = min(found, key=lambda plan: rank_of(problem, plan))
    if not problem.rough:
        best = best_groups_near(problem, best, _held(best, held), finely=True)
    if problem.lab.min_failures or problem.goal.max_risk:
        # Rounding the shares may break a limit on failures, so the stresses then make up for it.
        best = best_groups_near(problem, best, _held(best, held), not problem.rough, whole=True)
    # Chamber by chamber, from the mildest to the harshest.
    conditions, assumed = best.stresses[0], problem.assumed
    physical = np.where(problem.region.relation.physical, conditions, 0)
    order = np.lexsort((*conditions.T, assumed.model.log_factors(assumed.point, physical)))
    ends = None if best.ends is None else best.ends[:, order]
    return replace(Plans.constant(best.stresses[:, order], best.shares[:, order]), ends=ends)


def _held(plan: Plans, compromise: bool) -> list[int]:
    return [plan.shares.shape[1] - 1] if compromise else []


def _starts(problem: Problem, places: Floats, count: int) -> Iterator[Plans]:
    """The largest chambers, filled alike with every category, at settings drawn from the places."""
    region, lab, random = problem.region, problem.lab, np.random.default_rng(count)
    units, end = problem.constraints.size, problem.rule.end_time or math.inf
    chambers = sorted(lab.chambers, key=lambda each: (-each.capacity, -each.end_time))[:count]
    room = np.minimum([each.capacity for each in chambers], units)
    ends = np.array([each.end_time if each.end_time < end else np.nan for each in chambers])
    categories, filled = combinations_of(problem), 1.0
    middle = problem.constraints.levels == "compromise"
    if middle:
        filled, room = 1 - MIDDLE_SHARE, room[:-1]
    if not len(room) or room.sum() < filled * units:
        return
    shares = np.repeat(filled * room / room.sum() / len(categories), len(categories))
    settings = np.vstack([region.conditions(places), region.conditions(region.grid[0])])
    for turn in range(_DRAWN // (4 if problem.rough else 1)):
        among = len(places) if turn % 4 else len(settings)
        chosen = settings[random.choice(among, len(room), replace=among < len(room))]
        groups = np.where(np.isnan(categories), chosen[:, None], categories).reshape(
            len(shares), -1
        )
        own_shares, own_ends = shares, np.repeat(ends[: len(room)], len(categories))
        if middle:
            centre = region.conditions(region.places(chosen).mean(axis=0))
            groups = np.vstack([groups, np.where(np.isnan(categories[0]), centre, categories[0])])
            own_shares, own_ends = np.append(shares, MIDDLE_SHARE), np.append(own_ends, ends[-1])
        allowed = ~lab.forbids(region.relation, groups)
        if allowed.any():
            plan = Plans.constant(groups[None, allowed], own_shares[None, allowed])
            plan = replace(plan, shares=plan.shares / plan.shares.sum())
            yield plan if np.isnan(own_ends).all() else replace(plan, ends=own_ends[None, allowed])


def _thinned(problem: Problem, start: Plans, compromise: bool) -> Plans:
    """The best plan near the start, without the groups that it can do as well without."""
    best = best_groups_near(problem, start, _held(start, compromise), finely=False)
    floor = 1.5 * max(problem.lab.min_units, problem.lab.min_failures, 1)
    while best.shares.shape[1] > 1:
        sizes = problem.constraints.size * best.shares[0]
        sizes[_held(best, compromise)] = np.inf
        if sizes.min() > floor:
            break
        fewer = _without_group(problem, best, int(sizes.argmin()))
        if rank_of(problem, fewer)[1] == math.inf:
            break
        fewer = best_groups_near(problem, fewer, _held(fewer, compromise), finely=False)
        over, merit = rank_of(problem, fewer)
        if (over, merit - _TIE) > rank_of(problem, best):
            break
        best = fewer
    return best


def _without_group(problem: Problem, plan: Plans, group: int) -> Plans:
    """The plan without this group.

    Its units go to the largest other group in its chamber, or else to all groups.
    """
    [settings], shares = plan.settings(problem.region.relation), plan.shares[0].copy()
    kept = np.arange(len(shares)) != group
    if (mates := kept & (settings == settings[group])).any():
        shares[np.where(mates, shares, 0).argmax()] += shares[group]
    fewer = Plans.constant(plan.stresses[:, kept], shares[None, kept] / shares[kept].sum())
    return fewer if plan.ends is None else replace(fewer, ends=plan.ends[:, kept])
