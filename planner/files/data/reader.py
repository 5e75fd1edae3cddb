"""The one reader of life data, for every command and every kind of source."""

from dataclasses import replace
from typing import Unpack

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
from planner.files.data.choices import Choices, choices_from, role_of
from planner.files.data.layouts.conditions import check_wanted, read_conditions
from planner.files.data.layouts.elapsed import convert_times
from planner.files.data.layouts.inspections import as_inspections, flag_ties
from planner.files.data.layouts.outcomes import read_outcomes, too_late
from planner.files.data.layouts.readouts import SIZE_ROLES, check_roles, read_readouts
from planner.files.data.layouts.recognition import recognise_readouts
from planner.files.data.layouts.survivors import read_removals, with_all_units, with_survivors
from planner.files.data.layouts.wide import stack
from planner.files.data.options import DataSource, ReadOptions, Wanted, check_options
from planner.files.data.sources.load import load
from planner.files.data.table import Table, shown
from planner.files.data.unused.judging import judge_unused
from planner.files.data.unused.lives import Lives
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
        if options.get("mode_column") and data.mode is None:
            raise InputError(f"{data.source}: these data were read already, without their modes.")
        if end_time is not None and data.time.max() > end_time:
            raise InputError(f"{data.source}: {shown(data.time.max())} {too_late(end_time)}")
    else:
        choices = choices_from(options, wanted)
        data = _interpret(load(source, choices, options), wanted, choices, options)
    return with_all_units(data, options.get("units"), end_time)


def _interpret(table: Table, wanted: Wanted, choices: Choices, options: ReadOptions) -> LifeData:
    stack(table, wanted, choices)
    numeric = [role_of(name) for name, kind in wanted.stresses.items() if kind == "number"]
    decimal = options.get("decimal") or decimal_mark(table, numeric)
    convert_times(table, decimal, choices, options)
    conditions = read_conditions(table, wanted, decimal)
    if recognise_readouts(table, conditions, decimal, choices, options):
        decimal = options.get("decimal") or decimal_mark(table, numeric)
    check_roles(table, options)

    role = next((role for role in ("failures", "count") if role in table.columns), None)
    count = read_counts(table, role, decimal) if role else np.ones(len(table.row_numbers), np.int64)
    idle = count == 0 if role == "failures" else None
    time, failed, lower, entry = read_outcomes(table, decimal, idle, choices, options)
    mode = None
    if "mode" in table.columns:
        mode, told = read_modes(table, failed, count > 0, options.get("blank_mode"))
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
    if role == "failures":
        rows, leaving = read_readouts(table, rows, decimal, choices, options)
    else:
        leaving = read_removals(table, rows, decimal)
        plausibility.check_counts(table, rows, choices)
    has_status = failed is not None or role == "failures"
    judge_unused(table, Lives(rows, leaving, has_status), decimal, choices)
    if not has_status:
        plausibility.check_all_failed(table, rows, choices, options)
    return _completed(replace(rows, notes=tuple(table.notes)), leaving, table, options)


def _completed(
    rows: LifeData, leaving: Ints | None, table: Table, options: ReadOptions
) -> LifeData:
    """The table's rows, with the survivors that they count and the inspections that they imply."""
    data = rows
    if leaving is not None:
        like = np.flatnonzero(leaving)
        data = with_survivors(data, like, data.time[like], leaving[like])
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
