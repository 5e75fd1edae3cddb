"""The public functions that analyse data."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Unpack

import numpy as np

from planner import checks, families
from planner.errors import InputError, unknown
from planner.estimation.arrangement import Arrangement, Steps, arrange
from planner.estimation.comparison import rank
from planner.estimation.request import RESAMPLES, FitRequest, IntervalRequest, chosen_seed
from planner.estimation.results import Comparison, Fit
from planner.estimation.rule import check_rule
from planner.families import Family
from planner.files.data import read_data
from planner.files.options import DataSource, ReadOptions
from planner.model.law import Law, law_from
from planner.model.model import Model


def fit(
    data: DataSource,
    family: str | Family,
    *,
    tau: float | None = None,
    steps: Steps | None = None,
    effect: str = "time",
    fixed: Mapping[str, float] | None = None,
    law: str | None = None,
    use_stress: float | None = None,
    stress_unit: str | None = None,
    interval: str | Iterable[str] = "profile",
    confidence: float | Iterable[float] = 0.95,
    quantile: float | Iterable[float] = (0.1, 0.5),
    reliability_at: float | Iterable[float] = (),
    goodness_of_fit: bool = False,
    failures: int | None = None,
    resamples: int = RESAMPLES,
    seed: int | None = None,
    **reading: Unpack[ReadOptions],
) -> Fit:
    """Fit one family to life data by maximum likelihood.

    `data` is a path, a data frame, a mapping of columns, or an array of failure times. With `tau`
    or `steps` the test is step stress; with a `group` or `stress` column it is constant stress.
    `end_time` and `failures` give the stopping rule for resampling, which is otherwise inferred.

    Where no finite estimate exists, the result's `status` and `message` say why, and every
    `estimate` is None. Bad input raises `InputError`.
    """
    found, stress_law = families.find(family), law_from(law, use_stress, stress_unit)
    intervals = IntervalRequest.checked(interval, confidence, resamples)
    request = replace(
        _request(intervals, quantile, failures, seed, reading),
        reliability_times=tuple(
            checks.positive("a time for reliability", t) for t in checks.several(reliability_at)
        ),
        goodness_of_fit=goodness_of_fit,
    )
    arrangement = _arranged(data, tau, steps, stress_law, failures, reading)
    model = _model(found, effect, fixed or {}, stress_law, arrangement)

    from planner.estimation.fitting import fit_model

    return fit_model(model, arrangement, request)


def compare(
    data: DataSource,
    family: str | Family | Iterable[str | Family] = (),
    *,
    tau: float | None = None,
    steps: Steps | None = None,
    effect: str = "time",
    fixed: Mapping[str, float] | None = None,
    law: str | None = None,
    use_stress: float | None = None,
    stress_unit: str | None = None,
    interval: str | Iterable[str] = "profile",
    confidence: float | Iterable[float] = 0.95,
    quantile: float | Iterable[float] = (0.1, 0.5),
    failures: int | None = None,
    resamples: int = RESAMPLES,
    seed: int | None = None,
    **reading: Unpack[ReadOptions],
) -> Comparison:
    """Fit every family, or those listed, and rank them by AICc. Arguments are as for `fit`.

    A fixed value holds in each family that has that parameter. A family that lacks the shape named
    by `effect` is left out.
    """
    listed = [families.find(each) for each in checks.several(family) or families.names()]
    stress_law = law_from(law, use_stress, stress_unit)
    intervals = IntervalRequest.checked(interval, confidence, resamples)
    request = _request(intervals, quantile, failures, seed, reading)
    arrangement = _arranged(data, tau, steps, stress_law, failures, reading)
    models, refused = [], {}
    for each in listed:
        try:
            names = _model(each, effect, {}, stress_law, arrangement).names
            own = {name: value for name, value in (fixed or {}).items() if name in names}
            models.append(_model(each, effect, own, stress_law, arrangement))
        except InputError as refusal:
            refused[each.name] = refusal
    if not models:
        raise list(refused.values())[-1]
    known = dict.fromkeys(name for model in models for name in model.names)
    for name in (fixed or {}).keys() - known.keys():
        raise unknown("parameter", name, known)

    from planner.estimation.fitting import fit_model

    fits = []
    for model in models:
        try:
            fits.append(fit_model(model, arrangement, request))
        except InputError as refusal:
            refused[model.family.name] = refusal
    if not fits:
        raise list(refused.values())[-1]
    left_out = (f"Left out {name}: {refusal}" for name, refusal in refused.items())
    return rank(fits, [*arrangement.data.notes, *left_out])


def _request(
    intervals: IntervalRequest,
    quantile: object,
    failures: int | None,
    seed: int | None,
    reading: ReadOptions,
) -> FitRequest:
    return FitRequest(
        intervals,
        tuple(checks.fraction("a quantile", p) for p in checks.several(quantile)),
        end_time=reading.get("end_time"),
        failures=failures,
        seed=None if seed is None else chosen_seed(seed),
    )


def _arranged(
    data: DataSource,
    tau: float | None,
    steps: Steps | None,
    law: Law | None,
    failures: int | None,
    reading: ReadOptions,
) -> Arrangement:
    end = reading.get("end_time")
    if failures is None:
        table = read_data(data, **reading)
    else:
        # Units that the table leaves out survived until whichever limit stopped the test.
        table = read_data(data, **(reading | {"units": None}))
        reached = table.failures == checks.whole("failures", failures)
        table = read_data(table, units=reading.get("units"), end_time=None if reached else end)
        check_rule(table, end, failures)
    arrangement = arrange(table, tau, steps, law)
    if end is not None and arrangement.schedule.starts[-1] > end:
        raise InputError(
            f"the change at {arrangement.schedule.starts[-1]:g} is past the end time ({end:g}): "
            "check --tau and --end-time."
        )
    return arrangement


def _model(
    family: Family,
    effect: str,
    fixed: Mapping[str, float],
    law: Law | None,
    arrangement: Arrangement,
) -> Model:
    stresses = arrangement.schedule.stresses
    model = Model(family, effect, dict(fixed), law, law is not None or len(stresses) > 1)
    return model.spanning(np.array(stresses))
