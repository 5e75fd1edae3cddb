"""How a plan's information is scored. Lower is better."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from planner.arrays import Floats
from planner.model import targets
from planner.model.goal import Goal
from planner.model.model import Model

_SINGULAR = 1e-12


@dataclass(frozen=True)
class Criterion:
    """The generalized asymptotic variance, or the variance of one `target` on its working scale."""

    name: str
    target: targets.Target | None

    @classmethod
    def of(cls, goal: Goal, model: Model, stresses: tuple[float, ...]) -> Criterion:
        target: targets.Target | None = None
        if goal.criterion == "factor":
            furthest = max(stresses, key=lambda stress: abs(stress - model.use_stress))
            target = targets.factor(model, furthest)
        elif goal.criterion == "quantile":
            target = targets.Quantile(goal.quantile)
        elif goal.criterion == "reliability":
            assert goal.time is not None
            target = targets.Reliability(goal.time)
        return cls(goal.criterion, target)

    def degree(self, model: Model) -> int:
        """The criterion falls as this power of the number of units."""
        return 1 if self.target else len(model.free_names)

    def weights(self, model: Model, points: Floats) -> Floats:
        """All that the criterion needs to know of each point."""
        if self.target:
            return self.target.gradient(model, points)[:, model.free]
        return model.slopes(points)

    def loss(self, model: Model, weights: Floats, information: Floats) -> Floats:
        """ln(criterion) / degree, so that a difference in loss is a log ratio of units needed."""
        free = information[:, model.free][:, :, model.free]
        with np.errstate(all="ignore"):
            if self.target:
                loss = np.log(_eliminate(free, weights)[1])
            else:
                log_determinant = _eliminate(free, np.zeros_like(weights))[0]
                loss = (2 * np.log(weights).sum(axis=1) - log_determinant) / self.degree(model)
        return np.where(np.isnan(loss), np.inf, loss)


def variances(information: Floats, gradients: Floats) -> Floats:
    """The variance for each row of `gradients` under one matrix; infinite if not estimable."""
    with np.errstate(all="ignore"):
        return _eliminate(np.tile(information, (len(gradients), 1, 1)), gradients)[1]


def _eliminate(information: Floats, gradients: Floats) -> tuple[Floats, Floats]:
    """ln det I, and gᵀ I⁻ g. A singular I does no harm if g lies in its range: a test that never
    accelerates says nothing of the factor, yet estimates life at use."""
    matrix, rest = information.copy(), gradients.copy()
    diagonal = np.einsum("nii->ni", information)
    log_determinant, variance = np.zeros(len(matrix)), np.zeros(len(matrix))
    for k in range(matrix.shape[1]):
        lost = matrix[:, k, k] <= _SINGULAR * diagonal[:, k]
        pivot = np.where(lost, np.inf, matrix[:, k, k])
        log_determinant += np.log(np.where(lost, 0, pivot))
        needed = lost & (rest[:, k] ** 2 > 1e-14 * diagonal[:, k] * variance)
        variance += np.where(needed, np.inf, rest[:, k] ** 2 / pivot)
        multiples = matrix[:, k] / pivot[:, None]
        rest -= multiples * rest[:, k, None]
        matrix -= multiples[:, :, None] * matrix[:, None, k]
    return log_determinant, variance
