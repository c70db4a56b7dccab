"""The analytic impulse response of target times oscillator, and its derivative.

Each is sampled over a span of its own: some cycles of its lowest frequency that matters.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from simgm.compiled.jit import bare_kernel, inlined
from simgm.core.arrays import Array, ComplexArray
from simgm.core.grid import GRID_HZ, GRID_STEP
from simgm.rvt.moments import PGV, Responses, moment_weights, sharpen

SAMPLES = 1024
_CYCLES = 20.0  # that those samples span
_NEGLIGIBLE = 0.02  # the share of a response's energy below its lowest frequency that matters
_BODE_REACH = 130  # steps of the grid, each way, over which a slope turns the phase


def _fade(share_of_band: Array) -> Array:
    """Amplitudes fade out over the upper half of the sampled band."""
    return np.sin(np.pi * np.clip(share_of_band, 0.5, 1)) ** 2


_FADE = _fade(np.arange(SAMPLES) / SAMPLES)
# That lowest frequency is on the grid, so these hold for any, in steps of the grid from it.
_PLACES = np.log(np.maximum(np.arange(SAMPLES), 1e-6) / _CYCLES) / GRID_STEP
_BELOW, _PAST = np.floor(_PLACES).astype(np.intp), _PLACES % 1
_UNSAMPLED = 1 - _fade(_CYCLES / SAMPLES * GRID_HZ / GRID_HZ[0]) ** 2
_BODE = -np.log(np.tanh(GRID_STEP * np.abs(np.arange(-_BODE_REACH, _BODE_REACH) + 0.5) / 2))


class Parts(NamedTuple):
    """Each part's share of the power is (low + high q) / (1 + q), with q = (f / middle)^4."""

    low: Array  # (part)
    high: Array
    middle: Array  # (response), Hz


class Impulses(NamedTuple):
    """Arrays begin with (part, response)."""

    sharp: Array  # the part's power on the grid
    energies: Array  # m0 along the grid
    totals: Array  # m0 in the sampled band; then m0, m1 and m2 above it
    steps: Array  # s
    g: ComplexArray  # on a scale of its own
    slope: ComplexArray  # on the same


def whole(responses: Responses) -> Parts:
    return Parts(np.ones(1), np.ones(1), np.full(len(responses.periods) + 2, np.inf))


def halves(power: Array, responses: Responses) -> Parts:
    """Each response's slower half, and its quicker."""
    energies = moment_weights(responses)[0] * power + 1e-300
    middle = np.exp(energies @ np.log(GRID_HZ) / energies.sum(axis=1))
    return Parts(np.array([1.0, 0.0]), np.array([0.0, 1.0]), middle)


def _minimum_phase(power: Array) -> Array:
    """The phase on the grid of the causal filter with this power, by Bode's relation."""
    slopes = np.diff(np.log(np.maximum(power, 1e-12 * power.max() * np.minimum(GRID_HZ, 1) ** 8)))
    held = slopes.take(np.arange(-_BODE_REACH, slopes.size + _BODE_REACH), mode="clip")
    return np.pi / 4 / GRID_STEP * np.convolve(held, _BODE / _BODE.sum(), "valid")


@bare_kernel
def _on_grid(
    power: Array,
    weights: Array,
    parts: Parts,
    sharp: Array,
    energies: Array,
    totals: Array,
    lowest: NDArray[np.intp],
) -> None:
    """Fill the last four, from `weights` (order, response, grid)."""
    for part in range(parts.low.size):
        low, high = parts.low[part], parts.high[part]
        for r in range(parts.middle.size):
            own, energy, inverse = sharp[part, r], energies[part, r], 1 / parts.middle[r]
            total = 0.0
            for i in range(power.size):
                q = (GRID_HZ[i] * inverse) ** 4
                own[i] = power[i] * (low + high * q) / (1 + q)
                energy[i] = weights[0, r, i] * own[i]
                total += energy[i]
            first, below = 0, energy[0]
            while below < _NEGLIGIBLE * total:
                first += 1
                below += energy[first]
            m0 = m1 = m2 = 0.0
            for i in range(first, power.size):
                above = own[i] * _UNSAMPLED[i - first]
                m0 += above * weights[0, r, i]
                m1 += above * weights[1, r, i]
                m2 += above * weights[2, r, i]
            totals[part, r, 0], totals[part, r, 1] = total - m0, m0
            totals[part, r, 2], totals[part, r, 3] = m1, m2
            lowest[part, r] = first


@bare_kernel
def _at_bins(
    amplitudes: Array, phases: Array, lowest: NDArray[np.intp], nyquist: float, out: Array
) -> None:
    """Fill `out` (lowest, 2, bin) with the target's amplitudes, over their largest, and phases."""
    for row in range(lowest.size):
        span, first = _CYCLES / GRID_HZ[lowest[row]], lowest[row]
        largest = 1e-300
        for i in range(max(first + _BELOW[1], 0), min(first + _BELOW[-1] + 2, amplitudes.size)):
            largest = max(largest, amplitudes[i])
        for k in range(SAMPLES):
            i, past = first + _BELOW[k], _PAST[k]
            if 0 <= i < amplitudes.size - 1 and np.float32(k / span) <= np.float32(nyquist):
                size = amplitudes[i] + past * (amplitudes[i + 1] - amplitudes[i])
                out[row, 0, k] = size * _FADE[k] * (1 / largest)
                out[row, 1, k] = phases[i] + past * (phases[i + 1] - phases[i])


@inlined
def _respond(target: Array, shape: Array, g: Array, slope: Array) -> None:
    """One part's share of `target` (real or imaginary, bin), over static - (f T)^2 + i lag f."""
    spacing, static, period, lag, low, high, middle = shape
    one, real, imaginary = np.float32(1), target[0], target[1]
    for k in range(real.size):
        f = np.float32(np.int32(k)) * spacing
        q = (f * f) / (middle * middle)
        a, b = static - (f * period) * (f * period), lag * f
        gain = np.sqrt((low + high * q * q) / (one + q * q)) / (a * a + b * b + np.float32(1e-30))
        x, y = gain * (real[k] * a + imaginary[k] * b), gain * (imaginary[k] * a - real[k] * b)
        turn = np.float32(2 * np.pi) * f
        g[2 * k], g[2 * k + 1], slope[2 * k], slope[2 * k + 1] = x, y, -turn * y, turn * x


@bare_kernel
def _spectra(targets: Array, rows: NDArray[np.intp], shapes: Array, out: Array) -> None:
    """Fill `out` (g or its slope, row, real and imaginary by turns)."""
    for row in range(rows.size):
        _respond(targets[rows[row]], shapes[row], out[0, row], out[1, row])


def _shapes(responses: Responses, parts: Parts, spans: Array) -> Array:
    """The numbers that `_respond` takes, for each part and response."""
    shapes = np.empty((7, *spans.shape), np.float32)
    spacing, static, period, lag, low, high, middle = shapes
    spacing[:], static[:], period[:] = 1 / spans, 1, (*responses.periods, 0, 0)
    lag[:] = 2 * responses.dampings[0] * period
    static[:, PGV], lag[:, PGV] = 0, spans[:, PGV]  # a velocity has i f alone
    low[:], high[:], middle[:] = parts.low[:, None], parts.high[:, None], parts.middle
    return shapes.reshape(len(shapes), -1).T.copy()


def impulse_responses(power: Array, responses: Responses, parts: Parts, causal: bool) -> Impulses:
    """For responses of one damping, to a motion whose filter is causal or has zero phase."""
    shape = (parts.low.size, parts.middle.size)
    sharp, energies = np.empty((2, *shape, power.size))
    totals, lowest = np.empty((*shape, 4)), np.empty(shape, np.intp)
    _on_grid(sharpen(power), moment_weights(responses), parts, sharp, energies, totals, lowest)

    distinct, rows = np.unique(lowest, return_inverse=True)
    target = np.zeros((distinct.size, 2, SAMPLES), np.float32)
    phases = _minimum_phase(power) if causal else np.zeros(power.size)
    _at_bins(np.sqrt(power), phases, distinct, 0.5 / responses.dt, target)
    if causal:
        target[:] = target[:, :1] * np.stack([np.cos(target[:, 1]), np.sin(target[:, 1])], axis=1)

    spans = _CYCLES / GRID_HZ[lowest]
    shapes = _shapes(responses, parts, spans)
    spectra = np.empty((2, *shape, SAMPLES), np.complex64)
    _spectra(
        target,
        rows.ravel(),
        shapes,
        spectra.view(np.float32).reshape(2, lowest.size, -1),
    )
    g, slope = fft.ifft(spectra, norm="forward", overwrite_x=True)
    return Impulses(sharp, energies, totals, spans / SAMPLES, g, slope)
