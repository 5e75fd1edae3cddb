"""Lognormal: S = 1 - Φ((ln t - mu) / sigma)."""

import math

from planner.families.family import Family
from planner.maths import Jet, exp, log, log_ndtr, ndtri_exp


def cumulative_hazard(t: Jet, mu: Jet, sigma: Jet) -> Jet:
    return -log_ndtr((mu - log(t)) / sigma)


def log_hazard(t: Jet, mu: Jet, sigma: Jet) -> Jet:
    w = (mu - log(t)) / sigma
    log_density = -(w**2 + math.log(2 * math.pi)) / 2 - log(sigma * t)
    return log_density - log_ndtr(w)


def inverse(z: Jet, mu: Jet, sigma: Jet) -> Jet:
    return exp(mu - sigma * ndtri_exp(-z))


FAMILY = Family(
    "lognormal",
    {"mu": "log-scale", "sigma": "shape"},
    cumulative_hazard,
    log_hazard,
    inverse,
    concave=True,
)
