"""One simulation: how the estimates spread, and how often their intervals cover."""

from __future__ import annotations

import math
from collections.abc import Mapping
from statistics import NormalDist

import numpy as np

from planner.report.figures import labels, ticks
from planner.report.figures.canvas import (
    COLOURS,
    INK,
    MARKERS,
    RED,
    SKY,
    Canvas,
    Unsuited,
    Words,
    expect,
)  # fmt: skip
from planner.report.wording import heading, level, number, percent
from planner.result import Result
from planner.simulation.results import ParameterStatistics, Simulation

_FEWEST = 10
_TAIL = 0.005
"""At most this part of the estimates is left off each end of the axis."""


def estimates(result: Result, canvas: Canvas, parameter: str | None = None) -> Words:
    study, parameters = _estimated(result)
    name = labels.chosen(parameter, parameters)
    column, statistics = list(parameters).index(name), parameters[name]
    assert study.estimates is not None
    values = study.estimates[:, column]
    true, spread = statistics.true, math.sqrt(statistics.asymptotic_variance or 0)
    low, high = np.quantile(values, [_TAIL, 1 - _TAIL], method="nearest").tolist()
    log = study.positive[column] and high > 8 * low > 0
    centre, deviation = (math.log(true), spread / true) if log else (true, spread)
    ends = np.log(np.clip([low, high], 1e-290, 1e290)).tolist() if log else [low, high]
    reach = min(3 * deviation, ends[1] - ends[0])
    limits = ticks.padded([*ends, centre - reach, centre + reach], False, 0.02)
    bins = int(np.clip(math.sqrt(len(values)), 8, 50))
    edges, fine = np.linspace(*limits, bins + 1), np.linspace(*limits, 300)
    shares = np.histogram(np.log(values) if log else values, edges)[0] / len(values)

    shown = np.exp(edges) if log else edges
    bars = canvas.ax.stairs(shares, shown, fill=True, color=SKY, alpha=0.75, lw=0)
    beyond = 1 - float(shares.sum())
    rest = f" ({percent(beyond)} off the axis)" if beyond > 1e-9 else ""
    canvas.key(bars, f"{len(values):,} estimates{rest}")
    top = float(shares.max())
    if deviation > 0:
        curve = np.vectorize(NormalDist(centre, deviation).pdf)(fine) * (edges[1] - edges[0])
        label = f"Asymptotic {'lognormal' if log else 'normal'}"
        canvas.line(np.exp(fine) if log else fine, curve, label, color=RED)
        top = max(top, min(float(curve.max()), 2 * top))
    canvas.rule(f"True value, {number(true)}", x=true, color=INK, ls="--", zorder=3)
    model = (study.inputs or {}).get("model")
    law = model.get("law") if isinstance(model, Mapping) else None
    unit = labels.study_unit(study.family, law, name, study.time_unit)
    canvas.x_axis(heading(f"Estimate of {name}", unit), (shown[0], shown[-1]), log)
    canvas.y_axis("Share of the estimates", (0, 1.06 * top), percent=True)
    return Words(
        f"Simulated estimates of {name}",
        "The curve is what the expected information promises. Where the bars stray from it, the "
        "test is too small for asymptotic standard errors.",
        study.title,
    )


def coverage(result: Result, canvas: Canvas) -> Words:
    study, parameters = _estimated(result)
    entries = [(name, i) for name, each in parameters.items() for i in each.intervals]
    if not entries:
        raise Unsuited("the simulation made no intervals.")
    methods = list(dict.fromkeys(i.method for _, i in entries))
    levels = list(dict.fromkeys(i.confidence for _, i in entries))
    rows = [(name, confidence) for confidence in levels for name in parameters]
    shown, one_sided = list(levels), entries[0][1].lower_coverage is not None
    key, noun = ("lower_coverage", "lower bounds") if one_sided else ("coverage", "intervals")
    for k, method in enumerate(methods):
        own = [(name, i) for name, i in entries if i.method == method]
        x = np.array([getattr(i, key) for _, i in own], dtype=np.float64)
        y = np.array([rows.index((name, i.confidence)) for name, i in own], dtype=np.float64)
        y += 0.18 * (k - (len(methods) - 1) / 2)
        errors = 2 * np.array([i.monte_carlo_se[key] or 0 for _, i in own])
        canvas.ax.hlines(y, x - errors, np.minimum(x + errors, 1), color=COLOURS[k], lw=1.4)
        canvas.points(x, y, method, color=COLOURS[k], marker=MARKERS[k])
        shown += [*(x - errors), *np.minimum(x + errors, 1)]
    for k, confidence in enumerate(levels):
        block = np.array([k, k + 1]) * len(parameters) - 0.5
        canvas.line([confidence] * 2, block, "Promised", color=INK, ls="--", lw=1.1)
    canvas.rows([f"{name}, {level(confidence)}" for name, confidence in rows])
    label = "Lower bounds that hold" if one_sided else "Intervals that hold the true value"
    canvas.x_axis(label, ticks.padded(shown, False, 0.06), percent=True)
    caption = "Among the tests that gave an estimate. Bars span two Monte Carlo standard errors."
    return Words(f"Coverage of the {noun}", caption, study.title)


def _estimated(result: Result) -> tuple[Simulation, Mapping[str, ParameterStatistics]]:
    study = expect(result, Simulation)
    if not study.parameters or study.estimates is None:
        raise Unsuited(f"nothing was simulated. {study.message}")
    if len(study.estimates) < _FEWEST:
        raise Unsuited(f"fewer than {_FEWEST} of the simulated tests gave an estimate.")
    return study, study.parameters
