"""What the user asks of a fit or a study, checked before any work starts."""

from __future__ import annotations

import secrets
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from statistics import NormalDist

from planner import checks, limits
from planner.errors import InputError, unknown

METHODS = ("profile", "wald", "log-wald", "bootstrap")
RESAMPLES = limits.DEFAULT_RESAMPLES


@dataclass(frozen=True)
class IntervalRequest:
    methods: tuple[str, ...] = ("profile",)
    confidences: tuple[float, ...] = (0.95,)
    resamples: int = RESAMPLES

    @classmethod
    def checked(
        cls, interval: str | Iterable[str], confidence: float | Iterable[float], resamples: int
    ) -> IntervalRequest:
        methods = checks.several(interval)
        for method in methods:
            if method not in METHODS:
                raise unknown("interval method", method, METHODS)
        limits.check("resamples", checks.whole("resamples", resamples), limits.RESAMPLES)
        levels = tuple(checks.fraction("confidence", c) for c in checks.several(confidence))
        if "bootstrap" in methods and levels and (resamples + 1) * (1 - max(levels)) < 2 - 1e-9:
            raise InputError(
                f"{resamples} resamples cannot place {100 * max(levels):g}% limits: "
                f"ask for at least {2 / (1 - max(levels)):.0f}."
            )
        return cls(methods, levels, resamples)

    @property
    def pairs(self) -> list[tuple[str, float]]:
        return [(method, level) for method in self.methods for level in self.confidences]


@dataclass(frozen=True)
class FitRequest:
    intervals: IntervalRequest
    quantiles: tuple[float, ...] = (0.1, 0.5)
    reliability_times: tuple[float, ...] = ()
    goodness_of_fit: bool = False
    end_time: float | None = None
    failures: int | None = None
    seed: int | None = None
    conditions: tuple[tuple[float, ...], ...] = ()
    """At which life is wanted too."""


@lru_cache(maxsize=32)
def normal_limit(confidence: float) -> float:
    """How many standard errors reach each end of a two-sided interval."""
    return -NormalDist().inv_cdf((1 - confidence) / 2)


def chosen_seed(seed: int | None) -> int:
    """The user's seed, or a fresh one that is short enough to type."""
    return secrets.randbelow(1_000_000_000) if seed is None else checks.whole("the seed", seed, 0)
