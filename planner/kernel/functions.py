"""The functions that a family's formulas are written in. Each gives f, f' and f''/f' once."""

import math
from collections.abc import Sequence

from planner.kernel import elementary
from planner.kernel.jet import Jet, jet
from planner.kernel.lanes import Lanes


def exp(x: Jet | float) -> Jet:
    return jet(x).exp()


def log(x: Jet | float) -> Jet:
    return jet(x).log()


def sqrt(x: Jet | float) -> Jet:
    x = jet(x)
    root = x.value.sqrt()
    return x.chain(root, 0.5 / root, -0.5 / x.value)


def expm1(x: Jet) -> Jet:
    """e^x - 1."""
    return x.chain(elementary.expm1(x.value), elementary.exp(x.value), 1)


def log1p(x: Jet) -> Jet:
    """ln(1 + x)."""
    slope = 1 / (x.value + 1)
    return x.chain(elementary.log1p(x.value), slope, -slope)


def softplus(x: Jet) -> Jet:
    """ln(1 + e^x)."""
    positive, small = x.value > 0, elementary.exp(-abs(x.value))
    larger = 1 / (small + 1)
    smaller = small * larger
    value = positive.select(x.value, 0) + elementary.log1p(small)
    return x.chain(value, positive.select(larger, smaller), positive.select(smaller, larger))


def log1mexp(x: Jet) -> Jet:
    """ln(1 - e^-x), for x > 0."""
    bend = 1 / elementary.expm1(-x.value)
    return x.chain(elementary.log1mexp(x.value), -elementary.exp(-x.value) * bend, bend)


def log_expm1(x: Jet) -> Jet:
    """ln(e^x - 1), for x > 0: the inverse of `softplus`."""
    return x + log1mexp(x)


def log_ndtr(x: Jet) -> Jet:
    """ln Φ(x), with Φ the standard normal distribution function."""
    value, slope = _log_ndtr(x.value)
    return x.chain(value, slope, -(x.value + slope))


def ndtri_exp(y: Jet) -> Jet:
    """Φ⁻¹(e^y), for y < 0: the inverse of `log_ndtr`."""
    lower = y.value < -math.log(2)
    target = lower.select(y.value, elementary.log1mexp(-y.value))
    # Abramowitz and Stegun 26.2.22 is within 0.003; each Halley step then cubes the error.
    t = (target * -2).sqrt()
    x = (t * 0.27061 + 2.30753) / elementary.polynomial(t, [1, 0.99229, 0.04481]) - t
    for _ in range(2):
        value, slope = _log_ndtr(x)
        step = (value - target) / slope
        x = x - step / (step * (x + slope) * 0.5 + 1)
    x = lower.select(x, -x)
    _, slope = _log_ndtr(x)
    return y.chain(x, 1 / slope, x / slope + 1)


def polynomial(x: Jet, coefficients: Sequence[float]) -> Jet:
    """Lowest power first. Its slope must not vanish at x."""
    first = [n * c for n, c in enumerate(coefficients)][1:]
    second = [n * c for n, c in enumerate(first)][1:] or [0.0]
    value, slope, curve = (elementary.polynomial(x.value, c) for c in (coefficients, first, second))
    return x.chain(value, slope, curve / slope)


def _log_ndtr(x: Lanes) -> tuple[Lanes, Lanes]:
    """ln Φ(x) and its slope."""
    negative, exponent = x < 0, x * x * -0.5
    scaled = elementary.erfcx(abs(x) * math.sqrt(0.5)) * 0.5
    bell = elementary.exp(exponent)
    tail = scaled * bell
    argument = negative.select(scaled, 1 - tail)
    reciprocal = 1 / argument
    value = elementary.log(argument) + negative.select(
        exponent, ((1 - argument) - tail) * reciprocal
    )
    return value, negative.select(1, bell) * reciprocal * (1 / math.sqrt(2 * math.pi))
