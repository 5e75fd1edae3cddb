"""A test under way: its failures, against the planned band and the forecast."""

from __future__ import annotations

import numpy as np

from planner.planning.ongoing import counts
from planner.planning.ongoing.results import Update
from planner.report.figures import labels
from planner.report.figures.canvas import (
    BLUE,
    INK,
    ORANGE,
    PALE,
    RED,
    Canvas,
    Unsuited,
    Words,
    expect,
)
from planner.report.wording import level, moment
from planner.result import Result


def course(result: Result, canvas: Canvas) -> Words:
    update = expect(result, Update)
    test, now, unit = update.test, update.now, update.time_unit
    if test is None or update.planned_point is None or update.draws is None:
        raise Unsuited(f"there is no update. {update.message}")
    delays, random = np.array(test.own.delays or [0.0] * len(test.ends)), np.random.default_rng(1)
    end = float((test.ends + delays).max())
    if update.given and (end == np.inf or update.given.failures):
        end = min(
            end, 1.5 * max(update.given.median_duration, now) if update.running else 1.5 * now
        )
    seen = min(float((test.so_far.seen + delays).max()), end)

    times = np.linspace(0, end, 81)
    planned = counts.as_planned(test, update.planned_point, times, random)
    low, high = np.sort(counts.limits(planned, 0.95))
    canvas.key(canvas.ax.fill_between(times, low, high, color=PALE, lw=0), "As planned, 95% band")
    canvas.line(times, planned.mean(axis=0), "Expected as planned", color=BLUE, lw=1.2)
    top, failed = int(high.max()), test.so_far.failures
    if arranged := test.so_far.data:
        data = arranged.data
        moments = (data.time + delays[arranged.group])[data.failed]
        order = moments.argsort()
        x, y = [0, *moments[order], seen], [0, *data.count[data.failed][order].cumsum(), failed]
        canvas.line(x, y, "Failures so far", color=INK, drawstyle="steps-post", zorder=4)
    if update.running:
        times, confidence = np.linspace(seen, end, 41), update.goal.confidence
        further = failed + counts.to_come(test, update.draws, times, random)
        low, high = np.sort(counts.limits(further, confidence))  # each time is drawn by itself
        band = canvas.ax.fill_between(times, low, high, color=ORANGE, alpha=0.25, lw=0)
        canvas.key(band, f"Forecast, {level(confidence)} band")
        middle = counts.to_come(test, test.assumed.point[None], times, random).mean(axis=0)
        canvas.line(times, failed + middle, "Expected from now", color=RED, ls="--", lw=1.4)
        top = max(top, int(high.max()))
    canvas.rule(f"Now, {moment(now, unit, 6)}", x=min(now, end), color=INK)
    starts = test.own.schedule.starts + delays[test.own.schedule.groups]
    if len(starts) < 30:
        for time in np.unique(starts[(starts > 0) & (starts < end)])[:8].tolist():
            canvas.rule("Planned change", x=time, ls="--")
    canvas.x_axis(labels.time_label("Time on test", unit), (0, end))
    canvas.y_axis("Units failed", (0, 1.05 * max(top, failed, 1)))
    canvas.ax.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    return Words(
        "Failures against the plan",
        "The planned band takes the planning values as true. The forecast is for carrying on with "
        "no change, and allows for what is still unknown of the parameters.",
        update.title,
    )
