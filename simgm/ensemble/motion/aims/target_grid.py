"""Several cases' targets on the frequency grid: their low cuts, and what their steps lose."""

import numpy as np
from numpy.typing import NDArray

from simgm.core.errors import SimgmError
from simgm.core.grid import GRID_HZ, PROBE_HZ, stored_band
from simgm.ensemble.fields import Field, Fields, described, stack
from simgm.ensemble.motion.case_motion import CaseMotion, tells_horizontals_apart
from simgm.ensemble.scenario.cases import Case
from simgm.ensemble.scenario.checks.matching_keys import period_range
from simgm.rvt.moments import cell_power
from simgm.synthesis import band

_REAL_SHARE = 0.01  # of the energy
_SCOPE = "with any permanent displacement, and with no variability, pulses or matching"


class TargetGrid:
    """`amplitudes` and `power` are (case, row, grid), after any low cut."""

    def __init__(self, cases: list[Case]) -> None:
        apart = any(map(tells_horizontals_apart, cases))
        self.motions = [CaseMotion(case, apart) for case in cases]
        self.rows = self.motions[0].rows
        self.steps = np.array([case.synthesis.dt_s for case in cases])
        with np.errstate(over="ignore", invalid="ignore"):
            probed = np.array([motion.unfiltered(PROBE_HZ) for motion in self.motions])
        self.amplitudes = probed[..., 1:]
        self._check_size()
        self._choose_low_cuts(band.needs_low_cut(probed).sum(axis=1) > 0)
        for motion, amplitudes in zip(self.motions, self.amplitudes, strict=True):
            if motion.offset:
                amplitudes[:] = motion.filtered(GRID_HZ)
            elif motion.low_cut_hz:
                amplitudes *= band.low_cut_gain(GRID_HZ, motion.low_cut_hz)
        self.power = self.amplitudes**2
        for motion, power in zip(self.motions, self.power, strict=True):
            if motion.case.target.is_jagged():
                power[:] = motion.power
            else:
                motion.power = power  # or it would ask the model again
        nyquist = 0.5 / self.steps[:, None, None]
        self.lost = band.energy_above(self.power, nyquist).max(axis=1)

    def _choose_low_cuts(self, implies_offset: NDArray[np.bool_]) -> None:
        self._cannot_rest = False
        for motion, needs_cut in zip(self.motions, implies_offset.tolist(), strict=True):
            chosen = motion.case.synthesis.low_cut_hz
            motion.low_cut_hz = needs_cut * band.DEFAULT_LOW_CUT_HZ if chosen is None else chosen
            self._cannot_rest |= needs_cut and not motion.low_cut_hz

    def _check_size(self) -> None:
        sampled = 0.5 / self.steps[:, None] >= GRID_HZ
        largest = (self.amplitudes * sampled[:, None]).max(axis=-1)
        # Records are kept in float32, which sets these bounds.
        usable = ((largest > 1e-25) & (largest < 1e15)).all(axis=1)
        for place in np.flatnonzero(~usable):
            motion = self.motions[place]
            # A narrow band may lie between the grid's frequencies.
            if largest[place].max() == 0 and cell_power(motion.unfiltered)[:, sampled[place]].any():
                continue
            raise SimgmError(
                f"The spectrum of case {motion.case.index} is zero or out of all proportion below "
                "the Nyquist frequency. Check the keys of [spectrum], and synthesis.dt_s."
            )

    def fields(self) -> Fields:
        bands = {dt: stored_band(dt) for dt in set(self.steps.tolist())}
        parts = zip(self.amplitudes, self.steps.tolist(), strict=True)
        stored = stack(amplitudes[:, bands[dt]] for amplitudes, dt in parts)[:, self.rows]
        low_cuts = np.array([motion.low_cut_hz for motion in self.motions])
        return {
            "target_fas": Field(
                ("case", "component", "frequency"),
                stored,
                described(
                    "target rms Fourier amplitude, after any low cut", "m s-1", comment=_SCOPE
                ),
            ),
            "low_cut_hz": Field(
                ("case",), low_cuts, described("corner of the low cut, or 0 for none", "Hz"), True
            ),
            "energy_above_nyquist": Field(
                ("case",),
                self.lost,
                described("share of the target's energy that dt cuts off", "1"),
            ),
        }

    def cautions(self, longest_period: float) -> list[str]:
        found = []
        for motion in self.motions:
            if motion.case.suite:  # whose verdict says what the records fall short of
                continue
            for inversion, vertical in zip(motion.inversions, motion.verticals, strict=False):
                found += inversion.cautions(period_range(motion.case, vertical))
        for dt in sorted(set(self.steps[self.lost > _REAL_SHARE].tolist())):
            found.append(
                f"synthesis.dt_s = {dt:g} cuts off more than {_REAL_SHARE:.0%} of the target's "
                f"energy, at the Nyquist frequency of {0.5 / dt:g} Hz, so peaks come out low. "
                "Use a shorter step; energy_above_nyquist holds each case's share."
            )
        if any(2 * motion.low_cut_hz * longest_period > 1 + 1e-9 for motion in self.motions):
            found.append(
                "The low cut lowers the response at periods beyond 1 / (2 low_cut_hz), and "
                "measures.periods_s reaches past that. Set a lower synthesis.low_cut_hz."
            )
        if self._cannot_rest:
            found.append(
                "The target implies a permanent offset, and synthesis.low_cut_hz is 0: long "
                "periods and displacements then depend on the record's length."
            )
        return found
