"""Probability paper: the axis on which a fitted family's law at use is a straight line."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from planner.arrays import Floats
from planner.estimation.results import Fit
from planner.report.figures import ticks
from planner.report.figures.canvas import Canvas, Unsuited
from planner.report.figures.fitted import expit, lives, logit

_PERCENTS = (50, 10, 90, 1, 99, 0.1, 99.9, 0.01, 1e-3, 1e-4, 30, 70, 5, 20, 2, 95, 80, 0.5, 0.2)
"""The probability axis takes these in turn, where there is room."""


def limits_for(positions: Sequence[Floats]) -> tuple[float, float]:
    everything = np.concatenate(positions)
    everything = everything[everything < 1]
    if not len(everything):
        raise Unsuited("the data have no failure to place on probability paper.")
    odds = logit(np.array([min(everything.min(), 0.1), max(everything.max(), 0.5)]))
    low, high = expit(odds + np.array([-0.6, 0.6])).tolist()
    return low, high


def name(fit: Fit) -> str:
    return fit.family if fit.status == "converged" else "weibull"


def rule(canvas: Canvas, fit: Fit, limits: tuple[float, float]) -> None:
    """Make the y axis this fit's paper."""
    canvas.y_axis(f"Fraction failed, on {name(fit)} paper", limits, percent=True)
    forward, back = _paper(fit)
    canvas.ax.set_yscale("function", functions=(forward, back))
    ticks.dress(canvas.ax.yaxis, percent=True)
    canvas.ax.set_yticks(_probabilities(forward, *limits))


def _paper(fit: Fit) -> tuple[Callable[[Floats], Floats], Callable[[Floats], Floats]]:
    """The scale of the paper: from a probability to the log of the fitted life at use, and back."""
    odds = np.linspace(-24, 24, 961)
    heights = np.log(-np.log1p(-expit(odds)))
    if fit.status == "converged":
        own = np.log(lives(fit, None, expit(odds))[0])
        rising = np.isfinite(own) & np.append(True, np.diff(own) > 0)
        if rising.sum() > 100:
            odds, heights = odds[rising], own[rising]
    return (
        lambda p: np.asarray(np.interp(logit(np.clip(p, 1e-12, 1 - 1e-12)), odds, heights)),
        lambda y: expit(np.interp(y, heights, odds)),
    )


def _probabilities(forward: Callable[[Floats], Floats], low: float, high: float) -> list[float]:
    gap = float(np.ptp(forward(np.array([low, high])))) / 13
    placed: list[float] = []
    for p in (percent / 100 for percent in _PERCENTS):
        heights = forward(np.array([p, *placed]))
        if low <= p <= high and (np.abs(heights[1:] - heights[0]) > gap).all():
            placed.append(p)
    return sorted(placed)
