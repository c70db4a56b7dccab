"""Build the `SuiteSpec` of a case: its requirements, and the targets of each component or pair.

A target is a response spectrum, and also a power spectral density if the requirements limit that.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from simgm.compliance import period_ranges
from simgm.compliance.checks import longest_run
from simgm.compliance.criteria import Criteria
from simgm.compliance.power import SMOOTHING, STRONG_SHARES
from simgm.compliance.quantities import PAIR_NAMES, OscillatorGrid
from simgm.compliance.spec import ComponentTarget, PeriodRange, PowerTarget, SuiteSpec, log_spaced
from simgm.compliance.target_response import target_peaks
from simgm.core.arrays import Array
from simgm.core.bands import AnyEnvelope
from simgm.records.case import Case
from simgm.records.case_spectra import CaseSpectra
from simgm.spectra.response import ResponseTarget
from simgm.synthesis.length import envelope_for_length

_POWER_RANGE_HZ = (0.3, 24.0)  # SRP 3.7.1, appendix A
_POWER_PER_DECADE = 100  # our choice: as dense as the usual grid of periods
_ZPA_RATIO = 1.01  # our choice: the ratio to the PGA at which the zero-period acceleration starts
_STATIONARY_SHARE = 0.95  # our choice: the share of its peak power from which an envelope is steady


def _target_psa(spectra: CaseSpectra, row: int, grid: OscillatorGrid) -> Array:
    """Return the target PSA (oscillator) of component `row`, m/s2. At period 0 it is the PGA."""
    psa = np.empty(grid.periods.size)
    for damping in np.unique(grid.dampings).tolist():
        at_damping = (grid.dampings == damping) & (grid.periods > 0)
        peaks = target_peaks(spectra, grid.periods[at_damping], damping)[row]
        psa[at_damping] = peaks[:-1]
        psa[grid.periods == 0] = peaks[-1]
    return psa


def _derived_density(spectra: CaseSpectra, row: int, frequencies: Array) -> Array:
    """Return the power spectral density (m2/s3) of random motions that follow the target.

    It is 0.7 FAS^2 / (pi D5-75), since 70 % of the energy arrives in the strong motion. FAS^2 is
    averaged over 20 % to each side of `frequencies` (Hz), as a record's is.
    """
    band_frequencies = np.outer(frequencies, np.linspace(1 - SMOOTHING, 1 + SMOOTHING, 21))
    amplitudes = spectra.model_fas(band_frequencies.ravel())[spectra.rows[row]].reshape(
        band_frequencies.shape
    )
    d5_75_s = spectra.power_envelope.significant_duration(STRONG_SHARES[1])
    return np.ptp(STRONG_SHARES) * np.square(amplitudes).mean(axis=1) / (np.pi * d5_75_s)


def _zpa_frequency(spectra: CaseSpectra, row: int, highest: float) -> float:
    """Return the frequency (Hz) from which the target stays at its zero-period acceleration.

    The result lies between 24 Hz and `highest`.
    """
    frequencies = log_spaced(_POWER_RANGE_HZ[1], highest, _POWER_PER_DECADE)
    *psa, pga = target_peaks(spectra, 1 / frequencies)[row]
    amplified = frequencies[~(np.array(psa) <= _ZPA_RATIO * pga)]
    return float(amplified.max(initial=_POWER_RANGE_HZ[1]))


def _power_target(
    spectra: CaseSpectra, criteria: Criteria, row: int, checked_range: PeriodRange
) -> PowerTarget | None:
    """Return the target power spectral density of component `row`, or None if none is checked.

    A published target is used if the spectrum has one. Otherwise the target is derived from the
    FAS.
    """
    case, limits = spectra.case, criteria.limits
    vertical = case.synthesis.components[row] == "v"
    # The band that is averaged must end below the Nyquist frequency.
    highest = min(1 / checked_range[0], 0.5 / case.synthesis.dt_s / (1 + SMOOTHING))
    low, high = max(_POWER_RANGE_HZ[0], 1 / checked_range[1]), min(_POWER_RANGE_HZ[1], highest)
    frequencies = log_spaced(min(low, high), high, _POWER_PER_DECADE)
    published, count = None, frequencies.size
    if isinstance(case.target, ResponseTarget):
        published = case.target.power_density(frequencies, vertical)
    if published is not None and limits.min_power_ratio:
        return PowerTarget(frequencies, published, "min_power_ratio", count)
    if published is not None or not limits.min_derived_power_ratio:
        return None
    if limits.code.derived_power_to_zpa and highest > high:
        above = log_spaced(high, _zpa_frequency(spectra, row, highest), _POWER_PER_DECADE)
        frequencies = np.append(frequencies, above[1:])
    derived = _derived_density(spectra, row, frequencies)
    return PowerTarget(frequencies, derived, "min_derived_power_ratio", count)


def _component_targets(
    spectra: CaseSpectra, criteria: Criteria, method: str | None
) -> Iterator[ComponentTarget]:
    """Yield the target of any horizontal pair, and then of each component that is checked alone."""
    case, limits, quantity = spectra.case, criteria.limits, criteria.limits.quantity
    components: list[str] = list(case.synthesis.components)
    pair = [] if quantity == "component" else [components.index(name) for name in ("h1", "h2")]
    alone = [(name, [row], "component") for row, name in enumerate(components) if row not in pair]
    together = [(PAIR_NAMES[quantity], pair, quantity)] if pair else []
    for name, rows, compared_quantity in together + alone:
        vertical = name == "v"
        has_own_limit = vertical and limits.min_vertical_ratio is not None
        checked_range = period_ranges.period_range(case, vertical, method)
        yield ComponentTarget(
            name=name,
            rows=rows,
            quantity=compared_quantity,
            min_key="min_vertical_ratio" if has_own_limit else "min_ratio",
            checked_range=checked_range,
            matched_range=period_ranges.matched_range(case, vertical, method),
            defined_range=period_ranges.usual_range(case, vertical, fitted=True),
            psa=partial(_target_psa, spectra, rows[0]),
            power=_power_target(spectra, criteria, rows[0], checked_range),
        )


def spectra_for_check(case: Case) -> CaseSpectra:
    """Return the spectra from which a case's target is derived for checking its records.

    A response spectrum is the target as it stands, whatever the low cut. The response spectrum of
    a Fourier target does depend on the low cut.
    """
    if isinstance(case.target, ResponseTarget):
        case = replace(case, synthesis=case.synthesis.model_copy(update={"low_cut_hz": 0.0}))
    return CaseSpectra(case)


def suite_spec(spectra: CaseSpectra, method: str | None = None) -> SuiteSpec:
    """Return the requirements and targets that a case's suite is checked against.

    `method` is None for simulated records, and "match" or "scale" for recordings.
    """
    case, criteria = spectra.case, period_ranges.criteria(spectra.case, method)
    dampings = criteria.limits.damping or [period_ranges.target_damping(case)]
    targets, options = list(_component_targets(spectra, criteria, method)), case.synthesis
    return SuiteSpec(criteria, options.components, targets, dampings, options.dt_s)


def stationary_duration(envelope: AnyEnvelope) -> float:
    """Return the longest time (s) for which `envelope` stays near its peak power.

    Of band envelopes, the band near 3 Hz is used.
    """
    power = envelope.middle_band_power()
    return longest_run(power >= _STATIONARY_SHARE * power.max()) * envelope.length / power.size


def stationary_durations(spectra: CaseSpectra, duration_factors: Iterable[float]) -> list[float]:
    """Return the `stationary_duration` (s) of each record's envelope, given its stretch."""
    durations = []
    for factor in duration_factors:
        envelope = spectra.model_envelope.stretched(float(factor))
        if spectra.length_s:
            envelope = envelope_for_length(envelope, spectra.length_s)
        durations.append(stationary_duration(envelope))
    return durations
