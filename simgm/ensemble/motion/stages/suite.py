"""Make the finished records pass the scenario's [suite], and judge them."""

from functools import cached_property

import numpy as np

from simgm.core.arrays import Array
from simgm.ensemble.fields import Field, Fields, described, padded
from simgm.ensemble.motion.aims.suite_brief import brief_of, stationary_parts
from simgm.ensemble.motion.stages.base import Draft, Stage
from simgm.ensemble.scenario.cases import Case
from simgm.suites.brief import Brief
from simgm.suites.conforming import conform
from simgm.suites.verdict import Verdict
from simgm.synthesis.length import whole_steps


def verdict_fields(verdict: Verdict) -> Fields:
    attrs = described("whether the suite meets all its criteria", "1")
    return {"compliance_passed": Field((), np.array(not verdict.failures), attrs)}


def verdict_cautions(verdict: Verdict, case: Case) -> list[str]:
    suite = f"The suite of case {case.index}" if case.row else "The suite"
    words = f"{suite} fails" if case.suite else "Matching fell short"
    return [f"{words}: the {failure}." for failure in verdict.failures]


class MeetSuite(Stage):
    """It needs all of a case's records at once, and must come last."""

    _verdict: Verdict

    @staticmethod
    def is_used(case: Case) -> bool:
        return case.suite is not None

    def made_with(self, wanted: range) -> range:
        return range(self.total)

    @cached_property
    def _brief(self) -> Brief:
        return brief_of(self.motion)

    def _finished(self, draft: Draft, motions: Array) -> list[Array]:
        """Views of the part of each record that is kept."""
        if not draft.cuts:
            return list(motions)
        pairs = zip(motions, draft.cuts, strict=True)
        return [motion[:, cut.first : cut.last + 1] for motion, cut in pairs]

    def apply(self, draft: Draft) -> None:
        records = self._finished(draft, draft.records)
        if self.options.match != "none":
            added = np.zeros_like(draft.records) if draft.added is None else draft.added
            kept, of_mean = self._finished(draft, added), self.options.match == "mean"
            matched, _ = conform(records, kept, self._brief, of_mean)
            for record, changed in zip(records, matched, strict=True):
                record[:] = changed
        if draft.cuts and "record_samples" not in draft.fields:
            least_s = 0 if self.options.length_s else self._brief.criteria.limits.least_length_s
            draft.size = max(draft.size, whole_steps(least_s or 0, self.options.dt_s) + 1)
            records = [padded(record, (len(record), draft.size)) for record in records]
        drawn = draft.fields.get("duration_factor")
        stationary = stationary_parts(self.motion, drawn.values if drawn else [1] * len(records))
        self._verdict = Verdict(records, self._brief, draft.realizations, stationary)

    def fields(self) -> Fields:
        return verdict_fields(self._verdict)

    def cautions(self) -> list[str]:
        return verdict_cautions(self._verdict, self.motion.case)
