"""What happened in each step, group or ramp of a test, and in the field that it stands for."""

from __future__ import annotations

import numpy as np

from planner.estimation.arrangement import Arrangement
from planner.estimation.results import Stage
from planner.model.relation import Relation
from planner.model.schedule import Schedule


def stages_of(relation: Relation, arrangement: Arrangement) -> list[Stage]:
    """Each stage of the test, with its name, its stress, and its numbers of units and failures."""
    data, schedule = arrangement.data, arrangement.schedule
    stage, count = arrangement.stage_at(data.time), schedule.stage_count
    failures = np.bincount(stage, data.count * data.failed, count).tolist()
    leaving = np.bincount(stage, data.count, count)
    if data.entry is not None:  # they were on test from the stage in which they entered
        first = arrangement.stage_at(np.nextafter(data.entry, np.inf))
        late = ~schedule.opens[schedule.firsts[first]]
        leaving -= np.bincount(first[late] - 1, data.count[late], count)
    units, groups = leaving.tolist(), schedule.groups[schedule.firsts].tolist()
    for s in reversed(range(count - 1)):
        if groups[s] == groups[s + 1]:
            units[s] += units[s + 1]

    found = []
    names, labels = (stage_names(relation, schedule, brief) for brief in (True, False))
    holds = schedule.holds.tolist()
    for s, piece in enumerate(schedule.firsts.tolist()):
        stress = relation.stated(schedule.stresses[piece].tolist()) if holds[s] else None
        if relation.two_level:
            stress = arrangement.labels[s] if arrangement.labels else None
        group = arrangement.names[groups[s]] if arrangement.names else None
        suffix = "" if group is None else f" (group {group})"
        figures = float(schedule.starts[piece]), stress, int(units[s]), int(failures[s])
        found.append(Stage(names[s] + suffix, *figures, group=group, label=labels[s] + suffix))
    return found


def stage_names(relation: Relation, schedule: Schedule, brief: bool = False) -> list[str]:
    """Each stage's name: its condition, the two ends of its ramp, or its number of parts."""
    names, pieces = [], np.bincount(schedule.stages).tolist()
    for piece, count, holds in zip(
        schedule.firsts.tolist(), pieces, schedule.holds.tolist(), strict=True
    ):
        name = relation.label(schedule.stresses[piece].tolist(), brief)
        if count > 1:
            name = f"a schedule of {count:,} parts"
        elif not holds:
            first, last = (
                schedule.plain(each[piece]) for each in (schedule.stresses, schedule.ends)
            )
            name = (
                f"{relation.label(first.tolist(), brief)} → {relation.label(last.tolist(), brief)}"
            )
        names.append(name)
    return names
