"""Running sums along the last axis, and searches in them. NumPy's are slow for many short rows."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from simgm.compiled.jit import bare_kernel

Array = NDArray[np.floating[Any]]


@bare_kernel
def _accumulate(rows: Array, out: Array) -> None:
    for row in range(rows.shape[0]):
        total = out[row, 0] = 0.0
        for k in range(rows.shape[1]):
            total += rows[row, k]
            out[row, k + 1] = total
        for k in range(out.shape[1]):
            out[row, k] /= total


def running_shares(values: Array) -> Array:
    """The share (..., edge) of each row's sum that lies before each edge of its cells."""
    rows = np.ascontiguousarray(values, float).reshape(-1, values.shape[-1])
    out = np.empty((len(rows), rows.shape[1] + 1))
    _accumulate(rows, out)
    return out.reshape(*values.shape[:-1], -1)


@bare_kernel
def _count_each(rows: Array, level: float, out: NDArray[np.intp]) -> None:
    for row in range(rows.shape[0]):
        values, count = rows[row], 0
        for k in range(values.size):
            count += values[k] < level
        out[row] = count


def edges_below(rising: Array, level: float) -> NDArray[np.intp]:
    """How many values of each row lie below `level`."""
    out = np.empty(rising.shape[:-1], np.intp)
    _count_each(rising.reshape(-1, rising.shape[-1]), level, out.reshape(-1))
    return out


@bare_kernel
def _place_each(levels: Array, rows: Array, before: NDArray[np.uintp], out: Array) -> None:
    for row in range(rows.shape[0]):
        rising, left = rows[row], rows.shape[1] - 1
        before[:] = 0
        while left > 1:  # the searches go side by side, since each step of one waits for the last
            half = np.uintp(left // 2)
            for k in range(levels.size):
                before[k] += half * np.uintp(rising[before[k] + half] < levels[k])
            left -= left // 2
        for k in range(levels.size):
            low, high = rising[before[k]], rising[before[k] + np.uintp(1)]
            out[row, k] = before[k] + min(max((levels[k] - low) / (high - low + 1e-300), 0.0), 1.0)


def places_of(levels: Array, rising: Array) -> Array:
    """Where (row, level) the straight lines through each row first reach each level."""
    out = np.empty((len(rising), levels.size))
    _place_each(levels, rising, np.empty(levels.size, np.uintp), out)
    return out
