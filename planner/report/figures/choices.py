"""Why this plan: the criterion, the failures and the risk, as one setting moves."""

from __future__ import annotations

import math
from itertools import cycle
from typing import Any

import numpy as np

from planner.arrays import Floats
from planner.planning.problem import Problem
from planner.planning.results import Planned
from planner.planning.windows import WINDOW_EFFICIENCY
from planner.report import plan_words
from planner.report.figures import ticks
from planner.report.figures.canvas import (
    BLUE,
    DASHES,
    GREEN,
    GREY,
    ORANGE,
    PALE,
    PURPLE,
    SKY,
    Canvas,
    Words,
)
from planner.report.figures.marks import Mark, planned
from planner.report.figures.scan import Scan, along_low_stress, along_setting
from planner.report.wording import level, number, percent, timed
from planner.result import Result

_POOREST = 0.3
"""The criterion's axis reaches plans of this efficiency, and any poorer one that is marked."""
_LEAST_RISK = 1e-4
_LONGEST_SETTING = 48


def criterion(result: Result, canvas: Canvas, stage: int | None = None) -> Words:
    design, problem, marks = planned(result)
    return _criterion(design, problem, along_setting(design, problem, marks, stage), canvas)


def low_stress(result: Result, canvas: Canvas) -> Words:
    design, problem, marks = planned(result)
    return _criterion(design, problem, along_low_stress(design, problem, marks), canvas)


def failures(result: Result, canvas: Canvas, stage: int | None = None) -> Words:
    design, problem, marks = planned(result)
    scan = along_setting(design, problem, marks, stage)
    expected, units = problem.expectation(scan.plans).failures, problem.constraints.size
    names = ["At use, nP_u", "Accelerated, nP_a"]
    if not design.relation.two_level or expected.shape[1] != 2:
        names = [f"At {design.relation.label(stress)}" for stress in scan.plans.stresses[0]]
    looks = zip(cycle((BLUE, ORANGE, GREEN, PURPLE, SKY)), cycle(DASHES))
    for name, column, (colour, dashes) in zip(names, expected.T, looks, strict=False):
        if column.any() or len(names) == 2:
            canvas.line(scan.x, column, name, color=colour, ls=dashes, **_dots(scan))
    for mark, x in scan.places:
        counts = [stage.failures for stage in mark.plan.steps or mark.plan.groups or ()]
        canvas.rule(x=x, color=mark.colour)
        canvas.points([x] * len(counts), counts, _named(design, mark), **mark.style)
    scan.set_axis(canvas)
    canvas.y_axis(f"Expected failures, of {units:,} units", (0, 1.06 * expected.max()))
    return Words(
        "Failures to expect at each stress",
        f"How {scan.name} divides the failures between the stresses. The effect of a stress can "
        "be estimated only from failures at more than one.",
        design.title,
    )


def risk(result: Result, canvas: Canvas, stage: int | None = None) -> Words:
    design, problem, marks = planned(result)
    scan, part = (
        along_setting(design, problem, marks, stage),
        "stage" if problem.constraints.stepped else "group",
    )
    canvas.line(scan.x, np.maximum(problem.risk(scan.plans), 1e-300), color=BLUE, **_dots(scan))
    floor = min(_LEAST_RISK, (design.goal.max_risk or 1) / 10)
    for mark, x in scan.places:
        chance = mark.plan.empty_stage_risk
        canvas.points(x, max(chance, floor), f"{mark.name}: {percent(chance, 2)}", **mark.style)
    if cap := design.goal.max_risk:
        canvas.rule(f"The cap, {level(cap)}", y=cap, ls="--")
    scan.set_axis(canvas)
    canvas.y_axis(f"Chance of a {part} with no failure", (floor, 1.3), log=True, percent=True)
    return Words(
        f"Risk of an empty {part}",
        f"The chance that a {part} ends with no failure, which leaves the effect of the stress "
        f"with no estimate. A plan whose risk is under {level(floor)} is drawn on the axis.",
        design.title,
    )


def _criterion(design: Planned, problem: Problem, scan: Scan, canvas: Canvas) -> Words:
    goal, degree = design.goal, problem.criterion.degree(problem.assumed.model)
    best = problem.loss(problem.best)

    def height(losses: Floats | float) -> Floats:
        """A robust goal's loss has no unit, so it is shown against the best plan's."""
        scaled = np.asarray(losses) - best if goal.robust else np.asarray(losses) * degree
        return np.asarray(np.exp(scaled))

    losses = problem.losses(scan.plans).max(axis=1)
    allowed = problem.excess(scan.plans) <= 0
    if scan.window:
        ends = np.clip(scan.window, *scan.limits)
        span = canvas.ax.axvspan(*ends, color=PALE, lw=0, zorder=0, label="window")
    canvas.line(scan.x, np.where(allowed, height(losses), np.nan), color=BLUE, **_dots(scan))
    marked = [problem.loss(mark.plans) for mark, _ in scan.places]
    for (mark, x), loss in zip(scan.places, marked, strict=True):
        label = _named(design, mark)
        if loss == math.inf:
            canvas.rule(f"{label}, no estimate", x=x, color=mark.colour, ls="--", clip_on=False)
            continue
        if mark is not scan.places[0][0] and not goal.robust:
            label += f", {percent(mark.plan.efficiency)} efficient"
        canvas.points(x, height(loss), label, **mark.style)
    if scan.window:
        canvas.key(span, f"{level(WINDOW_EFFICIENCY)} window: {_window(design, scan)}")
    if not allowed.all():
        label = f"Over the {level(goal.max_risk or 0)} cap on risk"
        label = "Beyond the limits" if problem.constraints.lab else label
        canvas.line(scan.x, height(losses), label, color=GREY, ls=":", lw=1.3, zorder=1.9)

    curve, kept = losses[np.isfinite(losses)], [loss for loss in marked if loss < math.inf]
    least = min([*curve, best])
    top = max([min(curve.max(initial=least), least - math.log(_POOREST)), least + 0.1, *kept])
    scan.set_axis(canvas)
    canvas.y_axis(_measure(design), ticks.padded(height(np.array([least, top])), True, 0.06), True)
    caption = "Lower is better. The rest of the plan is held at the optimum."
    if scan.window:
        caption += (
            f" Any plan in the shaded window keeps {level(WINDOW_EFFICIENCY)} of the efficiency."
        )
    if scan.discrete:
        caption += " The stress can change only at an inspection."
    if design.asymptotic:
        caption += " The curve is asymptotic; the best plan was chosen by simulation."
    if problem.constraints.levels and len(scan.places) > 1:
        caption += " A plan that differs in its other settings lies off the curve."
    return Words(f"The criterion against {scan.name}", caption, design.title)


def _measure(design: Planned) -> str:
    goal = design.goal
    if goal.robust:
        case = "on average" if goal.robust == "average" else "at worst"
        return f"Units needed {case}, as a multiple of the best plan's"
    return {
        "gav": "Generalized asymptotic variance",
        "trace": "Sum of the parameters' variances",
        "factor": "Variance of ln(factor)",
        "quantile": f"Variance of ln(B{100 * goal.quantile:g} life)",
        "reliability": "Variance of logit(reliability)",
    }[goal.criterion]


def _window(design: Planned, scan: Scan) -> str:
    assert scan.window is not None
    low, high = scan.window
    if scan.percent:
        return f"{percent(low, 0)} to {percent(high, 0)}"
    if high == math.inf:
        return f"from {timed(low, design.time_unit, 3)} on"
    return f"{number(low, 3)} to {timed(high, design.time_unit, 3)}"


def _named(design: Planned, mark: Mark) -> str:
    setting = plan_words.setting(design, mark.plan)
    return f"{mark.name}: {setting}" if len(setting) < _LONGEST_SETTING else mark.name


def _dots(scan: Scan) -> dict[str, Any]:
    return {"marker": "o", "ms": 3.5, "lw": 1.1} if scan.discrete else {}
