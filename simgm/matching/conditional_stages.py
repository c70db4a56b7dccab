"""The stages that give records the scatter of a conditional spectrum.

A conditional spectrum fixes PSA at one period, and gives a mean and a covariance at the others. The
first stage draws a spectrum for each record and fits the record's Fourier amplitudes to it. The
second scales each record to the exact value at the conditioning period.

With `variability = "natural"` it is the horizontal pair's RotD50 that is fitted and scaled, and the
vertical only follows it. Otherwise each component is fitted and scaled alone.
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
from simgm.synthesis import natural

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

    @cached_property
    def fitted_rows(self) -> list[list[int]]:
        """The indices of each component or pair that has a spectrum drawn for it."""
        components = self.options.components
        horizontals = [row for row, name in enumerate(components) if name != "v"]
        if self.options.variability == "natural" and horizontals:
            return [horizontals]
        return [[row] for row in range(len(components))]

    def ln_ratios(self, acceleration: Array, periods: Array) -> Array:
        """Return ln of PSA over the conditional mean spectrum (record, fitted rows, period)."""
        rows = [row for each in self.fitted_rows for row in each]
        is_pair = len(rows) > len(self.fitted_rows)
        percentiles = [100 if self.case.aims_at_rotd100 else 50] if is_pair else []
        psa, rotated = response_peaks(
            acceleration[:, rows],
            self.options.dt_s,
            periods.tolist(),
            [_DAMPING],
            percentiles=percentiles,
        )
        target_psa = target_peaks(self.spectra, periods)[:, :-1]  # its last column is the PGA
        first_rows = [each[0] for each in self.fitted_rows]
        return np.log((rotated if is_pair else psa)[:, :, 0] / target_psa[first_rows])

    def by_component(self, values: Array, others: Array) -> Array:
        """Return `others` (record, component, ...) with `values` put in for the fitted rows."""
        result = others.copy()
        for index, rows in enumerate(self.fitted_rows):
            result[:, rows] = values[:, [index]]
        return result


class FitDrawnSpectra(_ConditionalStage, NoiseStage):
    """Draws a response spectrum for each record, and finds the Fourier residuals that give it."""

    @cached_property
    def _periods(self) -> Array:
        return conditional_fit.fitted_periods(self.conditional.period)

    @cached_property
    def _fitters(self) -> list[conditional_fit.ResidualFitter]:
        """A fitter for each component or pair that is fitted."""
        spectra, periods = self.spectra, self._periods
        responses = Responses(tuple(periods.tolist()), (_DAMPING,), self.options.dt_s)
        gains, covariance = energy_weights(responses), self.conditional.covariance(periods)
        # Components with the same squared Fourier spectrum, usually h1 and h2, share a fitter.
        fitters = [
            conditional_fit.ResidualFitter(periods, gains * power, covariance)
            for power in spectra.power
        ]
        return [fitters[spectra.rows[rows[0]]] for rows in self.fitted_rows]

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
        def with_residuals(fitted: Array) -> ModulatedNoise:
            drawn = cast(Array, noise.scatter.residuals)
            # A vertical that is not fitted takes its usual share of the horizontals' change.
            change = fitted[:, :1] - drawn[:, self.fitted_rows[0][:1]]
            share = natural.fitted_coefficients()["vertical"]["correlation"]
            residuals = self.by_component(fitted, drawn + share * change)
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
        misfits = self.ln_ratios(batch.acceleration, np.array([self.conditional.period]))
        ln_factors = self.by_component(-misfits, np.zeros((*batch.acceleration.shape[:2], 1)))
        residuals = (cast(Array, batch.noise.scatter.residuals) + ln_factors).astype(np.float32)
        return replace(
            batch,
            acceleration=batch.acceleration * np.exp(ln_factors).astype(np.float32),
            fields=batch.fields | scatter.VARIABLES.fields(fourier_residual=residuals),
        )
