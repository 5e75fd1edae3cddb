"""Segments in which the stress moves. Each term's x is a polynomial in time, and the factor is
integrated by Gauss's rule, which is exact to rounding over a segment as short as these are."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from planner.kernel import elementary, layout
from planner.kernel.effects import Segment, Setting
from planner.kernel.flow import iterate, summed
from planner.kernel.formulas import Life
from planner.kernel.functions import exp
from planner.kernel.jet import Jet, jet, where
from planner.kernel.lanes import Lanes, Mask, constants, spread

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(layout.WIDTH)
_NODES, _WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2

Integrand = Callable[[Jet], Jet]


class RampSegment(Segment):
    def __init__(self, life: Life, point: Sequence[Jet], setting: Setting, carry: Jet) -> None:
        self.life, self.carry, self._point = life, carry, point
        self.start, self.duration = setting(layout.START), setting(layout.DURATION)
        self._slopes, self._rate = point[life.size :], setting(layout.RATE)
        terms = len(self._slopes) + 1
        self._series = [
            [setting(layout.OFFSET + power * terms + term).value for power in range(layout.POWERS)]
            for term in range(terms)
        ]

    def _log_factor(self, elapsed: Jet, series: Sequence[Sequence[Lanes]] | None = None) -> Jet:
        position = (elapsed * self._rate - 1).value
        offset, *xs = (jet(elementary.polynomial(position, s)) for s in series or self._series)
        return sum((x * slope for x, slope in zip(xs, self._slopes, strict=True)), offset)

    def _factor(self, elapsed: Jet) -> Jet:
        return exp(self._log_factor(elapsed))

    def _until(self, elapsed: Jet, integrand: Integrand, like: Sequence[Jet]) -> Jet:
        """The integral up to each row's time."""

        def term(node: Jet, weight: Jet) -> Jet:
            return weight * integrand(node * elapsed)

        return elapsed * summed(term, [_NODES, _WEIGHTS], like)

    def _throughout(self, integrand: Integrand) -> Jet:
        """The integral over the whole segment. There are no rows, so each lane takes a node."""
        terms = integrand(self.duration * jet(constants(_NODES))) * jet(constants(_WEIGHTS))
        totals = {key: spread(term.total()) for key, term in terms.terms.items()}
        return self.duration * Jet(totals, terms.order)

    def _solve(self, improve: Callable[[Jet], Jet]) -> Jet:
        """Repeat a step of Newton's method, within the segment."""
        longest = where(self._rate > 0, 2 / self._rate, math.inf).value

        def step(turn: Jet, elapsed: Jet) -> tuple[list[Jet], Mask]:
            following = jet(improve(elapsed).value.clip(1e-300, longest))
            return [following], jet(abs((following - elapsed).value)) > 1e-10 * following

        return iterate(step, [where(self._rate > 0, 1 / self._rate, 1)], [], 40)[0]


class TimeRamp(RampSegment):
    """The carry is the age reached so far, on the clock at use."""

    def _age(self, elapsed: Jet) -> Jet:
        return self.carry + self._until(elapsed, self._factor, self._slopes)

    def hazards(self, elapsed: Jet) -> tuple[Jet, Jet]:
        age = self._age(elapsed)
        log_hazard = self._log_factor(elapsed) + self.life.log_hazard(age)
        return self.life.cumulative_hazard(age), log_hazard

    def inverse(self, z: Jet) -> Jet:
        age = self.life.inverse(z)
        solved = self._solve(lambda at: at + (age - self._age(at)) / self._factor(at))
        return where(self._rate > 0, solved, (age - self.carry) / self._factor(jet(0)))

    def carry_into(self, following: Segment) -> Jet:
        return self.carry + self._throughout(self._factor)


class HazardRamp(RampSegment):
    """By parts, H = carry + factor × H₀ − ∫ H₀ d(factor), which is smoother than the hazard."""

    def _lag(self, elapsed: Jet) -> Jet:
        series = [[c * power for power, c in enumerate(s)][1:] for s in self._series]
        rise = self._factor(elapsed) * self._log_factor(elapsed, series) * self._rate
        return where(self._rate > 0, rise * self.life.cumulative_hazard(self.start + elapsed), 0)

    def _rest(self, elapsed: Jet) -> Jet:
        return self.carry - self._until(elapsed, self._lag, self._point)

    def hazards(self, elapsed: Jet) -> tuple[Jet, Jet]:
        time, log_factor = self.start + elapsed, self._log_factor(elapsed)
        z = self._rest(elapsed) + exp(log_factor) * self.life.cumulative_hazard(time)
        return z, log_factor + self.life.log_hazard(time)

    def inverse(self, z: Jet) -> Jet:
        def improve(at: Jet) -> Jet:
            at_use = jet(((z - self._rest(at)) / self._factor(at)).value.clip(1e-300, math.inf))
            return self.life.inverse(at_use) - self.start

        return self._solve(improve)

    def carry_into(self, following: Segment) -> Jet:
        assert isinstance(following, RampSegment)
        jump = self._factor(self.duration) - following._factor(jet(0))
        change = jump * self.life.cumulative_hazard(following.start) - self._throughout(self._lag)
        return where(following.start > 0, self.carry + change, 0)
