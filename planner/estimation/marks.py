"""The sampler's table of the times at which something is done to each group."""

from __future__ import annotations

import math

import numpy as np

from planner.arrays import Floats, Ints
from planner.kernel import layout
from planner.model import curves, segments
from planner.model.model import Model
from planner.model.stopping import Experiment, ExperimentGroup


class Marks:
    """The sampler's table of the times at which something is done to each group."""

    def __init__(self, model: Model, experiment: Experiment, table: Floats) -> None:
        owners = segments.groups_of(table)
        self._model, self._groups, parts = model, list[tuple[Floats, Floats]](), []
        for number, group in enumerate(experiment.groups):
            own = np.flatnonzero(owners == number)
            times, marks = _of_group(group, table, own)
            self._groups.append((table[own], times))
            parts.append(marks)
        self.table = np.vstack(parts)
        """Less the cumulative hazards."""

    def reaches(self, points: Floats) -> Floats:
        """The cumulative hazard at each mark, for each point."""
        found = []
        for table, times in self._groups:
            z = curves.of_group(self._model, points, np.tile(table, (len(points), 1, 1)), times).z
            found.append(np.where(np.isnan(z) | (times == np.inf), np.inf, z))
        return np.ascontiguousarray(np.hstack(found))


def _of_group(group: ExperimentGroup, table: Floats, own: Ints) -> tuple[Floats, Floats]:
    """The times at which something is done to one group, and its row of the table for each."""
    end, changes = group.end_time or math.inf, table[own[1:], layout.START]
    acts = *group.withdrawals, *group.withdrawal_shares, *group.entries, *group.inspections
    times = np.unique([*changes, *acts, group.adapt_at or end, end])
    times = times[times <= end]
    marks = np.zeros((len(times), layout.MARK_COLUMNS))
    marks[:, layout.MARK_SEGMENT] = segment = np.searchsorted(changes, times) + own[0]
    marks[:, layout.MARK_ELAPSED] = times - table[segment, layout.START]
    for column, counts in (
        (layout.MARK_WITHDRAWN, group.withdrawals),
        (layout.MARK_ENTERING, group.entries),
        (layout.MARK_SHARE, group.withdrawal_shares),
    ):
        places = np.searchsorted(times, list(counts)).clip(max=len(times) - 1)
        marks[places, column] = list(counts.values())
    marks[-1, layout.MARK_WITHDRAWN] = group.units
    marks[:, layout.MARK_INSPECTED] = np.isin(times, group.inspections)
    marks[:, layout.MARK_ADAPTS] = times == group.adapt_at
    return times, marks
