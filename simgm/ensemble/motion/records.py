"""The records of one case, made in stages."""

from dataclasses import replace

import numpy as np

from simgm.core.arrays import Array
from simgm.core.pulse import Pulse
from simgm.ensemble.fields import Field, Fields, described, padded
from simgm.ensemble.motion.array.choice import stage_for, streams_of
from simgm.ensemble.motion.array.matching import CompareWithUnmatched, KeepUnmatched
from simgm.ensemble.motion.array.timing import TellTime
from simgm.ensemble.motion.case_motion import CaseMotion
from simgm.ensemble.motion.stages.base import Draft, Room, Stage
from simgm.ensemble.motion.stages.causal_filter import FilterCausally
from simgm.ensemble.motion.stages.conditional import ScaleToConditioningValue, SteerToDrawnSpectra
from simgm.ensemble.motion.stages.envelopes import ApplyBandEnvelopes, ApplyEnvelope
from simgm.ensemble.motion.stages.exact_amplitudes import ImposeAmplitudes
from simgm.ensemble.motion.stages.filtering import FilterToTarget
from simgm.ensemble.motion.stages.length import FitLength
from simgm.ensemble.motion.stages.matching import MatchSpectrum
from simgm.ensemble.motion.stages.near_fault.fault_motion import TurnHorizontals
from simgm.ensemble.motion.stages.near_fault.offset import AddDislocation, AddOffset
from simgm.ensemble.motion.stages.near_fault.pulses import AddPulse, ClearPulseBand
from simgm.ensemble.motion.stages.noise import DrawNoise
from simgm.ensemble.motion.stages.suite import MeetSuite
from simgm.ensemble.motion.stages.variability import DrawBandVariability, DrawVariability
from simgm.synthesis.causal import plan_causal_records
from simgm.synthesis.shaping import TOLERANCE, plan_records

# In this order. Each says which cases use it.
STAGES: tuple[type[Stage], ...] = (
    DrawVariability,
    DrawBandVariability,
    DrawNoise,
    ApplyEnvelope,
    ApplyBandEnvelopes,
    ClearPulseBand,
    SteerToDrawnSpectra,
    FilterToTarget,
    FilterCausally,
    ImposeAmplitudes,
    TurnHorizontals,
    AddPulse,
    AddOffset,
    AddDislocation,
    FitLength,
    ScaleToConditioningValue,
    KeepUnmatched,
    MatchSpectrum,
    MeetSuite,
    CompareWithUnmatched,
    TellTime,
)


class RecordMaker:
    """Makes any of a case's `total` records, each from its own random streams."""

    def __init__(self, motion: CaseMotion, seed: int, total: int) -> None:
        case, options = motion.case, motion.case.synthesis
        used = (stage_for(case, stage) for stage in STAGES if stage.is_used(case))
        self._stages = [stage(motion, streams_of(case, seed), total) for stage in used]
        room = Room(motion.envelope)
        for stage in self._stages:
            stage.reserve(room)
        self._motion, needs = motion, (options.dt_s, room.pad_s, room.span_s)
        if isinstance(room.envelope, Pulse):
            plan = plan_records(motion.noise_rows, room.envelope, *needs)
        else:
            longest = motion.pulse.stretched(room.envelope.length / motion.envelope.length)
            plan = plan_causal_records(motion.noise_rows, longest, *needs)
        self._shaping = replace(plan, gain=plan.gain[motion.rows])

    def make(self, wanted: range) -> tuple[Array, Fields]:
        """Accelerations (realization, component, time), m/s2, and what was drawn for them."""
        made = wanted
        for stage in self._stages:
            made = stage.made_with(made)
        draft = Draft(made, self._shaping)
        for stage in self._stages:
            stage.apply(draft)
        kept = slice(wanted.start - made.start, wanted.stop - made.start)
        fields = {name: f._replace(values=f.values[kept]) for name, f in draft.fields.items()}
        return self._cropped(draft)[kept], fields

    def _cropped(self, draft: Draft) -> Array:
        self._size, self._first = draft.size or self._shaping.n_samples, 0
        if not draft.cuts:
            return draft.records
        self._first = draft.cuts[0].first
        parts = draft.records[..., self._first : self._first + draft.size]
        return padded(parts, (*parts.shape[:-1], draft.size))

    def fields(self) -> Fields:
        """What the result stores once for the case, after `make`."""
        onset = (self._shaping.pad - self._first) * self._shaping.dt
        values = {
            "n_samples": (self._size, "number of samples in the record; zeros follow", "1"),
            "onset": (onset, "time at which the envelope starts", "s"),
            "effective_duration": (
                self._motion.pulse.effective_duration(),
                "integral of the power envelope over its maximum",
                "s",
            ),
        }
        fields = {
            name: Field((), np.array(value), described(*words))
            for name, (value, *words) in values.items()
        }
        for stage in self._stages:
            fields |= stage.fields()
        return fields

    def cautions(self) -> list[str]:
        found = []
        if self._shaping.misfit > 3 * TOLERANCE:
            found.append(
                "The target has steps or peaks too sharp for a record of finite length, so the "
                "records follow a slightly smoothed version of it."
            )
        return found + [line for stage in self._stages for line in stage.cautions()]
