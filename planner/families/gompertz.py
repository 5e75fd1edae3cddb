"""Gompertz: S = exp(-shape (e^x - 1)), with x = t / scale."""

from planner.families.family import Family, Limit
from planner.maths import Jet, expm1, log, log1p


def cumulative_hazard(t: Jet, shape: Jet, scale: Jet) -> Jet:
    return shape * expm1(t / scale)


def log_hazard(t: Jet, shape: Jet, scale: Jet) -> Jet:
    return log(shape / scale) + t / scale


def inverse(z: Jet, shape: Jet, scale: Jet) -> Jet:
    return scale * log1p(z / shape)


FAMILY = Family(
    "gompertz",
    {"shape": "shape", "scale": "scale"},
    cumulative_hazard,
    log_hazard,
    inverse,
    limits=[Limit("exponential", {"shape": +1}, use="exponential")],
)
