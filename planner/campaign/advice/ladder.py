"""The search for the least change that makes a test sound.

A *ladder* lists ever larger changes of one kind, such as more and more units. Designs, running
tests and demonstrations each bring their own ladders, and their own way to judge a rung.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import TypeVar

from planner.campaign.advice.verdict import SOUND
from planner.planning.monte_carlo import MOST_LOST
from planner.planning.results import Remedy

Rung = TypeVar("Rung")


def least_sound(
    ladder: Sequence[Rung],
    promising: Callable[[Rung], bool],
    judged: Callable[[Rung], Remedy | None],
    tries: int = 3,
) -> Remedy | None:
    """The remedy of the lowest rung that is judged sound, or None if none is found.

    `promising` is a cheap test, which every rung above a promising one should pass too. Only
    rungs from the first promising one on are `judged`, which may be costly.
    """
    if not ladder or not promising(ladder[-1]):
        return None
    below, rung = -1, len(ladder) - 1
    while rung - below > 1:
        middle = (below + rung) // 2
        if promising(ladder[middle]):
            rung = middle
        else:
            below = middle
    for _ in range(tries):
        remedy = judged(ladder[rung])
        if remedy and remedy.verdict == SOUND:
            return remedy
        if rung == len(ladder) - 1:
            break
        # Where fits fail for a reason that the cheap test cannot see, the next rung will not do.
        too_many_lost = max((remedy.no_estimate or 0) - MOST_LOST, 0) if remedy else 0
        rung = min(rung + 1 + int(10 * math.sqrt(too_many_lost)), len(ladder) - 1)
    return None
