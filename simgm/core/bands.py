"""Octave bands, and envelopes that give each band its own power against time.

A record is made as a sum of eight bands of noise, joined by a bank of causal filters called the
crossover. The crossover delays each band, and the lowest most, so times in the record are those of
the envelope plus `band_delays()`. An axis named `grid` runs along GRID_HZ, and a "response" is the
motion of an oscillator, described by its energy at each of those frequencies.
"""

import math
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from simgm.compiled.running_sums import count_below, crossing_positions, cumulative_fractions
from simgm.core.arrays import Array, ComplexArray
from simgm.core.grid import GRID_HZ
from simgm.core.power_envelope import PowerEnvelope, fading

# The bands lie between these corners; the first and the last band are open.
CORNERS_HZ = 0.25 * 2.0 ** np.arange(7)
CENTRES_HZ = np.append(CORNERS_HZ, 2 * CORNERS_HZ[-1]) / np.sqrt(2)
MIDDLE_BAND = 4  # 2 to 4 Hz, where most motions are strongest


def crossover(frequencies: Array) -> ComplexArray:
    """Return causal complex gains (band, frequency) whose squared magnitudes sum to 1.

    A pair of third-order Butterworth filters splits off the highest band, another pair the next.
    """
    gains = np.empty((CENTRES_HZ.size, frequencies.size), complex)
    low_pass = np.ones(frequencies.size, complex)
    for band in range(CORNERS_HZ.size, 0, -1):
        s = 1j * frequencies / CORNERS_HZ[band - 1]
        low_pass /= (1 + s) * (1 + s + s * s)
        gains[band] = low_pass * s * s * s
    gains[0] = low_pass
    return gains


@cache
def grid_shares() -> Array:
    """Return each band's share (band, grid) of the power at each frequency."""
    return np.abs(crossover(GRID_HZ)) ** 2


@cache
def band_delays() -> Array:
    """Return the group delay, s, of each band's filter at its centre frequency."""
    df_over_f = 1e-4
    ratio = crossover(CENTRES_HZ * (1 + df_over_f)).diagonal() / crossover(CENTRES_HZ).diagonal()
    return -np.angle(ratio) / (2 * np.pi * CENTRES_HZ * df_over_f)


def _band_weights(energies: Array) -> Array:
    """Return each band's share (..., band) of responses whose energies are (..., grid)."""
    weights = (energies + 1e-200) @ grid_shares().T
    return weights / weights.sum(axis=-1, keepdims=True)


class Bursts(NamedTuple):
    """A lognormal factor on the power, new in each record and shared by its bands."""

    sigma: float = 0.0  # the standard deviation of the factor's logarithm
    time: float = 1.0  # s: the standard deviation of the Gaussian that smooths the logarithm


@dataclass(frozen=True, eq=False)
class BandEnvelopes:
    """Power (..., band, cell) in equal cells of time that span `length` seconds.

    A leading axis is the component. The power is that before the crossover's delay. Each band is in
    a unit of its own: the target decides how much energy it has.
    """

    power: Array
    length: float
    bursts: Bursts
    strong_shaking_start: float = 0.0  # s: when the strong shaking starts
    # Of a drawn envelope whose model has its own scatter: a standard normal number that is high
    # when the strong shaking is long.
    duration_score: float | None = None

    def __getitem__(self, index: int | list[int]) -> "BandEnvelopes":
        return replace(self, power=self.power[index])

    def component(self, index: int) -> "BandEnvelopes":
        """Return the envelopes of the component at `index`."""
        return self[index]

    def middle_band_power(self) -> Array:
        """Return the first component's power near 3 Hz in each cell."""
        return self.power[0, MIDDLE_BAND]

    def stretched(self, factor: float) -> "BandEnvelopes":
        """Return the envelopes with all times, but those of the bursts, multiplied by `factor`."""
        return replace(
            self,
            length=factor * self.length,
            strong_shaking_start=factor * self.strong_shaking_start,
        )

    @property
    def cell(self) -> float:
        """The duration of one cell, s."""
        return self.length / self.power.shape[-1]

    @cached_property
    def cumulative_energy(self) -> Array:
        """The share (..., band, edge) of each band's energy that has arrived by each cell edge."""
        return cumulative_fractions(self.power)

    def time_of_share(self, share: float) -> Array:
        """Return the time (..., band), s, by which a record has `share` of each band's energy."""
        return self.cell * count_below(self.cumulative_energy, share) + band_delays()

    def middle_band_time(self, share: float = 0.95) -> float:
        """Return the time, s, by which every component has `share` of its energy near 3 Hz."""
        return float(self.time_of_share(share)[..., MIDDLE_BAND].max())

    def effective_duration(self) -> float:
        """Return the integral of one component's power near 3 Hz over its maximum, s."""
        return PowerEnvelope(self.power[MIDDLE_BAND], self.length).effective_duration()

    def faded_out(self, end: float, fade: float) -> "BandEnvelopes":
        """Return the envelopes faded out over `fade` seconds, so that the record ends at `end`."""
        count = min(math.ceil(end / self.cell), self.power.shape[-1])
        times = self.cell * (np.arange(count) + 0.5) + band_delays().clip(max=end / 4)[:, None]
        power = self.power[..., :count] * fading(times, end, fade) + 1e-30
        return replace(self, power=power, length=count * self.cell)

    @cached_property
    def _delayed_energy(self) -> Array:
        """One component's cumulative energy (band, edge), delayed and so a few cells longer."""
        edges = self.cell * np.arange(self.cumulative_energy.shape[-1])
        later = self.cell * np.arange(edges.size + int(band_delays().max() / self.cell) + 1)
        pairs = zip(self.cumulative_energy, band_delays(), strict=True)
        return np.array([np.interp(later, edges + delay, arrived) for arrived, delay in pairs])

    @cached_property
    def _delayed_power(self) -> Array:
        return np.diff(self._delayed_energy)

    def weighted(self, energies: Array) -> PowerEnvelope:
        """Return one component's envelope over all bands, for a motion with `energies` (grid)."""
        power = np.maximum(_band_weights(energies) @ self._delayed_power, 0)
        return PowerEnvelope(power, self.cell * power.size)

    def energies_at_peak(self, energies: Array) -> Array:
        """Return `energies` (response, grid) times each band's power at the response's peak."""
        strongest = (_band_weights(energies) @ self._delayed_power).argmax(axis=-1)
        return energies * (self._delayed_power[:, strongest].T @ grid_shares())

    def response_arrival_times(self, energies: Array, shares: Array) -> Array:
        """Return the times (response, share), s, by which `shares` of a response's energy arrive.

        `energies` is (response, grid), and the envelopes are those of one component.
        """
        return self.cell * crossing_positions(
            shares, _band_weights(energies) @ self._delayed_energy
        )

    def response_duration(self, energies: Array) -> Array:
        """Return (integral of P)^2 / (integral of P^2), s, for the power P driving each response.

        `energies` is (response, grid), and the envelopes are those of one component.
        """
        weights, overlaps = _band_weights(energies), self._delayed_power @ self._delayed_power.T
        return self.cell / np.vecdot(weights @ overlaps, weights)


AnyEnvelope = PowerEnvelope | BandEnvelopes
