"""Results to standard output; warnings and progress to standard error."""

from __future__ import annotations

import logging
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import typer

from planner.cli import meter
from planner.progress import stage
from planner.result import Result

if TYPE_CHECKING:
    from planner.report.document import Document


def tell(text: str) -> None:
    from planner.report.terminal import harmless

    with meter.hidden():
        print(harmless(text), file=sys.stderr, flush=True)


def finish(
    result: Result,
    as_json: bool = False,
    text: str | Iterable[str] | None = None,
    export: Callable[[Result], None] | None = None,
    details: bool = False,
) -> None:
    """Print the result, or `text` in its place; export it; leave with 3 if it has no answer."""
    try:
        _print(result, as_json, text, details)
    finally:  # also when the reader of our output has gone, as `head` does
        if export:
            export(result)
    leave_if_no_answer(result)


def leave_if_no_answer(result: Result) -> None:
    if result.status not in ("ok", "converged"):
        raise typer.Exit(3)


@stage("Preparing the output")
def _print(result: Result, as_json: bool, text: str | Iterable[str] | None, details: bool) -> None:
    if as_json:
        text = result.to_json() + "\n"
    if text is None:
        from planner.report.presentation import on_screen
        from planner.report.terminal import screen_width

        show(on_screen(result, details, screen_width()))
        return
    for warning in result.warnings:
        tell(f"Warning: {warning}")
    with meter.hidden():
        sys.stdout.writelines([text] if isinstance(text, str) else text)
        sys.stdout.flush()


def show(document: Document) -> None:
    """Print the answer, then the warnings on standard error, then the rest of the document."""
    from planner.report.terminal import print_document

    untold = list(document.warnings)

    def warn() -> None:
        while untold:
            tell(f"Warning: {untold.pop(0)}")

    with meter.hidden():
        try:
            print_document(document, warn)
            sys.stdout.flush()
        finally:  # the warnings are still due if the reader of our output has gone
            warn()


class _Notices(logging.Handler):
    """Prints the library's log messages on standard error."""

    def emit(self, record: logging.LogRecord) -> None:
        with meter.hidden():
            print(self.format(record), file=sys.stderr, flush=True)


@contextmanager
def notices() -> Iterator[None]:
    """Pass on what the library logs, such as that it is compiling, and how far it has got."""
    logger, handler = logging.getLogger("planner"), _Notices()
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        with meter.shown():
            yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
