"""Which test a data set came from: its schedule, and the stage in which each row ended."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from planner import checks, limits
from planner.arrays import Bools, Floats, Ints
from planner.errors import InputError
from planner.model.data import LifeData
from planner.model.law import Law, temperature_unit
from planner.model.model import ACCELERATED, USE
from planner.model.schedule import Schedule

Steps = str | Iterable[tuple[float, float]]


@dataclass(frozen=True, eq=False)
class Arrangement:
    data: LifeData
    schedule: Schedule
    """Without a law, its stresses are USE and ACCELERATED."""
    group: Ints
    """Each row's."""
    labels: tuple[float, ...] | None = None
    """Each stage's stress as the user gave it, if they did."""

    def stage_at(self, times: Floats) -> Ints:
        """Each row's stage at a time. The moment of a change belongs to the stage before it."""
        if self.schedule.stepped:
            return np.searchsorted(self.schedule.starts[1:], times)
        return self.group


def arrange(data: LifeData, tau: float | None, steps: Steps | None, law: Law | None) -> Arrangement:
    if tau is not None and steps is not None:
        raise InputError("give either --tau or --steps, not both.")
    if data.accelerated is not None and data.stress is not None and law is None:
        _check_agreement(data, data.accelerated, data.stress)
    if (
        law
        and law.thermal
        and (stated := temperature_unit(data.stress_unit)) not in (None, law.stress_unit)
    ):
        raise InputError(
            f"{data.source}: its stresses are in {stated}, but the stress unit is "
            f"{law.stress_unit}. Give the unit as {stated}, and every other stress in it too."
        )
    if tau is None and steps is None:
        return _constant(data, law)
    group = np.zeros(len(data.time), dtype=np.int64)
    if steps is None:
        if law:
            raise InputError("a law needs each step's stress: give --steps START:STRESS,...")
        schedule = Schedule((0.0, checks.positive("tau", tau)), (USE, ACCELERATED))
        return _stepped(Arrangement(data, schedule, group))
    given = Schedule.parse(steps) if isinstance(steps, str) else Schedule.steps(steps)
    stresses = given.stresses if law else _two_levels(given.stresses, given.stresses[0], "--steps")
    return _stepped(Arrangement(data, Schedule(given.starts, stresses), group, given.stresses))


def _stepped(arrangement: Arrangement) -> Arrangement:
    """A group or stress column is welcome only if it records the stage in which each row ended."""
    data = arrangement.data
    stage = arrangement.stage_at(data.time)
    for column in (data.accelerated, data.stress):
        if column is not None:
            pairs = np.unique(np.stack([stage, column]), axis=1)
            if len(set(pairs[0])) < pairs.shape[1]:
                raise InputError(
                    f"{data.source}: its group or stress column puts units of the same step under "
                    "different stresses. For groups run side by side leave out --tau and --steps; "
                    "for a step test, check the change times or remove that column."
                )
    return arrangement


def _constant(data: LifeData, law: Law | None) -> Arrangement:
    if data.stress is not None:
        levels, group = np.unique(data.stress, return_inverse=True)
        limits.check(f"stress levels in {data.source}", len(levels), limits.DATA_LEVELS)
        labels = tuple(levels.tolist())
        stresses = labels if law else _two_levels(labels, labels[0], data.source)
        return Arrangement(data, Schedule.constant(stresses), group, labels)
    if law:
        advice = (
            "a law needs each unit's stress: name its column with --stress-column, or give --steps."
        )
        raise InputError(" ".join([f"{data.source}: {advice}", *data.notes]))
    if data.accelerated is not None:
        group = data.accelerated.astype(np.int64)
        return Arrangement(data, Schedule.constant([USE, ACCELERATED]), group)
    return Arrangement(data, Schedule.constant([USE]), np.zeros(len(data.time), dtype=np.int64))


def _two_levels(stresses: tuple[float, ...], use: float, source: str) -> tuple[float, ...]:
    if (count := len(set(stresses))) > 2:
        raise InputError(
            f"{source}: {count} stress levels need a life-stress law: give --law and --use-stress."
        )
    return tuple(USE if stress == use else ACCELERATED for stress in stresses)


def _check_agreement(data: LifeData, accelerated: Bools, stress: Floats) -> None:
    if not np.array_equal(accelerated, stress > stress.min()):
        raise InputError(
            f"{data.source}: the group and stress columns disagree on which units ran at use "
            "(the lower stress). Correct one, or remove it."
        )
