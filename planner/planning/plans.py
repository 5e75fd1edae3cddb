"""Candidate plans, many at a time."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planner.arrays import Bools, Floats, Ints
from planner.model.frame import OwnPlan
from planner.model.schedule import Schedule

AT_ONCE, NEVER = 1e-300, 1e300
"""The change times of the two edges. A start of exactly 0 would open a new group."""


class Plans(NamedTuple):
    """Each array has a row for each plan and a column for each stage."""

    starts: Floats
    stresses: Floats
    shares: Floats
    """Of the units, in the stage's group."""

    @classmethod
    def of(cls, own: OwnPlan) -> Plans:
        return cls(
            *(np.array([v]) for v in (own.schedule.starts, own.schedule.stresses, own.shares))
        )

    @property
    def stepped(self) -> bool:
        return bool(self.starts[0, -1] > 0)

    @property
    def schedule(self) -> Schedule:
        """The first plan's."""
        return Schedule(tuple(self.starts[0].tolist()), tuple(self.stresses[0].tolist()))

    def take(self, which: Ints | slice) -> Plans:
        return Plans(*(values[which] for values in self))

    def used(self, end_time: float | None) -> Bools:
        """The stages that have both units and time."""
        if not self.stepped:
            return self.shares > 0
        end = np.full((len(self.starts), 1), end_time or NEVER)
        return np.diff(self.starts, append=end) > 1e-200
