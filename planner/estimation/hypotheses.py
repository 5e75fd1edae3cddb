"""Likelihood-ratio tests of the model's assumptions about stress."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from planner.arrays import Bools, Floats
from planner.estimation.likelihood import Likelihood, Maximum
from planner.estimation.results import RatioTest
from planner.kernel import layout
from planner.model.model import Model

_MOST_LEVELS = 12


def ratio_tests(
    likelihood: Likelihood, maximum: Maximum, failures: list[int]
) -> dict[str, RatioTest]:
    """Those tests that the data allow. `failures` counts each stage's."""
    model, tests = likelihood.model, {}
    if not model.free[-1] or not maximum.converged:
        return {}
    if (plain := _unaccelerated(model)) is not None:
        pooled = replace(likelihood, model=plain, stages=_at_use(likelihood.stages))
        tests["no_acceleration"] = _test(maximum.value, pooled.search().value, 1)
    stepped = likelihood.stages[-1, layout.START] > 0
    # With a factor of its own, a group with no failure could fit perfectly and add nothing.
    kept = np.array([stepped or count > 0 for count in failures])
    every = set(likelihood.stages[:, layout.X].tolist())
    levels = np.array(sorted(set(likelihood.stages[kept, layout.X].tolist())))
    if len(every) > _MOST_LEVELS or (stepped and len(every) == 2):
        return tests
    likelihood = _keeping(likelihood, kept)
    lawful = maximum if kept.all() else likelihood.climb(maximum.point)
    unbound = (
        _free_levels(likelihood, lawful.point, levels[1:-1]) if len(levels) > 2 else lawful.value
    )
    if len(every) > 2:
        tests["law"] = _test(unbound, maximum.value, len(every) - 2)
    if plain and not stepped and model.effect == "time" and model.family.scale in plain.free_names:
        single = replace(likelihood, model=plain, stages=_at_use(likelihood.stages))
        apart = [_keeping(single, np.arange(len(kept)) == s).search() for s in np.flatnonzero(kept)]
        freedom = (len(plain.free_names) - 1) * (len(levels) - 1)
        if freedom > 0 and all(fit.converged for fit in apart):
            tests["common_shape"] = _test(sum(fit.value for fit in apart), unbound, freedom)
    return tests


def chi_squared_tail(statistic: float, freedom: int) -> float:
    if freedom == 1:
        return math.erfc(math.sqrt(statistic / 2))
    from scipy.special import chdtrc

    return float(chdtrc(freedom, statistic))


def _test(wider: float, narrower: float, freedom: int) -> RatioTest:
    statistic = max(0.0, 2 * (wider - narrower))
    return RatioTest(statistic, freedom, chi_squared_tail(statistic, freedom))


@lru_cache(maxsize=64)
def _unaccelerated(model: Model) -> Model | None:
    if len(model.free_names) == 1:
        return None
    return replace(model, law=None, accelerated=False, span=1.0)


def _at_use(stages: Floats) -> Floats:
    stages = stages.copy()
    stages[:, layout.X] = stages[:, layout.OFFSET] = 0
    stages[:, layout.KEEP] = 1
    return stages


def _keeping(likelihood: Likelihood, kept: Bools) -> Likelihood:
    stages = likelihood.stages.copy()
    stages[~kept, layout.LAST] = stages[~kept, layout.FIRST]
    return replace(likelihood, stages=stages)


def _free_levels(likelihood: Likelihood, start: Floats, inner: Floats) -> float:
    """The maximum when each level between the outer two may leave the law."""
    from scipy.optimize import minimize

    belongs = likelihood.stages[:, layout.X, None] == inner

    def loss(departures: Floats) -> float:
        stages = likelihood.stages.copy()
        stages[:, layout.OFFSET] += belongs @ departures
        return min(-replace(likelihood, stages=stages).climb(start).value, 1e300)

    found = minimize(loss, np.zeros(len(inner)), method="BFGS", jac="3-point")
    return -float(found.fun)
