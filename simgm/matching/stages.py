"""The matching phase of simulated records: for `synthesis.match`, or for a `[suite]`."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from simgm.compliance.case_spec import suite_spec
from simgm.compliance.criteria import Suite
from simgm.compliance.period_ranges import period_range, target_damping
from simgm.compliance.quantities import PERCENTILES
from simgm.compliance.spec import SuiteSpec
from simgm.compliance.target_response import target_peaks
from simgm.core.arrays import Array
from simgm.core.errors import SimgmError
from simgm.matching.lost_pulses import PulseRestorer
from simgm.matching.noise_matching import NoiseMatcher, matching_periods
from simgm.matching.suites import match_suite
from simgm.measures.oscillator import response_peaks
from simgm.records import length
from simgm.records.case import Case
from simgm.records.phases import MatchingStage, RecordBatch
from simgm.synthesis.filter_plan import FilterPlan
from simgm.synthesis.length import RecordWindow, faded, whole_steps
from simgm.synthesis.stochastic_method import noise_samples

# The number of records whose mean is matched together (our choice). The last group takes the
# remainder too. With a fixed size, asking for more records leaves the earlier groups unchanged.
MEAN_GROUP_SIZE = 10

# Misfits in ln PSA: where matching stops, and the promised 5 or 10 % beyond which it warns. Our
# choice is to stop at about half the promise, which leaves room for dips between the periods.
_GOALS = {"mean": 0.025, "each": 0.055}
PROMISED_MISFITS = {"mean": math.log(1.05), "each": math.log(1.1)}
# Our choice: the share of the promised misfit for a record that is matched again for its pulse.
_PROMISE_MARGIN = 0.85
_MAX_DERIVATIVES = 5 * 10**8  # of peaks by noise samples, held at once: 2 GB


class MatchSpectrum(MatchingStage):
    """Matches each record, or the mean of each group, by changing the noise under its envelope."""

    _missed_goal = False

    @staticmethod
    def is_used(case: Case) -> bool:
        options = case.synthesis
        return options.match != "none" and options.variability == "none" and not case.get(Suite)

    def _groups(self, realizations: range) -> Iterator[range]:
        """Yield the groups, each matched together, that overlap `realizations`."""
        size = MEAN_GROUP_SIZE if self.options.match == "mean" else 1
        last_group = max(self.total // size - 1, 0)
        first, last = (min(end // size, last_group) for end in (realizations[0], realizations[-1]))
        for index in range(first, last + 1):
            yield range(index * size, self.total if index == last_group else (index + 1) * size)

    def realizations_needed(self, wanted: range) -> range:
        groups = list(self._groups(wanted))
        return range(groups[0].start, groups[-1].stop)

    def _check_size(self, plan: FilterPlan, periods: Array) -> None:
        """Refuse records whose derivatives would not fit in memory."""
        together = 2 * MEAN_GROUP_SIZE if self.options.match == "mean" else 1
        if periods.size * (together * plan.shares.size + 4 * plan.n_samples) > _MAX_DERIVATIVES:
            raise SimgmError(
                f"The records of case {self.case.index} are too long to match. Use a "
                "longer synthesis.dt_s, or a narrower period_range_s."
            )

    def _component_sets(self) -> list[list[int]]:
        """Return the indices of the components that are matched together: one, or a RotD pair."""
        components = self.options.components
        if self.options.match_to not in PERCENTILES:
            return [[row] for row in range(len(components))]
        pair = [components.index(name) for name in ("h1", "h2")]
        return [*([row] for row in range(len(components)) if row not in pair), pair]

    def _matcher(self, batch: RecordBatch, rows: list[int], periods: Array) -> NoiseMatcher:
        """Return a matcher of the components `rows` at `periods` (s)."""
        damping = target_damping(self.case)
        percentiles = [PERCENTILES[self.options.match_to]] if len(rows) == 2 else []
        window = batch.windows[0] if batch.windows else None

        def measure(records: Array) -> Array:
            each, rotated = response_peaks(
                records, batch.plan.dt, periods.tolist(), [damping], percentiles=percentiles
            )
            return (rotated if percentiles else each)[:, 0, 0]  # of the one row and damping

        return NoiseMatcher(batch.plan, rows, periods, damping, measure, window)

    def apply(self, batch: RecordBatch) -> RecordBatch:
        first, goal = batch.realizations.start, _GOALS[self.options.match]
        tolerable = PROMISED_MISFITS[self.options.match]
        acceleration, deterministic = batch.acceleration.copy(), batch.deterministic_or_zeros()
        noise = noise_samples(batch.plan, batch.noise.transforms)
        for rows in self._component_sets():
            span = period_range(self.case, self.options.components[rows[0]] == "v")
            periods = matching_periods(*span, target_damping(self.case))
            self._check_size(batch.plan, periods)
            target = target_peaks(self.spectra, periods)[rows[0], :-1]
            matcher = self._matcher(batch, rows, periods)
            for group in self._groups(batch.realizations):
                members = slice(group.start - first, group.stop - first)
                acceleration[members, rows], misfit = matcher.match(
                    noise[members, rows], target, deterministic[members, rows], goal
                )
                self._missed_goal |= misfit > tolerable
        batch = replace(batch, acceleration=acceleration)
        if batch.kept_pulses is not None:
            spec, max_misfit = suite_spec(self.spectra), _PROMISE_MARGIN * tolerable
            for group in self._groups(batch.realizations):
                indices = range(group.start - first, group.stop - first)
                _restore_pulses(batch, indices, spec, self.options.match == "mean", max_misfit)
        return batch

    def warnings(self) -> list[str]:
        if not self._missed_goal:
            return []
        return [
            "Matching fell short of 5 % for a mean or 10 % for a record; the compliance_* "
            "variables say where. Narrow synthesis.period_range_s, or lengthen the envelope."
        ]


def _windowed_views(batch: RecordBatch, motions: Array) -> list[Array]:
    """Return views of the part of each of `motions` that lies in its record's window."""
    if not batch.windows:
        return list(motions)
    pairs = zip(motions, batch.windows, strict=True)
    return [motion[:, window.first : window.last + 1] for motion, window in pairs]


def _restore_pulses(
    batch: RecordBatch,
    indices: range,
    spec: SuiteSpec,
    match_mean: bool,
    max_misfit: float | None = None,
) -> None:
    """Restore in place any lost pulses of the records `indices`, which were matched together."""
    pulses = {}
    for index, pulse in (batch.kept_pulses or {}).items():
        if index in indices:
            start = batch.windows[index].first * spec.dt if batch.windows else 0.0
            pulses[index - indices.start] = pulse._replace(time=pulse.time - start)
    records, deterministic = (
        _windowed_views(batch, motions)[indices.start : indices.stop]
        for motions in (batch.acceleration, batch.deterministic_or_zeros())
    )
    PulseRestorer(records, deterministic, spec, match_mean, max_misfit).restore_added(pulses)


def at_rest(batch: RecordBatch) -> Array:
    """Return a copy of the accelerations, with any noise that rings past the ends faded out.

    Such ringing wraps round to the record's start. Records with windows have been faded already.
    """
    acceleration, deterministic = batch.acceleration.copy(), batch.deterministic_or_zeros()
    last, fade = batch.plan.n_samples - 1, max(batch.plan.pad // 2, 3)
    window = RecordWindow(0, fade, last - fade, last)
    for index in () if batch.windows else batch.noise.ringing_records:
        noise = acceleration[index] - deterministic[index]
        acceleration[index] = faded(noise, window) + deterministic[index]
    return acceleration


def match_finished(
    batch: RecordBatch, indices: range, spec: SuiteSpec, match_mean: bool
) -> list[Array]:
    """Match the records `indices` of `batch` together, in place, and return their kept parts."""
    records, deterministic = (
        _windowed_views(batch, motions)[indices.start : indices.stop]
        for motions in (batch.acceleration, batch.deterministic_or_zeros())
    )
    matched, _ = match_suite(records, deterministic, spec, match_mean)
    for record, changed in zip(records, matched, strict=True):
        record[:] = changed
    if batch.kept_pulses is not None:
        _restore_pulses(batch, indices, spec, match_mean)
    return records


class MatchSuite(MatchingStage):
    """Makes all of a case's records together meet the requirements of its `[suite]`."""

    @staticmethod
    def is_used(case: Case) -> bool:
        return case.get(Suite) is not None

    def realizations_needed(self, wanted: range) -> range:
        return range(self.total)

    def apply(self, batch: RecordBatch) -> RecordBatch:
        spec = suite_spec(self.spectra)
        if self.options.match != "none":
            batch = replace(batch, acceleration=at_rest(batch))
            match_finished(batch, range(self.total), spec, self.options.match == "mean")
        if not batch.windows or (batch.has_own_lengths and self.options.variability != "natural"):
            return batch
        # Zeros make up the length that the code asks for, unless the scenario sets one.
        seconds = 0 if self.options.length_s else spec.criteria.limits.min_length_s
        required = whole_steps(seconds or 0, self.options.dt_s) + 1
        if batch.has_own_lengths:
            sizes = np.maximum(batch.fields["record_samples"].values, required)
            batch = replace(
                batch, fields=batch.fields | length.VARIABLES.fields(record_samples=sizes)
            )
        return replace(batch, n_samples=max(batch.n_samples, required))
