"""From a design's [test] table to its constraints, refusing keys that contradict each other."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from planner import checks, limits
from planner.errors import InputError
from planner.files.designs.schema import GroupTable, TestTable
from planner.model.constraints import FOUR_TWO_ONE, MIDDLE_SHARE, Constraints, OwnPlan
from planner.model.law import Law
from planner.model.model import ACCELERATED, USE
from planner.model.schedule import Schedule


def constraints_from(test: TestTable, law: Law | None) -> Constraints:
    test = _implied_by_groups(test, law)
    stepped = test.stress == "step"
    for key in ("share", "shares", "groups") if stepped else ("tau", "taus", "removals"):
        if getattr(test, key) is not None:
            reason = " It does not say which group loses units." if key == "removals" else ""
            other = "constant" if stepped else "step"
            raise InputError(f'test.{key} is only for test.stress = "{other}".{reason}')
    for first, second in (
        ("failures", "failure_share"),
        ("inspect_every", "inspections"),
        ("tau", "taus"),
        ("share", "shares"),
        *(("groups", key) for key in ("share", "shares", "low_stress")),
        *(("stresses", key) for key in ("high_stress", "levels", "low_stress")),
    ):
        if getattr(test, first) is not None and getattr(test, second) is not None:
            raise InputError(f"give test.{first} or test.{second}, not both.")
    stresses, levels = _stresses(test, law)
    constraints = Constraints(
        stepped,
        test.units,
        test.end_time,
        test.failures,
        test.failure_share,
        inspect_every=test.inspect_every,
        stresses=stresses,
        levels=levels,
        stress_resolution=test.stress_resolution,
        time_resolution=test.time_resolution,
    )
    if test.stress_resolution and not levels:
        raise InputError(
            "test.stress_resolution rounds a stress that the planner chooses, and here it chooses "
            "none: give test.high_stress under a law, or leave it out."
        )
    constraints = _with_inspections(_with_removals(constraints, test), test)
    if constraints.units is not None:
        limits.check("units", constraints.units, limits.UNITS)
        if (constraints.failures or 0) > constraints.units:
            raise InputError(
                f"test.failures ({constraints.failures}) is more than test.units "
                f"({constraints.units})."
            )
        if constraints.units < constraints.stage_count:
            raise InputError(
                f"test.units must be at least {constraints.stage_count}, one for each stress."
            )
    return replace(constraints, own=_own_plan(test, constraints, law))


def stress_of(what: str, value: object, law: Law | None) -> float:
    """A number under a law, and otherwise one of the two words."""
    if law:
        stress = checks.number(what, value)
        law.check(stress)
        return stress
    if value not in ("use", "accelerated"):
        raise InputError(
            f'{what} must be "use" or "accelerated", not {value!r}. A number needs model.law.'
        )
    return USE if value == "use" else ACCELERATED


def check_own_plan(constraints: Constraints) -> None:
    """Refuse change times that the test's end time or inspections rule out."""
    for tau in (
        constraints.own.schedule.starts[1:] if constraints.own and constraints.stepped else ()
    ):
        if constraints.end_time is not None and tau >= constraints.end_time:
            raise InputError(
                f"test.tau ({tau:g}) is not before the end time ({constraints.end_time:g}), so the "
                "stress would never change. Lower it, or leave it out."
            )
        times = replace(constraints, failure_share=None).stopping.inspections
        if times and tau not in times:
            raise InputError(
                f"test.tau ({tau:g}) must fall on an inspection; the nearest is "
                f"{min(times, key=lambda time: abs(time - tau)):g}."
            )


def _implied_by_groups(test: TestTable, law: Law | None) -> TestTable:
    """Groups say how many units there are, that stress is constant, and how high it may go."""
    if test.groups is None:
        return test
    if not test.groups:
        raise InputError("test.groups is empty: list the groups, or leave it out.")
    limits.check("groups in a plan", len(test.groups), limits.LEVELS)
    units = sum(group.units for group in test.groups)
    if test.units not in (None, units):
        raise InputError(f"test.groups have {units:,} units, but test.units is {test.units:,}.")
    implied: dict[str, object] = {"units": units}
    if "stress" not in test.model_fields_set:
        implied["stress"] = "constant"
    if law and test.high_stress is None and test.stresses is None:
        stresses = (stress_of("a group's stress", group.stress, law) for group in test.groups)
        implied["high_stress"] = max(stresses, key=lambda stress: abs(stress - law.use_stress))
    return test.model_copy(update=implied)


def _stresses(test: TestTable, law: Law | None) -> tuple[tuple[float, ...], str | None]:
    if law is None:
        for key in ("high_stress", "low_stress", "levels", "stresses"):
            if getattr(test, key) is not None:
                raise InputError(f"test.{key} needs a life-stress law: set model.law.")
        return (USE, ACCELERATED), None
    if test.stresses is not None:
        limits.check("stress levels", len(test.stresses), limits.LEVELS)
        if len(set(test.stresses)) < max(2, len(test.stresses)):
            raise InputError("test.stresses needs at least two levels, all different.")
        return tuple(test.stresses), None
    if test.high_stress is None:
        raise InputError("under a law, give test.high_stress, or the fixed test.stresses.")
    if test.high_stress == law.use_stress:
        raise InputError("test.high_stress equals model.use_stress, so nothing is accelerated.")
    if test.stress == "step" and test.levels not in (None, "optimum"):
        raise InputError(f'test.levels = "{test.levels}" is only for test.stress = "constant".')
    return (law.use_stress, test.high_stress), test.levels or "optimum"


def _with_removals(constraints: Constraints, test: TestTable) -> Constraints:
    removals = test.removals
    if removals is None:
        return constraints
    if removals == "optimal":
        if constraints.units is None or not (constraints.failures or constraints.failure_share):
            raise InputError('test.removals = "optimal" needs test.units and test.failures.')
        return replace(constraints, optimal_removals=True)
    if not (
        isinstance(removals, list) and removals and all(type(r) is int and r >= 0 for r in removals)
    ):
        raise InputError(
            'test.removals must be "optimal", or list the whole number of units withdrawn at each '
            "failure, as in [5, 0, 0]."
        )
    failures, units = len(removals), len(removals) + sum(removals)
    if constraints.units not in (None, units):
        raise InputError(
            f"test.removals does not add up: {failures} failures and {sum(removals)} removals make "
            f"{units} units, but test.units is {constraints.units}."
        )
    constraints = replace(constraints, units=units)
    if (stated := replace(constraints, inspect_every=None).stopping.failures) not in (
        None,
        failures,
    ):
        raise InputError(
            f"test.removals lists {failures} failures, but the test stops at {stated}."
        )
    return replace(constraints, failures=failures, failure_share=None, removals=tuple(removals))


def _with_inspections(constraints: Constraints, test: TestTable) -> Constraints:
    if test.inspections is None and test.inspect_every is None:
        return constraints
    if constraints.failures or constraints.failure_share:
        raise InputError(
            "an inspected test cannot stop at a failure, since none is seen as it happens: "
            "give test.end_time alone."
        )
    if test.inspections is None:
        return constraints
    times = list(test.inspections)
    limits.check("inspections", len(times), limits.INSPECTIONS)
    _check_rising("inspections", times)
    if constraints.end_time is not None and constraints.end_time != times[-1]:
        if constraints.end_time < times[-1]:
            raise InputError(
                f"test.inspections go on past test.end_time ({constraints.end_time:g})."
            )
        times.append(constraints.end_time)
    return replace(constraints, end_time=times[-1], inspections=tuple(times))


def _own_plan(test: TestTable, constraints: Constraints, law: Law | None) -> OwnPlan | None:
    if test.groups:
        return _own_groups(test.groups, constraints, law)
    given = (test.tau, test.taus, test.share, test.shares, test.low_stress)
    if all(value is None for value in given):
        return None
    stresses, count = constraints.stresses, constraints.stage_count
    if law and constraints.levels:
        low, high = test.low_stress, stresses[-1]
        if low is None:
            raise InputError("your own plan needs test.low_stress too.")
        if not min(stresses) <= low <= max(stresses) or low == high:
            raise InputError(
                "test.low_stress must lie from model.use_stress up to test.high_stress."
            )
        middle = law.stress(np.mean(law.x([low, high]), keepdims=True)).tolist()
        stresses = (low, *middle[: count - 2], high)
    if constraints.stepped:
        taus = [test.tau] if test.tau else test.taus or []
        if len(taus) != count - 1:
            key = "test.tau" if count == 2 else f"{count - 1} change times in test.taus"
            raise InputError(f"your own plan needs {key}.")
        _check_rising("taus", taus)
        return OwnPlan(Schedule((0.0, *taus), stresses), (1.0,) * count)
    return OwnPlan(Schedule.constant(stresses), _own_shares(test, constraints))


def _own_groups(groups: list[GroupTable], constraints: Constraints, law: Law | None) -> OwnPlan:
    units = dict.fromkeys(() if law else (USE, ACCELERATED), 0)
    for group in groups:
        stress = stress_of("a group's stress", group.stress, law)
        units[stress] = units.get(stress, 0) + group.units
    stresses = sorted(units)
    return OwnPlan(
        Schedule.constant(stresses), tuple(units[s] / constraints.size for s in stresses)
    )


def _own_shares(test: TestTable, constraints: Constraints) -> tuple[float, ...]:
    count, share = constraints.stage_count, test.share
    if test.shares is not None:
        if len(test.shares) != count or not math.isclose(sum(test.shares), 1, abs_tol=2e-3):
            raise InputError(f"test.shares must be {count} shares that add up to 1.")
        return tuple(part / sum(test.shares) for part in test.shares)
    if constraints.levels == "4:2:1" and share is None:
        return FOUR_TWO_ONE
    if constraints.levels == "compromise" and share is not None and share < 1 - MIDDLE_SHARE:
        return 1 - MIDDLE_SHARE - share, MIDDLE_SHARE, share
    if count == 2 and share is not None:
        return 1 - share, share
    raise InputError(f"your own plan needs {'test.share' if count == 2 else 'test.shares'}.")


def _check_rising(key: str, times: list[float]) -> None:
    if not times or any(after <= before for before, after in pairwise(times)):
        raise InputError(f"test.{key} must list times in rising order.")
