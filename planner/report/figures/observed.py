"""A fit beside its data: the fitted distribution, and the probability plot."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import PurePath

import numpy as np

from planner.arrays import Floats
from planner.estimation.goodness import product_limit
from planner.estimation.results import Comparison, Fit
from planner.model import curves, segments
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
    fitted, top = _fitted(fit, fit.inference.likelihood.segments, times), 0.0

    for i, record in enumerate(records):
        colour = _look(i)[0] if len(records) > 1 else INK
        if inspected:
            canvas.points(record.times, record.after, color=colour, marker=_look(i)[1], gid="data")
        else:
            x, y = (
                [first, *record.times, record.last],
                [*(record.before[:1].tolist() or [0]), *record.after],
            )
            canvas.line(x, [*y, y[-1]], color=colour, lw=1.1, drawstyle="steps-post", gid="data")
        if fitted is not None:
            seen = times <= record.last * (1 + 1e-9)
            canvas.line(
                times[seen], fitted[i, seen], color=_look(i)[0], lw=2, alpha=0.85, gid="fit"
            )
            top = np.fmax.reduce([top, *fitted[i, seen]])
        top = max([top, *record.after])
        if len(records) > 1:
            canvas.sample(record.name, color=colour, marker=_look(i)[1] if inspected else "")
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
    schedule, relation = fit.inference.arrangement.schedule, fit.relation
    if (
        not relation.two_level and fit.status == "converged"
    ):  # room for the line at use, within reason
        span.append(min(lives(fit, None, [0.5])[0, 0], 1e6 * max(span)))
    limits = ticks.padded(span, True, 0.07)
    times = _grid(fit, *limits, log=True)
    fitted = _fitted(fit, fit.inference.likelihood.segments, times)

    for i, (record, heights) in enumerate(zip(records, positions, strict=True)):
        colour, label = (_look(i)[0], record.name) if len(records) > 1 else (INK, "Data")
        kept, size = heights < 1, 6 if len(everything) < 150 else 3
        if len(records) > 1:
            canvas.sample(
                label,
                color=colour,
                marker=_look(i)[1] if kept.any() else "",
                ms=5,
                lw=1.5 * (fitted is not None),
            )
        canvas.points(
            record.times[kept], heights[kept], label, color=colour, marker=_look(i)[1], ms=size,
            mew=0.4 * (size > 3), gid="data",
        )  # fmt: skip
        if fitted is not None:
            canvas.line(times, fitted[i], color=_look(i)[0], lw=1.5, gid="fit")
    _key_fit(fit, canvas, len(records) == 1)
    if fit.mission or not (relation.two_level or schedule.at_use(relation).any()):
        field = segments.in_field(fit.inference.model, fit.inference.maximum.point[None])[0]
        use, name = _fitted(fit, field, times), f"Use, {relation.label(relation.use)}"
        if use is not None:
            canvas.line(times, use[0], "The mission" if fit.mission else name, color=GREY, ls="-.")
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


def lives(fit: Fit, conditions: Floats | None, fractions: list[float] | Floats) -> Floats:
    """The fitted life by which each fraction fails, with a row for each condition; or else one
    row, for the field."""
    model, points = fit.inference.model, fit.inference.maximum.point[None]
    tables = segments.in_field(model, points)
    if conditions is not None:
        tables = segments.constant(model, conditions)[None]
    return np.asarray(curves.invert(model, points, tables, -np.log1p(-np.array(fractions)))[0])


def _records(fit: Fit) -> list[Record]:
    arrangement = fit.inference.arrangement
    schedule = arrangement.schedule
    if schedule.group_count > 2 * len(COLOURS):
        raise Unsuited(f"{schedule.group_count} groups are too many to tell apart.")
    firsts, records = schedule.stages[schedule.opens].tolist(), []
    for group, steps in enumerate(product_limit(fit.inference.likelihood)):
        stage, survival = fit.stages[firsts[group]], steps.survival
        name = stage.name if schedule.steady else f"group {stage.group or group + 1}"
        fitted = (
            _fitted(fit, fit.inference.likelihood.segments, steps.times[:1])
            if steps.truncated
            else None
        )
        before = 0.0 if fitted is None else float(fitted[group, 0])
        records.append(_record(name[:1].upper() + name[1:], steps.times, survival, before))
    return records


def _look(group: int) -> tuple[str, str]:
    """A colour and a marker."""
    return COLOURS[group % len(COLOURS)], MARKERS[(group + group // len(COLOURS)) % len(MARKERS)]


def _record(name: str, times: Floats, survival: Floats, unseen: float) -> Record:
    """The fraction that fails before any unit is watched is `unseen`, and is the fit's."""
    after = 1 - survival * (1 - unseen)
    before = np.append(unseen, after)[:-1]
    rises = np.flatnonzero(after > before)
    if len(rises) > _MOST_POINTS:  # closer together in the tails, which probability paper spreads
        ranks = _expit(np.linspace(-1, 1, _MOST_POINTS) * np.log(2 * len(rises)))
        rises = rises[np.unique((ranks * len(rises)).astype(int))]
    return Record(name, times[rises], before[rises], after[rises], float(times.max(initial=0)))


def _grid(fit: Fit, first: float, last: float, log: bool) -> Floats:
    """Times that include each change, where the curve has a corner."""
    even = np.geomspace(first, last, 240) if log else np.linspace(first, last, 240)
    changes = [t for t in fit.inference.arrangement.schedule.starts if first < t < last][:200]
    return np.unique(np.append(even, changes))


def _fitted(fit: Fit, table: Floats, times: Floats) -> Floats | None:
    if fit.status != "converged":
        return None
    z = curves.over_time(
        fit.inference.model, fit.inference.maximum.point[None], table[None], times
    ).z[0]
    return np.asarray(np.where(times > 0, -np.expm1(-z), 0))


def _key_fit(fit: Fit, canvas: Canvas, alone: bool) -> None:
    if fit.status != "converged":
        canvas.sample(f"The {fit.family} fit has no estimate", ls="")
    elif alone:
        canvas.sample(f"Fitted {fit.family}", color=BLUE)


def _mark_changes(fit: Fit, canvas: Canvas, last: float) -> None:
    changes = [stage for stage in fit.stages if 0 < stage.start <= last]
    for stage in changes:
        to = f"To {stage.name}" if not fit.relation.two_level else "Stress changed"
        label = f"{to} at {moment(stage.start, fit.time_unit, 6)}"
        canvas.rule(label if len(changes) == 1 else "Changes of stress", x=stage.start, ls="--")


def _paper(fit: Fit) -> tuple[Callable[[Floats], Floats], Callable[[Floats], Floats]]:
    """From a probability to the log of the fitted life at use, and back."""
    odds = np.linspace(-24, 24, 961)
    heights = np.log(-np.log1p(-_expit(odds)))
    if fit.status == "converged":
        own = np.log(lives(fit, None, _expit(odds))[0])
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
