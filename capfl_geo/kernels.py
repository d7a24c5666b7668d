"""How numba kernels are declared, and how their compiling is noticed.

numba's cache misses edits to a kernel in another file, so kernels that call each other share a file.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

from numba import njit
from numba.core import event
from numba.extending import register_jitable

from capfl_geo.progress import OnProgress, Progress

Function = TypeVar("Function", bound=Callable[..., object])

COMPILING = "Compiling (first run only)"


def kernel(function: Function) -> Function:
    """Compile `function` on first use, without the GIL, and keep the machine code between runs."""
    compile_with: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return cast(Function, njit(cache=True, **compile_with)(function))
    except RuntimeError:  # neither the install nor the user's cache folder can be written
        return cast(Function, njit(**compile_with)(function))


def kernel_part(function: Function) -> Function:
    """A function that only kernels call and that makes no array: quicker to compile, and to call."""
    return register_jitable(error_model="numpy", _nrt=False)(function)


class _Announcer(event.Listener):
    def __init__(self, progress: OnProgress) -> None:
        self.progress, self.compiled = progress, False

    def on_start(self, _: event.Event) -> None:
        if not self.compiled:
            self.compiled = True
            self.progress(Progress(COMPILING))

    def on_end(self, _: event.Event) -> None:
        """numba requires this method."""


@contextmanager
def announcing_compiles(progress: OnProgress) -> Iterator[_Announcer]:
    """Report to `progress` if a kernel has to be compiled, rather than read from the cache."""
    announcer = _Announcer(progress)
    with event.install_listener("numba:compile", announcer):
        yield announcer
