"""Several families fitted to the same data, and ranked."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from planner.estimation.results import Comparison, Fit


def rank(fits: Sequence[Fit], warnings: Sequence[str] = ()) -> Comparison:
    """By AICc, with Akaike weights."""
    ranked = sorted(fits, key=_order)
    for i, weight in enumerate(akaike_weights([fit.aicc for fit in ranked])):
        ranked[i] = replace(ranked[i], weight=weight)
    if unranked := [fit.family for fit in ranked if fit.status == "converged" and fit.aicc is None]:
        warnings = [*warnings, f"Too few units for the AICc of: {', '.join(unranked)}."]
    status = "ok" if ranked[0].status == "converged" else ranked[0].status
    return Comparison(status=status, warnings=tuple(warnings), fits=tuple(ranked))


def akaike_weights(scores: Sequence[float | None]) -> list[float]:
    """From AICc values, of which a missing one gets no weight."""
    best = min((score for score in scores if score is not None), default=0.0)
    support = [0.0 if score is None else math.exp((best - score) / 2) for score in scores]
    return [each / (sum(support) or 1) for each in support]


def _order(fit: Fit) -> tuple[bool, float]:
    return fit.status != "converged", math.inf if fit.aicc is None else fit.aicc
