"""The scatter phase for `variability = "natural"`, and the polarisation of its noise.

The envelope is drawn as for other variability. The Fourier residuals then follow from it, by the
model in `simgm.synthesis.natural`, and the two horizontal noises are mixed and rotated.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from simgm.core.arrays import Array
from simgm.core.bands import AnyEnvelope
from simgm.core.variables import Fields
from simgm.records.case_spectra import CaseSpectra
from simgm.records.phases import LengthNeeds, ModulatedNoise, Scatter
from simgm.records.scatter import VARIABLES, BandScatterDraw, NoiseMaker, ScatterDraw
from simgm.rvt.moments import PGV, Responses, moment_weights
from simgm.seismology.published import rupture_distance_km
from simgm.synthesis import natural
from simgm.synthesis.filter_plan import FilterPlan
from simgm.synthesis.polarisation import RINGING_S, polarised

_HORIZONTALS = ("h1", "h2")
_DAMPING = 0.05  # of the response spectra whose sigma is published
_TYPICAL_DISTANCE_KM = 30.0  # our choice, for the polarisation where no model reads the distance


def response_energies(spectra: CaseSpectra) -> Array:
    """Return the energy (row, response, GRID_HZ) of the responses whose scatter is designed."""
    periods = tuple(natural.PERIODS[:-1].tolist())
    weights = moment_weights(Responses(periods, (_DAMPING,), spectra.case.synthesis.dt_s))
    return weights[0, :PGV] * spectra.power[:, None]


class NaturalScatter(ScatterDraw):
    """Draws natural scatter for a single envelope, which is stretched as a whole."""

    @cached_property
    def _is_polarised(self) -> bool:
        """Whether the horizontals are mixed. Those of a recording's envelope keep their axes."""
        has_horizontal = self.options.components != ["v"]
        return has_horizontal and not self.case.envelope.distinguishes_horizontals

    @cached_property
    def _drawn_components(self) -> Sequence[str]:
        """The case's components, and then any other horizontal, since each is a mix of both."""
        components = self.options.components
        others = [name for name in _HORIZONTALS if name not in components]
        return components + others if self._is_polarised else components

    def _durations_by_row(self, envelope: AnyEnvelope) -> Array:
        """Return ln of a drawn envelope's response durations (row of the spectra, band)."""
        drawn = self._drawn_components
        groups = (
            _HORIZONTALS if self._is_polarised and name != "v" else (name,)
            for name in self.spectra.row_components
        )
        rows = ([drawn.index(name) for name in group if name in drawn] or [0] for group in groups)
        return np.array([natural.ln_response_durations(envelope, each) for each in rows])

    @cached_property
    def _plain_durations(self) -> Array:
        """ln of the response durations (row of the spectra, band) without variability."""
        envelope, rows = self.spectra.envelope, range(len(self.spectra.row_components))
        return np.array([natural.ln_response_durations(envelope, [row]) for row in rows])

    @cached_property
    def _natural(self) -> natural.NaturalVariability:
        case, energies = self.case, response_energies(self.spectra)
        reads_distance = case.target.depends_on_earthquake or case.envelope.keys_read(case.setting)
        distance_km = rupture_distance_km(case.setting) if reads_distance else _TYPICAL_DISTANCE_KM
        sigmas = case.target.sigma(case.setting, natural.PERIODS)
        model = natural.NaturalVariability(energies, sigmas, self._plain_durations, distance_km)
        if self._is_polarised:
            is_horizontal = np.logical_not(self.spectra.row_is_vertical)
            model.means[is_horizontal] -= model.polarisation_gain(self.options.dt_s)
        return model

    def reserve(self, needs: LengthNeeds) -> None:
        super().reserve(needs)
        if self._is_polarised and not self.case.envelope.has_bands:
            # The mixing rings on after the envelope, and the pad is for the target's filter alone.
            needs.envelope = needs.envelope.stretched(1 + RINGING_S / needs.envelope.length)

    def draw(self, realizations: range) -> Scatter:
        spectra, model = self.spectra, self._natural
        residuals, envelopes, factors, polarisations = [], [], [], []
        for realization in realizations:
            draws = self.streams.natural_draws(realization)
            stretch = self._durations.factor_for(draws.between_duration, draws.within_duration)
            envelope, factor = self._envelope_in_length(realization, stretch)
            durations = self._durations_by_row(envelope)
            if (score := envelope.duration_score) is None:
                score = math.log(stretch) / self._durations.sigma
            by_row = model.residuals(draws, score, durations, spectra.row_is_vertical)
            residuals.append(by_row[spectra.rows])
            envelopes.append(envelope)
            factors.append(factor)
            polarisations.append(model.polarisation(draws))
        fields = VARIABLES.fields(
            fourier_residual=np.array(residuals, np.float32),
            duration_factor=np.array(factors, np.float32),
        )
        scatter = Scatter(realizations, envelopes, np.array(residuals), fields)
        return replace(scatter, polarisations=polarisations) if self._is_polarised else scatter

    def noise(self, make: NoiseMaker, scatter: Scatter, plan: FilterPlan) -> ModulatedNoise:
        drawn = self._drawn_components
        noise = make(self.spectra, replace(self.streams, components=drawn), scatter, plan)
        if scatter.polarisations is None:
            return noise
        pair, transforms = [drawn.index(name) for name in _HORIZONTALS], noise.transforms
        for record, polarisation in zip(transforms, scatter.polarisations, strict=True):
            record[pair] = polarised(record[pair], polarisation, plan.n_samples, plan.dt)
        return replace(noise, transforms=transforms[:, : len(self.options.components)])

    def case_fields(self) -> Fields:
        return VARIABLES.fields(fourier_residual_mean=self._natural.means[self.spectra.rows])


class NaturalBandScatter(NaturalScatter, BandScatterDraw):
    """Draws natural scatter for band envelopes, whose model says how their times scatter."""
