"""Draw the noise and the bursts that pass over an array's sites."""

import math
from dataclasses import replace

import numpy as np

from simgm.core.arrays import Array
from simgm.core.bands import BandPulse
from simgm.core.streams import COMPONENTS, Purpose, random_stream
from simgm.ensemble.motion.array.streams import SiteStage
from simgm.ensemble.motion.stages.base import Draft
from simgm.ensemble.motion.stages.envelopes import ApplyBandEnvelopes
from simgm.ensemble.motion.stages.noise import DrawNoise
from simgm.ensemble.scenario.array.members import number_for
from simgm.spatial.noise import NoiseField
from simgm.synthesis.band_noise import band_strides, bursts_from, interleaved
from simgm.synthesis.records import white_noise


class DrawSiteNoise(SiteStage, DrawNoise):
    def _incoherent(self, draft: Draft) -> Array:
        """Only sites at one place, to the millimetre, share it."""
        owner = number_for([self.streams.owner, *(round(1000 * x) for x in self.streams.place)])
        streams = replace(self.streams, owner=owner)
        generators = [streams.each(Purpose.NOISE, r) for r in draft.realizations]
        return white_noise(generators, self._size(draft))

    def apply(self, draft: Draft) -> None:
        streams, dt, components = self.streams, self.options.dt_s, self.options.components
        models = [model for name in components if (model := self.member.table.model(name))]
        if not models:
            draft.noise = self._incoherent(draft)
            return
        strides = tuple(band_strides(dt).tolist()) if self.motion.case.envelope.has_bands else (1,)
        draft.noise = np.zeros(
            (len(draft.realizations), len(models), self._size(draft)), np.float32
        )
        pulses = draft.pulses or [self.motion.envelope] * len(draft.realizations)
        samples = [
            strides[0] * (math.floor(each.length / (strides[0] * dt)) + 2) for each in pulses
        ]
        for row, (name, model) in enumerate(zip(components, models, strict=True)):
            keys = [(streams.owner, r, COMPONENTS.index(name)) for r in draft.realizations]
            field = NoiseField(model, dt, strides, streams.seed)
            records = field.at(streams.place, self.start, dict(zip(keys, samples, strict=True)))
            for noise, series in zip(draft.noise[:, row], records, strict=True):
                draws = interleaved(series)[: noise.size]
                noise[: draws.size] = draws


class ApplySiteBandEnvelopes(SiteStage, ApplyBandEnvelopes):
    def _bursts(self, pulse: BandPulse, realization: int) -> Array:
        key = (self.streams.owner, realization)
        before, after = (random_stream(self.streams.seed, Purpose.BURSTS, *key, k) for k in (0, 1))
        return bursts_from(pulse.bursts, self.start, pulse.length, before, after)
