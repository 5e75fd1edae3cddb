"""Eight doubles at a time: arithmetic that writes LLVM vector instructions.

Writing the vectors ourselves means that no loop depends on a compiler's choice to vectorise it.
LLVM splits them to fit the processor at hand.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from llvmlite import ir

from planner.kernel.layout import WIDTH

DOUBLE = ir.DoubleType()
INDEX = ir.IntType(64)
VECTOR = ir.VectorType(DOUBLE, WIDTH)
BITS = ir.VectorType(INDEX, WIDTH)

# A multiply may fuse with an add. Nothing is reordered, and infinities and NaN keep their meaning.
_FUSE = ("contract",)
_builder: ContextVar[Any] = ContextVar("builder")


@contextmanager
def writing(target: Any) -> Iterator[None]:
    """Send the instructions of all arithmetic in this block to the `target` IR builder."""
    token = _builder.set(target)
    try:
        yield
    finally:
        _builder.reset(token)


def builder() -> Any:
    return _builder.get()


class Mask:
    """The outcome of a comparison in each lane."""

    def __init__(self, code: Any) -> None:
        self.code = code

    def __and__(self, other: Mask) -> Mask:
        return Mask(builder().and_(self.code, other.code))

    def __or__(self, other: Mask) -> Mask:
        return Mask(builder().or_(self.code, other.code))

    def __invert__(self) -> Mask:
        return Mask(builder().not_(self.code))

    def __bool__(self) -> bool:
        raise TypeError("a formula cannot branch with `if`: use planner.maths.where")

    def any(self) -> Any:
        packed = builder().bitcast(self.code, ir.IntType(WIDTH))
        return builder().icmp_unsigned("!=", packed, packed.type(0))

    def select(self, yes: Lanes | float, no: Lanes | float) -> Lanes:
        return Lanes(builder().select(self.code, lanes(yes).code, lanes(no).code))


class Lanes:
    """A vector of doubles in the function being written."""

    def __init__(self, code: Any) -> None:
        self.code = code

    def __add__(self, other: Lanes | float) -> Lanes:
        return Lanes(builder().fadd(self.code, lanes(other).code, flags=_FUSE))

    def __sub__(self, other: Lanes | float) -> Lanes:
        return Lanes(builder().fsub(self.code, lanes(other).code, flags=_FUSE))

    def __mul__(self, other: Lanes | float) -> Lanes:
        return Lanes(builder().fmul(self.code, lanes(other).code, flags=_FUSE))

    def __truediv__(self, other: Lanes | float) -> Lanes:
        return Lanes(builder().fdiv(self.code, lanes(other).code))

    __radd__ = __add__
    __rmul__ = __mul__

    def __rsub__(self, other: float) -> Lanes:
        return lanes(other) - self

    def __rtruediv__(self, other: float) -> Lanes:
        return lanes(other) / self

    def __neg__(self) -> Lanes:
        return Lanes(builder().fneg(self.code))

    def __abs__(self) -> Lanes:
        return self._intrinsic("fabs")

    def sqrt(self) -> Lanes:
        return self._intrinsic("sqrt")

    def __lt__(self, other: Lanes | float) -> Mask:
        return Mask(builder().fcmp_ordered("<", self.code, lanes(other).code))

    def __gt__(self, other: Lanes | float) -> Mask:
        return Mask(builder().fcmp_ordered(">", self.code, lanes(other).code))

    def equals(self, other: Lanes | float) -> Mask:
        return Mask(builder().fcmp_ordered("==", self.code, lanes(other).code))

    def clip(self, low: Lanes | float, high: Lanes | float) -> Lanes:
        """Limit to [low, high]; NaN stays NaN."""
        raised = (self < low).select(low, self)
        return (raised > high).select(high, raised)

    def first(self) -> Any:
        return builder().extract_element(self.code, INDEX(0))

    def total(self) -> Any:
        """The sum over the lanes, as a scalar."""
        vector, width = self.code, WIDTH
        while width > 1:
            width //= 2
            halves = (_pick(vector, range(start, start + width)) for start in (0, width))
            vector = builder().fadd(*halves)
        return builder().extract_element(vector, INDEX(0))

    def _intrinsic(self, name: str) -> Lanes:
        module, full = builder().module, f"llvm.{name}.v{WIDTH}f64"
        function = module.globals.get(full) or ir.Function(
            module, ir.FunctionType(VECTOR, [VECTOR]), full
        )
        return Lanes(builder().call(function, [self.code]))


def lanes(value: Lanes | float) -> Lanes:
    """`value`, with a Python number repeated in every lane."""
    if isinstance(value, Lanes):
        return value
    return Lanes(ir.Constant(VECTOR, [DOUBLE(float(value))] * WIDTH))


def constants(values: Iterable[float]) -> Lanes:
    """A different number in each lane."""
    return Lanes(ir.Constant(VECTOR, [DOUBLE(float(value)) for value in values]))


def spread(scalar: Any) -> Lanes:
    """A run-time scalar in every lane."""
    vector = builder().insert_element(ir.Constant(VECTOR, ir.Undefined), scalar, INDEX(0))
    return Lanes(_pick(vector, [0] * WIDTH))


def _pick(vector: Any, positions: range | list[int]) -> Any:
    order = ir.Constant(ir.VectorType(ir.IntType(32), len(positions)), list(positions))
    return builder().shuffle_vector(vector, vector, order)
