"""A column of failure times, empty for survivors, beside a column with the length of the test."""

import re

import numpy as np

from planner.arrays import Bools, Floats
from planner.files.data.cells.codes import says_no_failure
from planner.files.data.cells.numerals import to_floats, without_mark
from planner.files.data.choices import ColumnChoices
from planner.files.data.doubts import Recognised
from planner.files.data.headers import TIME_UNITS, parse_header
from planner.files.data.table import Column, Table, naming, shown

ROLE = "failure_time"

_WHEN = "(?:at|after|time|age|point|cycles?|hours?|hrs?|h|days?|km|miles)"
_FAIL = "(?:first|1st)?fail(?:ed|ure|s)?"
_HEADER = re.compile(f"{_FAIL}{_WHEN}+|{_WHEN}+(?:to|of|until)?{_FAIL}|firstfail(?:ed|ure)?|[tc]tf")
_MOST_ROWS = 0.8
"""A column that fits this share of the rows is taken, so that the rest are refused as mistakes."""


def is_headed_as_failure_time(header: str) -> bool:
    parsed = parse_header(header)
    return bool(_HEADER.fullmatch(parsed.key)) and parsed.unit in (None, *TIME_UNITS)


def recognise_failure_times(
    table: Table, time: Floats, failed: Bools | None, decimal: str, choices: ColumnChoices
) -> None:
    """Recognise a column that is headed as the time of failure, and lies within the row's time."""
    if ROLE in choices.named or not table.columns.keys().isdisjoint(("lower", "failures")):
        return
    if is_headed_as_failure_time(table.columns["time"].header):
        return
    for column in table.unused:
        if not table.sampled or not is_headed_as_failure_time(column.header):
            continue
        values, end = to_floats(column.cells, decimal), time[table.sampled]
        given = values > 0
        fits = np.where(given, values <= end, _survivors(column, values, decimal))
        if failed is not None:
            given &= failed[table.sampled]
            fits &= given == failed[table.sampled]
        is_news = (values < end)[given].any() or (failed is None and not given.all())
        if is_news and fits.mean() >= _MOST_ROWS:
            description = (
                f"{shown(column.name)} has the time of each failure, and "
                f"{shown(table.columns['time'].name)} that of each survivor"
            )
            raise Recognised(naming(table, description, {ROLE: column}))


def with_failure_times(
    table: Table, end: Floats, failed: Bools | None, decimal: str
) -> tuple[Floats, Bools]:
    """Each row's time, and whether it failed. `end` is the time until which it was on test."""
    column, name = table.columns[ROLE], shown(table.columns["time"].name)
    values = to_floats(column.cells, decimal)
    given = values > 0
    problem = "is not a failure's time. Write one, or leave the cell empty for a survivor."
    table.refuse(ROLE, ~given & ~_survivors(column, values, decimal), problem)
    table.refuse(ROLE, values > end, f"is after the time under {name}. Correct one.")
    if failed is None:
        problem = f"equals {name}, so the unit may have survived. Add a status column."
        table.refuse(ROLE, (values == end) & given.all(), problem)
        failed = given
    problem = "disagrees with the status in its row. Give a time for each failure, and no other."
    table.refuse(ROLE, np.where(failed, ~given, given & (values < end)), problem)
    return np.where(failed, values, end), failed


def _survivors(column: Column, values: Floats, decimal: str) -> Bools:
    """The rows that say there was no failure: by 0, a blank, a word, or a time such as ">2000"."""
    survived = values == 0
    rows = np.flatnonzero(np.isnan(values))
    texts = [str(column.cells[row]) for row in rows]
    known = {
        text
        for text in set(texts)
        if says_no_failure(text) or to_floats([without_mark(text)], decimal)[0] > 0
    }
    survived[rows] = [text in known for text in texts]
    return np.asarray(survived)
