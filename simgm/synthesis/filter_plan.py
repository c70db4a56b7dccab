"""The length of a case's records, and the zero-phase filter that gives noise their spectrum.

The filter is designed for displacement: its impulse response is faded out within the pads and then
differenced twice. So acceleration, velocity and displacement are all zero at both ends. A short
impulse response smooths the spectrum, so the pads grow until the filter follows the target.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from simgm.core.arrays import Array, cached_arrays
from simgm.core.errors import SimgmError
from simgm.core.power_envelope import PowerEnvelope, fading
from simgm.synthesis.band_limits import FasFunction

# These limits are our choices. They trade a record's length, and so memory, against its accuracy.
MAX_SAMPLES = 2**22
TOLERANCE = 0.01  # rms departure of the filter from the target in any third of an octave

_FIRST_PAD_S = 2.0  # the shortest that is tried
LONGEST_PAD_S = 400.0
_STRICT_ABOVE_HZ = 0.1  # below this, the tolerance grows with the period
# The weight of energy away from a lightly damped oscillator's resonance, against that at it.
_OFF_RESONANCE = 0.003


@dataclass(frozen=True)
class FilterPlan:
    """The time step, length and filter that all the records of one case share."""

    dt: float
    n_samples: int
    pad: int  # samples before the envelope; 0 if the filter is causal
    envelope: PowerEnvelope  # of the noise
    gain: NDArray[Any]  # the filter (component, frequency), m/s, at the transform's frequencies
    misfit: float  # the filter's departure from the target; under TOLERANCE unless that is jagged
    ringing_stride: int = 1  # the filter's ringing may be measured at this multiple of `dt`

    @cached_property
    def shares(self) -> Array:
        """The share of the noise's energy in each sample of the envelope."""
        return self.envelope.shares(self.dt)

    @property
    def frequencies(self) -> Array:
        return fft.rfftfreq(self.n_samples, self.dt)

    def varied_gain(self, spectrum: FasFunction, factors: Array) -> Array:
        """Return filters that fit the pads, for the target times `factors` (..., frequency)."""
        n = self.n_samples
        target, difference = sampled_target(spectrum, n, self.dt)
        responses = _fade(n, self.pad) * fft.irfft(factors * (target / difference))
        return fft.rfft(responses).real * _second_difference_gain(n)


@cached_arrays
def _second_difference_gain(n: int) -> Array:
    return (2 * np.sin(np.pi * np.arange(n // 2 + 1) / n)) ** 2


@cached_arrays
def _fade(n: int, pad_samples: int) -> Array:
    """Return a taper on `n` circular lags: 1 near lag 0, and 0 from `pad_samples` either way."""
    lags = np.abs(fft.fftfreq(n, 1 / n))
    ramp = np.clip((pad_samples - 2 - lags) / (0.7 * pad_samples), 0, 1)
    return ramp - np.sin(2 * np.pi * ramp) / (2 * np.pi)


def low_passed(gain: NDArray[Any], stride: int) -> NDArray[Any]:
    """Return `gain` (row, frequency) for a time step `stride` times as long, tapered to its end."""
    if stride == 1:
        return gain
    size = (gain.shape[-1] - 1) // stride + 1
    return gain[:, :size] * _upper_half_taper(size)


@cached_arrays
def _upper_half_taper(size: int) -> Array:
    return fading(np.linspace(0, 1, size), 1, 0.5)


def sampled_target(spectrum: FasFunction, n: int, dt: float) -> tuple[Array, Array]:
    """Return the target FAS and the second difference's gain, for a transform of `n` samples.

    Their ratio is needed, and is 0 / 0 at 0 Hz. So the first bin is read at a quarter of its width.
    """
    frequencies, difference = fft.rfftfreq(n, dt), _second_difference_gain(n).copy()
    frequencies[0], difference[0] = frequencies[1] / 4, difference[1] / 16
    return spectrum(frequencies), difference


def _design(spectrum: FasFunction, pad_samples: int, dt: float) -> tuple[Array, float]:
    """Return displacement impulse responses (component, lag) within the pads, and their misfit.

    The misfit is the largest rms error in any third of an octave, relative to the energy that an
    oscillator in that band responds to. So a band with next to no energy need not be met closely.
    """
    n = 4 * pad_samples
    band_starts = np.unique(np.round(2 ** np.arange(0, math.log2(n / 2) - 0.1, 1 / 3)).astype(int))
    target, difference = sampled_target(spectrum, n, dt)
    responses = _fade(n, pad_samples) * fft.irfft(target / difference)
    error = fft.rfft(responses).real * difference - target

    energy = np.add.reduceat(target**2, band_starts, axis=-1)
    # An oscillator also follows the acceleration below its band, and the displacement above it.
    displacements = np.add.reduceat((target / difference) ** 2, band_starts, axis=-1)
    quasi_static = (
        np.cumsum(displacements[:, ::-1], axis=-1)[:, ::-1] * difference[band_starts] ** 2
    )
    response_energy = energy + _OFF_RESONANCE * (np.cumsum(energy, axis=-1) + quasi_static)
    if not response_energy.any(axis=-1).all():
        return responses, math.inf  # a band so narrow that it fell between the frequencies
    misfit = np.sqrt(
        np.add.reduceat(error**2, band_starts, axis=-1) / np.maximum(response_energy, 1e-300)
    )
    return responses, float(
        (misfit * np.minimum(band_starts / (n * dt) / _STRICT_ABOVE_HZ, 1)).max()
    )


def check_length(seconds: float, dt: float) -> None:
    """Refuse an envelope that would not leave room for pads within MAX_SAMPLES."""
    if (seconds + 4 * _FIRST_PAD_S) / dt > MAX_SAMPLES:
        raise SimgmError(
            f"A record of {seconds + 4 * _FIRST_PAD_S:.0f} s at synthesis.dt_s = {dt:g} "
            f"passes the limit of {MAX_SAMPLES:,} samples. Use a longer time step."
        )


def zero_target(dt: float) -> SimgmError:
    return SimgmError(
        f"The target spectrum is zero up to {0.5 / dt:g} Hz, the highest frequency that "
        f"synthesis.dt_s = {dt:g} can hold."
    )


def plan_records(
    spectrum: FasFunction,
    envelope: PowerEnvelope,
    dt: float,
    min_pad_s: float = 0.0,
    min_span_s: float = 0.0,
) -> FilterPlan:
    """Plan the shortest records whose pads hold a filter that follows the target.

    They allow at least `min_span_s` for the shaking, and `min_pad_s` on each side of it.
    """
    span = max(envelope.length, min_span_s)
    check_length(span, dt)
    max_pad = min(LONGEST_PAD_S / dt, (MAX_SAMPLES - span / dt) / 2.2)
    trial_pad = max(_FIRST_PAD_S / dt, min(min_pad_s / dt, max_pad), 32)
    while True:
        pad_samples = fft.next_fast_len(math.ceil(trial_pad), real=True)
        responses, misfit = _design(spectrum, pad_samples, dt)
        if misfit <= TOLERANCE or pad_samples >= max_pad:
            break
        trial_pad = min(pad_samples * np.clip((misfit / TOLERANCE) ** 0.5, 1.25, 3), max_pad)
    if math.isinf(misfit):
        raise zero_target(dt)
    n = 2 * fft.next_fast_len(math.ceil(span / dt / 2) + pad_samples, real=True)
    padded = np.zeros((len(responses), n))
    padded[:, :pad_samples], padded[:, -pad_samples:] = (
        responses[:, :pad_samples],
        responses[:, -pad_samples:],
    )
    gain = fft.rfft(padded).real * _second_difference_gain(n)
    return FilterPlan(dt, n, pad_samples, envelope, gain, misfit)
