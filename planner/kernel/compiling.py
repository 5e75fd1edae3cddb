"""The house rules for numba, and the bridge between ordinary compiled code and traced loops."""

import logging
import pickle
import re
from collections.abc import Callable
from contextlib import suppress
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils, event
from numba.core.caching import FunctionCache
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import intrinsic

from planner.arrays import Floats
from planner.kernel import cache
from planner.kernel.layout import MAX_PARAMETERS, OUTPUT_SHAPE

F = TypeVar("F", bound=Callable[..., Any])

# Compiled code allocates nothing, so it runs without numba's reference counts (_nrt).
_OPTIONS = {"error_model": "numpy", "_nrt": False}
_DOUBLES = types.CPointer(types.float64)
_LOOP = types.void(_DOUBLES, _DOUBLES, types.int64, _DOUBLES, types.int64, _DOUBLES)
_loaded: list[Any] = []  # an address is good only while its function lives


def compiled(function: F) -> F:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk."""
    return cast(F, _cached(function, nogil=True, no_cfunc_wrapper=True))


def internal(function: F) -> F:
    """Compile a function that only compiled code calls. It is cached as part of its callers."""
    return cast(F, numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)(function))


def compile_traced(name: str, write: Callable[[Any, Any], None], cacheable: bool) -> int:
    """Compile the loop that `write` emits, and return its address for `run`."""

    def typed(context: Any, a: Any, b: Any, c: Any, d: Any, e: Any, f: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            write(builder, arguments)
            return context.get_dummy_value()

        return _LOOP, generate

    # numba files a function by its name, so each loop is a renamed copy of one template.
    function = FunctionType(_template.__code__, {"__name__": __name__, "_body": intrinsic(typed)})
    function.__name__ = function.__qualname__ = re.sub(r"\W", "_", name)
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": False}
    loop = (
        _cached(function, **options) if cacheable else numba.njit(**_OPTIONS, **options)(function)
    )
    loop.compile(_LOOP)
    _loaded.append(loop)
    return int(types.CompileResultWAP(loop.overloads[_LOOP.args]).__wrapper_address__())


_body: Any = None


def _template(point: Any, segments: Any, count: int, rows: Any, stride: int, out: Any) -> None:
    _body(point, segments, count, rows, stride, out)


def _cached(function: Any, **options: Any) -> Any:
    dispatcher = numba.njit(**_OPTIONS, **options)(function)
    if folder := cache.folder():
        with global_compiler_lock:
            # numba reads this setting as a cache is made; other users of numba keep their own.
            before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
            try:
                dispatcher.enable_caching()
                dispatcher._cache = _Cache(function)
            finally:
                numba.config.CACHE_DIR = before
    return dispatcher


class _Cache(FunctionCache):  # type: ignore[misc]
    """numba's cache, without its costliest habit, and never a reason to fail."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        # numba would first import everything it can compile, which takes longer than a whole
        # `planner design`. Our code needs none of it to run.
        load: Any = getattr(self, "_load_overload", super().load_overload)
        try:
            return load(signature, context)
        except (OSError, EOFError, pickle.UnpicklingError):
            self.flush()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, result)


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
        return array._getvalue()

    return intrinsic(lambda context: (kind(), generate))


run: Callable[[int, Floats, Floats, Floats, Floats], None] = intrinsic(_run)
"""run(address, point, segments, rows, out) calls a traced loop."""

new_vector: Callable[[], Floats] = _on_stack(MAX_PARAMETERS)
"""Unset room for a point, which lasts until the calling function returns."""

new_output: Callable[[], Floats] = _on_stack(*OUTPUT_SHAPE)
"""Likewise for a loop's output."""


class _Announcer(event.Listener):  # type: ignore[misc]
    """Says once that the planner is compiling, since the first run takes seconds."""

    said = False

    def on_start(self, happening: Any) -> None:
        if not self.said and str(happening.data.get("module")).startswith("planner."):
            self.said = True
            kept = "kept for later runs" if cache.folder() else "not kept: no folder is writable"
            logging.getLogger("planner").info("Compiling the kernel (the result is %s)...", kept)

    def on_end(self, happening: Any) -> None:
        pass


event.register("numba:run_pass", _Announcer())
