"""What a lab can run: its chambers, and its rules for a group."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count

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

    @property
    def longest(self) -> float:
        """The time for which any chamber is free."""
        return max((each.end_time for each in self.chambers), default=math.inf)

    def closes_early(self, end_time: float | None) -> bool:
        """Whether some chamber is not free for the whole of a test."""
        return any(each.end_time < (end_time or math.inf) for each in self.chambers)

    def together(self, units: int) -> list[Chamber]:
        """Those that hold units on one schedule: those free for longest, then the largest."""
        taken: list[Chamber] = []
        for chamber in sorted(self.chambers, key=lambda c: (-c.end_time, -c.capacity)):
            if sum(each.capacity for each in taken) < units:
                taken.append(chamber)
        return taken or [Chamber()]

    def assigned(self, units: Sequence[float], ends: Sequence[float]) -> list[Chamber] | None:
        """A chamber of its own for each group, or None if there is no room. The largest chooses
        first, and takes the one that is free for least long, and then the roomiest."""
        taken = [Chamber()] * len(units)
        if not self.chambers:
            return taken
        free = sorted(self.chambers, key=lambda each: (each.end_time, -each.capacity))
        for size, end, group in sorted(zip(units, ends, count()), reverse=True):
            if size > 0:
                fitting = [c for c in free if c.capacity >= size - 1e-6 and c.end_time >= end]
                if not fitting:
                    return None
                taken[group] = fitting[0]
                free.remove(fitting[0])
        return taken

    def holds(self, units: Sequence[float], ends: Sequence[float]) -> bool:
        return self.assigned(units, ends) is not None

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
