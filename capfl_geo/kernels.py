"""How numba kernels are declared, and how their compiling is noticed.

numba's cache misses edits to a kernel in another file, so kernels that call each other share a file.
The exceptions are search/plans/dice.py and search/data/quota.py: after changing either, delete the
__pycache__ folders below search/.
"""

import hashlib
import pickle
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit
from numba.core import event, serialize
from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.extending import register_jitable

from capfl_geo.progress import OnProgress, Progress

Function = TypeVar("Function", bound=Callable[..., object])

as_int = cast(Callable[[Any], int], np.int64)
"""For kernels, where ``int`` keeps a narrow type, and each type has a callee compiled once more."""

COMPILING = "Compiling (first run only)"


class _SealedCode(CompileResultCacheImpl):
    """Machine code is stored with its hash, since running damaged code would crash the process."""

    def reduce(self, compiled: Any) -> tuple[bytes, bytes]:
        code = serialize.dumps(super().reduce(compiled))
        return hashlib.sha256(code).digest(), code

    def rebuild(self, context: Any, stored: tuple[bytes, bytes]) -> Any:
        digest, code = stored
        if hashlib.sha256(code).digest() != digest:
            raise ValueError("The cached kernel is damaged.")
        return super().rebuild(context, pickle.loads(code))


class _ForgivingCache(FunctionCache):
    """A cache that is damaged, or cannot be written, costs a compilation and never the run."""

    _impl_class = _SealedCode

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # noqa: BLE001 - a damaged pickle can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):  # saving reads the index too, which may be damaged and read-only
            super().save_overload(signature, compiled)


def kernel(function: Function) -> Function:
    """Compile `function` on first use, without the GIL, and keep the machine code between runs."""
    compile_with: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    compiled: Any = njit(**compile_with)(function)
    with suppress(RuntimeError):  # neither the install nor the user's cache folder can be written
        compiled._cache = _ForgivingCache(function)
    return cast(Function, compiled)


def is_cached(compiled: Any) -> bool:
    """Whether a kernel is loaded or in the cache. Also true if there is no cache that could be filled."""
    if compiled.signatures or not isinstance(compiled._cache, _ForgivingCache):
        return True
    try:
        return bool(compiled._cache._cache_file._load_index())
    except Exception:  # noqa: BLE001 - a damaged pickle can raise anything
        return False


def kernel_part(function: Function) -> Function:
    """Declare a function that only kernels call and that makes no array. It compiles and runs faster."""
    return register_jitable(error_model="numpy", _nrt=False)(function)


class _Announcer(event.Listener):
    def __init__(self, progress: OnProgress) -> None:
        self.progress, self.compiled = progress, False
        self.thread, self.latest = threading.current_thread(), None

    def on_start(self, started: event.Event) -> None:
        # Each function is reported, so that the callback can stop the work. numba tells of all threads.
        if threading.current_thread() is self.thread and started.data["dispatcher"] is not self.latest:
            self.compiled, self.latest = True, started.data["dispatcher"]
            self.progress(Progress(COMPILING))

    def on_end(self, _: event.Event) -> None:
        """numba requires this method."""


@contextmanager
def announcing_compiles(progress: OnProgress) -> Iterator[_Announcer]:
    """Report to `progress` if a kernel has to be compiled, rather than read from the cache."""
    announcer = _Announcer(progress)
    with event.install_listener("numba:compile", announcer):
        yield announcer
