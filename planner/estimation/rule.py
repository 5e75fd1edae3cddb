"""The stopping rule behind a data set, so that resamples repeat the test that was run."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from planner import limits
from planner.arrays import Bools
from planner.errors import InputError
from planner.estimation.arrangement import Arrangement
from planner.estimation.request import FitRequest
from planner.model.data import LifeData
from planner.model.stopping import Experiment, ExperimentGroup


@dataclass(frozen=True)
class Rule:
    """The experiment that resamples repeat, with its stopping rule in words."""

    experiment: Experiment
    description: str
    inferred: bool
    latest: float
    """The longest time in the data."""

    def with_common_end(self) -> Rule:
        """A group whose units all failed shows no end time. Give it the others' own."""
        groups = self.experiment.groups
        ends = {group.end_time for group in groups if group.units} - {None}
        if len(ends) != 1 or self.latest > (end := ends.pop() or 0):
            return self
        ended = replace(self.experiment, groups=tuple(replace(g, end_time=end) for g in groups))
        return replace(self, experiment=ended, description=_describe(ended))


def check_rule(data: LifeData, end_time: float | None, failures: int | None) -> None:
    """Refuse a number of failures that the data contradict."""
    if failures is None or data.failures == failures:
        if failures and not data.failed.all() and data.time.max() > data.time[data.failed].max():
            raise InputError(
                f"{data.source}: units ran on after failure {failures}, so the test did not stop "
                "there. Leave out --failures."
            )
    elif data.failures > failures or end_time is None:
        remedy = (
            "Correct it" if data.failures > failures else "If time ran out first, add --end-time"
        )
        raise InputError(
            f"{data.source} has {data.failures} failures, but --failures is {failures}. {remedy}."
        )


def rule_in_doubt(arrangement: Arrangement, request: FitRequest) -> bool:
    """Whether survivors left at a failure's time, and the user has not said why.

    The test may have been stopped by that failure. Or it was stopped by time, and the failure was
    recorded at the last read-out.
    """
    data = arrangement.data
    stated = request.end_time or request.failures or request.stopped_at_a_failure
    removals = any(column.role == "removed" for column in data.columns)
    if stated or removals or data.lower is not None or data.failed.all():
        return False
    if np.isin(data.time[~data.failed], data.time[data.failed]).all():
        return True
    last = np.zeros((2, arrangement.schedule.group_count))
    np.maximum.at(last, (data.failed.astype(np.int64), arrangement.group), data.time)
    return bool(((last[0] == last[1]) & (last[0] > 0)).any())


def possible_rules(arrangement: Arrangement, request: FitRequest) -> list[Rule]:
    """The rules under all of which a bound must hold."""
    rules = [rule_of(arrangement, request.end_time, request.failures).with_common_end()]
    if rule_in_doubt(arrangement, request):
        rules.append(rule_of(arrangement, None, None, by_time=True).with_common_end())
    return list({rule.description: rule for rule in rules}.values())


def rule_of(
    arrangement: Arrangement, end_time: float | None, failures: int | None, by_time: bool = False
) -> Rule:
    """The stopping rule of the test that gave these data.

    Options settle how the whole test stopped; anything else is read from the survivors.

    Those that left at a failure's time are taken to have left because of it, unless `by_time`.
    """
    data = arrangement.data
    limits.check("units in a resampled test", data.units, limits.SIMULATED_UNITS)
    inferred, last = end_time is None and failures is None, float(data.time.max())
    left_at_last = bool((~data.failed & (data.time == last)).any())
    failed_at_last = bool((data.failed & (data.time == last)).any())
    if (
        inferred
        and left_at_last
        and failed_at_last
        and not (data.lower is not None or by_time or _stopped_apart(arrangement))
    ):
        failures = data.failures
    stop = last if end_time is None or data.failures == failures else end_time
    whole_test_stopped = end_time is not None or failures is not None
    groups = [
        _group(data, arrangement.group == g, stop if whole_test_stopped else None, by_time)
        for g in range(arrangement.schedule.group_count)
    ]
    if end_time is not None:
        groups = [replace(group, end_time=group.end_time or end_time) for group in groups]
    experiment = Experiment(arrangement.schedule, tuple(groups), failures)
    return Rule(experiment, _describe(experiment), inferred, last)


def _stopped_apart(arrangement: Arrangement) -> bool:
    """Whether some group stopped at a failure of its own, before the test was over."""
    data, last = arrangement.data, np.zeros((2, arrangement.schedule.group_count))
    np.maximum.at(last, (data.failed.astype(np.int64), arrangement.group), data.time)
    return bool(((last[0] == last[1]) & (last[0] > 0) & (last[0] < last.max())).any())


def _group(data: LifeData, rows: Bools, stop: float | None, by_time: bool) -> ExperimentGroup:
    """The group that these rows imply: its units, end time, withdrawals, inspections and
    entries."""
    time, failed, count = data.time[rows], data.failed[rows], data.count[rows]
    leaving: Counter[float] = Counter()
    for when, units in zip(time[~failed].tolist(), count[~failed].tolist(), strict=True):
        if when != stop:
            leaving[when] += units
    entries: Counter[float] = Counter()
    if data.entry is not None:
        for age, units in zip(data.entry[rows].tolist(), count.tolist(), strict=True):
            entries[age] += units
        entries.pop(0, None)
    inspections: tuple[float, ...] = ()
    if data.lower is not None:
        inspections = inspection_times(data, rows)
    elif not (entries or by_time):
        failure_times = np.sort(np.repeat(time[failed], count[failed]))
        closing = (
            {max(leaving)} if leaving and max(leaving) > failure_times.max(initial=0) else set()
        )
        if np.isin(list(leaving.keys() - closing), failure_times).all():
            removals = {
                int(np.searchsorted(failure_times, when, side="right")) - 1: leaving.pop(when)
                for when in leaving.keys() - closing
            }
            return ExperimentGroup(int(count.sum()), max(leaving, default=None), removals)
    end = None
    if inspections or (leaving and max(leaving) == time.max()):
        end = float(time.max())
        leaving.pop(end, None)
    return ExperimentGroup(int(count.sum()), end, {}, dict(leaving), inspections, dict(entries))


def inspection_times(data: LifeData, rows: Bools) -> tuple[float, ...]:
    """Every time at which all of a group's units were looked at.

    A survivor that left within another unit's interval was withdrawn between two inspections.
    """
    assert data.lower is not None
    lower, time, failed = data.lower[rows], data.time[rows], data.failed[rows]
    ages = lower[failed] if data.entry is None else np.append(lower[failed], data.entry[rows])
    left = time[~failed]
    opened = np.sort(lower[failed]).searchsorted(left)
    closed = np.sort(time[failed]).searchsorted(left, "right")
    times = np.unique(np.concatenate([ages[ages > 0], time[failed], left[opened <= closed]]))
    steps = np.searchsorted(times, time[failed]) - np.searchsorted(times, lower[failed], "right")
    if (steps != 0).any():
        raise InputError(
            f"{data.source}: resampling, or planning on from these data, needs all units of a "
            "group to be inspected at the same times, but these data have exact failures among the "
            "intervals, or intervals that overlap. So they do not show how another such test would "
            "be inspected. In `fit`, use profile intervals, without --goodness-of-fit."
        )
    return tuple(times.tolist())


def _describe(experiment: Experiment) -> str:
    """The experiment's kind of censoring and its stopping rule, in words."""
    groups, parts = experiment.groups, []
    ends = [group.end_time for group in groups if group.units]
    if len(set(ends)) > 1:
        listed = ", ".join("its last failure" if end is None else f"{end:g}" for end in ends)
        parts.append(f"each group stops at its own time ({listed})")
    elif ends[0] is not None:
        parts.append(f"stop at time {ends[0]:g}")
    if experiment.failures:
        parts.append(f"stop at failure {experiment.failures}")
    kind = {0: "complete", 1: "Type-II" if experiment.failures else "Type-I", 2: "hybrid"}[
        len(parts)
    ]
    if any(group.removals for group in groups):
        kind = "progressive hybrid" if any(ends) else "progressive Type-II"
        parts.append("withdraw units at the same failures as in the data")
    if any(group.withdrawals for group in groups):
        kind = "multiply censored"
        parts.append("withdraw units at the same times as in the data")
    if any(group.entries for group in groups):
        parts.append("let units enter at the same ages as in the data")
    if any(group.inspections for group in groups):
        parts.append("inspect at the same times as in the data")
    return f"{kind}: {'; '.join(parts) or 'every unit runs to failure'}"
