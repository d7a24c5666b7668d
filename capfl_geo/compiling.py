"""The one way that numba kernels are declared."""

from collections.abc import Callable
from typing import TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., object])


def kernel(function: Function) -> Function:
    """Compile `function` on first use, without the GIL, and keep the machine code between runs.

    numba's cache misses edits to a kernel in another file, so kernels that call each other share a file.
    """
    try:
        return cast(Function, njit(cache=True, nogil=True, error_model="numpy")(function))
    except RuntimeError:  # neither the install nor the user's cache folder can be written
        return cast(Function, njit(nogil=True, error_model="numpy")(function))
