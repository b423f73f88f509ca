"""numba's decorators, typed."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba

from slotproof.model.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])


def _cached(function: Function, counts_references: bool) -> Function:
    kernel = numba.njit(nogil=True, _nrt=counts_references)(function)
    # If no folder can be written, each process compiles for itself.
    with suppress(RuntimeError):
        kernel._cache = KernelCache(function)
    return cast(Function, kernel)


def compiled(function: Function) -> Function:
    """For a hot loop that makes no arrays of its own.

    It counts no references to the arrays that it is given: that would take five times as long as its work.
    """
    return _cached(function, False)


def allocating(function: Function) -> Function:
    """For a hot loop that makes arrays."""
    return _cached(function, True)


def inlined(function: Function) -> Function:
    """For the helpers of such a loop."""
    return cast(Function, numba.njit(inline="always")(function))


def called(function: Function) -> Function:
    """For helpers that only compiled code calls, and that are too many to inline. They compile several times faster.

    They get no wrapper for Python, and no version of their own for each constant that they are given.
    """
    helper = numba.njit(_nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)(function)
    typed = helper.get_call_template
    helper.get_call_template = lambda types, named: typed(tuple(map(numba.types.unliteral, types)), named)
    return cast(Function, helper)
