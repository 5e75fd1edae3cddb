"""Several sheets with the same columns, as one table with a column of the sheets' names."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from planner.errors import InputError
from planner.files.data.cells.units import unit_key
from planner.files.data.choices import ColumnChoices, is_by_name
from planner.files.data.doubts import Proposal, Recognised, Undecided
from planner.files.data.headers import key, parse_header
from planner.files.data.layouts.wide import plain_stress
from planner.files.data.sources.grid import Grid
from planner.files.data.table import Cell, Table, shown

SHEET = "Sheet"
"""The header of the column that holds each row's sheet."""

SheetReader = Callable[[str, ColumnChoices], Table]
"""Such a function gives the table on the sheet with a name."""


def columns_of(headers: Sequence[str]) -> tuple[str, ...]:
    """The form in which two sheets' headers are compared."""
    keys = [key(text) for text in headers]
    while keys and not keys[-1]:
        keys.pop()
    return tuple(keys)


def propose_stacking(names: list[str], headers: Sequence[str], choices: ColumnChoices) -> Proposal:
    """The proposal to read all these sheets. It is recognised if each is named by a stress."""
    proposal = Proposal(
        f"each sheet has other units, and its name is in a column {shown(SHEET)}",
        {"all_sheets": True},
    )
    if _stresses(names) is None:
        return proposal
    has_stress = any(role == "stress" or is_by_name(role) for role in choices.named)
    if not has_stress and not any(parse_header(text).role == "stress" for text in headers):
        proposal = proposal.then(Proposal("that name is its stress", {"stress_column": SHEET}))
    raise Recognised(proposal)


def _stresses(names: list[str]) -> list[str] | None:
    """The stress in each name, if all have a different one in the same unit."""
    found = [stress for name in names if (stress := plain_stress(name))]
    units = {unit_key(stress.partition(" ")[2]) for stress in found}
    return found if len(set(found)) == len(names) and len(units) == 1 else None


def stack_sheets(read: SheetReader, names: list[str], source: str, choices: ColumnChoices) -> Table:
    """The rows of all these sheets, one sheet after another."""
    if choices.last_row is not None:
        raise InputError(
            f"{source}: --last-row is for one sheet. With --all-sheets, delete the rows that are "
            "not data."
        )
    grids = [_grid(read, name, choices) for name in names]
    for name, grid in zip(names, grids, strict=True):
        if columns_of(grid.headers) != columns_of(grids[0].headers):
            raise InputError(
                f"{source}: sheets {shown(names[0])} and {shown(name)} have different columns. "
                "Give them the same headers in the same order, or hide the one that is not wanted."
            )
    width = len(columns_of(grids[0].headers))
    is_label = choices.scheduled and choices.declines("stress")
    levels = names if is_label else _stresses(names) or names
    columns: list[list[Cell]] = [[] for _ in range(width + 1)]
    numbers: list[int] = []
    places: list[str] = []
    for name, level, grid in zip(names, levels, grids, strict=True):
        rows = len(grid.row_numbers)
        for position in range(width):
            columns[position] += grid.columns[position]
        columns[width] += [level] * rows
        numbers += grid.row_numbers
        places += [f"sheet {shown(name)}"] * rows
    notes = [note for grid in grids for note in grid.origin.notes]
    margins = [text for grid in grids for text in grid.origin.margins]
    origin = replace(grids[0].origin, source=source, margins=margins, notes=notes, doubts=[])
    return Grid(origin, [*grids[0].headers[:width], SHEET], columns, numbers, places).table(choices)


def _grid(read: SheetReader, name: str, choices: ColumnChoices) -> Grid:
    """One sheet's cells. No option can settle a doubt about the last rows of a single sheet."""
    choices = replace(choices, as_written=True)
    try:
        table = read(name, choices)
    except Recognised as summary:
        table = read(name, replace(choices, last_row=summary.proposal.options["last_row"]))
        table.note(f"it was taken that {summary.proposal.description}.")
    except Undecided as undecided:
        raise InputError(f"{undecided.doubt.reason} Delete any rows that are not data.") from None
    table.notes += [doubt.reason for doubt in table.doubts]
    return Grid.of(table)
