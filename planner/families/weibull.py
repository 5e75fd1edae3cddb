"""Weibull: S = exp(-x^shape), with x = t / scale."""

from planner.families.family import Family
from planner.maths import Jet, log


def cumulative_hazard(t: Jet, shape: Jet, scale: Jet) -> Jet:
    return (t / scale) ** shape


def log_hazard(t: Jet, shape: Jet, scale: Jet) -> Jet:
    return log(shape / t) + shape * log(t / scale)


def inverse(z: Jet, shape: Jet, scale: Jet) -> Jet:
    return scale * z ** (1 / shape)


FAMILY = Family(
    "weibull",
    {"shape": "shape", "scale": "scale"},
    cumulative_hazard,
    log_hazard,
    inverse,
    concave=True,
)
