"""What a fit infers: reliability at use, profile likelihoods, and life against stress."""

from __future__ import annotations

import math

import numpy as np

from planner.arrays import Floats
from planner.estimation.request import normal_limit
from planner.estimation.results import Fit
from planner.model import targets
from planner.model.law import Law
from planner.report import wording
from planner.report.figures import labels, ticks
from planner.report.figures.bands import confidence_of, reliability_band
from planner.report.figures.canvas import (
    BLUE,
    GREEN,
    INK,
    MARKERS,
    ORANGE,
    PALE,
    RED,
    Canvas,
    Unsuited,
    Words,
)  # fmt: skip
from planner.report.figures.fitted import estimated, fit_of, lives, subject
from planner.report.figures.outcomes import mark_failures, mark_survivors
from planner.report.wording import heading, level, number, timed
from planner.result import Result

_OPEN_REACH = 5.0
"""A profile is followed this far towards an open end, in log units."""


def reliability(result: Result, canvas: Canvas) -> Words:
    fit = estimated(result)
    inference, unit = fit.inference, fit.time_unit
    confidence = confidence_of(fit)
    early, median, late = lives(fit, None, [0.01, 0.5, 0.98])[0].tolist()
    if not 1e-280 < median < 1e280:
        raise Unsuited("the fitted life at use is out of the range of numbers.")
    marked = [(q.estimate, q.probability) for q in fit.quantiles if q.estimate]
    log = late > 5 * median
    first = min([max(early, median / 1e6), *(t / 1.5 for t, _ in marked)]) if log else 0.0
    last = max([min(late, median * 1e6), *(t * 1.05 for t, _ in marked)])
    times = np.geomspace(first, last, 40) if log else last * np.linspace(0, 1, 41)[1:] ** 1.3
    if early > last / 3:  # a narrow law, which an even grid would step over
        times = np.append(early * np.array([0.2, 0.5, 0.7]), np.linspace(0.8 * early, last, 37))

    times = times if log else np.append(0.0, times)
    band = reliability_band(fit, times)
    canvas.line(times, band.estimate, "Estimate", color=BLUE)
    shade = canvas.ax.fill_between(times, band.lower, band.upper, color=PALE, lw=0, zorder=0.4)
    canvas.key(shade, band.label)
    for asked in fit.leading.reliability:
        if first <= asked.time <= last:
            for interval in asked.intervals[:1]:
                ends = [interval.lower or 0, interval.upper or 1]
                label = f"{wording.kind(interval)} at {timed(asked.time, unit, 6)}"
                canvas.line([asked.time] * 2, ends, label, color=RED, lw=1.4, marker="_")
    for (life, fraction), marker in zip(marked, MARKERS, strict=False):
        label = f"B{100 * fraction:g} life, {timed(life, unit)}"
        canvas.points(life, 1 - fraction, label, color=INK, marker=marker)
    if (first or last / 50) < (longest := float(inference.arrangement.data.time.max())) < last:
        canvas.rule("Longest time on test", x=longest)
    where, relation = (
        " under the mission" if fit.mission else (" at use" if fit.effect else ""),
        fit.relation,
    )
    stress = "" if fit.mission or relation.two_level else f", {relation.label(relation.use)}"
    canvas.x_axis(labels.time_label(f"Time{where}", unit), (first, last), log)
    canvas.y_axis("Fraction still working", (0, 1.02), percent=True)
    return Words(
        f"Reliability{where}{stress}",
        f"The band holds the true reliability at any one time with {level(confidence)} "
        "confidence, if the model is right.",
        subject(fit),
    )


def profile(result: Result, canvas: Canvas, parameter: str | None = None) -> Words:
    fit = fit_of(result)
    inference, name = fit.inference, labels.chosen(parameter, fit.parameters)
    if inference.posterior:
        raise Unsuited("a posterior has no profile: draw `posterior` instead.")
    if not inference.bounded:
        raise Unsuited(f"the likelihood has no finite top to profile from. {fit.message}")
    model, confidence = inference.model, confidence_of(fit)
    target, estimate = targets.parameter(model, name), fit.parameters[name].estimate
    ends = inference.profile.limits(target, confidence)
    known = [end for end in ends if math.isfinite(end)]
    if estimate is not None:
        known.append(float(target.value(model, inference.maximum.point[None])[0]))
    if not known:
        raise Unsuited(f"the data put no bound on {name}.")
    reach = _OPEN_REACH * sum(target.weights)
    margin = 0.25 * (max(known) - min(known)) or 0.2 * reach
    low, high = (
        edge + side * (margin if math.isfinite(end) else reach)
        for edge, end, side in zip((min(known), max(known)), ends, (-1, 1), strict=True)
    )
    working = np.unique(np.append(np.linspace(low, high, 41), known))
    values = np.array([target.natural(value) for value in working.tolist()])
    cutoff, log = -(normal_limit(confidence) ** 2) / 2, target.scale == "log"
    limits = ticks.padded(values, log, 0)

    canvas.line(values, inference.profile.curve(target, working), color=BLUE)
    if estimate is None:
        canvas.sample("The fit has no estimate", ls="")
    else:
        canvas.points(estimate, 0, f"Estimate, {number(estimate)}", color=INK)
    natural = [target.natural(end) for end in ends]
    words = (number(n) if math.isfinite(e) else "open" for n, e in zip(natural, ends, strict=True))
    span = canvas.ax.axvspan(*np.clip(natural, *limits), color=PALE, lw=0, zorder=0)
    canvas.key(span, f"{level(confidence)} interval, {' to '.join(words)}")
    canvas.rule(y=cutoff, ls="--")
    canvas.x_axis(heading(name, labels.model_unit(model, name, fit.time_unit)), limits, log)
    canvas.y_axis("Log-likelihood, from its top", (2.2 * cutoff, -0.12 * cutoff))
    return Words(
        f"Profile likelihood of {name}",
        f"The best fit with {name} held at each value. Values above the dashed line form the "
        "interval; where the curve stays above it, that end is open.",
        subject(fit),
    )


def life_stress(result: Result, canvas: Canvas, stress: str | None = None) -> Words:
    relation = fit_of(result).relation
    law = relation.laws[index := labels.chosen_stress(stress, relation)]
    if law.levels:
        raise Unsuited(
            f"{law.column} is a category." if law.column else "the fit has no life-stress law."
        )
    fit = estimated(result)
    tested = fit.inference.arrangement.schedule.conditions[:, index]
    ends = ticks.padded(law.x([law.use_stress, *tested]), False, 0.06)
    if law.name == "reciprocal":  # its x cannot pass that of an infinite stress
        ends = ends[0], min(ends[1], float(law.x(2 * max(law.use_stress, *tested))))
    stresses = law.stress(np.sort(np.append(np.linspace(*ends, 60), 0)))
    conditions = np.tile(relation.use, (len(stresses), 1))
    conditions[:, index] = stresses
    quantiles = lives(fit, conditions, [0.1, 0.5, 0.9]).T
    looks = (("10%", BLUE, "-"), ("50%", GREEN, "--"), ("90%", ORANGE, "-."))
    for life, (name, colour, dashes) in zip(quantiles, looks, strict=True):
        canvas.line(stresses, life, f"{name} failed", color=colour, ls=dashes)
    shown = [*quantiles.ravel(), *_mark_data(fit, index, canvas)]
    canvas.rule(f"Use, {law.label(law.use_stress)}", x=law.use_stress, color=INK)
    for quantile in fit.leading.quantiles[: 0 if fit.mission else 1]:
        for interval in quantile.intervals[:1]:
            if quantile.estimate and (interval.lower or 0) > 0 and interval.upper:
                bounds = [interval.lower or 0, interval.upper]
                label = f"B{100 * quantile.probability:g} at use, {wording.kind(interval)}"
                canvas.line(
                    [law.use_stress] * 2, bounds, label, color=RED, marker="_", ms=9, mew=1.8
                )
                shown += bounds
    limits = float(stresses[0]), float(stresses[-1])
    canvas.x_axis(labels.stress_label(law), limits)
    _straighten(canvas, law, limits)
    canvas.y_axis(labels.time_label("Life", fit.time_unit), ticks.padded(shown, True, 0.05), True)
    numbered = any(text.get_gid() == "survivors" for text in canvas.ax.texts)
    counted = " Numbers count the survivors." if numbered else ""
    return Words(
        f"Life against {law.column or 'stress'}",
        f"Life at a constant stress, by the {law.name} law, on that law's own stress scale. "
        f"Outside the tested stresses it rests on the law alone.{counted} "
        f"{_quoted(fit, index)}".strip(),
        subject(fit),
    )


def _quoted(fit: Fit, index: int) -> str:
    name = next(term.name for term in fit.relation.terms if term.stresses == (index,))
    text, slope = "", fit.parameters.get(name)
    if slope and slope.intervals:
        words, unit = fit.relation.field_name(name)
        text = (
            f"The {words} is {timed(slope.estimate, unit)} ({wording.limits(slope.intervals[0])})."
        )
    if len(fit.relation.laws) > 1:
        text += " The other stresses are as at use, and any data are moved there by the fit."
    return text


def _mark_data(fit: Fit, index: int, canvas: Canvas) -> list[float]:
    """A life under steps belongs to no one stress, so then only the stresses are marked."""
    arrangement, model = fit.inference.arrangement, fit.inference.model
    data, conditions = arrangement.data, arrangement.schedule.conditions
    stresses, several = conditions[:, index], len(fit.relation.laws) > 1
    if not arrangement.schedule.steady or (several and model.effect != "time"):
        levels = np.unique(stresses)
        for stress in levels if len(levels) <= 20 else levels[[0, -1]]:
            canvas.rule("Tested stresses", x=stress, ls="-", lw=0.8)
        return []
    moved = np.tile(fit.relation.use, (len(conditions), 1))
    moved[:, index] = stresses
    ratios = lives(fit, moved, [0.5])[:, 0] / lives(fit, conditions, [0.5])[:, 0]
    times = data.time * ratios[arrangement.group]
    failed = "Failures" if data.lower is None else "Found failed"
    if several:
        failed += ", with the other stresses moved to use"
    x, gone = stresses[arrangement.group], data.failed
    mark_failures(canvas, x[gone], times[gone], failed)
    mark_survivors(canvas, x[~gone], times[~gone], data.count[~gone])
    return [float(times.min()), float(times.max())]


def _straighten(canvas: Canvas, law: Law, limits: tuple[float, float]) -> None:
    """Space the stresses as the law does. Beyond the limits it may not be defined."""
    stresses: Floats = np.linspace(*limits, 400)
    x = law.x(stresses)
    forward, back = (lambda s: np.interp(s, stresses, x)), (lambda v: np.interp(v, x, stresses))
    canvas.ax.set_xscale("function", functions=(forward, back))
    ticks.dress(canvas.ax.xaxis)
    steep = law.name == "power" and limits[1] > 6 * limits[0]
    locator = ticks.Ratios() if steep else canvas.ax.xaxis.get_major_locator()
    canvas.ax.set_xticks([s for s in locator.tick_values(*limits) if limits[0] <= s <= limits[1]])
