"""The scatter between recordings of like earthquakes: in Fourier amplitude and in duration.

A record's FAS is the target's times exp(residual). Residuals are drawn at the nodes RESIDUAL_HZ
from a multivariate normal distribution, with Bayless and Abrahamson's sigmas and correlation
between frequencies. Their mean is set so that the median response spectrum stays the target's. The
duration has a truncated lognormal factor, with Afshari and Stewart's sigmas.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from simgm.core.arrays import Array
from simgm.core.grid import GRID_HZ
from simgm.core.streams import Purpose, random_stream

# Residuals are linear in ln f between these nodes, and constant beyond them.
RESIDUAL_HZ = np.geomspace(0.1, 24, 25)
MIN_PAD_S = 15.0  # our choice: time for the residuals' own filter to ring down


class Tuning(NamedTuple):
    """Our adjustments to the published scatter of Fourier amplitudes.

    An oscillator averages over frequencies, which lessens its scatter and correlates distant
    periods. The values are chosen so that PSA has the sigma of Boore et al. (2014) and the
    correlation between periods of Baker and Jayaram.
    """

    sigma_factor: float
    taper_width: float  # in ln f, of a Gaussian taper on the correlation


ONE_ENVELOPE = Tuning(1.18, 3.0)
BAND_ENVELOPES = Tuning(1.2, 2.4)  # their own scatter also correlates periods

# These are our choices too.
COMPONENT_CORRELATION = 0.9  # the share of a residual's variance that components have in common
_DURATION_TRUNCATION = 2.5  # standard deviations; it bounds a record's length

# Bayless and Abrahamson's names for the within- and between-event sigmas, at M 4 and at M 5.5.
_WITHIN = (("s3", "s4"), ("s5", "s6"))
_BETWEEN = (("s1", "s2"),)

# Simulated pairs of horizontal residuals, from which their effect on the median is found. Our
# choice: more would be slower.
_TRIALS = 128
# The weight on differences between neighbouring nodes' means. Our choice: smoothness against fit.
_SMOOTHING = 0.1
_PEAK_ALLOWANCE = 0.02  # measured: a rougher spectrum has a lower peak for the same energy


def _bracket(frequencies: Array) -> tuple[NDArray[np.intp], Array]:
    """Return the node below each frequency, and the fraction of the way to the next node."""
    logs = np.log(np.maximum(frequencies, RESIDUAL_HZ[0]))
    position = np.interp(logs, np.log(RESIDUAL_HZ), np.arange(RESIDUAL_HZ.size))
    below = np.minimum(position.astype(int), RESIDUAL_HZ.size - 2)
    return below, position - below


def residuals_at(residuals: Array, frequencies: Array) -> Array:
    """Return `residuals` (..., RESIDUAL_HZ) interpolated to `frequencies`, Hz."""
    below, part = _bracket(frequencies)
    return residuals[..., below] + part * np.diff(residuals)[..., below]


GRID_WEIGHTS = residuals_at(np.eye(RESIDUAL_HZ.size), GRID_HZ)  # (node, GRID_HZ)


@lru_cache(maxsize=64)
def _root_covariance(magnitude: float, parts: tuple[tuple[str, str], ...], tuning: Tuning) -> Array:
    """Return the symmetric square root of the residuals' covariance (node, node).

    The sigmas named in `parts` are Bayless and Abrahamson's of 2019, and the correlation is theirs
    of 2018.
    """
    import pygmm

    c, large_weight = pygmm.BaylessAbrahamson2019.COEFF, (magnitude - 4) / 1.5
    variance = sum((c[small] + large_weight * (c[large] - c[small])) ** 2 for small, large in parts)
    sigma = tuning.sigma_factor * np.interp(RESIDUAL_HZ, c["freq_hz"], np.sqrt(variance))
    model = pygmm.BaylessAbrahamson2018
    ln_ratio = np.log(RESIDUAL_HZ[:, None] / RESIDUAL_HZ)
    correlation = model.corr(RESIDUAL_HZ) * np.exp(-((ln_ratio / tuning.taper_width) ** 2))
    # The rest of the diagonal is roughness from one frequency to the next, which the noise has.
    np.fill_diagonal(correlation, np.tanh(np.interp(RESIDUAL_HZ, model.FREQS, model.COEFF["A"])))
    values, vectors = np.linalg.eigh(correlation * np.outer(sigma, sigma))
    return vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T


def _mixed(common: Array, individual: Array, shared: Any = COMPONENT_CORRELATION) -> Array:
    """Return standard normal numbers with the share `shared` of their variance from `common`."""
    return np.sqrt(shared) * common + np.sqrt(1 - shared) * individual


@lru_cache(maxsize=1)
def _trial_draws() -> Array:
    """Return fixed standard normal draws (trial, component, node) for pairs of horizontals.

    They are orthogonalised and joined by their negatives, so their mean and covariance are exact.
    """
    draws = random_stream(0, Purpose.VARIABILITY).standard_normal((_TRIALS, 3 * RESIDUAL_HZ.size))
    draws = math.sqrt(_TRIALS) * np.linalg.qr(draws)[0].reshape(_TRIALS, 3, -1)
    pairs = _mixed(draws[:, :1], draws[:, 1:])
    return np.concatenate([pairs, -pairs])


@lru_cache(maxsize=4)
def _trial_gains(magnitude: float, parts: tuple[tuple[str, str], ...], tuning: Tuning) -> Array:
    """Return each trial's factor (trial, GRID_HZ) on the mean power of the two horizontals."""
    root = _root_covariance(magnitude, parts, tuning)
    return np.exp(2 * _trial_draws() @ root @ GRID_WEIGHTS).mean(axis=1)


class Draws(NamedTuple):
    """Standard normal numbers for the between-event or the within-event part of the scatter."""

    duration: float
    common: Array  # (RESIDUAL_HZ), which the components share
    individual: Array  # (component, RESIDUAL_HZ)


class DurationScatter:
    """A truncated lognormal factor on D5-95, with the sigmas of Afshari and Stewart (2016).

    `total` adds the between-event scatter to the within-event.
    """

    def __init__(self, magnitude: float, total: bool) -> None:
        within = np.interp(magnitude, (5.5, 5.75), (0.43, 0.35))
        between = total * np.interp(magnitude, (6.5, 7), (0.25, 0.19))
        self._sigmas, self.sigma = (between, within), math.hypot(within, between)
        self.max_factor = math.exp(_DURATION_TRUNCATION * self.sigma)

    def factor(self, probability: float) -> float:
        """Return the factor that has this `probability` of not being exceeded."""
        normal = NormalDist()
        tail = normal.cdf(-_DURATION_TRUNCATION)
        return math.exp(self.sigma * normal.inv_cdf(tail + probability * (1 - 2 * tail)))

    def factor_for(self, between: float, within: float) -> float:
        """Return the factor for standard normal draws of the earthquake and of the site."""
        return self.factor(NormalDist(0, self.sigma).cdf(np.dot(self._sigmas, (between, within))))


class Variability:
    """Draws the Fourier residuals and duration factors of one case.

    `total` adds the between-event scatter to the within-event. `shares` (row, period, GRID_HZ) is
    each oscillator's energy by frequency. `mean_residuals` is (row, RESIDUAL_HZ).
    """

    def __init__(self, magnitude: float, total: bool, shares: Array, tuning: Tuning) -> None:
        self._tuning = tuning
        self._clipped_magnitude, self._is_total = min(max(magnitude, 4.0), 5.5), total
        covariance = (self._clipped_magnitude, _WITHIN + _BETWEEN if total else _WITHIN, tuning)
        self._root = _root_covariance(*covariance)
        self._durations = DurationScatter(magnitude, total)
        self.mean_residuals = np.array(
            [self._mean_residual(row, _trial_gains(*covariance)) for row in shares]
        )

    @staticmethod
    def _mean_residual(shares: Array, gains: Array) -> Array:
        """Return the mean residual (RESIDUAL_HZ) that keeps the median response.

        A response sums many frequencies, and the median of a sum of lognormals exceeds the sum of
        their medians. Two Gauss-Newton steps remove that excess, as measured on the trials'
        `gains`.
        """
        shares = shares / np.maximum(shares.sum(axis=1, keepdims=True), 1e-300)
        basis = GRID_WEIGHTS
        slopes, roughness = shares @ basis.T, _SMOOTHING * np.diff(np.eye(RESIDUAL_HZ.size), axis=0)
        normal, shift = slopes.T @ slopes + roughness.T @ roughness, np.zeros(RESIDUAL_HZ.size)
        for _ in range(2):
            energy = gains @ (shares * np.exp(2 * shift @ basis)).T
            excess = 0.5 * np.log(energy + 1e-300).mean(axis=0) - _PEAK_ALLOWANCE
            shift -= np.linalg.solve(normal, slopes.T @ excess + roughness.T @ roughness @ shift)
        return shift

    def draw(
        self, common: np.random.Generator, individual: Sequence[np.random.Generator], shared: Array
    ) -> tuple[Array, float]:
        """Draw one realization's residuals (component, RESIDUAL_HZ) and duration factor.

        `individual` has a stream for each component. `shared` is the share of each component's
        variance that comes from the `common` stream.
        """
        factor = self._durations.factor(common.uniform())
        size = RESIDUAL_HZ.size
        each = np.array([generator.standard_normal(size) for generator in individual])
        mixed = _mixed(common.standard_normal(size), each, shared[:, None])
        return mixed @ self._root + self.mean_residuals, factor

    def draw_for_site(self, between: Draws, within: Draws, shared: Array) -> tuple[Array, float]:
        """Return residuals (component, RESIDUAL_HZ) and a duration factor, for a site of an array.

        `between` has the earthquake's draws and `within` the site's. `shared` is the share of each
        component's variance that the components have in common.
        """
        residuals = self.mean_residuals.copy()
        parts: list[tuple[Draws, tuple[tuple[str, str], ...]]] = [(within, _WITHIN)]
        if self._is_total:
            parts.append((between, _BETWEEN))
        for draws, names in parts:
            root = _root_covariance(self._clipped_magnitude, names, self._tuning)
            residuals += _mixed(draws.common, draws.individual, shared[:, None]) @ root
        return residuals, self._durations.factor_for(between.duration, within.duration)
