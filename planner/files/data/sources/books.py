"""The cells of a workbook, in each format.

openpyxl reads ordinary .xlsx, since it tells an error or an uncalculated formula from an empty
cell. calamine, which does not, reads the other formats.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from typing import Any, NamedTuple, Protocol

from planner import limits
from planner.errors import InputError
from planner.files.data.cells.numerals import UNCALCULATED
from planner.files.data.sources.memory import to_cell
from planner.files.data.table import Cell, Row
from planner.muting import muted

_ZIP = b"PK\x03\x04"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
"""Starts an .xls file, and any workbook with a password."""

_STRICT = re.compile(rb"purl\.oclc\.org/ooxml/officeDocument/relationships/officeDocument")
_FORMULA = re.compile(rb"[<:]f[ >/]")
_ERROR_OR_NO_VALUE = re.compile(
    rb"""t=["']e["']|value-type=["']error["']|f>\s*(?:<v ?/>|<v></v>|</c>)"""
)
_CELL_WITH_CONTENT = re.compile(
    rb"""[<:]c [^>]{0,80}?\br=["']([A-Z]{1,3})(\d{1,9})["'][^>/]{0,80}>"""
)
_SCAN_BYTES, _OVERLAP = 1 << 20, 200
_MOST_CELLS = 50_000_000
"""In the rectangle that holds a sheet's cells, all of which calamine allocates."""


class Tab(NamedTuple):
    name: str
    visible: bool
    has_cells: bool
    """False for a chart."""


class Book(Protocol):
    tabs: list[Tab]

    may_hide_errors: bool
    """Whether a cell that reads as empty could hold an error such as #N/A."""

    def rows(self, name: str) -> Iterator[Row]:
        """From the sheet's first row and column, without empty cells at the end of each."""


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _COMPOUND_FILE))


@contextmanager
def open_book(content: bytes, source: str) -> Iterator[Book]:
    with muted(module="openpyxl"), ExitStack() as stack:  # of styles and extensions that it drops
        with guarded(source):
            book = _opened(content, source, stack)
        yield book


@contextmanager
def guarded(source: str) -> Iterator[None]:
    """A damaged file can raise almost anything in the parsers, even a panic in Rust."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:
        raise InputError(
            f"{source}: this is not an .xlsx, .xls or .ods workbook, or it is damaged or has a "
            "password. Save it again with no password, or as CSV."
        ) from error


def _opened(content: bytes, source: str, stack: ExitStack) -> Book:
    if content.startswith(_COMPOUND_FILE):
        return _Calamine(content, may_hide_errors=True)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > limits.WORKBOOK_BYTES:
            raise InputError(
                f"{source}: unpacks to more than the limit of "
                f"{limits.WORKBOOK_BYTES / 1e6:g} MB. Save the sheet as CSV."
            )
        names = archive.namelist()
        is_strict = "_rels/.rels" in names and _STRICT.search(archive.read("_rels/.rels"))
        if "content.xml" not in names and not is_strict:
            has_formulas = any(map(_FORMULA.search, _sheet_text(archive)))
            return _Openpyxl(content, stack, has_formulas=has_formulas)
        _check_extent(archive, source)
        return _Calamine(
            content, may_hide_errors=any(map(_ERROR_OR_NO_VALUE.search, _sheet_text(archive)))
        )


def _sheet_text(archive: zipfile.ZipFile) -> Iterator[bytes]:
    """The XML of every sheet, in pieces that overlap."""
    for name in archive.namelist():
        if name == "content.xml" or ("sheet" in name.lower() and name.endswith(".xml")):
            with archive.open(name) as part:
                tail = b""
                while chunk := part.read(_SCAN_BYTES):
                    yield tail + chunk
                    tail = chunk[-_OVERLAP:]


def _check_extent(archive: zipfile.ZipFile, source: str) -> None:
    from openpyxl.utils import column_index_from_string

    height = width = 0
    for text in _sheet_text(archive):
        if places := _CELL_WITH_CONTENT.findall(text):
            letters, numbers = map(set, zip(*places, strict=True))
            width = max(width, *(column_index_from_string(each.decode()) for each in letters))
            height = max(height, *map(int, numbers))
    if height * width > _MOST_CELLS:
        raise InputError(
            f"{source}: its cells reach over {height:,} rows and {width:,} columns, past the limit "
            f"of {_MOST_CELLS:,} cells. Delete any stray ones, or save the sheet as CSV."
        )


class _Openpyxl:
    may_hide_errors = False

    def __init__(self, content: bytes, stack: ExitStack, *, has_formulas: bool) -> None:
        """With formulas, a second and slower reading finds those that have no saved value."""
        from openpyxl import load_workbook

        def opened(*, values: bool) -> Any:
            book = load_workbook(
                io.BytesIO(content), read_only=True, data_only=values, keep_links=False
            )
            return stack.enter_context(closing(book))

        self._values = opened(values=True)
        self._formulas = opened(values=False) if has_formulas else None
        self.tabs = [
            Tab(
                name,
                self._values[name].sheet_state == "visible",
                hasattr(self._values[name], "iter_rows"),
            )
            for name in self._values.sheetnames
        ]

    def rows(self, name: str) -> Iterator[Row]:
        sheet = self._values[name]
        sheet.reset_dimensions()  # some programs record too small a size
        if self._formulas is None:
            for values in sheet.iter_rows(values_only=True):
                yield _trimmed([to_cell(value) for value in values])
            return
        self._formulas[name].reset_dimensions()
        for saved, written in zip(sheet.iter_rows(), self._formulas[name].iter_rows(), strict=True):
            yield _trimmed(list(map(_calculated, saved, written)))


class _Calamine:
    def __init__(self, content: bytes, *, may_hide_errors: bool) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        self.may_hide_errors = may_hide_errors
        self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        self.tabs = [
            Tab(
                tab.name,
                tab.visible == SheetVisibleEnum.Visible,
                tab.typ == SheetTypeEnum.WorkSheet,
            )
            for tab in self._book.sheets_metadata
        ]

    def rows(self, name: str) -> Iterator[Row]:
        for values in self._book.get_sheet_by_name(name).to_python(skip_empty_area=False):
            yield _trimmed([to_cell(value) for value in values])


def _calculated(saved: Any, written: Any) -> Cell:
    """A formula whose result is empty text has the type "str"; one with no result has not."""
    if written.data_type == "f" and saved.value is None and saved.data_type != "str":
        return UNCALCULATED
    return to_cell(saved.value)


def _trimmed(row: list[Cell]) -> Row:
    while row and row[-1] == "":
        row.pop()
    return row
