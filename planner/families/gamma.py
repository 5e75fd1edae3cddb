"""Gamma: S = Q(shape, x), the regularised upper incomplete gamma function, with x = t / scale."""

from planner.families.family import Family
from planner.maths import Jet, lgamma, log, log_gammaincc


def cumulative_hazard(t: Jet, shape: Jet, scale: Jet) -> Jet:
    return -log_gammaincc(shape, t / scale)


def log_hazard(t: Jet, shape: Jet, scale: Jet) -> Jet:
    log_density = shape * log(t / scale) - t / scale - log(t) - lgamma(shape)
    return log_density + cumulative_hazard(t, shape, scale)


FAMILY = Family("gamma", {"shape": "shape", "scale": "scale"}, cumulative_hazard, log_hazard)
