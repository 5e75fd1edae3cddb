"""What a lab can run: its chambers, and its rules for a group."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planner.arrays import Bools, Floats
from planner.model.relation import Relation


@dataclass(frozen=True)
class Chamber:
    capacity: float = math.inf
    end_time: float = math.inf


@dataclass(frozen=True)
class Lab:
    chambers: tuple[Chamber, ...] = ()
    """Empty if there are as many as a plan needs."""
    min_units: int = 0
    min_failures: float = 0.0
    forbidden: tuple[tuple[float | None, ...], ...] = ()
    """Corners: no condition may be beyond all the stresses that one names."""
    max_rate: tuple[float, ...] = ()
    """Of each stress on a ramp."""

    @property
    def capacity(self) -> float:
        return sum(each.capacity for each in self.chambers) or math.inf

    @property
    def limits_groups(self) -> bool:
        return bool(self.chambers or self.min_units or self.min_failures)

    def together(self, units: int) -> list[Chamber]:
        """Those that hold units on one schedule: those free for longest, then the largest."""
        taken: list[Chamber] = []
        for chamber in sorted(self.chambers, key=lambda c: (-c.end_time, -c.capacity)):
            taken += [chamber] * (sum(each.capacity for each in taken) < units)
        return taken or [Chamber()]

    def holds(self, units: Sequence[float], ends: Sequence[float]) -> bool:
        """Whether each group can have a chamber of its own. The largest chooses first, and takes
        the one that is free for least long."""
        free = sorted(self.chambers, key=lambda each: each.end_time)
        for size, end in sorted(zip(units, ends, strict=True), reverse=True) if free else ():
            fitting = [c for c in free if c.capacity >= size - 1e-6 and c.end_time >= end]
            if size > 0 and not fitting:
                return False
            if size > 0:
                free.remove(fitting[0])
        return True

    def forbids(self, relation: Relation, conditions: Floats) -> Bools:
        found = np.zeros(conditions.shape[:-1], dtype=bool)
        for corner in self.forbidden:
            beyond = np.ones_like(found)
            for i, (law, edge) in enumerate(zip(relation.laws, corner, strict=True)):
                if edge is not None:
                    gap = conditions[..., i] - edge
                    beyond &= gap == 0 if law.levels else gap * law.outward(edge) > 0
            found |= beyond
        return found
