"""Match the records to the target's response spectrum."""

import math
from collections.abc import Iterator

import numpy as np

from simgm.core.arrays import Array
from simgm.core.errors import SimgmError
from simgm.ensemble.motion.aims.target_response import wanted_peaks
from simgm.ensemble.motion.stages.base import Draft, Stage
from simgm.ensemble.scenario.cases import Case
from simgm.ensemble.scenario.checks import matching_keys
from simgm.measures.oscillator import response_peaks
from simgm.suites.quantities import PERCENTILES
from simgm.synthesis.matching import Matcher, matching_periods
from simgm.synthesis.records import noise_samples
from simgm.synthesis.shaping import Shaping

GROUP = 10  # records whose mean is matched together; the last group takes the remainder too

# Misfits in ln units: where matching stops, and what is worth a warning.
_GOALS = {"mean": (0.025, math.log(1.05)), "each": (0.055, math.log(1.1))}
_MOST_SLOPES = 5 * 10**8  # held at once


class MatchSpectrum(Stage):
    _missed = False

    @staticmethod
    def is_used(case: Case) -> bool:
        return case.synthesis.match != "none" and case.suite is None

    def _groups(self, wanted: range) -> Iterator[range]:
        """The sets of realizations that are matched together, as far as they hold `wanted`."""
        size = GROUP if self.options.match == "mean" else 1
        last_group = max(self.total // size - 1, 0)
        first, last = (min(end // size, last_group) for end in (wanted[0], wanted[-1]))
        for index in range(first, last + 1):
            yield range(index * size, self.total if index == last_group else (index + 1) * size)

    def made_with(self, wanted: range) -> range:
        groups = list(self._groups(wanted))
        return range(groups[0].start, groups[-1].stop)

    def _check_size(self, shaping: Shaping, periods: Array) -> None:
        together = 2 * GROUP if self.options.match == "mean" else 1
        if periods.size * (together * shaping.shares.size + 4 * shaping.n_samples) > _MOST_SLOPES:
            raise SimgmError(
                f"The records of case {self.motion.case.index} are too long to match. Use a "
                "longer synthesis.dt_s, or a narrower period_range_s."
            )

    def _matched_together(self) -> list[list[int]]:
        """The rows of each component, or of the pair."""
        components = self.options.components
        if self.options.match_to not in PERCENTILES:
            return [[row] for row in range(len(components))]
        pair = [components.index(name) for name in ("h1", "h2")]
        return [*([row] for row in range(len(components)) if row not in pair), pair]

    def _matcher(self, draft: Draft, rows: list[int], periods: Array) -> Matcher:
        damping = matching_keys.damping_of(self.motion.case)
        ranks = [PERCENTILES[self.options.match_to]] if len(rows) == 2 else []
        shaping, cut = draft.shaping, draft.cuts[0] if draft.cuts else None

        def measure(records: Array) -> Array:
            each, rotated = response_peaks(
                records, shaping.dt, periods.tolist(), [damping], percentiles=ranks
            )
            return (rotated if ranks else each)[:, 0, 0]  # of the one row and damping

        return Matcher(shaping, rows, periods, damping, measure, cut)

    def apply(self, draft: Draft) -> None:
        case, first = self.motion.case, draft.realizations.start
        goal, tolerable = _GOALS[self.options.match]
        added = np.zeros_like(draft.records) if draft.added is None else draft.added
        noise = noise_samples(draft.shaping, draft.spectra)
        for rows in self._matched_together():
            span = matching_keys.period_range(case, self.options.components[rows[0]] == "v")
            periods = matching_periods(*span, matching_keys.damping_of(case))
            self._check_size(draft.shaping, periods)
            wanted = wanted_peaks(self.motion, periods)[rows[0], :-1]
            matcher = self._matcher(draft, rows, periods)
            for group in self._groups(draft.realizations):
                members = slice(group.start - first, group.stop - first)
                matched, misfit = matcher.match(
                    noise[members, rows], wanted, added[members, rows], goal
                )
                draft.records[members, rows] = matched
                self._missed |= misfit > tolerable

    def cautions(self) -> list[str]:
        if not self._missed:
            return []
        return [
            "Matching fell short of 5 % for a mean or 10 % for a record; the compliance_* "
            "variables say where. Narrow synthesis.period_range_s, or lengthen the envelope."
        ]
