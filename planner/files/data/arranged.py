"""A test's data together with its schedule, for `fit` and for a design's pilot."""

from __future__ import annotations

from planner import checks
from planner.errors import InputError
from planner.estimation.arrangement import Arrangement, Steps, arrange
from planner.estimation.rule import check_rule
from planner.files.data.cells.units import unit_key
from planner.files.data.options import DataSource, ReadOptions, Wanted
from planner.files.data.profiles import kinds, read_schedule
from planner.files.data.reader import read_data, read_life_data
from planner.model.data import LifeData
from planner.model.relation import Relation


def read_arranged(
    source: DataSource,
    relation: Relation,
    reading: ReadOptions,
    tau: float | None = None,
    steps: Steps | None = None,
    schedule: DataSource | None = None,
    failures: int | None = None,
) -> tuple[Arrangement, Relation]:
    """The relation comes back knowing every level of its categories."""
    if relation.named and reading.get("stress_column") is not None:
        raise InputError("--stress names its own column: leave out --stress-column.")
    profiles = None if schedule is None else read_schedule(schedule, relation, reading)
    elsewhere = profiles.stresses if profiles else kinds(relation) if steps is not None else ()
    named = kinds(relation).items() if relation.named else ()
    wanted = Wanted({name: kind for name, kind in named if name not in elsewhere}, bool(profiles))
    if profiles and reading.get("stress_column") is not None:
        raise InputError("--schedule gives the stress itself: leave out --stress-column.")
    if profiles or (relation.named and not wanted.stresses):
        reading = reading | {"stress_column": "none"}
    end = reading.get("end_time")
    if failures is None:
        data = read_life_data(source, wanted, reading)
    else:
        # Units that the table leaves out survived until whichever limit stopped the test.
        data = read_life_data(source, wanted, reading | {"units": None})
        reached = data.failures == checks.whole("failures", failures)
        data = read_data(data, units=reading.get("units"), end_time=None if reached else end)
        check_rule(data, end, failures)
    if profiles and profiles.time_unit and data.time_unit:
        _check_same_unit(profiles.source, profiles.time_unit, data)
    categories = (name for name, kind in wanted.stresses.items() if kind == "category")
    relation = relation.knowing(
        {
            name: sorted(set(data.covariates[name].tolist()))
            for name in categories
            if name in data.covariates
        }
    )
    for law in relation.laws:
        if len(law.levels) == 1:
            raise InputError(f"every unit has the same {law.column}: leave that category out.")
    arrangement = arrange(data, relation, tau, steps, profiles)
    last = arrangement.schedule.starts[-1]
    if end is not None and profiles is None and last > end:
        raise InputError(
            f"the change at {last:g} is past the end time ({end:g}): check --tau and --end-time."
        )
    return arrangement, relation


def _check_same_unit(source: str, unit: str, data: LifeData) -> None:
    if unit_key(unit) != unit_key(data.time_unit or unit):
        raise InputError(
            f"{source}: its times are in {unit}, and those of {data.source} in {data.time_unit}. "
            "Convert one."
        )
