"""Inverse RVT: find a smooth Fourier spectrum whose motions have a given response spectrum.

ln amplitude is a cubic spline in ln frequency. Its values at the knots minimise the misfit in ln
PSA plus a penalty on curvature. Each round calls the evolutionary method once, for the true misfit.
It then takes a few Gauss-Newton steps on a cheap approximation, in which PSA is a product of powers
of the spectral moments m0 and m2. Large misfits get less weight, so that periods which no motion
can match do not spoil the rest.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from simgm.core.arrays import Array
from simgm.core.bands import AnyEnvelope, BandEnvelopes
from simgm.core.grid import GRID_HZ
from simgm.rvt.evolutionary import evolutionary_peaks
from simgm.rvt.moments import PGA, Responses, moment_weights

# All these constants are our choices. They trade a close fit against a smooth spectrum and speed.
_KNOTS_PER_DECADE = 16
_HIGHEST_HZ = 200.0  # of the last knot, if Nyquist is higher
_CURVATURE_PENALTY = 0.008  # the misfit that one unit of second difference between knots is worth
_BAND_STIFFENING = 6.0  # with less, the spectrum zigzags beside a target's long-period corners
_USUAL_KAPPA_S = 0.02  # how the spectrum bends where the response spectrum does not decide it
_ROBUST_SCALE = 0.015  # in ln PSA; larger misfits count linearly, not squared
_OUTLIER_EXCESS = 0.3  # in ln PSA; an excess well beyond this is ignored
RIDGE = 1e-5  # limits a step where the misfit hardly depends on the spectrum
_MAX_ROUNDS, _STEPS = 24, 3  # rounds, and Gauss-Newton steps in each
_END_CONDITIONS = ("clamped", "natural")  # level at the low end, where f^2 takes over
_TOLERANCE = 0.001  # the relative change of PSA in a round at which the fit stops
_SPIKE_RATIO = 1.4  # a rise by this factor within the octave below Nyquist is a spike
RESOLVED_STEPS = 3  # time steps in the shortest period that is fitted after a spike
# A peak goes about as m0 and m2 to these powers: the root of m0, and a little with the frequency.
EXPONENTS = np.array([0.42, 0.08])

Estimator = Callable[[Array, Responses], Array]  # power on the grid to the responses' peaks


class InversionTarget(NamedTuple):
    """The response spectrum that an inversion is to match."""

    periods: Array  # rising, s
    psa: Array  # m/s2
    weights: Array  # of each period, up to 1
    damping: float
    is_median: bool  # of the motions' peaks; otherwise their mean
    stiffening: float = 1.0  # factor on the curvature penalty where shaking has few cycles


@dataclass(frozen=True)
class SmoothSpectrum:
    """A Fourier spectrum that is called with frequencies, Hz, and returns amplitudes, m/s.

    `spline` gives ln amplitude from ln frequency. The spectrum falls as f^2 below the first knot,
    and is zero above the last.
    """

    spline: Any
    scale: float = 1.0

    def taper(self, frequencies: Array) -> Array:
        """Return the factor that gives the fall as f^2 and the zeros above the last knot."""
        low, high = np.exp(self.spline.x[[0, -1]])
        return frequencies**2 / (frequencies**2 + 4 * low**2) * (frequencies <= high * (1 + 1e-9))

    def log_amplitudes(self, frequencies: Array) -> Array:
        """Return the spline's ln amplitudes, held constant beyond its knots."""
        return self.spline(np.clip(np.log(frequencies), *self.spline.x[[0, -1]]))

    def __call__(self, frequencies: Array) -> Array:
        return self.scale * np.exp(self.log_amplitudes(frequencies)) * self.taper(frequencies)


def first_guess(target: InversionTarget, frequencies: Array) -> Array:
    """Return starting ln amplitudes: the pseudo-velocity, falling away at high frequencies."""
    velocity = np.log(target.psa * target.periods / (2 * np.pi))
    inside = np.interp(-np.log(frequencies), np.log(target.periods), velocity)
    over_highest = np.minimum(target.periods[0] * frequencies, 1e3)
    return inside - np.log(np.maximum(over_highest, 1)) - np.pi * _USUAL_KAPPA_S * frequencies


def _has_spike(spectrum: SmoothSpectrum, dt: float) -> bool:
    top_octave = spectrum(np.geomspace(0.25 / dt, 0.5 / dt, 24))
    return bool((top_octave > _SPIKE_RATIO * np.minimum.accumulate(top_octave)).any())


def invert(
    target: InversionTarget, envelope: AnyEnvelope, dt: float, estimator: Estimator | None = None
) -> tuple[SmoothSpectrum, Array]:
    """Return the Fourier spectrum for motions with this envelope and time step, and their PSA.

    An oscillator whose period is too short for the time step has no resonance to give it its PSA.
    If the fit compensates with a spike at the Nyquist frequency, it is repeated without such
    periods. `estimator`, if given, replaces the evolutionary method.
    """
    spectrum, psa = _fit(target, envelope, dt, estimator)
    resolved = target.periods >= RESOLVED_STEPS * dt
    if _has_spike(spectrum, dt) and resolved.any():
        return _fit(target._replace(weights=target.weights * resolved), envelope, dt, estimator)
    return spectrum, psa


def knot_positions(longest_period: float, dt: float) -> Array:
    """Return ln of the spline's knots, Hz."""
    high = min(0.5 / dt, _HIGHEST_HZ)
    low = min(max(0.4 / longest_period, 2 * GRID_HZ[0]), high / 10)
    count = math.ceil(_KNOTS_PER_DECADE * math.log10(high / low)) + 1
    return np.linspace(math.log(low), math.log(high), count)


def spectrum_through(knots: Array, log_amplitudes: Array) -> SmoothSpectrum:
    """Return the spectrum that has `log_amplitudes` at `knots`, before its taper."""
    from scipy.interpolate import CubicSpline

    return SmoothSpectrum(CubicSpline(knots, log_amplitudes, bc_type=_END_CONDITIONS))


def curvature_penalty(
    target: InversionTarget, envelope: AnyEnvelope, knots: Array
) -> tuple[Array, Array]:
    """Return the matrix that gives the penalty on ln amplitudes, and the shape that has none."""
    # Detail finer than the shaking's own bandwidth would only make the records ring.
    inverse_cycles = np.minimum(1 / (np.exp(knots[:-1, None]) * envelope.effective_duration()), 3)
    stiffening = max(
        target.stiffening, _BAND_STIFFENING if isinstance(envelope, BandEnvelopes) else 1
    )
    # The second knot is mirrored before the first, where the spline is level.
    second_differences = np.diff(np.eye(knots.size)[[1, *range(knots.size)]], 2, axis=0)
    curvature = (
        _CURVATURE_PENALTY * np.hypot(1, 3 * stiffening * inverse_cycles) * second_differences
    )
    return curvature, -np.pi * _USUAL_KAPPA_S * np.exp(knots)


def robust_weights(weights: Array, misfit: Array, round_index: int) -> Array:
    """Return `weights` nearly as they are in early rounds, and less at large misfits later."""
    weights = weights / np.hypot(1, misfit / max(0.3**round_index, _ROBUST_SCALE))
    if round_index > 1:
        weights /= 1 + (np.maximum(misfit, 0) / _OUTLIER_EXCESS) ** 2
    return weights


def _fit(
    target: InversionTarget, envelope: AnyEnvelope, dt: float, estimator: Estimator | None
) -> tuple[SmoothSpectrum, Array]:
    """Fit the spline once, and return the spectrum and its PSA at the target's periods."""
    knots = knot_positions(target.periods[-1], dt)
    count = knots.size
    # A spline through each unit vector gives the matrix from the knots' values to the grid's.
    unit_splines = spectrum_through(knots, np.eye(count))
    basis, taper = unit_splines.log_amplitudes(GRID_HZ), unit_splines.taper(GRID_HZ)
    responses = Responses(tuple(target.periods.tolist()), (target.damping,), dt)
    gains = moment_weights(responses)[[0, 2], :PGA]
    curvature, usual_shape = curvature_penalty(target, envelope, knots)

    def power(log_amplitudes: Array) -> Array:
        return (np.exp(basis @ log_amplitudes) * taper) ** 2

    def approximate(log_amplitudes: Array) -> tuple[Array, Array]:
        """Return ln PSA, apart from a constant at each period, and its Jacobian."""
        contributions = gains * power(log_amplitudes)
        moments = contributions.sum(axis=-1)
        jacobian = np.tensordot(2 * EXPONENTS, contributions / moments[..., None], 1) @ basis
        return EXPONENTS @ np.log(moments), jacobian

    def forward(log_amplitudes: Array) -> Array:
        if estimator:
            return estimator(power(log_amplitudes), responses)[:PGA]
        peaks = evolutionary_peaks(power(log_amplitudes), envelope, responses, [0.5])
        return peaks[int(target.is_median), :PGA]

    log_amplitudes = first_guess(target, np.exp(knots))
    psa, rounds = forward(log_amplitudes), []
    for round_index in range(_MAX_ROUNDS):
        offset = np.log(psa / target.psa) - approximate(log_amplitudes)[0]
        for _ in range(_STEPS):
            values, jacobian = approximate(log_amplitudes)
            misfit = values + offset
            weights = robust_weights(target.weights, misfit, round_index)
            normal = (
                (jacobian.T * weights) @ jacobian + curvature.T @ curvature + RIDGE * np.eye(count)
            )
            roughness = curvature @ (log_amplitudes - usual_shape)
            gradient = jacobian.T @ (weights * misfit) + curvature.T @ roughness
            log_amplitudes = log_amplitudes - np.clip(np.linalg.solve(normal, gradient), -1, 1)
        previous_psa, psa = psa, forward(log_amplitudes)
        cost = target.weights @ np.minimum(np.log(psa / target.psa) ** 2, _OUTLIER_EXCESS**2)
        rounds.append((cost, log_amplitudes, psa))
        if round_index > 3 and np.abs(psa / previous_psa - 1).max() < _TOLERANCE:
            break
    else:  # the rounds oscillate, as the approximate slopes are too far off, so take the best
        _, log_amplitudes, psa = min(rounds[4:], key=lambda each: each[0])
    return spectrum_through(knots, log_amplitudes), psa
