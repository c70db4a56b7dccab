"""The analytic impulse response g of the target's filter times an oscillator, and dg/dt.

The target's amplitudes are interpolated from GRID_HZ ("the grid") to FFT bins, multiplied by the
oscillator's transfer function, and transformed. Only positive frequencies are used, so g is complex
and |g| is its envelope. Each response is sampled over its own time span, which is _CYCLES cycles of
its lowest frequency that matters. Energy too high in frequency for those samples is returned as
moments, and treated as arriving at once.

Under band envelopes, each response is split into a low- and a high-frequency "part".
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from simgm.compiled.jit import bare_kernel, inlined
from simgm.core.arrays import Array, ComplexArray
from simgm.core.grid import GRID_HZ, GRID_STEP
from simgm.rvt.moments import PGV, Responses, curvature_corrected, moment_weights

# These are our choices, for accuracy against speed. In 20 cycles, an oscillator with 5 % damping
# decays to 0.2 % of its amplitude.
SAMPLES = 1024
_CYCLES = 20.0  # that those samples span
_NEGLIGIBLE = 0.02  # the share of a response's energy below its lowest frequency that matters
_BODE_REACH = 130  # steps of the grid, each way, over which a slope affects the phase


def _fade(fraction_of_band: Array) -> Array:
    """Return a taper that falls from 1 to 0 over the upper half of the sampled band."""
    return np.sin(np.pi * np.clip(fraction_of_band, 0.5, 1)) ** 2


_FADE = _fade(np.arange(SAMPLES) / SAMPLES)
# Each FFT bin's position on the grid, in steps from the lowest frequency that matters. That
# frequency is a grid point, so the positions are the same for every response.
_BIN_POSITIONS = np.log(np.maximum(np.arange(SAMPLES), 1e-6) / _CYCLES) / GRID_STEP
_BIN_INDICES, _BIN_FRACTIONS = np.floor(_BIN_POSITIONS).astype(np.intp), _BIN_POSITIONS % 1
# The fraction of the power that the fade removes, by grid steps from that lowest frequency.
_UNSAMPLED = 1 - _fade(_CYCLES / SAMPLES * GRID_HZ / GRID_HZ[0]) ** 2
# The weights of Bode's gain-phase relation, ln coth(|ln(f / f0)| / 2).
_BODE = -np.log(np.tanh(GRID_STEP * np.abs(np.arange(-_BODE_REACH, _BODE_REACH) + 0.5) / 2))


class FrequencySplit(NamedTuple):
    """A split of each response's power by frequency, into one part or two.

    A part's fraction of the power is (low + high q) / (1 + q), with q = (f / middle)^4.
    """

    low: Array  # (part)
    high: Array
    middle: Array  # (response), Hz


class ImpulseResponses(NamedTuple):
    """Impulse responses and their energies. Every array begins with (part, response)."""

    part_powers: Array  # the part's squared amplitudes on the grid, corrected for curvature
    energies: Array  # m0 along the grid
    totals: Array  # m0 in the sampled band; then m0, m1 and m2 above it
    steps: Array  # the time step of g, s
    g: ComplexArray  # on an arbitrary scale
    slope: ComplexArray  # dg/dt, on the scale of g


def unsplit(responses: Responses) -> FrequencySplit:
    """Return one part that holds all of each response."""
    return FrequencySplit(np.ones(1), np.ones(1), np.full(len(responses.periods) + 2, np.inf))


def split_in_halves(power: Array, responses: Responses) -> FrequencySplit:
    """Return two parts that cross over at each response's geometric mean frequency."""
    energies = moment_weights(responses)[0] * power + 1e-300
    middle = np.exp(energies @ np.log(GRID_HZ) / energies.sum(axis=1))
    return FrequencySplit(np.array([1.0, 0.0]), np.array([0.0, 1.0]), middle)


def minimum_phase(power: Array) -> Array:
    """Return the phase on the grid of the causal filter with this power, by Bode's relation."""
    slopes = np.diff(np.log(np.maximum(power, 1e-12 * power.max() * np.minimum(GRID_HZ, 1) ** 8)))
    extended = slopes.take(np.arange(-_BODE_REACH, slopes.size + _BODE_REACH), mode="clip")
    return np.pi / 4 / GRID_STEP * np.convolve(extended, _BODE / _BODE.sum(), "valid")


@bare_kernel
def _split_on_grid(
    power: Array,
    weights: Array,
    parts: FrequencySplit,
    part_powers: Array,
    energies: Array,
    totals: Array,
    lowest: NDArray[np.intp],
) -> None:
    """Split `power` into parts, and find each one's energy and lowest frequency that matters.

    `weights` (order, response, grid) turn power into moments. `part_powers`, `energies` and
    `totals` are filled as the fields of ImpulseResponses, and `lowest` with indices of the grid.
    """
    for part in range(parts.low.size):
        low, high = parts.low[part], parts.high[part]
        for response in range(parts.middle.size):
            part_power = part_powers[part, response]
            energy = energies[part, response]
            inverse = 1 / parts.middle[response]
            total = 0.0
            for i in range(power.size):
                q = (GRID_HZ[i] * inverse) ** 4
                part_power[i] = power[i] * (low + high * q) / (1 + q)
                energy[i] = weights[0, response, i] * part_power[i]
                total += energy[i]
            first, below = 0, energy[0]
            while below < _NEGLIGIBLE * total:
                first += 1
                below += energy[first]
            m0 = m1 = m2 = 0.0
            for i in range(first, power.size):
                above = part_power[i] * _UNSAMPLED[i - first]
                m0 += above * weights[0, response, i]
                m1 += above * weights[1, response, i]
                m2 += above * weights[2, response, i]
            totals[part, response, 0], totals[part, response, 1] = total - m0, m0
            totals[part, response, 2], totals[part, response, 3] = m1, m2
            lowest[part, response] = first


@bare_kernel
def _interpolate_to_bins(
    amplitudes: Array, phases: Array, lowest: NDArray[np.intp], nyquist: float, out: Array
) -> None:
    """Interpolate the target's amplitudes and phases from the grid to the FFT bins.

    `out` is (row, 2, bin), with a row for each grid index in `lowest`. It receives the amplitudes,
    faded and over their largest, and then the phases.
    """
    for row in range(lowest.size):
        span, first = _CYCLES / GRID_HZ[lowest[row]], lowest[row]
        largest = 1e-300
        start = max(first + _BIN_INDICES[1], 0)
        stop = min(first + _BIN_INDICES[-1] + 2, amplitudes.size)
        for i in range(start, stop):
            largest = max(largest, amplitudes[i])
        for k in range(SAMPLES):
            i, fraction = first + _BIN_INDICES[k], _BIN_FRACTIONS[k]
            if 0 <= i < amplitudes.size - 1 and np.float32(k / span) <= np.float32(nyquist):
                amplitude = amplitudes[i] + fraction * (amplitudes[i + 1] - amplitudes[i])
                out[row, 0, k] = amplitude * _FADE[k] * (1 / largest)
                out[row, 1, k] = phases[i] + fraction * (phases[i + 1] - phases[i])


@inlined
def _fill_transform(target: Array, parameters: Array, g: Array, slope: Array) -> None:
    """Fill `g` and `slope` with the Fourier transforms of one impulse response and its derivative.

    The transform is the part's share of `target` (real or imaginary, bin), divided by a + i b,
    where a = static - (f period)^2 and b = lag f. The outputs alternate real and imaginary parts.
    """
    spacing, static, period, lag, low, high, middle = parameters
    one, real, imaginary = np.float32(1), target[0], target[1]
    for k in range(real.size):
        f = np.float32(np.int32(k)) * spacing
        q = (f * f) / (middle * middle)
        a, b = static - (f * period) * (f * period), lag * f
        gain = np.sqrt((low + high * q * q) / (one + q * q)) / (a * a + b * b + np.float32(1e-30))
        x, y = gain * (real[k] * a + imaginary[k] * b), gain * (imaginary[k] * a - real[k] * b)
        omega = np.float32(2 * np.pi) * f
        g[2 * k], g[2 * k + 1], slope[2 * k], slope[2 * k + 1] = x, y, -omega * y, omega * x


@bare_kernel
def _fill_transforms(targets: Array, rows: NDArray[np.intp], parameters: Array, out: Array) -> None:
    """Fill `out` (g or slope, row, 2 * bin) with the transforms for `targets[rows[row]]`."""
    for row in range(rows.size):
        _fill_transform(targets[rows[row]], parameters[row], out[0, row], out[1, row])


def _transfer_parameters(responses: Responses, parts: FrequencySplit, spans: Array) -> Array:
    """Return the parameters (part and response, 7) of each transfer function.

    They are the bins' spacing in Hz, the denominator's three coefficients, and the part's three. An
    oscillator has static = 1 and lag = 2 damping period. PGA is an oscillator of period 0.
    """
    parameters = np.empty((7, *spans.shape), np.float32)
    spacing, static, period, lag, low, high, middle = parameters
    spacing[:], static[:], period[:] = 1 / spans, 1, (*responses.periods, 0, 0)
    lag[:] = 2 * responses.dampings[0] * period
    static[:, PGV], lag[:, PGV] = 0, spans[:, PGV]  # a velocity has i f alone
    low[:], high[:], middle[:] = parts.low[:, None], parts.high[:, None], parts.middle
    return parameters.reshape(len(parameters), -1).T.copy()


def impulse_responses(
    power: Array, responses: Responses, parts: FrequencySplit, causal: bool
) -> ImpulseResponses:
    """Return the impulse responses for `responses`, which must have one damping.

    `power` holds squared Fourier amplitudes on the grid. The target's filter has minimum phase if
    `causal`, and zero phase if not.
    """
    shape = (parts.low.size, parts.middle.size)
    part_powers, energies = np.empty((2, *shape, power.size))
    totals, lowest = np.empty((*shape, 4)), np.empty(shape, np.intp)
    _split_on_grid(
        curvature_corrected(power),
        moment_weights(responses),
        parts,
        part_powers,
        energies,
        totals,
        lowest,
    )

    distinct, rows = np.unique(lowest, return_inverse=True)
    target = np.zeros((distinct.size, 2, SAMPLES), np.float32)
    phases = minimum_phase(power) if causal else np.zeros(power.size)
    _interpolate_to_bins(np.sqrt(power), phases, distinct, 0.5 / responses.dt, target)
    if causal:
        amplitudes, angles = target.swapaxes(0, 1)
        cosines = np.cos(angles)
        np.multiply(amplitudes, np.sin(angles), out=angles)
        amplitudes *= cosines

    spans = _CYCLES / GRID_HZ[lowest]
    parameters = _transfer_parameters(responses, parts, spans)
    spectra = np.empty((2, *shape, SAMPLES), np.complex64)
    _fill_transforms(
        target,
        rows.ravel(),
        parameters,
        spectra.view(np.float32).reshape(2, lowest.size, -1),
    )
    g, slope = fft.ifft(spectra, norm="forward", overwrite_x=True)
    return ImpulseResponses(part_powers, energies, totals, spans / SAMPLES, g, slope)
