"""The limits of simulated tests, by every method but Wald's."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from planner import progress
from planner.arrays import Floats
from planner.estimation.bootstrap import Bootstrap
from planner.estimation.calibration import Calibration
from planner.estimation.exact import exact_for
from planner.estimation.likelihood import Likelihood, Maximum
from planner.estimation.limits import IntervalMethod
from planner.estimation.profile import Profile
from planner.estimation.quick_limits import quick_limits
from planner.estimation.replicator import Replicator
from planner.estimation.request import BOOTSTRAPS, SPACINGS, normal_limit
from planner.kernel import layout
from planner.kernel.records import Fitted
from planner.model.targets import Linear, Reliability, Target
from planner.simulation.job import Job
from planner.simulation.request import WALD


def write_limits(
    job: Job, like: Likelihood, fitted: Fitted, keys: Sequence[tuple[int, int]], ends: Floats
) -> None:
    """Write the fitted tests' limits into `ends`, by every method but Wald's.

    They are on the natural scales, with the axes (interval, side, estimand, test). Each test's
    key seeds its resampling. The kernel takes what it can, and the rest is done test by test.
    """
    request, estimands = job.intervals, job.estimands
    wanted = np.zeros((len(ends), *ends.shape[2:]), dtype=bool)
    for k, (method, confidence) in enumerate(request.pairs):
        wanted[k] = method not in WALD
        if method == "profile":
            for j, target in enumerate(estimands):
                limits = _quick(like, fitted, target, normal_limit(request.two_sided(confidence)))
                ends[k, :, j], wanted[k, j] = limits, np.isnan(limits).any(axis=0)
    wanted &= fitted.statuses == layout.CONVERGED
    for r in np.flatnonzero(wanted.any(axis=(0, 1))).tolist():
        progress.check()
        sources, bootstrap = _sources(job, like, fitted, r, keys[r])
        for k, j in np.argwhere(wanted[..., r]).tolist():
            (method, confidence), target = request.pairs[k], estimands[j]
            level = request.two_sided(confidence)
            if method in BOOTSTRAPS and bootstrap:
                value, gradient = target.tangent(job.model, fitted.points[r])
                error = float(np.sqrt(gradient @ fitted.covariances[r] @ gradient))
                found = bootstrap.limits(method, target, (value, error), level)
            else:
                found = sources[method].limits(target, level)
            ends[k, :, j, r] = [target.natural(end) if np.isfinite(end) else end for end in found]


def _quick(like: Likelihood, fitted: Fitted, target: Target, depth: float) -> Floats:
    depths = np.array([-depth, depth])
    if isinstance(target, Reliability):
        return np.exp(-np.exp(quick_limits(like, fitted, target.hazard, -depths)[0].T))
    weight = sum(target.weights) if isinstance(target, Linear) else 1.0
    held = (
        Linear(tuple(w / weight for w in target.weights)) if isinstance(target, Linear) else target
    )
    limits = weight * quick_limits(like, fitted, held, depths)[0].T
    return limits if target.scale == "plain" else np.exp(limits)


def data_of(like: Likelihood, fitted: Fitted, r: int) -> Likelihood:
    """The likelihood of one simulated test, with its own priors."""
    starts = like.starts
    if len(fitted.centres):
        starts = starts._replace(
            prior=np.array([fitted.centres[r], starts.prior[layout.PRECISION]])
        )
    return replace(like, segments=fitted.segments[r], rows=fitted.rows[r], starts=starts)


def _sources(
    job: Job, like: Likelihood, fitted: Fitted, r: int, key: tuple[int, int]
) -> tuple[dict[str, IntervalMethod], Bootstrap | None]:
    """The interval methods for simulated test `r`, by name, and its bootstrap if one is wanted."""
    model, point, request, experiment = job.model, fitted.points[r], job.intervals, job.experiment
    data, failures = data_of(like, fitted, r), int(fitted.failures[r].sum())
    spacings = job.estimator.name == SPACINGS
    sources: dict[str, IntervalMethod] = {}
    if {"profile", "calibrated"} & set(request.methods):
        top = data.climb(point)
        top = Maximum(layout.CONVERGED, top.point, top.value, fitted.covariances[r])
        sources["profile"] = profile = Profile(data, top)
    if "calibrated" in request.methods:
        fewest = failures
        if model.modes:
            fewest = min(round(data.of_mode(mode).failures().sum()) for mode in model.estimated)
        sources["calibrated"] = Calibration(
            model,
            profile,
            fewest,
            experiment,
            request.resamples,
            (job.seed, *key),
            job.earlier,
            spacings=spacings,
        )
    if "exact" in request.methods:
        timed = any(group.end_time for group in experiment.groups)
        by_time = job.in_hand is not None or (timed and failures != experiment.failures)
        by_time |= any(group.withdrawal_shares for group in experiment.groups)
        sources["exact"] = exact_for(data, by_time)
    if not request.bootstraps:
        return sources, None
    again = Replicator(model, point, experiment, beside=job.earlier, spacings=spacings)
    return sources, Bootstrap(model, again.run(job.random(*key), request.resamples))
