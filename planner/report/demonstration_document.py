"""A demonstration laid out for reading: the verdict, the test, and what a pass would show."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

from planner.campaign.advice.demonstration_sizes import SOUND_CHANCE
from planner.campaign.advice.verdict import FUTILE, SOUND, WEAK
from planner.planning.demonstration_results import (
    ConfidenceLeft,
    Demonstration,
    DemonstrationPlan,
    Trade,
)
from planner.report import advice_words, fit_document, fit_words, wording
from planner.report.document import Document, TextTable
from planner.report.first_screen import abridged
from planner.report.plan_words import course
from planner.report.wording import (
    heading,
    level,
    moment,
    near_one,
    number,
    percent,
    plural,
    timed,
    whole_percent_below,
)


def demonstration_document(result: Demonstration) -> Document:
    assumptions = [wording.model_sentence(result, result.family, result.effect, result.fixed)]
    if result.values:
        assumptions.append(
            f"Planning values: {wording.assignments(result.values, result.relation)}."
        )
    return Document(
        result.title or "Demonstration plan",
        list(_lead(result)),
        assumptions + ([fit_document.pilot(result.fit)] if result.fit else []),
        [*_trade(result), *_chances(result), *_confidence_left(result)],
        result.warnings,
        verdict=_verdict(result),
        remedies=[advice_words.remedy(each) for each in result.remedies or ()],
    )


def demonstration_screen(result: Demonstration, width: int) -> Document:
    whole = demonstration_document(result)
    return abridged(replace(whole, tables=whole.tables[:1]), "every table")


def claim(result: Demonstration) -> str:
    goal, unit = result.goal, result.time_unit
    if goal.mean:
        return f"the mean life {wording.field(result)} is at least {timed(goal.mean, unit, 6)}"
    when = f"{moment(goal.time, unit, 6)} {wording.field(result)}"
    if goal.reliability:
        return f"at least {100 * goal.reliability:.12g}% survive to {when}"
    rate = f"{number(goal.failure_rate, 6)} {rate_name(result)}"
    return f"the mean failure rate is at most {rate} up to {when}"


def rate_name(result: Demonstration) -> str:
    unit = result.time_unit
    return fit_words.rate_unit(unit) if unit else "failures in 1e9 units of time"


def _falls_short(result: Demonstration) -> bool:
    return result.given is not None and result.given.confidence < result.goal.confidence


def _verdict(result: Demonstration) -> str:
    plan, given = result.recommended, result.given
    if plan is None or result.verdict is None:
        return ""
    if result.given_verdict == WEAK and result.verdict == SOUND:
        return "Weak: your own units and end time break the limits in [lab]. Run the test below."
    if given and _falls_short(result) and result.verdict != FUTILE:
        return f"Weak: {_own(result, given)}"
    product = (
        f"a product with the planned reliability of {near_one(result.planned_reliability or 0)}"
    )
    if result.planned_mean:
        life = timed(result.planned_mean, result.time_unit, 3)
        product = f"a product with the planned mean life of {life}"
    chance = f"{product} would pass {whole_percent_below(plan.pass_probability or 0)} of such tests"
    if result.verdict == FUTILE:
        misses = (result.planned_reliability or 0) <= 1 - result.trial.claim.fraction
        return f"Futile: {chance}." + (" It does not meet the claim." if misses else "")
    if result.verdict == SOUND:
        return f"Sound: {chance}."
    return f"Weak: {chance}. A sound test needs {level(SOUND_CHANCE)}."


def _own(result: Demonstration, given: DemonstrationPlan) -> str:
    shown = f"a reliability of {fit_words.floored(given.reliability)}"
    if given.mean:
        life = fit_words.rounded(given.mean, up=False)
        shown = f"a mean life of {life} {result.time_unit or ''}".strip()
    if result.goal.failure_rate:
        rate = -1e9 * math.log(given.reliability) / result.trial.claim.time
        shown = f"{fit_words.rounded(max(rate, 1e-300), up=True)} {rate_name(result)}"
    return (
        f"your {plural(given.units, 'unit')} would show the claim with only "
        f"{fit_words.floored(given.confidence)} confidence, or {shown} with "
        f"{level(result.goal.confidence)}."
    )


def _lead(result: Demonstration) -> Iterator[str]:
    plan, unit, least = result.recommended, result.time_unit, result.optimum
    if plan is None or least is None:
        yield f"No plan. {result.message}"
        return
    groups = [f"{plural(g.units, 'unit')} {course(g, result.relation, unit)}" for g in plan.groups]
    stop = f" Stop at {moment(plan.end_time, unit, 6)}." if result.trial.open_ended else ""
    rule = f"at most {plan.allowed_failures:,} fail" if plan.allowed_failures else "none fails"
    if plan.allowed_failures == 1:
        rule += "s"
    start = "The test would be" if result.verdict == FUTILE else "Test"
    yield (
        f"{start} {'; '.join(groups)}.{stop} If {rule}, that shows with "
        f"{level(result.goal.confidence)} confidence that {claim(result)}."
        + (f" It costs {number(plan.cost)}." if plan.cost else "")
    )
    if plan.units > least.units:
        yield (
            f"It would even give {_short_of_all(plan.confidence)} confidence: "
            f"{plural(least.units, 'unit')} would be enough."
        )
    if (least.pass_probability or 0) >= SOUND_CHANCE > (
        plan.pass_probability or 0
    ) and not result.timed:
        yield f"The end was rounded up from {moment(least.end_time, unit)}, which would be sound."
    yield _in_the_field(result, plan)
    worst: dict[str, ConfidenceLeft] = {}
    for row in sorted(result.sensitivity or (), key=lambda row: row.confidence):
        worst.setdefault(row.parameter, row)
    falls = [
        f"{percent(row.confidence, 0)} with {result.relation.assignment(row.parameter, row.value)}"
        for row in worst.values()
        if row.confidence < result.goal.confidence - 0.005
    ]
    if falls:
        yield (
            "That confidence assumes that the fixed values are right. It falls to "
            f"{', and to '.join(falls)}."
        )
    if result.values is None:
        yield "For the chance of passing, give a guess of the true life as model.life."


def _in_the_field(result: Demonstration, plan: DemonstrationPlan) -> str:
    """How much of the claim's time the test covers, and how long it would take to cover it all."""
    unit, claimed = result.time_unit, result.trial.claim.time
    at_least = " at least" if len(plan.groups) > 1 else ""
    text = (
        f"Each unit's test is equivalent to{at_least} {timed(plan.field_time, unit)} in the field"
    )
    covering = plan.covering_time or math.inf
    if covering < math.inf and number(covering) != number(claimed):
        return f"{text}. To cover {timed(claimed, unit, 6)} takes {timed(covering, unit)} on test."
    if result.goal.mean:
        return f"{text}."
    return f"{text}, and the claim is for {timed(claimed, unit, 6)}."


def _trade(result: Demonstration) -> Iterator[TextTable]:
    """The columns are whichever of time and units the design gave."""
    by_time, unit = result.timed, result.time_unit

    def column(each: Trade) -> float:
        return each.end_time if by_time else each.units

    def cell(each: Trade) -> str:
        text = f"{each.units:,}" if by_time else number(each.end_time, 6)
        if each.pass_probability is not None:
            text += f" ({whole_percent_below(each.pass_probability)})"
        return text + (f", costs {number(each.cost, 3)}" if each.cost else "")

    cells = {(t.allowed_failures, column(t)): cell(t) for t in result.trade or ()}
    columns = sorted({key for _, key in cells})
    rows = [
        [str(allowed), *(cells.get((allowed, key), wording.MISSING) for key in columns)]
        for allowed in sorted({allowed for allowed, _ in cells})
    ]
    names = [timed(c, unit, 6) if by_time else plural(int(c), "unit") for c in columns]
    title = "Units for each end time" if by_time else heading("End time for each size", unit)
    if rows:
        if result.values:
            title += ", with the chance to pass"
        yield TextTable(title, ["Failures allowed", *names], rows)


def _chances(result: Demonstration) -> Iterator[TextTable]:
    if result.goal.mean and result.chances:
        header = [heading("True mean life", result.time_unit), "Chance to pass"]
        rows = [[number(c.mean, 3), _short_of_all(c.pass_probability)] for c in result.chances]
        yield TextTable("The chance of passing", header, rows)
        return
    rate = fit_words.rate_unit(result.time_unit) if result.time_unit else "per 1e9"
    digits = wording.digits_near_one(math.exp(-result.trial.claim.fraction / 20))
    rows = [
        [
            percent(each.reliability, digits),
            number(each.failure_rate, 3),
            _short_of_all(each.pass_probability),
        ]
        for each in result.chances or ()
    ]
    if rows:
        header = ["True reliability", f"Failure rate ({rate})", "Chance to pass"]
        yield TextTable("The chance of passing", header, rows)


def _short_of_all(share: float) -> str:
    return ">99.9%" if share > 0.9995 else percent(share)


def _confidence_left(result: Demonstration) -> Iterator[TextTable]:
    rows = [
        [result.relation.assignment(row.parameter, row.value), _short_of_all(row.confidence)]
        for row in result.sensitivity or ()
    ]
    if rows:
        note = "To choose these values, give ranges in [uncertainty]."
        yield TextTable(
            "If a fixed value is wrong", ["If the true value is", "Confidence left"], rows, note
        )
