"""Plans tried out by simulation at their real size."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from planner.estimation.bootstrap import outcomes
from planner.estimation.replicator import Replicates
from planner.estimation.request import normal_limit
from planner.kernel import layout
from planner.model.relation import Relation
from planner.planning import coarse_logs
from planner.planning.describe import covariance, replicator, runnable
from planner.planning.plans import Plans
from planner.planning.problem import Problem
from planner.planning.results import Check
from planner.planning.sizing import precision_of
from planner.simulation.growing import GrowingRun

LARGEST = 50_000
"""Tests with more units are not simulated."""
MOST_LOST = 0.05
"""The share of tests with no estimate that a sound plan may have."""
_MOST_ERROR_RATIO, _LEAST_COVERAGE = 1.25, 0.90


class Trials:
    """One problem's plans, simulated as far as each question needs. All meet the same random
    numbers, and a longer run of a plan continues its shorter one."""

    def __init__(self, problem: Problem, seed: int) -> None:
        self.problem, self._seed = problem, seed
        most = 2000 if len(problem.assumed.model.free_names) < 4 else 500  # these need many starts
        self.count = int(np.clip(1_000_000 // problem.constraints.size, 300, most))
        self.simulated = problem.constraints.size <= LARGEST
        self._runs: dict[bytes, GrowingRun] = {}
        self._plans: list[Plans] = []

    def replicates(self, plan: Plans, count: int) -> Replicates:
        return self._run(plan).first(count)

    def done(self, plan: Plans) -> int:
        return self._run(plan).done

    def lost(self, plan: Plans, part: float = 0.0) -> float:
        """The share with no estimate, in all the tests so far and at least this part of a check.
        For a test too large to simulate, the exact risk of an empty stage stands in."""
        if not self.simulated:
            self._run(plan)
            return float(self.problem.risk(plan)[0])
        count = max(self._run(plan).done, math.ceil(part * self.count), 16)
        return float(np.mean(self.replicates(plan, count).statuses != layout.CONVERGED))

    def passes(self, plan: Plans, limit: float) -> bool:
        """Whether a full check would lose no more than `limit`. It stops once that is plain."""
        if self.simulated:
            for part in (1 / 32, 1 / 8, 1 / 4, 1 / 2):
                lost, count = self.lost(plan, part), self._run(plan).done
                error = math.sqrt(limit * (1 - limit) * (1 / count - 1 / self.count))
                if lost > limit + 3 * error or lost < limit - 3 * error:
                    return lost <= limit
        return self.lost(plan, 1) <= limit

    def enough(self, plan: Plans) -> int:
        """The tests that settle a verdict. Few do for a lossy plan, whose fits are slow."""
        lost = self.lost(plan, 1 / 8)
        part = 1 if lost < 3 * MOST_LOST else 1 / 2 if 0.4 < lost < 0.6 else 1 / 8
        return max(self._run(plan).done, math.ceil(part * self.count))

    def least_lossy(self, loss: Callable[[Plans], float]) -> Plans:
        """The plan tried so far whose tests most often give an estimate.

        Among those that chance alone sets apart, it is the one of least `loss`.
        """
        plans = [plan for plan in self._plans if loss(plan) < math.inf]
        plans = sorted(plans, key=self.lost)[:3]
        lost = [self.lost(plan, 1 if self.lost(plan) < 2 * MOST_LOST else 1 / 8) for plan in plans]
        least = min(lost)
        tie = least + max(math.sqrt(least * (1 - least) * 8 / self.count) / 2, 0.02 * least)
        tie = min(tie, MOST_LOST) if least <= MOST_LOST else tie
        return min((p for p, share in zip(plans, lost, strict=True) if share <= tie), key=loss)

    def _run(self, plan: Plans) -> GrowingRun:
        if plan.key not in self._runs:
            problem, coarse = self.problem, cache(lambda: coarse_logs.for_simulation(problem, plan))
            run = GrowingRun(lambda: replicator(problem, coarse()), self._seed, self.count)
            self._runs[plan.key] = run
            self._plans.append(plan)
        return self._runs[plan.key]


def check(trials: Trials, whole: Plans, count: int) -> Check:
    """Compare `count` simulated tests of a plan with what large-sample theory predicts."""
    problem = trials.problem
    model, experiment = runnable(problem, whole)
    truth, replicates = problem.assumed.point, trials.replicates(whole, count)
    good = replicates.statuses == layout.CONVERGED
    points, covariances = replicates.points[good], replicates.covariances[good]
    errors = replicates.points - (truth if replicates.truths is None else replicates.truths)
    errors, kept = errors[good][:, model.free], np.float64(good.sum())
    se = np.sqrt(np.einsum("rii->ri", covariances)[:, model.free])
    promised = np.diag(covariance(problem, whole, model)) / model.jacobian(truth) ** 2
    ratios = np.sqrt((errors**2).sum(axis=0) / kept / promised)
    coverage = (np.abs(errors) <= normal_limit(0.95) * se).sum(axis=0) / kept

    precision = None
    if target := problem.headline.criterion.target:
        losses = np.full(count, np.inf)
        if kept:
            gradients = target.gradient(model, points)
            losses[good] = np.log(np.einsum("ri,rij,rj->r", gradients, covariances, gradients))
        precision = precision_of(problem, float(np.sort(losses)[count // 2]))
    at_use = experiment.schedule.at_use(model.relation)
    failures, lost = replicates.failures.mean(axis=0)[: len(at_use)], 1 - float(good.mean())
    result = Check(
        replicates=count,
        outcomes=outcomes(replicates.statuses),
        no_estimate=lost,
        failures_use=float(failures[at_use].sum()),
        failures_accelerated=float(failures[~at_use].sum()),
        error_ratio=dict(zip(model.free_names, ratios.tolist(), strict=True)),
        coverage=dict(zip(model.free_names, coverage.tolist(), strict=True)),
        holds=True,
        median_precision=precision,
    )
    return replace(result, holds=lost <= MOST_LOST and not faults(result, model.relation))


def faults(result: Check, relation: Relation) -> list[str]:
    """The ways in which the estimates fall short of large-sample theory, in words."""
    found = []
    name = max(result.error_ratio, key=lambda name: result.error_ratio[name])
    if result.error_ratio[name] > _MOST_ERROR_RATIO:
        words, ratio = relation.field_name(name)[0], result.error_ratio[name]
        found.append(f"estimates of the {words} scatter {ratio:.2f} times as widely as predicted")
    name = min(result.coverage, key=lambda name: result.coverage[name])
    if result.coverage[name] < _LEAST_COVERAGE:
        words, share = relation.field_name(name)[0], 100 * result.coverage[name]
        found.append(
            f"the 95% log-Wald interval for the {words} contains the true value in only "
            f"{share:.0f}% of tests"
        )
    return found
