"""A product's law of life during one segment, from the laws of its failure modes."""

from __future__ import annotations

import math
from collections.abc import Sequence

from planner.kernel.effects import Segment
from planner.kernel.flow import iterate
from planner.kernel.functions import exp, log
from planner.kernel.jet import Jet, jet, where
from planner.kernel.lanes import Mask

_SHORTEST, _LONGEST = 1e-300, 1e300
"""The range of times in which an inverse is looked for."""


class FirstOfSet:
    """The first failure in a set of units has the set's size times the hazard of one."""

    def __init__(self, unit: Segment, size: Jet, log_size: Jet) -> None:
        self._unit, self._size, self._log_size = unit, size, log_size
        self._part = 1 / size

    def hazards(self, elapsed: Jet) -> tuple[Jet, Jet]:
        z, log_hazard = self._unit.hazards(elapsed)
        return z * self._size, log_hazard + self._log_size

    def inverse(self, z: Jet) -> Jet:
        return self._unit.inverse(z * self._part)


class ProductSegment:
    """The modes are independent, so their hazards add. With one mode, it is that mode's law.

    A mode is left out of the sum wherever its entry of `ignored` holds.
    """

    def __init__(self, modes: Sequence[FirstOfSet], ignored: Sequence[Mask]) -> None:
        self.modes, self._ignored = modes, ignored

    def hazards(self, elapsed: Jet) -> tuple[Jet, list[Jet]]:
        """The product's cumulative hazard, and each mode's log hazard."""
        parts = [mode.hazards(elapsed) for mode in self.modes]
        if len(parts) == 1:
            return parts[0][0], [parts[0][1]]
        z, logs = jet(0), []
        for ignored, (own_z, log_hazard) in zip(self._ignored, parts, strict=True):
            z = z + where(ignored, 0, own_z)
            logs.append(where(ignored, -math.inf, log_hazard))
        return z, logs

    def inverse(self, z: Jet) -> Jet:
        """The time into the segment at which the product's cumulative hazard is z."""
        if len(self.modes) == 1:
            return self.modes[0].inverse(z)
        log_time = self._solve(_plain(z))
        reached, logs = self.hazards(exp(log_time))
        slope = exp(log_total(logs) + log_time) / _plain(reached)
        # Each further step, now taken on jets, makes one more order of derivative exact.
        for _ in range(reached.order):
            log_time = log_time - (log(self.hazards(exp(log_time))[0]) - log(z)) / slope
        return where(z < math.inf, exp(log_time), math.inf)

    def _solve(self, z: Jet) -> Jet:
        """Newton's method on the logs of the time and of the rise, kept inside a bracket."""
        starts = []
        for mode, ignored in zip(self.modes, self._ignored, strict=True):
            start = _plain(mode.hazards(jet(_SHORTEST))[0])
            starts.append(where(~ignored & (start > 0), start, 0))
        before = sum(starts, jet(0))
        rise = z - before
        # No mode can have risen by more than the whole product has.
        latest = jet(_LONGEST)
        for mode, ignored, start in zip(self.modes, self._ignored, starts, strict=True):
            alone = _plain(mode.inverse(start + rise))
            latest = where(~ignored & (alone < latest), alone, latest)
        latest = log(where((rise > 0) & (latest > _SHORTEST), latest, _SHORTEST))

        def step(turn: Jet, y: Jet, low: Jet, high: Jet) -> tuple[list[Jet], Mask]:
            reached, logs = self.hazards(exp(y))
            risen = _plain(reached) - before
            early = risen < rise
            low, high = where(early, y, low), where(early, high, y)
            growth = sum((exp(_plain(log_hazard) + y) for log_hazard in logs), jet(0))
            newton = y + log(rise / risen) * risen / growth
            inside = (newton > low - 1e-12) & (newton < high + 1e-12)
            middle = jet(((low + high) * 0.5).value.clip((y - turn * turn).value, math.inf))
            arrived = jet(abs((risen - rise).value)) < 1e-14 * z
            following = where(arrived, y, where(inside, newton, middle))
            return [following, low, high], jet(abs((following - y).value)) > 1e-11

        return iterate(step, [latest, math.log(_SHORTEST), latest], [], 100)[0]


def log_total(logs: Sequence[Jet]) -> Jet:
    """The product's log hazard from its modes', without derivatives."""
    values = [_plain(each) for each in logs]
    if len(values) == 1:
        return values[0]
    top = values[0]
    for value in values[1:]:
        top = where(value > top, value, top)
    total = sum((exp(value - top) for value in values), jet(0))
    return where(top > -math.inf, top + log(total), top)


def hazard_shares(logs: Sequence[Jet]) -> list[Jet]:
    """Each mode's part of the product's hazard, without derivatives."""
    total = log_total(logs)
    shares = (exp(_plain(each) - total) for each in logs)
    return [where(share > 0, share, 0) for share in shares]


def _plain(number: Jet) -> Jet:
    return jet(number.value)
