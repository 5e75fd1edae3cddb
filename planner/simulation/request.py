"""What is asked of a Monte Carlo study."""

from __future__ import annotations

from dataclasses import dataclass, replace

from planner.estimation.request import POSTERIOR, Estimator, IntervalRequest

WALD = ("wald", "log-wald")


@dataclass(frozen=True)
class StudyRequest:
    """What a Monte Carlo study is asked for: its replicates, seed, estimators and intervals."""

    intervals: IntervalRequest
    replicates: int
    seed: int
    estimators: tuple[Estimator, ...] = ()
    """Those that were asked for by name. With none, it is maximum likelihood."""
    fixed_truth: bool = False
    """Whether every test has the planning values as its truth, even under a prior."""

    def intervals_for(self, estimator: Estimator) -> IntervalRequest:
        """The requested intervals that this estimator has, or its usual ones if it has none of
        them."""
        methods = tuple(each for each in self.intervals.methods if estimator.serves(each))
        if self.intervals.methods and not methods:
            methods = ("equal-tailed",) if estimator.name == POSTERIOR else WALD
        return replace(self.intervals, methods=methods)

    def labelled(self) -> dict[str, Estimator]:
        """The estimators by label.

        A posterior under any loss but the first has that loss in its label.
        """
        found: dict[str, Estimator] = {}
        for each in self.estimators:
            found[f"{each.name}:{each.loss}" if each.name in found else each.name] = each
        return found
