"""The `design` command's work: solve, then describe the answer from every side."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from planner.arrays import Floats, quietly
from planner.campaign import pilot
from planner.campaign.advice import demonstrating_instead
from planner.campaign.advice.remedies import Remedies
from planner.campaign.advice.verdict import FUTILE, SOUND, Advice, advise, with_riskier_plan
from planner.campaign.plan_checks import PlanChecker
from planner.campaign.solving import Solution, own_plan, restarted, solve
from planner.errors import InputError
from planner.estimation.request import ESTIMATES_ONLY, FitRequest, IntervalRequest
from planner.estimation.results import relation_fields
from planner.files.designs.reader import DesignSpec
from planner.model import shares
from planner.model.model import Model
from planner.planning import comparisons, monte_carlo, proof, rounding, windows
from planner.planning.plans import Plans
from planner.planning.results import Check, Design, Plan, PlannedMode

RISK_WARNING = 0.05
_RESTARTS = 3


def run_design(spec: DesignSpec, seed: int, details: bool) -> Design:
    assumptions = pilot.assumptions(
        spec, FitRequest(IntervalRequest()) if details else ESTIMATES_ONLY
    )
    return design_on(
        spec,
        assumptions,
        solve(spec, assumptions, seed) if assumptions.candidates else None,
        seed,
        details,
        advised=details,
    )


@quietly
def design_on(
    spec: DesignSpec,
    assumptions: pilot.Assumptions,
    solution: Solution | None,
    seed: int,
    details: bool,
    advised: bool,
) -> Design:
    """If a plan that is met on the way beats the optimum, the search goes on from that plan."""
    design = _described(spec, assumptions, solution, seed, details, advised)
    for _ in range(_RESTARTS):
        if solution is None or (better := restarted(solution, _rivals(design))) is solution:
            break
        solution = better
        design = _described(spec, assumptions, solution, seed, details, advised)
    return design


def _rivals(design: Design) -> list[Plans]:
    """The plans of the optimum's own size that other searches found."""
    if (best := design.optimum) is None or not (design.recommended or design.criteria):
        return []
    others = [best, design.recommended, design.local, *(c.plan for c in design.criteria or ())]
    return [plan.candidate for plan in others if plan and plan.units == best.units]


def _described(
    spec: DesignSpec,
    assumptions: pilot.Assumptions,
    solution: Solution | None,
    seed: int,
    details: bool,
    advised: bool,
) -> Design:
    model = spec.guess.model
    design = Design(
        status="ok",
        warnings=assumptions.warnings,
        title=spec.title,
        time_unit=spec.time_unit,
        family=model.family.name,
        effect=model.effect if model.accelerated else None,
        fixed=dict(model.fixed),
        **relation_fields(model),
        goal=spec.goal,
        fit=assumptions.fit,
        inputs=spec.inputs,
    )
    if solution is None:
        assert assumptions.fit is not None
        return replace(design, status=assumptions.fit.status, message=assumptions.no_values)

    problem = solution.problem
    values = model.stated_values(problem.assumed.point)
    design = replace(design, values=values, problem=problem, removal_search=solution.removal_search)
    if model.modes:
        design = replace(design, modes=_modes(model, problem.assumed.point, spec.goal.quantile))
    if len(assumptions.candidates) > 1:
        weights = {each.model.family.name: each.weight for each in assumptions.candidates}
        design = replace(design, family_weights=weights)
    if solution.shortfall:
        design = replace(design, status="infeasible", message=solution.shortfall)
    in_full = details and not solution.shortfall
    view = PlanChecker(spec, solution, seed, details, in_full)
    if advised:
        design = _with_advice(
            design, spec, assumptions, view, advise(spec, solution, seed), details
        )
    if solution.plan is None or solution.whole is None:
        return design

    if not problem.constraints.searched:
        given = design.recommended or view(solution.plan, solution.whole)
        own_verdict = view.verdict_on(solution.whole) if advised else None
        design = replace(design, given=given, given_verdict=own_verdict)
        return replace(design, warnings=(*design.warnings, *_cautions(design)))

    best = view(solution.plan, solution.whole)
    design = replace(design, nearest=best) if solution.shortfall else replace(design, optimum=best)
    try:
        if own := own_plan(problem.constraints):
            design = replace(design, given=view.as_run(*own))
            if advised:
                design = replace(design, given_verdict=view.verdict_on(own[1]))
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
    simulated = advised or solution.choice
    return replace(
        design, seed=seed if simulated else None, warnings=(*design.warnings, *_cautions(design))
    )


def _modes(model: Model, point: Floats, fraction: float) -> dict[str, PlannedMode]:
    field, found = shares.in_field(model, point, fraction), {}
    for name, own, entries in model.modes:
        values = own.stated_values(point[entries])
        found[name] = PlannedMode(own.family.name, own.effect, values, own.fixed, field[name])
    return found


def _with_advice(
    design: Design,
    spec: DesignSpec,
    assumptions: pilot.Assumptions,
    view: PlanChecker,
    advice: Advice,
    details: bool,
) -> Design:
    """The verdict is read after the plan's full check, so that it rests on the figures shown."""
    plan = view.recommended(advice, advice.plan) if advice.plan else None
    quantity = advice.problem.headline.goal.criterion
    design = replace(design, recommended=plan, verdict=advice.verdict, quantity=quantity)
    if not details:
        return design
    advice = with_riskier_plan(advice)
    if advice.riskier:
        design = replace(design, riskier=view.checked(advice, advice.riskier))
    search = Remedies(spec, assumptions, advice, view.seed)
    remedies, improvement = search.find(design.verdict == SOUND and design.status == "ok")
    if (
        design.verdict == FUTILE
        and not design.modes
        and (other := demonstrating_instead.demonstration(spec, advice.problem))
    ):
        remedies = (*remedies, other)
    return replace(design, remedies=remedies, improvement=improvement, seed=view.seed)


def _with_comparisons(design: Design, view: PlanChecker) -> Design:
    problem, local = design.problem, None
    assert problem is not None and design.optimum is not None
    if problem.local is not problem:
        best = problem.local.best
        local = view(best, rounding.best_whole(problem.local, best), simulate=False)
    if design.asymptotic:
        design = replace(design, asymptotic=windows.with_windows(design.asymptotic, problem))
    elif design.optimum:
        design = replace(design, optimum=windows.with_windows(design.optimum, problem))
    if proof.applies(problem):
        whole = rounding.best_whole(problem, problem.best)
        design = replace(design, proof=proof.prove(problem, problem.best, whole))
    criteria, alternative = (
        comparisons.across_criteria(problem),
        comparisons.other_schedule(problem),
    )
    kinds = partial(comparisons.across_kinds, problem, alternative)
    return replace(
        design, local=local, criteria=criteria, alternative=alternative, compare_kinds=kinds
    )


def _cautions(design: Design) -> Iterator[str]:
    problem = design.problem
    best, given = design.optimum, design.given
    advised = None if design.recommended is given else design.recommended
    if best and best.simulation and best.simulation.no_estimate > monte_carlo.MOST_LOST:
        yield f"The optimum {_lost(best.simulation)}: go by the verdict."
    elif best and not design.verdict and best.empty_stage_risk > RISK_WARNING:
        yield f"The best plan {_risk(best)}. A verdict would say whether the test is worth running."
    if given:
        faults = [_risk(given)] * (given.empty_stage_risk > RISK_WARNING)
        if given.simulation and given.simulation.no_estimate > monte_carlo.MOST_LOST:
            faults.append(_lost(given.simulation))
        if problem and (
            broken := [k for k, e in problem.lab_excesses(given.candidate).items() if e[0] > 0]
        ):
            faults.append(f"breaks {' and '.join(f'lab.{key}' for key in broken)}")
        if faults:
            yield f"Your plan {', and '.join(faults)}."
    for name, plan in {"the recommended plan": advised, "your plan": given}.items():
        check = plan.simulation if plan and design.verdict != FUTILE else None
        if check and (faults := monte_carlo.faults(check, design.relation)):
            yield f"Theory flatters {name}: in simulation, {' and '.join(faults)}."
    if (
        problem
        and best
        and problem.constraints.regional
        and problem.constraints.levels == "compromise"
    ):
        conditions = {str(group.stress) for group in best.groups or () if group.units}
        if len(conditions) < problem.least_groups:
            yield "The levels leave no condition to spare, so this plan cannot test the law."
    if problem and problem.goal.robust and (lost := int((~problem.uncertain.counted).sum())):
        yield (
            f"Under {lost} of {len(problem.uncertain.counted)} scenarios no plan estimates "
            "anything, so they are left out."
        )


def _risk(plan: Plan) -> str:
    part = "stage" if plan.steps else "group"
    return f"has a {100 * plan.empty_stage_risk:.3g}% risk that a {part} ends with no failure"


def _lost(check: Check) -> str:
    return f"gives no estimate in {100 * check.no_estimate:.3g}% of simulated tests"
