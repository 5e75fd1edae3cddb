"""Families compared: how well each fits, and how much the choice among them matters."""

from __future__ import annotations

from pathlib import PurePath

import numpy as np

from planner.estimation.results import Comparison
from planner.report.figures import labels, ticks
from planner.report.figures.canvas import BLUE, GREY, SKY, Canvas, Unsuited, Words, expect
from planner.report.wording import level, percent
from planner.result import Result


def ranking(result: Result, canvas: Canvas) -> Words:
    fits = expect(result, Comparison).fits
    if fits[0].aicc is None:
        raise Unsuited("no family has an AICc on these data.")
    weights = [fit.weight or 0.0 for fit in fits]
    bars = canvas.ax.barh(range(len(fits)), weights, 0.62, color=[BLUE, *[SKY] * (len(fits) - 1)])
    notes = [
        f"{percent(fit.weight)}  (AICc +{fit.aicc - fits[0].aicc:.1f})"
        if fit.aicc is not None
        else "too few units"
        if fit.status == "converged"
        else "no estimate"
        for fit in fits
    ]
    notes[0] = percent(fits[0].weight)
    canvas.ax.bar_label(bars, notes, padding=4, fontsize=8.5, color=GREY)
    canvas.rows([fit.family for fit in fits])
    right = max(1.2 * weights[0], 1.75 * max(weights[1:], default=0))
    canvas.x_axis("Akaike weight", (0, right), percent=True)
    canvas.ax.set_xticks([t for t in canvas.ax.get_xticks() if t <= min(right, 1.0001)])
    canvas.ax.grid(False)
    return Words(
        "Support for each family",
        "Each family's share of the support in the data, after a penalty for its parameters. "
        "Families within 2 of the best AICc are hard to tell from it.",
        PurePath(fits[0].source).name,
    )


def life_by_family(result: Result, canvas: Canvas) -> Words:
    everyone = expect(result, Comparison).fits
    fits = [fit for fit in everyone if fit.quantiles and fit.quantiles[0].estimate]
    if not fits:
        raise Unsuited("no family has an estimate of a life quantile.")
    quantiles = [fit.quantiles[0] for fit in fits]
    estimates = np.array([quantile.estimate for quantile in quantiles], dtype=np.float64)
    bounds = {i: q.intervals[0] for i, q in enumerate(quantiles) if q.intervals}
    ends = [end for each in bounds.values() for end in (each.lower, each.upper) if end]
    near = [end for end in ends if estimates.min() / 1e3 < end < estimates.max() * 1e3]
    left, right = ticks.padded([*estimates, *near], True, 0.06)

    canvas.points(estimates, range(len(fits)), "Estimate", color=BLUE)
    for row, interval in bounds.items():
        low, high = max(interval.lower or 0, left), min(interval.upper or np.inf, right)
        noun = "bounds" if interval.one_sided else "interval"
        label = f"{level(interval.confidence)} {interval.method} {noun}"
        canvas.line([low, high], [row, row], label, color=BLUE, lw=1.4)
        for end, edge, arrow in ((low, left, "<"), (high, right, ">")):
            if end == edge:
                canvas.points(end, row, color=BLUE, marker=arrow, clip_on=False)
    canvas.rows([fit.family for fit in fits])
    name = f"B{100 * quantiles[0].probability:g} life{' at use' if fits[0].effect else ''}"
    canvas.x_axis(labels.time_label(name, fits[0].time_unit), (left, right), log=True)
    return Words(
        f"{name}, by family",
        "Best family first. Where well-supported families disagree, no one interval shows all "
        "the uncertainty. An arrow is an interval that runs off the axis.",
        PurePath(fits[0].source).name,
    )
