"""The cells of an .xls workbook, through xlrd."""

import io
from collections.abc import Iterator
from typing import Any

import xlrd
from openpyxl.styles.numbers import is_timedelta_format
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

from planner.files.data.cells.numerals import UNCALCULATED
from planner.files.data.sources.workbooks.display import Merge, NumberedRow, Tab, displayed
from planner.files.data.table import Cell

_SIGNED_BY_XLWT = b"\x5c\x00\x70\x00None    "
"""The record of the last author, as xlwt writes it. It saves empty text for every result."""


class Xls:
    """The reader of an .xls workbook."""

    def __init__(self, content: bytes) -> None:
        self._book = xlrd.open_workbook(
            file_contents=content,
            formatting_info=True,
            ragged_rows=True,
            logfile=io.StringIO(),
            ignore_workbook_corruption=True,  # a flaw in the index, which Excel overlooks too
        )
        self.tabs = [Tab(sheet.name, not sheet.visibility, True) for sheet in self._book.sheets()]
        self._text_is_no_result = _SIGNED_BY_XLWT in content

    def rows(self, name: str) -> Iterator[NumberedRow]:
        for number, row in enumerate(self._book.sheet_by_name(name).get_rows(), 1):
            yield number, list(map(self._displayed, row))

    def merges(self, name: str) -> list[Merge]:
        ranges = self._book.sheet_by_name(name).merged_cells
        return [Merge(top + 1, bottom, left, right - 1) for top, bottom, left, right in ranges]

    def _displayed(self, cell: Any) -> Cell:
        book, value = self._book, cell.value
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code.get(value, "#N/A"))
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return str(bool(value))
        if cell.ctype == xlrd.XL_CELL_TEXT and not value and self._text_is_no_result:
            return UNCALCULATED
        if isinstance(value, str):
            return value
        known = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        number_format = (known and known.format_str) or ""
        is_duration = is_timedelta_format(number_format)
        epoch = MAC_EPOCH if book.datemode else WINDOWS_EPOCH
        if is_duration or cell.ctype == xlrd.XL_CELL_DATE:
            try:
                value = from_excel(value, epoch, is_duration)
            except (OverflowError, ValueError):
                return "#VALUE!"  # as openpyxl reads a date that is out of range
        return displayed(value, number_format, epoch)
