"""Add a velocity pulse across the strike."""

import math
from functools import cached_property

import numpy as np

from simgm.core.arrays import Array
from simgm.core.bands import AnyPulse
from simgm.core.grid import GRID_HZ
from simgm.core.streams import Purpose
from simgm.ensemble.fields import Field, Fields, described
from simgm.ensemble.motion.pulse_budget import PERIODS, plain_response
from simgm.ensemble.motion.stages.base import Draft, Room
from simgm.ensemble.motion.stages.near_fault.fault_motion import FaultMotion
from simgm.ensemble.scenario.cases import Case
from simgm.ensemble.scenario.checks.matching_keys import damping_of, period_range
from simgm.measures.oscillator import response_peaks
from simgm.seismology.directivity import pulse_probability
from simgm.seismology.pulse_parameters import PulseModel, PulseParameters
from simgm.suites.quantities import PERCENTILES
from simgm.synthesis.causal import residual_factors
from simgm.synthesis.placing import direction_of, start_around_peak
from simgm.synthesis.variability import RESIDUAL_HZ, residuals_at
from simgm.synthesis.velocity_pulse import pulse_acceleration

# These are our choices. Under a matched mean, one record may exceed the spectrum.
_MATCHED_SHARES = {"each": 0.9, "mean": 1.1}  # of the spectrum, for the pulse alone
_LEAST_NOISE = 0.1  # that is left in the pulse's band
_ROLL_OFF = 4  # the power of frequency with which noise falls below the matched range
_MUCH_WEAKER = 1 / 3
_MUCH_STRONGER = 5.0  # than the spectrum; within 10 km of an M 6 or more, about 1 to 4 times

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


class _PulseStage(FaultMotion):
    """Draws the pulses."""

    _noted: frozenset[str] = frozenset()

    @cached_property
    def _model(self) -> PulseModel:
        return PulseModel.at(self.motion.case.setting)

    @cached_property
    def _probability(self) -> float:
        return pulse_probability(self.motion.case.setting)

    @cached_property
    def _across(self) -> Array:
        """Each component's share of a motion across the strike."""
        azimuth = self.options.h1_azimuth_deg
        return np.array([direction_of(name, azimuth)[1] for name in self.options.components])

    def _ln_arias(self, draft: Draft, place: int) -> float | None:
        """How far variability has moved a record's Arias intensity."""
        if draft.residuals is None:
            return None
        factors = np.exp(2 * residuals_at(draft.residuals[place, self.lead], GRID_HZ))
        energies = self.motion.power[self.motion.rows[self.lead]] * GRID_HZ
        return math.log(np.average(factors, weights=energies))

    def _draw(self, draft: Draft, place: int) -> PulseParameters | None:
        occurrence, event, site = (
            self.streams.common(purpose, draft.realizations[place])
            for purpose in (Purpose.PULSE_OCCURRENCE, Purpose.EVENT_PULSE, Purpose.SITE_PULSE)
        )
        if self.options.pulses == "random" and occurrence.uniform() >= self._probability:
            return None
        pulse = self._model.draw(event, site, self._ln_arias(draft, place))
        if pulse.length > self.latest:
            self._noted |= {_SHORTENED}
            pulse = pulse._replace(period=self.latest / pulse.cycles)
        return pulse if self.options.match == "none" else self._sized_for_matching(pulse)

    @cached_property
    def _plain_response(self) -> Array:
        motion, damping = self.motion, damping_of(self.motion.case)
        row, dt = motion.rows[self.lead], self.options.dt_s
        return plain_response(motion.power[row], motion.row_envelopes[row], dt, damping)

    def _shares(self, pulse: PulseParameters) -> Array:
        """The pulse's PSA over that of a record without one, at PERIODS."""
        dt, damping = self.options.dt_s, damping_of(self.motion.case)
        record = pulse_acceleration(pulse, dt)[None, None]
        spectra, _ = response_peaks(record, dt, PERIODS.tolist(), [damping])
        return spectra[0, 0, 0] / self._plain_response

    def _sized_for_matching(self, pulse: PulseParameters) -> PulseParameters:
        """Matching would cancel a pulse that exceeds the spectrum, and drown one far below it."""
        if percentile := PERCENTILES.get(self.options.match_to):
            seen = math.sin(math.pi / 2 * percentile / 100)
        else:
            seen = np.abs(direction_of("h1", self.options.h1_azimuth_deg)).max()
        room = _MATCHED_SHARES[self.options.match] / (seen * self._shares(pulse))
        matched = np.geomspace(*period_range(self.motion.case), PERIODS.size)
        most = np.interp(np.log(matched), np.log(PERIODS), room).min()
        factor = min(max(room.min(), 1), most)
        if factor < _MUCH_WEAKER:
            self._noted |= {_WEAKENED}
        return pulse._replace(velocity=factor * pulse.velocity)


class ClearPulseBand(_PulseStage):
    """Before matching, which would else meet the spectrum by setting noise against the pulse."""

    @staticmethod
    def is_used(case: Case) -> bool:
        return case.synthesis.pulses != "none" and case.synthesis.match != "none"

    def apply(self, draft: Draft) -> None:
        n, dt = draft.shaping.n_samples, draft.shaping.dt
        # A RotD spectrum is met by the pulse whichever way the noise points.
        is_horizontal = np.array([name != "v" for name in self.options.components])
        felt = np.abs(self._across) if self.options.match_to == "component" else is_horizontal
        # Noise that is slower than the match needs would only hide the pulse.
        slower = np.minimum(RESIDUAL_HZ * period_range(self.motion.case)[1], 1)
        needed = slower ** (_ROLL_OFF * is_horizontal[:, None])
        for place, spectra in enumerate(draft.spectra):
            if pulse := self._draw(draft, place):
                shares = np.interp(-np.log(RESIDUAL_HZ), np.log(PERIODS), self._shares(pulse))
                left = np.maximum(needed * (1 - np.outer(felt, shares)), _LEAST_NOISE)
                spectra *= residual_factors(np.log(left), n, dt)


class AddPulse(_PulseStage):
    name = "velocity pulse"

    @staticmethod
    def is_used(case: Case) -> bool:
        return case.synthesis.pulses != "none"

    @staticmethod
    def usual_end(case: Case, envelope: AnyPulse) -> float:
        length = PulseModel.at(case.setting).departing().length
        return start_around_peak(envelope, length) + length

    def reserve(self, room: Room) -> None:
        self.make_room(room, self._model.longest.length)

    @cached_property
    def _overpowers(self) -> bool:
        """Whether the median pulse does, at its own period. Matching sizes pulses itself."""
        if self.options.match != "none":
            return False
        usual = self._model.departing()
        share = np.interp(math.log(usual.period), np.log(PERIODS), self._shares(usual))
        return bool(share > _MUCH_STRONGER)

    def apply(self, draft: Draft) -> None:
        added = np.zeros_like(draft.records)
        periods, velocities = np.full((2, len(added)), np.nan, np.float32)
        for place, record in enumerate(added):
            if pulse := self._draw(draft, place):
                samples = np.outer(self._across, pulse_acceleration(pulse, self.options.dt_s))
                self.put(record, samples, self.start_in(draft, place, pulse.length), draft.shaping)
                periods[place], velocities[place] = pulse.period, pulse.velocity
                if self._overpowers:
                    self._noted |= {_OVERPOWERING}
        draft.add(added)
        for name, values, words, units in (
            ("pulse_period", periods, "period of the pulse that was added", "s"),
            ("pulse_velocity", velocities, "amplitude of that pulse, across the strike", "m s-1"),
        ):
            draft.fields[name] = Field(("realization",), values, described(words, units))

    def fields(self) -> Fields:
        attrs = described("probability of a pulse at the site (Shahi and Baker 2014)", "1")
        return {"pulse_probability": Field((), np.array(self._probability), attrs)}

    def cautions(self) -> list[str]:
        return sorted(self._noted)
