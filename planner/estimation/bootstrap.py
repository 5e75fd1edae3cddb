"""Parametric bootstrap: refits of simulated repeats of the test."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from planner.arrays import Floats, Ints
from planner.estimation.replicator import Replicates
from planner.kernel import layout
from planner.model.model import Model
from planner.model.targets import Target


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """The fits of resampled tests, and the confidence limits that they give."""

    model: Model
    resamples: Replicates

    def values(self, target: Target) -> tuple[Floats, Floats]:
        """The target's working value in each resample that says anything of it, and in those
        with a finite estimate.

        A resample with no maximum still points somewhere: to a factor of 0, say. Dropping it would
        trim exactly the tail that the interval is meant to show.
        """
        points = self.resamples.points
        spoke = ~np.isnan(points[:, 0])
        parts = np.array_split(points[spoke], 1 + len(points) // 5000)
        values = np.concatenate([[], *(target.value(self.model, p) for p in parts if len(p))])
        usable = ~np.isnan(values)
        return values[usable], values[usable & (self.resamples.statuses[spoke] == layout.CONVERGED)]

    def limits(
        self, method: str, target: Target, fit: tuple[float, float], confidence: float
    ) -> tuple[float, float]:
        """The percentile or bootstrap-t limits, on the working scale.

        `fit` has the data's own estimate and standard error there.
        """
        if method == "bootstrap":
            return percentile_limits(*self.values(target), confidence)
        # Bootstrap-t: each resample's error is measured in its own standard error.
        estimate, error = fit
        good = self.resamples.statuses == layout.CONVERGED
        if not good.any():
            return -math.inf, math.inf
        points, covariances = self.resamples.points[good], self.resamples.covariances[good]
        gradients = target.gradient(self.model, points)
        errors = np.sqrt(np.einsum("ri,rij,rj->r", gradients, covariances, gradients))
        ratios = (target.value(self.model, points) - estimate) / errors
        ratios = ratios[np.isfinite(ratios)]
        if (len(ratios) + 1) * (1 - confidence) / 2 < 1 - 1e-9:
            return -math.inf, math.inf
        low, high = percentile_limits(ratios, ratios, confidence)
        return estimate - high * error, estimate - low * error


def percentile_limits(values: Floats, finite: Floats, confidence: float) -> tuple[float, float]:
    """The percentile limits of the resamples' `values`.

    An end is open where it falls among run-away resamples, beyond all that converged.
    """
    if not len(finite):
        return -math.inf, math.inf
    tail = (1 - confidence) / 2
    rank = max(0, math.floor((len(values) + 1) * tail + 1e-9) - 1)
    ordered = np.sort(values)
    lower, upper = float(ordered[rank]), float(ordered[-1 - rank])
    return (
        lower if lower >= finite.min() else -math.inf,
        upper if upper <= finite.max() else math.inf,
    )


def outcomes(statuses: Ints) -> dict[str, int]:
    counts = np.bincount(statuses, minlength=len(layout.STATUSES))
    return dict(zip(layout.STATUSES, counts.tolist(), strict=True))
