"""What must hold of the plans for any campaign.

Each property compares two of the planner's own answers, so it needs no reference value. It yields
a sentence for each violation, and raises `NotApplicable` where it says nothing of a campaign.
"""

from __future__ import annotations

import copy
import math
import shlex
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

import planner
from planner.campaign.advice.changes import as_options
from planner.campaign.advice.continuation_changes import as_own
from planner.campaign.simulate import Sample
from planner.files.designs.reader import read_spec
from planner.files.designs.source import DesignFile, parse_settings
from planner.model.moments import Mean
from planner.planning.efficiency import SEARCH_TOLERANCE
from planner.planning.plans import Plans
from planner.planning.problem import Problem
from planner.planning.results import Design, Plan
from planner.planning.rounding import best_whole
from validation import campaigns, rivals

TOLERANCE = math.log1p(SEARCH_TOLERANCE)
"""On a loss, where two searches are compared: 1% of the units."""
ROUNDING = 1e-6
"""Relative, where the two answers should differ only by rounding error."""
_TIMES = {
    "time", "end_time", "inspect_every", "inspections", "time_lower", "time_upper", "tau", "entry",
    "adapt_at",
}  # fmt: skip


class NotApplicable(Exception):
    pass


class Case:
    """One campaign, and its best plan."""

    def __init__(self, seed: int) -> None:
        self.seed, self.draft = seed, campaigns.drafted(seed)
        self.design = self.draft.design

    @cached_property
    def result(self) -> Design:
        return planned(self.design)

    @cached_property
    def advised(self) -> Design:
        """With the verdict, the recommended plan, the remedies and all comparisons."""
        return planner.design(self.design)

    @cached_property
    def settled(self) -> campaigns.Design:
        """The design with its size as found, no plan of the user's, and a loss that does not depend
        on what else is possible. A worst case is one of regret, so it becomes an average."""
        design = copy.deepcopy(self.design)
        design["test"].pop("groups", None)
        if design["goal"].pop("precision", None):
            design["test"]["units"] = self.result.problem.constraints.size
        if "robust" in design["goal"]:
            design["goal"]["robust"] = "average"
        return design

    @cached_property
    def loss(self) -> float:
        """Of the best plan for the settled design."""
        same = self.settled == self.design
        return least_loss(self.result if same else planned(self.settled))

    @cached_property
    def sample(self) -> Sample:
        """One simulated run of the user's own plan, or else of the best."""
        self.feasible()
        return planner.sample(self.design, seed=self.seed)

    def dice(self, name: str) -> campaigns.Dice:
        return campaigns.Dice(self.seed, name)

    def feasible(self) -> Problem:
        if self.result.status != "ok":
            raise NotApplicable
        return self.result.problem

    def searched(self) -> Problem:
        """The problem, if it is feasible and a best plan was sought."""
        if self.result.optimum is None:
            raise NotApplicable
        return self.result.problem


def planned(design: campaigns.Design, overrides: Mapping[str, Any] | None = None) -> Design:
    return planner.design(design, overrides=overrides, details=False)


def least_loss(result: Design) -> float:
    return result.problem.loss(result.problem.best) if result.status == "ok" else math.inf


def _no_worse(case: Case, what: str, overrides: Mapping[str, Any]) -> Iterator[str]:
    loss = least_loss(planned(case.settled, overrides))
    if loss > case.loss + TOLERANCE:
        yield f"{what} worsens the best plan by {math.expm1(min(loss - case.loss, 99)):.2%}"


def _layout(plan: Plan | None) -> list[float]:
    """The numbers that say what to run."""
    if plan is None:
        return []
    candidate, sizes = plan.candidate, [group.units for group in plan.groups or ()]
    return [plan.units, *sizes, *candidate.stresses.ravel(), *candidate.starts.ravel()]


def _differ(first: list[float], second: list[float]) -> bool:
    return len(first) != len(second) or not np.allclose(first, second, rtol=ROUNDING, atol=0)


def one_mode(case: Case) -> Iterator[str]:
    """A single [[mode]] gives the same answer as [model]."""
    if case.draft.has_modes:
        raise NotApplicable
    design = {key: table for key, table in case.design.items() if key != "model"}
    result = planned(design | {"mode": [case.design["model"] | {"name": "only"}]})
    if _differ(_layout(result.optimum), _layout(case.result.optimum)):
        yield "a single [[mode]] changes the plan"
    elif _differ([least_loss(result)], [least_loss(case.result)]):
        yield "a single [[mode]] changes the criterion"


def knowledge(case: Case) -> Iterator[str]:
    """A prior, or a combined pilot, never worsens the best plan. A very wide prior changes
    nothing."""
    case.searched()
    dice, values = case.dice("knowledge"), case.draft.values()
    unknown = [name for name in values if name not in case.design.get("prior", {})]
    if "pilot" in case.design:
        if not case.design["pilot"].get("combine"):
            yield from _no_worse(case, "combining the pilot", {"pilot.combine": True})
    elif "robust" not in case.design["goal"] and dice.chance(0.3):
        pilot = campaigns.pilot_for(case.design, case.draft.conditions, case.draft.duration, 1)
        yield from _no_worse(case, "a combined pilot", {"pilot": pilot | {"combine": True}})
    if not unknown:
        return
    name = dice.pick(unknown)
    if dice.chance(0.7):
        narrow = campaigns.range_around(values[name], dice.between(1.05, 1.5))
        yield from _no_worse(case, f"a prior on {name}", {f"prior.{name}": narrow})
    else:
        wide = [-1e6, 1e6] if "slope" in name else [1e-300, 1e300]
        loss = least_loss(planned(case.settled, {f"prior.{name}": wide}))
        if abs(loss - case.loss) > TOLERANCE:
            yield f"a very wide prior on {name} moves the loss from {case.loss:.4f} to {loss:.4f}"


def freedom(case: Case) -> Iterator[str]:
    """More units, more time, a wider range or another chamber never worsens the best plan."""
    case.searched()
    options = dict(_more_freedom(case.settled))
    if not options:
        raise NotApplicable
    what = case.dice("freedom").pick(list(options))
    if what == "no lab" and case.result.problem.rule.each_group:
        # Small chambers split a group, and each part's count of failures is then rounded up.
        plans = case.result.optimum, planned(case.design, options[what]).optimum
        with_lab, without = (sum(group.stop_at or 0 for group in p.groups or ()) for p in plans)
        if with_lab > without:
            raise NotApplicable
    yield from _no_worse(case, what, options[what])


def _more_freedom(design: campaigns.Design) -> Iterator[tuple[str, dict[str, Any]]]:
    test, chambers = design["test"], design.get("lab", {}).get("chambers")
    more = {"test.units": test["units"] * 11 // 10}
    if "failures" in test:  # more units with no more failures can do worse
        more["test.failures"] = math.ceil(test["failures"] * 1.1)
    room = sum(chamber["capacity"] for chamber in chambers) if chambers else math.inf
    if (
        not test.keys() & {"removals", "removal_probability"}
        and not (chambers and "levels" in test)
        and more["test.units"] <= room
    ):
        yield "more units", more
    if "end_time" in test:
        longer = test["end_time"] + test.get("inspect_every", test["end_time"] / 10)
        yield "more time", {"test.end_time": longer}
    if chambers:
        yield "another chamber", {"lab.chambers": [*chambers, chambers[0]]}
    if "lab" in design:
        yield "no lab", {"lab": None}
    ranges = {n: own["range"] for n, own in design.get("stress", {}).items() if "range" in own}
    if len(design.get("stress", {})) > 1 and test.get("levels") == "compromise":
        ranges = {}  # they define where the middle group lies, so a wider one moves it
    for name, (low, high) in ranges.items():
        yield f"a lower {name}", {f"stress.{name}.range": [0.92 * low, high]}
    # The factor is that of the highest stress, and a plan of a set shape must go that high.
    free_top = test["stress"] == "constant" and "levels" not in test
    if free_top and design["goal"]["criterion"] != "factor":
        for name, (low, high) in ranges.items():
            yield f"a higher {name}", {f"stress.{name}.range": [low, 1.05 * high]}
        if "high_stress" in test:
            yield "a higher stress", {"test.high_stress": 1.05 * test["high_stress"]}


def _idle_lab(case: Case) -> dict[str, Any]:
    """Room for all the units in every chamber, even if there were a hundred times as many."""
    if "lab" in case.design:
        raise NotApplicable
    units = case.searched().constraints.size
    return {"lab": {"chambers": 12, "capacity": 200 * units, "min_units": 1}}


def idle_limits(case: Case) -> Iterator[str]:
    """A limit that does not bind does not change the plan."""
    overrides, best = _idle_lab(case), case.result.optimum
    if any(0 < group.share * best.units < 1 for group in best.groups or ()):
        del overrides["lab"]["min_units"]
    if _differ(_layout(planned(case.design, overrides).optimum), _layout(best)):
        yield "a lab that does not bind changes the plan"


def idle_limits_and_advice(case: Case) -> Iterator[str]:
    """Nor does it change the recommended plan or the remedies."""
    overrides = _idle_lab(case)
    del overrides["lab"]["min_units"]
    free, limited = case.advised, planner.design(case.design, overrides=overrides)
    if _differ(_layout(limited.recommended), _layout(free.recommended)):
        yield "a lab that does not bind changes the recommended plan"
    before, after = ([each.description for each in own.remedies or ()] for own in (free, limited))
    if before != after:
        yield f"a lab that does not bind changes the remedies from {before} to {after}"


def _beaten(problem: Problem, whose: str, plan: Plans | None) -> Iterator[str]:
    if plan is not None and problem.excess(plan)[0] <= 0:
        lead = problem.loss(problem.best) - problem.loss(plan)
        if lead > TOLERANCE:
            yield f"{whose} beats the optimum by {math.expm1(min(lead, 99)):.2%}"


def optimality(case: Case) -> Iterator[str]:
    """No plan that keeps the limits beats the optimum: not the user's, and not a random one."""
    problem = case.searched()
    if case.result.given and "levels" not in case.design["test"]:
        yield from _beaten(problem, "the user's plan", case.result.given.candidate)
    yield from _beaten(problem, "a random plan", rivals.best_at_random(problem, case.seed))


def optimality_of_advice(case: Case) -> Iterator[str]:
    """Nor does the recommended plan, or the best plan for another criterion."""
    case.searched()
    result = case.advised
    if "levels" in case.design["test"]:  # whole units and round stresses leave the set shape
        raise NotApplicable
    others = {f"the best plan for {each.criterion}": each.plan for each in result.criteria}
    for whose, plan in (others | {"the recommended plan": result.recommended}).items():
        if plan and plan.units == result.optimum.units:
            yield from _beaten(result.problem, whose, plan.candidate)


def in_other_unit(value: Any, ratio: float, key: str = "") -> Any:
    """With every time multiplied by the ratio."""
    if isinstance(value, Mapping):
        rates = key == "max_rate"
        return {
            name: in_other_unit(item, ratio, key if rates else name) for name, item in value.items()
        }
    if isinstance(value, list | tuple):
        return [in_other_unit(item, ratio, key) for item in value]
    if key == "max_rate":
        return value / ratio
    return value * ratio if key in _TIMES and value is not None else value


def _as_good(case: Case, what: str, other: Design, back: Callable[[Plans], Plans]) -> Iterator[str]:
    """`back` states the other design's plan in the terms of the first."""
    if other.status != "ok":
        yield f"{what} leaves no plan"
        return
    problem, plan = case.result.problem, other.problem.best
    if abs(math.log(other.optimum.units / case.result.optimum.units)) > TOLERANCE:
        yield f"{what} changes the units from {case.result.optimum.units} to {other.optimum.units}"
    if other.optimum.units != case.result.optimum.units:
        return
    if abs(gap := problem.loss(back(plan)) - problem.loss(problem.best)) > TOLERANCE:
        yield f"{what} changes the loss of the best plan by {gap:+.4f}"
    losses = problem.headline.nominal_loss(back(plan)), other.problem.headline.nominal_loss(plan)
    if not math.isclose(*losses, abs_tol=1e-4):
        yield f"{what} changes one plan's log variance from {losses[0]:.5f} to {losses[1]:.5f}"


def unit_of_time(case: Case) -> Iterator[str]:
    """The unit of time changes nothing."""
    case.searched()
    if case.design["goal"]["criterion"] == "trace":  # it adds variances that have units
        raise NotApplicable
    ratio = case.dice("unit").pick([60.0, 3600.0, 1 / 8, 1 / 1024])

    def back(plan: Plans) -> Plans:
        ends = None if plan.ends is None else plan.ends / ratio
        return replace(plan.changed(starts=plan.starts / ratio), ends=ends)

    other = planned(in_other_unit(case.design, ratio))
    yield from _as_good(case, f"multiplying times by {ratio:g}", other, back)


def order(case: Case) -> Iterator[str]:
    """The order of the stresses, of the modes and of the chambers changes nothing."""
    case.searched()
    design, chambers = copy.deepcopy(case.design), case.design.get("lab", {}).get("chambers", [])
    if not (len(case.draft.stresses) > 1 or case.draft.has_modes or len(chambers) > 1):
        raise NotApplicable
    if case.draft.stresses:
        design["stress"] = dict(reversed(design["stress"].items()))
    if case.draft.has_modes:
        design["mode"].reverse()
    if chambers:
        design["lab"]["chambers"].reverse()

    def back(plan: Plans) -> Plans:
        if (finals := plan.schedule.finals) is not None:
            plan = plan.changed(finals=finals[..., ::-1])
        return plan.changed(stresses=plan.stresses[..., ::-1])

    yield from _as_good(case, "the reverse order", planned(design), back)


def round_trip(case: Case) -> Iterator[str]:
    """`simulate` runs the plan. What `sample` writes, `fit` and `update` read back."""
    sample, study = case.sample, planner.simulate(case.design, replicates=20, seed=1, threads=1)
    if study.status != "ok":
        yield f"`simulate` has no plan. {study.message}"
    fit = planner.fit(sample.data, **sample.fit_options, interval=(), quantile=())
    counts = sample.data.get("count") or [1] * len(next(iter(sample.data.values())))
    units = (case.result.given or case.result.optimum).units
    if not fit.counts.units == sum(counts) == units:
        yield f"`fit` reads {fit.counts.units} units of the {units} that were sampled"
    overrides = _as_being_run(case)
    times = sample.data.get("time") or sample.data["time_lower"]
    now = case.result.problem.rule.end_time or max(times)
    reading = {"mode_column": "mode"} if case.draft.has_modes else {}
    update = planner.update(
        case.design, sample.data, now=now, overrides=overrides, details=False, **reading
    )
    if "status" in sample.data:
        failed = [status == "failed" for status in sample.data["status"]]
    else:
        failed = [upper is not None for upper in sample.data["time_upper"]]
    failures = int(np.dot(counts, failed))
    if update.course[0].seen != failures:
        yield f"`update` reads {update.course[0].seen} failures of the {failures} that were sampled"


def _as_being_run(case: Case) -> dict[str, Any]:
    """The overrides that make the plan that was sampled the design's own."""
    problem = case.result.problem
    if case.result.given or (problem.constraints.at_use and "precision" not in case.design["goal"]):
        return {}
    whole = best_whole(problem, problem.best)
    constraints = replace(problem.constraints, own=whole.as_own())
    return as_own(read_spec(DesignFile.read(case.design)), constraints, whole)


def remedies_run(case: Case) -> Iterator[str]:
    """The options that are printed with a remedy run, and give a plan."""
    result = case.advised
    for remedy in (*(result.remedies or ()), *filter(None, [result.improvement])):
        options = as_options(remedy.overrides)
        changed = planned(case.design, parse_settings(shlex.split(options)[1::2]))
        if changed.status != "ok":
            yield f"the remedy {options} gives no plan"


def longer_mean_life(case: Case) -> Iterator[str]:
    """To demonstrate a longer mean life never takes fewer units."""
    assumed, design = case.feasible().assumed, case.design
    model, test = assumed.model, design["test"]
    point = assumed.point[None]
    if model.modes or "stresses" in test or not np.isfinite(Mean().value(model, point)).all():
        raise NotApplicable
    known = {n: v for n, v in model.values(assumed.point).items() if n != model.family.scale}
    claim = {key: design[key] for key in ("stress", "mission") if key in design}
    claim["model"] = {k: v for k, v in design["model"].items() if k not in ("values", "life")}
    claim["model"]["fixed"] = dict(model.fixed) | known
    claim["test"] = {key: test[key] for key in ("high_stress",) if key in test}
    claim["test"]["end_time"] = case.draft.duration
    mean = math.exp(Mean().value(model, point).item())
    goals = ({"criterion": "demonstration", "mean": part * mean} for part in (0.5, 1))
    fewer, more = (planned(claim | {"goal": goal}).optimum.units for goal in goals)
    if more < fewer:
        yield f"twice the mean life takes {more} units, and not {fewer} or more"


Property = Callable[[Case], Iterator[str]]

EVERY_TIME: tuple[Property, ...] = (optimality, round_trip)
IN_ROTATION: tuple[tuple[Property, ...], ...] = (
    (knowledge, longer_mean_life),
    (freedom, idle_limits),
    (unit_of_time, order),
    (freedom, one_mode),
)
"""A campaign is held to one of these sets."""
WITH_ADVICE: tuple[Property, ...] = (optimality_of_advice, remedies_run, idle_limits_and_advice)
"""These need the whole of `design`, which takes seconds, so few campaigns are held to them."""
