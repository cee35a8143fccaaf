"""How loops are compiled, and a clock that leaves the compiler's time out."""

import threading
import time
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numpy.typing import NDArray

from boltzword.errors import notes

Array: TypeAlias = NDArray[Any]
_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS = {"cache": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
HELPER_OPTIONS = _OPTIONS | {
    "cache": False,
    "no_cpython_wrapper": True,
    "forceinline": True,
    "_nrt": False,
}


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls, and that works in the arrays it is given.

    Leaving out numba's runtime leaves out its reference counts, which would stall inner loops.
    """
    return cast(_Function, numba.njit(**_OPTIONS, _nrt=False)(function))


def allocating_kernel(function: _Function) -> _Function:
    """Compile a function that Python calls, and that makes arrays or lists of its own."""
    return cast(_Function, numba.njit(**_OPTIONS)(function))


def helper(function: _Function) -> _Function:
    """Compile a small function into the kernels that call it. Python must not call it."""
    return cast(_Function, numba.njit(**HELPER_OPTIONS)(function))


def ints(values: Any) -> Array:
    """A contiguous int64 array. Kernels get one type of array, so each compiles once."""
    return np.ascontiguousarray(values, dtype=np.int64)


def triangular(matrix: Array) -> Array:
    """The upper triangular R with R.T @ R = matrix.T @ matrix."""
    return np.asarray(np.linalg.qr(matrix, mode="r"))


@helper
def last_at_most(rising: Array, low: int, high: int, value: float) -> int:
    """The last index from low to high - 1 whose entry is at most the value. low's must be."""
    while high - low > 1:
        middle = (low + high) >> 1
        if rising[middle] <= value:
            low = middle
        else:
            high = middle
    return low


@allocating_kernel
def grown(array: Array, needed: int) -> Array:
    """A copy of the array with room for at least `needed` entries."""
    larger = np.empty(max(needed, 2 * len(array)), array.dtype)
    for i in range(len(array)):
        larger[i] = array[i]
    return larger


class _Announcer(event.Listener):  # type: ignore[misc]
    """Says once that kernels are being compiled."""

    announced = False

    def on_start(self, started: Any) -> None:
        if not self.announced and started.data["dispatcher"].__module__.startswith("boltzword"):
            self.announced = True
            notes.info("compiling kernels, up to about 30 s; later runs reuse them")

    def on_end(self, ended: Any) -> None:
        pass


class _Stopwatch(event.Listener):  # type: ignore[misc]
    """Adds up the seconds spent compiling kernels and loading them from the cache."""

    seconds = 0.0
    _local = threading.local()

    def on_start(self, started: Any) -> None:
        self._local.__dict__.setdefault("starts", []).append(time.monotonic())

    def on_end(self, ended: Any) -> None:
        if starts := self._local.__dict__.get("starts"):
            began = starts.pop()
            self.seconds += 0 if starts else time.monotonic() - began


_stopwatch = _Stopwatch()
event.register("numba:compiler_lock", _stopwatch)
event.register("numba:compile", _Announcer())


def working_time() -> float:
    """Seconds on a clock that stands still while kernels compile."""
    return time.monotonic() - _stopwatch.seconds
