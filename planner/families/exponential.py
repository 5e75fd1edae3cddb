"""Exponential: S = exp(-t / scale)."""

from planner.families.family import Family
from planner.maths import Jet, log


def cumulative_hazard(t: Jet, scale: Jet) -> Jet:
    return t / scale


def log_hazard(t: Jet, scale: Jet) -> Jet:
    return -log(scale)


def inverse(z: Jet, scale: Jet) -> Jet:
    return scale * z


FAMILY = Family(
    "exponential",
    {"scale": "scale"},
    cumulative_hazard,
    log_hazard,
    inverse,
    concave=True,
    case_of=("weibull", "shape", 1),
)
