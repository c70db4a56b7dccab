"""Making one case's records, by running the phases that `phases.py` describes."""

import math
from collections.abc import Iterable, Iterator
from typing import TypeVar

import numpy as np

from simgm.core.arrays import Array
from simgm.core.power_envelope import fading
from simgm.core.variables import PER_COMPONENT, Fields, Variable, VariableTable, padded
from simgm.measures.drift import final_state, with_final_state
from simgm.records import length
from simgm.records.case_spectra import CaseSpectra
from simgm.records.methods import synthesis_method
from simgm.records.phases import (
    DescribingStage,
    FinishedRecords,
    LengthNeeds,
    MatchingStage,
    NoiseStage,
    RecordBatch,
    RockStage,
    Scatter,
    Stage,
)
from simgm.records.streams import RandomStreams
from simgm.synthesis.filter_plan import TOLERANCE

# The filter's misfit that is warned of. Our choice: less is lost in the scatter between records.
_MAX_FILTER_MISFIT = 3 * TOLERANCE

# Our choices. After 95 % of the shaking, a site effect's vibration is given this many decay times,
# in which it falls to 2 %, up to this limit. A set length with under half of that is warned of.
_DECAY_TIMES, _MAX_RINGING_S = 4.0, 120.0
# What is left of that vibration fades out in this share of the record, or in this time if shorter.
_FADE_SHARE, _MAX_FADE_S = 0.05, 1.0

VARIABLES = VariableTable(
    length.VARIABLES,
    acceleration=Variable((*PER_COMPONENT, "time"), "m s-2", "ground acceleration"),
    rock_acceleration=Variable(
        (*PER_COMPONENT, "time"), "m s-2", "ground acceleration before any site effect"
    ),
    onset=Variable((), "s", "time at which the envelope starts"),
    effective_duration=Variable((), "s", "integral of the power envelope over its maximum"),
)

_Kind = TypeVar("_Kind", bound=Stage)


class RecordMaker:
    """Makes any of a case's `total` realizations, with those of `stages` that the case uses."""

    def __init__(
        self,
        spectra: CaseSpectra,
        streams: RandomStreams,
        total: int,
        stages: Iterable[type[Stage]],
    ) -> None:
        case = spectra.case
        self._spectra, self._streams, self._method = spectra, streams, synthesis_method(case)
        variability = case.synthesis.variability
        scatter = self._method.natural_scatter if variability == "natural" else self._method.scatter
        self._scatter = None if variability == "none" else scatter(spectra, streams, total)
        # The scatter comes first, since other stages reserve time around its longest envelope.
        self._stages: list[Stage] = [self._scatter] if self._scatter else []
        self._stages += [stage(spectra, streams, total) for stage in stages if stage.is_used(case)]
        needs = LengthNeeds(spectra.envelope)
        for stage in self._stages:
            stage.reserve(needs)
        self._longest_envelope, self._cuts_site_ringing = needs.envelope, False
        self._fitter = length.LengthFitter(spectra, needs)
        gains = [gain for stage in self._stages if (gain := stage.noise_gain())]
        self._filter = self._method.filter(spectra, gains, needs)

    def _stages_of(self, kind: type[_Kind]) -> Iterator[_Kind]:
        return (stage for stage in self._stages if isinstance(stage, kind))

    def draw(self, requested: range) -> Scatter:
        """Return the scatter of the `requested` realizations, and of others that stages need."""
        realizations = requested
        for stage in self._stages:
            realizations = stage.realizations_needed(realizations)
        return self._scatter.draw(realizations) if self._scatter else Scatter(realizations)

    def make(self, requested: range, drawn: Scatter | None = None) -> FinishedRecords:
        """Return the `requested` realizations. `drawn` is their scatter, if `draw` has given it."""
        scatter, plan = drawn or self.draw(requested), self._filter.plan
        if self._scatter:
            noise = self._scatter.noise(self._method.noise, scatter, plan)
        else:
            noise = self._method.noise(self._spectra, self._streams, scatter, plan)
        for noise_stage in self._stages_of(NoiseStage):
            noise = noise_stage.apply(noise, self._filter.apply)

        rock = RecordBatch(noise, self._filter.apply(noise), plan.n_samples, scatter.fields)
        for rock_stage in self._stages_of(RockStage):
            rock = rock_stage.apply(rock)
        rock = self._fitter.apply(rock)

        matched = rock
        for matching_stage in self._stages_of(MatchingStage):
            matched = matching_stage.apply(matched)

        return self._finish(rock, matched, requested)

    def _finish(
        self, unmatched: RecordBatch, batch: RecordBatch, requested: range
    ) -> FinishedRecords:
        """Keep the `requested` realizations, drop their pads, and apply any site effects."""
        fields = dict(batch.fields)
        for stage in self._stages_of(DescribingStage):
            fields |= stage.describe(unmatched, batch)
        first_made = batch.realizations.start
        kept = slice(requested.start - first_made, requested.stop - first_made)
        fields = {name: each._replace(values=each.values[kept]) for name, each in fields.items()}
        first_sample = batch.windows[0].first if batch.windows else 0
        rock = batch.acceleration[kept, :, first_sample : first_sample + batch.n_samples]
        case = self._spectra.case
        extra = self._ringing_samples(batch, first_sample) if case.site_effects else 0
        acceleration = rock = padded(rock, (*rock.shape[:-1], batch.n_samples + extra))
        if extra and (sizes := fields.get("record_samples")):
            fields["record_samples"] = sizes._replace(values=sizes.values + extra)
        for effect in case.site_effects:
            acceleration, site_fields = effect.apply(acceleration, case)
            fields |= site_fields
        if case.site_effects:
            acceleration = _ending_like_rock(acceleration, rock, fields, batch.plan.dt)
        return FinishedRecords(acceleration, rock, batch.plan.pad - first_sample, fields)

    def _ringing_samples(self, batch: RecordBatch, first_sample: int) -> int:
        """Return how many samples the records must gain for the site effects to come to rest."""
        case, dt = self._spectra.case, batch.plan.dt
        needed = min(_DECAY_TIMES * sum(e.decay_time for e in case.site_effects), _MAX_RINGING_S)
        envelope = self._spectra.envelope if batch.has_own_lengths else self._longest_envelope
        end = (first_sample + batch.n_samples - batch.plan.pad) * dt
        if batch.has_own_lengths:
            end = float(envelope.time_of_share(0.999).max())
        available = max(end - float(envelope.time_of_share(0.95).max()), 0.0)
        if self._spectra.length_s:
            self._cuts_site_ringing = available < needed / 2
            return 0
        return max(math.ceil((needed - available) / dt), 0)

    def case_fields(self, records: FinishedRecords) -> Fields:
        """Return the variables that are stored once for the case that gave `records`."""
        fields = VARIABLES.fields(
            n_samples=records.acceleration.shape[-1],
            onset=records.onset_samples * self._filter.plan.dt,
            effective_duration=self._spectra.power_envelope.effective_duration(),
        )
        for stage in self._stages:
            fields |= stage.case_fields()
        return fields

    def warnings(self) -> list[str]:
        """Return what the user should be warned of, once the records are made."""
        lines = []
        if self._filter.plan.misfit > _MAX_FILTER_MISFIT:
            lines.append(
                "The target has steps or peaks too sharp for a record of finite length, so the "
                "records follow a slightly smoothed version of it."
            )
        if self._cuts_site_ringing:
            lines.append(
                "The site still vibrates when synthesis.length_s ends the records, so they are "
                "faded out early. Lengthen them."
            )
        lines += [line for stage in self._stages for line in stage.warnings()]
        return lines + self._fitter.warnings()


def _ending_like_rock(acceleration: Array, rock: Array, fields: Fields, dt: float) -> Array:
    """Return records with the length, final velocity and final displacement of the rock motion.

    A site effect rings on after the rock motion has ended, and to cut that off leaves a drift.
    """
    record_samples = fields.get("record_samples")
    sizes = record_samples.values.astype(int) if record_samples else [rock.shape[-1]] * len(rock)
    result = np.zeros(rock.shape, np.float32)
    for index, size in enumerate(sizes):
        on_rock, times = rock[index, :, :size].astype(float), dt * np.arange(size)
        fade = fading(times, times[-1], min(_FADE_SHARE * times[-1], _MAX_FADE_S))
        fade[0] = 0.0  # or zeros put before the record, to align it, would start a drift
        faded = on_rock + fade * (acceleration[index, :, :size] - on_rock)
        result[index, :, :size] = with_final_state(faded, dt, final_state(on_rock, dt))
    return result
