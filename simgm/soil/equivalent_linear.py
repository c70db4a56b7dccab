"""The linear and the equivalent-linear method, which both solve in the frequency domain."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import fft

from simgm.core.arrays import Array
from simgm.core.errors import SimgmError
from simgm.soil.column import Column
from simgm.soil.options import LINEAR, AnalysisOptions
from simgm.soil.waves import Excitation, LinearLayers

MAX_STRAIN_SAMPLES = 2**28  # sublayers times padded samples; our choice, which takes 1 GB

_LAYERS_AT_ONCE = 16  # whose strain histories are held, so that they stay in the cache
_SMALL_DAMPING = 1e-3  # a change of less damping than this is measured against it


class CompatibleSoil(NamedTuple):
    """The sublayers' properties that agree with their strains."""

    peak_strain: Array
    properties: Array  # G/Gmax and damping, as (2, sublayer)
    iterations: int
    converged: bool


def iterate(
    column: Column,
    options: AnalysisOptions,
    peak_strains: Callable[[LinearLayers], Array],
    start: Array | None = None,
) -> CompatibleSoil:
    """Repeat a linear analysis until the modulus and damping agree with the strains they give.

    `peak_strains` does one analysis. `start` replaces the first properties, of small strain.
    """
    properties = column.small_strain_properties() if start is None else start
    count = 1
    while True:
        strains = peak_strains(column.linear_layers(properties))
        if options.method == LINEAR:
            return CompatibleSoil(strains, properties, count, True)
        new = column.properties_at(options.strain_ratio * strains)
        change = np.abs(new - properties) / np.maximum(new, [[0.0], [_SMALL_DAMPING]])
        converged = bool(change.max() <= options.tolerance)
        if converged or count == options.max_iterations:
            return CompatibleSoil(strains, properties, count, converged)
        properties, count = new, count + 1


def solve(
    column: Column, options: AnalysisOptions, record: Array, dt: float, size: int
) -> tuple[Array, CompatibleSoil]:
    """Return the motion, m/s2, that `record` causes when padded to `size` samples, and the soil."""
    if size * column.vs.size > MAX_STRAIN_SAMPLES:
        raise SimgmError(
            f"{column.vs.size:,} sublayers times {size:,} samples exceed the limit of "
            f"{MAX_STRAIN_SAMPLES:,}. Shorten or resample the record, or lower max_frequency_hz."
        )
    spectrum = fft.rfft(record, size)
    excitation = Excitation(fft.rfftfreq(size, dt), spectrum, is_even=True)

    def peak_strains(layers: LinearLayers) -> Array:
        spectra = layers.strains(excitation)
        peaks = np.empty(len(spectra))
        for first in range(0, len(spectra), _LAYERS_AT_ONCE):
            rows = slice(first, first + _LAYERS_AT_ONCE)
            histories = fft.irfft(spectra[rows], size)
            peaks[rows] = np.maximum(histories.max(axis=1), -histories.min(axis=1))
        return peaks

    soil = iterate(column, options, peak_strains)
    transfer = column.linear_layers(soil.properties).transfer(excitation, options.depth_m)
    return fft.irfft(transfer * spectrum, size), soil
