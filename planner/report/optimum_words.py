"""What is said of an optimum: what it is best for, the room around it, and its proof."""

from __future__ import annotations

import math
from collections.abc import Iterator

from planner.planning.results import Plan, Planned
from planner.report.plan_words import goal_name
from planner.report.wording import level, listed, number, percent, timed


def aim(design: Planned) -> str:
    """What the optimum is best for."""
    goal = design.goal
    text = "all parameters" if goal.criterion == "gav" else goal_name(goal, design.time_unit)
    if goal.robust:
        text += ", on average" if goal.robust == "average" else ", in the worst case"
    if goal.method == "simulation":
        text += ", by simulation"
    return text + (f", with a risk of at most {level(goal.max_risk)}" if goal.max_risk else "")


def window(design: Planned, plan: Plan) -> str:
    """How much room there is around the optimum."""
    if plan.window is None:
        return _windows(design, plan)
    low, high = plan.window
    if plan.steps:
        until = f"to {timed(high, design.time_unit, 3)}" if high < math.inf else "on"
        room = f"change time from {timed(low, design.time_unit, 3)} {until}"
    else:
        room = (
            f"share of the units from {percent(low, 0)} to {percent(high, 0)} at the higher stress"
        )
    return f"Any {room} keeps 95% of its efficiency."


def _windows(design: Planned, plan: Plan) -> str:
    if not plan.windows or all(w.high < 1.02 * w.low for w in plan.windows):
        return ""
    unit, keeps = design.time_unit, "keeps 95% of its efficiency"
    if design.inputs.get("lab"):
        keeps += ", and stays within the lab's limits,"
    if plan.steps:
        rooms = (f"{number(w.low, 3)} to {timed(w.high, unit, 3)}" for w in plan.windows)
        return f"Each change time, moved alone, {keeps} from {listed(rooms)}."
    rooms = (f"{percent(w.low, 0)} to {percent(w.high, 0)}" for w in plan.windows)
    return f"Each group's share, moved alone, {keeps} from {listed(rooms)}."


def proof(design: Planned, in_full: bool) -> Iterator[str]:
    """How near the optimum is proven to be to the best plan, and what any limits cost."""
    if (found := design.proof) is None or found.efficiency_bound < 0.5:
        return
    better = max(math.ceil(1000 * (1 / found.efficiency_bound - 1)), 1) / 10
    rounding = _cost(found.whole_units_efficiency)
    if found.limits_efficiency is None or design.problem is None:
        if in_full:
            yield (
                f"Proof: no plan within the allowed stresses is more than {better:g}% better than "
                f"the optimum. Rounding to whole units costs {rounding} of the efficiency."
            )
        return
    constraints = design.problem.constraints
    names = []
    if constraints.lab:
        names.append("the lab's limits")
    if design.goal.max_risk:
        names.append("the cap on risk")
    if constraints.levels in ("compromise", "4:2:1"):
        names.append("a middle group")
    yield (
        f"The price of {listed(names)} is {_cost(found.limits_efficiency)} of the "
        f"efficiency, and rounding to whole units costs {rounding}. Both are against a plan that "
        f"is proven to be within {better:g}% of the best."
    )


def _cost(efficiency: float) -> str:
    """What is lost of the efficiency. Two searches for one plan differ by rounding error of
    either sign, which must not change the words."""
    return "<0.1%" if abs(1 - efficiency) < 0.0005 else percent(1 - efficiency)
