"""Plan, and perhaps simulate, at every point of a sweep."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from typing import Any

from planner.campaign import pilot
from planner.campaign.demonstration import run_demonstration
from planner.campaign.design import design_on
from planner.campaign.rows import (
    demonstration_cells,
    design_cells,
    label_cells,
    simulation_cells,
    verdict_cells,
)
from planner.campaign.simulate import StudyRequest, run_simulation
from planner.campaign.solving import DEFAULT_SEED, solve
from planner.campaign.sweep_warnings import summarised
from planner.errors import InputError
from planner.estimation.request import IntervalRequest, chosen_seed
from planner.families import Family
from planner.files.designs.reader import input_paths, record, spec_from
from planner.files.designs.source import DesignFile
from planner.files.designs.sweep_points import Point
from planner.files.output.sweep_table import ID_LENGTH, Row, SweepTable, columns, table_text
from planner.files.text import read_bytes
from planner.model.data import LifeData
from planner.result import FORMAT_VERSION, Result
from planner.simulation.study import Progress
from planner.simulation.workers import Workers

_FIRST_FIELDS = (
    "time", "failed", "count", "lower", "accelerated", "stress", "time_unit", "stress_unit",
    "source", "notes",
)  # fmt: skip


@dataclass(frozen=True, kw_only=True, repr=False)
class Sweep(Result):
    title: str | None
    time_unit: str | None
    varied: tuple[str, ...]
    """The columns that tell the points apart: "case", if there are cases, and the varied keys."""
    replicates: int | None
    seed: int | None
    resumed: int
    """How many rows an earlier run had finished."""
    rows: tuple[Mapping[str, Any], ...]
    """All have the same keys, so `pandas.DataFrame(sweep.rows)` is the table."""
    inputs: Mapping[str, object]

    def to_csv(self) -> str:
        return table_text(self.rows)


def run_sweep(
    file: DesignFile,
    points: Sequence[Point],
    intervals: IntervalRequest,
    replicates: int | None,
    seed: int | None,
    pool: Workers,
    table: SweepTable | None,
    earlier: Sequence[Row],
    progress: Progress | None,
    verdicts: bool = False,
) -> Sweep:
    """Every point uses the same seed, so each row is what `simulate` gives for that design."""
    request = None
    if replicates:
        remembered = earlier[0].get("seed") if earlier and seed is None else seed
        request = StudyRequest(intervals, replicates, chosen_seed(remembered))
    ids = _identities(file, points, request)
    done = {row["design_id"]: row for row in earlier}
    if table and not done.keys() <= set(ids):
        raise table.foreign()
    labelled = {key: label_cells(point.labels) for key, point in zip(ids, points, strict=True)}
    done = {key: row | labelled[key] for key, row in done.items()}
    resumed, kept = len(done), dict(done)
    # A finished row that lacks the verdict asked for gains it, and keeps all else.
    waiting = {
        key: point
        for key, point in zip(ids, points, strict=True)
        if key not in done or (verdicts and not done[key].get("verdict"))
    }

    def finished() -> list[Row]:
        return [done[key] for key in ids if key in done]

    # Planning holds the GIL, so points overlap only to keep the workers supplied with blocks.
    planners = ThreadPoolExecutor(min(pool.width, 64) if request else 1, "planner-point")
    try:
        futures = (
            planners.submit(_row, file, point, None if key in kept else request, pool, verdicts)
            for key, point in waiting.items()
        )
        for key, cells in zip(waiting, pool.in_order(futures), strict=True):
            closing = {"seed": request and request.seed, "format_version": FORMAT_VERSION}
            done[key] = labelled[key] | cells | closing | {"design_id": key}
            if key in kept:
                added = {k: v for k, v in cells.items() if kept[key].get(k) is None}
                done[key] = kept[key] | added
            if table and table.due:
                table.save(finished())
            if progress:
                progress(len(done), len(labelled))
    finally:
        pool.stopping.set()
        if table and done:
            table.save(finished())
        planners.shutdown(cancel_futures=True)

    rows = finished()
    names = columns(rows)
    title, time_unit = (file.keys.get(key) for key in ("title", "time_unit"))
    return Sweep(
        status="ok",
        warnings=tuple(summarised(rows)),
        title=title,
        time_unit=time_unit,
        varied=tuple(points[0].labels),
        replicates=replicates,
        seed=request.seed if request else None,
        resumed=resumed,
        rows=tuple({name: row.get(name) for name in names} for row in rows),
        inputs=record(file.keys),
    )


def _row(
    file: DesignFile, point: Point, request: StudyRequest | None, pool: Workers, verdicts: bool
) -> Row:
    try:
        spec = spec_from(file.changed(point.changes))
        if request:
            spec.check_simulable()
        if spec.goal.is_demonstration:
            return demonstration_cells(run_demonstration(spec, details=False), verdicts)
        assumptions = pilot.assumptions(spec, pilot.ESTIMATES_ONLY)
        solution = solve(spec, assumptions, DEFAULT_SEED) if assumptions.candidates else None
        design = design_on(
            spec, assumptions, solution, DEFAULT_SEED, details=False, advised=verdicts
        )
        cells, warnings = design_cells(design), design.warnings
        if verdicts:
            cells |= verdict_cells(design)
        if request:
            study = run_simulation(spec, request, pool, solved=(assumptions, solution))
            cells, warnings = cells | simulation_cells(study), warnings + study.warnings
    except InputError as impossible:
        return {"status": "infeasible", "message": str(impossible)}
    return cells | {"warnings": " ".join(dict.fromkeys(warnings)) or None}


def _identities(
    file: DesignFile, points: Sequence[Point], request: StudyRequest | None
) -> list[str]:
    """A hash of everything that a row depends on, the pilot's data included."""

    @cache
    def digest(path: Path) -> str:
        with suppress(InputError):
            return hashlib.sha256(read_bytes(path)).hexdigest()
        return "unreadable"

    def identity(point: Point) -> str:
        changed = file
        with suppress(InputError):
            changed = file.changed(point.changes)
        pilots = [digest(path) for path in input_paths(changed) if path != file.path]
        parts = [point.labels, changed.design, pilots, request and _identifying(request)]
        text = json.dumps(parts, sort_keys=True, default=_content)
        return ("d" + hashlib.sha256(text.encode()).hexdigest())[:ID_LENGTH]

    return [identity(point) for point in points]


def _identifying(request: StudyRequest) -> dict[str, Any]:
    """An option that is off is left out, so that tables from before it existed still resume."""
    keys = asdict(request)
    if not request.intervals.one_sided:
        del keys["intervals"]["one_sided"]
    return keys


def _content(value: Any) -> Any:
    """What identifies a family, a path or a table in a design made in Python."""
    if isinstance(value, Family):
        return value.name
    if isinstance(value, LifeData):
        # What data hold only if they need it is left out otherwise, so older tables still resume.
        added = {"entry": value.entry, "covariates": value.covariates or None, "group": value.group}
        first = {name: getattr(value, name) for name in _FIRST_FIELDS}
        return first | {name: each for name, each in added.items() if each is not None}
    if hasattr(value, "columns"):
        return {str(name): list(value[name]) for name in value.columns}
    return value.tolist() if hasattr(value, "tolist") else str(value)
