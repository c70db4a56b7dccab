"""The statistical model of `variability = "natural"`: scatter that is designed in response spectra.

A record's FAS is the target's times exp(residual), with residuals at the nodes RESIDUAL_HZ:

    residual = mean + scale * bounded(z) + 0.42 ln(drawn over plain duration of the response)

z is standard normal and correlated between frequencies. It falls with the record's duration at high
frequencies, and rises with it at low ones. The last term undoes what the drawn envelope does to the
peaks. So `mean` and `scale` alone decide the median and the sigma of ln PSA, and they are solved
for in each case. tables/natural.toml has the coefficients; docs/variability.md has their origin.
"""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from simgm.compiled.jit import bare_kernel
from simgm.core.arrays import Array
from simgm.core.bands import CENTRES_HZ, AnyEnvelope
from simgm.core.bundled import Coefficients, bundled_coefficients
from simgm.core.streams import Purpose, random_stream
from simgm.synthesis.polarisation import Polarisation, power_gain
from simgm.synthesis.variability import GRID_WEIGHTS, RESIDUAL_HZ

# The independent series of draws: for the horizontals, for the vertical, and three of polarisation.
SERIES = 5
# The responses whose median and sigma are kept: an oscillator at each node, and then the PGA.
PERIODS = np.append(1 / RESIDUAL_HZ, 0.0)

_LN_HZ = np.log(RESIDUAL_HZ)
_BANDS_TO_NODES = np.array(
    [np.interp(_LN_HZ, np.log(CENTRES_HZ), band) for band in np.eye(CENTRES_HZ.size)]
)
# Derived: the time, in periods, in which the energy of a 5 %-damped oscillator decays by 1 / e.
_DECAY_PERIODS = 1 / (4 * math.pi * 0.05)
# At equal energy a peak falls as the duration to this power: 0.5 for the rms, less a little for the
# number of cycles. Derived from Davenport's peak factor.
_PEAK_EXPONENT = 0.42
# Derived from the NGA-West2 models, whose tau is about 0.55 of their total sigma.
_BETWEEN_EVENT_SHARE = 0.3
# Our choices. Draws above the first level are bent toward the second, which none reaches. Hazard at
# 2,475 years rests on draws of 2 to 2.5, which lose 1 to 5 % of their size.
_BEND_FROM, _BOUND = 1.5, 3.0
# Our choices, for speed: pairs of fixed trial draws, and rounds of solving for mean and scale.
_TRIALS, _ROUNDS = 64, 5
_SCALE_RANGE = (0.1, 1.3)  # our choice, for nodes that no response depends on


def fitted_coefficients() -> Coefficients:
    return bundled_coefficients("synthesis", "natural")


class NaturalDraws(NamedTuple):
    """The random numbers of one realization. All but the azimuth are standard normal."""

    between: Array  # (SERIES, RESIDUAL_HZ), which all sites of an earthquake share
    within: Array  # (SERIES, RESIDUAL_HZ)
    between_duration: float
    within_duration: float
    azimuth: float  # rad


@bare_kernel
def _response_durations(power: Array, decay_cells: Array, out: Array) -> None:
    """Fill `out` (band) with (sum of E)^2 / (sum of E^2), in cells, for an oscillator's energy E.

    The energy is fed by `power` (band, cell), and decays by 1 / e in `decay_cells` (band).
    """
    for band in range(out.size):
        retained = math.exp(-1 / decay_cells[band])
        energy, total, squares = 0.0, 0.0, 0.0
        for value in power[band]:
            energy = retained * energy + value
            total, squares = total + energy, squares + energy * energy
        # The decay after the last cell is a geometric series.
        total += energy * retained / (1 - retained)
        squares += (energy * retained) ** 2 / (1 - retained**2)
        out[band] = total * total / squares


def ln_response_durations(envelope: AnyEnvelope, rows: list[int]) -> Array:
    """Return ln of the effective duration, s, of an oscillator's response in each octave band.

    The power is averaged over the components `rows`.
    """
    power = envelope.power
    if power.ndim == 1:
        power = np.tile(power / power.sum(), (CENTRES_HZ.size, 1))
    else:
        power = (power[rows] / power[rows].sum(axis=-1, keepdims=True)).sum(axis=0)
    cell, durations = envelope.length / power.shape[-1], np.empty(CENTRES_HZ.size)
    _response_durations(power, _DECAY_PERIODS / CENTRES_HZ / cell, durations)
    return np.log(cell * durations)


def bounded(draws: Array) -> Array:
    """Return standard normal `draws` with their upper tail bent smoothly toward a bound."""
    room = _BOUND - _BEND_FROM
    return np.where(
        draws > _BEND_FROM, _BEND_FROM + room * np.tanh((draws - _BEND_FROM) / room), draws
    )


def _root(covariance: Array) -> Array:
    """Return the symmetric square root of `covariance`, without any negative eigenvalue."""
    values, vectors = np.linalg.eigh(covariance)
    return vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T


def _correlation(c: Mapping[str, float]) -> Array:
    """Return a correlation (node, node): a part for all frequencies, and one that decays."""
    rates = np.exp(-c["ln_width"] + c["narrowing"] * _LN_HZ)  # per unit of ln f
    positions = np.cumsum(rates) * (_LN_HZ[1] - _LN_HZ[0])
    decaying = np.exp(-(np.abs(positions[:, None] - positions) ** c["power"]))
    common = 1 / (1 + math.exp(-c["common_odds"]))
    return common + (1 - common) * decaying


class _Correlations(NamedTuple):
    """What all cases share. Matrices are (node, node), and multiply independent draws."""

    with_duration: Array  # (node), the correlation of z with the duration of strong shaking
    amplitude_root: Array  # for the rest of z
    polarisation_root: Array
    trials: Array  # (trial, node), values of z with an exact mean and covariance


@lru_cache(maxsize=1)
def _correlations(*groups: tuple[tuple[str, float], ...]) -> _Correlations:
    """Return the correlations for the coefficients of shape, duration and polarisation."""
    shape, duration, polarisation = map(dict, groups)
    ends = np.log([0.15, 5.0])  # Hz, between which the correlation with duration changes
    with_duration = np.interp(_LN_HZ, ends, [duration["low_frequency"], duration["high_frequency"]])
    whole = _correlation(shape)
    rest = _root(whole - np.outer(with_duration, with_duration))
    generator = random_stream(0, Purpose.NATURAL)
    draws = math.sqrt(_TRIALS) * np.linalg.qr(generator.standard_normal((_TRIALS, _LN_HZ.size)))[0]
    trials = draws @ _root(rest @ rest + np.outer(with_duration, with_duration))
    return _Correlations(
        with_duration, rest, _root(_correlation(polarisation)), np.vstack([trials, -trials])
    )


def node_shares(energies: Array) -> Array:
    """Return each node's share (response, RESIDUAL_HZ) of `energies` (response, GRID_HZ)."""
    by_node = energies @ GRID_WEIGHTS.T + 1e-300
    return by_node / by_node.sum(axis=1, keepdims=True)


def response_terms(shares: Array, durations: Array, sigmas: Array) -> dict[str, Array]:
    """Return the predictors of what phases and envelopes add to ln PSA's mean and variance.

    The arguments are `node_shares`, `ln_response_durations`, and the sigmas that are to be met.
    """
    cycles = shares @ (RESIDUAL_HZ * np.exp(durations @ _BANDS_TO_NODES))
    bandwidth = np.sqrt(np.maximum(shares @ _LN_HZ**2 - (shares @ _LN_HZ) ** 2, 0))
    return {
        "constant": np.ones(len(shares)),
        "bandwidth": np.minimum(bandwidth, 1.0),
        "few_cycles": 1 / np.sqrt(cycles),
        "variance": sigmas**2,
    }


class NaturalVariability:
    """Turns one case's random numbers into Fourier residuals and polarisation.

    `energies` (row, PERIODS, GRID_HZ) is each response's energy by frequency. `sigmas` (PERIODS)
    are the standard deviations that ln PSA is to have. `plain_durations` (row, band) are the
    `ln_response_durations` of the envelope without variability.
    """

    def __init__(
        self, energies: Array, sigmas: Array, plain_durations: Array, distance_km: float
    ) -> None:
        c = self._coefficients = fitted_coefficients()
        groups = (tuple(c[name].items()) for name in ("shape", "duration", "polarisation"))
        self._correlations, self._plain_durations = _correlations(*groups), plain_durations
        solutions = [
            self._mean_and_scale(row, sigmas, durations)
            for row, durations in zip(energies, plain_durations, strict=True)
        ]
        self.means, self._scales = np.swapaxes(solutions, 0, 1)  # each (row, RESIDUAL_HZ)
        self._stokes_sigmas = self._polarisation_sigmas(distance_km)

    def _polarisation_sigmas(self, distance_km: float) -> Array:
        """Return the standard deviations (3, RESIDUAL_HZ) of q, u and v."""
        c, nearness = self._coefficients["polarisation"], math.exp(-distance_km / 15)
        ln_hz = _LN_HZ.clip(math.log(0.2), math.log(12))  # where recordings constrain it
        slope = c["frequency"] + c["near_by_frequency"] * nearness
        linear = np.exp(c["constant"] + c["near"] * nearness + slope * ln_hz)
        return np.array([linear, linear, np.exp(c["circular"] + c["circular_frequency"] * ln_hz)])

    def _mean_and_scale(self, energies: Array, sigmas: Array, durations: Array) -> Array:
        """Return the mean and scale (2, RESIDUAL_HZ) that keep the median and give `sigmas`.

        A response sums the `energies` (PERIODS, GRID_HZ) of several nodes. That raises its median
        and lowers its sigma, as measured on the trials. Each node is corrected by the errors of the
        responses that depend on it.
        """
        shares = node_shares(energies)
        terms = response_terms(shares, durations, sigmas)
        gain, variance = (
            sum(value * terms[name] for name, value in self._coefficients[group].items())
            for group in ("other_gain", "other_variance")
        )
        wanted = np.sqrt(np.maximum(sigmas**2 - variance, _SCALE_RANGE[0] ** 2))
        spreading = shares**2 + 1e-3 * np.eye(*shares.shape)
        spreading /= spreading.sum(axis=0)
        mean, scale = np.zeros(RESIDUAL_HZ.size), wanted @ spreading
        doubled = 2 * self._correlations.trials.astype(np.float32)  # energy is amplitude squared
        weights = np.full(len(doubled), 1 / len(doubled))  # a product averages faster than `mean`
        for _ in range(_ROUNDS):
            shifted = (shares * np.exp(2 * mean) + 1e-20).astype(np.float32)  # none is subnormal
            logs = 0.5 * np.log(np.exp(scale.astype(np.float32) * doubled) @ shifted.T).astype(
                float
            )
            average = weights @ logs
            sigma = np.sqrt(weights @ logs**2 - average**2)
            mean -= (average + gain) @ spreading
            scale = (scale * ((wanted / sigma) @ spreading)).clip(*_SCALE_RANGE)
        return np.array([mean, scale])

    def polarisation_gain(self, dt: float) -> Array:
        """Return ln of the rms factor (RESIDUAL_HZ) by which polarisation raises the noise."""
        root = self._correlations.polarisation_root
        return 0.5 * np.log(power_gain(self._stokes_sigmas, root, dt))

    def residuals(
        self, draws: NaturalDraws, duration_score: float, durations: Array, is_vertical: list[bool]
    ) -> Array:
        """Return one record's Fourier residuals (row, RESIDUAL_HZ).

        `durations` (row, band) are its `ln_response_durations`, and `duration_score` the standard
        score of its duration of strong shaking.
        """
        between, shared = _BETWEEN_EVENT_SHARE, self._coefficients["vertical"]["correlation"]
        horizontal, own = (
            math.sqrt(between) * draws.between[:2] + math.sqrt(1 - between) * draws.within[:2]
        )
        vertical = shared * horizontal + math.sqrt(1 - shared**2) * own
        independent = np.array([vertical if each else horizontal for each in is_vertical])
        scores = independent @ self._correlations.amplitude_root
        scores += duration_score * self._correlations.with_duration
        for_duration = _PEAK_EXPONENT * (durations - self._plain_durations) @ _BANDS_TO_NODES
        return self.means + self._scales * bounded(scores) + for_duration

    def polarisation(self, draws: NaturalDraws) -> Polarisation:
        """Return one record's polarisation."""
        stokes = self._stokes_sigmas * (draws.within[2:] @ self._correlations.polarisation_root)
        return Polarisation(stokes, draws.azimuth)
