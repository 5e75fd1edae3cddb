"""Burr III: S = 1 - (1 + x^-c)^-k, with x = t / scale."""

from planner.families.family import Family, Limit
from planner.maths import Jet, exp, log, log1mexp, log_expm1, softplus, where


def cumulative_hazard(t: Jet, c: Jet, k: Jet, scale: Jet) -> Jet:
    w = c * log(t / scale)
    far = w - log(k)  # once x^-c is negligible, S = k x^-c
    return where((w > 40) & (far > 40), far, -log1mexp(k * softplus(-w)))


def log_hazard(t: Jet, c: Jet, k: Jet, scale: Jet) -> Jet:
    w = c * log(t / scale)
    log_density = log(c * k / t) - softplus(w) - k * softplus(-w)
    return log_density + cumulative_hazard(t, c, k, scale)


def inverse(z: Jet, c: Jet, k: Jet, scale: Jet) -> Jet:
    far = z + log(k)
    w = where((z > 40) & (far > 40), far, -log_expm1(-log1mexp(z) / k))
    return scale * exp(w / c)


FAMILY = Family(
    "burr3",
    {"c": "shape", "k": "shape", "scale": "scale"},
    cumulative_hazard,
    log_hazard,
    inverse,
    limits=[
        Limit("inverse Weibull", {"k": +1}),
        Limit("power-function law", {"c": +1, "k": -1}, edge="latest"),
    ],
)
