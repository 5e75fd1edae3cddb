"""A sheet as an Excel workbook, in which numbers are numbers and text stays text."""

from __future__ import annotations

import io
import re
from collections.abc import Sequence
from typing import Any

from planner.report.tables.sheet import Sheet
from planner.report.terminal import harmless

_READ_AS_ESCAPE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")
_WIDTHS = 12, 60


def as_xlsx(sheet: Sheet) -> bytes:
    """The cells of the CSV, and the title and the note on a second worksheet."""
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook()
    table = book.worksheets[0]
    table.title, table.freeze_panes = "Table", "A2"
    _fill(table, [sheet.header, *sheet.rows])
    for number, column in enumerate(zip(sheet.header, *sheet.rows, strict=True), start=1):
        longest = max(len(value) for value in column if isinstance(value, str))
        width = min(max(longest + 3, _WIDTHS[0]), _WIDTHS[1])
        table.column_dimensions[get_column_letter(number)].width = width
        table.cell(1, number).font = Font(name="Calibri", size=11, bold=True)
    _fill(book.create_sheet("About"), [[sheet.title], [sheet.note or None]])
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _fill(worksheet: Any, rows: Sequence[Sequence[Any]]) -> None:
    for r, row in enumerate(rows, start=1):
        for c, value in enumerate(row, start=1):
            if isinstance(value, int | float):
                worksheet.cell(r, c, value)
            elif value is not None:
                cell = worksheet.cell(r, c, _text(str(value)))
                # Not a formula or an error code, and no more so once the user edits the cell.
                cell.data_type, cell.quotePrefix = "s", True


def _text(text: str) -> str:
    """The text without the characters that XML forbids."""
    legal = harmless(text).replace("\ufffe", r"\ufffe").replace("\uffff", r"\uffff")
    return _READ_AS_ESCAPE.sub("_x005F_", legal)
