"""Sums over a block of fitted replicates."""

import math

from planner.arrays import Bools, Floats, Ints
from planner.kernel.compiling import compiled, internal, new_output, new_vector, run
from planner.kernel.layout import CONVERGED, GRADIENT, VALUE

PLAIN, LOG, LOGIT = range(3)
"""The scales on which a quantity is worked."""


@compiled
def summarise(
    statuses: Ints,
    points: Floats,
    covariances: Floats,
    free: Ints,
    logged: Bools,
    plain_slopes: Floats,
    estimates: Floats,
    errors: Floats,
    sums: Floats,
) -> None:
    """For each converged replicate in turn, write the `free` parameters' estimates and standard
    errors on their own scales. Add their covariances to sums[0], and the squares to sums[1].

    `plain_slopes` turns the entries that are not `logged` into their parameters.
    """
    kept, slopes = 0, new_vector()
    for r in range(len(statuses)):
        if statuses[r] == CONVERGED:
            for i in range(len(free)):
                entry = points[r, free[i]]
                slopes[i] = math.exp(entry) if logged[i] else plain_slopes[i]
                estimates[i, kept] = slopes[i] if logged[i] else slopes[i] * entry
                errors[i, kept] = slopes[i] * math.sqrt(covariances[r, free[i], free[i]])
            for i in range(len(free)):
                for j in range(len(free)):
                    covariance = covariances[r, free[i], free[j]] * slopes[i] * slopes[j]
                    sums[0, i, j] += covariance
                    sums[1, i, j] += covariance * covariance
            kept += 1


@compiled
def add_quantity(
    loop: int,
    conditions: Floats,
    nodes: Floats,
    scale: int,
    statuses: Ints,
    points: Floats,
    covariances: Floats,
    estimates: Floats,
    errors: Floats,
    working: Floats,
) -> None:
    """Likewise a quantity's estimate, and its standard errors on its own and its `working` scale.
    On the logit scale it is a reliability, and the loop gives the log cumulative hazard."""
    kept, out = 0, new_output()
    for r in range(len(statuses)):
        if statuses[r] == CONVERGED:
            run(loop, points[r], conditions, nodes, out)
            variance, estimate = 0.0, math.exp(out[VALUE, 0])
            for i in range(points.shape[1]):
                for j in range(points.shape[1]):
                    variance += out[GRADIENT, i] * covariances[r, i, j] * out[GRADIENT, j]
            error = math.sqrt(variance) if variance >= 0 else math.nan
            if scale == LOGIT:
                estimate, error = math.exp(-estimate), error * estimate / -math.expm1(-estimate)
            estimates[kept], working[kept] = estimate, error
            errors[kept] = error * _slope(estimate, scale)
            kept += 1


@compiled
def wald_limits(
    estimates: Floats, errors: Floats, reach: float, scales: Ints, ends: Floats
) -> None:
    """Write the limits `reach` standard errors away on each row's scale."""
    for i in range(len(estimates)):
        for r in range(estimates.shape[1]):
            estimate, half = estimates[i, r], reach * errors[i, r]
            if scales[i] == PLAIN:
                ends[0, i, r], ends[1, i, r] = estimate - half, estimate + half
                continue
            ratio = math.exp(half / _slope(estimate, scales[i]))
            lower, upper = estimate / ratio, estimate * ratio
            if scales[i] == LOGIT:
                lower, upper = lower / (lower + 1 - estimate), 1 / (1 + (1 - estimate) / upper)
            ends[0, i, r], ends[1, i, r] = lower, upper


@internal
def _slope(estimate: float, scale: int) -> float:
    return 1.0 if scale == PLAIN else estimate if scale == LOG else estimate * (1 - estimate)


@compiled
def add_intervals(ends: Floats, truth: Floats, sums: Floats) -> None:
    """For each parameter, write how many intervals cover and how many are closed; then, over the
    closed ones, the lower limits, upper limits and lengths; then the squares of those three; then
    how many lower limits are too high, and how many upper ones too low."""
    for i in range(len(truth)):
        true, covered, high, low, closed = truth[i], 0, 0, 0, 0  # locals stay in registers
        lowers = uppers = lengths = lower_squares = upper_squares = length_squares = 0.0
        for r in range(ends.shape[2]):
            lower, upper = ends[0, i, r], ends[1, i, r]
            covered += (lower <= true) & (true <= upper)
            high, low, length = high + (lower > true), low + (upper < true), upper - lower
            if length < math.inf:
                closed += 1
                lowers, uppers, lengths = lowers + lower, uppers + upper, lengths + length
                lower_squares += lower * lower
                upper_squares += upper * upper
                length_squares += length * length
        sums[i, 0], sums[i, 1], sums[i, 8], sums[i, 9] = covered, closed, high, low
        sums[i, 2], sums[i, 3], sums[i, 4] = lowers, uppers, lengths
        sums[i, 5], sums[i, 6], sums[i, 7] = lower_squares, upper_squares, length_squares
