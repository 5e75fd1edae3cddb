"""From a design file to model objects: the specification that the planner works to."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from planner import checks, families
from planner.errors import InputError, unknown
from planner.estimation.arrangement import Arrangement, arrange
from planner.files.data.reader import read_data
from planner.files.designs import schema
from planner.files.designs.constraints import check_own_plan, constraints_from
from planner.files.designs.guesses import guess_from
from planner.files.designs.source import DesignFile
from planner.model.constraints import Constraints
from planner.model.goal import Costs, Goal, Guess, Uncertainty
from planner.model.law import Law, law_from
from planner.model.model import Model


@dataclass(frozen=True)
class DesignSpec:
    title: str | None
    time_unit: str | None
    guess: Guess
    pilot: Arrangement | None
    constraints: Constraints
    goal: Goal
    costs: Costs | None
    uncertainty: Uncertainty
    inputs: Mapping[str, Any]
    """The keys as read, for the record."""
    notes: tuple[str, ...]
    """Warnings about those keys, for the user to see."""
    file: DesignFile


def read_spec(file: DesignFile) -> DesignSpec:
    with file.blamed():
        return spec_from(file)


def spec_from(file: DesignFile, pilot: Arrangement | None = None) -> DesignSpec:
    """As `read_spec`, but errors do not name the file. `pilot` spares reading it again."""
    keys = file.design
    if isinstance(listed := keys.get("uncertainty"), dict) and isinstance(
        listed.get("families"), list
    ):
        tables = [f if isinstance(f, dict) else {"family": f} for f in listed["families"]]
        keys = keys | {"uncertainty": listed | {"families": tables}}
    table = schema.validate(keys)
    law = law_from(table.model.law, table.model.use_stress, table.model.stress_unit)
    constraints = constraints_from(table.test, law)
    check_own_plan(constraints)
    guess = guess_from(
        "model",
        table.model,
        table.model.effect or "time",
        law,
        constraints,
        table.pilot is not None,
    )
    goal = _goal(table, constraints, guess.model)
    uncertainty = _uncertainty(table, guess, constraints)
    if table.pilot and pilot is None:
        pilot = _pilot(table.pilot, file, law, table.time_unit)
    return DesignSpec(
        table.title,
        table.time_unit or (pilot.data.time_unit if pilot else None),
        guess,
        pilot,
        constraints,
        goal,
        Costs(table.cost.per_unit, table.cost.per_time) if table.cost else None,
        uncertainty,
        record(file.design),
        tuple(_idle_keys(table.goal)),
        file,
    )


def input_paths(file: DesignFile) -> list[Path]:
    """The files that a design reads, which no output may replace."""
    pilot = file.keys.get("pilot")
    source = _located(pilot.get("file"), file) if isinstance(pilot, dict) else None
    return [path for path in (file.path, source) if isinstance(path, Path)]


def _goal(table: schema.DesignTable, constraints: Constraints, model: Model) -> Goal:
    goal = Goal(**dict(table.goal))
    if goal.criterion == "reliability" and goal.time is None:
        raise InputError('goal.criterion = "reliability" needs goal.time, the time at use.')
    if goal.criterion == "factor" and not model.free[-1]:
        raise InputError(f'goal.criterion = "factor" needs {model.coefficient} free, not fixed.')
    if goal.criterion in ("quantile", "reliability") and not model.free[:-1].any():
        raise InputError(
            "life at use is fixed already, so a test cannot improve it: free a parameter."
        )
    if goal.precision is not None and goal.criterion == "gav":
        raise InputError(
            'goal.precision is the precision of one quantity: set goal.criterion to "factor", '
            '"quantile" or "reliability".'
        )
    if goal.precision is None and constraints.units is None:
        raise InputError("test.units is missing: add it, or give goal.precision to have it found.")
    if (
        constraints.inspect_every
        and constraints.end_time is None
        and not (goal.precision and constraints.units)
    ):
        raise InputError("test.inspect_every needs test.end_time.")
    if goal.robust and goal.method == "simulation":
        raise InputError("goal.robust works on the asymptotic criterion: leave out goal.method.")
    if constraints.optimal_removals and goal.precision and constraints.end_time is None:
        raise InputError(
            'test.removals = "optimal" cannot be sized: give test.end_time, or no precision.'
        )
    return goal


def _idle_keys(goal: schema.GoalTable) -> Iterator[str]:
    for key, criterion in (("quantile", "quantile"), ("time", "reliability")):
        if key in goal.model_fields_set and "criterion" not in goal.model_fields_set:
            yield (
                f"goal.{key} does not steer the plan, which minimises the GAV. "
                f'If it should, set goal.criterion = "{criterion}".'
            )


def _uncertainty(table: schema.DesignTable, guess: Guess, constraints: Constraints) -> Uncertainty:
    given, model = table.uncertainty or schema.UncertaintyTable.model_construct(), guess.model
    rivals = []
    for rival in given.families:
        effect = rival.effect or model.effect
        if families.find(rival.family) is model.family and not (
            rival.values or rival.fixed or rival.effect
        ):
            continue  # the planning family is a candidate whether or not it is listed
        rivals.append(
            guess_from(
                "uncertainty.families",
                rival,
                effect,
                model.law,
                constraints,
                table.pilot is not None,
            )
        )
    models = [model, *(rival.model for rival in rivals)]
    ranges = {}
    for name, ends in (given.model_extra or {}).items():
        owners = [each for each in models if name in each.free_names]
        if not owners:
            known = dict.fromkeys(n for each in models for n in each.free_names)
            raise unknown("key in [uncertainty]:", name, [*known, "families", "draws"])
        if not isinstance(ends, list) or len(ends) != 2:
            raise InputError(f"uncertainty.{name} must be a range, such as [1.5, 12].")
        low, high = (checks.number(f"uncertainty.{name}", end) for end in ends)
        owners[0].check({name: low})
        if low >= high:
            raise InputError(
                f"uncertainty.{name} must run from low to high, not {low:g} to {high:g}."
            )
        ranges[name] = (low, high)
    if table.goal.robust and not (ranges or rivals or table.pilot):
        raise InputError(
            "goal.robust needs something uncertain: add [uncertainty] ranges, or a [pilot]."
        )
    return Uncertainty(ranges, tuple(rivals), given.draws)


def _pilot(
    table: schema.PilotTable, file: DesignFile, law: Law | None, unit: str | None
) -> Arrangement:
    options = {key: value for key, value in table if key not in ("file", "tau", "steps")}
    data = read_data(_located(table.file, file), **options)
    pilot = arrange(replace(data, time_unit=data.time_unit or unit), table.tau, table.steps, law)
    if law:
        law.check(pilot.schedule.stresses)
    return pilot


def _located(source: Any, file: DesignFile) -> Any:
    if isinstance(source, str | os.PathLike) and source != "-":
        return (file.path.parent if file.path else Path()) / source
    return source


def record(value: Any) -> Any:
    """A design's keys, with any objects from Python replaced by their names."""
    if isinstance(value, dict):
        return {
            key: record(item) if key != "file" else _source_name(item)
            for key, item in value.items()
        }
    if isinstance(value, list):
        return [record(item) for item in value]
    return value.name if isinstance(value, families.Family) else value


def _source_name(source: Any) -> str:
    return os.fspath(source) if isinstance(source, str | os.PathLike) else "(data in memory)"
