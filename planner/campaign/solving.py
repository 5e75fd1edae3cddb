"""From a brief and its planning values to the one plan that the goal asks for."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import partial

from planner.arrays import quietly
from planner.campaign.pilot import Grounds
from planner.files.design import Brief
from planner.files.design_frame import check_own_plan
from planner.model.frame import Frame
from planner.planning import rehearsal, rounding, sizing
from planner.planning.beliefs import scenarios
from planner.planning.plans import Plans
from planner.planning.problem import Problem
from planner.planning.removals import best_scheme

DEFAULT_SEED = 1
"""A design gives the same advice each time unless asked for other random numbers."""


@dataclass(frozen=True)
class Solution:
    problem: Problem
    plan: Plans | None
    """None if no plan can estimate what the goal asks for."""
    whole: Plans | None
    """The plan in whole units."""
    shortfall: str = ""
    """Why the goal is out of reach, if it is. The plan is then the nearest."""
    removal_search: str | None = None
    choice: rehearsal.Choice | None = None


def poser(brief: Brief, grounds: Grounds) -> sizing.Pose:
    unsure, robust, beliefs = brief.uncertainty, brief.goal.robust, grounds.beliefs
    draws = max(unsure.draws // len(beliefs), 10)
    wanted = beliefs if robust or unsure.ranges or len(beliefs) > 1 else ()
    spread = tuple(scenarios(each, robust or "average", unsure.ranges, draws) for each in wanted)
    return partial(Problem, beliefs[0], goal=brief.goal, scenarios=spread)


@quietly
def solve(brief: Brief, grounds: Grounds, seed: int) -> Solution:
    pose, frame, goal = poser(brief, grounds), brief.frame, brief.goal
    search = None
    if frame.optimal_removals:
        problem, search = best_scheme(pose, frame)
        frame = problem.frame
    sized = sizing.size(pose, frame, brief.costs) if goal.precision else None
    problem = sized.problem if sized else pose(frame)
    if not (
        problem.loss(problem.best) < math.inf and problem.nominal_loss(problem.best) < math.inf
    ):
        return Solution(
            problem,
            None,
            None,
            "No plan of this kind can estimate every parameter. Check that the planning values and "
            "the end time share a unit of time; then lengthen the test, inspect more often, or fix "
            "a parameter.",
        )
    plan, choice = problem.best, None
    whole = rounding.best_whole(problem, plan)
    if problem.in_whole_units:
        plan = whole
    shortfall = _shortfall(pose, problem, whole, sized is None or sized.reached)
    if goal.method == "simulation" and not shortfall:
        choice = rehearsal.choose(problem, seed)
        plan, whole = choice.plan, choice.plan.nearest_whole(problem.frame.size)
    return Solution(problem, plan, whole, shortfall, search, choice)


def own_plan(frame: Frame) -> tuple[Plans, Plans] | None:
    """The user's plan in a frame whose size is settled: as given, and in whole units."""
    if frame.own is None:
        return None
    check_own_plan(frame)
    plan = Plans.of(frame.own)
    return plan, plan.nearest_whole(frame.size)


def _shortfall(pose: sizing.Pose, problem: Problem, whole: Plans, precise: bool) -> str:
    goal, frame = problem.goal, problem.frame
    if problem.excess_risk(whole)[0] > 0:
        return (
            f"No plan keeps the risk of an empty stage under {100 * (goal.max_risk or 0):.3g}%: "
            f"the least is {100 * problem.risk(whole)[0]:.3g}%. Test more units or for longer, or "
            "raise goal.max_risk."
        )
    if precise:
        return ""
    best = sizing.precision_of(problem, problem.nominal_loss(problem.best))
    limit = (
        "however long the test runs" if frame.end_time is None else f"by time {frame.end_time:g}"
    )
    if frame.failures:
        limit = f"and {frame.failures:,} failures"
    text = (
        f"A precision of ×/÷ {goal.precision:g} is out of reach: the best with {frame.size:,} "
        f"units {limit} is ×/÷ {best:.4g}."
    )
    if frame.failures:
        return f"{text} Wait for more failures, or ask for less."
    enough = sizing.fewest_units(
        pose, replace(frame, inspect_every=frame.end_time and frame.inspect_every)
    )
    return f"{text} It takes {enough.problem.frame.size:,} units." if enough.reached else text
