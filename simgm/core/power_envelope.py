"""An envelope that all frequencies and components share: a record's expected power against time.

The power is constant within each of a number of equal cells of time. The methods match those of
`BandEnvelopes`, so that callers can take either kind, and so some ignore their arguments.
"""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from simgm.compiled.running_sums import cumulative_fractions
from simgm.core.arrays import Array

# In an envelope that has been faded out. Our choice: it trades resolution in time against speed.
_CELLS = 1024


@dataclass(frozen=True)
class PowerEnvelope:
    """Power, in any unit, in equal cells that span `length` seconds."""

    power: Array
    length: float
    strong_shaking_start: ClassVar[float] = 0.0  # s: when the strong shaking starts
    duration_score: ClassVar[float | None] = None  # see BandEnvelopes

    def _husid_curve(self) -> tuple[Array, Array]:
        """Return the cells' edges, s, and the share of the energy that has arrived by each."""
        arrived = cumulative_fractions(self.power)
        return np.linspace(0, self.length, arrived.size), arrived

    def shares(self, dt: float) -> Array:
        """Return the share of the energy in each interval of `dt` seconds."""
        edges = dt * np.arange(math.ceil(self.length / dt - 1e-9) + 1)
        return np.maximum(np.diff(np.interp(edges, *self._husid_curve())), 0)

    def effective_duration(self) -> float:
        """Return the integral of the power over its maximum, s."""
        return float(self.length * self.power.mean() / self.power.max())

    def arrival_times(self, shares: Array) -> Array:
        """Return the times, s, by which the given `shares` of the energy have arrived."""
        edges, arrived = self._husid_curve()
        return np.interp(shares, arrived, edges)

    def time_of_share(self, share: float) -> Array:
        """Return the time, s, by which `share` of the energy has arrived, as an array of one."""
        return self.arrival_times(np.array([share]))

    def significant_duration(self, end: float = 0.95) -> float:
        """Return the time, s, from 5 % of the energy to the share `end`: D5-95 by default."""
        first, last = self.arrival_times(np.array([0.05, end]))
        return float(last - first)

    def component(self, index: int) -> "PowerEnvelope":
        """Return one component's envelope, which is this one: all components share it."""
        return self

    def weighted(self, energies: Array) -> "PowerEnvelope":
        """Return the envelope over all frequencies, which is this one: all of them share it."""
        return self

    def middle_band_power(self) -> Array:
        """Return the power near 3 Hz in each cell, which is that at any frequency."""
        return self.power

    def stretched(self, factor: float) -> "PowerEnvelope":
        return PowerEnvelope(self.power, factor * self.length)

    def middle_band_time(self, share: float = 0.95) -> float:
        """Return the time, s, by which `share` of the energy has arrived, at any frequency."""
        return float(self.time_of_share(share)[0])

    def faded_out(self, end: float, fade: float) -> "PowerEnvelope":
        """Return the envelope faded out over the `fade` seconds before the time `end`."""
        length = min(end, self.length)
        shares = self.shares(length / _CELLS)[:_CELLS]
        return PowerEnvelope(shares * fading(length * cell_centres(_CELLS), end, fade), length)

    def response_arrival_times(self, energies: Array, shares: Array) -> Array:
        """Return `arrival_times` (response, share), repeated for each row of `energies`."""
        return np.tile(self.arrival_times(shares), (len(energies), 1))

    def response_duration(self, energies: Array) -> Array:
        """Return (integral of power)^2 / (integral of power^2), s, for each row of `energies`."""
        return np.full(len(energies), self.length * self.power.mean() ** 2 / (self.power**2).mean())


def fading(times: Array, end: float, fade: float) -> Array:
    """Return a factor on power that falls from 1 to 0 in the `fade` seconds before `end`."""
    return np.sin(np.pi / 2 * np.clip((end - times) / fade, 0, 1)) ** 2


def cell_centres(count: int) -> Array:
    """Return the centres of `count` equal cells from 0 to 1."""
    return (np.arange(count) + 0.5) / count
