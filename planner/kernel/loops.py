"""The four row loops, traced and compiled for a family and an effect when first needed."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

from numba.core.errors import NumbaError

from planner.errors import InputError
from planner.kernel import layout
from planner.kernel.compiling import compile_traced
from planner.kernel.effects import Effect
from planner.kernel.flow import Variable
from planner.kernel.formulas import Formulas, Life
from planner.kernel.functions import log, log1mexp
from planner.kernel.jet import Jet, jet, keys, where
from planner.kernel.lanes import INDEX, builder, lanes, spread, writing
from planner.kernel.tables import Chunk, Tables

N = layout.MAX_PARAMETERS


def likelihood(tables: Tables, inspected: bool = False, penalised: bool = False) -> None:
    """Put out the observed information, the gradient and the log-likelihood."""
    point = tables.point(order=2)
    total = Variable(point)
    if penalised:
        tables = replace(tables, stage_count=builder().sub(tables.stage_count, INDEX(1)))
        total.set(_penalty(tables, point) * (-0.5 / layout.WIDTH))
    with tables.each_chunk(point) as (chunk, [stage]):
        elapsed, failed = chunk.read(layout.ELAPSED), chunk.weight(layout.FAILED)
        z = stage.cumulative_hazard(elapsed)
        term = failed * stage.log_hazard(elapsed) - chunk.weight(layout.UNITS) * z
        if inspected:
            term = term + _found_failed(chunk, z)
        total.set(total.get() + term)
    for key, sums in total.get().terms.items():
        if len(key) == 2:
            _put_symmetric(tables, *key, builder().fneg(sums.total()))
        else:
            tables.put(layout.GRADIENT * N + key[0] if key else layout.VALUE * N, sums.total())


def evaluate(tables: Tables) -> None:
    """From each row's ELAPSED, write its Z, LOG_HAZARD and Z_GRADIENT."""
    point = tables.point(order=1)
    with tables.each_chunk(point) as (chunk, [stage]):
        elapsed = chunk.read(layout.ELAPSED)
        z = stage.cumulative_hazard(elapsed)
        chunk.write(layout.Z, z.value)
        chunk.write(layout.LOG_HAZARD, stage.log_hazard(elapsed).value)
        for i in range(len(point)):
            chunk.write(layout.Z_GRADIENT + i, z.terms.get((i,), 0))


def invert(tables: Tables) -> None:
    """From the Z of each row with FAILED units, write its ELAPSED."""
    with tables.each_chunk(tables.point(order=0)) as (chunk, [stage]):
        failed = chunk.weight(layout.FAILED) > 0
        chunk.write(layout.ELAPSED, _elapsed(stage.inverse(chunk.read(layout.Z))).value, failed)


def information(tables: Tables) -> None:
    """Put out the sum of FAILED (∂ ln h)(∂ ln h)ᵀ over rows placed by their Z."""
    point = tables.point(order=1)
    sums = {key: Variable([]) for key in keys(range(len(point)), 2) if len(key) == 2}
    with tables.each_chunk(tables.point(order=0), point) as (chunk, [plain, stage]):
        score = stage.log_hazard(_elapsed(plain.inverse(chunk.read(layout.Z)))).terms
        weight = chunk.weight(layout.FAILED)
        for (i, j), total in sums.items():
            product = lanes(score.get((i,), 0)) * score.get((j,), 0)
            # A time beyond the range of doubles must not spoil the sum if it carries no weight.
            negligible = (weight < 1e-11) & ~(abs(product) < math.inf)
            total.set(total.get() + where(negligible, 0, weight * jet(product)))
    for (i, j), total in sums.items():
        _put_symmetric(tables, i, j, total.get().value.total())


@cache
def address(loop: Callable[..., None], formulas: Formulas, effect: Effect, **variant: bool) -> int:
    """Where compiled code finds `loop` for this model."""

    def write(target: Any, arguments: Any) -> None:
        with writing(target):
            loop(Tables(formulas, effect, *arguments), **variant)

    name = "_".join([loop.__name__, formulas.key, str(effect), *(k for k in variant if variant[k])])
    try:
        return compile_traced(name, write, formulas.cacheable)
    except (TypeError, AttributeError, NumbaError) as error:
        if formulas.cacheable:
            raise
        raise InputError(
            f"a custom family's formulas cannot be compiled ({error}). Each takes the time, then "
            "the parameters in order, and may use only arithmetic and planner.maths."
        ) from error


def _elapsed(time: Jet) -> Jet:
    """Rounding may put a failure just before its stage; underflow may put it at time 0."""
    return jet(time.value.clip(1e-300, math.inf))


def _found_failed(chunk: Chunk, z: Jet) -> Jet:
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


def _penalty(tables: Tables, point: list[Jet]) -> Jet:
    life, total = Life(tables.formulas, point[:-1]), Variable(point[:-1])
    with tables.chunks_of(tables.stage_count) as chunk:
        weight, time = chunk.weight(layout.FAILED), chunk.read(layout.ELAPSED)
        term = where(time > 0, life.cumulative_hazard(time), life.inverse(chunk.read(layout.Z)))
        total.set(total.get() + weight * term)
    summed = Jet({key: spread(sums.total()) for key, sums in total.get().terms.items()}, order=2)
    gap = log(summed) - tables.setting(tables.stage_count, layout.PENALTY_TARGET)
    return tables.setting(tables.stage_count, layout.PENALTY_STIFFNESS) * gap**2


def _put_symmetric(tables: Tables, i: int, j: int, scalar: Any) -> None:
    tables.put(i * N + j, scalar)
    tables.put(j * N + i, scalar)
