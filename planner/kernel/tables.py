"""Traced code's view of the point, the segments and the rows."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from planner.kernel import effects, layout
from planner.kernel.competing import FirstOfSet, ProductSegment
from planner.kernel.effects import Effect, Segment, Setting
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
    """Of each failure mode."""
    ramped: bool
    other_modes: tuple[tuple[Formulas, Effect], ...] = ()

    @property
    def modes(self) -> tuple[tuple[Formulas, Effect], ...]:
        return (self.formulas, self.effect), *self.other_modes


class Part(NamedTuple):
    """One failure mode, and where its parameters and its columns of the segments table lie."""

    formulas: Formulas
    effect: Effect
    own: slice
    slopes: slice
    column: int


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

    @cached_property
    def parts(self) -> list[Part]:
        modes, count = self.variant.modes, self.variant.slopes
        own, slopes, found = 0, sum(len(formulas.logged) for formulas, _ in modes), list[Part]()
        for formulas, effect in modes:
            places = slice(own, own + len(formulas.logged)), slice(slopes, slopes + count)
            found.append(Part(formulas, effect, *places, len(found) * self._mode_width))
            own, slopes = places[0].stop, places[1].stop
        return found

    def point(self, order: int) -> list[Jet]:
        """The parameters, as the variables of differentiation up to `order`."""
        return [
            Jet.variable(spread(_load(self.point_address, INDEX(i))), i, order)
            for i in range(self.parts[-1].slopes.stop)
        ]

    def setting(self, segment: Any, column: int) -> Jet:
        return jet(spread(self._scalar(segment, column)))

    def settings(self, segment: Any, part: Part) -> Setting:
        """Reads one mode's columns of a segment."""

        def read(column: int) -> Jet:
            return self.setting(segment, column + (part.column if column >= layout.IGNORED else 0))

        return read

    def product(self, segment: Any, modes: list[Segment]) -> ProductSegment:
        ignored = [self.settings(segment, part)(layout.IGNORED) > 0 for part in self.parts]
        sizes = self.setting(segment, layout.SET_SIZE), self.setting(segment, layout.LOG_SET_SIZE)
        return ProductSegment([FirstOfSet(mode, *sizes) for mode in modes], ignored)

    def put(self, position: int, scalar: Any) -> None:
        builder().store(scalar, builder().gep(self.out, [INDEX(position)]))

    @contextmanager
    def each_chunk(self, *points: list[Jet]) -> Iterator[tuple[Chunk, list[ProductSegment]]]:
        """Write a loop over all rows. It gives the rows' segment at each of the `points`."""
        with self.each_segment(*points) as (index, segments):  # noqa: SIM117 (written in turn)
            with builder().if_then(self.has_rows(index)):
                found = segments()
                with self.chunks_of(index) as chunk:
                    yield chunk, found

    @contextmanager
    def each_segment(
        self, *points: list[Jet]
    ) -> Iterator[tuple[Any, Callable[[], list[ProductSegment]]]]:
        """Write a loop over the segments. It gives each one's index, and a function that writes
        its law at each of the `points`."""
        b = builder()
        laws = [[_ModeLaw(self, part, point) for part in self.parts] for point in points]
        every = [law for modes in laws for law in modes]
        with cgutils.for_range(b, self.segment_count) as loop:
            index = loop.index
            opens = b.fcmp_ordered(">", self._scalar(index, layout.OPENS), DOUBLE(0))
            with b.if_else(opens) as (new_group, same_group):
                with new_group:
                    for law in every:
                        law.carry.set(0)
                with same_group:
                    for law in every:
                        law.carry.set(law.at(b.sub(index, INDEX(1))).carry_into(law.at(index)))

            def segments() -> list[ProductSegment]:
                return [self.product(index, [law.at(index) for law in modes]) for modes in laws]

            yield index, segments

    def has_rows(self, segment: Any) -> Any:
        first, last = (self._scalar(segment, column) for column in (layout.FIRST, layout.LAST))
        return builder().fcmp_ordered("<", first, last)

    def chunks_of(self, segment: Any) -> AbstractContextManager[Chunk]:
        """Write a loop over one segment's rows."""
        return self._chunks(segment, segment)

    def chunks_from(self, segment: Any) -> AbstractContextManager[Chunk]:
        """Write a loop over the rows of this segment and of all later ones."""
        return self._chunks(segment, builder().sub(self.segment_count, INDEX(1)))

    @contextmanager
    def _chunks(self, first_segment: Any, last_segment: Any) -> Iterator[Chunk]:
        b = builder()
        first = b.fptosi(self._scalar(first_segment, layout.FIRST), INDEX)
        last = b.fptosi(self._scalar(last_segment, layout.LAST), INDEX)
        with cgutils.for_range_slice(b, first, last, INDEX(layout.WIDTH)) as (row, _):
            yield Chunk(self.rows, self.stride, row, last)

    @property
    def _mode_width(self) -> int:
        return layout.segment_columns(self.variant.slopes, self.variant.ramped)

    def _scalar(self, segment: Any, column: int) -> Any:
        b, width = builder(), self._mode_width * len(self.variant.modes)
        return _load(self.segments, b.add(b.mul(segment, INDEX(width)), INDEX(column)))


class _ModeLaw:
    """One mode at one point, followed from segment to segment."""

    def __init__(self, tables: Tables, part: Part, point: list[Jet]) -> None:
        self._tables, self._part = tables, part
        self._own, self._slopes = point[part.own], point[part.slopes]
        self.carry = Variable(self._slopes if part.effect == "time" else self._own + self._slopes)

    def at(self, segment: Any) -> Segment:
        formulas, effect, *_ = self._part
        setting, carry = self._tables.settings(segment, self._part), self.carry.get()
        if self._tables.variant.ramped:
            kind = TimeRamp if effect == "time" else HazardRamp
            return kind(Life(formulas, self._own), self._own + self._slopes, setting, carry)
        log_factor = effects.log_factor(self._slopes, setting)
        return effects.steady(formulas, effect, self._own, log_factor, setting, carry)


def _load(array: Any, position: Any) -> Any:
    return builder().load(builder().gep(array, [position]))
