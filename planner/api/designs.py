"""The public functions that run a design."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from planner import checks, limits
from planner.errors import InputError, unknown
from planner.estimation.request import IntervalRequest, chosen_seed
from planner.files.designs.reader import DesignSpec, read_spec
from planner.files.designs.source import DesignFile, DesignSource
from planner.files.designs.sweep_points import sweep_points
from planner.files.output.sweep_table import SweepTable
from planner.limits import DEFAULT_RESAMPLES

if TYPE_CHECKING:
    from planner.campaign.simulate import Sample
    from planner.campaign.sweep import Sweep
    from planner.planning.demonstration_results import Demonstration
    from planner.planning.results import Design
    from planner.simulation.results import Simulation

REPLICATES = 10_000
PLANS = ("recommended", "optimum", "own")
STUDY_INTERVALS = ("wald", "log-wald")
_LEAST_SECONDS_A_POINT = 0.001


def design(
    file: DesignSource,
    *,
    overrides: Mapping[str, Any] | None = None,
    seed: int | None = None,
    details: bool = True,
) -> Design | Demonstration:
    """Find the best plan for a design: a TOML file's path, or a mapping with the same keys.

    `overrides` sets dotted keys, as in {"test.units": 200}. Without `details` the result has only
    the best plan and the user's own: no verdict, recommendation, comparisons or simulation.
    A goal of "demonstration" gives a `Demonstration`.
    """

    source = DesignFile.read(file, overrides)
    spec, checked = read_spec(source), None if seed is None else chosen_seed(seed)

    if spec.goal.is_demonstration:
        from planner.campaign.demonstration import run_demonstration

        with source.blamed():
            return run_demonstration(spec, details)

    from planner.campaign.design import run_design
    from planner.campaign.solving import DEFAULT_SEED

    with source.blamed():
        return run_design(spec, DEFAULT_SEED if checked is None else checked, details)


def simulate(
    file: DesignSource,
    *,
    overrides: Mapping[str, Any] | None = None,
    plan: str | None = None,
    replicates: int = REPLICATES,
    seed: int | None = None,
    interval: str | Iterable[str] = STUDY_INTERVALS,
    confidence: float | Iterable[float] = 0.95,
    one_sided: bool = False,
    resamples: int = DEFAULT_RESAMPLES,
    threads: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Simulation:
    """Draw and fit many runs of the design's own plan, or of the best plan if it has none.

    `plan` picks one: "recommended", "optimum" or "own".
    The result depends on the seed, but not on `threads` or on a Dask `scheduler`. `progress` is
    told the replicates done and their total.
    """

    intervals = IntervalRequest.checked(interval, confidence, resamples, one_sided)
    source, checked = DesignFile.read(file, overrides), (_replicates(replicates), chosen_seed(seed))
    spec = read_spec(source)
    _check_plan(plan, spec)

    from planner.campaign.simulate import StudyRequest, run_simulation
    from planner.simulation.workers import workers

    with workers(threads, scheduler) as pool, source.blamed():
        return run_simulation(spec, StudyRequest(intervals, *checked), pool, progress, which=plan)


def sample(
    file: DesignSource,
    *,
    overrides: Mapping[str, Any] | None = None,
    plan: str | None = None,
    seed: int | None = None,
) -> Sample:
    """Draw one data set: the first replicate that `simulate` would draw with this seed."""

    source, checked = DesignFile.read(file, overrides), chosen_seed(seed)
    spec = read_spec(source)
    _check_plan(plan, spec)

    from planner.campaign.simulate import run_sample

    with source.blamed():
        return run_sample(spec, checked, plan)


def sweep(
    file: DesignSource,
    vary: Mapping[str, Iterable[Any]] | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    interval: str | Iterable[str] = STUDY_INTERVALS,
    confidence: float | Iterable[float] = 0.95,
    one_sided: bool = False,
    resamples: int = DEFAULT_RESAMPLES,
    verdicts: bool = False,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    threads: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Sweep:
    """Plan, and with `replicates` simulate, for each case and each combination of `vary`.

    `out` is a CSV file that is saved as rows finish. If it already holds rows of this sweep they
    are kept; if it holds anything else it is refused, unless `overwrite` is set. The rows do not
    depend on `threads`, which is the number of cores to use, or on a Dask `scheduler`.
    """

    intervals = IntervalRequest.checked(interval, confidence, resamples, one_sided)
    count = None if replicates is None else _replicates(replicates)
    source = DesignFile.read(file, overrides).without_sweeping(overrides or {})
    with source.blamed():
        points = sweep_points(source, vary or {})
    table = None if out is None else SweepTable(Path(out), points.input_paths(), overwrite)

    from planner.simulation.workers import workers

    module = "planner.campaign.sweep_tasks" if points.portable() else None
    with workers(threads, scheduler, module, threaded=bool(count)) as pool:
        pool.expect(len(points) * _LEAST_SECONDS_A_POINT)  # so that they load the kernel as we do

        from planner.campaign.sweep import run_sweep

        return run_sweep(points, intervals, count, seed, pool, table, progress, verdicts)


def _check_plan(plan: str | None, spec: DesignSpec) -> None:
    spec.check_simulable()
    if plan not in (None, *PLANS):
        raise unknown("plan", plan, PLANS)
    if plan == "own" and spec.constraints.own is None:
        raise InputError(
            "--plan own needs a plan in the design: give test.tau, test.share or test.groups."
        )


def _replicates(count: int) -> int:
    limits.check("replicates", checks.whole("replicates", count), limits.REPLICATES)
    return int(count)
