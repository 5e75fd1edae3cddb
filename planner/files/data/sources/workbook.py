"""Excel workbooks: choosing the sheet and reading its cells."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from itertools import islice
from typing import Any

from planner import limits
from planner.errors import InputError
from planner.files.data.cells.numerals import UNCALCULATED
from planner.files.data.choices import Choices
from planner.files.data.sources.frames import to_cell
from planner.files.data.sources.gather import gather, too_many_rows
from planner.files.data.sources.layout import find_header, peek, without_known_header
from planner.files.data.table import BLOCK_ROWS, Block, Cell, Row, Table, shown

_ZIP = b"PK\x03\x04"
_OLD_OR_LOCKED = b"\xd0\xcf\x11\xe0"
_FORMULA_TAG = re.compile(rb"[<:]f[ >/]")
_SCAN_BYTES = 1 << 20


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_OR_LOCKED))


def read_workbook(content: bytes, source: str, choices: Choices, sheet: str | int | None) -> Table:
    """The table on the given sheet, or on the only sheet that has one."""
    if content.startswith(_OLD_OR_LOCKED):
        raise InputError(
            f"{source}: this is an old .xls workbook, or one with a password. "
            "Save it as .xlsx with no password, or as CSV."
        )
    with warnings.catch_warnings(), ExitStack() as stack:
        warnings.filterwarnings("ignore", module="openpyxl")  # of styles and extensions it drops
        book = _Book(content, source, stack)
        name, others = _named(book, sheet) if sheet is not None else _only_table(book, choices)
        if len(book.sheets) > 1:
            source = f"{source}, sheet {shown(name)}"
        head, blocks = peek(book.blocks(name))
        layout = find_header(head, choices) or without_known_header(head, source)
        margin = max(len(row) for _, row in head) - len(layout.headers)
        layout = replace(layout, headers=layout.headers + [""] * margin)  # for jottings
        table = gather(head, blocks, layout, choices, source, "")
    if others:
        table.note(f"left out {_listed(others)}, with no column of times. --sheet chooses another.")
    return table


class _Book:
    def __init__(self, content: bytes, source: str, stack: ExitStack) -> None:
        from openpyxl import load_workbook

        def sheets(*, values: bool) -> dict[str, Any]:
            book = load_workbook(
                io.BytesIO(content), read_only=True, data_only=values, keep_links=False
            )
            stack.enter_context(closing(book))
            return {sheet.title: sheet for sheet in book.worksheets}

        self.source = source
        with self._guarded(), zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(part.file_size for part in archive.infolist()) > limits.WORKBOOK_BYTES:
                raise InputError(
                    f"{source}: unpacks to more than the limit of "
                    f"{limits.WORKBOOK_BYTES / 1e6:g} MB. Save the sheet as CSV."
                )
            self.sheets = sheets(values=True)
            self.formulas = sheets(values=False) if _has_formulas(archive) else {}

    def blocks(self, name: str) -> Iterator[Block]:
        rows = self._rows(name)
        start = 1
        while True:
            with self._guarded():
                block = list(islice(rows, BLOCK_ROWS))
            if not block:
                return
            if start > limits.ROWS + BLOCK_ROWS:
                raise too_many_rows(self.source)
            yield range(start, start + len(block)), block
            start += len(block)

    def _rows(self, name: str) -> Iterator[Row]:
        sheet = self.sheets[name]
        sheet.reset_dimensions()  # some programs record too small a size
        if not self.formulas:
            for values in sheet.iter_rows(values_only=True):
                yield _trimmed([to_cell(value) for value in values])
            return
        self.formulas[name].reset_dimensions()
        for saved, written in zip(sheet.iter_rows(), self.formulas[name].iter_rows(), strict=True):
            yield _trimmed(list(map(_calculated, saved, written)))

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except Exception as error:  # a damaged file can raise almost anything in the parsers
            raise InputError(
                f"{self.source}: this is not an .xlsx workbook, or it is damaged. "
                "Save it again as .xlsx or as CSV."
            ) from error


def _calculated(saved: Any, written: Any) -> Cell:
    """A formula whose result is empty text has the type "str"; one with no result has not."""
    if written.data_type == "f" and saved.value is None and saved.data_type != "str":
        return UNCALCULATED
    return to_cell(saved.value)


def _trimmed(row: list[Cell]) -> Row:
    while row and row[-1] == "":
        row.pop()
    return row


def _has_formulas(archive: zipfile.ZipFile) -> bool:
    """Whether a second, slower reading is needed to find formulas with no saved value."""
    for name in archive.namelist():
        if "sheet" in name.lower() and name.endswith(".xml"):
            with archive.open(name) as part:
                tail = b""
                while chunk := part.read(_SCAN_BYTES):
                    if _FORMULA_TAG.search(tail + chunk):
                        return True
                    tail = chunk[-2:]
    return False


def _named(book: _Book, sheet: str | int) -> tuple[str, list[str]]:
    names = list(book.sheets)
    wanted = str(sheet).strip().casefold()
    by_name = [name for name in names if name.strip().casefold() == wanted]
    by_number = [name for number, name in enumerate(names, 1) if str(number) == wanted]
    matches = by_name + by_number if isinstance(sheet, str) else by_number + by_name
    if not matches:
        raise InputError(
            f"{book.source}: --sheet {shown(sheet)} matches no sheet. "
            f"Give a number from 1, or a name: it has {_listed(names)}."
        )
    return matches[0], []


def _only_table(book: _Book, choices: Choices) -> tuple[str, list[str]]:
    """The sheet to read, and the other visible ones that are not empty."""
    visible = [name for name, sheet in book.sheets.items() if sheet.sheet_state == "visible"]
    heads = {name: head for name in visible if (head := peek(book.blocks(name))[0])}
    if not heads:
        raise InputError(f"{book.source}: its visible sheets are empty. Give a table of times.")
    tables = [name for name, head in heads.items() if find_header(head, choices)] or list(heads)
    if len(tables) > 1:
        raise InputError(
            f"{book.source}: the data could be on any of {_listed(tables)}. Choose with --sheet."
        )
    return tables[0], [name for name in heads if name != tables[0]]


def _listed(names: list[str]) -> str:
    return ("sheet " if len(names) == 1 else "sheets ") + ", ".join(map(shown, names[:20]))
