"""What `update` reports."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from planner.arrays import Floats
from planner.planning.ongoing.state import Ongoing
from planner.planning.results import Planned, Remedy
from planner.result import optional, private


@dataclass(frozen=True)
class Forecast:
    """A number of failures, with a prediction interval."""

    expected: float
    lower: int
    upper: int
    confidence: float


@dataclass(frozen=True)
class FailureCount(Forecast):
    """The failures so far, against what the planning values foretold."""

    name: str
    time: float
    seen: int

    @property
    def off(self) -> int:
        """1 for too many, and -1 for too few."""
        return (self.seen > self.upper) - (self.seen < self.lower)


@dataclass(frozen=True, kw_only=True, repr=False)
class Update(Planned):
    """Each plan is the whole test, past and future. `fit` is of all the data in hand."""

    now: float
    planned_values: Mapping[str, float] | None = None
    """The design's. `values` are those that the plans rest on."""
    running: int = 0
    """Units still on test."""
    on_course: bool | None = None
    course: tuple[FailureCount, ...] = ()
    """The whole test, then each of several groups."""
    forecast: Forecast | None = None
    """Of the further failures by the end, if nothing changes."""
    precision_now: float | None = None
    """Of the fit's own interval; None without an estimate."""
    precision_as_planned: float | None = None
    """Of carrying on, if the design's own values are right after all."""
    goal_met: bool | None = None
    """None if the goal has no precision."""
    change: Remedy | None = optional()
    """What makes the given plan the recommended one."""
    ways: tuple[Remedy, ...] = ()
    """The best of each kind of change."""
    test: Ongoing | None = private(None)
    """As given."""
    planned_point: Floats | None = private(None)
    draws: Floats | None = private(None)
    """Of the truth, behind the forecast."""
