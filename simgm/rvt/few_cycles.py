"""The evolutionary method's empirical correction, for what theory misses in few cycles.

First-passage theory assumes many cycles of random phase. The correction to the peak's mean and
quantiles is a smooth function of dimensionless properties of the response alone. It is a sum of
tanh terms (a neural network with one hidden layer), fitted to simulations by
calibration/few_cycles.py. The limits and small constants in the properties are part of that fit:
changing one, or the properties' order, needs a new fit.
"""

from functools import cache

import numpy as np
from scipy.ndimage import gaussian_filter1d

from simgm.core.arrays import Array
from simgm.core.bands import AnyEnvelope
from simgm.core.bundled import bundled_table
from simgm.core.grid import GRID_HZ
from simgm.rvt.first_passage import PeakDistribution
from simgm.rvt.moments import MIN_DAMPING, PGA, Responses, curvature_corrected, moment_weights
from simgm.rvt.transient import TransientMoments

# What each term adds to: the logarithms of the mean and the median, and the spread on each side.
OUTPUTS = ("mean", "median", "below", "above")
_MAX_BAND_EFFECT = 0.25  # in ln units; its fit saw none so large
# The standard deviation of the window that smooths a soil's resonances, in cells of the grid. Our
# choice, of the widths from 2 to 10 that were compared with simulations through five columns.
_SMOOTHING_CELLS = 3.0


def describe_shape(
    power: Array,
    envelope: AnyEnvelope,
    responses: Responses,
    transient: TransientMoments,
    distribution: PeakDistribution,
    has_resonances: bool = False,
) -> dict[str, Array]:
    """Return the dimensionless properties (response) that the correction depends on.

    The keys are columns of tables/few_cycles.csv. `power` holds squared Fourier amplitudes on
    GRID_HZ. Small constants keep the logarithms bounded. The fit saw no spectrum that
    `has_resonances`, so such a one is smoothed for the property that reads it at one frequency.
    """
    scaled, max_variance = power / power.max(), distribution.sigma[:, None] ** 2
    m0, m1, m2, m4 = np.maximum(moment_weights(responses) @ curvature_corrected(scaled), 1e-100)
    squared_integral = 2 * moment_weights(responses, 2)[0] @ curvature_corrected(scaled**2)
    statistical_bandwidth_hz = m0**2 / np.maximum(squared_integral, 1e-300)
    relative_variance = np.maximum(transient.variance / max_variance, 1e-6)
    pseudo = transient.pseudo_variance / max_variance
    # High powers of the relative variance pick out the time of strong response.
    fourth_power = np.square(np.square(relative_variance))
    near_maximum = fourth_power**2 / (fourth_power**2).sum(axis=1, keepdims=True)
    intervals = transient.intervals
    strong_time = (fourth_power * intervals).sum(axis=1)
    shaking_time = envelope.response_duration(moment_weights(responses)[0] * scaled)
    natural_hz = 1 / np.array(responses.periods)
    # The fraction of m0 that a narrow resonance would give; 0 for PGA and PGV.
    resonant = np.pi * natural_hz / (2 * max(responses.dampings[0], MIN_DAMPING))
    nyquist_taper = np.clip(0.5 + 10 * np.log(0.5 / responses.dt / natural_hz), 0, 1)
    resonant *= nyquist_taper
    smooth, smooth_m0 = scaled, m0
    if has_resonances:
        smooth = gaussian_filter1d(scaled, _SMOOTHING_CELLS, mode="nearest")
        smooth_m0 = np.maximum(moment_weights(responses)[0] @ curvature_corrected(smooth), 1e-100)
    resonant = np.append(resonant * np.interp(natural_hz, GRID_HZ, smooth), [0, 0]) / smooth_m0
    frequency_ratio = np.append(distribution.frequency[:PGA] / (2 * np.pi * natural_hz), [1, 1])
    return {
        "resonant_share": np.minimum(resonant, 1.5),
        "above_resonance": np.log(np.clip(frequency_ratio, 1, 30)),
        "level": np.log(distribution.mean),
        "bandwidth": np.log((distribution.weights * distribution.bandwidth).sum(axis=1) + 0.02),
        "bandwidth_at_greatest": np.log((near_maximum * distribution.bandwidth).sum(axis=1) + 0.02),
        "statistical_bandwidth": np.log(
            np.minimum(2 * np.pi * statistical_bandwidth_hz / distribution.frequency, 3) + 0.003
        ),
        # Zero crossings for each extremum.
        "regularity": m2 / np.sqrt(m0 * m4),
        "mean_frequency": np.log(np.clip(m1 / m0 / distribution.frequency, 0.2, 2)),
        "fewness_of_cycles": 1 / np.sqrt(1 + distribution.crossings),
        "fewness_of_groups": 1 / np.sqrt(1 + statistical_bandwidth_hz * strong_time),
        "flatness_in_time": strong_time / (relative_variance * intervals).sum(axis=1),
        # The largest variance over that of a steady response to the same shaking.
        "build_up": np.minimum(max_variance[:, 0] * shaking_time / (m0 * power.max()), 2.5),
        # The last two are 0 if the response's phase is uniformly random.
        "phase_lock": (near_maximum * np.abs(pseudo)).sum(axis=1),
        "phase_excess": (relative_variance + pseudo.real).max(axis=1) - 1,
    }


@cache
def _fitted_weights(name: str) -> tuple[Array, Array]:
    """Return a table's weights inside each tanh (1 + property, term), and on it (term, output)."""
    table = bundled_table("rvt", name)
    inner = [column for name, column in table.items() if name not in OUTPUTS]
    return np.array(inner), np.transpose([table[name] for name in OUTPUTS])


def _corrected(log_levels: Array, properties: dict[str, Array], table: str) -> Array:
    """Return ln levels (statistic, response) with the correction of the named table applied.

    The first statistic is the mean and the last the median. Each is shifted, and the quantiles'
    distances from the median are stretched.
    """
    inner, outer = _fitted_weights(table)
    terms = np.tanh(inner[:1].T + inner[1:].T @ list(properties.values()))
    mean, median, below, above = outer.T @ terms
    spread = log_levels[1:] - log_levels[-1]
    quantiles = log_levels[-1] + median + spread * (1 + np.where(spread < 0, below, above))
    return np.vstack([log_levels[0] + mean, quantiles])


def corrected_levels(
    distribution: PeakDistribution,
    shape: dict[str, Array],
    probabilities: Array,
    bands: dict[str, Array] | None = None,
) -> Array:
    """Return the peak's mean and then its quantiles (statistic, response), over its largest sigma.

    `shape` comes from `describe_shape`. Under band envelopes, `bands` holds the further properties
    of `describe_bands`, and a second correction is applied.
    """
    quantiles = np.maximum(distribution.quantiles(np.append(probabilities, 0.5)), 1e-3)
    log_levels = _corrected(np.log(np.vstack([distribution.mean, quantiles])), shape, "few_cycles")
    if bands:
        change = _corrected(log_levels, shape | bands, "band_effects") - log_levels
        log_levels += change.clip(-_MAX_BAND_EFFECT, _MAX_BAND_EFFECT)
    return np.exp(log_levels[:-1])
