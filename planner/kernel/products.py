"""What a product with several failure modes adds to drawing and fitting a test."""

import math

from planner.arrays import Bools, Floats, Ints
from planner.kernel.compiling import compiled, internal, new_output, new_vector, run
from planner.kernel.layout import (
    CENTRE,
    CONVERGED,
    FAILED,
    FIRST,
    FOUND,
    LAST,
    MODE,
    ROW_COLUMNS,
)
from planner.kernel.newton import maximise
from planner.kernel.records import Chances, Drawing


@compiled
def assign_modes(
    loop: int,
    modes: int,
    shares: int,
    found_by: int,
    drawing: Drawing,
    chances: Chances,
    first: int,
    segments: Floats,
    rows: Floats,
) -> None:
    """Give each failure of each drawn test its mode. The tables have a row for each test, and
    the random numbers for the modes begin at `first`.

    The `loop` is `choose_modes` for watched tests, and `mode_shares` for inspected ones,
    whose `shares` and `found_by` are as in `ProductColumns`.
    """
    exponentials, truths = chances.exponentials, chances.truths
    for r in range(len(exponentials)):
        truth = truths[r] if len(truths) else drawing.truth
        own_segments, own_rows = segments[r][: len(drawing.segments)], rows[r][: len(drawing.rows)]
        own = exponentials[r][first:]
        _assign(loop, modes, shares, found_by, truth, own, own_segments, own_rows)


@internal
def _assign(
    loop: int,
    modes: int,
    shares: int,
    found_by: int,
    truth: Floats,
    exponentials: Floats,
    segments: Floats,
    rows: Floats,
) -> None:
    """Give each failure of one test its mode, with one of the `exponentials` for each."""
    inspected, used = len(rows) > ROW_COLUMNS, 0
    if inspected:
        run(loop, truth, segments, rows, new_output())
    for s in range(len(segments)):
        for row in range(int(segments[s, FIRST]), int(segments[s, LAST])):
            if inspected:
                for mode in range(modes):
                    rows[found_by + mode, row] = 0.0
                for _ in range(int(rows[FOUND, row])):
                    mode, left = 0, math.exp(-exponentials[used]) - rows[shares, row]
                    while left > 0 and mode < modes - 1:
                        mode += 1
                        left -= rows[shares + mode, row]
                    rows[found_by + mode, row] += 1
                    used += 1
            elif rows[FAILED, row] > 0:
                rows[MODE, row] = exponentials[used]
                used += 1
            else:  # survivors get the first mode
                rows[MODE, row] = math.inf
    if not inspected:
        run(loop, truth, segments, rows, new_output())


@compiled
def climb_each(
    likelihood: int,
    segments: Floats,
    rows: Floats,
    prior: Floats,
    centres: Floats,
    free: Bools,
    statuses: Ints,
    points: Floats,
    covariances: Floats,
) -> None:
    """Climb on from each converged point, with its own row of `free` and of the priors' centres."""
    out, no_bounds, size = new_output(), new_vector()[:0], points.shape[1]
    for r in range(len(statuses)):
        if statuses[r] != CONVERGED:
            continue
        for i in range(size):
            prior[CENTRE, i] = centres[r, i]
        statuses[r] = maximise(
            likelihood, segments[r], rows[r], prior, 0, segments[r], rows[r], 0.0, 0.0,
            free[r], no_bounds, points[r], 1e-3, -math.inf, out,
        )  # fmt: skip
        for i in range(size):
            for j in range(size):
                covariances[r, i, j] = out[i, j]
