"""Lengths of time that are not plain numbers: "120 h", "2 d 4 h" and "30:15:00"."""

import re

from planner.files.data.cells.dates import is_date
from planner.files.data.cells.numerals import is_number, split_unit, to_float, without_mark
from planner.files.data.cells.units import SECONDS, unit_key
from planner.files.data.headers import TIME_UNITS
from planner.files.data.table import Cell

CLOCK = "clock"
"""This unit stands for seconds, from a duration that was written in several parts."""

TWO_PARTS = "sixtieths"
"""This is the unit of a duration such as 12:30, which is 12.5 hours or 12.5 minutes."""

_CLOCK = re.compile(r"(?:(\d{1,9}) ?d(?:ays?)?,? ?)?(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?")
_PART = re.compile(r"(\d+(?:[.,]\d+)?) ?([a-z]+),? ?")
_PARTS = re.compile(f"(?:{_PART.pattern}){{2,5}}")


def duration(cell: Cell, decimal: str) -> tuple[float, str] | None:
    """The amount and the unit in a cell. The amount is NaN under the wrong decimal mark."""
    if not isinstance(cell, str) or len(cell) > 60:
        return None
    text = without_mark(cell).lower()
    if clock := _CLOCK.fullmatch(text):
        days, hours, minutes, seconds = (
            float(part.replace(",", ".")) for part in clock.groups("0")
        )
        if clock[1] is None and clock[4] is None:
            return hours + minutes / 60, TWO_PARTS
        return ((days * 24 + hours) * 60 + minutes) * 60 + seconds, CLOCK
    number, unit = split_unit(text)
    if unit.rstrip(".") in TIME_UNITS and is_number(number):
        return to_float(number, decimal), unit.rstrip(".")
    if _PARTS.fullmatch(text):
        parts = [(n, "min" if unit == "m" else unit_key(unit)) for n, unit in _PART.findall(text)]
        if all(unit in SECONDS for _, unit in parts):
            return sum(to_float(n, decimal) * SECONDS[unit] for n, unit in parts), CLOCK
    return None


def is_time(cell: Cell) -> bool:
    """Whether a column of times could hold the cell: as a number, a duration or a date."""
    return is_number(cell) or duration(cell, ".") is not None or is_date(cell)
