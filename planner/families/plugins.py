"""Families from outside the planner: those of installed packages, and those in a named file."""

import logging
import os
import runpy
import traceback
from functools import cache

from planner.errors import InputError
from planner.families.family import Family

GROUP = "planner.families"


@cache
def installed(reserved: tuple[str, ...]) -> dict[str, Family]:
    """One that cannot be used is left out with a warning, and stops no other."""
    from importlib.metadata import entry_points  # slow to import, and seldom needed

    found: dict[str, Family] = {}
    points = entry_points(group=GROUP)
    for point in sorted(points, key=lambda point: point.name):
        try:
            if point.name in reserved or len(points.select(name=point.name)) > 1:
                raise InputError("another family has that name")
            family = point.load()
            if not isinstance(family, Family) or family.name != point.name:
                raise InputError("it is not a planner.Family of that name")
            found[point.name] = family
        except Exception as error:
            logging.getLogger("planner").warning(
                "Left out the installed family %r (%s): %s", point.name, point.value, error
            )
    return found


def in_file(path: str) -> list[Family]:
    """Run a Python file, and give the families of its own that it leaves in variables."""
    if not os.path.isfile(path):
        raise InputError(f"{path}: no such file. Name a Python file that defines a planner.Family.")
    try:
        variables = runpy.run_path(path)
    except Exception as error:
        lines = [f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == path]
        place = f"{path}, line {lines[-1]}" if lines else path
        raise InputError(f"{place}: {type(error).__name__}: {error}") from error
    return [v for v in variables.values() if isinstance(v, Family) and not v.formulas.cacheable]
