"""The test as the user frames it: what is settled, and so what is left for the planner."""

from __future__ import annotations

import math
from dataclasses import dataclass

from planner import limits
from planner.model.model import ACCELERATED, USE
from planner.model.schedule import Schedule
from planner.model.stopping import Stopping

MIDDLE_SHARE = 0.2
"""Of a compromise plan."""
FOUR_TWO_ONE = (4 / 7, 2 / 7, 1 / 7)


@dataclass(frozen=True)
class OwnPlan:
    schedule: Schedule
    shares: tuple[float, ...]
    """Of the units, for each stage's group."""


@dataclass(frozen=True)
class Constraints:
    stepped: bool
    units: int | None = None
    end_time: float | None = None
    failures: int | None = None
    failure_share: float | None = None
    removals: tuple[int, ...] | None = None
    optimal_removals: bool = False
    inspect_every: float | None = None
    inspections: tuple[float, ...] = ()
    stresses: tuple[float, ...] = (USE, ACCELERATED)
    """The levels; or, with `levels`, the bounds between which the planner picks them."""
    levels: str | None = None
    stress_resolution: float | None = None
    time_resolution: float | None = None
    own: OwnPlan | None = None

    @property
    def most_units(self) -> int:
        joint = not self.stepped and (self.failures or self.failure_share)
        return limits.JOINT_UNITS if joint else limits.UNITS

    @property
    def longest(self) -> float:
        """The latest end time that the planner may choose."""
        return self.inspect_every * (limits.INSPECTIONS - 2) if self.inspect_every else 1e295

    @property
    def stage_count(self) -> int:
        return 3 if self.levels in ("compromise", "4:2:1") else len(self.stresses)

    @property
    def size(self) -> int:
        """The units, once they are settled."""
        assert self.units is not None
        return self.units

    @property
    def stopping(self) -> Stopping:
        failures = self.failures
        if self.failure_share is not None:
            # 0.55 × 100 is a hair over 55 in binary, and must not round up to 56.
            failures = max(1, math.ceil(round(self.failure_share * self.size, 6)))
        inspections = self.inspections
        if self.inspect_every and self.end_time:
            count = math.ceil(round(self.end_time / self.inspect_every, 9))
            limits.check("inspections", count, limits.INSPECTIONS)
            regular = (float(f"{k * self.inspect_every:.14g}") for k in range(1, count))
            inspections = (*regular, self.end_time)
        return Stopping(self.end_time, failures, self.removals, inspections)
