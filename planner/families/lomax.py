"""Lomax, or Pareto of the second kind: S = (1 + x)^-shape, with x = t / scale."""

from planner.families.family import Family, Limit
from planner.maths import Jet, expm1, log, log1p


def cumulative_hazard(t: Jet, shape: Jet, scale: Jet) -> Jet:
    return shape * log1p(t / scale)


def log_hazard(t: Jet, shape: Jet, scale: Jet) -> Jet:
    return log(shape / scale) - log1p(t / scale)


def inverse(z: Jet, shape: Jet, scale: Jet) -> Jet:
    return scale * expm1(z / shape)


FAMILY = Family(
    "lomax",
    {"shape": "shape", "scale": "scale"},
    cumulative_hazard,
    log_hazard,
    inverse,
    limits=[Limit("exponential", {"shape": +1}, use="exponential")],
)
