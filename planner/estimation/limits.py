"""What every source of confidence limits has in common, and ways to combine them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from planner.model import targets
from planner.model.model import Model
from planner.model.targets import Target


class IntervalMethod(Protocol):
    """A source of confidence limits for any target."""

    def limits(self, target: Target, confidence: float) -> tuple[float, float]:
        """The limits of a two-sided interval, on the target's working scale.

        An open end is infinite.
        """


@dataclass(frozen=True)
class Widest:
    """The most cautious of several methods' limits, on each side."""

    methods: Sequence[IntervalMethod]

    def limits(self, target: Target, confidence: float) -> tuple[float, float]:
        found = [method.limits(target, confidence) for method in self.methods]
        return min(low for low, _ in found), max(high for _, high in found)


@dataclass(frozen=True)
class OfMode:
    """A product's method, asked about the quantities of one of its modes."""

    method: IntervalMethod
    product: Model
    mode: str

    def limits(self, target: Target, confidence: float) -> tuple[float, float]:
        return self.method.limits(targets.of_mode(self.product, self.mode, target), confidence)
