"""What a higher stress does to the law of life, segment by segment.

Each effect hands one number, the *carry*, from a segment to the next. It is 0 when a group starts.
Times are measured from the start of the segment.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

from planner.kernel import layout
from planner.kernel.formulas import Formulas, Life
from planner.kernel.functions import exp
from planner.kernel.jet import Jet, where

Setting = Callable[[int], Jet]
"""Reads a column of one row of the segments table."""

Effect = str | int
"""'time', 'hazard', or the position of a shape among the family's parameters."""


class Segment(ABC):
    """The law of life during one segment."""

    life: Life
    start: Jet

    @abstractmethod
    def hazards(self, elapsed: Jet) -> tuple[Jet, Jet]:
        """The cumulative hazard and the log hazard. One that is not used costs nothing."""

    @abstractmethod
    def inverse(self, z: Jet) -> Jet: ...

    @abstractmethod
    def carry_into(self, following: Segment) -> Jet: ...


class _Steady(Segment):
    def __init__(self, life: Life, log_factor: Jet, setting: Setting, carry: Jet) -> None:
        self.life, self.log_factor, self.carry = life, log_factor, carry
        self.factor = exp(log_factor)
        self.start, self.duration = setting(layout.START), setting(layout.DURATION)


class _Time(_Steady):
    """The clock runs faster. The carry is the age reached so far, on the clock at use."""

    def hazards(self, elapsed: Jet) -> tuple[Jet, Jet]:
        age = self.carry + self.factor * elapsed
        return self.life.cumulative_hazard(age), self.log_factor + self.life.log_hazard(age)

    def inverse(self, z: Jet) -> Jet:
        return (self.life.inverse(z) - self.carry) / self.factor

    def carry_into(self, following: Segment) -> Jet:
        return self.carry + self.factor * self.duration


class _Hazard(_Steady):
    """The hazard is multiplied. The carry is the constant that keeps H continuous."""

    def hazards(self, elapsed: Jet) -> tuple[Jet, Jet]:
        time = self.start + elapsed
        z = self.carry + self.factor * self.life.cumulative_hazard(time)
        return z, self.log_factor + self.life.log_hazard(time)

    def inverse(self, z: Jet) -> Jet:
        return self.life.inverse((z - self.carry) / self.factor) - self.start

    def carry_into(self, following: Segment) -> Jet:
        assert isinstance(following, _Steady)
        reached = self.life.cumulative_hazard(following.start)
        carry = self.carry + (self.factor - following.factor) * reached
        return where(following.start > 0, carry, 0)  # a plan may give its first steps no time


class _Shape(_Steady):
    """A shape changes. The carry is the age at which the new law has done the same damage."""

    def hazards(self, elapsed: Jet) -> tuple[Jet, Jet]:
        age = self.carry + elapsed
        return self.life.cumulative_hazard(age), self.life.log_hazard(age)

    def inverse(self, z: Jet) -> Jet:
        return self.life.inverse(z) - self.carry

    def carry_into(self, following: Segment) -> Jet:
        age = following.life.inverse(self.life.cumulative_hazard(self.carry + self.duration))
        return where(following.start > 0, age, 0)


def log_factor(slopes: Sequence[Jet], setting: Setting) -> Jet:
    terms = (setting(layout.X + j) * slope for j, slope in enumerate(slopes))
    return sum(terms, setting(layout.OFFSET))


def steady(
    formulas: Formulas, effect: Effect, own: Sequence[Jet], log: Jet, setting: Setting, carry: Jet
) -> Segment:
    """A segment of constant stress, whose factor has this `log`."""
    own = list(own)
    if isinstance(effect, int):
        own[effect] = setting(layout.KEEP) * own[effect] + log
    kind = _Time if effect == "time" else _Hazard if effect == "hazard" else _Shape
    return kind(Life(formulas, own), log, setting, carry)
