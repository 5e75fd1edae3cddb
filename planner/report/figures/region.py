"""A constant-stress plan in its region: where its groups lie, and the proof that it is best."""

from __future__ import annotations

import numpy as np

from planner.model import curves, segments
from planner.planning import proof
from planner.report.figures import labels, ticks
from planner.report.figures.canvas import BLUE, GREY, INK, LITERAL, SKY, Canvas, Unsuited, Words
from planner.report.figures.marks import planned, to_run
from planner.report.wording import level, moment, number, percent
from planner.result import Result

_CHANCES = (1e-4, 0.001, 0.01, 0.1, 0.5, 0.9, 0.999)
_SIDE = 60


def plane(result: Result, canvas: Canvas) -> Words:
    design, problem, marks = planned(result)
    relation, constraints, model = design.relation, problem.constraints, problem.assumed.model
    axes = [i for i, law in enumerate(relation.laws) if not law.levels][:2]
    mark = to_run(design, marks)
    if len(axes) < 2 or not mark.plans.schedule.steady:
        raise Unsuited("it takes groups at constant stress, under two stresses or more.")
    shown = [mark, *(each for each in marks if each.name == "Your plan" and each is not mark)]
    shown = [each for each in shown if each.plans.schedule.steady]
    known = np.vstack([*constraints.corners, relation.use])
    limits = [ticks.padded(known[:, i], False, 0.1) for i in axes]
    x, y = (np.linspace(known[:, i].min(), known[:, i].max(), _SIDE) for i in axes)
    grid = np.tile(np.array(constraints.top(relation)), (_SIDE, _SIDE, 1))
    grid[..., axes[0]], grid[..., axes[1]] = np.meshgrid(x, y)

    time, ax = problem.rule.end_time or mark.plan.median_duration, canvas.ax
    table = segments.constant(model, grid.reshape(_SIDE**2, -1))[None]
    z = curves.evaluate(model, problem.assumed.point[None], table, [time]).z.reshape(_SIDE, _SIDE)
    logs, heights = (
        np.log(np.clip(np.nan_to_num(z), 1e-99, 1e9)),
        np.log(-np.log1p(-np.array(_CHANCES))),
    )
    if len(inside := heights[(heights > logs.min()) & (heights < logs.max())]):
        lines = ax.contour(x, y, logs, inside, colors=SKY, linewidths=1, linestyles="-")
        ax.clabel(
            lines, fmt=lambda h: level(round(-np.expm1(-np.exp(h)), 6)), fontsize=8, colors=BLUE
        )
        canvas.sample(f"Chance of failing by {moment(time, design.time_unit)}", color=SKY, lw=1)
    (left, right), (bottom, top) = (
        (min(constraints.choices[i].values), max(constraints.choices[i].values)) for i in axes
    )
    box = [left, right, right, left, left], [bottom, bottom, top, top, bottom]
    canvas.line(*box, "The stresses' ranges", color=GREY, lw=1, ls="--")
    if constraints.lab:
        for corner in constraints.lab.forbidden:
            if all(edge is None for i, edge in enumerate(corner) if i not in axes):
                (x0, x1), (y0, y1) = (
                    ends
                    if (edge := corner[i]) is None
                    else (edge, ends[relation.laws[i].outward(edge) > 0])
                    for i, ends in zip(axes, limits, strict=True)
                )
                [patch] = ax.fill([x0, x1, x1, x0], [y0, y0, y1, y1], fc="#0000001A", lw=0)
                canvas.key(patch, "Forbidden")
    canvas.points(relation.use[axes[0]], relation.use[axes[1]], "Use", color=INK, marker="*", ms=12)
    for each in shown:
        places, which = np.unique(each.plans.stresses[0][:, axes], axis=0, return_inverse=True)
        units = np.bincount(which.ravel(), [group.units for group in each.plan.groups or ()])
        canvas.points(places[units > 0, 0], places[units > 0, 1], each.name, **each.style)
        for place, count in zip(places[units > 0], units[units > 0], strict=True):
            offset = (7, 6) if each is mark else (7, -12)
            ax.annotate(
                f"{count:,.0f}", place, offset, textcoords="offset points", color=INK, fontsize=9,
                fontweight="bold" if each is mark else "normal", **LITERAL,
            )  # fmt: skip
    canvas.x_axis(labels.stress_label(relation.laws[axes[0]]), limits[0])
    canvas.y_axis(labels.stress_label(relation.laws[axes[1]]), limits[1])
    caption = "Each group is marked with its units."
    if len(relation.laws) > 2:
        caption += " The contours hold any other stress at its highest, and a category as at use."
    return Words("The groups on the plane of two stresses", caption, design.title)


def derivative(result: Result, canvas: Canvas) -> Words:
    design, problem, _ = planned(result)
    if not proof.applies(problem):
        raise Unsuited("it takes a search for groups at constant stress that stop by time.")
    conditions, heights, best = proof.derivatives(problem)
    model, point, law = problem.assumed.model, problem.assumed.point, design.relation.axis
    if not heights.any() or design.relation.two_level:
        raise Unsuited("the best plan has too few stresses for it.")
    places = conditions, best.stresses[0, best.shares[0] > 0]
    x, own = (each[:, 0] if law else np.exp(model.log_factors(point, each)) for each in places)
    if law and problem.constraints.levels:
        canvas.line(np.sort(x), heights[x.argsort()], "Toward each stress", color=BLUE)
    else:
        canvas.points(x, heights, "Toward each condition of the region", color=BLUE, ms=4, mew=0)
    canvas.points(own, np.ones(len(own)), "The groups of the best plan with no limits", color=INK)
    canvas.rule(y=1, ls="--", color=INK)
    label = labels.stress_label(law) if law else "Acceleration factor"
    canvas.x_axis(label, ticks.padded(x, not law, 0.04), log=not law)
    canvas.y_axis("Directional derivative", (0, 1.08 * max(1, heights.max())))
    bound = (
        f" Its efficiency is at least {percent(design.proof.efficiency_bound, 2)}."
        if design.proof
        else ""
    )
    return Words(
        "The proof that the plan is best",
        "What a unit added at each condition would be worth, where one in the plan is worth 1. If "
        f"none is worth more, no plan is better. The most here is {number(heights.max())}.{bound}",
        design.title,
    )
