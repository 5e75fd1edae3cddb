"""What the kernel knows of a family: its formulas, and how its parameters are scaled."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from planner.kernel.flow import iterate
from planner.kernel.functions import exp, log
from planner.kernel.jet import Jet, composed, jet, where
from planner.kernel.lanes import Mask

Formula = Callable[..., Jet]


@dataclass(frozen=True)
class Formulas:
    """Two with the same `key` are the same code."""

    key: str
    cumulative_hazard: Formula = field(compare=False)
    log_hazard: Formula = field(compare=False)
    inverse: Formula | None = field(compare=False)
    logged: tuple[bool, ...]
    """Which parameters the point holds as logs."""
    time_powers: tuple[int, ...]
    """How much each entry of the point rises when all times are multiplied by e."""
    cacheable: bool
    """Whether the source is part of the planner, so that the disk cache sees its edits."""


class Life:
    """A family at one point: the law of life under a constant stress."""

    def __init__(self, formulas: Formulas, point: Sequence[Jet]) -> None:
        self._formulas, self._point = formulas, point
        self._values = [
            exp(x) if logged else x for x, logged in zip(point, formulas.logged, strict=True)
        ]

    @property
    def size(self) -> int:
        return len(self._point)

    def cumulative_hazard(self, t: Jet) -> Jet:
        return self._through(Life._cumulative_hazard, t)

    def log_hazard(self, t: Jet) -> Jet:
        return self._through(Life._log_hazard, t)

    def inverse(self, z: Jet) -> Jet:
        """The time at which the cumulative hazard reaches z."""
        return self._through(Life._inverse, z)

    def _through(self, formula: Callable[["Life", Jet], Jet], x: Jet) -> Jet:
        """Behind several slopes, the formula sees only its own arguments."""
        behind = x.parameters.union(*(each.parameters for each in self._point))
        if len(behind) <= self.size + 1:
            return formula(self, x)
        return composed(
            lambda y, *point: formula(Life(self._formulas, point), exp(y)), [log(x), *self._point]
        )

    def _cumulative_hazard(self, t: Jet) -> Jet:
        return jet(self._formulas.cumulative_hazard(t, *self._values))

    def _log_hazard(self, t: Jet) -> Jet:
        return jet(self._formulas.log_hazard(t, *self._values))

    def _inverse(self, z: Jet) -> Jet:
        if self._formulas.inverse:
            return jet(self._formulas.inverse(z, *self._values))
        plain = Life(self._formulas, [jet(x.value) for x in self._point])
        y = plain._solve(log(jet(z.value)))
        # Each further step, now taken on jets, makes one more order of derivative exact.
        slope = plain._log_curve(y)[1]
        for _ in range(max(x.order for x in (z, *self._point))):
            y = y - (log(self.cumulative_hazard(exp(y))) - log(z)) / slope
        return exp(y)

    def _log_curve(self, y: Jet) -> tuple[Jet, Jet]:
        """ln H and its slope at the log time y."""
        height = log(self.cumulative_hazard(exp(y)))
        return height, exp(self.log_hazard(exp(y)) + y - height)

    def _solve(self, target: Jet) -> Jet:
        """The log time at which ln H is `target`: Newton's method, kept inside a bracket."""

        def step(turn: Jet, y: Jet, low: Jet, high: Jet) -> tuple[list[Jet], Mask]:
            height, slope = self._log_curve(y)
            early = height < target
            low, high = where(early, y, low), where(early, high, y)
            reach = turn * turn
            newton = y - jet(((height - target) / slope).value.clip(-reach.value, reach.value))
            inside = (newton > low - 1e-12) & (newton < high + 1e-12) & (slope < math.inf)
            middle = jet(((low + high) * 0.5).value.clip((y - reach).value, (y + reach).value))
            following = where(inside, newton, middle)
            return [following, low, high], jet(abs((following - y).value)) > 1e-11

        powers = self._formulas.time_powers
        start = next((x * n for x, n in zip(self._point, powers, strict=True) if n), jet(0))
        return iterate(step, [start, -745, 709], [], 100)[0]
