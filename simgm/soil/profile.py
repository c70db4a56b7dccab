"""A column of horizontal soil layers on a half-space, in SI units."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from simgm.core.arrays import Array
from simgm.core.units import STANDARD_GRAVITY
from simgm.soil.curves import Curves, Darendeli

MAX_LAYERS = 1000  # in a profile as it is given; our choice, far above the usual 5 to 100
WATER_DENSITY = 1000.0  # kg/m3
EARTH_PRESSURE_AT_REST = 0.5  # K0; our choice, the usual one for normally consolidated soil
HALF_SPACE_DAMPING = 0.01  # where a profile states none; our choice, as in SHAKE's example
_VS30_DEPTH_M = 30.0


@dataclass(frozen=True)
class Layer:
    """One soil layer."""

    thickness: float  # m
    vs: float  # m/s, at small strain
    density: float  # kg/m3
    damping: float | None = None  # at small strain, as a fraction; None leaves it to the curves
    curves: Curves = field(default_factory=Darendeli)
    mean_stress: float | None = None  # effective, Pa; None leaves it to the weights above


@dataclass(frozen=True)
class HalfSpace:
    """The linear rock below the layers. A rigid half-space has an infinite `vs`."""

    vs: float  # m/s
    density: float  # kg/m3
    damping: float = HALF_SPACE_DAMPING

    @property
    def is_rigid(self) -> bool:
        return math.isinf(self.vs)


RIGID = HalfSpace(math.inf, math.inf, 0.0)


@dataclass(frozen=True)
class Profile:
    """Soil layers from the surface down, on a half-space.

    Arrays have one value for each layer, and leave out the half-space.
    """

    layers: tuple[Layer, ...]
    half_space: HalfSpace
    water_table: float | None = None  # depth, m; None if the layers are dry
    name: str = field(default="the profile", compare=False)  # for messages

    @property
    def thicknesses(self) -> Array:
        return np.array([layer.thickness for layer in self.layers])

    @property
    def velocities(self) -> Array:
        return np.array([layer.vs for layer in self.layers])

    @property
    def densities(self) -> Array:
        return np.array([layer.density for layer in self.layers])

    @property
    def boundaries(self) -> Array:
        """The depths (m) of each layer's top, and last of the half-space's."""
        return np.concatenate([[0.0], np.cumsum(self.thicknesses)])

    @property
    def mid_depths(self) -> Array:
        return self.boundaries[:-1] + self.thicknesses / 2

    @property
    def depth(self) -> float:
        """The depth of the half-space, m."""
        return float(self.boundaries[-1])

    @property
    def site_period(self) -> float:
        """Four times the travel time of shear waves through the layers, s."""
        return float(4 * np.sum(self.thicknesses / self.velocities))

    @property
    def vs30(self) -> float:
        """The time-averaged velocity of the top 30 m, with any of the half-space in it, m/s."""
        within = np.diff(np.minimum(self.boundaries, _VS30_DEPTH_M))
        in_rock = max(_VS30_DEPTH_M - self.depth, 0.0) / self.half_space.vs
        return float(_VS30_DEPTH_M / (np.sum(within / self.velocities) + in_rock))

    def vertical_stresses(self) -> Array:
        """Return the vertical effective stress at each layer's middle, Pa."""
        masses = self.thicknesses * self.densities
        above = np.cumsum(masses) - masses / 2
        if self.water_table is not None:
            above -= WATER_DENSITY * np.maximum(self.mid_depths - self.water_table, 0.0)
        return np.asarray(STANDARD_GRAVITY * above)

    def mean_stresses(self) -> Array:
        """Return each layer's mean effective stress (Pa): as given, or else at its middle."""
        from_weights = self.vertical_stresses() * (1 + 2 * EARTH_PRESSURE_AT_REST) / 3
        pairs = zip(self.layers, from_weights, strict=True)
        return np.array([layer.mean_stress or stress for layer, stress in pairs])

    def modulus_ratios(self, strains: ArrayLike) -> Array:
        """Return G/Gmax of every layer at the same `strains`, with shape (layer, strain)."""
        pairs = zip(self.layers, self.mean_stresses(), strict=True)
        return np.array([layer.curves.modulus_ratio(strains, stress) for layer, stress in pairs])

    def dampings(self, strains: ArrayLike) -> Array:
        """Return the damping ratio of every layer at the same `strains`: (layer, strain)."""
        pairs = zip(self.layers, self.mean_stresses(), strict=True)
        return np.array([la.curves.damping(strains, stress, la.damping) for la, stress in pairs])

    def small_strain_dampings(self) -> Array:
        """Return the damping of a linear analysis: each layer's own, or its curves' at rest."""
        pairs = zip(self.layers, self.dampings(0.0), strict=True)
        return np.array([at_rest if la.damping is None else la.damping for la, at_rest in pairs])

    def subdivided(self, counts: Sequence[int]) -> "Profile":
        """Return the profile with each layer cut into its count of equal layers.

        Where a layer states no mean stress, each of its parts has the stress of its own depth.
        """
        parts = [
            replace(layer, thickness=layer.thickness / count)
            for layer, count in zip(self.layers, counts, strict=True)
            for _ in range(count)
        ]
        return replace(self, layers=tuple(parts))
