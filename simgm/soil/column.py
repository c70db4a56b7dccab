"""A profile made ready for analysis: cut into thin layers, with their curves tabulated."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from simgm.core.arrays import Array
from simgm.core.errors import SimgmError
from simgm.soil.curves import Linear
from simgm.soil.options import LINEAR, NONLINEAR, AnalysisOptions
from simgm.soil.profile import RIGID, Layer, Profile
from simgm.soil.waves import Excitation, LinearLayers, complex_velocity

MAX_SUBLAYERS = 5000  # our choice: 5 km of soil in layers of 1 m

# A layer thicker than the first of these shares of the shortest wavelength is cut into sublayers
# no thicker than the second. A quarter is the usual rule where waves are solved exactly within
# layers. Lumped masses slow short waves down, and need thinner sublayers: our choice.
_WAVELENGTH_SHARES, _WAVELENGTH_SHARES_LUMPED = (1 / 4, 1 / 4), (1 / 8, 1 / 14)
# The strains at which curves are tabulated. Interpolation between them errs by under 0.02 %.
_TABLE_STRAINS = np.logspace(-8, 0, 8 * 64 + 1)
_TABLE_STEP = math.log(_TABLE_STRAINS[1] / _TABLE_STRAINS[0])
_DEPTH_ROUNDING_M = 1e-6


@dataclass(frozen=True, eq=False)
class Column:
    """The sublayers of a profile. Arrays have one value for each sublayer.

    `counts` has the number of sublayers in each of the user's layers. It is odd, so that one
    sublayer has the same middle as its layer.
    """

    sublayers: Profile
    counts: tuple[int, ...]
    complex_modulus: str

    @cached_property
    def thickness(self) -> Array:
        return self.sublayers.thicknesses

    @cached_property
    def density(self) -> Array:
        return self.sublayers.densities

    @cached_property
    def vs(self) -> Array:
        return self.sublayers.velocities

    @cached_property
    def site_period(self) -> float:
        return self.sublayers.site_period

    @cached_property
    def small_strain_damping(self) -> Array:
        return self.sublayers.small_strain_dampings()

    @cached_property
    def _curves(self) -> Array:
        """G/Gmax and damping, as (2, sublayer, _TABLE_STRAINS)."""
        profile = self.sublayers
        return np.array([profile.modulus_ratios(_TABLE_STRAINS), profile.dampings(_TABLE_STRAINS)])

    def properties_at(self, strains: Array) -> Array:
        """Return G/Gmax and damping, as (2, sublayer), with each sublayer at its own strain."""
        relative = np.maximum(strains / _TABLE_STRAINS[0], 1.0)
        position = np.minimum(np.log(relative) / _TABLE_STEP, _TABLE_STRAINS.size - 1.000001)
        rows, below = np.arange(strains.size), position.astype(int)
        low, high = self._curves[:, rows, below], self._curves[:, rows, below + 1]
        return np.asarray(low + (position - below) * (high - low))

    def small_strain_properties(self) -> Array:
        """Return G/Gmax and damping, as (2, sublayer), of a linear analysis."""
        return np.array([np.ones(self.vs.size), self.small_strain_damping])

    def linear_layers(self, properties: Array) -> LinearLayers:
        """Return the sublayers with G/Gmax and damping fixed at `properties` (2, sublayer)."""
        rock, form = self.sublayers.half_space, self.complex_modulus
        compliance = 0j
        if not rock.is_rigid:
            compliance = 1 / complex(rock.density * complex_velocity(rock.vs, rock.damping, form))
        velocity = complex_velocity(self.vs * np.sqrt(properties[0]), properties[1], form)
        return LinearLayers(self.thickness, self.density, velocity, compliance)

    @cached_property
    def decay_time(self) -> float:
        """The time, s, in which free vibration at small strain falls by the factor e.

        It is the largest group delay among the lower modes, and so at least the travel time.
        """
        frequencies = np.arange(4096) / (512 * self.site_period)
        layers = self.linear_layers(self.small_strain_properties())
        transfer = layers.transfer(Excitation(frequencies, is_even=True))
        phase_steps = np.abs(np.angle(transfer[1:] * transfer[:-1].conj()))
        return float(phase_steps.max() / (2 * np.pi * frequencies[1]))

    def at_middles(self, values: Array) -> Array:
        """Return `values` (..., sublayer) at the middle of each of the user's layers."""
        counts = np.array(self.counts)
        return values[..., np.cumsum(counts) - 1 - counts // 2]

    def maxima(self, values: Array) -> Array:
        """Return the maximum of `values` (sublayer) in each of the user's layers."""
        return np.maximum.reduceat(values, np.cumsum(self.counts) - self.counts)


def above_sensor(profile: Profile, depth: float) -> Profile:
    """Return the profile above a sensor at `depth`, m, on a rigid base that moves as it does.

    The motion at the sensor already holds all that the ground below it does.
    """
    layers, rock = list(profile.layers), profile.half_space
    if depth > profile.depth + _DEPTH_ROUNDING_M and not rock.is_rigid:
        layers.append(Layer(depth - profile.depth, rock.vs, rock.density, rock.damping, Linear()))
    elif depth < profile.depth - _DEPTH_ROUNDING_M:
        tops = profile.boundaries[:-1]
        layers = layers[: max(int(np.sum(tops < depth - _DEPTH_ROUNDING_M)), 1)]
        layers[-1] = replace(layers[-1], thickness=depth - float(tops[len(layers) - 1]))
    return replace(profile, layers=tuple(layers), half_space=RIGID)


@lru_cache(maxsize=64)
def _column(
    profile: Profile, frequency: float, shares: tuple[float, float], complex_modulus: str
) -> Column:
    wavelengths = frequency * profile.thicknesses / profile.velocities * (1 - 1e-9)
    counts = tuple(
        math.ceil(each / shares[1]) // 2 * 2 + 1 if each > shares[0] else 1
        for each in wavelengths.tolist()
    )
    if sum(counts) > MAX_SUBLAYERS:
        raise SimgmError(
            f"The soil would be cut into {sum(counts):,} sublayers; the limit is "
            f"{MAX_SUBLAYERS:,}. Check its thicknesses and velocities, or lower max_frequency_hz."
        )
    return Column(profile.subdivided(counts), counts, complex_modulus)


def column_of(profile: Profile, options: AnalysisOptions) -> Column:
    """Return `profile` cut into sublayers that are thin enough for the method of `options`."""
    if options.depth_m > profile.depth + _DEPTH_ROUNDING_M:
        raise SimgmError(
            f"depth_m = {options.depth_m:g} lies below the input motion, which enters at "
            f"{profile.depth:g} m. Motions are only carried upwards: give a smaller depth."
        )
    shares = _WAVELENGTH_SHARES_LUMPED if options.method == NONLINEAR else _WAVELENGTH_SHARES
    column = _column(profile, options.max_frequency_hz, shares, options.complex_modulus)
    is_closed = options.method == LINEAR and profile.half_space.is_rigid
    if is_closed and not column.small_strain_damping.any():
        raise SimgmError(
            "Undamped layers above a rigid base or a buried sensor would vibrate for ever. Give "
            "them some damping."
        )
    return column
