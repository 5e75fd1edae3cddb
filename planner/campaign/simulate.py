"""The work of `simulate` and `sample`: run the user's own plan, or else the best one."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, cast

import numpy as np

from planner.arrays import Floats, quietly
from planner.campaign import pilot
from planner.campaign.advice.verdict import advise
from planner.campaign.solving import DEFAULT_SEED, Solution, own_plan, poser, solve
from planner.estimation.request import (
    ESTIMATES_ONLY,
    LIKELIHOOD,
    POSTERIOR,
    Estimator,
    IntervalRequest,
    Loss,
)
from planner.estimation.results import Fit, relation_fields
from planner.files.designs.reader import DesignSpec
from planner.files.output.writing import csv_text
from planner.model import targets
from planner.model.model import Model
from planner.model.relation import Mission
from planner.model.stopping import Stopping
from planner.notes import about
from planner.planning.describe import covariance, describe, runnable, scheme_fields
from planner.planning.plans import Plans
from planner.planning.problem import Problem
from planner.progress import stage
from planner.result import Result, finite, optional
from planner.simulation.job import Job
from planner.simulation.request import StudyRequest
from planner.simulation.results import EstimatorStatistics, Risk, Simulation
from planner.simulation.sample import Columns, fit_options, sample_columns, unseen_modes
from planner.simulation.study import Progress, run_study
from planner.simulation.workers import Workers


@dataclass(frozen=True, kw_only=True, repr=False)
class Sample(Result):
    """The result of `sample`: one simulated data set.

    Attributes
    ----------
    status : str
        "ok" if there is an answer. Otherwise it names the reason that there is none.
    warnings : tuple of str
        Every warning, including those that the first screen holds back.
    message : str
        Why there was nothing to draw, if so.
    data : dict or None
        The columns of the data. Pass it to `fit`, or call `to_frame` or `to_csv`.
    fit_options : dict or None
        The other arguments with which `fit` analyses these data under the same model.
    seed : int or None
        The seed of the random numbers.
    fit : Fit or None
        The fit of the pilot data, if there are any.

    Examples
    --------
    >>> import tomllib, planner
    >>> step_test = tomllib.loads(planner.init("step"))
    >>> drawn = planner.sample(step_test, seed=1)
    >>> drawn.fit_options["family"]
    'weibull'
    """

    message: str = ""
    seed: int | None = None
    data: Columns | None = None
    """These are the columns of the data. Pass them to `fit`, or to `pandas.DataFrame`."""
    fit_options: Mapping[str, object] | None = None
    """The other arguments with which `fit` analyses these data under the same model."""
    fit: Fit | None = optional()
    """This is the fit of the pilot data, if there are any."""

    def to_csv(self) -> str:
        return _csv(self.data)

    def schedule_csv(self) -> str:
        """The table for `fit --schedule`; empty if the data need none."""
        return _csv(cast(Columns | None, (self.fit_options or {}).get("schedule")))


def _csv(columns: Columns | None) -> str:
    return csv_text([list(columns), *zip(*columns.values(), strict=True)]) if columns else ""


@dataclass(frozen=True)
class _Setup:
    """The job to simulate and the plan that it runs, or else the reason why there is none."""

    status: str
    message: str = ""
    warnings: tuple[str, ...] = ()
    job: Job | None = None
    asymptotic: Callable[[Model], Floats] | None = None
    """The covariance that the expected information promises to a fit of a model."""
    plan: dict[str, Any] | None = None
    rule: Stopping | None = None


@stage("Preparing the simulation")
def run_simulation(
    spec: DesignSpec,
    request: StudyRequest,
    pool: Workers,
    progress: Progress | None = None,
    solved: tuple[pilot.Assumptions, Solution | None] | None = None,
    which: str | None = None,
) -> Simulation:
    """Run a Monte Carlo study of one of a design's plans.

    `solved` spares the work of a caller that has planned the test already.
    """
    assumptions, solution = solved or (pilot.assumptions(spec, ESTIMATES_ONLY), None)
    setup = _set_up(spec, request, assumptions, solution, which)
    study = Simulation(
        status=setup.status, message=setup.message, family=spec.guess.model.family.name
    )
    if setup.job and setup.asymptotic is not None:
        study = _by_each_estimator(setup.job, setup.asymptotic, request, pool, progress)
    warnings = (*setup.warnings, *study.warnings)
    return replace(
        study,
        title=spec.title,
        time_unit=spec.time_unit,
        plan=setup.plan,
        rule=setup.rule,
        **relation_fields(spec.guess.model),
        fit=assumptions.fit,
        inputs=spec.inputs,
        warnings=warnings,
    )


def _by_each_estimator(
    job: Job,
    asymptotic: Callable[[Model], Floats],
    request: StudyRequest,
    pool: Workers,
    progress: Progress | None,
) -> Simulation:
    """Run a study for each estimator, all with the same seed and therefore the same samples."""
    estimators, studies = request.labelled() or {LIKELIHOOD: Estimator()}, {}
    jobs = [
        replace(
            job,
            model=job.model if each.name == POSTERIOR else job.model.without_prior_laws(),
            intervals=request.intervals_for(each),
            estimator=each,
        )
        for each in estimators.values()
    ]
    for done, (label, own) in enumerate(zip(estimators, jobs, strict=True)):

        def report(count: int, total: int, done: int = done) -> None:
            if progress:
                progress(done * total + count, len(jobs) * total)

        which = f", estimator {done + 1} of {len(jobs)}" if len(jobs) > 1 else ""
        with stage(f"Simulating and fitting tests{which}"):
            studies[label] = run_study(own, pool, asymptotic(own.model), report)
    first, warnings = next(iter(studies.values())), list[str]()
    if job.model.prior_laws and POSTERIOR not in estimators:
        warnings.append(
            f"The prior on {' and '.join(job.model.prior_laws)} is a law, which only a posterior "
            "can use, so these fits are without it. Add --estimator posterior."
        )
    for label, study in studies.items():
        warnings += (about(f"By the {label}", w) if len(studies) > 1 else w for w in study.warnings)
    losses = [each.loss for each in estimators.values() if each.loss.name in ("linex", "entropy")]
    statistics = {
        label: EstimatorStatistics(
            study.outcomes or {},
            study.parameters or {},
            study.quantities or {},
            str(estimators[label].loss) if estimators[label].name == POSTERIOR else None,
            {str(loss): _risks(study, loss) for loss in losses} or None,
        )
        for label, study in studies.items()
    }
    held = job.fixed_truth and bool(job.model.prior or job.in_hand)
    return replace(
        first,
        warnings=tuple(warnings),
        truth_fixed=held or None,
        estimators=statistics if request.estimators else None,
    )


@quietly
def _risks(study: Simulation, loss: Loss) -> dict[str, Risk]:
    """Each parameter's mean LINEX or general entropy loss.

    Both are exp(x) - x - 1, where x is the loss's constant times the error: of the estimate for
    LINEX, and of its logarithm for general entropy, which therefore needs a positive parameter.
    """
    assert study.parameters is not None and study.estimates is not None
    risks = {}
    for (name, statistics), estimates, positive in zip(
        study.parameters.items(), study.estimates.T, study.positive, strict=True
    ):
        count, true = len(estimates), statistics.true
        if not count or (loss.name == "entropy" and not positive):
            risks[name] = Risk(None, None)
            continue
        errors = estimates - true if loss.name == "linex" else np.log(estimates / true)
        losses = np.expm1(loss.constant * errors) - loss.constant * errors
        error = finite(losses.std(ddof=1) / np.sqrt(count)) if count > 1 else None
        risks[name] = Risk(finite(losses.mean()), error)
    return risks


def run_sample(spec: DesignSpec, seed: int, which: str | None = None) -> Sample:
    """Draw one data set from one of a design's plans, with the options that `fit` needs for it."""
    assumptions = pilot.assumptions(spec, ESTIMATES_ONLY)
    setup = _set_up(spec, StudyRequest(IntervalRequest(()), 1, seed), assumptions, None, which)
    sample = Sample(
        status=setup.status, message=setup.message, warnings=setup.warnings, fit=assumptions.fit
    )
    if setup.job is None:
        return sample
    data = sample_columns(setup.job)
    unseen = (
        f"No unit failed by mode {name}, so a fit of these data overstates the product's life."
        for name in unseen_modes(setup.job, data)
    )
    options, warnings = fit_options(setup.job, data), (*sample.warnings, *unseen)
    return replace(sample, seed=seed, data=data, fit_options=options, warnings=warnings)


@quietly
@stage("Finding the plan to simulate")
def _set_up(
    spec: DesignSpec,
    request: StudyRequest,
    assumptions: pilot.Assumptions,
    solution: Solution | None,
    which: str | None,
) -> _Setup:
    """Choose the plan to simulate, and build its job.

    `which` is "own", "optimum" or "recommended". The default is the user's own plan, or else the
    optimum.
    """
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
        warnings += (
            f"This plan never accelerates, so {' or '.join(model.slope_names)} is not estimated.",
        )
    schedule, rule, relation = experiment.schedule, problem.rule, model.relation
    changes = schedule.starts[1:].tolist() if whole.simple and not schedule.steady else None
    stresses = [*map(relation.stated, schedule.stresses.tolist())]
    plan = {
        "source": "given" if own else which,
        "units": experiment.units,
        "tau": changes[0] if changes and len(changes) == 1 else None,
        "taus": changes if changes and (len(changes) > 1 or not relation.two_level) else None,
        "stresses": stresses if whole.simple and not relation.two_level else None,
        "group_units": None if changes else [group.units for group in experiment.groups],
        "groups": None
        if whole.simple and not rule.each_group
        else describe(problem, whole, whole, full=False).groups,
        "end_time": rule.end_time,
        "failures": rule.failures,
        "removals": rule.removals,
        "inspections": rule.inspections or None,
    } | scheme_fields(rule, model)
    del plan["rule"]
    job = Job(
        model,
        problem.assumed.point,
        experiment,
        request.intervals,
        request.replicates,
        request.seed,
        _quantities(problem, model),
        None if request.fixed_truth else problem.assumed.truths,
        problem.assumed.in_hand,
        fixed_truth=request.fixed_truth,
    )
    stated = {key: value for key, value in plan.items() if value is not None}
    return _Setup("ok", "", warnings, job, partial(_promised, problem, whole), stated, rule)


def _promised(problem: Problem, whole: Plans, model: Model) -> Floats:
    if model.prior != (planned := problem.assumed.model).prior:
        assumed = replace(problem.assumed, model=replace(planned, prior=model.prior))
        problem = replace(problem, assumed=assumed)
    return covariance(problem, whole, model)


def _quantities(problem: Problem, model: Model) -> dict[str, targets.Target]:
    """What the goal asks for, and a B-life, unless a parameter says it or it is fixed."""
    goal, found = problem.headline.goal, dict[str, targets.Target]()
    if goal.criterion == "reliability" and goal.time:
        found["reliability"] = targets.Reliability(goal.time)
    elif goal.criterion == "factor" and not model.relation.two_level:
        top = Mission((problem.constraints.top(model.relation),))
        found["factor"] = targets.Factor(mission=top)
    if model.life_is_free:
        found[f"B{100 * goal.quantile:g}"] = targets.Quantile(goal.quantile)
    return {name: targets.aimed(model, target) for name, target in found.items()}
