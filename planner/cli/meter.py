"""The sign of life that a long command gives on standard error."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from planner.progress import Count, Watcher, watching

if TYPE_CHECKING:
    from rich.live import Live

PATIENCE = 2.0  # seconds before a command counts as long
_REDRAW_EVERY = 0.2
_LINE_EVERY = 10.0  # where there is no terminal

_screen = threading.RLock()
_live: Live | None = None


@contextmanager
def shown() -> Iterator[None]:
    """Bars on a terminal, and elsewhere a line now and then, once the command proves long."""
    watcher, ended = Watcher(), threading.Event()
    thread = threading.Thread(target=_follow, args=(watcher, ended), daemon=True)
    thread.start()
    try:
        with watching(watcher):
            yield
    finally:
        with hidden():
            ended.set()


@contextmanager
def hidden() -> Iterator[None]:
    """Clears the bars, so that something else can be printed."""
    global _live
    with _screen:
        if _live:
            _live.stop()
            _live = None
        yield


def _follow(watcher: Watcher, ended: threading.Event) -> None:
    started, pause, terminal = time.monotonic(), PATIENCE, sys.stderr and sys.stderr.isatty()
    while not ended.wait(pause):
        elapsed = time.monotonic() - started
        pause = _REDRAW_EVERY if terminal else min(elapsed, _LINE_EVERY)
        with _screen, suppress(OSError):
            if not ended.is_set():
                heading = f"{watcher.stage or 'Working'} ({elapsed:.0f} s so far)"
                (_draw if terminal else _write)(heading, watcher.counts.copy())


def _words(count: Count) -> str:
    if not count.total:
        return f"{count.noun}: {count.done:,}"
    return f"{count.done:,} of {count.total:,} {count.noun} ({100 * count.done // count.total}%)"


def _write(heading: str, counts: Sequence[Count]) -> None:
    print("; ".join([heading, *map(_words, counts)]), file=sys.stderr, flush=True)


def _draw(heading: str, counts: Sequence[Count]) -> None:
    from rich.console import Console, Group
    from rich.live import Live
    from rich.progress_bar import ProgressBar
    from rich.table import Table

    global _live
    bars = Table.grid(padding=(0, 1))
    for count in counts:
        bars.add_row(ProgressBar(count.total or None, count.done, width=24), _words(count))
    if not _live:
        _live = Live(
            console=Console(stderr=True, highlight=False),
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        _live.start()
    _live.update(Group(heading, bars), refresh=True)
