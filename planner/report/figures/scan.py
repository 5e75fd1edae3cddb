"""The best plan with one of its settings moved: the x axis of the planning curves."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from planner.arrays import Floats
from planner.errors import InputError
from planner.planning import windows
from planner.planning.plans import Plans
from planner.planning.problem import Problem
from planner.planning.results import Planned
from planner.report.figures import labels, ticks
from planner.report.figures.canvas import Canvas, Unsuited
from planner.report.figures.marks import Mark

_POINTS = 120
_FEW = 0.004
"""A change time is out of view once either stage has less than this part of the failures."""
_CROWDED = 12
"""The axis is logarithmic once it is this many times longer than the way to the best time."""


@dataclass(frozen=True)
class Scan:
    """The plans along one setting, and how to draw its axis."""

    name: str
    label: str
    x: Floats
    plans: Plans
    places: Sequence[tuple[Mark, float]]
    """The marks that have a place on this axis."""
    limits: tuple[float, float]
    log: bool = False
    percent: bool = False
    discrete: bool = False
    window: tuple[float, float] | None = None

    def set_axis(self, canvas: Canvas) -> None:
        canvas.x_axis(self.label, self.limits, self.log, percent=self.percent)


def along_setting(design: Planned, problem: Problem, marks: list[Mark], stage: int | None) -> Scan:
    """The best plan with one share or one change time moved through its range.

    `stage` numbers the group whose share moves, or the step whose start does, from 1.
    """
    if not problem.space.searched:
        raise Unsuited("the plan is the one given, and none was searched for.")
    if problem.constraints.stage_count != 2 or problem.regional or stage not in (None, 2):
        return _along_stage(design, problem, marks, stage)
    if not windows.has_one_setting(problem):
        raise Unsuited("the best plan runs at one stress, so it has no change time or share.")
    paired = [mark for mark in marks if _alike(mark, marks[0])]
    settings = [float(windows.setting(mark.plans, 1)[0]) for mark in paired]
    window = next((mark.plan.window for mark in marks if mark.plan.window), None)
    if problem.constraints.stepped:
        return _times(design, problem, paired, settings, window)
    shares = np.unique([*np.linspace(0, 1, _POINTS + 1), 0.002, 0.998, *settings])
    if problem.rule.failures:  # groups that stop together need whole units
        shares = np.unique(np.round(shares * problem.constraints.size)) / problem.constraints.size
    shares = shares[(shares > 0) & (shares < 1)]
    plans = replace(
        marks[0].plans.repeated(len(shares)), shares=np.stack([1 - shares, shares], axis=1)
    )
    places = list(zip(paired, settings, strict=True))
    label = "Share of the units at the higher stress"
    return Scan("the share", label, shares, plans, places, (0, 1), percent=True, window=window)


def along_low_stress(design: Planned, problem: Problem, marks: list[Mark]) -> Scan:
    if problem.regional:
        raise Unsuited("its stresses come from a search of the region.")
    if problem.constraints.levels is None or (law := design.relation.axis) is None:
        raise Unsuited("the design leaves no stress for the planner to choose.")
    cube = np.tile(problem.position, (_POINTS + 1, 1))
    cube[:, 0] = np.sort([*np.linspace(0, 1, _POINTS, endpoint=False), problem.position[0]])
    stresses = problem.space.plans(cube).stresses
    plans = marks[0].plans.repeated(len(cube)).changed(stresses=stresses)
    places = [(mark, float(mark.plans.stresses[0, 0, 0])) for mark in marks if mark.plans.simple]
    limits = ticks.padded([*problem.constraints.stresses, *(x for _, x in places)], False, 0)
    label = labels.stress_label(law, "lowest test")
    return Scan("the lowest stress", label, stresses[:, 0, 0], plans, places, limits)


def _along_stage(design: Planned, problem: Problem, marks: list[Mark], stage: int | None) -> Scan:
    best = marks[0].plans
    if not (movable := windows.stages(problem, best)):
        raise Unsuited("the best plan has no change time or share.")
    index = movable[-1] if stage is None else stage - 1
    if index not in movable:
        raise InputError(f"stage must be one of {', '.join(str(i + 1) for i in movable)}.")
    alike = [marks[0], *(mark for mark in marks[1:] if _near(mark.plans, best))]
    places = [(mark, float(windows.setting(mark.plans, index)[0])) for mark in alike]
    known = (each for mark in marks for each in mark.plan.windows or ())
    window = next(((w.low, w.high) for w in known if w.stage == index + 1), None)
    low, high = windows.reach(problem, best, index)
    if high == math.inf:  # the test has no end time
        high = 30 * float(windows.setting(best, index)[0])
    high = (
        min(high, 3 * max(window or (), default=high))
        if not (best.schedule.steady or problem.rule.end_time)
        else high
    )
    values = np.sort([*np.linspace(low, high, _POINTS + 2)[1:-1], places[0][1]])
    plans = windows.moved(problem, best, index, values)
    x, where = windows.setting(plans, index), design.relation.label(best.stresses[0, index])
    limits = min(low, *(at for _, at in places)), max(high, *(at for _, at in places))
    if best.schedule.steady:
        label = f"Share of the units at {where}"
        return Scan(
            f"group {index + 1}'s share",
            label,
            x,
            plans,
            places,
            limits,
            percent=True,
            window=window,
        )
    label = labels.time_label(f"Time of the change to {where}", design.time_unit)
    discrete = 0 < len(problem.rule.inspections) <= 60
    return Scan(
        f"step {index + 1}'s start",
        label,
        x,
        plans,
        places,
        limits,
        discrete=discrete,
        window=window,
    )


def _near(plan: Plans, other: Plans) -> bool:
    """Whether their stages match, at much the same stresses."""
    same = np.array_equal(plan.schedule.groups, other.schedule.groups) and not plan.schedule.ramped
    return same and np.allclose(plan.stresses, other.stresses, rtol=0.1)


def _times(
    design: Planned,
    problem: Problem,
    marks: list[Mark],
    settings: list[float],
    window: tuple[float, float] | None,
) -> Scan:
    end, inspections = problem.rule.end_time or math.inf, problem.rule.inspections
    cube = np.tile(problem.position, (161, 1))
    cube[:, -1] = np.linspace(0, 1, len(cube))
    probes = problem.space.plans(cube)
    probed, failures = windows.setting(probes, 1), problem.expectation(probes).failures
    inside = (probed > 0) & (probed < end)
    early = failures[:, 0] / failures.sum(axis=1)
    telling = probed[inside & (early > _FEW) & (early < 1 - _FEW)]
    wanted = [t for t in (*settings, *(window or ())) if 0 < t < math.inf]
    spread = [*telling, *(t * f for t in wanted for f in (0.5, 1.2))] or [*probed[inside]] or [end]
    low, high = min(spread), end if max(spread) > end / 3 else max(spread)
    typical = settings[0] if 0 < settings[0] < end else float(np.median(spread))
    log = high > _CROWDED * typical and min(settings) > 0
    log &= settings[0] < end or (window or (0,))[0] < high / _CROWDED
    low = max(low, min([typical / 300, *(t / 2 for t in wanted)])) if log else 0.0
    high = min(high, max([typical * 1e4, *(2 * t for t in wanted)]))

    even = np.geomspace(low, high, _POINTS) if log else np.linspace(low, high, _POINTS)
    times = np.unique([*even, *probed[::2], *wanted])
    times = times[(times > 0) & (times >= low) & (times <= high)]
    if inspections:
        allowed = np.array(inspections)
        times = np.unique(allowed[np.searchsorted(allowed, times).clip(max=len(allowed) - 1)])
    times = times[times < end]
    if not len(times):
        raise Unsuited("the inspections leave no time at which to change the stress.")
    plans = marks[0].plans.repeated(len(times))
    plans.starts[:, 1] = times
    places = [(mark, min(t, high)) for mark, t in zip(marks, settings, strict=True)]
    label = labels.time_label("Change time τ", design.time_unit)
    return Scan(
        "the change time", label, times, plans, places, (low, high), log,
        discrete=0 < len(inspections) <= 60, window=window,
    )  # fmt: skip


def _alike(mark: Mark, other: Mark) -> bool:
    groups = mark.plans.schedule.groups, other.plans.schedule.groups
    return mark.plans.simple and np.array_equal(*groups)
