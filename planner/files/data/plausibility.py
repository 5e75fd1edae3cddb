"""Signs that the columns in use, though they read cleanly, do not mean what was read."""

import numpy as np

from planner.arrays import Floats, Ints
from planner.errors import InputError
from planner.files.data.choices import Choices
from planner.files.data.headers import parse_header
from planner.files.data.hints import hints
from planner.files.data.options import ReadOptions
from planner.files.data.table import Table, shown
from planner.model.data import LifeData

_ROWS_THAT_SUM_BY_DESIGN = 8
"""Among fewer rows than this, the last can equal the sum of the others by chance."""


def check_counts(table: Table, rows: LifeData, choices: Choices) -> None:
    """Refuse counts that are running totals, or that may be the units' labels."""
    if "count" not in table.columns:
        return
    column = table.columns["count"]
    if "cumulative" in hints(column.header):
        raise InputError(
            f"{table.source}: {shown(column.name)} is headed as a running total, and counts are "
            f"added up. Give --failures-column {table.option_value(column)} in place of "
            "--count-column."
        )
    if "count" in choices.named or parse_header(column.header).clear or len(rows.count) < 4:
        return
    if (np.diff(np.sort(rows.count)) > 0).all():
        header = shown(column.header)
        raise InputError(
            f"{table.source}: no value under {header} repeats, so it may label the units. Give "
            f"--ignore-column {header} if it does, or --count-column {header} if it counts them."
        )


def check_all_failed(table: Table, rows: LifeData, choices: Choices, options: ReadOptions) -> None:
    """Look for a total, or for survivors, in a table that has no status."""
    _check_total(table, rows.time)
    if "status" not in choices.named:
        # The last inspection falls at the end time, and may well find failures.
        end_time = None if options.get("inspected") else options.get("end_time")
        _check_unmarked_survivors(table, rows.time, rows.count, end_time)


def _check_total(table: Table, time: Floats) -> None:
    """Refuse a last row that adds up the others. Only a table with no status can hide one."""
    if len(time) >= _ROWS_THAT_SUM_BY_DESIGN and time[-1] > time[-2]:
        with np.errstate(over="ignore"):
            is_total = abs((time[:-1] / time[-1]).sum() - 1) < 1e-9
        if is_total:
            raise table.error(
                "time",
                len(time) - 1,
                "is the sum of the times above it. Delete it if it is a total, "
                "or add a status column if it is a unit.",
            )


def _check_unmarked_survivors(
    table: Table, time: Floats, count: Ints, end_time: float | None
) -> None:
    """In a table with no status, units that share the last time have often just outlasted it."""
    last = int(time.argmax())
    tied = int(count[time == time[last]].sum())
    if time[last] == end_time and tied > 1:
        raise table.error(
            "time",
            last,
            f"is the end time, and nothing says whether the {tied:,} units with it failed. "
            "Mark survivors with '+', or add a status column.",
        )
    if time[last] == end_time or tied > 2:
        table.note(
            f"there is no status, so the {tied:,} unit(s) at the last time, {time[last]:g}, were "
            "read as failures. Mark any survivors with '+'."
        )
