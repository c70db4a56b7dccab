"""Draw what varies from one recording to the next: Fourier amplitudes and duration."""

from functools import cached_property
from typing import cast

import numpy as np

from simgm.core.arrays import Array
from simgm.core.bands import CENTRES_HZ, MIDDLE_BAND, AnyPulse
from simgm.core.streams import Purpose
from simgm.ensemble.fields import EACH, Field, Fields, described
from simgm.ensemble.motion.stages.base import Draft, Room, Stage
from simgm.ensemble.scenario.cases import Case
from simgm.envelopes.base import BandEnvelope, Chance
from simgm.rvt.moments import PGA, Responses, moment_weights
from simgm.synthesis.length import least_length, shaking_end, within_length
from simgm.synthesis.variability import (
    BAND_ENVELOPES,
    COMPONENT_CORRELATION,
    LEAST_PAD_S,
    ONE_ENVELOPE,
    RESIDUAL_HZ,
    Variability,
)

# The periods, by damping, at which variability keeps the median response. The peak of a slow
# oscillator comes before its resonance has built up, as if it were more damped.
_KEPT = {0.05: np.geomspace(0.05, 2, 18), 0.12: np.geomspace(2.5, 10, 7)}


def _middle_duration(pulse: AnyPulse) -> float:
    """The first component's D5-95 near 3 Hz."""
    return float((pulse.times_of(0.95) - pulse.times_of(0.05))[0, MIDDLE_BAND])


class DrawVariability(Stage):
    """For a single envelope, which is stretched as a whole."""

    _tuning = ONE_ENVELOPE
    _shortened = False

    @staticmethod
    def is_used(case: Case) -> bool:
        return case.synthesis.variability != "none" and not case.envelope.has_bands

    @cached_property
    def _model(self) -> Variability:
        motion, dt = self.motion, self.options.dt_s
        kept = (Responses(tuple(periods), (damping,), dt) for damping, periods in _KEPT.items())
        gains = np.vstack([moment_weights(responses)[0, :PGA] for responses in kept])
        energies = gains * motion.power[:, None]
        is_total = self.options.variability == "total"
        model = Variability(motion.case.setting.moment_magnitude, is_total, energies, self._tuning)
        model.shifts = model.shifts[motion.rows] - self._envelope_gain()
        return model

    def _envelope_gain(self) -> Array | float:
        """What the envelope's own scatter adds to the median response (component, RESIDUAL_HZ)."""
        return 0.0

    @cached_property
    def _sharing(self) -> Array:
        vertical = self.motion.case.target.vertical_sharing or COMPONENT_CORRELATION
        return np.where(np.array(self.options.components) == "v", vertical, COMPONENT_CORRELATION)

    def reserve(self, room: Room) -> None:
        room.envelope = self.motion.whole_envelope.stretched(self._model.longest)
        room.shaking_s = shaking_end(room.envelope)
        room.pad_s = max(room.pad_s, LEAST_PAD_S)

    def _own_envelope(self, realization: int, stretch: float) -> AnyPulse:
        return self.motion.whole_envelope.stretched(stretch)

    def _duration_factor(self, pulse: AnyPulse, stretch: float) -> float:
        return stretch

    def _draw(self, realization: int) -> tuple[Array, float]:
        common = self.streams.common(Purpose.VARIABILITY, realization)
        own = self.streams.each(Purpose.VARIABILITY, realization)
        return self._model.draw(common, own, self._sharing)

    def apply(self, draft: Draft) -> None:
        seconds = self.motion.length_s
        residuals, draft.pulses, factors = [], [], []
        for r in draft.realizations:
            own, stretch = self._draw(r)
            pulse = self._own_envelope(r, stretch)
            speed_up = min(seconds / least_length(pulse), 1) if seconds else 1
            self._shortened |= speed_up < 1
            residuals.append(own)
            factors.append(speed_up * self._duration_factor(pulse, stretch))
            draft.pulses.append(within_length(pulse, seconds) if seconds else pulse)
        draft.residuals = np.array(residuals)
        draft.fields["fourier_residual"] = Field(
            (*EACH, "residual_frequency"),
            draft.residuals.astype(np.float32),
            described("ln of the factor on the target's Fourier amplitude", "1"),
        )
        draft.fields["duration_factor"] = Field(
            ("realization",),
            np.array(factors, np.float32),
            described("factor on the envelope's duration", "1"),
        )

    def cautions(self) -> list[str]:
        if not self._shortened:
            return []
        return [
            "synthesis.length_s cannot hold the longest shaking that variability draws, so those "
            "records are sped up, and durations scatter less than in recordings. Use 'compact'."
        ]

    def fields(self) -> Fields:
        attrs = described("mean of fourier_residual, which keeps the median response", "1")
        dims = ("component", "residual_frequency")
        return {"fourier_residual_mean": Field(dims, self._model.shifts, attrs)}


class DrawBandVariability(DrawVariability):
    """For an envelope with bands, whose model says how their times scatter."""

    _tuning = BAND_ENVELOPES

    @staticmethod
    def is_used(case: Case) -> bool:
        return case.synthesis.variability != "none" and case.envelope.has_bands

    @cached_property
    def _band_model(self) -> BandEnvelope:
        return cast(BandEnvelope, self.motion.case.envelope)

    def _envelope_gain(self) -> Array:
        gains = self._band_model.scatter_gain(self.motion.case.setting, self.options.components)
        return np.array([np.interp(np.log(RESIDUAL_HZ), np.log(CENTRES_HZ), row) for row in gains])

    def reserve(self, room: Room) -> None:
        median = self.motion.whole_envelope
        room.shaking_s = self._latest = self._band_model.longest_draw * shaking_end(median)
        self._span = max(room.shaking_s, median.length)
        room.envelope = median.stretched(self._span / median.length)
        room.pad_s = max(room.pad_s, LEAST_PAD_S)

    def _own_envelope(self, realization: int, stretch: float) -> AnyPulse:
        event, site = (
            self.streams.common(purpose, realization)
            for purpose in (Purpose.EVENT_TIMES, Purpose.SITE_TIMES)
        )
        chance = Chance(event, site, self.options.variability == "total", stretch)
        drawn = self._band_model.bands(self.motion.case.setting, self.options.components, chance)
        pulse = within_length(drawn, self._latest)
        return pulse.ended(self._span, 0.1 * self._span) if pulse.length > self._span else pulse

    def _duration_factor(self, pulse: AnyPulse, stretch: float) -> float:
        return _middle_duration(pulse) / _middle_duration(self.motion.whole_envelope)
