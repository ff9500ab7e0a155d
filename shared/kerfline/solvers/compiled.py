"""How kernels are compiled, and how they see the stop signal."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import intrinsic

from kerfline.solvers.problem import Ints

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use, cache on disk, and let other threads run meanwhile."""
    return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


def inlined(function: Function) -> Function:
    """A small step of a kernel's inner loop, where passing arrays to a call would cost most."""
    compile_inline = numba.njit(cache=True, nogil=True, error_model="numpy", inline="always")
    return cast(Function, compile_inline(function))


def _load_flag(_typing_context: Any, flag: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(signature.args[0])(context, builder, arguments[0])
        return builder.load_atomic(array.data, "monotonic", 8)

    return numba.int64(flag), generate


# An atomic load, because the compiler may hoist a plain one out of the loop that polls it.
is_raised: Callable[[Ints], int] = intrinsic(_load_flag)
