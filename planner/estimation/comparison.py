"""Several families fitted to the same data, and ranked."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from planner.estimation.results import Comparison, Fit

_CLOSE, _WIDE = 2.0, 2.0
"""A difference in AICc that hardly counts, and a ratio of lives that does."""


def rank(fits: Sequence[Fit], warnings: Sequence[str] = ()) -> Comparison:
    """The comparison of these fits, ranked by AICc and given Akaike weights."""
    ranked = sorted(fits, key=_order)
    for i, weight in enumerate(akaike_weights([fit.aicc for fit in ranked])):
        ranked[i] = replace(ranked[i], weight=weight)
    if unranked := [fit.family for fit in ranked if fit.status == "converged" and fit.aicc is None]:
        warnings = [*warnings, f"Too few units for the AICc of: {', '.join(unranked)}."]
    status = "ok" if ranked[0].status == "converged" else ranked[0].status
    least = ranked[0].aicc
    close = [
        fit
        for fit in ranked
        if fit.aicc is not None and least is not None and fit.aicc < least + _CLOSE
    ]
    # A special case wins by its fewer parameters, so the family that it is a case of stays in view.
    wider = {case[0] for fit in close if (case := fit.inference.model.family.case_of)}
    close += [
        fit for fit in ranked[len(close) :] if fit.family in wider and fit.status == "converged"
    ]
    lives = [life for fit in close if fit.quantiles and (life := fit.quantiles[0].estimate)]
    ratio = max(lives) / min(lives) if len(lives) > 1 else None
    if ratio and ratio > _WIDE:
        name = f"B{100 * close[0].quantiles[0].probability:g}"
        warnings = [
            *warnings,
            f"Families that fit about equally well differ {ratio:.2g}-fold in {name}, which no one "
            "family's interval shows. Choose on physical grounds, or quote the shortest life.",
        ]
    return Comparison(
        status=status,
        warnings=tuple(warnings),
        fits=tuple(ranked),
        close=tuple(fit.family for fit in close),
        life_ratio=ratio,
    )


def advised(comparison: Comparison) -> Fit:
    """The best fit, or the family that it is a case of, whose intervals allow for the shape."""
    best = comparison.fits[0]
    case = best.inference.model.family.case_of
    wider = (f for f in comparison.fits if case and f.family == case[0] and f.status == "converged")
    return next(wider, best)


def akaike_weights(scores: Sequence[float | None]) -> list[float]:
    """The Akaike weights of these AICc values. A missing value gets no weight."""
    best = min((score for score in scores if score is not None), default=0.0)
    support = [0.0 if score is None else math.exp((best - score) / 2) for score in scores]
    return [each / (sum(support) or 1) for each in support]


def _order(fit: Fit) -> tuple[bool, float]:
    return fit.status != "converged", math.inf if fit.aicc is None else fit.aicc
