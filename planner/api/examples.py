"""Commented designs to start from."""

import os
from importlib.resources import files

from planner.errors import InputError, unknown
from planner.files.output.writing import write_atomically


def kinds() -> list[str]:
    names = (entry.name for entry in (files("planner") / "examples").iterdir())
    return sorted(name.removesuffix(".toml") for name in names if name.endswith(".toml"))


def init(kind: str, file: str | os.PathLike[str] | None = None) -> str:
    """Give a commented design to start from. It runs as it stands.

    Parameters
    ----------
    kind : str
        "life-test", "step", "oven", "temperature-humidity", "thermal-cycling" or "demonstration".
    file : path, optional
        A new file in which to write the design.

    Returns
    -------
    str
        The design, as TOML.

    Raises
    ------
    InputError
        If the kind is unknown, or the file exists already.

    Examples
    --------
    >>> import tomllib, planner
    >>> tomllib.loads(planner.init("oven"))["model"]["law"]
    'arrhenius'
    """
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
