"""One fit, from arranged data to the full result."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import compress
from typing import Any

import numpy as np

from planner.arrays import quietly
from planner.errors import InputError
from planner.estimation.arrangement import Arrangement
from planner.estimation.bootstrap import Bootstrap, outcomes
from planner.estimation.calibration import Calibration
from planner.estimation.cautions import cautions
from planner.estimation.diagnosis import diagnose
from planner.estimation.exact import Exact, exact_for, must_be_assumed
from planner.estimation.goodness import goodness_of_fit
from planner.estimation.hypotheses import ratio_tests
from planner.estimation.inference import Estimate, Inference
from planner.estimation.likelihood import Likelihood
from planner.estimation.priors import checked_priors
from planner.estimation.replicator import Replicator
from planner.estimation.request import FitRequest, chosen_seed
from planner.estimation.results import (
    Calibrated,
    Counts,
    Fit,
    GoodnessOfFit,
    LifeAt,
    QuantileEstimate,
    RatioTest,
    Resampling,
    Stage,
    TimedEstimate,
    relation_fields,
)
from planner.estimation.rule import Rule, rule_of
from planner.estimation.stages import stages_of
from planner.kernel import layout
from planner.model import targets
from planner.model.model import Model
from planner.model.relation import Condition, Mission
from planner.result import finite

FEW_FAILURES = 50
_MOST_UNITS, _MOST_SEGMENTS = 50_000, 400
"""Of a test that is calibrated unasked."""
_MOST_PROFILED = 20


@quietly
def fit_model(model: Model, arrangement: Arrangement, request: FitRequest) -> Fit:
    data, likelihood = arrangement.data, Likelihood.of(model, arrangement)
    maximum, stages = likelihood.best(), stages_of(model.relation, arrangement)
    maximum, diagnosis = diagnose(likelihood, maximum, arrangement, stages)
    inference = Inference(arrangement, likelihood, maximum, request.intervals, diagnosis.bounded)
    methods, goodness, resampling = request.intervals.methods, None, None
    if not (data.failures or maximum.converged):
        # A profile would be too kind, so the bound is exact or there is none.
        exact = None if must_be_assumed(model) else Exact(likelihood, 0, by_time=True)
        inference = replace(inference, bounded=False, exact=exact)
    elif "exact" in methods:
        exact = exact_for(model, arrangement, request.end_time, request.failures)
        inference = replace(inference, exact=exact)
    if maximum.converged and (request.goodness_of_fit or "bootstrap" in methods):
        inference, goodness, resampling = _resample(inference, request)
        if "calibrated" in methods:  # one seed then repeats them all
            request = replace(request, seed=resampling.seed)
    if maximum.converged and "calibrated" in methods:
        inference, rule = with_calibration(inference, request)
        count, seed = request.intervals.resamples, request.fixed_seed
        resampling = resampling or Resampling(rule.description, rule.inferred, count, seed, {})
    small = request.calibrate_if_small and maximum.converged and data.failures < FEW_FAILURES

    failures, units = [stage.failures for stage in stages], data.units
    at_use = sum(compress(failures, arrangement.schedule.at_use(model.relation)))
    if not model.relation.two_level:
        stages = _with_factors(inference, stages)

    value = maximum.value + model.penalty(maximum.point)
    covariance = gav = None
    if maximum.converged:
        slopes = model.jacobian(maximum.point)
        working = maximum.covariance[model.free][:, model.free]
        covariance = tuple(map(tuple, (working * slopes * slopes[:, None]).tolist()))
        gav = finite(np.linalg.det(working) * np.prod(slopes) ** 2)
    return Fit(
        status=layout.STATUSES[maximum.status],
        message=diagnosis.message,
        cause=diagnosis.cause,
        source=data.source,
        time_unit=data.time_unit,
        family=model.family.name,
        effect=model.effect if model.accelerated else None,
        fixed=dict(model.fixed),
        **relation_fields(model) | _with_prior(inference, request),
        columns=data.columns,
        counts=Counts(units, sum(failures), at_use, sum(failures) - at_use, units - sum(failures)),
        stages=tuple(stages),
        log_likelihood=finite(value) if diagnosis.bounded else None,
        **scores(value if maximum.converged else math.nan, len(model.free_names), units),
        parameters={
            name: Estimate(**inference.estimate(targets.parameter(model, name)))
            for name in model.free_names
        },
        covariance=covariance,
        gav=gav,
        **lives(inference, request, None),
        calibrate=partial(_calibrated, inference, request) if small else None,
        mission_factor=_factor(inference, model.mission) if model.mission else None,
        conditions=tuple(life_at(inference, request, each) for each in request.conditions) or None,
        tests=_tests,
        warnings=partial(_warnings, request),
        goodness_of_fit=goodness,
        resampling=resampling,
        inference=inference,
    )


def scores(log_likelihood: float, size: int, units: int) -> dict[str, Any]:
    deviance = -2 * log_likelihood
    correction = 2 * size * (size + 1) / (units - size - 1) if units > size + 1 else math.nan
    return {
        "aic": finite(deviance + 2 * size),
        "aicc": finite(deviance + 2 * size + correction),
        "bic": finite(deviance + size * math.log(units)),
    }


def _with_prior(inference: Inference, request: FitRequest) -> dict[str, Any]:
    if not inference.model.prior:
        return {}
    plain = replace(request, goodness_of_fit=False, seed=request.fixed_seed)
    return {
        "prior": checked_priors(inference.likelihood, inference.maximum),
        "without_prior": fit_model(
            replace(inference.model, prior={}), inference.arrangement, plain
        ),
    }


@quietly
def _tests(fit: Fit) -> dict[str, RatioTest]:
    if fit.without_prior:
        return dict(fit.without_prior.tests)
    failures = [stage.failures for stage in fit.stages]
    return ratio_tests(fit.inference.likelihood, fit.inference.maximum, failures)


@quietly
def _warnings(request: FitRequest, fit: Fit) -> tuple[str, ...]:
    return *fit.inference.arrangement.data.notes, *cautions(fit, request)


def lives(inference: Inference, request: FitRequest, mission: Mission | None) -> dict[str, Any]:
    """The fields of a `Lives`."""

    def timed(kind: Callable[..., targets.Target], times: Sequence[float]) -> tuple[Estimate, ...]:
        return tuple(
            TimedEstimate(time=t, **inference.estimate(kind(t, mission=mission))) for t in times
        )

    quantiles = (
        QuantileEstimate(probability=p, **inference.estimate(targets.Quantile(p, mission=mission)))
        for p in request.quantiles
    )
    return {
        "quantiles": tuple(quantiles),
        "reliability": timed(targets.Reliability, request.reliability_times),
        "failure_rate": timed(targets.FailureRate, request.rate_times),
    }


@quietly
def _calibrated(inference: Inference, request: FitRequest) -> Calibrated | None:
    """None for a test that cannot be resampled, or not quickly."""
    intervals = replace(request.intervals, methods=("calibrated",))
    long = len(inference.likelihood.segments) > _MOST_SEGMENTS
    if (
        long
        or inference.arrangement.data.units > _MOST_UNITS
        or intervals.resamples < intervals.fewest_resamples
    ):
        return None
    try:
        inference, rule = with_calibration(replace(inference, request=intervals), request)
    except InputError:
        return None
    seed = request.fixed_seed
    return Calibrated(
        **lives(inference, request, None),
        conditions=tuple(life_at(inference, request, each) for each in request.conditions) or None,
        rule=rule.description,
        resamples=intervals.resamples,
        seed=seed,
    )


def with_calibration(inference: Inference, request: FitRequest) -> tuple[Inference, Rule]:
    rule = rule_of(inference.arrangement, request.end_time, request.failures).with_common_end()
    resampled = (
        inference.arrangement.data.failures,
        rule.experiment,
        request.intervals.resamples,
        request.fixed_seed,
    )
    return replace(
        inference, calibration=Calibration(inference.model, inference.profile, *resampled)
    ), rule


def _factor(inference: Inference, mission: Mission) -> Estimate:
    return Estimate(**inference.estimate(targets.factor(inference.model, mission)))


def life_at(inference: Inference, request: FitRequest, condition: Condition) -> LifeAt:
    relation, there = inference.model.relation, Mission((condition,))
    name, stated = relation.label(condition), relation.stated(condition)
    return LifeAt(
        name=name,
        stress=stated,
        factor=None if inference.model.modes else _factor(inference, there),
        **lives(inference, request, there),
    )


def _with_factors(inference: Inference, stages: list[Stage]) -> list[Stage]:
    """Each cell of several stresses needs its own profile, so among many log-Wald stands in."""
    schedule, request = inference.arrangement.schedule, inference.request
    if len(stages) > _MOST_PROFILED and len(inference.model.slope_names) > 1:
        methods = dict.fromkeys(
            "log-wald" if m in ("profile", "calibrated") else m for m in request.methods
        )
        kept = tuple(methods) if inference.maximum.converged else ()
        inference = replace(inference, request=replace(request, methods=kept))
    conditions = schedule.stresses[schedule.firsts].tolist()
    return [
        replace(stage, factor=_factor(inference, Mission((tuple(condition),)))) if holds else stage
        for stage, condition, holds in zip(stages, conditions, schedule.holds, strict=True)
    ]


def _resample(
    inference: Inference, request: FitRequest
) -> tuple[Inference, GoodnessOfFit | None, Resampling]:
    """One set of resamples serves both the bootstrap and the goodness of fit."""
    rule = rule_of(inference.arrangement, request.end_time, request.failures)
    seed, count = chosen_seed(request.seed), request.intervals.resamples
    point, random = inference.maximum.point, np.random.default_rng(seed)
    replicator, goodness = Replicator(inference.model, point, rule.experiment), None
    if request.goodness_of_fit:
        goodness, resamples = goodness_of_fit(
            inference.likelihood, point, replicator, random, count
        )
    else:
        resamples = replicator.run(random, count)
    if "bootstrap" in request.intervals.methods:
        inference = replace(inference, bootstrap=Bootstrap(inference.model, resamples))
    record = Resampling(rule.description, rule.inferred, count, seed, outcomes(resamples.statuses))
    return inference, goodness, record
