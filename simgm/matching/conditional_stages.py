"""The stages that give records the scatter of a conditional spectrum.

A conditional spectrum fixes PSA at one period, and gives a mean and a covariance at the others. The
first stage draws a spectrum for each record and fits the record's Fourier amplitudes to it. The
second scales each record to the exact value at the conditioning period.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import cast

import numpy as np

from simgm.compliance.target_response import target_peaks
from simgm.core.arrays import Array
from simgm.core.streams import Purpose
from simgm.core.variables import Fields
from simgm.matching import conditional_fit
from simgm.measures.oscillator import response_peaks
from simgm.records import scatter
from simgm.records.case import Case
from simgm.records.phases import MatchingStage, ModulatedNoise, NoiseStage, RecordBatch, Stage
from simgm.rvt.moments import Responses, energy_weights
from simgm.spectra.conditional import ConditionalScatter

_DAMPING = 0.05  # the damping ratio of the published ground-motion models


def conditional_warnings(case: Case) -> list[str]:
    """Warn that a conditional spectrum has no within-event scatter of its own."""
    if case.synthesis.variability != "within-event" or not case.target.conditional(case.setting):
        return []
    return [
        "A conditional spectrum scatters with the model's total sigma. synthesis.variability = "
        "'within-event' narrows only the scatter of durations."
    ]


class _ConditionalStage(Stage):
    """A stage of cases that have a conditional spectrum and variability."""

    @staticmethod
    def is_used(case: Case) -> bool:
        options = case.synthesis
        scatters = options.variability != "none" and options.match == "none"
        return scatters and bool(case.target.conditional(case.setting))

    @cached_property
    def conditional(self) -> ConditionalScatter:
        return cast(ConditionalScatter, self.case.target.conditional(self.case.setting))

    def ln_ratios(self, acceleration: Array, periods: Array) -> Array:
        """Return ln of PSA over the conditional mean spectrum (record, component, period)."""
        psa, _ = response_peaks(acceleration, self.options.dt_s, periods.tolist(), [_DAMPING])
        target_psa = target_peaks(self.spectra, periods)[:, :-1]  # its last column is the PGA
        return np.log(psa[:, :, 0] / target_psa)


class FitDrawnSpectra(_ConditionalStage, NoiseStage):
    """Draws a response spectrum for each record, and finds the Fourier residuals that give it."""

    @cached_property
    def _periods(self) -> Array:
        return conditional_fit.fitted_periods(self.conditional.period)

    @cached_property
    def _fitters(self) -> list[conditional_fit.ResidualFitter]:
        """A fitter for each component."""
        spectra, periods = self.spectra, self._periods
        responses = Responses(tuple(periods.tolist()), (_DAMPING,), self.options.dt_s)
        gains, covariance = energy_weights(responses), self.conditional.covariance(periods)
        # Components with the same squared Fourier spectrum, usually h1 and h2, share a fitter.
        fitters = [
            conditional_fit.ResidualFitter(periods, gains * power, covariance)
            for power in spectra.power
        ]
        return [fitters[row] for row in spectra.rows]

    def _normal_draws(self, realization: int) -> Array:
        """Return a realization's standard normal draws (period).

        Realizations are drawn in blocks, each with a mean and scatter near the distribution's.
        """
        block, index = divmod(realization, conditional_fit.BLOCK)
        generator = self.streams.shared_generator(Purpose.CONDITIONAL_SPECTRUM, block)
        return conditional_fit.balanced_normals(generator, self._periods.size)[index]

    def apply(
        self, noise: ModulatedNoise, to_motion: Callable[[ModulatedNoise], Array]
    ) -> ModulatedNoise:
        def with_residuals(residuals: Array) -> ModulatedNoise:
            return replace(noise, scatter=replace(noise.scatter, residuals=residuals))

        def measure(residuals: Array) -> Array:
            return self.ln_ratios(to_motion(with_residuals(residuals)), self._periods)

        draws = np.array([self._normal_draws(each) for each in noise.scatter.realizations])
        return with_residuals(conditional_fit.fit_residuals(self._fitters, draws, measure))

    def case_fields(self) -> Fields:
        return scatter.without_residual_mean(self.options.components)


class ScaleToConditioningValue(_ConditionalStage, MatchingStage):
    """Removes the small misfit that the fit and the fades leave at the conditioning period."""

    def apply(self, batch: RecordBatch) -> RecordBatch:
        ln_factors = -self.ln_ratios(batch.acceleration, np.array([self.conditional.period]))
        residuals = (cast(Array, batch.noise.scatter.residuals) + ln_factors).astype(np.float32)
        return replace(
            batch,
            acceleration=batch.acceleration * np.exp(ln_factors).astype(np.float32),
            fields=batch.fields | scatter.VARIABLES.fields(fourier_residual=residuals),
        )
