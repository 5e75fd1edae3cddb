"""The `design` command's work for a demonstration: size it, judge it, and show the trade."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from planner.arrays import quietly
from planner.campaign import pilot
from planner.campaign.advice.demonstration_sizes import FAR_IN_TIME, Sizes, verdict_of
from planner.campaign.advice.verdict import FUTILE, SOUND, WEAK
from planner.errors import InputError
from planner.estimation.cautions import slowed
from planner.estimation.request import ESTIMATES_ONLY, FitRequest, IntervalRequest
from planner.estimation.results import relation_fields
from planner.files.designs.reader import DesignSpec
from planner.planning.demonstration import Size, Trial
from planner.planning.demonstration_results import (
    Chance,
    ConfidenceLeft,
    Demonstration,
    DemonstrationPlan,
)
from planner.progress import stage

_UNRELIABILITIES = (0.05, 0.1, 0.25, 0.5, 1, 2)
"""The chance of passing is given at these multiples of the claim's unreliability."""
_SHAPE_OFF, _SLOPE_OFF, _FACTOR_OFF = 1.25, 0.15, 1.5


def trial_of(spec: DesignSpec) -> Trial:
    return Trial.of(spec.guess.model, spec.constraints.layout, spec.goal)


@quietly
@stage("Sizing the demonstration")
def run_demonstration(spec: DesignSpec, details: bool) -> Demonstration:
    """Size a demonstration and judge it.

    `details` adds the remedies, the trade-off, the chances of passing and the sensitivity.
    """
    trial, model, goal = trial_of(spec), spec.guess.model, spec.goal
    assumptions = _assumptions(spec, trial, details)
    truth = assumptions.candidates[0].point if assumptions.candidates else None
    result = Demonstration(
        status="ok",
        warnings=assumptions.warnings,
        title=spec.title,
        time_unit=spec.time_unit,
        family=model.family.name,
        effect=model.effect if model.accelerated else None,
        fixed=dict(model.fixed),
        **relation_fields(model),
        goal=goal,
        borderline=model.values(trial.borderline),
        values=None if truth is None else model.values(truth),
        planned_reliability=None if truth is None else math.exp(-trial.in_field(truth)),
        planned_mean=trial.mean_life(truth) if goal.mean and truth is not None else None,
        fit=assumptions.fit,
        inputs=spec.inputs,
        trial=trial,
        timed=spec.constraints.end_time is not None,
    )
    sizes = Sizes(spec, trial, truth)
    allowed, given = goal.allowed_failures or 0, sizes.given
    if given:
        own = sizes.plan(given)
        own_verdict = verdict_of(own.pass_probability)
        if own_verdict != FUTILE and not (own.confidence >= goal.confidence and sizes.fits(given)):
            own_verdict = WEAK
        result = replace(result, given=own, given_verdict=own_verdict)
    if given and not sizes.fits(given):
        caution = "Your own units and end time break the limits in [lab]."
        result = replace(result, warnings=(*result.warnings, caution))
    if (least := sizes.least(allowed)) is None:
        return replace(result, status="infeasible", message=sizes.why_not(allowed))
    chosen = sizes.to_run(least)
    plan = sizes.plan(chosen)
    result = replace(result, optimum=sizes.plan(least), recommended=plan)
    verdict = verdict_of(plan.pass_probability)
    if given and trial.confidence_of(given) < trial.confidence and verdict != FUTILE:
        verdict = WEAK
    result = replace(result, verdict=verdict, warnings=(*result.warnings, *_cautions(result, plan)))
    if not details:
        return result
    return replace(
        result,
        remedies=None if verdict is None else () if verdict == SOUND else sizes.remedies(),
        trade=tuple(sizes.trade(chosen)),
        chances=tuple(_chances(trial, chosen, goal.mean is not None)),
        sensitivity=tuple(_confidence_left(spec, trial, chosen)),
    )


def _assumptions(spec: DesignSpec, trial: Trial, details: bool) -> pilot.Assumptions:
    if spec.guess.missing and not spec.pilot:
        cautions = slowed(trial.model, trial.borderline, trial.layout.schedule.conditions)
        return pilot.Assumptions((), None, (*spec.notes, *cautions))
    found = pilot.assumptions(spec, FitRequest(IntervalRequest()) if details else ESTIMATES_ONLY)
    return (
        found if found.candidates else replace(found, warnings=(*found.warnings, found.no_values))
    )


def _cautions(result: Demonstration, plan: DemonstrationPlan) -> Iterator[str]:
    """The warnings about a long extrapolation, and about a confidence under 50%."""
    longest = max(group.field_time for group in plan.groups)
    if (times := result.trial.claim.time / longest) > FAR_IN_TIME:
        yield (
            f"The claim's time is {times:,.1f} times the test's equivalent field time. The rest is "
            "extrapolated by the assumed distribution, so a later wear-out would not be seen."
        )
    if (times := plan.field_time / result.trial.claim.time) > FAR_IN_TIME**2:
        yield (
            f"The test's equivalent field time is {times:,.0f} times the claim's time, so it shows "
            "the claim only through the assumed distribution. Check the stress and its unit, or "
            "stop sooner."
        )
    if result.goal.confidence < 0.5:
        yield "A confidence under 50% shows nothing: a product that misses the claim mostly passes."


def _chances(trial: Trial, size: Size, with_mean: bool) -> Iterator[Chance]:
    for multiple in _UNRELIABILITIES:
        hazard = -multiple * math.log1p(-trial.claim.fraction)
        point = trial.product(-math.expm1(-min(hazard, 30)))
        mean = trial.mean_life(point) if with_mean else None
        rate = 1e9 * hazard / trial.claim.time
        yield Chance(math.exp(-hazard), rate, trial.passing(point, size), mean)


def _confidence_left(spec: DesignSpec, trial: Trial, size: Size) -> Iterator[ConfidenceLeft]:
    """The confidence that remains if each fixed parameter in turn has another value.

    The test is kept, and the product just misses the claim under the other value.
    """
    model = trial.model
    for name, value in model.fixed.items():
        ends = (value * (1 - _SLOPE_OFF), value * (1 + _SLOPE_OFF))
        if model.logged[model.index(name)]:
            ratio = _FACTOR_OFF if name == "factor" else _SHAPE_OFF
            ends = (value / ratio, value * ratio)
        elif value == 0:
            ends = (value, value)
        for other in spec.uncertainty.ranges.get(name) or [float(f"{end:.3g}") for end in ends]:
            if other != value:
                off = replace(model, fixed={**model.fixed, name: other})
                with suppress(InputError):  # a mean life may not exist under the other value
                    left = Trial.of(off, trial.layout, spec.goal).confidence_of(size)
                    yield ConfidenceLeft(name, other, left)
