"""The row loops, traced and compiled for a family and an effect when first needed."""

import hashlib
import math
from collections.abc import Callable
from functools import cache
from itertools import combinations_with_replacement
from typing import Any

from planner.errors import InputError
from planner.kernel import effects, layout
from planner.kernel.competing import hazard_shares, log_total
from planner.kernel.compiling import compile_traced
from planner.kernel.flow import Variable
from planner.kernel.functions import exp, log
from planner.kernel.intervals import ModeShares, found_failed
from planner.kernel.jet import Jet, jet, keys, where
from planner.kernel.lanes import INDEX, Lanes, builder, spread, writing
from planner.kernel.private import NumbaError, cgutils
from planner.kernel.tables import Part, Tables, Variant

N = layout.MAX_PARAMETERS
_LONGEST_NAME = 75
"""Of a loop, which is part of its file's name in the cache."""


def likelihood(tables: Tables, inspected: bool = False, alone: bool = False) -> None:
    """Put out the observed information, the gradient and the log-likelihood, or that `alone`."""
    point = tables.point(order=0 if alone else 2)
    total = Variable(point)
    with tables.each_chunk(point) as (chunk, [segment]):
        z, logs = segment.hazards(chunk.read(layout.ELAPSED))
        log_hazard = logs[0]
        for mode in range(1, len(logs)):
            log_hazard = where(chunk.read(layout.MODE).value.equals(mode), logs[mode], log_hazard)
        failed = chunk.weight(layout.FAILED)
        if len(logs) > 1:  # a mode that is ignored has no hazard, which is no matter to survivors
            log_hazard = where(failed > 0, log_hazard, 0)
        term = failed * log_hazard - chunk.weight(layout.UNITS) * z
        if inspected:
            term = term + found_failed(chunk, z)
        total.set(total.get() + term)
    if inspected and len(tables.parts) > 1:
        shares = ModeShares(tables, point)
        columns = layout.ProductColumns.of(len(point), len(tables.parts))
        with tables.each_chunk() as (chunk, _):
            for mode, share in enumerate(shares.of(chunk)):
                found = chunk.weight(columns.found_by + mode)
                total.set(total.get() + where(found > 0, found * log(share), 0))
    _put_derivatives(tables, total.get(), Lanes.total)


def quantity(
    tables: Tables, curved: bool, single: bool, lives: bool = False, hazards: bool = False
) -> None:
    """Put out the log of a quantity in the field, in the form that `likelihood` does.

    The segments are the field's conditions, with DURATION as their shares of the time. The
    quantity is their mean factor, for the one mode that is not ignored; or else a sum over the
    first one's rows, with FAILED as the weights, of the `lives` at Z or of the cumulative
    `hazards` at ELAPSED. With a `single` condition and row, nothing need be summed.
    """
    point, modes, result = tables.point(order=1 + curved), [], jet(0)
    total = Variable(point)
    for part in tables.parts:
        first = tables.settings(INDEX(0), part)
        log_factor = _log_mean_factor(tables, part, point[part.slopes], single)
        result = where(first(layout.IGNORED) > 0, result, log_factor)
        own = point[part.own]
        modes.append(effects.steady(part.formulas, part.effect, own, log_factor, first, jet(0)))
    if lives or hazards:
        field = tables.product(INDEX(0), modes)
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
        z, logs = segment.hazards(chunk.read(layout.ELAPSED))
        chunk.write(layout.Z, z.value)
        chunk.write(layout.LOG_HAZARD, log_total(logs).value)
        for i in range(len(point)):
            chunk.write(layout.Z_GRADIENT + i, z.terms.get((i,), 0))


def invert(tables: Tables) -> None:
    """From the Z of each row with FAILED units, write its ELAPSED."""
    with tables.each_chunk(tables.point(order=0)) as (chunk, [segment]):
        failed = chunk.weight(layout.FAILED) > 0
        chunk.write(layout.ELAPSED, _elapsed(segment.inverse(chunk.read(layout.Z))).value, failed)


def information(tables: Tables) -> None:
    """Put out, as a square matrix, the sum of FAILED (∂ ln h)(∂ ln h)ᵀ over rows placed by Z.

    Each of several modes has its own h, and its part of FAILED, which is written to FAILED_BY.
    """
    point = tables.point(order=1)
    sums = {key: Variable([]) for key in keys(range(len(point)), 2) if len(key) == 2}
    with tables.each_chunk(tables.point(order=0), point) as (chunk, [plain, segment]):
        logs = segment.hazards(_elapsed(plain.inverse(chunk.read(layout.Z))))[1]
        weights = [chunk.weight(layout.FAILED)]
        if len(logs) > 1:
            weights = [weights[0] * share for share in hazard_shares(logs)]
            for mode, weight in enumerate(weights):
                chunk.write(layout.FAILED_BY + mode, weight.value)
        for weight, log_hazard in zip(weights, logs, strict=True):
            for i, j in combinations_with_replacement(sorted(log_hazard.parameters), 2):
                product = log_hazard.terms[i,] * log_hazard.terms[j,]
                # A time beyond the range of doubles must not spoil the sum if it has no weight.
                negligible = (weight < 1e-11) & ~(abs(product) < math.inf)
                sums[i, j].set(sums[i, j].get() + where(negligible, 0, weight * jet(product)))
    for (i, j), total in sums.items():
        _put_symmetric(tables, i, j, len(point), total.get().value.total())


def choose_modes(tables: Tables) -> None:
    """From a unit exponential in each row's MODE, write the mode that struck at ELAPSED."""
    with tables.each_chunk(tables.point(order=0)) as (chunk, [segment]):
        left, mode = exp(-chunk.read(layout.MODE)), jet(0)
        for share in hazard_shares(segment.hazards(chunk.read(layout.ELAPSED))[1])[:-1]:
            left = left - share
            mode = mode + where(left > 0, 1, 0)
        chunk.write(layout.MODE, mode.value)


def mode_shares(tables: Tables, sloped: bool = False) -> None:
    """For each row with FOUND units, write each mode's share of the failures since its LOWER row;
    if `sloped`, with the shares' derivatives."""
    point, modes = tables.point(order=int(sloped)), len(tables.parts)
    shares, first = ModeShares(tables, point), layout.ProductColumns.of(len(point), modes).shares
    with tables.each_chunk() as (chunk, _):
        for mode, share in enumerate(shares.of(chunk)):
            for place, key in enumerate(keys(range(len(point)), int(sloped))):
                chunk.write(first + place * modes + mode, share.terms[key])


@cache
def address(loop: Callable[..., None], variant: Variant, **options: bool) -> int:
    """Where compiled code finds `loop` for this model."""

    def write(target: Any, arguments: Any) -> None:
        with writing(target):
            loop(Tables(variant, *arguments), **options)

    words = [loop.__name__, str(variant.slopes), str(variant.ramped)]
    for formulas, effect in variant.modes:
        words += [formulas.key, str(effect)]
    name = "_".join([*words, *(option for option in options if options[option])])
    if len(name) > _LONGEST_NAME:
        name = f"{loop.__name__}_{hashlib.sha256(name.encode()).hexdigest()[:32]}"
    built_in = all(formulas.cacheable for formulas, _ in variant.modes)
    try:
        return compile_traced(name, write, built_in)
    except (TypeError, AttributeError, NumbaError) as error:
        if built_in:
            raise
        raise InputError(
            f"a custom family's formulas cannot be compiled ({error}). Each takes the time, then "
            "the parameters in order, and may use only arithmetic and planner.maths."
        ) from error


def _elapsed(time: Jet) -> Jet:
    """Rounding may put a failure just before its segment; underflow may put it at time 0."""
    return jet(time.value.clip(1e-300, math.inf))


def _log_mean_factor(tables: Tables, part: Part, slopes: list[Jet], single: bool) -> Jet:
    """Of one mode, over the field's conditions."""
    if single:
        return effects.log_factor(slopes, tables.settings(INDEX(0), part))
    mean = Variable(slopes)
    with cgutils.for_range(builder(), tables.segment_count) as loop:
        setting = tables.settings(loop.index, part)
        mean.set(mean.get() + setting(layout.DURATION) * exp(effects.log_factor(slopes, setting)))
    return log(mean.get())


def _put_derivatives(tables: Tables, total: Jet, scalar: Callable[[Lanes], Any]) -> None:
    for key, sums in total.terms.items():
        if len(key) == 2:
            _put_symmetric(tables, *key, N, builder().fneg(scalar(sums)))
        else:
            tables.put(layout.GRADIENT * N + key[0] if key else layout.VALUE * N, scalar(sums))


def _put_symmetric(tables: Tables, i: int, j: int, width: int, scalar: Any) -> None:
    tables.put(i * width + j, scalar)
    tables.put(j * width + i, scalar)
