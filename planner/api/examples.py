"""Commented designs to start from."""

import os
from importlib.resources import files

from planner.errors import InputError, unknown
from planner.files.output.writing import write_atomically


def kinds() -> list[str]:
    names = (entry.name for entry in (files("planner") / "examples").iterdir())
    return sorted(name.removesuffix(".toml") for name in names if name.endswith(".toml"))


def init(kind: str, file: str | os.PathLike[str] | None = None) -> str:
    """The text of a commented design that runs as it stands, also written to a new `file`."""
    if kind not in kinds():
        raise unknown("kind of design", kind, kinds())
    text = (files("planner") / "examples" / f"{kind}.toml").read_text("utf-8")
    if file is not None:
        if os.path.lexists(file):
            raise InputError(
                f"{os.fspath(file)} exists already: choose another name, or delete it."
            )
        write_atomically(file, text)
    return text
