"""Priors, as users state them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from planner import checks
from planner.arrays import HUGE, Floats
from planner.errors import InputError

Range = tuple[float, float]
"""A 95% range, which stands for a normal law on the solver's scale."""

LAWS = {"gamma": "SHAPE:RATE", "uniform": "LOW:HIGH"}


class PriorLaw(tuple[float, float]):
    """A gamma or uniform prior, which only a posterior can use as it is.

    As a pair it is its own 95% range. Planning counts on that, and a posterior starts from it.
    """

    law: str
    parameters: tuple[float, float]

    def __new__(cls, law: str, parameters: tuple[float, float]) -> PriorLaw:
        low, high = _quantiles(law, parameters, np.array([0.025, 0.975])).tolist()
        prior = super().__new__(cls, (low, high))
        prior.law, prior.parameters = law, parameters
        return prior

    def __getnewargs__(self) -> tuple[str, tuple[float, float]]:
        return self.law, self.parameters

    def quantiles(self, fractions: Floats) -> Floats:
        return _quantiles(self.law, self.parameters, fractions)

    def log_density(self, values: Floats) -> Floats:
        """The log density at these values, up to a constant."""
        first, second = self.parameters
        if self.law == "uniform":
            return np.where((values >= first) & (values <= second), 0.0, -np.inf)
        with np.errstate(all="ignore"):
            return np.where(values > 0, (first - 1) * np.log(values) - second * values, -np.inf)

    def stated(self) -> dict[str, list[float]]:
        """The prior in the form in which a design file gives it."""
        return {self.law: list(self.parameters)}


def _quantiles(law: str, parameters: tuple[float, float], fractions: Floats) -> Floats:
    first, second = parameters
    if law == "uniform":
        return first + (second - first) * fractions
    from scipy.special import gammaincinv

    return np.asarray(np.maximum(gammaincinv(first, fractions) / second, 1 / HUGE))


def prior_from(what: str, stated: object, positive: bool) -> Range:
    """The prior that the user stated as a range, or as a law such as {"gamma": [3, 2]}.

    `positive` says whether the parameter must be positive.
    """
    if isinstance(stated, PriorLaw):
        stated = stated.stated()
    if not isinstance(stated, Mapping):
        check = checks.positive if positive else checks.number
        ends = _pair(stated, f"{what} must be a 95% range, such as [0.55, 0.85].")
        return _rising(what, *(check(f"each end of {what}", end) for end in ends))

    forms = f"{what} must be {{ gamma = [SHAPE, RATE] }}, {{ uniform = [LOW, HIGH] }} or a range."
    if len(stated) != 1 or not stated.keys() <= LAWS.keys():
        raise InputError(forms)
    [(law, numbers)] = stated.items()
    check = checks.positive if law == "gamma" else checks.number
    first, second = (check(f"each number in {what}", each) for each in _pair(numbers, forms))
    if law == "uniform" and positive and first < 0:
        raise InputError(f"{what} starts at {first:g}, but that parameter cannot be negative.")
    if law == "uniform":
        _rising(what, first, second)
    prior = PriorLaw(law, (first, second))
    if not prior[1] > prior[0] * (1 + 1e-9) and law == "gamma":
        raise InputError(f"{what} puts nearly all its weight on one value. Check its shape.")
    return prior


def _pair(stated: object, complaint: str) -> Sequence[object]:
    if not isinstance(stated, list | tuple | np.ndarray) or len(stated) != 2:
        raise InputError(complaint)
    return list(stated)


def _rising(what: str, low: float, high: float) -> Range:
    if not high - low > 1e-9 * max(abs(low), abs(high), 1e-90):
        raise InputError(
            f"{what} must run from low to high, not {low:g} to {high:g}. For a value that is "
            "known exactly, fix the parameter."
        )
    return low, high
