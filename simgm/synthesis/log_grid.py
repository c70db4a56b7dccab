"""Smooth minimum-phase filters, designed at about 900 frequencies and interpolated to FFT bins.

A record has tens of thousands of bins, and each case has another number of them. The frequencies
here depend on the time step alone, and are evenly spaced in u = ln tan(pi f dt). The bilinear
transform maps a sampled filter onto a continuous one with the frequency exp(u), so Bode's
gain-phase relation in u gives the sampled filter's minimum phase.
"""

import math

import numpy as np
from scipy import fft
from scipy.special import spence

from simgm.compiled.jit import bare_kernel
from simgm.core.arrays import Array, ComplexArray, cached_arrays

# Our choices, which keep the interpolated gain of a smooth spectrum within about 0.1 %.
_STEP = 0.02  # in u
_LOWEST_HZ = 1e-4
_HIGHEST = 5.0  # u, at 99.6 % of the Nyquist frequency
_MAX_ERROR = 0.003  # of interpolation, over the largest gain, in a filter that counts as smooth


@cached_arrays
def design_frequencies(dt: float) -> Array:
    """Return the frequencies, Hz, at which filters are designed. The last is Nyquist's."""
    lowest = math.log(math.pi * min(_LOWEST_HZ * dt, 1e-4))
    u = _HIGHEST - _STEP * np.arange(math.ceil((_HIGHEST - lowest) / _STEP))[::-1]
    return np.append(np.arctan(np.exp(u)) / np.pi, 0.5) / dt


@cached_arrays
def _bode_weights(count: int) -> tuple[ComplexArray, Array]:
    """Return what turns the slopes between `count` frequencies into phases at those frequencies.

    The first array is the transform of the weights, by distance. The second is the weight, at each
    frequency, of all that lies below the lowest.
    """
    decay = np.exp(-_STEP * np.arange(count))
    # The integral of ln coth(v / 2) / pi, from each distance on, is a difference of dilogarithms.
    beyond = (spence(1 - decay) - spence(1 + decay)) / np.pi
    by_cell = -np.diff(beyond)
    weights = np.zeros(2 * fft.next_fast_len(count, real=True))
    weights[1:count], weights[-np.arange(count - 1)] = by_cell, by_cell
    return fft.rfft(weights), beyond


def bode_phase(logs: Array) -> Array:
    """Return the minimum phase, rad, for ln amplitudes (..., design frequency).

    The slope at the lowest frequency is taken to continue below it.
    """
    count, slopes = logs.shape[-1] - 1, np.diff(logs[..., :-1]) / _STEP
    weights, below = _bode_weights(count)
    phases = np.zeros(logs.shape)  # the gain at the Nyquist frequency is real
    convolved = fft.irfft(fft.rfft(slopes, 2 * weights.size - 2) * weights)
    phases[..., :-1] = convolved[..., :count] + slopes[..., :1] * below
    return phases


def is_smooth(gains: ComplexArray) -> bool:
    """Return whether `gains` (row, design frequency) can be interpolated linearly."""
    errors = np.abs(np.diff(gains[:, :-1], 2)).max(axis=1) / 8
    return bool((errors < _MAX_ERROR * np.abs(gains).max(axis=1)).all())


@bare_kernel
def _interpolate(values: Array, positions: Array, out: Array) -> None:
    """Fill `out` (row, 2 * bin) by linear interpolation of `values` (row, 2 * frequency).

    Both alternate real and imaginary parts. `values` lie at `positions`, in bins. Bins below the
    first position are not written.
    """
    for row in range(out.shape[0]):
        known, first = values[row], math.ceil(positions[0])
        for i in range(positions.size - 1):
            stop = int(positions[i + 1]) + 1
            if stop <= first:
                continue
            rate, offset = np.float32(1 / (positions[i + 1] - positions[i])), first - positions[i]
            x, y, start = known[2 * i], known[2 * i + 1], np.float32(offset)
            dx, dy = rate * (known[2 * i + 2] - x), rate * (known[2 * i + 3] - y)
            part = out[row, 2 * first : 2 * stop]
            for k in range(part.size // 2):
                steps = start + np.float32(np.int32(k))
                part[2 * k], part[2 * k + 1] = x + steps * dx, y + steps * dy
            first = stop


def at_bins(gains: ComplexArray, n: int, dt: float) -> ComplexArray:
    """Return `gains` (..., design frequency) at the bins of a transform of an even `n` samples.

    The result is 0 below the lowest design frequency, as the gain of any record's filter is.
    """
    positions = design_frequencies(dt) * (n * dt)
    positions[-1] = n // 2
    values = np.ascontiguousarray(gains, np.complex64).reshape(-1, positions.size)
    out = np.empty((len(values), n // 2 + 1), np.complex64)
    out[:, : math.ceil(positions[0])] = 0
    _interpolate(values.view(np.float32), positions, out.view(np.float32))
    return out.reshape(*gains.shape[:-1], -1)
