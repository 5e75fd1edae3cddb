"""The sizes of one demonstration: the least, the one to run, the trade, and any remedies."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import takewhile

import numpy as np

from planner.arrays import Floats
from planner.campaign.advice.changes import Change
from planner.campaign.advice.ladder import least_sound
from planner.campaign.advice.verdict import FUTILE, SOUND, WEAK
from planner.files.designs.reader import DesignSpec
from planner.planning import set_points
from planner.planning.demonstration import Size, Trial
from planner.planning.demonstration_results import (
    DemonstrationGroup,
    DemonstrationPlan,
    Trade,
)
from planner.planning.lab import Lab
from planner.planning.results import Point, Remedy

SOUND_CHANCE, FUTILE_CHANCE = 0.8, 0.2
"""These chances of passing, at the planning values, part sound from weak and weak from futile."""
_ALLOWED, _MOST_ALLOWED = (0, 1, 2, 5), 100
_MULTIPLES = (0.5, 1, 2, 4)
FAR_IN_TIME = 3.0


class Sizes:
    """Finds and describes the sizes of one demonstration, for a product at the point `truth`."""

    def __init__(self, spec: DesignSpec, trial: Trial, truth: Floats | None) -> None:
        self._spec, self._trial, self._truth = spec, trial, truth
        self._units, self._end = spec.constraints.units, spec.constraints.end_time
        self._unit = f" {spec.time_unit}" if spec.time_unit else ""
        self._lab, self.given = spec.constraints.lab or Lab(), None
        if self._units and self._end:
            self.given = Size(trial.split(self._units), self._end, spec.goal.allowed_failures or 0)

    def least(self, allowed: int, multiple: float = 1) -> Size | None:
        """The fewest units for a multiple of the end time, or else the reverse. None if there is
        no such test, or none that the lab can run."""
        size = self._least_anywhere(allowed, multiple)
        return size if size and self.fits(self._rounded(size)) else None

    def _least_anywhere(self, allowed: int, multiple: float) -> Size | None:
        trial, fewest = self._trial, self._lab.min_units
        if self._end:
            size = trial.fewest_units(multiple * self._end, allowed)
            if size is None:
                return None
            return replace(size, units=np.where(size.units > 0, np.maximum(size.units, fewest), 0))
        units = np.ceil(multiple * trial.split(self._units or 0)).astype(np.int64)
        return trial.shortest_time(units, allowed)

    def fits(self, size: Size) -> bool:
        """Whether the lab can run it. One group may fill several chambers."""
        lab, used = self._lab, size.units > 0
        units, ends = size.units[used].tolist(), self._trial.ends(size.end)[used].tolist()
        if min(units) < lab.min_units:
            return False
        if len(units) > 1:
            return lab.holds(units, ends)
        free = [chamber.capacity for chamber in lab.chambers if chamber.end_time >= ends[0]]
        return not lab.chambers or sum(free) >= units[0]

    def to_run(self, least: Size) -> Size:
        """The user's own test if it is enough. A time that was found is rounded up."""
        if (given := self.given) is None:
            return self._rounded(least)
        enough = self._trial.confidence_of(given) >= self._trial.confidence
        return given if enough and self.fits(given) else least

    def why_not(self, allowed: int) -> str:
        """The message that says why no size will do with this many failures allowed."""
        if size := self._least_anywhere(allowed, 1):
            return self._beyond_the_lab(self._rounded(size))
        if self._end:
            return (
                "No number of units can show the claim in so short a test. Check that the claim "
                "and the end time share a unit of time; then test for longer or at a higher stress."
            )
        if (self._units or 0) <= allowed:
            return "With so few units the test cannot fail: test more, or allow fewer failures."
        return (
            "No end time is needed or none is enough, given the groups that have their own. Give "
            "test.end_time to see what the test shows."
        )

    def _beyond_the_lab(self, size: Size) -> str:
        trial, unit = self._trial, self._unit
        small = size.units[size.units > 0].min() < self._lab.min_units
        text = (
            f"The claim takes {size.units.sum():,} units for {size.end:,.6g}{unit}, which "
            f"lab.{'min_units' if small else 'chambers'} does not allow."
        )
        if self._lab.capacity < size.units.sum():
            full = trial.shortest_time(trial.split(int(self._lab.capacity)), size.allowed)
            if full and self.fits(full := self._on_the_clock(full)):
                return f"{text} The {full.units.sum():,} that fit would take {full.end:,.6g}{unit}."
        return f"{text} Change the lab, the size of the test, or its stress."

    def plan(self, size: Size) -> DemonstrationPlan:
        """The demonstration of this size as it is reported, with its groups and what a pass
        shows."""
        trial, relation, total = self._trial, self._trial.model.relation, int(size.units.sum())
        ends, in_field, groups = trial.ends(size.end), trial.field_times(size.end), []
        failing = np.full(len(ends), np.nan)
        if self._truth is not None:
            failing = -np.expm1(-trial.hazards(self._truth, ends))
        for g in np.flatnonzero(size.units).tolist():
            times, conditions = trial.layout.schedule.points(g)
            points = tuple(map(Point, times.tolist(), map(relation.stated, conditions.tolist())))
            units = int(size.units[g])
            groups.append(
                DemonstrationGroup(
                    points[0].stress,
                    units / total,
                    units,
                    units * float(failing[g]),
                    schedule=points if len(points) > 1 else None,
                    end_time=trial.layout.ends[g] if trial.layout.ends else None,
                    entry=trial.layout.entries[g] or None if trial.layout.entries else None,
                    start=trial.layout.delays[g] or None if trial.layout.delays else None,
                    field_time=float(in_field[g]),
                    covering_time=trial.covering_time(g),
                )
            )
        return DemonstrationPlan(
            **vars(self._trade(size)),
            confidence=trial.confidence_of(size),
            reliability=1 - trial.shown(size),
            mean=trial.mean_life(trial.product(trial.shown(size)))
            if self._spec.goal.mean
            else None,
            field_time=min(group.field_time for group in groups),
            covering_time=max(group.covering_time or math.inf for group in groups),
            groups=tuple(groups),
            size=size,
        )

    def trade(self, chosen: Size) -> Iterator[Trade]:
        for allowed in sorted({*_ALLOWED, chosen.allowed}):
            for multiple in _MULTIPLES if self._trial.open_ended else (1,):
                if size := self.least(allowed, multiple):
                    yield self._trade(self._rounded(size))

    def remedies(self) -> tuple[Remedy, ...]:
        """The remedies for a weak demonstration.

        They allow more failures or, where the test runs far past the claim's time, stop it
        sooner.
        """
        spec, trial, found = self._spec, self._trial, list[Remedy | None]()
        if not self._worth_trying:
            return ()
        if (
            self._end
            and trial.open_ended
            and not spec.constraints.inspections
            and trial.field_times(self._end).min() > FAR_IN_TIME * trial.claim.time
        ):
            groups = np.flatnonzero(trial.layout.shares).tolist()
            longest = max(trial.covering_time(group) or self._end for group in groups)
            covering = Size(trial.split(1), longest, 0)
            end = self._on_the_clock(covering).end
            shorter = replace(spec, constraints=replace(spec.constraints, end_time=end))
            stop = Change.of(f"stop at {end:,.6g}{self._unit}", {"test.end_time": end})
            found.append(Sizes(shorter, trial, self._truth)._allowing_failures(stop))
        found.append(self._allowing_failures(Change()))
        return tuple(remedy for remedy in found if remedy)

    def _allowing_failures(self, base: Change) -> Remedy | None:
        """The fewest failures to allow for a good chance: in the user's own test, if that still
        shows the claim, and otherwise in the size that it then takes."""
        was = self._spec.goal.allowed_failures or 0
        sizes = takewhile(bool, map(self._size_allowing, range(was, was + _MOST_ALLOWED)))
        ladder = [size for size in sizes if size]

        def likely_to_pass(size: Size) -> bool:
            return verdict_of(self._trade(size).pass_probability) == SOUND

        def judged(size: Size) -> Remedy | None:
            change, found = base, self._trade(size)
            if size.allowed > was:
                failures = "1 failure" if size.allowed == 1 else f"{size.allowed} failures"
                change += Change.of(f"allow {failures}", {"goal.allowed_failures": size.allowed})
            if self.given is None:
                words = f"test {found.units:,} units"
                change += Change.of(
                    words if self._end else f"run for {size.end:,.6g}{self._unit}", {}
                )
            elif size.units is not self.given.units:
                if any(
                    "units" in group for group in self._spec.file.keys["test"].get("groups", ())
                ):
                    return None  # each group's units are for the user to edit, from the table
                change += Change.of(f"test {found.units:,} units", {"test.units": found.units})
            return change.remedy(SOUND, pass_probability=found.pass_probability)

        return least_sound(ladder, likely_to_pass, judged, tries=1)

    def _size_allowing(self, allowed: int) -> Size | None:
        if self.given:
            own = replace(self.given, allowed=allowed)
            if self._trial.confidence_of(own) >= self._trial.confidence and self.fits(own):
                return own
        size = self.least(allowed)
        return size and self._rounded(size)

    @property
    def _worth_trying(self) -> bool:
        trial = self._trial
        return self._truth is not None and trial.in_field(self._truth) < trial.in_field(
            trial.borderline
        )

    def _rounded(self, size: Size) -> Size:
        return size if self._end else self._on_the_clock(size)

    def _on_the_clock(self, size: Size) -> Size:
        """The size with its end time rounded up.

        With read-outs it is rounded to one of them, since only then are the failures counted.
        """
        constraints = self._spec.constraints
        step = constraints.inspect_every or constraints.time_resolution
        return replace(size, end=set_points.end_time(size.end, step))

    def _trade(self, size: Size) -> Trade:
        units, costs = int(size.units.sum()), self._spec.costs
        end = float(self._trial.ends(size.end)[size.units > 0].max())
        return Trade(
            units=units,
            end_time=size.end if self._trial.open_ended else end,
            allowed_failures=size.allowed,
            pass_probability=None
            if self._truth is None
            else self._trial.passing(self._truth, size),
            cost=costs.of(units, end) if costs else None,
        )


def verdict_of(chance: float | None) -> str | None:
    if chance is None:
        return None
    return SOUND if chance >= SOUND_CHANCE else WEAK if chance >= FUTILE_CHANCE else FUTILE
