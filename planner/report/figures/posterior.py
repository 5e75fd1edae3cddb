"""A parameter's prior against its posterior."""

from __future__ import annotations

import numpy as np

from planner.arrays import Floats
from planner.kernel import layout
from planner.model import targets
from planner.model.model import Model
from planner.model.priors import PriorLaw
from planner.report.figures import labels
from planner.report.figures.bands import confidence_of
from planner.report.figures.canvas import BLUE, GREY, INK, PALE, Canvas, Unsuited, Words
from planner.report.figures.fitted import fit_of, subject
from planner.report.wording import heading, level, number
from planner.result import Result

_BINS = 60


def posterior(result: Result, canvas: Canvas, parameter: str | None = None) -> Words:
    fit = fit_of(result)
    if (sampled := fit.inference.posterior) is None:
        raise Unsuited("the fit has no posterior: it needs the posterior estimator.")
    model, name = fit.inference.model, labels.chosen(parameter, fit.parameters)
    marginal, confidence = sampled.marginal(targets.parameter(model, name)), confidence_of(fit)
    low, high = marginal.quantiles([0.001, 0.995]).tolist()
    margin = 0.3 * (high - low)
    low, high = max(low - margin, 0 if model.logged[model.index(name)] else -np.inf), high + margin
    edges = np.linspace(low, high, _BINS + 1)
    masses = np.histogram(marginal.values, edges, weights=marginal.weights)[0]
    middles, heights = (edges[1:] + edges[:-1]) / 2, masses / np.diff(edges)

    method = (*fit.inference.request.methods, "equal-tailed")[0]
    ends = marginal.limits(method, confidence)
    span = canvas.ax.axvspan(*ends, color=PALE, lw=0, zorder=0)
    canvas.key(span, f"{level(confidence)} {method}, {' to '.join(map(number, ends))}")
    canvas.line(middles, heights, "Posterior", color=BLUE)
    if name in model.prior:
        prior = np.diff(_prior_below(model, name, edges)) / np.diff(edges)
        canvas.line(middles, prior, "Prior", color=GREY, ls="--")
    else:
        canvas.sample("The prior is flat", ls="")
    if (estimate := fit.parameters[name].estimate) is not None:
        canvas.rule(f"Estimate, {number(estimate)}", x=estimate, color=INK)
    canvas.x_axis(heading(name, labels.model_unit(model, name, fit.time_unit)), (low, high))
    canvas.y_axis("Density", (0, 1.15 * float(heights.max())))
    caption = "Where the two curves are alike, the data have added little to the prior."
    return Words(f"Prior and posterior of {name}", caption, subject(fit))


def _prior_below(model: Model, name: str, values: Floats) -> Floats:
    """The prior's distribution function."""
    from scipy.special import gammainc, ndtr

    prior, i = model.prior[name], model.index(name)
    if isinstance(prior, PriorLaw):
        first, second = prior.parameters
        if prior.law == "uniform":
            return np.clip((values - first) / (second - first), 0, 1)
        return np.asarray(gammainc(first, second * np.maximum(values, 0)))
    entries = np.log(np.maximum(values, 1e-300)) if model.logged[i] else values * model.stretch[i]
    centre, precision = model.priors[[layout.CENTRE, layout.PRECISION], i]
    return np.asarray(ndtr((entries - centre) * np.sqrt(precision)))
