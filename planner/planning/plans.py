"""Candidate plans, many at a time."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planner.arrays import Bools, Floats, Ints
from planner.model.constraints import OwnPlan
from planner.model.schedule import Schedule

_INSTANT = 1e-200
AT_ONCE, NEVER = 1e-300, 1e300
"""The change times of the two edges. A start of exactly 0 would open a new group."""


def stated_times(starts: Floats) -> Floats:
    """With the edges as 0 and infinity."""
    return np.where(starts >= NEVER, np.inf, np.where(starts > _INSTANT, starts, 0))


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

    @classmethod
    def joined(cls, parts: Sequence[Plans]) -> Plans:
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    @property
    def times(self) -> Floats:
        return stated_times(self.starts)

    @property
    def key(self) -> bytes:
        return b"".join(values.tobytes() for values in self)

    def first_of_each(self) -> Ints:
        """The rows that repeat no earlier one."""
        rows = {row.tobytes(): i for i, row in reversed(list(enumerate(np.hstack(self))))}
        return np.array(sorted(rows.values()))

    def distinct(self) -> Plans:
        return self.take(self.first_of_each())

    def take(self, which: Ints | slice) -> Plans:
        return Plans(*(values[which] for values in self))

    def used(self, end_time: float | None) -> Bools:
        """The stages that have both units and time."""
        if not self.stepped:
            return self.shares > 0
        end = np.full((len(self.starts), 1), end_time or NEVER)
        return np.diff(self.starts, append=end) > _INSTANT

    def nearest_whole(self, units: int) -> Plans:
        """Rounded by largest remainders. No group with a share is left empty."""
        if self.stepped:
            return self
        exact = self.shares * units
        sizes = np.floor(exact + 1e-9).astype(np.int64)
        ranks = np.argsort(sizes - exact, axis=1, kind="stable").argsort(axis=1)
        sizes += ranks < (units - sizes.sum(axis=1, keepdims=True)) * (exact > 0)
        for plan, group in np.argwhere((sizes == 0) & (exact > 0)):
            if sizes[plan].max() > 1:
                sizes[plan, [sizes[plan].argmax(), group]] += (-1, 1)
        return self._replace(shares=sizes / units)

    def sized(self, sizes: Ints) -> Plans:
        """The first plan, with each row of `sizes` as its groups."""
        shares = sizes / sizes.sum(axis=1, keepdims=True)
        return self.take(np.zeros(len(sizes), dtype=np.int64))._replace(shares=shares)

    def group_sizes(self, units: int) -> Ints:
        """Of the first plan, whose shares are whole units."""
        sizes: Floats = self.shares[0, : self.schedule.group_count] * units
        return np.rint(sizes).astype(np.int64)
