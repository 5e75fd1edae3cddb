"""The work of `simulate` and `sample`: run the user's own plan, or else the best one."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from planner.arrays import Floats, quietly
from planner.campaign import pilot
from planner.campaign.solving import DEFAULT_SEED, Solution, own_plan, poser, solve
from planner.estimation.request import IntervalRequest
from planner.estimation.results import Fit
from planner.files.design import Brief
from planner.files.output import csv_text
from planner.planning.describe import covariance, runnable
from planner.result import Result, optional
from planner.simulation.blocks import Job
from planner.simulation.results import Simulation
from planner.simulation.sample import Columns, sample_columns
from planner.simulation.study import Progress, run_study
from planner.simulation.workers import Workers


@dataclass(frozen=True)
class StudyRequest:
    intervals: IntervalRequest
    replicates: int
    seed: int


@dataclass(frozen=True, kw_only=True, repr=False)
class Sample(Result):
    message: str = ""
    seed: int | None = None
    data: Columns | None = None
    """Pass it to `fit`, or to `pandas.DataFrame`."""
    fit_options: Mapping[str, object] | None = None
    """The other arguments with which `fit` analyses these data under the same model."""
    fit: Fit | None = optional()
    """The pilot's."""

    def to_csv(self) -> str:
        return (
            csv_text([list(self.data), *zip(*self.data.values(), strict=True)]) if self.data else ""
        )


@dataclass(frozen=True)
class _Setup:
    status: str
    message: str = ""
    warnings: tuple[str, ...] = ()
    job: Job | None = None
    asymptotic: Floats | None = None
    plan: dict[str, Any] | None = None


def run_simulation(
    brief: Brief,
    request: StudyRequest,
    pool: Workers,
    progress: Progress | None = None,
    solved: tuple[pilot.Grounds, Solution | None] | None = None,
) -> Simulation:
    """`solved` spares the work of a caller that has planned the test already."""
    grounds, solution = solved or (pilot.grounds(brief, pilot.ESTIMATES_ONLY), None)
    setup = _set_up(brief, request, grounds, solution)
    study = Simulation(
        status=setup.status, message=setup.message, family=brief.guess.model.family.name
    )
    if setup.job and setup.asymptotic is not None:
        study = run_study(setup.job, pool, setup.asymptotic, progress)
    warnings = (*setup.warnings, *study.warnings)
    return replace(
        study,
        title=brief.title,
        time_unit=brief.time_unit,
        plan=setup.plan,
        fit=grounds.fit,
        inputs=brief.inputs,
        warnings=warnings,
    )


def run_sample(brief: Brief, seed: int) -> Sample:
    grounds = pilot.grounds(brief, pilot.ESTIMATES_ONLY)
    setup = _set_up(brief, StudyRequest(IntervalRequest(), 1, seed), grounds, None)
    sample = Sample(
        status=setup.status, message=setup.message, warnings=setup.warnings, fit=grounds.fit
    )
    if setup.job is None:
        return sample
    model, schedule = setup.job.model, setup.job.experiment.schedule
    options: dict[str, Any] = {"family": model.family.name, "effect": model.effect}
    if model.law:
        law = model.law
        options |= {"law": law.name, "use_stress": law.use_stress, "stress_unit": law.stress_unit}
        if schedule.stepped:
            options["steps"] = tuple(zip(schedule.starts, schedule.stresses, strict=True))
    elif schedule.stepped:
        options["tau"] = schedule.starts[1]
    one_sample = len(schedule.starts) == 1 and model.law is None
    options["fixed"] = {
        k: v for k, v in model.fixed.items() if not (one_sample and k == model.coefficient)
    }
    return replace(sample, seed=seed, data=sample_columns(setup.job), fit_options=options)


@quietly
def _set_up(
    brief: Brief, request: StudyRequest, grounds: pilot.Grounds, solution: Solution | None
) -> _Setup:
    frame, warnings = brief.frame, grounds.warnings
    if not grounds.beliefs:
        assert grounds.fit is not None
        return _Setup(grounds.fit.status, grounds.no_values, warnings)
    sized = brief.goal.precision is None or (frame.units and frame.end_time)
    if frame.own and sized and not frame.optimal_removals:
        problem, whole = poser(brief, grounds)(frame), None
    else:
        solution = solution or solve(brief, grounds, DEFAULT_SEED)
        if solution.shortfall:
            return _Setup("infeasible", solution.shortfall, warnings)
        problem, whole = solution.problem, solution.whole
    own = own_plan(problem.frame)
    whole = own[1] if own else whole
    assert whole is not None

    model, experiment = runnable(problem, whole)
    if model is not problem.belief.model:
        warnings += (f"This plan never accelerates, so {model.coefficient} is not estimated.",)
    schedule, rule = experiment.schedule, problem.rule
    plan = {
        "source": "given" if own else "optimum",
        "units": experiment.units,
        "tau": schedule.starts[1] if schedule.stepped and len(schedule.starts) == 2 else None,
        "taus": schedule.starts[1:] if schedule.stepped and model.law else None,
        "stresses": schedule.stresses if model.law else None,
        "group_units": None if schedule.stepped else [group.units for group in experiment.groups],
        "end_time": rule.end_time,
        "failures": rule.failures,
        "removals": rule.removals,
        "inspections": rule.inspections or None,
    }
    job = Job(
        model, problem.belief.point, experiment, request.intervals, request.replicates, request.seed
    )
    stated = {key: value for key, value in plan.items() if value is not None}
    return _Setup("ok", "", warnings, job, covariance(problem, whole, model), stated)
