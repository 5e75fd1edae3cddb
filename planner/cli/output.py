"""Results to standard output; warnings and progress to standard error."""

from __future__ import annotations

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

import typer

from planner.result import Result

_PATIENCE = 1.0  # seconds before a run counts as long
_LINE_EVERY = 10.0  # seconds between progress lines where there is no terminal


def tell(text: str) -> None:
    from planner.report.terminal import harmless

    print(harmless(text), file=sys.stderr, flush=True)


def finish(
    result: Result,
    as_json: bool = False,
    text: str | None = None,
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
    if result.status not in ("ok", "converged"):
        raise typer.Exit(3)


def _print(result: Result, as_json: bool, text: str | None, details: bool) -> None:
    if as_json:
        print(result.to_json())
    elif text is not None:
        sys.stdout.write(text)
    else:
        from planner.report.render import on_screen
        from planner.report.terminal import print_document, screen_width

        print_document(on_screen(result, details, screen_width()))
    sys.stdout.flush()


@contextmanager
def notices() -> Iterator[None]:
    """Pass on what the library logs, such as that it is compiling."""
    logger, handler = logging.getLogger("planner"), logging.StreamHandler(sys.stderr)
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


@contextmanager
def progress(noun: str) -> Iterator[Callable[[int, int], None]]:
    """A bar that appears only once the run proves long; without a terminal, a line now and then."""
    due = time.monotonic() + _PATIENCE * (1 if sys.stderr.isatty() else 3)
    draw: Callable[[int, int], None] | None = None

    def line(done: int, total: int) -> None:
        nonlocal due
        due = time.monotonic() + _LINE_EVERY
        tell(f"{done:,} of {total:,} {noun} ({100 * done // total}%)")

    def update(done: int, total: int) -> None:
        nonlocal draw
        if time.monotonic() >= due and (draw or done < total):
            draw = draw or (stack.enter_context(_bar(noun)) if sys.stderr.isatty() else line)
            draw(done, total)

    with ExitStack() as stack:
        yield update


@contextmanager
def _bar(noun: str) -> Iterator[Callable[[int, int], None]]:
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(noun.capitalize())
        yield lambda done, total: bar.update(task, completed=done, total=total)
