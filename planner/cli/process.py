"""The set-up of the process, which is the command's alone."""

import atexit
import gc
import io
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager


def prepare() -> None:
    # Our matrices are tiny, so the library's idle threads would only slow the start. So would
    # searching freshly imported modules for garbage, then and again at the exit.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    os.environ["NUMBA_DISABLE_JIT"] = "0"  # the kernel exists only as compiled code
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Windows gives a file or a pipe its code page, which has no τ.
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


@contextmanager
def interruptible() -> Iterator[None]:
    """Ctrl-C leaves with 130, even where a library that was loading makes another error of it."""
    pressed = False

    def interrupt(*_: object) -> None:
        nonlocal pressed
        pressed = True
        raise KeyboardInterrupt

    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    except (Exception, KeyboardInterrupt):
        if pressed:
            sys.exit(130)
        raise
