"""Second-order forward differentiation: the one source of every derivative in the planner."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import combinations_with_replacement

from planner.kernel import elementary
from planner.kernel.lanes import Lanes, Mask, lanes

Key = tuple[int, ...]
"""Names a term: () is the value, (i,) a first derivative, and (i, j) with i ≤ j a second."""


def keys(parameters: Iterable[int], order: int) -> list[Key]:
    """Every term up to `order` in these parameters."""
    indices = sorted(parameters)
    return [key for n in range(order + 1) for key in combinations_with_replacement(indices, n)]


class Jet:
    """A number with its derivatives. Terms known to be zero are absent, and cost nothing."""

    __array_ufunc__ = None  # so that NumPy's scalars leave the arithmetic to us

    def __init__(self, terms: Mapping[Key, Lanes], order: int = 0) -> None:
        self.terms = dict(terms)
        self.order = order
        self.known_log: Callable[[], Jet] | None = None
        """Set on exponentials, their products and their ratios, so `log` can undo them exactly."""

    @classmethod
    def variable(cls, value: Lanes, index: int, order: int) -> Jet:
        return cls({(): value, (index,): lanes(1)} if order else {(): value}, order)

    @property
    def value(self) -> Lanes:
        return self.terms[()]

    @property
    def parameters(self) -> set[int]:
        """Those it depends on."""
        return {key[0] for key in self.terms if len(key) == 1}

    def chain(self, value: Lanes, slope: Lanes, bend: Lanes | float) -> Jet:
        """f(self), given f, f' and f''/f'. The ratio stays finite where f'' would overflow."""
        terms = {key: slope * term for key, term in self.terms.items() if key}
        for i, j in self._pairs(self, self.order):
            if i <= j:
                _add(terms, (i, j), terms[i,] * (self.terms[j,] * bend))
        return Jet({(): value, **terms}, self.order)

    def exp(self) -> Jet:
        value = elementary.exp(self.value)
        result = self.chain(value, value, 1)
        result.known_log = lambda: self
        return result

    def log(self) -> Jet:
        if self.known_log:
            return self.known_log()
        slope = 1 / self.value
        return self.chain(elementary.log(self.value), slope, -slope)

    def __add__(self, other: Jet | float) -> Jet:
        other, terms = jet(other), dict(self.terms)
        for key, term in other.terms.items():
            _add(terms, key, term)
        return Jet(terms, max(self.order, other.order))

    def __neg__(self) -> Jet:
        return Jet({key: -term for key, term in self.terms.items()}, self.order)

    def __mul__(self, other: Jet | float) -> Jet:
        right = jet(other)
        order = max(self.order, right.order)
        terms = {key: term * right.value for key, term in self.terms.items()}
        for key, term in right.terms.items():
            if key:
                _add(terms, key, self.value * term)
        for i, j in self._pairs(right, order):
            cross = self.terms[i,] * right.terms[j,]
            _add(terms, (min(i, j), max(i, j)), cross * 2 if i == j else cross)
        result = Jet(terms, order)
        if self.known_log or right.known_log:
            result.known_log = lambda: self.log() + right.log()
        return result

    def __truediv__(self, other: Jet | float) -> Jet:
        divisor = jet(other)
        value = 1 / divisor.value
        # Differentiating the divisor relative to its own value avoids squaring it.
        result = self * (divisor * jet(value)).chain(value, -value, -2)
        if self.known_log or divisor.known_log:
            result.known_log = lambda: self.log() - divisor.log()
        return result

    def __pow__(self, power: Jet | float) -> Jet:
        if power == 2:
            return self * self
        return (self.log() * power).exp()

    __radd__ = __add__
    __rmul__ = __mul__

    def __sub__(self, other: Jet | float) -> Jet:
        return self + -other

    def __rsub__(self, other: float) -> Jet:
        return -self + other

    def __rtruediv__(self, other: float) -> Jet:
        return jet(other) / self

    def __rpow__(self, base: float) -> Jet:
        return jet(base) ** self

    def __lt__(self, other: Jet | float) -> Mask:
        return self.value < jet(other).value

    def __gt__(self, other: Jet | float) -> Mask:
        return self.value > jet(other).value

    def __le__(self, other: Jet | float) -> Mask:
        return ~(self > other)

    def __ge__(self, other: Jet | float) -> Mask:
        return ~(self < other)

    def _pairs(self, other: Jet, order: int) -> list[tuple[int, int]]:
        if order < 2:
            return []
        return [(i, j) for i in sorted(self.parameters) for j in sorted(other.parameters)]


def jet(value: Jet | Lanes | float) -> Jet:
    """`value`, with anything but a jet taken as a constant."""
    return value if isinstance(value, Jet) else Jet({(): lanes(value)})


def where(condition: Mask, yes: Jet | float, no: Jet | float) -> Jet:
    """`yes` where the condition holds, else `no`. A NaN on the other side does no harm."""
    a, b = jet(yes), jet(no)
    terms = {
        key: condition.select(a.terms.get(key, 0), b.terms.get(key, 0))
        for key in {**a.terms, **b.terms}
    }
    return Jet(terms, max(a.order, b.order))


def composed(function: Callable[..., Jet], arguments: Sequence[Jet]) -> Jet:
    """`function(*arguments)`, differentiated in its arguments and then by the chain rule, so that
    the function's own cost does not grow with the parameters behind them."""
    order = max(argument.order for argument in arguments)
    moving = {i: argument for i, argument in enumerate(arguments) if argument.parameters}
    inner = function(
        *(Jet.variable(a.value, i, order) if i in moving else a for i, a in enumerate(arguments))
    ).terms
    terms: dict[Key, Lanes] = {(): inner[()]}
    for i, argument in moving.items():
        for key, term in argument.terms.items():
            if key and (i,) in inner:
                _add(terms, key, inner[i,] * term)
        row: dict[Key, Lanes] = {}
        for j, other in moving.items():
            for q in other.parameters if (min(i, j), max(i, j)) in inner else ():
                _add(row, (q,), inner[min(i, j), max(i, j)] * other.terms[q,])
        for p in argument.parameters:
            for (q,), term in row.items():
                if p <= q:
                    _add(terms, (p, q), argument.terms[p,] * term)
    return Jet(terms, order)


def _add(terms: dict[Key, Lanes], key: Key, term: Lanes) -> None:
    terms[key] = terms[key] + term if key in terms else term
