"""The band of PSA into which matching brings a suite's records.

Within the checked range of periods, the band lies inside the code's limits with a margin, and as
near to the target as they allow. Outside that range it widens gradually, and has no hard limits.
"""

import math
from typing import NamedTuple

import numpy as np

from simgm.compliance.spec import ComponentTarget, SuiteSpec, log_spaced
from simgm.core.arrays import Array, within
from simgm.matching.record_matching import ToleranceBand

# These are our choices.
# Margins inside the limits, in ln units, for other programs' grids and integrators. One record's
# spectrum has narrow dips, which a mean's has not.
_MARGIN, _DIPS_MARGIN, _CEILING_MARGIN = 0.02, 0.03, 0.012
_CENTRED_LOWER = 0.955  # about 1 / sqrt(_WIDTH), which centres the band on the target
# The band's upper edge over its lower. A narrower band takes more change to the record, and a
# check of power spectral density needs more room.
_WIDTH, _WIDTH_WITH_POWER = 1.095, 1.15
_PGA_WIDTH = 1.25  # wider, since the requirements only put a minimum on the PGA
# Periods a decade are this over the damping ratio. A spectrum dips by up to 2 % between them.
_PER_DECADE_TIMES_DAMPING = 10.0
_MIN_PER_DECADE, _MAX_PER_DECADE = 100, 400  # the check's usual grid, and a bound on the work
_COARSER_OUTSIDE = 3  # no limit applies outside the range, so fewer periods will do
_LONG_PERIOD_FACTOR = 1.5  # by which matching extends past the range's end


class RangeExtension(NamedTuple):
    """How matching continues outside the range of periods, so that the spectrum has no jump."""

    short_period_factor: float  # by which matching extends below the range's start
    widening: float  # of each edge of the band, in ln PSA for each ln unit of period outside
    pga_widening: float = 1.0  # a factor on each edge of the PGA's band


# Our choices. Simulated records follow the target at all short periods. Recordings are released
# quickly, so that they change little outside the range. Natural records keep most of their own
# shape there, but none strays so far that it fails to excite a structure's higher modes.
SIMULATED = RangeExtension(math.inf, 0.06)
RECORDED = RangeExtension(1.5, 0.8)
NATURAL = RangeExtension(math.inf, 0.3, 1.3)


def _periods(target: ComponentTarget, damping: float, extension: RangeExtension) -> Array:
    """Return the periods (s) that are matched at one damping, in rising order."""
    per_decade = min(max(_PER_DECADE_TIMES_DAMPING / damping, _MIN_PER_DECADE), _MAX_PER_DECADE)
    low, high = target.matched_range
    shortest, longest = (
        max(low / extension.short_period_factor, target.defined_range[0]),
        min(high * _LONG_PERIOD_FACTOR, target.defined_range[1]),
    )
    below = log_spaced(min(shortest, low), low, per_decade / _COARSER_OUTSIDE)[:-1]
    above = log_spaced(high, max(longest, high), per_decade / _COARSER_OUTSIDE)[1:]
    return np.union1d(
        np.concatenate([below, log_spaced(low, high, per_decade), above]), target.checked_range
    )


def _levels(
    spec: SuiteSpec, target: ComponentTarget, count: int
) -> tuple[float, float, float, float]:
    """Return the band's lower and upper edge, and the hard floor and ceiling.

    All four are ratios to the target, within the checked range, for a suite of `count` records.
    """
    limits = spec.criteria.limits
    max_ratio = limits.max_ratio or math.inf
    min_ratio = spec.min_ratio(target) or 0.0
    if limits.longest_run_under_1 is not None and max_ratio > _WIDTH:
        min_ratio = max(min_ratio, 1.0)  # no point under 1 makes no run, on any grid
    # No margin may take more than a sixth of the gap between the limits.
    max_margin = math.log(max_ratio / min_ratio) / 6 if min_ratio else math.inf
    margin = _MARGIN if limits.judge == "mean" and count > 1 else _DIPS_MARGIN
    floor = min_ratio * math.exp(min(margin, max_margin))
    ceiling = max_ratio / math.exp(min(_CEILING_MARGIN, max_margin))
    width = _WIDTH_WITH_POWER if target.power else _WIDTH
    upper = min(max(floor, _CENTRED_LOWER, limits.min_average_ratio or 0) * width, ceiling)
    return max(floor, upper / width), upper, floor, ceiling


def tolerance_band(
    spec: SuiteSpec, target: ComponentTarget, extension: RangeExtension, count: int
) -> ToleranceBand:
    """Return the band (m/s2) for one component or pair, in a suite of `count` records."""
    grid = spec.with_pga([_periods(target, damping, extension) for damping in spec.dampings])
    periods, target_psa = grid.periods[1:], target.psa(grid)
    lower, upper, floor, ceiling = _levels(spec, target, count)
    ln_distance_outside = np.log(
        np.maximum(target.matched_range[0] / periods, periods / target.matched_range[1])
    ).clip(0)
    widening = np.exp(extension.widening * ln_distance_outside)
    is_checked = within(periods, *target.checked_range)
    ratios = [
        lower / widening,
        upper * widening,
        floor * is_checked,
        np.where(is_checked, ceiling, np.inf),
    ]
    min_pga = (spec.criteria.limits.min_pga_ratio or 0) * math.exp(_MARGIN)
    matches_pga = min_pga or math.isinf(extension.short_period_factor)
    if np.isnan(target_psa[0]) or not matches_pga:
        grid = grid._replace(periods=periods, dampings=grid.dampings[1:])
        bounds = [target_psa[1:] * ratio for ratio in ratios]
    else:
        pga_lower = max(lower, min_pga)
        pga_upper = pga_lower * _PGA_WIDTH * extension.pga_widening
        pga_ratios = (max(pga_lower / extension.pga_widening, min_pga), pga_upper, min_pga, np.inf)
        bounds = [target_psa * np.append(*both) for both in zip(pga_ratios, ratios, strict=True)]
    lowers, uppers, floors, ceilings = bounds
    return ToleranceBand(
        target.quantity, grid, lowers, uppers, floors, ceilings, spec.is_band_limited
    )
