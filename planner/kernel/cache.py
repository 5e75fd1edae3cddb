"""Where compiled code is kept between runs.

numba watches only the file that defines a function, so an edit to a helper would leave stale code
in its cache. The folder here is named by a hash of every source that gets compiled.
"""

import hashlib
import os
import sys
import tempfile
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parent.parent


@cache
def source_hash() -> str:
    digest = hashlib.sha256()
    for source in sorted([*_PACKAGE.glob("kernel/*.py"), *_PACKAGE.glob("families/*.py")]):
        digest.update(source.name.encode() + source.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


@cache
def folder() -> Path | None:
    """The first usable folder, or None where nothing can be written."""
    for root in _roots():
        candidate = root / f"kernel-{source_hash()}"
        try:
            candidate.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=candidate).close()
        except OSError:
            continue
        return candidate
    return None


def _roots() -> list[Path]:
    if chosen := os.environ.get("PLANNER_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen)]
    user = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    shared = Path(user or os.path.expanduser("~/.cache"), "alt-planner")
    return [_PACKAGE / "__pycache__", *([shared] if shared.is_absolute() else [])]
