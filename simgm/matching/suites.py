"""Match the records of a suite, simulated or recorded, so that it meets a code's requirements.

Each component or horizontal pair is treated in turn. Each record is scaled to the middle of a
tolerance band about the target, and is then changed as little as possible until its spectrum lies
in that band, under constraints on correlation, duration and power spectral density. If the code
limits the difference between the two horizontal directions, their mean spectra are then balanced
and the suite is matched again. Records are (component, time), in m/s2.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from simgm.compliance.directions import component_spectra, deviations
from simgm.compliance.power import SRP_ESTIMATOR, PsdEstimator, StrongMotionPsd
from simgm.compliance.quantities import OscillatorGrid, SpectrumCalculator
from simgm.compliance.spec import ComponentTarget, SuiteSpec, log_spaced
from simgm.core.arrays import Array, within
from simgm.matching import tolerance_bands
from simgm.matching.constraints import (
    Constraint,
    MaximumCorrelation,
    MinimumDuration,
    MinimumPower,
    duration_constraints,
)
from simgm.matching.record_matching import Attempt, Constraints, RecordMatcher, ToleranceBand

# These are our choices. Margins let a suite pass in a reviewer's program too, at the cost of a
# larger change to the records. The first three are factors on a limit.
_CORRELATION_MARGIN = 0.8
_DURATION_MARGIN = 1.05
_POWER_MARGIN = 1.2
NEARLY_MET = 0.01  # a violation, in ln units, that is still within the margins
# Reviewers estimate power spectral density in other ways too. So the power must not be leakage from
# the ends of the strong motion, lie between the frequencies of a short transform, or vanish from a
# longer window. These estimators are therefore constrained as well, each with its margin.
_HARD_POWER_MARGINS = {PsdEstimator(width=0.13, is_padded=False): 1.15}
_SOFT_POWER_MARGINS = {
    PsdEstimator(width=0.1, taper=0.05): 1.1,
    PsdEstimator(shares=(0.05, 0.95), taper=0.05): 1.15,
}
_PREFERRED_CORRELATION = 0.15  # of simulated components; just under the 0.16 of SRP 3.7.1
_DURATION_TOLERANCE = 0.05  # of a recording's D5-95, by which each of its ends may move
# Balancing brings each horizontal's mean PSA within this factor of the mean of both. That is well
# inside the 10 % of ASCE 7, since matching afterwards parts them again.
_BALANCE_TOLERANCE = 1.03
_BALANCE_PER_DECADE = 80  # periods; a mean spectrum is smooth, so few will do
_BALANCE_ROUNDS = 4  # of balancing and matching again; bounds the time that is spent
_BALANCE_MARGIN = 0.9  # a factor on suite.max_direction_deviation
# The band's upper edge is at least this times the PSA of a pulse or fling step alone, so that
# matching does not try to cancel it.
_DETERMINISTIC_HEADROOM = 1.3


def _power_constraints(
    spec: SuiteSpec, target: ComponentTarget, margins: dict[PsdEstimator, float]
) -> Iterator[Constraint]:
    """Yield a minimum on power spectral density for each estimator, if `target` has one."""
    if target.power:
        min_density = getattr(spec.criteria.limits, target.power.key) * target.power.density
        for estimator, margin in margins.items():
            yield MinimumPower(target.power.frequencies, margin * min_density, spec.dt, estimator)


def required_constraints(
    spec: SuiteSpec, target: ComponentTarget, others: Array
) -> Iterator[Constraint]:
    """Yield the constraints that the suite's requirements impose, with margins.

    `others` (component, time) are the record's components that are already matched.
    """
    limits = spec.criteria.limits
    if limits.max_correlation:
        yield MaximumCorrelation(others, _CORRELATION_MARGIN * limits.max_correlation)
    for end, seconds in ((0.75, limits.min_d5_75_s), (0.95, limits.min_d5_95_s)):
        if seconds:
            yield MinimumDuration((0.05, end), math.ceil(_DURATION_MARGIN * seconds / spec.dt))
    yield from _power_constraints(spec, target, {SRP_ESTIMATOR: _POWER_MARGIN})


def _keeps_durations(spec: SuiteSpec) -> bool:
    """Return whether each record has a duration of its own, as recordings and natural ones do."""
    conditions = spec.criteria.conditions
    return "natural" in conditions or "simulated" not in conditions


def soft_constraints(
    spec: SuiteSpec, target: ComponentTarget, unmatched: Array, others: Array, deterministic: Array
) -> Iterator[Constraint]:
    """Yield the constraints that are preferred but not required.

    A recording or a natural record keeps the duration of `unmatched`. Any other stays uncorrelated
    with its `others`, unless it has a pulse or a fling step in `deterministic`.
    """
    yield from _power_constraints(spec, target, _SOFT_POWER_MARGINS)
    if _keeps_durations(spec):
        yield from duration_constraints(unmatched, _DURATION_TOLERANCE)
    elif not deterministic.any():
        yield MaximumCorrelation(others, _PREFERRED_CORRELATION)


def _record_bands(band: ToleranceBand, spectra: Array, match_mean: bool) -> list[ToleranceBand]:
    """Return a tolerance band for each record, given their `spectra` (record, oscillator).

    If only the mean is matched, each record keeps its ratio to the mean spectrum.
    """
    if not match_mean:
        return [band] * len(spectra)
    return [band.times(spectrum / spectra.mean(axis=0)) for spectrum in spectra]


def with_headroom(
    band: ToleranceBand, calculator: SpectrumCalculator, deterministic: Array
) -> ToleranceBand:
    """Return `band` with its upper edge above the PSA of any pulse or fling step alone."""
    if not deterministic.any():
        return band
    min_upper = _DETERMINISTIC_HEADROOM * calculator.exact(deterministic)
    return band._replace(upper=np.maximum(band.upper, min_upper))


def _balance_directions(
    records: list[Array], deterministic: Sequence[Array], spec: SuiteSpec
) -> None:
    """Change `records` in place, so that h1 and h2 have nearly the same mean spectrum."""
    span = next(target.checked_range for target in spec.targets if target.name != "v")
    grid = OscillatorGrid.of([log_spaced(*span, _BALANCE_PER_DECADE)], spec.dampings[:1])
    calculator = SpectrumCalculator(grid, "component", spec.dt)
    spectra = np.array([[calculator.exact(r[[row]]) for r in records] for row in spec.horizontals])
    mean = spectra.mean(axis=(0, 1))
    lower, upper = mean / _BALANCE_TOLERANCE, mean * _BALANCE_TOLERANCE
    band = ToleranceBand("component", grid, lower, upper, floor=0 * mean, ceiling=np.inf * mean)
    for row, row_spectra in zip(spec.horizontals, spectra, strict=True):
        record_bands = _record_bands(band, row_spectra, True)
        for record, fixed_part, record_band in zip(
            records, deterministic, record_bands, strict=True
        ):
            soft: list[Constraint] = []
            if _keeps_durations(spec):
                soft += duration_constraints(record[[row]], _DURATION_TOLERANCE)
            matcher = RecordMatcher(record[[row]], spec.dt, record_band, fixed_part[[row]])
            record[[row]] = matcher.match(Constraints(soft=soft)).record


def _best_attempt(
    matcher: RecordMatcher,
    spec: SuiteSpec,
    target: ComponentTarget,
    scaled: Array,
    others: Array,
    deterministic: Array,
) -> Attempt:
    """Match one record under all constraints, and if that fails, under the required ones only."""
    required = list(required_constraints(spec, target, others))
    soft = list(soft_constraints(spec, target, scaled, others, deterministic))
    hard = [*required, *_power_constraints(spec, target, _HARD_POWER_MARGINS)]
    attempts = [matcher.match(Constraints(hard, soft))]
    if attempts[0].violation > NEARLY_MET:
        attempts.append(matcher.match(Constraints(required)))
    return min(attempts, key=lambda attempt: attempt.violation)


def _lacks_high_frequency_power(record: Array, spec: SuiteSpec, target: ComponentTarget) -> bool:
    """Return whether `record` has too little power at any checked frequency above 24 Hz."""
    if not (power := target.power):
        return False
    min_density = getattr(spec.criteria.limits, power.key) * power.density
    densities = np.array(
        [StrongMotionPsd(row, spec.dt, power.frequencies).density for row in record]
    )
    return bool((densities < min_density)[:, power.count_to_24_hz :].any())


def _match(
    records: list[Array], deterministic: Sequence[Array], spec: SuiteSpec, match_mean: bool
) -> Array:
    """Scale and match `records` in place, and return the scale factors (record, component)."""
    is_simulated = "simulated" in spec.criteria.conditions
    extension = tolerance_bands.SIMULATED if is_simulated else tolerance_bands.RECORDED
    if "natural" in spec.criteria.conditions:
        extension = tolerance_bands.NATURAL
    factors, matched_rows = np.ones((len(records), len(spec.components))), list[int]()
    for target in spec.targets:
        band = tolerance_bands.tolerance_band(spec, target, extension, len(records))
        calculator, rows = SpectrumCalculator(band.grid, band.quantity, spec.dt), target.rows
        spectra = np.array([calculator.exact(record[rows]) for record in records])
        misfits = np.log(band.middle / spectra)[:, within(band.grid.periods, *target.matched_range)]
        record_factors = np.exp(misfits.mean(axis=1))
        if match_mean and is_simulated:  # one factor for all keeps their scatter in amplitude
            record_factors[:] = np.exp(misfits.mean())
        factors[:, rows] = record_factors[:, None]
        record_bands = _record_bands(band, spectra * record_factors[:, None], match_mean)
        up_to_24_hz = target._replace(power=target.power.to_24_hz if target.power else None)
        for record, fixed_part, factor, record_band in zip(
            records, deterministic, record_factors, record_bands, strict=True
        ):
            scaled = factor * (record[rows] - fixed_part[rows]) + fixed_part[rows]
            record_band = with_headroom(record_band, calculator, fixed_part[rows])
            matcher = RecordMatcher(scaled, spec.dt, record_band, fixed_part[rows])
            best = _best_attempt(
                matcher, spec, up_to_24_hz, scaled, record[matched_rows], fixed_part
            )
            # Power above 24 Hz is constrained only if it falls short, so that a seed still gives
            # the same records where they had enough.
            if _lacks_high_frequency_power(best.record, spec, target):
                best = _best_attempt(
                    matcher, spec, target, scaled, record[matched_rows], fixed_part
                )
            record[rows] = best.record
        matched_rows += rows
    return factors


def directions_differ(records: list[Array], spec: SuiteSpec, margin: float) -> bool:
    """Return whether h1 and h2 differ by more than `margin` times any limit on that."""
    if (limit := spec.criteria.limits.max_direction_deviation) is None:
        return False
    return bool(deviations(component_spectra(records, spec)[1]).max() > margin * limit)


def match_suite(
    records: Sequence[Array], deterministic: Sequence[Array], spec: SuiteSpec, match_mean: bool
) -> tuple[list[Array], Array]:
    """Return the matched `records`, and the factors (record, component) that first scaled them.

    `deterministic` holds each record's pulse and fling step, or zeros. That part is neither scaled
    nor filtered. With `match_mean`, only the mean spectrum is matched, and records keep their
    scatter.
    """
    matched = [record.astype(float) for record in records]
    is_simulated = "simulated" in spec.criteria.conditions
    is_pair = len(spec.targets[0].rows) == 2
    has_deterministic = any(each.any() for each in deterministic)
    if (
        is_simulated
        and spec.criteria.limits.code.balances_axes
        and is_pair
        and not has_deterministic
    ):
        _balance_directions(matched, deterministic, spec)
    factors = _match(matched, deterministic, spec, match_mean)
    for balance_round in range(_BALANCE_ROUNDS):
        # A suite that meets the limit is left alone. One that is changed gets a margin.
        if not directions_differ(matched, spec, _BALANCE_MARGIN if balance_round else 1.0):
            break
        _balance_directions(matched, deterministic, spec)
        factors *= _match(matched, deterministic, spec, match_mean)
    return matched, factors
