"""What a higher stress does to the law of life, stage by stage.

Each effect hands one number, the *carry*, from a stage to the next. It is 0 when a group starts.
Times are measured from the start of the stage.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

from planner.kernel import layout
from planner.kernel.formulas import Formulas, Life
from planner.kernel.functions import exp
from planner.kernel.jet import Jet, where

Setting = Callable[[int], Jet]
"""Reads a column of one row of the stages table."""


class Stage(ABC):
    """The law of life during one stage."""

    def __init__(self, life: Life, log_factor: Jet, setting: Setting, carry: Jet) -> None:
        self.life, self.log_factor, self.carry = life, log_factor, carry
        self.factor = exp(log_factor)
        self.start, self.duration = setting(layout.START), setting(layout.DURATION)

    @abstractmethod
    def cumulative_hazard(self, elapsed: Jet) -> Jet: ...

    @abstractmethod
    def log_hazard(self, elapsed: Jet) -> Jet: ...

    @abstractmethod
    def inverse(self, z: Jet) -> Jet: ...

    @abstractmethod
    def carry_into(self, following: Stage) -> Jet: ...


class _Time(Stage):
    """The clock runs faster. The carry is the age reached so far, on the clock at use."""

    def cumulative_hazard(self, elapsed: Jet) -> Jet:
        return self.life.cumulative_hazard(self.carry + self.factor * elapsed)

    def log_hazard(self, elapsed: Jet) -> Jet:
        return self.log_factor + self.life.log_hazard(self.carry + self.factor * elapsed)

    def inverse(self, z: Jet) -> Jet:
        return (self.life.inverse(z) - self.carry) / self.factor

    def carry_into(self, following: Stage) -> Jet:
        return self.carry + self.factor * self.duration


class _Hazard(Stage):
    """The hazard is multiplied. The carry is the constant that keeps H continuous."""

    def cumulative_hazard(self, elapsed: Jet) -> Jet:
        return self.carry + self.factor * self.life.cumulative_hazard(self.start + elapsed)

    def log_hazard(self, elapsed: Jet) -> Jet:
        return self.log_factor + self.life.log_hazard(self.start + elapsed)

    def inverse(self, z: Jet) -> Jet:
        return self.life.inverse((z - self.carry) / self.factor) - self.start

    def carry_into(self, following: Stage) -> Jet:
        reached = self.life.cumulative_hazard(following.start)
        return self.carry + (self.factor - following.factor) * reached


class _Shape(Stage):
    """A shape changes. The carry is the age at which the new law has done the same damage."""

    def cumulative_hazard(self, elapsed: Jet) -> Jet:
        return self.life.cumulative_hazard(self.carry + elapsed)

    def log_hazard(self, elapsed: Jet) -> Jet:
        return self.life.log_hazard(self.carry + elapsed)

    def inverse(self, z: Jet) -> Jet:
        return self.life.inverse(z) - self.carry

    def carry_into(self, following: Stage) -> Jet:
        age = following.life.inverse(self.cumulative_hazard(self.duration))
        return where(following.start > 1e-200, age, 0)  # a plan may skip its first stages


Effect = str | int
"""'time', 'hazard', or the position of a shape among the family's parameters."""


def carry_depends_on(effect: Effect, point: Sequence[Jet]) -> Sequence[Jet]:
    return point[-1:] if effect == "time" else point


def enter(
    formulas: Formulas, effect: Effect, point: Sequence[Jet], setting: Setting, carry: Jet
) -> Stage:
    """The stage that `setting` describes."""
    *own, coefficient = point
    log_factor = setting(layout.OFFSET) + setting(layout.X) * coefficient
    if isinstance(effect, int):
        own[effect] = setting(layout.KEEP) * own[effect] + log_factor
    kind = _Time if effect == "time" else _Hazard if effect == "hazard" else _Shape
    return kind(Life(formulas, own), log_factor, setting, carry)
