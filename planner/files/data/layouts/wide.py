"""Wide tables: a column of times for each stress, headed by it."""

import re
from collections.abc import Collection, Sequence
from functools import lru_cache

from planner.errors import InputError
from planner.files.data.cells.numerals import is_number, split_unit
from planner.files.data.cells.units import unit_key
from planner.files.data.choices import LEVEL, Choices, is_by_name, option_for, role_of
from planner.files.data.headers import TIME_UNITS, key, parse_header
from planner.files.data.hints import hints
from planner.files.data.options import Wanted
from planner.files.data.table import Cell, Column, Table, is_blank, shown

_HEADER = re.compile(r"(\D*?)(?:[ _]at[ _]|[ _=:@(\[])*((?:(?<!\w)[-−])?\d[^()\[\]]*)[)\]]?")
_LONGEST_UNIT = 10


def level_columns(headers: Sequence[str], choices: Choices, ignored: Collection[int]) -> list[int]:
    """The positions of two or more columns that are headed by their stresses, or else none."""
    headed = {i: text for i, text in enumerate(headers) if text.strip() and i not in ignored}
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


@lru_cache(maxsize=1024)
def _stress_in(header: str) -> tuple[str, str, str] | None:
    """The words before the number in a header such as "Life at 85 °C", the number, and its unit."""
    match = _HEADER.fullmatch(header.strip()) if len(header) < 60 else None
    number, unit = split_unit(match[2]) if match else ("", "")
    return (match[1], str(number), unit) if match and is_number(number) else None


def _is_plainly_stress(before: str, unit: str) -> bool:
    names_it = len(before) < 3 or parse_header(before).role == "time" or "stress" in hints(before)
    return names_it and 0 < len(unit) <= _LONGEST_UNIT and unit.lower() not in TIME_UNITS


def stack(table: Table, wanted: Wanted, choices: Choices) -> None:
    """Make a wide table one with a row for each unit. Any other table is left as it is."""
    levels = [column for role, column in table.columns.items() if role.startswith(LEVEL)]
    if not levels:
        return
    _check_options(table, wanted, choices)
    stresses = [_stress_in(column.header) for column in levels]
    role = "stress" if all(stresses) else "group"
    if wanted.scheduled:
        role = "group"
    elif wanted.stresses:
        role = role_of(next(iter(wanted.stresses)))
    is_label = role == "group" or "category" in wanted.stresses.values()
    times: list[Cell] = []
    keys: list[Cell] = []
    numbers: list[int] = []
    for column, stress in zip(levels, stresses, strict=True):
        rows = [row for row, cell in enumerate(column.cells) if not is_blank(cell)]
        times += (column.cells[row] for row in rows)
        keys += [column.header if is_label or not stress else " ".join(stress[1:])] * len(rows)
        numbers += (table.row_numbers[row] for row in rows)
    if not times:
        raise InputError(f"{table.source}: there are no times under its stresses. Add them.")
    _refuse_other_columns(table)
    if empty := len(levels) * len(table.row_numbers) - len(times):
        table.note(
            f"read as a column of times for each stress, and {empty:,} empty cell(s) were skipped. "
            "If those stand for survivors, write each one's time with a '+'."
        )
    if role != "group" and all(is_number(column.header) for column in levels):
        table.note(
            f"its first row, {', '.join(c.header for c in levels[:8])}, was read as stresses."
        )
    before = stresses[0][0] if stresses[0] else ""
    header = before if parse_header(before).role == "time" else ""
    table.columns = {"time": Column(header, 0, times), role: Column("", 1, keys)}
    table.stacked, table.row_numbers, table.sampled = levels, numbers, []


def _check_options(table: Table, wanted: Wanted, choices: Choices) -> None:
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
    """No option can use a column beside those of the stresses, so it must plainly hold labels."""
    for column in table.unused:
        cells = [
            str(cell).strip().removesuffix(".0") for cell in column.cells if not is_blank(cell)
        ]
        counted = [str(number) for number in range(len(cells) + 1)]
        if cells not in (counted[:-1], counted[1:]) and hints(column.header).isdisjoint(
            ("label", "comment")
        ):
            raise InputError(
                f"{table.source}: column {shown(column.name)} stands beside columns of times that "
                "are headed by their stresses. If it matters, give each unit a row, with its time, "
                f"status and stress. If not, give --ignore-column {table.option_value(column)}."
            )
