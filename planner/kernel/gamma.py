"""The gamma function and its incomplete ratio, differentiable in every argument."""

import math

from planner.kernel.flow import iterate
from planner.kernel.functions import exp, log, log1p, log_ndtr, polynomial, sqrt
from planner.kernel.jet import Jet, jet, where
from planner.kernel.lanes import Mask

_HALF_LOG_TWO_PI = math.log(2 * math.pi) / 2
_STIRLING = [0, 1 / 12, 0, -1 / 360, 0, 1 / 1260, 0, -1 / 1680, 0, 1 / 1188, 0, -691 / 360360]
# The series in η of the first three coefficients of Temme's uniform expansion.
_TEMME = (
    [-1 / 3, 1 / 12, -2 / 135, 1 / 864, 1 / 2835, -139 / 777600, 1 / 25515, -571 / 261273600],
    [-1 / 540, -1 / 288, 1 / 378, -77 / 77760, 1 / 4860],
    [25 / 6048, -139 / 51840, 1 / 1296],
)
_TURNS = 2000


def lgamma(x: Jet) -> Jet:
    """ln Γ(x), for x > 0: Stirling's series at x + 10, stepped back down."""
    up = x + 10
    stirling = (up - 0.5) * log(up) - up + _HALF_LOG_TWO_PI + polynomial(1 / up, _STIRLING)
    rising = [1.0]  # the coefficients of (x + 1) ... (x + 9)
    for j in range(1, 10):
        rising = [j * a + b for a, b in zip([*rising, 0], [0, *rising], strict=True)]
    return stirling - log(x) - log(polynomial(x, rising))


def log_gammaincc(a: Jet, x: Jet) -> Jet:
    """ln Q(a, x), with Q the regularised upper incomplete gamma function."""
    central = (a > 500) & (x > 0.75 * a) & (x < 1.25 * a)  # where both loops would be slow
    below = x < a + 1
    log_front = a * log(x) - x - lgamma(a)
    lower = log1p(-exp(log_front) * _series(a, where(below & ~central, x, 0)))
    upper = log_front - log(_fraction(a, where(below | central, 1e6 * (a + 1), x)))
    return where(central, _uniform(a, x), where(below, lower, upper))


def _series(a: Jet, x: Jet) -> Jet:
    def step(n: Jet, term: Jet, total: Jet) -> tuple[list[Jet], Mask]:
        term = term * x / (a + n)
        return [term, total + term], term > 1e-19 * total

    return iterate(step, [1, 1], [a, x], _TURNS)[1] / a


def _fraction(a: Jet, x: Jet) -> Jet:
    """Legendre's continued fraction, summed by Steed's method."""

    def step(n: Jet, d: Jet, change: Jet, total: Jet) -> tuple[list[Jet], Mask]:
        numerator = (n + 1) * (a - n - 1)
        following = 1 / (x - a + 2 * n + 3 + numerator * d)
        change = -numerator * d * following * change
        # At a whole a the value ends early, but its derivatives do not.
        size = sum(abs(term) for term in change.terms.values())
        return [following, change, total + change], jet(size) > 1e-17 * total

    d = 1 / (x - a + 3)
    return iterate(step, [d, (a - 1) * d, x - a + 1 + (a - 1) * d], [a, x], _TURNS)[2]


def _uniform(a: Jet, x: Jet) -> Jet:
    excess = x / a - 1
    eta = excess * sqrt(polynomial(excess, [2 * (-1) ** n / (n + 2) for n in range(28)]))
    first, second, third = (polynomial(eta, series) for series in _TEMME)
    normal = log_ndtr(-eta * sqrt(a))
    ratio = exp(-0.5 * a * eta**2 - normal - _HALF_LOG_TWO_PI) / sqrt(a)
    return normal + log1p(ratio * (first + (second + third / a) / a))
