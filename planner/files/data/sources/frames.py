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
from planner.files.data.headers import assign_roles
from planner.files.data.options import Choices
from planner.files.data.sources.gather import too_many_rows
from planner.files.data.table import FEW_VALUES, Cell, Cells, Column, Ignored, Table, shown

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
        role: Column(headers[i], _cells(source[names[i]], headers[i])) for role, i in roles.items()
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
    ignored = [
        Ignored(headers[i], i, _distinct(source[name]))
        for i, name in enumerate(names)
        if i not in roles.values()
    ]
    return Table(SOURCE, columns, range(1, len(first.cells) + 1), ignored)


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


def _distinct(values: Any) -> set[Cell]:
    found: set[Cell] = set()
    if _length(values) is None:
        return found
    if not isinstance(values, Sequence):
        values = np.asarray(values)
        if values.dtype.kind in "biuf":
            values = np.unique(values)
    for value in values:
        found.add(to_cell(value))
        if len(found) > FEW_VALUES:
            break
    return found
