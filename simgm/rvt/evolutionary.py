"""The evolutionary RVT method: a peak's distribution from a response's time-varying moments.

The motion is noise under a power envelope, filtered to a Fourier spectrum. `transient_moments`
gives each response's variance and spectral moments against time. `first_passage` integrates
Vanmarcke's crossing rate over time, which gives the peak's distribution. `corrected_levels` then
applies a correction, fitted to simulations, for responses with few cycles. The peak over sqrt(m0)
changes slowly with period, so it is computed at a few periods and interpolated.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import erf

from simgm.core.arrays import Array
from simgm.core.bands import AnyEnvelope, BandEnvelopes
from simgm.rvt.band_effects import describe_bands
from simgm.rvt.few_cycles import corrected_levels, describe_shape
from simgm.rvt.first_passage import PeakDistribution, first_passage
from simgm.rvt.moments import PGA, PGV, Responses, curvature_corrected, moment_weights
from simgm.rvt.transient import transient_moments

# Our choices: the first trades interpolation error against speed, and the second bounds memory.
_NODES_PER_DECADE = 14
_PERIODS_AT_ONCE = 128


@lru_cache(maxsize=32)
def _nodes(periods: tuple[float, ...]) -> Array:
    """Return the periods of a fixed logarithmic lattice that bracket `periods`.

    Because the lattice is fixed, no estimate depends on which other periods are asked for.
    """
    positions = np.round(_NODES_PER_DECADE * np.log10(periods), 9)
    return 10 ** (np.union1d(np.floor(positions), np.ceil(positions)) / _NODES_PER_DECADE)


def _read_at_samples(levels: Array, radians_per_step: Array) -> Array:
    """Lower peak levels (in standard deviations) to those of the largest sample.

    Samples miss some short excursions above a level. The crossing rate, exp(-level^2 / 2), is
    reduced by the fraction of excursions that hold a sample.
    """
    a = np.maximum(levels * radians_per_step / 2, 1e-6)
    fraction_sampled = np.sqrt(np.pi / 2) * erf(a / np.sqrt(2)) / a
    return levels * np.exp(np.log(fraction_sampled) / levels**2)


class _Solution(NamedTuple):
    """The distribution of some responses' peaks, and the properties that its correction reads."""

    distribution: PeakDistribution
    shape: dict[str, Array]
    bands: dict[str, Array] | None
    energy: Array  # m0


# What has been solved under one envelope, by spectrum, responses and `has_resonances`.
Solutions = dict[tuple[bytes, Responses, bool], _Solution]


def _solve(
    power: Array, envelope: AnyEnvelope, responses: Responses, has_resonances: bool
) -> _Solution:
    """Solve `responses`, which must have one damping."""
    (damping,) = responses.dampings
    transient = transient_moments(power, envelope, responses.periods, damping, responses.dt)
    distribution = first_passage(transient)
    shape = describe_shape(power, envelope, responses, transient, distribution, has_resonances)
    bands = (
        describe_bands(power, envelope, responses, distribution)
        if isinstance(envelope, BandEnvelopes)
        else None
    )
    energy = moment_weights(responses)[0] @ curvature_corrected(power)
    return _Solution(distribution, shape, bands, energy)


def _peaks_over_root_energy(solution: _Solution, dt: float, probabilities: Array) -> Array:
    """Return peak / sqrt(m0) as (statistic, response), for one damping and then PGA and PGV."""
    distribution, shape, bands, energy = solution
    levels = corrected_levels(distribution, shape, probabilities, bands)
    radians_per_step = np.minimum(distribution.frequency[PGA:] * dt, 3.0)
    levels[:, PGA:] = _read_at_samples(levels[:, PGA:], radians_per_step)
    levels[:, PGV] *= (
        radians_per_step[PGV] / 2 / np.tan(radians_per_step[PGV] / 2)
    )  # the trapezoidal rule's gain
    return levels * distribution.sigma / np.sqrt(np.maximum(energy, 1e-300))


def evolutionary_peaks(
    power: Array,
    envelope: AnyEnvelope,
    responses: Responses,
    quantiles: Sequence[float] = (),
    jagged: bool = False,
    has_resonances: bool = False,
    solutions: Solutions | None = None,
) -> Array:
    """Return the peaks' mean and then their quantiles, as (statistic, response).

    `power` holds squared Fourier amplitudes, (m/s)^2, on GRID_HZ. `quantiles` are probabilities. If
    the spectrum is `jagged`, or `has_resonances` of soil, every period is solved; if not, the peak
    factor is interpolated. `solutions` under this same envelope are reused, and added to.
    """
    periods, probabilities = np.array(responses.periods), np.array(quantiles, float)
    nodes = np.unique(periods) if jagged or has_resonances else _nodes(responses.periods)
    factors = []
    for damping in responses.dampings:
        parts = []
        for group in np.array_split(nodes, nodes.size // _PERIODS_AT_ONCE + 1):
            solved = Responses(tuple(group.tolist()), (damping,), responses.dt)
            known = {} if solutions is None else solutions
            if (key := (power.tobytes(), solved, has_resonances)) not in known:
                known[key] = _solve(power, envelope, solved, has_resonances)
            parts.append(_peaks_over_root_energy(known[key], responses.dt, probabilities))
        log_node_factors = np.log(np.hstack([part[:, :PGA] for part in parts]))
        factors.append(
            np.exp([np.interp(np.log(periods), np.log(nodes), row) for row in log_node_factors])
        )
    energy = moment_weights(responses)[0] @ curvature_corrected(power)
    return np.hstack([*factors, parts[0][:, PGA:]]) * np.sqrt(energy)


def mean_psa(power: Array, envelope: AnyEnvelope, responses: Responses) -> Array:
    """Return the mean PSA (m/s2) of each oscillator, for the squared FAS `power` on GRID_HZ."""
    return evolutionary_peaks(power, envelope, responses)[0, :PGA]
