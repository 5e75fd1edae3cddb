"""Profile-likelihood limits by Newton's method on the Lagrangian, where the data leave no doubt.

Each step maximises the quadratic model of the likelihood with the quantity moved by t, and takes
the t at which that model has fallen far enough. What does not settle is NaN, for a slower search.
"""

import math

from planner.arrays import Bools, Floats, Ints
from planner.kernel.compiling import compiled, inlined, internal, new_output, new_vector, run
from planner.kernel.layout import CENTRE, CONVERGED, FREE, GRADIENT, VALUE
from planner.kernel.newton import add_prior, is_finite, newton_step
from planner.kernel.search import tier_needed

UNASSURED, CONCAVE_GIVEN_SLOPES, CONCAVE = range(3)
"""What is known of a likelihood's form. The less, the more is asked of the data."""

_SHARP_VARIANCE = 0.3
_TURNS = 25
_TOLERANCE = 2e-4
"""The last step is taken too, which leaves about the square of this."""
_LONGEST_STEP, _FARTHEST = 2.0, 12.0


@compiled
def limits_of_each(
    likelihood: int,
    segments: Floats,
    rows: Floats,
    masks: Bools,
    first: int,
    assurance: int,
    prior: Floats,
    centres: Floats,
    statuses: Ints,
    tallies: Floats,
    points: Floats,
    covariances: Floats,
    entry: int,
    quantity: int,
    conditions: Floats,
    nodes: Floats,
    depths: Floats,
    limits: Floats,
    reached: Floats,
) -> None:
    """For each fitted data set, write the limit at each signed depth, and the point there.

    The limit is of one `entry` of the point, or if that is -1 of the `quantity`.
    """
    size, top = points.shape[1], new_output()
    held = entry, quantity, conditions, nodes
    for r in range(len(statuses)):
        trusted = statuses[r] == CONVERGED and _has_one_branch(
            assurance, masks, first, tallies[r], covariances[r]
        )
        if trusted:
            for i in range(size if len(centres) else 0):
                prior[CENTRE, i] = centres[r, i]
            run(likelihood, points[r], segments[r], rows[r], top)
            add_prior(prior, points[r], top)
        for k in range(len(depths)):
            limits[r, k] = math.nan
            if trusted:
                for i in range(size):
                    reached[r, k, i] = points[r, i]
                data = likelihood, segments[r], rows[r], prior
                limits[r, k] = _limit(data, masks[FREE], top, held, depths[k], reached[r, k])


@internal
def _has_one_branch(
    assurance: int, masks: Bools, first: int, tallies: Floats, covariance: Floats
) -> bool:
    """The thresholds were set by comparing with the careful search on random samples."""
    spare, sharp = -1, True
    for stage in range(len(tallies)):
        spare += tallies[stage] > 0
    for i in range(masks.shape[1]):
        spare -= masks[FREE, i] and i >= first
        sharp &= covariance[i, i] < _SHARP_VARIANCE
    if assurance == CONCAVE or (assurance == CONCAVE_GIVEN_SLOPES and spare >= 0):
        return True
    return sharp and tier_needed(masks, first, tallies, CONVERGED, covariance) == 0


@inlined
def _limit(
    data: tuple[int, Floats, Floats, Floats],
    free: Bools,
    top: Floats,
    held: tuple[int, int, Floats, Floats],
    depth: float,
    point: Floats,
) -> float:
    likelihood, segments, rows, prior = data
    size, side = len(free), math.copysign(1.0, depth)
    here, measured, inverse, step, toward = (
        new_output(),
        new_output(),
        new_output(),
        new_vector(),
        new_vector(),
    )
    floor, multiplier, travelled = top[VALUE, 0] - depth * depth / 2, 0.0, 0.0
    for i in range(size):
        here[GRADIENT, i] = top[GRADIENT, i]
        for j in range(size):
            here[i, j] = top[i, j]
    here[VALUE, 0] = top[VALUE, 0]
    stiffness = 0.0
    for turn in range(_TURNS):
        _measure(held, point, measured)
        # A stiffness along the quantity's gradient makes the matrix positive definite even where
        # the profile is convex. It is taken out again below.
        for i in range(size):
            for j in range(size):
                here[i, j] += (
                    stiffness * measured[GRADIENT, i] * measured[GRADIENT, j]
                    - multiplier * measured[i, j]
                )
        if not newton_step(here, free, 0.0, inverse, step) < math.inf:
            return math.nan
        variance = along = gain = 0.0
        for i in range(size):
            toward[i] = 0.0
            for j in range(size):
                toward[i] += inverse[i, j] * measured[GRADIENT, j]
            variance += toward[i] * measured[GRADIENT, i]
            along += step[i] * measured[GRADIENT, i]
            gain += step[i] * here[GRADIENT, i]
        # The model's height over the floor is spare + slope × t - curvature × t² / 2.
        spare = here[VALUE, 0] - floor + (gain - along * along / variance) / 2
        slope, curvature = along / variance, 1 / variance - stiffness
        square = slope * slope + 2 * curvature * spare
        if turn and not side * slope < 0:
            return math.nan
        root = math.sqrt(square) if square > 0 else abs(slope)
        t = 2 * spare / (side * root - slope)
        multiplier, length = -side * root, 0.0
        for i in range(size):
            step[i] += (t - along) / variance * toward[i]
            length += step[i] * step[i]
        length = math.sqrt(length)
        part = 1.0 if length < _LONGEST_STEP else _LONGEST_STEP / length
        for i in range(size):
            point[i] += part * step[i]
        if turn and length < _TOLERANCE and abs(spare) < _TOLERANCE:
            _measure(held, point, measured)
            return float(measured[VALUE, 0])
        travelled += part * length
        stiffness = stiffness if turn else 10 / variance
        run(likelihood, point, segments, rows, here)
        add_prior(prior, point, here)
        if not (is_finite(here, size) and travelled < _FARTHEST):
            return math.nan
    return math.nan


@internal
def _measure(held: tuple[int, int, Floats, Floats], point: Floats, out: Floats) -> None:
    """As a loop puts it out: with the Hessian negated."""
    entry, quantity, conditions, nodes = held
    if entry < 0:
        run(quantity, point, conditions, nodes, out)
        return
    for i in range(len(point)):
        out[GRADIENT, i] = 1.0 if i == entry else 0.0
        for j in range(len(point)):
            out[i, j] = 0.0
    out[VALUE, 0] = point[entry]
