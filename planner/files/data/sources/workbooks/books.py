"""Opening a workbook in any format, and refusing one that is damaged or too large."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import islice

from planner import limits
from planner.errors import InputError
from planner.files.data.sources.gather import too_many_rows
from planner.files.data.sources.workbooks.display import Format, NumberedRow, unmerged
from planner.files.data.table import BLOCK_ROWS, WHOLE_ROWS, Block
from planner.muting import muted

_ZIP = b"PK\x03\x04"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
"""These bytes start an .xls file, and any workbook with a password."""


class Book:
    """An open workbook. A short sheet is parsed only once, however often it is read."""

    def __init__(self, cells: Format, source: str) -> None:
        self.tabs = cells.tabs
        self._cells = cells
        self._source = source
        self._parsed: dict[str, list[Block]] = {}

    def blocks(self, name: str) -> Iterator[Block]:
        """The rows of a sheet, with one empty row for each gap between them."""
        if name in self._parsed:
            yield from self._parsed[name]
            return
        with guarded(self._source):
            rows = _with_gaps(unmerged(self._cells.rows(name), self._cells.merges(name)))
        blocks, count = [], 0
        while True:
            with guarded(self._source):
                block = list(islice(rows, BLOCK_ROWS))
            if not block:
                break
            count += len(block)
            if count > 2 * limits.ROWS:
                raise too_many_rows(self._source)
            numbers, cells = zip(*block, strict=True)
            if count <= WHOLE_ROWS:
                blocks.append((numbers, cells))
            yield numbers, cells
        if count <= WHOLE_ROWS:
            self._parsed[name] = list(blocks)


def _with_gaps(rows: Iterator[NumberedRow]) -> Iterator[NumberedRow]:
    expected = 1
    for number, row in rows:
        if number > expected:
            yield expected, []
        yield number, row
        expected = number + 1


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _COMPOUND_FILE))


@contextmanager
def open_book(content: bytes, source: str) -> Iterator[Book]:
    with muted(module="openpyxl"), ExitStack() as stack:  # of styles and extensions that it drops
        with guarded(source):
            cells = _opened(content, source, stack)
        yield Book(cells, source)


@contextmanager
def guarded(source: str) -> Iterator[None]:
    """A damaged file can raise almost anything in the parsers."""
    try:
        yield
    except (InputError, ImportError):
        raise
    except Exception as error:
        raise InputError(
            f"{source}: this is not an .xlsx, .xls or .ods workbook, or it is damaged or has a "
            "password. Save it again with no password, or as CSV."
        ) from error


def _opened(content: bytes, source: str, stack: ExitStack) -> Format:
    """Open a workbook with the reader for its format.

    Each format's library is slow to import, and so is imported only when it is needed.
    """
    if content.startswith(_COMPOUND_FILE):
        from planner.files.data.sources.workbooks.xls import Xls

        return Xls(content)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > limits.WORKBOOK_BYTES:
            raise InputError(
                f"{source}: unpacks to more than the limit of "
                f"{limits.WORKBOOK_BYTES / 1e6:g} MB. Save the sheet as CSV."
            )
        if "content.xml" in archive.namelist():
            from planner.files.data.sources.workbooks.ods import Ods

            with archive.open("content.xml") as part:
                return Ods(part, source)
        from planner.files.data.sources.workbooks.xlsx import Xlsx

        return Xlsx(content, archive, stack)
