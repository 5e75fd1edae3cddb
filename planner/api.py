"""The public functions, one for each command.

Each checks its input before it imports the layers that need numba, so that a refusal is quick.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from planner import checks, families, limits
from planner.errors import InputError, unknown
from planner.estimation.arrangement import Arrangement, Steps, arrange
from planner.estimation.comparison import rank
from planner.estimation.request import RESAMPLES, FitRequest, IntervalRequest, chosen_seed
from planner.estimation.results import Comparison, Fit
from planner.estimation.rule import check_rule
from planner.families import Family
from planner.files.data import read_data
from planner.files.options import DataSource, ReadOptions
from planner.model.law import Law, law_from
from planner.model.model import Model

if TYPE_CHECKING:
    from planner.campaign.simulate import Sample
    from planner.campaign.sweep import Sweep
    from planner.files.design_file import DesignSource
    from planner.planning.results import Design
    from planner.simulation.results import Simulation

REPLICATES = 10_000
STUDY_INTERVALS = ("wald", "log-wald")


def fit(
    data: DataSource,
    family: str | Family,
    *,
    tau: float | None = None,
    steps: Steps | None = None,
    effect: str = "time",
    fixed: Mapping[str, float] | None = None,
    law: str | None = None,
    use_stress: float | None = None,
    stress_unit: str | None = None,
    interval: str | Iterable[str] = "profile",
    confidence: float | Iterable[float] = 0.95,
    quantile: float | Iterable[float] = (0.1, 0.5),
    reliability_at: float | Iterable[float] = (),
    goodness_of_fit: bool = False,
    failures: int | None = None,
    resamples: int = RESAMPLES,
    seed: int | None = None,
    **reading: Unpack[ReadOptions],
) -> Fit:
    """Fit one family to life data by maximum likelihood.

    `data` is a path, a data frame, a mapping of columns, or an array of failure times. With `tau`
    or `steps` the test is step stress; with a `group` or `stress` column it is constant stress.
    `end_time` and `failures` give the stopping rule for resampling, which is otherwise inferred.

    Where no finite estimate exists, the result's `status` and `message` say why, and every
    `estimate` is None. Bad input raises `InputError`.
    """
    found, stress_law = families.find(family), law_from(law, use_stress, stress_unit)
    request = FitRequest(
        IntervalRequest.checked(interval, confidence, resamples),
        tuple(checks.fraction("a quantile", p) for p in checks.several(quantile)),
        tuple(checks.positive("a time for reliability", t) for t in checks.several(reliability_at)),
        goodness_of_fit,
        reading.get("end_time"),
        failures,
        None if seed is None else chosen_seed(seed),
    )
    arrangement = _arranged(data, tau, steps, stress_law, failures, reading)
    model = _model(found, effect, fixed or {}, stress_law, arrangement)

    from planner.estimation.fitting import fit_model

    return fit_model(model, arrangement, request)


def compare(
    data: DataSource,
    family: str | Family | Iterable[str | Family] = (),
    *,
    tau: float | None = None,
    steps: Steps | None = None,
    effect: str = "time",
    fixed: Mapping[str, float] | None = None,
    law: str | None = None,
    use_stress: float | None = None,
    stress_unit: str | None = None,
    interval: str | Iterable[str] = "profile",
    confidence: float | Iterable[float] = 0.95,
    quantile: float | Iterable[float] = (0.1, 0.5),
    failures: int | None = None,
    **reading: Unpack[ReadOptions],
) -> Comparison:
    """Fit every family, or those listed, and rank them by AICc. Arguments are as for `fit`.

    A fixed value holds in each family that has that parameter. A family that lacks the shape named
    by `effect` is left out.
    """
    listed = [families.find(each) for each in checks.several(family) or families.names()]
    stress_law, intervals = (
        law_from(law, use_stress, stress_unit),
        IntervalRequest.checked(interval, confidence, RESAMPLES),
    )
    request = FitRequest(
        intervals, tuple(checks.fraction("a quantile", p) for p in checks.several(quantile))
    )
    arrangement = _arranged(data, tau, steps, stress_law, failures, reading)
    models, refused = [], {}
    for each in listed:
        try:
            names = _model(each, effect, {}, stress_law, arrangement).names
            own = {name: value for name, value in (fixed or {}).items() if name in names}
            models.append(_model(each, effect, own, stress_law, arrangement))
        except InputError as refusal:
            refused[each.name] = refusal
    if not models:
        raise list(refused.values())[-1]
    known = dict.fromkeys(name for model in models for name in model.names)
    for name in (fixed or {}).keys() - known.keys():
        raise unknown("parameter", name, known)

    from planner.estimation.fitting import fit_model

    fits = []
    for model in models:
        try:
            fits.append(fit_model(model, arrangement, request))
        except InputError as refusal:
            refused[model.family.name] = refusal
    if not fits:
        raise list(refused.values())[-1]
    left_out = (f"Left out {name}: {refusal}" for name, refusal in refused.items())
    return rank(fits, [*arrangement.data.notes, *left_out])


def design(
    file: DesignSource,
    *,
    overrides: Mapping[str, Any] | None = None,
    seed: int | None = None,
    details: bool = True,
) -> Design:
    """Find the best plan for a design: a TOML file's path, or a mapping with the same keys.

    `overrides` sets dotted keys, as in {"test.units": 200}. Without `details` the result has only
    the best plan and the user's own: no window, sensitivity, comparisons or check by simulation.
    """
    from planner.files.design import read_brief
    from planner.files.design_file import DesignFile

    source = DesignFile.read(file, overrides)
    brief, checked = read_brief(source), None if seed is None else chosen_seed(seed)

    from planner.campaign.design import run_design
    from planner.campaign.solving import DEFAULT_SEED

    with source.blamed():
        return run_design(brief, DEFAULT_SEED if checked is None else checked, details)


def simulate(
    file: DesignSource,
    *,
    overrides: Mapping[str, Any] | None = None,
    replicates: int = REPLICATES,
    seed: int | None = None,
    interval: str | Iterable[str] = STUDY_INTERVALS,
    confidence: float | Iterable[float] = 0.95,
    resamples: int = RESAMPLES,
    threads: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Simulation:
    """Draw and fit many runs of the design's own plan, or of the best plan if it has none.

    The result depends on the seed, but not on `threads` or on a Dask `scheduler`. `progress` is
    told the replicates done and their total.
    """
    from planner.files.design import read_brief
    from planner.files.design_file import DesignFile

    intervals = IntervalRequest.checked(interval, confidence, resamples)
    source, checked = DesignFile.read(file, overrides), (_replicates(replicates), chosen_seed(seed))
    brief = read_brief(source)

    from planner.campaign.simulate import StudyRequest, run_simulation
    from planner.simulation.workers import workers

    with workers(threads, scheduler) as pool, source.blamed():
        return run_simulation(brief, StudyRequest(intervals, *checked), pool, progress)


def sample(
    file: DesignSource, *, overrides: Mapping[str, Any] | None = None, seed: int | None = None
) -> Sample:
    """Draw one data set: the first replicate that `simulate` would draw with this seed."""
    from planner.files.design import read_brief
    from planner.files.design_file import DesignFile

    source, checked = DesignFile.read(file, overrides), chosen_seed(seed)
    brief = read_brief(source)

    from planner.campaign.simulate import run_sample

    with source.blamed():
        return run_sample(brief, checked)


def sweep(
    file: DesignSource,
    vary: Mapping[str, Iterable[Any]] | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    interval: str | Iterable[str] = STUDY_INTERVALS,
    confidence: float | Iterable[float] = 0.95,
    resamples: int = RESAMPLES,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    threads: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Sweep:
    """Plan, and with `replicates` simulate, for each case and each combination of `vary`.

    `out` is a CSV file that is saved as rows finish. If it already holds rows of this sweep they
    are kept; if it holds anything else it is refused, unless `overwrite` is set.
    """
    from planner.files.design import input_paths
    from planner.files.design_file import DesignFile
    from planner.files.sweep_points import sweep_points
    from planner.files.sweep_table import SweepTable

    intervals = IntervalRequest.checked(interval, confidence, resamples)
    count = None if replicates is None else _replicates(replicates)
    source = DesignFile.read(file, overrides).without_sweeping(overrides or {})
    with source.blamed():
        points = sweep_points(source, vary or {})
    pilots = {
        point.changes.get("pilot.file")
        for point in points
        if isinstance(point.changes.get("pilot.file"), str)
    }
    inputs = [
        path for pilot in pilots for path in input_paths(source.changed({"pilot.file": pilot}))
    ]
    table = None if out is None else SweepTable(Path(out), [*input_paths(source), *inputs])
    earlier = table.finished_rows() if table and not overwrite else []

    from planner.campaign.sweep import run_sweep
    from planner.simulation.workers import workers

    with workers(threads, scheduler) as pool:
        return run_sweep(source, points, intervals, count, seed, pool, table, earlier, progress)


def _replicates(count: int) -> int:
    limits.check("replicates", checks.whole("replicates", count), limits.REPLICATES)
    return int(count)


def _arranged(
    data: DataSource,
    tau: float | None,
    steps: Steps | None,
    law: Law | None,
    failures: int | None,
    reading: ReadOptions,
) -> Arrangement:
    table = read_data(data, **reading)
    if failures is not None:
        check_rule(table, reading.get("end_time"), checks.whole("failures", failures))
    arrangement, end = arrange(table, tau, steps, law), reading.get("end_time")
    if end is not None and arrangement.schedule.starts[-1] > end:
        raise InputError(
            f"the change at {arrangement.schedule.starts[-1]:g} is past the end time ({end:g}): "
            "check --tau and --end-time."
        )
    return arrangement


def _model(
    family: Family,
    effect: str,
    fixed: Mapping[str, float],
    law: Law | None,
    arrangement: Arrangement,
) -> Model:
    stresses = arrangement.schedule.stresses
    model = Model(family, effect, dict(fixed), law, law is not None or len(stresses) > 1)
    return model.spanning(np.array(stresses))
