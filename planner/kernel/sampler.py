"""Drawing one test's data under any schedule and stopping rule.

On the scale of the cumulative hazard z every life is a unit exponential, so failures come in
order, a gap of (unit exponential) / (units on test) apart. Only the last step knows the family.
"""

import math

from planner.arrays import Floats, Ints
from planner.kernel.compiling import compiled, internal, new_output, run
from planner.kernel.layout import (
    ELAPSED,
    FAILED,
    FIRST,
    FOUND,
    LAST,
    LOWER,
    MARK_ELAPSED,
    MARK_INSPECTED,
    MARK_STAGE,
    MARK_WITHDRAWN,
    MARK_Z,
    ROW_COLUMNS,
    START,
    UNITS,
    Z,
)


@compiled
def draw(
    invert: int,
    truth: Floats,
    marks: Floats,
    units: Ints,
    removals: Floats,
    failures: int,
    exponentials: Floats,
    stages: Floats,
    rows: Floats,
) -> None:
    """Fill `rows`, and the stages' ranges of them, from one unit exponential for each unit.

    `units` gives each stage's group size, and `removals`, group after group, the units withdrawn
    at each failure. If `failures` is not 0, groups run side by side until that many have failed.
    With the columns for inspection data, failures are seen only at the next inspection.
    """
    row = mark = nth = group_end = 0
    alive = z = budget = found = 0.0
    lower, watched = -1, len(rows) == ROW_COLUMNS
    for s in range(len(stages)):
        if stages[s, START] == 0:
            nth, group_end = group_end, group_end + units[s]
            alive, z, lower = float(units[s]), 0.0, -1
            budget = exponentials[nth] if alive > 0 else 0.0
        stages[s, FIRST] = row
        while mark < len(marks) and marks[mark, MARK_STAGE] == s:
            reach, inspected = marks[mark, MARK_Z], marks[mark, MARK_INSPECTED] > 0
            while alive > 0 and z + budget / alive <= reach:
                z += budget / alive
                leaving = 1 + removals[nth] if 1 + removals[nth] < alive else alive
                if watched:
                    rows[Z, row], rows[FAILED, row], rows[UNITS, row] = z, 1.0, leaving
                    row += 1
                else:
                    found += 1
                alive -= leaving
                nth += 1
                budget = exponentials[nth] if alive > 0 else 0.0
            budget, z = budget - alive * (reach - z) if alive > 0 else 0.0, reach
            leaving = marks[mark, MARK_WITHDRAWN] if marks[mark, MARK_WITHDRAWN] < alive else alive
            if leaving > 0 or (inspected and alive + found > 0):
                rows[ELAPSED, row], rows[FAILED, row] = marks[mark, MARK_ELAPSED], 0.0
                rows[UNITS, row] = leaving
                if inspected:
                    rows[FOUND, row], rows[LOWER, row] = found, lower
                    if lower >= 0:
                        rows[UNITS, lower] += found
                    lower, found = row, 0.0
                row += 1
            alive -= leaving
            mark += 1
        stages[s, LAST] = row
    run(invert, truth, stages, rows, new_output())
    if failures > 0:
        _stop_together(failures, stages, rows)


@internal
def _stop_together(failures: int, stages: Floats, rows: Floats) -> None:
    """Cut constant-stress groups, one stage each, at the whole test's last failure."""
    # Each FIRST serves as a cursor in a merge, and is put back at the end.
    stop = math.inf
    for _ in range(failures):
        stop, owner = math.inf, -1
        for s in range(len(stages)):
            row = int(stages[s, FIRST])
            if row < stages[s, LAST] and rows[FAILED, row] > 0 and rows[ELAPSED, row] < stop:
                stop, owner = rows[ELAPSED, row], s
        if owner < 0:
            break
        stages[owner, FIRST] += 1
    first = 0.0
    for s in range(len(stages)):
        cut, last = int(stages[s, FIRST]), int(stages[s, LAST])
        if cut < last and stop < math.inf:
            for row in range(cut + 1, last):
                rows[UNITS, cut] += rows[UNITS, row]
            rows[FAILED, cut] = 0.0
            rows[ELAPSED, cut] = stop if stop < rows[ELAPSED, cut] else rows[ELAPSED, cut]
            stages[s, LAST] = cut + 1
        stages[s, FIRST], first = first, float(last)
