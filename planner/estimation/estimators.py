"""Estimators other than maximum likelihood. Each starts from the maximum-likelihood fit."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from planner.errors import InputError
from planner.estimation.arrangement import Arrangement
from planner.estimation.inference import Inference
from planner.estimation.likelihood import Likelihood, Maximum
from planner.estimation.posterior import Unsampled, sample_posterior
from planner.estimation.request import POSTERIOR, FitRequest
from planner.kernel import layout
from planner.model.model import Model


def with_estimator(inference: Inference, request: FitRequest) -> Inference:
    """The inference with the estimates, and the limits, of the request's estimator."""
    if request.estimator.name == POSTERIOR:
        return _by_the_posterior(inference, request)
    spacings = spacings_of(inference.model, inference.arrangement)
    maximum = spacings.best()
    if not maximum.converged:  # as with the likelihood, whose diagnosis says why
        return replace(inference, maximum=maximum, bounded=False)
    return replace(inference, spacings=spacings, maximum=maximum, bounded=True)


def spacings_of(model: Model, arrangement: Arrangement) -> Likelihood:
    """The log of the product of spacings, in the form of a likelihood."""
    data = arrangement.data
    check_spacings(inspected=data.lower is not None, late=data.entry is not None)
    order = np.argsort(data.time, kind="stable")
    in_order = replace(arrangement, data=data.take(order), group=arrangement.group[order])
    spacings = Likelihood.of(model, in_order).widened()
    spacings.space_out(len(spacings.segments))
    return spacings


def check_spacings(inspected: bool, late: bool) -> None:
    if inspected:
        raise InputError(
            "spacings are the gaps between failure times, and inspections give no such times. "
            "Their likelihood is a product over intervals already: use that."
        )
    if late:
        raise InputError(
            "spacings divide the whole of life, so every unit must be watched from new. With "
            "entry ages, use the likelihood or the posterior."
        )


def _by_the_posterior(inference: Inference, request: FitRequest) -> Inference:
    """The inference with a sample of its posterior, or with the reason why there is none."""
    random, start = np.random.default_rng(request.fixed_seed), inference.maximum
    found = sample_posterior(inference.likelihood, start, random, request.estimator.draws)
    if isinstance(found, Unsampled):
        maximum = replace(start, status=found.status)
        return replace(inference, maximum=maximum, bounded=False, unsampled=found)
    mean, covariance = found.moments()
    mean = np.where(inference.model.free, mean, start.point)
    maximum = Maximum(layout.CONVERGED, mean, start.value, covariance)
    return replace(
        inference, maximum=maximum, bounded=True, posterior=found, loss=request.estimator.loss
    )
