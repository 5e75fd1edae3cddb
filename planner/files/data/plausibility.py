"""Signs that a table which reads cleanly does not mean what was read."""

import re

import numpy as np

from planner.arrays import Floats, Ints
from planner.errors import InputError
from planner.files.data.cells.codes import (
    ACCELERATED_WORDS,
    FAILED_WORDS,
    SURVIVOR_WORDS,
    USE_WORDS,
    YES_OR_NO,
    code,
)
from planner.files.data.choices import Choices, is_by_name
from planner.files.data.headers import TIME_UNITS, parse_header
from planner.files.data.table import FEW_VALUES, Table, Unused, shown

_HINTS = {
    "status": re.compile(r"cens|fail|susp|surviv|status|event|runout"),
    "count": re.compile(
        r"^(?:weights?|wts?)$|count(?!ry|er|y)|qty|quantit|anzahl|cantidad|numberof|^n(?:um)?fail"
    ),
    "removed": re.compile(r"^ri?$|remov|withdr"),
    "stress": re.compile(r"temp|volt|stress|load|humid|pressure|current|celsius|kelvin|^degrees"),
}
_SURVIVOR_COUNT = re.compile(r"surviv|susp|censored")
_TRUNCATION = re.compile(r"trunc|^(?:entry|entrytime|entryage|tl|tr)$")
_ROWS_THAT_SUM_BY_DESIGN = 8
"""Among fewer rows than this, the last can equal the sum of the others by chance."""


def check_ignored(table: Table, choices: Choices, has_status: bool) -> None:
    """Refuse, or note, each ignored column that could fill a role which no other column does."""
    if not table.unused:
        return
    settled = table.columns.keys() | choices.named.keys()
    if has_status:
        settled.add("status")
    if settled & {"group", "stress"} or any(map(is_by_name, settled)):
        settled |= {"group", "stress"}
    for column in table.unused:
        codes = {code(value) for value in column.distinct}
        if not codes - {""}:
            continue
        name = shown(column.header) if column.header else f"{column.position + 1} (no header)"
        _check_units_and_commas(table, column, codes - {""}, name, choices)
        if _TRUNCATION.search(parse_header(column.header).key):
            table.note(f"column {name} was ignored: every unit is taken to start at time 0.")
            continue
        role, likely = _suspected_role(column, codes, settled, len(table.row_numbers))
        if role is None:
            continue
        remedy = f"Give --{role}-column {shown(column.header or column.position + 1)} if so"
        if likely:
            raise InputError(
                f"{table.source}: column {name}, which holds {_examples(column)}, may be the "
                f"{role} column. {remedy}, or --{role}-column none if not."
            )
        table.note(f"column {name} was ignored, but may be the {role} column. {remedy}.")


def _suspected_role(
    column: Unused, codes: set[str], settled: set[str], rows: int
) -> tuple[str | None, bool]:
    """A role that the column might have, and whether that is likely enough to refuse."""
    name = parse_header(column.header).key
    words = codes - {""}
    few = len(column.distinct) <= FEW_VALUES
    whole = all(word.isdecimal() for word in words)
    repeats = len(codes) < rows
    if "status" not in settled:
        known = words & (FAILED_WORDS | SURVIVOR_WORDS)
        lettered = len(words - known) > 1 and all(len(word) == 1 for word in known)  # A, B, C
        binary = (words <= {"0", "1"} or words <= YES_OR_NO) and len(codes) > 1 and repeats
        if (few and known and not lettered) or binary or _HINTS["status"].search(name):
            return "status", bool(known) or binary or len(codes) > 1
    if "group" not in settled and words & USE_WORDS and words & ACCELERATED_WORDS:
        return "group", words <= USE_WORDS | ACCELERATED_WORDS
    for role in ("count", "removed"):
        if role not in settled and whole and _HINTS[role].search(name):
            return role, words != {"1" if role == "count" else "0"} and repeats and few
    if "removed" not in settled and whole and _SURVIVOR_COUNT.search(name) and words - {"0", "1"}:
        return "removed", few
    if "stress" not in settled and len(words) > 1 and _HINTS["stress"].search(name):
        return "stress", False
    if "status" not in settled and few and len(codes) == 2 and repeats:
        return "status", False
    if "count" not in settled and few and whole and repeats and {"1"} < words and "0" not in words:
        return "count", False
    return None, False


def _check_units_and_commas(
    table: Table, column: Unused, words: set[str], name: str, choices: Choices
) -> None:
    if len(words) > 1 and words <= TIME_UNITS and "unit" in column.header.lower():
        raise InputError(
            f"{table.source}: column {name} gives several units of time, {_examples(column)}. "
            "Convert the times to one unit."
        )
    if column.header or not column.position or choices.named:
        return
    if table.delimiter == "," and all(map(str.isdecimal, words)):
        raise InputError(
            f"{table.source}: column {name} holds {_examples(column)}, perhaps the ends of "
            "numbers that a comma has split. Put such numbers in quotes, or give it a header."
        )
    table.note(f"column {name} was ignored.")


def check_total(table: Table, time: Floats) -> None:
    """Refuse a last row that adds up the others. Only a table with no status can hide one."""
    if len(time) >= _ROWS_THAT_SUM_BY_DESIGN and time[-1] > time[-2]:
        with np.errstate(over="ignore"):
            is_total = abs((time[:-1] / time[-1]).sum() - 1) < 1e-9
        if is_total:
            raise table.error(
                "time",
                len(time) - 1,
                "is the sum of the times above it. Delete it if it is a total, "
                "or add a status column if it is a unit.",
            )


def check_serial_numbers(table: Table, count: Ints) -> None:
    """Refuse counts that never repeat, under a header such as "Number" that may label units."""
    if parse_header(table.columns["count"].header).clear or len(count) < 4:
        return
    ordered = np.sort(count)
    if (ordered[1:] > ordered[:-1]).all():
        header = shown(table.columns["count"].header)
        raise InputError(
            f"{table.source}: no value under {header} repeats, so it may label the units. Give "
            f"--count-column none if it does, or --count-column {header} if it counts them."
        )


def check_unmarked_survivors(
    table: Table, time: Floats, count: Ints, end_time: float | None
) -> None:
    """In a table with no status, units that share the last time have often just outlasted it."""
    last = int(time.argmax())
    tied = int(count[time == time[last]].sum())
    if time[last] == end_time and tied > 1:
        raise table.error(
            "time",
            last,
            f"is the end time, and nothing says whether the {tied:,} units with it failed. "
            "Mark survivors with '+', or add a status column.",
        )
    if time[last] == end_time or tied > 2:
        table.note(
            f"there is no status, so the {tied:,} unit(s) at the last time, {time[last]:g}, were "
            "read as failures. Mark any survivors with '+'."
        )


def _examples(column: Unused) -> str:
    values = sorted({shown(value) for value in column.distinct})
    return ", ".join(values[:4]) + (", ..." if len(values) > 4 else "")
