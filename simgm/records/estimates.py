"""The random-vibration estimates of a group of cases: the `rvt_*` variables of a result.

The methods themselves are in `simgm.rvt`. The evolutionary method takes each case's envelope, and
also gives quantiles. The classic methods take only a duration, and solve many cases at once.
"""

from collections import defaultdict
from functools import partial

import numpy as np

from simgm.core.arrays import Array
from simgm.core.units import ARIAS_FACTOR
from simgm.core.variables import SPECTRAL, Fields, Variable, VariableTable, stack_cases
from simgm.records.case import Case
from simgm.records.case_spectra import CaseSpectra
from simgm.records.group_spectra import GroupSpectra
from simgm.records.methods import synthesis_method
from simgm.records.options import EVOLUTIONARY, Measures, Rvt
from simgm.rvt.classic import CLASSIC_METHODS, StationaryMotions, classic_peaks, classic_warnings
from simgm.rvt.evolutionary import evolutionary_peaks
from simgm.rvt.moments import PGA, PGV, Responses, ground_energy
from simgm.rvt.resonances import FilteredPower, energy_correction, ringing_correction

NO_ESTIMATES = (
    "A case with site_response.method = 'nonlinear' has no random-vibration estimates. Use "
    "'linear' or 'equivalent-linear' for them."
)

_SCOPE = "for one component with random amplitudes, and with no variability, pulses or matching"
_PEAKS = {
    "psa": (SPECTRAL, "m s-2", "pseudo-spectral acceleration"),
    "pga": ((), "m s-2", "peak ground acceleration"),
    "pgv": ((), "m s-1", "peak ground velocity"),
}
# The variables of `simgm.check`, which end in these words: their meaning, and whether each
# random-vibration method has its own.
_COMPARISONS = {
    "ratio": ("estimate over the simulated mean", True),
    "ratio_low": ("lower end of the ratio's confidence interval", True),
    "ratio_high": ("upper end of the ratio's confidence interval", True),
    "simulated": ("mean of the simulated records", False),
    "estimated": ("random-vibration estimate", True),
}


def _peak_variables(name: str, dims: tuple[str, ...], units: str, words: str) -> VariableTable:
    """Declare one peak's mean and quantiles, and its comparison with simulated records."""
    declared = {
        f"rvt_{name}": Variable(("component", *dims), units, f"expected {words}", comment=_SCOPE),
        f"rvt_{name}_quantile": Variable(
            ("component", "probability", *dims), units, f"quantile of {words}", comment=_SCOPE
        ),
    }
    for ending, (meaning, is_by_method) in _COMPARISONS.items():
        declared[f"{name}_{ending}"] = Variable(
            ("rvt_method",) * is_by_method + ("direction", *dims),
            "1" if ending.startswith("ratio") else units,
            f"{name.upper()}: {meaning}",
        )
    return VariableTable(**declared)


VARIABLES = VariableTable(
    *(_peak_variables(name, *description) for name, description in _PEAKS.items()),
    rvt_arias=Variable(("component",), "m s-1", "expected Arias intensity"),
    rvt_rock_psa=Variable(("component", *SPECTRAL), "m s-2", "rock outcrop's expected PSA"),
    rvt_rock_pga=Variable(("component",), "m s-2", "rock outcrop's expected PGA"),
    rvt_duration=Variable((), "s", "duration that the random-vibration method takes"),
)


def _classic_duration(spectra: CaseSpectra, rvt: Rvt) -> tuple[float, bool]:
    """Return the duration, s, that a classic method takes, and whether the records have it too."""
    case = spectra.case
    if CLASSIC_METHODS[rvt.method].effective_duration:
        return spectra.power_envelope.effective_duration(), True
    may_take_model_duration = rvt.duration == "model" and not case.envelope.has_set_duration()
    if may_take_model_duration and (model_duration := case.target.model_duration(case.setting)):
        return model_duration, False
    return synthesis_method(case).shaking_duration(spectra), True


def has_estimates(case: Case) -> bool:
    """Return whether random-vibration theory can describe the case's motion."""
    return all(effect.has_estimates for effect in case.site_effects)


class Estimates:
    """The expected peaks of a group of cases, by the random-vibration method that `rvt` names.

    They are for the motion after any site effects, unless `on_rock`.
    """

    def __init__(
        self, group: GroupSpectra, measures: Measures, rvt: Rvt, on_rock: bool = False
    ) -> None:
        self._group, self._measures, self._rvt = group, measures, rvt
        self._power, self._on_rock = group.power.copy(), on_rock
        self.warnings: list[str] = []
        self.differs_from_records = False  # in the duration of shaking
        count, rows, _ = self._power.shape
        self._quantiles = rvt.quantiles if rvt.method == EVOLUTIONARY else []
        # (case, row, the mean and then any quantiles, the oscillators and then PGA and PGV)
        size = len(measures.periods_s) * len(measures.damping) + 2
        self._peaks = np.empty((count, rows, 1 + len(self._quantiles), size))
        self._durations = np.empty(count)
        self._time_steps = group.time_steps
        if rvt.method != EVOLUTIONARY and rvt.highest_frequency_hz:
            self._time_steps = np.full(count, 0.5 / rvt.highest_frequency_hz)
        self._corrections = np.ones((count, rows, size))
        self._has_resonances = np.zeros((count, rows), bool)
        self._site_fields = [] if on_rock else [self._apply_site_effects(i) for i in range(count)]
        if rvt.method == EVOLUTIONARY:
            self._solve_evolutionary()
        else:
            self._solve_classic()
        self._peaks *= self._corrections[:, :, None]

    def _resonance_correction(self, index: int, row: int, filtered: FilteredPower) -> Array:
        """Return the factors on one row's peaks for resonances that are finer than the grid.

        The classic methods keep the rock motion's duration, as they are published.
        """
        responses = self._responses(float(self._time_steps[index]))
        factors = energy_correction(filtered, responses)
        if self._rvt.method == EVOLUTIONARY:
            envelope = self._group.by_case[index].row_envelopes[row]
            factors *= ringing_correction(filtered, envelope, responses)
        return factors

    def _ground_peaks(self, index: int, row: int, powers: Array) -> Array:
        """Return the expected peak for each row of `powers`, in the shaking of one case's row."""
        spectra = self._group.by_case[index]
        responses = Responses((1.0,), (0.05,), float(self._time_steps[index]))  # any will do
        if self._rvt.method == EVOLUTIONARY:
            envelope = spectra.row_envelopes[row]
            return np.array([evolutionary_peaks(p, envelope, responses)[0, PGA] for p in powers])
        setting, target = spectra.case.setting, spectra.case.target
        region, distance = target.duration_table_region_and_distance(setting)
        values = (_classic_duration(spectra, self._rvt)[0], setting.moment_magnitude, distance)
        durations, magnitudes, distances = np.outer(values, np.ones(len(powers)))
        region = self._rvt.region or region
        shaking = StationaryMotions(powers, durations, magnitudes, distances, region)
        return classic_peaks(self._rvt.method, shaking, responses)[:, PGA]

    def _apply_site_effects(self, index: int) -> Fields:
        """Carry one case's spectra through its site effects, and return the effects' variables."""
        spectra, fields = self._group.by_case[index], Fields()
        case, power = spectra.case, self._power[index]
        for effect in case.site_effects if has_estimates(case) else ():
            rows = [
                effect.surface_spectrum(power[i], case, name, partial(self._ground_peaks, index, i))
                for i, name in enumerate(spectra.row_components)
            ]
            for i, row in enumerate(rows):
                if row.transfer:
                    self._has_resonances[index, i] = True
                    filtered = FilteredPower(power[i], row.power, row.transfer, effect.decay_time)
                    self._corrections[index, i] *= self._resonance_correction(index, i, filtered)
            power[:] = [row.power for row in rows]
            self.warnings += [line for row in rows for line in row.warnings]
            for name, field in rows[0].fields.items():
                values = np.array([rows[i].fields[name].values for i in spectra.rows])
                fields[name] = field._replace(values=values)
        return fields

    def _responses(self, dt: float) -> Responses:
        return Responses(tuple(self._measures.periods_s), tuple(self._measures.damping), dt)

    def _solve_evolutionary(self) -> None:
        envelopes = [spectra.row_envelopes for spectra in self._group.by_case]  # faster together
        for spectra, by_row, powers, peaks, resonant in zip(
            self._group.by_case,
            envelopes,
            self._power,
            self._peaks,
            self._has_resonances,
            strict=True,
        ):
            responses = self._responses(spectra.case.synthesis.dt_s)
            jagged = spectra.case.target.is_jagged()
            for row, power in enumerate(powers):
                peaks[row] = evolutionary_peaks(
                    power,
                    by_row[row],
                    responses,
                    self._quantiles,
                    jagged,
                    resonant[row],
                    dict(spectra.inversions[row].solutions) if spectra.inversions else None,
                )

    def _solve_classic(self) -> None:
        """Solve together the cases that share a time step and a region's table of durations."""
        batches, method = defaultdict(list), self._rvt.method
        for index, spectra in enumerate(self._group.by_case):
            case = spectra.case
            duration, is_shared = _classic_duration(spectra, self._rvt)
            self.differs_from_records |= not is_shared
            region, distance = case.target.duration_table_region_and_distance(case.setting)
            values = (index, duration, case.setting.moment_magnitude, distance)
            batches[float(self._time_steps[index]), self._rvt.region or region].append(values)
        for (dt, region), members in batches.items():
            indices, durations, magnitudes, distances = np.transpose(members)
            indices, responses = indices.astype(int), self._responses(dt)
            self._durations[indices] = durations
            for row, power in enumerate(self._power[indices].swapaxes(0, 1)):
                shaking = StationaryMotions(power, durations, magnitudes, distances, region)
                self._peaks[indices, row, 0] = classic_peaks(method, shaking, responses)
            self.warnings += classic_warnings(method, shaking, responses)

    def _peak_fields(self, peaks: Array, ending: str) -> Fields:
        psa = self._responses(1.0).spectra(peaks)  # which only reshapes, whatever the time step
        values = {"psa": psa, "pga": peaks[..., PGA], "pgv": peaks[..., PGV]}
        fields = VARIABLES.fields_of_cases(**{f"rvt_{k}{ending}": v for k, v in values.items()})
        return {name: f.with_attributes(method=self._rvt.method) for name, f in fields.items()}

    def fields(self) -> Fields:
        rows = self._group.rows
        peaks = self._peaks[:, rows]
        fields = self._peak_fields(peaks[:, :, 0], "")
        if self._quantiles:
            fields |= self._peak_fields(peaks[:, :, 1:], "_quantile")
        arias = ARIAS_FACTOR * ground_energy(self._power, self._time_steps)
        fields |= VARIABLES.fields_of_cases(rvt_arias=arias[:, rows])
        if self._rvt.method != EVOLUTIONARY:
            fields |= VARIABLES.fields_of_cases(rvt_duration=self._durations)
        cases = [spectra.case for spectra in self._group.by_case]
        if self._on_rock or not any(case.site_effects for case in cases):
            return fields
        rock = Estimates(self._group, self._measures, self._rvt, on_rock=True).fields()
        on_rock = {f"rvt_rock_{name}": rock[f"rvt_{name}"].values for name in ("psa", "pga")}
        on_rock_fields = VARIABLES.fields_of_cases(**on_rock)
        for field in on_rock_fields.values():
            field.values[[not case.site_effects for case in cases]] = np.nan
        fields |= on_rock_fields | stack_cases(self._site_fields)
        for field in fields.values():
            field.values[[not has_estimates(case) for case in cases]] = np.nan
        return fields
