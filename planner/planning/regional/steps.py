"""The best steps under several stresses.

A point of the cube holds the log length of each step, and then each step's place in the region.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, permutations, product
from typing import TYPE_CHECKING

import numpy as np

from planner.arrays import Floats, Ints
from planner.planning.plans import Plans, nearest
from planner.planning.regional.categories import Load
from planner.planning.regional.groups import Groups
from planner.planning.regional.paths import Paths, Start, horizon_for, rank_of

if TYPE_CHECKING:
    from planner.planning.problem import Problem

_RANGE = 12.0
"""How far, in log units, one step's length may be from another's."""
_ORDERS, _DRAWN, _EXCHANGED = 120, 600, 60
_EVENING_ROUNDS = 4


def best_steps(problem: Problem, optimum: Groups) -> Plans:
    """The best step plan.

    It has at most as many steps as the best constant-stress plan has groups.
    """
    steps = _Steps(problem, optimum.places, Load.even(problem))
    families = [[*steps.reordered(optimum)], [*steps.drawn()]]
    if problem.goal.max_risk or problem.lab.min_failures:  # few of those have failures enough
        families.append(steps.evened([*families[0], *families[1]]))
    best = _best_from(problem, steps, families)
    if not problem.goal.robust or problem.rough:
        return best
    at_planning_values = problem.but(goal=replace(problem.goal, robust=None)).best
    other = best_steps_near(problem, at_planning_values)
    return min(best, other, key=lambda plan: rank_of(problem, plan))


def best_steps_near(problem: Problem, plan: Plans) -> Plans:
    """The best step plan that a search from this plan finds. It has at most as many steps."""
    load, plan = Load.of(problem, plan), plan.of_group(0)
    [running] = plan.running(problem.rule.end_time)
    steps = _Steps(problem, problem.region.places(plan.stresses[0, running]), load)
    return _best_from(problem, steps, [[steps.changing_at(plan.starts[0, running])]])


def _best_from(problem: Problem, steps: _Steps, families: list[list[Start]]) -> Plans:
    """The best step plan found from these families of starts.

    The best of each family of starts is improved by moving one step at a time.
    """
    paths, rough = Paths(problem, steps.build), problem.rough
    # The polish cannot move changes that fall on inspections, so those take more starts.
    effort = 10 if problem.constraints.stopping.inspections else 5
    if rough:
        effort = 1
    elif (
        problem.goal.robust
    ):  # each start costs many times more, and the planning values' best plan is one more
        effort = 3 * effort // 5

    def improved(best: Start) -> Start:
        for _ in range(1 if rough else 6):
            moves = list(steps.exchanged(best)), list(steps.shifted(best))
            other = min((paths.best_of(own, effort) for own in moves if own), key=paths.rank)
            over, merit = paths.rank(other)
            if (over, merit + 1e-4) >= paths.rank(best):
                break
            best = other
        return best

    found = [paths.best_of(starts, effort) for starts in families]
    finalists: list[Start] = []
    for start in sorted(found, key=paths.rank)[:effort]:  # several may have reached one plan
        if not finalists or not np.allclose(paths.rank(start), paths.rank(finalists[-1]), 0, 1e-4):
            finalists.append(start)
    best = min(map(improved, finalists), key=paths.rank)
    return _without_idle_steps(problem, paths.plan(best if rough else paths.polished(best, True)))


class _Steps:
    """Step plans as points of a cube, which holds each step's length and its place in the
    region."""

    def __init__(self, problem: Problem, places: Floats, load: Load) -> None:
        self._load = load
        self._problem, self._places, self._region = problem, places, problem.region
        rule, self._count = problem.constraints.stopping, len(places)
        self._end, self._times = rule.end_time, np.array([0, *rule.inspections])
        self._horizon = self._end or horizon_for(problem, self._region.conditions(places))
        self._random = np.random.default_rng(0)

    def build(self, cube: Floats) -> Plans:
        places = cube[:, self._count :].reshape(len(cube), self._count, -1)
        starts = self._starts(cube[:, : self._count])
        return self._load.under(Plans.steps(starts, self._region.conditions(places)))

    def changing_at(self, starts: Floats) -> Start:
        """The places in their own order."""
        lengths = np.diff(starts, append=self._end or starts[-1] + self._horizon) / self._horizon
        low, high = (each[self._region.box_of(self._places)] for each in self._region.boxes)
        return self._start(np.log(lengths), np.clip(self._places, low, high), low, high)

    def reordered(self, optimum: Groups) -> Iterator[Start]:
        """The conditions of the best constant-stress plan, in each order."""
        orders = islice(permutations(range(self._count)), _ORDERS)
        for order, power, shorter in product(orders, (0, 0.5, 1), (0,) if self._end else (0, 2, 4)):
            own = optimum.take(np.array(order))
            logs = np.log(np.maximum(own.shares, 0.05)) - power * self._factors(own.places)
            yield self._start(logs - logs.max() - shorter, own.places, own.low, own.high)

    def drawn(self) -> Iterator[Start]:
        """Random conditions, in which the harsher tend to be the shorter."""
        random, (places, _) = self._random, self._region.grid
        factors = self._factors(places)
        for chosen in random.integers(
            len(places), size=(_DRAWN // (1 + 3 * self._problem.rough), self._count)
        ):
            logs = random.normal(0, 0.8, self._count) - random.random() * factors[chosen]
            shorter = 0 if self._end else 4 * random.random()
            yield self._start(logs - logs.max() - shorter, places[chosen], *self._bounds(chosen))

    def evened(self, starts: list[Start]) -> list[Start]:
        """The starts, with lengths that give each step about as many failures as the others."""
        count, cube = self._count, np.array([start.cube for start in starts])
        for _ in range(_EVENING_ROUNDS):
            failures = self._problem.expectation(self.build(cube)).failures
            failures = failures.reshape(len(cube), -1, count).sum(axis=1)  # over any categories
            ratios = failures / np.maximum(failures.mean(axis=1, keepdims=True), 1e-300)
            logs = _RANGE * (cube[:, :count] - 1) - 0.5 * np.log(np.clip(ratios, 0.02, None))
            if self._end:
                logs -= logs.max(axis=1, keepdims=True) + 1
            cube[:, :count] = np.clip(1 + np.nan_to_num(logs) / _RANGE, 0, 1)
        return [
            self._start(
                _RANGE * (own[:count] - 1), own[count:], start.low[count:], start.high[count:]
            )
            for own, start in zip(cube, starts, strict=True)
        ]

    def exchanged(self, start: Start) -> Iterator[Start]:
        """Other starts, each with one step elsewhere, of another length, or swapped with
        another."""
        count, (grid, _) = self._count, self._region.grid
        logs = _RANGE * (start.cube[:count] - 1)
        parts = [each[count:].reshape(count, -1) for each in start]
        for i in range(count):
            own = np.arange(count) == i
            for j in self._random.permutation(len(grid))[:_EXCHANGED, None]:
                news = grid[j], *self._bounds(j)
                if np.abs(news[0] - parts[0][i]).max() > 0.2:
                    moved = (
                        np.where(own[:, None], *pair) for pair in zip(news, parts, strict=True)
                    )
                    yield self._start(logs, *moved)
            for shift in (-3, -1.5, -0.7, 0.7, 1.5, 3):
                yield self._start(logs + shift * own, *parts)
            for j in range(i):
                order = np.where(own, j, np.where(np.arange(count) == j, i, np.arange(count)))
                yield self._start(logs[order], *(each[order] for each in parts))

    def shifted(self, start: Start) -> Iterator[Start]:
        """Other starts, with changes moved to the inspection before or after."""
        count = self._count
        parts = [each[count:].reshape(count, -1) for each in start]
        if len(self._times) > 1:
            places = np.searchsorted(self._times, self._starts(start.cube[None, :count])[0, 1:])
            for shifts in islice(product((0, -1, 1), repeat=count - 1), 1, _ORDERS):
                times = self._times[np.sort(places + shifts).clip(0, len(self._times) - 1)]
                lengths = np.diff(times, prepend=0, append=self._horizon) / self._horizon
                yield self._start(np.log(np.maximum(lengths, 1e-9)), *parts)

    def _start(self, logs: Floats, places: Floats, low: Floats, high: Floats) -> Start:
        """The start for steps of these log lengths and places.

        Changes that must fall on inspections are not for the polish to move.
        """
        logs = logs - logs.max() - 1 if self._end else logs
        lengths = np.clip(1 + logs / _RANGE, 0, 1)
        least, most = (lengths, lengths) if len(self._times) > 1 else (0 * lengths, 0 * lengths + 1)
        return Start(np.append(lengths, places), np.append(least, low), np.append(most, high))

    def _starts(self, cube: Floats) -> Floats:
        """The steps' start times for each row of `cube`, moved to inspections if there are any."""
        lengths = np.exp(_RANGE * (cube - 1))
        lengths *= self._horizon / (lengths.sum(axis=1, keepdims=True) if self._end else 1)
        starts = np.pad(lengths.cumsum(axis=1)[:, :-1], [(0, 0), (1, 0)])
        if len(times := self._times) == 1:
            return starts
        places, ranks = (
            nearest(times, starts),
            np.arange(self._count),
        )
        if len(times) > self._count:  # no step is left without an interval
            spare = np.maximum.accumulate(places - ranks, axis=1)
            places = np.minimum(spare, len(times) - 1 - self._count) + ranks
        return np.asarray(times[places])

    def _bounds(self, chosen: Ints) -> tuple[Floats, Floats]:
        box = self._region.grid[1][chosen]
        return self._region.boxes[0][box], self._region.boxes[1][box]

    def _factors(self, places: Floats) -> Floats:
        assumed = self._problem.assumed
        return assumed.model.log_factors(assumed.point, self._region.conditions(places))


def _without_idle_steps(problem: Problem, plan: Plans) -> Plans:
    """A step that adds next to nothing is left out, and the one before it runs on."""
    load, plan = Load.of(problem, plan), plan.of_group(0)
    for i in reversed(range(plan.starts.shape[1])):
        kept = np.arange(plan.starts.shape[1]) != i
        starts = plan.starts[:, kept].copy()
        starts[:, :1] = 0
        if kept.sum() > 1:
            fewer = Plans.steps(starts, plan.stresses[:, kept])
            (over, merit), (was_over, was) = (
                rank_of(problem, load.under(p)) for p in (fewer, plan)
            )
            plan = fewer if over <= was_over and merit < was + 1e-5 else plan
    return load.under(plan)
