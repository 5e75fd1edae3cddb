"""Plans tried out by simulation at their real size: a check of one, or a choice among many."""

from __future__ import annotations

import math
import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from planner import limits
from planner.arrays import Floats, quietly
from planner.estimation.bootstrap import outcomes
from planner.estimation.replicator import Replicates, Replicator
from planner.estimation.request import normal_limit
from planner.kernel import layout
from planner.planning import search
from planner.planning.describe import covariance, runnable
from planner.planning.plans import Plans
from planner.planning.problem import Problem
from planner.planning.results import Check, Gain, SimulatedError
from planner.planning.sizing import precision_of

LARGEST = 50_000
"""Tests with more units are not simulated."""
_MOST_LOST, _MOST_ERROR_RATIO, _LEAST_COVERAGE = 0.05, 1.25, 0.90

_CHECK, _SEARCH, _JUDGE = range(3)  # each use has its own random numbers
_CANDIDATES = 25


def check(problem: Problem, whole: Plans, seed: int) -> Check:
    model, experiment = runnable(problem, whole)
    most = 2000 if len(model.free_names) < 4 else 500  # with more parameters, fits need many starts
    count = int(np.clip(1_000_000 // problem.constraints.size, 300, most))
    truth, replicates = problem.assumed.point, _run(problem, whole, seed, _CHECK, count)
    good = replicates.statuses == layout.CONVERGED
    points, covariances = replicates.points[good], replicates.covariances[good]
    errors, kept = (points - truth)[:, model.free], np.float64(good.sum())
    se = np.sqrt(np.einsum("rii->ri", covariances)[:, model.free])
    promised = np.diag(covariance(problem, whole, model)) / model.slopes(truth) ** 2
    ratios = np.sqrt((errors**2).sum(axis=0) / kept / promised)
    coverage = (np.abs(errors) <= normal_limit(0.95) * se).sum(axis=0) / kept

    precision = None
    if target := problem.criterion.target:
        losses = np.full(count, np.inf)
        if kept:
            gradients = target.gradient(model, points)
            losses[good] = np.log(np.einsum("ri,rij,rj->r", gradients, covariances, gradients))
        precision = precision_of(problem, float(np.sort(losses)[count // 2]))
    at_use = np.array(experiment.schedule.stresses) == model.use_stress
    failures, lost = replicates.failures.mean(axis=0), 1 - float(good.mean())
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
    return replace(result, holds=not faults(result))


def faults(result: Check) -> list[str]:
    """The ways in which a plan breaks its asymptotic promise, in words."""
    found = []
    if result.no_estimate > _MOST_LOST:
        found.append(f"{100 * result.no_estimate:.3g}% of tests give no estimate")
    name = max(result.error_ratio, key=lambda name: result.error_ratio[name])
    if result.error_ratio[name] > _MOST_ERROR_RATIO:
        found.append(
            f"the error of {name} is {result.error_ratio[name]:.2f} times the promised one"
        )
    name = min(result.coverage, key=lambda name: result.coverage[name])
    if result.coverage[name] < _LEAST_COVERAGE:
        found.append(
            f"the 95% log-Wald interval of {name} covers {100 * result.coverage[name]:.0f}%"
        )
    return found


class Choice(NamedTuple):
    plan: Plans
    error: SimulatedError
    asymptotic_error: SimulatedError
    gain: Gain


def choose(problem: Problem, seed: int) -> Choice:
    """The plan with the least simulated error. Every candidate meets the same random numbers, and
    the winner is then judged on fresh ones, since the search flatters it."""
    limits.check('units under goal.method = "simulation"', problem.constraints.size, LARGEST)
    space, error = problem.space, _CappedError(problem)
    count = int(np.clip(1_000_000 // problem.constraints.size, 500, 3000))
    points, spacing = search.scan_points(space.dimensions)
    best, reach = problem.position, math.inf

    @quietly
    def simulated(position: Floats, stream: int, replicates: int) -> Floats:
        whole = space.plans(position[None]).nearest_whole(problem.constraints.size)
        return error(_run(problem, whole, seed, stream, replicates))

    for _ in range(2):
        if reach < math.inf:
            offsets = 2 * search.spread_evenly(_CANDIDATES // 2, space.dimensions) - 1
            points = np.clip(best + reach * offsets, 0, 1)
        plans = space.plans(points)
        shortfall = problem.losses(plans).max(axis=1) - problem.loss(problem.best)
        worthy = points[(shortfall < math.log(3)) & (problem.excess_risk(plans) <= 0)]
        thinning = max(1, len(worthy) // (_CANDIDATES * space.dimensions))
        candidates = [best, *worthy[::thinning]]
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            errors = list(pool.map(lambda at: simulated(at, _SEARCH, count).mean(), candidates))
        best = candidates[int(np.argmin(errors))]
        reach = spacing * max(1.5, thinning ** (1 / space.dimensions))

    chosen, asymptotic = (simulated(p, _JUDGE, 5 * count) for p in (best, problem.position))
    gain = Gain(float((asymptotic - chosen).mean()), _error_of_mean(asymptotic - chosen), 5 * count)
    judged = (
        SimulatedError(float(e.mean()), _error_of_mean(e), float((e >= 1).mean()))
        for e in (chosen, asymptotic)
    )
    return Choice(space.plans(best[None]), next(judged), next(judged), gain)


class _CappedError:
    """A test's squared error, in units of the asymptotic optimum's 95% limit, and at most 1.

    For the GAV it is the squared distance in that optimum's information. No estimate counts as 1.
    """

    def __init__(self, problem: Problem) -> None:
        from scipy.special import chdtri

        self._problem, model = problem, problem.assumed.model
        self._limit = chdtri(problem.criterion.degree(model), 0.05)
        self._information = problem.expectation(problem.best).information[0]
        self._variance = math.exp(problem.nominal_loss(problem.best))

    def __call__(self, replicates: Replicates) -> Floats:
        model, truth = self._problem.assumed.model, self._problem.assumed.point
        good, errors = replicates.statuses == layout.CONVERGED, np.ones(len(replicates.statuses))
        if good.any():
            points, target = replicates.points[good], self._problem.criterion.target
            if target:
                gaps = target.value(model, points) - target.value(model, truth[None])
                squares = gaps**2 / self._variance
            else:
                squares = np.einsum(
                    "ri,ij,rj->r", points - truth, self._information, points - truth
                )
            errors[good] = np.fmin(squares / self._limit, 1)
        return errors


def _run(problem: Problem, whole: Plans, seed: int, stream: int, count: int) -> Replicates:
    model, experiment = runnable(problem, whole)
    random = np.random.default_rng([seed, stream])
    return Replicator(model, problem.assumed.point, experiment).run(random, count)


def _error_of_mean(values: Floats) -> float:
    return float(values.std(ddof=1) / math.sqrt(len(values)))
