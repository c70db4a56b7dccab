"""What one suite is checked against: its requirements, and the target of each component or pair."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from simgm.compliance.criteria import Criteria
from simgm.compliance.quantities import OscillatorGrid
from simgm.core.arrays import Array

PeriodRange = tuple[float, float]  # the shortest and the longest period, s


class PowerTarget(NamedTuple):
    """The target power spectral density of a component's strong motion."""

    frequencies: Array  # Hz
    density: Array  # m2/s3
    key: str  # the [suite] key of the minimum ratio to `density`
    count_to_24_hz: int  # of `frequencies`; a published target ends there, a derived one may not

    @property
    def to_24_hz(self) -> "PowerTarget":
        count = self.count_to_24_hz
        return PowerTarget(self.frequencies[:count], self.density[:count], self.key, count)


class ComponentTarget(NamedTuple):
    """The target of one component, or of the horizontal pair if that is checked as one."""

    name: str  # such as "h1", "v" or "RotD100"
    rows: list[int]  # the indices of its one or two components in a record
    quantity: str  # "component", "rotd50", "rotd100" or "srss"
    min_key: str  # the [suite] key of its minimum ratio
    checked_range: PeriodRange
    matched_range: (
        PeriodRange  # the checked periods, and any others that the scenario asks to match
    )
    defined_range: PeriodRange  # where the target has values and the time step can follow it
    psa: Callable[[OscillatorGrid], Array]  # gives the target, m/s2; NaN where it has no value
    power: PowerTarget | None


class SuiteSpec(NamedTuple):
    """A suite's requirements and targets, with its components, dampings and time step (s)."""

    criteria: Criteria
    components: Sequence[str]
    targets: list[ComponentTarget]
    dampings: list[float]
    dt: float
    # Whether matching reads only the band-limited record's PSA, as it may where no code checks it.
    is_band_limited: bool = False

    def grid(self, target: ComponentTarget) -> OscillatorGrid:
        """Return the oscillators that are checked: the PGA, then the periods at each damping."""
        periods = log_spaced(*target.checked_range, self.criteria.limits.points_per_decade)
        return self.with_pga([periods] * len(self.dampings))

    def with_pga(self, periods: list[Array]) -> OscillatorGrid:
        """Return a grid of the PGA, followed by one array of `periods` for each damping."""
        return OscillatorGrid.of([np.zeros(1), *periods], [self.dampings[0], *self.dampings])

    @property
    def horizontals(self) -> list[int]:
        """The indices of whichever of h1 and h2 the records have."""
        return [row for row, name in enumerate(self.components) if name != "v"]

    def min_ratio(self, target: ComponentTarget) -> float | None:
        return getattr(self.criteria.limits, target.min_key)


def log_spaced(low: float, high: float, per_decade: float) -> Array:
    """Return log-spaced values from `low` to `high`, with at least `per_decade` in a decade."""
    return np.geomspace(low, high, math.ceil(per_decade * math.log10(high / low) - 1e-9) + 1)
