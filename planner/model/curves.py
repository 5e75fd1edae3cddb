"""A model's cumulative hazard and its inverse, from the kernel, for many points at once.

`points` has a row for each model, `stages` a table for each, and times have the axes
(model, stage, time).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from planner.arrays import Floats
from planner.kernel import layout, loops
from planner.kernel.batches import run_each
from planner.model.model import Model
from planner.model.schedule import Schedule


class Curve(NamedTuple):
    z: Floats
    log_hazard: Floats
    gradient: Floats
    """Of z, with the parameters along the first axis."""


def address(loop: Callable[..., None], model: Model, **variant: bool) -> int:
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
