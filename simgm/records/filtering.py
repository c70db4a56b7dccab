"""The start of the rock-motion phase: filter the noise to the target's Fourier amplitudes."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from simgm.core.arrays import Array
from simgm.core.power_envelope import PowerEnvelope
from simgm.records.case_spectra import CaseSpectra
from simgm.records.phases import LengthNeeds, ModulatedNoise
from simgm.synthesis.causal import (
    interpolated_residual_factors,
    plan_causal_records,
    residual_factors,
)
from simgm.synthesis.exact_amplitudes import bring_to_rest, keep_envelope
from simgm.synthesis.filter_plan import FilterPlan, plan_records
from simgm.synthesis.stochastic_method import to_records
from simgm.synthesis.variability import residuals_at


class ZeroPhaseFilter:
    """Gives the noise the target's amplitudes in the mean square, and delays no frequency.

    `horizontal_gains` are factors, by frequency, on the horizontal amplitudes. They leave room in
    the target for what stages add, such as velocity pulses.
    """

    def __init__(
        self,
        spectra: CaseSpectra,
        horizontal_gains: Sequence[Callable[[Array], Array]],
        needs: LengthNeeds,
    ) -> None:
        self._spectra, self._horizontal_gains = spectra, horizontal_gains
        by_row = self._design(needs, spectra.case.synthesis.dt_s)
        self.plan = replace(by_row, gain=by_row.gain[spectra.rows])

    def _design(self, needs: LengthNeeds, dt: float) -> FilterPlan:
        envelope = cast(PowerEnvelope, needs.envelope)
        return plan_records(self._noise_fas, envelope, dt, needs.pad_s, needs.span_s)

    def _noise_fas(self, frequencies: Array) -> Array:
        """Return the Fourier amplitudes (row, frequency), m/s, that the noise is filtered to."""
        fas = self._spectra.stochastic_fas(frequencies)
        for gain in self._horizontal_gains:
            fas[np.logical_not(self._spectra.row_is_vertical)] *= gain(frequencies)
        return fas

    def _noise_fas_by_component(self, frequencies: Array) -> Array:
        return self._noise_fas(frequencies)[self._spectra.rows]

    def _scatter_factors(self, noise: ModulatedNoise) -> Array | None:
        """Return each record's factors on the target at the transform's frequencies, if any."""
        if (residuals := noise.scatter.residuals) is None:
            return None
        return np.exp(residuals_at(residuals, self.plan.frequencies))

    def apply(self, noise: ModulatedNoise) -> Array:
        """Return accelerations (record, component, time), m/s2, with their pads."""
        gain = self.plan.gain
        if (factors := self._scatter_factors(noise)) is not None:
            gain = self.plan.varied_gain(self._noise_fas_by_component, factors)
        return to_records(self.plan, noise.transforms * gain)


class ExactAmplitudeFilter(ZeroPhaseFilter):
    """Gives each record the target's amplitudes exactly, with the phases of its noise."""

    def apply(self, noise: ModulatedNoise) -> Array:
        plan = self.plan
        amplitudes = np.zeros_like(plan.gain)
        amplitudes[:, 1:] = self._noise_fas_by_component(plan.frequencies[1:])
        if (factors := self._scatter_factors(noise)) is not None:
            amplitudes = amplitudes * factors
        phases = keep_envelope(plan, noise.transforms)
        return to_records(plan, bring_to_rest(plan, phases, amplitudes))


class CausalFilter(ZeroPhaseFilter):
    """Gives the noise the target's amplitudes with minimum phase, so nothing precedes the onset."""

    def _design(self, needs: LengthNeeds, dt: float) -> FilterPlan:
        stretch = needs.envelope.length / self._spectra.envelope.length
        longest = self._spectra.power_envelope.stretched(stretch)
        may_interpolate = (
            self._spectra.takes_quick_methods and not self._spectra.case.target.is_jagged()
        )
        return plan_causal_records(
            self._noise_fas, longest, dt, needs.pad_s, needs.span_s, may_interpolate
        )

    def apply(self, noise: ModulatedNoise) -> Array:
        plan = self.plan
        transforms = noise.transforms * plan.gain.astype(np.complex64, copy=False)
        if noise.scatter.residuals is not None:
            is_quick = self._spectra.takes_quick_methods
            factors = interpolated_residual_factors if is_quick else residual_factors
            transforms *= factors(noise.scatter.residuals, plan.n_samples, plan.dt)
        return to_records(plan, transforms)
