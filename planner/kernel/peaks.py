"""Whether the profile likelihood of a lone slope has a second peak.

Where the likelihood has one maximum for each value of the slope, any rival to a maximum is a peak
of that profile. Following the profile takes a tenth of the evaluations that all the starts do.
"""

import math

from planner.arrays import Bools, Floats
from planner.kernel.compiling import inlined, internal, new_output, new_vector, run
from planner.kernel.layout import GRADIENT, VALUE
from planner.kernel.newton import FAR, add_prior, is_finite, newton_step

_DEEP = 8.0
"""A profile that has fallen this far is taken not to come back."""
_SHALLOW = 1e-3
"""One that falls no further than this may be a ridge, on which rounding makes the peaks."""
_STRIDE, _GROWTH = 1.0, 0.4
"""A stride in the log of the factor between the test's extremes: the least, and its part of that
log where that is more."""
_LEAST_SPAN = 0.5
"""Strides are no longer than they would be in a test whose x has this range."""
_EVALUATIONS = 150
_LOST = 3.0
"""A Newton step that promises this gain starts too far from the profile to be trusted."""
_SETTLED, _RISING, _LEVEL = 0.1, 0.05, 0.005
"""Parts of the fall so far: the gain that a point may still lack, the rise in a stride that
raises a doubt, and the change in a stride at which the profile has levelled off."""
_NOISE = 1e-7


@inlined
def has_one_peak(
    loop: int,
    segments: Floats,
    rows: Floats,
    prior: Floats,
    free: Bools,
    point: Floats,
    height: float,
    converged: bool,
    span: float,
    bound: float,
) -> bool:
    """Whether the profile of the last entry has no peak but the `height` at `point`.

    `span` is the range of the slope's x in the test. If the climb to `point` has not `converged`,
    it must have run far out along the slope, and only the way back is searched.
    """
    slope, span = point[len(free) - 1], span if span > _LEAST_SPAN else _LEAST_SPAN
    if not converged and not abs(slope) * span > FAR:
        return False
    for side in (-1.0, 1.0):
        if converged or side * slope < 0:
            unit = side / span
            if not _keeps_falling(loop, segments, rows, prior, free, point, height, unit, bound):
                return False
    return True


@internal
def _keeps_falling(
    loop: int,
    segments: Floats,
    rows: Floats,
    prior: Floats,
    free: Bools,
    point: Floats,
    height: float,
    unit: float,
    bound: float,
) -> bool:
    """Whether the profile of the last entry falls from `height` at `point`, all along one side.

    `unit` is the change in the slope that multiplies the factor between the test's extremes by e,
    and its sign gives the side. Each stride follows a parabola along the ridge of the likelihood,
    and Newton's method then settles the other entries. The walk ends when the profile is deep,
    level or at the slope's `bound`. Any difficulty on the way gives False.
    """
    b = len(free) - 1
    here, inverse, step = new_output(), new_output(), new_vector()
    probe, last, tangent, bend = new_vector(), new_vector(), new_vector(), new_vector()
    for i in range(b + 1):
        probe[i] = point[i]
    stride, fallen, boldness = 0.0, 0.0, 1.0
    for _ in range(_EVALUATIONS):
        run(loop, probe, segments, rows, here)
        add_prior(prior, probe, here)
        gain = math.inf
        if is_finite(here, b + 1) and newton_step(here, free[:b], 0.0, inverse, step) < math.inf:
            gain, gradient = 0.0, here[GRADIENT, b]
            for i in range(b):
                gain += 0.5 * here[GRADIENT, i] * step[i]
                gradient -= here[b, i] * step[i]
                probe[i] += step[i]
        fall = height - here[VALUE, 0] - gain
        if not gain < _LOST:
            if stride == 0:
                return False
            stride, boldness = stride / 2, boldness / 2
        elif gain > _SETTLED * abs(fall) + _NOISE:
            continue
        else:
            rise, recovery = gradient * stride, fallen - fall
            if stride != 0:
                allowed = _RISING * fall * boldness + _NOISE
                if rise > allowed or recovery > allowed:
                    return False
                level = abs(rise) + abs(recovery) < _LEVEL * fall * boldness
                bounded = probe[b] * unit > 0 and abs(probe[b]) > bound
                if fall > _DEEP or (fall > _SHALLOW and level) or bounded:
                    return bool(fall > _SHALLOW)
            for i in range(b):
                drift = 0.0
                for j in range(b):
                    drift -= inverse[i, j] * here[j, b]
                bend[i] = (drift - tangent[i]) / stride if stride != 0 else 0.0
                last[i], tangent[i] = probe[i], drift
            last[b], tangent[b], bend[b], fallen = probe[b], 1.0, 0.0, fall
            far = _GROWTH * abs(probe[b] / unit)
            boldness = 1.2 * boldness if 1.2 * boldness < 1 else 1.0
            stride = boldness * unit * (far if far > _STRIDE else _STRIDE)
        for i in range(b + 1):
            probe[i] = last[i] + stride * (tangent[i] + 0.5 * stride * bend[i])
    return False
