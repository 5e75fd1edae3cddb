"""Fit random data sets, and let a multi-start SciPy search on the twin try to beat each fit.

python -m validation.search [COUNT [FIRST_SEED]]
"""

import sys
import time
from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize

import planner
from validation.twin import LAWS, Twin, shapes, split

MARGIN = 1e-6
_SPREADS = (0, 1, 1, 2, 2, 3, 4, 4)  # of the starts around the truth, in log parameters


class Case(NamedTuple):
    truth: Twin
    fixed: Mapping[str, float]
    data: Mapping[str, np.ndarray]
    tau: float | None


def random_case(seed: int) -> Case:
    """Any family, effect, schedule and stopping rule, with 10 to 500 units."""
    random, family = np.random.default_rng(seed), list(LAWS)[seed % len(LAWS)]

    def between(low: float, high: float) -> float:
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    names, effect = (
        LAWS[family].parameters,
        str(random.choice(["time", "time", "hazard", *shapes(family)])),
    )
    values = {n: between(0.4, 4) if n in shapes(family) else between(0.01, 1000) for n in names}
    if "mu" in values:
        values["mu"] = float(np.log(values["mu"]))
    if effect in names:
        values[f"{effect}_accelerated"] = values[effect] * between(0.5, 2)
    else:
        values["factor"] = between(1, 8)
    hold = shapes(family) and random.random() < 0.2
    fixed = {name: values[name] for name in names if hold and name not in shapes(family)}
    truth, units, z = Twin(family, effect, values), round(between(10, 500)), between(0.1, 1.4)
    tau, end = truth.lives(-z * np.array([1, random.uniform(1.3, 3)]), np.inf).tolist()

    draws, data = -random.exponential(size=units), {}
    if stepped := random.random() < 0.65:
        lives = truth.lives(draws, tau)
    else:
        later = np.arange(units) >= units // 2
        lives = np.where(later, truth.lives(draws, 0), truth.lives(draws, np.inf))
        data["group"] = np.where(later, "accelerated", "use")
    stop = [np.inf, end, np.sort(lives)[int(units * random.uniform(0.5, 0.95))]][random.integers(3)]
    data |= {"time": np.minimum(lives, stop), "status": (lives <= stop).astype(int)}
    return Case(truth, fixed, data, tau if stepped else None)


def scipy_maximum(case: Case, estimates: Mapping[str, float], seed: int) -> float:
    """The best of BFGS from the planner's estimate, from the truth and from around the truth."""
    truth, parts, names = case.truth, split(case.data, case.tau), list(estimates)
    logged = np.array([name != "mu" for name in names])

    def point(values: Mapping[str, float]) -> np.ndarray:
        given = np.array([values[name] for name in names])
        return np.where(logged, np.log(np.abs(given)), given)

    def loss(x: np.ndarray) -> float:
        # Further out, rounding in the twin's textbook formulas would pass for a gain.
        if np.abs(x - point(truth.values)).max() > max(14, 1 + reach):
            return 1e10
        values = dict(zip(names, np.where(logged, np.exp(x), x), strict=True))
        value = Twin(truth.family, truth.effect, {**case.fixed, **values}).log_likelihood(parts)
        return -value if abs(value) < 1e10 else 1e10

    reach = np.abs(point(estimates) - point(truth.values)).max()
    noise = np.random.default_rng([seed, 1]).normal(size=(len(_SPREADS), len(names)))
    starts = [point(estimates), *(point(truth.values) + noise * np.array(_SPREADS)[:, None])]
    return -min(
        minimize(loss, start, method="BFGS", options={"maxiter": 80}).fun for start in starts
    )


def trial(seed: int, **options: Any) -> tuple[str, float]:
    """The fit's status, and by how much SciPy beats it."""
    with np.errstate(all="ignore"):
        case = random_case(seed)
    model = {"tau": case.tau, "effect": case.truth.effect, "fixed": case.fixed}
    fit = planner.fit(case.data, case.truth.family, **model, **options)
    fit.to_json()
    if fit.status != "converged":
        return fit.status, 0.0
    estimates = {name: parameter.estimate for name, parameter in fit.parameters.items()}
    with np.errstate(all="ignore"):
        return fit.status, scipy_maximum(case, estimates, seed) - fit.log_likelihood


def main(count: int = 10_000, first: int = 0) -> int:
    statuses, beaten, slowest = Counter[str](), 0, 0.0
    for seed in range(first, first + count):
        started = time.perf_counter()
        # Every tenth runs the default profile intervals too, which must not crash or hang.
        status, gain = trial(seed, interval="profile" if seed % 10 == 0 else "wald")
        slowest = max(slowest, time.perf_counter() - started)
        statuses[status] += 1
        if gain > MARGIN:
            beaten += 1
            print(f"seed {seed}: SciPy is higher by {gain:.3g}", flush=True)
    print(f"{count} data sets: {dict(statuses)}; beaten {beaten}; slowest {slowest:.1f} s")
    return int(beaten > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
