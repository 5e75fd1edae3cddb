"""The house rules for numba, and the bridge between ordinary compiled code and traced loops."""

import logging
import re
from collections.abc import Callable
from functools import cache as once
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from planner.arrays import Floats
from planner.errors import KernelError
from planner.kernel import cache, interrupts, private
from planner.kernel.layout import MAX_PARAMETERS, OUTPUT_SHAPE
from planner.kernel.private import cgutils, wrappers

if numba.config.DISABLE_JIT:
    raise KernelError(
        "NUMBA_DISABLE_JIT is set, but the planner's kernel exists only as compiled code. Unset it."
    )

F = TypeVar("F", bound=Callable[..., Any])

# Compiled code allocates nothing, so it runs without numba's reference counts.
_OPTIONS = {"error_model": "numpy", **private.NO_REFERENCE_COUNTS}
_DOUBLES = types.CPointer(types.float64)
_LOOP = types.void(_DOUBLES, _DOUBLES, types.int64, _DOUBLES, types.int64, _DOUBLES)
_CUSTOM = f"{__name__}.custom"
"""The module that a custom family's loops are said to belong to."""
_loaded: list[Any] = []  # an address is good only while its function lives


def compiled(function: F) -> F:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk."""
    return cast(F, _entry(function, True, nogil=True, **wrappers(python=True, c=False)))


def internal(function: F) -> F:
    """Compile a function that only compiled code calls. It is cached as part of its callers."""
    return cast(F, _dispatcher(function, **wrappers(python=False, c=False)))


def inlined(function: F) -> F:
    """Compile a function as part of its one caller. A long function that is `internal` is
    optimised and turned into machine code twice: by itself, and again with its caller."""
    return cast(F, _dispatcher(function, inline="always", **wrappers(python=False, c=False)))


def compile_traced(name: str, write: Callable[[Any, Any], None], cacheable: bool) -> int:
    """Compile the loop that `write` emits, and return its address for `run`."""

    def typed(context: Any, a: Any, b: Any, c: Any, d: Any, e: Any, f: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            write(builder, arguments)
            return context.get_dummy_value()

        return _LOOP, generate

    # numba files a function by its name, so each loop is a renamed copy of one template.
    names = {"__name__": __name__ if cacheable else _CUSTOM, "_body": intrinsic(typed)}
    function = FunctionType(_template.__code__, names)
    function.__name__ = function.__qualname__ = re.sub(r"\W", "_", name)
    loop = _entry(function, cacheable, **wrappers(python=False, c=True))
    loop.compile(_LOOP)
    _loaded.append(loop)
    return private.address(loop.overloads[_LOOP.args])


_body: Any = None


def _template(point: Any, segments: Any, count: int, rows: Any, stride: int, out: Any) -> None:
    _body(point, segments, count, rows, stride, out)


def _dispatcher(function: Any, **options: Any) -> Any:
    dispatcher = numba.njit(**_OPTIONS, **options)(function)
    private.ignore_literals(dispatcher)
    return dispatcher


def _entry(function: Any, cacheable: bool, **options: Any) -> Any:
    dispatcher = _dispatcher(function, **options)
    dispatcher.compile = interrupts.held()(dispatcher.compile)
    if cacheable:
        private.keep_in(dispatcher, cache.load, cache.save)
    return dispatcher


def _run(context: Any, address: Any, point: Any, segments: Any, rows: Any, out: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        point, segments, rows, out = (
            context.make_array(kind)(context, builder, value)
            for kind, value in zip(signature.args[1:], arguments[1:], strict=True)
        )
        count, stride = (
            builder.extract_value(segments.shape, 0),
            builder.extract_value(rows.shape, 1),
        )
        values = [point.data, segments.data, count, rows.data, stride, out.data]
        kind = ir.FunctionType(ir.VoidType(), [value.type for value in values])
        builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), values)
        return context.get_dummy_value()

    if all(array.layout == "C" for array in (point, segments, rows, out)):
        return types.void(types.int64, point, segments, rows, out), generate
    return None


def _on_stack(*shape: int) -> Any:
    kind = types.Array(types.float64, len(shape), "C")

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        size, strides = 1, list[int]()
        for length in reversed(shape):
            strides.insert(0, 8 * size)
            size *= length
        array = context.make_array(kind)(context, builder)
        context.populate_array(
            array,
            data=cgutils.alloca_once(builder, ir.DoubleType(), size),
            shape=[cgutils.intp_t(n) for n in shape],
            strides=[cgutils.intp_t(n) for n in strides],
            itemsize=8,
            meminfo=None,
        )
        return private.array_value(array)

    return intrinsic(lambda context: (kind(), generate))


run: Callable[[int, Floats, Floats, Floats, Floats], None] = intrinsic(_run)
"""run(address, point, segments, rows, out) calls a traced loop."""

new_vector: Callable[[], Floats] = _on_stack(MAX_PARAMETERS)
"""Unset room for a point, which lasts until the calling function returns."""

new_output: Callable[[], Floats] = _on_stack(*OUTPUT_SHAPE)
"""Likewise for a loop's output."""


def _between_passes(module: str) -> None:
    interrupts.deliver()
    if module == _CUSTOM:
        _announce_custom()
    elif module.startswith("planner."):
        _announce()


@once
def _announce_custom() -> None:
    logging.getLogger("planner").info("Compiling a custom family (each run does this)...")


@once
def _announce() -> None:
    """The first run takes seconds, so it says why."""
    kept = "kept for later runs"
    if not private.can_cache():
        kept = f"not kept: the planner cannot store the code of numba {numba.__version__}"
    elif not cache.folder():
        kept = "not kept: no folder is writable; set PLANNER_CACHE_DIR to one with a short path"
    logging.getLogger("planner").info("Compiling the kernel (the result is %s)...", kept)


private.on_each_pass(_between_passes)
