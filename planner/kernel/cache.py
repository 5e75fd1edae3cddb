"""Where compiled code is kept between runs.

numba watches only the file that defines a function, so an edit to a helper would leave stale code
in its cache. The folder here is named by a hash of every source that gets compiled. Each entry is
one file with a short name, and starts with its checksum: damaged machine code would crash.
"""

import hashlib
import logging
import os
import re
import shutil
import sys
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parent.parent
_OURS = re.compile(r"kernel-[0-9a-f]{16}")
_IDLE_SECONDS = 30 * 86_400
_NAME_BYTES, _CHECKSUM_BYTES = 10, 32


@cache
def source_hash() -> str:
    digest = hashlib.sha256()
    for source in sorted([*_PACKAGE.glob("kernel/*.py"), *_PACKAGE.glob("families/*.py")]):
        digest.update(source.name.encode() + source.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


@cache
def folder() -> Path | None:
    """The first folder that takes a file with a name as long as an entry's, if any does."""
    roots = _roots()
    for root in roots:
        candidate = root / f"kernel-{source_hash()}"
        try:
            candidate.mkdir(parents=True, exist_ok=True)
            # Not by tempfile, which on Windows takes a refusal for a clash of names and tries on.
            probe = _draft(candidate)
            probe.touch(exist_ok=False)
        except OSError:
            continue
        with suppress(OSError):
            probe.unlink()
        for each in roots:
            _remove_idle(each)
        return candidate
    return None


def load(key: str) -> bytes | None:
    """None if the entry is missing or damaged."""
    if not (home := folder()):
        return None
    with suppress(OSError):
        os.utime(home)  # marks it as in use
    try:
        stored = _entry(home, key).read_bytes()
    except OSError:
        return None
    content = stored[_CHECKSUM_BYTES:]
    return content if stored[:_CHECKSUM_BYTES] == _checksum(key, content) else None


def save(key: str, content: bytes) -> None:
    if not (home := folder()):
        return
    draft = _draft(home)
    try:
        home.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(_checksum(key, content) + content)
        draft.replace(_entry(home, key))
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        if load(key) is None:  # Windows refuses to replace what another process saved and reads
            _warn(home, error.strerror or str(error))


@cache
def _warn(home: Path, cause: str) -> None:
    logging.getLogger("planner").warning(
        "The compiled kernel could not be saved in %s (%s), so the next run will compile again. "
        "Set PLANNER_CACHE_DIR to another folder.",
        home,
        cause,
    )


def _entry(home: Path, key: str) -> Path:
    return home / f"{hashlib.sha256(key.encode()).digest()[:_NAME_BYTES].hex()}.bin"


def _draft(home: Path) -> Path:
    return home / f"{os.urandom(_NAME_BYTES).hex()}.tmp"


def _checksum(key: str, content: bytes) -> bytes:
    return hashlib.sha256(key.encode() + content).digest()


def _remove_idle(root: Path) -> None:
    """Those in which no version has read or written for a month."""
    since = time.time() - _IDLE_SECONDS
    with suppress(OSError):
        for each in root.glob("kernel-*"):
            if _OURS.fullmatch(each.name) and each.stat().st_mtime < since:
                files = (path.stat() for path in each.rglob("*") if path.is_file())
                if all(max(file.st_atime, file.st_mtime) < since for file in files):
                    shutil.rmtree(each, ignore_errors=True)


def _roots() -> list[Path]:
    if chosen := os.environ.get("PLANNER_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen)]
    user = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    shared = Path(user or os.path.expanduser("~/.cache"), "alt-planner")
    return [_PACKAGE / "__pycache__", *([shared] if shared.is_absolute() else [])]
