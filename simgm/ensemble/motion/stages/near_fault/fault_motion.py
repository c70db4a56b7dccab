"""What the stages share that add a motion of the fault's own, and the axes that they use."""

import math
from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from simgm.core.arrays import Array
from simgm.core.bands import AnyPulse, BandPulse
from simgm.ensemble.motion.stages.base import Draft, Room, Stage
from simgm.ensemble.scenario.cases import Case
from simgm.synthesis.length import least_length_around
from simgm.synthesis.placing import direction_of, start_around_peak
from simgm.synthesis.shaping import Shaping


def _lead(components: Sequence[str]) -> int:
    return next(components.index(name) for name in ("h2", "h1", "v") if name in components)


def _one_component(envelope: AnyPulse, place: int) -> AnyPulse:
    return envelope[place] if isinstance(envelope, BandPulse) else envelope


class FaultMotion(Stage):
    """Adds one motion to all components, timed by the envelope of the one that leads."""

    name: ClassVar[str]
    _end: float  # of the room that `make_room` has made, s

    @staticmethod
    def usual_end(case: Case, envelope: AnyPulse) -> float:
        """When the motion ends, s, under one component's median envelope."""
        raise NotImplementedError

    @classmethod
    def least_length(cls, case: Case, envelope: AnyPulse) -> float:
        """Of a record that holds the motion, s. `envelope` is that of the case's components."""
        own = _one_component(envelope, _lead(case.synthesis.components))
        return least_length_around(envelope, cls.usual_end(case, own))

    @property
    def lead(self) -> int:
        return _lead(self.options.components)

    @property
    def latest(self) -> float:
        """When the motion must have ended, s, to lie within a set length."""
        return (self.motion.length_s or math.inf) / least_length_around(self.motion.envelope, 1.0)

    @property
    def _median_envelope(self) -> AnyPulse:
        return self.motion.row_envelopes[self.motion.rows[self.lead]]

    def make_room(self, room: Room, length: float) -> None:
        """For a motion of up to `length` seconds around the peak of any record's shaking."""
        stretch = room.envelope.length / self.motion.envelope.length
        longest = self._median_envelope.stretched(stretch)
        self._end = min(start_around_peak(longest, length) + length, self.latest)
        room.span_s = max(room.span_s, self._end)

    def start_in(self, draft: Draft, place: int, length: float) -> float:
        """When such a motion starts in one record, s."""
        envelope = self._median_envelope
        if draft.pulses:
            envelope = _one_component(draft.pulses[place], self.lead)
        return min(start_around_peak(envelope, length), self._end - length)

    @staticmethod
    def put(record: Array, samples: Array, start: float, shaping: Shaping) -> None:
        """Write `samples` (component, time) into `record`, from `start` seconds after the onset."""
        # A first sample that is not zero would integrate to a drift.
        first = max(shaping.pad + round(start / shaping.dt), 1)
        record[:, first : first + samples.shape[-1]] = samples


class TurnHorizontals(Stage):
    """Noise is made along and across the strike. Turned, it is the same motion on other axes."""

    @staticmethod
    def is_used(case: Case) -> bool:
        options = case.synthesis
        is_pair = {"h1", "h2"} <= set(options.components)
        return bool(options.h1_azimuth_deg) and is_pair and options.match == "none"

    def apply(self, draft: Draft) -> None:
        components, azimuth = self.options.components, self.options.h1_azimuth_deg
        pair = [components.index("h1"), components.index("h2")]
        turn = np.array([direction_of(name, azimuth)[:2] for name in ("h1", "h2")])
        draft.records[:, pair] = turn @ draft.records[:, pair]
