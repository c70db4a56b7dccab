"""What the near-fault keys of `[synthesis]` read, warn of and refuse."""

import math

from simgm.core.errors import SimgmError
from simgm.core.units import KILOMETRE
from simgm.ensemble.scenario.cases import Case
from simgm.ensemble.scenario.options import Measures
from simgm.seismology.directivity import pulse_cautions
from simgm.seismology.dislocation import displacement_per_slip
from simgm.seismology.geometry import distance_to_fault
from simgm.seismology.recorded import FromRecording
from simgm.seismology.setting import CENTRE_KEYS
from simgm.synthesis.placing import direction_of
from simgm.targets.offsets import offset_model


def keys_read(case: Case) -> set[str]:
    """The optional `earthquake` and `site` keys that pulses and offsets depend on."""
    options, setting = case.synthesis, case.setting
    read: set[str] = set()
    if options.pulses != "none":
        read |= CENTRE_KEYS | setting.rupture_distance_keys()
        read |= {"earthquake.mechanism", "site.vs30_m_s"}
    if options.permanent_displacement == "dislocation":
        read |= CENTRE_KEYS | {"earthquake.mechanism", "earthquake.fault.slip_m"}
        if options.offset_duration_s is None:
            read.add("earthquake.fault.rupture_speed_km_s")
    elif options.permanent_displacement:
        read |= offset_model(case.target).keys_read(setting)
    return read


def _refuse_conflicts(case: Case) -> None:
    options = case.synthesis
    asked = {
        "pulses": options.pulses != "none",
        "h1_azimuth_deg": options.h1_azimuth_deg,
        "permanent_displacement = 'dislocation'": options.permanent_displacement == "dislocation",
    }
    for key in filter(asked.get, asked):
        if options.amplitudes == "exact":
            raise SimgmError(
                f"synthesis.{key} would change the amplitudes that synthesis.amplitudes = 'exact' "
                "is to keep. Leave one of them out."
            )
        for model in (case.target, case.envelope):
            if isinstance(model, FromRecording):
                raise SimgmError(
                    f"synthesis.{key} does not go with the model '{model.label}', which brings "
                    "its own axes and pulses, and knows no fault."
                )
    if asked["pulses"] and options.components == ["v"]:
        raise SimgmError("synthesis.pulses are horizontal. Add h1 or h2 to synthesis.components.")


def _pulse_cautions(case: Case) -> list[str]:
    options, found = case.synthesis, pulse_cautions(case.setting)
    if not any(direction_of(name, options.h1_azimuth_deg)[1] for name in options.components):
        found.append(
            "synthesis.pulses lie across the strike and the only horizontal lies along it, so no "
            "record shows one. Ask for the other in synthesis.components."
        )
    return found


def _dislocation_cautions(case: Case) -> list[str]:
    earthquake, geometry, found = case.setting.earthquake, case.setting.geometry, []
    displacement_per_slip(geometry, earthquake.rake_deg)  # refuses a site on the trace
    has_dip = earthquake.fault and earthquake.fault.given("dip_deg")
    is_vertical = math.isclose(geometry.rupture.dip, math.pi / 2)
    if earthquake.mechanism != "strike-slip" and is_vertical and not has_dip:
        found.append(
            "The offset is that of a vertical fault, though the mechanism is not strike-slip. "
            "Set earthquake.fault.dip_deg."
        )
    by_place = distance_to_fault(geometry.rupture, geometry.site_x, geometry.site_y)
    if abs(by_place - geometry.rupture_distance) > 0.1 * max(by_place, KILOMETRE):
        found.append(
            "The offset is that at site.distance_km and azimuth_deg, which is not at "
            "site.rupture_distance_km from the fault."
        )
    return found


def _average_offset_cautions(case: Case) -> list[str]:
    model, setting = offset_model(case.target), case.setting
    verticals = {name == "v" for name in case.synthesis.components}
    if max(model.static_offset(setting, vertical) for vertical in verticals) <= setting.slip:
        return []
    return [
        "synthesis.permanent_displacement = true gives an offset that exceeds the fault's slip, "
        "which no fault can make. Use permanent_displacement = 'dislocation'."
    ]


def cautions(case: Case, measures: Measures) -> list[str]:
    """Check the case's keys on this subject."""
    options = case.synthesis
    _refuse_conflicts(case)
    if measures.pulses and not {"h1", "h2"} <= set(options.components):
        raise SimgmError("measures.pulses needs h1 and h2 in synthesis.components.")
    found = _pulse_cautions(case) if options.pulses != "none" else []
    if options.permanent_displacement == "dislocation":
        return found + _dislocation_cautions(case)
    if options.offset_duration_s:
        found.append(
            "synthesis.offset_duration_s has no effect without permanent_displacement = "
            "'dislocation'."
        )
    return found + (_average_offset_cautions(case) if options.permanent_displacement else [])
