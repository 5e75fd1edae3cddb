"""Log-logistic: S = 1 / (1 + x^shape), with x = t / scale."""

from planner.families.family import Family
from planner.maths import Jet, exp, log, log_expm1, softplus


def cumulative_hazard(t: Jet, shape: Jet, scale: Jet) -> Jet:
    return softplus(shape * log(t / scale))


def log_hazard(t: Jet, shape: Jet, scale: Jet) -> Jet:
    return log(shape / t) - softplus(-(shape * log(t / scale)))


def inverse(z: Jet, shape: Jet, scale: Jet) -> Jet:
    return scale * exp(log_expm1(z) / shape)


FAMILY = Family(
    "loglogistic",
    {"shape": "shape", "scale": "scale"},
    cumulative_hazard,
    log_hazard,
    inverse,
    concave=True,
)
