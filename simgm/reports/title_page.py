"""What a report's title page says of each case: its earthquake, site, target and records."""

import math
import os
from collections.abc import Mapping
from pathlib import PureWindowsPath
from typing import Any

from simgm.analysis.assessment import Assessment
from simgm.compliance.criteria import Suite
from simgm.compliance.period_ranges import target_damping
from simgm.compliance.report_keys import ReportKeys
from simgm.core.errors import SimgmError
from simgm.core.files import user_path
from simgm.core.schema import parse
from simgm.io.spectra.spectrum_file import READING_KEYS
from simgm.io.toml_files import read_toml
from simgm.records.case import LABEL
from simgm.records.case_spectra import CaseSpectra
from simgm.reports import wording
from simgm.reports.soil import soil_facts
from simgm.scenario.keys import flatten
from simgm.seismology.magnitudes import SCALE_NAMES
from simgm.seismology.published import rupture_distance_km
from simgm.spectra.response import DesignSpectrum

TitlePageSource = Mapping[str, Any] | str | os.PathLike[str]

_TECTONICS = {
    "plate-margin": "in active shallow crust",
    "mid-plate": "in a stable continental region",
    "interface": "on a subduction interface",
    "intraslab": "within a subducting slab",
}
_LOCATION_KEYS = ("site.distance_km", "site.latitude_deg", "site.east_km")
# The keys whose values the facts below give in their own words.
_DESCRIBED_KEYS = {
    *(f"earthquake.{key}" for key in ("magnitude", "magnitude_type", "mechanism", "tectonics")),
    *(f"site.{key}" for key in ("distance_km", "vs30_m_s", "latitude_deg", "longitude_deg")),
    *("site.rupture_distance_km", "synthesis.dt_s", LABEL),
}
_DESCRIBED_TABLES = ("spectrum.", "suite.", "site_response.")
_UNSHOWN_TARGET_KEYS = {"table", "own", "file", "axes", "damping", "stated_damping", *READING_KEYS}
_METHODS = {
    None: "simulated record{s}",
    "match": "recording{s}, scaled and spectrally matched",
    "scale": "recording{s}, scaled in amplitude",
}


def read_title_page(source: TitlePageSource) -> ReportKeys:
    """Return the keys of `[report]`, given as a dict of them or as a TOML file with that table."""
    if isinstance(source, Mapping):
        return parse(ReportKeys, dict(source), "report")
    if not isinstance(source, str | os.PathLike):
        raise SimgmError("title_page is a TOML file's path, or a dict of the keys of [report].")
    tables = read_toml(path := user_path(source))
    if not isinstance(tables.get("report"), dict):
        raise SimgmError(f"{path} has no table [report], with project, engineer or notes.")
    try:
        return parse(ReportKeys, tables["report"], "report")
    except SimgmError as error:
        raise SimgmError(f"{path}: {error}") from None


def stated_keys(assessment: Assessment) -> dict[str, Any]:
    """Return the case's keys of `[earthquake]` and `[site]` that its stored scenario has.

    The case itself cannot tell, since it holds placeholders for an earthquake that was not given.
    """
    tables = assessment.stored_scenario
    keys = flatten({name: tables.get(name, {}) for name in ("earthquake", "site")})
    keys |= {key: value for key, value in assessment.case.row.items() if value is not None}
    return {k: v for k, v in keys.items() if not (isinstance(v, float) and math.isnan(v))}


def has_earthquake_and_distance(assessment: Assessment) -> bool:
    """Return whether the scenario gives the case both a magnitude and a distance from the site."""
    stated = stated_keys(assessment)
    return "earthquake.magnitude" in stated and any(key in stated for key in _LOCATION_KEYS)


def _earthquake(assessment: Assessment) -> str:
    stated, earthquake = stated_keys(assessment), assessment.case.setting.earthquake
    if "earthquake.magnitude" not in stated:
        return ""
    phrases = [f"{SCALE_NAMES[earthquake.magnitude_type]} {earthquake.magnitude:.3g}"]
    if {"earthquake.mechanism", "earthquake.fault.rake_deg"} & stated.keys():
        phrases.append(f"{earthquake.mechanism} faulting")
    if "earthquake.tectonics" in stated:
        phrases.append(_TECTONICS[earthquake.tectonics])
    return ", ".join(phrases)


def _site(assessment: Assessment) -> str:
    stated, setting, phrases = stated_keys(assessment), assessment.case.setting, []
    site = setting.site
    if {"site.latitude_deg", "site.longitude_deg"} <= stated.keys():
        phrases.append(f"latitude {site.latitude_deg:.7g}°, longitude {site.longitude_deg:.7g}°")
    if any(key in stated for key in _LOCATION_KEYS):
        phrases.append(f"{site.distance_km:.4g} km from the epicentre")
    has_fault = assessment.case.is_near_fault or any(".fault." in key for key in stated)
    if "site.rupture_distance_km" in stated or (
        has_fault and has_earthquake_and_distance(assessment)
    ):
        phrases.append(f"{rupture_distance_km(setting):.4g} km from the rupture")
    if "site.vs30_m_s" in stated:
        phrases.append(f"Vs30 = {site.vs30:.4g} m/s")
    return wording.capitalized(", ".join(phrases))


def _target(assessment: Assessment) -> str:
    """Describe the target spectrum with the values that define it."""
    case = assessment.case
    # The stored scenario also has the defaults that matter, such as a code's type of spectrum.
    stored = assessment.stored_scenario["spectrum"]
    keys = case.target.model_dump(exclude_none=True, exclude={"table", "own"})
    keys = {k: v for k, v in keys.items() if k in stored or k in case.target.model_fields_set}
    name = case.target.summary.split(",")[0]  # the rest lists the choices that the model offers
    if periods := keys.get("periods_s"):
        name = f"Spectrum tabulated at {len(periods)} periods, peak {max(keys['psa_g']):.3g} g"
        name += ", with a vertical spectrum of its own" * bool(keys.get("vertical"))
    elif not isinstance(case.target, DesignSpectrum):
        name = f"Response spectrum of the model “{keys.pop('name', case.target.label)}”"
    values = [
        wording.setting(key, value)
        for key, value in keys.items()
        if isinstance(value, str | int | float) and key not in _UNSHOWN_TARGET_KEYS
    ]
    if file := keys.get("file"):
        values.append(f"from {PureWindowsPath(file).name}")  # which splits at either slash
    text = f"{name} ({', '.join([*values, wording.setting('damping', target_damping(case))])})"
    if case.site_effects and not assessment.method:
        effects = " and ".join(effect.description for effect in case.site_effects)
        text += f". It is compared with the rock motion, before {effects}"
    return text


def _records(assessment: Assessment) -> str:
    spec, count = assessment.suite_check.spec, len(assessment.records)
    kind = _METHODS[assessment.method].format(s="s" * (count != 1))
    parts = [[], ["one horizontal component"], ["two horizontal components"]][len(spec.horizontals)]
    parts += ["one vertical component"] * ("v" in spec.components)

    text = f"{count} {kind}, with {wording.listed(parts)}, at a time step of {spec.dt:g} s"
    if assessment.method:
        return text
    case = assessment.case
    if case.synthesis.match != "none":
        text += ", spectrally matched"
    low_cut_hz = CaseSpectra(case).low_cut_hz
    return text + f", with a low-cut filter at {low_cut_hz:.3g} Hz" * bool(low_cut_hz)


def facts(assessment: Assessment) -> dict[str, str]:
    """Return what defines one case, by heading. What its scenario does not give is empty."""
    case, suite = assessment.case, assessment.case.get(Suite)
    periods = [f"{period:g}" for period in (suite.first_period_s or [] if suite else [])]
    varied = [
        wording.setting(key.removeprefix("synthesis."), value)
        for key, value in case.row.items()
        if value is not None
        and key not in _DESCRIBED_KEYS
        and not key.startswith(_DESCRIBED_TABLES)
    ]
    isolated_period = suite.model_dump().get("isolated_period_s") if suite else None
    title = assessment.suite_check.spec.criteria.title
    return {
        "Site": _site(assessment),
        "Earthquake": _earthquake(assessment),
        "Target spectrum": _target(assessment),
        "Requirements": wording.requirements(title) if suite else "",
        "First-mode period": f"{wording.listed(periods)} s" if periods else "",
        "Isolated period": f"{isolated_period:g} s" if isolated_period else "",
        "Records": _records(assessment),
        **soil_facts(assessment),
        "Other settings": wording.capitalized(", ".join(varied)),
    }


def shared_by_all(by_case: list[dict[str, str]]) -> dict[str, str]:
    """Return the entries that are not empty and are the same in every case."""
    return {
        heading: text
        for heading, text in by_case[0].items()
        if text and all(each.get(heading) == text for each in by_case)
    }
