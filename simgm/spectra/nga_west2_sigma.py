"""The total sigma of ln RotD50, averaged over the four NGA-West2 models that have a site term.

calibration/nga_west2.py tabulates it. Sigma falls with magnitude, and at short periods where strong
shaking makes soft soil nonlinear.
"""

import math
from functools import cache

import numpy as np

from simgm.core.arrays import Array
from simgm.core.bundled import bundled_table


@cache
def _grid() -> tuple[list[Array], Array, Array]:
    """Return the axes (magnitude, ln distance, ln Vs30), the ln periods, and the sigmas on them."""
    table = dict(bundled_table("spectra", "nga_west2_sigma"))
    magnitudes, distances, vs30s = (
        np.unique(table.pop(name)) for name in ("magnitude", "distance_km", "vs30_m_s")
    )
    sigmas = np.column_stack(list(table.values()))
    shape = (magnitudes.size, distances.size, vs30s.size, len(table))
    ln_periods = np.log([float(period) for period in table])
    return [magnitudes, np.log(distances), np.log(vs30s)], ln_periods, sigmas.reshape(shape)


def nga_west2_sigma(
    periods: Array, magnitude: float, distance_km: float = 30.0, vs30: float = 760.0
) -> Array:
    """Return sigma at `periods`, s, interpolated linearly and held constant beyond the table."""
    axes, ln_periods, sigmas = _grid()
    point = (magnitude, math.log(max(distance_km, 0.1)), math.log(vs30))
    for axis, value in zip(axes, point, strict=True):
        position = float(np.interp(value, axis, np.arange(axis.size)))
        below = min(int(position), axis.size - 2)
        sigmas = sigmas[below] + (position - below) * (sigmas[below + 1] - sigmas[below])
    return np.interp(np.log(np.maximum(periods, 1e-3)), ln_periods, sigmas)
