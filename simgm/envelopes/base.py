"""The base classes of envelope models: with one envelope, or one for each band and component.

A `setting` is a case's earthquake, site and geometry. Its `adjustment.duration` is a calibrated
factor on all times.
"""

from collections.abc import Sequence
from typing import ClassVar, NamedTuple, Self

import numpy as np

from simgm.core.arrays import Array
from simgm.core.bands import CENTRES_HZ, MIDDLE_BAND, AnyEnvelope, BandEnvelopes
from simgm.core.power_envelope import PowerEnvelope
from simgm.seismology.model import Model
from simgm.seismology.setting import Setting


class EnvelopeModel(Model):
    """A model of how a record's power is spread over time. It sets no amplitude."""

    has_bands: ClassVar[bool] = False

    def seeded(self, seed: int) -> Self:
        """Return this model, with whatever it draws at random fixed by the scenario's seed."""
        return self

    def complete_setting(self, setting: Setting) -> Setting:
        """Return `setting`, with what this model's keys say of the fault added."""
        return setting

    def power_envelope(self, setting: Setting) -> PowerEnvelope:
        """Return the expected power against time."""
        raise NotImplementedError

    def for_components(self, setting: Setting, components: Sequence[str]) -> AnyEnvelope:
        """Return the envelope that modulates the noise of `components`, with any adjustment."""
        return self.power_envelope(setting).stretched(setting.adjustment.duration)

    def shaking_duration(self, setting: Setting) -> float:
        """Return the duration, s, that the classic random-vibration methods take."""
        return self.power_envelope(setting).significant_duration() * setting.adjustment.duration

    def rough_length(self, setting: Setting) -> float:
        """Return a quick estimate of the envelope's length, s."""
        return self.power_envelope(setting).length

    def strong_shaking_start(self, setting: Setting) -> float:
        """Return the time, s, from the envelope's start to that of the strong shaking."""
        return 0.0

    def fade_out_factor(self, setting: Setting) -> float:
        """Return a factor on the longest time over which a record is brought to rest."""
        return 1.0

    def lacks_duration(self) -> bool:
        """Return whether this model would take a spectrum model's duration as its `duration_s`."""
        return False

    def has_set_duration(self) -> bool:
        """Return whether `duration_s` is set, and so overrides a spectrum model's own duration."""
        return False


class EnvelopeDraw(NamedTuple):
    """The random streams and settings from which one realization's envelope is drawn."""

    event: np.random.Generator  # for what all sites of an earthquake share
    site: np.random.Generator  # for what differs between its sites
    between: bool  # whether to include the between-event scatter of durations
    stretch: float  # a duration factor drawn from published sigmas, for a model without its own


class BandEnvelopeModel(EnvelopeModel):
    """An envelope model with its own power in each octave band and component."""

    has_bands: ClassVar[bool] = True
    max_duration_factor: ClassVar[float]  # the longest shaking that is drawn, over the median's

    def bands(
        self, setting: Setting, components: Sequence[str], draw: EnvelopeDraw | None = None
    ) -> BandEnvelopes:
        """Return the power (component, band, cell): the median, or that of one `draw`."""
        raise NotImplementedError

    def strong_shaking_start(self, setting: Setting) -> float:
        return self.bands(setting, ["h1"]).strong_shaking_start

    def needs_band_energies(self, setting: Setting) -> bool:
        """Return whether the envelope reads `setting.band_energies`, which the target decides."""
        return False

    def scatter_gain(self, setting: Setting, components: Sequence[str]) -> Array:
        """Return what the envelope's scatter adds to the median ln response (component, band)."""
        return np.zeros((len(components), CENTRES_HZ.size))

    def power_envelope(self, setting: Setting) -> PowerEnvelope:
        """Return the horizontal envelope near 3 Hz, for use where no target weighs the bands."""
        bands = self.bands(setting, ["h1"])
        return PowerEnvelope(bands.power[0, MIDDLE_BAND], bands.length)

    def for_components(self, setting: Setting, components: Sequence[str]) -> BandEnvelopes:
        return self.bands(setting, components)

    def shaking_duration(self, setting: Setting) -> float:
        return self.power_envelope(setting).significant_duration()  # its bands hold any adjustment
