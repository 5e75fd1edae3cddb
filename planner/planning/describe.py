"""The figures that describe one plan."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from planner.arrays import Floats, quietly
from planner.model.goal import Costs
from planner.model.model import Model
from planner.model.schedule import Schedule
from planner.model.stopping import Experiment
from planner.planning import rounding
from planner.planning.criteria import Criterion, variances
from planner.planning.plans import NEVER, Plans
from planner.planning.problem import Problem
from planner.planning.results import Group, Plan, Step
from planner.planning.risk import median_duration
from planner.planning.sizing import precision_of


@quietly
def describe(problem: Problem, plan: Plans, whole: Plans, costs: Costs | None = None) -> Plan:
    """The risk and the duration are those of `whole`, the same plan in whole units."""
    model, point, units, rule = (
        problem.belief.model,
        problem.belief.point,
        problem.frame.size,
        problem.rule,
    )
    information, [failures] = problem.expectation(plan)
    slopes, loss = model.slopes(point), problem.nominal_loss(plan)
    se, gav = np.sqrt(variances(model, information[0])) * slopes, Criterion("gav", None)
    [gav_loss] = gav.loss(model, gav.weights(model, point[None]), information)
    stresses, at_use = plan.stresses[0].tolist(), plan.stresses[0] == model.use_stress
    labels = stresses if model.law else [model.stress_name(stress) for stress in stresses]
    starts = [math.inf if t >= NEVER else t if t > 1e-200 else 0.0 for t in plan.starts[0].tolist()]
    duration = median_duration(model, point, whole, units, rule)
    criteria = np.exp([loss * problem.criterion.degree(model), gav_loss * len(se)])
    described = Plan(
        low_stress=stresses[0] if problem.frame.levels else None,
        units=units,
        end_time=rule.end_time,
        failures=rule.failures,
        removals=rule.removals,
        inspections=rule.inspections or None,
        edge=_edge(model, plan, rule.end_time),
        criterion=float(criteria[0]),
        gav=float(criteria[1]),
        failures_use=float(failures[at_use].sum()),
        failures_accelerated=float(failures[~at_use].sum()),
        censored=max(0.0, round(units - float(failures.sum()), 9)),
        median_duration=duration,
        empty_stage_risk=float(problem.risk(whole)[0]),
        se=dict(zip(model.free_names, se.tolist(), strict=True)),
        efficiency=problem.efficiency(plan),
        precision=precision_of(problem, loss) if problem.criterion.target else None,
        cost=costs.of(units, rule.end_time or duration) if costs else None,
    )
    if plan.stepped:
        steps = tuple(map(Step, labels, starts, failures.tolist()))
        tau, taus = (
            starts[1] if len(starts) == 2 else None,
            tuple(starts[1:]) if model.law else None,
        )
        return replace(described, tau=tau, taus=taus, steps=steps)
    shares, sizes = plan.shares[0].tolist(), rounding.group_sizes(whole, units).tolist()
    groups = tuple(map(Group, labels, shares, sizes, failures.tolist()))
    return replace(described, share=shares[-1], groups=groups)


def covariance(problem: Problem, plan: Plans, model: Model) -> Floats:
    """The asymptotic covariance of the model's free parameters; NaN if it does not exist."""
    [information] = problem.expectation(plan).information
    free = information[np.ix_(model.free, model.free)]
    slopes = model.slopes(problem.belief.point)
    matrix: Floats = np.full(free.shape, np.nan)
    if np.isfinite(variances(model, information)).all():
        matrix[:] = np.linalg.inv(free) * np.outer(slopes, slopes)
    return matrix


def runnable(problem: Problem, whole: Plans) -> tuple[Model, Experiment]:
    """The test to simulate, without its unused stages, and the model to fit to it.

    A plan that never leaves use is analysed as one sample, with the factor held at its value.
    """
    model, used = problem.belief.model, whole.used(problem.rule.end_time)[0]
    starts = whole.starts[0, used]
    schedule = Schedule((0.0, *starts[1:].tolist()), tuple(whole.stresses[0, used].tolist()))
    sizes = rounding.group_sizes(whole, problem.frame.size)
    if _edge(model, whole, problem.rule.end_time) == "no-acceleration" and model.free[:-1].any():
        value = float(model.natural(problem.belief.point)[-1])
        model = replace(model, fixed={**model.fixed, model.coefficient: value})
    return model, Experiment.planned(schedule, sizes[sizes > 0].tolist(), problem.rule)


def _edge(model: Model, plan: Plans, end_time: float | None) -> str | None:
    stresses = set(plan.stresses[plan.used(end_time)].tolist())
    if len(stresses) > 1:
        return None
    return "no-acceleration" if stresses == {model.use_stress} else "no-use"
