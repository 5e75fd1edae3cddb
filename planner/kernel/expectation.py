"""What a test that is watched, and stopped by time, will yield: for many plans at once."""

import math

from planner.arrays import Floats
from planner.kernel.compiling import compiled, internal, new_output, run
from planner.kernel.layout import (
    DURATION,
    ELAPSED,
    FAILED,
    FAILED_BY,
    FIRST,
    LAST,
    OPENS,
    RATE,
    STAGE,
    Z,
)


@compiled
def spans_of_each(
    evaluate: int, points: Floats, tables: Floats, rows: Floats, spans: Floats
) -> None:
    """Write the cumulative hazard as each segment starts, in spans[0], and ends, in spans[1]."""
    for n in range(len(points)):
        _spans(evaluate, points[n], tables[n], rows, spans[0, n], spans[1, n])


@compiled
def expect_each(
    evaluate: int,
    information: int,
    points: Floats,
    tables: Floats,
    sizes: Floats,
    rule: Floats,
    short_rule: Floats,
    rows: Floats,
    spans: Floats,
    matrices: Floats,
    failures: Floats,
) -> None:
    """Write each plan's information, and add up the failures of each mode in each stage.

    `sizes` are the groups' units, and `rule` has the nodes and the weights of a quadrature on the
    chance of failing within a segment. A ramp has many short segments, and in most of them the
    integrand is smooth in ln z. Those take the `short_rule`, on that scale.
    """
    modes = failures.shape[1]
    for n in range(len(points)):
        table, group, row = tables[n], -1, 0
        _spans(evaluate, points[n], table, rows, spans[0], spans[1])
        for s in range(len(table)):
            group += int(table[s, OPENS])
            low, high, table[s, FIRST] = spans[0, s], spans[1, s], row
            if high > low and low < 700 and sizes[n, group] > 0:
                mass = math.expm1(low - high)
                failing = -mass * math.exp(-low) * sizes[n, group]
                if modes == 1:
                    failures[n, 0, int(table[s, STAGE])] += failing
                if table[s, RATE] > 0 and high < 50 * low and high < low + 3:
                    span = math.log(high / low)
                    for k in range(short_rule.shape[1]):
                        z = rows[Z, row] = low * math.exp(span * short_rule[0, k])
                        density = z * math.exp(-z) * span
                        rows[FAILED, row] = sizes[n, group] * density * short_rule[1, k]
                        row += 1
                else:
                    for k in range(rule.shape[1]):
                        rows[Z, row + k] = low - _log1p(mass * rule[0, k])
                        rows[FAILED, row + k] = failing * rule[1, k]
                    row += rule.shape[1]
            table[s, LAST] = row
        run(information, points[n], table, rows, matrices[n])
        if modes > 1:
            for s in range(len(table)):
                for mode in range(modes):
                    for row in range(int(table[s, FIRST]), int(table[s, LAST])):
                        failures[n, mode, int(table[s, STAGE])] += rows[FAILED_BY + mode, row]


@internal
def _log1p(x: float) -> float:
    """For x from -1 to 0: good to 1e-14, and twice as fast as the library's."""
    if x < -1e-2:
        return math.log(1 + x)
    return x + x * x * (-1 / 2 + x * (1 / 3 + x * (-1 / 4 + x * (1 / 5 + x * (x / 7 - 1 / 6)))))


@internal
def _spans(
    evaluate: int, point: Floats, table: Floats, rows: Floats, begins: Floats, ends: Floats
) -> None:
    """An end is infinite if it never comes, and rounding never makes a group's hazard fall."""
    for s in range(len(table)):
        rows[ELAPSED, s], table[s, FIRST], table[s, LAST] = table[s, DURATION], s, s + 1
    run(evaluate, point, table, rows, new_output())
    reached = 0.0
    for s in range(len(table)):
        begins[s] = reached = 0.0 if table[s, OPENS] > 0 else reached
        z = rows[Z, s] if table[s, DURATION] < math.inf and not math.isnan(rows[Z, s]) else math.inf
        ends[s] = reached = z if z > reached and table[s, DURATION] > 0 else reached
