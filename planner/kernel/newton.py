"""Newton's method inside a trust region: one climb from one starting point."""

import math

from planner.arrays import Bools, Floats
from planner.kernel.compiling import compiled, internal, new_output, new_vector, run
from planner.kernel.layout import (
    CENTRE,
    CONVERGED,
    GRADIENT,
    NO_FINITE_MAXIMUM,
    NOT_CONVERGED,
    PRECISION,
    VALUE,
)

_ITERATIONS = 400
_FIRST_RADIUS, _LARGEST_RADIUS = 2.0, 4.0
LOOSE_VARIANCE = 1e6
"""A maximum this flat in a log parameter is within about 1e-6 of the likelihood's limit."""
_NO_LOG = 750.0
"""An entry this large is not the log of any number, so its variance is judged by its size."""
_TIGHT_VARIANCE = 1e-15
"""One this sharp is rounding error, unless the entry itself is far below 1."""
_KNIFE_EDGE = 1e9
"""On a crest this much longer than wide, a step can be short with no maximum in sight."""
FAR = 6.0
"""A climb that gives up this far from its start, in a log parameter, was running away."""


@compiled
def maximise(
    loop: int,
    segments: Floats,
    rows: Floats,
    prior: Floats,
    quantity: int,
    conditions: Floats,
    nodes: Floats,
    target: float,
    stiffness: float,
    free: Bools,
    bounds: Floats,
    point: Floats,
    tolerance: float,
    rival: float,
    out: Floats,
) -> int:
    """Move the `free` entries of `point` uphill, and return how the climb ended.

    `out` gets the log-likelihood, less the `prior`'s penalty, and at a maximum the covariance. The
    climb stops once a full Newton step is under `tolerance` both in the parameters and in standard
    errors. It takes that step, which leaves an error of about the square of `tolerance`. On the way
    to a limiting law the gain dies away while the step does not, and this tells the two apart. A
    climb that has settled into a crawl far below the `rival` value is abandoned. One that takes
    an entry beyond its bound in size was running away; `bounds` may be empty.

    With a `stiffness`, the log-likelihood is lowered by stiffness / 2 × (g - target)², where the
    `quantity` loop works out g from its `conditions` and `nodes`.
    """
    size, penalty = len(free), (quantity, conditions, nodes, target, stiffness)
    here, there = new_output(), new_output()
    origin, trial, step = new_vector(), new_vector(), new_vector()
    for i in range(size):
        origin[i] = point[i]
    _objective(loop, point, size, segments, rows, prior, penalty, here)
    out[VALUE, 0] = -math.inf
    if not is_finite(here, size):
        return NOT_CONVERGED

    radius = _FIRST_RADIUS
    for turn in range(_ITERATIONS):
        value = out[VALUE, 0] = here[VALUE, 0]
        for i in range(len(bounds)):
            if free[i] and abs(point[i]) > bounds[i]:
                return NO_FINITE_MAXIMUM
        length = newton = newton_step(here, free, 0.0, out, step)
        firm = newton < math.inf
        for i in range(size):
            variance = out[i, i]
            loose = LOOSE_VARIANCE * (point[i] * point[i] if abs(point[i]) > _NO_LOG else 1.0)
            firm &= (variance < loose) | (not free[i])
            tight = _TIGHT_VARIANCE * (point[i] * point[i] if abs(point[i]) < 1e-3 else 1.0)
            firm &= (variance > tight) | (not free[i]) | (prior[PRECISION, i] > 0)
            firm &= (variance < 1) | (variance * here[i, i] < _KNIFE_EDGE)
        damping = 0.0
        if newton > radius:
            damping = _damping(here, free, radius, out, step)
            length = newton_step(here, free, damping, out, step)
        gain = 0.5 * damping * length * length
        for i in range(size):
            gain += 0.5 * here[GRADIENT, i] * step[i]
            trial[i] = point[i] + step[i]

        if firm and damping == 0:
            if (length < tolerance and 2 * gain < tolerance * tolerance) or gain < 1e-17:
                for i in range(size):
                    point[i] = trial[i]
                out[VALUE, 0] = value + gain
                return CONVERGED
        elif not gain > 1e-10 + 1e-15 * abs(value):
            if radius > 1e-3:
                return NO_FINITE_MAXIMUM
            break

        if turn > 12 and value + _ITERATIONS * gain + 0.1 < rival:
            break

        _objective(loop, trial, size, segments, rows, prior, penalty, there)
        noise = 1e-12 + 1e-14 * abs(value)
        actual = there[VALUE, 0] - value + noise if is_finite(there, size) else -math.inf
        if actual < 0.25 * gain:
            radius = 0.35 * length
        elif actual > 0.7 * gain and 2 * length > radius:
            radius = 2 * length if 2 * length < _LARGEST_RADIUS else _LARGEST_RADIUS
        if actual > 0:
            here, there = there, here
            for i in range(size):
                point[i] = trial[i]

    for i in range(size):
        if abs(point[i] - origin[i]) > FAR:
            return NO_FINITE_MAXIMUM
    return NOT_CONVERGED


@internal
def _objective(
    loop: int,
    point: Floats,
    size: int,
    segments: Floats,
    rows: Floats,
    prior: Floats,
    penalty: tuple[int, Floats, Floats, float, float],
    out: Floats,
) -> None:
    run(loop, point, segments, rows, out)
    add_prior(prior, point, out)
    quantity, conditions, nodes, target, stiffness = penalty
    if stiffness > 0:
        held = new_output()
        run(quantity, point, conditions, nodes, held)
        gap = held[VALUE, 0] - target
        out[VALUE, 0] -= 0.5 * stiffness * gap * gap
        for i in range(size):
            out[GRADIENT, i] -= stiffness * gap * held[GRADIENT, i]
            for j in range(size):
                out[i, j] += stiffness * (held[GRADIENT, i] * held[GRADIENT, j] - gap * held[i, j])


@internal
def add_prior(prior: Floats, point: Floats, out: Floats) -> None:
    for i in range(prior.shape[1]):
        if prior[PRECISION, i] > 0:
            pull = prior[PRECISION, i] * (prior[CENTRE, i] - point[i])
            out[VALUE, 0] -= 0.5 * pull * (prior[CENTRE, i] - point[i])
            out[GRADIENT, i] += pull
            out[i, i] += prior[PRECISION, i]


@internal
def is_finite(output: Floats, size: int) -> bool:
    total = output[VALUE, 0]
    for i in range(size):
        total += output[GRADIENT, i] + output[i, i]
    return bool(abs(total) < math.inf)


@internal
def newton_step(
    output: Floats, free: Bools, damping: float, inverse: Floats, step: Floats
) -> float:
    """Solve (information + damping) step = gradient by Gauss-Jordan elimination.

    Returns the step's length, or infinity unless the matrix is positive definite.
    """
    size = len(free)
    for i in range(size):
        step[i] = output[GRADIENT, i] if free[i] else 0.0
        for j in range(size):
            inverse[i, j] = output[i, j] if free[i] & free[j] else 0.0
    for k in range(size):
        if free[k]:
            pivot = inverse[k, k] + damping
            if not pivot > 0:
                return math.inf
            scale, inverse[k, k] = 1 / pivot, 1.0
            step[k] *= scale
            for j in range(size):
                inverse[k, j] *= scale
            for i in range(size):
                if i != k:
                    multiple, inverse[i, k] = inverse[i, k], 0.0
                    step[i] -= multiple * step[k]
                    for j in range(size):
                        inverse[i, j] -= multiple * inverse[k, j]
    square = 0.0
    for i in range(size):
        square += step[i] * step[i]
    return math.sqrt(square)


@internal
def _damping(output: Floats, free: Bools, radius: float, inverse: Floats, step: Floats) -> float:
    """A damping that brings the step just inside `radius`, by bisection on its logarithm."""
    enough = 1e-150
    for i in range(len(free)):
        if free[i]:
            enough += abs(output[GRADIENT, i]) / radius
            for j in range(len(free)):
                enough += abs(output[i, j]) if free[j] else 0.0
    ratio = 1e-9
    for _ in range(16):
        length = newton_step(output, free, enough * ratio, inverse, step)
        if length <= radius:
            enough *= ratio
            if length > 0.6 * radius:
                break
        ratio = math.sqrt(ratio)
    return enough
