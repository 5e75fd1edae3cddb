"""A planning problem: it scores any plan, and finds the best."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np

from planner import limits
from planner.arrays import Bools, Floats, Ints
from planner.model.constraints import Constraints
from planner.model.goal import Goal
from planner.model.model import Model
from planner.model.stopping import Stopping
from planner.planning import lab, search
from planner.planning.criteria import Criterion, variances
from planner.planning.in_hand import known
from planner.planning.information import Expectation, expect
from planner.planning.plans import Plans
from planner.planning.regional import best as regional
from planner.planning.regional.task import Task
from planner.planning.risk import empty_stage_risk
from planner.planning.spaces import Space, space_for
from planner.planning.values import PlanningValues, Scenarios


class Panel:
    """Scores plans under numbered scenarios, which may belong to different models."""

    def __init__(self, problem: Problem, scenarios: Sequence[Scenarios]) -> None:
        self._problem, self._scenarios = problem, scenarios
        self._criteria = [
            Criterion.of(problem.goal, s.model, problem.constraints) for s in scenarios
        ]
        self._needs = [
            c.weights(s.model, s.points) for c, s in zip(self._criteria, scenarios, strict=True)
        ]
        self._known = [problem.known(s.model, s.points) for s in scenarios]
        self.weights = np.concatenate([s.weights for s in scenarios])

    def paired(self, plans: Plans, scenario: Ints) -> Floats:
        """The loss of each plan under the scenario given for it."""
        if len(self._scenarios) == 1:
            return self._of_model(0, plans, scenario)
        losses, first = np.empty(len(scenario)), 0
        for number, own in enumerate(self._scenarios):
            rows = np.flatnonzero((scenario >= first) & (scenario < first + len(own.points)))
            if len(rows):
                losses[rows] = self._of_model(number, plans.take(rows), scenario[rows] - first)
            first += len(own.points)
        return losses

    def _of_model(self, number: int, plans: Plans, which: Ints) -> Floats:
        own, problem = self._scenarios[number], self._problem
        expected = expect(
            own.model, own.points[which], plans, problem.constraints.size, problem.rule
        )
        return self._criteria[number].loss(
            own.model, self._needs[number][which], expected.information + self._known[number][which]
        )

    def all(self, plans: Plans) -> Floats:
        """A row for each plan, and a column for each scenario."""
        if len(self.weights) == 1:
            return self.paired(plans, np.zeros(plans.count, dtype=np.int64))[:, None]
        plan, scenario = np.indices((plans.count, len(self.weights))).reshape(2, -1)
        return self.paired(plans.take(plan), scenario).reshape(-1, len(self.weights))

    @cached_property
    def least(self) -> Floats:
        """The loss of the plan that would be best if each scenario were known to be true."""
        problem = self._problem
        if problem.constraints.regional:
            alone = (problem.if_true(own.model, p) for own in self._scenarios for p in own.points)
            return np.array([each.nominal_loss(each.best) for each in alone])
        space = problem.space
        if not space.searched:
            return np.full(len(self.weights), np.nan)

        def losses(cube: Floats, scenario: Ints) -> Floats:
            return self.paired(space.plans(cube), scenario)[:, None]

        return search.least_losses(losses, space, len(self.weights))

    @cached_property
    def counted(self) -> Bools:
        """A scenario under which no plan can estimate anything has no say in the choice."""
        problem = self._problem
        space = problem.local.space if problem.constraints.regional else problem.space
        probes = space.plans(search.spread_evenly(8, space.dimensions))
        return np.asarray(np.isfinite(self.all(probes)).any(axis=0))

    def efficiencies(self, plans: Plans) -> Floats:
        """Of each plan under each scenario, against that scenario's best; NaN if there is none."""
        with np.errstate(invalid="ignore"):
            return np.minimum(np.exp(self.least - self.all(plans)), 1)


@dataclass(frozen=True, eq=False)
class Problem:
    """The test's units and stopping rule are settled."""

    assumed: PlanningValues
    constraints: Constraints
    goal: Goal
    scenarios: tuple[Scenarios, ...] = ()
    """For a robust goal."""
    rough: bool = False
    """Whether a search of a region may stop within a percent or so of the best."""
    _scores: dict[bytes, tuple[Expectation, float]] = field(
        default_factory=dict, init=False, repr=False
    )

    def __post_init__(self) -> None:
        if self.rule.removals:
            limits.check(
                "units in a progressive plan", self.constraints.size, limits.PROGRESSIVE_UNITS
            )
        elif self.rule.failures and not self.constraints.stepped:
            what = "units in groups that stop at a number of failures"
            limits.check(what, self.constraints.size, limits.JOINT_UNITS)

    @cached_property
    def rule(self) -> Stopping:
        return self.constraints.stopping

    @property
    def in_whole_units(self) -> bool:
        """Whether the answer is the whole-unit plan itself: limits on failures, and groups that
        stop together, have no meaning at fractional sizes."""
        fewest = self.constraints.lab and self.constraints.lab.min_failures
        whole = self.rule.failures or self.goal.max_risk or fewest
        return not self.constraints.stepped and bool(whole)

    @cached_property
    def space(self) -> Space:
        if self.constraints.regional:
            return regional.Around(self.task, regional.best_plan(self.task))
        return space_for(self.assumed.model, self.assumed.point, self.constraints)

    @cached_property
    def task(self) -> Task:
        scenarios, least = [Scenarios.only(self.assumed)], None
        if self.goal.robust and (counted := self.uncertain.counted).any():
            kept = np.split(counted, np.cumsum([len(each.points) for each in self.scenarios[:-1]]))
            scenarios = [
                Scenarios(each.model, each.points[own], each.weights[own])
                for each, own in zip(self.scenarios, kept, strict=True)
                if own.any()
            ]
            least = self.uncertain.least[counted] if self.goal.robust == "worst-case" else None
        return Task(
            self.assumed, self.constraints, self.goal, scenarios, least, self.losses, self.excess,
            self.rough,
        )  # fmt: skip

    def if_true(self, model: Model, point: Floats) -> Problem:
        """Roughly the problem of someone who knew the truth, and had no limits on failures."""
        limited = self.constraints.lab and replace(self.constraints.lab, min_failures=0.0)
        constraints = replace(self.constraints, lab=limited)
        return Problem(
            PlanningValues(model, point, in_hand=self.assumed.in_hand),
            constraints,
            self.local.goal,
            rough=True,
        )

    @cached_property
    def criterion(self) -> Criterion:
        return Criterion.of(self.goal, self.assumed.model, self.constraints)

    @cached_property
    def uncertain(self) -> Panel:
        return Panel(self, self.scenarios)

    @cached_property
    def local(self) -> Problem:
        """The same problem with the planning values taken as true, and no cap on risk."""
        if self.goal.robust is None and self.goal.max_risk is None:
            return self
        return replace(self, goal=replace(self.goal, robust=None, max_risk=None))

    @cached_property
    def headline(self) -> Problem:
        """The problem of the one quantity whose precision is quoted. The GAV has no interval, so
        a life at use stands for it under a law, and otherwise the factor."""
        if self.goal.criterion != "gav":
            return self
        model = self.assumed.model
        life = model.life_is_free and not (model.relation.two_level and model.has_factor)
        return replace(self, goal=replace(self.goal, criterion="quantile" if life else "factor"))

    @cached_property
    def position(self) -> Floats:
        """The best plan's place in the space's cube."""
        return self._at_any_size[0] if self._at_any_size else self._sought()

    @cached_property
    def best(self) -> Plans:
        return self._at_any_size[1] if self._at_any_size else self.space.plans(self.position[None])

    @cached_property
    def _at_any_size(self) -> tuple[Floats, Plans] | None:
        """Where the information is in proportion to the units, one search serves for all sizes."""
        assumed, own, goal = self.assumed, self.constraints, self.goal
        limited = goal.robust or goal.max_risk is not None or own.lab or self.rule.failures
        if limited or assumed.informed or own.regional or not own.searched:
            return None
        point, own = tuple(assumed.point.tolist()), replace(own, units=1, own=None)
        return _of_one_unit(assumed.model, point, own, goal)

    def _sought(self) -> Floats:
        space = self.space
        if not space.searched or self.constraints.regional:
            return np.zeros(space.dimensions)
        capped = self.goal.max_risk is not None or self.constraints.lab is not None
        return search.minimise(
            lambda cube, _: self.losses(space.plans(cube)),
            space,
            (lambda cube: self.excess(space.plans(cube))) if capped else None,
        )

    def losses(self, plans: Plans) -> Floats:
        """A row for each plan. The goal is to make its largest entry small."""
        if self.goal.robust is None:
            return self.nominal_losses(self._expected(plans).information)[:, None]
        counted = self.uncertain.counted
        if not counted.any():
            return np.full((plans.count, 1), np.inf)
        losses = self.uncertain.all(plans)[:, counted]
        if self.goal.robust == "average":
            weights = np.maximum(self.uncertain.weights[counted], 1e-300)
            return np.asarray(np.average(losses, axis=1, weights=weights, keepdims=True))
        return losses - self.uncertain.least[counted]

    def loss(self, plan: Plans) -> float:
        return float(self.losses(plan).max()) if self.goal.robust else self.nominal_loss(plan)

    def nominal_loss(self, plan: Plans) -> float:
        return self._scored(plan)[1]

    def _scored(self, plan: Plans) -> tuple[Expectation, float]:
        if (key := plan.key) not in self._scores:
            expected = self._expected(plan)
            self._scores[key] = expected, float(self.nominal_losses(expected.information)[0])
        return self._scores[key]

    def nominal_losses(self, information: Floats) -> Floats:
        """Of plans whose information at the planning values is known."""
        weights = self._weights.repeat(len(information), axis=0)
        return self.criterion.loss(self.assumed.model, weights, information)

    @cached_property
    def _weights(self) -> Floats:
        return self.criterion.weights(self.assumed.model, self.assumed.point[None])

    def efficiency(self, plan: Plans) -> float:
        """At the planning values, against the best plan for them; NaN if none is sought."""
        loss = self.nominal_loss(plan)
        if not self.space.searched:
            return math.nan
        if loss == math.inf:
            return 0.0
        return min(math.exp(self.nominal_loss(self.local.best) - loss), 1.0)

    def known(self, model: Model, points: Floats) -> Floats:
        """For each point, the information that is there whatever the plan."""
        return known(model, points, self.assumed.in_hand)

    @cached_property
    def _known(self) -> Floats:
        return self.known(self.assumed.model, self.assumed.point[None])

    @cached_property
    def known_is_enough(self) -> bool:
        """Whether there is an estimate even if no more units fail."""
        failed = self.assumed.in_hand is not None and self.assumed.covariance is not None
        covered = failed or not self.assumed.model.uninformed.any()
        return covered and bool(np.isfinite(variances(self.assumed.model, self._known[0])).all())

    def expectation(self, plans: Plans) -> Expectation:
        """At the planning values, with the information that is there already. Not to be changed."""
        return self._scored(plans)[0] if plans.count == 1 else self._expected(plans)

    def _expected(self, plans: Plans) -> Expectation:
        points = self.assumed.point[None].repeat(plans.count, axis=0)
        to_come = expect(self.assumed.model, points, plans, self.constraints.size, self.rule)
        return Expectation(to_come.information + self._known, *to_come[1:])

    def risk(self, plans: Plans) -> Floats:
        return empty_stage_risk(
            self.assumed.model, self.assumed.point, plans, self.constraints.size, self.rule
        )

    def excess(self, plans: Plans) -> Floats:
        """Positive for a plan that breaks the cap on risk, or a limit of the lab."""
        return np.asarray(np.max([self.excess_risk(plans), *self.lab_excesses(plans).values()], 0))

    def lab_excesses(self, plans: Plans) -> dict[str, Floats]:
        relation = self.assumed.model.relation
        return lab.excesses(self.constraints, relation, plans, lambda: self.expectation(plans)[1])

    def excess_risk(self, plans: Plans) -> Floats:
        """The log of each plan's risk over the cap."""
        if self.goal.max_risk is None:
            return np.full(plans.count, -1.0)
        if self.constraints.levels == "4:2:1":  # settled shares, which will be run in whole units
            plans = plans.nearest_whole(self.constraints.size)
        return np.log(np.maximum(self.risk(plans), 1e-20) / self.goal.max_risk)


@lru_cache(maxsize=1024)
def _of_one_unit(
    model: Model, point: tuple[float, ...], constraints: Constraints, goal: Goal
) -> tuple[Floats, Plans]:
    problem = Problem(PlanningValues(model, np.array(point)), constraints, goal)
    position = problem._sought()
    return position, problem.space.plans(position[None])
