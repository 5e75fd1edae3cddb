"""The best constant-stress plan where any group may have any size, and the proof that it is.

The loss is convex in the shares. So a plan's efficiency against all others is at least 1 over the
largest directional derivative (the equivalence theorem), and where that is large, a group is added.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from planner.arrays import Floats
from planner.planning.regional.groups import Groups, merged, polished
from planner.planning.regional.objective import Objective
from planner.planning.regional.region import SPACING
from planner.planning.scorer import ROUGH_TIE_BREAK, TIE_BREAK

_SETTLED = 1 + 2e-4
"""A directional derivative that is not worth another group."""
_PEAKS = 8


class UnlimitedSearch:
    """The search for the best constant-stress plan where any group may have any size."""

    def __init__(self, objective: Objective) -> None:
        self.objective, self._places, self._box = objective, *objective.region.grid

    @cached_property
    def _rows(self) -> Floats:
        return self.objective.rows(self._places)

    def rough(self, tie_break: float = ROUGH_TIE_BREAK) -> Groups | None:
        """A rough optimum, or None if no plan can estimate every parameter."""
        if (groups := self._on_the_grid(tie_break)) is None:
            return None
        return self._tidy(polished(self.objective, self._tidy(groups, 1.5 * SPACING), tie_break))

    def best(self, groups: Groups) -> Groups:
        """The optimum from these groups, found by polishing and adding a group at the highest
        peak.

        The peaks are those of the directional derivative.
        """
        for sharpness in (300, 5000) if self.objective.scorer.least is not None else (1,):
            self.objective.sharpness = sharpness
            for _ in range(12):
                groups = polished(self.objective, groups, TIE_BREAK)
                if len(tidy := self._tidy(groups)) < len(groups):
                    groups = polished(self.objective, tidy, TIE_BREAK)
                height, peak = self.peak(self.total(groups), TIE_BREAK)
                if height < _SETTLED:
                    break
                small = min(0.02, float(groups.shares.min()))
                groups += replace(peak, shares=np.array([small]))
        return (
            groups if height < _SETTLED else self._tidy(polished(self.objective, groups, TIE_BREAK))
        )

    def total(self, groups: Groups) -> Floats:
        return groups.shares @ self.objective.rows(groups.places, groups.ends)

    def bound(self, total: Floats) -> float:
        """A lower bound on the efficiency of the plan with this `total` information.

        No plan in the region needs fewer than this part of the units.
        """
        score = self.objective.score(total, 0)
        if score.loss == math.inf:
            return 0.0
        return min(math.exp(-score.slack) / self.peak(total, 0)[0], 1.0)

    def derivatives(self, total: Floats) -> tuple[Floats, Floats]:
        """The grid's places, and the directional derivative toward each."""
        return self._places, self._rows @ self.objective.score(total, 0).pull

    def peak(self, total: Floats, tie_break: float) -> tuple[float, Groups]:
        """The largest directional derivative: the grid's highest peaks, each then climbed."""
        objective, pull = self.objective, self.objective.score(total, tie_break).pull
        heights, chosen = self._rows @ pull, list[int]()
        while len(chosen) < _PEAKS and heights.max() > -math.inf:
            chosen.append(int(heights.argmax()))
            near = np.abs(self._places - self._places[chosen[-1]]).max(axis=1) < 2.5 * SPACING
            heights = np.where(near, -math.inf, heights)
        peaks = Groups.at(objective, self._places[chosen], self._box[chosen], np.zeros(len(chosen)))
        places, heights = peaks.places, self._rows[chosen] @ pull
        axes = np.eye(places.shape[1])[objective.region.moving]
        moves = np.vstack([0 * axes[:1], *(part * axes for part in (-1, -0.4, 0.4, 1))])
        if len(axes):
            for reach in SPACING * np.array([2, 0.5, 0.12, 0.03]):
                tried = np.clip(places + reach * moves[:, None], peaks.low, peaks.high)
                found = (objective.rows(np.vstack(tried)) @ pull).reshape(len(moves), -1)
                places, heights = (
                    tried[found.argmax(axis=0), np.arange(len(chosen))],
                    found.max(axis=0),
                )
        best = np.array([heights.argmax()])
        return float(heights.max()), replace(peaks, places=places).take(best)

    def _on_the_grid(self, tie_break: float) -> Groups | None:
        """The best groups at points of the grid, or None if none can estimate every parameter.

        Each round adds the point with the steepest directional derivative.
        """
        objective, rows = self.objective, self._rows
        even, chosen = rows.mean(axis=0), list[int]()
        for step in range(2 * objective.problem.assumed.model.size):  # a start that estimates all
            score = objective.score(even * 0.3**step + rows[chosen].sum(axis=0), 1)
            if score.loss == math.inf:
                return None
            chosen.append(int((rows @ score.pull).argmax()))
        support = np.unique(chosen)
        shares = np.full(len(support), 1 / len(support))
        for _ in range(40):
            groups = Groups.at(objective, self._places[support], self._box[support], shares)
            groups = polished(objective, groups, tie_break, rows=rows[support])
            score, kept = (
                objective.score(groups.shares @ rows[support], tie_break),
                groups.shares > 1e-5,
            )
            if score.loss == math.inf:
                return None
            if (heights := rows @ score.pull).max() < 1.003 or heights.argmax() in support:
                break
            support = np.append(support[kept], heights.argmax())
            shares = np.append(groups.shares[kept], 0.02)
        return groups

    def _tidy(self, groups: Groups, reach: float = 3e-3) -> Groups:
        """The groups without duplicates, or tiny shares that are not needed to estimate
        everything."""
        rows, score = self.objective.rows(groups.places, groups.ends), self.objective.score
        loss, kept = score(groups.shares @ rows, 1).loss, np.ones(len(groups), dtype=bool)
        for i, row in enumerate(rows):  # where every unit fails and no slope is free, places tie
            twins = kept & (np.abs(rows - row).max(axis=1) < 1e-7 * np.abs(row).max())
            if kept[i] and twins.sum() > 1:
                kept, shares = kept & ~twins, groups.shares.copy()
                kept[i], shares[i] = True, shares[twins].sum()
                groups = replace(groups, shares=shares)
        groups = groups.take(kept)
        for tidy in (merged(groups.take(groups.shares > least), reach) for least in (2e-4, 1e-7)):
            if len(tidy) == len(groups) or score(self.total(tidy), 1).loss < loss + 0.2:
                return replace(tidy, shares=tidy.shares / tidy.shares.sum())
        return groups
