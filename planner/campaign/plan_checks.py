"""A design's plans, each described in as much detail as was asked for."""

from __future__ import annotations

import math
from dataclasses import replace

from planner.campaign.advice.verdict import FUTILE, Advice
from planner.campaign.solving import Solution
from planner.files.designs.reader import DesignSpec
from planner.planning import comparisons, monte_carlo
from planner.planning.describe import describe
from planner.planning.monte_carlo import Trials
from planner.planning.plans import Plans
from planner.planning.problem import Problem
from planner.planning.results import Plan


class PlanChecker:
    """Describes plans; in full, with what they keep if the values are off, and their simulation."""

    def __init__(
        self, spec: DesignSpec, solution: Solution, seed: int, details: bool, in_full: bool
    ) -> None:
        self._problem, self._costs, self.seed = solution.problem, spec.costs, seed
        self._details, self._in_full, self._ranges = details, in_full, spec.uncertainty.ranges
        self._trials = Trials(self._problem, seed)
        self._what_ifs: dict[Problem, comparisons.WhatIf] = {}

    def __call__(self, plan: Plans, whole: Plans, simulate: bool = True) -> Plan:
        described = describe(self._problem, plan, whole, self._costs, self._details)
        if not self._in_full:
            return described
        trials = self._trials
        simulate &= trials.simulated
        return replace(
            self._compared(described, self._problem, plan),
            simulation=monte_carlo.check(trials, whole, trials.count) if simulate else None,
            sensitivity=self._what_if(self._problem).of(plan),
        )

    def as_run(self, plan: Plans, whole: Plans) -> Plan:
        """A plan that someone means to run also says what it yields if the values are off."""
        described = self(plan, whole)
        if described.sensitivity is None:
            return described
        outcomes = self._what_if(self._problem).in_full(self._problem, whole, self.seed, 1 / 10)
        pairs = zip(outcomes, described.sensitivity, strict=True)
        return replace(
            described,
            precision=described.precision or described.headline_precision,
            sensitivity=tuple(replace(full, efficiency=own.efficiency) for full, own in pairs),
        )

    def verdict_on(self, whole: Plans) -> str:
        """On the user's own plan, by the same tests as its check. Past a limit it is not sound."""
        advice = Advice(self._problem, whole, self._trials)
        if advice.precision < math.inf:
            self._trials.passes(whole, monte_carlo.MOST_LOST)
        return advice.verdict

    def checked(self, advice: Advice, plan: Plans) -> Plan:
        """A plan that is ready to run, with the simulation that it is judged by."""
        problem, trials = advice.problem, advice.trials
        described = describe(problem, plan, plan, self._costs)
        check = monte_carlo.check(trials, plan, trials.enough(plan)) if trials.simulated else None
        precision = described.headline_precision
        return replace(described, precision=precision, in_whole_units=None, simulation=check)

    def recommended(self, advice: Advice, plan: Plans) -> Plan:
        problem, described = advice.problem, self.checked(advice, plan)
        if not self._details:
            return described
        part = 1 / 40 if advice.verdict == FUTILE else 1 / 10
        cases = self._what_if(problem).in_full(problem, plan, self.seed, part)
        return replace(self._compared(described, problem, plan), sensitivity=cases)

    def _compared(self, described: Plan, problem: Problem, plan: Plans) -> Plan:
        return replace(
            described,
            robustness=comparisons.robustness(problem, plan) if problem.scenarios else None,
            inspection_efficiency=comparisons.inspection_efficiency(problem, plan),
        )

    def _what_if(self, problem: Problem) -> comparisons.WhatIf:
        if problem not in self._what_ifs:
            self._what_ifs[problem] = comparisons.WhatIf(problem, self._ranges)
        return self._what_ifs[problem]
