"""One fit, from arranged data to the full result."""

from __future__ import annotations

import math
from dataclasses import replace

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
    QuantileEstimate,
    ReliabilityEstimate,
    Resampling,
    Stage,
)
from planner.estimation.rule import rule_of
from planner.kernel import layout
from planner.model import targets
from planner.model.model import Model
from planner.result import finite


@quietly
def fit_model(model: Model, arrangement: Arrangement, request: FitRequest) -> Fit:
    data, likelihood = arrangement.data, Likelihood.of(model, arrangement)
    maximum, stages = likelihood.best(), _stages(model, arrangement)
    diagnosis = diagnose(likelihood, maximum, stages)
    inference = Inference(arrangement, likelihood, maximum, request.intervals, diagnosis.bounded)
    goodness = resampling = None
    if maximum.converged and (request.goodness_of_fit or "bootstrap" in request.intervals.methods):
        inference, goodness, resampling = _resample(inference, request)

    failures, units = [stage.failures for stage in stages], data.units
    stresses = arrangement.schedule.stresses
    at_use = sum(
        n for n, stress in zip(failures, stresses, strict=True) if stress == model.use_stress
    )
    if model.law:
        factors = (Estimate(**inference.estimate(targets.factor(model, s))) for s in stresses)
        stages = [replace(stage, factor=f) for stage, f in zip(stages, factors, strict=True)]

    size, deviance = len(model.free_names), -2 * maximum.value if maximum.converged else math.nan
    correction = 2 * size * (size + 1) / (units - size - 1) if units > size + 1 else math.nan
    covariance = gav = None
    if maximum.converged:
        slopes = model.slopes(maximum.point)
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
        law=model.law,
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
        quantiles=tuple(
            QuantileEstimate(probability=p, **inference.estimate(targets.Quantile(p)))
            for p in request.quantiles
        ),
        reliability=tuple(
            ReliabilityEstimate(time=t, **inference.estimate(targets.Reliability(t)))
            for t in request.reliability_times
        ),
        tests=ratio_tests(likelihood, maximum, failures),
        goodness_of_fit=goodness,
        resampling=resampling,
        inference=inference,
    )
    return replace(fit, warnings=(*data.notes, *cautions(fit, request)))


def _stages(model: Model, arrangement: Arrangement) -> list[Stage]:
    data, schedule = arrangement.data, arrangement.schedule
    stage, count = arrangement.stage_at(data.time), len(schedule.starts)
    failures = np.bincount(stage, data.count * data.failed, count)
    units = np.bincount(stage, data.count, count)
    if schedule.stepped:
        units = units[::-1].cumsum()[::-1]
    labels = arrangement.labels or (None,) * count
    return [
        Stage(model.stress_name(stress), start, label, int(n), int(r))
        for start, stress, label, n, r in zip(
            schedule.starts,
            schedule.stresses,
            labels,
            units.tolist(),
            failures.tolist(),
            strict=True,
        )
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
