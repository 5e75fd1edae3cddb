"""Whether lives differ with a column: the stratified log-rank test, and its form for a trend."""

import math

import numpy as np

from planner.arrays import Floats, Ints


def log_rank(
    scores: Floats, time: Floats, entry: Floats, failures: Floats, units: Floats, stratum: Ints
) -> float:
    """The p-value of the score test that no column of `scores` changes the hazard.

    Each row is `units` at risk in (entry, time], of which `failures` fail at the end. Each stratum
    has a hazard of its own. Tied failures have the hypergeometric variance.
    """
    moments, rank = np.unique(np.concatenate([time, entry]), return_inverse=True)
    ends, starts = rank.reshape(2, -1) + stratum * len(moments)
    events = np.unique(ends[failures > 0])
    first, past = (np.searchsorted(events, key, side="right") for key in (starts, ends))

    def at_risk(weights: Floats) -> Floats:
        size = len(events) + 1
        return np.cumsum(np.bincount(first, weights, size) - np.bincount(past, weights, size))[:-1]

    scores = scores - np.average(scores, axis=0, weights=units)
    exposed = at_risk(units)
    failing = np.bincount(past, failures, len(events) + 1)[1:]
    means = np.column_stack([at_risk(units * column) for column in scores.T]) / exposed[:, None]
    spread = failing * (exposed - failing) / np.maximum(exposed - 1, 1)
    cumulative = np.append(0, np.cumsum(spread / exposed))
    squares = (scores.T * units * (cumulative[past] - cumulative[first])) @ scores
    variances, axes = np.linalg.eigh(squares - (means.T * spread) @ means)
    informative = variances > 1e-9 * max(np.trace(squares), 1e-300)
    score = (failures @ scores - failing @ means) @ axes[:, informative]
    return chi_square_tail(float(score**2 @ (1 / variances[informative])), int(informative.sum()))


def chi_square_tail(statistic: float, freedom: int) -> float:
    """The upper tail probability of the chi-squared distribution.

    It uses the recurrence Q(a + 1, x) = Q(a, x) + x^a exp(-x) / Γ(a + 1), which needs no SciPy.
    """
    x = statistic / 2
    if freedom == 0 or x <= 0:
        return 1.0
    shapes = (freedom % 2 / 2 + step for step in range(freedom // 2))
    terms = (math.exp(a * math.log(x) - x - math.lgamma(a + 1)) for a in shapes)
    return sum(terms, math.erfc(math.sqrt(x)) if freedom % 2 else 0.0)
