"""A model's cumulative hazard and its inverse, from the kernel, for many points at once.

`points` has a row for each model, `stages` a table for each, and times have the axes
(model, stage, time).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from planner.arrays import Floats
from planner.errors import InputError
from planner.families.family import Family
from planner.kernel import layout, loops
from planner.kernel.batches import run_each
from planner.kernel.formulas import Formulas
from planner.model.model import Model
from planner.model.schedule import Schedule

_vetted: set[Formulas] = set()


class Curve(NamedTuple):
    z: Floats
    log_hazard: Floats
    gradient: Floats
    """Of z, with the parameters along the first axis."""


def address(loop: Callable[..., None], model: Model, **variant: bool) -> int:
    if not model.family.formulas.cacheable and model.family.formulas not in _vetted:
        _vet(model.family)
    effect = model.effect if model.shape is None else model.shape
    return loops.address(loop, model.family.formulas, effect, **variant)


def table(model: Model, schedule: Schedule, end: float | None = None) -> Floats:
    return model.stages(np.array(schedule.starts), np.array(schedule.stresses), end)


def at_use(count: int) -> Floats:
    """`count` tables of one endless stage at use."""
    stages = np.zeros((count, 1, layout.STAGE_COLUMNS))
    stages[..., layout.KEEP] = 1
    return stages


def evaluate(model: Model, points: Floats, stages: Floats, elapsed: ArrayLike) -> Curve:
    columns = layout.Z_GRADIENT + model.size
    rows = _run(loops.evaluate, model, points, stages, layout.ELAPSED, elapsed, columns)
    return Curve(rows[layout.Z], rows[layout.LOG_HAZARD], rows[layout.Z_GRADIENT :])


def invert(model: Model, points: Floats, stages: Floats, z: ArrayLike) -> Floats:
    """The time into each stage at which the cumulative hazard is z."""
    rows = _run(loops.invert, model, points, stages, layout.Z, z, layout.ROW_COLUMNS)
    elapsed: Floats = rows[layout.ELAPSED]
    return elapsed


def stage_ends(model: Model, points: Floats, stages: Floats) -> Floats:
    """The cumulative hazard as each stage ends; infinite if it never does."""
    durations = stages[..., layout.DURATION]
    z = evaluate(model, points, stages, durations[..., None]).z[..., 0]
    z = np.where((durations == np.inf) | np.isnan(z), np.inf, z)
    return np.maximum.accumulate(z, axis=1) if stages[0, -1, layout.START] > 0 else z


def over_time(model: Model, point: Floats, schedule: Schedule, times: Floats) -> Curve:
    """Each group's curve at these times since the test began, with the axes (group, time)."""
    starts = np.array(schedule.starts)
    elapsed = np.maximum(times - starts[:, None], 1e-300)
    curve = evaluate(model, point[None], table(model, schedule)[None], elapsed)
    if not schedule.stepped:
        return Curve(curve.z[0], curve.log_hazard[0], curve.gradient[:, 0])
    stage, each = np.searchsorted(starts[1:], times), np.arange(len(times))
    return Curve(*(values[..., stage, each] for values in curve))


def _vet(family: Family) -> None:
    """Refuse a custom family whose formulas contradict each other, at ordinary values."""
    model, z = Model(family), np.array([0.05, 0.3, 0.9])
    setup = model, np.linspace(0.2, 0.5, model.size)[None], at_use(1)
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
        doubled = setup[1] + np.log(2) * np.array([*family.formulas.time_powers, 0])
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
    stages: Floats,
    column: int,
    values: ArrayLike,
    columns: int,
) -> Floats:
    count, stage_count = stages.shape[:2]
    each = np.shape(values)[-1]
    size = count * stage_count * each
    rows = np.empty((columns, size + layout.WIDTH))
    shaped = rows[:, :size].reshape(columns, count, stage_count, each)
    shaped[column], rows[layout.FAILED] = values, 1
    stages = stages.copy()
    stages[..., layout.FIRST] = np.arange(0, size, each).reshape(count, stage_count)
    stages[..., layout.LAST] = stages[..., layout.FIRST] + each
    unused = np.empty((count, 0, 0))
    run_each(address(loop, model), np.array(points, order="C"), stages, rows, unused)
    return shaped
