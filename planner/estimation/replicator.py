"""Simulated runs of one experiment: drawn, and fitted, by the kernel."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from planner import limits
from planner.arrays import Bools, Floats, Ints
from planner.estimation.likelihood import Likelihood
from planner.estimation.separation import confounded, visited
from planner.estimation.starts import starts
from planner.kernel import layout, loops
from planner.kernel.batches import replicate
from planner.kernel.calibration import signed_roots
from planner.kernel.sampler import draw
from planner.model import curves, segments
from planner.model.model import Model
from planner.model.quantities import Quantity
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
        table = segments.table(model, schedule)
        marks = _marks(model, truth, experiment, table)
        inspected = any(group.inspections for group in groups)
        width = layout.inspection_columns(model.size) if inspected else layout.ROW_COLUMNS
        rows = np.zeros((width, (0 if inspected else self.units) + len(marks) + layout.WIDTH))
        steady = schedule.steady and not any(group.entries for group in groups)
        self.latest = Likelihood(model, table, rows, starts(model, steady))
        self._stages = schedule.stage_count
        ends = np.array([group.end_time or 1e300 for group in groups])
        self._confounded = bool(confounded(model, visited(schedule, ends)))

        removals, first = np.zeros(self.units), 0
        for group in groups:
            removals[[first + nth for nth in group.removals]] = list(group.removals.values())
            if experiment.failures and experiment.failures < group.units:
                removals[first + experiment.failures - 1] = group.units
            first += group.units
        sizes = np.array([(g.units, g.units - sum(g.entries.values())) for g in groups])
        together = (experiment.failures or 0) if len(groups) > 1 or groups[0].entries else 0
        invert = curves.address(loops.invert, model, table)
        self._drawing = (invert, truth.copy(), marks, sizes, removals, together)
        self._starts = self.latest.starts.led_by(truth)
        self._exponentials = np.empty((max(1, min(256, 50_000 // self.units)), self.units))

    def draw(self, random: np.random.Generator) -> Likelihood:
        """One data set, unfitted."""
        exponentials = random.standard_exponential(self.units)
        draw(*self._drawing, exponentials, self.latest.segments, self.latest.rows)
        return self.latest

    def room(self, count: int) -> Replicates:
        return Replicates.empty(count, self._stages, self.model.size)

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
            latest.segments,
            latest.rows,
            random.standard_exponential(out=self._exponentials[: len(statuses)]),
            statuses,
            into.failures[part],
            into.points[part],
            into.covariances[part],
        )
        if self._confounded:  # as `fit` would find
            statuses[:], into.points[part] = layout.NOT_IDENTIFIED, np.nan

    def signed_roots(
        self, random: np.random.Generator, count: int, free: Bools, quantity: Quantity | None
    ) -> Floats:
        """Of the hypothesis that the truth's `quantity`, or its parameter that is not `free`, is
        right. Each test is climbed from the truth alone."""
        latest, roots = self.latest, np.empty(count)
        starts = self._starts._replace(table=self._starts.table[:1])
        data = latest.segments, latest.rows, np.empty(self._stages)
        held = quantity or Quantity(0, latest.segments, latest.rows)
        for part in self.parts(count):
            draws = random.standard_exponential(out=self._exponentials[: len(roots[part])])
            signed_roots(
                *self._drawing, latest.address, *starts, *data, free, *held, draws, roots[part]
            )
        return roots

    def parts(self, count: int, done: int = 0) -> list[slice]:
        """Runs of replicates whose random numbers fit the processor's cache."""
        size = len(self._exponentials)
        return [slice(first, min(first + size, count)) for first in range(done, count, size)]

    def run(self, random: np.random.Generator, count: int) -> Replicates:
        replicates = self.room(count)
        for part in self.parts(count):
            self.fill(random, replicates, part)
        return replicates


def _marks(model: Model, truth: Floats, experiment: Experiment, table: Floats) -> Floats:
    """The sampler's table of the times at which something is done to each group."""
    owners, tables = segments.groups_of(table), []
    for number, group in enumerate(experiment.groups):
        own = np.flatnonzero(owners == number)
        end, changes = group.end_time or math.inf, table[own[1:], layout.START]
        times = np.unique([*changes, *group.withdrawals, *group.entries, *group.inspections, end])
        times = times[times <= end]
        marks = np.zeros((len(times), layout.MARK_COLUMNS))
        marks[:, layout.MARK_SEGMENT] = segment = np.searchsorted(changes, times) + own[0]
        marks[:, layout.MARK_ELAPSED] = times - table[segment, layout.START]
        [z] = curves.of_group(model, truth[None], table[None, own], times).z
        marks[:, layout.MARK_Z] = np.where(np.isnan(z) | (times == np.inf), np.inf, z)
        for column, counts in (
            (layout.MARK_WITHDRAWN, group.withdrawals),
            (layout.MARK_ENTERING, group.entries),
        ):
            marks[np.searchsorted(times, list(counts)).clip(max=len(times) - 1), column] = list(
                counts.values()
            )
        marks[-1, layout.MARK_WITHDRAWN] = group.units
        marks[:, layout.MARK_INSPECTED] = np.isin(times, group.inspections)
        tables.append(marks)
    return np.vstack(tables)
