"""The cells of an .xlsx workbook, through openpyxl."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, closing
from typing import IO, Any

from openpyxl import load_workbook
from openpyxl.utils import range_boundaries

from planner.files.data.cells.numerals import UNCALCULATED
from planner.files.data.sources.workbooks.display import (
    Merge,
    NumberedRow,
    Tab,
    displayed,
    is_total,
)
from planner.files.data.table import Cell, Total

_STRICT = re.compile(rb"purl\.oclc\.org/ooxml/(spreadsheetml|officeDocument|drawingml)/")
_FORMULA = re.compile(rb"[<:]f[ >/]")
_RESULT_BUT_ZERO = re.compile(rb"(?:[/:]f>|[<:]f [^<>]{0,150}/>)\s*<(?:\w+:)?v>(?!0<)[^<]")
_CALCULATE_ON_LOAD = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")
_MERGE = re.compile(rb"""[<:]mergeCell ref=["']([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})["']""")
_SCAN_BYTES, _OVERLAP = 1 << 20, 200


class Xlsx:
    """The reader of an .xlsx workbook.

    With formulas, a second and slower reading finds those that were never calculated.
    """

    def __init__(self, content: bytes, archive: zipfile.ZipFile, stack: ExitStack) -> None:
        names = archive.namelist()
        if "_rels/.rels" in names and _STRICT.search(archive.read("_rels/.rels")):
            content = _transitional(archive)

        def opened(*, values: bool) -> Any:
            book = load_workbook(
                io.BytesIO(content), read_only=True, data_only=values, keep_links=False
            )
            return stack.enter_context(closing(book))

        def holds(pattern: re.Pattern[bytes], part: str) -> bool:
            parts = (name for name in names if part in name.lower() and name.endswith(".xml"))
            return any(pattern.search(text) for name in parts for text in _scan(archive.open(name)))

        self._values = opened(values=True)
        self._formulas = opened(values=False) if holds(_FORMULA, "sheet") else None
        # XlsxWriter and others save 0 for each result, and ask for a calculation on opening.
        self._zero_is_no_result = (
            self._formulas is not None
            and holds(_CALCULATE_ON_LOAD, "workbook")
            and not holds(_RESULT_BUT_ZERO, "sheet")
        )
        sheets = (self._values[name] for name in self._values.sheetnames)
        self.tabs = [
            Tab(sheet.title, sheet.sheet_state == "visible", hasattr(sheet, "iter_rows"))
            for sheet in sheets
        ]

    def rows(self, name: str) -> Iterator[NumberedRow]:
        saved = _cells(self._values[name])
        if self._formulas is None:
            for number, row in enumerate(saved, 1):
                yield number, list(map(_displayed, row))
            return
        for number, rows in enumerate(zip(saved, _cells(self._formulas[name]), strict=True), 1):
            yield number, list(map(self._calculated, *rows))

    def merges(self, name: str) -> list[Merge]:
        """A read-only sheet does not list them, so they are taken from its XML."""
        texts = _scan(self._values[name]._get_source())
        ranges = {found.decode() for text in texts for found in _MERGE.findall(text)}
        corners: Iterator[Any] = map(range_boundaries, ranges)
        return [Merge(top, bottom, left - 1, right - 1) for left, top, right, bottom in corners]

    def _calculated(self, saved: Any, written: Any) -> Cell:
        """A formula whose result is empty text has the type "str"; one with no result has not."""
        cell = _displayed(saved)
        if written.data_type != "f":
            return cell
        if self._zero_is_no_result and saved.value is not None:
            return UNCALCULATED
        if saved.value is None and saved.data_type != "str":
            return UNCALCULATED
        if isinstance(cell, float) and is_total(written.value, written.row, written.column - 1):
            return Total(cell)
        return cell


def _cells(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs record too small a size
    yield from sheet.iter_rows()


def _displayed(cell: Any) -> Cell:
    value = cell.value
    if value is None or isinstance(value, str):
        return value or ""
    return displayed(value, cell.number_format if cell.has_style else "", cell.parent.parent.epoch)


def _scan(part: IO[bytes]) -> Iterator[bytes]:
    """The content of a part of the workbook, in pieces that overlap."""
    with part:
        tail = b""
        while chunk := part.read(_SCAN_BYTES):
            yield tail + chunk
            tail = chunk[-_OVERLAP:]


def _transitional(strict: zipfile.ZipFile) -> bytes:
    """A strict workbook under the ordinary namespaces, which are all that openpyxl knows."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as ordinary:
        for name in strict.namelist():
            text = _STRICT.sub(rb"schemas.openxmlformats.org/\1/2006/", strict.read(name))
            ordinary.writestr(name, text)
    return content.getvalue()
