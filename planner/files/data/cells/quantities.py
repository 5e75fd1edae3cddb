"""Columns of numbers: times, intervals, counts and stresses."""

import re
from itertools import pairwise

import numpy as np

from planner import limits
from planner.arrays import Bools, Floats, Ints
from planner.errors import InputError, NoLives
from planner.files.data.cells.codes import code, says_no_failure
from planner.files.data.cells.numerals import (
    split_unit,
    to_float,
    to_floats,
    why_not_a_number,
    without_mark,
)
from planner.files.data.cells.status import Status
from planner.files.data.cells.units import split_stresses_advice, unit_key
from planner.files.data.choices import TIME_ROLES, is_failures, option_for
from planner.files.data.doubts import Proposal, Undecided
from planner.files.data.headers import LAST_INSPECTED_HEADERS, parse_header
from planner.files.data.hints import hints
from planner.files.data.table import Cell, Column, Percent, ShownAsPercent, Table, naming, shown

_OPEN_ENDS = frozenset(
    ("", "*", ".", "na", "nan", "inf", "+inf", "infinity", "∞", "-", "–", "—", "n/a")
)
OPEN_STARTS = _OPEN_ENDS | {"-inf", "-infinity", "-∞"}
_NONE = frozenset(("", "-"))
NO_FAILURES = _NONE | {"–", "—", "none", "nil"}
_SUFFIXED = re.compile(r"\D{0,20}(\d(?:[\d., ]{0,30}\d)?) *([^\d., ].*)")
_LEFT_EARLY = re.compile("remov|withdr|susp|cens")
_LENGTH = re.compile(r"length|\b(?:end|stop)", re.IGNORECASE)


def numbers_in(table: Table, role: str, decimal: str) -> Floats:
    """A new array of the column's values, with NaN for each that is not a number."""
    column = table.columns[role]
    return column.elapsed.values.copy() if column.elapsed else to_floats(column.cells, decimal)


def read_times(
    table: Table, decimal: str, idle: Bools | None, end_time: float | None
) -> tuple[Floats, Bools | None]:
    """The times, and which of them are marked as survivors, as in "140+", if any is.

    `idle` rows count no failures, and may be at time 0, as a first read-out often is.
    """
    column = table.columns["time"]
    time = numbers_in(table, "time", decimal)
    marked = column.elapsed.survivors if column.elapsed else None
    if time.min() > 0 and time.max() < np.inf:
        return time, marked
    if isinstance(column.cells, list) and not column.elapsed and np.isnan(time).any():
        marked = np.isnan(time)
        unmarked: list[Cell] = [without_mark(str(column.cells[i])) for i in np.flatnonzero(marked)]
        time[marked] = to_floats(unmarked, decimal)
    if idle is None and not column.elapsed and np.isnan(time).any():
        untimed = _untimed_survivors(table, time, decimal, end_time)
        time[untimed] = end_time or np.nan
        marked = untimed if marked is None else marked
    problem = (
        "is not a time on test: a time must be positive. Correct it, or delete the row if the "
        "unit never ran."
    )
    if not time.any():
        raise NoLives(*table.error("time", 0, problem).args)
    table.refuse(
        "time", (time <= 0) if idle is None else (time < 0) | ((time == 0) & ~idle), problem
    )
    valid = time < np.inf
    problem = "is not a time. Write a positive number, as in the other rows."
    _require(table, "time", decimal, valid, problem, _survivor_advice(column.cells[valid.argmin()]))
    return time, marked


def _survivor_advice(cell: Cell) -> str:
    """How to write a survivor, where a time has a mark that may have meant one."""
    if not isinstance(cell, str) or not (found := _SUFFIXED.fullmatch(cell.strip())):
        return ""
    example = "600000+ for 600k" if found[2][0] in "kKM" else f"{found[1]}+"
    return (
        f" For a survivor, write the number in full with + after it, as in {example}: "
        "with no status, a plain number is a failure."
    )


def _untimed_survivors(table: Table, time: Floats, decimal: str, end_time: float | None) -> Bools:
    """The rows with a blank, "no fail" or "2000*" for a time, which survived to the end time."""
    column, rows = table.columns["time"], np.flatnonzero(np.isnan(time))
    texts = [str(column.cells[row]).strip() for row in rows]
    starred = {t: to_float(t.strip("*"), decimal) for t in set(texts) if "*" in t}
    known = {text for text in set(texts) if says_no_failure(text) or starred.get(text, 0) > 0}
    early = {
        text
        for text in known
        if _LEFT_EARLY.match(code(text)) or (end_time and starred.get(text, end_time) != end_time)
    }
    untimed, has_left = np.zeros((2, len(time)), np.bool_)
    untimed[rows], has_left[rows] = [t in known for t in texts], [t in early for t in texts]
    remedy = "write the time that it reached with a '+', as in 2000+."
    problem = "is not a time. Only a failure has a plain number. If the unit survived,"
    table.refuse("time", has_left, f"{problem} {remedy}")
    if end_time is None:
        ends = "give --end-time if all such units ran to that time, or else"
        problem = f"{problem} {ends} {remedy}"
        if untimed.any():
            raise Undecided(table.error("time", int(untimed.argmax()), problem), _lengths(table))
    elif untimed.any():
        table.note(
            f"the {untimed.sum():,} row(s) with no plain time under {shown(column.name)} were read "
            f"as survivors at --end-time {shown(end_time)}. If any left the test sooner, {remedy}"
        )
    return untimed


def _lengths(table: Table) -> list[Proposal]:
    """The readings in which another column has the length of the test, and so survivors' times."""
    return [
        naming(
            table,
            f"{shown(column.name)} has the survivors' times",
            {"time": column, "failure_time": table.columns["time"]},
        )
        for column in table.unused
        if "time" in hints(column.header) or _LENGTH.search(column.header)
    ]


def read_intervals(
    table: Table, decimal: str, status: Status | None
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
    if status is None:
        return time, closed, np.where(closed, lower, time)
    if status.left is not None:
        problem = "starts an interval, but the status is left-censored. Correct one."
        table.refuse("lower", status.left & (lower > 0) & (lower < time), problem)
        lower[status.left], closed[status.left] = 0, True
    failed = status.failed
    table.refuse(
        end, failed & ~closed, "leaves a failure with no time. Give one, or mend the status."
    )
    if status.interval is not None:
        problem = (
            "is also the start of its interval, but the status says there is one. Correct one."
        )
        table.refuse(end, status.interval & (lower == time), problem)
    if (
        end == "upper"
        and parse_header(table.columns["lower"].header).key not in LAST_INSPECTED_HEADERS
    ):
        table.refuse(
            end,
            ~failed & closed & (lower > 0) & (lower < upper),
            "closes an interval, but the status says that the unit survived. Leave it empty for a "
            "survivor. If that status means a failure in the interval, add it to --failed-code.",
        )
        table.refuse(
            end,
            ~failed & closed & (lower == 0),
            "ends an interval with no start, which is a failure before that time, but the status "
            "is censored. Put a survivor's time first, and write 'left' as the status of a "
            "failure.",
        )
    return time, failed, np.where(failed, lower, time)


def read_counts(table: Table, role: str, decimal: str) -> Ints:
    """Whole numbers of units. Under `removed` and `failures`, an empty cell is none."""
    cells = table.columns[role].cells
    values = to_floats(cells, decimal)
    if role == "removed":
        values[_missing(table.columns[role], values, _NONE)] = 0
    elif is_failures(role):
        values[_without_failures(table, role, values)] = 0
    _require(
        table,
        role,
        decimal,
        (values >= 0) & (values == np.floor(values)),
        f"is not a whole number of units. Correct it, or, if the column holds something else, "
        f"give {option_for(role)} none.",
    )
    table.refuse(
        role, values > limits.UNITS, f"is past the limit of {limits.UNITS:,} units. Correct it."
    )
    return values.astype(np.int64)


def _without_failures(table: Table, role: str, values: Floats) -> Bools:
    """The rows that are left empty for no failures."""
    column = table.columns[role]
    empty = _missing(column, values, NO_FAILURES)
    if empty[-1] and (values == 0).any():
        problem = (
            "may be a read-out that is still to come, since other rows say 0. Write 0 if it found "
            "no failures, or else delete the row."
        )
        raise table.error(role, len(empty) - 1, problem)
    if empty.any():
        table.note(f"{empty.sum():,} empty cell(s) under {shown(column.name)} count no failures.")
    return empty


def read_entry(table: Table, decimal: str, time: Floats) -> Floats:
    """The ages at which units came under observation. An empty cell is 0."""
    entry = numbers_in(table, "entry", decimal)
    entry[_missing(table.columns["entry"], entry, _NONE)] = 0
    _require(
        table,
        "entry",
        decimal,
        entry >= 0,
        "is not an entry age. Write a positive number, or 0 for a unit that was watched from new.",
    )
    table.refuse(
        "entry",
        (entry >= time) & (entry > 0),
        "is not before the time in its row. Both are ages, counted from new: correct one.",
    )
    return entry


def read_measure(table: Table, role: str, decimal: str, problem: str) -> tuple[Floats, str | None]:
    """Finite numbers, and the one unit that the header or the cells give them."""
    column = table.columns[role]
    unit = parse_header(column.header).unit
    values = to_floats(column.cells, decimal)
    if isinstance(column.cells, list) and Percent in set(map(type, column.cells)):
        return _percentages(table, role, values, problem), ShownAsPercent("%")
    if isinstance(column.cells, list) and np.isnan(values).any():
        parts = {cell: split_unit(cell) for cell in dict.fromkeys(column.cells)}
        numbers = to_floats([number for number, _ in parts.values()], decimal)
        by_cell = dict(zip(parts, numbers.tolist(), strict=True))
        values = np.fromiter(map(by_cell.__getitem__, column.cells), np.float64, len(values))
        if advice := split_stresses_advice(parts):
            problem = f"is not a stress.{advice}"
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


def _percentages(table: Table, role: str, values: Floats, problem: str) -> Floats:
    """The numbers on screen. A plain one among them is a fraction if it is as small as theirs."""
    _require(table, role, ".", np.isfinite(values), problem)
    largest = max(cell for cell in table.columns[role].cells if isinstance(cell, Percent))
    return np.where(values <= max(2 * largest, 1), np.round(100 * values, 13), values)


def time_unit(table: Table) -> str | None:
    """The unit that the headers or the cells of the times give."""
    columns = [
        table.columns[role]
        for role in (*TIME_ROLES, "failure_time", "entry", "start")
        if role in table.columns
    ]
    units = [c.elapsed.unit if c.elapsed else parse_header(c.header).unit for c in columns]
    stated = [(column, unit) for column, unit in zip(columns, units, strict=True) if unit]
    for (first, unit), (second, other) in pairwise(stated):
        if unit_key(unit) != unit_key(other):
            raise InputError(
                f"{table.source}: {shown(first.header)} and {shown(second.header)} are in "
                "different units. Convert one."
            )
    return "".join(filter(str.isprintable, stated[0][1])) if stated else None


def _interval_end(table: Table, role: str, decimal: str) -> Floats:
    """The column's times, with 0 for an open end."""
    values = numbers_in(table, role, decimal)
    is_start = role == "lower"
    infinite = np.isinf(values) if is_start else values == np.inf
    values[
        infinite | _missing(table.columns[role], values, OPEN_STARTS if is_start else _OPEN_ENDS)
    ] = 0
    _require(
        table,
        role,
        decimal,
        values >= 0,
        "is not a time. Write a positive number, or leave it empty for an open end.",
    )
    return values


def _missing(column: Column, values: Floats, spellings: frozenset[str]) -> Bools:
    cells, missing = column.cells, np.isnan(values)
    if column.elapsed:
        return missing
    if isinstance(cells, list):
        rows = np.flatnonzero(missing).tolist()
        missing[rows] = [str(cells[row]).strip().lower() in spellings for row in rows]
    elif cells.dtype.kind != "f":
        missing[:] = False
    return missing


def _require(
    table: Table, role: str, decimal: str, valid: Bools, problem: str, advice: str = ""
) -> None:
    index = int(valid.argmin())
    if not valid[index]:
        cause = why_not_a_number(table.columns[role].cells[index], decimal)
        raise table.error(role, index, (cause or problem) + advice)
