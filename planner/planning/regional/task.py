"""A planning problem as the searches over a region see it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from planner.arrays import Floats
from planner.model.constraints import Constraints
from planner.model.goal import Goal
from planner.model.lab import Lab
from planner.planning.plans import Plans
from planner.planning.regional.region import Region
from planner.planning.values import PlanningValues, Scenarios

TIE_BREAK = 2e-4
"""The weight of the GAV beside the goal's own criterion. Among the best plans for one quantity,
this picks the one that also estimates every parameter best, at no more than this cost."""
ROUGH_TIE_BREAK = 0.02
"""The search starts with this, since it tells those plans apart sooner."""


@dataclass(frozen=True, eq=False)
class Task:
    assumed: PlanningValues
    constraints: Constraints
    goal: Goal
    scenarios: Sequence[Scenarios]
    """Those that have a say."""
    least: Floats | None
    """For a worst case, each scenario's least loss."""
    losses: Callable[[Plans], Floats]
    excess: Callable[[Plans], Floats]
    rough: bool
    """Whether a plan within a percent or so of the best will do."""

    @property
    def lab(self) -> Lab:
        return self.constraints.lab or Lab()

    @cached_property
    def region(self) -> Region:
        return Region(self.assumed.model.relation, self.constraints.choices, self.lab.forbidden)
