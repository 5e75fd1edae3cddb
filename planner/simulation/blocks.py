"""The unit of simulated work. A block's random numbers depend on the job and its number alone,
so a study gives the same result wherever, and in whatever order, its blocks run."""

from __future__ import annotations

import threading
from collections.abc import Callable, Mapping
from concurrent.futures import CancelledError
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from planner.arrays import Floats, Ints, quietly
from planner.errors import InputError
from planner.estimation.arrangement import Arrangement
from planner.estimation.bootstrap import Bootstrap, percentile_limits
from planner.estimation.calibration import Calibration
from planner.estimation.competing import replicator_for
from planner.estimation.exact import Exact, check_exact
from planner.estimation.likelihood import Maximum
from planner.estimation.profile import Profile
from planner.estimation.replicator import Drawer, Replicates, Replicator, Truths
from planner.estimation.request import IntervalRequest, normal_limit
from planner.kernel import layout, tally
from planner.model import targets
from planner.model.model import Model
from planner.model.quantities import compiled
from planner.model.stopping import Experiment

_thread = threading.local()
"""Keeps a job's set-up from one block to the next, since making it holds the GIL."""

_SCALES = {"plain": tally.PLAIN, "log": tally.LOG, "logit": tally.LOGIT}
_WALD = ("wald", "log-wald")
CAUSES = ("no-failures", "one-stress", "empty-stage", "limit-or-ridge", "not-converged")


@dataclass(frozen=True, eq=False)
class Job:
    model: Model
    truth: Floats
    experiment: Experiment
    intervals: IntervalRequest
    replicates: int
    seed: int
    quantities: Mapping[str, targets.Target] = field(default_factory=dict)
    """To be summarised as the parameters are."""
    truths: Truths | None = None
    """With these, each estimate is reported as `truth` plus its error against its own truth."""
    in_hand: Arrangement | None = None

    def __post_init__(self) -> None:
        for method in {"bootstrap", "calibrated", "exact"} & {*self.intervals.methods}:
            if self.in_hand:
                raise InputError(f"--interval {method} is not simulated with pilot.combine.")
        for method in {*self.intervals.methods} - {*_WALD} if self.model.modes else ():
            raise InputError(f"--interval {method} is not simulated with several modes.")
        if "exact" in self.intervals.methods:
            check_exact(self.model)
            if any(group.inspections for group in self.experiment.groups):
                raise InputError("--interval exact is not simulated under inspections.")

    def replicator(self) -> Drawer:
        return replicator_for(self.model, self.truth, self.experiment, self.truths, self.in_hand)

    @property
    def estimands(self) -> list[targets.Target]:
        model = self.model
        return [*(targets.parameter(model, n) for n in model.free_names), *self.quantities.values()]

    @cached_property
    def true_values(self) -> Floats:
        values = (each.natural(each.tangent(self.model, self.truth)[0]) for each in self.estimands)
        return np.array([float(f"{value:.14g}") for value in values])  # as given, before the logs

    @property
    def stream_size(self) -> int:
        """The replicates that draw, one after another, from one stream of random numbers."""
        return max(
            1,
            min(
                2048,
                400_000 // self.experiment.units,
                2_000_000 // len(self.experiment.schedule.groups) // 20,
            ),
        )

    @cached_property
    def block_size(self) -> int:
        """A whole stream, or where intervals are costly, about four Wald streams' worth of work."""
        request, limits = self.intervals, 2 * len(self.estimands) * len(self.intervals.confidences)
        fits = {"profile": 25, "exact": 25, "bootstrap": request.resamples}
        fits["calibrated"] = 4 * limits * request.resamples
        cost = 1 + sum(fits.get(method, 0) for method in request.methods)
        return max(1, min(self.stream_size, 4 * self.stream_size // cost))

    @property
    def blocks(self) -> range:
        whole, rest = divmod(self.replicates, self.stream_size)
        return range(whole * -(-self.stream_size // self.block_size) + -(-rest // self.block_size))

    def place(self, block: int) -> tuple[int, range]:
        """A block's stream, and its replicates among that stream's."""
        stream, nth = divmod(block, -(-self.stream_size // self.block_size))
        size = min(self.stream_size, self.replicates - stream * self.stream_size)
        return stream, range(size)[nth * self.block_size : (nth + 1) * self.block_size]

    def random(self, *key: int) -> np.random.Generator:
        sequence = np.random.SeedSequence(self.seed, spawn_key=key)
        return np.random.Generator(np.random.SFC64(sequence))


class Sums(NamedTuple):
    """A block's totals, which add up across blocks."""

    statuses: Ints
    causes: Ints
    failures: Floats
    """Two rows, the sum and the sum of squares; columns: at use, accelerated, then each stage, and
    each of several modes in each stage."""
    covariance: Floats
    """Likewise two matrices, of the inverse observed information."""
    intervals: Floats
    """For each interval, what the kernel's `add_intervals` gives."""


class Tally(NamedTuple):
    sums: Sums
    estimates: Floats
    """A row for each parameter, then each quantity; a column for each converged replicate."""
    errors: Floats
    """Of the quantities alone, on their working scales."""


@quietly
def run_block(job: Job, block: int, cancelled: Callable[[], bool] = bool) -> Tally:
    stream, own = job.place(block)
    count = len(own)
    if getattr(_thread, "job", None) is not job:
        _thread.replicator, _thread.job = job.replicator(), job
    replicator, random = _thread.replicator, job.random(stream)
    replicator.skip(random, own.start)  # the earlier blocks' share
    replicates, pairs = replicator.room(count), job.intervals.pairs
    one_by_one = not set(job.intervals.methods) <= set(_WALD)
    ends = np.empty((len(pairs), 2, len(job.model.free_names) + len(job.quantities), count))
    for part in [slice(i, i + 1) for i in range(count)] if one_by_one else replicator.parts(count):
        if cancelled():
            raise CancelledError
        replicator.fill(random, replicates, part)
        if one_by_one and replicates.statuses[part.start] == layout.CONVERGED:
            row = part.start
            _search_limits(job, replicator, replicates, row, (stream, own[row]), ends[..., row])
    return _tally(job, replicates, ends)


def _search_limits(
    job: Job,
    replicator: Replicator,
    replicates: Replicates,
    row: int,
    key: tuple[int, int],
    ends: Floats,
) -> None:
    """Write the latest replicate's limits of every kind but Wald's, on the natural scales."""
    model, point, request = job.model, replicates.points[row], job.intervals
    failures = int(replicates.failures[row].sum())
    sources: dict[str, Profile | Calibration | Exact] = {}
    if {"profile", "calibrated"} & set(request.methods):
        top = replicator.latest.climb(point)
        top = Maximum(layout.CONVERGED, top.point, top.value, replicates.covariances[row])
        sources["profile"] = profile = Profile(replicator.latest, top)
        seed = job.seed, *key
        sources["calibrated"] = Calibration(
            model, profile, failures, job.experiment, request.resamples, seed
        )
    if "exact" in request.methods:
        experiment = job.experiment
        timed = any(group.end_time for group in experiment.groups)
        sources["exact"] = Exact(
            replicator.latest, failures, timed and failures != experiment.failures
        )
    if "bootstrap" in request.methods:
        again = Replicator(model, point, job.experiment)
        bootstrap = Bootstrap(model, again.run(job.random(*key), request.resamples))
    for k, (method, confidence) in enumerate(request.pairs):
        for j, target in enumerate(job.estimands if method not in _WALD else ()):
            level = request.two_sided(confidence)
            if method == "bootstrap":
                limits = percentile_limits(*bootstrap.values(target), level)
            else:
                limits = sources[method].limits(target, level)
            ends[k, :, j] = [target.natural(end) if np.isfinite(end) else end for end in limits]


def _tally(job: Job, replicates: Replicates, ends: Floats) -> Tally:
    model, statuses, pairs = job.model, replicates.statuses, job.intervals.pairs
    good, free = statuses == layout.CONVERGED, np.flatnonzero(model.free)
    size, kept = len(free), np.count_nonzero(good)
    quantities = list(job.quantities.values())
    estimates, errors = np.empty((2, size + len(quantities), kept))
    covariances, intervals = np.zeros((2, size, size)), np.zeros((len(pairs), len(estimates), 10))
    fits = statuses, replicates.points, replicates.covariances
    logged = model.logged[free]
    tally.summarise(*fits, free, logged, model.jacobian(job.truth), estimates, errors, covariances)
    working = np.empty((len(quantities), kept))
    scales = np.array([*logged, *(_SCALES[target.scale] for target in quantities)], dtype=np.int64)
    for row, target in enumerate(quantities, start=size):
        into = estimates[row], errors[row], working[row - size]
        if model.modes:
            _add_of_product(
                model, target, replicates.points[good], replicates.covariances[good], *into
            )
        else:
            held = target.hazard if isinstance(target, targets.Reliability) else target
            tally.add_quantity(*compiled(model, held, False), int(scales[row]), *fits, *into)

    ends = ends if kept == len(good) else ends.compress(good, axis=-1)
    if replicates.truths is not None and kept:
        _recentre(job, replicates.truths[good], estimates, errors, ends)
    for (method, confidence), limits, sums in zip(pairs, ends, intervals, strict=True):
        if method in _WALD:
            on = scales * (method == "log-wald")
            tally.wald_limits(
                estimates, errors, normal_limit(job.intervals.two_sided(confidence)), on, limits
            )
        tally.add_intervals(limits, job.true_values, sums)

    at_use = job.experiment.schedule.at_use(model.relation)
    stages = np.ascontiguousarray(replicates.failures.T[: len(at_use)])
    failures = np.vstack([stages[at_use].sum(axis=0), stages[~at_use].sum(axis=0), stages])
    if replicates.by_mode is not None:
        failures = np.vstack([failures, replicates.by_mode.reshape(len(good), -1).T])
    totals = Sums(
        np.bincount(statuses, minlength=len(layout.STATUSES)),
        _causes(replicates),
        np.stack([failures.sum(axis=1), (failures**2).sum(axis=1)]),
        covariances,
        intervals,
    )
    return Tally(totals, estimates, working)


def _add_of_product(
    model: Model, target: targets.Target, points: Floats, covariances: Floats, *into: Floats
) -> None:
    """As the kernel's `add_quantity`, which has no loop for several modes."""
    if len(points):
        values, gradients = target.value(model, points).tolist(), target.gradient(model, points)
        into[2][:] = np.sqrt(np.einsum("ri,rij,rj->r", gradients, covariances, gradients))
        into[0][:] = [*map(target.natural, values)]
        into[1][:] = into[2] * [*map(target.slope, values)]


def _recentre(job: Job, truths: Floats, estimates: Floats, errors: Floats, ends: Floats) -> None:
    """Move each test's figures, on their working scales, as far as its truth is from the job's."""
    for j, target in enumerate(job.estimands):
        shift = target.value(job.model, job.truth[None]) - target.value(job.model, truths)
        ratio, own, limits = np.exp(shift), estimates[j], ends[:, :, j]
        if target.scale == "plain":
            estimates[j], ends[:, :, j] = own + shift, limits + shift
        elif target.scale == "log":
            estimates[j], errors[j], ends[:, :, j] = own * ratio, errors[j] * ratio, limits * ratio
        else:
            errors[j] *= ratio / (1 + own * (ratio - 1)) ** 2
            moved = limits * ratio / (1 + limits * (ratio - 1))
            ends[:, :, j] = np.where(np.isinf(limits), limits, moved)
            estimates[j] = own * ratio / (1 + own * (ratio - 1))


def _causes(replicates: Replicates) -> Ints:
    bad = replicates.statuses != layout.CONVERGED
    if not bad.any():
        return np.zeros(len(CAUSES), dtype=np.int64)
    statuses, failed = replicates.statuses[bad], replicates.failures[bad] > 0
    if replicates.by_mode is not None:  # the mode that failed in the fewest stages is to blame
        own = replicates.by_mode[bad] > 0
        failed = own[np.arange(len(own)), own.sum(axis=2).argmin(axis=1)]
    conditions = [
        ~failed.any(axis=1),
        statuses == layout.NOT_IDENTIFIED,
        (failed.sum(axis=1) == 1) & (failed.shape[1] > 1),
        statuses == layout.NO_FINITE_MAXIMUM,
    ]
    return np.bincount(np.select(conditions, range(4), default=4), minlength=len(CAUSES))
