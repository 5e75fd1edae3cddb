"""Bytes from a file or standard input, and the text in them."""

import codecs
import os
import sys
from collections.abc import Mapping
from contextvars import ContextVar
from io import BufferedIOBase
from typing import cast

from planner import limits
from planner.errors import InputError

STANDARD_INPUT = "standard input"

# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BLOCK_BYTES = 1 << 20
_ESCAPES = str.maketrans({"\b": r"\b", "\t": r"\t", "\n": r"\n", "\f": r"\f", "\r": r"\r"})
"""What TOML and Python make of a backslash in a path, and what was typed."""

USE_SLASHES = "Write / between folders, which works on Windows too."

supplied: ContextVar[Mapping[str, bytes | InputError] | None] = ContextVar("supplied", default=None)
"""What reading each of these paths gave earlier, perhaps on another machine."""


def read_text(path: str | os.PathLike[str], encoding: str | None = None) -> str:
    """The text of a file, without a byte-order mark and with every line ending as "\\n"."""
    return decode(read_bytes(path), os.fspath(path), encoding)


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """The content of a file that is within the size limit."""
    name = os.fspath(path)
    if isinstance(known := (supplied.get() or {}).get(name), InputError):
        raise InputError(str(known))
    if known is not None:
        return known
    if os.path.isdir(name):
        raise InputError(f"{name}: this is a folder. Name a file in it.")
    try:
        with open(name, "rb") as stream:
            _check_size(os.fstat(stream.fileno()).st_size, name)
            return _drain(stream, name)
    except FileNotFoundError:
        _refuse_backslashes(name)
        raise InputError(f"{name}: no such file. Check its name and folder.") from None
    except OSError as error:
        _refuse_backslashes(name)
        raise InputError(
            f"{name}: cannot be read ({error.strerror}). Check the path and its permissions, "
            "and close the file in any other program."
        ) from None
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{name!r} cannot be a file's name. Check the path.") from None


def _refuse_backslashes(name: str) -> None:
    typed = name.translate(_ESCAPES)
    if typed != name or ("\\" in name and os.sep != "\\"):
        cause = "Within double quotes, a backslash starts an escape. " if typed != name else ""
        raise InputError(f"{typed}: no such file. {cause}{USE_SLASHES}") from None


def read_standard_input() -> bytes:
    """Everything that is piped in, within the size limit."""
    if sys.stdin is None or sys.stdin.closed:
        raise InputError(f"{STANDARD_INPUT} is closed. Pipe the data in, or name a file.")
    if not hasattr(sys.stdin, "buffer"):
        return sys.stdin.read().encode(errors="replace")
    try:
        return _drain(cast(BufferedIOBase, sys.stdin.buffer), STANDARD_INPUT)
    except OSError as error:
        raise InputError(f"{STANDARD_INPUT}: cannot be read ({error}). Name a file.") from None


def decode(content: bytes, name: str, encoding: str | None = None) -> str:
    """Decode by the byte-order mark, else by `encoding`, else as UTF-8 or Windows-1252."""
    marked = next((codec for mark, codec in _MARKS if content.startswith(mark)), None)
    codec = marked or encoding or _unmarked_utf16(content)
    try:
        text = content.decode(codec) if codec else _utf8_or_windows(content)
    except UnicodeDecodeError as error:
        line = content[: error.start].count(b"\n") + 1
        raise InputError(
            f"{name}, line {line}: the bytes there are not {codec} text. "
            "Save the file as UTF-8, or give its real encoding with --encoding."
        ) from None
    except (LookupError, ValueError):
        raise InputError(
            f"{name}: --encoding {encoding!r} is not a text encoding that can read it. "
            "Use a name such as utf-8, utf-16, cp1251 or shift_jis."
        ) from None
    text = text.lstrip("\ufeff").rstrip("\x1a\0")  # DOS and data loggers pad the end
    if "\0" in text:
        raise InputError(f"{name}: this is not a text file. Save it as plain text in UTF-8.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text


def is_code_page(content: bytes) -> bool:
    """Whether `decode`, given no encoding, can only suppose that these bytes are Windows-1252."""
    if content.isascii() or content.startswith(tuple(mark for mark, _ in _MARKS)):
        return False
    try:
        content.decode()
    except UnicodeDecodeError:
        return _unmarked_utf16(content) is None
    return False


def _utf8_or_windows(content: bytes) -> str:
    try:
        return content.decode()
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace")


def _unmarked_utf16(content: bytes) -> str | None:
    """Recognise UTF-16 that has no byte-order mark.

    In UTF-16, digits and Latin letters leave every other byte zero.
    """
    start = content[:4096].rstrip(b"\0")
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) <= len(start) / 4:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _drain(stream: BufferedIOBase, name: str) -> bytes:
    """Read in blocks, since a pipe does not tell its size."""
    blocks, size = [], 0
    while block := stream.read(_BLOCK_BYTES):
        size += len(block)
        _check_size(size, name)
        blocks.append(block)
    return b"".join(blocks)


def _check_size(size: int, name: str) -> None:
    if size > limits.FILE_BYTES:
        raise InputError(
            f"{name}: larger than the limit of {limits.FILE_BYTES / 1e6:g} MB. "
            "Drop unused columns, or merge equal rows under a count column."
        )
