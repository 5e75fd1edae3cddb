"""What a first look at the data shows: counts, and guesses at the scale and the effect."""

import math

from planner.arrays import Bools, Floats
from planner.kernel.compiling import internal, new_output, new_vector
from planner.kernel.layout import (
    DURATION,
    EARLIEST,
    ELAPSED,
    FAILED,
    FIRST,
    FOUND,
    LAST,
    MIDDLE,
    OFFSET,
    OPENS,
    ROW_COLUMNS,
    STAGE,
    TIME,
    UNITS,
    X,
)

_STEEPEST = 12.0
"""Gauss's rule is good to 1e-8 while the log factor changes by no more than this in a segment."""
_WIDEST = 0.13
"""An x changes by less than this in a segment, except at the foot of a ramp from 0."""


@internal
def failures_in(segments: Floats, rows: Floats, s: int) -> float:
    """Summed as whole numbers, which the processor can add several at a time."""
    tally, first, last = 0, int(segments[s, FIRST]), int(segments[s, LAST])
    for count in rows[FAILED, first:last]:
        tally += int(count)
    if len(rows) > ROW_COLUMNS:
        for count in rows[FOUND, first:last]:
            tally += int(count)
    return float(tally)


@internal
def census(segments: Floats, rows: Floats, tallies: Floats) -> tuple[float, float, float, float]:
    """Write each stage's failures. Of the first term's X, return the least and the greatest that
    any unit ran at, and then that any failed at."""
    low, high, reached = math.inf, -math.inf, False
    least, most = math.inf, -math.inf
    for stage in range(len(tallies)):
        tallies[stage] = 0.0
    for back in range(len(segments)):
        s = len(segments) - 1 - back
        tally, x = failures_in(segments, rows, s), segments[s, X]
        tallies[int(segments[s, STAGE])] += tally
        if tally > 0:
            least, most = x if x < least else least, x if x > most else most
        if reached or segments[s, LAST] > segments[s, FIRST]:
            low, high = x if x < low else low, x if x > high else high
            reached = segments[s, OPENS] == 0
    return low, high, least, most


@internal
def bound_slopes(segments: Floats, first: int, bounds: Floats) -> None:
    """Write the size of each entry of the point up to which the likelihood is accurate.

    Only a slope on a ramp has such a bound, where the factor is e^90 or more. Further out the
    integral of the factor comes out too small, and that would pass for a rise in the likelihood.

    A ramp from 0 is left unbounded. Under the power law its likelihood can be exactly level along
    the slope, and with a bound a point on that ridge would pass for a maximum.
    """
    slopes = len(bounds) - first
    for i in range(len(bounds)):
        widest = 0.0
        if i >= first and segments.shape[1] > X + slopes:
            linear = X + (slopes + 1) + (i - first)  # the column of this x's first power
            for s in range(len(segments)):
                change = 2 * abs(segments[s, linear])
                widest = change if change > widest else widest
        bounds[i] = _STEEPEST / widest if 0 < widest < _WIDEST else math.inf


@internal
def separable(segments: Floats, rows: Floats, located: Bools, first: int) -> bool:
    """Whether the conditions with failures are varied enough to tell the free slopes apart, from
    each other and from any free location. `located` marks both; the slopes begin at `first`."""
    size, gram, terms = len(located), new_output(), new_vector()
    constant = 0.0
    for i in range(first):
        constant = 1.0 if located[i] else constant
    for i in range(first - 1, size):
        for j in range(first - 1, size):
            gram[i, j] = 0.0
    for s in range(len(segments)):
        if failures_in(segments, rows, s) > 0:
            terms[first - 1] = constant
            for i in range(first, size):
                terms[i] = segments[s, X + i - first]
            for i in range(first - 1, size):
                for j in range(first - 1, size):
                    gram[i, j] += terms[i] * terms[j]
    for k in range(first - 1, size):
        terms[k] = gram[k, k]
    for k in range(first - 1, size):
        if located[k] if k >= first else constant > 0:
            if not gram[k, k] > 1e-11 * terms[k]:
                return False
            for i in range(k + 1, size):
                for j in range(k + 1, size):
                    gram[i, j] -= gram[i, k] * gram[k, j] / gram[k, k]
    return True


@internal
def slope(segments: Floats, rows: Floats) -> float:
    """A guess at one slope, from the segments' log failure rates, as if life were exponential."""
    total = sum_x = sum_y = sum_xx = sum_xy = passing = 0.0
    for back in range(len(segments)):
        s = len(segments) - 1 - back
        exposure = passing * segments[s, DURATION] if passing > 0 else 0.0
        for row in range(int(segments[s, FIRST]), int(segments[s, LAST])):
            found = rows[FOUND, row] if len(rows) > ROW_COLUMNS else 0.0
            exposure += (rows[UNITS, row] + 0.5 * found) * rows[ELAPSED, row]
            passing += rows[UNITS, row]
        passing = passing if segments[s, OPENS] == 0 else 0.0
        if exposure > 0:
            weight, x = failures_in(segments, rows, s) + 0.5, segments[s, X]
            y = math.log(weight / exposure) - segments[s, OFFSET]
            total += weight
            sum_x += weight * x
            sum_y += weight * y
            sum_xx += weight * x * x
            sum_xy += weight * x * y
    guess = (total * sum_xy - sum_x * sum_y) / (total * sum_xx - sum_x * sum_x)
    return guess if abs(guess) < math.inf else 0.0


@internal
def log_scale(
    segments: Floats, rows: Floats, slopes: Floats, effect: int, anchor: float, failures: float
) -> float:
    """The log of the mean life, the earliest failure or the latest time, on the clock at use."""
    total, earliest, latest, age = 0.0, math.inf, 0.0, 0.0
    for s in range(len(segments)):
        age, log_factor = age if segments[s, OPENS] == 0 else 0.0, segments[s, OFFSET]
        for j in range(len(slopes)):
            log_factor += segments[s, X + j] * slopes[j]
        pace = math.exp(log_factor) if effect == TIME else 1.0
        for row in range(int(segments[s, FIRST]), int(segments[s, LAST])):
            found = rows[FOUND, row] if len(rows) > ROW_COLUMNS else 0.0
            time = age + pace * rows[ELAPSED, row]
            total += (rows[UNITS, row] + 0.5 * found) * time
            latest = time if time > latest else latest
            if rows[FAILED, row] + found > 0 and time < earliest:
                earliest = time
        age += pace * segments[s, DURATION]
    if anchor == MIDDLE or failures == 0:
        return math.log(total / (failures + 0.1))
    return math.log(earliest) - 0.005 if anchor == EARLIEST else math.log(latest) + 0.005
