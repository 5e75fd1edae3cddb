"""Branch-free exp, log and their relatives on vectors, good to a few units in the last place."""

import math
from collections.abc import Sequence
from functools import cache

from llvmlite import ir

from planner.kernel.lanes import BITS, VECTOR, Lanes, builder, lanes
from planner.kernel.layout import WIDTH

# ln 2 in two parts. The first has 32 significant bits, so its whole multiples are exact.
_LN2_HIGH = float.fromhex("0x1.62e42feep-1")
_LN2_LOW = float.fromhex("0x1.a39ef35793c76p-33")
_ROUNDER = 1.5 * 2.0**52  # adding this rounds to a whole number, and leaves it in the low bits
_ERFCX_KNEE = 3.75


def polynomial(x: Lanes, coefficients: Sequence[Lanes | float]) -> Lanes:
    """Lowest power first. Neighbours are paired (Estrin's scheme) to keep the chain short."""
    terms = [lanes(c) for c in coefficients]
    while len(terms) > 1:
        paired = [low + high * x for low, high in zip(terms[::2], terms[1::2], strict=False)]
        terms, x = paired + terms[2 * len(paired) :], x * x
    return terms[0]


def exp(x: Lanes) -> Lanes:
    rest, first, second = _reduce(x)
    return (rest * first + first) * second


def expm1(x: Lanes) -> Lanes:
    rest, first, second = _reduce(x)
    power = first * second
    return (x > 700).select(exp(x), rest * power + (power - 1))


def log(x: Lanes) -> Lanes:
    b = builder()
    tiny = x < 2.0**-1022
    bits = b.bitcast(tiny.select(x * 2.0**54, x).code, BITS)
    # Split x into 2^k m, with m between the square roots of 1/2 and 2.
    root_half = 0x3FE6A09E667F3BCD
    shifted = b.add(bits, _bits(0x3FF0000000000000 - root_half))
    m = Lanes(b.bitcast(b.add(b.and_(shifted, _bits(2**52 - 1)), _bits(root_half)), VECTOR))
    biased = Lanes(b.bitcast(b.or_(b.lshr(shifted, _bits(52)), _bits(0x433 << 52)), VECTOR))
    k = biased - tiny.select(2.0**52 + 1023 + 54, 2.0**52 + 1023)
    # ln m = 2 atanh(s)
    f = m - 1
    s = f / (m + 1)
    series = polynomial(s * s, [2 / (2 * j + 3) for j in range(10)])
    result = k * math.log(2) + (f - s * (f - s * s * series))
    irregular = x.equals(0).select(-math.inf, (x < 0).select(math.nan, x))
    return ((x > 0) & (x < math.inf)).select(result, irregular)


def log1p(x: Lanes) -> Lanes:
    rounded = x + 1
    return log(rounded) + (abs(x) < 1).select((x - (rounded - 1)) / rounded, 0)


def log1mexp(x: Lanes) -> Lanes:
    """ln(1 - e^-x) for x ≥ 0."""
    complement, tail = -expm1(-x), exp(-x)
    return log(complement) + (x > 1).select(((1 - complement) - tail) / complement, 0)


def erfcx(x: Lanes) -> Lanes:
    """exp(x²) erfc(x) for x ≥ 0."""
    return polynomial(1 - 2 * _ERFCX_KNEE / (x + _ERFCX_KNEE), _erfcx_series()) / (2 * x + 1)


@cache
def _erfcx_series() -> list[float]:
    """(1 + 2x) erfcx(x) is nearly constant in (x - knee) / (x + knee): interpolate SciPy's."""
    from numpy.polynomial import chebyshev
    from scipy import special

    t = chebyshev.chebpts1(400)
    x = _ERFCX_KNEE * (1 + t) / (1 - t)
    series = chebyshev.chebfit(t, (1 + 2 * x) * special.erfcx(x), 22)
    return [float(c) for c in chebyshev.cheb2poly(series)]


def _reduce(x: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """e^x as (1 + rest) times two powers of 2; one would not reach the subnormal results."""
    x = x.clip(-760, 720)
    k = (x * (1 / math.log(2)) + _ROUNDER) - _ROUNDER
    r = (x - k * _LN2_HIGH) - k * _LN2_LOW
    rest = r + r * r * polynomial(r, [1 / math.factorial(j) for j in range(2, 14)])
    half = (k * 0.5 + _ROUNDER) - _ROUNDER
    return rest, _two_to(half), _two_to(k - half)


def _two_to(k: Lanes) -> Lanes:
    b = builder()
    return Lanes(b.bitcast(b.shl(b.bitcast((k + (_ROUNDER + 1023)).code, BITS), _bits(52)), VECTOR))


def _bits(value: int) -> ir.Constant:
    return ir.Constant(BITS, [value] * WIDTH)
