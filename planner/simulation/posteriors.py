"""The posterior of each simulated test."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from planner import progress
from planner.arrays import Floats
from planner.estimation.likelihood import Likelihood, Maximum
from planner.estimation.posterior import Unsampled, sample_posterior
from planner.kernel import layout
from planner.kernel.records import Fitted
from planner.simulation.job import Job
from planner.simulation.limits import data_of


def write_posteriors(
    job: Job,
    like: Likelihood,
    fitted: Fitted,
    keys: Sequence[tuple[int, int]],
    estimates: Floats,
    ends: Floats,
) -> None:
    """Replace each fit by its posterior's moments, and write its `estimates` and its limits.

    The last axis of both is the test. Each test's key seeds its draws.
    """
    request, estimands, size = job.intervals, job.estimands, len(job.model.free_names)
    for r, key in enumerate(keys):
        progress.check()
        mode = Maximum(int(fitted.statuses[r]), fitted.points[r], 0.0, fitted.covariances[r])
        found = sample_posterior(
            data_of(like, fitted, r), mode, job.random(*key), job.estimator.draws
        )
        if isinstance(found, Unsampled):
            fitted.statuses[r] = fitted.statuses[r] or found.status
            continue
        fitted.points[r], fitted.covariances[r] = found.moments()
        for j, target in enumerate(estimands):
            marginal = found.marginal(target)
            estimates[j, r] = marginal.summary(job.estimator.loss).estimate
            for k, (method, confidence) in enumerate(request.pairs):
                ends[k, :, j, r] = marginal.limits(method, request.two_sided(confidence))
        settled = np.isfinite(estimates[:size, r]).all()
        fitted.statuses[r] = layout.CONVERGED if settled else layout.NOT_CONVERGED
