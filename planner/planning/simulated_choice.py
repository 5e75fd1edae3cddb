"""The plan with the least simulated error, for tests too small for asymptotic criteria."""

from __future__ import annotations

import math
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from planner import limits, progress
from planner.arrays import Floats, quietly
from planner.estimation.replicator import Replicates
from planner.kernel import layout
from planner.planning import search
from planner.planning.describe import replicator
from planner.planning.monte_carlo import LARGEST
from planner.planning.plans import Plans
from planner.planning.problem import Problem
from planner.planning.results import Gain, SimulatedError
from planner.simulation.local import cores

_SEARCH, _JUDGE = 1, 2  # each use has its own random numbers; the check has 0
_CANDIDATES = 25
_TRUTHS, _WORST_TRUTHS = 20, 4


class Choice(NamedTuple):
    """The plan that simulation chose, with its error and that of the asymptotic optimum."""

    plan: Plans
    error: SimulatedError
    asymptotic_error: SimulatedError
    gain: Gain


def choose(problem: Problem, seed: int) -> Choice:
    """The plan with the least simulated error. Every candidate meets the same random numbers, and
    the winner is then judged on fresh ones, since the search flatters it."""
    limits.check('units under goal.method = "simulation"', problem.constraints.size, LARGEST)
    space, truths = problem.space, [_CappedError(own) for own in _under_each_truth(problem)]
    count = int(np.clip(1_000_000 // problem.constraints.size, 500, 3000))
    points, spacing = search.scan_points(space.dimensions)
    best, reach = problem.position, math.inf

    @quietly
    def simulated(position: Floats, stream: int, replicates: int) -> Floats:
        whole = space.plans(position[None]).nearest_whole(problem.constraints.size)
        random, each = np.random.default_rng([seed, stream]), replicates // len(truths)
        errors = [error(replicator(error.problem, whole).run(random, each)) for error in truths]
        if problem.goal.robust == "worst-case":
            return max(errors, key=np.mean)
        return np.concatenate(errors)

    for _ in range(2):
        if reach < math.inf:
            offsets = 2 * search.spread_evenly(_CANDIDATES // 2, space.dimensions) - 1
            points = np.clip(best + reach * offsets, 0, 1)
        plans = space.plans(points)
        shortfall = problem.losses(plans).max(axis=1) - problem.loss(problem.best)
        worthy = points[(shortfall < math.log(3)) & (problem.excess(plans) <= 0)]
        thinning = max(1, len(worthy) // (_CANDIDATES * space.dimensions))
        candidates = [best, *worthy[::thinning]]
        with ThreadPoolExecutor(cores()) as pool:
            means = pool.map(lambda at: simulated(at, _SEARCH, count).mean(), candidates)
            errors = list(progress.counted(means, "plans simulated", len(candidates)))
        best = candidates[int(np.argmin(errors))]
        reach = spacing * max(1.5, thinning ** (1 / space.dimensions))

    chosen, asymptotic = (simulated(p, _JUDGE, 5 * count) for p in (best, problem.position))
    gain = Gain(
        float((asymptotic - chosen).mean()), _error_of_mean(asymptotic - chosen), len(chosen)
    )
    judged = (
        SimulatedError(float(e.mean()), _error_of_mean(e), float((e >= 1).mean()))
        for e in (chosen, asymptotic)
    )
    return Choice(space.plans(best[None]), next(judged), next(judged), gain)


def _under_each_truth(problem: Problem) -> list[Problem]:
    """The problem itself, unless its goal is robust. An average then takes an even sample of the
    scenarios, by their weights, and a worst case those in which the optimum loses the most."""
    if problem.goal.robust is None:
        return [problem]
    scorer = problem.scorer
    scenarios = [(own.model, point) for own in scorer.scenarios for point in own.points]
    if problem.goal.robust == "worst-case":
        chosen = np.argsort(-problem.losses(problem.best)[0], kind="stable")[:_WORST_TRUTHS]
    else:
        chosen = np.searchsorted(scorer.weights.cumsum(), (np.arange(_TRUTHS) + 0.5) / _TRUTHS)
    return [problem.if_true(*scenarios[each]) for each in chosen.tolist()]


class _CappedError:
    """A test's squared error, in units of the asymptotic optimum's 95% limit, and at most 1.

    For the GAV it is the squared distance in that optimum's information. No estimate counts as 1.
    """

    def __init__(self, problem: Problem) -> None:
        from scipy.special import chdtri

        self.problem, model = problem, problem.assumed.model
        self._limit = chdtri(problem.criterion.degree(model), 0.05)
        self._information = problem.expectation(problem.best).information[0]
        self._variance = math.exp(problem.nominal_loss(problem.best))

    def __call__(self, replicates: Replicates) -> Floats:
        model, truth = self.problem.assumed.model, self.problem.assumed.point
        good, errors = replicates.statuses == layout.CONVERGED, np.ones(len(replicates.statuses))
        if good.any():
            points, target = replicates.points[good], self.problem.criterion.target
            truths = truth[None] if replicates.truths is None else replicates.truths[good]
            if target:
                gaps = target.value(model, points) - target.value(model, truths)
                squares = gaps**2 / self._variance
            else:
                squares = np.einsum(
                    "ri,ij,rj->r", points - truths, self._information, points - truths
                )
            errors[good] = np.fmin(squares / self._limit, 1)
        return errors


def _error_of_mean(values: Floats) -> float:
    return float(values.std(ddof=1) / math.sqrt(len(values)))
