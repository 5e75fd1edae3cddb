"""The recommended test, as stress against time."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from planner.arrays import HUGE
from planner.campaign.advice.verdict import FUTILE
from planner.planning.results import Plan, Planned
from planner.report.figures import labels, ticks
from planner.report.figures.canvas import COLOURS, GREY, INK, LITERAL, Canvas, Unsuited, Words
from planner.report.figures.marks import Mark, planned, to_run
from planner.report.plan_words import stress_name
from planner.report.wording import count, moment, plural
from planner.result import Result

_Line = tuple[list[float], list[float], str]
"""A line is its times, its stresses and a description."""

_BRIEF = 0.015
"""A first stage shorter than this part of the test puts time on a log axis."""


def schedule(result: Result, canvas: Canvas, stress: str | None = None) -> Words:
    design, _, marks = planned(result)
    mark, index = to_run(design, marks), labels.chosen_stress(stress, design.relation)
    plan, unit, law = mark.plan, design.time_unit, design.relation.laws[index]
    changes = sorted(
        t for t in mark.plans.starts[0].tolist() if 0 < t < (plan.end_time or math.inf)
    )
    end = plan.end_time or max([min(plan.median_duration, HUGE), *(1.25 * t for t in changes)])
    log = bool(plan.steps and changes) and changes[0] < _BRIEF * end
    origin = changes[0] / 20 if log else 0.0

    lines = list((_steps if plan.steps else _groups)(design, mark, index, origin, end))
    if len(lines) > 2 * len(COLOURS):
        raise Unsuited(f"{len(lines)} groups or steps are too many to tell apart.")
    if plan.steps:
        canvas.line(*np.hstack([line[:2] for line in lines]), color=GREY, lw=1)
    for i, (times, stresses, label) in enumerate(lines):
        # Groups may share a stress, so each is drawn a little thinner than the one before.
        shared = sum(np.isin(other, stresses).any() for _, other, _ in lines[:i])
        width = 1.2 if len(times) > 50 else 6 * 0.5**shared
        canvas.line(
            times, stresses, label, color=COLOURS[i % len(COLOURS)], lw=width, solid_capstyle="butt"
        )
    if plan.inspections:
        canvas.points(
            plan.inspections, np.zeros(len(plan.inspections)) + 0.03, "Inspections", marker="|",
            mec=INK, mew=1, transform=canvas.ax.get_xaxis_transform(),
        )  # fmt: skip
    _mark_ends(plan, unit, canvas)

    limits = (origin, end * 1.3) if log else (0, end * 1.04)
    canvas.x_axis(labels.time_label("Time on test", unit), limits, log)
    if law.levels:
        canvas.y_axis(law.column.capitalize() or "Stress", (-0.45, len(law.levels) - 0.65))
        names = law.levels if law.column else ["Use", "Higher"]
        canvas.ax.set_yticks(range(len(names)), names, **LITERAL)
    else:
        canvas.rule(f"Use, {law.label(law.use_stress)}", y=law.use_stress, ls="-.")
        levels = [law.use_stress, *(each for _, stresses, _ in lines for each in stresses)]
        canvas.y_axis(labels.stress_label(law), ticks.padded(levels, False, 0.14))
    caption = "The stress that the units are under, and the failures to expect at each."
    title = f"The test of {plural(plan.units, 'unit')}"
    return Words(
        title + (", which is futile" if design.verdict == FUTILE else ""), caption, design.title
    )


def _steps(design: Planned, mark: Mark, index: int, origin: float, end: float) -> Iterator[_Line]:
    steps = mark.plan.steps or ()
    stops = [*(min(step.start, end) for step in steps[1:]), end]
    for step, stop, stress in zip(steps, stops, mark.plans.stresses[0, :, index], strict=True):
        if stop > step.start:
            since = f" from {moment(step.start, design.time_unit)}" if step.start else ""
            name = stress_name(step.stress, design.relation)
            label = f"At {name}{since}: {count(step.failures)} failures"
            yield [max(step.start, origin), stop], [stress, stress], label


def _groups(design: Planned, mark: Mark, index: int, origin: float, end: float) -> Iterator[_Line]:
    for number, group in enumerate(mark.plan.groups or ()):
        times, conditions = mark.plans.first.points(number)
        stop, stresses = group.end_time or end, conditions[:, index]
        where = f"at {stress_name(group.stress, design.relation)}"
        where = f"in group {number + 1}" if group.schedule else where
        if group.units:
            yield (
                [*times[times < stop].tolist(), stop],
                [
                    *stresses[times < stop].tolist(),
                    float(np.interp(stop * (1 - 1e-12), times, stresses)),
                ],
                f"{plural(group.units, 'unit')} {where}: {count(group.failures)} failures",
            )


def _mark_ends(plan: Plan, unit: str | None, canvas: Canvas) -> None:
    if plan.end_time:
        sooner = f", or at failure {plan.failures:,}" if plan.failures else ""
        label = f"Stop at {moment(plan.end_time, unit, 5)}{sooner}"
        canvas.rule(label, x=plan.end_time, color=INK, ls="--")
    if plan.median_duration != plan.end_time and plan.median_duration < np.inf:
        label = f"Half of such tests are over by {moment(plan.median_duration, unit, 3)}"
        canvas.rule(label, x=plan.median_duration, color=INK)
