"""A case's permanent displacement: its size, its course in time, and its part of the target."""

from collections.abc import Sequence

import numpy as np

from simgm.core.arrays import Array
from simgm.ensemble.scenario.cases import Case
from simgm.seismology.dislocation import displacement_per_slip
from simgm.synthesis.offset import Fling, Step
from simgm.synthesis.placing import direction_of
from simgm.targets.offsets import offset_model


class Offset:
    """For some components. Arrays have a row for each."""

    step: Step | Fling
    sizes: Array  # m
    _taken: Array  # the sizes whose energy the noise gives up

    def _left(self, share: Array) -> Array:
        """About 1 - share, but smooth and positive where the step's share exceeds 1."""
        raise NotImplementedError

    def acceleration(self, dt: float) -> Array:
        return self.sizes[:, None] * self.step.acceleration(dt)

    def left_for_noise(self, amplitudes: Array, frequencies: Array) -> Array:
        """A target's amplitudes, less the step's own energy."""
        of_step = self._taken[:, None] * self.step.amplitude(frequencies)
        share = np.minimum(of_step / (amplitudes + 1e-300), 1e6) ** 2
        return amplitudes * np.sqrt(self._left(share))

    def with_step(self, amplitudes: Array, frequencies: Array) -> Array:
        """The rms amplitudes of noise and step together."""
        return np.hypot(amplitudes, self.sizes[:, None] * self.step.amplitude(frequencies))


class AverageOffset(Offset):
    """`permanent_displacement = true`: the same in every horizontal direction."""

    def __init__(self, case: Case, components: Sequence[str]) -> None:
        model, setting = offset_model(case.target), case.setting
        self.step = Step(*model.offset_times(setting))
        self.sizes = np.array([model.static_offset(setting, name == "v") for name in components])
        self._taken = self.sizes

    def _left(self, share: Array) -> Array:
        # This is (1 - share) / (1 - share^10), without its 0 / 0.
        return 1 / np.polyval(np.ones(10), np.minimum(share, 100))


class Dislocation(Offset):
    """The fault's own, with a sign and size in each direction."""

    def __init__(self, case: Case, components: Sequence[str]) -> None:
        setting, options = case.setting, case.synthesis
        rupture = setting.geometry.rupture
        crossing = min(rupture.length, rupture.width) / rupture.speed
        self.step = Fling(options.offset_duration_s or crossing)
        moved = setting.slip * displacement_per_slip(setting.geometry, setting.earthquake.rake_deg)
        directions = [direction_of(name, options.h1_azimuth_deg) for name in components]
        self.sizes = np.array(directions) @ moved
        # Both horizontals give up their mean energy, so that the noise has no direction.
        horizontal = np.sqrt(np.mean(moved[:2] ** 2))
        self._taken = np.array(
            [abs(moved[2]) if name == "v" else horizontal for name in components]
        )

    def _left(self, share: Array) -> Array:
        # A deeper cut would ring, and lengthen the record.
        return (2 + share) / (2 + 3 * share)


def offset_of(case: Case, components: Sequence[str]) -> Offset | None:
    kind = case.synthesis.permanent_displacement
    if not kind:
        return None
    return (Dislocation if kind == "dislocation" else AverageOffset)(case, components)
