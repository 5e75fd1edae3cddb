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
from planner.estimation.likelihood import Likelihood, Maximum
from planner.estimation.profile import Profile
from planner.estimation.request import IntervalRequest, normal_limit
from planner.model import moments, quantities
from planner.model.model import Model
from planner.model.targets import Target
from planner.result import finite, optional


@dataclass(frozen=True)
class Interval:
    method: str
    confidence: float
    lower: float | None
    upper: float | None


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
            levels = self.request.confidences if self.bounded and self.request.methods else ()
            bounds = (
                _interval(target, "profile", c, self.profile.limits(target, c)) for c in levels
            )
            return {"estimate": None, "se": None, "intervals": tuple(bounds)}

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
            z = normal_limit(confidence)
            if method == "wald":
                ends = finite(estimate - z * se), finite(estimate + z * se)
                intervals.append(Interval(method, confidence, *ends))
                continue
            if method == "bootstrap":
                limits = percentile_limits(values, converged, confidence)
            elif method == "profile" and Profile.serves(target):
                limits = self.profile.limits(target, confidence)
            else:
                method, limits = "log-wald", (value - z * spread, value + z * spread)
            intervals.append(_interval(target, method, confidence, limits))
        return fields | {"intervals": tuple(dict.fromkeys(intervals))}


def _interval(target: Target, method: str, level: float, limits: tuple[float, float]) -> Interval:
    lower, upper = (finite(target.natural(end)) if math.isfinite(end) else None for end in limits)
    return Interval(method, level, lower, upper)
