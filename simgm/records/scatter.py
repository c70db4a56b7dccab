"""The scatter phase: draw what varies between recordings, in Fourier amplitude and duration.

With `synthesis.variability`, each realization gets lognormal factors on the target's Fourier
amplitudes, and an envelope of its own duration. The residuals have a small mean that keeps the
median response spectrum unchanged. `simgm.synthesis.variability` holds the statistical model.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import cast

import numpy as np

from simgm.core.arrays import Array
from simgm.core.bands import CENTRES_HZ, MIDDLE_BAND, AnyEnvelope
from simgm.core.grid import GRID_HZ
from simgm.core.streams import Purpose
from simgm.core.variables import PER_COMPONENT, PER_RECORD, Fields, Variable, VariableTable
from simgm.envelopes.base import BandEnvelopeModel, EnvelopeDraw
from simgm.records.case_spectra import CaseSpectra
from simgm.records.phases import LengthNeeds, ModulatedNoise, Scatter, Stage
from simgm.records.streams import RandomStreams
from simgm.rvt.moments import Responses, energy_weights
from simgm.synthesis.filter_plan import FilterPlan
from simgm.synthesis.length import envelope_for_length, min_length, shaking_end
from simgm.synthesis.variability import (
    BAND_ENVELOPES,
    COMPONENT_CORRELATION,
    MIN_PAD_S,
    ONE_ENVELOPE,
    RESIDUAL_HZ,
    DurationScatter,
    Variability,
)

NoiseMaker = Callable[[CaseSpectra, RandomStreams, Scatter, FilterPlan], ModulatedNoise]

# The periods, s, by damping, at which variability keeps the median response. A long-period
# oscillator peaks before its resonance has built up, as if it were more damped.
_MEDIAN_PERIODS = {0.05: np.geomspace(0.05, 2, 18), 0.12: np.geomspace(2.5, 10, 7)}
# The share of the longest length over which a drawn envelope is faded out, if its faint tail
# outlasts the records. Our choice.
_END_FADE = 0.1

VARIABLES = VariableTable(
    fourier_residual=Variable(
        (*PER_COMPONENT, "residual_frequency"),
        "1",
        "ln of the factor on the target's Fourier amplitude",
    ),
    fourier_residual_mean=Variable(
        ("component", "residual_frequency"),
        "1",
        "mean of fourier_residual, which keeps the median response",
    ),
    duration_factor=Variable(PER_RECORD, "1", "factor on the envelope's duration"),
)


def without_residual_mean(components: Sequence[str]) -> Fields:
    """Return the case's variables for residuals that are fitted, and so have no stated mean."""
    unknown = np.full((len(components), RESIDUAL_HZ.size), np.nan)
    return VARIABLES.fields(fourier_residual_mean=unknown)


class ScatterDraw(Stage):
    """Draws the scatter for a single envelope, which is stretched as a whole."""

    _tuning = ONE_ENVELOPE
    _was_shortened = False

    @property
    def _is_total(self) -> bool:
        """Whether the scatter between earthquakes is included."""
        return self.options.variability != "within-event"

    @cached_property
    def _durations(self) -> DurationScatter:
        return DurationScatter(self.case.setting.moment_magnitude, self._is_total)

    @property
    def _drawn_components(self) -> Sequence[str]:
        """The components whose envelopes are drawn. They start with the case's own."""
        return self.options.components

    @cached_property
    def _model(self) -> Variability:
        spectra, dt = self.spectra, self.options.dt_s
        oscillators = (
            Responses(tuple(t), (damping,), dt) for damping, t in _MEDIAN_PERIODS.items()
        )
        gains = np.vstack([energy_weights(responses) for responses in oscillators])
        energies = gains * spectra.power[:, None]  # (row, oscillator, frequency)
        magnitude = self.case.setting.moment_magnitude
        model = Variability(magnitude, self._is_total, energies, self._tuning)
        model.mean_residuals = model.mean_residuals[spectra.rows] - self._envelope_gain()
        return model

    def _envelope_gain(self) -> Array | float:
        """Return what the envelope's scatter adds to ln of the median response, at RESIDUAL_HZ."""
        return 0.0

    @cached_property
    def _correlations(self) -> Array:
        """How much of each component's residual the other components share."""
        vertical = self.case.target.vertical_shared_variance or COMPONENT_CORRELATION
        return np.where(np.array(self.options.components) == "v", vertical, COMPONENT_CORRELATION)

    def reserve(self, needs: LengthNeeds) -> None:
        needs.envelope = self.spectra.model_envelope.stretched(self._durations.max_factor)
        needs.shaking_end_s = shaking_end(needs.envelope)
        needs.pad_s = max(needs.pad_s, MIN_PAD_S)

    def _min_stretch(self, envelope: AnyEnvelope) -> float:
        """Return the factor on its times that `envelope` needs for a code's durations, or 0."""
        if self.case.min_stretch is None:
            return 0.0
        return self.case.min_stretch(envelope, self.spectra.power[self.spectra.rows] * GRID_HZ)

    def _draw_envelope(self, realization: int, stretch: float) -> tuple[AnyEnvelope, float]:
        """Return a realization's envelope, and its duration over the median envelope's."""
        needed = self._min_stretch(self.spectra.model_envelope)
        stretch = max(stretch, min(needed, self._durations.max_factor))
        return self.spectra.model_envelope.stretched(stretch), stretch

    def _envelope_in_length(self, realization: int, stretch: float) -> tuple[AnyEnvelope, float]:
        """Return a realization's envelope and duration factor, shortened to fit a set length."""
        seconds = self.spectra.length_s
        envelope, factor = self._draw_envelope(realization, stretch)
        if not seconds:
            return envelope, factor
        shortening = min(seconds / min_length(envelope), 1)
        self._was_shortened |= shortening < 1
        return envelope_for_length(envelope, seconds), shortening * factor

    def draw(self, realizations: range) -> Scatter:
        residuals, envelopes, factors = [], [], []
        for realization in realizations:
            residual, stretch = self.streams.residuals(self._model, realization, self._correlations)
            envelope, factor = self._envelope_in_length(realization, stretch)
            residuals.append(residual)
            factors.append(factor)
            envelopes.append(envelope)
        fields = VARIABLES.fields(
            fourier_residual=np.array(residuals, np.float32),
            duration_factor=np.array(factors, np.float32),
        )
        return Scatter(realizations, envelopes, np.array(residuals), fields)

    def noise(self, make: NoiseMaker, scatter: Scatter, plan: FilterPlan) -> ModulatedNoise:
        """Return the noise that `make` puts under the envelopes of `scatter`."""
        return make(self.spectra, self.streams, scatter, plan)

    def case_fields(self) -> Fields:
        return VARIABLES.fields(fourier_residual_mean=self._model.mean_residuals)

    def warnings(self) -> list[str]:
        if not self._was_shortened:
            return []
        return [
            "synthesis.length_s cannot hold the longest shaking that variability draws, so those "
            "records are sped up, and durations scatter less than in recordings. Use 'compact'."
        ]


def _middle_band_duration(envelope: AnyEnvelope) -> float:
    """Return the D5-95, s, of the first component's band near 3 Hz."""
    return float((envelope.time_of_share(0.95) - envelope.time_of_share(0.05))[0, MIDDLE_BAND])


class BandScatterDraw(ScatterDraw):
    """Draws the scatter for band envelopes, whose model says how their times scatter."""

    _tuning = BAND_ENVELOPES

    @cached_property
    def _band_model(self) -> BandEnvelopeModel:
        return cast(BandEnvelopeModel, self.case.envelope)

    @cached_property
    def _latest_end_s(self) -> float:
        """When the shaking of the longest possible draw ends."""
        return self._band_model.max_duration_factor * shaking_end(self.spectra.model_envelope)

    @property
    def _span_s(self) -> float:
        return max(self._latest_end_s, self.spectra.model_envelope.length)

    def _envelope_gain(self) -> Array:
        gains = self._band_model.scatter_gain(self.case.setting, self.options.components)
        return np.array([np.interp(np.log(RESIDUAL_HZ), np.log(CENTRES_HZ), row) for row in gains])

    def reserve(self, needs: LengthNeeds) -> None:
        median = self.spectra.model_envelope
        needs.shaking_end_s = self._latest_end_s
        needs.envelope = median.stretched(self._span_s / median.length)
        needs.pad_s = max(needs.pad_s, MIN_PAD_S)

    def _draw_envelope(self, realization: int, stretch: float) -> tuple[AnyEnvelope, float]:
        event, site = (
            self.streams.shared_generator(purpose, realization)
            for purpose in (Purpose.EVENT_TIMES, Purpose.SITE_TIMES)
        )
        chance = EnvelopeDraw(event, site, self._is_total, stretch)
        drawn = self._band_model.bands(self.case.setting, self._drawn_components, chance)
        if (needed := self._min_stretch(drawn)) > 1:
            drawn = drawn.stretched(needed)
        envelope = envelope_for_length(drawn, self._latest_end_s)
        if envelope.length > self._span_s:
            envelope = envelope.faded_out(self._span_s, _END_FADE * self._span_s)
        median = self.spectra.model_envelope
        return envelope, _middle_band_duration(envelope) / _middle_band_duration(median)
