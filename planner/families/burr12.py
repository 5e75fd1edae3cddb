"""Burr XII: S = (1 + x^c)^-k, with x = t / scale."""

from planner.families.family import Family, Limit
from planner.maths import Jet, exp, log, log_expm1, softplus


def cumulative_hazard(t: Jet, c: Jet, k: Jet, scale: Jet) -> Jet:
    return k * softplus(c * log(t / scale))


def log_hazard(t: Jet, c: Jet, k: Jet, scale: Jet) -> Jet:
    return log(c * k / t) - softplus(-(c * log(t / scale)))


def inverse(z: Jet, c: Jet, k: Jet, scale: Jet) -> Jet:
    return scale * exp(log_expm1(z / k) / c)


FAMILY = Family(
    "burr12",
    {"c": "shape", "k": "shape", "scale": "scale"},
    cumulative_hazard,
    log_hazard,
    inverse,
    limits=[
        Limit("Weibull", {"k": +1}, use="weibull"),
        Limit("Pareto law", {"c": +1, "k": -1}, edge="earliest"),
    ],
)
