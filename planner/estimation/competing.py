"""Simulated tests of a product with several failure modes.

Each unit has a life for each mode, and fails by the shortest. Each mode is then fitted by itself.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from planner import limits
from planner.arrays import Floats, Ints, quietly
from planner.estimation.arrangement import Arrangement
from planner.estimation.likelihood import Likelihood
from planner.estimation.replicator import Drawer, Replicates, Replicator, Truths
from planner.estimation.separation import confounded, visited
from planner.estimation.starts import starts
from planner.kernel import layout, loops
from planner.kernel.batches import search_each
from planner.model import curves, segments
from planner.model.model import Model
from planner.model.schedule import locate
from planner.model.stopping import Experiment


def replicator_for(
    model: Model,
    truth: Floats,
    experiment: Experiment,
    truths: Truths | None,
    in_hand: Arrangement | None,
) -> Drawer:
    if model.modes:
        return CompetingReplicator(model, truth, experiment)
    return Replicator(model, truth, experiment, truths, in_hand)


class CompetingReplicator(Drawer):
    """Any prior's centre is drawn anew for each test."""

    def __init__(self, model: Model, truth: Floats, experiment: Experiment) -> None:
        limits.check("units in a simulated test", experiment.units, limits.SIMULATED_UNITS)
        self.model, self.units, self._truth, self._experiment = (
            model,
            experiment.units,
            truth,
            experiment,
        )
        schedule, groups = experiment.schedule, experiment.groups
        self._stages, self._whole = schedule.stage_count, segments.table(model, schedule)
        self._table = np.split(self._whole, len(model.modes), axis=1)[0].copy()
        self._group = np.repeat(np.arange(len(groups)), [group.units for group in groups])
        self._ends = np.array([group.end_time or np.inf for group in groups])
        self._entries = np.array([next(iter(group.entries), 0.0) for group in groups])
        self._steady = schedule.steady and not self._entries.any()
        self._met = visited(schedule, np.minimum(self._ends, 1e300))
        width = self.units * len(model.modes) + model.size * bool(model.prior)
        self._exponentials = np.empty((max(1, min(256, 50_000 // self.units)), width))
        self.latest_modes: Ints = np.empty(0, dtype=np.int64)
        """Each row's in the latest `draw`, or -1."""

    def draw(self, random: np.random.Generator) -> Likelihood:
        [table], [rows], [self.latest_modes] = self._drawn(
            random.standard_exponential((1, self._exponentials.shape[1]))
        )
        rows[layout.FAILED] = self.latest_modes >= 0
        first = self.model.modes[0].model
        return Likelihood(first, table, rows, starts(first, self._steady))

    def room(self, count: int) -> Replicates:
        by_mode = np.zeros((count, len(self.model.modes), self._stages))
        return replace(Replicates.empty(count, self._stages, self.model.size), by_mode=by_mode)

    def fill(
        self, random: np.random.Generator, into: Replicates, part: slice, thorough: bool = False
    ) -> None:
        count, model = len(into.statuses[part]), self.model
        exponentials = random.standard_exponential(out=self._exponentials[:count])
        tables, rows, modes = self._drawn(exponentials)
        firsts = np.unique(self._table[:, layout.STAGE], return_index=True)[1]
        assert into.by_mode is not None
        for number in range(len(model.modes)):
            totals = np.pad((modes == number).cumsum(axis=1), [(0, 0), (1, 0)])
            edges = np.c_[tables[:, firsts, layout.FIRST], tables[:, -1, layout.LAST]].astype(
                np.int64
            )
            into.by_mode[part, number] = np.diff(np.take_along_axis(totals, edges, axis=1))
        into.failures[part], into.statuses[part] = into.by_mode[part].sum(axis=1), layout.CONVERGED
        into.points[part], into.covariances[part] = self._truth, 0
        centres = self._centres(exponentials) if model.prior else np.zeros((count, model.size))
        names = [mode.name for mode in model.modes]
        for name, own, entries in model.estimated:
            rows[:, layout.FAILED] = modes == names.index(name)
            plan = starts(own, self._steady).led_by(self._truth[entries])
            found = Replicates.empty(count, self._stages, own.size)
            search_each(
                curves.address(loops.likelihood, own, self._table, inspected=False), tables, rows,
                *plan._replace(prior=plan.prior.copy()), thorough, centres.take(entries, axis=1),
                found.statuses, found.failures, found.points, found.covariances,
            )  # fmt: skip
            if confounded(own, self._met):
                found.statuses[:] = layout.NOT_IDENTIFIED
            into.statuses[part] = np.maximum(into.statuses[part], found.statuses)
            into.points[part, entries] = found.points
            into.covariances[part, entries[:, None], entries] = found.covariances

    @quietly
    def _drawn(self, exponentials: Floats) -> tuple[Floats, Floats, Ints]:
        """For each test: its segments, its rows, and the mode by which each row failed."""
        count, table, late = len(exponentials), self._table, np.flatnonzero(self._entries)
        own = exponentials[:, : self.units * len(self.model.modes)].reshape(count, -1, self.units)
        parts = curves.by_mode(self.model, self._truth[None], self._whole[None])
        lives = np.array([self._lives(*mode, own[:, m]) for m, mode in enumerate(parts)])
        times, ends = lives.min(axis=0), self._ends[self._group]
        if most := self._experiment.failures:
            ends = np.minimum(ends, np.partition(times, most - 1, axis=1)[:, most - 1, None])
        modes = np.where(times <= ends, lives.argmin(axis=0), -1)

        # Units that enter late have a row that takes their earlier survival back.
        group = np.tile(np.append(self._group, late), (count, 1))
        times = np.c_[np.minimum(times, ends), np.tile(self._entries[late], (count, 1))]
        units = np.append(np.ones(self.units), -np.bincount(self._group)[late])
        segment = locate(
            segments.groups_of(table), table[:, layout.START], group.ravel(), times.ravel()
        ).reshape(times.shape)
        order = np.lexsort((times, segment))
        rows = np.zeros((count, layout.ROW_COLUMNS, len(units) + layout.WIDTH))
        rows[:, layout.ELAPSED, : len(units)] = np.take_along_axis(
            times - table[segment, layout.START], order, axis=1
        )
        rows[:, layout.UNITS, : len(units)] = units[order]
        modes = np.take_along_axis(
            np.pad(modes, [(0, 0), (0, len(late))], constant_values=-1), order, axis=1
        )
        sizes = np.bincount(
            (segment + len(table) * np.arange(count)[:, None]).ravel(), minlength=count * len(table)
        )
        tables = np.tile(table, (count, 1, 1))
        tables[..., layout.LAST] = sizes.reshape(count, -1).cumsum(axis=1)
        tables[:, 1:, layout.FIRST] = tables[:, :-1, layout.LAST]
        return tables, rows, np.pad(modes, [(0, 0), (0, layout.WIDTH)], constant_values=-1)

    def _lives(self, model: Model, points: Floats, tables: Floats, exponentials: Floats) -> Floats:
        """By one mode, with a column for each unit."""
        [table], [reached] = tables.copy(), curves.spans(model, points, tables.copy())[1]
        owners, z = segments.groups_of(table), exponentials.copy()
        segment = np.empty(z.shape, dtype=np.int64)
        for group, age in enumerate(self._entries.tolist()):
            units, own = self._group == group, np.flatnonzero(owners == group)
            z[:, units] += (
                curves.of_group(model, points, table[None, own], np.array([age])).z.item()
                if age
                else 0
            )
            segment[:, units] = own[0] + reached[own[:-1]].searchsorted(z[:, units])
        order = segment.ravel().argsort(kind="stable")
        rows = np.ones((layout.ROW_COLUMNS, z.size + layout.WIDTH))
        rows[layout.Z, : z.size] = z.ravel()[order]
        table[:, layout.LAST] = np.bincount(segment.ravel(), minlength=len(table)).cumsum()
        table[1:, layout.FIRST] = table[:-1, layout.LAST]
        curves.run(loops.invert, model, points, table[None], rows)
        elapsed = np.empty(z.size)
        elapsed[order] = rows[layout.ELAPSED, : z.size]
        return np.asarray(np.fmin(table[segment, layout.START] + elapsed.reshape(z.shape), 1e300))
