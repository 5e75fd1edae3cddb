"""A chamber's log with fewer points, so that a plan's check by simulation is quick.

Every fit of a simulated test passes through each piece of the schedule, and a log can have many
thousands. The plan's own figures, and the `simulate` command, always use the whole log.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from planner.model.schedule import Schedule
from planner.planning.criteria import variances
from planner.planning.plans import Plans
from planner.planning.problem import Problem

_FEWEST_STEPS = 100
_TOLERANCE = 0.01
"""Relative, on each parameter's variance and each stage's failures."""


def for_simulation(problem: Problem, plan: Plans) -> Plans:
    """The plan with its logs averaged into the fewest steps that keep its figures."""
    model, pieces, steps = problem.assumed.model, np.bincount(plan.schedule.groups), _FEWEST_STEPS

    def figures(each: Plans) -> list[float]:
        [information], [failures], _ = problem.expectation(each)
        return [*variances(model, information), *failures]

    while 2 * steps < pieces.max():
        coarse = plan.following(averaged(plan.first, steps))
        if np.allclose(figures(coarse), figures(plan), rtol=_TOLERANCE, atol=0):
            return coarse
        steps *= 2
    return plan


def averaged(schedule: Schedule, steps: int) -> Schedule:
    """The schedule with long groups averaged into fewer pieces.

    Each group with more pieces than `steps` holds its mean stresses over each of that many runs
    of pieces. Its last piece, which holds for ever, stays as it is.
    """
    counts = np.bincount(schedule.groups)[schedule.groups]
    place = np.arange(len(counts)) - schedule.groups.searchsorted(schedule.groups)
    run = np.where(counts > steps, place * steps // np.maximum(counts - 1, 1), place)
    firsts = np.flatnonzero(schedule.opens | (np.diff(run, prepend=-1) != 0))
    lengths = np.nan_to_num(schedule.stops() - schedule.starts, posinf=1)[:, None]
    middles = (schedule.stresses + schedule.ends) / 2
    means = np.add.reduceat(middles * lengths, firsts) / np.add.reduceat(lengths, firsts)
    # Rounding must not move a stress that holds, such as a category.
    means = np.clip(means, *(each.reduceat(middles, firsts) for each in (np.minimum, np.maximum)))
    long = (counts > steps)[firsts, None]
    stresses = np.where(long, means, schedule.stresses[firsts])
    finals = np.where(long, means, schedule.ends[firsts])
    return replace(
        schedule,
        groups=schedule.groups[firsts],
        starts=schedule.starts[firsts],
        stresses=stresses,
        finals=None if (stresses == finals).all() else finals,
        merged=schedule.stages[firsts],
    )
