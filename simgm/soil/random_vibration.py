"""Carrying a Fourier spectrum through a soil column, with strains from random-vibration theory."""

from collections.abc import Callable

import numpy as np

from simgm.core.arrays import Array
from simgm.core.grid import GRID_HZ, GRID_STEP
from simgm.rvt.moments import PGA, Responses, curvature_corrected, moment_weights
from simgm.soil.column import Column
from simgm.soil.equivalent_linear import CompatibleSoil, iterate
from simgm.soil.options import LINEAR, AnalysisOptions
from simgm.soil.waves import Excitation, LinearLayers

# Frequencies in each cell of the grid, since a resonance can be narrower than a cell. Our choices.
_SAMPLES_FOR_MOTION, _SAMPLES_FOR_STRAIN = 15, 3
# Peak factors are costly and change little, so they are held fixed during an iteration. It is then
# repeated with new ones, until they change by less than this. Our choices.
_PEAK_FACTOR_TOLERANCE, _MAX_PEAK_FACTOR_UPDATES = 0.005, 8


def _within_cells(samples: int) -> Excitation:
    offsets = GRID_STEP * (np.arange(samples) - samples // 2) / samples
    return Excitation(np.outer(GRID_HZ, np.exp(offsets)).ravel())


def _cell_means(transfer: np.ndarray) -> Array:
    """Return the mean square, in each cell of the grid, of values at `_within_cells`."""
    squared = np.abs(transfer).astype(float) ** 2
    return np.asarray(squared.reshape(*squared.shape[:-1], GRID_HZ.size, -1).mean(axis=-1))


def carry_power(
    column: Column,
    options: AnalysisOptions,
    power: Array,
    dt: float,
    expected_peaks: Callable[[Array], Array],
) -> tuple[Array, CompatibleSoil]:
    """Return the squared Fourier amplitudes that the rock's `power` causes, and the soil's state.

    Both spectra are on GRID_HZ. `expected_peaks` gives the mean peak of a motion for each row of
    such spectra.
    """
    excitation = _within_cells(_SAMPLES_FOR_STRAIN)
    weights = moment_weights(Responses((), (), dt))[0, PGA]

    def strain_power(layers: LinearLayers) -> Array:
        return power * _cell_means(layers.strains(excitation))

    def root_energy(spectra: Array) -> Array:
        return np.sqrt(curvature_corrected(spectra) @ weights)

    def peaks_over_root_energy(properties: Array) -> Array:
        spectra = strain_power(column.linear_layers(properties))
        return expected_peaks(spectra) / root_energy(spectra)

    def peak_strains(layers: LinearLayers) -> Array:
        return factors * root_energy(strain_power(layers))

    properties = column.small_strain_properties()
    factors = peaks_over_root_energy(properties)
    for _ in range(_MAX_PEAK_FACTOR_UPDATES):
        soil = iterate(column, options, peak_strains, properties)
        properties, previous = soil.properties, factors
        if options.method == LINEAR or not soil.converged:
            break
        factors = peaks_over_root_energy(properties)
        if np.abs(factors / previous - 1).max() < _PEAK_FACTOR_TOLERANCE:
            break
    else:
        soil = soil._replace(converged=False)
    layers = column.linear_layers(properties)
    gain = _cell_means(layers.transfer(_within_cells(_SAMPLES_FOR_MOTION), options.depth_m))
    return power * gain, soil
