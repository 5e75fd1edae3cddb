"""Simulated runs of one experiment: drawn, and fitted, by the kernel."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from planner import limits, progress
from planner.arrays import Bools, Floats, Ints
from planner.estimation.arrangement import Arrangement
from planner.estimation.likelihood import Likelihood
from planner.estimation.marks import Marks
from planner.estimation.quick_limits import Fitted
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

_NONE = np.empty((0, 0))
Truths = Callable[[Floats], Floats]
"""Turns standard normal points into draws from what is known of the truth."""


@dataclass(frozen=True, eq=False)
class Replicates:
    """A row for each simulated test."""

    statuses: Ints
    failures: Floats
    """In each stage."""
    points: Floats
    covariances: Floats
    truths: Floats | None = None
    """Where each test has its own."""
    by_mode: Floats | None = None
    """The failures of each of several modes, in each stage."""

    @classmethod
    def empty(cls, count: int, stages: int, size: int) -> Replicates:
        shapes = (count, stages), (count, size), (count, size, size)
        return cls(np.empty(count, dtype=np.int64), *(np.empty(shape) for shape in shapes))

    def first(self, count: int) -> Replicates:
        parts: list[Any] = [None if each is None else each[:count] for each in vars(self).values()]
        return Replicates(*parts)


class Drawer(ABC):
    """Draws and fits runs of one experiment. All that a test draws lies in one row of random
    numbers, so it is the same however the tests are batched."""

    model: Model
    _truth: Floats
    _exponentials: Floats

    @abstractmethod
    def draw(self, random: np.random.Generator) -> Likelihood:
        """One data set, unfitted and without any data in hand."""

    @abstractmethod
    def room(self, count: int) -> Replicates: ...

    @abstractmethod
    def fill(
        self, random: np.random.Generator, into: Replicates, part: slice, thorough: bool = False
    ) -> None:
        """Draw and fit a test for each row in `part`, which is no longer than those of `parts`."""

    def _normals(self, exponentials: Floats) -> Floats:
        from scipy.special import ndtri_exp

        return np.asarray(ndtri_exp(-exponentials[:, -self.model.size :]))

    def _centres(self, exponentials: Floats) -> Floats:
        precisions = self.model.priors[layout.PRECISION]
        errors = self._normals(exponentials)
        return np.asarray(self._truth + errors / np.sqrt(np.where(precisions > 0, precisions, 1)))

    def skip(self, random: np.random.Generator, count: int) -> None:
        random.standard_exponential(count * self._exponentials.shape[1])

    def parts(self, count: int, done: int = 0) -> list[slice]:
        """Runs of replicates whose random numbers fit the processor's cache."""
        size = len(self._exponentials)
        return [slice(first, min(first + size, count)) for first in range(done, count, size)]

    def run(self, random: np.random.Generator, count: int) -> Replicates:
        replicates = self.room(count)
        for part in progress.in_parts(self.parts(count), "resamples"):
            self.fill(random, replicates, part)
        return replicates


class Replicator(Drawer):
    """Holds the latest simulated data set, so each thread needs its own.

    Each test is fitted together with any data `in_hand`. A prior must be as wrong as it says it
    may be: so either the `truths` are drawn, or, for a test by itself, the prior's centre is.
    """

    def __init__(
        self,
        model: Model,
        truth: Floats,
        experiment: Experiment,
        truths: Truths | None = None,
        in_hand: Arrangement | None = None,
    ) -> None:
        limits.check("units in a simulated test", experiment.units, limits.SIMULATED_UNITS)
        self.model, self.units, self._truth, self._truths = model, experiment.units, truth, truths
        self._recentred = bool(model.prior) and truths is None and in_hand is None
        schedule, groups = experiment.schedule, experiment.groups
        table = segments.table(model, schedule)
        self._marks = marks = Marks(model, experiment, table)
        inspected = any(group.inspections for group in groups)
        width = layout.inspection_columns(model.size) if inspected else layout.ROW_COLUMNS
        rows = np.zeros((width, (0 if inspected else self.units) + len(marks.table) + layout.WIDTH))
        steady = schedule.steady and not any(group.entries for group in groups)
        own = starts(model, steady and in_hand is None)
        self.latest = Likelihood(model, table, rows, own._replace(prior=own.prior.copy()))
        ends = np.array([group.end_time or 1e300 for group in groups])
        self._confounded = not in_hand and bool(confounded(model, visited(schedule, ends)))
        if in_hand:
            self.latest = self.latest.joined(Likelihood.of(model, in_hand))
        self._drawn = self.latest.segments[: len(table)], self.latest.rows[:width]
        self._stages = int(self.latest.segments[-1, layout.STAGE]) + 1

        removals, first = np.zeros(self.units), 0
        for group in groups:
            removals[[first + nth for nth in group.removals]] = list(group.removals.values())
            if experiment.failures and experiment.failures < group.units:
                removals[first + experiment.failures - 1] = group.units
            first += group.units
        sizes = np.array([(g.units, g.units - sum(g.entries.values())) for g in groups])
        together = (experiment.failures or 0) if len(groups) > 1 or groups[0].entries else 0
        invert = curves.address(loops.invert, model, self._drawn[0])
        marks.table[:, layout.MARK_Z] = marks.reaches(truth[None])[0]
        self._drawing = (invert, truth.copy(), marks.table, sizes, removals, together)
        self._starts = self.latest.starts.led_by(truth)
        extra = model.size * bool(truths or self._recentred)
        batch = min(256, 50_000 // self.units, 1_000_000 // (self.latest.rows.size + table.size))
        self._exponentials = np.empty((max(1, batch), self.units + extra))

    def draw(self, random: np.random.Generator) -> Likelihood:
        exponentials = random.standard_exponential(self._exponentials[:1].shape)
        if self._truths:
            truths = self._truths(self._normals(exponentials))
            self._drawing[1][:] = truths[0]
            self._marks.table[:, layout.MARK_Z] = self._marks.reaches(truths)[0]
        draw(*self._drawing, exponentials[0], *self._drawn)
        return Likelihood(self.model, *self._drawn, self.latest.starts)

    def room(self, count: int) -> Replicates:
        empty = Replicates.empty(count, self._stages, self.model.size)
        return replace(empty, truths=np.empty(empty.points.shape)) if self._truths else empty

    def fill(
        self, random: np.random.Generator, into: Replicates, part: slice, thorough: bool = False
    ) -> None:
        self._filled(random, into, part, thorough, 0)

    def fitted(self, random: np.random.Generator, into: Replicates, part: slice) -> Fitted:
        """As `fill`, and the data sets are kept."""
        return self._filled(random, into, part, False, part.stop - part.start)

    def _filled(
        self, random: np.random.Generator, into: Replicates, part: slice, thorough: bool, kept: int
    ) -> Fitted:
        statuses, latest = into.statuses[part], self.latest
        exponentials = random.standard_exponential(out=self._exponentials[: len(statuses)])
        truths = reaches = _NONE
        if self._truths and into.truths is not None:
            into.truths[part] = truths = self._truths(self._normals(exponentials))
            reaches = self._marks.reaches(truths)
        fitted = Fitted(
            np.empty((kept, *latest.segments.shape)),
            np.empty((kept, *latest.rows.shape)),
            self._centres(exponentials) if self._recentred else _NONE,
            statuses,
            into.failures[part],
            into.points[part],
            into.covariances[part],
        )
        setting = self._drawing + self._drawn + (latest.address,) + self._starts
        data = thorough, latest.segments, latest.rows, exponentials, truths, reaches
        replicate(*(setting + data + fitted[2:] + fitted[:2]))
        if self._confounded:  # as `fit` would find
            statuses[:], into.points[part] = layout.NOT_IDENTIFIED, np.nan
        return fitted

    def signed_roots(
        self, random: np.random.Generator, count: int, free: Bools, quantity: Quantity | None
    ) -> Floats:
        """Of the hypothesis that the truth's `quantity`, or its parameter that is not `free`, is
        right. Each test is climbed from the truth alone."""
        latest, roots = self.latest, np.empty(count)
        starts = self._starts._replace(table=self._starts.table[:1])
        data = latest.segments, latest.rows, np.empty(self._stages)
        address, holding = (latest.address,), (free,)
        held = quantity or Quantity(0, latest.segments, latest.rows)
        for part in progress.in_parts(self.parts(count), "resamples"):
            draws = random.standard_exponential(out=self._exponentials[: len(roots[part])])
            centres = self._centres(draws) if self._recentred else _NONE
            fixed = self._drawing + address + starts + data + holding + held
            signed_roots(*fixed, draws, centres, roots[part])
        return roots
