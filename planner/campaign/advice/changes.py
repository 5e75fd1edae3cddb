"""The changes to a design that a remedy may be made of, as overrides and in words."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from planner.files.designs.reader import DesignSpec
from planner.planning import set_points
from planner.planning.monte_carlo import LARGEST
from planner.planning.problem import Problem
from planner.planning.results import Remedy

_REMOVE = "none"
_OWN_PLAN = ("tau", "taus", "share", "shares", "low_stress", "groups")
_GROWTH = (1.1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 7, 10, 15, 20, 30, 50, 100)
_EVIDENCE = "That needs evidence from outside this test."
_PRIOR_REACHES = (0.5, 0.35, 0.2, 0.1)
"""Half a range, as a part of the log factor; for a log shape, of 1.5."""
_HOTTER = (1.1, 1.2, 1.35, 1.5)
"""Multiples of the distance from use to the highest stress."""


@dataclass(frozen=True)
class Change:
    """One alteration of a design, or several together: its words, and the keys that it sets."""

    phrases: tuple[str, ...] = ()
    overrides: tuple[tuple[str, Any], ...] = ()
    cautions: tuple[str, ...] = ()

    @classmethod
    def of(cls, phrase: str, overrides: dict[str, Any], caution: str = "") -> Change:
        return cls((phrase,), tuple(overrides.items()), (caution,) if caution else ())

    def __add__(self, other: Change) -> Change:
        overrides = tuple(dict(self.overrides + other.overrides).items())
        cautions = tuple(dict.fromkeys(self.cautions + other.cautions))
        return Change(self.phrases + other.phrases, overrides, cautions)

    @property
    def settings(self) -> dict[str, Any]:
        return {k: list(v) if isinstance(v, tuple) else v for k, v in self.overrides}

    def remedy(
        self,
        verdict: str,
        precision: float | None = None,
        no_estimate: float | None = None,
        **figures: Any,
    ) -> Remedy:
        """The change, with what the test would then give."""
        *most, last = self.phrases
        action = f"{', '.join(most)} and {last}" if most else last
        action, caution = action[0].upper() + action[1:], " ".join(self.cautions)
        description = f"{action}. {caution}".strip()
        outcome = precision, no_estimate, verdict
        return Remedy(
            description, self.settings, *outcome, **figures, action=action, caution=caution
        )


def as_settings(overrides: Mapping[str, Any]) -> list[str]:
    """The overrides as KEY=VALUE strings, for `--set`."""
    return [
        f"{key}={value if isinstance(value, str) else _inline(value)}"
        for key, value in overrides.items()
    ]


def as_options(overrides: Mapping[str, Any]) -> str:
    """The `--set` options, quoted where needed in a way that suits every shell."""
    return " ".join(
        f"--set {setting}" if re.fullmatch(r"[\w.=+-]+", setting) else f'--set "{setting}"'
        for setting in as_settings(overrides)
    )


def _inline(value: object) -> str:
    """The value as inline TOML, with no space and no double quote."""
    if isinstance(value, Mapping):
        pairs = (f"{k if k.isidentifier() else _inline(k)}={_inline(v)}" for k, v in value.items())
        return "{" + ",".join(pairs) + "}"
    if isinstance(value, list | tuple):
        return f"[{','.join(map(_inline, value))}]"
    return f"'{value}'" if isinstance(value, str) else json.dumps(value)


def free(spec: DesignSpec, problem: Problem) -> list[Change]:
    """The changes that need no more units or time.

    They are the goal that matches the question, the other kind of stress, and both.
    """
    found, headline = [], problem.headline.goal
    if spec.goal.criterion != headline.criterion:
        life = f"B{100 * headline.quantile:g}"
        name = life if headline.criterion == "quantile" else "the acceleration factor"
        found.append(Change.of(f"plan for {name}", {"goal.criterion": headline.criterion}))
    constraints = spec.constraints
    if not (
        constraints.removals
        or constraints.optimal_removals
        or constraints.at_use
        or constraints.own_rules
    ):
        kind = "constant" if constraints.stepped else "step"
        overrides = without(spec, *_OWN_PLAN, "levels") | {"test.stress": kind}
        other = Change.of(f"use {kind} stress", overrides)
        found += [other, *(other + goal for goal in found)]
    return found


def longer(spec: DesignSpec, problem: Problem) -> list[Change]:
    """Ever longer versions of the test, by a later end time or by more failures."""
    constraints, found = spec.constraints, []
    unit = f" {spec.time_unit}" if spec.time_unit else ""
    if constraints.removals or constraints.optimal_removals or constraints.own_rules:
        return []
    for growth in _GROWTH:
        overrides: dict[str, Any] = {}
        limits = []
        if constraints.end_time and constraints.end_time < problem.lab.longest:
            end = plain(min(round_up(constraints.end_time * growth), problem.lab.longest))
            overrides["test.end_time"] = end
            limits.append(f"for {end:,.10g}{unit}" if unit else f"until time {end:,.10g}")
            if constraints.inspections:  # the same rhythm, stretched
                times = (t * end / constraints.end_time for t in constraints.inspections[:-1])
                overrides["test.inspections"] = (*(float(f"{t:.3g}") for t in times), end)
                overrides = without(spec, *_OWN_PLAN) | overrides
        if constraints.failures or constraints.failure_share:
            failures = min(
                math.ceil((problem.constraints.failures_in_all or 0) * growth),
                problem.constraints.size,
            )
            overrides |= {"test.failures": failures} | without(spec, "failure_share")
            limits.append(f"until {failures:,} have failed")
        if limits:
            found.append(Change.of(f"run {' or '.join(limits)}", overrides))
    return list(dict.fromkeys(found))


def larger(spec: DesignSpec, problem: Problem) -> list[Change]:
    """Ever larger versions of the test, up to what the lab can hold.

    A number of failures, and a scheme of removals, grow in step.
    """
    constraints, size, found = spec.constraints, problem.constraints.size, []
    if constraints.own_rules:
        return []
    for growth in _GROWTH:
        units = math.ceil(min(round_up(size * growth), problem.lab.capacity))
        overrides: dict[str, Any] = {}
        if constraints.removals:
            copies = math.ceil(growth)
            units, overrides = size * copies, without(spec, "failures", "failure_share")
            overrides["test.removals"] = tuple(np.repeat(constraints.removals, copies).tolist())
        elif constraints.failures:
            overrides["test.failures"] = math.ceil(constraints.failures * units / size)
        if size < units <= min(LARGEST, constraints.most_units):
            overrides = without(spec, "groups") | {"test.units": units} | overrides
            found.append(Change.of(f"test {units:,} units", overrides))
    return list(dict.fromkeys(found))


def priors(problem: Problem) -> list[list[Change]]:
    """Lists of ever narrower priors around the planning values.

    There is one list for the effect of stress, one for the shapes, and one for both. The first
    prior that will do is therefore the least that must be known.
    """
    model, point = problem.assumed.model, problem.assumed.point

    def within(names: list[str], part: float) -> Change:
        ranges, phrases = {}, []
        for name in names:
            i = model.index(name)
            reach = part * (1.5 if i < model.own else max(abs(point[i]), 1))
            low, high = (model.natural(point + side * reach)[i] for side in (-1, 1))
            digits = 3 if high - low < 0.25 * abs(high) else 2
            low, high = (plain(float(f"{end:.{digits}g}")) for end in (low, high))
            words, unit = model.relation.field_name(name)
            ranges[f"prior.{name}"] = low, high
            phrases.append(f"{low:g} to {high:g}{f' {unit}' if unit else ''} for the {words}")
        return Change.of(f"use a prior of {' and '.join(phrases)}", ranges, _EVIDENCE)

    groups = ([n for n in names if n not in model.prior] for names in _knowable(problem))
    distinct = dict.fromkeys(tuple(names) for names in groups if names)
    return [[within(list(names), part) for part in _PRIOR_REACHES] for names in distinct]


def known(spec: DesignSpec, problem: Problem) -> list[Change]:
    groups = [] if "mode" in spec.file.keys else _knowable(problem)  # modes are offered priors
    return [taken_as_known(spec, problem, names) for names in groups]


def _knowable(problem: Problem) -> list[list[str]]:
    """The effect of stress, the shapes, or both. What the test is to learn is left to it."""
    model = problem.assumed.model
    groups = [[name for name in model.family.shapes if name in model.free_names]]
    if problem.headline.goal.criterion != "factor" and model.free_slopes:
        groups.insert(0, model.free_slopes)
    groups = [names for names in groups if names]
    if len(groups) > 1:
        groups.append(groups[0] + groups[1])
    return groups


def taken_as_known(spec: DesignSpec, problem: Problem, names: list[str]) -> Change:
    """The change that fixes these parameters at their planning values."""
    model, guess = problem.assumed.model, spec.guess
    values = model.values(problem.assumed.point)
    taken = {name: guess.values.get(name, float(f"{values[name]:.3g}")) for name in names}
    overrides: dict[str, Any] = {f"model.fixed.{name}": v for name, v in taken.items()}
    overrides |= {f"prior.{name}": _REMOVE for name in names if name in model.prior}
    if set(names) & set(guess.solved):  # the guesses would be one too many
        rest = (name for name in guess.solved if name not in names)
        overrides["model.life"] = _REMOVE
        overrides |= {f"model.values.{name}": float(f"{values[name]:.4g}") for name in rest}
    phrase = " and ".join(model.relation.assignment(name, value) for name, value in taken.items())
    return Change.of(f"take {phrase} as known", overrides, _EVIDENCE)


def hotter(spec: DesignSpec, problem: Problem) -> list[Change]:
    """Changes that put the highest stress ever further from use, where the planner picks
    stresses."""
    law, constraints = problem.assumed.model.relation.axis, spec.constraints
    if law is None or constraints.levels is None:
        return []
    use, high = constraints.stresses
    step = constraints.stress_resolution or set_points.resolution(abs(high - use))
    stresses = (step * round((use + reach * (high - use)) / step) for reach in _HOTTER)
    caution = "Caution: a higher stress can bring failure modes that use never sees."
    ranged = "range" in spec.file.keys.get("stress", {}).get(law.column, {})
    key = f"stress.{law.column}.range" if ranged else "test.high_stress"
    return [
        Change.of(
            f"go up to {law.label(stress)}",
            {key: tuple(sorted((use, stress))) if ranged else stress},
            caution,
        )
        for stress in dict.fromkeys(plain(stress) for stress in stresses)
        if abs(stress - use) > abs(high - use)
    ]


def without(spec: DesignSpec, *keys: str) -> dict[str, Any]:
    """Remove those of these [test] keys that the design has, but not what its groups implied."""
    test, constraints = spec.file.keys["test"], spec.constraints
    overrides: dict[str, Any] = {f"test.{key}": _REMOVE for key in keys if key in test}
    if "test.groups" in overrides:
        implied: dict[str, Any] = {
            "units": constraints.units,
            "stress": constraints.kind,
        }
        if constraints.end_time:
            implied["end_time"] = constraints.end_time
        if (
            constraints.levels
            and constraints.stresses
            and not any("range" in s for s in spec.file.keys.get("stress", {}).values())
        ):
            implied["high_stress"] = constraints.stresses[-1]
        overrides |= {f"test.{k}": v for k, v in implied.items() if k not in test}
    return overrides


def round_up(value: float) -> float:
    """The value rounded up to two significant figures.

    A value just past a round one, such as 2,016, is rounded down to it.
    """
    step = 10.0 ** (math.floor(math.log10(value)) - 1)
    return plain(step * math.ceil(value / step - 0.25))


def plain(value: float) -> float:
    rounded = float(f"{value:.12g}")
    return int(rounded) if rounded.is_integer() and abs(rounded) < 1e15 else rounded
