"""One fit, from arranged data to the full result."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import compress

import numpy as np

from planner.arrays import quietly
from planner.estimation.arrangement import Arrangement
from planner.estimation.bootstrap import Bootstrap, outcomes
from planner.estimation.cautions import cautions
from planner.estimation.diagnosis import diagnose
from planner.estimation.goodness import goodness_of_fit
from planner.estimation.hypotheses import ratio_tests
from planner.estimation.inference import Estimate, Inference
from planner.estimation.likelihood import Likelihood
from planner.estimation.replicator import Replicator
from planner.estimation.request import FitRequest, chosen_seed
from planner.estimation.results import (
    Counts,
    Fit,
    GoodnessOfFit,
    LifeAt,
    QuantileEstimate,
    ReliabilityEstimate,
    Resampling,
    Stage,
    relation_fields,
)
from planner.estimation.rule import rule_of
from planner.estimation.stages import stages_of
from planner.kernel import layout
from planner.model import targets
from planner.model.model import Model
from planner.model.relation import Condition, Mission
from planner.result import finite

_MOST_PROFILED = 20


@quietly
def fit_model(model: Model, arrangement: Arrangement, request: FitRequest) -> Fit:
    data, likelihood = arrangement.data, Likelihood.of(model, arrangement)
    maximum, stages = likelihood.best(), stages_of(model.relation, arrangement)
    maximum, diagnosis = diagnose(likelihood, maximum, arrangement, stages)
    inference = Inference(arrangement, likelihood, maximum, request.intervals, diagnosis.bounded)
    goodness = resampling = None
    if maximum.converged and (request.goodness_of_fit or "bootstrap" in request.intervals.methods):
        inference, goodness, resampling = _resample(inference, request)

    failures, units = [stage.failures for stage in stages], data.units
    at_use = sum(compress(failures, arrangement.schedule.at_use(model.relation)))
    if not model.relation.two_level:
        stages = _with_factors(inference, stages)
    quantiles, reliability = _lives(inference, request, None)

    size, deviance = len(model.free_names), -2 * maximum.value if maximum.converged else math.nan
    correction = 2 * size * (size + 1) / (units - size - 1) if units > size + 1 else math.nan
    covariance = gav = None
    if maximum.converged:
        slopes = model.jacobian(maximum.point)
        working = maximum.covariance[model.free][:, model.free]
        covariance = tuple(map(tuple, (working * slopes * slopes[:, None]).tolist()))
        gav = finite(np.linalg.det(working) * np.prod(slopes) ** 2)
    fit = Fit(
        status=layout.STATUSES[maximum.status],
        message=diagnosis.message,
        cause=diagnosis.cause,
        source=data.source,
        time_unit=data.time_unit,
        family=model.family.name,
        effect=model.effect if model.accelerated else None,
        fixed=dict(model.fixed),
        **relation_fields(model),
        columns=data.columns,
        counts=Counts(units, sum(failures), at_use, sum(failures) - at_use, units - sum(failures)),
        stages=tuple(stages),
        log_likelihood=finite(maximum.value) if diagnosis.bounded else None,
        aic=finite(deviance + 2 * size),
        aicc=finite(deviance + 2 * size + correction),
        bic=finite(deviance + size * math.log(units)),
        parameters={
            name: Estimate(**inference.estimate(targets.parameter(model, name)))
            for name in model.free_names
        },
        covariance=covariance,
        gav=gav,
        quantiles=quantiles,
        reliability=reliability,
        mission_factor=_factor(inference, model.mission) if model.mission else None,
        conditions=tuple(_life_at(inference, request, each) for each in request.conditions) or None,
        tests=ratio_tests(likelihood, maximum, failures),
        goodness_of_fit=goodness,
        resampling=resampling,
        inference=inference,
    )
    warnings = (*data.notes, *cautions(fit, request))
    return replace(fit, warnings=warnings) if warnings else fit


def _lives(
    inference: Inference, request: FitRequest, mission: Mission | None
) -> tuple[tuple[QuantileEstimate, ...], tuple[ReliabilityEstimate, ...]]:
    quantiles = (
        QuantileEstimate(probability=p, **inference.estimate(targets.Quantile(p, mission=mission)))
        for p in request.quantiles
    )
    reliability = (
        ReliabilityEstimate(time=t, **inference.estimate(targets.Reliability(t, mission=mission)))
        for t in request.reliability_times
    )
    return tuple(quantiles), tuple(reliability)


def _factor(inference: Inference, mission: Mission) -> Estimate:
    return Estimate(**inference.estimate(targets.factor(inference.model, mission)))


def _life_at(inference: Inference, request: FitRequest, condition: Condition) -> LifeAt:
    relation, there = inference.model.relation, Mission((condition,))
    name, stated = relation.label(condition), relation.stated(condition)
    return LifeAt(name, stated, _factor(inference, there), *_lives(inference, request, there))


def _with_factors(inference: Inference, stages: list[Stage]) -> list[Stage]:
    """Each cell of several stresses needs its own profile, so among many log-Wald stands in."""
    schedule, request = inference.arrangement.schedule, inference.request
    if len(stages) > _MOST_PROFILED and len(inference.model.slope_names) > 1:
        methods = dict.fromkeys("log-wald" if m == "profile" else m for m in request.methods)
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
