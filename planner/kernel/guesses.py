"""What a first look at the data shows: counts, and guesses at the scale and the effect."""

import math

from planner.arrays import Floats
from planner.kernel.compiling import internal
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
    ROW_COLUMNS,
    START,
    TIME,
    UNITS,
    X,
)


@internal
def census(stages: Floats, rows: Floats, tallies: Floats) -> tuple[float, float]:
    """Write each stage's failures, and return the least and greatest X that any unit ran at."""
    low, high, reached = math.inf, -math.inf, False
    for back in range(len(stages)):
        s = len(stages) - 1 - back
        tally, x = 0.0, stages[s, X]
        for row in range(int(stages[s, FIRST]), int(stages[s, LAST])):
            tally += rows[FAILED, row] + (rows[FOUND, row] if len(rows) > ROW_COLUMNS else 0.0)
        tallies[s] = tally
        if reached or stages[s, LAST] > stages[s, FIRST]:
            low, high = x if x < low else low, x if x > high else high
            reached = stages[s, START] > 0
    return low, high


@internal
def coefficient(stages: Floats, rows: Floats, tallies: Floats) -> float:
    """A guess at b: the slope of the stages' log failure rates, as if life were exponential."""
    total = sum_x = sum_y = sum_xx = sum_xy = passing = 0.0
    for back in range(len(stages)):
        s = len(stages) - 1 - back
        exposure = passing * stages[s, DURATION] if passing > 0 else 0.0
        for row in range(int(stages[s, FIRST]), int(stages[s, LAST])):
            found = rows[FOUND, row] if len(rows) > ROW_COLUMNS else 0.0
            exposure += (rows[UNITS, row] + 0.5 * found) * rows[ELAPSED, row]
            passing += rows[UNITS, row]
        passing = passing if stages[s, START] > 0 else 0.0
        if exposure > 0:
            weight, x = tallies[s] + 0.5, stages[s, X]
            y = math.log(weight / exposure) - stages[s, OFFSET]
            total += weight
            sum_x += weight * x
            sum_y += weight * y
            sum_xx += weight * x * x
            sum_xy += weight * x * y
    slope = (total * sum_xy - sum_x * sum_y) / (total * sum_xx - sum_x * sum_x)
    return slope if abs(slope) < math.inf else 0.0


@internal
def log_scale(
    stages: Floats, rows: Floats, b: float, effect: int, anchor: float, failures: float
) -> float:
    """The log of the mean life, the earliest failure or the latest time, on the clock at use."""
    total, earliest, latest, age = 0.0, math.inf, 0.0, 0.0
    for s in range(len(stages)):
        age = age if stages[s, START] > 0 else 0.0
        pace = math.exp(stages[s, OFFSET] + stages[s, X] * b) if effect == TIME else 1.0
        for row in range(int(stages[s, FIRST]), int(stages[s, LAST])):
            found = rows[FOUND, row] if len(rows) > ROW_COLUMNS else 0.0
            time = age + pace * rows[ELAPSED, row]
            total += (rows[UNITS, row] + 0.5 * found) * time
            latest = time if time > latest else latest
            if rows[FAILED, row] + found > 0 and time < earliest:
                earliest = time
        age += pace * stages[s, DURATION]
    if anchor == MIDDLE or failures == 0:
        return math.log(total / (failures + 0.1))
    return math.log(earliest) - 0.005 if anchor == EARLIEST else math.log(latest) + 0.005
