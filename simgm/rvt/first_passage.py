"""The distribution of a transient response's peak, from Vanmarcke's rate integrated over time.

The peak stays under a level if the response's amplitude is under it when the variance is largest (a
Rayleigh probability), and never crosses it. With F the probability of both,

    hazard = -ln F = -ln(1 - exp(-level^2 / 2)) + Int rate(level / sigma(t), delta(t)) dN(t)

where N counts zero crossings, delta is the bandwidth, and the rate is that of Vanmarcke (1975).
"""

import math
from typing import NamedTuple

import numpy as np

from simgm.compiled.jit import bare_kernel, inlined
from simgm.core.arrays import Array
from simgm.rvt.transient import TransientMoments

# F is computed at levels up to 7 standard deviations, beyond which 1 - F is negligible. The step is
# our choice, for accuracy against speed.
_LEVEL_STEP = 0.25
_PADDED_LEVELS = _LEVEL_STEP * (np.arange(32, dtype=np.float32) + 0.5)  # fills whole vectors
_LEVELS = _PADDED_LEVELS[:28]
_RAYLEIGH_HAZARD = -np.log1p(-np.exp(-0.5 * _LEVELS.astype(float) ** 2))


class PeakDistribution(NamedTuple):
    """The distribution F of each response's peak, and the response's properties near that peak.

    Levels, including the `mean` peak, are in units of the largest standard deviation, `sigma`.
    """

    sigma: Array
    mean: Array
    log_hazard: Array  # ln(-ln F) at each level
    frequency: Array  # rad/s, when the response is strong
    crossings: Array  # of zero, in that time
    weights: Array  # (response, instant): how likely each instant is to hold the peak
    bandwidth: Array  # (response, instant): Vanmarcke's delta

    def quantiles(self, probabilities: Array) -> Array:
        """Return the levels (probability, response) that the peak stays under."""
        target = np.log(-np.log(probabilities))[:, None]
        below = (self.log_hazard > target[..., None]).sum(axis=-1) - 1
        below = np.clip(below, 0, _LEVELS.size - 2)
        rows = np.arange(self.sigma.size)
        first, second = self.log_hazard[rows, below], self.log_hazard[rows, below + 1]
        return _LEVELS[below] + _LEVEL_STEP * (first - target) / (first - second)


@inlined
def _expm1(x: np.float32) -> np.float32:
    """Return exp(x) - 1 for |x| up to 72, by arithmetic that compiles to vector instructions.

    A series gives it for x / 64, and each of six steps then doubles the argument. It is right to
    float32 rounding for |x| up to 16, beyond which the crossing rate is negligible.
    """
    one, x = np.float32(1), x * np.float32(1 / 64)
    value = one
    for order in (6, 5, 4, 3, 2):
        value = one + value * (x * np.float32(1 / order))
    value *= x
    for _ in range(6):
        value = value * value + (value + value)
    return value


@bare_kernel
def _add_passages(
    levels: Array, variances: Array, bandwidths: Array, crossings: Array, out: Array
) -> None:
    """Add to `out` (response, level) the sum over time of `crossings` times `clump_rate`.

    `variances` over their largest, effective `bandwidths` and `crossings` are (response, instant).
    """
    for response in range(out.shape[0]):
        passages = out[response]
        for instant in range(variances.shape[1]):
            over_sigma = np.float32(1 / math.sqrt(variances[response, instant]))
            clumping = np.float32(-math.sqrt(math.pi / 2) * bandwidths[response, instant])
            count = np.float32(crossings[response, instant])
            for k in range(levels.size):
                # The cap of 12 keeps exp(level^2 / 2) within float32.
                level = min(levels[k] * over_sigma, np.float32(12))
                rate = _expm1(clumping * level) / _expm1(np.float32(0.5) * level * level)
                passages[k] -= count * rate


def first_passage(transient: TransientMoments) -> PeakDistribution:
    """Return the distribution of each response's peak, from its moments (response, instant)."""
    largest = np.maximum(transient.variance.max(axis=1, keepdims=True), 1e-300)
    relative_variance = np.maximum(transient.variance / largest, 1e-6)
    squared_frequency = np.maximum(transient.slope_variance / largest / relative_variance, 1e-30)
    coherence = np.abs(transient.cross / largest / relative_variance) ** 2 / squared_frequency
    delta = np.sqrt(np.clip(1 - coherence, 1e-8, 1))
    crossings = transient.intervals * np.sqrt(squared_frequency) / np.pi

    passages = np.zeros((len(delta), _PADDED_LEVELS.size), np.float32)
    _add_passages(_PADDED_LEVELS, relative_variance, delta**1.2, crossings, passages)
    hazard = _RAYLEIGH_HAZARD + passages[:, : _LEVELS.size]
    mean = -_LEVEL_STEP * np.expm1(-hazard).sum(axis=1)

    # Each instant counts by how likely it is to hold the peak.
    weights = crossings * np.exp(-0.5 * mean[:, None] ** 2 * (1 / relative_variance - 1)) + 1e-300
    count = weights.sum(axis=1)
    weights /= count[:, None]
    frequency = np.sqrt((weights * squared_frequency).sum(axis=1))
    return PeakDistribution(
        np.sqrt(largest[:, 0]), mean, np.log(hazard), frequency, count, weights, delta
    )
