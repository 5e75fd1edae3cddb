"""Calendar dates, with or without a time of day."""

import re
from collections.abc import Iterable
from datetime import datetime, timedelta
from itertools import islice
from typing import NamedTuple

from planner.files.data.table import BLOCK_ROWS, Cell

ORDERS = ("dmy", "mdy", "ymd")

_NO_DATE = re.compile(
    r"|[-–—*]+|n/?a|nan|nat|null|none|0(?:\.0)?|0+[-/.]0+[-/.]0+(?: [0:]+)?|0?0:00:00"
    r"|1900-01-00|0?0[./]0?1[./]1900|0?1/0?0/1900"  # how Excel shows 0 as a date
    r"|(?:still )?(?:running|working|in service)|ongoing|active"
)
_PLACEHOLDER = re.compile(
    r"(?<![\d:.,+])(?:2099|2[1-9]\d\d|[3-9]\d{3}|1900|1899|1753|0001)(?![\d:])"
    r"|^\d\d?\.\d\d?\.(?:2099|2[1-9]\d\d|[3-9]\d{3}|1900|1899)|^99991231"
    r"|^(?:1970-01-01|0?1[./]0?1[./]1970)(?:[t ][0:]+)?$"
)
"""Databases and spreadsheets write these years where there is no date."""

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
_MONTH = re.compile(
    r"(?P<month>[a-z]{3,9}|[01]\d)[-/ ,]+(?P<year>(?:19|20)\d\d)"
    r"|(?P<first_year>(?:19|20)\d\d)[-/](?P<last_month>[a-z]{3,9}|[01]\d)"
)
_PART = re.compile(r"\d+|[a-z]+")
_COMPACT = re.compile(r"((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)(?:\.0)?")
_EPOCH = datetime(1970, 1, 1)
_LAST_TWO_DIGIT_YEAR = 68
"""Two-digit years are read as in POSIX: 68 is 2068, and 69 is 1969."""


class Instant(NamedTuple):
    """A date and time in seconds, and whether it had a time zone."""

    seconds: float
    """The seconds are counted from the start of 1970."""

    zoned: bool
    """Whether it gave its time zone, so that `seconds` is in UTC."""


def instant(cell: Cell, order: str) -> Instant | None:
    """The moment that a cell names when day, month and year come in `order`, if it names one.

    A year of four digits in front, or a month's name, settles the order by itself. A month with no
    day stands for its middle.
    """
    text = str(cell).strip().lower()
    if compact := _COMPACT.fullmatch(text):
        text = "-".join(compact.groups())
    elif named := _MONTH.fullmatch(text):
        text = "-".join(
            (named["year"] or named["first_year"], named["month"] or named["last_month"], "15")
        )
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
        hour = hour % 12 + (12 if match["half"] == "pm" else 0)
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


def is_month(cell: Cell) -> bool:
    """Whether the cell is a date that is given only to the month, such as "Jan 2020"."""
    return bool(_MONTH.fullmatch(str(cell).strip().lower()) and instant(cell, "ymd"))


def is_date(cell: Cell) -> bool:
    """Whether the cell can only be a date. One such as 20240131 may be a number."""
    if not isinstance(cell, str):
        return False
    if not _DATE.fullmatch(cell.strip()[:60]):
        return is_month(cell)
    return any(instant(cell, order) for order in ORDERS)


def is_no_date(cell: Cell) -> bool:
    """Whether a cell among dates is empty, or holds a placeholder such as 9999-12-31."""
    text = str(cell).strip().lower()
    if _NO_DATE.fullmatch(text):
        return True
    return bool(_PLACEHOLDER.search(text)) and (text.startswith("99991231") or is_date(text))


def is_word(cell: Cell) -> bool:
    """Whether a cell among dates holds text with no digit, such as "unknown"."""
    return isinstance(cell, str) and not any(map(str.isdigit, cell)) and not is_no_date(cell)


def holds_dates_and_words(cells: Iterable[Cell]) -> bool:
    """Whether a column has dates, and otherwise only one or two words such as "unknown".

    It cannot be read. But it was meant for dates, so the refusal should name one of those cells.
    """
    written = {cell for cell in islice(cells, BLOCK_ROWS) if not is_no_date(cell)}
    words = set(filter(is_word, written))
    return 0 < len(words) <= 2 and words != written and all(map(is_date, written - words))


def holds_dates(cells: Iterable[Cell]) -> bool:
    """Whether most of a column's first cells, other than empty ones, are dates."""
    first = list(islice((c for c in cells if not _NO_DATE.fullmatch(str(c).strip().lower())), 9))
    return 2 * sum(map(is_date, first)) > len(first)
