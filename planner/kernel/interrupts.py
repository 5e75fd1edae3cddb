"""Ctrl-C during a compile. Raised inside a callback from LLVM, it would be lost there, and leave
code half made. So it waits for a safe moment."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

_waiting: list[partial[Any]] = []


@contextmanager
def held() -> Iterator[None]:
    """Until the block ends, or calls `deliver`."""
    handler = signal.getsignal(signal.SIGINT)
    if not (_in_main_thread() and callable(handler)):
        yield
        return
    signal.signal(signal.SIGINT, lambda *details: _waiting.append(partial(handler, *details)))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        deliver()


def deliver() -> None:
    while _waiting and _in_main_thread():
        _waiting.pop()()


def _in_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()
