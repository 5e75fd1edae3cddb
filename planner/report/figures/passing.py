"""A demonstration's operating characteristic: the chance to pass against the true reliability."""

from __future__ import annotations

import math

import numpy as np

from planner.planning.demonstration_results import Demonstration
from planner.report.demonstration_document import rate_name
from planner.report.figures.canvas import (
    BLUE,
    GREEN,
    GREY,
    INK,
    RED,
    Canvas,
    Unsuited,
    Words,
    expect,
)
from planner.report.wording import (
    heading,
    level,
    moment,
    near_one,
    number,
    plural,
    timed,
    whole_percent_below,
)
from planner.result import Result


def passing(result: Result, canvas: Canvas) -> Words:
    design = expect(result, Demonstration)
    if (plan := design.recommended) is None:
        raise Unsuited(f"there is no plan. {design.message}")
    trial, time, by_rate = design.trial, design.trial.claim.time, bool(design.goal.failure_rate)
    claimed = trial.in_field(trial.borderline)
    planned = -math.log(max(design.planned_reliability or 1, 1e-9))
    hazards = np.linspace(0, min(max(1.5 * claimed, min(1.1 * planned, 5 * claimed)), 25), 81)
    if design.goal.mean:  # a hazard of 0 is an endless life
        hazards = np.append(
            0, np.geomspace(min(claimed / 12, 0.9 * (planned or claimed)), hazards[-1], 80)
        )

    def place(hazard: float) -> float:
        if design.goal.mean:
            return trial.mean_life(trial.product(-math.expm1(-max(hazard, hazards[1]))))
        return 1e9 * hazard / time if by_rate else math.exp(-hazard)

    sizes = {f"This test: {_named(plan.units, plan.allowed_failures)}": plan.size}
    for allowed in sorted({0, 2, 5} - {plan.allowed_failures})[:2]:
        if size := trial.fewest_units(plan.size.end, allowed):
            sizes[_named(int(size.units.sum()), allowed)] = size
    points = [trial.product(-math.expm1(-hazard)) for hazard in hazards[1:]]
    styles = zip((BLUE, GREY, GREEN), ("-", "--", "-."), (2.2, 1.2, 1.2), strict=True)
    for (label, size), (colour, dashes, width) in zip(sizes.items(), styles, strict=False):
        chances = [trial.passing(point, size) for point in points]
        chances.insert(0, chances[0] if design.goal.mean else 1)
        canvas.line([place(h) for h in hazards], chances, label, color=colour, ls=dashes, lw=width)
    if by_rate:
        stated = f"{number(design.goal.failure_rate)} {rate_name(design)}"
    elif design.goal.mean:
        stated = timed(design.goal.mean, design.time_unit)
    else:
        stated = near_one(place(claimed))
    canvas.rule(f"The claim, {stated}", x=place(claimed), color=INK)
    if plan.pass_probability is not None and planned <= hazards[-1]:
        label = f"Planning values: {whole_percent_below(plan.pass_probability)}"
        canvas.points(place(planned), plan.pass_probability, label, color=RED, clip_on=False)
    when, ends = moment(time, design.time_unit, 6), (place(0), place(hazards[-1]))
    name = f"True failure rate ({rate_name(design)})" if by_rate else f"True reliability at {when}"
    if design.goal.mean:
        name = heading("True mean life", design.time_unit)
    canvas.x_axis(name, (min(ends), max(ends)), percent=bool(design.goal.reliability))
    canvas.y_axis("Chance to pass", (0, 1.02), percent=True)
    return Words(
        "The chance of passing",
        f"Each test shows the claim with {level(design.goal.confidence)} confidence, and all have "
        "one end time. A product must be well beyond the claim to be likely to pass.",
        design.title,
    )


def _named(units: int, allowed: int) -> str:
    return f"{plural(units, 'unit')}, {plural(allowed, 'failure')} allowed"
