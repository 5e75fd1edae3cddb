"""Generalized exponential: S = 1 - (1 - exp(-rate t))^shape."""

from planner.families.family import Family
from planner.maths import Jet, log, log1mexp, where


def cumulative_hazard(t: Jet, shape: Jet, rate: Jet) -> Jet:
    x = rate * t
    far = x - log(shape)  # once exp(-x) is negligible, S = shape exp(-x)
    return where((x > 40) & (far > 40), far, -log1mexp(shape * -log1mexp(x)))


def log_hazard(t: Jet, shape: Jet, rate: Jet) -> Jet:
    x = rate * t
    log_density = log(shape * rate) - x + (shape - 1) * log1mexp(x)
    return log_density + cumulative_hazard(t, shape, rate)


def inverse(z: Jet, shape: Jet, rate: Jet) -> Jet:
    far = z + log(shape)
    return where((z > 40) & (far > 40), far, -log1mexp(-log1mexp(z) / shape)) / rate


FAMILY = Family(
    "generalized-exponential",
    {"shape": "shape", "rate": "rate"},
    cumulative_hazard,
    log_hazard,
    inverse,
)
