"""The options that exclude each other, as one table."""

from collections.abc import Callable
from typing import NamedTuple

from simgm.core.errors import SimgmError
from simgm.multisite.keys import ArrayTable
from simgm.near_fault.keys import near_fault_keys
from simgm.records.case import Case
from simgm.seismology.recorded import FromRecording


class Option(NamedTuple):
    """A choice in a scenario. `is_used` returns a true value for a case that makes it."""

    name: str  # as a message calls it
    is_used: Callable[[Case], object]


class Conflict(NamedTuple):
    """`option` cannot be combined with any of `others`. `reason` ends the message."""

    option: Option
    others: tuple[Option, ...]
    reason: str


_EXACT = Option("synthesis.amplitudes = 'exact'", lambda case: case.synthesis.amplitudes == "exact")
_MATCH = Option("synthesis.match", lambda case: case.synthesis.match != "none")
_VARIABILITY = Option("synthesis.variability", lambda case: case.synthesis.variability != "none")
_OTHER_VARIABILITY = Option(
    "synthesis.variability = 'total' or 'within-event'",
    lambda case: case.synthesis.variability not in ("none", "natural"),
)
_SET_LENGTH = Option(
    "synthesis.length_s", lambda case: case.synthesis.length_s not in (None, "full")
)
_ROTD100 = Option("synthesis.match_to = 'rotd100'", lambda case: case.aims_at_rotd100)
_VERTICAL_ALONE = Option(
    "synthesis.components = ['v']", lambda case: case.synthesis.components == ["v"]
)
_PULSES = Option("synthesis.pulses", lambda case: near_fault_keys(case).pulses != "none")
_AZIMUTH = Option("synthesis.h1_azimuth_deg", lambda case: near_fault_keys(case).h1_azimuth_deg)
_DISPLACEMENT = Option("synthesis.permanent_displacement", lambda case: case.permanent_displacement)
_DISLOCATION = Option(
    "synthesis.permanent_displacement = 'dislocation'",
    lambda case: near_fault_keys(case).permanent_displacement == "dislocation",
)
_ARRAY = Option("[array]", lambda case: case.get(ArrayTable))
_BANDS = Option("an envelope with frequency bands", lambda case: case.envelope.has_bands)
_RECORDING = Option(
    "The model 'recording'",
    lambda case: isinstance(case.target, FromRecording) or isinstance(case.envelope, FromRecording),
)
_CONDITIONAL_SCATTER = Option(
    "synthesis.variability about a conditional spectrum",
    lambda case: (
        _VARIABILITY.is_used(case)
        and not _MATCH.is_used(case)
        and case.target.conditional(case.setting)
    ),
)
_CONDITIONAL_COMPONENTS = Option(
    _CONDITIONAL_SCATTER.name,
    lambda case: _OTHER_VARIABILITY.is_used(case) and case.target.conditional(case.setting),
)

# The options that need the size of the fault and the site's place beside it.
GEOMETRY_OPTIONS = (_PULSES, _DISPLACEMENT, _ARRAY)

CONFLICTS = (
    Conflict(
        _MATCH,
        (_EXACT,),
        "Matching would undo it. Leave it out, or set synthesis.match = 'none'.",
    ),
    Conflict(
        _MATCH,
        (_OTHER_VARIABILITY,),
        "Matching would undo it. Set synthesis.variability = 'natural', which matching keeps.",
    ),
    Conflict(
        _EXACT,
        (_SET_LENGTH, _PULSES, _AZIMUTH, _DISLOCATION),
        "That would change the exact amplitudes. Leave one of the two out.",
    ),
    Conflict(
        _EXACT,
        (_BANDS,),
        "That would undo the bands. Choose another envelope.model, or random amplitudes.",
    ),
    Conflict(
        _RECORDING,
        (_PULSES, _AZIMUTH, _DISLOCATION),
        "A recording brings its own axes and pulses, and has no fault geometry.",
    ),
    Conflict(_PULSES, (_VERTICAL_ALONE,), "Pulses are horizontal: add h1 or h2."),
    Conflict(
        _CONDITIONAL_SCATTER,
        (_ARRAY, _PULSES, _DISPLACEMENT, _EXACT),
        "Each record is fitted to a spectrum drawn for it alone. Leave that option out, or "
        "else synthesis.variability or spectrum.conditioning_period_s.",
    ),
    Conflict(
        _CONDITIONAL_COMPONENTS,
        (_AZIMUTH, _ROTD100),
        "Each component is fitted to a spectrum drawn for it alone. Set synthesis.variability = "
        "'natural', which fits the pair.",
    ),
)


def refuse_conflicts(case: Case) -> None:
    """Raise SimgmError if `case` uses two options that exclude each other."""
    for option, others, reason in CONFLICTS:
        for other in others if option.is_used(case) else ():
            if other.is_used(case):
                raise SimgmError(f"{option.name} cannot be combined with {other.name}. {reason}")
