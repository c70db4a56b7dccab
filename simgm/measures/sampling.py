"""The two ways to read samples as a signal: band-limited, or joined by straight lines."""

import numpy as np
from scipy import fft

from simgm.compiled.jit import bare_kernel
from simgm.core.arrays import Array, cached_arrays
from simgm.measures.peak_search import PHASES, REACH
from simgm.measures.sweeps import BLOCK, STEPS, TAPS

# The band of a signal sampled at twice its own rate, in radians a step.
BAND = np.linspace(0.0, np.pi / 2, 33)

_ROWS_AT_ONCE = 4  # transformed together: enough for SIMD, few enough for the cache
_FADE = 32  # samples over which the sinc's tails are faded out
_RISE = np.sin(np.linspace(0, np.pi / 2, _FADE, dtype=np.float32)) ** 2
_DITHER = 1e-20  # keeps a decaying float32 oscillator clear of slow subnormal numbers


def _fit_smoothing() -> Array:
    """Taps (centre, first, second neighbours) whose gain is sinc^2(w/2) in BAND, 1 at zero.

    That is the part of every oscillator's discrete numerator that does not depend on its period.
    """
    basis = 2 * np.cos(np.outer(BAND, [1, 2])) - 2
    sides = np.linalg.lstsq(basis, np.sinc(BAND / (2 * np.pi)) ** 2 - 1)[0]
    return np.array([1 - 2 * sides.sum(), *sides])


def _fit_subdivision() -> Array:
    """Weights (neighbour, phase) that give a twice-oversampled signal between two samples."""
    offsets = np.arange(1 - REACH, REACH + 1)
    weight = np.where(BAND == 0, 1e3, 1.0)[:, None]
    basis = np.exp(1j * np.outer(BAND, offsets)) * weight
    wanted = np.exp(1j * np.outer(BAND, np.arange(PHASES) / PHASES)) * weight
    weights = np.linalg.solve((basis.conj().T @ basis).real, (basis.conj().T @ wanted).real)
    return weights.astype(np.float32)


SMOOTHING = _fit_smoothing()
_SMOOTHING_TAPS = tuple(SMOOTHING.astype(np.float32))
SUBDIVISION = _fit_subdivision()


def smoothing_gain(radians_per_step: Array) -> Array:
    """The gain of the filter that `band_limited` applies."""
    centre, first, second = SMOOTHING
    return centre + 2 * first * np.cos(radians_per_step) + 2 * second * np.cos(2 * radians_per_step)


def _buffer_length(steps: int) -> int:
    return -(-steps // BLOCK) * BLOCK + BLOCK + 2 * STEPS + TAPS


@cached_arrays
def _half_sample_shift(length: int) -> Array:
    """The transform of the true sinc. The periodic one errs by percents at T = 2 dt."""
    lags = fft.fftfreq(length, 1 / length)
    return fft.rfft(np.sinc(lags + 0.5)).astype(np.complex64)


@bare_kernel
def _interleave(samples: Array, halves: Array, span: int, out: Array) -> None:
    """The first `span` of each row's samples, and of those half a step later, smoothed."""
    centre, first, second = _SMOOTHING_TAPS
    for row in range(out.shape[0]):
        whole, half, both = samples[row], halves[row], out[row, TAPS:]
        # An alternating tail cut short would leave a net impulse, which long periods feel.
        for i in range(_FADE):
            half[i] *= _RISE[i]
            half[span - 1 - i] *= _RISE[i]
        for i in range(span - 2):
            both[2 * i] = (
                centre * whole[i + 1]
                + first * (half[i] + half[i + 1])
                + second * (whole[i] + whole[i + 2])
            )
            both[2 * i + 1] = (
                centre * half[i + 1]
                + first * (whole[i + 1] + whole[i + 2])
                + second * (half[i] + half[i + 2])
            )


def band_limited(records: Array, margin: int) -> Array:
    """Rows of `records` at twice their rate, smoothed, with `margin` samples of tail each side."""
    count, n = records.shape
    span = n + 2 * margin
    length = 2 * fft.next_fast_len(n + margin, real=True)
    padded = np.zeros((min(count, _ROWS_AT_ONCE), length), np.float32)
    out = np.empty((count, _buffer_length(TAPS + 2 * span)), np.float32)
    out[:, :TAPS] = out[:, TAPS + 2 * (span - 2) :] = 0
    for first in range(0, count, _ROWS_AT_ONCE):
        part = slice(first, first + _ROWS_AT_ONCE)
        samples = padded[: len(out[part])]
        samples[:, margin : margin + n] = records[part]
        spectrum = fft.rfft(samples)
        spectrum *= _half_sample_shift(length)
        _interleave(samples, fft.irfft(spectrum, length, overwrite_x=True), span, out[part])
    return out


def straight_lines(records: Array) -> Array:
    """Rows of `records`, followed by quiet."""
    count, n = records.shape
    out = np.zeros((count, _buffer_length(n + BLOCK)), np.float32)
    out[:, :n] = records
    out[:, ::2] += np.float32(_DITHER)
    return out


def refined(record: Array, substeps: int, quiet: int, sinc: bool) -> Array:
    """One record at `substeps` times its rate, followed by at least `quiet` samples of rest."""
    if not sinc:
        places = np.arange(substeps * (record.size + quiet)) / substeps
        fine = np.interp(places, np.arange(record.size + 1), np.append(record, 0))
        fine[0] /= 2  # the record starts at this sample, not half a step before it
        return fine
    length = 2 * fft.next_fast_len((record.size + quiet) // 2 + 2 * _FADE, real=True)
    spectrum = fft.rfft(np.concatenate([np.zeros(2 * _FADE), record]), length)
    spectrum[-1] /= 2
    return substeps * fft.irfft(spectrum, substeps * length)
