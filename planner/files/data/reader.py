"""The one reader of life data, for every command and every kind of source."""

import os
from dataclasses import replace
from typing import Unpack

import numpy as np

from planner.arrays import Bools, Floats
from planner.errors import InputError
from planner.files.data import plausibility
from planner.files.data.cells.codes import read_group, read_status
from planner.files.data.cells.numerals import decimal_mark
from planner.files.data.cells.quantities import (
    read_counts,
    read_intervals,
    read_stress,
    read_times,
    time_unit,
)
from planner.files.data.headers import parse_header
from planner.files.data.layouts.inspections import as_inspections, flag_ties
from planner.files.data.layouts.survivors import with_all_units, with_survivors
from planner.files.data.options import (
    Choices,
    DataSource,
    ReadOptions,
    check_options,
    column_choices,
)
from planner.files.data.sources.delimited import read_delimited
from planner.files.data.sources.frames import read_frame
from planner.files.data.sources.workbook import is_workbook, read_workbook
from planner.files.data.table import Table, shown
from planner.files.text import STANDARD_INPUT, decode, read_bytes, read_standard_input
from planner.model.data import LifeData


def read_data(source: DataSource, **options: Unpack[ReadOptions]) -> LifeData:
    """Read life data from a path, "-" (standard input), a table in memory or a list of times.

    Whatever could be read in two ways raises `InputError`, naming the option that settles it.
    Data that have been read already are only held to `units` and `end_time`.
    """
    check_options(options)
    end_time = options.get("end_time")
    if isinstance(source, LifeData):
        data = source
        if end_time is not None and data.time.max() > end_time:
            raise InputError(f"{data.source}: {shown(data.time.max())} {_too_late(end_time)}")
    else:
        choices = column_choices(options)
        data = _interpret(_load(source, choices, options), choices, options)
    return with_all_units(data, options.get("units"), end_time)


def _load(source: DataSource, choices: Choices, options: ReadOptions) -> Table:
    sheet = options.get("sheet")
    if not isinstance(source, str | os.PathLike):
        table = read_frame(source, choices)
    else:
        piped = os.fspath(source) == "-"
        name = STANDARD_INPUT if piped else os.fspath(source)
        content = read_standard_input() if piped else read_bytes(source)
        if is_workbook(content):
            return read_workbook(content, name, choices, sheet)
        text = decode(content, name, options.get("encoding"))
        del content
        table = read_delimited(text, name, choices, options.get("decimal"))
    if sheet is not None:
        table.note(f"--sheet {shown(sheet)} was ignored, since this is not a workbook.")
    return table


def _interpret(table: Table, choices: Choices, options: ReadOptions) -> LifeData:
    columns = table.columns
    decimal = options.get("decimal") or decimal_mark(table)
    time, failed, lower = _outcomes(table, decimal, choices, options)
    count = np.ones(len(time), np.int64)
    if "count" in columns:
        count = read_counts(table, "count", decimal)
        if "count" not in choices:
            plausibility.check_serial_numbers(table, count)
    plausibility.check_ignored(table, choices, has_status=failed is not None)
    if failed is None:
        failed = np.ones(len(time), np.bool_)
        plausibility.check_total(table, time)
        if "status" not in choices:
            # The last inspection falls at the end time, and may well find failures.
            end_time = None if options.get("inspected") else options.get("end_time")
            plausibility.check_unmarked_survivors(table, time, count, end_time)
    data = LifeData(
        time=time,
        failed=failed,
        count=count,
        lower=lower,
        accelerated=read_group(table) if "group" in columns else None,
        stress=read_stress(table, decimal) if "stress" in columns else None,
        time_unit=time_unit(table),
        stress_unit=parse_header(columns["stress"].header).unit if "stress" in columns else None,
        source=table.source,
        notes=tuple(table.notes),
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
        if "lower" not in choices and not parse_header(columns["lower"].header).clear:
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
    """`data` without rows that count no units, and without intervals if every time is exact."""
    if not data.count.all():
        kept = data.count > 0
        if not kept.any():
            raise InputError(f"{data.source}: every count is 0. Give the units in each row.")
        arrays = {name: v[kept] for name, v in vars(data).items() if isinstance(v, np.ndarray)}
        data = replace(data, **arrays)  # type: ignore[arg-type]
    if data.lower is not None and (data.lower == data.time).all():
        return replace(data, lower=None)
    return data


def _too_late(end_time: float) -> str:
    return f"is after --end-time {shown(end_time)}. Correct one of them."
