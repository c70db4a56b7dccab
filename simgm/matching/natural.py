"""Matching of records with `variability = "natural"`, which are treated as recordings are.

Each record is first brought to the target's level, and for `match = "each"` to its broad shape.
The finished record is then changed as little as possible, so that it keeps its own duration and
direction. That is the work of `MatchSuite` under a `[suite]`, and of `MatchNaturalRecords` without.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import cast

import numpy as np

from simgm.compliance.case_spec import suite_spec
from simgm.compliance.checks import ratios_of
from simgm.compliance.criteria import Suite
from simgm.compliance.quantities import OscillatorGrid, SpectrumCalculator
from simgm.compliance.spec import ComponentTarget, SuiteSpec, log_spaced
from simgm.core.arrays import Array
from simgm.core.variables import Fields
from simgm.matching.noise_matching import matching_periods
from simgm.matching.stages import PROMISED_MISFITS, MatchSpectrum, at_rest, match_finished
from simgm.records import scatter
from simgm.records.case import Case
from simgm.records.phases import ModulatedNoise, NoiseStage, RecordBatch
from simgm.synthesis.variability import RESIDUAL_HZ

# These are our choices.
_PER_DECADE = 30  # periods at which the broad misfit is measured: three for each residual
_SMOOTHING = 0.2  # in ln period, about the spacing of the residuals
_SHAPE_ROUNDS = 2  # the second corrects the first, as PSA is not proportional to the gain
# Of a record's PSA to its aim, by `match`. The misfits of a group partly cancel in its mean, which
# then keeps within the promised 5 %.
_MAX_RATIOS = {"each": 1.1, "mean": 1.06}


def _is_matched(case: Case) -> bool:
    return case.synthesis.variability == "natural" and case.synthesis.match != "none"


class _BroadMisfit:
    """Measures how far one component or pair lies below its target, over the matched range."""

    def __init__(self, spec: SuiteSpec, target: ComponentTarget) -> None:
        periods = log_spaced(*target.matched_range, _PER_DECADE)
        grid = OscillatorGrid.of([periods], spec.dampings[:1])
        self.rows, self._target_psa = target.rows, target.psa(grid)
        self._calculator = SpectrumCalculator(grid, target.quantity, spec.dt)
        # Outside the range, a residual moves with the nearer end, and so keeps its drawn shape.
        nodes = (1 / RESIDUAL_HZ).clip(*target.matched_range)
        weights = np.exp(-0.5 * (np.log(periods[:, None] / nodes) / _SMOOTHING) ** 2) + 1e-200
        self.to_residuals = weights / weights.sum(axis=0)  # (period, RESIDUAL_HZ)

    def of(self, records: Array) -> Array:
        """Return ln of the target over PSA (record, period), for whole `records`."""
        spectra = [self._calculator.exact(record[self.rows]) for record in records]
        return np.log(self._target_psa / spectra)


class ScaleToTarget(NoiseStage):
    """Changes the Fourier residuals, so that each record lies about the target.

    It comes before any pulse is sized and its band cleared, which both assume noise of that level.
    """

    is_used = staticmethod(_is_matched)

    @cached_property
    def _spec(self) -> SuiteSpec:
        return suite_spec(self.spectra)

    @cached_property
    def _misfits(self) -> list[_BroadMisfit]:
        return [_BroadMisfit(self._spec, target) for target in self._spec.targets]

    def _level_changes(self, records: Array) -> Array:
        """Return ln scale factors (record, component, 1). The horizontals share theirs."""
        changes = np.empty((*records.shape[:2], 1))
        for misfit in self._misfits:
            changes[:, misfit.rows] = misfit.of(records).mean(axis=1)[:, None, None]
        if rows := self._spec.horizontals:
            changes[:, rows] = changes[:, rows].mean(axis=1, keepdims=True)
        return changes

    def _shape_changes(self, records: Array) -> Array:
        """Return the smoothed misfits (record, component, RESIDUAL_HZ)."""
        changes = np.empty((*records.shape[:2], RESIDUAL_HZ.size))
        for misfit in self._misfits:
            changes[:, misfit.rows] = (misfit.of(records) @ misfit.to_residuals)[:, None]
        return changes

    def apply(
        self, noise: ModulatedNoise, to_motion: Callable[[ModulatedNoise], Array]
    ) -> ModulatedNoise:
        is_each = self.options.match == "each"
        for change in [self._shape_changes] * _SHAPE_ROUNDS if is_each else [self._level_changes]:
            residuals = cast(Array, noise.scatter.residuals) + change(to_motion(noise))
            stored = scatter.VARIABLES.fields(fourier_residual=residuals.astype(np.float32))
            drawn = replace(
                noise.scatter, residuals=residuals, fields=noise.scatter.fields | stored
            )
            noise = replace(noise, scatter=drawn)
        return noise

    def case_fields(self) -> Fields:
        return scatter.without_residual_mean(self.options.components)


class MatchNaturalRecords(MatchSpectrum):
    """Matches each record, or the mean of each group, where the scenario has no `[suite]`."""

    @staticmethod
    def is_used(case: Case) -> bool:
        return _is_matched(case) and case.get(Suite) is None

    @cached_property
    def _spec(self) -> SuiteSpec:
        """The case's targets, with a limit on each record's misfit in place of a code's."""
        spec, factor = suite_spec(self.spectra), _MAX_RATIOS[self.options.match]
        keys = {"min_ratio": 1 / factor, "max_ratio": factor, "judge": self.options.match}
        limits = spec.criteria.limits.model_copy(update=keys)
        return spec._replace(criteria=spec.criteria._replace(limits=limits), is_band_limited=True)

    def _worst_misfits(self, records: list[Array]) -> Iterator[float]:
        """Yield the largest misfit in ln PSA of the mean of `records`, for each target."""
        for target in self._spec.targets:
            ratios = ratios_of(records, self._spec, target).exact[:, 1:]
            yield float(np.abs(np.log(ratios.mean(axis=0))).max())

    def apply(self, batch: RecordBatch) -> RecordBatch:
        spec, first = self._spec, batch.realizations.start
        for target in spec.targets:
            self._check_size(batch.plan, matching_periods(*target.checked_range, spec.dampings[0]))
        batch = replace(batch, acceleration=at_rest(batch))
        for group in self._groups(batch.realizations):
            indices = range(group.start - first, group.stop - first)
            records = match_finished(batch, indices, spec, self.options.match == "mean")
            worst = max(self._worst_misfits(records))
            self._missed_goal |= worst > PROMISED_MISFITS[self.options.match]
        return batch
