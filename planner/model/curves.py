"""A model's cumulative hazard and its inverse, from the kernel, for many points at once.

`points` has a row for each model, `tables` a table of segments for each, and times have the axes
(model, segment, time).
"""

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from planner.arrays import Floats, quietly
from planner.errors import InputError
from planner.families.family import Family
from planner.kernel import layout, loops
from planner.kernel.batches import run_each
from planner.kernel.expectation import spans_of_each
from planner.kernel.formulas import Formulas
from planner.kernel.tables import Variant
from planner.model import segments
from planner.model.model import Model

_vetted: set[Formulas] = set()


class Curve(NamedTuple):
    z: Floats
    log_hazard: Floats
    gradient: Floats
    """Of z, with the parameters along the first axis."""


def address(loop: Callable[..., None], model: Model, table: Floats, **options: bool) -> int:
    """Of the loop that suits this model and this table of segments."""
    return _address(loop, model, segments.is_ramped(model, table), **options)


@lru_cache(maxsize=256)
def _address(loop: Callable[..., None], model: Model, ramped: bool, **options: bool) -> int:
    formulas = model.family.formulas
    if not formulas.cacheable and formulas not in _vetted:
        _vet(model.family)
    effect, slopes = model.effect if model.shape is None else model.shape, model.size - model.own
    variant = Variant(formulas, effect, slopes, ramped)
    return loops.address(loop, variant, **options)


def evaluate(model: Model, points: Floats, tables: Floats, elapsed: ArrayLike) -> Curve:
    if model.modes:
        return _total(model, [evaluate(*own, elapsed) for own in by_mode(model, points, tables)])
    columns = layout.Z_GRADIENT + model.size
    rows = _run(loops.evaluate, model, points, tables, layout.ELAPSED, elapsed, columns)
    return Curve(rows[layout.Z], rows[layout.LOG_HAZARD], rows[layout.Z_GRADIENT :])


def invert(model: Model, points: Floats, tables: Floats, z: ArrayLike) -> Floats:
    """The time into each segment at which the cumulative hazard is z."""
    if model.modes:
        return _invert_total(model, points, tables, np.asarray(z, dtype=np.float64))
    rows = _run(loops.invert, model, points, tables, layout.Z, z, layout.ROW_COLUMNS)
    elapsed: Floats = rows[layout.ELAPSED]
    return elapsed


def spans(model: Model, points: Floats, tables: Floats) -> tuple[Floats, Floats]:
    """The cumulative hazard as each segment starts and ends; infinite if it never does."""
    if model.modes:
        total = np.sum([spans(*own) for own in by_mode(model, points, tables)], axis=0)
    else:
        total = np.empty((2, *tables.shape[:2]))
        rows = np.empty((layout.Z_GRADIENT + model.size, tables.shape[1] + layout.WIDTH))
        loop = address(loops.evaluate, model, tables)
        spans_of_each(loop, np.array(points, order="C"), tables.copy(), rows, total)
    return total[0], total[1]


def over_time(model: Model, points: Floats, tables: Floats, times: Floats) -> Curve:
    """At these times since the test began, with the axes (model, group, time)."""
    if tables[0, :, layout.OPENS].all():
        return evaluate(model, points, tables, times)
    parts = [of_group(model, points, tables[:, own], times) for own in _groups(tables)]
    return Curve(*(np.stack(values, axis=-2) for values in zip(*parts, strict=True)))


def of_group(model: Model, points: Floats, tables: Floats, times: Floats) -> Curve:
    """Likewise for tables of one group, with the axes (model, time)."""
    if model.modes:
        return _total(model, [of_group(*own, times) for own in by_mode(model, points, tables)])
    order, count, tables = times.argsort(), len(points), tables.copy()
    firsts = np.searchsorted(times[order], tables[..., layout.START], "right")
    firsts[:, 0] = 0
    sizes = np.diff(firsts, append=np.full((count, 1), len(times)))
    tables[..., layout.FIRST] = firsts + len(times) * np.arange(count)[:, None]
    tables[..., layout.LAST] = tables[..., layout.FIRST] + sizes
    rows = np.empty((layout.Z_GRADIENT + model.size, count * len(times) + layout.WIDTH))
    shaped = rows[:, : -layout.WIDTH].reshape(len(rows), count, len(times))
    starts = np.repeat(tables[..., layout.START], sizes.ravel()).reshape(count, -1)
    shaped[layout.ELAPSED] = times[order] - starts
    run(loops.evaluate, model, points, tables, rows)
    shaped = shaped[..., order.argsort()]
    return Curve(shaped[layout.Z], shaped[layout.LOG_HAZARD], shaped[layout.Z_GRADIENT :])


def run(
    loop: Callable[..., None], model: Model, points: Floats, tables: Floats, rows: Floats
) -> None:
    """Run a loop that writes to the rows, for each point and its table."""
    unused = np.empty((len(points), 0, 0))
    run_each(address(loop, model, tables), np.array(points, order="C"), tables, rows, unused)


def by_mode(model: Model, points: Floats, tables: Floats) -> Iterator[tuple[Model, Floats, Floats]]:
    """Each mode's model, points and tables."""
    for mode, own in zip(model.modes, np.split(tables, len(model.modes), axis=-1), strict=True):
        yield mode.model, points[:, mode.entries], own


def mode_shares(model: Model, points: Floats, tables: Floats, z: Floats) -> tuple[Floats, Floats]:
    """Where the product's cumulative hazard is z: each mode's part of the hazard, and its own z."""
    elapsed = invert(model, points, tables, z)
    parts = [evaluate(*own, elapsed) for own in by_mode(model, points, tables)]
    logs = np.nan_to_num([part.log_hazard for part in parts], nan=-1e300, neginf=-1e300)
    return np.exp(logs - np.logaddexp.reduce(logs)), np.array([part.z for part in parts])


@quietly
def _total(model: Model, parts: list[Curve]) -> Curve:
    gradient = np.empty((model.size, *parts[0].z.shape))
    for mode, part in zip(model.modes, parts, strict=True):
        gradient[mode.entries] = part.gradient
    logs = np.logaddexp.reduce([part.log_hazard for part in parts])
    return Curve(np.sum([part.z for part in parts], axis=0), logs, gradient)


@quietly
def _invert_total(model: Model, points: Floats, tables: Floats, z: Floats) -> Floats:
    """Newton's method on the logs of the time and of the rise, inside a bracket: no mode can have
    risen by more than the whole, and one must have risen by its even part."""
    modes = list(by_mode(model, points, tables))
    starts = [np.nan_to_num(evaluate(*own, [1e-300]).z) for own in modes]
    rise = np.maximum(z - sum(starts), 0)
    longest = np.where(tables[..., layout.RATE] > 0, tables[..., layout.DURATION], 1e300)[..., None]
    low, high = (
        np.fmin.reduce(
            [invert(*own, s + rise * part) for own, s in zip(modes, starts, strict=True)]
        )
        for part in (1 / len(modes), 1)
    )
    low, high = np.log(np.fmin(low, longest)), np.log(np.fmin(high, longest))
    log_time = (low + high) / 2
    for _ in range(60):
        reached, log_hazard, _ = evaluate(model, points, tables, np.exp(log_time))
        done = (np.abs(reached - z) <= 1e-13 * z) | ~(high - low > 1e-13)
        if done.all():
            break
        low, high = np.where(reached < z, log_time, low), np.where(reached < z, high, log_time)
        risen = reached - sum(starts)
        moved = log_time + np.log(rise / risen) * risen / np.exp(log_hazard + log_time)
        inside = (moved > low - 1e-9) & (moved < high + 1e-9)
        log_time = np.where(done, log_time, np.where(inside, moved, (low + high) / 2))
    return np.where(z < np.inf, np.exp(log_time), np.inf)


def _groups(tables: Floats) -> list[slice]:
    firsts = np.flatnonzero(tables[0, :, layout.OPENS]).tolist()
    return [slice(*pair) for pair in zip(firsts, [*firsts[1:], None], strict=True)]


def _vet(family: Family) -> None:
    """Refuse a custom family whose formulas contradict each other, at ordinary values."""
    model, z = Model(family), np.array([0.05, 0.3, 0.9])
    setup = (
        model,
        np.linspace(0.2, 0.5, model.size)[None],
        segments.constant(model, [[model.relation.use]]),
    )
    _vetted.add(family.formulas)
    try:
        times = invert(*setup, z)[0, 0]
        curve = evaluate(*setup, np.outer([1, 1 + 1e-5, 1 - 1e-5], times).ravel())
        middle, after, before = curve.z.reshape(3, -1)
        with np.errstate(all="ignore"):
            slopes = (after - before) / (2e-5 * times * np.exp(curve.log_hazard[0, 0, :3]))
        if (abs(slopes - 1) > 1e-4).any():
            raise InputError(
                f"{family.name}: log_hazard is not the log of the slope of cumulative_hazard."
            )
        if family.inverse and (abs(middle / z - 1) > 1e-6).any():
            raise InputError(
                f"{family.name}: inverse does not undo cumulative_hazard. Mend it, or leave it out."
            )
        # Doubling a scale must double the life, and doubling a rate must halve it.
        doubled = setup[1] + np.log(2) * model.time_powers
        if np.allclose(invert(model, doubled, setup[2], z)[0, 0], times / 2, atol=0):
            raise InputError(
                f"{family.name}: {family.scale} has the wrong kind: swap 'scale' and 'rate'."
            )
    except InputError:
        _vetted.discard(family.formulas)
        raise


def _run(
    loop: Callable[..., None],
    model: Model,
    points: Floats,
    tables: Floats,
    column: int,
    values: ArrayLike,
    columns: int,
) -> Floats:
    count, segment_count = tables.shape[:2]
    each = np.shape(values)[-1]
    size = count * segment_count * each
    rows = np.empty((columns, size + layout.WIDTH))
    shaped = rows[:, :size].reshape(columns, count, segment_count, each)
    shaped[column], rows[layout.FAILED] = values, 1
    tables = tables.copy()
    tables[..., layout.FIRST] = np.arange(0, size, each).reshape(count, segment_count)
    tables[..., layout.LAST] = tables[..., layout.FIRST] + each
    run(loop, model, points, tables, rows)
    return shaped
