"""When a test ends, and how its units are watched."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from planner.model.schedule import Schedule


@dataclass(frozen=True)
class Stopping:
    """A planned test's rule. With no field set, the test runs until every unit has failed."""

    end_time: float | None = None
    failures: int | None = None
    """Counted over all groups. With `removals`, their number."""
    removals: tuple[int, ...] | None = None
    """Survivors withdrawn at each failure."""
    inspections: tuple[float, ...] = ()
    """If any, failures are found only at these times. The last is the end time."""


@dataclass(frozen=True)
class Group:
    """One group's units, and the ways they leave the test unfailed."""

    units: int
    end_time: float | None = None
    removals: Mapping[int, int] = field(default_factory=dict)
    """Units withdrawn at the group's nth failure, counting from 0."""
    withdrawals: Mapping[float, int] = field(default_factory=dict)
    """Units withdrawn at fixed times."""
    inspections: tuple[float, ...] = ()
    entries: Mapping[float, int] = field(default_factory=dict)
    """Those of the units that come under observation only at these ages."""


@dataclass(frozen=True)
class Experiment:
    """All that is needed to run a test, or to simulate one."""

    schedule: Schedule
    groups: tuple[Group, ...]
    failures: int | None = None
    """Everything stops at this many failures, over all groups."""

    @property
    def units(self) -> int:
        return sum(group.units for group in self.groups)
