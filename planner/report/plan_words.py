"""A plan in plain words: what to do, and what to expect."""

from __future__ import annotations

import math
from dataclasses import replace

from planner.model.goal import Goal
from planner.model.law import Law
from planner.planning.results import Design, Plan, Step
from planner.report.wording import count, level, listed, moment, number, percent, timed


def as_run(design: Design) -> Design:
    """With each plan's figures those of its whole units, since the reader is told to run those."""
    whole = {
        name: replace(
            replace(plan, **vars(plan.in_whole_units)),
            precision=plan.headline_precision or plan.in_whole_units.precision,
        )
        for name, plan in vars(design).items()
        if isinstance(plan, Plan) and plan.in_whole_units
    }
    return replace(design, **whole)  # type: ignore[arg-type]


def stress_name(stress: float | str, law: Law | None) -> str:
    return law.label(float(stress)) if law else str(stress)


def goal_name(goal: Goal, unit: str | None, criterion: str | None = None) -> str:
    """What the criterion measures."""
    when = moment(goal.time, unit, 6) if goal.time else "the median life"
    return {
        "gav": "all parameters (GAV)",
        "factor": "the acceleration factor",
        "quantile": f"the B{100 * goal.quantile:g} life at use",
        "reliability": f"reliability at {when}",
    }[criterion or goal.criterion]


def action(design: Design, plan: Plan) -> str:
    law, unit = design.law, design.time_unit
    if plan.edge == "no-acceleration":
        return (
            f"Do not accelerate: run all {plan.units:,} units at use. A higher stress would add "
            f"nothing to what the test learns of {goal_name(design.goal, unit)}."
        )
    if plan.edge:
        return f"Run all {plan.units:,} units at {_only_stress(plan, law)} from the start."
    if plan.groups:
        places = {"use": "use", "accelerated": "the higher stress"}
        parts = [
            f"{g.units:,}{' units' * (i == 0)} at "
            + (places.get(str(g.stress)) or stress_name(g.stress, law))
            for i, g in enumerate(group for group in plan.groups if group.units)
        ]
        return f"Run {listed(parts)}."
    steps = _used_steps(plan)
    times = [moment(step.start, unit, _digits(step.start, plan.end_time)) for step in steps[1:]]
    if law is None:
        return f"Raise the stress at {times[0]}."
    changes = [
        f"{stress_name(s.stress, law)} at {t}" for s, t in zip(steps[1:], times, strict=True)
    ]
    return f"Start at {stress_name(steps[0].stress, law)}, then change to {listed(changes)}."


def stopping(plan: Plan, unit: str | None) -> str:
    """When the test ends, and what is done to the units on the way."""
    return stopping_words(plan.end_time, plan.failures, plan.removals, plan.inspections, unit)


def stopping_words(
    end_time: float | None,
    failures: int | None,
    removals: tuple[int, ...] | None,
    inspections: tuple[float, ...] | None,
    unit: str | None,
) -> str:
    ends = [f"at {moment(end_time, unit, 6)}"] * bool(end_time) + [f"at failure {failures}"] * bool(
        failures
    )
    text = f"Stop {' or '.join(ends)}{', whichever comes first' * (len(ends) > 1)}."
    text = text if ends else "Run until every unit has failed."
    if withdrawn := [
        f"{n} at failure {i}" for i, n in enumerate((removals or ())[:-1], start=1) if n
    ]:
        text = f"Withdraw survivors at random: {listed(withdrawn)}. {text}"
    if inspections:
        times = [number(time, 6) for time in inspections]
        shown = listed(times) if len(times) <= 8 else f"{', '.join(times[:3])}, ... {times[-1]}"
        text = f"Inspect at {shown}{f' {unit}' if unit else ''}. {text}"
    return text


def setting(design: Design, plan: Plan) -> str:
    """The plan in a few characters, for a table's cell."""
    law, unit = design.law, design.time_unit
    if plan.edge:
        return f"all at {'use' if plan.edge == 'no-acceleration' else _only_stress(plan, law)}"
    if plan.groups and law:
        return ", ".join(
            f"{g.units:,} at {stress_name(g.stress, law)}" for g in plan.groups if g.units
        )
    if plan.groups:
        return f"{plan.groups[0].units:,} at use, {plan.groups[1].units:,} accelerated"
    if law is None:
        return f"τ = {timed(plan.tau, unit)}"
    first, *later = _used_steps(plan)
    changes = (f"{stress_name(step.stress, law)} at {timed(step.start, unit)}" for step in later)
    return ", ".join([stress_name(first.stress, law), *changes])


def aim(design: Design) -> str:
    """What the optimum is best for."""
    goal = design.goal
    text = "the GAV" if goal.criterion == "gav" else goal_name(goal, design.time_unit)
    if goal.robust:
        text += ", on average" if goal.robust == "average" else ", in the worst case"
    if goal.method == "simulation":
        text += ", by simulation"
    return text + (f", with a risk of at most {level(goal.max_risk)}" if goal.max_risk else "")


def window(design: Design, plan: Plan) -> str:
    """How much room there is around the optimum."""
    if plan.window is None:
        return ""
    low, high = plan.window
    if plan.steps:
        until = f"to {timed(high, design.time_unit, 3)}" if high < math.inf else "on"
        room = f"change time from {timed(low, design.time_unit, 3)} {until}"
    else:
        room = f"share from {percent(low, 0)} to {percent(high, 0)} at the higher stress"
    return f"Any {room} keeps 95% of its efficiency."


def digits(plan: Plan) -> int:
    return _digits(plan.tau or 0, plan.end_time)


def expectation(plan: Plan) -> str:
    if plan.edge:
        failures = f"{count(plan.failures_use + plan.failures_accelerated)} failures"
    elif plan.steps and len(plan.steps) == 2:
        before, after = (count(step.failures) for step in plan.steps)
        failures = f"{before} failures before and {after} after"
    else:
        kind = "groups" if plan.groups else "steps"
        failures = f"{listed(map(count, stage_failures(plan)))} failures in those {kind}"
    return (
        f"Expect {failures}, and {count(plan.censored)} survivors."
        if plan.censored
        else f"Expect {failures}."
    )


def _only_stress(plan: Plan, law: Law | None) -> str:
    used = [group.stress for group in plan.groups or () if group.units]
    stress = used[0] if used else _used_steps(plan)[0].stress
    return stress_name(stress, law) if law else "the higher stress"


def stage_failures(plan: Plan) -> list[float]:
    """Of the groups or steps that the plan uses."""
    used = [group.failures for group in plan.groups or () if group.units]
    return used or [step.failures for step in _used_steps(plan)]


def _used_steps(plan: Plan) -> list[Step]:
    steps = plan.steps or ()
    ends = [*(step.start for step in steps[1:]), plan.end_time or math.inf]
    return [step for step, end in zip(steps, ends, strict=True) if end > step.start]


def _digits(time: float, end_time: float | None) -> int:
    """Enough that rounding hardly changes the time left after it."""
    if float(f"{time:.6g}") == time:  # it was rounded already
        return 6
    room = min(time, (end_time or math.inf) - time)
    return next((d for d in range(3, 12) if abs(float(f"{time:.{d}g}") - time) <= room / 100), 12)
