"""What a report says of a case's soil, and of the motions that have passed through it."""

from typing import Any

import numpy as np

from simgm.analysis.assessment import Assessment
from simgm.analysis.soil_summary import horizontal_values, median
from simgm.core.units import CENTIMETRE, STANDARD_GRAVITY
from simgm.reports.contents import ReportTable
from simgm.results.motion_labels import case_motion
from simgm.soil.curves import PERCENT, Darendeli
from simgm.soil.feature import soil_of
from simgm.soil.plausibility import unit_weight
from simgm.soil.profile import Layer, Profile
from simgm.soil.reading import describe_profile


def soil_facts(assessment: Assessment) -> dict[str, str]:
    """Return the title page's entries on site response, which are empty for a case without it."""
    soil = soil_of(assessment.case)
    if soil is None:
        return {"Soil": "", "Motion checked": ""}
    output = case_motion(soil.table.method, soil.table.depth_m).output
    return {
        "Soil": f"{describe_profile(soil.profile)}; {soil.table.method} analysis",
        "Motion checked": (
            "Rock outcrop, in every criterion, spectrum, table and time history. Only the section "
            f"“Site response” shows the motion after the soil ({output})"
        ),
    }


def _curves(layer: Layer) -> str:
    curves = layer.curves
    if isinstance(curves, Darendeli) and curves.given_reference_strain is None:
        return f"Darendeli, PI {curves.plasticity_index:g}, OCR {curves.ocr:g}"
    return curves.name


def _layers(profile: Profile, strains: list[float]) -> ReportTable:
    tops, dampings, rock = profile.boundaries, profile.small_strain_dampings(), profile.half_space
    rows: list[list[Any]] = [
        [
            *(index + 1, float(tops[index]), float(layer.thickness), float(layer.vs)),
            *(unit_weight(layer.density), dampings[index] / PERCENT, _curves(layer)),
            strains[index] / PERCENT,
        ]
        for index, layer in enumerate(profile.layers)
    ]
    base: list[Any] = [float(rock.vs), unit_weight(rock.density), rock.damping / PERCENT, "linear"]
    rows.append(
        ["Half-space", profile.depth, "", *(["rigid", "", "", ""] if rock.is_rigid else base), ""]
    )
    headings = ["Layer", "Top (m)", "Thickness (m)", "Vs (m/s)", "Unit weight (kN/m³)"]
    return ReportTable([*headings, "Small-strain damping (%)", "Curves", "Peak strain (%)"], rows)


def _peaks(assessment: Assessment, output: str) -> ReportTable:
    result = assessment.result
    columns = [
        *(result[name].values / STANDARD_GRAVITY for name in ("rock_pga", "pga")),
        *(result[name].values / CENTIMETRE for name in ("rock_pgv", "pgv")),
        np.fmax.reduce(result["max_peak_strain"].values, axis=-1) / PERCENT,
    ]
    rows = [
        [label, name, *(float(column[record, index]) for column in columns)]
        for record, label in enumerate(assessment.labels)
        for index, name in enumerate(result["component"].values.tolist())
    ]
    places = ("rock outcrop", output)
    peaks = [f"{peak}, {place}" for peak in ("PGA (g)", "PGV (cm/s)") for place in places]
    return ReportTable(["Record", "Component", *peaks, "Peak strain (%)"], rows)


def soil_tables(assessment: Assessment) -> dict[str, Any] | None:
    """Return the template's variables on site response, or None for a case without it."""
    soil, result = soil_of(assessment.case), assessment.result
    if soil is None:
        return None
    output = case_motion(soil.table.method, soil.table.depth_m).output
    # A selection may have dropped variables or layers.
    is_whole = {"pga", "pgv", "rock_pga", "rock_pgv", "max_peak_strain"} <= result.keys()
    strains = [np.nan] * len(soil.profile.layers)
    if is_whole and result.sizes["layer"] >= len(strains):
        strains = median(horizontal_values(result, "max_peak_strain")).tolist()
    return {
        "output": output,
        "layers": _layers(soil.profile, strains),
        "peaks": _peaks(assessment, output) if is_whole else None,
    }
