"""Traced code for failures that are known only to lie between two inspections."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from planner.kernel import layout
from planner.kernel.competing import ProductSegment
from planner.kernel.flow import Variable
from planner.kernel.functions import exp, log1mexp
from planner.kernel.jet import Jet, Key, jet, keys, where
from planner.kernel.lanes import INDEX, Lanes, Mask, builder, constants, lanes, spread
from planner.kernel.private import cgutils
from planner.kernel.tables import Chunk, Tables

# The tanh-sinh rule on (0, 1). It reaches further toward 0, where a hazard may be infinite.
_STEPS = np.linspace(-3.6, 2.64, 40)
_NODES = 1 / (1 + np.exp(-np.pi * np.sinh(_STEPS)))
_WEIGHTS = np.cosh(_STEPS) / (1 + np.cosh(np.pi * np.sinh(_STEPS)))


def found_failed(chunk: Chunk, z: Jet) -> Jet:
    """The log probability of failing by this inspection, given survival to the earlier one."""
    lower = chunk.read(layout.LOWER)
    positions = lower.value.clip(0, math.inf)
    earlier = {}
    for column, (key, term) in enumerate(z.terms.items(), start=layout.SCRATCH):
        chunk.write(column, term)
        earlier[key] = chunk.gather(column, positions)
    rise = z - where(lower < 0, 0, Jet(earlier, z.order))
    found = chunk.weight(layout.FOUND)
    return where(found > 0, found * log1mexp(rise), 0)


class ModeShares:
    """The chance that a unit which failed within a row's interval did so by each mode.

    Mode j has ∫ h_j(t) S(t) dt over the interval, where S is the product's survival. The modes'
    integrals are divided by their sum, so an error of the quadrature cannot add probability.
    """

    def __init__(self, tables: Tables, point: list[Jet]) -> None:
        """Write the passes that integrate, after which `of` reads the result."""
        self._tables, self._point, self._order = tables, point, point[0].order
        self._keys = keys(range(len(point)), self._order)
        self._columns = layout.ProductColumns.of(len(point), len(tables.parts))
        self._prepare()
        self._integrate()

    def of(self, chunk: Chunk) -> list[Jet]:
        integrals = [self._read(chunk, mode) for mode in range(len(self._tables.parts))]
        total = sum(integrals, jet(0))
        return [integral / total for integral in integrals]

    def _prepare(self) -> None:
        """Give each row its group, its time since that began and its cumulative hazard."""
        tables, columns, group = self._tables, self._columns, Variable([])
        with tables.each_segment(tables.point(order=0)) as (index, segments):
            group.set(group.get() + tables.setting(index, layout.OPENS))
            with builder().if_then(tables.has_rows(index)):
                [segment] = segments()
                with tables.chunks_of(index) as chunk:
                    elapsed = chunk.read(layout.ELAPSED)
                    chunk.write(columns.group, group.get().value)
                    chunk.write(columns.time, (tables.setting(index, layout.START) + elapsed).value)
                    chunk.write(columns.z, segment.hazards(elapsed)[0].value)
                    for mode in range(len(tables.parts)):
                        self._write(chunk, mode, jet(0))

    def _integrate(self) -> None:
        """An interval may span several segments, so each segment adds its part to later rows."""
        tables, columns, group = self._tables, self._columns, Variable([])
        with tables.each_segment(self._point) as (index, segments):
            group.set(group.get() + tables.setting(index, layout.OPENS))
            start, duration = (tables.setting(index, c) for c in (layout.START, layout.DURATION))
            with tables.chunks_from(index) as chunk:
                lower = chunk.read(layout.LOWER)
                earlier = lower.value.clip(0, math.inf)
                since, z_then = (
                    where(lower < 0, 0, jet(chunk.gather(column, earlier)))
                    for column in (columns.time, columns.z)
                )
                first = jet((since - start).value.clip(0, math.inf))
                last = jet((chunk.read(columns.time) - start).value.clip(0, duration.value))
                own = chunk.read(columns.group).value.equals(group.get().value)
                overlaps = own & (last > first) & (chunk.weight(layout.FOUND) > 0)
                with builder().if_then(overlaps.any()):
                    parts = self._between(segments()[0], first, last, z_then)
                    for mode, part in enumerate(parts):
                        self._write(chunk, mode, self._read(chunk, mode) + part, overlaps)

    def _between(self, segment: ProductSegment, first: Jet, last: Jet, z_then: Jet) -> list[Jet]:
        """Each mode's integral between two times in one segment, up to a common constant."""
        b, totals = builder(), [Variable(self._point) for _ in segment.modes]
        width = last - first
        with cgutils.for_range(b, INDEX(len(_NODES))) as loop:
            node, weight = (_entry(values.tolist(), loop.index) for values in (_NODES, _WEIGHTS))
            z, logs = segment.hazards(first + node * width)
            for total, log_hazard in zip(totals, logs, strict=True):
                term = exp(log_hazard + z_then - z) * (weight * width)
                total.set(total.get() + where(term > 1e-290, term, 0))
        return [total.get() for total in totals]

    def _places(self, mode: int) -> dict[Key, int]:
        first = self._columns.integrals + mode * len(self._keys)
        return {key: first + i for i, key in enumerate(self._keys)}

    def _read(self, chunk: Chunk, mode: int) -> Jet:
        terms = {key: chunk.read(column).value for key, column in self._places(mode).items()}
        return Jet(terms, self._order)

    def _write(self, chunk: Chunk, mode: int, integral: Jet, only: Mask | None = None) -> None:
        for key, column in self._places(mode).items():
            chunk.write(column, integral.terms.get(key, 0), only)


def _entry(values: Sequence[float], index: object) -> Jet:
    """The entry of a constant list at a run-time position."""
    b, found = builder(), lanes(0)
    block, lane = b.udiv(index, INDEX(layout.WIDTH)), b.urem(index, INDEX(layout.WIDTH))
    for number, first in enumerate(range(0, len(values), layout.WIDTH)):
        vector = constants(values[first : first + layout.WIDTH])
        found = Lanes(
            b.select(b.icmp_unsigned("==", block, INDEX(number)), vector.code, found.code)
        )
    return jet(spread(b.extract_element(found.code, lane)))
