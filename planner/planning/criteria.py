"""How a plan's information is scored. Lower is better."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from planner.arrays import Floats, quietly
from planner.kernel.elimination import eliminate
from planner.model import targets
from planner.model.model import Model
from planner.model.relation import Mission
from planner.planning.constraints import Constraints
from planner.planning.goal import Goal


@dataclass(frozen=True)
class Criterion:
    """The generalized asymptotic variance, the trace of the covariance, or the variance of one
    `target` on its working scale."""

    name: str
    target: targets.Target | None
    of_everything: bool = False
    """Whether a plan must estimate every parameter, even those that the target does not need."""

    @classmethod
    def of(cls, goal: Goal, model: Model, constraints: Constraints) -> Criterion:
        target: targets.Target | None = None
        if goal.criterion == "factor":
            target = targets.factor(model, Mission((constraints.top(model.relation),)))
        elif goal.criterion == "quantile":
            target = targets.aimed(model, targets.Quantile(goal.quantile))
        elif goal.criterion == "reliability":
            assert goal.time is not None
            target = targets.aimed(model, targets.Reliability(goal.time))
        return cls(goal.criterion, target, constraints.regional)

    def degree(self, model: Model) -> int:
        """The criterion falls as this power of the number of units."""
        return len(model.free_names) if self.name == "gav" else 1

    def weights(self, model: Model, points: Floats) -> Floats:
        """All that the criterion needs to know of each point: the target's gradient, or how fast
        each free parameter changes with its entry."""
        if self.target:
            return self.target.gradient(model, points)
        slopes = np.ones_like(points)
        slopes[:, model.free] = model.jacobian(points)
        return slopes

    @quietly
    def loss(self, model: Model, weights: Floats, information: Floats) -> Floats:
        """ln(criterion) / degree, so that a difference in loss is a log ratio of units needed."""
        log_determinant, variance = _eliminated(model, information, weights)
        if self.target:
            loss = np.log(variance)
            if self.of_everything:
                loss[log_determinant == -np.inf] = np.inf
        elif self.name == "trace":
            entries = weights[None] * np.eye(model.size)[model.free][:, None]
            loss = np.log(sum(_eliminated(model, information, own)[1] for own in entries))
        else:
            loss = (2 * np.log(weights).sum(axis=1) - log_determinant) / self.degree(model)
        return np.where(np.isnan(loss), np.inf, loss)


def variances(model: Model, information: Floats) -> Floats:
    """The variance of each free entry of the point.

    It is infinite where the information does not determine the entry.
    """
    directions = np.eye(model.size)[model.free]
    return _eliminated(model, information[None].repeat(len(directions), axis=0), directions)[1]


def _eliminated(model: Model, information: Floats, gradients: Floats) -> tuple[Floats, Floats]:
    out = np.empty((2, len(information)))
    eliminate(np.array(information, order="C"), model.free, np.array(gradients, order="C"), out)
    return out[0], out[1]
