"""One data set's likelihood under one model, laid out for the kernel."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from planner.arrays import Bools, Floats
from planner.estimation.arrangement import Arrangement
from planner.estimation.starts import Starts, starts
from planner.kernel import layout, loops
from planner.kernel.batches import run_each
from planner.kernel.newton import maximise
from planner.kernel.search import search
from planner.model import curves
from planner.model.model import Model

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
    covariance: Floats
    """Of the whole point, with zeros for fixed entries. It means something only if converged."""

    @property
    def converged(self) -> bool:
        return self.status == layout.CONVERGED


@dataclass(frozen=True, eq=False)
class Likelihood:
    model: Model
    stages: Floats
    rows: Floats
    penalised: bool = False

    @classmethod
    def of(cls, model: Model, arrangement: Arrangement) -> Likelihood:
        data, stages = arrangement.data, curves.table(model, arrangement.schedule)
        time, stage = data.time, arrangement.stage_at(data.time)
        columns = {layout.FAILED: data.count * data.failed, layout.UNITS: data.count}
        if data.lower is None:
            order = stage.argsort(kind="stable")
        else:
            # An interval is two rows: its units survive to the lower end, then fail by the upper.
            vague = data.lower < time
            bounded = np.flatnonzero(vague & (data.lower > 0))
            lower = np.full(len(time), -1)
            lower[bounded] = len(time) + np.arange(len(bounded))
            time = np.append(time, data.lower[bounded])
            stage = np.append(stage, arrangement.stage_at(data.lower)[bounded])
            order = np.lexsort((time, stage))
            none = np.zeros(len(bounded), dtype=np.int64)
            columns = {
                layout.FAILED: np.append(columns[layout.FAILED] * ~vague, none),
                layout.UNITS: np.append(data.count * ~vague, data.count[bounded]),
                layout.FOUND: np.append(data.count * vague, none),
                layout.LOWER: np.append(np.where(lower < 0, -1, order.argsort()[lower]), none - 1),
            }
        width = layout.ROW_COLUMNS if data.lower is None else layout.INSPECTION_COLUMNS
        rows = np.zeros((width, len(time) + layout.WIDTH))
        rows[layout.ELAPSED, : len(time)] = (time - stages[stage, layout.START])[order]
        for column, values in columns.items():
            rows[column, : len(time)] = values[order]
        stages[:, layout.LAST] = np.bincount(stage, minlength=len(stages)).cumsum()
        stages[1:, layout.FIRST] = stages[:-1, layout.LAST]
        return cls(model, stages, rows)

    @property
    def starts(self) -> Starts:
        return starts(self.model)

    def at(self, point: Floats) -> tuple[float, Floats, Floats]:
        """The log-likelihood, its gradient and the observed information."""
        outputs, size = np.empty((1, *layout.OUTPUT_SHAPE)), self.model.size
        run_each(self.address, point[None].copy(), self.stages[None], self.rows, outputs)
        [out] = outputs
        return float(out[layout.VALUE, 0]), out[layout.GRADIENT, :size], out[:size, :size]

    def climb(
        self, start: Floats, free: Bools | None = None, tolerance: float = PRECISE
    ) -> Maximum:
        point, out = start.copy(), np.empty(layout.OUTPUT_SHAPE)
        free = self.model.free if free is None else free
        status = maximise(
            self.address, self.stages, self.rows, free, point, tolerance, -math.inf, out
        )
        return self._maximum(status, point, out)

    def search(self) -> Maximum:
        """The highest of the climbs from all starts, to the search's own tolerance.

        One start will do for a built-in family with no limiting law, if the failures are many and
        pin every parameter down.
        """
        family, plan = self.model.family, self.starts
        if family.formulas.cacheable and not family.limits and self.model.shape is None:
            maximum, failures = self._search(plan._replace(table=plan.table[:1]))
            ample = min(failures) >= _AMPLE_IN_EACH_STAGE and sum(failures) >= _AMPLE
            if ample and maximum.converged and maximum.covariance.max() < _PINNED_VARIANCE:
                return maximum
        return self._search(plan)[0]

    def _search(self, plan: Starts) -> tuple[Maximum, list[float]]:
        """With each stage's failures."""
        point, out = np.zeros(self.model.size), np.empty(layout.OUTPUT_SHAPE)
        failures = np.empty(len(self.stages))
        status = search(self.address, self.stages, self.rows, *plan, True, failures, point, out)
        return self._maximum(status, point, out), failures.tolist()

    def placed(self, settled: bool) -> list[Floats]:
        """The search's starts; if `settled`, with all but the shapes fitted to the data."""
        plan = self.starts
        plan = plan._replace(masks=plan.masks[[1, 1]] & settled)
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

    def with_penalty(self, column: int, values: Floats, weights: Floats) -> Likelihood:
        """A copy with a penalty stage, at first slack, whose rows have these Z or ELAPSED."""
        first = self.rows.shape[1]
        extra = np.zeros((len(self.rows), len(values) + layout.WIDTH))
        extra[column, : len(values)], extra[layout.FAILED, : len(values)] = values, weights
        stage = np.zeros((1, layout.STAGE_COLUMNS))
        stage[0, [layout.FIRST, layout.LAST]] = first, first + len(values)
        stages, rows = np.vstack([self.stages, stage]), np.hstack([self.rows, extra])
        return replace(self, stages=stages, rows=rows, penalised=True)

    @property
    def address(self) -> int:
        inspected = len(self.rows) > layout.ROW_COLUMNS
        return curves.address(
            loops.likelihood, self.model, inspected=inspected, penalised=self.penalised
        )

    def _maximum(self, status: int, point: Floats, out: Floats) -> Maximum:
        size, value = self.model.size, float(out[layout.VALUE, 0])
        return Maximum(status, point, -math.inf if math.isnan(value) else value, out[:size, :size])
