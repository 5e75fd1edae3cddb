"""The distribution of the number of failures so far, for rules that depend on it."""

import math

import numpy as np

from planner.arrays import Floats
from planner.kernel.compiling import compiled, internal

_NEGLIGIBLE = 1e-30
_TINY = 1e-16
"""A chance that adding to 1 would lose."""
_LOG_TINY = math.log(_TINY)
_LONGEST_STEP = 50.0  # in expected jumps, so that the Poisson weights stay in range


@compiled
def advance(on_test: Floats, state: Floats, span: float, work: Floats) -> None:
    """Move a progressive test's `state` on by `span` of cumulative hazard, by uniformisation.

    state[j] is the probability of exactly j failures, which leave on_test[j] units; the last
    entry of `on_test` is 0. Every term is positive, so long schemes lose no digits.
    """
    final, low, high = len(state) - 1, 0, len(state) - 1
    while high > 0 and state[high] < _NEGLIGIBLE:
        high -= 1
    while span > 0:
        while low < final and state[low] < _NEGLIGIBLE:
            state[low] = 0.0
            low += 1
        if low == final:
            break
        rate = on_test[low]
        jumps = rate * span if rate * span < _LONGEST_STEP else _LONGEST_STEP
        span = span - jumps / rate if jumps == _LONGEST_STEP else 0.0
        weight, jump = math.exp(-jumps), 0
        for j in range(low, high + 1):
            work[j] = state[j]
            state[j] *= weight
        while jump < jumps or weight > 1e-19:
            jump += 1
            weight *= jumps / jump
            if high < final and work[high] > _NEGLIGIBLE:
                high += 1
                work[high] = 0.0
            arriving = 0.0
            for j in range(low, high + 1):
                leaving = work[j] * on_test[j] / rate
                work[j] += arriving - leaving
                state[j] += weight * work[j]
                arriving = leaving


@compiled
def follow(on_test: Floats, z: Floats, values: Floats, work: Floats, means: Floats) -> None:
    """The mean of values[number of failures] at each of the rising hazards `z`."""
    state, reached = work[0], 0.0
    for j in range(len(state)):
        state[j] = 1.0 if j == 0 else 0.0
    for i in range(len(z)):
        advance(on_test, state, z[i] - reached, work[1])
        reached, mean = z[i], 0.0
        for j in range(len(state)):
            mean += state[j] * values[j]
        means[i] = mean


@compiled
def fewer_than(count: int, sizes: Floats, z: Floats, work: Floats, chances: Floats) -> None:
    """For each row, the chance of fewer than `count` failures among groups at hazards z.

    A fractional size adds one unit that is present with that probability, which lets a search
    move smoothly between whole sizes. `work` has four rows, each longer than all the units.
    """
    groups, failed = sizes.shape[1], work[3]
    for row in range(len(sizes)):
        mean = units = 0.0
        for g in range(groups):
            failed[g] = -math.expm1(-z[row, g])
            mean += sizes[row, g] * failed[g]
            units += math.ceil(sizes[row, g] - 1e-9)
        if _out_of_reach(count, mean):
            chances[row] = 1.0
            continue
        if _out_of_reach(units - count + 1, units - mean):  # so many cannot survive
            chances[row] = 0.0
            continue

        total, spare, term = work[0], work[1], work[2]
        total[0], first, length = 1.0, 0, 1
        for g in range(groups - 1):
            start, width = _binomial(sizes[row, g], z[row, g], failed[g], term)
            first += start
            wanted = min(length + width - 1, count - first)  # larger counts do not matter
            for k in range(wanted):
                spare[k] = 0.0
            for i in range(min(length, wanted)):
                weight, offset = total[i], np.uint64(i)
                for k in range(np.uint64(min(width, wanted - i))):  # unsigned, so it is vectorised
                    spare[offset + k] += weight * term[k]
            total, spare, length = spare, total, wanted
        last = groups - 1
        start, width = _binomial(sizes[row, last], z[row, last], failed[last], term)
        for k in range(1, width):
            term[k] += term[k - 1]
        chance = 0.0
        for i in range(length):
            room = count - 1 - first - i - start
            if room >= 0:
                chance += total[i] * (term[room] if room < width else 1.0)
        chances[row] = chance


@internal
def _out_of_reach(count: float, mean: float) -> bool:
    """Whether a sum of independent trials with this mean all but never reaches `count`.

    This is Chernoff's bound.
    """
    return mean < count and count * math.log(max(mean, 1e-300) / count) + count - mean < _LOG_TINY


@internal
def _binomial(size: float, z: float, failed: float, terms: Floats) -> tuple[int, int]:
    """Write the chances of the counts that matter. Return the first count, and how many there are.

    Each term is worked out from its neighbour, outward from the mode.
    """
    whole = int(size + 1e-9)
    odds = failed / (1 - failed) if z < 1 else math.expm1(min(z, 600.0))
    mode = min(int((whole + 1) * failed), whole)
    first = last = mode
    terms[mode] = total = term = 1.0
    while last < whole and term > _TINY:
        term *= odds * (whole - last) / (last + 1)
        last += 1
        terms[last] = term
        total += term
    term = 1.0
    while first > 0 and term > _TINY:
        term *= first / (odds * (whole - first + 1))
        first -= 1
        terms[first] = term
        total += term
    extra, carried, scale = (size - whole) * failed, 0.0, 1 / total
    for k in range(last - first + 1):
        share = terms[first + k] * scale
        terms[k], carried = share * (1 - extra) + carried, share * extra
    terms[last - first + 1] = carried
    return first, last - first + 2


@compiled
def sum_series(series: Floats, x: Floats, sums: Floats) -> None:
    """Each row's Chebyshev series at each of that row's x, by Clenshaw's recurrence.

    `sums` has the shape of `x`, with two more rows to work in.
    """
    nearer, further = sums[len(x)], sums[len(x) + 1]
    for row in range(len(x)):
        own = x[row]
        for k in range(len(own)):
            nearer[k] = further[k] = 0.0
        for degree in range(series.shape[1] - 1, 0, -1):
            coefficient = series[row, degree]
            for k in range(len(own)):
                nearer[k], further[k] = coefficient + 2 * own[k] * nearer[k] - further[k], nearer[k]
        for k in range(len(own)):
            sums[row, k] = series[row, 0] + own[k] * nearer[k] - further[k]
