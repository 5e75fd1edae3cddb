"""Signed roots of the likelihood ratio in tests simulated under a null hypothesis."""

import math

from planner.arrays import Bools, Floats, Ints
from planner.kernel.compiling import compiled, new_output, new_vector, run
from planner.kernel.layout import CENTRE, CONVERGED, FREE, GRADIENT, VALUE
from planner.kernel.newton import maximise
from planner.kernel.sampler import draw
from planner.kernel.search import search

_STIFFNESS = 100.0
"""In units of one over the variance. What so soft a penalty leaves is then allowed for."""
_TOLERANCE = 0.02


@compiled
def signed_roots(
    invert: int,
    truth: Floats,
    marks: Floats,
    units: Ints,
    removals: Floats,
    failures: int,
    likelihood: int,
    masks: Bools,
    starts: Floats,
    powers: Floats,
    effect: int,
    first: int,
    concave: bool,
    prior: Floats,
    segments: Floats,
    rows: Floats,
    tallies: Floats,
    free: Bools,
    quantity: int,
    conditions: Floats,
    nodes: Floats,
    exponentials: Floats,
    centres: Floats,
    roots: Floats,
) -> None:
    """For each row of `exponentials`, draw a test and write its root: NaN if it has no estimate,
    and infinity if it has no failure.

    The hypothesis is that one thing is as in `truth`: the parameter that `free` holds and `masks`
    does not, or else the `quantity`. The root is positive where its estimate is larger.
    """
    size, pinned = len(truth), -1
    for i in range(size):
        pinned = i if masks[FREE, i] and not free[i] else pinned
    point, out, measured = new_vector()[:size], new_output(), new_output()
    target = truth[pinned]
    if pinned < 0:
        run(quantity, truth, conditions, nodes, measured)
        target = measured[VALUE, 0]
    for r in range(len(exponentials)):
        for i in range(size if len(centres) else 0):
            prior[CENTRE, i] = centres[r, i]
        draw(invert, truth, marks, units, removals, failures, exponentials[r], segments, rows)
        status = search(
            likelihood, segments, rows, masks, starts, powers, effect, first, concave, prior,
            False, tallies, point, out,
        )  # fmt: skip
        if status != CONVERGED:
            failed = 0.0
            for i in range(len(tallies)):
                failed += tallies[i]
            roots[r] = math.nan if failed > 0 else math.inf
            continue
        highest, estimate, stiffness = out[VALUE, 0], point[pinned], 0.0
        if pinned < 0:
            run(quantity, point, conditions, nodes, measured)
            estimate, variance = measured[VALUE, 0], 0.0
            for i in range(size):
                for j in range(size):
                    variance += measured[GRADIENT, i] * out[i, j] * measured[GRADIENT, j]
            stiffness = _STIFFNESS / (variance if variance < 1 else 1.0)
        for i in range(size):
            point[i] = truth[i]
        maximise(
            likelihood, segments, rows, prior, quantity, conditions, nodes, target, stiffness,
            free, point, _TOLERANCE, -math.inf, out,
        )  # fmt: skip
        fall = highest - out[VALUE, 0]
        if pinned < 0:
            run(quantity, point, conditions, nodes, measured)
            fall += 0.5 * stiffness * (measured[VALUE, 0] - target) ** 2
        roots[r] = math.copysign(math.sqrt(2 * fall) if fall > 0 else 0.0, estimate - target)
