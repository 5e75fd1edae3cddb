"""Results to standard output; warnings and progress to standard error."""

from __future__ import annotations

import logging
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

import typer

from planner.cli import meter
from planner.result import Result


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
    for warning in result.warnings:
        tell(f"Warning: {warning}")
    try:
        _print(result, as_json, text, details)
    finally:  # also when the reader of our output has gone, as `head` does
        if export:
            export(result)
    leave_if_no_answer(result)


def leave_if_no_answer(result: Result) -> None:
    if result.status not in ("ok", "converged"):
        raise typer.Exit(3)


def _print(result: Result, as_json: bool, text: str | Iterable[str] | None, details: bool) -> None:
    if as_json:
        text = result.to_json() + "\n"
    if text is not None:
        with meter.hidden():
            sys.stdout.writelines([text] if isinstance(text, str) else text)
            sys.stdout.flush()
    else:
        from planner.report.presentation import on_screen
        from planner.report.terminal import print_document, screen_width

        document = on_screen(result, details, screen_width())
        with meter.hidden():
            print_document(document)
            sys.stdout.flush()


class _Notices(logging.Handler):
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
