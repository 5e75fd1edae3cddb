"""The public functions that analyse data."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Unpack, cast

import numpy as np

from planner import checks, families
from planner.api.options import CompareOptions, FitOptions
from planner.errors import InputError, unknown
from planner.estimation.arrangement import Arrangement, arrange
from planner.estimation.comparison import rank
from planner.estimation.request import FitRequest, IntervalRequest, chosen_seed
from planner.estimation.results import Comparison, Fit
from planner.estimation.rule import check_rule
from planner.families import Family
from planner.files.data.options import DataSource, ReadOptions
from planner.files.data.reader import read_data
from planner.model.law import Law, law_from
from planner.model.model import Model
from planner.options import flags, takes, with_defaults


@takes(FitOptions)
def fit(data: DataSource, family: str | Family, **options: Unpack[FitOptions]) -> Fit:
    """Fit one family to life data by maximum likelihood.

    `data` is a path, a data frame, a mapping of columns, or an array of failure times. With `tau`
    or `steps` the test is step stress; with a `group` or `stress` column it is constant stress.
    `end_time` and `failures` give the stopping rule for resampling, which is otherwise inferred.

    Where no finite estimate exists, the result's `status` and `message` say why, and every
    `estimate` is None. Bad input raises `InputError`.
    """
    given: FitOptions = with_defaults(FitOptions, options)
    found, law = families.find(family), _law(given)
    times = checks.several(given["reliability_at"])
    request = replace(
        _request(given),
        reliability_times=tuple(checks.positive("a time for reliability", t) for t in times),
        goodness_of_fit=given["goodness_of_fit"],
    )
    arrangement = _arranged(data, law, given)
    model = _model(found, given["effect"], given["fixed"] or {}, law, arrangement)

    from planner.estimation.fitting import fit_model

    return fit_model(model, arrangement, request)


@takes(CompareOptions)
def compare(
    data: DataSource,
    family: str | Family | Iterable[str | Family] = (),
    **options: Unpack[CompareOptions],
) -> Comparison:
    """Fit every family, or those listed, and rank them by AICc. Arguments are as for `fit`.

    A fixed value holds in each family that has that parameter. A family that lacks the shape named
    by `effect` is left out.
    """
    listed = [families.find(each) for each in checks.several(family) or families.names()]
    given: CompareOptions = with_defaults(CompareOptions, options)
    law, request, effect, fixed = _law(given), _request(given), given["effect"], given["fixed"]
    arrangement = _arranged(data, law, given)
    models, refused = [], {}
    for each in listed:
        try:
            names = _model(each, effect, {}, law, arrangement).names
            own = {name: value for name, value in (fixed or {}).items() if name in names}
            models.append(_model(each, effect, own, law, arrangement))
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


def _law(given: CompareOptions) -> Law | None:
    return law_from(given["law"], given["use_stress"], given["stress_unit"])


def _request(given: CompareOptions) -> FitRequest:
    return FitRequest(
        IntervalRequest.checked(given["interval"], given["confidence"], given["resamples"]),
        tuple(checks.fraction("a quantile", p) for p in checks.several(given["quantile"])),
        end_time=given["end_time"],
        failures=given["failures"],
        seed=None if given["seed"] is None else chosen_seed(given["seed"]),
    )


def _arranged(data: DataSource, law: Law | None, given: CompareOptions) -> Arrangement:
    reading = cast(ReadOptions, {k: v for k, v in given.items() if k in flags(ReadOptions)})
    end, failures = given["end_time"], given["failures"]
    if failures is None:
        table = read_data(data, **reading)
    else:
        # Units that the table leaves out survived until whichever limit stopped the test.
        table = read_data(data, **(reading | {"units": None}))
        reached = table.failures == checks.whole("failures", failures)
        table = read_data(table, units=reading.get("units"), end_time=None if reached else end)
        check_rule(table, end, failures)
    arrangement = arrange(table, given["tau"], given["steps"], law)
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
