"""The points of a sweep: each case crossed with the grid."""

from __future__ import annotations

import io
import math
import pickle
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from planner import families, limits
from planner.errors import InputError
from planner.files.designs.reader import input_paths, spec_from
from planner.files.designs.schema import check_key
from planner.files.designs.source import DesignFile, dotted


@dataclass(frozen=True)
class SweepPoint:
    """One point of a sweep: its labels, and its changes to the design."""

    labels: Mapping[str, Any]
    """The case's name, if there are cases, and the varied keys."""
    changes: Mapping[str, Any]


@dataclass(frozen=True)
class SweepPoints:
    """All the points of a sweep.

    Each is made when it is asked for. The last key varies fastest, and the case slowest.
    """

    file: DesignFile
    cases: list[SweepPoint]
    grid: Mapping[str, list[Any]]

    def __len__(self) -> int:
        return len(self.cases) * math.prod(map(len, self.grid.values()))

    def __getitem__(self, position: int) -> SweepPoint:
        chosen = []
        for key, values in reversed(list(self.grid.items())):
            position, nth = divmod(position, len(values))
            chosen.append((key, values[nth]))
        case, settings = self.cases[position], dict(reversed(chosen))
        return SweepPoint({**case.labels, **settings}, {**case.changes, **settings})

    def __iter__(self) -> Iterator[SweepPoint]:
        return map(self.__getitem__, range(len(self)))

    def input_paths(self) -> list[Path]:
        """The design file, and every pilot and schedule that it or a point names."""
        variants = [self.file]
        for key in ("pilot.file", "pilot.schedule", "test.groups"):
            values = self.grid.get(key, [case.changes.get(key) for case in self.cases])
            named = {repr(value): value for value in values if isinstance(value, str | list)}
            variants += [self.file.changed({key: value}) for value in named.values()]
        return [path for variant in variants for path in input_paths(variant)]

    def portable(self) -> bool:
        """Whether another process would read these points as this one does."""
        try:
            _Customs(io.BytesIO()).dump(self)
        except Exception:  # pickling runs the code of whatever the user put in
            return False
        return True


class _Customs(pickle.Pickler):
    """Stops what is this process's alone: its families, its script's classes and its input."""

    def persistent_id(self, value: Any) -> None:
        names = ("-", *families.names()[len(families.BUILT_IN) :])
        named = isinstance(value, str) and value in names
        if named or isinstance(value, families.Family) or type(value).__module__ == "__main__":
            raise pickle.PicklingError


def sweep_points(file: DesignFile, vary: Mapping[str, Iterable[Any]]) -> SweepPoints:
    """The points of the design's sweep.

    `vary` adds to the file's [sweep] table, and replaces any key that both have.
    """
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
    points = SweepPoints(file, cases, grid)
    _check_some_possible(file, points)
    return points


def _cases(file: DesignFile) -> list[SweepPoint]:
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
        cases[name] = SweepPoint({"case": name}, changes)
    return list(cases.values()) or [SweepPoint({}, {})]


def _check_some_possible(file: DesignFile, points: SweepPoints) -> None:
    """A fault that every point shares is a fault in the design, not an impossible point."""
    faults: list[InputError] = []
    for point in points:
        try:
            spec_from(file.changed(point.changes))
        except InputError as fault:
            faults = faults or [fault]
        else:
            return
    raise faults[0]
