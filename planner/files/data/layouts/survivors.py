"""Survivors that have no rows of their own: withdrawn units, and those a list leaves out."""

from dataclasses import replace

import numpy as np

from planner import limits
from planner.arrays import Floats, Ints
from planner.errors import InputError
from planner.files.data.cells.quantities import read_counts
from planner.files.data.layouts.conditions import conditions_of
from planner.files.data.table import Table
from planner.model.data import LifeData


def read_removals(table: Table, rows: LifeData, decimal: str) -> Ints | None:
    """The units withdrawn at each row's failure, if a column counts them."""
    if "removed" not in table.columns:
        return None
    removed = read_counts(table, "removed", decimal)
    table.refuse(
        "removed",
        (removed > 0) & ~rows.failed & (rows.count > 0),
        "is on a row of survivors, which may count them twice. Put withdrawals on the row "
        "of their failure, or give them a censored row with a count.",
    )
    return removed


def with_survivors(data: LifeData, like: Ints, time: Floats, count: Ints) -> LifeData:
    """`data` and new rows of survivors, each with the entry and stresses of the row `like` it."""
    return replace(
        data.take(np.concatenate([np.arange(len(data.time)), like])),
        time=np.concatenate([data.time, time]),
        failed=np.concatenate([data.failed, np.zeros(len(like), np.bool_)]),
        count=np.concatenate([data.count, count]),
        lower=None if data.lower is None else np.concatenate([data.lower, time]),
    )


def with_all_units(data: LifeData, units: int | None, end_time: float | None) -> LifeData:
    """`data` made up to `units`, with survivors at `end_time` or else at the last failure."""
    listed = data.units
    units = listed if units is None else int(units)
    if max(units, listed) > limits.UNITS:
        raise InputError(
            f"{data.source}: {max(units, listed):,} units is past the limit of "
            f"{limits.UNITS:,}. Check the counts and --units."
        )
    if units < listed:
        raise InputError(
            f"{data.source}: it holds {listed:,} units, more than --units {units:,}. "
            "Give the number put on test, or leave --units out."
        )
    if units == listed:
        return data
    missing = f"--units {units:,} is {units - listed:,} more than it holds"
    if any(
        column is not None and (column != column[0]).any()
        for column in (data.accelerated, *conditions_of(data))
    ):
        raise InputError(
            f"{data.source}: {missing}, and nothing says which group those were in. "
            "Add a row of survivors to each group."
        )
    if data.entry is not None and (data.entry != data.entry[0]).any():
        raise InputError(
            f"{data.source}: {missing}, and nothing says at what age those came under "
            "observation. Add rows for them, with their entry ages."
        )
    if end_time is None:
        end_time = float(data.time.max())
        if data.lower is not None or not data.failed[data.time == end_time].any():
            raise InputError(
                f"{data.source}: {missing}, and the test did not end at a known failure time. "
                "Give --end-time."
            )
        note = (
            f"{data.source}: the {units - listed:,} unit(s) not listed were taken to survive to "
            f"the last failure, at {end_time:g} (a Type-II test). If it ran on, give --end-time."
        )
        data = replace(data, notes=(*data.notes, note))
    return with_survivors(
        data, np.zeros(1, np.int64), np.array([float(end_time)]), np.array([units - listed])
    )
