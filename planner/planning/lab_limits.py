"""How far plans break the limits of a lab."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from planner.arrays import Floats, Ints, quietly
from planner.model.relation import Relation
from planner.planning.constraints import Constraints
from planner.planning.lab import Lab
from planner.planning.plans import Plans


@quietly
def excesses(
    constraints: Constraints, relation: Relation, plans: Plans, failures: Callable[[], Floats]
) -> dict[str, Floats]:
    """How far each plan breaks each limit, by key of [lab].

    A figure is positive where the plan breaks the limit.
    """
    if (lab := constraints.lab) is None:
        return {}
    end, found = constraints.stopping.end_time, dict[str, Floats]()
    sizes = constraints.size * plans.shares
    if lab.chambers:
        ends = plans.end_times(end)
        settings = plans.settings(relation)
        if _on_one_schedule(plans, settings):
            longest = min(each.end_time for each in lab.together(constraints.size))
            held = (ends.max(axis=1) <= longest).tolist()
        else:
            rows = zip(sizes.tolist(), ends.tolist(), settings.tolist(), strict=True)
            held = [lab.holds(*row) for row in rows]
        found["chambers"] = np.where(held, -1.0, 1.0)
    if lab.min_units:
        found["min_units"] = np.log(lab.min_units / np.where(sizes > 0, sizes, np.inf).min(axis=1))
    if lab.min_failures:
        least = np.where(plans.used(end), failures(), np.inf).min(axis=1)
        found["min_failures"] = np.log(lab.min_failures / np.maximum(least, 1e-300))
    found |= stress_excesses(constraints, relation, plans)
    return {key: np.maximum(values - 1e-9, -1) for key, values in found.items()}


@quietly
def stress_excesses(
    constraints: Constraints, relation: Relation, plans: Plans
) -> dict[str, Floats]:
    """The `excesses` over those limits that concern only the stresses."""
    if (lab := constraints.lab) is None:
        return {}
    schedule, found = plans.schedule, dict[str, Floats]()
    running = plans.running(constraints.stopping.end_time)
    if lab.forbidden:
        met = lab.forbids(relation, schedule.stresses) | lab.forbids(relation, schedule.ends)
        found["forbidden"] = np.where((met & running).any(axis=1), 1.0, -1.0)
    if lab.linear:
        margins = [
            own.margin(at) for own in lab.linear for at in (schedule.stresses, schedule.ends)
        ]
        broken = np.where(running, -np.min(margins, axis=0), -np.inf).max(axis=1)
        found["linear"] = broken / max(1 + abs(own.least) for own in lab.linear) + 1e-9 * (
            broken > 0
        )
    if lab.max_rate and schedule.ramped:
        rates = (
            np.abs(schedule.ends - schedule.stresses) / (schedule.stops() - plans.starts)[..., None]
        )
        steepest = np.where(running[..., None], rates / lab.max_rate, 0).max(axis=(1, 2))
        found["max_rate"] = np.log(steepest) - 1e-9
    return found


def chambers_needed(constraints: Constraints, relation: Relation, plan: Plans) -> int:
    """The number of chambers that one plan needs.

    If the lab cannot hold it, that is one for each setting.
    """
    lab, settings = constraints.lab or Lab(), plan.settings(relation)
    if _on_one_schedule(plan, settings):
        return len(lab.together(constraints.size))
    sizes = (constraints.size * plan.shares[0]).tolist()
    loads = sizes, plan.end_times(constraints.stopping.end_time)[0].tolist(), settings[0].tolist()
    return len(set(lab.assigned(*loads) or Lab().assigned(*loads) or ()) - {-1})


def _on_one_schedule(plans: Plans, settings: Ints) -> bool:
    """Whether all units step or ramp together, and so may fill any number of chambers."""
    return not plans.schedule.steady and not settings.any()
