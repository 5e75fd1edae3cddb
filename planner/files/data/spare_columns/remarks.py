"""Remarks beside read-outs that speak of a removal which the counts leave out."""

import re

from planner.arrays import Ints
from planner.files.data.layouts.tallies import Readouts
from planner.files.data.table import Table, shown

_REMOVAL = re.compile(
    r"\b(?:remov(?:ed|al)|withdr[ae]wn?|pulled|(?:taken|took) (?:out|off|for)|scrapped|lost"
    r"|missing|dropped|sent (?:to|for)|returned to|DPA)\b",
    re.IGNORECASE,
)
_DENIAL = re.compile(r"\b(?:no|not|none|nothing|0)\b(?!\.)", re.IGNORECASE)
_OF_FAILURES = re.compile(r"fail|reject|\bFA\b", re.IGNORECASE)
_HOW_MANY = re.compile(
    r"(?<![\w#./-])(\d+) ?(?:pcs?|pieces?|units?|parts?|samples?|devices?|x|removed|pulled)\b"
    r"|(?:removed|pulled|withdrew) (\d+)\b(?! ?h)",
    re.IGNORECASE,
)
_MOST_QUOTED = 3


def note_removals(table: Table, series: Readouts, found: Ints, leaving: Ints) -> None:
    """Warn of each remark such as "10 pcs removed for DPA" where too few units leave the test."""
    if not table.unused:
        return
    left_by_then = leaving + series.before(leaving) * ~series.first
    for column in table.unused:
        remarks: dict[tuple[int, str], None] = {}
        for row, cell in zip(table.sampled, column.cells, strict=False):
            if not isinstance(cell, str) or series.last[row]:
                continue
            clause = next(filter(_REMOVAL.search, re.split("[,;]", cell)), None)
            if clause is None or _DENIAL.search(clause):
                continue
            stated = _HOW_MANY.search(cell)
            units = int(stated[1] or stated[2]) if stated else 1
            counted = left_by_then[row] + (found[row] if _OF_FAILURES.search(cell) else 0)
            if units > counted:
                remarks[table.row_numbers[row], cell] = None
        if remarks:
            quoted = [f"{shown(text)} in row {number}" for number, text in remarks]
            table.note(
                f"{shown(column.name)} says {' and '.join(quoted[:_MOST_QUOTED])}, but the counts "
                "show no such removal, so those units were read as staying on test. If they left "
                "it, count them in a column headed Removed, with a row for each read-out. If not, "
                f"give --ignore-column {shown(table.choice(column))}."
            )
