"""Tables of stresses: a test's schedules, and a mission in the field."""

from __future__ import annotations

import numpy as np

from planner import limits
from planner.errors import InputError
from planner.estimation.arrangement import Profiles
from planner.files.data.columns import Columns, read_columns
from planner.files.data.options import DataSource, Kind, ReadOptions
from planner.model.relation import Mission, Relation


def kinds(relation: Relation) -> dict[str, Kind]:
    """Each stress's column. The short form's is headed "stress"."""
    return {law.column or "stress": "category" if law.levels else "number" for law in relation.laws}


def read_schedule(
    source: DataSource, relation: Relation, reading: ReadOptions | None = None
) -> Profiles:
    """A stress may be left to the data's own column, and a category must be."""
    _need_a_law("a schedule", relation)
    stresses = {name: kind for name, kind in kinds(relation).items() if kind == "number"}
    wanted: dict[str, Kind] = {"time": "number", "group": "category"}
    table = read_columns(source, wanted | stresses, ["group", *stresses], reading)
    given = {name: table.values[name] for name in stresses if name in table.values}
    if not given:
        raise InputError(f"{table.source} has no column headed {' or '.join(stresses)}.")
    limits.check("points in a schedule", len(table.row_numbers), limits.SCHEDULE_POINTS)
    times, groups = table.values["time"], table.values.get("group")
    return Profiles(
        table.source, times, given, groups, _checked(table, relation), table.units.get("time")
    )


def read_mission(
    source: DataSource, relation: Relation, reading: ReadOptions | None = None
) -> tuple[Mission, tuple[str, ...]]:
    """With any warnings. A category that it leaves out is as at use."""
    _need_a_law("a mission", relation)
    amounts: dict[str, Kind] = {"share": "number", "time": "number"}
    categories = [name for name, kind in kinds(relation).items() if kind == "category"]
    table = read_columns(source, amounts | kinds(relation), [*amounts, *categories], reading)
    columns = {name: values.tolist() for name, values in table.values.items()}
    given = {name: columns.pop(name) for name in amounts if name in columns}
    if len(given) != 1:
        raise InputError(f"{table.source} needs one column headed share or time, and not both.")
    limits.check("parts of a mission", len(table.row_numbers), limits.DATA_LEVELS)
    [(word, values)], notes = given.items(), _checked(table, relation)
    try:
        conditions = [
            relation.condition(f"row {row}", dict(zip(columns, cells, strict=True)), relation.use)
            for row, *cells in zip(table.row_numbers, *columns.values(), strict=True)
        ]
        return Mission.of(conditions, np.array(values).tolist(), word == "share"), notes
    except InputError as error:
        raise InputError(f"{table.source}: {error}") from None


def _need_a_law(what: str, relation: Relation) -> None:
    if relation.two_level:
        raise InputError(f"{what} needs a law for each stress: give --stress COLUMN:LAW:USE.")


def _checked(table: Columns, relation: Relation) -> tuple[str, ...]:
    for law in relation.laws:
        law.check_unit(table.units.get(law.column or "stress"), table.source)
    unused = (
        f"{table.source}: its column {name!r} is not used. If it is a stress, give "
        "--stress COLUMN:LAW:USE for it."
        for name in table.unused
    )
    return (*table.notes, *unused)
