"""Numbers as people write them: either decimal mark, and thousands separators."""

import math
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress

import numpy as np

from planner.arrays import Floats
from planner.files.data.choices import COUNT_ROLES, TIME_ROLES
from planner.files.data.doubts import Proposal, Undecided
from planner.files.data.table import Cell, Cells, Table, shown

_NUMERIC_ROLES = (*TIME_ROLES, "stress", *COUNT_ROLES, "entry", "start")
_WIDE_POINT = "\uff0e"  # as East Asian keyboards type it
_SPACERS = " \u00a0\u202f\u2009'’"


def _grammar(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = (
        rf"\d+|[1-9]\d{{0,2}}([{thousands}{_SPACERS}])\d{{3}}(?:\1\d{{3}})*"
        rf"|[1-9]\d?(?:[{thousands}]\d\d)+[{thousands}]\d{{3}}"  # lakhs and crores
    )
    return re.compile(
        rf"[+\-−]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+\-−]?\d+)?"
    )


_GRAMMARS = {".": _grammar("." + _WIDE_POINT, ","), ",": _grammar(",", ".")}
_TO_PYTHON = {
    ".": str.maketrans("−" + _WIDE_POINT, "-.", "," + _SPACERS),
    ",": str.maketrans("−,", "-.", "." + _SPACERS),
}
_NOT_PLAIN = {mark: re.compile(rf"[^0-9{mark}eE+\- \n]") for mark in ".,"}
_DATE_OR_CLOCK = re.compile(r"\d:\d\d|\d[-/.]\w+[-/.]\d|\d days?\b")

_WITH_UNIT = re.compile(
    r"([+\-−]?[\d.,][\d.,'’\s]*?(?:[eE][+\-−]?\d+)?)\s*((?:[^\W\d_]|[°%℃℉])[^\d+]{0,19})"
)

UNCALCULATED = "=(a formula with no saved value)"
"""This text stands for a workbook's cell that no spreadsheet program has calculated."""

SPREADSHEET_ERROR = re.compile(r"#(?:[A-Z/0]+[!?]|N/A|NV|#+)|Err:5\d\d")


def is_broken(cell: Cell) -> bool:
    """Whether the cell holds a spreadsheet's error, or a formula that was never calculated."""
    text = cell.strip() if isinstance(cell, str) else ""
    return text == UNCALCULATED or bool(SPREADSHEET_ERROR.fullmatch(text))


def without_mark(text: str) -> str:
    """A time without the "+" after it, or the ">" before it, that marks a survivor."""
    text = text.strip()
    return (text[:-1] if text.endswith("+") else text.removeprefix(">")).strip()


def split_unit(cell: Cell) -> tuple[Cell, str]:
    """The number and the unit in a cell such as "85 °C". Any other cell comes back with ""."""
    if isinstance(cell, str) and len(cell) < 60 and (match := _WITH_UNIT.fullmatch(cell.strip())):
        return match[1], match[2]
    return cell, ""


def is_number(cell: Cell) -> bool:
    """Whether the cell is a number under either decimal mark, perhaps marked as a survivor."""
    if not isinstance(cell, str):
        return True
    text = without_mark(cell)
    return any(grammar.fullmatch(text) for grammar in _GRAMMARS.values())


def to_floats(cells: Cells, decimal: str) -> Floats:
    """A new array of the cells' values, with NaN for each that is not a number."""
    if isinstance(cells, np.ndarray):
        return (
            cells.astype(np.float64) if cells.dtype.kind in "iuf" else np.full(len(cells), np.nan)
        )
    with suppress(TypeError, ValueError):  # most columns are plain text throughout
        text = "\n".join(cells)  # type: ignore[arg-type]
        if not _NOT_PLAIN[decimal].search(text):
            plain = (str(c).replace(",", ".") for c in cells) if "," in text else cells
            return np.fromiter(map(float, plain), np.float64, len(cells))
    return np.fromiter((to_float(cell, decimal) for cell in cells), np.float64, len(cells))


def to_float(cell: Cell, decimal: str) -> float:
    if not isinstance(cell, str):
        return cell
    text = cell.strip()
    if text.replace(decimal, "", 1).isdecimal():
        return float(text.replace(",", "."))
    if not _GRAMMARS[decimal].fullmatch(text):
        return math.nan
    return float(text.translate(_TO_PYTHON[decimal]))


def why_not_a_number(cell: Cell, decimal: str) -> str | None:
    """The cause and remedy for text that was not read as a number, where one stands out."""
    if not isinstance(cell, str):
        return None
    if cell == UNCALCULATED:
        return "cannot be read. Open the workbook in a spreadsheet program and save it."
    if is_broken(cell):
        return "is a spreadsheet's error. Correct the cell or its formula."
    number = str(split_unit(without_mark(cell))[0])
    if is_number(number) and not _GRAMMARS[decimal].fullmatch(without_mark(number)):
        return (
            f"is not a number when the decimal mark is {decimal!r}. "
            "Use one mark throughout, or correct --decimal."
        )
    if _DATE_OR_CLOCK.search(cell[:40]) and not is_number(cell):
        return (
            "is a date, a clock time or a duration, where a plain number is needed. Write the "
            "whole column in one way (in a spreadsheet, a duration times 24, as a number, is "
            "hours)."
        )
    return None


def decimal_mark(table: Table, named: Iterable[str] = ()) -> str:
    """The mark that the table's numbers show. 1,234 and 1.234 show neither.

    `named` are the roles of further columns of numbers.
    """
    doubtful: dict[str, tuple[str, int]] = {}
    for role, index, text in _punctuated(table, (*_NUMERIC_ROLES, *named)):
        marks = [mark for mark, grammar in _GRAMMARS.items() if grammar.fullmatch(text)]
        if len(marks) == 1:
            return marks[0]
        if marks:
            doubtful.setdefault("," if "," in text else ".", (role, index))
    if "," in doubtful:
        role, index = doubtful[","]
    elif not doubtful or table.delimiter in (",", None):
        return "."
    else:
        role, index = doubtful["."]
        if table.delimiter != ";" and not _has_hundreds(table.columns[role].cells):
            value = shown(table.columns[role].cells[index])
            table.note(
                f"the point in {value} was read as a decimal mark. "
                "If it separates thousands, give --decimal ','."
            )
            return "."
    raise Undecided(
        table.error(role, index, "could have a decimal mark or a thousands separator."),
        [Proposal(f"the decimal mark is {mark!r}", {"decimal": mark}) for mark in ".,"],
    )


def _punctuated(table: Table, roles: Iterable[str]) -> Iterator[tuple[str, int, str]]:
    for role in roles:
        column = table.columns.get(role)
        if column and isinstance(column.cells, list) and _may_be_punctuated(column.cells):
            for index, cell in enumerate(column.cells):
                if isinstance(cell, str) and ("." in cell or "," in cell):
                    text = without_mark(cell)
                    yield role, index, text if text[-1].isdigit() else str(split_unit(text)[0])


def _may_be_punctuated(cells: list[Cell]) -> bool:
    try:
        text = "".join(cells)  # type: ignore[arg-type]
    except TypeError:
        return True
    return "." in text or "," in text


def _has_hundreds(cells: Cells) -> bool:
    """Whether some whole number has no mark, as 850 beside 1.234 has when that is 1234."""
    texts = (without_mark(c) if isinstance(c, str) else shown(c) for c in cells)
    return any(text.isdecimal() and len(text) in (2, 3) for text in texts)
