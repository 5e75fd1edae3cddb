"""Simulated runs of one experiment: drawn, and fitted, by the kernel."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from planner import limits
from planner.arrays import Floats, Ints
from planner.estimation.likelihood import Likelihood
from planner.estimation.starts import starts
from planner.kernel import layout, loops
from planner.kernel.batches import replicate
from planner.kernel.sampler import draw
from planner.model import curves
from planner.model.model import Model
from planner.model.stopping import Experiment


@dataclass(frozen=True, eq=False)
class Replicates:
    """A row for each simulated test."""

    statuses: Ints
    failures: Floats
    """In each stage."""
    points: Floats
    covariances: Floats

    @classmethod
    def empty(cls, count: int, stages: int, size: int) -> Replicates:
        shapes = (count, stages), (count, size), (count, size, size)
        return cls(np.empty(count, dtype=np.int64), *(np.empty(shape) for shape in shapes))

    def first(self, count: int) -> Replicates:
        return Replicates(*(values[:count] for values in vars(self).values()))


class Replicator:
    """Holds the latest simulated data set, so each thread needs its own."""

    def __init__(self, model: Model, truth: Floats, experiment: Experiment) -> None:
        limits.check("units in a simulated test", experiment.units, limits.SIMULATED_UNITS)
        self.model, self.units = model, experiment.units
        schedule, groups = experiment.schedule, experiment.groups
        stages = curves.table(model, schedule)
        marks = _marks(model, truth, experiment, stages)
        inspected = any(group.inspections for group in groups)
        width = layout.INSPECTION_COLUMNS if inspected else layout.ROW_COLUMNS
        rows = np.zeros((width, (0 if inspected else self.units) + len(marks) + layout.WIDTH))
        self.latest = Likelihood(model, stages, rows)

        removals, first = np.zeros(self.units), 0
        for group in groups:
            removals[[first + nth for nth in group.removals]] = list(group.removals.values())
            if experiment.failures and experiment.failures < group.units:
                removals[first + experiment.failures - 1] = group.units
            first += group.units
        sizes = np.array([groups[schedule.group_of(s)].units for s in range(len(stages))])
        together = (experiment.failures or 0) if len(groups) > 1 else 0
        invert = curves.address(loops.invert, model)
        self._drawing = (invert, truth.copy(), marks, sizes, removals, together)
        self._starts = starts(model).led_by(truth)
        self._exponentials = np.empty((max(1, min(256, 50_000 // self.units)), self.units))

    def draw(self, random: np.random.Generator) -> Likelihood:
        """One data set, unfitted."""
        exponentials = random.standard_exponential(self.units)
        draw(*self._drawing, exponentials, self.latest.stages, self.latest.rows)
        return self.latest

    def room(self, count: int) -> Replicates:
        return Replicates.empty(count, len(self.latest.stages), self.model.size)

    def fill(
        self, random: np.random.Generator, into: Replicates, part: slice, thorough: bool = False
    ) -> None:
        """Draw and fit a test for each row in `part`, which is no longer than those of `parts`."""
        statuses, latest = into.statuses[part], self.latest
        replicate(
            *self._drawing,
            latest.address,
            *self._starts,
            thorough,
            latest.stages,
            latest.rows,
            random.standard_exponential(out=self._exponentials[: len(statuses)]),
            statuses,
            into.failures[part],
            into.points[part],
            into.covariances[part],
        )

    def parts(self, count: int, done: int = 0) -> list[slice]:
        """Runs of replicates whose random numbers fit the processor's cache."""
        size = len(self._exponentials)
        return [slice(first, min(first + size, count)) for first in range(done, count, size)]

    def run(self, random: np.random.Generator, count: int) -> Replicates:
        replicates = self.room(count)
        for part in self.parts(count):
            self.fill(random, replicates, part)
        return replicates


def _marks(model: Model, truth: Floats, experiment: Experiment, stages: Floats) -> Floats:
    """The sampler's table of the times at which something is done to each group."""
    schedule, tables = experiment.schedule, []
    for number, group in enumerate(experiment.groups):
        end = math.inf if group.end_time is None else group.end_time
        changes = schedule.starts[1:] if schedule.stepped else ()
        times = np.unique([*changes, *group.withdrawals, *group.inspections, end])
        times = times[times <= end]
        stage = np.searchsorted(changes, times) + number
        marks = np.zeros((len(times), layout.MARK_COLUMNS))
        marks[:, layout.MARK_STAGE] = stage
        marks[:, layout.MARK_ELAPSED] = times - stages[stage, layout.START]
        z = curves.over_time(model, truth, schedule, times).z[number]
        marks[:, layout.MARK_Z] = np.where(np.isnan(z) | (times == np.inf), np.inf, z)
        marks[:, layout.MARK_WITHDRAWN] = [group.withdrawals.get(t, 0) for t in times.tolist()]
        marks[-1, layout.MARK_WITHDRAWN] = group.units
        marks[:, layout.MARK_INSPECTED] = np.isin(times, group.inspections)
        tables.append(marks)
    return np.vstack(tables)
