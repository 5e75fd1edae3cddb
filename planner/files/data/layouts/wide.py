"""Wide tables: a column of times for each stress, headed by it, and perhaps a status for each."""

import re
from collections.abc import Collection, Sequence
from functools import lru_cache
from itertools import pairwise

from planner.errors import InputError
from planner.files.data.cells.numerals import is_number, split_unit
from planner.files.data.cells.units import unit_key
from planner.files.data.choices import LEVEL, ColumnChoices, is_by_name, option_for, role_of
from planner.files.data.doubts import Undecided
from planner.files.data.headers import TIME_UNITS, key, parse_header
from planner.files.data.hints import hints
from planner.files.data.options import Wanted
from planner.files.data.table import (
    Cell,
    Column,
    Percent,
    ShownAsPercent,
    Table,
    filled,
    ignoring,
    is_blank,
    shown,
)

_HEADER = re.compile(r"(\D*?)(?:[ _]at[ _]|[ _=:@(\[])*((?:(?<!\w)[-−])?\d[^()\[\]]*)[)\]]?")
_LONGEST_UNIT = 10
_STRESS_UNITS = frozenset(map(unit_key, ("°C", "K", "°F", "V", "kV")))
_COMPANIONS = ("status", "count")

UNDER = " @ "
"""This joins a header to the heading that stands over its block of columns, as in "Hours @ Oven
A"."""


def level_columns(
    headers: Sequence[str], choices: ColumnChoices, ignored: Collection[int]
) -> list[int]:
    """The positions of two or more columns that are headed by their stresses, or else none."""
    headed = {i: text for i, text in enumerate(headers) if text.strip() and i not in ignored}
    headed = {i: text for i, text in headed.items() if _role_in(text) not in _COMPANIONS}
    blocks = [i for i, text in headed.items() if UNDER in text and _role_in(text) == "time"]
    if len(blocks) > 1:
        return blocks
    stresses = {i: found for i, text in headed.items() if (found := _stress_in(text))}
    if choices.wide:
        unlabelled = [i for i, text in headed.items() if "label" not in hints(text)]
        levels = next(
            (each for each in (list(stresses), unlabelled) if len(each) > 1), list(headed)
        )
    else:
        levels = [
            i for i, (before, _, unit) in stresses.items() if _is_plainly_stress(before, unit)
        ]
        if len({(key(stresses[i][0]), unit_key(stresses[i][2])) for i in levels}) > 1:
            return []
    return levels if len(levels) > 1 else []


def companions(
    headers: Sequence[str], levels: list[int], ignored: Collection[int]
) -> dict[str, int]:
    """The status and the count that belong to each column of times, if each has its own."""
    found: dict[str, int] = {}
    for role in _COMPANIONS:
        own = [i for i, text in enumerate(headers) if _role_in(text) == role and i not in ignored]
        if len(own) != len(levels):
            continue
        pairs = list(zip(levels, own, strict=True))
        stresses = [[_stress_in(headers[i]) for i in pair] for pair in pairs]
        is_in_step = all(a and b and a[1] == b[1] for a, b in stresses if b)
        is_interleaved = all(max(one) < min(other) for one, other in pairwise(pairs))
        if is_in_step and (is_interleaved or all(b for _, b in stresses)):
            found |= {f"{role} {level}": position for level, position in pairs}
    return found


@lru_cache(maxsize=1024)
def _role_in(header: str) -> str | None:
    """The role that a header gives, apart from any stress or copy's number, as in "Status.1"."""
    parsed = parse_header(_before(header))
    return parsed.role if parsed.clear or parsed.key in ("state", "outcome") else None


def _before(header: str) -> str:
    """A header without its stress or heading."""
    stress = _stress_in(header)
    return stress[0] if stress else header.partition(UNDER)[0]


@lru_cache(maxsize=1024)
def _stress_in(header: str) -> tuple[str, str, str] | None:
    """The words before the number in a header such as "Life at 85 °C", the number, and its unit."""
    before, under, heading = header.partition(UNDER)
    if under and (inner := _stress_in(heading.rpartition("(")[2].rstrip(")"))):
        return (before, *inner[1:]) if inner[2] or not inner[0] else None
    match = _HEADER.fullmatch(header.strip()) if len(header) < 60 else None
    number, unit = split_unit(match[2]) if match else ("", "")
    if not match or not is_number(number):
        return None
    first, _, last = unit.rpartition(" ")
    if first and not match[1] and parse_header(last).clear:  # as in "85 °C hours"
        return last, str(number), first
    return match[1], str(number), unit


def _is_plainly_stress(before: str, unit: str) -> bool:
    names_it = len(before) < 3 or parse_header(before).role == "time" or "stress" in hints(before)
    return names_it and 0 < len(unit) <= _LONGEST_UNIT and unit.lower() not in TIME_UNITS


def plain_stress(text: str) -> str | None:
    """The number and unit in a header or a sheet's name such as "Oven 85 °C", if it has them."""
    found = _stress_in(text)
    if found is None:
        return None
    before, number, unit = found
    is_stress = _is_plainly_stress(before, unit) or unit_key(unit) in _STRESS_UNITS
    return f"{number} {unit}" if is_stress else None


def stack(table: Table, wanted: Wanted, choices: ColumnChoices) -> None:
    """Make a wide table one with a row for each unit. Any other table is left as it is."""
    levels = [column for role, column in table.columns.items() if role.startswith(LEVEL)]
    if not levels:
        return
    _check_options(table, wanted, choices)
    units = TIME_UNITS & {parse_header(_before(column.header)).unit for column in levels}
    if len(set(map(unit_key, units))) > 1:
        raise InputError(
            f"{table.source}: its columns of times are in different units. Convert them."
        )
    stresses = [_stress_in(column.header) for column in levels]
    role = "stress" if all(stresses) else "group"
    if wanted.scheduled:
        role = "group"
    elif wanted.stresses:
        role = role_of(next(iter(wanted.stresses)))
    is_label = role == "group" or "category" in wanted.stresses.values()
    own_roles = [own for own in _COMPANIONS if f"{own} {levels[0].position}" in table.columns]
    cells: dict[str, list[Cell]] = {own: [] for own in (LEVEL, *own_roles)}
    times = cells[LEVEL]
    keys: list[Cell] = []
    numbers: list[int] = []
    for column, stress in zip(levels, stresses, strict=True):
        block = {own: table.columns[f"{own} {column.position}"].cells for own in cells}
        rows = [n for n, row in enumerate(zip(*block.values(), strict=True)) if filled(row)]
        for own, values in block.items():
            cells[own] += (values[row] for row in rows)
        heading = column.header.rpartition(UNDER)[2]
        level: Cell = heading if is_label or not stress else " ".join(stress[1:])
        if stress and not is_label and isinstance(column.header, ShownAsPercent):
            level = Percent(float(stress[1]) / 100)
        keys += [level] * len(rows)
        numbers += (table.row_numbers[row] for row in rows)
    if not times:
        raise InputError(f"{table.source}: there are no times under its stresses. Add them.")
    _refuse_other_columns(table)
    if "status" not in cells and (empty := len(levels) * len(table.row_numbers) - len(times)):
        table.note(
            f"read as a column of times for each stress, and {empty:,} empty cell(s) were skipped. "
            "If those stand for survivors, write each one's time with a '+'."
        )
    if role != "group" and all(is_number(column.header) for column in levels):
        table.note(
            f"its first row, {', '.join(c.header for c in levels[:8])}, was read as stresses."
        )
    before = _before(levels[0].header)
    columns = {"time": Column(before if parse_header(before).role == "time" else "", 0, times)}
    if role != "group" or not choices.declines(role):
        columns[role] = Column("", 1, keys)
    for own in own_roles:
        header = table.columns[f"{own} {levels[0].position}"].header
        columns[own] = Column(_before(header), len(columns), cells[own])
    table.stacked = [
        (column, "time" if own.startswith(LEVEL) else own.split()[0])
        for own, column in table.columns.items()
    ]
    table.columns, table.row_numbers, table.sampled = columns, numbers, []


def _check_options(table: Table, wanted: Wanted, choices: ColumnChoices) -> None:
    named = [role for role in choices.named if choices.names(role) and not is_by_name(role)]
    if named:
        raise InputError(
            f"{table.source}: under --wide every column holds times, so {option_for(named[0])} "
            "cannot apply. Leave one of them out."
        )
    if len(wanted.stresses) > 1 and not wanted.scheduled:
        raise InputError(
            f"{table.source}: the headers of a wide table give one stress. For several, give each "
            "unit a row, and each stress a column."
        )


def _refuse_other_columns(table: Table) -> None:
    """Refuse a wide table's extra column, unless it plainly holds labels.

    No option can use a column beside those of the stresses, so it must plainly hold labels.
    """
    for column in table.unused:
        cells = [
            str(cell).strip().removesuffix(".0") for cell in column.cells if not is_blank(cell)
        ]
        counted = [str(number) for number in range(len(cells) + 1)]
        if cells not in (counted[:-1], counted[1:]) and hints(column.header).isdisjoint(
            ("label", "comment")
        ):
            raise Undecided(
                f"{table.source}: column {shown(column.name)} stands beside columns of times that "
                "are headed by their stresses. If it matters, give each unit a row, with its time, "
                "status and stress.",
                [ignoring(table, column)],
            )
