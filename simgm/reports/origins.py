"""Where a suite's records come from, how they were chosen, and which way their components point.

A result may lack any of the variables that describe its recordings, as those of release 0.1.0 do.
"""

import math
from collections.abc import Mapping
from pathlib import PureWindowsPath
from typing import Any

from simgm.analysis.assessment import Assessment
from simgm.features import FEATURE_TABLES
from simgm.multisite.keys import ArrayTable
from simgm.near_fault.keys import near_fault_keys
from simgm.reports import wording
from simgm.reports.contents import UNKNOWN, ReportTable
from simgm.reports.title_page import stated_keys

# The variables that describe a recording, with their headings and formats.
_SOURCE_COLUMNS = {
    "source_record": ("Name", "{}"),
    "source_earthquake": ("Earthquake", "{}"),
    "source_station": ("Station", "{}"),
    "source_magnitude": ("Magnitude", "{:.2f}"),
    "source_distance_km": ("Distance (km)", "{:.1f}"),
    "source_vs30_m_s": ("Vs30 (m/s)", "{:.0f}"),
}
# The keys of [selection] that hold a range, and those that hold one value.
_SELECTION_RANGES = {
    "scale_factors": "Scale factors from {:g} to {:g}",
    "magnitude": "Magnitudes from {:g} to {:g}",
    "distance_km": "Distances from {:g} to {:g} km",
    "vs30_m_s": "Vs30 from {:g} to {:g} m/s",
}
_SELECTION_VALUES = {
    "count": "Number of recordings: {}",
    "per_earthquake": "At most {} from any one earthquake",
    "pulses": "Number with a velocity pulse: {}",
    "usable_period_s": "Usable to a period of at least {:g} s",
}
_BEST_FIT = "for the fit of their scaled spectra to the target"
# By selection.method, for scaled recordings. Those that are to be matched are chosen for their fit.
_SELECTION_GOALS = {
    "suite": "so that the scaled suite meets the criteria and fits the target",
    "conditional": "for the mean and variance of the conditional spectrum (Baker and Lee 2018)",
}
_ROTATIONS = {"pulse": "the velocity pulse, if there is one", "largest-pgv": "the largest PGV"}
_FROM_STRIKE = {0.0: "fault-parallel", 90.0: "fault-normal"}  # by the angle in degrees, below 180


def _is_known(value: Any) -> bool:
    return not math.isnan(value) if isinstance(value, float) else bool(value)


def _factors_text(factors: list[float], components: list[str]) -> str:
    """Format a recording's scale factor, or each component's where they differ."""
    by_text: dict[str, list[str]] = {}
    for name, factor in zip(components, factors, strict=True):
        by_text.setdefault(f"{factor:#.3g}".rstrip("."), []).append(name)
    if len(by_text) == 1:
        return next(iter(by_text))
    return "\n".join(f"{', '.join(names)}: {text}" for text, names in by_text.items())


def recordings(assessment: Assessment) -> ReportTable:
    """Tabulate each recording's earthquake, station, magnitude, distance, Vs30 and scale factor.

    A column is left out if it is known of no recording.
    """
    result = assessment.result
    columns: dict[str, list[Any]] = {"Record": assessment.labels}
    for name, (heading, form) in _SOURCE_COLUMNS.items():
        values = result[name].values.tolist() if name in result else []
        if any(map(_is_known, values)):
            columns[heading] = [form.format(v) if _is_known(v) else UNKNOWN for v in values]
    if "scale_factor" in result:
        components = list(assessment.suite_check.spec.components)
        factors = result["scale_factor"].values.tolist()
        columns["Scale factor"] = [_factors_text(each, components) for each in factors]
    return ReportTable(list(columns), [list(row) for row in zip(*columns.values(), strict=True)])


def _degrees(angle: float) -> str:
    return f"{round(angle, 1) % 360:g}°"


def _by_component(assessment: Assessment, name: str, index: int, missing: Any) -> list[Any]:
    """Return the variable `name` for each component of record `index`, or `missing` for each."""
    result = assessment.result
    if name not in result:
        return [missing] * result.sizes["component"]
    return result[name].values[index].tolist()


def _recorded_directions(assessment: Assessment, index: int) -> list[str]:
    azimuths = _by_component(assessment, "component_azimuth_deg", index, math.nan)
    channels = _by_component(assessment, "source_channel", index, "")
    components, texts = assessment.suite_check.spec.components, []
    for name, azimuth, channel in zip(components, azimuths, channels, strict=True):
        if name == "v":
            texts.append("vertical")
        elif math.isfinite(azimuth):
            texts.append(f"azimuth {_degrees(azimuth)}")
        else:
            texts.append(f"channel {channel}" if channel else "direction not known")
    return texts


def _has_fault_axes(assessment: Assessment) -> bool:
    """Return whether a simulated case's horizontals have a direction relative to the fault."""
    case = assessment.case
    is_rotated = near_fault_keys(case).h1_azimuth_deg is not None
    return case.is_near_fault or is_rotated or case.get(ArrayTable) is not None


def _simulated_direction(assessment: Assessment, component: str) -> str:
    if component == "v":
        return "vertical"
    if not _has_fault_axes(assessment):
        return "horizontal"
    angle = (near_fault_keys(assessment.case).h1_azimuth_deg or 0) + 90 * (component == "h2")
    text = _FROM_STRIKE.get(angle % 180) or f"{_degrees(angle)} clockwise from the strike"
    strike = stated_keys(assessment).get("earthquake.fault.strike_deg")
    return text if strike is None else f"{text}, azimuth {_degrees(strike + angle)}"


def directions(assessment: Assessment, index: int) -> list[str]:
    """Return which way each component of record `index` points, in a few words."""
    if assessment.method:
        return _recorded_directions(assessment, index)
    components = assessment.suite_check.spec.components
    return [_simulated_direction(assessment, name) for name in components]


def simulated_components(assessment: Assessment) -> str:
    """Return sentences on the directions of a simulated case's components."""
    case, spec = assessment.case, assessment.suite_check.spec
    pairs = zip(spec.components, directions(assessment, 0), strict=True)
    text = "Component " + "; ".join(f"{name} is {direction}" for name, direction in pairs) + "."
    if "azimuth" in text:
        return f"{text} Azimuths are clockwise from north."
    if _has_fault_axes(assessment) or len(spec.horizontals) < 2:
        return text
    if case.target.distinguishes_horizontals or case.envelope.distinguishes_horizontals:
        return f"{text} The horizontals are at right angles, and follow those of a recording."
    if case.synthesis.variability == "natural":
        return f"{text} The horizontals are at right angles, and each pair has a random azimuth."
    return f"{text} The horizontals are at right angles, and have no preferred direction."


def recorded_components(assessment: Assessment) -> ReportTable:
    """Tabulate the direction and the file of each recording's components."""
    rows = []
    for index, label in enumerate(assessment.labels):
        files = _by_component(assessment, "source_file", index, "")
        pairs = zip(directions(assessment, index), files, strict=True)
        cells = (f"{text}\n{PureWindowsPath(file).name}".strip() for text, file in pairs)
        rows.append([label, *cells])
    return ReportTable(["Record", *assessment.suite_check.spec.components], rows)


def _table(assessment: Assessment, name: str) -> dict[str, Any] | None:
    """Return the keys of a feature's table with their defaults, or None if it was not given."""
    table = assessment.case.get(FEATURE_TABLES[name]) if name in FEATURE_TABLES else None
    return table.model_dump(exclude_none=True) if table else None


def selection_limits(table: Mapping[str, Any]) -> list[str]:
    """Return a line for each limit among the keys of `[selection]`."""
    lines = []
    for key, value in table.items():
        if key in _SELECTION_RANGES:
            lines.append(_SELECTION_RANGES[key].format(*value))
        elif key == "usable_period_s" and not value:
            lines.append("No limit on the recordings' usable periods")
        elif key in _SELECTION_VALUES:
            lines.append(_SELECTION_VALUES[key].format(value))
        elif key not in ("method", "flatfile", "swap_horizontals"):
            lines.append(wording.capitalized(wording.setting(key, value)))
    return lines


def selection(assessment: Assessment) -> tuple[str, list[str]] | None:
    """Return a sentence on how the recordings were chosen, and the limits on that choice.

    Return None if the scenario has no `[selection]`, so that the user chose them.
    """
    if (table := _table(assessment, "selection")) is None:
        return None
    case, is_scaled = assessment.case, assessment.method == "scale"
    is_conditional = is_scaled and case.target.conditional(case.setting) is not None
    default = "suite" if assessment.has_criteria else "conditional" if is_conditional else ""
    goal = _SELECTION_GOALS.get(table.get("method", default), _BEST_FIT) if is_scaled else _BEST_FIT
    sentence = f"The program chose the recordings from those that the engineer supplied, {goal}."
    if "flatfile" in table:
        sentence += f" They are described in {PureWindowsPath(table['flatfile']).name}."
    return sentence, selection_limits(table)


def preparation(table: Mapping[str, Any]) -> str:
    """Return sentences on any rotation and trimming that the keys of `[recordings]` ask for."""
    sentences = []
    direction, by_name = table.get("rotate_to", "as-recorded"), table.get("rotate_by_name")
    if direction != "as-recorded":
        toward = _ROTATIONS.get(direction) or f"azimuth {_degrees(direction)}"
        others = ", but for those that were given a direction of their own" * bool(by_name)
        sentences.append(f"The pairs were rotated so that h1 points along {toward}{others}.")
    elif by_name:
        sentences.append("Some pairs were rotated, each to a direction of its own.")
    if table.get("trim"):
        sentences.append(
            "The recordings were trimmed to their shaking and faded to rest at each end, which can "
            "change their peak displacement. Values given as recorded are those after trimming."
        )
    return " ".join(sentences)
