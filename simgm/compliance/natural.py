"""What a target and its requirements change in records with `variability = "natural"`.

A code's minimum durations bound the envelopes that are drawn, and matched records get the low cut
of a processed recording.
"""

from dataclasses import replace
from functools import partial

from simgm.compliance.case_spec import stationary_duration
from simgm.compliance.criteria import Suite
from simgm.compliance.period_ranges import criteria, matched_range
from simgm.core.arrays import Array
from simgm.core.bands import AnyEnvelope
from simgm.core.errors import SimgmError
from simgm.records.case import Case
from simgm.spectra.response import ResponseTarget

# These are our choices. A design spectrum has more motion at long periods than recordings keep
# after their usual high-pass filter, and it would show as one slow lobe of displacement.
_LOW_CUT_HZ = 0.1
_LOW_CUT_CYCLES = 0.5  # at most, in the longest matched period, where the gain is then 0.996
# Factors on the minimum durations of an envelope. The first keeps a trapezoid's plateau itself at
# the limit, and the second allows for the noise, which scatters a record's duration.
_STATIONARY_MARGIN, _SIGNIFICANT_MARGIN = 1.04, 1.2


def _min_stretch(limits: Suite, envelope: AnyEnvelope, energies: Array) -> float:
    """Return the factor on the times of `envelope` at which it just has the minimum durations.

    `energies` (component, GRID_HZ) say how much each frequency counts in a significant duration.
    """
    factors = [0.0]
    if limits.min_stationary_s:
        factors.append(_STATIONARY_MARGIN * limits.min_stationary_s / stationary_duration(envelope))
    for end, seconds in ((0.75, limits.min_d5_75_s), (0.95, limits.min_d5_95_s)):
        if not seconds:
            continue
        for row, energy in enumerate(energies):
            duration = envelope.component(row).weighted(energy).significant_duration(end)
            factors.append(_SIGNIFICANT_MARGIN * seconds / duration)
    return max(factors)


def _refuse_stationary_part(case: Case) -> None:
    """Refuse a stationary part of band envelopes that follow the earthquake and the site.

    Their shape is drawn anew for each record, and the check knows only each record's stretch.
    """
    envelope = case.envelope
    if envelope.has_bands and envelope.keys_read(case.setting):
        raise SimgmError(
            "suite.min_stationary_s cannot be combined with synthesis.variability = 'natural' and "
            f"the envelope {envelope.label}, whose records have no stationary part. Set "
            "envelope.model = 'trapezoid', or ask for suite.min_d5_75_s instead."
        )


def with_natural_defaults(case: Case) -> Case:
    """Return a case of natural variability, with its bound on durations and its default low cut."""
    options = case.synthesis
    if case.get(Suite):
        limits = criteria(case).limits
        if limits.min_stationary_s:
            _refuse_stationary_part(case)
        if limits.min_stationary_s or limits.min_d5_75_s or limits.min_d5_95_s:
            case = replace(case, min_stretch=partial(_min_stretch, limits))
    # A Fourier target has the long periods of its own model, and its PSA depends on the low cut.
    if options.match != "none" and isinstance(case.target, ResponseTarget):
        longest = max(matched_range(case, name == "v")[1] for name in options.components)
        case = replace(case, default_low_cut_hz=min(_LOW_CUT_HZ, _LOW_CUT_CYCLES / longest))
    return case
