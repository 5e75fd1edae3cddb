"""What the figures of a fit share: the fit itself, its curves, and its groups' records."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import PurePath

import numpy as np

from planner.arrays import Floats, Ints
from planner.estimation.goodness import ProductLimit, product_limit
from planner.estimation.results import Comparison, Fit
from planner.model import curves, segments
from planner.planning.results import Planned
from planner.report.figures.canvas import COLOURS, MARKERS, Unsuited, expect
from planner.result import Result

_MOST_POINTS = 1500


@dataclass(frozen=True)
class Record:
    """One group's product-limit estimate."""

    name: str
    times: Floats
    """These are the times at which the observed fraction failed rises."""
    before: Floats
    after: Floats
    last: float
    """This is the longest time on test."""
    positions: Floats
    """The plotting positions on probability paper lie midway up each rise, or at its top if the
    units were inspected."""


def fit_of(result: Result) -> Fit:
    """A comparison stands for its best fit, and a design for its pilot's."""
    if isinstance(result, Comparison):
        return result.fits[0]
    if isinstance(result, Planned):
        if result.fit is None:
            raise Unsuited("the design has no pilot.")
        return replace(result.fit, time_unit=result.fit.time_unit or result.time_unit)
    return expect(result, Fit)


def estimated(result: Result) -> Fit:
    fit = fit_of(result)
    if fit.status != "converged":
        raise Unsuited(f"the fit has no estimate. {fit.message}")
    return fit


def subject(fit: Fit) -> str:
    return f"{fit.family} fit of {PurePath(fit.source).name}"


def lives(fit: Fit, conditions: Floats | None, fractions: list[float] | Floats) -> Floats:
    """The fitted life by which each fraction fails, with a row for each condition; or else one
    row, for the field."""
    model, points = fit.inference.model, fit.inference.maximum.point[None]
    tables = segments.in_field(model, points)
    if conditions is not None:
        tables = segments.constant(model, conditions)[None]
    return np.asarray(curves.invert(model, points, tables, -np.log1p(-np.array(fractions)))[0])


def records(fit: Fit) -> list[Record]:
    arrangement = fit.inference.arrangement
    schedule = arrangement.schedule
    if schedule.group_count > 2 * len(COLOURS):
        raise Unsuited(f"{schedule.group_count} groups are too many to tell apart.")
    likelihood, firsts = fit.inference.likelihood, schedule.stages[schedule.opens].tolist()
    found = []
    for group, steps in enumerate(product_limit(likelihood)):
        stage, unseen = fit.stages[firsts[group]], 0.0
        name = stage.label if schedule.steady else f"group {stage.group or group + 1}"
        if steps.truncated and fit.status == "converged":
            unseen = float(fractions(fit, likelihood.segments, steps.times[:1])[group, 0])
        found.append(_record(name[:1].upper() + name[1:], steps, unseen, likelihood.inspected))
    return found


def look(group: int) -> tuple[str, str]:
    """A colour and a marker."""
    return COLOURS[group % len(COLOURS)], MARKERS[(group + group // len(COLOURS)) % len(MARKERS)]


def _record(name: str, steps: ProductLimit, unseen: float, inspected: bool) -> Record:
    """The fraction that fails before any unit is watched is `unseen`, and is the fit's."""
    after = 1 - steps.survival * (1 - unseen)
    before = np.append(unseen, after)[:-1]
    rises = thinned(np.flatnonzero(after > before))
    before, after, last = before[rises], after[rises], float(steps.times.max(initial=0))
    positions = after if inspected else (before + after) / 2
    return Record(name, steps.times[rises], before, after, last, positions)


def thinned(ordered: Ints) -> Ints:
    """Few enough to draw, and closer together in the tails, which probability paper spreads."""
    if len(ordered) <= _MOST_POINTS:
        return ordered
    ranks = expit(np.linspace(-1, 1, _MOST_POINTS) * np.log(2 * len(ordered)))
    return np.asarray(ordered[np.unique((ranks * len(ordered)).astype(int))])


def fractions(fit: Fit, table: Floats, times: Floats) -> Floats:
    """The fitted fraction failed, with a row for each group of the table."""
    points = fit.inference.maximum.point[None]
    z = curves.over_time(fit.inference.model, points, table[None], times).z[0]
    return np.asarray(np.where(times > 0, -np.expm1(-z), 0))


def logit(p: Floats) -> Floats:
    return np.asarray(np.log(p) - np.log1p(-p))


def expit(odds: Floats) -> Floats:
    return np.asarray(1 / (1 + np.exp(-odds)))
