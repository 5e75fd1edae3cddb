"""Columns of numbers: times, intervals, counts and stresses."""

from itertools import pairwise

import numpy as np

from planner import limits
from planner.arrays import Bools, Floats, Ints
from planner.errors import InputError
from planner.files.data.cells.numerals import split_unit, to_floats, why_not_a_number, without_mark
from planner.files.data.cells.units import unit_key
from planner.files.data.choices import TIME_ROLES
from planner.files.data.headers import LAST_INSPECTED_HEADERS, parse_header
from planner.files.data.table import Cell, Cells, Table, shown

_OPEN_ENDS = frozenset(("", "*", ".", "na", "nan", "inf", "+inf", "infinity", "∞"))
_OPEN_STARTS = _OPEN_ENDS | {"-inf", "-infinity", "-∞"}
_NONE = frozenset(("", "-"))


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
        values[_missing(cells, values, _NONE)] = 0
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


def read_entry(table: Table, decimal: str, time: Floats) -> Floats:
    """The ages at which units came under observation. An empty cell is 0."""
    cells = table.columns["entry"].cells
    entry = to_floats(cells, decimal)
    entry[_missing(cells, entry, _NONE)] = 0
    _require(
        table,
        "entry",
        decimal,
        entry >= 0,
        "is not an entry age. Write a positive number, or 0 for a unit that was watched from new.",
    )
    table.refuse(
        "entry",
        entry >= time,
        "is not before the time in its row. Both are ages, counted from new: correct one.",
    )
    return entry


def read_measure(table: Table, role: str, decimal: str, problem: str) -> tuple[Floats, str | None]:
    """Finite numbers, and the one unit that the header or the cells give them."""
    column = table.columns[role]
    unit = parse_header(column.header).unit
    values = to_floats(column.cells, decimal)
    if isinstance(column.cells, list) and np.isnan(values).any():
        parts = {cell: split_unit(cell) for cell in dict.fromkeys(column.cells)}
        numbers = to_floats([number for number, _ in parts.values()], decimal)
        by_cell = dict(zip(parts, numbers.tolist(), strict=True))
        values = np.fromiter(map(by_cell.__getitem__, column.cells), np.float64, len(values))
        _require(table, role, decimal, np.isfinite(values), problem)
        stated, unit = unit, unit or next(own for _, own in parts.values() if own)
        for cell, (_, own) in parts.items():
            if unit_key(own or stated or "") != unit_key(unit):
                raise table.error(
                    role,
                    column.cells.index(cell),
                    f"is not in {shown(unit)}, the unit of the column. Write all in one unit.",
                )
    _require(table, role, decimal, np.isfinite(values), problem)
    return values, unit


def time_unit(table: Table) -> str | None:
    """The unit that the headers of the times give."""
    columns = [table.columns[role] for role in (*TIME_ROLES, "entry") if role in table.columns]
    stated = [(c, unit) for c in columns if (unit := parse_header(c.header).unit)]
    for (first, unit), (second, other) in pairwise(stated):
        if unit_key(unit) != unit_key(other):
            raise InputError(
                f"{table.source}: {shown(first.header)} and {shown(second.header)} are in "
                "different units. Convert one."
            )
    return "".join(filter(str.isprintable, stated[0][1])) if stated else None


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
