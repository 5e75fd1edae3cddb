"""The lives in a table's rows, against which an unused column is judged."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from planner.arrays import Bools, Floats, Ints
from planner.files.data.layouts.conditions import conditions_of, strata
from planner.files.data.layouts.tallies import look_planned
from planner.files.data.spare_columns.logrank import log_rank
from planner.model.data import LifeData

_FEWEST_UNITS = 3
"""A level is tested only if it has this many units. The test's approximation fails on fewer."""

_MOST_LEVELS = 50


@dataclass(frozen=True)
class RowLives:
    """The lives in a table's rows."""

    rows: LifeData
    """These data have one life for each row of the table."""

    leaving: Ints | None
    """This counts the further survivors at each row's time."""

    has_status: bool
    """Whether the table says in any way which units failed."""

    def take(self, rows: Ints) -> Self:
        leaving = None if self.leaving is None else self.leaving[rows]
        return replace(self, rows=self.rows.take(rows), leaving=leaving)

    @cached_property
    def units(self) -> Floats:
        return (self.rows.count + (0 if self.leaving is None else self.leaving)).astype(np.float64)

    @cached_property
    def stratum(self) -> Ints:
        """Each row's stratum, from the stresses and groups in use.

        A stress that hardly repeats is cut into bands.
        """
        return strata([_banded(column) for column in conditions_of(self.rows)], len(self.rows.time))

    @property
    def look_like_readouts(self) -> bool:
        return look_planned(self.rows.time)

    def p_of_trend(self, values: Floats) -> float:
        """The p-value for a trend of life with these values.

        Ranks keep an outlier from deciding it.
        """
        known = np.isfinite(values)
        ordered = np.sort(values[known])
        ranks = np.searchsorted(ordered, values, "left") + np.searchsorted(ordered, values, "right")
        return self._p_value(ranks[:, None] / len(values), known)

    def p_of_levels(self, labels: NDArray[Any], known: Bools) -> float:
        """The p-value for a difference in life between the commonest levels."""
        level = np.unique(labels, return_inverse=True)[1]
        sizes = np.bincount(level, self.units * known)
        common = [
            i for i in np.argsort(-sizes, kind="stable")[:_MOST_LEVELS] if sizes[i] >= _FEWEST_UNITS
        ]
        members = level[:, None] == np.array(common, np.int64)
        return self._p_value(members[:, 1:].astype(np.float64), known & members.any(axis=1))

    def _p_value(self, scores: Floats, known: Bools) -> float:
        rows = self.rows
        kept = known & (self.units > 0) & (rows.time > 0)
        failures = (rows.count * rows.failed)[kept].astype(np.float64)
        if not failures.any() or not scores.shape[1]:
            return 1.0
        entry = 0 * rows.time if rows.entry is None else rows.entry
        return log_rank(
            scores[kept],
            rows.time[kept],
            entry[kept],
            failures,
            self.units[kept],
            self.stratum[kept],
        )


def _banded(column: NDArray[Any]) -> NDArray[Any]:
    if column.dtype.kind != "f" or len(np.unique(column)) <= max(len(column) / 2, 8):
        return column
    cuts = np.quantile(column, np.linspace(0, 1, int(len(column) ** 0.5) + 2)[1:-1])
    return np.searchsorted(cuts, column)
