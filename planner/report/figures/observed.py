"""A fit beside its data: the fitted distribution, and the probability plot."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import PurePath

import numpy as np

from planner.arrays import Floats
from planner.estimation.goodness import product_limit
from planner.estimation.results import Comparison, Fit
from planner.model import curves
from planner.model.schedule import Schedule
from planner.planning.results import Design
from planner.report.figures import labels, ticks
from planner.report.figures.canvas import (
    BLUE,
    COLOURS,
    GREY,
    INK,
    MARKERS,
    Canvas,
    Unsuited,
    Words,
    expect,
)  # fmt: skip
from planner.report.wording import moment
from planner.result import Result

_MOST_POINTS = 1500
_PERCENTS = (50, 10, 90, 1, 99, 0.1, 99.9, 0.01, 1e-3, 1e-4, 30, 70, 5, 20, 2, 95, 80, 0.5, 0.2)
"""The probability axis takes these in turn, where there is room."""


@dataclass(frozen=True)
class Record:
    """One group's product-limit estimate."""

    name: str
    times: Floats
    """At which it rises."""
    before: Floats
    after: Floats
    last: float
    """The longest time on test."""


def fit_of(result: Result) -> Fit:
    """A comparison stands for its best fit, and a design for its pilot's."""
    if isinstance(result, Comparison):
        return result.fits[0]
    if isinstance(result, Design):
        if result.fit is None:
            raise Unsuited("the design has no pilot.")
        return replace(result.fit, time_unit=result.fit.time_unit or result.time_unit)
    return expect(result, Fit)


def subject(fit: Fit) -> str:
    return f"{fit.family} fit of {PurePath(fit.source).name}"


def distribution(result: Result, canvas: Canvas) -> Words:
    fit = fit_of(result)
    records, inspected = _records(fit), fit.inference.arrangement.data.lower is not None
    last = max(record.last for record in records)
    medians = [float(np.median(r.times)) for r in records if len(r.times)]
    log = bool(medians) and last > 25 * min(medians)
    first = min(r.times[0] for r in records if len(r.times)) / 1.5 if log else 0.0
    times = _grid(fit, first, last, log)
    fitted, top = _fitted(fit, fit.inference.arrangement.schedule, times), 0.0

    for i, record in enumerate(records):
        colour = COLOURS[i] if len(records) > 1 else INK
        if inspected:
            canvas.points(record.times, record.after, color=colour, marker=MARKERS[i], gid="data")
        else:
            x, y = [first, *record.times, record.last], [0, *record.after]
            canvas.line(x, [*y, y[-1]], color=colour, lw=1.1, drawstyle="steps-post", gid="data")
        if fitted is not None:
            seen = times <= record.last * (1 + 1e-9)
            canvas.line(times[seen], fitted[i, seen], color=COLOURS[i], lw=2, alpha=0.85, gid="fit")
            top = np.fmax.reduce([top, *fitted[i, seen]])
        top = max([top, *record.after])
        if len(records) > 1:
            canvas.sample(record.name, color=colour, marker=MARKERS[i] if inspected else "")
    if len(records) == 1:
        look = {"ls": "", "marker": "o"} if inspected else {"lw": 1.1}
        canvas.sample("Data (product-limit)", color=INK, **look)
    _key_fit(fit, canvas, len(records) == 1)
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
    records, inspected = _records(fit), fit.inference.arrangement.data.lower is not None
    positions = [r.after if inspected else (r.before + r.after) / 2 for r in records]
    everything = np.concatenate(positions)
    everything = everything[everything < 1]
    if not len(everything):
        raise Unsuited("the data have no failure to place on probability paper.")
    odds = _logit(np.array([min(everything.min(), 0.1), max(everything.max(), 0.5)]))
    low, high = _expit(odds + np.array([-0.6, 0.6])).tolist()
    span = [t for record in records for t in record.times]
    schedule, law = fit.inference.arrangement.schedule, fit.law
    if law and fit.status == "converged":  # room for the line at use, within reason
        span.append(min(lives(fit, [law.use_stress], [0.5])[0, 0], 1e6 * max(span)))
    limits = ticks.padded(span, True, 0.07)
    times = _grid(fit, *limits, log=True)
    fitted = _fitted(fit, schedule, times)

    for i, (record, heights) in enumerate(zip(records, positions, strict=True)):
        colour, label = (COLOURS[i], record.name) if len(records) > 1 else (INK, "Data")
        kept, size = heights < 1, 6 if len(everything) < 150 else 3
        if len(records) > 1:
            canvas.sample(
                label,
                color=colour,
                marker=MARKERS[i] if kept.any() else "",
                ms=5,
                lw=1.5 * (fitted is not None),
            )
        canvas.points(
            record.times[kept], heights[kept], label, color=colour, marker=MARKERS[i], ms=size,
            mew=0.4 * (size > 3), gid="data",
        )  # fmt: skip
        if fitted is not None:
            canvas.line(times, fitted[i], color=COLOURS[i], lw=1.5, gid="fit")
    _key_fit(fit, canvas, len(records) == 1)
    if law and law.use_stress not in schedule.stresses:
        use = _fitted(fit, Schedule.constant([law.use_stress]), times)
        if use is not None:
            canvas.line(times, use[0], f"Use, {law.label(law.use_stress)}", color=GREY, ls="-.")
    _mark_changes(fit, canvas, limits[1])
    canvas.x_axis(labels.time_label("Time on test", fit.time_unit), limits, log=True)
    paper = fit.family if fitted is not None else "weibull"
    canvas.y_axis(f"Fraction failed, on {paper} paper", (low, high), percent=True)
    forward, back = _paper(fit)
    canvas.ax.set_yscale("function", functions=(forward, back))
    ticks.dress(canvas.ax.yaxis, percent=True)
    canvas.ax.set_yticks(_probabilities(forward, low, high))
    caption = f"The axes make the {paper} law at use a straight line."
    if fitted is not None:
        caption += " Points that drift away from their curve speak against the model."
    return Words("Probability plot", caption, subject(fit))


def lives(fit: Fit, stresses: list[float] | Floats, fractions: list[float] | Floats) -> Floats:
    """The fitted life by which each fraction fails, with a row for each constant stress."""
    model, levels = fit.inference.model, np.array(stresses, dtype=np.float64)[:, None]
    points = np.tile(fit.inference.maximum.point, (len(levels), 1))
    stages = model.stages(np.zeros_like(levels), levels)
    return curves.invert(model, points, stages, -np.log1p(-np.array(fractions)))[:, 0]


def _records(fit: Fit) -> list[Record]:
    schedule = fit.inference.arrangement.schedule
    if schedule.group_count > len(COLOURS):
        raise Unsuited(f"{schedule.group_count} stresses are too many to tell apart.")
    parts = list(product_limit(fit.inference.likelihood))
    if schedule.stepped:  # each stage's estimate is for the units that entered it
        entering = np.cumprod([1, *(p.survival[-1] if len(p.survival) else 1 for p in parts)])
        times = [start + p.elapsed for start, p in zip(schedule.starts, parts, strict=True)]
        survival = [share * p.survival for share, p in zip(entering, parts, strict=False)]
        return [_record("Data", np.concatenate(times), np.concatenate(survival))]
    return [
        _record(stage.name[:1].upper() + stage.name[1:], *part)
        for stage, part in zip(fit.stages, parts, strict=True)
    ]


def _record(name: str, times: Floats, survival: Floats) -> Record:
    after = 1 - survival
    before = np.append(0.0, after)[:-1]
    rises = np.flatnonzero(after > before)
    if len(rises) > _MOST_POINTS:  # closer together in the tails, which probability paper spreads
        ranks = _expit(np.linspace(-1, 1, _MOST_POINTS) * np.log(2 * len(rises)))
        rises = rises[np.unique((ranks * len(rises)).astype(int))]
    return Record(name, times[rises], before[rises], after[rises], float(times.max(initial=0)))


def _grid(fit: Fit, first: float, last: float, log: bool) -> Floats:
    """Times that include each change, where the curve has a corner."""
    even = np.geomspace(first, last, 240) if log else np.linspace(first, last, 240)
    changes = [t for t in fit.inference.arrangement.schedule.starts if first < t < last]
    return np.unique(np.append(even, changes))


def _fitted(fit: Fit, schedule: Schedule, times: Floats) -> Floats | None:
    if fit.status != "converged":
        return None
    z = curves.over_time(fit.inference.model, fit.inference.maximum.point, schedule, times).z
    return np.asarray(np.where(times > 0, -np.expm1(-z), 0))


def _key_fit(fit: Fit, canvas: Canvas, alone: bool) -> None:
    if fit.status != "converged":
        canvas.sample(f"The {fit.family} fit has no estimate", ls="")
    elif alone:
        canvas.sample(f"Fitted {fit.family}", color=BLUE)


def _mark_changes(fit: Fit, canvas: Canvas, last: float) -> None:
    changes = [stage for stage in fit.stages if 0 < stage.start <= last]
    for stage in changes:
        to = f"To {stage.name}" if fit.law else "Stress changed"
        label = f"{to} at {moment(stage.start, fit.time_unit, 6)}"
        canvas.rule(label if len(changes) == 1 else "Changes of stress", x=stage.start, ls="--")


def _paper(fit: Fit) -> tuple[Callable[[Floats], Floats], Callable[[Floats], Floats]]:
    """From a probability to the log of the fitted life at use, and back."""
    odds = np.linspace(-24, 24, 961)
    heights = np.log(-np.log1p(-_expit(odds)))
    if fit.status == "converged":
        own = np.log(lives(fit, [fit.inference.model.use_stress], _expit(odds))[0])
        rising = np.isfinite(own) & np.append(True, np.diff(own) > 0)
        if rising.sum() > 100:
            odds, heights = odds[rising], own[rising]
    return (
        lambda p: np.asarray(np.interp(_logit(np.clip(p, 1e-12, 1 - 1e-12)), odds, heights)),
        lambda y: _expit(np.interp(y, heights, odds)),
    )


def _probabilities(forward: Callable[[Floats], Floats], low: float, high: float) -> list[float]:
    gap = float(np.ptp(forward(np.array([low, high])))) / 13
    placed: list[float] = []
    for p in (percent / 100 for percent in _PERCENTS):
        heights = forward(np.array([p, *placed]))
        if low <= p <= high and (np.abs(heights[1:] - heights[0]) > gap).all():
            placed.append(p)
    return sorted(placed)


def _logit(p: Floats) -> Floats:
    return np.asarray(np.log(p) - np.log1p(-p))


def _expit(odds: Floats) -> Floats:
    return np.asarray(1 / (1 + np.exp(-odds)))
