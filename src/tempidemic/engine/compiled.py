"""How the engine is compiled.

Kernels allocate nothing. They take named tuples of flat arrays, and make them `bare` on entry.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from tempidemic.core.compiler import kernel
from tempidemic.engine.compiling.bundles import bare_bundle
from tempidemic.engine.compiling.libraries import KernelCompiler, PartCompiler

F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T")

_LEAN = {"_nrt": False, "no_rewrites": True}  # no reference counts, and no array expressions
_NO_WRAPPERS = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def _part(function: F, **options: Any) -> F:
    options |= {"error_model": "numpy", **_NO_WRAPPERS, **_LEAN}
    return cast(F, numba.njit(pipeline_class=PartCompiler, **options)(function))


def entry(function: F) -> F:
    """Compiles a kernel."""
    return kernel(function, KernelCompiler, no_cfunc_wrapper=True, **_LEAN)


def helper(function: F) -> F:
    """Compiles a part of a kernel, to be inlined."""
    return _part(function, forceinline=True)


def routine(function: F) -> F:
    """Compiles a part of a kernel that is long or seldom called, and may stay a function."""
    return _part(function, forceinline=False)


def primitive(definition: Callable[..., Any]) -> Callable[..., Any]:
    """Declares an operation that is written in LLVM's own instructions."""
    return cast(Callable[..., Any], intrinsic(definition))


@primitive
def keep_apart(typing_context: Any) -> Any:
    """Keeps the calling routine from being inlined, so that the loops around it stay short."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.function.attributes.add("noinline")
        return context.get_dummy_value()

    return types.none(), generate


def data_pointer(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if isinstance(kind, types.Array):
        return context.make_array(kind)(context, builder, value).data
    return value


def vector_at(context: Any, builder: Any, kind: Any, array: Any, index: Any, vector: Any) -> Any:
    """Within a primitive: the address of the vector that begins at an index of an array."""
    item = builder.gep(data_pointer(context, builder, kind, array), [index])
    return builder.bitcast(item, vector.as_pointer())


def call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    """Within a primitive: calls one of LLVM's intrinsic functions."""
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def has_feature(context: Any, name: str) -> bool:
    """Within a primitive: whether the processor has that set of instructions."""
    return f"+{name}" in context.codegen().magic_tuple()[2].split(",")


@primitive
def prefetch(typing_context: Any, values: Any, index: Any) -> Any:
    """Begins to load an item into the cache. An index past the end does no harm."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = vector_at(context, builder, values, args[0], args[1], cgutils.int8_t)
        to_read, to_keep, data = (cgutils.int32_t(flag) for flag in (0, 3, 1))
        call(builder, "llvm.prefetch.p0", ir.VoidType(), address, to_read, to_keep, data)
        return context.get_dummy_value()

    return types.none(values, types.int64), generate


bare = cast(Callable[[T], T], bare_bundle)  # the same fields, with pointers in place of arrays
whole = cast(Callable[[Any], int], np.int64)  # within a kernel: the value as a signed 64-bit number
