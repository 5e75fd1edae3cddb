"""Traced code's view of the point, the stages and the rows."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

from llvmlite import ir
from numba.core import cgutils

from planner.kernel import effects, layout
from planner.kernel.effects import Effect, Stage
from planner.kernel.flow import Variable
from planner.kernel.formulas import Formulas
from planner.kernel.jet import Jet, jet
from planner.kernel.lanes import DOUBLE, INDEX, VECTOR, Lanes, Mask, builder, lanes, spread


class Chunk:
    """Up to WIDTH neighbouring rows of one stage."""

    def __init__(self, rows: Any, stride: Any, first: Any, last: Any) -> None:
        self._rows, self._stride, self._first = rows, stride, first
        left = spread(builder().sitofp(builder().sub(last, first), DOUBLE))
        self.live = Lanes(ir.Constant(VECTOR, [float(i) for i in range(layout.WIDTH)])) < left

    def read(self, column: int) -> Jet:
        """Lanes past the stage's end repeat its first, so that they stay in the law's domain."""
        first = spread(builder().load(self._address(column, self._first)))
        return jet(self.live.select(self._load(column), first))

    def weight(self, column: int) -> Jet:
        """Lanes past the stage's end are 0."""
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


@dataclass(frozen=True)
class Tables:
    """A model, and the arguments of the traced function."""

    formulas: Formulas
    effect: Effect
    point_address: Any
    stages: Any
    stage_count: Any
    rows: Any
    stride: Any
    out: Any

    def point(self, order: int) -> list[Jet]:
        """The parameters, as the variables of differentiation up to `order`."""
        return [
            Jet.variable(spread(_load(self.point_address, INDEX(i))), i, order)
            for i in range(len(self.formulas.logged) + 1)
        ]

    def setting(self, stage: Any, column: int) -> Jet:
        return jet(spread(self._scalar(stage, column)))

    def put(self, position: int, scalar: Any) -> None:
        builder().store(scalar, builder().gep(self.out, [INDEX(position)]))

    @contextmanager
    def each_chunk(self, *points: list[Jet]) -> Iterator[tuple[Chunk, list[Stage]]]:
        """Write a loop over all rows. It gives the rows' stage at each of the `points`."""
        b = builder()
        carries = [Variable(effects.carry_depends_on(self.effect, point)) for point in points]
        with cgutils.for_range(b, self.stage_count) as loop:
            opens = b.fcmp_ordered("==", self._scalar(loop.index, layout.START), DOUBLE(0))
            with b.if_else(opens) as (new_group, same_group):
                with new_group:
                    for carry in carries:
                        carry.set(0)
                with same_group:
                    for point, carry in zip(points, carries, strict=True):
                        before = self._stage(b.sub(loop.index, INDEX(1)), point, carry)
                        carry.set(before.carry_into(self._stage(loop.index, point, carry)))
            stages = [self._stage(loop.index, *pair) for pair in zip(points, carries, strict=True)]
            with self.chunks_of(loop.index) as chunk:
                yield chunk, stages

    @contextmanager
    def chunks_of(self, stage: Any) -> Iterator[Chunk]:
        """Write a loop over one stage's rows."""
        b = builder()
        first, last = (b.fptosi(self._scalar(stage, c), INDEX) for c in (layout.FIRST, layout.LAST))
        with cgutils.for_range_slice(b, first, last, INDEX(layout.WIDTH)) as (row, _):
            yield Chunk(self.rows, self.stride, row, last)

    def _stage(self, index: Any, point: list[Jet], carry: Variable) -> Stage:
        setting = partial(self.setting, index)
        return effects.enter(self.formulas, self.effect, point, setting, carry.get())

    def _scalar(self, stage: Any, column: int) -> Any:
        b = builder()
        return _load(self.stages, b.add(b.mul(stage, INDEX(layout.STAGE_COLUMNS)), INDEX(column)))


def _load(array: Any, position: Any) -> Any:
    return builder().load(builder().gep(array, [position]))
