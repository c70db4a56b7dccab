"""The properties of a response that say how band envelopes and bursts change its peak.

With an envelope for each octave band, a response's low and high frequencies can arrive at different
times. Bursts, which are random factors on the power, raise peaks. A smooth function of the
properties here corrects for both. It is fitted to simulations by calibration/band_effects.py and
applied in `few_cycles.py`. The scale factors and limits below are part of that fit.
"""

import numpy as np

from simgm.core.arrays import Array
from simgm.core.bands import BandEnvelopes
from simgm.core.grid import GRID_HZ
from simgm.rvt.first_passage import PeakDistribution
from simgm.rvt.moments import Responses, moment_weights

_QUARTILES = np.array([0.25, 0.5, 0.75])
_CELL_WIDTHS_HZ = np.gradient(GRID_HZ)


def describe_bands(
    power: Array, envelopes: BandEnvelopes, responses: Responses, distribution: PeakDistribution
) -> dict[str, Array]:
    """Return dimensionless properties (response), named as the columns of tables/band_effects.csv.

    `power` holds squared Fourier amplitudes on GRID_HZ. In the names, "slow" is the low-frequency
    half of a response's energy, and "quicker" means of higher frequency.
    """
    gains, scaled = moment_weights(responses)[0], power / power.max()
    energies = gains * scaled + 1e-300
    total = energies.sum(axis=1)
    # Quartiles of the arrival time, for the low- and the high-frequency half of the energy.
    is_low = np.cumsum(energies, axis=1) < total[:, None] / 2
    halves = (energies * is_low, energies * ~is_low)
    (low_q1, low_median, low_q3), (high_q1, high_median, high_q3) = (
        envelopes.response_arrival_times(half, _QUARTILES).T for half in halves
    )
    duration = envelopes.response_duration(energies)
    bandwidth_hz = total**2 / (energies**2 / _CELL_WIDTHS_HZ).sum(axis=1).clip(1e-300)
    # A response averages the bursts over its own memory, and a short motion holds few of them.
    sigma, burst_time = envelopes.bursts
    burst_variance = sigma**2 / np.hypot(1, 1 / (4 * burst_time * bandwidth_hz))
    counted_variance = burst_variance * duration / (duration + 10 * burst_time)
    at_peak = envelopes.energies_at_peak(energies) + 1e-300
    mean_hz, mean_hz_at_peak = ((each @ GRID_HZ) / each.sum(axis=1) for each in (energies, at_peak))
    return {
        "quicker_at_peak": 3 * np.log(mean_hz_at_peak / mean_hz).clip(-1, 1),
        "bursts": 4 * burst_variance,
        "counted_bursts": 4 * burst_variance * duration / (duration + 10 * burst_time),
        "bursts_at_level": counted_variance * distribution.mean**2 / 2,
        "longer_when_slow": np.log((low_q3 - low_q1) / (high_q3 - high_q1)).clip(-2, 2),
        "later_when_slow": ((low_median - high_median) / duration).clip(-2, 2),
        "crossover_blur": 1 / np.sqrt(1 + duration * distribution.frequency / (2 * np.pi)),
    }
