"""A fault in small elements, for sums over its surface."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from simgm.core.arrays import Array
from simgm.core.grid import GRID_HZ
from simgm.core.units import KILOMETRE
from simgm.seismology.geometry import Geometry

_EVEN_CELLS = (128, 48)  # along strike and down dip
_GRADED_CELLS = 24  # added each way, around the point nearest to the site
_SHELLS = 48  # groups of elements that share one path's attenuation


class Mesh(NamedTuple):
    """Elements (along strike, down dip). Lengths are in m."""

    along: Array  # from the rear end, as a column
    down: Array  # from the top edge, as a row
    area_share: Array
    distance: Array  # to the site

    def power(self, coherence_radius: float) -> Array:
        """dS / (S r^2), kept finite on the fault as in Gusev's eq. 34. It sums to that bracket."""
        return self.area_share / (self.distance**2 + coherence_radius**2)


class Shells(NamedTuple):
    """A fault's elements, gathered by their distance from the site."""

    power: Array
    distance: Array  # m

    @classmethod
    def of(cls, power: Array, distance: Array) -> "Shells":
        near = np.log(distance + KILOMETRE)
        summed = np.histogram(near, _SHELLS, weights=power)[0]
        moments = np.histogram(near, _SHELLS, weights=power * distance)[0]
        filled = summed > 0
        return cls(summed[filled], moments[filled] / summed[filled])

    def incoherent_sum(self, gain: Callable[[Array, Array], Array], frequencies: Array) -> Array:
        """The root of the summed power, each shell's times its `gain(f, distance)` squared."""
        summed = self.power @ gain(GRID_HZ, self.distance[:, None]) ** 2
        logs = 0.5 * np.log(summed + 1e-300)
        return np.exp(np.interp(np.log(frequencies), np.log(GRID_HZ), logs))


def _cells(size: float, count: int, nearest: float, scale: float) -> tuple[Array, Array]:
    first, last = np.arcsinh(np.array([-nearest, size - nearest]) / scale)
    graded = nearest + scale * np.sinh(np.linspace(first, last, _GRADED_CELLS + 1))
    edges = np.sort(np.concatenate([np.linspace(0, size, count + 1), graded[1:-1]]))
    return (edges[1:] + edges[:-1]) / 2, np.diff(edges) / size


def mesh_fault(geometry: Geometry, finest: float) -> Mesh:
    """Elements that resolve 1/r^2 down to a distance of `finest`, m."""
    rupture, x, y = geometry.rupture, geometry.site_x, geometry.site_y
    cos, sin = math.cos(rupture.dip), math.sin(rupture.dip)
    scale = math.hypot(y * sin + rupture.focal_depth * cos, finest)
    foot = rupture.focus_down + y * cos - rupture.focal_depth * sin
    along, widths = _cells(rupture.length, _EVEN_CELLS[0], rupture.focus_along + x, scale)
    down, heights = _cells(rupture.width, _EVEN_CELLS[1], foot, scale)
    element_x, element_y, depth = rupture.position(along[:, None], down)
    distance = np.sqrt((element_x - x) ** 2 + (element_y - y) ** 2 + depth**2)
    return Mesh(along[:, None], down, np.outer(widths, heights), distance)
