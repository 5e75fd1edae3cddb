"""Life data in the plain layout: a column for each role, under its usual header."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from planner.files.data.headers import parse_header
from planner.files.data.options import ReadOptions
from planner.model.data import LifeData


def plain_rows(data: LifeData) -> Iterator[Sequence[Any]]:
    """The header, and then the rows. Where each mode has its own times, so it has its own rows."""
    if not data.mode_lives:
        columns = _columns(data)
        yield list(columns)
        yield from zip(*columns.values(), strict=True)
        return
    for number, (mode, lives) in enumerate(data.mode_lives.items()):
        units = len(lives.time)
        columns = {"unit": list(range(1, units + 1)), **_columns(lives), "mode": [mode] * units}
        if number == 0:
            yield list(columns)
        yield from zip(*columns.values(), strict=True)


def plain_options(data: LifeData) -> ReadOptions:
    """The options that the plain layout still needs, for roles that no header gives."""
    options: ReadOptions = {}
    if data.entry is not None:
        options["entry_column"] = "entry"
    if data.mode is not None:
        options["mode_column"] = "mode"
    if data.mode_lives:
        options["serial_column"] = "unit"
    return options


def _columns(data: LifeData) -> dict[str, list[Any]]:
    columns: dict[str, Any] = {}
    if data.lower is None:
        columns[headed("time", data.time_unit)] = data.time
        columns["status"] = np.where(data.failed, "failed", "censored")
    else:
        columns[headed("time_lower", data.time_unit)] = data.lower
        ends = data.time.astype(object)
        ends[~data.failed] = None
        columns[headed("time_upper", data.time_unit)] = ends
    columns["count"] = data.count
    if data.entry is not None:
        columns[headed("entry", data.time_unit)] = data.entry
    if data.accelerated is not None:
        columns["group"] = np.where(data.accelerated, "accelerated", "use")
    if data.group is not None:
        columns["group"] = data.group
    if data.stress is not None:
        columns[headed("stress", data.stress_unit)] = data.stress
    for name, values in data.covariates.items():
        columns[headed(name, data.covariate_units.get(name))] = values
    if data.mode is not None:
        columns["mode"] = np.where(data.failed, data.mode, "")
    return {header: values.tolist() for header, values in columns.items()}


def headed(name: str, unit: str | None) -> str:
    """A column's header, with its unit unless the name gives one."""
    return f"{name} ({unit})" if unit and not parse_header(name).unit else name
