"""The public functions that analyse data."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Unpack, cast

from planner import checks, families
from planner.api.options import CompareOptions, FitOptions
from planner.api.stresses import conditions_from, relation_from
from planner.errors import InputError, unknown
from planner.estimation.arrangement import Arrangement
from planner.estimation.comparison import rank
from planner.estimation.request import FitRequest, IntervalRequest, chosen_seed
from planner.estimation.results import Comparison, Fit
from planner.families import Family
from planner.files.data.arranged import read_arranged
from planner.files.data.options import DataSource, ReadOptions
from planner.files.data.profiles import read_mission
from planner.model.model import Model
from planner.model.relation import Mission, Relation
from planner.options import flags, takes, with_defaults


@takes(FitOptions)
def fit(data: DataSource, family: str | Family, **options: Unpack[FitOptions]) -> Fit:
    """Fit one family to life data by maximum likelihood.

    `data` is a path, a data frame, a mapping of columns, or an array of failure times. With `tau`
    or `steps` the test is step stress; with a `group` or `stress` column it is constant stress.
    Several stresses are named in `stress`, and `schedule` gives each group its steps or ramps.
    `end_time` and `failures` give the stopping rule for resampling, which is otherwise inferred.

    Where no finite estimate exists, the result's `status` and `message` say why, and every
    `estimate` is None. Bad input raises `InputError`.
    """
    given: FitOptions = with_defaults(FitOptions, options)
    found = families.find(family)
    study = _Study.of(data, given)
    times = checks.several(given["reliability_at"])
    request = replace(
        study.request,
        reliability_times=tuple(checks.positive("a time for reliability", t) for t in times),
        rate_times=tuple(
            checks.positive("a time for a failure rate", t)
            for t in checks.several(given["failure_rate_over"])
        ),
        calibrate_if_small="interval" not in options,
        goodness_of_fit=given["goodness_of_fit"],
    )
    model = study.model(found, given["effect"], given["fixed"] or {}).knowing(_priors(given))

    from planner.estimation.fitting import fit_model

    return fit_model(model, study.arrangement, request)


@takes(CompareOptions)
def compare(
    data: DataSource,
    family: str | Family | Iterable[str | Family] = (),
    **options: Unpack[CompareOptions],
) -> Comparison:
    """Fit every family, or those listed, and rank them by AICc. Arguments are as for `fit`.

    A fixed value, or a prior, holds in each family that has that parameter. A family that lacks
    the shape named by `effect` is left out.
    """
    listed = [families.find(each) for each in checks.several(family) or families.names()]
    given: CompareOptions = with_defaults(CompareOptions, options)
    study, effect, fixed = _Study.of(data, given), given["effect"], given["fixed"]
    arrangement, request = study.arrangement, study.request
    models, refused = [], {}
    for each in listed:
        try:
            names = study.model(each, effect, {}).names
            own = {name: value for name, value in (fixed or {}).items() if name in names}
            known = {name: ends for name, ends in _priors(given).items() if name in names}
            models.append(study.model(each, effect, own).knowing(known))
        except InputError as refusal:
            refused[each.name] = refusal
    if not models:
        raise list(refused.values())[-1]
    every = dict.fromkeys(name for model in models for name in model.names)
    for name in {*(fixed or ()), *_priors(given)} - every.keys():
        raise unknown("parameter", name, every)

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


def _priors(given: CompareOptions) -> Mapping[str, object]:
    if not isinstance(priors := given["prior"] or {}, Mapping):
        raise InputError('prior maps names to 95% ranges, as in {"slope": (0.55, 0.85)}.')
    return priors


@dataclass(frozen=True)
class _Study:
    """All that the options settle but the family."""

    arrangement: Arrangement
    relation: Relation
    mission: Mission | None
    request: FitRequest

    @classmethod
    def of(cls, data: DataSource, given: CompareOptions) -> _Study:
        request = FitRequest(
            IntervalRequest.checked(
                given["interval"], given["confidence"], given["resamples"], given["one_sided"]
            ),
            tuple(checks.fraction("a quantile", p) for p in checks.several(given["quantile"])),
            end_time=given["end_time"],
            failures=given["failures"],
            seed=None if given["seed"] is None else chosen_seed(given["seed"]),
        )
        reading = cast(ReadOptions, {k: v for k, v in given.items() if k in flags(ReadOptions)})
        timing = given["tau"], given["steps"], given["schedule"], given["failures"]
        arrangement, relation = read_arranged(data, relation_from(given), reading, *timing)
        mission = None
        if given["mission"] is not None:
            mission, notes = read_mission(given["mission"], relation)
            noted = replace(arrangement.data, notes=(*arrangement.data.notes, *notes))
            arrangement = replace(arrangement, data=noted)
        request = replace(request, conditions=conditions_from(given["at"], relation))
        return cls(arrangement, relation, mission, request)

    def model(self, family: Family, effect: str, fixed: Mapping[str, float]) -> Model:
        schedule = self.arrangement.schedule
        accelerated = len(schedule.groups) > 1 or not self.relation.two_level
        spans = self.relation.spans(schedule.conditions)
        return Model(family, effect, dict(fixed), self.relation, accelerated, spans, self.mission)
