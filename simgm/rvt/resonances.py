"""Corrections to peaks for a filter, such as a soil column, with resonances finer than GRID_HZ.

The grid holds the filter's mean power in each cell. That puts a sharp resonance slightly off its
frequency, which changes an oscillator's energy. It also forgets for how long the resonance rings.
Each correction is the ratio of one calculation done twice: with the true filter, and as the grid
has it. So it is 1 for a smooth filter, and nothing in it is fitted.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import fft

from simgm.core.arrays import Array, ComplexArray
from simgm.core.bands import AnyEnvelope, BandEnvelopes
from simgm.core.grid import GRID_HZ, GRID_STEP
from simgm.rvt.impulse_responses import minimum_phase
from simgm.rvt.moments import Responses, curvature_corrected, moment_weights
from simgm.rvt.sampled_spectrum import SampledSpectrum

# Our choices, for accuracy against speed.
_FINE_PER_CELL = 15
_FINE_HZ = GRID_HZ[0] * np.exp(
    GRID_STEP / _FINE_PER_CELL * np.arange(_FINE_PER_CELL * (GRID_HZ.size - 1))
)
_TIME_BINS, _SHARES = 1024, np.linspace(0.001, 0.999, 65)
_DECAY_TIMES, _SPAN_RANGE_S = 10.0, (30.0, 600.0)
_RESPONSES_AT_ONCE = 32
# A peak of n standard deviations follows the norm of order n^2 / 2 of the variance over time. This
# order is for the usual n of 2.8.
_NORM_ORDER = 4


class FilteredPower(NamedTuple):
    """Squared Fourier amplitudes on GRID_HZ `before` and `after` a filter."""

    before: Array
    after: Array
    transfer: Callable[[Array], ComplexArray]  # the filter's, at any frequencies in Hz
    decay_time: float  # of the filter's vibration, s


def _at(frequencies: Array, values: Array) -> Array:
    """Return `values` on GRID_HZ, interpolated to `frequencies`."""
    return np.interp(np.log(np.maximum(frequencies, GRID_HZ[0])), np.log(GRID_HZ), values)


def energy_correction(filtered: FilteredPower, responses: Responses) -> Array:
    """Return the factor on each response's peak that gives it its true energy."""
    frequencies = _FINE_HZ[: np.searchsorted(_FINE_HZ, 0.5 / responses.dt)]
    true = _at(frequencies, filtered.before) * np.abs(filtered.transfer(frequencies)) ** 2
    on_grid = _at(frequencies, curvature_corrected(filtered.after))
    on_grid *= _at(frequencies, filtered.before) + 1e-300
    on_grid /= _at(frequencies, curvature_corrected(filtered.before)) + 1e-300
    # A narrower oscillator would fall between these frequencies.
    resolved = tuple(max(damping, GRID_STEP / _FINE_PER_CELL) for damping in responses.dampings)
    spectrum = SampledSpectrum(frequencies, np.array([true, on_grid]))
    energies = spectrum.moments(replace(responses, dampings=resolved))[0] + 1e-300
    return np.asarray(np.sqrt(energies[0] / energies[1]))


def _amplitudes(frequencies: Array, power: Array, is_causal: bool) -> ComplexArray:
    phase = _at(frequencies, minimum_phase(power)) if is_causal else 0.0
    return np.asarray(_at(frequencies, np.sqrt(power)) * np.exp(1j * phase))


def _denominators(frequencies: Array, responses: Responses) -> Array:
    """Return the coefficients (response, 3) of 1, f and f^2 in 1 over each transfer function."""
    periods = np.tile(responses.periods, len(responses.dampings))
    dampings = np.repeat(responses.dampings, len(responses.periods))
    # An oscillator that rings for the whole span is sampled as one that just dies away in it.
    dampings = np.maximum(dampings, np.minimum(periods * frequencies[1], 0.7))
    oscillators = np.column_stack([periods**0, 2j * dampings * periods, -(periods**2)])
    return np.vstack([oscillators, [1, 0, 0], [frequencies[1], 1j, 0]])


def ringing_correction(
    filtered: FilteredPower, envelope: AnyEnvelope, responses: Responses
) -> Array:
    """Return the factor on each response's peak for the time over which the filter spreads it."""
    times = envelope.response_arrival_times(
        moment_weights(responses)[0] * filtered.after + 1e-300, _SHARES
    )
    times = times - times[:, :1]
    span = times.max() + float(np.clip(_DECAY_TIMES * filtered.decay_time, *_SPAN_RANGE_S))
    nyquist = min(0.5 / responses.dt, 100.0)
    size = _TIME_BINS * fft.next_fast_len(math.ceil(span * nyquist / _TIME_BINS))
    frequencies, is_causal = np.arange(size) / span, isinstance(envelope, BandEnvelopes)
    true = _amplitudes(frequencies, filtered.before, is_causal) * filtered.transfer(frequencies)
    both = np.array([true, _amplitudes(frequencies, filtered.after, is_causal)])
    both = (both * (frequencies <= nyquist) / np.abs(both).max()).astype(np.complex64)

    edges = np.linspace(0, span, _TIME_BINS + 1)
    shaking = fft.rfft(np.diff([np.interp(edges, each, _SHARES) for each in times]))
    coefficients, powers = _denominators(frequencies, responses), frequencies ** np.c_[0:3]
    norms = np.empty((2, len(times)))
    for first in range(0, len(times), _RESPONSES_AT_ONCE):
        rows = slice(first, first + _RESPONSES_AT_ONCE)
        transfers = (1 / (coefficients[rows] @ powers)).astype(np.complex64)
        impulses = np.abs(fft.ifft(both[:, None] * transfers)).astype(float) ** 2 + 1e-300
        energy = impulses.reshape(2, len(transfers), _TIME_BINS, -1).sum(axis=-1)
        variance = fft.irfft(fft.rfft(energy / energy.sum(axis=-1, keepdims=True)) * shaking[rows])
        norms[:, rows] = np.linalg.norm(variance, _NORM_ORDER, axis=-1)
    return np.asarray(np.sqrt(norms[0] / norms[1]))
