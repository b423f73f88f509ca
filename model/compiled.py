"""numba's decorator, typed, and the step of the grant chain that the compiled loops share."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from slotproof.model.arrays import Ints

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    try:
        return cast(Function, numba.njit(cache=True, nogil=True)(function))
    except RuntimeError:
        # No folder can be written, so each process compiles for itself.
        return cast(Function, numba.njit(nogil=True)(function))


def inlined(function: Function) -> Function:
    """For helpers of a hot loop: a real call would count references to each of its arrays."""
    return cast(Function, numba.njit(inline="always")(function))


@inlined
def granted(
    earliest: int, k2: int, least_k2: int, base: int, size: int, to_grant: Ints, beyond: Ints, to_pusch: Ints
) -> tuple[int, int]:
    """The slots of a grant sent no sooner than `earliest`, and of its PUSCH."""
    place = base + earliest % size
    grant = earliest + to_grant[place]
    data = grant + max(k2 + beyond[place], least_k2)
    return grant, data + to_pusch[base + data % size]
