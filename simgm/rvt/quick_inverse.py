"""Inverse RVT in a fixed, small number of steps, for cases with `variability = "natural"`.

The spline, its penalty and the approximation of PSA by m0 and m2 are those of `inverse.py`. The
approximation's constant at each period starts from a closed form, and is then corrected by the
evolutionary method at a few periods. No step depends on a test of convergence, so the spectrum
changes smoothly with the target and with rounding.
"""

import math
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from simgm.core.arrays import Array
from simgm.core.bands import AnyEnvelope, BandEnvelopes
from simgm.core.grid import GRID_HZ
from simgm.rvt import inverse
from simgm.rvt.evolutionary import Solutions, evolutionary_peaks
from simgm.rvt.inverse import InversionTarget, SmoothSpectrum
from simgm.rvt.moments import PGA, Responses, moment_weights
from simgm.rvt.peak_factors import vanmarcke

# These are our choices, for speed against a close fit. Each round has the periods a decade at which
# the evolutionary method is solved first (0 takes the closed form), and the `round_index` of each
# step's weights.
_ROUNDS = ((0, (0, 1)), (0, (2,)), (8, (3, 4)))
# Shortens the steps at frequencies beyond the longest trusted period. Little holds them, and every
# oscillator feels them, so one overshoot there would spoil the whole fit.
_LOW_FREQUENCY_RIDGE = 0.01
# What band envelopes add to ln PSA of the closed form at short periods; half as much at 1 s. Our
# fit to the evolutionary method. It serves only the first steps.
_BURSTS_GAIN = 0.12


class _Design(NamedTuple):
    """What all inversions with the same periods, damping and time step share."""

    knots: Array
    unit_splines: Any  # through each unit vector at the knots
    basis: Array  # (GRID_HZ, knot), those splines on the grid
    taper: Array  # (GRID_HZ)
    gains: Array  # (2, period, GRID_HZ), the weights that give m0 and m2


@lru_cache(maxsize=32)
def _design(responses: Responses) -> _Design:
    knots = inverse.knot_positions(responses.periods[-1], responses.dt)
    units = inverse.spectrum_through(knots, np.eye(knots.size))
    return _Design(
        knots,
        units.spline,
        units.log_amplitudes(GRID_HZ),
        units.taper(GRID_HZ),
        moment_weights(responses)[[0, 2], :PGA],
    )


@lru_cache(maxsize=64)
def _subset(responses: Responses, per_decade: float) -> tuple[Responses, list[int], Array]:
    """Return evenly spaced oscillators, their indices, and a matrix that interpolates them."""
    from scipy.interpolate import CubicSpline

    periods = np.array(responses.periods)
    ln_periods = np.log(periods)
    count = math.ceil(per_decade * math.log10(periods[-1] / periods[0]) - 1e-6) + 1
    # The small shift decides ties, which rounding would otherwise do.
    wanted = np.linspace(ln_periods[0], ln_periods[-1], max(count, 2)) + 1e-6
    rows = np.unique(np.abs(ln_periods[:, None] - wanted).argmin(axis=0)).tolist()
    spreading = CubicSpline(ln_periods[rows], np.eye(len(rows)), bc_type="natural")(ln_periods)
    return replace(responses, periods=tuple(periods[rows].tolist())), rows, spreading


def _closed_form_ln_psa(power: Array, envelope: AnyEnvelope, responses: Responses) -> Array:
    """Return a first estimate of ln PSA at each period, from Vanmarcke's peak factor.

    A response lasts for the shaking at its own frequencies, plus the decay time of the oscillator.
    """
    weights, periods = moment_weights(responses)[:, :PGA], np.array(responses.periods)
    moments, shaking = weights @ power, envelope.response_duration(weights[0] * power)
    durations = shaking + periods / (2 * np.pi * responses.dampings[0])
    bursts = _BURSTS_GAIN / (1 + periods) if isinstance(envelope, BandEnvelopes) else 0.0
    return np.log(vanmarcke(moments, shaking) * np.sqrt(moments[0] / durations)) + bursts


def invert_quickly(
    target: InversionTarget, envelope: AnyEnvelope, dt: float, solutions: Solutions | None = None
) -> tuple[SmoothSpectrum, Array]:
    """Return the Fourier spectrum for motions with this envelope and time step, and their PSA.

    Periods too short for the time step are not fitted, since they would draw a spike at the Nyquist
    frequency. `solutions` receives the evolutionary method's solution for the returned spectrum.
    """
    from scipy.interpolate import PPoly

    responses = Responses(tuple(target.periods.tolist()), (target.damping,), dt)
    design = _design(responses)
    curvature, usual_shape = inverse.curvature_penalty(target, envelope, design.knots)
    penalty = curvature.T @ curvature
    cycles = np.exp(design.knots) * target.periods[target.weights == target.weights.max()][-1]
    ridge = np.diag(inverse.RIDGE + _LOW_FREQUENCY_RIDGE / (1 + cycles**4))
    is_resolved = target.periods >= inverse.RESOLVED_STEPS * dt * (1 - 1e-9)
    period_weights = target.weights * is_resolved if is_resolved.any() else target.weights
    ln_target = np.log(target.psa)

    def approximate(log_amplitudes: Array) -> tuple[Array, Array, Array]:
        """Return the power on the grid, m0 and m2, and ln PSA without its constants."""
        power = (np.exp(design.basis @ log_amplitudes) * design.taper) ** 2
        moments = design.gains @ power
        return power, moments, inverse.EXPONENTS @ np.log(moments)

    log_amplitudes = inverse.first_guess(target, np.exp(design.knots))
    # Each frequency's level is corrected by the misfit of its own oscillator.
    misfit = _closed_form_ln_psa(approximate(log_amplitudes)[0], envelope, responses) - ln_target
    log_amplitudes -= np.interp(-design.knots, np.log(target.periods), misfit)
    power, moments, values = approximate(log_amplitudes)
    for per_decade, steps in _ROUNDS:
        constants = _closed_form_ln_psa(power, envelope, responses) - values
        if per_decade:
            oscillators, rows, spreading = _subset(responses, per_decade)
            peaks = evolutionary_peaks(power, envelope, oscillators, [0.5], jagged=True)
            solved = np.log(peaks[int(target.is_median), :PGA])
            constants += spreading @ (solved - (values + constants)[rows])
        for round_index in steps:
            slopes = np.einsum("mp,mpf->pf", 2 * inverse.EXPONENTS[:, None] / moments, design.gains)
            jacobian = slopes @ (power[:, None] * design.basis)
            misfit = values + constants - ln_target
            weighted = jacobian.T * inverse.robust_weights(period_weights, misfit, round_index)
            gradient = weighted @ misfit + penalty @ (log_amplitudes - usual_shape)
            step = np.linalg.solve(weighted @ jacobian + penalty + ridge, gradient)
            log_amplitudes = log_amplitudes - step.clip(-1, 1)
            power, moments, values = approximate(log_amplitudes)
    spectrum = SmoothSpectrum(PPoly(design.unit_splines.c @ log_amplitudes, design.knots))
    # The approximation can be several percent off, so the PSA that is reported is solved anew.
    peaks = evolutionary_peaks(
        spectrum(GRID_HZ) ** 2, envelope, responses, [0.5], solutions=solutions
    )
    return spectrum, peaks[int(target.is_median), :PGA]
