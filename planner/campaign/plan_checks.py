"""A design's plans, each described in as much detail as was asked for."""

from __future__ import annotations

import math
from dataclasses import replace

from planner.campaign.advice.verdict import Advice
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

    def described(self, plan: Plans, whole: Plans, simulate: bool = True) -> Plan:
        """The plan's description, with a check by simulation where one is wanted.

        `whole` is the same plan in whole units.
        """
        described, trials = (
            describe(self._problem, plan, whole, self._costs, self._details),
            self._trials,
        )
        if self._in_full and simulate and trials.simulated:
            check = monte_carlo.check(trials, whole, trials.count)
            return replace(described, simulation=check)
        return described

    def to_be_run(self, plan: Plans, whole: Plans) -> Plan:
        """A plan that someone means to run has a precision under every goal."""
        described = self.described(plan, whole)
        if not self._in_full:
            return described
        return replace(described, precision=described.precision or described.headline_precision)

    def with_outcomes(self, described: Plan, problem: Problem, whole: Plans, part: float) -> Plan:
        """The description, with what the test would yield if a planning value is off.

        `part` is the fraction of a full check's simulations to run.
        """
        cases = self._what_if(problem).outcomes(problem, whole, self.seed, part)
        return replace(described, sensitivity=cases)

    def with_efficiencies(self, described: Plan, problem: Problem) -> Plan:
        """The description, with the plan's efficiencies added.

        They are the efficiency that it keeps if a planning value is off, that over any
        uncertainty, and that against a plan that watches the units all the time.
        """
        plan, what_if = described.candidate, self._what_if(problem)
        return replace(
            described,
            sensitivity=what_if.with_efficiencies(described.sensitivity or what_if.cases(), plan),
            robustness=comparisons.robustness(problem, plan) if problem.scenarios else None,
            inspection_efficiency=comparisons.inspection_efficiency(problem, plan),
        )

    def verdict_on(self, whole: Plans) -> str:
        """The verdict on the user's own plan, from the same simulated tests as its check.

        A plan that breaks a limit is not sound.
        """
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

    def _what_if(self, problem: Problem) -> comparisons.WhatIf:
        if problem not in self._what_ifs:
            self._what_ifs[problem] = comparisons.WhatIf(problem, self._ranges)
        return self._what_ifs[problem]
