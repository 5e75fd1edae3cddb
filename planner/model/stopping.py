"""When a test ends, how its units are watched, and how they leave it unfailed."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple

from planner.model.schedule import Schedule

PATTERNS = ("first", "last", "even")
"""Where the removals fall: all at the first failure, all at the last, or spread over them all."""


class Withdrawal(NamedTuple):
    """A planned withdrawal, in which this share of the survivors leaves the test at this time."""

    time: float
    share: float


class OwnRule(NamedTuple):
    """What one group of the user's plan says of its own end."""

    failures: int | None = None
    removals: tuple[int, ...] | None = None


@dataclass(frozen=True)
class EachGroup:
    """A rule under which each group counts its own failures, and stops by itself."""

    failure_share: float | None = None
    pattern: str | None = None
    own: tuple[OwnRule, ...] = ()
    """For each group of the user's plan. It comes before the share and the pattern."""
    smooth: bool = False
    """Whether a group is scored as its share of the whole test, so that a search can move units
    between groups without meeting a step at each whole number of failures."""


@dataclass(frozen=True, kw_only=True)
class Scheme:
    """The settings of a stopping rule that are the same whatever the size and the plan.

    Each field is a key of a design's [test] table. It is carried from there to every stopping rule
    and to the JSON by its name, so a new kind of rule starts as one more field.
    """

    removal_probability: float | None = None
    """At each failure, the chance that each unit which can be spared is withdrawn."""
    adapt_at: float | None = None
    """After this time no unit is withdrawn until the last failure."""
    withdrawals: tuple[Withdrawal, ...] = ()

    @property
    def stated(self) -> dict[str, Any]:
        """The settings that are in use, by key."""
        values = {each.name: getattr(self, each.name) for each in fields(Scheme)}
        return {name: value for name, value in values.items() if value}

    @property
    def removes_unforeseeably(self) -> bool:
        """Whether the numbers withdrawn depend on chance or on time, which is costly to score."""
        return bool(self.removal_probability or self.adapt_at)

    def at_set_times(self, end_time: float | None) -> tuple[Withdrawal, ...]:
        """All the withdrawals of a test that ends at this time, in order.

        A setting that acts at set times need only add its own here.
        """
        return self.withdrawals

    def removes_at(self, time: float) -> bool:
        """Whether the planned removals are still made at a failure at this time."""
        return not self.adapt_at or time <= self.adapt_at

    def by_time_alone(self) -> Scheme:
        """What is left of the scheme in a test that no longer counts failures."""
        return replace(self, removal_probability=None, adapt_at=None)

    def after(self, time: float) -> Scheme:
        """The scheme for the rest of a test that has reached this time."""
        return self if self.removes_at(time) else replace(self, adapt_at=None)


@dataclass(frozen=True)
class Stopping(Scheme):
    """A planned test's rule. With no field set, the test runs until every unit has failed.

    Every scheme is a case of this one: Type-I and Type-II, hybrid, and progressive with fixed,
    binomial or adaptive removals, or with withdrawals at set times.
    """

    end_time: float | None = None
    failures: int | None = None
    """Counted over all groups. With `removals`, their number."""
    removals: tuple[int, ...] | None = None
    """Survivors withdrawn at each failure."""
    inspections: tuple[float, ...] = ()
    """If any, failures are found only at these times. The last is the end time."""
    each_group: EachGroup | None = None
    """In place of `failures` and `removals`."""

    @property
    def counts_failures(self) -> bool:
        """Whether a failure can end the test, or a group."""
        return bool(self.failures or self.each_group)

    @property
    def is_type_one(self) -> bool:
        """Whether every unit is watched until it fails or its group's time is up."""
        return not (self.inspections or self.counts_failures or self.stated)

    @property
    def is_progressive(self) -> bool:
        """Whether survivors may leave at a failure while others run on."""
        return bool(self.removals or self.removal_probability or self.each_group)

    @property
    def is_alike_for_all_groups(self) -> bool:
        """Whether each group is scored under one and the same rule, whatever its size."""
        return bool(self.each_group and self.each_group.smooth and not self.each_group.own)

    def of_group(self, group: int, units: int) -> Stopping:
        """The rule as it is for one group of this size."""
        if (each := self.each_group) is None:
            return self
        failures, removals = each.own[group] if each.own else OwnRule()
        if failures is None and each.failure_share:
            failures = failures_among(units, each.failure_share)
        if failures and removals is None and each.pattern:
            removals = pattern_of(each.pattern, units, failures)
        return replace(
            self,
            failures=failures,
            removals=removals,
            removal_probability=self.removal_probability if failures and not removals else None,
            each_group=None,
        )

    def as_run(self, group: int, units: int, end: float | None, age: float) -> ExperimentGroup:
        """One group, watched from this age until this end."""
        own, last = self.of_group(group, units), end or math.inf
        return ExperimentGroup(
            units,
            end,
            {nth: count for nth, count in enumerate(own.removals or ()) if count},
            inspections=tuple(time for time in self.inspections if age <= time <= last),
            entries={age: units} if age else {},
            failures=own.failures if self.is_progressive else None,
            removal_probability=own.removal_probability,
            adapt_at=self.adapt_at,
            withdrawal_shares={t: share for t, share in self.withdrawals if age < t < last},
        )


def failures_among(units: int, share: float) -> int:
    """This share of the units as a number of failures, rounded up.

    The product 0.55 × 100 is slightly over 55 in binary, and must not become 56.
    """
    return max(1, math.ceil(round(share * units, 6)))


def pattern_of(name: str, units: int, failures: int) -> tuple[int, ...]:
    """The removals at each failure under one of the `PATTERNS`."""
    spare, none = units - failures, (0,) * (failures - 1)
    if name == "even":
        return tuple(spare * (i + 1) // failures - spare * i // failures for i in range(failures))
    return (spare, *none) if name == "first" else (*none, spare)


@dataclass(frozen=True)
class ExperimentGroup:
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
    failures: int | None = None
    """The group stops at this many failures of its own."""
    removal_probability: float | None = None
    adapt_at: float | None = None
    withdrawal_shares: Mapping[float, float] = field(default_factory=dict)
    """The share of the survivors withdrawn at fixed times."""


@dataclass(frozen=True)
class Experiment:
    """All that is needed to run a test, or to simulate one."""

    schedule: Schedule
    groups: tuple[ExperimentGroup, ...]
    failures: int | None = None
    """Everything stops at this many failures, over all groups."""

    @property
    def units(self) -> int:
        return sum(group.units for group in self.groups)
