"""The random numbers of one site of an array, which are correlated with the other sites'.

Between-event residuals and bursts are the earthquake's, and the same at all sites. Within-event
residuals, durations and pulses are read from random fields, and the noise follows the coherency.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from simgm.core.arrays import Array
from simgm.core.bands import BandEnvelopes
from simgm.core.streams import COMPONENTS, Purpose, random_stream
from simgm.core.units import KILOMETRE
from simgm.multisite.coherency import gaussian_wavenumbers
from simgm.multisite.keys import shares_noise
from simgm.multisite.members import ArraySite, stable_hash
from simgm.multisite.noise import NoiseField
from simgm.multisite.random_fields import Correlation, FieldStream
from simgm.multisite.residuals import CORRELATIONS, mixing
from simgm.multisite.waves import Position
from simgm.records.case import Case
from simgm.records.streams import RandomStreams
from simgm.synthesis.band_noise import bursts_from, interleaved
from simgm.synthesis.natural import SERIES, NaturalDraws
from simgm.synthesis.variability import RESIDUAL_HZ, Draws, Variability

# Our choice: a site's own part in durations and pulses changes smoothly, over some kilometres.
_SITE_PURPOSES = (Purpose.SITE_TIMES, Purpose.SITE_PULSE, Purpose.SITE_DURATION)
_SMOOTH = Correlation(gaussian_wavenumbers, 5 * KILOMETRE)
_RESIDUAL_HZ = tuple(RESIDUAL_HZ.tolist())


@dataclass(frozen=True)
class SiteStreams(RandomStreams):
    """Draws for the site at `position`. Their `owner` is the earthquake, which all its sites share.

    What differs between the sites is read from random fields at `position`.
    """

    position: Position
    site: ArraySite
    dt: float

    @property
    def _start(self) -> float:
        """When the envelope starts, s after the S waves arrive: noise and bursts travel with S."""
        return self.site.start * self.dt - self.site.arrival

    def _field(self, correlation: Correlation, purpose: Purpose, *key: int) -> FieldStream:
        return FieldStream(self.position, correlation, self.seed, purpose, self.owner, *key)

    def shared_generator(self, purpose: Purpose, realization: int) -> np.random.Generator:
        if purpose in _SITE_PURPOSES:
            return cast(np.random.Generator, self._field(_SMOOTH, purpose, realization))
        return super().shared_generator(purpose, realization)

    def _between_event(self, realization: int) -> Draws:
        common, size = self.shared_generator(Purpose.VARIABILITY, realization), len(_RESIDUAL_HZ)
        generators = self.component_generators(Purpose.VARIABILITY, realization)
        each = np.array([generator.standard_normal(size) for generator in generators])
        return Draws(common.standard_normal(), common.standard_normal(size), each)

    def _site_series(self, realization: int, number: int) -> Array:
        """Draw this site's standard normal numbers (node). Each `number` has fields of its own."""
        fields = (
            self._field(correlation, Purpose.SITE_RESIDUALS, realization, number, term)
            for term, correlation in enumerate(CORRELATIONS)
        )
        values = np.concatenate([field.standard_normal(len(_RESIDUAL_HZ)) for field in fields])
        return values @ mixing(_RESIDUAL_HZ)

    def _site_duration(self, realization: int) -> float:
        return self.shared_generator(Purpose.SITE_DURATION, realization).standard_normal()

    def _within_event(self, realization: int) -> Draws:
        each = [self._site_series(realization, COMPONENTS.index(name)) for name in self.components]
        common = self._site_series(realization, len(COMPONENTS))
        return Draws(self._site_duration(realization), common, np.array(each))

    def natural_draws(self, realization: int) -> NaturalDraws:
        """Return the earthquake's draws, with the site's own within-event part.

        All sites keep the earthquake's azimuth, since to rotate each would undo their coherency.
        """
        within = np.array([self._site_series(realization, number) for number in range(SERIES)])
        draws = super().natural_draws(realization)
        return draws._replace(within=within, within_duration=self._site_duration(realization))

    def residuals(
        self, model: Variability, realization: int, correlations: Array
    ) -> tuple[Array, float]:
        """Return one realization's Fourier residuals (component, node) and duration factor."""
        parts = self._between_event(realization), self._within_event(realization)
        return model.draw_for_site(*parts, correlations)

    def white_noise(
        self, realizations: range, size: int, lengths_s: Sequence[float], strides: tuple[int, ...]
    ) -> Array:
        """Return noise (realization, component, `size` draws) that is coherent between sites.

        Each record's is drawn only for its `lengths_s`, and zeros follow. `strides` are the time
        steps of its bands, over `dt`.
        """
        models = [model for name in self.components if (model := self.site.table.model(name))]
        if not models:
            # Without coherency, only sites at one place, to the millimetre, share their noise.
            owner = stable_hash([self.owner, *(round(1000 * x) for x in self.position)])
            alone = RandomStreams(self.seed, owner, self.components)
            return alone.white_noise(realizations, size, lengths_s, strides)
        noise = np.zeros((len(realizations), len(models), size), np.float32)
        counts = [strides[0] * (math.floor(s / (strides[0] * self.dt)) + 2) for s in lengths_s]
        for row, (name, model) in enumerate(zip(self.components, models, strict=True)):
            keys = [(self.owner, r, COMPONENTS.index(name)) for r in realizations]
            field = NoiseField(model, self.dt, strides, self.seed)
            records = field.at(self.position, self._start, dict(zip(keys, counts, strict=True)))
            for samples, bands in zip(noise[:, row], records, strict=True):
                draws = interleaved(bands)[:size]
                samples[: draws.size] = draws
        return noise

    def bursts(self, envelope: BandEnvelopes, realization: int) -> Array:
        key = (self.seed, Purpose.BURSTS, self.owner, realization)
        before, after = (random_stream(*key, side) for side in (0, 1))
        return bursts_from(envelope.bursts, self._start, envelope.length, before, after)


def streams_of(case: Case, seed: int) -> RandomStreams:
    """Return a case's random streams, whether it is alone, shares noise or is in an array."""
    options, geometry, site = case.synthesis, case.setting.geometry, case.get(ArraySite)
    if shares_noise(case):
        owner = 0
    elif site:
        owner = site.earthquake
    else:
        owner = case.index
    if not site:
        return RandomStreams(seed, owner, options.components)
    position = (geometry.site_x, geometry.site_y)
    return SiteStreams(seed, owner, options.components, position, site, options.dt_s)
