"""The sheets of a demonstration."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from planner.planning.demonstration_results import Demonstration, Trade
from planner.report.tables.sheet import Sheet, gathered
from planner.report.wording import heading


def demonstration_sheets(result: Demonstration) -> Iterator[Sheet]:
    unit = result.time_unit

    def size(each: Trade) -> dict[str, Any]:
        return {
            "Failures allowed": each.allowed_failures,
            "Units": each.units,
            heading("End time", unit): each.end_time,
            "Chance to pass": each.pass_probability,
            "Cost": each.cost,
        }

    plans = (
        {"Plan": name}
        | size(plan)
        | {
            "Confidence": plan.confidence,
            "Reliability shown": plan.reliability,
            heading("Time in the field", unit): plan.field_time,
            heading("Time to cover the claim", unit): plan.covering_time,
        }
        for name in ("recommended", "optimum", "given")
        if (plan := getattr(result, name))
    )
    yield from gathered("plans", "Plans", plans, digits=6)
    yield from gathered("trade", "Sizes that show the claim", map(size, result.trade or ()))
    chances = (
        {
            "True reliability": each.reliability,
            "Failure rate per 1e9": each.failure_rate,
            "Chance to pass": each.pass_probability,
        }
        for each in result.chances or ()
    )
    yield from gathered("chances", "The chance of passing", chances)
    rows = (
        {"Parameter": row.parameter, "True value": row.value, "Confidence left": row.confidence}
        for row in result.sensitivity or ()
    )
    yield from gathered("sensitivity", "If a fixed value is off", rows)
