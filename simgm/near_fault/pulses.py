"""The stages that add a velocity pulse across the strike.

Each record draws whether it has a pulse, and the pulse's parameters. Without matching, the noise of
all records is reduced to keep the mean spectrum. With matching, each pulse is scaled to fit under
the target, and the noise is cleared from its band. A pulse depends only on the seed and the
realization, so both stages draw the same one.

With a whole number of pulses, the first realizations have them. Under matching, each is then drawn
until its period suits the target, and is marked for the matching phase to keep.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from simgm.compliance.period_ranges import period_range, target_damping
from simgm.compliance.quantities import PERCENTILES
from simgm.core.arrays import Array
from simgm.core.bands import AnyEnvelope
from simgm.core.grid import GRID_HZ
from simgm.core.streams import Purpose
from simgm.core.variables import PER_RECORD, Fields, Variable, VariableTable
from simgm.measures.oscillator import response_peaks
from simgm.measures.pulse_search import can_search
from simgm.near_fault.directivity import pulse_probability
from simgm.near_fault.fault_motion import FaultMotion, direction_of, start_around_peak, write_motion
from simgm.near_fault.keys import near_fault_keys
from simgm.near_fault.pulse_budget import PERIODS, NoiseGain, psa_without_pulse
from simgm.near_fault.pulse_parameters import PulseModel, PulseParameters
from simgm.near_fault.velocity_pulse import pulse_acceleration
from simgm.records.case import Case
from simgm.records.phases import (
    KeptPulse,
    LengthNeeds,
    ModulatedNoise,
    NoiseStage,
    RecordBatch,
    RockStage,
    Scatter,
)
from simgm.synthesis.causal import residual_factors
from simgm.synthesis.variability import RESIDUAL_HZ, residuals_at

# These are our choices. Under a matched mean, one record may exceed the spectrum.
_MAX_PSA_RATIOS = {"each": 0.9, "mean": 1.1}  # the pulse's PSA over the target, by `match`
_MIN_NOISE = 0.1  # the minimum factor on the noise's amplitude
_ROLL_OFF = 4  # the power of frequency with which noise falls below the matched range
_MUCH_WEAKER = 1 / 3  # a pulse that is scaled by less gives a warning
# A median pulse with a greater PSA ratio gives a warning. Within 10 km of an M 6 or more, the ratio
# is about 1 to 4.
_MUCH_STRONGER = 5.0
# A pulse stands out of a matched record only if its energy is this share of what the target allows
# a pulse at any matched period. Otherwise the motion at that period hides it.
_MIN_ENERGY_SHARE = 0.6
_LONGEST_PERIOD_S = 12.0  # with 25 % more, it is the longest that the search for pulses finds
_MAX_DRAWS = 40  # enough to reach the top tenth of the periods, 99 times in 100

_SHORTENED = (
    "synthesis.length_s cannot hold the longest pulses that are drawn, so their periods are "
    "shortened. Lengthen it, or use 'compact'."
)
_WEAKENED = (
    "The spectrum to be matched is too low to hold some pulses, so they have under a third of "
    "their usual velocity. To keep them strong, end synthesis.period_range_s below their periods."
)
_OVERPOWERING = (
    f"synthesis.pulses gives pulses whose PSA is over {_MUCH_STRONGER:g} times the spectrum "
    "model's, so records with a pulse lie far above their target. They follow a model of their "
    "own, which was fitted to strong shaking near large faults. Use them only there."
)

VARIABLES = VariableTable(
    pulse_period=Variable(PER_RECORD, "s", "period of the pulse that was added"),
    pulse_velocity=Variable(PER_RECORD, "m s-1", "amplitude of the added pulse, across the strike"),
    pulse_probability=Variable(
        (), "1", "probability of a pulse at the site (Shahi and Baker 2014)"
    ),
)


class _PulseStage(FaultMotion):
    """The base of the stages that draw each record's pulse."""

    _warnings: frozenset[str] = frozenset()

    @cached_property
    def _model(self) -> PulseModel:
        return PulseModel.at(self.case.setting)

    @cached_property
    def _probability(self) -> float:
        return pulse_probability(self.case.setting)

    @cached_property
    def _across_strike(self) -> Array:
        """Each component's share of a motion across the strike."""
        azimuth = self.options.h1_azimuth_deg
        return np.array([direction_of(name, azimuth)[1] for name in self.options.components])

    @property
    def _direction(self) -> Array:
        """The pulse's unit vector over the horizontals, of which one at least must show it."""
        shares = self._across_strike[[name != "v" for name in self.options.components]]
        return shares / np.linalg.norm(shares)

    def _ln_arias(self, scatter: Scatter, index: int) -> float | None:
        """Return ln of the factor by which variability changes a record's Arias intensity."""
        if scatter.residuals is None or self.options.match != "none":  # matching sets the level
            return None
        factors = np.exp(2 * residuals_at(scatter.residuals[index, self.timing_component], GRID_HZ))
        energies = self.spectra.power[self.spectra.rows[self.timing_component]] * GRID_HZ
        return math.log(np.average(factors, weights=energies))

    def _draw(self, scatter: Scatter, index: int) -> PulseParameters | None:
        """Draw the pulse of the record at `index`, or return None if that record has none."""
        occurrence, event, site = (
            self.streams.shared_generator(purpose, scatter.realizations[index])
            for purpose in (Purpose.PULSE_OCCURRENCE, Purpose.EVENT_PULSE, Purpose.SITE_PULSE)
        )
        if self.options.pulses == "random" and occurrence.uniform() >= self._probability:
            return None
        if 0 < self.options.pulse_count <= scatter.realizations[index]:
            return None
        pulse = self._model.draw(event, site, self._ln_arias(scatter, index))
        if self._keeps_pulses:
            pulse = self._standing_out(pulse, event)
        if pulse.length > self.latest_end:
            self._warnings |= {_SHORTENED}
            pulse = pulse._replace(period=self.latest_end / pulse.cycles)
        return pulse if self.options.match == "none" else self._sized_for_matching(pulse)

    @property
    def _keeps_pulses(self) -> bool:
        """Whether the pulses must survive matching, as a whole number of them must."""
        return bool(self.options.pulse_count) and self.options.match != "none"

    def _energy_share(self, period: float) -> float:
        """Return the energy of a pulse of `period`, s, over the largest in the matched range.

        Each pulse fills the target at its period T, so its velocity's energy goes as PSA^2 T^3.
        """
        ln_energies = np.log(self._psa_without_pulse**2 * PERIODS**3)
        periods = [period, *np.geomspace(*period_range(self.case), PERIODS.size)]
        own, *matched = np.interp(np.log(periods), np.log(PERIODS), ln_energies)
        return math.exp(own - max(matched))

    def _standing_out(self, pulse: PulseParameters, event: np.random.Generator) -> PulseParameters:
        """Return `pulse`, or the first of further draws that can stand out, or else the best."""
        best, best_share = pulse, 0.0
        for _ in range(_MAX_DRAWS):
            is_searched = pulse.period <= _LONGEST_PERIOD_S
            if is_searched and (share := self._energy_share(pulse.period)) > best_share:
                best, best_share = pulse, share
            if best_share >= _MIN_ENERGY_SHARE:
                break
            pulse = self._model.draw(event, event)
        return best

    @cached_property
    def _psa_without_pulse(self) -> Array:
        spectra, damping = self.spectra, target_damping(self.case)
        row, dt = spectra.rows[self.timing_component], self.options.dt_s
        return psa_without_pulse(spectra.power[row], spectra.row_envelopes[row], dt, damping)

    def _psa_ratios(self, pulse: PulseParameters) -> Array:
        """Return the pulse's PSA over that of a record without a pulse, at PERIODS."""
        dt, damping = self.options.dt_s, target_damping(self.case)
        record = pulse_acceleration(pulse, dt)[None, None]
        spectra, _ = response_peaks(record, dt, PERIODS.tolist(), [damping])
        return spectra[0, 0, 0] / self._psa_without_pulse

    def _sized_for_matching(self, pulse: PulseParameters) -> PulseParameters:
        """Return `pulse` scaled to suit the target spectrum.

        Matching would cancel a pulse that exceeds the target, and drown one far below it. So a weak
        pulse is raised until it touches the limit at some period, and a strong one is lowered until
        it exceeds the limit nowhere in the matched range.
        """
        # The share of the pulse that the matched measure sees: RotDnn, or the nearer component.
        if percentile := PERCENTILES.get(self.options.match_to):
            projection = math.sin(math.pi / 2 * percentile / 100)
        else:
            projection = np.abs(direction_of("h1", self.options.h1_azimuth_deg)).max()
        allowed_factors = _MAX_PSA_RATIOS[self.options.match] / (
            projection * self._psa_ratios(pulse)
        )
        matched_periods = np.geomspace(*period_range(self.case), PERIODS.size)
        max_factor = np.interp(np.log(matched_periods), np.log(PERIODS), allowed_factors).min()
        factor = min(max(allowed_factors.min(), 1), max_factor)
        if factor < _MUCH_WEAKER:
            self._warnings |= {_WEAKENED}
        return pulse._replace(velocity=factor * pulse.velocity)


class ClearPulseBand(_PulseStage, NoiseStage):
    """Reduces the noise in the pulse's band, which matching would use to cancel the pulse."""

    @staticmethod
    def is_used(case: Case) -> bool:
        return near_fault_keys(case).pulses != "none" and case.synthesis.match != "none"

    def apply(
        self, noise: ModulatedNoise, to_motion: Callable[[ModulatedNoise], Array]
    ) -> ModulatedNoise:
        n, dt = noise.plan.n_samples, noise.plan.dt
        # A RotD spectrum is met by the pulse whichever way the noise points.
        is_horizontal = np.array([name != "v" for name in self.options.components])
        exposure = (
            np.abs(self._across_strike) if self.options.match_to == "component" else is_horizontal
        )
        # Noise at periods beyond the matched range would only hide the pulse.
        relative_hz = np.minimum(RESIDUAL_HZ * period_range(self.case)[1], 1)
        roll_off = relative_hz ** (_ROLL_OFF * is_horizontal[:, None])
        transforms, filtered = noise.transforms.copy(), []
        for index, transform in enumerate(transforms):
            if pulse := self._draw(noise.scatter, index):
                ratios = np.interp(-np.log(RESIDUAL_HZ), np.log(PERIODS), self._psa_ratios(pulse))
                noise_gain = np.maximum(roll_off * (1 - np.outer(exposure, ratios)), _MIN_NOISE)
                transform *= residual_factors(np.log(noise_gain), n, dt)
                filtered.append(index)
        return replace(noise, transforms=transforms, ringing_records=tuple(filtered))


class AddPulse(_PulseStage, RockStage):
    """Adds a velocity pulse across the strike, to the records for which one is drawn."""

    needs_time_for = "velocity pulse"

    @staticmethod
    def is_used(case: Case) -> bool:
        return near_fault_keys(case).pulses != "none"

    @staticmethod
    def median_end(case: Case, envelope: AnyEnvelope) -> float:
        length = PulseModel.at(case.setting).at_epsilon().length
        return start_around_peak(envelope, length) + length

    def reserve(self, needs: LengthNeeds) -> None:
        self.reserve_around_peak(needs, self._model.longest.length)

    @cached_property
    def _far_exceeds_target(self) -> bool:
        """Whether the median pulse's PSA, at its own period, is far above the spectrum model's."""
        if self.options.match != "none":  # matching scales the pulses
            return False
        median = self._model.at_epsilon()
        ratio = np.interp(math.log(median.period), np.log(PERIODS), self._psa_ratios(median))
        return bool(ratio > _MUCH_STRONGER)

    def noise_gain(self) -> NoiseGain | None:
        if self.options.match != "none":  # matching finds for itself what the noise must give up
            return None
        spectra, dt = self.spectra, self.options.dt_s
        return NoiseGain(self.case.setting, spectra.power[0], spectra.row_envelopes[0], dt)

    def apply(self, batch: RecordBatch) -> RecordBatch:
        added = np.zeros_like(batch.acceleration)
        periods, velocities = np.full((2, len(added)), np.nan, np.float32)
        kept, dt = {}, self.options.dt_s
        is_checked = self._keeps_pulses and self._across_strike.any() and can_search(dt)
        for index, record in enumerate(added):
            if pulse := self._draw(batch.noise.scatter, index):
                samples = np.outer(self._across_strike, pulse_acceleration(pulse, dt))
                start = self.start_in(batch, index, pulse.length)
                write_motion(record, samples, start, batch.plan)
                if is_checked:
                    middle = batch.plan.pad * dt + start + pulse.length / 2
                    kept[index] = KeptPulse(pulse.period, middle, self._direction)
                periods[index], velocities[index] = pulse.period, pulse.velocity
                if self._far_exceeds_target:
                    self._warnings |= {_OVERPOWERING}
        fields = VARIABLES.fields(pulse_period=periods, pulse_velocity=velocities)
        return replace(batch.with_added(added, fields), kept_pulses=kept if is_checked else None)

    def case_fields(self) -> Fields:
        return VARIABLES.fields(pulse_probability=self._probability)

    def warnings(self) -> list[str]:
        return sorted(self._warnings)
