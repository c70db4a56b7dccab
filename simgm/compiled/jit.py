"""The decorators that compile simgm's kernels with numba.

Two things here rest on names that numba does not document: a dispatcher's `_cache`, and the options
in `_UNDOCUMENTED`. If a later numba lacks either, kernels are compiled without it.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

# numba compiles a helper again for each whole-number constant that it is given, even through a
# variable that starts as one. Passing `any_int(0)` in place of 0 prevents that.
any_int = cast(Callable[[int], int], np.intp)

# No "reassoc": the float32 oscillator recurrence is accurate only in the order it is written.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "nnan", "nsz"},
    "no_cfunc_wrapper": True,
}
# These leave out reference counts and wrappers that no kernel needs. They change no result.
_UNDOCUMENTED = {"_nrt", "no_cfunc_wrapper", "no_cpython_wrapper"}


def _supported(options: dict[str, Any]) -> dict[str, Any]:
    """Return `options` without the undocumented ones that this numba does not know."""
    try:
        from numba.core.cpu import CPUTargetOptions

        unknown = _UNDOCUMENTED - set(dir(CPUTargetOptions))
    except ImportError:
        unknown = _UNDOCUMENTED
    return {name: value for name, value in options.items() if name not in unknown}


class _ForgivingCache:
    """A wrapper for numba's disk cache, which by itself fails on a damaged file or a full disk."""

    def __init__(self, cache: Any) -> None:
        self._cache = cache

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cache, name)

    def load_overload(self, *args: Any) -> Any:
        try:
            return self._cache.load_overload(*args)
        except Exception:  # a damaged pickle raises many kinds
            with suppress(OSError, AttributeError):
                self._cache.flush()
            return None

    def save_overload(self, *args: Any) -> None:
        with suppress(Exception):
            self._cache.save_overload(*args)


def _compile(function: Function, **overrides: bool) -> Function:
    """Return `function` as a numba dispatcher, with `overrides` in place of the usual options."""
    options = _supported(_OPTIONS | overrides)
    try:
        dispatcher = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # no folder is writable
        return cast(Function, numba.njit(**options)(function))
    with suppress(AttributeError):
        dispatcher._cache = _ForgivingCache(dispatcher._cache)
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """Compile on first use, and keep the machine code on disk if a folder is writable."""
    return _compile(function)


def bare_kernel(function: Function) -> Function:
    """Compile a kernel that allocates no arrays, and so runs faster without reference counts."""
    return _compile(function, _nrt=False)


def strict_kernel(function: Function) -> Function:
    """Compile a kernel without fast math, so that it gives the same bits on every processor."""
    return _compile(function, fastmath=False)


def _helper(function: Function, forceinline: bool) -> Function:
    options = _OPTIONS | {"forceinline": forceinline, "_nrt": False, "no_cpython_wrapper": True}
    return cast(Function, numba.njit(**_supported(options))(function))


def inlined(function: Function) -> Function:
    """Compile a helper, which allocates no arrays, into each kernel that calls it."""
    return _helper(function, forceinline=True)


def subroutine(function: Function) -> Function:
    """Compile a helper like `inlined`, but too long to be worth a copy for each call."""
    return _helper(function, forceinline=False)


def on_compiling(callback: Callable[[], None]) -> AbstractContextManager[Any]:
    """Return a context in which `callback` is called whenever this process starts to compile."""

    class Listener(event.Listener):
        def on_start(self, _: Any) -> None:
            callback()

        def on_end(self, _: Any) -> None:
            pass

    return event.install_listener("numba:compile", Listener())
