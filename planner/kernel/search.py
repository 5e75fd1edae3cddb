"""The highest of several climbs, from starting points placed by the data."""

import math

from planner.arrays import Bools, Floats
from planner.kernel.compiling import compiled, internal, new_output, new_vector, run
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
    GRADIENT,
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
    TIER,
    TIME,
    UNITS,
    VALUE,
    X,
)
from planner.kernel.newton import FAR, maximise

TOLERANCE = 1e-3
_SHARP_VARIANCE = 0.6
_FEWEST_IN_A_STAGE = 3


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

    Unless `thorough`, ample data and a first climb that leaves no doubt spare the other starts,
    as do counts that rule out a maximum; and where the data say nothing, `point` is NaN.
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
    deepest, ample, scaled = 2, 1.0, False
    for i in range(b + 1):
        ample *= 4.0 if free[i] else 1.0  # failures that leave little room for a second maximum
        scaled |= powers[i] != 0
    for k in range(len(starts)):
        if starts[k, TIER] > deepest:
            break
        for i in range(b + 1):
            trial[i] = starts[k, i]
        if starts[k, ANCHOR] != AS_GIVEN:
            if free[b] and effect != SHAPE and high > low:
                trial[b] = _coefficient(stages, rows, tallies) + starts[k, NUDGE]
            shift = _log_scale(stages, rows, trial[b], effect, starts[k, ANCHOR], failures)
            for i in range(b):
                trial[i] += powers[i] * shift
        # From the middle, the shapes wait while the scale and the factor settle.
        # Toward an edge the gains are slow but need not end, so those climbs get more patience.
        ending, middle = NOT_CONVERGED, starts[k, ANCHOR] == MIDDLE
        for phase in range(0 if middle else 1, 2):
            tolerance = TOLERANCE if phase else 0.3
            rival = out[VALUE, 0] - (0 if middle else 30) if phase else -math.inf
            ending = maximise(loop, stages, rows, masks[1 - phase], trial, tolerance, rival, found)
        for i in range(b + 1):
            if ending == NOT_CONVERGED and free[i] and powers[i] == 0 and abs(trial[i]) > FAR:
                ending = NO_FINITE_MAXIMUM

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
            if verdict != CONVERGED:
                break
            if fewest >= _FEWEST_IN_A_STAGE and failures >= (ample / 4 if ample <= 64 else ample):
                deepest = (status != CONVERGED) + (failures < ample)
                for i in range(b + 1):
                    deepest += deepest == 0 and not out[i, i] < _SHARP_VARIANCE
                # A shape that changes in mid-life often gives two maxima, above all with the
                # scale free.
                if effect == SHAPE and stages[-1, START] > 0:
                    alone = _falls_away(loop, stages, rows, point, out[VALUE, 0])
                    deepest = deepest if alone and not scaled else 2

    if verdict != CONVERGED:
        return verdict
    return NOT_IDENTIFIED if status != CONVERGED and free[b] and low == high else status


@internal
def _falls_away(loop: int, stages: Floats, rows: Floats, point: Floats, height: float) -> bool:
    """Whether the likelihood keeps falling as b alone moves from this maximum."""
    b, probe, there = len(point) - 1, new_vector(), new_output()
    for i in range(b):
        probe[i] = point[i]
    for shift in (-3.0, -2.0, -1.2, 1.2, 2.0, 3.0, 4.0):
        probe[b] = point[b] + shift
        run(loop, probe, stages, rows, there)
        if there[GRADIENT, b] * shift > 0 or there[VALUE, 0] > height - 3:
            return False
    return True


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
    return math.log(earliest) - 0.005 if anchor == EARLIEST else math.log(latest) + 0.005
