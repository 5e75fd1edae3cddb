"""A plan in plain words: what to do, and what to expect."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from planner.model.law import with_unit
from planner.model.relation import Relation, Stated
from planner.planning.goal import Goal
from planner.planning.results import Group, Plan, Planned, Step
from planner.report import stopping_words
from planner.report.wording import count, listed, moment, plural, timed

_MOST_POINTS = 12


def as_run(design: Planned) -> Planned:
    """The design with each plan's figures for whole units, which are what the reader will run."""
    plans = ((name, each) for name, each in vars(design).items() if isinstance(each, Plan))
    whole = {name: in_whole_units(plan) for name, plan in plans}
    return replace(design, **whole)  # type: ignore[arg-type]


def in_whole_units(plan: Plan) -> Plan:
    if (whole := plan.in_whole_units) is None:
        return plan
    return replace(
        replace(plan, **vars(whole)), precision=plan.headline_precision or whole.precision
    )


def stress_name(stress: Stated, relation: Relation) -> str:
    return (
        "the higher stress"
        if stress == "accelerated" and relation.two_level
        else relation.name(stress)
    )


def course(group: Group, relation: Relation, unit: str | None) -> str:
    """What happens to one group, as in "at 85 °C, then 120 °C from 600 h, until 900 h"."""
    parts, points = [f"at {stress_name(group.stress, relation)}"], group.schedule or ()
    if len(points) > _MOST_POINTS:
        parts, points = [f"on a schedule of {len(points):,} points"], ()
    for before, after in pairwise(points):
        name, when = stress_name(after.stress, relation), moment(after.time, unit, 6)
        if after.time == before.time:
            parts.append(f"then {name} from {when}")
        elif after.stress != before.stress:
            since = f" from {moment(before.time, unit, 6)}" if before.time > 0 else ""
            parts.append(f"ramping{since} to {name} at {when}")
    if group.start:
        parts.append(f"put on test at {moment(group.start, unit, 6)}")
    if group.entry:
        parts.append(f"watched from an age of {timed(group.entry, unit, 6)}")
    if group.end_time:
        parts.append(f"until {moment(group.end_time + (group.start or 0), unit, 6)}")
    return ", ".join(parts)


def goal_name(goal: Goal, unit: str | None, criterion: str | None = None) -> str:
    """What the criterion measures."""
    when = moment(goal.time, unit, 6) if goal.time else "the median life"
    return {
        "gav": "all parameters (GAV)",
        "trace": "all parameters (the sum of their variances)",
        "factor": "the acceleration factor",
        "quantile": f"the B{100 * goal.quantile:g} life",
        "reliability": f"reliability at {when}",
    }[criterion or goal.criterion]


def action(design: Planned, plan: Plan) -> str:
    """The instruction that says which units run at which stress, and when it changes."""
    relation, unit = design.relation, design.time_unit
    if plan.ramps:
        return _loading(design, plan) + _ramp(design, plan)
    if loading := _loading(design, plan):
        return f"{loading}Run it {_chamber_course(design, plan)}."
    if plan.groups and not plan.candidate.simple:
        return f"Run {_groups(design, plan)}."
    if design.effect is None:
        return f"Run {plan.units:,} units at use."
    if plan.edge == "no-acceleration":
        return (
            f"Do not accelerate: run all {plan.units:,} units at use. A higher stress would add "
            f"nothing to what the test learns of {goal_name(design.goal, unit)}."
        )
    if plan.edge:
        return f"Run all {plan.units:,} units at {_only_stress(plan, relation)} from the start."
    if plan.groups:
        return f"Run {_groups(design, plan)}."
    steps = _used_steps(plan)
    times = [moment(step.start, unit, _digits(step.start, plan.end_time)) for step in steps[1:]]
    if plan.taus is None and steps[0].stress == "use":
        return f"Raise the stress at {times[0]}."
    changes = [
        f"{stress_name(s.stress, relation)} at {t}" for s, t in zip(steps[1:], times, strict=True)
    ]
    return f"Start at {stress_name(steps[0].stress, relation)}, then change to {listed(changes)}."


def _loading(design: Planned, plan: Plan) -> str:
    """Which units go in the chamber, where several categories step or ramp together."""
    relation, candidate = design.relation, plan.candidate
    if (
        candidate.schedule.steady
        or len(plan.groups or ()) < 2
        or candidate.settings(relation).any()
    ):
        return ""
    if candidate.ends is not None or candidate.entries is not None:
        return ""
    return f"Load the chamber with {_categories(relation, plan.groups or ())}. "


def _categories(relation: Relation, groups: Sequence[Group]) -> str:
    """The units of each category, as in "12 of supplier A and 8 of supplier B"."""
    names = [law.column for law in relation.laws if law.is_category]
    return listed(
        f"{group.units:,} of "
        + ", ".join(f"{name} {_by_name(group.stress)[name]}" for name in names)
        for group in groups
        if group.units
    )


def _by_name(stress: Stated) -> Mapping[str, Any]:
    assert isinstance(stress, Mapping)
    return stress


def _of_chamber(relation: Relation, group: Group) -> tuple[Relation, Group]:
    """The relation and the group without their categories."""
    physical = relation.of_chambers

    def only(stress: Stated) -> Stated:
        return {law.column: _by_name(stress)[law.column] for law in physical.laws}

    points = group.schedule and tuple(replace(p, stress=only(p.stress)) for p in group.schedule)
    return physical, replace(group, stress=only(group.stress), schedule=points)


def _chamber_course(design: Planned, plan: Plan) -> str:
    assert plan.groups
    physical, group = _of_chamber(design.relation, plan.groups[0])
    return course(group, physical, design.time_unit)


def _ramp(design: Planned, plan: Plan) -> str:
    relation = design.relation.of_chambers
    per = f"per {design.time_unit or 'unit of time'}"
    moves = []
    for law, ramp in zip(relation.laws, plan.ramps or (), strict=True):
        if ramp.rate:
            rate = with_unit(float(f"{abs(ramp.rate):.3g}"), law.stress_unit)
            when = moment((ramp.top - ramp.start) / ramp.rate, design.time_unit)
            which = f"the {law.column} " if relation.named else ""
            moves.append(f"{which}by {rate} {per} to {law.label(ramp.top)} (at {when})")
    start = f"Start at {relation.label(each.start for each in plan.ramps or ())}"
    return f"{start}, ramp {listed(moves)}, and hold there." if moves else f"{start}, and stay."


def stopping(plan: Plan, unit: str | None, inspections: bool = True) -> str:
    """When the test ends, and what is done to the units on the way."""
    rule = replace(plan.rule, end_time=plan.end_time)
    if not inspections:
        rule = replace(rule, inspections=())
    sizes = [group.units for group in plan.groups or ()] or [plan.units]
    own_ends = bool(plan.groups) and all(group.end_time for group in plan.groups or ())
    text = stopping_words.instructions(rule, sizes, unit, ends=not own_ends)
    return f"{in_sets(plan.set_size)} {text}".strip()


def in_sets(size: int | None) -> str:
    if not size:
        return ""
    return f"Each unit here is a set of {size:,} parts, which all leave at the set's first failure."


def setting(design: Planned, plan: Plan) -> str:
    """The plan in a few characters, for a table's cell."""
    relation, unit = design.relation, design.time_unit
    if plan.ramps:
        relation = relation.of_chambers
        start, top = (
            relation.label(getattr(r, end) for r in plan.ramps) for end in ("start", "top")
        )
        arrival = max(((r.top - r.start) / r.rate for r in plan.ramps if r.rate), default=0)
        return f"{start} ramping to {top} at {timed(arrival, unit)}"
    if _loading(design, plan):
        return f"{_categories(relation, plan.groups or ())} {_chamber_course(design, plan)}"
    steady = plan.candidate.schedule.steady and plan.candidate.entries is None
    if not (plan.candidate.simple or steady) or len(plan.groups or ()) > _MOST_POINTS:
        return f"{plural(len(plan.groups or ()), 'group')}, as given"
    if plan.groups and not plan.candidate.simple:
        return "; ".join(f"{g.units:,} {course(g, relation, unit)}" for g in plan.groups)
    if plan.edge:
        return f"all at {_only_stress(plan, relation)}"
    if plan.groups and len(plan.groups) == 2 and relation.two_level:
        return f"{plan.groups[0].units:,} at use, {plan.groups[1].units:,} accelerated"
    comma = "; " if len(relation.laws) > 1 else ", "
    if plan.groups:
        return comma.join(
            f"{g.units:,} at {relation.name(g.stress)}" for g in plan.groups if g.units
        )
    if plan.taus is None:
        return f"τ = {timed(plan.tau, unit)}"
    first, *later = _used_steps(plan)
    changes = (f"{relation.name(step.stress)} at {timed(step.start, unit)}" for step in later)
    return comma.join([relation.name(first.stress), *changes])


def _groups(design: Planned, plan: Plan) -> str:
    groups = [group for group in plan.groups or () if group.units]
    relation, unit = design.relation, design.time_unit
    if relation.has_categories and relation.physical.any() and plan.chambers < len(groups):
        chambers: dict[str, list[Group]] = {}
        for group in groups:
            physical, own = _of_chamber(relation, group)
            chambers.setdefault(course(own, physical, unit), []).append(group)
        loads = (f"{_categories(relation, own)} {where}" for where, own in chambers.items())
        return f"{plural(plan.chambers, 'chamber')}: {'; '.join(loads)}"
    noun = " unit" if groups and groups[0].units == 1 else " units"
    parts = [
        f"{group.units:,}{noun if i == 0 else ''} {course(group, relation, unit)}"
        for i, group in enumerate(groups)
    ]
    return "; ".join(parts) if any(", " in part for part in parts) else listed(parts)


def digits(plan: Plan) -> int:
    return _digits(plan.tau or 0, plan.end_time)


def expectation(plan: Plan) -> str:
    if plan.edge or plan.ramps:
        failures = f"{count(plan.failures_use + plan.failures_accelerated)} failures"
    elif plan.steps and len(plan.steps) == 2:
        before, after = (count(step.failures) for step in plan.steps)
        failures = f"{before} failures before the change and {after} after"
    else:
        kind = "groups" if plan.groups else "steps"
        failures = f"{listed(map(count, stage_failures(plan)))} failures in those {kind}"
    return (
        f"Expect {failures}, and {count(plan.censored)} survivors."
        if plan.censored
        else f"Expect {failures}."
    )


def _only_stress(plan: Plan, relation: Relation) -> str:
    used = [group.stress for group in plan.groups or () if group.units]
    stress = used[0] if used else _used_steps(plan)[0].stress
    return stress_name(stress, relation)


def stage_failures(plan: Plan) -> list[float]:
    """The expected failures in each group or step that the plan uses."""
    used = [group.failures for group in plan.groups or () if group.units]
    return used or [step.failures for step in _used_steps(plan)]


def _used_steps(plan: Plan) -> list[Step]:
    steps = plan.steps or ()
    ends = [*(step.start for step in steps[1:]), plan.end_time or math.inf]
    return [step for step, end in zip(steps, ends, strict=True) if end > step.start]


def _digits(time: float, end_time: float | None) -> int:
    """The digits to show of a change time, so that rounding hardly changes the time left."""
    if float(f"{time:.6g}") == time:  # it was rounded already
        return 6
    room = min(time, (end_time or math.inf) - time)
    return next((d for d in range(3, 12) if abs(float(f"{time:.{d}g}") - time) <= room / 100), 12)
