"""Inference on a product's life, from the separate fits of its failure modes."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

import numpy as np

from planner.arrays import Floats
from planner.estimation.arrangement import Arrangement
from planner.estimation.bootstrap import Bootstrap
from planner.estimation.inference import Inference
from planner.estimation.likelihood import Likelihood, Maximum
from planner.estimation.profile import Profile
from planner.estimation.replicator import Replicates
from planner.estimation.request import normal_limit
from planner.kernel import layout
from planner.model.competing import Competing
from planner.model.targets import CumulativeHazard, FailureRate, Quantile, Reliability, Target

_PARTS = 400
"""Into which the fall of the log-likelihood is cut, to share it out among the modes."""
_DEPTHS = np.array([0, 1 / 3, 2 / 3, 1])
_ROOTS = np.sqrt(np.linspace(0, 1, _PARTS + 1))
_CLOSELY = np.array([0, 1, 3, 7, 14, 25, 45, 70, 100, 140, 190, 250, 320, _PARTS])
_REACH = 25.0


class ProductProfile(Profile):
    """The log-likelihoods add, and so do the cumulative hazards. So a limit on the product's is
    the best way to share the allowed fall among the modes' own profiles."""

    def __init__(self, likelihood: Likelihood, maximum: Maximum, modes: Sequence[Profile]) -> None:
        super().__init__(likelihood, maximum)
        self._modes = modes

    @staticmethod
    def serves(target: Target) -> bool:
        return isinstance(target, Quantile | Reliability | FailureRate)

    def limits(self, target: Target, confidence: float) -> tuple[float, float]:
        depth = normal_limit(confidence)

        def of(held: Target) -> tuple[float, float]:
            if isinstance(held, Quantile):
                return self._life(held, depth, -1), self._life(held, depth, 1)
            assert isinstance(held, CumulativeHazard)
            return self._hazard(held, depth, -1), self._hazard(held, depth, 1)

        return self.through(target, of)

    def _life(self, target: Quantile, depth: float, side: int) -> float:
        """The time at which the hazard's other limit is the quantile's."""
        from scipy.optimize import brentq

        def gap(log_time: float) -> float:
            hazard = CumulativeHazard(math.exp(log_time), mission=target.mission)
            return float(
                np.clip(side * (self._hazard(hazard, depth, -side) - math.log(target.z)), -50, 50)
            )

        inner, gradient = target.tangent(self._model, self._maximum.point)
        estimate, stride = (
            inner,
            min(depth * math.sqrt(gradient @ self._maximum.covariance @ gradient), 2),
        )
        known = {inner: gap(inner)}
        while abs(inner - estimate) < _REACH and stride > 0:
            outer = inner + side * stride
            known[outer] = gap(outer)
            if known[outer] > 0:
                return float(brentq(lambda t: known.get(t) or gap(t), inner, outer, xtol=1e-5))
            inner, stride = outer, min(1.5 * stride, 6)
        return side * math.inf

    def _hazard(self, target: CumulativeHazard, depth: float, side: int) -> float:
        """The shares are found on curves through some depths of each mode's profile."""

        @cache
        def at(mode: Profile, part: float) -> float:
            return mode.reach(target, depth * part, side).at if part else mode.at(target)

        falls, best, choices = np.arange(_PARTS + 1), np.full(_PARTS + 1, -np.inf), []
        for mode in self._modes:
            if side > 0 and at(mode, 1) == math.inf:
                return math.inf
            # For each total fall, the best part of it to give to this mode.
            left, logs = falls[:, None] - falls, _curve(partial(at, mode))
            totals = np.where(left >= 0, side * np.logaddexp(best[left], logs), -np.inf)
            best = side * totals.max(axis=1)
            choices.append(totals.argmax(axis=1))
        spare, found = _PARTS, []
        for mode, choice in zip(self._modes[::-1], choices[::-1], strict=True):
            part, spare = choice[spare], spare - choice[spare]
            found.append(at(mode, _ROOTS[part]))
        return float(np.logaddexp.reduce(found))


def _curve(at: Callable[[float], float]) -> Floats:
    """A mode's log hazard at each part of the fall: a cubic, unless it is barely determined."""
    logs = np.array([at(part) for part in _DEPTHS])
    if np.ptp(logs) < _REACH:
        return np.asarray(np.polyval(np.polyfit(_DEPTHS, logs, 3), _ROOTS), dtype=np.float64)
    logs = np.nan_to_num([at(part) for part in _ROOTS[_CLOSELY]]).clip(-1e6, 1e6)
    # Beside an open end, only the depths that were tried are known to be as good as they look.
    curve = np.interp(_ROOTS, _ROOTS[_CLOSELY], logs)
    before = _CLOSELY.searchsorted(np.arange(_PARTS + 1), "right") - 1
    return np.where(np.append(np.abs(np.diff(logs)), 0)[before] > _REACH, logs[before], curve)


@dataclass(frozen=True, eq=False)
class ProductInference(Inference):
    modes: tuple[Inference, ...] = ()

    @classmethod
    def of(cls, modes: Mapping[str, Inference], arrangement: Arrangement) -> ProductInference:
        """Of modes that each have an estimate. The product has no calibrated or exact bounds."""
        model, first = (
            Competing.of({k: each.model for k, each in modes.items()}),
            next(iter(modes.values())),
        )
        own = list(zip(model.modes, modes.values(), strict=True))
        point, covariance = np.empty(model.size), np.zeros((model.size, model.size))
        for mode, each in own:
            point[mode.entries] = each.maximum.point
            covariance[np.ix_(mode.entries, mode.entries)] = each.maximum.covariance
        top = Maximum(
            layout.CONVERGED, point, sum(each.maximum.value for _, each in own), covariance
        )
        pooled = Likelihood.of(first.model, arrangement)
        pooled = replace(pooled, model=model, segments=np.tile(pooled.segments, len(own)))
        methods = ("profile" if m in ("calibrated", "exact") else m for m in first.request.methods)
        request = replace(first.request, methods=tuple(dict.fromkeys(methods)))
        bootstrap = None
        if resamples := [each.bootstrap.resamples for _, each in own if each.bootstrap]:
            points: Floats = np.empty((len(resamples[0].points), model.size))
            for (mode, _), drawn in zip(own, resamples, strict=True):
                points[:, mode.entries] = drawn.points
            points[np.isnan(points).any(axis=1)] = np.nan
            statuses = np.max([drawn.statuses for drawn in resamples], axis=0)
            bootstrap = Bootstrap(model, Replicates(statuses, points[:, :0], points, points[:, :0]))
        return cls(
            arrangement, pooled, top, request, bootstrap=bootstrap, modes=tuple(modes.values())
        )

    @cached_property
    def profile(self) -> Profile:
        return ProductProfile(self.likelihood, self.maximum, [each.profile for each in self.modes])
