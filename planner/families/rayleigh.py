"""Rayleigh: S = exp(-x² / 2), with x = t / scale."""

from planner.families.family import Family
from planner.maths import Jet, log, sqrt


def cumulative_hazard(t: Jet, scale: Jet) -> Jet:
    return (t / scale) ** 2 / 2


def log_hazard(t: Jet, scale: Jet) -> Jet:
    return log(t) - 2 * log(scale)


def inverse(z: Jet, scale: Jet) -> Jet:
    return scale * sqrt(2 * z)


FAMILY = Family(
    "rayleigh",
    {"scale": "scale"},
    cumulative_hazard,
    log_hazard,
    inverse,
    concave=True,
    case_of=("weibull", "shape", 2),
)
