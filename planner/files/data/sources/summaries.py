"""Rows of totals and results, which people write under their data."""

import re
from collections.abc import Sequence

from planner.files.data.cells.durations import is_time
from planner.files.data.doubts import Doubt, Proposal, Recognised, Undecided
from planner.files.data.hints import hints
from planner.files.data.table import Cell, Column, Row, Table, Total, filled, is_blank, shown

TAIL_ROWS = 30
"""A block of results is looked for among this many of a table's last rows."""

_TOTALS = (
    r"(?:grand |sub-?)?totals?|sum|summe|gesamt|mean|average|avg|median|mttf|mtbf"
    r"|std?\.? ?dev|standard deviation|minimum|(?-i:Min)|max(?:imum)?|count"
)
_RESULTS = (
    r"beta|eta|alpha|shape|scale|slope|sigma|mu|lambda|[βηασμλ]|characteristic|b10|b50"
    r"|r2|r²|r[ -]squared?"
)
_TOTAL = re.compile(rf"^\W*(?:{_TOTALS})(?: time| life)?[ :=]*$", re.IGNORECASE | re.MULTILINE)
_RESULT = re.compile(
    rf"\W*(?:weibull )?(?:{_TOTALS}|{_RESULTS})(?: time| life| parameter)?(?: ?\(.*\))?[ :=]*",
    re.IGNORECASE,
)
_PROSE = frozenset(("comment", "mode", "reason"))
_DIGITS = re.compile(r"\d+")


def summary_in(numbers: Sequence[int], cells: Sequence[Cell]) -> tuple[int, Cell] | None:
    """The first row whose label is a word such as "Total", and that label."""
    if not _TOTAL.search("\n".join(map(str, cells))):
        return None
    rows = zip(numbers, cells, strict=True)
    return next(((n, c) for n, c in rows if _TOTAL.fullmatch(str(c)) and cells.count(c) == 1), None)


def check_tail(table: Table, tail: list[tuple[int, Row]], time: int) -> None:
    """Recognise or doubt last rows that are unlike those above. `time` is the times' position."""
    places = [time, *(column.position for column in table.unused if _may_label(column, time))]
    status = table.columns.get("status")
    for index in range(1, len(tail)):
        above, below = [row for _, row in tail[:index]], [row for _, row in tail[index:]]
        number, last = tail[index][0], tail[index - 1][0]
        summary = Proposal(f"the rows from {number} on are not data", {"last_row": last})
        if all(isinstance(row[time], Total) for row in below):
            raise Recognised(summary)
        if status and all(is_time(r[time]) and not is_blank(r[status.position]) for r in below):
            return
        after_gap = number > last + 1 and index > 1 and last == tail[index - 2][0] + 1
        if not after_gap and not _starts_results(below[0], above, places):
            continue
        labels = [_odd_label(row, above, places) for row in below]
        known = _TOTAL if _have_names(above, places) else _RESULT
        is_result = [bool(known.fullmatch(label)) for label in labels]
        if after_gap and all(is_result):
            raise Recognised(summary)
        each_has_its_own = all(labels) and len(set(labels)) == len(labels)
        if each_has_its_own or (after_gap and is_result[0]) or _are_jottings(below, above, time):
            label = shown(labels[0] or filled(below[0])[0])
            reason = f"{table.source}, row {number}: {label} may mark a summary, and not a unit."
            proposals = [summary, Proposal("they are units", {"last_row": tail[-1][0]})]
            if any(is_result):
                raise Undecided(reason, proposals)
            table.doubts.append(Doubt(reason, proposals))
            return


def _may_label(column: Column, time: int) -> bool:
    """Whether a summary's label could stand in the column. One with no header is a margin."""
    return column.position < time or (bool(column.header) and not hints(column.header) & _PROSE)


def _have_names(rows: list[Row], places: list[int]) -> bool:
    """Whether a column gives each unit a word of its own, which could as well be "Beta"."""
    columns = ([str(row[place]) for row in rows] for place in places)
    return any(
        len(set(cells)) == len(cells) and all(c.isalpha() and len(c) > 2 for c in cells)
        for cells in columns
    )


def _are_jottings(below: list[Row], above: list[Row], time: int) -> bool:
    most = max(len(filled(above[-1])) // 2, 1)
    return all(is_blank(row[time]) and len(filled(row)) <= most for row in below)


def _starts_results(row: Row, above: list[Row], places: list[int]) -> bool:
    """Whether this row starts a block of results under the data.

    With no gap before it, "Beta" is a result only if the labels above are all of one form.
    """
    for place in places:
        cell = row[place]
        if isinstance(cell, str) and _RESULT.fullmatch(cell) and _odd_label(row, above, [place]):
            is_uniform = len(above) > 2 and len({_form(other[place]) for other in above}) == 1
            return is_uniform or bool(_TOTAL.fullmatch(cell))
    return False


def _odd_label(row: Row, above: list[Row], places: list[int]) -> str:
    """The first text in these places that is of a form which no row above has there, if any is."""
    for position in places:
        cell = row[position]
        is_text = isinstance(cell, str) and not is_blank(cell) and not is_time(cell)
        if is_text and _form(cell) not in {_form(other[position]) for other in above}:
            return str(cell).strip()
    return ""


def _form(cell: Cell) -> str:
    """Alike for "A1" and "B10", and for any two single letters."""
    text = _DIGITS.sub("0", str(cell).strip().casefold())
    return re.sub(r"\b[a-z]{1,2}(?![a-z])", "a", text)
