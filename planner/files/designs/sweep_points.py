"""The points of a sweep: each case crossed with the grid."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

from planner import limits
from planner.errors import InputError
from planner.files.designs.reader import spec_from
from planner.files.designs.schema import check_key
from planner.files.designs.source import DesignFile, dotted


@dataclass(frozen=True)
class Point:
    labels: Mapping[str, Any]
    """The case's name, if there are cases, and the varied keys."""
    changes: Mapping[str, Any]


def sweep_points(file: DesignFile, vary: Mapping[str, Iterable[Any]]) -> list[Point]:
    """`vary` adds to the file's [sweep] table, and replaces any key that both have."""
    table = file.keys.get("sweep", {})
    if not isinstance(table, dict):
        raise InputError('sweep must be a table, such as [sweep] with "test.units" = [100, 200].')
    grid = {}
    for key, values in {**dotted(table), **vary}.items():
        check_key(key)
        many = isinstance(values, Iterable) and not isinstance(values, str | Mapping)
        grid[key] = [v.item() if hasattr(v, "item") else v for v in values] if many else []
        if not grid[key]:
            raise InputError(f"the sweep over {key} needs a list of values.")
    cases = _cases(file)
    if not grid and not cases[0].labels:
        raise InputError(
            "nothing to sweep: give --vary KEY=V1,V2, a [sweep] table, or [[case]] tables."
        )
    limits.check(
        "sweep points", len(cases) * math.prod(map(len, grid.values())), limits.SWEEP_POINTS
    )
    settings = [dict(zip(grid, values, strict=True)) for values in product(*grid.values())]
    points = [Point({**c.labels, **s}, {**c.changes, **s}) for c in cases for s in settings]
    _check_some_possible(file, points)
    return points


def _cases(file: DesignFile) -> list[Point]:
    tables = file.keys.get("case", [])
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise InputError("each case is a [[case]] table, with a name and the keys it overrides.")
    cases = {}
    for number, table in enumerate(tables, start=1):
        changes = dotted(table)
        name = changes.pop("name", None)
        if not isinstance(name, str) or name in cases:
            raise InputError(f"case {number} needs a name of its own, as text in quotes.")
        for key in changes:
            check_key(key)
        if "model.family" in changes or "model.effect" in changes:
            # Another model has other parameters, so its tables replace the file's whole.
            whole = ("model.values", "model.fixed")
            changes = {k: {} for k in whole if any(c.startswith(k) for c in changes)} | changes
        cases[name] = Point({"case": name}, changes)
    return list(cases.values()) or [Point({}, {})]


def _check_some_possible(file: DesignFile, points: list[Point]) -> None:
    """A fault that every point shares is a fault in the design, not an impossible point."""
    faults = []
    for point in points:
        try:
            spec_from(file.changed(point.changes))
        except InputError as fault:
            faults.append(fault)
        else:
            return
    raise faults[0]
