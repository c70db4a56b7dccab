"""Array types, and the checks that arrays from users pass on their way in."""

import math
import threading
from collections.abc import Callable
from numbers import Real
from typing import Any, TypeVar, cast

import cachetools
import numpy as np
from numpy.typing import NDArray

from simgm.core.errors import SimgmError
from simgm.core.units import MEGABYTE

Array = NDArray[np.floating[Any]]
ComplexArray = NDArray[np.complexfloating[Any, Any]]
Function = TypeVar("Function", bound=Callable[..., Any])

_CACHE_ROOM = 32 * MEGABYTE  # for each function


def within(values: Array, low: float, high: float) -> NDArray[np.bool_]:
    """Which positive `values` lie from `low` to `high`, give or take rounding."""
    return (values >= low * (1 - 1e-9)) & (values <= high * (1 + 1e-9))


def finite_array(name: str, values: Any) -> Array:
    """`values` as a float array with at least one element, all finite."""
    if np.ma.is_masked(values):
        raise SimgmError(f"{name} has masked values. Fill or cut the gaps first.")
    try:
        array = np.asarray(values)
    except (TypeError, ValueError) as error:
        raise SimgmError(f"{name} must be numbers, in rows of equal length.") from error
    if array.dtype.kind not in "fiu":
        raise SimgmError(f"{name} must be real numbers.")
    if array.size == 0:
        raise SimgmError(f"{name} is empty.")
    if array.dtype != np.float32:
        array = array.astype(np.float64, copy=False)
    finite = np.isfinite(array)
    if not finite.all():
        index = np.unravel_index(np.argmin(finite), array.shape)
        fault = "NaN" if np.isnan(array[index]) else "an infinite value"
        where = f" at index {', '.join(map(str, index))}" if index else ""
        raise SimgmError(f"{name} holds {fault}{where}. Every value must be finite.")
    return array


def finite_vector(name: str, values: Any) -> Array:
    """One number or a flat list of them, as a one-dimensional float64 array."""
    vector = np.atleast_1d(finite_array(name, values)).astype(np.float64)
    if vector.ndim != 1:
        raise SimgmError(f"{name} must be a flat list, not an array of shape {vector.shape}.")
    return vector


def positive_number(name: str, value: Any) -> float:
    """`value` as a float, finite and above zero."""
    if getattr(value, "ndim", None) == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real):
        raise SimgmError(f"{name} must be one number, not {type(value).__name__}.")
    number = float(value)
    if not (math.isfinite(number) and number > 0):
        raise SimgmError(f"{name} must be a finite number greater than 0, not {number:g}.")
    return number


def _weight(arrays: Any) -> float:
    """One that is too large is kept alone."""
    size = arrays.nbytes if isinstance(arrays, np.ndarray) else sum(a.nbytes for a in arrays)
    return min(size, _CACHE_ROOM)


def cached_arrays(function: Function) -> Function:
    """A cache bounded in bytes, for a function that returns arrays as long as a record."""
    cache = cachetools.LRUCache[Any, Any](_CACHE_ROOM, _weight)
    return cast(Function, cachetools.cached(cache, lock=threading.Lock())(function))
