"""Which stress each group of units is under, and when."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

from planner import checks
from planner.errors import InputError


@dataclass(frozen=True)
class Schedule:
    """The stages, group after group. A stage that starts at time 0 opens a new group.

    Step stress is one group with several stages; constant stress is several with one each.
    """

    starts: tuple[float, ...]
    stresses: tuple[float, ...]

    @classmethod
    def constant(cls, stresses: Iterable[float]) -> Schedule:
        levels = tuple(stresses)
        return cls((0.0,) * len(levels), levels)

    @classmethod
    def steps(cls, steps: Iterable[tuple[float, float]]) -> Schedule:
        """From the user's (start, stress) pairs."""
        try:
            given = [(start, stress) for start, stress in steps]
        except (TypeError, ValueError):
            raise InputError(
                "steps must be (start, stress) pairs, as in [[0, 2], [96, 3]]."
            ) from None
        pairs = [
            (checks.number("a step's start", t), checks.number("a stress", s)) for t, s in given
        ]
        if not pairs or pairs[0][0] != 0:
            raise InputError("the first step must start at time 0, as in 0:2.25,96:2.44.")
        for (before, _), (after, _) in pairwise(pairs):
            if after <= before:
                raise InputError(f"steps must start in rising order: {after:g} follows {before:g}.")
        return cls(*zip(*pairs, strict=True))

    @classmethod
    def parse(cls, text: str) -> Schedule:
        """From START:STRESS,START:STRESS,..."""
        try:
            steps = [(float(t), float(s)) for t, s in (part.split(":") for part in text.split(","))]
        except ValueError:
            raise InputError(
                f"cannot read the steps {text!r}: write START:STRESS,... as in 0:2.25,96:2.44."
            ) from None
        return cls.steps(steps)

    @property
    def stepped(self) -> bool:
        return self.starts[-1] > 0

    @property
    def group_count(self) -> int:
        return self.starts.count(0)

    def group_of(self, stage: int) -> int:
        return 0 if self.stepped else stage
