"""A case's requirements, and the periods at which its records are compared with the target."""

import math
from collections.abc import Sequence

from simgm.compliance.criteria import Criteria, Suite, criteria_of
from simgm.compliance.spec import PeriodRange
from simgm.core.errors import SimgmError
from simgm.records.case import Case
from simgm.spectra.response import ResponseTarget

_USUAL_RANGE_S = (0.02, 10.0)  # our choice, and the range that SRP 3.7.1 checks
_MIN_STEPS_PER_PERIOD = 4  # our choice: at shorter periods, PSA depends much on interpolation
ROUNDING = 1 + 1e-9  # periods within this factor count as equal
# The limits without a [suite]. Recordings are matched to within 10 %, and nothing else has any.
_NO_LIMITS = {"min_ratio": False}
_WITHIN_A_TENTH = {"min_ratio": 0.9, "max_ratio": 1.1}


def has_target(case: Case) -> bool:
    """Return whether the case's records are compared with a response spectrum."""
    is_matched = case.synthesis.match != "none" or case.get(Suite) is not None
    return isinstance(case.target, ResponseTarget) or is_matched


def target_damping(case: Case) -> float:
    """Return the damping ratio of the case's target, or 5 % if that is a Fourier spectrum."""
    return case.target.oscillator_damping() if isinstance(case.target, ResponseTarget) else 0.05


def criteria(case: Case, method: str | None = None) -> Criteria:
    """Return the requirements on a case's records, with or without a `[suite]`.

    `method` is None for simulated records, and "match" or "scale" for recordings.
    """
    options = case.synthesis
    is_pair = {"h1", "h2"} <= set(options.components)
    given = case.get(Suite)
    near_fault = given.near_fault if given else None
    if near_fault is None:
        near_fault = method is None and case.is_near_fault
    codes_damping = given.code.damping if given else None
    applies = {
        "scaled_pairs": is_pair and method == "scale",
        "near_fault": is_pair and near_fault,
        "far_from_fault": is_pair and not near_fault,
        "simulated": method is None,
        "natural": method is None and options.variability == "natural",
        "generic_envelope": method is None and not case.envelope.keys_read(case.setting),
        "recorded": method is not None and given is not None,
        "scaled": method == "scale",
        "other_damping": codes_damping not in (None, target_damping(case)),
    }
    judge = "mean" if case.synthesis.match == "mean" else "each"
    default_keys = _WITHIN_A_TENTH | {"judge": judge} if method == "match" else _NO_LIMITS
    suite = given or Suite.model_validate(default_keys)
    conditions = {name for name, is_true in applies.items() if is_true}
    requirements = criteria_of(suite, conditions, case.synthesis.match_to)
    return requirements if given else requirements._replace(given=frozenset())


def target_ranges(case: Case, vertical: bool) -> tuple[PeriodRange, PeriodRange]:
    """Return two ranges of periods (s): where the target is trusted, and where it has values.

    The second is wider if the spectrum is continued past the periods that its source defines.
    """
    if not isinstance(case.target, ResponseTarget):
        return (0.0, math.inf), (0.0, math.inf)
    target = case.target.for_direction(vertical)
    return target.valid_range(case.setting), target.fitted_range(case.setting)


def usual_range(case: Case, vertical: bool, fitted: bool = False) -> PeriodRange:
    """Return the target's range of periods (s), limited to 0.02 to 10 s and by the time step.

    The range is where the target is trusted, or with `fitted`, wherever it has values.
    """
    trusted_range, fitted_range = target_ranges(case, vertical)
    target_range = fitted_range if fitted else trusted_range
    shortest = max(_USUAL_RANGE_S[0], _MIN_STEPS_PER_PERIOD * case.synthesis.dt_s, target_range[0])
    longest = min(_USUAL_RANGE_S[1], target_range[1])
    if shortest >= longest and math.isfinite(
        target_range[1]
    ):  # the target lies outside the usual range
        return target_range
    return shortest, longest


def _within_target(case: Case, vertical: bool, key: str, span: Sequence[float]) -> PeriodRange:
    """Return `span` (s), or refuse it under the name `key` if the target does not cover it."""
    (low, high), defined = span, target_ranges(case, vertical)[1]
    if not defined[0] / ROUNDING <= low < high <= defined[1] * ROUNDING:
        raise SimgmError(
            f"{key}, {low:g} to {high:g} s, must lie within the periods of "
            f"{case.target.label}, {defined[0]:g} to {defined[1]:g} s."
        )
    return low, high


def _has_vertical_table(case: Case) -> bool:
    target = case.target
    return isinstance(target, ResponseTarget) and target.for_direction(True) is not target


def fixed_range(case: Case) -> PeriodRange | None:
    """Return the range of periods (s) of a code that fixes it for all buildings, or else None."""
    suite = case.get(Suite)
    if suite is None or suite.period_range_s or suite.period_range_factors:
        return None
    span = suite.code.limits.get("period_range_s")
    return (span[0], span[1]) if span else None


def _vertical_table_range(case: Case) -> PeriodRange:
    """Return the periods (s) at which a vertical with its own table is checked."""
    if not (fixed := fixed_range(case)):
        return usual_range(case, True)
    low, high = target_ranges(case, True)[1]
    return max(low, fixed[0]), min(high, fixed[1])


def period_range(case: Case, vertical: bool = False, method: str | None = None) -> PeriodRange:
    """Return the shortest and longest period (s) at which records are compared with the target.

    Raises SimgmError if the target is not defined over that range.
    """
    requirements = criteria(case, method) if case.get(Suite) else None
    span: Sequence[float]
    if requirements and vertical and requirements.limits.vertical_period_range_s:
        key, span = "suite.vertical_period_range_s", requirements.limits.vertical_period_range_s
    elif vertical and _has_vertical_table(case):
        key, span = "The vertical's range", _vertical_table_range(case)
    elif requirements and requirements.limits.period_range_s:
        key, span = (
            "The range of [suite], or its period_range_s",
            requirements.limits.period_range_s,
        )
        if requirements.covers_all_periods:
            low, high = _within_target(case, vertical, key, span)
            shortest, longest = usual_range(case, vertical)
            span = min(low, shortest), max(high, longest)
    else:
        key = "synthesis.period_range_s"
        span = case.synthesis.period_range_s or usual_range(case, vertical)
    return _within_target(case, vertical, key, span)


def matched_range(case: Case, vertical: bool, method: str | None = None) -> PeriodRange:
    """Return `period_range`, widened by whatever synthesis.period_range_s adds to a suite's."""
    checked, requested = period_range(case, vertical, method), case.synthesis.period_range_s
    if not requested or (vertical and _has_vertical_table(case)):
        return checked
    low, high = _within_target(case, vertical, "synthesis.period_range_s", requested)
    return min(low, checked[0]), max(high, checked[1])


def target_name(case: Case) -> str:
    """Name the target spectrum, with the keys that define it, for display beside a result."""
    keys = case.target.model_dump(exclude_defaults=True, exclude={"table", "own"})
    shown = [
        f"{key} = {value:g}" if isinstance(value, float) else f"{key} = {value}"
        for key, value in keys.items()
        if isinstance(value, str | int | float)
    ]
    if periods := keys.get("periods_s"):
        shown.append(f"{len(periods)} periods, peak {max(keys['psa_g']):.3g} g")
    if case.target.depends_on_earthquake:
        shown.append(f"Mw {case.setting.moment_magnitude:.3g}")
    return case.target.label + (f" ({', '.join(shown)})" if shown else "")
