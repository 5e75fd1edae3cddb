"""Tables that are already in memory: data frames, mappings of columns, and lists of times."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from planner import limits
from planner.errors import InputError
from planner.files.data.choices import Choices
from planner.files.data.roles import assign_roles, ignored_positions
from planner.files.data.sources.gather import too_many_rows
from planner.files.data.table import (
    BLOCK_ROWS,
    FEW_VALUES,
    WHOLE_ROWS,
    Cell,
    Cells,
    Column,
    Table,
    Unused,
    sampled_rows,
    shown,
)

SOURCE = "the data"


def read_frame(source: Any, choices: Choices) -> Table:
    """The table in a data frame, a mapping, a structured array or a sequence of times."""
    if isinstance(source, Mapping):
        names = list(source)
    elif hasattr(source, "columns") and hasattr(source, "__getitem__"):
        names = list(source.columns)
    elif isinstance(source, np.ndarray) and source.dtype.names:
        names = list(source.dtype.names)
    elif _length(source) is not None:
        source, names = {"time": source}, ["time"]
    else:
        raise InputError(
            f"{SOURCE}: cannot read a {type(source).__name__}. Give a path, a data frame, "
            "a mapping of column names to columns, or a flat list of times."
        )
    if not names:
        raise InputError(f"{SOURCE}: there are no columns. Give at least a 'time' column.")
    limits.check("columns", len(names), limits.COLUMNS)
    headers = [str(name) for name in names]
    roles = assign_roles(headers, choices, SOURCE)
    columns = {
        role: Column(headers[i], i, _cells(source[names[i]], headers[i]))
        for role, i in roles.items()
    }

    first, *others = columns.values()
    for column in others:
        if len(column.cells) != len(first.cells):
            raise InputError(
                f"{SOURCE}: {shown(first.header)} has {len(first.cells):,} values, but "
                f"{shown(column.header)} has {len(column.cells):,}. Give each row one of each."
            )
    if not len(first.cells):
        raise InputError(f"{SOURCE}: there are no rows. Add a row for each unit.")
    table = Table(SOURCE, columns, range(1, len(first.cells) + 1))
    ignored = ignored_positions(headers, choices)
    table.ignored = [Column(headers[i], i, []) for i in sorted(ignored)]
    spare = [i for i in range(len(names)) if i not in roles.values() and i not in ignored]
    if spare:
        _sample(table, headers, {i: source[names[i]] for i in spare})
    return table


def to_cell(value: object) -> Cell:
    """A number as a float, a missing value as "", and anything else as its text."""
    if isinstance(value, str):
        return str(value)
    if isinstance(value, bool | np.bool_ | np.timedelta64):
        return str(value)
    if isinstance(value, float | int | Real | Decimal):
        try:
            number = float(value)
        except OverflowError:
            return math.inf
        except ValueError:
            return ""
        return "" if math.isnan(number) else number
    text = "" if value is None else str(value)
    return "" if text in ("<NA>", "NaT") else text


def _length(values: Any) -> int | None:
    """The length of a flat column, and None for anything else."""
    if isinstance(values, str | bytes | bytearray):
        return None
    if isinstance(values, np.ndarray | Sequence) or hasattr(values, "__array__"):
        with suppress(TypeError):
            return len(values) if getattr(values, "ndim", 1) == 1 else None
    return None


def _cells(values: Any, header: str) -> Cells:
    length = _length(values)
    if length is None:
        raise InputError(
            f"{SOURCE}: {shown(header)} is not one column. Give a flat list, with a value for "
            "each row."
        )
    if length > limits.ROWS:
        raise too_many_rows(SOURCE)
    if isinstance(values, np.ndarray) and hasattr(values, "mask"):
        values = values.tolist()  # masked entries become None
    if isinstance(values, Sequence):
        return [to_cell(value) for value in values]
    array = np.asarray(values)
    return array if array.dtype.kind in "biuf" else [to_cell(value) for value in array]


def _sample(table: Table, headers: list[str], spare: dict[int, Any]) -> None:
    """Add the unused columns. One that is not a value for each row is kept as if it were empty."""
    length = len(table.row_numbers)
    whole = {
        position: values if isinstance(values, Sequence) else np.asarray(values)
        for position, values in spare.items()
        if _length(values) == length
    }
    rare = (row for values in whole.values() for row in _first_of_each(values))
    table.sampled = sorted({*sampled_rows(0, length), *rare})
    for position in spare:
        values = whole.get(position)
        cells = ["" if values is None else to_cell(values[row]) for row in table.sampled]
        table.unused.append(Unused(headers[position], position, cells, set(cells)))


def _first_of_each(values: Any) -> list[int]:
    """The row in which each value first comes, in a long column of few values."""
    if len(values) <= WHOLE_ROWS or len(set(map(to_cell, values[:BLOCK_ROWS]))) > FEW_VALUES:
        return []
    if isinstance(values, np.ndarray) and values.dtype.kind != "O":
        rare = np.flatnonzero(~np.isin(values, np.unique(values[:WHOLE_ROWS])))
        first = np.unique(values[rare], return_index=True)[1]
        return [int(row) for row in rare[first[:FEW_VALUES]]]
    try:
        rows = dict(zip(reversed(values), range(len(values) - 1, -1, -1), strict=True))
    except TypeError:  # its cells are lists or the like
        return []
    return sorted(rows.values())[: FEW_VALUES + 1]
