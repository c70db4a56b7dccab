"""Spectral moments of oscillators' responses and of the ground motion, as one matrix product.

The moment of order k is m_k = 2 Int (2 pi f)^k |H(f)|^2 FAS(f)^2 df, where H is the transfer
function. FAS^2, called `power`, is tabulated on GRID_HZ ("the grid") and taken as linear in ln f
between its points. Each moment is then a weighted sum of `power`. The weights are integrated finely
enough to resolve a resonance, and are cached.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from simgm.core.arrays import Array
from simgm.core.grid import GRID_HZ, GRID_STEP

ORDERS = (0, 1, 2, 4)
MIN_DAMPING = 0.001  # an undamped oscillator has no steady state
PGA, PGV = -2, -1  # indices of the ground's peaks, after the oscillators

# Samples of a jagged spectrum in each cell of the grid. Our choice; odd, to include the centre.
_OVERSAMPLING = 15


@dataclass(frozen=True)
class Responses:
    """The responses to estimate: each damping at each period (s), then PGA and PGV."""

    periods: tuple[float, ...]
    dampings: tuple[float, ...]
    dt: float  # nothing above its Nyquist frequency counts

    def spectra(self, values: Array) -> Array:
        """Return the oscillators' part of values (..., response), as (..., damping, period)."""
        return values[..., :PGA].reshape(*values.shape[:-1], len(self.dampings), -1)


def cell_power(spectrum: Callable[[Array], Array]) -> Array:
    """Return the mean square of `spectrum(frequencies)` in each cell of the grid."""
    offsets = GRID_STEP * (np.arange(_OVERSAMPLING) - _OVERSAMPLING // 2) / _OVERSAMPLING
    amplitudes = spectrum(np.outer(GRID_HZ, np.exp(offsets)).ravel())
    return (amplitudes.reshape(*amplitudes.shape[:-1], -1, _OVERSAMPLING) ** 2).mean(axis=-1)


def _cell_integrals(gain: Callable[[Array], Array], subdivisions: int, dt: float) -> Array:
    """Return 2 Int (2 pi f)^k gain(f) hat(f) df up to Nyquist, as (order, row of gain, grid).

    A grid point's hat function is 1 there, and falls linearly in ln f to 0 at its neighbours.
    """
    fractions = np.arange(subdivisions) / subdivisions
    f = np.outer(GRID_HZ, np.exp(GRID_STEP * fractions))
    step = GRID_STEP / subdivisions
    below_nyquist = np.clip(np.log(0.5 / dt / f) / step + 0.5, 0, 1)
    gains, by_order = gain(f), []
    for order in ORDERS:
        terms = gains * (2 * step * f * below_nyquist * (2 * np.pi * f) ** order)
        weights = terms @ (1 - fractions)
        weights[:, 1:] += (terms @ fractions)[:, :-1]
        by_order.append(weights)
    return np.array(by_order)


def _oscillator_weights(periods: Array, damping: float, dt: float, exponent: int) -> Array:
    """Return the moments' weights (order, period, grid) for oscillators of one damping."""

    def gain(f: Array) -> Array:
        squared = (periods[:, None, None] * f) ** 2
        return 1 / ((1 - squared) ** 2 + 4 * damping**2 * squared) ** exponent

    return _cell_integrals(gain, max(3, math.ceil(2 * GRID_STEP / damping)), dt)


@lru_cache(maxsize=32)
def moment_weights(responses: Responses, exponent: int = 1) -> Array:
    """Return the weights (order, response, grid) that turn squared amplitudes into moments.

    With `exponent` 2 they hold |H|^4 in place of |H|^2, and apply to amplitudes to the fourth
    power.
    """
    groups = np.array_split(np.array(responses.periods), len(responses.periods) // 64 + 1)
    parts = [
        _oscillator_weights(periods, max(damping, MIN_DAMPING), responses.dt, exponent)
        for damping in responses.dampings
        for periods in groups
    ]
    ground = _cell_integrals(
        lambda f: np.array([f**0, (2 * np.pi * f) ** (-2 * exponent)]), 8, responses.dt
    )
    return np.concatenate([*parts, ground], axis=1)


def curvature_corrected(power: Array) -> Array:
    """Return `power` adjusted so that its linear interpolation has the smooth curve's integral.

    A chord's mean exceeds a parabola's by 1/12 of the second difference, which is subtracted.
    """
    corrected = power.copy()
    corrected[..., 1:-1] -= (power[..., 2:] - 2 * power[..., 1:-1] + power[..., :-2]) / 12
    return np.maximum(corrected, 0)


def spectral_moments(power: Array, responses: Responses) -> Array:
    """Return the moments (order, row, response) of squared Fourier amplitudes (row, grid)."""
    return curvature_corrected(power) @ moment_weights(responses).swapaxes(1, 2)


def ground_energy(power: Array, time_steps: Array) -> Array:
    """Return m0 (case, row) of the acceleration, up to the Nyquist frequency of each case.

    `power` holds squared Fourier amplitudes (case, row, grid), and `time_steps` (case) is in s.
    """
    energy = np.empty(power.shape[:2])
    for dt in np.unique(time_steps).tolist():
        weights = moment_weights(Responses((), (), dt))[0, PGA]
        energy[time_steps == dt] = curvature_corrected(power[time_steps == dt]) @ weights
    return energy


def energy_weights(responses: Responses) -> Array:
    """Return weights (oscillator, GRID_HZ) on a squared FAS that give each response's energy."""
    return moment_weights(responses)[0, :PGA]
