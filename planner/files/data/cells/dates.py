"""Calendar dates, with or without a time of day."""

import re
from collections.abc import Iterable
from datetime import datetime, timedelta
from itertools import islice
from typing import NamedTuple

from planner.files.data.table import Cell

ORDERS = ("dmy", "mdy", "ymd")

NO_DATE = frozenset(("", "-", "*", "na", "nan", "nat", "null"))

_MONTHS = "january february march april may june july august september october november december"
_MONTH_OF = {
    spelling: number
    for number, month in enumerate(_MONTHS.split(), 1)
    for spelling in (month, month[:3], month[:4])
}
_DATE = re.compile(
    r"(?P<date>\d{1,4}([-/.])\d\d?\2\d{1,4}|\d{1,4}[-/. ]+[a-z]{3,9}[-/., ]+\d{1,4}"
    r"|[a-z]{3,9}[-/. ]+\d\d?[-/., ]+\d{2,4})"
    r"(?:[T, ]+(?P<hour>\d\d?):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?"
    r" ?(?P<half>[ap]m)? ?(?P<zone>z|utc|[+-]\d\d:?\d\d)?)?",
    re.IGNORECASE,
)
_PART = re.compile(r"\d+|[a-z]+")
_COMPACT = re.compile(r"((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)(?:\.0)?")
_EPOCH = datetime(1970, 1, 1)
_LAST_TWO_DIGIT_YEAR = 68
"""As in POSIX: 68 is 2068, and 69 is 1969."""


class Instant(NamedTuple):
    seconds: float
    """Since 1970 began."""

    zoned: bool
    """Whether it gave its time zone, so that `seconds` is in UTC."""


def instant(cell: Cell, order: str) -> Instant | None:
    """The moment that a cell names when day, month and year come in `order`, if it names one.

    A year of four digits in front, or a month's name, settles the order by itself.
    """
    text = str(cell).strip().lower()
    if compact := _COMPACT.fullmatch(text):
        text = "-".join(compact.groups())
    match = _DATE.fullmatch(text) if len(text) < 60 else None
    if match is None:
        return None
    parts = _PART.findall(match["date"])
    if parts[0].isalpha():
        order = "mdy"
    elif len(parts[0]) == 4:
        order = "ymd"
    elif parts[1].isalpha():
        order = "dmy"
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    hour = int(match["hour"] or 0)
    if len(year) not in (2, 4) or (match["half"] and not 1 <= hour <= 12):
        return None
    century = 0 if len(year) == 4 else 2000 if int(year) <= _LAST_TWO_DIGIT_YEAR else 1900
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"] == "pm")
    try:
        number = _MONTH_OF.get(month) or int(month)
        moment = datetime(century + int(year), number, int(day), hour, int(match["minute"] or 0))
    except ValueError:
        return None
    seconds = (moment - _EPOCH - _offset(match["zone"])).total_seconds()
    return Instant(seconds + float((match["second"] or "0").replace(",", ".")), bool(match["zone"]))


def _offset(zone: str | None) -> timedelta:
    if zone is None or zone.isalpha():
        return timedelta()
    return int(zone[0] + "1") * timedelta(hours=int(zone[1:3]), minutes=int(zone[-2:]))


def is_date(cell: Cell) -> bool:
    """Whether the cell can only be a date. One such as 20240131 may be a number."""
    if not isinstance(cell, str) or not _DATE.fullmatch(cell.strip()[:60]):
        return False
    return any(instant(cell, order) for order in ORDERS)


def holds_dates(cells: Iterable[Cell]) -> bool:
    """Whether most of a column's first cells, other than empty ones, are dates."""
    first = list(islice((cell for cell in cells if str(cell).strip().lower() not in NO_DATE), 9))
    return 2 * sum(map(is_date, first)) > len(first)
