"""The spectra of cases that are computed together: their checks, warnings and stored variables."""

import numpy as np

from simgm.core.errors import SimgmError
from simgm.core.grid import GRID_HZ, stored_grid_slice
from simgm.core.variables import Fields, Variable, VariableTable, stack
from simgm.records.case import Case
from simgm.records.case_spectra import CaseSpectra, distinguishes_horizontals
from simgm.rvt.moments import cell_power
from simgm.synthesis import band_limits

# The share of energy above Nyquist that is warned of. Our choice: more lowers peaks noticeably.
_MAX_LOST_SHARE = 0.01
_AMPLITUDE_RANGE = (1e-25, 1e15)  # m/s; records are kept in float32, which sets these bounds

VARIABLES = VariableTable(
    target_fas=Variable(
        ("component", "frequency"),
        "m s-1",
        "target rms Fourier amplitude, after any low cut",
        comment="with any permanent displacement, and with no variability, pulses or matching",
    ),
    low_cut_hz=Variable((), "Hz", "corner of the low cut, or 0 for none", is_coordinate=True),
    energy_above_nyquist=Variable((), "1", "share of the target's energy that dt cuts off"),
)


class GroupSpectra:
    """The `CaseSpectra` of several cases, all with the same rows.

    `power` is their squared Fourier amplitudes (case, row, GRID_HZ), and `time_steps` their dt, s.
    `by_case` holds each case's spectra, and `rows` the row of each component.
    """

    def __init__(self, cases: list[Case]) -> None:
        row_for_each = any(map(distinguishes_horizontals, cases))
        self.by_case = [CaseSpectra(case, row_for_each) for case in cases]
        self.rows = self.by_case[0].rows
        self.time_steps = np.array([case.synthesis.dt_s for case in cases])
        self._check_amplitudes()
        self.power = np.array([spectra.power for spectra in self.by_case])
        nyquist = 0.5 / self.time_steps[:, None, None]
        self._lost_shares = band_limits.energy_above(self.power, nyquist).max(axis=1)

    def _check_amplitudes(self) -> None:
        """Refuse a spectrum whose largest amplitude below Nyquist is outside `_AMPLITUDE_RANGE`."""
        amplitudes = np.array([spectra.probed_fas for spectra in self.by_case])[..., 1:]
        sampled = 0.5 / self.time_steps[:, None] >= GRID_HZ
        largest = (amplitudes * sampled[:, None]).max(axis=-1)
        usable = ((largest > _AMPLITUDE_RANGE[0]) & (largest < _AMPLITUDE_RANGE[1])).all(axis=1)
        for index in np.flatnonzero(~usable):
            spectra = self.by_case[index]
            # A narrow band may lie between the grid's frequencies.
            if largest[index].max() == 0 and cell_power(spectra.model_fas)[:, sampled[index]].any():
                continue
            raise SimgmError(
                f"The spectrum of case {spectra.case.index} is zero or out of all proportion below "
                "the Nyquist frequency. Check the keys of [spectrum], and synthesis.dt_s."
            )

    def fields(self) -> Fields:
        bands = {dt: stored_grid_slice(dt) for dt in set(self.time_steps.tolist())}
        stored = stack(each.grid_fas[:, bands[each.case.synthesis.dt_s]] for each in self.by_case)
        return VARIABLES.fields_of_cases(
            target_fas=stored[:, self.rows],
            low_cut_hz=[spectra.low_cut_hz for spectra in self.by_case],
            energy_above_nyquist=self._lost_shares,
        )

    def warnings(self, longest_period: float) -> list[str]:
        """Return warnings of what the time steps and low cuts remove, up to `longest_period`, s."""
        lines = [
            f"synthesis.dt_s = {dt:g} cuts off more than {_MAX_LOST_SHARE:.0%} of the target's "
            f"energy, at the Nyquist frequency of {0.5 / dt:g} Hz, so peaks come out low. "
            "Use a shorter time step; energy_above_nyquist holds each case's share."
            for dt in sorted(set(self.time_steps[self._lost_shares > _MAX_LOST_SHARE].tolist()))
        ]
        # The default low cut of matched records lies beyond their range, where nothing is promised.
        cuts = (s.low_cut_hz for s in self.by_case if s.low_cut_hz != s.case.default_low_cut_hz)
        if 2 * max(cuts, default=0) * longest_period > 1 + 1e-9:
            lines.append(
                "The low cut lowers the response at periods beyond 1 / (2 low_cut_hz), and "
                "measures.periods_s reaches past that. Set a lower synthesis.low_cut_hz."
            )
        if any(not spectra.low_cut_hz and spectra.needs_low_cut for spectra in self.by_case):
            lines.append(
                "The target implies a permanent displacement, and synthesis.low_cut_hz is 0: long "
                "periods and displacements then depend on the record's length."
            )
        return lines
