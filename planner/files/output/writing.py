"""Writing results: whole files or none, never over an input, and CSV that is safe to open."""

import csv
import io
import os
import re
import stat
from collections.abc import Iterable, Sequence
from contextlib import suppress
from numbers import Integral, Real
from pathlib import Path

from planner.errors import InputError

_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@]")
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?")


def check_output(path: str | os.PathLike[str], inputs: Iterable[Path] = ()) -> None:
    """Refuse a `path` that is one of the `inputs` or cannot be written. Nothing is created."""
    name = os.fspath(path)
    try:
        target = Path(os.path.realpath(name))
        for source in inputs:
            if _same_file(target, source):
                raise InputError(f"{name}: this would overwrite the input {source}. Rename it.")
        obstacle = _obstacle(name, target)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise _unwritable(name, getattr(error, "strerror", None) or str(error)) from None
    if obstacle:
        raise _unwritable(name, obstacle)


def write_atomically(
    path: str | os.PathLike[str], content: str | bytes, *, inputs: Iterable[Path] = ()
) -> None:
    """Write `content` (text as UTF-8), so that the file is either complete or as it was."""
    check_output(path, inputs)
    data = content.encode(errors="replace") if isinstance(content, str) else content
    try:
        if _is_stream(path):
            Path(path).write_bytes(data)
        else:
            _replace(Path(os.path.realpath(path)), data)
    except OSError as error:
        raise _unwritable(os.fspath(path), error.strerror or str(error)) from None


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    """CSV in which floats round-trip, None is empty, and no text can run as a formula."""
    lines = []
    line = io.StringIO()
    writer = csv.writer(line)  # its own "\r\n" ending makes it quote either character
    for row in rows:
        writer.writerow([_cell(value) for value in row])
        lines.append(line.getvalue().removesuffix("\r\n") + "\n")
        line.seek(0)
        line.truncate()
    return "".join(lines)


def _cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, Integral):
        return str(value)
    if isinstance(value, Real):
        return repr(float(value))
    text = str(value)
    return "'" + text if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def _replace(target: Path, data: bytes) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".planner-{os.urandom(8).hex()}.tmp")
    try:
        with draft.open("xb") as stream:
            with suppress(OSError):  # a new file has no permissions to keep
                draft.chmod(stat.S_IMODE(target.stat().st_mode))
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _obstacle(name: str, target: Path) -> str | None:
    if target.is_dir() or name.endswith(("/", os.sep)):
        return "it is a folder"
    if os.path.exists(name) and not os.access(name, os.W_OK):
        return "it is read-only"
    if _is_stream(name):
        return None
    folder = next((parent for parent in target.parents if parent.exists()), target.parent)
    if not folder.is_dir():
        return f"{folder} is not a folder"
    return None if os.access(folder, os.W_OK | os.X_OK) else f"{folder} is read-only"


def _is_stream(path: str | os.PathLike[str]) -> bool:
    """A pipe or a device is written to; replacing it would destroy it."""
    return os.path.exists(path) and not os.path.isfile(path)


def _same_file(target: Path, source: Path) -> bool:
    try:
        return target.samefile(source)
    except OSError:
        return target == Path(os.path.realpath(source))


def _unwritable(name: str, cause: str) -> InputError:
    return InputError(f"{name}: cannot be written ({cause}). Choose another path.")
