"""The table in a source of any kind."""

import os
import re

from planner.files.data.choices import Choices
from planner.files.data.options import DataSource, ReadOptions
from planner.files.data.sources.books import is_workbook
from planner.files.data.sources.delimited import read_delimited
from planner.files.data.sources.frames import read_frame
from planner.files.data.sources.workbook import read_workbook
from planner.files.data.table import Table, shown
from planner.files.text import STANDARD_INPUT, decode, is_code_page, read_bytes, read_standard_input

_UNLIKE_WESTERN = re.compile(r"[^\x00-\x7f]{3}|\ufffd")


def load(source: DataSource, choices: Choices, options: ReadOptions) -> Table:
    sheet = options.get("sheet")
    if not isinstance(source, str | os.PathLike):
        table = read_frame(source, choices)
    else:
        piped = os.fspath(source) == "-"
        name = STANDARD_INPUT if piped else os.fspath(source)
        content = read_standard_input() if piped else read_bytes(source)
        if is_workbook(content):
            return read_workbook(content, name, choices, sheet)
        text = decode(content, name, options.get("encoding"))
        is_guessed = options.get("encoding") is None and is_code_page(content)
        del content
        table = read_delimited(text, name, choices, options.get("decimal"))
        if is_guessed:
            _note_garbled(table)
    if sheet is not None:
        table.note(f"--sheet {shown(sheet)} was ignored, since this is not a workbook.")
    return table


def _note_garbled(table: Table) -> None:
    """Headers and labels reach the results, so say if they seem to be in another code page."""
    texts = [column.header for column in (*table.columns.values(), *table.unused)]
    texts += (str(cell) for column in table.columns.values() for cell in column.cells[:200])
    if garbled := next(filter(_UNLIKE_WESTERN.search, texts), None):
        table.note(
            f"it is not UTF-8, and was read as Windows-1252. If {shown(garbled)} is garbled, give "
            "its encoding with --encoding."
        )
