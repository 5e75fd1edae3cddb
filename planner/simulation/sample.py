"""One simulated data set, as a table that `fit` reads."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from planner.estimation.replicator import Replicator
from planner.kernel import layout
from planner.simulation.blocks import Job

Columns = Mapping[str, tuple[object, ...]]


def sample_columns(job: Job) -> Columns:
    """The data of the study's first replicate."""
    model, schedule, rule = job.model, job.experiment.schedule, job.experiment.groups[0]
    drawn = Replicator(model, job.truth, job.experiment).draw(job.random(0))
    rows = drawn.rows[:, : int(drawn.stages[:, layout.LAST].max())]
    stage = np.full(rows.shape[1], -1)
    for s, (first, last) in enumerate(drawn.stages[:, [layout.FIRST, layout.LAST]].astype(int)):
        stage[first:last] = s
    times = np.array(schedule.starts)[stage] + rows[layout.ELAPSED]
    # An end time or an inspection comes back as it was given, not one rounding away.
    for planned in rule.inspections or [rule.end_time or 0]:
        times[np.abs(times - planned) <= 2 * np.spacing(planned)] = planned

    # Each of the kernel's rows gives two: its failures, then its survivors.
    table: dict[str, list[NDArray[Any]]]
    if rule.inspections:
        lower = rows[layout.LOWER].astype(np.int64)
        table = {
            "time_lower": [np.where(lower < 0, 0, times[lower]), times],
            "time_upper": [times, np.full(len(times), None)],
            "count": [rows[layout.FOUND], rows[layout.UNITS] * (times == rule.end_time)],
        }
    else:
        table = {
            "time": [times, times],
            "status": [np.full(len(times), word) for word in ("failed", "censored")],
            "count": [rows[layout.FAILED], rows[layout.UNITS] - rows[layout.FAILED]],
        }
    table["count"] = [np.where(stage < 0, 0, counts).astype(np.int64) for counts in table["count"]]
    if not schedule.stepped and (model.law or schedule.group_count > 1):
        levels = [s if model.law else model.stress_name(s) for s in schedule.stresses]
        table["stress" if model.law else "group"] = [np.array(levels)[stage]] * 2
    kept = np.column_stack(table["count"]) > 0
    return {name: tuple(np.column_stack(pair)[kept].tolist()) for name, pair in table.items()}
