"""A design laid out for reading: the recommendation first, then the tables behind it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import TypeVar

from planner.planning.results import Check, Design, Plan
from planner.report import fit_document, plan_words, wording
from planner.report.document import Document, Table
from planner.report.wording import MISSING, count, heading, number, percent, plural, timed

T = TypeVar("T")
Plans = Mapping[str, Plan]


def named_plans(design: Design) -> dict[str, Plan]:
    named = {
        "Best plan": design.optimum,
        "Nearest plan": design.nearest,
        "Your plan": design.given,
        "Asymptotic optimum": design.asymptotic,
        "Local optimum": design.local,
    }
    return {name: plan for name, plan in named.items() if plan}


def design_document(design: Design) -> Document:
    design = plan_words.as_run(design)
    plans = named_plans(design)
    tables = [
        *_plan_table(design, plans),
        *_check_table(design, plans),
        *_sensitivity_table(plans),
        *_criteria_table(design),
        *_schedule_table(design),
    ]
    if design.fit:
        for table in list(fit_document.estimate_tables(design.fit, with_life=False)):
            tables.append(
                Table(f"Pilot: {table.title.lower()}", table.header, table.rows, table.note)
            )
    title = design.title or "Test plan"
    return Document(title, list(_lead(design)), list(_assumptions(design)), tables, design.warnings)


def _lead(design: Design) -> Iterator[str]:
    best, given, unit = design.optimum, design.given, design.time_unit
    if best is None:
        yield f"No plan. {design.message}"
        return
    yield plan_words.recommendation(design, best)
    size = f"Test {plural(best.units, 'unit')}. {plan_words.stopping(best, unit)}"
    if best.median_duration != best.end_time:
        size += f" Half of such tests are over by {wording.moment(best.median_duration, unit, 3)}."
    yield f"{size} It costs {number(best.cost)}." if best.cost else size
    yield plan_words.merit(design, best)
    if given and given.efficiency > 0:
        needed = math.ceil(round(given.units * best.efficiency / given.efficiency, 6))
        matching = f": it needs about {needed:,} units to match the best plan's {best.units:,}"
        yield (
            f"Your own plan ({plan_words.setting(design, given)}) is {percent(given.efficiency)} "
            f"efficient{matching if best.units < needed < 1e12 else ''}."
        )
    elif given:
        yield "Your own plan cannot estimate what the goal asks for."


def _assumptions(design: Design) -> Iterator[str]:
    yield wording.model_sentence(design.family, design.effect, design.fixed, design.law)
    if design.values:
        yield f"Planning values: {wording.assignments(design.values)}."
    if design.fit:
        yield f"Pilot: {fit_document.echo(design.fit)}"
    if design.family_weights:
        weights = (f"{name} {percent(w, 0)}" for name, w in design.family_weights.items())
        yield f"Weights of the rival families: {', '.join(weights)}."
    if design.removal_search:
        yield f"Removals chosen by {design.removal_search}."


def _rows(plans: Mapping[str, T], rows: Mapping[str, Callable[[T], str | None]]) -> list[list[str]]:
    """A row for each figure that some plan has."""
    cells = {name: [figure(plan) for plan in plans.values()] for name, figure in rows.items()}
    return [[name, *(c or MISSING for c in row)] for name, row in cells.items() if any(row)]


def _if(value: float | None, form: Callable[[float], str] = number) -> str | None:
    return None if value is None else form(value)


def _figures(design: Design, plans: Plans) -> dict[str, Callable[[Plan], str | None]]:
    law, unit, first = design.law, design.time_unit, next(iter(plans.values()))
    rows: dict[str, Callable[[Plan], str | None]] = {
        "Plan": lambda p: plan_words.setting(design, p)
    }
    if law:
        rows["Failures at each stress"] = lambda p: ", ".join(
            map(count, plan_words.stage_failures(p))
        )
    else:
        rows["Failures at use, nP_u"] = lambda p: count(p.failures_use)
        rows["Failures accelerated, nP_a"] = lambda p: count(p.failures_accelerated)
    rows["Survivors"] = lambda p: count(p.censored)
    rows[heading("Median duration", unit)] = lambda p: number(p.median_duration)
    rows["Risk of an empty stage"] = lambda p: percent(p.empty_stage_risk, 2)
    rows |= {f"Std. error of {name}": partial(_standard_error, name) for name in first.se}
    rows["GAV"] = lambda p: number(p.gav)
    if design.goal.criterion != "gav":
        rows["Criterion (a variance)"] = lambda p: number(p.criterion)
        rows[f"{wording.level(design.goal.confidence)} precision, ×/÷"] = lambda p: _if(p.precision)
    rows["Cost"] = lambda p: _if(p.cost)
    rows["Efficiency"] = lambda p: percent(p.efficiency)
    return rows


def _standard_error(name: str, plan: Plan) -> str:
    return number(plan.se[name])


def _plan_table(design: Design, plans: Plans) -> Iterator[Table]:
    if not plans:
        return
    rows = _figures(design, plans) | {
        "  against continuous watch": lambda p: _if(p.inspection_efficiency, percent),
        "  mean over the uncertainty": lambda p: (
            p.robustness and percent(p.robustness.mean_efficiency)
        ),
        "  lowest over the uncertainty": lambda p: (
            p.robustness and percent(p.robustness.lowest_efficiency)
        ),
        "Simulated error, 0 to 1": lambda p: (
            (e := p.simulated_error) and f"{e.error:.4f} ± {e.error_se:.4f}"
        ),
        "Tests that miss": lambda p: p.simulated_error and percent(p.simulated_error.misses),
    }
    note = "A plan at 50% efficiency needs twice the units."
    if gain := design.gain:
        note += (
            f" On {gain.replicates:,} fresh draws the simulated choice lowers the error by "
            f"{gain.difference:.4f} ± {gain.se:.4f}"
        )
        note += "." if gain.difference > 2 * gain.se else ": no clear gain, so either plan will do."
    yield Table("What to expect", ["", *plans], _rows(plans, rows), note)


def _check_table(design: Design, plans: Plans) -> Iterator[Table]:
    checks = {name: plan.simulation for name, plan in plans.items() if plan.simulation}
    if not checks:
        return
    rows: dict[str, Callable[[Check], str | None]] = {
        "Tests with no estimate": lambda c: percent(c.no_estimate),
        "Median precision, ×/÷": lambda c: _if(c.median_precision),
    }
    for name in design.values or ():
        rows[f"Error of {name} over that promised"] = partial(_error_ratio, name)
    rows["Lowest 95% log-Wald coverage"] = lambda c: percent(min(c.coverage.values()))
    rows["The asymptotic promise holds"] = lambda c: "yes" if c.holds else "no"
    replicates = next(iter(checks.values())).replicates
    note = f"{replicates:,} simulated tests of each plan, with seed {design.seed}."
    yield Table("Checked by simulation", ["", *checks], _rows(checks, rows), note)


def _error_ratio(name: str, check: Check) -> str | None:
    ratio = check.error_ratio.get(name, math.nan)
    return None if math.isnan(ratio) else f"{ratio:.2f}"


def _sensitivity_table(plans: Plans) -> Iterator[Table]:
    columns = {name: plan.sensitivity for name, plan in plans.items() if plan.sensitivity}
    if columns:
        rows = [
            [
                f"{same[0].parameter} = {number(same[0].value, 3)}",
                *(percent(s.efficiency) for s in same),
            ]
            for same in zip(*columns.values(), strict=True)
        ]
        yield Table("Efficiency kept if a planning value is off", ["If really", *columns], rows)


def _criteria_table(design: Design) -> Iterator[Table]:
    optima = design.criteria or ()
    if len(optima) > 1:
        names = [optimum.criterion for optimum in optima]
        rows = [
            [
                o.criterion,
                plan_words.setting(design, o.plan),
                *(percent(o.efficiencies[n]) for n in names),
            ]
            for o in optima
        ]
        meanings = (
            f"{name}: {plan_words.goal_name(design.goal, design.time_unit, name)}."
            for name in names
            if name in ("quantile", "reliability")
        )
        title = "Each criterion's best plan, and its efficiency under each"
        yield Table(title, ["Best for", "Plan", *names], rows, " ".join(meanings), labels=2)


def _schedule_table(design: Design) -> Iterator[Table]:
    own, other = design.local or design.asymptotic or design.optimum, design.alternative
    if own and other:
        step, constant = (own, other) if own.steps else (other, own)
        plans = {"Step stress": step, "Constant stress": constant}
        rows = {
            k: f for k, f in _figures(design, plans).items() if not k.startswith(("Std.", "Cost"))
        }
        until = f" and {timed(own.end_time, design.time_unit, 5)}" if own.end_time else ""
        note = (
            f"The best of each kind for {plural(own.units, 'unit')}{until}, at the planning values."
        )
        yield Table("Step against constant stress", ["", *plans], _rows(plans, rows), note)
