"""One simulated data set, as a table that `fit` reads."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from planner.estimation.replicator import Replicator
from planner.kernel import layout
from planner.simulation.blocks import Job

Columns = Mapping[str, tuple[object, ...]]


def sample_columns(job: Job) -> Columns:
    """The data of the study's first replicate."""
    model, schedule = job.model, job.experiment.schedule
    drawn = Replicator(model, job.truth, job.experiment).draw(job.random(0))
    inspected = len(drawn.rows) > layout.ROW_COLUMNS
    records: list[tuple[object, ...]] = []
    times = np.zeros(drawn.rows.shape[1])
    for stage, stress in zip(drawn.stages, schedule.stresses, strict=True):
        span = slice(int(stage[layout.FIRST]), int(stage[layout.LAST]))
        times[span] = stage[layout.START] + drawn.rows[layout.ELAPSED, span]
        level = stress if model.law else model.stress_name(stress)
        rows = drawn.rows[:, span]
        # An end time or an inspection comes back as the user wrote it, not one rounding away.
        planned = [
            float(f"{t:.15g}") if f == 0 else t
            for t, f in zip(times[span].tolist(), rows[layout.FAILED], strict=True)
        ]
        times[span] = planned
        if inspected:
            lower = rows[layout.LOWER].astype(np.int64)
            seen = np.where(lower < 0, 0.0, times[lower]).tolist()
            found = rows[layout.FOUND].astype(np.int64).tolist()
            records += [(*row, level) for row in zip(seen, planned, found, strict=True) if row[2]]
            if planned and planned[-1] == job.experiment.groups[0].inspections[-1]:
                records.append((planned[-1], None, int(rows[layout.UNITS, -1]), level))
        else:
            for time, failed, units in zip(
                planned, *rows[[layout.FAILED, layout.UNITS]].tolist(), strict=True
            ):
                records.append((time, "failed", int(failed), level))
                records.append((time, "censored", int(units - failed), level))
    names = ["time_lower", "time_upper"] if inspected else ["time", "status"]
    names.append("count")
    if not schedule.stepped and (model.law or schedule.group_count > 1):
        names.append("stress" if model.law else "group")
    return dict(
        zip(names, zip(*(record for record in records if record[2]), strict=True), strict=False)
    )
