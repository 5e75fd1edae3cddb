"""Tables that are already in memory: data frames, mappings of columns, and lists of times."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from planner import limits
from planner.errors import InputError, NoLives
from planner.files.data.choices import LEVEL, TIME_ROLES, ColumnChoices
from planner.files.data.options import ReadOptions
from planner.files.data.roles import assign_roles, ignored_positions
from planner.files.data.sources.gather import too_many_rows
from planner.files.data.sources.memory import (
    SOURCE,
    Named,
    has_fixed_unit,
    is_series,
    length_of,
    to_cell,
    widened,
)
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


def read_frame(
    named: Named, choices: ColumnChoices, *, align: bool = False, place: str = SOURCE
) -> Table:
    """The table that these columns make. With `align`, Series are paired by their indexes."""
    if not named:
        raise InputError(f"{SOURCE}: there are no columns. Give at least a 'time' column.")
    limits.check("columns", len(named), limits.COLUMNS)
    headers = [header for header, _ in named]
    roles = assign_roles(
        headers, lambda i: _first_cells(named[i][1]), choices, place, lambda i: _head(named[i][1])
    )
    is_wide = any(role.startswith(LEVEL) for role in roles)
    if not is_wide and align:
        named = _aligned(named, list(range(len(named)) if choices.as_written else roles.values()))
    if choices.last_row is not None:
        named = [(h, v[: choices.last_row] if length_of(v) else v) for h, v in named]
    columns = {role: Column(headers[i], i, _cells(*named[i], role)) for role, i in roles.items()}

    longest = max(columns.values(), key=lambda column: len(column.cells))
    for column in columns.values():
        if is_wide:
            column.cells = [
                *map(to_cell, column.cells),
                *[""] * (len(longest.cells) - len(column.cells)),
            ]
        elif len(column.cells) != len(longest.cells):
            raise InputError(
                f"{SOURCE}: {shown(longest.header)} has {len(longest.cells):,} values, but "
                f"{shown(column.header)} has {len(column.cells):,}. Give each row one of each."
            )
    if not len(longest.cells):
        raise NoLives(f"{SOURCE}: there are no rows. Add a row for each unit.")
    table = Table(SOURCE, columns, range(1, len(longest.cells) + 1))
    ignored = ignored_positions(headers, choices)
    table.ignored = [Column(headers[i], i, []) for i in sorted(ignored)]
    if spare := [i for i in range(len(named)) if i not in roles.values() and i not in ignored]:
        _sample(table, named, spare, every=choices.as_written)
    return table


def sample_of(table: Table) -> Callable[[ColumnChoices, ReadOptions], Table]:
    """A loader of a long table's first rows, and of each with a rare value in an unused column."""
    sampled = table.sampled or list(range(BLOCK_ROWS))
    kept = set(range(BLOCK_ROWS))
    for spare in table.unused:
        if len(spare.distinct) <= FEW_VALUES:
            kept.update(map(spare.cells.index, spare.distinct))
    places = sorted(kept)
    rows = [sampled[place] for place in places]
    cells: dict[int, tuple[str, list[Any]]] = {}
    for column in table.ignored:
        cells[column.position] = column.header, [""] * len(rows)
    for column in table.unused:
        cells[column.position] = column.header, [column.cells[place] for place in places]
    for column in table.columns.values():
        cells[column.position] = column.header, [column.cells[row] for row in rows]
    named = [cells[position] for position in sorted(cells)]

    def load(choices: ColumnChoices, options: ReadOptions) -> Table:
        numbers = [table.row_numbers[row] for row in rows]
        sample = read_frame(named, choices)
        return replace(sample, source=table.source, row_numbers=numbers, delimiter=table.delimiter)

    return load


def _aligned(named: Named, used: list[int]) -> Named:
    """The columns, with each Series in the order of the first in use, as pandas pairs them."""
    lead, first = next((named[i] for i in used if is_series(named[i][1])), ("", None))
    if first is None:
        return named
    has_lists = not all(is_series(named[i][1]) for i in used)
    aligned = []
    for position, (header, values) in enumerate(named):
        if is_series(values) and not values.index.equals(first.index):
            index = values.index
            is_shuffled = len(index) == len(first) and index.is_unique and first.index.is_unique
            is_shuffled = (
                is_shuffled
                and index.nlevels == first.index.nlevels
                and index.isin(first.index).all()
            )
            if position in used and (has_lists or not is_shuffled):
                raise InputError(
                    f"{SOURCE}: {shown(lead)} and {shown(header)} have different indexes, so it is "
                    "not clear which values belong to one unit. Join the columns in one data frame."
                )
            values = values.reindex(first.index) if is_shuffled else None
        aligned.append((header, values))
    return aligned


def _first_cells(values: Any) -> Iterable[Cell]:
    """Enough to tell whether a column holds dates."""
    holds_numbers = getattr(getattr(values, "dtype", None), "kind", "O") in "biuf"
    if holds_numbers or length_of(values) is None:
        return []
    return map(to_cell, islice(values, WHOLE_ROWS))


def _head(values: Any) -> Iterable[Cell]:
    """A column's first cells, whatever they hold."""
    return [] if length_of(values) is None else map(to_cell, islice(values, BLOCK_ROWS))


def _cells(header: str, values: Any, role: str) -> Cells:
    length = length_of(values)
    if length is None:
        raise InputError(
            f"{SOURCE}: {shown(header)} is not one column. Give a flat list, with a value for "
            "each row."
        )
    if length > limits.ROWS:
        raise too_many_rows(SOURCE)
    if isinstance(values, np.ndarray) and hasattr(values, "mask"):
        values = [
            None if hidden else v
            for v, hidden in zip(np.asarray(values), np.ma.getmaskarray(values), strict=True)
        ]
    if isinstance(values, Sequence):
        return [to_cell(value) for value in values]
    array = widened(np.asarray(values))
    if array.dtype.kind in "biuf" or (has_fixed_unit(array.dtype) and role in TIME_ROLES):
        return array
    return [to_cell(value) for value in array]


def _sample(table: Table, named: Named, spare: list[int], *, every: bool) -> None:
    """Add the unused columns. One that is not a value for each row is kept as if it were empty."""
    length = len(table.row_numbers)
    whole = {
        position: values if isinstance(values, Sequence) else np.asarray(values)
        for position in spare
        if length_of(values := named[position][1]) == length
    }
    rare = (row for values in whole.values() for row in _first_of_each(values))
    table.sampled = sorted({*sampled_rows(0, length, every=every), *rare})
    for position in spare:
        values = whole.get(position)
        cells = ["" if values is None else to_cell(values[row]) for row in table.sampled]
        table.unused.append(Unused(named[position][0], position, cells, set(cells)))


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
