"""Traced code's view of the point, the segments and the rows."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from planner.kernel import effects, layout
from planner.kernel.effects import Effect, Segment
from planner.kernel.flow import Variable
from planner.kernel.formulas import Formulas, Life
from planner.kernel.jet import Jet, jet
from planner.kernel.lanes import (
    DOUBLE,
    INDEX,
    VECTOR,
    Lanes,
    Mask,
    builder,
    constants,
    lanes,
    spread,
)
from planner.kernel.private import cgutils
from planner.kernel.ramps import HazardRamp, TimeRamp


class Chunk:
    """Up to WIDTH neighbouring rows of one segment."""

    def __init__(self, rows: Any, stride: Any, first: Any, last: Any) -> None:
        self._rows, self._stride, self._first = rows, stride, first
        left = spread(builder().sitofp(builder().sub(last, first), DOUBLE))
        self.live = constants(range(layout.WIDTH)) < left

    def read(self, column: int) -> Jet:
        """Lanes past the segment's end repeat its first, so that they stay in the law's domain."""
        first = spread(builder().load(self._address(column, self._first)))
        return jet(self.live.select(self._load(column), first))

    def weight(self, column: int) -> Jet:
        """Lanes past the segment's end are 0."""
        return jet(self.live.select(self._load(column), 0))

    def write(self, column: int, value: Lanes | float, only: Mask | None = None) -> None:
        blend = (self.live if only is None else only).select(value, self._load(column))
        builder().store(blend.code, self._vector(column), align=8)

    def gather(self, column: int, positions: Lanes) -> Lanes:
        b, vector = builder(), lanes(0).code
        for lane in map(INDEX, range(layout.WIDTH)):
            row = b.fptosi(b.extract_element(positions.code, lane), INDEX)
            vector = b.insert_element(vector, b.load(self._address(column, row)), lane)
        return Lanes(vector)

    def _load(self, column: int) -> Lanes:
        return Lanes(builder().load(self._vector(column), align=8))

    def _vector(self, column: int) -> Any:
        return builder().bitcast(self._address(column, self._first), VECTOR.as_pointer())

    def _address(self, column: int, row: Any) -> Any:
        b = builder()
        return b.gep(self._rows, [b.add(b.mul(self._stride, INDEX(column)), row)])


class Variant(NamedTuple):
    """All that a traced loop is compiled for."""

    formulas: Formulas
    effect: Effect
    slopes: int
    ramped: bool


@dataclass(frozen=True)
class Tables:
    """A model, and the arguments of the traced function."""

    variant: Variant
    point_address: Any
    segments: Any
    segment_count: Any
    rows: Any
    stride: Any
    out: Any

    @property
    def own(self) -> int:
        """The number of the family's own parameters."""
        return len(self.variant.formulas.logged)

    def point(self, order: int) -> list[Jet]:
        """The parameters, as the variables of differentiation up to `order`."""
        return [
            Jet.variable(spread(_load(self.point_address, INDEX(i))), i, order)
            for i in range(self.own + self.variant.slopes)
        ]

    def setting(self, segment: Any, column: int) -> Jet:
        return jet(spread(self._scalar(segment, column)))

    def put(self, position: int, scalar: Any) -> None:
        builder().store(scalar, builder().gep(self.out, [INDEX(position)]))

    @contextmanager
    def each_chunk(self, *points: list[Jet]) -> Iterator[tuple[Chunk, list[Segment]]]:
        """Write a loop over all rows. It gives the rows' segment at each of the `points`."""
        b, first = builder(), self.own if self.variant.effect == "time" else 0
        carries = [Variable(point[first:]) for point in points]
        with cgutils.for_range(b, self.segment_count) as loop:
            opens = b.fcmp_ordered(">", self._scalar(loop.index, layout.OPENS), DOUBLE(0))
            with b.if_else(opens) as (new_group, same_group):
                with new_group:
                    for carry in carries:
                        carry.set(0)
                with same_group:
                    for point, carry in zip(points, carries, strict=True):
                        before = self._segment(b.sub(loop.index, INDEX(1)), point, carry)
                        carry.set(before.carry_into(self._segment(loop.index, point, carry)))
            columns = (self._scalar(loop.index, column) for column in (layout.FIRST, layout.LAST))
            with b.if_then(b.fcmp_ordered("<", *columns)):
                found = [self._segment(loop.index, *p) for p in zip(points, carries, strict=True)]
                with self.chunks_of(loop.index) as chunk:
                    yield chunk, found

    @contextmanager
    def chunks_of(self, segment: Any) -> Iterator[Chunk]:
        """Write a loop over one segment's rows."""
        b, columns = builder(), (layout.FIRST, layout.LAST)
        first, last = (b.fptosi(self._scalar(segment, column), INDEX) for column in columns)
        with cgutils.for_range_slice(b, first, last, INDEX(layout.WIDTH)) as (row, _):
            yield Chunk(self.rows, self.stride, row, last)

    def _segment(self, index: Any, point: list[Jet], carry: Variable) -> Segment:
        formulas, effect, _, ramped = self.variant
        setting, own = partial(self.setting, index), point[: self.own]
        if ramped:
            kind = TimeRamp if effect == "time" else HazardRamp
            return kind(Life(formulas, own), point, setting, carry.get())
        log_factor = effects.log_factor(point[self.own :], setting)
        return effects.steady(formulas, effect, own, log_factor, setting, carry.get())

    def _scalar(self, segment: Any, column: int) -> Any:
        b, width = builder(), layout.segment_columns(self.variant.slopes, self.variant.ramped)
        return _load(self.segments, b.add(b.mul(segment, INDEX(width)), INDEX(column)))


def _load(array: Any, position: Any) -> Any:
    return builder().load(builder().gep(array, [position]))
