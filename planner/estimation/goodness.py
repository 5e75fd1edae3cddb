"""Goodness of fit: Kolmogorov-Smirnov distances from the product-limit estimate."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from planner.arrays import Floats
from planner.estimation.likelihood import Likelihood
from planner.estimation.replicator import Replicates, Replicator
from planner.estimation.results import Distance, GoodnessOfFit
from planner.kernel import layout
from planner.model import curves
from planner.result import finite


class Steps(NamedTuple):
    """One stage's product-limit estimate, for the units that entered it."""

    elapsed: Floats
    survival: Floats
    """Just after each of those times."""


def product_limit(likelihood: Likelihood) -> Iterator[Steps]:
    """Each stage's estimate. A failure found at an inspection is counted then."""
    stages, rows = likelihood.stages, likelihood.rows
    inspected = len(rows) > layout.ROW_COLUMNS
    spans = [slice(int(first), int(last)) for first, last in stages[:, :2]]
    failed, leaving = rows[layout.FAILED], rows[layout.UNITS]
    if inspected:  # the lower end's row holds the units that the upper end's row finds failed
        failed, leaving = failed + rows[layout.FOUND], leaving + rows[layout.FOUND]
        for span in spans:
            lower = rows[layout.LOWER, span].astype(np.int64)
            np.subtract.at(leaving, lower[lower >= 0], rows[layout.FOUND, span][lower >= 0])
    totals = [leaving[span].sum() for span in spans]
    for s, span in enumerate(spans):
        times, which = np.unique(rows[layout.ELAPSED, span], return_inverse=True)
        deaths, gone = np.bincount(which, failed[span]), np.bincount(which, leaving[span])
        entering = sum(totals[s:]) if stages[-1, layout.START] > 0 else totals[s]
        at_risk = np.maximum(entering - np.cumsum(gone) + gone, 1)
        yield Steps(times, np.cumprod(1 - deaths / at_risk))


def distances(likelihood: Likelihood, point: Floats) -> Floats:
    """The largest gap over all groups, then within each stage given survival to its start."""
    stages, estimates = likelihood.stages, list(product_limit(likelihood))
    stepped = stages[-1, layout.START] > 0
    # Each stage is also compared at its own end, where units go on into the next.
    elapsed = np.ones((len(stages), 1 + max(len(steps.elapsed) for steps in estimates)))
    elapsed[:, -1] = np.minimum(stages[:, layout.DURATION], 1e300)
    for s, steps in enumerate(estimates):
        elapsed[s, : len(steps.elapsed)] = steps.elapsed
    z = curves.evaluate(likelihood.model, point[None], stages[None], elapsed).z[0]

    gaps = np.full(1 + len(stages), np.nan)
    entry_z, entry = 0.0, 1.0
    for s, steps in enumerate(estimates):
        hazard, after = z[s, : len(steps.elapsed)], steps.survival
        if stepped and any(len(later.elapsed) for later in estimates[s + 1 :]):
            hazard, after = np.append(hazard, z[s, -1]), np.append(after, np.append(1.0, after)[-1])
        if not len(after):
            continue
        seen = after
        if len(likelihood.rows) == layout.ROW_COLUMNS:  # just before each failure, too
            seen = np.stack([after, np.append(1.0, after[:-1])])
        gaps[s + 1] = np.abs(seen - np.exp(entry_z - hazard)).max()
        gaps[0] = np.fmax(gaps[0], np.abs(entry * seen - np.exp(-hazard)).max())
        if stepped:
            entry_z, entry = hazard[-1], entry * after[-1]
    return gaps


def goodness_of_fit(
    likelihood: Likelihood,
    point: Floats,
    replicator: Replicator,
    random: np.random.Generator,
    count: int,
) -> tuple[GoodnessOfFit, Replicates]:
    """Each resample is refitted, so the p-values allow for the estimated parameters."""
    resamples, simulated = replicator.room(count), []
    for i in range(count):
        replicator.fill(random, resamples, slice(i, i + 1))
        if resamples.statuses[i] == layout.CONVERGED:
            simulated.append(distances(replicator.latest, resamples.points[i]))
    observed = distances(likelihood, point)
    table = np.reshape(simulated, (len(simulated), len(observed)))
    tests = []
    for gap, column in zip(observed.tolist(), table.T, strict=True):
        column = column[~np.isnan(column)]
        p_value = (1 + np.sum(column >= gap - 1e-6)) / (1 + len(column))
        tests.append(Distance(finite(gap), float(p_value) if gap >= 0 and len(column) else None))
    overall = tests[0].statistic, tests[0].p_value
    return GoodnessOfFit(*overall, tuple(tests[1:]), len(simulated)), resamples
