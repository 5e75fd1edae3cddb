"""Climbing the likelihood with one quantity held at a value."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from planner.arrays import Floats
from planner.estimation.likelihood import Likelihood, Maximum, Penalty
from planner.model import curves, quantities
from planner.model.model import Model
from planner.model.targets import CumulativeHazard, Factor, InField, Linear, Target

_TOLERANCE = 1e-3

Constrained = Callable[[float, Floats], Maximum]
"""Climbs from a point, with the quantity held at a value."""


def constrain(likelihood: Likelihood, maximum: Maximum, target: Target) -> Constrained:
    """The function that maximises the likelihood with the target held at a given value.

    A linear target must be one entry of the point, plus its offset.
    """
    if isinstance(target, InField):
        return _penalised(likelihood, maximum, target)
    assert isinstance(target, Linear)
    index, free = target.weights.index(1), likelihood.model.free.copy()
    free[index] = False

    def pinned(at: float, start: Floats) -> Maximum:
        start = start.copy()
        start[index] = at - target.offset
        return likelihood.climb(start, free, _TOLERANCE)

    return pinned


def _penalised(likelihood: Likelihood, maximum: Maximum, target: InField) -> Constrained:
    """Hold a quantity by a penalty, stiffened in turns so that Newton's method keeps up."""
    model, variance = likelihood.model, 1.0
    quantity, powers = quantities.compiled(model, target), likelihood.starts.powers
    if maximum.converged:
        gradient = target.tangent(model, maximum.point)[1]
        variance = float(np.fmax(np.fmin(gradient @ maximum.covariance @ gradient, 1), 1e-12))

    def held(at: float, start: Floats) -> Maximum:
        stiffnesses = [1e2, 1e4, 1e7]
        if not maximum.converged and powers.any() and not isinstance(target, Factor):
            # A slack start would slide back to the limiting law, so stretch time instead.
            start, stiffnesses = start + powers * _stretch(model, target, at, start), [1e4, 1e7]
        for stiffness in stiffnesses:
            stiff = Penalty(*quantity, float(at), stiffness / variance)
            reached = likelihood.climb(start, tolerance=_TOLERANCE, penalty=stiff)
            start = reached.point
        return reached

    return held


def _stretch(model: Model, target: Target, at: float, point: Floats) -> float:
    """The log of the change in all lives that brings `target` to `at`."""
    if isinstance(target, CumulativeHazard):
        z = np.exp([at])
        life = curves.invert(model, point[None], target.tables(model, point[None]), z).item()
        shift = math.log(target.time) - math.log(life)
    else:
        shift = at - float(target.value(model, point[None])[0])
    return shift if math.isfinite(shift) else 0.0
