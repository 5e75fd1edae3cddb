"""A design's plans, as the marks that its figures carry."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from planner.campaign.advice.verdict import FUTILE
from planner.planning.plans import Plans
from planner.planning.problem import Problem
from planner.planning.results import Design, Plan, Planned
from planner.report.figures.canvas import GREEN, INK, ORANGE, RED, Unsuited, expect
from planner.result import Result


@dataclass(frozen=True)
class Mark:
    """One plan, with the name and the style in which figures show it."""

    name: str
    plan: Plan
    plans: Plans
    """This is the marked plan, in the form that a problem scores."""
    colour: str
    marker: str
    dashes: str

    @property
    def style(self) -> dict[str, Any]:
        size = {"o": 8.5, "D": 6.5}.get(self.marker, 8)
        return {"color": self.colour, "marker": self.marker, "ms": size, "clip_on": False}


def planned(result: Result) -> tuple[Planned, Problem, list[Mark]]:
    """The design, its problem, and a mark for each of its plans. The optimum comes first."""
    if isinstance(result, Planned) and not isinstance(result, Design):
        raise Unsuited("it draws a fresh plan, and this test is under way.")
    design = expect(result, Design)
    problem = design.problem
    if problem is None or not (design.optimum or design.nearest or design.given):
        raise Unsuited(f"the design has no plan. {design.message}")
    named = (
        ("Best plan", design.optimum, INK, "o", "-"),
        ("Nearest plan", design.nearest, INK, "o", "-"),
        (
            "Workable plan" if design.verdict == FUTILE else "Recommended",
            design.recommended,
            ORANGE,
            "s",
            ":",
        ),
        ("Your plan", design.given, RED, "D", "--"),
        ("Local optimum", design.local, GREEN, "^", "-."),
        ("Asymptotic optimum", design.asymptotic, GREEN, "v", "-."),
    )
    marks = [Mark(name, plan, plan.candidate, *look) for name, plan, *look in named if plan]
    return design, problem, marks if problem.space.searched else marks[-1:]


def to_run(design: Planned, marks: list[Mark]) -> Mark:
    return next((mark for mark in marks if mark.plan is design.recommended), marks[0])
