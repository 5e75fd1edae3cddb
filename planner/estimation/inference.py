"""An estimate, a standard error and intervals for any quantity, from one fit."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from planner.arrays import quietly
from planner.estimation.arrangement import Arrangement
from planner.estimation.bootstrap import Bootstrap, percentile_limits
from planner.estimation.calibration import Calibration
from planner.estimation.exact import Exact
from planner.estimation.likelihood import Likelihood, Maximum
from planner.estimation.profile import Profile
from planner.estimation.request import IntervalRequest, normal_limit
from planner.model import moments, quantities
from planner.model.model import Model
from planner.model.targets import Factor, Target
from planner.result import finite, optional

_COSTLY = (Factor, moments.Mean)
"""The profile stands in for their calibrated bounds."""


@dataclass(frozen=True)
class Interval:
    method: str
    confidence: float
    lower: float | None
    upper: float | None
    one_sided: bool | None = optional()
    """Whether each limit is a bound at the confidence by itself."""


@dataclass(frozen=True, kw_only=True)
class Estimate:
    estimate: float | None
    se: float | None
    intervals: tuple[Interval, ...]
    bootstrap_mean: float | None = optional()
    bootstrap_mse: float | None = optional()


@dataclass(frozen=True, eq=False)
class Inference:
    arrangement: Arrangement
    likelihood: Likelihood
    maximum: Maximum
    request: IntervalRequest
    bounded: bool = True
    """Whether the likelihood has a finite supremum from which to profile."""
    bootstrap: Bootstrap | None = None
    calibration: Calibration | None = None
    exact: Exact | None = None

    @property
    def model(self) -> Model:
        return self.likelihood.model

    @cached_property
    def profile(self) -> Profile:
        return Profile(self.likelihood, self.maximum)

    def life(self) -> dict[str, Estimate]:
        if not self.maximum.converged:
            return {}
        targets = {"mean": moments.Mean(), "mode": moments.Mode(), "variance": moments.Variance()}
        return {name: Estimate(**self.estimate(target)) for name, target in targets.items()}

    @quietly
    def estimate(self, target: Target) -> dict[str, Any]:
        """The fields of an `Estimate`. With no maximum there is no estimate, only bounds."""
        if not self.maximum.converged:
            method = "exact" if self.exact else "profile"
            none_failed = not self.arrangement.data.failures
            known = (self.bounded or none_failed) and self.request.methods
            levels = self.request.confidences if known else ()
            bounds = tuple(self._bounded(target, method, level) for level in levels)
            return {"estimate": None, "se": None, "intervals": bounds}

        value, gradient = quantities.tangent(self.model, target, self.maximum.point)
        estimate = target.natural(value)
        if not math.isfinite(value):
            return {"estimate": finite(estimate), "se": None, "intervals": ()}
        spread = float(np.sqrt(gradient @ self.maximum.covariance @ gradient))
        se = spread * target.slope(value)
        fields: dict[str, Any] = {"estimate": finite(estimate), "se": finite(se)}

        if self.bootstrap:
            values, converged = self.bootstrap.values(target)
            if len(converged):
                natural = np.array([target.natural(v) for v in converged.tolist()])
                fields["bootstrap_mean"] = finite(natural.mean())
                fields["bootstrap_mse"] = finite(np.mean((natural - estimate) ** 2))
        intervals = []
        for method, confidence in self.request.pairs:
            level = self.request.two_sided(confidence)
            z = normal_limit(level)
            if method == "wald":
                ends = finite(estimate - z * se), finite(estimate + z * se)
                intervals.append(
                    Interval(method, confidence, *ends, self.request.one_sided or None)
                )
            elif method == "bootstrap":
                limits = percentile_limits(values, converged, level)
                intervals.append(self._interval(target, method, confidence, limits))
            elif method == "exact" or (method != "log-wald" and self.profile.serves(target)):
                method = (
                    "profile" if method == "calibrated" and isinstance(target, _COSTLY) else method
                )
                intervals.append(self._bounded(target, method, confidence))
            else:
                limits = value - z * spread, value + z * spread
                intervals.append(self._interval(target, "log-wald", confidence, limits))
        return fields | {"intervals": tuple(dict.fromkeys(intervals))}

    def _bounded(self, target: Target, method: str, confidence: float) -> Interval:
        sources: dict[str, Exact | Calibration | None] = {
            "exact": self.exact,
            "calibrated": self.calibration,
        }
        if not (self.bounded or self.exact):
            return self._interval(target, method, confidence, (-math.inf, math.inf))
        limits = (sources.get(method) or self.profile).limits(
            target, self.request.two_sided(confidence)
        )
        return self._interval(target, method, confidence, limits)

    def _interval(
        self, target: Target, method: str, confidence: float, limits: tuple[float, float]
    ) -> Interval:
        lower, upper = (finite(target.natural(e)) if math.isfinite(e) else None for e in limits)
        return Interval(method, confidence, lower, upper, self.request.one_sided or None)
