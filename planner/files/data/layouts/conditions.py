"""The conditions under which each row ran: its stresses and its group."""

from collections.abc import Mapping
from typing import Any, TypedDict

import numpy as np
from numpy.typing import NDArray

from planner.arrays import Bools, Floats, Ints
from planner.errors import InputError
from planner.files.data.cells.codes import read_group
from planner.files.data.cells.labels import read_labels
from planner.files.data.cells.quantities import read_measure
from planner.files.data.choices import role_of
from planner.files.data.options import Kind, Wanted
from planner.files.data.table import Table, shown
from planner.model.data import LifeData


class Conditions(TypedDict, total=False):
    """The fields of `LifeData` that hold them."""

    accelerated: Bools
    group: NDArray[np.str_]
    stress: Floats
    stress_unit: str | None
    covariates: dict[str, NDArray[Any]]
    covariate_units: dict[str, str]


def read_conditions(table: Table, wanted: Wanted, decimal: str) -> Conditions:
    found: Conditions = {}
    if "group" in table.columns and wanted.scheduled:
        found["group"] = read_labels(table, "group")
    elif "group" in table.columns:
        found["accelerated"] = read_group(table)
    if "stress" in table.columns:
        found["stress"], found["stress_unit"] = read_measure(
            table,
            "stress",
            decimal,
            "is not a stress. Write a number in every row. If the column says use or accelerated, "
            "give --group-column; for other words, --stress COLUMN:category:USE.",
        )
    problem = "is not a stress. Write a number in every row, or use the law 'category'."
    found["covariates"], found["covariate_units"] = read_named(
        table, wanted.stresses, decimal, problem
    )
    return found


def read_named(
    table: Table, wanted: Mapping[str, Kind], decimal: str, problem: str
) -> tuple[dict[str, NDArray[Any]], dict[str, str]]:
    """The values and units of those `wanted` columns that the table has."""
    values: dict[str, NDArray[Any]] = {}
    units = {}
    for name, kind in wanted.items():
        role = role_of(name)
        if role in table.columns and kind == "category":
            values[name] = read_labels(table, role)
        elif role in table.columns:
            values[name], unit = read_measure(table, role, decimal, problem)
            if unit:
                units[name] = unit
    return values, units


def check_wanted(data: LifeData, wanted: Wanted, entry_column: object) -> None:
    """Refuse data that were read without a column that is wanted now."""
    lacking = [
        f"{kind} column {shown(name)}"
        for name, kind in wanted.stresses.items()
        if (
            (data.covariates[name].dtype.kind == "U") != (kind == "category")
            if name in data.covariates
            else not wanted.scheduled
        )
    ]
    if wanted.scheduled and data.accelerated is not None:
        lacking.append("labels of its groups")
    had_entry = data.entry is not None or any(use.role == "entry" for use in data.columns)
    if str(entry_column).lower() != "none" and not had_entry:
        lacking.append(f"entry column {shown(entry_column)}")
    if lacking:
        raise InputError(
            f"{data.source}: these data were read already, without the {lacking[0]}. "
            "Give the file or the table itself."
        )


def conditions_of(data: LifeData) -> list[NDArray[Any]]:
    """The columns that tell groups of units apart."""
    single = data.accelerated if data.stress is None else data.stress
    return [c for c in (single, data.group, *data.covariates.values()) if c is not None]


def strata(columns: list[NDArray[Any]], rows: int) -> Ints:
    """A number for each row, from 0, that it shares with those that agree in every column."""
    stratum = np.zeros(rows, np.int64)
    for number, column in enumerate(columns):
        levels, level = np.unique(column, return_inverse=True)
        stratum = stratum * len(levels) + level
        if number:
            stratum = np.unique(stratum, return_inverse=True)[1]
    return stratum
