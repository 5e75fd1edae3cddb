"""The row loops, traced and compiled for a family and an effect when first needed."""

import math
from collections.abc import Callable
from functools import cache, partial
from typing import Any

from planner.errors import InputError
from planner.kernel import effects, layout
from planner.kernel.compiling import compile_traced
from planner.kernel.flow import Variable
from planner.kernel.functions import exp, log, log1mexp
from planner.kernel.jet import Jet, jet, keys, where
from planner.kernel.lanes import INDEX, Lanes, builder, lanes, spread, writing
from planner.kernel.private import NumbaError, cgutils
from planner.kernel.tables import Chunk, Tables, Variant

N = layout.MAX_PARAMETERS


def likelihood(tables: Tables, inspected: bool = False) -> None:
    """Put out the observed information, the gradient and the log-likelihood."""
    point = tables.point(order=2)
    total = Variable(point)
    with tables.each_chunk(point) as (chunk, [segment]):
        z, log_hazard = segment.hazards(chunk.read(layout.ELAPSED))
        term = chunk.weight(layout.FAILED) * log_hazard - chunk.weight(layout.UNITS) * z
        if inspected:
            term = term + _found_failed(chunk, z)
        total.set(total.get() + term)
    _put_derivatives(tables, total.get(), Lanes.total)


def quantity(
    tables: Tables, curved: bool, single: bool, lives: bool = False, hazards: bool = False
) -> None:
    """Put out the log of a quantity in the field, in the form that `likelihood` does.

    The segments are the field's conditions, with DURATION as their shares of the time. The
    quantity is their mean factor; or else a sum over the first one's rows, with FAILED as the
    weights, of the `lives` at Z or of the cumulative `hazards` at ELAPSED. With a `single`
    condition and row, nothing need be summed.
    """
    point, (formulas, effect, *_) = tables.point(order=1 + curved), tables.variant
    own, slopes, first = point[: tables.own], point[tables.own :], partial(tables.setting, INDEX(0))
    mean, total = Variable(slopes), Variable(point)
    if single:
        result = effects.log_factor(slopes, first)
    else:
        with cgutils.for_range(builder(), tables.segment_count) as loop:
            setting = partial(tables.setting, loop.index)
            factor = exp(effects.log_factor(slopes, setting))
            mean.set(mean.get() + setting(layout.DURATION) * factor)
        result = log(mean.get())
    if lives or hazards:
        field = effects.steady(formulas, effect, own, result, first, jet(0))
        with tables.chunks_of(INDEX(0)) as chunk:
            argument = chunk.read(layout.Z if lives else layout.ELAPSED)
            term = field.inverse(argument) if lives else field.hazards(argument)[0]
            total.set(log(term) if single else total.get() + chunk.weight(layout.FAILED) * term)
        sums = {key: spread(each.total()) for key, each in total.get().terms.items()}
        result = total.get() if single else log(Jet(sums, 1 + curved))
    total.set(result)
    _put_derivatives(tables, total.get(), Lanes.first)


def evaluate(tables: Tables) -> None:
    """From each row's ELAPSED, write its Z, LOG_HAZARD and Z_GRADIENT."""
    point = tables.point(order=1)
    with tables.each_chunk(point) as (chunk, [segment]):
        z, log_hazard = segment.hazards(chunk.read(layout.ELAPSED))
        chunk.write(layout.Z, z.value)
        chunk.write(layout.LOG_HAZARD, log_hazard.value)
        for i in range(len(point)):
            chunk.write(layout.Z_GRADIENT + i, z.terms.get((i,), 0))


def invert(tables: Tables) -> None:
    """From the Z of each row with FAILED units, write its ELAPSED."""
    with tables.each_chunk(tables.point(order=0)) as (chunk, [segment]):
        failed = chunk.weight(layout.FAILED) > 0
        chunk.write(layout.ELAPSED, _elapsed(segment.inverse(chunk.read(layout.Z))).value, failed)


def information(tables: Tables) -> None:
    """Put out, as a square matrix, the sum of FAILED (∂ ln h)(∂ ln h)ᵀ over rows placed by Z."""
    point = tables.point(order=1)
    sums = {key: Variable([]) for key in keys(range(len(point)), 2) if len(key) == 2}
    with tables.each_chunk(tables.point(order=0), point) as (chunk, [plain, segment]):
        score = segment.hazards(_elapsed(plain.inverse(chunk.read(layout.Z))))[1].terms
        weight = chunk.weight(layout.FAILED)
        for (i, j), total in sums.items():
            product = lanes(score.get((i,), 0)) * score.get((j,), 0)
            # A time beyond the range of doubles must not spoil the sum if it carries no weight.
            negligible = (weight < 1e-11) & ~(abs(product) < math.inf)
            total.set(total.get() + where(negligible, 0, weight * jet(product)))
    for (i, j), total in sums.items():
        _put_symmetric(tables, i, j, len(point), total.get().value.total())


@cache
def address(loop: Callable[..., None], variant: Variant, **options: bool) -> int:
    """Where compiled code finds `loop` for this model."""

    def write(target: Any, arguments: Any) -> None:
        with writing(target):
            loop(Tables(variant, *arguments), **options)

    formulas, *rest = variant
    words = [loop.__name__, formulas.key, *map(str, rest), *(k for k in options if options[k])]
    try:
        return compile_traced("_".join(words), write, formulas.cacheable)
    except (TypeError, AttributeError, NumbaError) as error:
        if formulas.cacheable:
            raise
        raise InputError(
            f"a custom family's formulas cannot be compiled ({error}). Each takes the time, then "
            "the parameters in order, and may use only arithmetic and planner.maths."
        ) from error


def _elapsed(time: Jet) -> Jet:
    """Rounding may put a failure just before its segment; underflow may put it at time 0."""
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


def _put_derivatives(tables: Tables, total: Jet, scalar: Callable[[Lanes], Any]) -> None:
    for key, sums in total.terms.items():
        if len(key) == 2:
            _put_symmetric(tables, *key, N, builder().fneg(scalar(sums)))
        else:
            tables.put(layout.GRADIENT * N + key[0] if key else layout.VALUE * N, scalar(sums))


def _put_symmetric(tables: Tables, i: int, j: int, width: int, scalar: Any) -> None:
    tables.put(i * width + j, scalar)
    tables.put(j * width + i, scalar)
