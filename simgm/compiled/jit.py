"""How every numba kernel is compiled."""

from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

Function = TypeVar("Function", bound=Callable[..., Any])

# No "reassoc": the float32 oscillator recurrence is accurate only in the order it is written.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "nnan", "nsz"},
    "no_cfunc_wrapper": True,
}


class _ForgivingCache(FunctionCache):
    """Machine code that cannot be read is compiled again, and what cannot be kept is not."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            # Numba's own method first loads its whole compiler, which takes a quarter of a second.
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        except Exception:  # a damaged pickle raises many kinds
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, *compiled: Any) -> None:
        with suppress(Exception):
            super().save_overload(*compiled)


def _compile(function: Function, **options: bool) -> Function:
    dispatcher = numba.njit(**_OPTIONS | options)(function)
    with suppress(RuntimeError):  # no folder is writable
        dispatcher._cache = _ForgivingCache(function)
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """Compile on first use and keep the machine code on disk, where any folder is writable."""
    return _compile(function)


def bare_kernel(function: Function) -> Function:
    """One that makes no arrays, and so need not count references to those that it passes on."""
    return _compile(function, _nrt=False)


def strict_kernel(function: Function) -> Function:
    """One that rounds after every operation, and so gives the same bits on every processor."""
    return _compile(function, fastmath=False)


def inlined(function: Function) -> Function:
    """Compile a helper, which makes no arrays, into each kernel that calls it."""
    options = _OPTIONS | {"forceinline": True, "_nrt": False, "no_cpython_wrapper": True}
    return cast(Function, numba.njit(**options)(function))


def on_compiling(call: Callable[[], None]) -> AbstractContextManager[Any]:
    """A context in which `call` is told each time that this process starts to compile."""

    class Listener(event.Listener):
        def on_start(self, _: Any) -> None:
            call()

        def on_end(self, _: Any) -> None:
            pass

    return event.install_listener("numba:compile", Listener())
