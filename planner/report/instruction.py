"""The recommended test as steps that a technician can follow, and what it should deliver."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

from planner.planning.results import Plan, Planned
from planner.report import advice_words, plan_words
from planner.report.wording import listed, moment, number, percent, plural, timed


@dataclass(frozen=True)
class Instruction:
    """The steps of a test, what to expect from it, and a remark on its stresses."""

    steps: list[str]
    expectations: list[str]
    remark: str


def instruction(design: Planned, plan: Plan) -> Instruction:
    remark = ""
    if design.relation.two_level and plan.edge != "no-acceleration":
        remark = "Use stress and the higher stress are the two that the planning values describe."
    return Instruction(list(_steps(design, plan)), list(_expectations(design, plan)), remark)


def _steps(design: Planned, plan: Plan) -> Iterator[str]:
    units = plural(plan.units, "unit")
    split = len(plan.groups or ()) > 1 and not plan.edge
    if split:
        yield f"Split {units} into groups at random, and start the groups together."
    else:
        where = " at use stress" if design.relation.two_level and not plan.edge else ""
        yield f"Put {units} on test together{where}."
    yield plan_words.action(design, plan)
    if plan.inspections:
        times = ", ".join(number(time, 6) for time in plan.inspections)
        unit = f" {design.time_unit}" if design.time_unit else ""
        yield (
            f"Inspect at {times}{unit}. For the units newly failed each time, record their count, "
            "this inspection as time_upper and the one before as time_lower."
        )
    else:
        of = " and its group" if split else ""
        yield f"Record the time of each failure{of}, counted from the start of the test."
    ending = plan_words.stopping(plan, design.time_unit, inspections=False)
    if plan.end_time or plan.rule.counts_failures:
        ending += " Record the units that still work."
    yield ending


def _expectations(design: Planned, plan: Plan) -> Iterator[str]:
    yield plan_words.expectation(plan)
    if interval := advice_words.interval(design, plan):
        yield interval
    named = (
        (*design.relation.field_name(name), se) for name, se in plan.se.items() if se < math.inf
    )
    if errors := [f"{timed(se, unit, 3)} for the {words}" for words, unit, se in named]:
        noun = "standard errors" if len(errors) > 1 else "a standard error"
        yield f"Expect {noun} of {listed(errors)}."
    if plan.median_duration != plan.end_time:
        yield f"Half of such tests are over by {moment(plan.median_duration, design.time_unit, 3)}."
    if plan.cost:
        yield f"It costs {number(plan.cost)}."
    if not (plan.edge or plan.ramps):
        part = "stage" if plan.steps else "group"
        chance = percent(plan.empty_stage_risk, 2)
        yield f"The chance that a {part} ends with no failure is {chance}."
