"""The highest of several climbs, from starting points placed by the data."""

import math

from planner.arrays import Bools, Floats
from planner.kernel.compiling import compiled, internal, new_output, new_vector
from planner.kernel.layout import (
    ANCHOR,
    AS_GIVEN,
    CONVERGED,
    DURATION,
    EARLIEST,
    ELAPSED,
    FAILED,
    FIRST,
    FOUND,
    LAST,
    MIDDLE,
    NO_FINITE_MAXIMUM,
    NOT_CONVERGED,
    NOT_IDENTIFIED,
    NUDGE,
    OFFSET,
    ROW_COLUMNS,
    SHAPE,
    START,
    TIME,
    UNITS,
    VALUE,
    X,
)
from planner.kernel.newton import maximise

TOLERANCE = 1e-3
SHARP_VARIANCE = 0.6
ENOUGH_FAILURES = 3


@compiled
def search(
    loop: int,
    stages: Floats,
    rows: Floats,
    masks: Bools,
    starts: Floats,
    powers: Floats,
    effect: int,
    thorough: bool,
    tallies: Floats,
    point: Floats,
    out: Floats,
) -> int:
    """Leave the best point in `point`, its output in `out`, and return the fit's status.

    `masks` holds the free parameters, then those among them that are not shapes. `powers` says how
    each moves with the unit of time. `tallies` gets each stage's failures.

    Unless `thorough`, the first climb is the only one if it ends on a sharp maximum, or if the
    counts alone show that there is none; and where the data say nothing, `point` is NaN.
    """
    free, b = masks[0], masks.shape[1] - 1
    failures, off_use, fewest = 0.0, 0.0, math.inf
    low, high, reached = math.inf, -math.inf, False  # the range of X that any unit ran at
    for back in range(len(stages)):
        s = len(stages) - 1 - back
        tally = 0.0
        for row in range(int(stages[s, FIRST]), int(stages[s, LAST])):
            tally += rows[FAILED, row] + (rows[FOUND, row] if len(rows) > ROW_COLUMNS else 0.0)
        tallies[s], x = tally, stages[s, X]
        failures += tally
        off_use += tally if x != 0 else 0.0
        fewest = tally if tally < fewest else fewest
        if reached or stages[s, LAST] > stages[s, FIRST]:
            low, high = x if x < low else low, x if x > high else high
            reached = stages[s, START] > 0

    verdict = CONVERGED
    if failures == 0:
        verdict = NO_FINITE_MAXIMUM
    elif free[b] and low == 0 and high == 0:
        verdict = NOT_IDENTIFIED
    elif free[b] and off_use == 0 and low * high >= 0 and effect != SHAPE:
        verdict = NO_FINITE_MAXIMUM
    if (failures == 0 or verdict == NOT_IDENTIFIED) and not thorough:
        for i in range(b + 1):
            point[i] = math.nan
        return verdict

    trial, found = new_vector(), new_output()
    status, out[VALUE, 0] = NOT_CONVERGED, -math.inf
    for k in range(len(starts)):
        for i in range(b + 1):
            trial[i] = starts[k, i]
        if starts[k, ANCHOR] != AS_GIVEN:
            if free[b] and effect != SHAPE and high > low:
                trial[b] = _coefficient(stages, rows, tallies) + starts[k, NUDGE]
            shift = _log_scale(stages, rows, trial[b], effect, starts[k, ANCHOR], failures)
            for i in range(b):
                trial[i] += powers[i] * shift
        # From the middle, the shapes wait while the scale and the factor settle.
        ending = NOT_CONVERGED
        for phase in range(0 if starts[k, ANCHOR] == MIDDLE else 1, 2):
            tolerance = TOLERANCE if phase else 0.3
            ending = maximise(loop, stages, rows, masks[1 - phase], trial, tolerance, found)

        # A tie goes to the climb that converged.
        margin = 1e-7 + 1e-13 * abs(found[VALUE, 0])
        if ending == CONVERGED and status != CONVERGED:
            margin = -margin
        if found[VALUE, 0] > out[VALUE, 0] + margin or k == 0:
            status, out[VALUE, 0] = ending, found[VALUE, 0]
            for i in range(b + 1):
                point[i] = trial[i]
                for j in range(b + 1):
                    out[i, j] = found[i, j]
        if k == 0 and not thorough:
            sharp = status == CONVERGED and fewest >= ENOUGH_FAILURES
            for i in range(b + 1):
                sharp &= out[i, i] < SHARP_VARIANCE
            if sharp or verdict != CONVERGED:
                break

    if verdict != CONVERGED:
        return verdict
    return NOT_IDENTIFIED if status != CONVERGED and free[b] and low == high else status


@internal
def _coefficient(stages: Floats, rows: Floats, tallies: Floats) -> float:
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
def _log_scale(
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
    return math.log(earliest) - 0.02 if anchor == EARLIEST else math.log(latest) + 0.02
