"""The times of a chamber log, a schedule or a mission: numbers, durations or timestamps."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from planner.arrays import Floats
from planner.files.data.cells.dates import holds_dates
from planner.files.data.cells.quantities import read_measure
from planner.files.data.cells.units import SECONDS, unit_key
from planner.files.data.choices import ColumnChoices, role_of
from planner.files.data.layouts.calendar import Dates
from planner.files.data.layouts.elapsed import checked_duration_unit, convert_times, holds_durations
from planner.files.data.options import ReadOptions
from planner.files.data.table import Table, shown

TIME, DATE = role_of("time"), role_of("date")
"""The roles of the times, and of the dates where the times are those of the day."""

_NO_TIME = "is not a number. Write one in every row."


def read_log_times(
    table: Table,
    decimal: str,
    options: ReadOptions,
    groups: NDArray[np.str_] | None,
) -> tuple[Floats, str | None]:
    """The times, and their unit if it is known. Timestamps become hours, or --duration-unit."""
    column, dates = table.columns[TIME], table.columns.get(DATE)
    is_clock = ":" in str(column.cells[0]) and not holds_dates(column.cells[:9])
    if dates and is_clock and holds_dates(dates.cells[:9]):
        days = (str(day).removesuffix(" 00:00:00") for day in dates.cells)
        column.cells = [f"{day} {time}" for day, time in zip(days, column.cells, strict=True)]
    if holds_dates(column.cells[:9]):
        unit = checked_duration_unit(options) or "hours"
        return _since_start(table, options, groups) / SECONDS[unit_key(unit)], unit
    if not holds_durations(column):
        return read_measure(table, TIME, decimal, _NO_TIME)
    timed = replace(table, columns={"time": column})
    convert_times(
        timed, decimal, ColumnChoices({}), {"duration_unit": options.get("duration_unit")}
    )
    assert column.elapsed is not None
    table.refuse(TIME, np.isnan(column.elapsed.values), _NO_TIME)
    return column.elapsed.values, column.elapsed.unit


def _since_start(table: Table, options: ReadOptions, groups: NDArray[np.str_] | None) -> Floats:
    """The seconds since --start-date, or else since the first timestamp of each group."""
    start = options.get("start_date")
    dates = Dates(table, {} if start is None else {"start_date": str(start)})
    seconds = dates.seconds([TIME], options.get("date_order"))
    stamps = seconds[TIME]
    table.refuse(TIME, np.isnan(stamps), "is not a timestamp. Write one in every row.")
    if start is not None:
        return np.asarray(stamps - seconds["start_date"])
    first = shown(table.columns[TIME].cells[0])
    since = first if groups is None or len(set(groups)) == 1 else "each group's first timestamp"
    table.note(f"the test was taken to start at {since}. --start-date gives another start.")
    if groups is None:
        return np.asarray(stamps - stamps[0])
    _, starts, group = np.unique(groups, return_index=True, return_inverse=True)
    return np.asarray(stamps - stamps[starts[group]])
