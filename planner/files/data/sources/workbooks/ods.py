"""The cells of an .ods workbook.

The format counts repeated rows and cells instead of listing them. Libraries expand those counts
into a full rectangle, which one far cell makes too large, so the XML is read here.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import timedelta
from typing import IO
from xml.etree.ElementTree import Element, iterparse

from planner import limits
from planner.errors import InputError
from planner.files.data.cells.numerals import UNCALCULATED
from planner.files.data.sources.memory import to_cell
from planner.files.data.sources.workbooks.display import Merge, NumberedRow, Tab, is_total
from planner.files.data.table import Cell, Percent, Total

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "style", "table", "text")
)
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")


@dataclass
class _Sheet:
    """One sheet's runs of rows, and its merged cells."""

    runs: list[tuple[range, list[Cell]]] = field(default_factory=list)
    """The numbers of rows that are alike, and their cells. Empty rows are left out."""

    merges: list[Merge] = field(default_factory=list)
    height: int = 0


class Ods:
    """The reader of an .ods workbook."""

    def __init__(self, content: IO[bytes], source: str) -> None:
        self.tabs: list[Tab] = []
        self._source = source
        self._sheets: dict[str, _Sheet] = {}
        self._cells = 0
        sheet, hidden = _Sheet(), set()
        for _, element in iterparse(content):
            if element.tag == _TABLE + "table-row":
                self._add_row(sheet, element)
                element.clear()
            elif element.tag == _TABLE + "table" and (name := element.get(_TABLE + "name")):
                self.tabs.append(Tab(name, element.get(_TABLE + "style-name") not in hidden, True))
                self._sheets[name], sheet = sheet, _Sheet()
                element.clear()
            elif element.tag == _STYLE + "style" and any(
                child.get(_TABLE + "display") == "false" for child in element
            ):
                hidden.add(element.get(_STYLE + "name"))

    def rows(self, name: str) -> Iterator[NumberedRow]:
        for numbers, cells in self._sheets[name].runs:
            for number in numbers:
                yield number, cells

    def merges(self, name: str) -> list[Merge]:
        return self._sheets[name].merges

    def _add_row(self, sheet: _Sheet, row: Element) -> None:
        number, repeats = sheet.height + 1, _count(row, "rows-repeated")
        sheet.height += repeats
        cells: list[Cell] = []
        column = 0
        for element in row:
            width = _count(element, "columns-repeated")
            is_shown = element.tag == _TABLE + "table-cell"  # else a merged cell covers it
            if is_shown and (cell := _cell(element, number, column)) != "":
                self._spend((column + width - len(cells)) * repeats)
                cells += [""] * (column - len(cells)) + [cell] * width
                down, across = _count(element, "rows-spanned"), _count(element, "columns-spanned")
                if down * across > 1:
                    sheet.merges.append(
                        Merge(number, number + down - 1, column, column + across - 1)
                    )
            column += width
        if cells:
            sheet.runs.append((range(number, number + repeats), cells))

    def _spend(self, cells: int) -> None:
        self._cells += cells
        if self._cells > limits.WORKBOOK_CELLS:
            raise InputError(
                f"{self._source}: its rows reach past the limit of {limits.WORKBOOK_CELLS:,} "
                "cells. Delete any stray ones, or save the sheet as CSV."
            )


def _count(element: Element, what: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{what}", 1)))


def _cell(element: Element, row: int, column: int) -> Cell:
    kind, formula = element.get(_OFFICE + "value-type"), element.get(_TABLE + "formula")
    number = element.get(_OFFICE + "value")
    if element.get(_CALC_TYPE) == "error":
        return _text(element) or "#N/A"
    if kind == "percentage" and number:
        return Percent(number)
    if kind in ("float", "currency") and number:
        return (
            Total(number) if formula and is_total(formula, row, column) else to_cell(float(number))
        )
    if kind == "date" and (date := element.get(_OFFICE + "date-value")):
        return date.replace("T", " ")
    if kind == "time" and (span := _DURATION.fullmatch(element.get(_OFFICE + "time-value", ""))):
        days, hours, minutes, seconds = map(float, span.groups("0")[1:])
        length = timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds)
        return to_cell(-length if span[1] else length)
    if kind == "boolean":
        return str(element.get(_OFFICE + "boolean-value", "").lower() == "true")
    text = element.get(_OFFICE + "string-value")
    if formula and text is None and element.find(_TEXT + "p") is None:
        return UNCALCULATED
    return text or _text(element)


def _text(cell: Element) -> str:
    """The cell's own paragraphs. A comment on it lies deeper, and is left out."""
    paragraphs = cell.findall(_TEXT + "p")
    for paragraph in paragraphs:
        for space in paragraph.iter(_TEXT + "s"):
            space.text = " "
    return "\n".join("".join(paragraph.itertext()) for paragraph in paragraphs)
