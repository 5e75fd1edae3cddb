"""Columns of numbers: times, intervals, counts and stresses."""

import numpy as np

from planner import limits
from planner.arrays import Bools, Floats, Ints
from planner.errors import InputError
from planner.files.data.cells.numerals import to_floats, why_not_a_number, without_mark
from planner.files.data.headers import LAST_INSPECTED_HEADERS, parse_header
from planner.files.data.table import Cell, Cells, Table, shown

_OPEN_ENDS = frozenset(("", "*", ".", "na", "nan", "inf", "+inf", "infinity", "∞"))
_OPEN_STARTS = _OPEN_ENDS | {"-inf", "-infinity", "-∞"}


def read_times(table: Table, decimal: str) -> tuple[Floats, Bools | None]:
    """The times, and which of them are marked as survivors, as in "140+", if any is."""
    cells = table.columns["time"].cells
    time = to_floats(cells, decimal)
    if time.min() > 0 and time.max() < np.inf:
        return time, None
    marked = np.isnan(time)
    if isinstance(cells, list):
        unmarked: list[Cell] = [without_mark(str(cells[i])) for i in np.flatnonzero(marked)]
        time[marked] = to_floats(unmarked, decimal)
    _require(
        table,
        "time",
        decimal,
        (time > 0) & (time < np.inf),
        "is not a time. Write a positive number, or delete the row if it is not a unit.",
    )
    return time, marked


def read_intervals(
    table: Table, decimal: str, status: Bools | None
) -> tuple[Floats, Bools, Floats]:
    """The time, failed and lower arrays of life data, from the two ends of each interval."""
    end = "upper" if "upper" in table.columns else "time"
    lower = _interval_end(table, "lower", decimal)
    upper = _interval_end(table, end, decimal)
    closed = upper > 0
    table.refuse(
        "lower",
        ~closed & (lower == 0),
        "starts an interval that is open at both ends. Give one end, or delete the row.",
    )
    table.refuse(
        "lower",
        closed & (lower > upper),
        "is later than the end of its interval. Correct or swap them.",
    )
    time = np.where(closed, upper, lower)
    if status is not None:
        table.refuse(
            end, status & ~closed, "leaves a failure with no time. Give one, or mend the status."
        )
        start = parse_header(table.columns["lower"].header)
        if end == "upper" and start.key not in LAST_INSPECTED_HEADERS:
            table.refuse(
                end,
                ~status & closed & (lower > 0) & (lower < upper),
                "closes an interval, but the status says that the unit survived. Leave it empty "
                "for a survivor, or give --status-column none if the unit failed in the interval.",
            )
            table.refuse(
                end,
                ~status & closed & (lower == 0),
                "ends an interval with no start, which is a failure before that time, but the "
                "status is censored. Give --status-column none, or put a survivor's time first.",
            )
    failed = closed if status is None else status
    return time, failed, np.where(failed, lower, time)


def read_counts(table: Table, role: str, decimal: str) -> Ints:
    """Whole numbers of units. Under `removed`, an empty cell is none."""
    cells = table.columns[role].cells
    values = to_floats(cells, decimal)
    if role == "removed":
        values[_missing(cells, values, frozenset(("", "-")))] = 0
    _require(
        table,
        role,
        decimal,
        (values >= 0) & (values == np.floor(values)),
        f"is not a whole number of units. Correct it, or give --{role}-column none if the column "
        "holds something else.",
    )
    table.refuse(
        role, values > limits.UNITS, f"is past the limit of {limits.UNITS:,} units. Correct it."
    )
    return values.astype(np.int64)


def read_stress(table: Table, decimal: str) -> Floats:
    stress = to_floats(table.columns["stress"].cells, decimal)
    _require(
        table,
        "stress",
        decimal,
        np.isfinite(stress),
        "is not a stress. Write a plain number in every row, or give --group-column if the "
        "column says use or accelerated.",
    )
    return stress


def time_unit(table: Table) -> str | None:
    """The unit that the headers of the times give."""
    columns = [table.columns[role] for role in ("time", "lower", "upper") if role in table.columns]
    units = [unit for column in columns if (unit := parse_header(column.header).unit)]
    if len(units) > 1 and _stem(units[0]) != _stem(units[1]):
        raise InputError(
            f"{table.source}: {shown(columns[0].header)} and {shown(columns[1].header)} are in "
            "different units. Convert one."
        )
    return "".join(filter(str.isprintable, units[0])) if units else None


def _stem(unit: str) -> str:
    return "h" if unit in ("hr", "hrs", "hour", "hours") else unit


def _interval_end(table: Table, role: str, decimal: str) -> Floats:
    """The column's times, with 0 for an open end."""
    cells = table.columns[role].cells
    values = to_floats(cells, decimal)
    is_start = role == "lower"
    infinite = np.isinf(values) if is_start else values == np.inf
    values[infinite | _missing(cells, values, _OPEN_STARTS if is_start else _OPEN_ENDS)] = 0
    _require(
        table,
        role,
        decimal,
        values >= 0,
        "is not a time. Write a positive number, or leave it empty for an open end.",
    )
    return values


def _missing(cells: Cells, values: Floats, spellings: frozenset[str]) -> Bools:
    missing = np.isnan(values)
    if isinstance(cells, list):
        rows = np.flatnonzero(missing).tolist()
        missing[rows] = [str(cells[row]).strip().lower() in spellings for row in rows]
    elif cells.dtype == bool:
        missing[:] = False
    return missing


def _require(table: Table, role: str, decimal: str, valid: Bools, problem: str) -> None:
    index = int(valid.argmin())
    if not valid[index]:
        cause = why_not_a_number(table.columns[role].cells[index], decimal)
        raise table.error(role, index, cause or problem)
