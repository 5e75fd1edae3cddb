"""The limits on a design's text and on its values, so that no parser or message meets a monster."""

import re
from collections.abc import Mapping
from typing import Any

from planner import limits
from planner.errors import InputError

_TEXT_OR_COMMENT = re.compile(
    r'"""(?:[^"\\]|\\.|"(?!""))*+"{0,5}'
    r"|'''(?:[^']|'(?!''))*+'{0,5}"
    r'|"(?:[^"\\\n]|\\.)*+"?'
    r"|'[^'\n]*+'?"
    r"|#[^\n]*+",
    re.DOTALL,
)
_LONG_KEY = re.compile(rf"\.(?:[ \t]*+[\w-]++[ \t]*+\.){{{limits.KEY_PARTS - 1}}}")
_TOO_LARGE = 10**limits.INTEGER_DIGITS

LONG_INTEGER = (
    f"a whole number is past the limit of {limits.INTEGER_DIGITS} digits. Write it as in 1e6."
)
TOO_DEEP = f"tables and lists are nested past the limit of {limits.NESTING} deep. Flatten them."
LONG_KEY = (
    f"a key is past the limit of {limits.KEY_PARTS} dotted parts or {limits.KEY_CHARACTERS:,} "
    "characters. Write it as in test.units."
)


def check_file(content: bytes) -> None:
    if len(content) > limits.DESIGN_BYTES:
        raise InputError(
            f"larger than a design's limit of {limits.DESIGN_BYTES / 1e6:g} MB. Keep data and "
            "long schedules in files of their own."
        )


def has_long_key(toml: str) -> bool:
    """Asked before parsing, which takes memory as the square of a key's parts."""
    return bool(_LONG_KEY.search(_TEXT_OR_COMMENT.sub("x", toml)))


def check_name(key: object) -> None:
    if isinstance(key, str) and (
        len(key) > limits.KEY_CHARACTERS or key.count(".") >= limits.KEY_PARTS
    ):
        raise InputError(LONG_KEY)


def check_value(value: Any, depth: int = 0) -> None:
    if depth > limits.NESTING:
        raise InputError(TOO_DEEP)
    if isinstance(value, Mapping):
        for key, item in value.items():
            check_name(key)
            check_value(item, depth + 1)
    elif isinstance(value, list | tuple):
        for item in value:
            check_value(item, depth + 1)
    elif isinstance(value, int) and abs(value) >= _TOO_LARGE:
        raise InputError(LONG_INTEGER)
