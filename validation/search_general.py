"""The solver check for two stresses: cells, steps or ramps, with or without entry ages.

python -m validation.search_general [COUNT [FIRST_SEED]]
"""

import sys
from collections import Counter
from collections.abc import Mapping

import numpy as np
from scipy.optimize import minimize

import planner
from validation.search import MARGIN
from validation.twin import LAWS, shapes

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)
_STRESSES = ["heat:arrhenius:40:C", "volts:power:5"]
_PATHS = {
    "cells": [[(0, 70, 6)], [(0, 70, 10)], [(0, 110, 6)], [(0, 110, 10)]],
    "steps": [[(0, 70, 6), (1, 70, 6), (1, 110, 6)], [(0, 80, 10), (0.5, 80, 10), (0.5, 60, 14)]],
    "ramps": [[(0, 50, 8), (1.5, 120, 8)], [(0, 80, 4), (1, 80, 12)]],
}
"""Each group's points: time, heat and volts."""


def exposure(path: list, slopes: np.ndarray, t: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The age and the log factor at each time."""
    times, heat, volts = np.transpose(path)

    def log_factor(s: np.ndarray) -> np.ndarray:
        x = (1 / 313.15 - 1 / (np.interp(s, times, heat) + 273.15)) / 8.617333262e-5
        return slopes[0] * x + slopes[1] * np.log(np.interp(s, times, volts) / 5)

    edges = np.minimum([*np.unique(times), np.inf], t[:, None])
    half = np.diff(edges)[..., None] / 2
    terms = half * _WEIGHTS * np.exp(log_factor(edges[:, :-1, None] + half * (_NODES + 1)))
    return terms.sum(axis=(1, 2)), log_factor(t)


def log_likelihood(family: str, values: np.ndarray, paths: list, data: Mapping) -> float:
    law, own, total = LAWS[family], values[:-2], 0.0
    for group, path in enumerate(paths):
        time, failed, entry = (
            data[key][data["group"] == group] for key in ("time", "status", "entry")
        )
        age, log_factor = exposure(path, values[-2:], time)
        density = log_factor + law.log_density(age, *own)
        total += np.where(failed, density, law.log_survival(age, *own)).sum()
        total -= law.log_survival(exposure(path, values[-2:], entry[entry > 0])[0], *own).sum()
    return float(total)


def trial(seed: int) -> tuple[str, float]:
    """The fit's status, and by how much SciPy beats it."""
    random, family = np.random.default_rng(seed), list(LAWS)[seed % len(LAWS)]
    law, paths = LAWS[family], _PATHS[str(random.choice(list(_PATHS)))]
    slopes, each = random.uniform([0.1, 0.5], [0.6, 3]), int(np.exp(random.uniform(1.8, 4.6)))
    own = np.array(
        [np.exp(random.uniform(-0.7, 1.2)) if n in shapes(family) else 1 for n in law.parameters]
    )
    unit = exposure(paths[0], slopes, np.ones(1))[0][0] / law.time_at(np.array(-0.5), *own)
    change = {
        "scale": lambda v: v * unit,
        "rate": lambda v: v / unit,
        "mu": lambda v: v + np.log(unit),
    }
    own = np.array([change.get(n, float)(v) for n, v in zip(law.parameters, own, strict=True)])
    grid, parts, aged = np.geomspace(1e-7, 2, 400), [], random.random() < 0.3
    for group, path in enumerate(paths):
        ages = law.time_at(-random.exponential(size=each), *own)
        lives = np.interp(ages, exposure(path, slopes, grid)[0], grid, right=np.inf)
        entry = aged * random.choice([0, 0.05, 0.2], each)
        parts.append(
            np.array([np.minimum(lives, 2), lives < 2, entry, 0 * entry + group])[:, lives > entry]
        )
    data = dict(zip(("time", "status", "entry", "group"), np.hstack(parts), strict=True))
    points = [(group, *point) for group, path in enumerate(paths) for point in path]
    schedule = dict(zip(("group", "time", "heat", "volts"), np.transpose(points), strict=True))
    fit = planner.fit(
        data, family, stress=_STRESSES, schedule=schedule, entry_column="entry", interval="wald"
    )
    fit.to_json()
    if fit.status != "converged":
        return fit.status, 0.0

    logged = np.array([name != "mu" for name in law.parameters] + [False, False])
    found, truth = (
        np.where(logged, np.log(np.abs(values)), values)
        for values in ([p.estimate for p in fit.parameters.values()], np.append(own, slopes))
    )

    def loss(x: np.ndarray) -> float:
        # Further out, rounding in the twin's textbook formulas would pass for a gain.
        if np.abs(x - truth).max() > max(10, 1 + np.abs(found - truth).max()):
            return 1e10
        value = log_likelihood(family, np.where(logged, np.exp(x), x), paths, data)
        return -value if abs(value) < 1e10 else 1e10

    spreads = np.array([0, 1, 2])[:, None] * np.where(np.arange(len(truth)) == len(own), 0.15, 1)
    starts = [found, *(truth + random.normal(size=spreads.shape) * spreads)]
    best = min(
        minimize(loss, start, method="BFGS", options={"maxiter": 60}).fun for start in starts
    )
    return fit.status, -best - fit.log_likelihood


def main(count: int = 1000, first: int = 0) -> int:
    statuses, beaten = Counter[str](), 0
    for seed in range(first, first + count):
        with np.errstate(all="ignore"):
            status, gain = trial(seed)
        statuses[status] += 1
        if abs(gain) > MARGIN:
            beaten += 1
            print(f"seed {seed}: SciPy differs by {gain:.3g}", flush=True)
    print(f"{count} data sets: {dict(statuses)}; beaten {beaten}")
    return int(beaten > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
