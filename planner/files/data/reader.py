"""The one reader of life data, for every command and every kind of source."""

from dataclasses import replace
from typing import Unpack

import numpy as np

from planner.arrays import Bools, Floats
from planner.errors import InputError
from planner.files.data import plausibility
from planner.files.data.cells.codes import read_status
from planner.files.data.cells.numerals import decimal_mark
from planner.files.data.cells.quantities import (
    read_counts,
    read_entry,
    read_intervals,
    read_times,
    time_unit,
)
from planner.files.data.choices import Choices, choices_from, role_of
from planner.files.data.headers import parse_header
from planner.files.data.layouts.conditions import check_wanted, read_conditions
from planner.files.data.layouts.inspections import as_inspections, flag_ties
from planner.files.data.layouts.survivors import with_all_units, with_survivors
from planner.files.data.options import DataSource, ReadOptions, Wanted, check_options
from planner.files.data.sources.load import load
from planner.files.data.table import Table, shown
from planner.model.data import LifeData


def read_data(source: DataSource, **options: Unpack[ReadOptions]) -> LifeData:
    """Read life data from a path, "-" (standard input), a table in memory or a list of times.

    Whatever could be read in two ways raises `InputError`, naming the option that settles it.
    Data that have been read already are only held to `units` and `end_time`.
    """
    return read_life_data(source, Wanted(), options)


def read_life_data(source: DataSource, wanted: Wanted, options: ReadOptions) -> LifeData:
    """As `read_data`, with the stresses and groups that a model needs."""
    check_options(options)
    end_time = options.get("end_time")
    if isinstance(source, LifeData):
        data = source
        check_wanted(data, wanted, options.get("entry_column"))
        if end_time is not None and data.time.max() > end_time:
            raise InputError(f"{data.source}: {shown(data.time.max())} {_too_late(end_time)}")
    else:
        choices = choices_from(options, wanted)
        data = _interpret(load(source, choices, options), wanted, choices, options)
    return with_all_units(data, options.get("units"), end_time)


def _interpret(table: Table, wanted: Wanted, choices: Choices, options: ReadOptions) -> LifeData:
    columns = table.columns
    numeric = [role_of(name) for name, kind in wanted.stresses.items() if kind == "number"]
    decimal = options.get("decimal") or decimal_mark(table, numeric)
    time, failed, lower = _outcomes(table, decimal, choices, options)
    entry = read_entry(table, decimal, time) if "entry" in columns else None
    if entry is not None and lower is not None:
        table.refuse(
            "entry",
            (lower > 0) & (lower < entry),
            "is after the start of its interval, when the unit was seen working. Correct one.",
        )
        lower = np.maximum(lower, entry)
    count = np.ones(len(time), np.int64)
    if "count" in columns:
        count = read_counts(table, "count", decimal)
        if "count" not in choices.named:
            plausibility.check_serial_numbers(table, count)
    plausibility.check_ignored(table, choices, has_status=failed is not None)
    if failed is None:
        failed = np.ones(len(time), np.bool_)
        plausibility.check_total(table, time)
        if "status" not in choices.named:
            # The last inspection falls at the end time, and may well find failures.
            end_time = None if options.get("inspected") else options.get("end_time")
            plausibility.check_unmarked_survivors(table, time, count, end_time)
    data = LifeData(
        time=time,
        failed=failed,
        count=count,
        lower=lower,
        entry=entry,
        **read_conditions(table, wanted, decimal),
        time_unit=time_unit(table),
        source=table.source,
        notes=tuple(table.notes),
        columns=table.uses(),
    )
    if "removed" in columns:
        removed = read_counts(table, "removed", decimal)
        table.refuse(
            "removed",
            (removed > 0) & ~failed & (count > 0),
            "is on a row of survivors, which may count them twice. Put withdrawals on the row "
            "of their failure, or give them a censored row with a count.",
        )
        rows = np.flatnonzero(removed)
        data = with_survivors(data, rows, time[rows], removed[rows])
    return _without_empty_rows(
        as_inspections(data) if options.get("inspected") else flag_ties(data)
    )


def _outcomes(
    table: Table, decimal: str, choices: Choices, options: ReadOptions
) -> tuple[Floats, Bools | None, Floats | None]:
    """The time, failed and lower arrays. Failed is None where the table does not say."""
    columns = table.columns
    failed: Bools | None
    lower = None
    if "lower" in columns:
        time, failed, lower = read_intervals(table, decimal, _status(table, options))
        if "lower" not in choices.named and not parse_header(columns["lower"].header).clear:
            table.note(f"{shown(columns['lower'].header)} was read as the last inspection passed.")
    else:
        time, marked = read_times(table, decimal)
        failed = _status(table, options)
        if marked is not None:
            failed = ~marked if failed is None else failed
            problem = "is marked as a survivor, but its status is failed. Correct one."
            table.refuse("time", marked & failed, problem)
    end_time = options.get("end_time")
    if end_time is not None and time.max() > end_time:
        row = int((time > end_time).argmax())
        role = "time" if "time" in columns else "upper"
        if lower is not None and lower[row] > end_time:
            role = "lower"
        raise table.error(role, row, _too_late(end_time))
    return time, failed, lower


def _status(table: Table, options: ReadOptions) -> Bools | None:
    failed_code = options.get("failed_code")
    if "status" in table.columns:
        return read_status(table, failed_code)
    if failed_code is not None:
        raise InputError(
            f"{table.source}: --failed-code is given, but no column is headed as a status. "
            "Name it with --status-column, or leave --failed-code out."
        )
    return None


def _without_empty_rows(data: LifeData) -> LifeData:
    """`data` without rows that count no units, or intervals and entries that say nothing."""
    if not data.count.all():
        kept = data.count > 0
        if not kept.any():
            raise InputError(f"{data.source}: every count is 0. Give the units in each row.")
        data = data.take(kept)
    if data.entry is not None and not data.entry.any():
        data = replace(data, entry=None)
    if data.lower is not None and (data.lower == data.time).all():
        return replace(data, lower=None)
    return data


def _too_late(end_time: float) -> str:
    return f"is after --end-time {shown(end_time)}. Correct one of them."
