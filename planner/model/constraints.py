"""The test as the user frames it: what is settled, and so what is left for the planner."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import product

from planner import limits
from planner.model.relation import ACCELERATED, USE, Condition, Relation
from planner.model.schedule import Schedule
from planner.model.stopping import Stopping

MIDDLE_SHARE = 0.2
"""Of a compromise plan."""
FOUR_TWO_ONE = (4 / 7, 2 / 7, 1 / 7)


@dataclass(frozen=True)
class OwnPlan:
    schedule: Schedule
    shares: tuple[float, ...]
    """Of the units, in each group."""
    ends: tuple[float | None, ...] = ()
    """Each group's own end time, if any has one or an entry age."""
    entries: tuple[float, ...] = ()
    keyed: bool = False
    """Whether test.tau, test.share and the like gave it, and not test.groups."""


@dataclass(frozen=True)
class Choices:
    """What one stress may be set to."""

    values: tuple[float, ...]
    continuous: bool
    """Whether the values are the ends of a range, and not levels."""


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
    """Of one stress: its levels; or, with `levels`, the bounds between which the planner picks
    them. Empty where there are several stresses."""
    region: tuple[Choices, ...] = ()
    """For each of several stresses."""
    levels: str | None = None
    stress_resolution: float | None = None
    time_resolution: float | None = None
    own: OwnPlan | None = None

    @property
    def corners(self) -> list[Condition]:
        """The extremes of all that the test may meet."""
        extremes = [(min(each.values), max(each.values)) for each in self.region]
        own = self.own.schedule.conditions.tolist() if self.own else []
        return [*(product(*extremes) if extremes else zip(self.stresses)), *map(tuple, own)]

    def top(self, relation: Relation) -> Condition:
        """Each stress as far from use as it may go. A category is as at use."""
        ranges = [each.values for each in self.region] or [self.stresses]
        return tuple(
            law.use_stress
            if law.levels and law.column
            else max(values, key=lambda stress: abs(stress - law.use_stress))
            for law, values in zip(relation.laws, ranges, strict=True)
        )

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
        return 3 if self.levels in ("compromise", "4:2:1") else len(self.stresses) or 1

    @property
    def size(self) -> int:
        """The units, once they are settled."""
        assert self.units is not None
        return self.units

    @property
    def layout(self) -> OwnPlan:
        """The user's own plan, where there must be one."""
        assert self.own is not None
        return self.own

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
