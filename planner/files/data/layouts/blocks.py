"""Blocks of rows, whose stress and sample size are written only in the first row of each."""

import numpy as np

from planner.files.data.cells.numerals import to_floats
from planner.files.data.choices import is_by_name
from planner.files.data.doubts import Doubt, Proposal, Recognised, Undecided
from planner.files.data.hints import hints
from planner.files.data.options import ReadOptions
from planner.files.data.sources.memory import to_cell
from planner.files.data.table import Column, Table, is_blank, shown

_FILL_DOWN = Proposal(
    "a value in the first row of a block holds for the rows under it", {"fill_down": True}
)


def fill_blocks(table: Table, options: ReadOptions) -> None:
    """Fill each block's empty cells under --fill-down, or else propose that where it would help."""
    used = {
        role: column
        for role, column in table.columns.items()
        if (role in ("stress", "group", "lot", "serial") or is_by_name(role)) and _has_gaps(column)
    }
    spare = [c for c in table.unused if len(c.cells) == len(table.row_numbers)]
    labels = [*used.values()]
    labels += [c for c in spare if hints(c.header) & {"stress", "lot"} and _has_gaps(c)]
    serials = [c for c in spare if "serial" in hints(c.header) and _has_gaps(c)]
    labels += [c for c in serials if c not in labels]
    if not labels:
        return
    starts = {row for column in labels for row in _filled_rows(column)}
    if options.get("fill_down"):
        sizes: list[Column] = [c for c in spare if hints(c.header) & {"on_test", "units", "count"}]
        sizes += [column for role, column in table.columns.items() if role == "on_test"]
        for column in (*labels, *(c for c in sizes if starts.issuperset(_filled_rows(c)))):
            _fill(column)
    elif len(starts) > 1 and starts == _restarts(table):
        raise Recognised(_FILL_DOWN)
    elif not used and (log := next((c for c in serials if _goes_on_below(table, c)), None)):
        reason = f"{table.source}: {shown(log.name)} is empty in rows that may go on from above."
        table.doubts.append(Doubt(reason, [_FILL_DOWN]))
    elif used:
        role, column = next(iter(used.items()))
        row = next(row for row, cell in enumerate(column.cells) if is_blank(to_cell(cell)))
        if role in ("group", "lot", "serial"):
            problem = "is not a label. Give every row one."
        else:
            problem = "is not a stress. Write a value in every row."
        proposals = [_FILL_DOWN] if _looks_like_blocks(column) else []
        raise Undecided(table.error(role, row, problem), proposals)


def _goes_on_below(table: Table, column: Column) -> bool:
    """Whether a good part of the cells are empty, each at a later time than the row above."""
    time = to_floats(table.columns[table.end_role].cells, ".")
    empty = np.delete(np.arange(len(time)), _filled_rows(column))
    return 4 * len(empty) >= len(time) and bool((time[empty] > time[empty - 1]).all())


def _looks_like_blocks(column: Column) -> bool:
    """Whether at least half of the cells are empty, which a value left out by mistake is not."""
    return 2 * len(_filled_rows(column)) <= len(column.cells)


def _has_gaps(column: Column) -> bool:
    """Whether the first cell is filled, and a later one is empty."""
    cells = column.cells
    if isinstance(cells, np.ndarray):
        return cells.dtype.kind == "f" and not np.isnan(cells[0]) and bool(np.isnan(cells).any())
    return not is_blank(cells[0]) and "" in cells


def _filled_rows(column: Column) -> list[int]:
    return [row for row, cell in enumerate(column.cells) if not is_blank(to_cell(cell))]


def _restarts(table: Table) -> set[int]:
    """The rows at which the times start again, if each block has several rows."""
    time = to_floats(table.columns[table.end_role].cells, ".")
    starts = np.flatnonzero(np.diff(time, prepend=np.inf) < 0)
    is_blocked = len(starts) and np.diff(starts, append=len(time)).min() > 1
    return set(starts.tolist()) if is_blocked else set()


def _fill(column: Column) -> None:
    cells = [to_cell(cell) for cell in column.cells]
    for row in range(1, len(cells)):
        if is_blank(cells[row]):
            cells[row] = cells[row - 1]
    column.cells = cells
