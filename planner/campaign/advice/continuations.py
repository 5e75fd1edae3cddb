"""The ways to continue a test that is under way, each judged by the design's goal."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cache, cached_property

import numpy as np

from planner.campaign.advice import changes
from planner.campaign.advice.changes import plain
from planner.campaign.advice.continuation_changes import change_to
from planner.campaign.advice.ladder import least_sound
from planner.campaign.advice.verdict import SOUND, SOUND_PRECISION, WEAK, verdict_of
from planner.files.designs.reader import DesignSpec
from planner.model.stopping import Stopping
from planner.planning.monte_carlo import LARGEST, MOST_LOST, Trials
from planner.planning.ongoing.replanning import Replanner, higher
from planner.planning.ongoing.state import Ongoing
from planner.planning.recommendation import AIM
from planner.planning.results import Remedy

_WORTH = {"move": 1.05, "raise": 1.25}
"""The gains for which a sound test is disturbed. A new step also leans on how damage adds up."""
_LONGER = (1.25, 1.5, 1.75, 2, 2.5, 3, 3.5, 4, 5, 6, 8, 10)
"""The multiples of the end time that are tried."""
_MORE = (0.25, 0.5, 0.75, 1, 1.5, 2, 2.5, 3, 4)
"""The units to add, as multiples of those that the test has."""
_MORE_IF_LONGER = (0.25, 0.5, 1, 2, 4)


class Continuations:
    """Finds and judges the ways to continue one running test from the time `now`."""

    def __init__(self, spec: DesignSpec, given: Ongoing, now: float, seed: int) -> None:
        self._spec, self._given, self._now, self._seed = spec, given, now, seed
        self._trials: dict[tuple[bytes, Stopping], Trials] = {}

    def trials(self, test: Ongoing) -> Trials:
        key = test.plan.key + test.going.tobytes(), test.problem.rule
        return self._trials.setdefault(key, Trials(test.problem, self._seed))

    def lost(self, test: Ongoing) -> float:
        if not test.going.any():
            return 0.0 if test.problem.known_is_enough else 1.0
        trials = self.trials(test)
        trials.passes(test.plan, MOST_LOST)  # which simulates as much as it takes to tell
        return trials.lost(test.plan)

    def verdict(self, test: Ongoing) -> str:
        verdict = verdict_of(test.goal, test.precision, self.lost(test))
        return WEAK if verdict == SOUND and not test.keeps_cap else verdict

    def _safe(self, test: Ongoing) -> bool:
        return test.keeps_cap and self.lost(test) <= AIM

    @cached_property
    def recommended(self) -> Ongoing:
        """The least change that is worth making, among the plans that nearly always give an
        estimate and keep any cap on risk; or else the least lossy."""
        given, tried = self._given, [self._given]
        sound = self.verdict(given) == SOUND
        for cap in (1, AIM, AIM / 4):
            moved = Replanner(cap).moved(given)
            options = {"move": moved, "raise": Replanner(cap).best(moved)}
            best = given if self._safe(given) else None
            for kind, test in options.items():
                worth = math.log(_WORTH[kind] if sound else _WORTH["move"])
                if self._safe(test) and (best is None or test.loss < best.loss - worth):
                    best = test
            tried += options.values()
            if best and (best is not given or self._safe(options["move"])):
                return best
        if self._safe(given):
            return given
        tried = [test for test in tried if test.keeps_cap] or tried
        least = min(map(self.lost, tried))
        return next(test for test in tried if self.lost(test) <= least + 0.02)

    def ways(self) -> Iterator[Remedy]:
        """The ways to continue: moved changes, a new step, more time, more units, or both of
        those.

        For time or units, it is the least that makes the test sound, or else a moderate step.
        """
        given, ways = (
            self._given,
            Replanner(1 if self.lost(Replanner().best(self._given)) <= AIM else AIM),
        )
        if (moved := ways.moved(given)) is not given:
            yield self.judged(moved, "move")
        if (raised := ways.raised(moved)) is not moved:
            yield self.judged(ways.moved(raised), "raise")
        longer = [*self._longer(given)]
        found = [
            self._least(kind, ladder)
            for kind, ladder in (("longer", longer), ("add", [*self._larger(given)]))
            if ladder
        ]
        yield from found
        if longer and all(each.verdict != SOUND for each in found):
            both = [
                test
                for each, more in zip(longer[1::2], _MORE_IF_LONGER, strict=False)
                for test in self._larger(each, (more,))
            ]
            if both and (way := self._least("both", both)).verdict == SOUND:
                yield way

    def judged(self, test: Ongoing, kind: str) -> Remedy:
        change = change_to(test, self._given, self._spec, self._now)
        gain = float(np.exp(self._given.loss - test.loss))
        return change.remedy(
            self.verdict(test), test.precision, self.lost(test), kind=kind, gain=gain
        )

    def _least(self, kind: str, ladder: list[Ongoing]) -> Remedy:
        """The least rung that makes the test sound, or else a moderate one."""
        target, replanner = self._spec.goal.precision or SOUND_PRECISION, Replanner(AIM)
        raising = len(self.recommended.own.schedule.groups) > len(self._given.own.schedule.groups)
        replanned = cache(replanner.best if raising else replanner.moved)

        def promising(test: Ongoing) -> bool:
            return replanned(test).precision <= target

        def judged(test: Ongoing) -> Remedy:
            return self.judged(replanned(test), kind)

        found = None
        if self.verdict(self.recommended) != SOUND:
            found = least_sound(ladder, promising, judged, tries=len(ladder))
        return found or judged(ladder[min(1, len(ladder) - 1)])

    def _longer(self, test: Ongoing) -> Iterator[Ongoing]:
        """Ever longer versions of the test that fit in the lab's chambers."""
        rule, every = test.constraints.stopping, test.constraints.inspect_every
        most = test.so_far.failures + int(test.so_far.alive.sum())
        if (
            rule.is_progressive
            or not test.so_far.alive.any()
            or not (rule.end_time or (rule.failures or most) < most)
        ):
            return
        tried = {(rule.end_time, rule.failures)}
        for growth in _LONGER:
            end = rule.end_time and changes.round_up(rule.end_time * growth)
            if end and every:
                end = plain(every * math.ceil(end / every))
            end = end and plain(min(end, test.problem.lab.longest))
            failures = rule.failures and min(math.ceil(rule.failures * growth), most)
            if (end, failures) in tried or (end and every and end > test.constraints.longest):
                continue
            tried.add((end, failures))
            if (longer := test.longer(end, failures)).fits_chambers:
                yield longer

    def _larger(self, test: Ongoing, ladder: tuple[float, ...] = _MORE) -> Iterator[Ongoing]:
        """Ever larger tests, each with a new group of units at its best condition.

        The group is no larger than a free chamber holds.
        """
        rule, relation = test.constraints.stopping, test.assumed.model.relation
        start = next((t for t in rule.inspections if t >= self._now), self._now)
        end = rule.end_time and plain(rule.end_time - start)
        if rule.inspections:
            end = max((t for t in rule.inspections if t <= (end or 0)), default=0)
        if rule.counts_failures or (end is not None and end <= 0):
            return
        use, top = np.array(relation.use), np.array(test.constraints.top(relation))
        lowest = [
            u if law.levels else min(own.values, key=lambda s: abs(s - u))
            for law, own, u in zip(
                relation.laws, test.constraints.choices, use.tolist(), strict=True
            )
        ]
        conditions = np.array(
            [lowest, *higher(test, np.array(lowest), top), *test.own.schedule.conditions[:20]]
        )
        lab, size = test.problem.lab, test.constraints.size
        wanted = [max(math.ceil(changes.round_up(size * part)), lab.min_units) for part in ladder]
        full = [int(c.capacity) for c in lab.chambers if lab.min_units <= c.capacity < max(wanted)]
        fitting = [
            units
            for units in sorted({*wanted, *full})
            if test.with_group(units, tuple(top.tolist()), start, end).fits_chambers
        ]
        for units in (n for n in fitting if n in wanted or n == fitting[-1]):
            if size + units <= LARGEST:
                wider = test.with_group(units, tuple(top.tolist()), start, end)
                plans = wider.plan.repeated(len(conditions))
                plans.stresses[:, -1] = plans.schedule.ends[:, -1] = conditions
                best = int(Replanner(AIM).merit(wider, plans).argmin())
                yield wider.under(plans.take(slice(best, best + 1)).first)
