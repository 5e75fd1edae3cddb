"""The life of a product with several failure modes, and its life without each of them."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, cast

from planner.estimation.fitting import best_bounds, life_at, lives
from planner.estimation.inference import Estimate, Inference
from planner.estimation.request import FitRequest
from planner.estimation.results import Bounds, Fit, LifeAt, Lives, QuantileEstimate
from planner.model.targets import Quantile


def product_lives(
    inference: Inference, fits: Mapping[str, Fit], request: FitRequest
) -> dict[str, Any]:
    """The fields of a `Fit` that hold life in the field and at other conditions."""
    if not inference.maximum.converged:
        nothing = dict.fromkeys(("conditions", "exact", "calibrate"))
        return lives(inference, request, None) | nothing
    conditions = tuple(life_at(inference, request, each) for each in request.conditions)
    found = lives(inference, request, None) | {"conditions": conditions or None}
    found = _no_longer_than(found, [vars(fit) for fit in fits.values()])
    found |= best_bounds(inference, request)
    if found["calibrate"]:
        found["calibrate"] = partial(_calibrated, found["calibrate"], fits)
    return found


def _calibrated(calibrate: Callable[[], Bounds | None], fits: Mapping[str, Fit]) -> Bounds | None:
    if (bounds := calibrate()) is None:
        return None
    modes = [vars(own) for fit in fits.values() if (own := fit.calibrated)]
    return Bounds(**_no_longer_than(vars(bounds), modes))


def _no_longer_than(
    product: Mapping[str, Any], modes: Sequence[Mapping[str, Any]]
) -> dict[str, Any]:
    """The fields of a product's `Lives`, with no calibrated bound that promises more than a mode's.

    Each bound has resamples of its own, so chance could otherwise put one on the wrong side.
    """
    found = dict(product)
    for key in ("quantiles", "reliability", "failure_rate"):
        every = zip(product[key], *(mode[key] for mode in modes), strict=True)
        found[key] = tuple(_cautious(own, others, key == "failure_rate") for own, *others in every)
    if product.get("conditions"):
        every = zip(product["conditions"], *(mode["conditions"] for mode in modes), strict=True)
        found["conditions"] = tuple(
            LifeAt(**_no_longer_than(vars(own), [vars(each) for each in others]))
            for own, *others in every
        )
    return found


def _cautious(product: Estimate, modes: Sequence[Estimate], upper: bool) -> Estimate:
    intervals = []
    for own in product.intervals:
        for other in (interval for mode in modes for interval in mode.intervals):
            if own.method == other.method == "calibrated" and own.confidence == other.confidence:
                if upper and (other.upper or math.inf) > (own.upper or math.inf):
                    own = replace(own, upper=other.upper)
                elif not upper and (other.lower or 0) < (own.lower or 0):
                    own = replace(own, lower=other.lower)
        intervals.append(own)
    return replace(product, intervals=tuple(intervals))


def designed_out(
    inference: Inference, good: Mapping[str, Fit], request: FitRequest
) -> dict[str, Lives]:
    """The first life quantile without each mode in turn."""
    if len(good) < 2:
        return {}
    found = {}
    for name in good:
        rest = tuple(other for other in good if other != name)
        source, modes = inference, cast("tuple[str, ...] | None", rest)
        if len(rest) == 1:
            source, modes = replace(good[rest[0]].inference, incomplete=inference.incomplete), None
        quantiles = []
        if request.quantiles:
            p = request.quantiles[0]
            estimate = source.estimate(Quantile(p, modes=modes))
            quantiles.append(QuantileEstimate(probability=p, **estimate))
        found[name] = Lives(tuple(quantiles), (), ())
    return found
