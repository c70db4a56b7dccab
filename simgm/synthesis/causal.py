"""The minimum-phase filter that gives noise its spectrum, so that nothing precedes the onset.

The phase follows from the logarithm of the amplitudes, through the cepstrum. The filter rings only
after the envelope, so a record has no pad before it, and a tail after it that is lengthened until
the ringing has died away.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import fft

from simgm.core.arrays import Array, ComplexArray, cached_arrays
from simgm.core.bands import MIDDLE_BAND
from simgm.core.power_envelope import PowerEnvelope
from simgm.synthesis import log_grid
from simgm.synthesis.band_limits import FasFunction
from simgm.synthesis.band_noise import band_strides
from simgm.synthesis.filter_plan import (
    LONGEST_PAD_S,
    MAX_SAMPLES,
    FilterPlan,
    check_length,
    low_passed,
    sampled_target,
    zero_target,
)
from simgm.synthesis.variability import RESIDUAL_HZ, residuals_at

# Our choices. The first two trade a record's length against ringing that wraps round to its start.
_FIRST_TAIL_S = 12.0  # the first tail tried, in which the crossover and the filter ring down
_LATE_ENERGY = 1e-4  # the share of the filter's velocity response that may outlast the tail
_FLOOR = 1e-6  # of the peak amplitude; a causal filter cannot be zero over a band
_RINGING_BAND_SHARE = 0.1  # of a smooth filter's energy, in the band where its ringing is measured


def minimum_phase(logs: Array) -> Array:
    """Return the phase, rad, of the minimum-phase filter with ln amplitudes (..., frequency)."""
    cepstrum = fft.irfft(logs)
    half = cepstrum.shape[-1] // 2
    cepstrum[..., half:] = 0
    return 2 * fft.rfft(cepstrum).imag


@cached_arrays
def _residual_logs(n: int, dt: float) -> tuple[Array, Array]:
    """Return ln amplitude and phase (RESIDUAL_HZ, frequency) for a residual of 1 at each node."""
    basis = residuals_at(np.eye(RESIDUAL_HZ.size), fft.rfftfreq(n, dt)).astype(np.float32)
    return basis, minimum_phase(basis)


@cached_arrays
def _residual_logs_on_grid(dt: float) -> tuple[Array, Array]:
    """Return `_residual_logs` at the design frequencies of `log_grid.py`."""
    basis = residuals_at(np.eye(RESIDUAL_HZ.size), log_grid.design_frequencies(dt))
    return basis.astype(np.float32), log_grid.bode_phase(basis).astype(np.float32)


def _factors(residuals: Array, basis: tuple[Array, Array]) -> ComplexArray:
    # One product for each record, so that none depends on how many are made together.
    logs, phases = (residuals.astype(np.float32) @ each for each in basis)
    amplitudes, factors = np.exp(logs), np.empty(logs.shape, np.complex64)
    factors.real, factors.imag = amplitudes * np.cos(phases), amplitudes * np.sin(phases)
    return factors


def residual_factors(residuals: Array, n: int, dt: float) -> ComplexArray:
    """Return causal filters (..., frequency) with ln amplitudes `residuals` (..., RESIDUAL_HZ)."""
    return _factors(residuals, _residual_logs(n, dt))


def interpolated_residual_factors(residuals: Array, n: int, dt: float) -> ComplexArray:
    """Return `residual_factors` by the quicker method of `log_grid.py`, and 0 at 0 Hz."""
    return log_grid.at_bins(_factors(residuals, _residual_logs_on_grid(dt)), n, dt)


@cached_arrays
def _first_difference(n: int) -> ComplexArray:
    return 1 - np.exp(-2j * np.pi * np.arange(n // 2 + 1) / n)


class _Trial(NamedTuple):
    """A filter for one length of transform."""

    gain: ComplexArray  # (row, frequency)
    velocity: Array  # its impulse response (row, time), at `stride` times the time step
    stride: int = 1


def _floored(target: Array, difference: Array, dt: float) -> Array:
    """Return amplitudes that are nowhere zero. `difference` is the second difference's gain."""
    floor = _FLOOR * target.max(axis=-1, keepdims=True) * np.minimum(difference / dt**2, 1) ** 2
    return np.maximum(target, floor)


def _design(spectrum: FasFunction, n: int, dt: float) -> _Trial:
    """Return the filter for a transform of `n` samples, from the target at each of its bins."""
    target, difference = sampled_target(spectrum, n, dt)
    if not target.any(axis=-1).all():
        raise zero_target(dt)
    # As a displacement filter, differenced twice, it leaves the ground at rest.
    phase = minimum_phase(np.log(_floored(target, difference, dt) / difference))
    velocity = target / difference * np.exp(1j * phase) * _first_difference(n)
    return _Trial(velocity * _first_difference(n), fft.irfft(velocity))


def _smooth_design(spectrum: FasFunction, dt: float) -> Callable[[int], _Trial] | None:
    """Return the filter as a function of the transform's length, or None if it is not smooth."""
    frequencies = log_grid.design_frequencies(dt)
    target, difference = spectrum(frequencies), (2 * np.sin(np.pi * dt * frequencies)) ** 2
    if not target.any(axis=-1).all():
        return None
    phases = log_grid.bode_phase(np.log(_floored(target, difference, dt)))
    gains = np.asarray(target * np.exp(1j * phases), np.complex128)
    if not log_grid.is_smooth(gains):
        return None
    # Low frequencies ring longest, so a band that has much of the energy is enough to follow.
    energy = (target[:, :-1] ** 2 * np.diff(frequencies)).cumsum(axis=-1)
    top_hz = frequencies[(energy < _RINGING_BAND_SHARE * energy[:, -1:]).sum(axis=-1).max()]
    stride = int(band_strides(dt)[MIDDLE_BAND])
    while stride > 1 and top_hz > 0.25 / (stride * dt):
        stride //= 2

    def trial(n: int) -> _Trial:
        gain = log_grid.at_bins(gains, n, dt)
        velocity = fft.irfft(low_passed(gain, stride).astype(complex)).cumsum(axis=-1)
        return _Trial(gain, velocity - velocity.mean(axis=-1, keepdims=True), stride)

    return trial


def plan_causal_records(
    spectrum: FasFunction,
    envelope: PowerEnvelope,
    dt: float,
    min_pad_s: float,
    min_span_s: float,
    may_interpolate: bool = False,
) -> FilterPlan:
    """Plan records that start with the envelope, and go on until the filter has rung down.

    They allow at least `min_span_s` for the shaking, and `min_pad_s` after it. With
    `may_interpolate`, a smooth filter is designed by the quicker method of `log_grid.py`.
    """
    span = max(envelope.length, min_span_s)
    check_length(span, dt)
    size_multiple = 2 * int(band_strides(dt)[0])
    tail = max(_FIRST_TAIL_S, min_pad_s)
    max_tail = min(2 * LONGEST_PAD_S, MAX_SAMPLES * dt - span)
    smooth_design = _smooth_design(spectrum, dt) if may_interpolate else None
    while True:
        n = size_multiple * fft.next_fast_len(
            math.ceil((span + tail) / dt / size_multiple), real=True
        )
        gain, response, stride = smooth_design(n) if smooth_design else _design(spectrum, n, dt)
        energy = response**2
        # The last tenth holds what little comes before time 0.
        late = energy[:, int((tail + span / 2) / dt) // stride : -n // 10 // stride]
        late_share = (late.sum(axis=-1) / energy.sum(axis=-1)).max()
        if late_share < _LATE_ENERGY or tail >= max_tail:
            return FilterPlan(dt, n, 0, envelope, gain, math.sqrt(late_share), stride)
        tail = min(max(2 * tail, span), max_tail)
