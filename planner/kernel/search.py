"""The highest of several climbs, from starting points placed by the data."""

import math

from planner.arrays import Bools, Floats
from planner.kernel.compiling import compiled, inlined, internal, new_output, new_vector, run
from planner.kernel.guesses import bound_slopes, census, log_scale, separable, slope
from planner.kernel.layout import (
    ANCHOR,
    AS_GIVEN,
    CENTRE,
    CONVERGED,
    FREE,
    GRADIENT,
    HAZARD,
    LOCATED,
    MIDDLE,
    NO_FINITE_MAXIMUM,
    NOT_CONVERGED,
    NOT_IDENTIFIED,
    NUDGE,
    OPENS,
    PRECISION,
    SHAPE,
    TIER,
    UNITS,
    UNSHAPED,
    VALUE,
    X,
)
from planner.kernel.newton import FAR, maximise
from planner.kernel.peaks import has_one_peak
from planner.kernel.records import Fitted, Starts

_TOLERANCE = 1e-3

_FEWEST_IN_A_STAGE = 3


@compiled
def search_each(loop: int, plan: Starts, thorough: bool, fitted: Fitted, heights: Floats) -> None:
    """Search each data set of `fitted`. Write its fit there, and the value reached in `heights`."""
    out, size = new_output(), fitted.points.shape[1]
    for r in range(len(fitted.statuses)):
        if len(fitted.centres):
            for i in range(size):
                plan.prior[CENTRE, i] = fitted.centres[r, i]
        segments, rows, tallies = fitted.segments[r], fitted.rows[r], fitted.failures[r]
        status = _search(loop, segments, rows, plan, thorough, tallies, fitted.points[r], out)
        fitted.statuses[r], heights[r] = status, out[VALUE, 0]
        for i in range(size):
            for j in range(size):
                fitted.covariances[r, i, j] = out[i, j]


@inlined
def _search(
    loop: int,
    segments: Floats,
    rows: Floats,
    plan: Starts,
    thorough: bool,
    tallies: Floats,
    point: Floats,
    out: Floats,
) -> int:
    """Leave the best point in `point`, its output in `out`, and return the fit's status.

    `tallies` gets each stage's failures. Unless `thorough`, ample data and a first climb that
    leaves no doubt spare the other starts, as do counts that rule out a maximum and a profile with
    one peak; and where the data say nothing, `point` is NaN.
    """
    masks, starts, powers, effect, first, concave, concave_given_slopes, prior = plan
    free, size = masks[FREE], masks.shape[1]
    low, high, least, most = census(segments, rows, tallies)
    failures, alone = 0.0, size == first + 1 and masks[LOCATED, first]
    for stage in range(len(tallies)):
        failures += tallies[stage]
    levelled = informed = uninformed = False
    for i in range(size):
        informed |= prior[PRECISION, i] > 0
        uninformed |= free[i] and prior[PRECISION, i] == 0
    for i in range(first):
        levelled |= masks[LOCATED, i]

    verdict = CONVERGED
    if failures == 0 and uninformed:
        verdict = NO_FINITE_MAXIMUM
    elif alone and low == 0 and high == 0:
        verdict = NOT_IDENTIFIED
    elif alone and least == 0 and most == 0 and low * high >= 0 and effect != SHAPE:
        verdict = NO_FINITE_MAXIMUM
    elif alone and concave and levelled and low < high and (least == high or most == low):
        verdict = NO_FINITE_MAXIMUM  # all failures are at one end of the stresses
    if ((failures == 0 and uninformed) or verdict == NOT_IDENTIFIED) and not thorough:
        for i in range(size):
            point[i] = math.nan
        return verdict
    confounded = size > first + 1 and not separable(segments, rows, masks[LOCATED], first)

    trial, bounds, found = new_vector(), new_vector()[:size], new_output()
    bound_slopes(segments, first, bounds)
    status, out[VALUE, 0] = NOT_CONVERGED, -math.inf
    deepest = 2
    for k in range(len(starts)):
        if starts[k, TIER] > deepest:
            break
        for i in range(size):
            trial[i] = starts[k, i]
        if starts[k, ANCHOR] != AS_GIVEN:
            if alone and effect != SHAPE and high > low:
                steady = segments.shape[1] == X + 1
                trial[first] = starts[k, NUDGE] + (slope(segments, rows) if steady else 0.0)
            _within_priors(prior, trial, powers, False)
            shift = log_scale(
                segments, rows, trial[first:size], effect, starts[k, ANCHOR], failures
            )
            for i in range(first):
                trial[i] += powers[i] * shift
            _within_priors(prior, trial, powers, True)
        # From the middle, the shapes wait while the scale and the factor settle.
        # Toward an edge the gains are slow but need not end, so those climbs get more patience.
        ending, middle = NOT_CONVERGED, starts[k, ANCHOR] == MIDDLE
        for phase in range(0 if middle else 1, 2):
            tolerance = _TOLERANCE if phase else 0.3
            rival = out[VALUE, 0] - (0 if middle else 30) if phase else -math.inf
            moving = masks[FREE if phase else UNSHAPED]
            ending = maximise(
                loop, segments, rows, prior, 0, segments, rows, 0.0, 0.0,
                moving, bounds, trial, tolerance, rival, found,
            )  # fmt: skip
        for i in range(size):
            if ending == NOT_CONVERGED and free[i] and powers[i] == 0 and abs(trial[i]) > FAR:
                ending = NO_FINITE_MAXIMUM

        # A tie goes to the climb that converged.
        margin = 1e-7 + 1e-13 * abs(found[VALUE, 0])
        if ending == CONVERGED and status != CONVERGED:
            margin = -margin
        if found[VALUE, 0] > out[VALUE, 0] + margin or k == 0:
            status, out[VALUE, 0] = ending, found[VALUE, 0]
            for i in range(size):
                point[i] = trial[i]
                for j in range(size):
                    out[i, j] = found[i, j]
        # Priors that the data contradict can make a second maximum.
        if concave and status == CONVERGED and not (informed and thorough):
            break
        if k == 0 and not thorough:
            if verdict != CONVERGED or confounded:
                break
            deepest = tier_needed(masks, first, tallies, status, out)
            # The other starts can only lead to other peaks of a lone slope's profile.
            lone = concave_given_slopes and size == first + 1 and free[first]
            if deepest and lone and status != NOT_CONVERGED and not _any_entered(rows):
                if has_one_peak(
                    loop, segments, rows, prior, free, point, out[VALUE, 0],
                    status == CONVERGED, high - low, bounds[first],
                ):  # fmt: skip
                    break
                deepest = 2
            # A factor on the hazard can mimic a bend in the family's own hazard.
            if deepest and (
                effect == HAZARD or (status == CONVERGED and _near_a_limit(starts, out, size))
            ):
                deepest = 2
            # A shape that changes in mid-life often gives two maxima, above all with a free scale.
            if effect == SHAPE and _changes(segments) and deepest < 2:
                single = (
                    size == first + 1
                    and not informed
                    and _falls_away(loop, segments, rows, point, out[VALUE, 0])
                )
                for i in range(first):
                    single &= powers[i] == 0
                deepest = deepest if single else 2

    if verdict != CONVERGED:
        return verdict
    if confounded:
        return NOT_IDENTIFIED if status == CONVERGED else NO_FINITE_MAXIMUM
    return NOT_IDENTIFIED if status != CONVERGED and alone and low == high else status


@internal
def _within_priors(prior: Floats, point: Floats, powers: Floats, scale: bool) -> None:
    """Bring a start's scale, or else its other entries, to where their priors allow."""
    for i in range(prior.shape[1]):
        if prior[PRECISION, i] > 0 and (powers[i] != 0) == scale:
            reach, gap = 1.5 / math.sqrt(prior[PRECISION, i]), point[i] - prior[CENTRE, i]
            if not abs(gap) < reach:
                point[i] = prior[CENTRE, i] + math.copysign(reach, gap)


@internal
def _near_a_limit(starts: Floats, covariance: Floats, size: int) -> bool:
    """Whether a maximum is very loose, in a family that has starts toward a limiting law."""
    early, loose = 0, False
    for k in range(len(starts)):
        early += starts[k, TIER] == 1
    for i in range(size):
        loose |= covariance[i, i] > 2
    return loose and early > 1


@internal
def _any_entered(rows: Floats) -> bool:
    """Whether any units entered the test at an age, which can spoil the likelihood's concavity."""
    for row in range(rows.shape[1]):  # noqa: SIM110 (numba has no generators here)
        if rows[UNITS, row] < 0:
            return True
    return False


@internal
def _changes(segments: Floats) -> bool:
    """Whether any group's stress changes."""
    for s in range(len(segments)):  # noqa: SIM110 (numba has no generators here)
        if segments[s, OPENS] == 0:
            return True
    return False


@internal
def tier_needed(masks: Bools, first: int, tallies: Floats, status: int, out: Floats) -> int:
    """The deepest tier of starts that might still beat a first climb.

    With p free parameters, the slopes counting as one, 4^p failures leave little room for a second
    maximum, and a quarter of that may do. The thresholds were set by comparing with the thorough
    search on random samples.
    """
    failures, ample, shapes, variance, slopes = 0.0, 1.0, 0, 0.0, 0
    for i in range(masks.shape[1]):
        slopes += masks[FREE, i] and i >= first
        ample *= 4.0 if masks[FREE, i] and (i < first or slopes == 1) else 1.0
        shapes += masks[FREE, i] and not masks[UNSHAPED, i]
        variance = out[i, i] if out[i, i] > variance else variance
    thin = 0
    for s in range(len(tallies)):
        thin += tallies[s] < _FEWEST_IN_A_STAGE
        failures += tallies[s]
    if thin and len(tallies) - thin <= max(slopes, 1):
        return 2
    if failures >= ample:
        return 0 if status == CONVERGED and variance < (0.6 if shapes < 2 else 0.3) else 1
    if status == CONVERGED and ample <= 64 and failures >= ample / 4:
        return 0 if variance < 0.15 else 1
    return 2


@internal
def _falls_away(loop: int, segments: Floats, rows: Floats, point: Floats, height: float) -> bool:
    """Whether the likelihood keeps falling as the one slope alone moves from this maximum."""
    b, probe, there = len(point) - 1, new_vector(), new_output()
    for i in range(b):
        probe[i] = point[i]
    for shift in (-3.0, -2.0, -1.2, 1.2, 2.0, 3.0, 4.0):
        probe[b] = point[b] + shift
        run(loop, probe, segments, rows, there)
        if there[GRADIENT, b] * shift > 0 or there[VALUE, 0] > height - 3:
            return False
    return True
