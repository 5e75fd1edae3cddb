"""The distribution of the number of failures so far, for rules that depend on it."""

import math

from planner.arrays import Floats
from planner.kernel.compiling import compiled, internal

_NEGLIGIBLE = 1e-30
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
    move smoothly between whole sizes. `work` has three rows, each longer than all the units.
    """
    groups = sizes.shape[1]
    for row in range(len(sizes)):
        mean = variance = 0.0
        for g in range(groups):
            failed = -math.expm1(-z[row, g])
            mean += sizes[row, g] * failed
            variance += sizes[row, g] * failed * (1 - failed)
        if abs(mean - count) > 9 * math.sqrt(variance) + 30:
            chances[row] = 1.0 if mean < count else 0.0
            continue

        total, spare, term = work[0], work[1], work[2]
        total[0], first, length = 1.0, 0, 1
        for g in range(groups - 1):
            start, width = _binomial(sizes[row, g], z[row, g], term)
            for k in range(length + width):
                spare[k] = 0.0
            for i in range(length):
                for k in range(width):
                    spare[i + k] += total[i] * term[k]
            total, spare, first, length = spare, total, first + start, length + width - 1
        start, width = _binomial(sizes[row, groups - 1], z[row, groups - 1], term)
        for k in range(1, width):
            term[k] += term[k - 1]
        chance = 0.0
        for i in range(length):
            room = count - 1 - first - i - start
            if room >= 0:
                chance += total[i] * (term[room] if room < width else 1.0)
        chances[row] = chance


@internal
def _binomial(size: float, z: float, terms: Floats) -> tuple[int, int]:
    """Write the terms that matter, and return the first count and how many there are."""
    whole, failed = int(size + 1e-9), -math.expm1(-z)
    odds, mode = math.expm1(z if z < 600 else 600.0), int((whole + 1) * failed)
    mode = mode if mode < whole else whole
    reach = int(9 * math.sqrt(whole * failed * (1 - failed))) + 20
    first = mode - reach if mode > reach else 0
    last = mode + reach if mode + reach < whole else whole
    terms[mode - first] = total = 1.0
    for k in range(mode, last):
        terms[k + 1 - first] = terms[k - first] * odds * (whole - k) / (k + 1)
        total += terms[k + 1 - first]
    for k in range(mode, first, -1):
        terms[k - 1 - first] = terms[k - first] * k / (odds * (whole - k + 1))
        total += terms[k - 1 - first]
    extra, carried = (size - whole) * failed, 0.0
    for k in range(last - first + 1):
        share = terms[k] / total
        terms[k], carried = share * (1 - extra) + carried, share * extra
    terms[last - first + 1] = carried
    return first, last - first + 2
