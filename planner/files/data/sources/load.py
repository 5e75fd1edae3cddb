"""The table in a source of any kind."""

import os
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import TypeAlias

from planner.files.data.choices import ColumnChoices
from planner.files.data.options import DataSource, ReadOptions
from planner.files.data.sources.delimited import read_delimited
from planner.files.data.sources.frames import read_frame
from planner.files.data.sources.memory import Named, columns_in
from planner.files.data.sources.workbooks.books import is_workbook, open_book
from planner.files.data.sources.workbooks.sheets import read_workbook
from planner.files.data.table import Table, shown
from planner.files.text import STANDARD_INPUT, decode, is_code_page, read_bytes, read_standard_input

_UNLIKE_WESTERN = re.compile(r"[^\x00-\x7f]{3}|\ufffd")

Loader: TypeAlias = Callable[[ColumnChoices, ReadOptions], Table]
"""Gives a source's table afresh, with its columns in the roles that were chosen."""


@contextmanager
def opened(source: DataSource, options: ReadOptions) -> Iterator[Loader]:
    """A loader for the source, which is itself read only once, since it may be a pipe."""
    if not isinstance(source, str | os.PathLike):
        yield partial(_from_memory, columns_in(source), isinstance(source, Mapping))
        return
    piped = os.fspath(source) == "-"
    name = STANDARD_INPUT if piped else os.fspath(source)
    content = read_standard_input() if piped else read_bytes(source)
    if is_workbook(content):
        with open_book(content, name) as book:
            yield partial(read_workbook, book, name)
        return
    text = decode(content, name, options.get("encoding"))
    is_guessed = options.get("encoding") is None and is_code_page(content)
    del content
    yield partial(_from_text, text, name, is_guessed)


def _from_memory(named: Named, align: bool, choices: ColumnChoices, options: ReadOptions) -> Table:
    return _without_sheets(read_frame(named, choices, align=align), options)


def _from_text(
    text: str, name: str, is_guessed: bool, choices: ColumnChoices, options: ReadOptions
) -> Table:
    table = read_delimited(text, name, choices, options.get("decimal"))
    if is_guessed:
        _note_garbled(table)
    return _without_sheets(table, options)


def _without_sheets(table: Table, options: ReadOptions) -> Table:
    if (sheet := options.get("sheet")) is not None:
        table.note(f"--sheet {shown(sheet)} was ignored, since this is not a workbook.")
    if options.get("all_sheets"):
        table.note("--all-sheets was ignored, since this is not a workbook.")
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
