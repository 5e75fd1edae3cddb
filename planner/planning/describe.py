"""The figures that describe one plan."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from planner.arrays import Floats, quietly
from planner.model.goal import Costs
from planner.model.model import Model
from planner.model.schedule import Schedule
from planner.model.stopping import Experiment
from planner.planning.criteria import Criterion, variances
from planner.planning.plans import Plans, stated_times
from planner.planning.problem import Problem
from planner.planning.results import Figures, Group, Plan, Step
from planner.planning.risk import median_duration
from planner.planning.sizing import precision_of


@quietly
def describe(
    problem: Problem, plan: Plans, whole: Plans, costs: Costs | None = None, full: bool = True
) -> Plan:
    """The risk and the duration are those of `whole`, the same plan in whole units."""
    model, units, rule = problem.assumed.model, problem.constraints.size, problem.rule
    figures, failures = _figures(problem, plan)
    stresses = plan.stresses[0].tolist()
    labels = stresses if model.law else [model.stress_name(stress) for stress in stresses]
    duration = median_duration(model, problem.assumed.point, whole, units, rule)
    described = Plan(
        **vars(figures),
        low_stress=stresses[0] if problem.constraints.levels else None,
        units=units,
        end_time=rule.end_time,
        failures=rule.failures,
        removals=rule.removals,
        inspections=rule.inspections or None,
        edge=_edge(model, plan, rule.end_time),
        median_duration=duration,
        empty_stage_risk=float(problem.risk(whole)[0]),
        headline_precision=precision_of(problem, problem.headline.nominal_loss(whole))
        if full
        else None,
        cost=costs.of(units, rule.end_time or duration) if costs else None,
    )
    if plan.stepped:
        starts = stated_times(plan.starts[0]).tolist()
        return replace(
            described,
            tau=starts[1] if len(starts) == 2 else None,
            taus=tuple(starts[1:]) if model.law else None,
            steps=tuple(map(Step, labels, starts, failures.tolist())),
        )
    figures, failures = _figures(problem, whole)
    shares, sizes = plan.shares[0].tolist(), whole.group_sizes(units).tolist()
    groups = tuple(map(Group, labels, shares, sizes, failures.tolist()))
    return replace(described, share=shares[-1], groups=groups, in_whole_units=figures)


def _figures(problem: Problem, plan: Plans) -> tuple[Figures, Floats]:
    """With each stage's failures."""
    model, point, gav = problem.assumed.model, problem.assumed.point, Criterion("gav", None)
    information, [failures] = problem.expectation(plan)
    loss, at_use = problem.nominal_loss(plan), plan.stresses[0] == model.use_stress
    se = np.sqrt(variances(model, information[0])) * model.slopes(point)
    [gav_loss] = gav.loss(model, gav.weights(model, point[None]), information)
    figures = Figures(
        criterion=float(np.exp(loss * problem.criterion.degree(model))),
        gav=float(np.exp(gav_loss * len(se))),
        failures_use=float(failures[at_use].sum()),
        failures_accelerated=float(failures[~at_use].sum()),
        censored=max(0.0, round(problem.constraints.size - float(failures.sum()), 9)),
        se=dict(zip(model.free_names, se.tolist(), strict=True)),
        efficiency=problem.efficiency(plan),
        precision=precision_of(problem, loss) if problem.criterion.target else None,
    )
    return figures, failures


def covariance(problem: Problem, plan: Plans, model: Model) -> Floats:
    """The asymptotic covariance of the model's free parameters; NaN if it does not exist."""
    [information] = problem.expectation(plan).information
    free = information[np.ix_(model.free, model.free)]
    slopes = model.slopes(problem.assumed.point)
    matrix: Floats = np.full(free.shape, np.nan)
    if np.isfinite(variances(model, information)).all():
        matrix[:] = np.linalg.inv(free) * np.outer(slopes, slopes)
    return matrix


def runnable(problem: Problem, whole: Plans) -> tuple[Model, Experiment]:
    """The test to simulate, without its unused stages, and the model to fit to it.

    A plan that never leaves use is analysed as one sample, with the factor held at its value.
    """
    model, used = problem.assumed.model, whole.used(problem.rule.end_time)[0]
    starts = whole.starts[0, used]
    schedule = Schedule((0.0, *starts[1:].tolist()), tuple(whole.stresses[0, used].tolist()))
    sizes = whole.group_sizes(problem.constraints.size)
    if _edge(model, whole, problem.rule.end_time) == "no-acceleration" and model.free[:-1].any():
        value = float(model.natural(problem.assumed.point)[-1])
        model = replace(model, fixed={**model.fixed, model.coefficient: value})
    return model, Experiment.planned(schedule, sizes[sizes > 0].tolist(), problem.rule)


def _edge(model: Model, plan: Plans, end_time: float | None) -> str | None:
    stresses = set(plan.stresses[plan.used(end_time)].tolist())
    if len(stresses) > 1:
        return None
    return "no-acceleration" if stresses == {model.use_stress} else "no-use"
