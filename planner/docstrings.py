"""Pieces of NumPy-style docstrings, for text that several functions share."""

import inspect
from collections.abc import Iterable
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin

_WIDTH = 92
_TYPE_WORDS = {
    "Iterable": "list",
    "Sequence": "list",
    "Mapping": "dict",
    "PathLike": "path",
    "DataFrame": "data frame",
}


def entry(name: str, kind: str, text: str) -> str:
    """One argument's entry: its name and type, then its meaning, indented and wrapped."""
    lines = [f"{name} : {kind}", "   "]
    for word in text.split():  # several times faster than textwrap, and this runs on import
        if len(lines[-1]) + len(word) >= _WIDTH:
            lines.append("   ")
        lines[-1] += f" {word}"
    return "\n".join(lines)


def with_entries(docstring: str, placeholder: str, entries: Iterable[str]) -> str:
    """The docstring, with `entries` in place of the entry that is named `placeholder`."""
    before, _, rest = inspect.cleandoc(docstring).partition(f"\n{placeholder}\n")
    after = rest.partition("\n\n")[2]
    return "\n".join([before, *entries, "", after])


def type_words(hint: Any) -> str:
    """A type in the words of a docstring, such as "float or list". None is left out."""
    parts = get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)
    names = [(get_origin(part) or part).__name__ for part in parts if part is not NoneType]
    return " or ".join(dict.fromkeys(_TYPE_WORDS.get(name, name) for name in names))
