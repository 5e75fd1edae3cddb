"""The recommended test, as stress against time."""

from __future__ import annotations

import math

import numpy as np

from planner.campaign.advice import FUTILE
from planner.planning.results import Design, Plan
from planner.report.figures import labels, ticks
from planner.report.figures.canvas import COLOURS, GREY, INK, Canvas, Words
from planner.report.figures.marks import Mark, planned, to_run
from planner.report.plan_words import stress_name
from planner.report.wording import count, moment, plural
from planner.result import Result

_BRIEF = 0.015
"""A first stage shorter than this part of the test puts time on a log axis."""


def schedule(result: Result, canvas: Canvas) -> Words:
    design, problem, marks = planned(result)
    mark = to_run(design, marks)
    plan, unit = mark.plan, design.time_unit
    changes = [s.start for s in plan.steps or () if 0 < s.start < (plan.end_time or math.inf)]
    end = plan.end_time or max([min(plan.median_duration, 1e300), *(1.25 * t for t in changes)])
    log = bool(changes) and changes[0] < _BRIEF * end
    origin = changes[0] / 20 if log else 0.0

    stages = _stages(design, mark, origin, end)
    if plan.steps:
        corners = [(t, stress) for start, stop, stress, _ in stages for t in (start, stop)]
        canvas.line(*np.transpose(corners), color=GREY, lw=1)
    for (start, stop, stress, label), colour in zip(stages, COLOURS, strict=False):
        style = {"color": colour, "lw": 5, "solid_capstyle": "butt"}
        canvas.line([start, stop], [stress, stress], label, **style)
    if plan.inspections:
        canvas.points(
            plan.inspections, np.zeros(len(plan.inspections)) + 0.03, "Inspections", marker="|",
            mec=INK, mew=1, transform=canvas.ax.get_xaxis_transform(),
        )  # fmt: skip
    _mark_ends(plan, unit, canvas)

    limits = (origin, end * 1.3) if log else (0, end * 1.04)
    canvas.x_axis(labels.time_label("Time on test", unit), limits, log)
    if law := design.law:
        canvas.rule(f"Use, {law.label(law.use_stress)}", y=law.use_stress, ls="-.")
        levels = [law.use_stress, *(stress for _, _, stress, _ in stages)]
        canvas.y_axis(labels.stress_label(law), ticks.padded(levels, False, 0.14))
    else:
        canvas.y_axis("Stress", (-0.45, 1.35))
        canvas.ax.set_yticks(problem.constraints.stresses, ["Use", "Higher"])
    caption = "The stress that the units are under, and the failures to expect at each."
    title = f"The test of {plural(plan.units, 'unit')}"
    return Words(title + ", which is futile" * (design.verdict == FUTILE), caption, design.title)


def _stages(
    design: Design, mark: Mark, origin: float, end: float
) -> list[tuple[float, float, float, str]]:
    """The start, stop, stress and description of each stage that is used."""
    plan, stresses = mark.plan, mark.plans.stresses[0].tolist()

    def name(stress: float | str) -> str:
        return {"use": "use", "accelerated": "the higher stress"}.get(str(stress)) or stress_name(
            stress, design.law
        )

    if plan.groups:
        return [
            (
                origin,
                end,
                stress,
                f"{plural(g.units, 'unit')} at {name(g.stress)}: {count(g.failures)} failures",
            )
            for g, stress in zip(plan.groups, stresses, strict=True)
            if g.units
        ]
    steps, stages = plan.steps or (), []
    stops = [*(min(step.start, end) for step in steps[1:]), end]
    for step, stop, stress in zip(steps, stops, stresses, strict=True):
        if stop > step.start:
            since = f" from {moment(step.start, design.time_unit)}" if step.start else ""
            label = f"At {name(step.stress)}{since}: {count(step.failures)} failures"
            stages.append((max(step.start, origin), stop, stress, label))
    return stages


def _mark_ends(plan: Plan, unit: str | None, canvas: Canvas) -> None:
    if plan.end_time:
        sooner = f", or at failure {plan.failures:,}" if plan.failures else ""
        label = f"Stop at {moment(plan.end_time, unit, 5)}{sooner}"
        canvas.rule(label, x=plan.end_time, color=INK, ls="--")
    if plan.median_duration != plan.end_time and plan.median_duration < 1e300:
        label = f"Half of such tests are over by {moment(plan.median_duration, unit, 3)}"
        canvas.rule(label, x=plan.median_duration, color=INK)
