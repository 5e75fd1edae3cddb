"""The sheets of a design."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from planner.planning.ongoing.results import Update
from planner.planning.results import Plan, Planned
from planner.report import terms
from planner.report.advice_words import settings
from planner.report.design_tables import named_plans
from planner.report.plan_words import setting
from planner.report.tables.fits import estimates
from planner.report.tables.sheet import Sheet, gathered
from planner.report.wording import heading


def design_sheets(design: Planned) -> Iterator[Sheet]:
    plans = named_plans(design)
    if other := design.alternative:
        plans[f"Best {'step' if other.steps else 'constant'}-stress plan"] = other
    if recommended := plans.pop("Recommended", None):  # programs may read the others by position
        plans["Recommended"] = recommended
    verdicts = {id(design.recommended): design.verdict, id(design.given): design.given_verdict}
    records = (
        {"Plan": name}
        | _figures(design, plan)
        | {"Verdict": verdicts.get(id(plan)), "Chambers": plan.chambers}
        for name, plan in plans.items()
    )
    note = f"{terms.FAILURES} {terms.GAV}"
    yield from gathered("plans", design.title or "Plans", records, note)
    yield from gathered("stages", "Steps and groups", _stages(design, plans), labels=2)
    errors = ({"Plan": name, **plan.se} for name, plan in plans.items())
    yield from gathered("standard-errors", "Asymptotic standard errors", errors)
    yield from gathered("sensitivity", "Efficiency if a planning value is off", _sensitivity(plans))
    yield from gathered("what-if", "If a planning value is off", _what_if(plans), labels=2)
    remedies = (
        {"Remedy": r.description, "Options": settings(r), "Precision": r.precision}
        for r in design.remedies or ()
    )
    yield from gathered("remedies", "Changes that make the test sound", remedies, labels=2)
    optima = (
        {"Best for": o.criterion, **_setting(design, o.plan), **o.efficiencies}
        for o in design.criteria or ()
    )
    yield from gathered("criteria", "Each criterion's best plan, and its efficiencies", optima)
    kinds = (
        {"Kind": each.kind, "Plan": setting(design, each.plan), "Chambers": each.chambers}
        | _figures(design, each.plan)
        for each in design.kinds or ()
    )
    yield from gathered("kinds", "The best plan of each kind", kinds, labels=2)
    yield from gathered("rehearsal", "Checked by simulation", _checks(plans), labels=2)
    if design.fit:
        yield from gathered("pilot", "The pilot's parameters", estimates(design.fit.parameters))


def update_sheets(update: Update) -> Iterator[Sheet]:
    yield from design_sheets(replace(update, fit=None))
    course = (
        {
            "Units": t.name,
            "Seen": t.seen,
            "Expected": t.expected,
            "Lower": t.lower,
            "Upper": t.upper,
        }
        for t in update.course
    )
    yield from gathered("course", "Failures so far", course)
    ways = (
        {"Way on": w.description, "Options": settings(w), "Precision": w.precision, "Gain": w.gain}
        for w in update.ways
    )
    yield from gathered("ways", "Ways to continue", ways, labels=2)
    if update.fit:
        yield from gathered("estimates", "Parameters so far", estimates(update.fit.parameters))


def _setting(design: Planned, plan: Plan) -> dict[str, Any]:
    taus = plan.taus or (plan.tau,)
    names = ["τ"] if len(taus) == 1 else [f"τ{i}" for i in range(1, len(taus) + 1)]
    times = {heading(name, design.time_unit): tau for name, tau in zip(names, taus, strict=True)}
    return times | {"Share": plan.share, "Low stress": plan.low_stress}


def _figures(design: Planned, plan: Plan) -> dict[str, Any]:
    return {
        "n": plan.units,
        **_setting(design, plan),
        heading("End time", design.time_unit): plan.end_time,
        "Stop at failure": plan.failures,
        "nP_u": plan.failures_use,
        "nP_a": plan.failures_accelerated,
        "Survivors": plan.censored,
        "Risk of an empty stage": plan.empty_stage_risk,
        "GAV": plan.gav,
        "Criterion": None if design.goal.criterion == "gav" else plan.criterion,
        "Precision": plan.headline_precision or plan.precision,
        "Cost": plan.cost,
        "Efficiency": plan.efficiency,
    }


def _stages(design: Planned, plans: Mapping[str, Plan]) -> Iterator[dict[str, Any]]:
    start = heading("Start", design.time_unit)
    for name, plan in plans.items():
        stages = [(s.stress, s.start, None, s.failures) for s in plan.steps or ()]
        groups = [(g.stress, g.start or 0.0, g.units, g.failures) for g in plan.groups or ()]
        for i, cells in enumerate([*stages, *groups], start=1):
            if isinstance(cells[0], Mapping):
                cells = (design.relation.name(cells[0]), *cells[1:])
            names = ("Stress", start, "Units", "Failures")
            yield {"Plan": name, "Stage": i, **dict(zip(names, cells, strict=True))}


def _sensitivity(plans: Mapping[str, Plan]) -> Iterator[dict[str, Any]]:
    columns = {name: plan.sensitivity for name, plan in plans.items() if plan.sensitivity}
    for same in zip(*columns.values(), strict=True):
        efficiencies = dict(zip(columns, (each.efficiency for each in same), strict=True))
        yield {"Parameter": same[0].parameter, "True value": same[0].value, **efficiencies}


def _what_if(plans: Mapping[str, Plan]) -> Iterator[dict[str, Any]]:
    for name, plan in plans.items():
        for case in plan.sensitivity or ():
            if case.precision is not None:
                yield {
                    "Plan": name,
                    "Parameter": case.parameter,
                    "True value": case.value,
                    "Failures": case.failures,
                    "Precision": case.precision,
                    "Share with no estimate": case.no_estimate,
                    "Efficiency": case.efficiency,
                }


def _checks(plans: Mapping[str, Plan]) -> Iterator[dict[str, Any]]:
    for name, plan in plans.items():
        if check := plan.simulation:
            for parameter, ratio in check.error_ratio.items():
                yield {
                    "Plan": name,
                    "Parameter": parameter,
                    "Error over that promised": ratio,
                    "95% log-Wald coverage": check.coverage[parameter],
                    "Share with no estimate": check.no_estimate,
                    "Tests": check.replicates,
                }
