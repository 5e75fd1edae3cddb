"""What the plan delivers with other planning values, or with another number of units."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from planner.arrays import Floats
from planner.planning import comparisons
from planner.planning.efficiency import ScenarioOptima
from planner.planning.plans import Plans
from planner.planning.problem import Problem
from planner.planning.sizing import precision_of
from planner.planning.values import Scenarios
from planner.report.figures import labels, ticks
from planner.report.figures.canvas import BLUE, GREEN, INK, Canvas, Unsuited, Words
from planner.report.figures.marks import planned, to_run
from planner.report.plan_words import goal_name
from planner.report.wording import heading, level, number, plural
from planner.result import Result

_BEYOND = np.linspace(0.2, 2, 10)
"""These are steps from a planning value, where 1 is as far off as the design's own table goes."""


def sensitivity(result: Result, canvas: Canvas, parameter: str | None = None) -> Words:
    design, problem, marks = planned(result)
    if not problem.space.searched:
        raise Unsuited("no plan was searched for, so there is none to be efficient against.")
    assumed, model = problem.assumed, problem.assumed.model
    name = labels.chosen(parameter, model.free_names)
    index = model.index(name)
    table = marks[0].plan.sensitivity or comparisons.WhatIf(problem, {}).cases()
    centre = assumed.point[index]
    ends = [assumed.entry(name, s.value) for s in table if s.parameter == name and _usable(s.value)]
    reaches = (np.clip(end - centre, -10, 10) * _BEYOND for end in ends)
    points = assumed.moved({index: np.unique(centre + np.concatenate([[0], *reaches]))})
    optima = ScenarioOptima(problem, [Scenarios(model, points, np.ones(len(points)))])
    values, lowest, highest = model.natural(points)[:, index], 0.9, 1.0

    for i, mark in enumerate(marks):
        efficiencies = optima.efficiencies(mark.plans)
        lowest = np.fmin.reduce([lowest, *efficiencies])
        highest = np.fmax.reduce([highest, *efficiencies[efficiencies < np.inf]])
        colour = mark.colour if i else BLUE
        canvas.line(values, efficiencies, mark.name, color=colour, ls=mark.dashes)
    value = float(model.natural(assumed.point)[index])
    canvas.rule(f"Planning value, {number(value)}", x=value, color=INK)
    log = bool(model.logged[index])
    words = design.relation.field_name(name)[0]
    label = heading(f"True {words}", labels.model_unit(model, name, design.time_unit))
    canvas.x_axis(label, ticks.padded(values, log, 0), log)
    floor = max(0.0, lowest - 0.1 * (1 - lowest))
    canvas.y_axis("Efficiency", (floor, highest + 0.04 * (highest - floor)), percent=True)
    return Words(
        f"Efficiency if the {words} is off",
        f"The plan is kept while the true {words} differs from its planning value. At 100% no "
        "plan would do better; at 50% the best one would need half the units.",
        design.title,
    )


def precision(result: Result, canvas: Canvas) -> Words:
    design, problem, marks = planned(result)
    best = to_run(design, marks)
    others = [mark for mark in marks if mark is not best]
    goal, constraints, model = design.goal, problem.constraints, problem.assumed.model
    if problem.rule.removals:
        raise Unsuited("a scheme of removals settles the number of units.")
    least, most = max(constraints.failures or 0, constraints.stage_count), constraints.most_units
    sizes = np.unique(
        np.clip(np.round(constraints.size * 2 ** np.linspace(-2, 2, 25)), least, most)
    )

    if not goal.is_for_one_quantity:  # it has no interval, so show what a reader would ask about
        names = ["factor"] if model.has_factor else []
        if model.life_is_free:
            names.append("quantile")
        lines = [
            (name, best.plans, _capital(goal_name(goal, design.time_unit, name)), colour, dashes)
            for name, colour, dashes in zip(names, (BLUE, GREEN), ("-", "-."), strict=False)
        ]
        subject = "each"
    else:
        lines = [(goal.criterion, best.plans, best.name, BLUE, "-")]
        lines += [(goal.criterion, m.plans, m.name, m.colour, m.dashes) for m in others]
        odds = "the odds of " if goal.criterion == "reliability" else ""
        subject = odds + goal_name(goal, design.time_unit)
    curves = [_precisions(problem, name, plans, sizes) for name, plans, *_ in lines]
    if not (np.array(curves) < 1e100).any():
        raise Unsuited("the plan is too weak for an interval at any size near its own.")

    here = int(np.searchsorted(sizes, constraints.size))
    for curve, (_, _, label, colour, dashes) in zip(curves, lines, strict=True):
        if np.isfinite(curve).any():
            label += f": ×/÷ {number(curve[here], 3)}"
            canvas.line(sizes, curve, label, color=colour, ls=dashes)
            canvas.points(constraints.size, curve[here], color=colour)
    canvas.rule(f"This test, {plural(constraints.size, 'unit')}", x=constraints.size, color=INK)
    if goal.precision:
        canvas.rule(f"The goal, ×/÷ {goal.precision:g}", y=goal.precision, ls="--")
    shown = np.array([*np.ravel(curves), goal.precision or 1])
    top = float(shown[shown < 1e100].max())
    canvas.x_axis("Units on test", ticks.padded(sizes, True, 0), log=True)
    confidence = level(goal.confidence)
    name = f"{confidence} interval: the estimate ×/÷"
    if goal.one_sided:
        name = f"The estimate over its {confidence} lower bound"
    canvas.y_axis(name, (1, top**1.05), log=top > 8)
    meaning = (
        f"The {confidence} interval to expect for {subject} runs from the estimate divided by "
        "this number to the estimate times it (×/÷)."
    )
    if goal.one_sided:
        meaning = (
            f"The {confidence} lower bound to expect for {subject} is the estimate divided by "
            "this number (×/÷)."
        )
    return Words(
        "Precision against the number of units"
        if not goal.is_for_one_quantity
        else f"Precision for {subject}",
        f"{meaning} The rest of the plan is held as it is.",
        design.title,
    )


def _precisions(problem: Problem, criterion: str, plan: Plans, sizes: Floats) -> Floats:
    goal, found = replace(problem.goal, criterion=criterion), []
    for units in sizes.astype(int).tolist():
        sized = replace(problem, constraints=replace(problem.constraints, units=units), goal=goal)
        whole = plan.nearest_whole(units) if sized.rule.failures else plan
        found.append(precision_of(sized, sized.nominal_loss(whole)))
    return np.array(found)


def _usable(value: float) -> bool:
    return bool(np.isfinite(value)) and value != 0


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]
