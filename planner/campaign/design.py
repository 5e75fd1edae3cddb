"""The `design` command's work: solve, then describe the answer from every side."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from planner.arrays import quietly
from planner.campaign import pilot
from planner.campaign.solving import Solution, own_plan, solve
from planner.errors import InputError
from planner.estimation.request import FitRequest, IntervalRequest
from planner.files.designs.reader import DesignSpec
from planner.planning import comparisons, monte_carlo, rounding
from planner.planning.describe import describe
from planner.planning.plans import Plans
from planner.planning.results import Design, Plan

RISK_WARNING = 0.05


def run_design(spec: DesignSpec, seed: int, details: bool) -> Design:
    assumptions = pilot.assumptions(
        spec, FitRequest(IntervalRequest()) if details else pilot.ESTIMATES_ONLY
    )
    return design_on(
        spec,
        assumptions,
        solve(spec, assumptions, seed) if assumptions.candidates else None,
        seed,
        details,
    )


@quietly
def design_on(
    spec: DesignSpec,
    assumptions: pilot.Assumptions,
    solution: Solution | None,
    seed: int,
    details: bool,
) -> Design:
    model = spec.guess.model
    design = Design(
        status="ok",
        warnings=assumptions.warnings,
        title=spec.title,
        time_unit=spec.time_unit,
        family=model.family.name,
        effect=model.effect,
        fixed=dict(model.fixed),
        law=model.law,
        goal=spec.goal,
        fit=assumptions.fit,
        inputs=spec.inputs,
    )
    if solution is None:
        assert assumptions.fit is not None
        return replace(design, status=assumptions.fit.status, message=assumptions.no_values)

    problem = solution.problem
    values = {name: float(f"{v:.14g}") for name, v in model.values(problem.assumed.point).items()}
    design = replace(design, values=values, problem=problem, removal_search=solution.removal_search)
    if len(assumptions.candidates) > 1:
        weights = {each.model.family.name: each.weight for each in assumptions.candidates}
        design = replace(design, family_weights=weights)
    if solution.shortfall:
        design = replace(design, status="infeasible", message=solution.shortfall)
    if solution.plan is None or solution.whole is None:
        return design

    in_full = details and not solution.shortfall
    view = _Viewer(spec, solution, seed, in_full)
    best = view(solution.plan, solution.whole)
    design = replace(design, nearest=best) if solution.shortfall else replace(design, optimum=best)
    try:
        if own := own_plan(problem.constraints):
            design = replace(design, given=view(*own))
    except InputError as clash:  # with an end time that sizing chose
        design = replace(design, warnings=(*design.warnings, f"Your own plan is left out: {clash}"))
    if solution.choice:
        choice = solution.choice
        design = replace(
            design,
            optimum=replace(best, simulated_error=choice.error),
            asymptotic=replace(
                comparisons.best_plan(problem), simulated_error=choice.asymptotic_error
            ),
            gain=choice.gain,
        )
    if in_full:
        design = _with_comparisons(design, view)
    simulated = in_full or solution.choice
    return replace(
        design, seed=seed if simulated else None, warnings=(*design.warnings, *_cautions(design))
    )


class _Viewer:
    """Describes plans; in full, with what they keep if the values are off, and their simulation."""

    def __init__(self, spec: DesignSpec, solution: Solution, seed: int, in_full: bool) -> None:
        self._problem, self._costs, self._seed = solution.problem, spec.costs, seed
        self._what_if = (
            comparisons.WhatIf(self._problem, spec.uncertainty.ranges) if in_full else None
        )

    def __call__(self, plan: Plans, whole: Plans, simulate: bool = True) -> Plan:
        problem = self._problem
        described = describe(problem, plan, whole, self._costs)
        if self._what_if is None:
            return described
        simulate &= problem.constraints.size <= monte_carlo.LARGEST
        return replace(
            described,
            sensitivity=self._what_if.of(plan),
            robustness=comparisons.robustness(problem, plan) if problem.scenarios else None,
            inspection_efficiency=comparisons.inspection_efficiency(problem, plan),
            simulation=monte_carlo.check(problem, whole, self._seed) if simulate else None,
        )


def _with_comparisons(design: Design, view: _Viewer) -> Design:
    problem, local = design.problem, None
    assert problem is not None and design.optimum is not None
    if problem.local is not problem:
        best = problem.local.best
        local = view(best, rounding.best_whole(problem.local, best), simulate=False)
    window = comparisons.window(problem)
    if design.asymptotic:
        design = replace(design, asymptotic=replace(design.asymptotic, window=window))
    elif design.optimum:
        design = replace(design, optimum=replace(design.optimum, window=window))
    criteria, alternative = (
        comparisons.across_criteria(problem),
        comparisons.other_schedule(problem),
    )
    return replace(design, local=local, criteria=criteria, alternative=alternative)


def _cautions(design: Design) -> Iterator[str]:
    problem = design.problem
    for name, plan in (("The best plan", design.optimum), ("Your plan", design.given)):
        if plan is None:
            continue
        if plan.empty_stage_risk > RISK_WARNING:
            remedy = " Set goal.max_risk, or test more units." if plan is design.optimum else ""
            yield (
                f"{name} has a {100 * plan.empty_stage_risk:.3g}% risk that a "
                f"{'stage' if plan.steps else 'group'} ends with no failure.{remedy}"
            )
        if (check := plan.simulation) and not check.holds:
            yield (
                f"{name} does not keep its asymptotic promise at {plan.units:,} units: in "
                f"simulation, {' and '.join(monte_carlo.faults(check))}."
            )
    if problem and problem.goal.robust and (lost := int((~problem.uncertain.counted).sum())):
        yield (
            f"Under {lost} of {len(problem.uncertain.counted)} scenarios no plan estimates "
            "anything, so they are left out."
        )
