"""A document as text for a terminal. Nothing in it is read as markup."""

from __future__ import annotations

import io
import re
import sys
from collections.abc import Callable
from functools import partial

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as Grid
from rich.text import Text

from planner.report.document import Document, TextTable
from planner.report.spelling import printable

WIDTH = 100
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff]")


def harmless(text: str) -> str:
    """The text with control characters spelled out, so that it cannot drive the terminal."""
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def _shown(text: str) -> str:
    return printable(harmless(text))


def print_document(document: Document, warn: Callable[[], None] | None = None) -> None:
    """Print everything but the warnings, which belong on standard error.

    `warn` is called just after the answer, which is the place for them.
    """
    _show(document, Console(width=None if sys.stdout.isatty() else _widest(document)), warn)


def height(document: Document, width: int) -> int:
    """The lines that it takes on a screen of this width, with its warnings."""
    return len(_text(document, width, wrapped=True).splitlines())


def screen_width() -> int:
    return min(Console().width, WIDTH) if sys.stdout.isatty() else WIDTH


def _show(
    document: Document, console: Console, warn: Callable[[], None] | None, wrapped: bool = False
) -> None:
    say = partial(_say, console, wrapped)
    answer, paragraphs = document.split()
    if answer:
        say(answer, "bold")
    if warn:
        warn()
    for paragraph in paragraphs:
        say(paragraph)
    if document.remedies:
        console.print()
        say("Any one of these changes makes the test sound", "bold")
    for i, remedy in enumerate(document.remedies, start=1):
        say(f"{i}. " + remedy.replace("\n", "\n   "))
    if document.assumptions:
        console.print()
        say(document.title, "bold")
    for assumption in document.assumptions:
        say(assumption)
    for table in document.tables:
        console.print()
        say(table.title, "bold")
        console.print(_grid(table, console.width), crop=False)
        if table.note:
            say(table.note, "dim")
    if document.footer:
        say(document.footer, "dim")


def _say(console: Console, wrapped: bool, text: str, style: str = "") -> None:
    """Print one paragraph. A pipe gets it on one line, which is easier to search."""
    console.print(
        Text(_shown(text), style),
        width=min(console.width, WIDTH),
        soft_wrap=not (console.is_terminal or wrapped),
        crop=False,
    )


def as_text(document: Document) -> str:
    return _text(document, _widest(document))


def _text(document: Document, width: int, wrapped: bool = False) -> str:
    buffer = io.StringIO()
    console = Console(file=buffer, width=width, force_jupyter=False, color_system=None)

    def warn() -> None:
        for warning in document.warnings:
            _say(console, wrapped, f"Warning: {warning}")

    _show(document, console, warn, wrapped)
    return printable("\n".join(line.rstrip() for line in buffer.getvalue().splitlines()))


def _widest(document: Document) -> int:
    """Room for every table of figures; long words may wrap."""
    widths = [
        sum(
            min(max(len(printable(cell)) for cell in column), 45) + 3
            for column in zip(table.header, *table.rows, strict=True)
        )
        for table in document.tables
    ]
    return max([WIDTH, *widths])


def _grid(table: TextTable, room: int) -> Grid:
    """A table laid out for the terminal.

    With too little `room`, cells wrap between words. A word or a number never splits.
    """
    columns = [
        [_shown(cell) for cell in cells] for cells in zip(table.header, *table.rows, strict=True)
    ]
    least = [max(map(cell_len, " ".join(cells).split()), default=0) for cells in columns]
    widths = [max(map(cell_len, cells)) for cells in columns]
    while sum(widths) + 3 * (len(widths) - 1) > room and widths != least:
        widths[max(range(len(widths)), key=lambda i: widths[i] - least[i])] -= 1
    total = sum(widths) + 3 * (len(widths) - 1)
    grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, header_style="", width=total)
    for i, (cells, width) in enumerate(zip(columns, widths, strict=True)):
        grid.add_column(
            Text(cells[0]), justify="left" if i < table.labels else "right", width=width
        )
    for row in zip(*(cells[1:] for cells in columns), strict=True):
        grid.add_row(*map(Text, row))
    return grid
