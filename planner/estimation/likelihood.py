"""One data set's likelihood under one model, laid out for the kernel."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from planner.arrays import Bools, Floats, Ints
from planner.estimation.arrangement import Arrangement
from planner.estimation.starts import Starts, starts
from planner.kernel import layout, loops
from planner.kernel.batches import run_each
from planner.kernel.newton import maximise
from planner.kernel.search import search
from planner.model import curves, segments
from planner.model.model import Model
from planner.model.schedule import locate

PRECISE = 1e-6
_AMPLE, _AMPLE_IN_EACH_STAGE, _PINNED_VARIANCE = 50, 10, 0.25
_MANY_ROWS = 300
"""With more, second opinions on a limit are costly, and the unlikely starts are left out."""


@dataclass(frozen=True, eq=False)
class Maximum:
    """Where a climb ended. Short of convergence, that is a point on the way to the supremum."""

    status: int
    point: Floats
    value: float
    """The log-likelihood, less any priors' penalty."""
    covariance: Floats
    """Of the whole point, with zeros for fixed entries. It means something only if converged."""

    @property
    def converged(self) -> bool:
        return self.status == layout.CONVERGED


class Penalty(NamedTuple):
    """As the kernel's `maximise` takes it."""

    loop: int
    conditions: Floats
    nodes: Floats
    target: float
    stiffness: float


@dataclass(frozen=True, eq=False)
class Likelihood:
    model: Model
    segments: Floats
    rows: Floats
    starts: Starts

    @classmethod
    def of(cls, model: Model, arrangement: Arrangement) -> Likelihood:
        data, table = arrangement.data, segments.table(model, arrangement.schedule)
        time, group = data.time, arrangement.group
        columns = {layout.FAILED: data.count * data.failed, layout.UNITS: data.count}

        def add(rows: Ints, times: Floats, units: Ints) -> None:
            nonlocal time, group
            time, group = np.append(time, times), np.append(group, arrangement.group[rows])
            for column, values in columns.items():
                added = units if column == layout.UNITS else 0 * units - (column == layout.LOWER)
                columns[column] = np.append(values, added)

        if data.lower is not None:
            # An interval is two rows: its units survive to the lower end, then fail by the upper.
            vague = data.lower < time
            bounded = np.flatnonzero(vague & (data.lower > 0))
            columns = {column: values * ~vague for column, values in columns.items()}
            columns |= {layout.FOUND: data.count * vague, layout.LOWER: np.full(len(time), -1)}
            columns[layout.LOWER][bounded] = len(time) + np.arange(len(bounded))
            add(bounded, data.lower[bounded], data.count[bounded])
        if data.entry is not None:  # their survival until they entered was no observation
            late = np.flatnonzero(data.entry)
            add(late, data.entry[late], -data.count[late])

        segment = locate(segments.groups_of(table), table[:, layout.START], group, time)
        width, order = layout.ROW_COLUMNS, segment.argsort(kind="stable")
        if data.lower is not None:
            width, order = layout.inspection_columns(model.size), np.lexsort((time, segment))
            lower = columns[layout.LOWER]
            columns[layout.LOWER] = np.where(lower < 0, -1, order.argsort()[lower])
        rows = np.zeros((width, len(time) + layout.WIDTH))
        rows[layout.ELAPSED, : len(time)] = (time - table[segment, layout.START])[order]
        for column, values in columns.items():
            rows[column, : len(time)] = values[order]
        table[:, layout.LAST] = np.bincount(segment, minlength=len(table)).cumsum()
        table[1:, layout.FIRST] = table[:-1, layout.LAST]
        return cls(
            model, table, rows, starts(model, arrangement.schedule.steady and data.entry is None)
        )

    def under(self, model: Model, table: Floats) -> Likelihood:
        """The same data under another model, whose table has the same segments."""
        rows = self.rows
        if self.inspected and model.size > self.model.size:
            rows = np.pad(rows, [(0, layout.inspection_columns(model.size) - len(rows)), (0, 0)])
        return Likelihood(model, table, rows, starts(model, self.starts.concave))

    def joined(self, other: Likelihood) -> Likelihood:
        """With more data under the same model. These tables come first, and keep their places."""
        count, offset = len(self.segments), self.rows.shape[1]
        table = np.zeros(
            (count + len(other.segments), max(self.segments.shape[1], other.segments.shape[1]))
        )
        rows = np.zeros((max(len(self.rows), len(other.rows)), offset + other.rows.shape[1]))
        rows[layout.LOWER : layout.LOWER + 1] = -1
        table[:count, : self.segments.shape[1]], rows[: len(self.rows), :offset] = (
            self.segments,
            self.rows,
        )
        table[count:, : other.segments.shape[1]], rows[: len(other.rows), offset:] = (
            other.segments,
            other.rows,
        )
        table[count:, [layout.FIRST, layout.LAST]] += offset
        table[count:, layout.STAGE] += table[count - 1, layout.STAGE] + 1
        lower = rows[layout.LOWER : layout.LOWER + 1, offset:]
        lower[lower >= 0] += offset
        return replace(self, segments=table, rows=rows)

    @property
    def inspected(self) -> bool:
        return len(self.rows) > layout.ROW_COLUMNS

    def at(self, point: Floats) -> tuple[float, Floats, Floats]:
        """The log-likelihood, its gradient and the observed information, of the data alone."""
        outputs, size = np.empty((1, *layout.OUTPUT_SHAPE)), self.model.size
        run_each(self.address, point[None].copy(), self.segments[None], self.rows, outputs)
        [out] = outputs
        return float(out[layout.VALUE, 0]), out[layout.GRADIENT, :size], out[:size, :size]

    def failures(self) -> Floats:
        """In each stage."""
        failed = self.rows[layout.FAILED] + (self.rows[layout.FOUND] if self.inspected else 0)
        first, last, stage = (
            self.segments[:, [layout.FIRST, layout.LAST, layout.STAGE]].astype(np.int64).T
        )
        totals = np.append(0, failed.cumsum())
        return np.bincount(stage, totals[last] - totals[first]).astype(np.float64)

    def values(self, points: Floats) -> Floats:
        """The log-likelihood of the data alone, at each point."""
        found = []
        for part in np.array_split(points, 1 + len(points) * len(self.segments) // 2000):
            outputs = np.empty((len(part), *layout.OUTPUT_SHAPE))
            run_each(
                self.address, part, np.tile(self.segments, (len(part), 1, 1)), self.rows, outputs
            )
            found.append(outputs[:, layout.VALUE, 0])
        return np.concatenate(found)

    def climb(
        self,
        start: Floats,
        free: Bools | None = None,
        tolerance: float = PRECISE,
        penalty: Penalty | None = None,
    ) -> Maximum:
        point, out = start.copy(), np.empty(layout.OUTPUT_SHAPE)
        free = self.model.free if free is None else free
        data = self.address, self.segments, self.rows, self.starts.prior
        held = penalty or Penalty(0, self.segments, self.rows, 0.0, 0.0)
        status = maximise(*(data + held), free, point, tolerance, -math.inf, out)
        return self._maximum(status, point, out)

    def search(self) -> Maximum:
        """The highest of the climbs from all starts, to the search's own tolerance.

        One start will do for a built-in family with no limiting law, if the failures are many and
        pin every parameter down.
        """
        family, plan = self.model.family, self.starts
        ordinary = family.formulas.cacheable and not family.limits and self.model.shape is None
        if ordinary and not plan.concave and not self.model.prior:
            maximum, failures = self._search(plan._replace(table=plan.table[:1]))
            ample = min(failures) >= _AMPLE_IN_EACH_STAGE and sum(failures) >= _AMPLE
            if ample and maximum.converged and maximum.covariance.max() < _PINNED_VARIANCE:
                return maximum
        return self._search(plan)[0]

    def _search(self, plan: Starts) -> tuple[Maximum, list[float]]:
        """With each stage's failures."""
        point, out = np.zeros(self.model.size), np.empty(layout.OUTPUT_SHAPE)
        failures = np.empty(int(self.segments[-1, layout.STAGE]) + 1)
        status = search(self.address, self.segments, self.rows, *plan, True, failures, point, out)
        return self._maximum(status, point, out), failures.tolist()

    def placed(self, settled: bool) -> list[Floats]:
        """The search's starts; if `settled`, with all but the shapes fitted to the data."""
        plan = self.starts
        plan = plan._replace(masks=plan.masks[[layout.UNSHAPED] * 2 + [layout.LOCATED]] & settled)
        table = plan.table
        if self.rows.shape[1] > _MANY_ROWS:
            table = table[table[:, layout.TIER] < 2]
        return [self._search(plan._replace(table=row[None]))[0].point for row in table]

    def best(self) -> Maximum:
        """The maximum to full precision, or how the search for it ended."""
        maximum = self.search()
        if not maximum.converged:
            return maximum
        # A maximum that does not survive a closer look was a point on a thin crest.
        closer = self.climb(maximum.point)
        return closer if closer.converged else replace(closer, status=layout.NO_FINITE_MAXIMUM)

    @cached_property
    def address(self) -> int:
        return curves.address(loops.likelihood, self.model, self.segments, inspected=self.inspected)

    def _maximum(self, status: int, point: Floats, out: Floats) -> Maximum:
        size, value = self.model.size, float(out[layout.VALUE, 0])
        return Maximum(status, point, -math.inf if math.isnan(value) else value, out[:size, :size])
