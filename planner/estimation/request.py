"""What the user asks of a fit or a study, checked before any work starts."""

from __future__ import annotations

import math
import secrets
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from statistics import NormalDist

from planner import checks, limits
from planner.errors import InputError, unknown

METHODS = ("profile", "wald", "log-wald", "bootstrap", "calibrated", "exact")


@dataclass(frozen=True)
class IntervalRequest:
    methods: tuple[str, ...] = ("profile",)
    confidences: tuple[float, ...] = (0.95,)
    resamples: int = limits.DEFAULT_RESAMPLES
    one_sided: bool = False

    @classmethod
    def checked(
        cls,
        interval: str | Iterable[str],
        confidence: float | Iterable[float],
        resamples: int,
        one_sided: bool = False,
    ) -> IntervalRequest:
        methods = checks.several(interval)
        for method in methods:
            if method not in METHODS:
                raise unknown("interval method", method, METHODS)
        limits.check("resamples", checks.whole("resamples", resamples), limits.RESAMPLES)
        levels = tuple(checks.fraction("confidence", c) for c in checks.several(confidence))
        if one_sided and levels and min(levels) <= 0.5:
            raise InputError("a one-sided bound needs a confidence above 0.5.")
        request = cls(methods, levels, resamples, bool(one_sided))
        if {"bootstrap", "calibrated"} & set(methods) and resamples < request.fewest_resamples:
            raise InputError(
                f"{resamples} resamples cannot place {100 * max(levels):g}% limits: "
                f"ask for at least {request.fewest_resamples + 1}."
            )
        return request

    def two_sided(self, confidence: float) -> float:
        """The confidence of the interval that has these limits."""
        return 2 * confidence - 1 if self.one_sided else confidence

    @property
    def fewest_resamples(self) -> int:
        return math.ceil(2 / (1 - self.two_sided(max(self.confidences, default=0.75))) - 1 - 1e-9)

    @property
    def pairs(self) -> list[tuple[str, float]]:
        return [(method, level) for method in self.methods for level in self.confidences]


@dataclass(frozen=True)
class FitRequest:
    intervals: IntervalRequest
    quantiles: tuple[float, ...] = (0.1, 0.5)
    reliability_times: tuple[float, ...] = ()
    rate_times: tuple[float, ...] = ()
    goodness_of_fit: bool = False
    end_time: float | None = None
    failures: int | None = None
    seed: int | None = None
    conditions: tuple[tuple[float, ...], ...] = ()
    """At which life is wanted too."""
    best_bounds: bool = False
    """Whether to add the best bounds on life that the data allow, to lead with: exact ones where
    they exist and are one-sided, and calibrated ones where failures are few."""
    stopped_at_a_failure: bool = False
    """Whether the user has said so without giving `failures`."""

    @property
    def is_random(self) -> bool:
        """Whether it takes random numbers for which a fresh seed will do."""
        return "bootstrap" in self.intervals.methods or self.goodness_of_fit

    @property
    def fixed_seed(self) -> int:
        """A bound that is to be signed must come out the same each time."""
        return 1 if self.seed is None else self.seed


ESTIMATES_ONLY = FitRequest(IntervalRequest(methods=()), quantiles=())


@lru_cache(maxsize=32)
def normal_limit(confidence: float) -> float:
    """How many standard errors reach each end of a two-sided interval."""
    return -NormalDist().inv_cdf((1 - confidence) / 2)


def chosen_seed(seed: int | None) -> int:
    """The user's seed, or a fresh one that is short enough to type."""
    return secrets.randbelow(1_000_000_000) if seed is None else checks.whole("the seed", seed, 0)
