"""Calibrated bounds: profile limits whose depth is found by simulation at the bound itself.

A value is tested by fitting with the quantity held at it, simulating the test from that fit, and
ranking the observed signed root of the likelihood ratio among the simulated ones.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from planner.arrays import Floats
from planner.estimation.profile import Profile, Reached
from planner.estimation.replicator import Replicator
from planner.estimation.request import normal_limit
from planner.model import quantities
from planner.model.model import Model
from planner.model.stopping import Experiment
from planner.model.targets import InField, Linear, Target

_CLOSE = 0.02
"""In the signed root, whose own Monte Carlo error is about 0.05 at 2,000 resamples."""
_DEEPEST = 8.0
_TURNS = 8


@dataclass(frozen=True, eq=False)
class Calibration:
    model: Model
    profile: Profile
    experiment: Experiment
    resamples: int
    seed: int | tuple[int, ...]
    _known: dict[tuple[Target, float], tuple[float, float]] = field(default_factory=dict)

    def limits(self, target: Target, confidence: float) -> tuple[float, float]:
        """On the target's working scale. An open end is infinite."""
        return self.profile.through(target, lambda held: self._limits(held, confidence))

    def roots(self, target: Target, point: Floats, count: int) -> Floats:
        """Of tests drawn from this point that gave an estimate; always from the same numbers."""
        free, quantity = self.model.free.copy(), None
        if isinstance(target, InField):
            quantity = quantities.compiled(self.model, target)
        elif isinstance(target, Linear):
            free[target.weights.index(1)] = False
        replicator = Replicator(self.model, point, self.experiment)
        roots = replicator.signed_roots(np.random.default_rng(self.seed), count, free, quantity)
        return np.asarray(roots[~np.isnan(roots)])

    def _limits(self, target: Target, confidence: float) -> tuple[float, float]:
        if (target, confidence) not in self._known:
            ends = self._limit(target, confidence, -1), self._limit(target, confidence, 1)
            self._known[target, confidence] = ends
        return self._known[target, confidence]

    def _limit(self, target: Target, confidence: float, side: int) -> float:
        """Find the depth that equals the critical root of tests drawn from its own limit."""
        tail, depth = (1 - confidence) / 2, normal_limit(confidence)
        rough = min(self.resamples, max(self.resamples // 8, math.ceil(10 / tail)))
        inside, outside, earlier = -math.inf, math.inf, None
        for turn in range(_TURNS):
            reached, count = self._reach(target, depth, side), self.resamples if turn else rough
            critical = self._critical(target, reached, side, tail, count)
            gap = critical - depth
            if turn and abs(gap) < _CLOSE:
                return self._reach(target, critical, side).at
            if turn:
                inside, outside = (depth, outside) if gap > 0 else (inside, depth)
            if math.isinf(reached.at) or math.isinf(critical):
                # Nothing is learned out here, but the bound may lie further in.
                if inside > depth - 0.3 or depth < 0.5:
                    break
                depth, earlier = max(0.7 * depth, (inside + depth) / 2), None
                inside = -math.inf if inside > depth else inside
                continue
            rate = 1.0 if earlier is None else (earlier[1] - gap) / (depth - earlier[0])
            earlier = (depth, gap) if turn else None
            depth += gap / min(max(rate, 0.3), 3)
            if not inside < depth < outside:
                depth = (inside + outside) / 2
            if outside - inside < 2 * _CLOSE or depth > _DEEPEST:
                break
        return self._reach(target, outside, side).at if outside < math.inf else side * math.inf

    def _reach(self, target: Target, depth: float, side: int) -> Reached:
        """A negative depth lies on the other side of the estimate."""
        return self.profile.reach(target, max(abs(depth), 1e-3), side if depth >= 0 else -side)

    def _critical(
        self, target: Target, reached: Reached, side: int, tail: float, count: int
    ) -> float:
        """Infinite where too few tests give an estimate to place it."""
        if math.isinf(reached.at):
            return math.inf
        roots = np.sort(-side * self.roots(target, reached.point, count))
        rank = math.floor((len(roots) + 1) * tail + 1e-9)
        return float(roots[-rank]) if rank else math.inf
