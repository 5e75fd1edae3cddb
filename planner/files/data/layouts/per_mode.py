"""Tables with a row for each unit and mode, in which a unit goes on after its first failure."""

from dataclasses import replace

import numpy as np

from planner import limits
from planner.arrays import Ints
from planner.errors import InputError
from planner.files.data.cells.codes import code, says_survived
from planner.files.data.cells.labels import read_labels
from planner.files.data.choices import ColumnChoices
from planner.files.data.doubts import Doubt, Proposal, Recognised, Undecided
from planner.files.data.hints import hints
from planner.files.data.layouts.conditions import conditions_of, strata
from planner.files.data.layouts.lots import labels_in
from planner.files.data.options import ReadOptions
from planner.files.data.table import Column, Table, Unused, naming, shown
from planner.model.data import LifeData


def recognise_rows_per_mode(table: Table, rows: LifeData, choices: ColumnChoices) -> None:
    """Look for a column of units in which each comes again, but never twice with one mode."""
    if "serial" in choices.named or not table.unused:
        return
    headed = [column for column in table.unused if "mode" in hints(column.header)]
    column = table.columns.get("mode") or next(iter(headed), None)
    if column is None or len(table.sampled) < len(rows.time):
        return
    modes = labels_in(table, Unused(column.header, column.position, list(column.cells)))
    if modes is None or modes.max() >= limits.MODES:
        return
    if any(says_survived(code(cell)) or not code(cell) for cell in set(column.cells)):
        return
    for spare in table.unused:
        labels = None if spare is column else labels_in(table, spare)
        if labels is None:
            continue
        unit = strata([*conditions_of(rows), labels], len(labels))
        cells = np.bincount(unit * (modes.max() + 1) + modes)
        if cells.max() == 1 and len(unit) >= 1.5 * (unit.max() + 1):
            _propose(table, rows, column, spare, is_full=len(cells) == len(unit))


def _propose(table: Table, rows: LifeData, mode: Column, serial: Column, is_full: bool) -> None:
    description = f"each unit under {shown(serial.name)} has a row for each mode"
    proposal = naming(table, description, {"mode": mode, "serial": serial})
    is_headed = "serial" in hints(serial.header)
    has_survivors = not rows.failed.all()  # which have no mode in a list of units
    if is_full and is_headed and "mode" in table.columns:
        raise Recognised(naming(table, description, {"serial": serial}))
    reason = f"{table.source}: the labels under {shown(serial.name)} come again with each mode."
    proposals = [proposal, Proposal("each row is a unit of its own", {"serial_column": "none"})]
    if is_headed and has_survivors:
        raise Undecided(reason, proposals)
    if is_headed or (is_full and has_survivors):
        table.doubts.append(Doubt(reason, proposals))
        table.doubted.add(serial.position)


def by_unit(table: Table, rows: LifeData, options: ReadOptions) -> LifeData:
    """One row for each unit, with its first failure, and each mode's own times beside it."""
    if "mode" not in table.columns:
        raise InputError(
            f"{table.source}: under --serial-column each row is one unit at one time, with no "
            "counts or intervals."
        )
    if len(rows.time) != len(table.row_numbers) or (rows.count != 1).any():
        raise InputError(f"{table.source}: under --serial-column each row is of one unit.")
    entries = [] if rows.entry is None else [rows.entry]
    unit = strata([*conditions_of(rows), *entries, read_labels(table, "serial")], len(rows.time))
    if options.get("units") not in (None, unit.max() + 1):
        raise InputError(f"{table.source} lists {unit.max() + 1:,} units: leave out --units.")
    names, mode = np.unique(read_labels(table, "mode"), return_inverse=True)
    limits.check(f"modes in {table.source}", len(names), limits.MODES)
    row_of = _rows_by_unit_and_mode(table, unit, mode)
    named = replace(rows, mode=np.where(rows.failed, names[mode], ""))
    order = np.lexsort((~rows.failed, rows.time, unit))
    first = order[np.diff(unit[order], prepend=-1) > 0]
    lives = {name: named.take(row_of[:, i]) for i, name in enumerate(names.tolist())}
    return replace(named.take(first), mode_lives=lives)


def _rows_by_unit_and_mode(table: Table, unit: Ints, mode: Ints) -> Ints:
    row_of = np.full((unit.max() + 1, mode.max() + 1), -1)
    row_of[unit, mode] = np.arange(len(unit))
    repeated = row_of[unit, mode] != np.arange(len(unit))
    table.refuse("serial", repeated, "has two rows for one mode. Keep one.")
    problem = "has no row for some mode. Add one, with the time to which the unit survived it."
    table.refuse("serial", row_of.min(axis=1)[unit] < 0, problem)
    return row_of
