"""How far plans break the limits of a lab."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from planner.arrays import Floats, quietly
from planner.model.relation import Relation
from planner.planning.constraints import Constraints
from planner.planning.plans import Plans


@quietly
def excesses(
    constraints: Constraints, relation: Relation, plans: Plans, failures: Callable[[], Floats]
) -> dict[str, Floats]:
    """By key of [lab], a figure for each plan that is positive where the plan breaks it."""
    if (lab := constraints.lab) is None:
        return {}
    end, found = constraints.stopping.end_time, dict[str, Floats]()
    sizes, schedule = constraints.size * plans.shares, plans.schedule
    if lab.chambers:
        ends = plans.end_times(end)
        if schedule.group_count == 1 and not schedule.steady:
            longest = min(each.end_time for each in lab.together(constraints.size))
            held = (ends[:, 0] <= longest).tolist()
        else:
            held = [lab.holds(*pair) for pair in zip(sizes.tolist(), ends.tolist(), strict=True)]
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
    """Likewise for the limits on the stresses alone."""
    if (lab := constraints.lab) is None:
        return {}
    schedule, found = plans.schedule, dict[str, Floats]()
    running = plans.running(constraints.stopping.end_time)
    if lab.forbidden:
        met = lab.forbids(relation, schedule.stresses) | lab.forbids(relation, schedule.ends)
        found["forbidden"] = np.where((met & running).any(axis=1), 1.0, -1.0)
    if lab.max_rate and schedule.ramped:
        rates = (
            np.abs(schedule.ends - schedule.stresses) / (schedule.stops() - plans.starts)[..., None]
        )
        steepest = np.where(running[..., None], rates / lab.max_rate, 0).max(axis=(1, 2))
        found["max_rate"] = np.log(steepest) - 1e-9
    return found
