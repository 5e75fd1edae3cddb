"""Times that a table gives as durations, or as a start and an end."""

import numpy as np

from planner.arrays import Floats
from planner.errors import InputError
from planner.files.data.cells.dates import holds_dates, holds_dates_and_words, instant
from planner.files.data.cells.durations import CLOCK, TWO_PARTS, duration
from planner.files.data.cells.numerals import is_number, why_not_a_number, without_mark
from planner.files.data.cells.quantities import OPEN_STARTS, numbers_in
from planner.files.data.cells.units import SECONDS, unit_key
from planner.files.data.choices import TIME_ROLES, ColumnChoices
from planner.files.data.headers import TIME_UNITS, parse_header
from planner.files.data.layouts.calendar import count_from_dates
from planner.files.data.options import ReadOptions, flag
from planner.files.data.table import Cell, Column, Elapsed, Table, shown

_NOTHING = OPEN_STARTS | {"-", "0", "0.0"}
"""These cells need no unit."""


def convert_times(table: Table, decimal: str, choices: ColumnChoices, options: ReadOptions) -> None:
    """Give each column of dates, durations or meter readings the times that it stands for."""
    roles = [role for role in (*TIME_ROLES, "entry", "start") if role in table.columns]
    unit = checked_duration_unit(options)
    has_start = options.get("start_date") is not None
    if has_start and choices.scheduled and not _is_dated(table.columns[table.end_role]):
        table.note("its times are not dates, so --start-date holds only for a log's timestamps.")
    elif has_start or _is_dated(table.columns.get("start")):
        count_from_dates(table, roles, choices, options)
        return
    timed = [role for role in roles if holds_durations(table.columns[role])]
    if timed:
        _convert_durations(table, roles, timed, decimal, choices, unit)
    if "start" in roles:
        _subtract_start(table, roles, decimal)
    for option in ("date_order", "end_date", *(() if timed else ("duration_unit",))):
        if options.get(option) is not None:
            table.note(f"{flag(option)} was ignored, since the times are not written in that way.")


def checked_duration_unit(options: ReadOptions) -> str | None:
    unit = options.get("duration_unit")
    if unit is not None and unit_key(unit) not in SECONDS:
        raise InputError(f"--duration-unit is {unit!r}. It must be one of {', '.join(SECONDS)}.")
    return unit


def _first(column: Column) -> Cell:
    """The first cell that needs a unit. The column is to be written like it throughout."""
    if isinstance(column.cells, np.ndarray):
        return 1.0
    return next((cell for cell in column.cells if str(cell).strip().lower() not in _NOTHING), "")


def _is_dated(column: Column | None) -> bool:
    """A start such as 20240131 is a date too."""
    if column is None:
        return False
    first = [*column.cells[:200]]
    return (
        holds_dates(first)
        or holds_dates_and_words(first)
        or all(instant(cell, "ymd") for cell in first)
    )


def holds_durations(column: Column) -> bool:
    if isinstance(column.cells, np.ndarray):
        return column.cells.dtype.kind == "m"
    return duration(_first(column), ".") is not None


def _header_unit(column: Column) -> str | None:
    """The unit of time in the header. That of "hh:mm" is hours, and that of "mm:ss" minutes."""
    unit = parse_header(column.header).unit or ""
    if ":" in unit:
        return {"h": "h", "m": "min"}.get(unit[0].lower())
    return unit if unit in TIME_UNITS else None


def _convert_durations(
    table: Table,
    roles: list[str],
    timed: list[str],
    decimal: str,
    choices: ColumnChoices,
    unit: str | None,
) -> None:
    parsed = {role: _parsed(table, role, decimal) for role in timed}
    written = [own for cells in parsed.values() for _, own in cells.values()]
    stated = [own for role in roles if (own := _header_unit(table.columns[role]))]
    is_uniform = len(set(map(unit_key, written))) == 1 and written[0] not in (CLOCK, TWO_PARTS)
    target = unit or (stated[0] if stated else written[0] if is_uniform else "hours")
    for role in roles:
        column = table.columns[role]
        own = _header_unit(column)
        if role in timed:
            column.elapsed = _in_unit(table, role, parsed[role], target, own or unit)
            if role == "lower" and role not in choices.named:
                _refuse_times_of_day(table, parsed[role])
        elif _first(column) != "" and unit_key(own or "") != unit_key(target):
            raise InputError(
                f"{table.source}: {shown(table.columns[timed[0]].name)} gives its units, but "
                f"{shown(column.name)} holds plain numbers. Write both in one way."
            )
    if unit is None and not stated and not is_uniform:
        table.note(
            f"the durations under {shown(table.columns[timed[0]].name)} were read in hours, so "
            "give every other time in hours. --duration-unit chooses the unit."
        )


def _parsed(table: Table, role: str, decimal: str) -> dict[Cell, tuple[float, str]]:
    """The amount and the unit of each distinct cell that needs them."""
    cells = table.columns[role].cells
    parsed = {}
    if isinstance(cells, list):
        for cell in dict.fromkeys(cells):
            if (found := duration(cell, decimal)) and not np.isnan(found[0]):
                parsed[cell] = found
            elif str(cell).strip().lower() not in _NOTHING:
                problem = "is not a duration, as others in its column are. Write it with its unit."
                cause = why_not_a_number(cell, decimal) if found else None
                raise table.error(role, list(cells).index(cell), cause or problem)
    return parsed


def _in_unit(
    table: Table, role: str, parsed: dict[Cell, tuple[float, str]], target: str, leading: str | None
) -> Elapsed:
    """Convert a column of durations to the `target` unit.

    `leading` is the unit of the 12 in 12:30, where that is known.
    """
    cells, wanted = table.columns[role].cells, unit_key(target)
    lengths = {**SECONDS, CLOCK: 1}
    mismatch = f"cannot be converted to {target}. Write every time in one unit."
    if isinstance(cells, np.ndarray):
        if wanted not in SECONDS:
            raise table.error(role, 0, mismatch)
        return Elapsed(cells / np.timedelta64(1, "s") / SECONDS[wanted], target)
    values = {}
    for cell, (amount, unit) in parsed.items():
        own = unit_key(leading or "" if unit == TWO_PARTS else unit)
        if unit == TWO_PARTS and own not in ("h", "min"):
            raise table.error(
                role,
                cells.index(cell),
                "could be hours and minutes, or minutes and seconds. Give --duration-unit h for "
                "the first, or --duration-unit min for the second.",
            )
        if own != wanted and not (own in lengths and wanted in lengths):
            raise table.error(role, cells.index(cell), mismatch)
        values[cell] = amount if own == wanted else amount * lengths[own] / lengths[wanted]
    times = np.array([values.get(cell, 0 if is_number(cell) else np.nan) for cell in cells], float)
    marked = np.array(
        [cell in values and without_mark(str(cell)) != str(cell).strip() for cell in cells]
    )
    if role != "time":
        table.refuse(role, marked, "is marked as a survivor, which only a time can be. Unmark it.")
    return Elapsed(times, target, marked if marked.any() else None)


def _refuse_times_of_day(table: Table, parsed: dict[Cell, tuple[float, str]]) -> None:
    start = table.columns["lower"]
    if not parse_header(start.header).clear and any(":" in str(cell) for cell in parsed):
        raise InputError(
            f"{table.source}: {shown(start.name)} may hold times of day. If each unit started "
            "then, give --start-column, and its end as --time-column. If it is the unit's age at "
            "the last inspection passed, give --lower-column."
        )


def _subtract_start(table: Table, roles: list[str], decimal: str) -> None:
    """Count from each unit's own reading of a clock or a meter."""

    def readings(role: str) -> Floats:
        column = table.columns[role]
        values = numbers_in(table, role, decimal)
        is_open = np.array([str(cell).strip().lower() in OPEN_STARTS for cell in column.cells])
        wrong = ~np.isfinite(values) & ~(is_open & (role not in ("start", "time")))
        table.refuse(role, wrong, "is not a reading of the clock or meter. Write a number.")
        return values

    start = readings("start")
    for role in roles[:-1]:
        column = table.columns[role]
        values = readings(role) - start
        too_soon = values <= 0 if role in ("time", "upper") else np.isfinite(values) & (values < 0)
        table.refuse(role, too_soon, "is not after the start in its row. Correct one.")
        before = column.elapsed or Elapsed(values, parse_header(column.header).unit)
        column.elapsed = Elapsed(values, before.unit, before.survivors)
