"""Two lists side by side: the times of the failures, and those of the survivors."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from planner.errors import InputError
from planner.files.data.cells.dates import is_date
from planner.files.data.cells.durations import is_time
from planner.files.data.cells.numerals import to_float
from planner.files.data.cells.units import unit_key
from planner.files.data.choices import TIME_ROLES, ColumnChoices
from planner.files.data.doubts import Proposal, Recognised, Undecided
from planner.files.data.headers import TIME_UNITS, parse_header
from planner.files.data.sources.memory import to_cell
from planner.files.data.table import (
    WHOLE_ROWS,
    Cell,
    Column,
    Table,
    choice_of,
    filled,
    is_blank,
    shown,
)

_OF_FAILURES = re.compile(
    r"(?<!un)(?<!not)(?<!no)fail|^ttf$|^uncensored|^(?:deaths?|events?|broken?|fractured?)$"
)
_OF_SURVIVORS = re.compile(
    r"susp|surviv|(?<!un)(?<!left)(?<!interval)censor|runouts?|running|(?:un|not?)fail"
)


def recognise_lists(
    headers: Sequence[str],
    first_cells: Callable[[int], Iterable[Cell]],
    roles: Mapping[str, Sequence[int]],
    choices: ColumnChoices,
    place: str,
) -> None:
    """Recognise a column of failures' times beside one of survivors', with no other time."""
    keys = [parse_header(text).key for text in headers]
    found = [
        [i for i, key in enumerate(keys) if of.search(key)] for of in (_OF_FAILURES, _OF_SURVIVORS)
    ]
    if [len(positions) for positions in found] != [1, 1] or found[0] == found[1]:
        return
    [first], [second] = found
    others = {i for role in (*TIME_ROLES, "status") for i in roles.get(role, ())} - {first, second}
    if (
        others
        or "status" in choices.named
        or (choices.ignored and headers[second] in choices.ignored)
    ):
        return
    failures, survivors = (list(islice(first_cells(i), WHOLE_ROWS)) for i in (first, second))
    for cells in (filled(failures), filled(survivors)):
        if not cells or not is_time(cells[0]) or is_date(cells[0]):
            return
    if all(to_float(cell, ".") in (0, 1) for cell in filled(survivors)):
        return  # a status

    failed, survived = (choice_of(headers[i], i, headers) for i in (first, second))
    names = shown(headers[first]), shown(headers[second])
    lists = Proposal(
        f"{names[0]} lists the times of the failures and {names[1]} those of the survivors",
        {"time_column": failed, "survivors_column": survived},
    )
    # One row may instead be one unit, with the time at which it would have been withdrawn.
    pairs = [pair for pair in zip(failures, survivors, strict=False) if len(filled(pair)) == 2]
    is_earlier = all(to_float(a, ".") <= to_float(b, ".") for a, b in pairs)
    is_list = not any(map(is_blank, failures[: len(filled(failures))]))
    is_one_time = len(pairs) > 1 and len(set(filled(survivors))) == 1
    is_full = len(pairs) == len(filled(failures)) == len(filled(survivors))
    is_limit = not is_list or keys[second] in ("censortime", "censoringtime")
    is_limit |= is_full and is_one_time
    if pairs and (len(filled(headers)) > 2 or (is_earlier and is_limit)):
        raise Undecided(
            f"{place}: {' and '.join(names)} may be two lists of units. If each row is one unit "
            "instead, give it one time and a status.",
            [lists],
        )
    raise Recognised(lists)


def join_lists(table: Table) -> None:
    """Make two lists one table, with a status. Any other table is left as it is."""
    if "survivors" not in table.columns:
        return
    if "time" not in table.columns or not table.columns.keys().isdisjoint(("status", "failures")):
        raise InputError(
            f"{table.source}: --survivors-column goes with one column of failure times, which "
            "--time-column names, and with no status."
        )
    table.stacked = [(column, role) for role, column in table.columns.items()]
    lists = table.columns["time"], table.columns.pop("survivors")
    units = [unit for each in lists if (unit := parse_header(each.header).unit) in TIME_UNITS]
    if len({unit_key(str(unit)) for unit in units}) > 1:
        raise InputError(f"{table.source}: its two lists are in different units. Convert one.")

    cells = [[to_cell(cell) for cell in each.cells] for each in lists]
    failed, survived = ([n for n, cell in enumerate(c) if not is_blank(cell)] for c in cells)
    rows = failed + survived
    if not rows:
        raise InputError(f"{table.source}: both of its lists are empty. Add the times.")
    if "count" in table.columns and not set(failed).isdisjoint(survived):
        raise InputError(
            f"{table.source}: nothing says which list {shown(table.columns['count'].name)} counts. "
            "Give each time a row of its own."
        )
    for role, column in table.columns.items():
        table.columns[role] = replace(column, cells=[to_cell(column.cells[row]) for row in rows])
    table.columns["time"].cells[len(failed) :] = [cells[1][row] for row in survived]
    statuses: list[Cell] = [*["failed"] * len(failed), *["censored"] * len(survived)]
    table.columns["status"] = Column("", lists[1].position, statuses)
    table.row_numbers = np.asarray(table.row_numbers)[rows].tolist()
    place = {row: number for number, row in enumerate(table.sampled)}
    table.sampled = [number for number, row in enumerate(rows) if row in place]
    for spare in table.unused:
        spare.cells = [spare.cells[place[row]] for row in rows if row in place]
