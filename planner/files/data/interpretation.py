"""One reading of a table: from its columns, under one set of options, to life data."""

from dataclasses import replace

import numpy as np

from planner.arrays import Ints
from planner.errors import InputError
from planner.files.data import plausibility
from planner.files.data.cells.labels import read_modes
from planner.files.data.cells.numerals import decimal_mark
from planner.files.data.cells.quantities import (
    read_counts,
    time_unit,
)
from planner.files.data.choices import ColumnChoices, role_of
from planner.files.data.layouts.blocks import fill_blocks
from planner.files.data.layouts.conditions import read_conditions
from planner.files.data.layouts.elapsed import convert_times
from planner.files.data.layouts.failure_times import recognise_failure_times
from planner.files.data.layouts.inspections import as_inspections, flag_ties
from planner.files.data.layouts.mode_counts import read_failures, split_by_mode
from planner.files.data.layouts.outcomes import read_outcomes
from planner.files.data.layouts.per_mode import by_unit, recognise_rows_per_mode
from planner.files.data.layouts.readouts import SIZE_ROLES, check_roles, read_readouts
from planner.files.data.layouts.recognition import recognise_readouts
from planner.files.data.layouts.survivors import read_removals, with_all_units, with_survivors
from planner.files.data.layouts.two_lists import join_lists
from planner.files.data.layouts.unit_logs import from_log, may_be_log, recognise_log, sampled_among
from planner.files.data.layouts.wide import stack
from planner.files.data.options import ReadOptions, Wanted
from planner.files.data.roles import matching
from planner.files.data.spare_columns.judging import judge_unused
from planner.files.data.spare_columns.lives import RowLives
from planner.files.data.table import Table
from planner.model.data import LifeData


def interpret(
    table: Table, wanted: Wanted, choices: ColumnChoices, options: ReadOptions
) -> LifeData:
    """A layout may raise `Recognised` or `Undecided`, or add to the table's doubts."""
    stack(table, wanted, choices)
    join_lists(table)
    fill_blocks(table, options)
    numeric = [role_of(name) for name, kind in wanted.stresses.items() if kind == "number"]
    decimal = options.get("decimal") or decimal_mark(table, [*numeric, "failure_time"])
    convert_times(table, decimal, choices, options)
    conditions = read_conditions(table, wanted, decimal)
    recognise_readouts(table, conditions, decimal, choices, options)
    check_roles(table, options)

    role = next((role for role in ("failures", "count") if role in table.columns), None)
    written = read_failures(table, decimal)
    if written:
        count = np.sum(list(written.values()), axis=0)
    elif role:
        count = read_counts(table, role, decimal)
    else:
        count = np.ones(len(table.row_numbers), np.int64)
    idle = count == 0 if role == "failures" else None
    time, failed, lower, entry = read_outcomes(table, decimal, idle, choices, options)
    recognise_failure_times(table, time, failed, decimal, choices)
    mode = None
    if "mode" in table.columns:
        mode, told = read_modes(table, failed, count > 0, options)
        failed = failed if told.all() else told
    elif options.get("blank_mode"):
        raise InputError("--blank-mode needs --mode-column, the column of failure modes.")
    rows = LifeData(
        time=time,
        failed=np.ones(len(time), np.bool_) if failed is None else failed,
        count=count,
        lower=lower,
        entry=entry,
        mode=mode,
        **conditions,
        time_unit=time_unit(table),
        source=table.source,
        columns=table.uses(),
    )
    leaving: Ints | None
    by_mode: dict[str, Ints] = {}
    if role == "failures":
        rows, leaving, by_mode = read_readouts(table, rows, written, decimal, choices, options)
    else:
        leaving = read_removals(table, rows, decimal)
        plausibility.check_counts(table, rows, choices)
        recognise_rows_per_mode(table, rows, choices)
        recognise_log(table, rows, choices)
    has_status = failed is not None or role == "failures"
    if not has_status:
        plausibility.check_all_failed(table, rows, choices, options)
    for name in wanted.in_schedule:
        table.doubted.update(c.position for c in table.unused if matching([c.header], name))
    if "serial" in table.columns and may_be_log(table, rows):
        rows, ends = from_log(table, rows, choices, options)
        judge_unused(sampled_among(table, ends), RowLives(rows, None, has_status), decimal, choices)
        data = _without_empty_rows(replace(rows.take(ends), notes=tuple(table.notes)))
        return with_all_units(data, options.get("units"), options.get("end_time"))
    judge_unused(table, RowLives(rows, leaving, has_status), decimal, choices)
    data = _completed(replace(rows, notes=tuple(table.notes)), leaving, by_mode, table, options)
    if "serial" in table.columns:
        data = by_unit(table, data, options)
    return with_all_units(data, options.get("units"), options.get("end_time"))


def _completed(
    rows: LifeData,
    leaving: Ints | None,
    by_mode: dict[str, Ints],
    table: Table,
    options: ReadOptions,
) -> LifeData:
    """The table's rows, with the survivors that they count and the inspections that they imply."""
    data = rows
    if leaving is not None:
        like = np.flatnonzero(leaving)
        data = with_survivors(data, like, data.time[like], leaving[like])
    if by_mode:
        data = split_by_mode(data, by_mode)
    if options.get("exact_times"):
        if data.lower is not None and (data.lower < data.time).any():
            raise InputError(f"{data.source} has intervals: leave out --exact-times.")
    elif table.columns.keys().isdisjoint(SIZE_ROLES):  # else they are read-outs already
        data = as_inspections(data) if options.get("inspected") else flag_ties(data)
    return _without_empty_rows(data)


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
