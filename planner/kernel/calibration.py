"""Signed roots of the likelihood ratio in tests simulated under a null hypothesis."""

import math

from planner.arrays import Bools, Floats
from planner.kernel.compiling import compiled, new_output, new_vector, run
from planner.kernel.layout import CENTRE, CONVERGED, GRADIENT, VALUE
from planner.kernel.newton import add_prior, maximise
from planner.kernel.records import Fitted, Quantity

_STIFFNESS = 100.0
"""In units of one over the variance. What so soft a penalty leaves is then allowed for."""
_TOLERANCE = 0.02


@compiled
def signed_roots(
    likelihood: int,
    fitted: Fitted,
    prior: Floats,
    truth: Floats,
    free: Bools,
    pinned: int,
    quantity: Quantity,
    climbs: int,
    roots: Floats,
) -> None:
    """Write each fitted test's root: NaN if it has no estimate, and infinity if it has no failure.

    The hypothesis is that one thing is as in `truth`: the `pinned` entry, which is not `free`, or
    if that is -1 the `quantity`. The root is positive where its estimate is larger. The best fit
    under the hypothesis is climbed to from the truth and, with two `climbs`, from the estimate.
    """
    size, (loop, conditions, nodes) = len(truth), quantity
    point, out, measured = new_vector()[:size], new_output(), new_output()
    target, no_bounds = truth[pinned], new_vector()[:0]
    if pinned < 0:
        run(loop, truth, conditions, nodes, measured)
        target = measured[VALUE, 0]
    for r in range(len(roots)):
        if fitted.statuses[r] != CONVERGED:
            failed = 0.0
            for stage in range(fitted.failures.shape[1]):
                failed += fitted.failures[r, stage]
            roots[r] = math.nan if failed > 0 else math.inf
            continue
        if len(fitted.centres):
            for i in range(size):
                prior[CENTRE, i] = fitted.centres[r, i]
        segments, rows, best = fitted.segments[r], fitted.rows[r], fitted.points[r]
        run(likelihood, best, segments, rows, out)
        add_prior(prior, best, out)
        highest, estimate, stiffness = out[VALUE, 0], best[pinned], 0.0
        if pinned < 0:
            run(loop, best, conditions, nodes, measured)
            estimate, variance = measured[VALUE, 0], 0.0
            for i in range(size):
                for j in range(size):
                    product = measured[GRADIENT, i] * measured[GRADIENT, j]
                    variance += product * fitted.covariances[r, i, j]
            stiffness = _STIFFNESS / (variance if variance < 1 else 1.0)
        least = math.inf
        for climb in range(climbs):
            for i in range(size):
                from_truth = i == pinned or (climb == 0 and free[i])
                point[i] = truth[i] if from_truth else best[i]
            maximise(
                likelihood, segments, rows, prior, loop, conditions, nodes, target, stiffness,
                free, no_bounds, point, _TOLERANCE, -math.inf, out,
            )  # fmt: skip
            fall = highest - out[VALUE, 0]
            if pinned < 0:
                run(loop, point, conditions, nodes, measured)
                fall += 0.5 * stiffness * (measured[VALUE, 0] - target) ** 2
            if climb == 0 or fall < least:
                least = fall
        roots[r] = math.copysign(math.sqrt(2 * least) if least > 0 else 0.0, estimate - target)
