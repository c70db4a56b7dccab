"""The phases that a record passes through, what each gives, and the stages that features add.

    phase        takes                   gives              a feature adds
    scatter      the case                Scatter
    noise        Scatter                 ModulatedNoise     NoiseStage
    rock motion  ModulatedNoise          RecordBatch        RockStage
    matching     RecordBatch             RecordBatch        MatchingStage
    site         rock accelerations      accelerations      Case.site_effects
    finishing    those accelerations     FinishedRecords    DescribingStage

`maker.py` runs them. A phase returns a new object and leaves its input unchanged. Matching may
rebuild a record from its noise, so a change that must survive matching belongs to the site phase,
or is added with `RecordBatch.with_added`.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import ClassVar, NamedTuple

import numpy as np

from simgm.core.arrays import Array, ComplexArray
from simgm.core.bands import AnyEnvelope
from simgm.core.variables import Fields
from simgm.records.case import Case
from simgm.records.case_spectra import CaseSpectra
from simgm.records.streams import RandomStreams
from simgm.synthesis.filter_plan import FilterPlan
from simgm.synthesis.length import RecordWindow
from simgm.synthesis.polarisation import Polarisation


@dataclass
class LengthNeeds:
    """What the records' length must allow for. Stages enlarge it before any record is made."""

    envelope: AnyEnvelope  # as long as the longest of any realization
    shaking_end_s: float = 0.0  # the latest of any realization, if they differ
    pad_s: float = 0.0  # before and after the envelope
    span_s: float = 0.0  # between the pads
    shared_steps: int | None = None  # of a set length that other cases' records must line up with


@dataclass(frozen=True)
class Scatter:
    """What differs between realizations, apart from their noise. None means no variability."""

    realizations: range
    envelopes: list[AnyEnvelope] | None = None
    residuals: Array | None = None  # ln factors on the target (record, component, RESIDUAL_HZ)
    fields: Fields = field(default_factory=dict)  # variables that describe each record
    polarisations: list[Polarisation] | None = None  # None leaves the horizontals independent


@dataclass(frozen=True)
class ModulatedNoise:
    """White noise under its envelopes, with a mean square Fourier amplitude of 1."""

    scatter: Scatter
    plan: FilterPlan  # the time step, the pads and the filter that all the records share
    transforms: ComplexArray  # Fourier transforms (record, component, frequency)
    # The records whose noise a stage has filtered, so that it may ring past their ends.
    ringing_records: tuple[int, ...] = ()


class KeptPulse(NamedTuple):
    """A velocity pulse that a record must still have after matching."""

    period: float  # s
    time: float  # of its middle, s from the record's first sample
    direction: Array  # a unit vector, over the record's one or two horizontals


@dataclass(frozen=True)
class RecordBatch:
    """Accelerograms that still have their pads. Arrays are (record, component, time), m/s2."""

    noise: ModulatedNoise
    acceleration: Array
    n_samples: int  # that the finished records will have
    fields: Fields  # variables that describe each record
    deterministic: Array | None = None  # the part that is not noise, which later stages keep
    windows: list[RecordWindow] | None = None  # the part of each record that is kept, if not all
    has_own_lengths: bool = False  # whether the windows differ in length
    # By the record's index. If this is not None, matching is to leave the other records no pulse.
    kept_pulses: dict[int, KeptPulse] | None = None

    @property
    def plan(self) -> FilterPlan:
        return self.noise.plan

    @property
    def realizations(self) -> range:
        return self.noise.scatter.realizations

    def with_added(self, motion: Array, fields: Fields | None = None) -> "RecordBatch":
        """Return the batch plus a deterministic `motion`, which fades and matching will keep."""
        earlier = 0 if self.deterministic is None else self.deterministic
        return replace(
            self,
            acceleration=self.acceleration + motion,
            deterministic=np.broadcast_to(motion, self.acceleration.shape) + earlier,
            fields=self.fields | (fields or {}),
        )

    def deterministic_or_zeros(self) -> Array:
        if self.deterministic is None:
            return np.zeros_like(self.acceleration)
        return self.deterministic


@dataclass(frozen=True)
class FinishedRecords:
    """Accelerograms (realization, component, time), m/s2, of their final length and at rest."""

    acceleration: Array
    rock_acceleration: Array  # before the site phase; the same array if the case has none
    onset_samples: int  # before the envelope starts
    fields: Fields  # variables that describe each record


class Stage:
    """One step that a feature adds to a phase, for a case that has `total` realizations.

    Subclass the stage of that phase. One instance serves one chunk of one case.
    """

    # What a set length must hold for this stage, for the message that refuses too short a one.
    needs_time_for: ClassVar[str | None] = None

    def __init__(self, spectra: CaseSpectra, streams: RandomStreams, total: int) -> None:
        self.spectra, self.streams, self.total = spectra, streams, total
        self.case, self.options = spectra.case, spectra.case.synthesis

    @staticmethod
    def is_used(case: Case) -> bool:
        raise NotImplementedError

    @classmethod
    def min_length(cls, case: Case, envelope: AnyEnvelope) -> float:
        """Return the shortest record, s, that holds what `needs_time_for` names."""
        return 0.0

    def reserve(self, needs: LengthNeeds) -> None:
        """Enlarge `needs` to what this stage requires."""

    def noise_gain(self) -> Callable[[Array], Array] | None:
        """Return a factor, by frequency, on the horizontal noise's Fourier amplitudes, or None."""
        return None

    def realizations_needed(self, requested: range) -> range:
        """Return the realizations that must be made together to have the `requested`."""
        return requested

    def case_fields(self) -> Fields:
        """Return the variables that are stored once for the case."""
        return {}

    def warnings(self) -> list[str]:
        """Return what the user should be warned of, once the records are made."""
        return []


class NoiseStage(Stage):
    """Changes the noise before it is filtered to the target."""

    def apply(
        self, noise: ModulatedNoise, to_motion: Callable[[ModulatedNoise], Array]
    ) -> ModulatedNoise:
        """Return new noise. `to_motion` gives the accelerations that any noise would lead to."""
        raise NotImplementedError


class RockStage(Stage):
    """Changes the filtered noise, before it is faded to its length."""

    def apply(self, batch: RecordBatch) -> RecordBatch:
        raise NotImplementedError


class MatchingStage(Stage):
    """Brings records to a response spectrum. It keeps their windows and deterministic part."""

    def apply(self, batch: RecordBatch) -> RecordBatch:
        raise NotImplementedError


class DescribingStage(Stage):
    """Gives variables that compare each record before and after matching. It changes neither."""

    def describe(self, unmatched: RecordBatch, matched: RecordBatch) -> Fields:
        raise NotImplementedError
