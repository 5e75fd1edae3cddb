"""A fit beside its data: the fitted distribution, and the probability plot."""

from __future__ import annotations

import numpy as np

from planner.arrays import Floats
from planner.estimation.results import Fit
from planner.model import segments
from planner.report.figures import labels, paper, ticks
from planner.report.figures.bands import reliability_band
from planner.report.figures.canvas import BLUE, GREY, INK, PALE, Canvas, Words
from planner.report.figures.fitted import fit_of, fractions, lives, look, records, subject
from planner.report.wording import moment, timed
from planner.result import Result


def distribution(result: Result, canvas: Canvas) -> Words:
    fit = fit_of(result)
    seen, inspected = records(fit), fit.inference.arrangement.data.lower is not None
    last = max(record.last for record in seen)
    medians = [float(np.median(r.times)) for r in seen if len(r.times)]
    log = bool(medians) and last > 25 * min(medians)
    first = min(r.times[0] for r in seen if len(r.times)) / 1.5 if log else 0.0
    times = _grid(fit, first, last, log)
    fitted, top = _fitted(fit, fit.inference.likelihood.segments, times), 0.0

    for i, record in enumerate(seen):
        colour = look(i)[0] if len(seen) > 1 else INK
        if inspected:
            canvas.points(record.times, record.after, color=colour, marker=look(i)[1], gid="data")
        else:
            x, y = (
                [first, *record.times, record.last],
                [*(record.before[:1].tolist() or [0]), *record.after],
            )
            canvas.line(x, [*y, y[-1]], color=colour, lw=1.1, drawstyle="steps-post", gid="data")
        if fitted is not None:
            watched = times <= record.last * (1 + 1e-9)
            canvas.line(
                times[watched], fitted[i, watched], color=look(i)[0], lw=2, alpha=0.85, gid="fit"
            )
            top = np.fmax.reduce([top, *fitted[i, watched]])
        top = max([top, *record.after])
        if len(seen) > 1:
            canvas.sample(record.name, color=colour, marker=look(i)[1] if inspected else "")
    if len(seen) == 1:
        style = {"ls": "", "marker": "o"} if inspected else {"lw": 1.1}
        canvas.sample("Data (product-limit)", color=INK, **style)
    _key_fit(fit, canvas, len(seen) == 1)
    _mark_changes(fit, canvas, last)
    limits = (first, last * 1.15) if log else (0, last * 1.02)
    canvas.x_axis(labels.time_label("Time on test", fit.time_unit), limits, log)
    top = min(1.0, 1.1 * top) or 1.0
    canvas.y_axis("Fraction failed", (-0.015 * top, 1.02 * top), percent=True)
    caption = "Steps are the product-limit estimate, which assumes no family."
    if inspected:
        caption = "Points are the product-limit estimate, with each failure counted when found."
    caption += " The data alone are shown." if fitted is None else " Smooth curves are the fit."
    return Words("The fraction failed over time", caption, subject(fit))


def probability(result: Result, canvas: Canvas) -> Words:
    fit = fit_of(result)
    seen = records(fit)
    heights = paper.limits_for([record.positions for record in seen])
    span = [t for record in seen for t in record.times]
    if not fit.relation.two_level and fit.status == "converged":
        # Room for the line at use, within reason.
        span.append(min(lives(fit, None, [0.5])[0, 0], 1e6 * max(span)))
    limits = ticks.padded(span, True, 0.07)
    times = _grid(fit, *limits, log=True)
    fitted = _fitted(fit, fit.inference.likelihood.segments, times)

    size = 6 if sum(len(record.times) for record in seen) < 150 else 3
    for i, record in enumerate(seen):
        colour, label = (look(i)[0], record.name) if len(seen) > 1 else (INK, "Data")
        kept = record.positions < 1
        if len(seen) > 1:
            canvas.sample(
                label,
                color=colour,
                marker=look(i)[1] if kept.any() else "",
                ms=5,
                lw=0.0 if fitted is None else 1.5,
            )
        canvas.points(
            record.times[kept], record.positions[kept], label, color=colour, marker=look(i)[1],
            ms=size, mew=0.4 if size > 3 else 0.0, gid="data",
        )  # fmt: skip
        if fitted is not None:
            canvas.line(times, fitted[i], color=look(i)[0], lw=1.5, gid="fit")
    _key_fit(fit, canvas, len(seen) == 1)
    caption = f"The axes make the {paper.name(fit)} law at use a straight line."
    if fitted is not None:
        _mark_field(fit, canvas, times, heights)
        canvas.note = _estimates(fit)
        caption += (
            " Points that drift away from their curve speak against the model. The band holds the "
            "true fraction at any one time, if the model is right."
        )
    _mark_changes(fit, canvas, limits[1])
    canvas.x_axis(labels.time_label("Time on test", fit.time_unit), limits, log=True)
    paper.rule(canvas, fit, heights)
    return Words("Probability plot", caption, subject(fit))


def _grid(fit: Fit, first: float, last: float, log: bool) -> Floats:
    """Times that include each change, where the curve has a corner."""
    even = np.geomspace(first, last, 240) if log else np.linspace(first, last, 240)
    changes = [t for t in fit.inference.arrangement.schedule.starts if first < t < last][:200]
    return np.unique(np.append(even, changes))


def _fitted(fit: Fit, table: Floats, times: Floats) -> Floats | None:
    return fractions(fit, table, times) if fit.status == "converged" else None


def _mark_field(fit: Fit, canvas: Canvas, times: Floats, heights: tuple[float, float]) -> None:
    """The band on life in the field, and its line unless that is already a group's."""
    schedule, relation = fit.inference.arrangement.schedule, fit.relation
    if fit.mission or not (schedule.steady and schedule.at_use(relation).any()):
        field = segments.in_field(fit.inference.model, fit.inference.maximum.point[None])[0]
        name = "Use" if relation.two_level else f"Use, {relation.label(relation.use)}"
        [use] = fractions(fit, field, times)
        name = "The mission" if fit.mission else name
        canvas.line(times, use, name, color=GREY, ls="-.", lw=1.4, zorder=1.9)
    # Closer together where the line crosses the paper, as the band bends most there.
    first, last = np.clip(lives(fit, None, list(heights))[0], times[0], times[-1])
    at = np.append(np.geomspace(times[0], times[-1], 14), np.geomspace(first, last, 12))
    at = np.unique(at[np.isfinite(at)])
    band = reliability_band(fit, at)
    shade = canvas.ax.fill_between(at, 1 - band.upper, 1 - band.lower, color=PALE, lw=0, zorder=0.4)
    where = " under the mission" if fit.mission else (" at use" if fit.effect else "")
    canvas.key(shade, band.label + where)


def _estimates(fit: Fit) -> str:
    def said(name: str, value: float | None) -> str:
        words, unit = fit.relation.field_name(name)
        is_time = fit.inference.model.family.parameters.get(name) == "scale"
        return f"{words} {timed(value, fit.time_unit if is_time else unit)}"

    free = [said(name, each.estimate) for name, each in fit.parameters.items()]
    fixed = [f"{said(name, value)} (fixed)" for name, value in fit.fixed.items()]
    title = "Estimates, with the prior" if fit.prior else "Estimates"
    return f"{title}: {', '.join(free + fixed)}"


def _key_fit(fit: Fit, canvas: Canvas, alone: bool) -> None:
    if fit.status != "converged":
        canvas.sample(f"The {fit.family} fit has no estimate", ls="")
    elif alone:
        canvas.sample(f"Fitted {fit.family}", color=BLUE)


def _mark_changes(fit: Fit, canvas: Canvas, last: float) -> None:
    changes = [stage for stage in fit.stages if 0 < stage.start <= last]
    for stage in changes:
        to = f"To {stage.label}" if not fit.relation.two_level else "Stress changed"
        label = f"{to} at {moment(stage.start, fit.time_unit, 6)}"
        canvas.rule(label if len(changes) == 1 else "Changes of stress", x=stage.start, ls="--")
