"""Planning values: those in the design, completed from the pilot's fit."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from planner.arrays import quietly
from planner.errors import InputError
from planner.estimation.cautions import slowed
from planner.estimation.comparison import akaike_weights
from planner.estimation.fitting import fit_model
from planner.estimation.modes import product_of
from planner.estimation.request import FitRequest, IntervalRequest
from planner.estimation.results import Fit
from planner.estimation.separation import confounded, visited
from planner.files.designs.reader import DesignSpec
from planner.model.data import label_key
from planner.model.goal import Guess
from planner.planning.life_guesses import solved
from planner.planning.values import PlanningValues

ESTIMATES_ONLY = FitRequest(IntervalRequest(methods=()), quantiles=())


@dataclass(frozen=True)
class Assumptions:
    candidates: tuple[PlanningValues, ...]
    """The planning family's, then its rivals'. Empty if the pilot gave no planning values."""
    fit: Fit | None
    warnings: tuple[str, ...]

    @property
    def no_values(self) -> str:
        return f"The pilot gives no planning values. {self.fit.message if self.fit else ''}"


@quietly
def assumptions(spec: DesignSpec, request: FitRequest) -> Assumptions:
    assumed, fit = _planning_values(spec.guess, spec, request)
    warnings = [*spec.notes, *(f"Pilot: {warning}" for warning in (fit.warnings if fit else ()))]
    if assumed is None:
        return Assumptions((), fit, tuple(warnings))
    if fit:
        warnings += _pilot_cautions(spec, fit)
    warnings += _prior_cautions(assumed)
    for mode in assumed.model.estimated:
        cautions = slowed(
            mode.model, assumed.point[mode.entries], np.array(spec.constraints.corners)
        )
        named = (f"Mode {mode.name}: {caution}" if mode.name else caution for caution in cautions)
        warnings += [caution for caution in named if not (fit and caution in fit.warnings)]
    if (own := spec.constraints.own) and not spec.combined:
        ends = [
            end or spec.constraints.end_time or 1e300
            for end in own.ends or [None] * len(own.shares)
        ]
        met = visited(own.schedule, np.array(ends))
        reasons = dict.fromkeys(confounded(mode.model, met) for mode in assumed.model.estimated)
        warnings += [f"Your plan gives no estimate. {reason}" for reason in reasons if reason]

    candidates, scores = [assumed], [fit.aicc if fit else None]
    for guess in spec.uncertainty.rivals:
        rival, rival_fit = _planning_values(guess, spec, ESTIMATES_ONLY)
        if rival:
            candidates.append(rival)
            scores.append(rival_fit.aicc if rival_fit else None)
        elif rival_fit:
            warnings.append(f"The rival {guess.model.family.name} is left out. {rival_fit.message}")
    weights = akaike_weights(scores) if None not in scores else [1 / len(scores)] * len(scores)
    weighted = (replace(each, weight=w) for each, w in zip(candidates, weights, strict=True))
    return Assumptions(tuple(weighted), fit, tuple(warnings))


def _planning_values(
    guess: Guess, spec: DesignSpec, request: FitRequest
) -> tuple[PlanningValues | None, Fit | None]:
    """Stated values come first, then the pilot's estimates, then the middles of the priors."""
    if guess.modes:
        return _of_modes(guess, spec, request)
    model, values, fit, pilot = guess.model, dict(guess.values), None, spec.pilot
    centres, precisions = model.priors
    variances = np.divide(1, precisions, where=precisions > 0, out=np.zeros(model.size))
    covariance = np.diag(variances) if model.prior else None
    knowledge = None if covariance is None else (centres, covariance)
    if pilot:
        if len(pilot.schedule.groups) == 1 and model.relation.two_level:
            if (name := model.slope_names[0]) in guess.missing:
                raise InputError(
                    f"the pilot ran at one stress, so it cannot give {name}: set pilot.tau if it "
                    f"was a step test, or put {name} in model.values."
                )
            fit = fit_model(model.one_sample(), pilot, request)
        else:
            fit = fit_model(model, pilot, request)
        maximum, fitted = fit.inference.maximum, fit.inference.model
        if maximum.converged:
            values = fitted.values(maximum.point) | values
            covariance = maximum.covariance + np.diag(variances * ~fitted.free)
            if spec.combined:
                knowledge = np.where(fitted.free, maximum.point, centres), covariance
        elif guess.missing:
            return None, fit
    point = model.point({name: model.values(centres)[name] for name in model.prior} | values)
    if guess.lives:
        point = solved(model, point, guess.lives, guess.solved)
    assumed = PlanningValues(model, point, covariance, guess.lives, guess.solved)
    return replace(assumed, in_hand=pilot if spec.combined else None, knowledge=knowledge), fit


def _of_modes(
    guess: Guess, spec: DesignSpec, request: FitRequest
) -> tuple[PlanningValues | None, Fit | None]:
    model, pilot, fits, lacking = guess.model, spec.pilot, {}, []
    names = [label_key(mode.name) for mode in model.modes]
    for name in (
        name for name in (pilot.data.modes if pilot else ()) if label_key(name) not in names
    ):
        raise InputError(f"the pilot has failures of mode {name!r}: give it a [[mode]] table.")
    point, covariance = np.empty(model.size), np.zeros((model.size, model.size))
    for mode, own in zip(model.modes, guess.modes, strict=True):
        seen = pilot and replace(pilot, data=replace(pilot.data.of_mode(mode.name), notes=()))
        assumed, fit = _planning_values(own, replace(spec, pilot=seen), request)
        if fit:
            fits[mode.name] = replace(fit, mode=mode.name)
        if assumed is None:
            lacking.append(mode.name)
            continue
        point[mode.entries] = assumed.point
        if assumed.covariance is not None and model.free[mode.entries].any():
            covariance[np.ix_(mode.entries, mode.entries)] = assumed.covariance
    if lacking:
        return None, replace(
            fits[lacking[0]], message=f"Mode {lacking[0]}: {fits[lacking[0]].message}"
        )
    whole = product_of(fits, pilot, request) if pilot else None
    return PlanningValues(model, point, covariance if covariance.any() else None), whole


def _prior_cautions(assumed: PlanningValues) -> Iterator[str]:
    model = assumed.model
    for name, (low, high) in model.prior.items():
        if not low <= (value := float(model.natural(assumed.point)[model.index(name)])) <= high:
            yield (
                f"The planning value of {name} ({value:.3g}) lies outside its own prior ({low:g} "
                f"to {high:g}). Correct one of them: the failures and the precision are at that "
                "value, but the simulated tests come from the prior."
            )


def _pilot_cautions(spec: DesignSpec, fit: Fit) -> list[str]:
    warnings = []
    stated = [name for name in fit.parameters if name in {*spec.guess.values, *spec.guess.solved}]
    if fit.status != "converged":
        warnings.append(
            f"The pilot has no estimate, so the plan rests on model.values. {fit.message}"
        )
    elif stated:
        warnings.append(
            f"The design's own values replace the pilot's estimates of {', '.join(stated)}."
        )
    if fit.time_unit and spec.time_unit and fit.time_unit[0].lower() != spec.time_unit[0].lower():
        warnings.append(
            f"The pilot's times are in {fit.time_unit} and the design's in {spec.time_unit}. "
            "Nothing is converted: use one unit for both."
        )
    return warnings
