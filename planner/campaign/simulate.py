"""The work of `simulate` and `sample`: run the user's own plan, or else the best one."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from planner.arrays import Floats, quietly
from planner.campaign import pilot
from planner.campaign.advice import advise
from planner.campaign.solving import DEFAULT_SEED, Solution, own_plan, poser, solve
from planner.estimation.request import IntervalRequest
from planner.estimation.results import Fit
from planner.files.designs.reader import DesignSpec
from planner.files.output.writing import csv_text
from planner.model import targets
from planner.model.model import Model
from planner.planning.describe import covariance, runnable
from planner.planning.problem import Problem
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
    spec: DesignSpec,
    request: StudyRequest,
    pool: Workers,
    progress: Progress | None = None,
    solved: tuple[pilot.Assumptions, Solution | None] | None = None,
    which: str | None = None,
) -> Simulation:
    """`solved` spares the work of a caller that has planned the test already."""
    assumptions, solution = solved or (pilot.assumptions(spec, pilot.ESTIMATES_ONLY), None)
    setup = _set_up(spec, request, assumptions, solution, which)
    study = Simulation(
        status=setup.status, message=setup.message, family=spec.guess.model.family.name
    )
    if setup.job and setup.asymptotic is not None:
        study = run_study(setup.job, pool, setup.asymptotic, progress)
    warnings = (*setup.warnings, *study.warnings)
    return replace(
        study,
        title=spec.title,
        time_unit=spec.time_unit,
        plan=setup.plan,
        law=spec.guess.model.law,
        fit=assumptions.fit,
        inputs=spec.inputs,
        warnings=warnings,
    )


def run_sample(spec: DesignSpec, seed: int, which: str | None = None) -> Sample:
    assumptions = pilot.assumptions(spec, pilot.ESTIMATES_ONLY)
    setup = _set_up(spec, StudyRequest(IntervalRequest(), 1, seed), assumptions, None, which)
    sample = Sample(
        status=setup.status, message=setup.message, warnings=setup.warnings, fit=assumptions.fit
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
    spec: DesignSpec,
    request: StudyRequest,
    assumptions: pilot.Assumptions,
    solution: Solution | None,
    which: str | None,
) -> _Setup:
    constraints, warnings = spec.constraints, assumptions.warnings
    if not assumptions.candidates:
        assert assumptions.fit is not None
        return _Setup(assumptions.fit.status, assumptions.no_values, warnings)
    sized = spec.goal.precision is None or (constraints.units and constraints.end_time)
    which = which or ("own" if constraints.own else "optimum")
    if which == "own" and sized and not constraints.optimal_removals:
        problem, whole = poser(spec, assumptions)(constraints), None
    else:
        solution = solution or solve(spec, assumptions, DEFAULT_SEED)
        if solution.shortfall:
            return _Setup("infeasible", solution.shortfall, warnings)
        problem, whole = solution.problem, solution.whole
        if which == "recommended":
            advice = advise(spec, solution, DEFAULT_SEED)
            if advice.plan is None:
                return _Setup("infeasible", "No plan suits the resolution given.", warnings)
            problem, whole = advice.problem, advice.plan
    own = own_plan(problem.constraints) if which == "own" else None
    whole = own[1] if own else whole
    assert whole is not None

    model, experiment = runnable(problem, whole)
    if model is not problem.assumed.model:
        warnings += (f"This plan never accelerates, so {model.coefficient} is not estimated.",)
    schedule, rule = experiment.schedule, problem.rule
    plan = {
        "source": "given" if own else which,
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
        model,
        problem.assumed.point,
        experiment,
        request.intervals,
        request.replicates,
        request.seed,
        _quantities(problem, model),
    )
    stated = {key: value for key, value in plan.items() if value is not None}
    return _Setup("ok", "", warnings, job, covariance(problem, whole, model), stated)


def _quantities(problem: Problem, model: Model) -> dict[str, targets.Target]:
    """What the goal asks for, and a life at use, unless a parameter says it or it is fixed."""
    goal, headline, found = problem.goal, problem.headline, {}
    if headline.criterion.target and headline.goal.criterion == "reliability":
        found["reliability"] = headline.criterion.target
    elif headline.criterion.target and headline.goal.criterion == "factor" and model.law:
        found["factor"] = headline.criterion.target
    if model.free[:-1].any():
        found[f"B{100 * goal.quantile:g}"] = targets.Quantile(goal.quantile)
    return found
