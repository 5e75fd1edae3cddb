"""Failure times as spacings: the intervals between one failure and the next."""

from planner.arrays import Floats
from planner.kernel.compiling import compiled
from planner.kernel.layout import ELAPSED, FAILED, FIRST, FOUND, LAST, LOWER, MODE, OPENS


@compiled
def to_spacings(segments: Floats, rows: Floats, modes: int, found_by: int) -> None:
    """Turn rows that are in order of time, and have the columns of inspection data, into spacings.

    A failure becomes one found since its group's last. Its unit no longer survives to its own
    time, but the next spacing does, so the UNITS stay as they are. A tied failure keeps its
    density. `found_by` is a product's first column of failures found by mode.
    """
    lower = -1
    for s in range(len(segments)):
        if segments[s, OPENS] > 0:
            lower = -1
        first = int(segments[s, FIRST])
        for row in range(first, int(segments[s, LAST])):
            tied = lower >= first and rows[ELAPSED, row] <= rows[ELAPSED, lower]
            found = 1.0 if rows[FAILED, row] > 0 and not tied else 0.0
            rows[FAILED, row] -= found
            rows[FOUND, row], rows[LOWER, row] = found, lower if found > 0 else -1
            for mode in range(modes if modes > 1 else 0):
                rows[found_by + mode, row] = found if rows[MODE, row] == mode else 0.0
            if found > 0:
                lower = row
