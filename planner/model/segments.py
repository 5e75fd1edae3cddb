"""The kernel's table of segments, for a model under a schedule."""

from __future__ import annotations

from collections.abc import Collection
from functools import lru_cache

import numpy as np
from numpy.polynomial import chebyshev, polynomial
from numpy.typing import ArrayLike

from planner.arrays import Bools, Floats, Ints, quietly
from planner.errors import InputError
from planner.kernel import layout
from planner.model.model import Model
from planner.model.relation import Mission
from planner.model.schedule import Schedule

_POSITIONS = chebyshev.chebpts1(layout.POWERS)
_TO_SERIES = np.linalg.inv(polynomial.polyvander(_POSITIONS, layout.POWERS - 1))

# A ramp is halved until, within each part: a stress changes by no more than this ratio,
_RATIO = 1.15
_SPAN = 1 / 8  # an x by this part of its span,
_EARLIEST = 2.0**-24  # and, under the hazard effect, the time doubles at most, from this part on.
_SLIGHT = 2.0**-14
"""Parts this short lie at the foot of a ramp from 0, add next to nothing, and may be rougher."""


def table(model: Model, schedule: Schedule, ends: Floats | float | None = None) -> Floats:
    """A row for each segment, with no rows of data yet. `ends` are the end times of each piece's
    group."""
    if model.modes:  # all must cut a ramp alike, and the hazard effect cuts it the finest
        kinds = sorted((mode.model for mode in model.modes), key=lambda own: -own.effect_kind)
        one = table(kinds[0], schedule, ends)
        every = np.tile(one, len(kinds))
        if schedule.watched:
            watched = np.array(schedule.watched)[groups_of(one), None]
            names = [mode.name for mode in model.modes]
            every[..., layout.IGNORED :: one.shape[-1]] = watched != names
        return every
    stops = schedule.stops(np.inf if ends is None else ends)
    if schedule.finals is None:
        segments = _steady(model, schedule.stresses)
        segments[..., layout.OPENS], segments[..., layout.STAGE] = schedule.opens, schedule.stages
        segments[..., layout.START] = schedule.starts
    else:
        segments, piece = _ramped(model, schedule)
        ends = segments[..., layout.START] + segments[..., layout.DURATION]
        stops = np.fmin(stops[..., piece], ends)
        segments[..., layout.DURATION] = 0
    if model.set_size > 1:
        singly = np.isin(groups_of(segments), schedule.singly)
        _in_sets(segments, np.where(singly, 1, model.set_size))
    starts = segments[..., layout.START]
    np.subtract(stops, starts, out=segments[..., layout.DURATION], where=stops > starts)
    return segments


def constant(model: Model, conditions: ArrayLike, on_test: bool = False) -> Floats:
    """An endless group at each condition: of single units, or `on_test` of any sets."""
    if model.modes:
        return np.tile(constant(model.modes[0].model, conditions, on_test), len(model.modes))
    segments = _steady(model, np.asarray(conditions, dtype=np.float64))
    segments[..., layout.OPENS], segments[..., layout.DURATION] = 1, np.inf
    if on_test:
        _in_sets(segments, model.set_size)
    return segments


def _in_sets(segments: Floats, sizes: Ints | int) -> None:
    segments[..., layout.SET_SIZE], segments[..., layout.LOG_SET_SIZE] = sizes, np.log(sizes)


@lru_cache(maxsize=64)
def of_mission(model: Model, mission: Mission) -> Floats:
    """The segments of a mission's conditions, with their shares as the durations.

    The table must not be changed.
    """
    segments = constant(model, mission.conditions)
    segments[:, layout.DURATION] = mission.shares
    return segments


def in_field(model: Model, points: Floats, mission: Mission | None = None) -> Floats:
    """The table of segments for life in the field.

    For each point, one segment with the mission's mean factor, and with its derivatives.
    """
    if model.modes:
        own = [in_field(m.model, points[:, m.entries], mission) for m in model.modes]
        return np.concatenate(own, axis=-1)
    parts = of_mission(model, mission or model.in_field)
    segments = np.empty((len(points), 1, parts.shape[1]))
    segments[:] = parts[0]
    if len(parts) > 1:
        slopes, x = points[:, model.own :], parts[:, layout.X :]
        logs = slopes @ x.T + parts[:, layout.OFFSET] + np.log(parts[:, layout.DURATION])
        mean = np.logaddexp.reduce(logs, axis=1)
        segments[:, 0, layout.X :] = mixed = np.exp(logs - mean[:, None]) @ x
        segments[:, 0, layout.OFFSET] = mean - (mixed * slopes).sum(axis=1)
    return segments


def groups_of(segments: Floats) -> Ints:
    """Each segment's group, in the first table if there are several."""
    first = segments[(0,) * (segments.ndim - 2)]
    groups: Ints = first[:, layout.OPENS].cumsum(dtype=np.int64) - 1
    return groups


def is_ramped(model: Model, segments: Floats) -> bool:
    return bool(segments.shape[-1] > model.mode_count * layout.X + model.size - model.own)


def counting(model: Model, segments: Floats, modes: Collection[str] | None) -> Floats:
    """A copy of a product's table in which only these modes have a hazard. None stands for all."""
    counted, width = segments.copy(), segments.shape[-1] // model.mode_count
    if modes is not None:
        counted[..., layout.IGNORED :: width] = [mode.name not in modes for mode in model.modes]
    return counted


def _steady(model: Model, conditions: Floats) -> Floats:
    segments = np.zeros((*conditions.shape[:-1], layout.segment_columns(model.size - model.own)))
    segments[..., layout.KEEP] = segments[..., layout.SET_SIZE] = 1
    if model.accelerated and model.relation.two_level:
        segments[..., layout.X] = conditions[..., 0]
        segments[..., layout.KEEP] -= conditions[..., 0]  # the changed shape is its own parameter
    elif model.accelerated:
        segments[..., layout.X :] = model.relation.x(conditions) / model.stretch[model.own :]
        segments[..., layout.OFFSET] = model.relation.offset(conditions)
    return segments


@quietly
def _ramped(model: Model, schedule: Schedule) -> tuple[Floats, Ints]:
    """The segments of a schedule with ramps, and the piece that each belongs to."""
    if model.shape is not None:
        raise InputError(
            f"a ramp needs the time or the hazard effect: a change of {model.effect} needs steps."
        )
    piece = np.arange(len(schedule.groups))
    bounds = np.tile([0.0, 1.0], (len(piece), 1))
    while (long := _too_long(model, schedule, piece, bounds)).any():
        piece, bounds = (np.repeat(each, 1 + long, axis=0) for each in (piece, bounds))
        second = np.cumsum(1 + long)[long] - 1
        bounds[second, 0] = bounds[second - 1, 1] = bounds[second].mean(axis=1)

    fractions = bounds[:, :1] + np.diff(bounds) * (_POSITIONS + 1) / 2
    sampled = _steady(model, _along(schedule, piece, fractions))
    values = sampled[..., layout.OFFSET :]
    series = _TO_SERIES @ (values - values[..., :1, :])
    series[..., 0, :] += values[..., 0, :]
    segments = np.concatenate(
        [sampled[..., 0, : layout.OFFSET], series.reshape(*series.shape[:-2], -1)], axis=-1
    )
    times = _times(schedule, piece, bounds)
    lengths = times[..., 1] - times[..., 0]
    moving = (schedule.stresses != schedule.ends).any(axis=-1)[..., piece] & (lengths > 0)
    segments[..., layout.OPENS] = schedule.opens[piece] & (bounds[:, 0] == 0)
    segments[..., layout.STAGE] = schedule.stages[piece]
    segments[..., layout.START], segments[..., layout.DURATION] = times[..., 0], lengths
    segments[..., layout.RATE] = np.where(moving, 2 / lengths, 0)
    return segments, piece


def _along(schedule: Schedule, piece: Ints, fractions: Floats) -> Floats:
    """The conditions at these fractions of each piece, with the axes (piece, fraction, stress)."""
    first, last = (each[..., piece, None, :] for each in (schedule.stresses, schedule.ends))
    return first + (last - first) * fractions[..., None]


def _times(schedule: Schedule, piece: Ints, fractions: Floats) -> Floats:
    first, last = (each[..., piece, None] for each in (schedule.starts, schedule.stops()))
    inside = np.where(fractions == 1, last, first + (last - first) * fractions)
    return np.where(fractions == 0, first, inside)


def _too_long(model: Model, schedule: Schedule, piece: Ints, bounds: Floats) -> Bools:
    """Which parts are too long in any of the schedules."""
    ends = _along(schedule, piece, bounds)
    x = model.relation.x(ends) / model.stretch[model.own :]
    width = np.diff(bounds)[:, 0]
    long = (np.abs(x[..., 1, :] - x[..., 0, :]).max(axis=-1) > _SPAN) & (width > _SLIGHT)
    ratio = np.where(width > _SLIGHT, _RATIO, 2.1)
    for i, law in enumerate(model.relation.laws):
        if (absolute := law.absolute(ends[..., i])) is not None:
            long |= absolute.max(axis=-1) > ratio * absolute.min(axis=-1)
    if model.effect == "hazard":
        times, moving = _times(schedule, piece, bounds), np.diff(ends, axis=-2).any(axis=(-1, -2))
        long |= moving & (times[..., 1] > 2 * times[..., 0]) & (bounds[:, 1] > _EARLIEST)
    return np.asarray(long.reshape(-1, len(piece)).any(axis=0) & (width > 1e-12))
