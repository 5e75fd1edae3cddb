"""Ignoring one of a library's warnings, safely among threads."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, cast


@contextmanager
def muted(message: str = "", module: str = "") -> Iterator[None]:
    """Adds one filter and takes it away. `catch_warnings` puts back every filter and the handler as
    it found them, which may be as another thread had them for a moment."""
    filters = cast(list[Any], warnings.filters)
    own = ("ignore", re.compile(message), Warning, re.compile(module), 0)
    filters.insert(0, own)
    try:
        yield
    finally:
        with suppress(ValueError):
            filters.remove(own)
