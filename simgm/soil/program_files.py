"""Reading the soil profile in a file of DEEPSOIL or Strata.

Only the layers, their curves and the half-space are read. The files' motions and settings of the
analysis are not.
"""

import json
import math
import re
from dataclasses import replace
from typing import Any

from simgm.core.errors import SimgmError, warn
from simgm.core.units import FOOT, STANDARD_GRAVITY
from simgm.io.read_log import short_list
from simgm.soil.curve_tables import checked_curves
from simgm.soil.curves import (
    GQH,
    MKZ,
    PERCENT,
    Curves,
    DampingReduction,
    DarendeliReduction,
    Linear,
)
from simgm.soil.plausibility import check_layer_count
from simgm.soil.profile import RIGID, HalfSpace, Layer, Profile
from simgm.soil.table_columns import KILO, PCF, PSF

# The sizes in SI of a program's length, its unit weight as a density, and its stress.
_Units = tuple[float, float, float]
_METRIC: _Units = (1.0, KILO / STANDARD_GRAVITY, KILO)
_ENGLISH: _Units = (FOOT, PCF / STANDARD_GRAVITY, PSF)
_MAX_METRIC_WEIGHT = 50  # no soil is this heavy in kN/m3, or this light in pcf

# "[KEY]:[value]", with any further values, as in "[DYNAMIC_CURVE]:[STRAIN] [1E-05] [0.1]".
_ENTRY = re.compile(r"\[?(\w+)\]:((?:[ \t]*\[[^\[\]\n]*\](?!:))+)")


def is_deepsoil(text: str) -> bool:
    return "[FILE_VERSION]:" in text[:1000] or "[LAYER]:[" in text


class _Entries:
    """The keys of one part of a DEEPSOIL file. It notes which have been read."""

    def __init__(self, where: str) -> None:
        self.where = where
        self.values: dict[str, list[str]] = {}
        self.read = {"LAYER", "OUTPUT"}

    def word(self, key: str, default: str = "") -> str:
        self.read.add(key)
        return self.values.get(key, [default])[0].upper()

    def numbers(self, key: str) -> list[float]:
        self.read.add(key)
        if key not in self.values:
            raise SimgmError(f"{self.where}: there is no [{key}].")
        try:
            numbers = [float(text.replace(",", ".")) for text in self.values[key]]
        except ValueError:
            numbers = []
        if not numbers or not all(map(math.isfinite, numbers)):
            raise SimgmError(f"{self.where}: [{key}] is not a number.")
        return numbers

    def number(self, key: str, default: float | None = None) -> float:
        return default if default is not None and key not in self.values else self.numbers(key)[0]

    def refuse(self, what: str) -> SimgmError:
        return SimgmError(
            f"{self.where}: {what} is not supported. Give the layers as a table, with `curves`."
        )


def _deepsoil_parts(text: str, name: str) -> tuple[_Entries, list[_Entries]]:
    """Return the entries outside the layers, and those of each layer."""
    current = general = _Entries(name)
    layers: list[_Entries] = []
    for match in _ENTRY.finditer(text):
        key, values = match[1], [each.strip() for each in re.findall(r"\[(.*?)\]", match[2])]
        if key == "LAYER" and values[0].isdecimal():
            layers.append(current := _Entries(f"{name}, layer {len(layers) + 1}"))
        elif key in ("LAYER", "HALFSPACE"):
            current = general
        if key == "DYNAMIC_CURVE":
            key, values = f"{key}]:[{values[0]}", values[1:]
        if key == "HALFSPACE" and key in general.values:
            raise SimgmError(f"{name}: the file holds several profiles. Save each by itself.")
        current.values[key] = values
    return general, layers


def _reduction(entries: _Entries) -> DampingReduction | DarendeliReduction | None:
    kind = entries.word("MRDF", "NONE")
    if kind == "UIUC":
        return DampingReduction(*map(entries.number, ("P1", "P2", "P3")))
    if kind == "DARENDELI":
        return DarendeliReduction(*map(entries.number, ("P1", "P2")))
    if kind != "NONE":
        raise entries.refuse(f"the damping reduction '{kind}'")
    return None


def _mkz(entries: _Entries, vertical_stress: float, units: _Units) -> MKZ:
    """Return MKZ curves, with the reference strain of Hashash and Park (2001) at this stress."""
    reference, power = entries.number("REFERENCE_STRAIN"), entries.number("B", 0.0)
    reference_stress = entries.number("REFERENCE_STRESS", 0.0) * KILO**2  # from MPa
    if entries.number("D", 0.0) or (power and units is not _METRIC):
        raise entries.refuse("MKZ with d other than 0, or in English units with b other than 0,")
    if power:
        if min(vertical_stress, reference_stress) <= 0:
            raise SimgmError(f"{entries.where}: MKZ's b needs stresses above 0.")
        reference *= (vertical_stress / reference_stress) ** power
    return MKZ(
        reference, entries.number("BETA"), entries.number("S"), reduction=_reduction(entries)
    )


def _deepsoil_curves(entries: _Entries, layer: Layer, stress: float, units: _Units) -> Curves:
    model = entries.word("MODEL")
    if model == "MKZ":
        return _mkz(entries, stress, units)
    if model == "GQ":
        if entries.number("A", 1.0) != 1:
            raise entries.refuse("GQ/H with [A] other than 1")
        first, second, third, fourth, fifth = (entries.number(f"THETA{n}") for n in range(1, 6))
        strength = entries.number("STRENGTH") * units[2]
        if strength <= 0 or third <= 0:
            raise SimgmError(f"{entries.where}: [STRENGTH] and [THETA3] must be above 0.")
        reference = strength / max(layer.density * layer.vs**2, 1.0)
        return GQH(reference, (first, second, third, fourth, fifth), reduction=_reduction(entries))
    if model:
        raise entries.refuse(f"the soil model '{model}'")
    if "NUM_POINTS" not in entries.values:
        return Linear()
    strains, moduli, dampings = (
        entries.numbers(f"DYNAMIC_CURVE]:[{key}") for key in ("STRAIN", "MODULUS", "DAMPING")
    )
    if {len(strains), len(moduli), len(dampings)} != {entries.number("NUM_POINTS")}:
        raise SimgmError(f"{entries.where}: its curves do not have [NUM_POINTS] points.")
    curves = (list(zip(strains, values, strict=True)) for values in (moduli, dampings))
    return checked_curves("table", next(curves), next(curves), entries.where)


def _deepsoil_units(general: _Entries, layers: list[_Entries]) -> _Units:
    is_heavy = layers[0].number("WEIGHT") > _MAX_METRIC_WEIGHT
    system = general.word("UNITS", "ENGLISH" if is_heavy else "METRIC")
    if system not in ("METRIC", "ENGLISH"):
        raise general.refuse(f"the system of units '{system}'")
    return _METRIC if system == "METRIC" else _ENGLISH


def read_deepsoil(text: str, name: str) -> Profile:
    """Return the profile in the text of a DEEPSOIL input file (.dp, or deepsoilin.txt)."""
    general, parts = _deepsoil_parts(text, name)
    check_layer_count(len(parts), name)
    if (stated := general.number("NUM_LAYERS", len(parts))) != len(parts):
        raise SimgmError(f"{name}: it has {len(parts)} layers, but [NUM_LAYERS] is {stated:g}.")
    if (shear_type := general.word("SHEAR_TYPE", "VELOCITY")) != "VELOCITY":
        raise SimgmError(
            f"{name}: [SHEAR_TYPE] is '{shear_type}'. Save the profile with shear-wave velocities."
        )
    length, weight, _ = units = _deepsoil_units(general, parts)
    base = general.word("HALFSPACE")
    if base not in ("RIGID", "ELASTIC"):
        raise SimgmError(f"{name}: there is no half-space, [HALFSPACE]:[ELASTIC] or [RIGID].")
    half_space = RIGID
    if base == "ELASTIC":
        vs, rock_weight, damping = map(general.number, ("SHEAR", "UNIT_WEIGHT", "DAMPING"))
        half_space = HalfSpace(vs * length, rock_weight * weight, damping)
    layers = tuple(
        Layer(
            part.number("THICKNESS") * length,
            part.number("SHEAR") * length,
            part.number("WEIGHT") * weight,
            None
            if "NUM_POINTS" in part.values and "SS_DAMP" not in part.values
            else part.number("SS_DAMP"),
        )
        for part in parts
    )
    profile = Profile(layers, half_space, None, name)
    # The water table is at the top of the layer of this number.
    if 1 <= (first_wet := int(general.number("WATER_TABLE", 0))) <= len(layers):
        profile = replace(profile, water_table=float(profile.boundaries[first_wet - 1]))
    with_curves = []
    for part, layer, stress in zip(parts, layers, profile.vertical_stresses(), strict=True):
        with_curves.append(replace(layer, curves=_deepsoil_curves(part, layer, stress, units)))
        if unknown := [key for key in part.values if key not in part.read]:
            raise part.refuse(f"the key {short_list(unknown, 1)}")
    return replace(profile, layers=tuple(with_curves))


def _strata_points(model: Any) -> list[tuple[float, float]]:
    """Return a curve's strains, as fractions, and its values as they are stored."""
    pairs = zip(model["strain"], model["average"], strict=True)
    return [(PERCENT * float(strain), float(value)) for strain, value in pairs]


def _strata_profile(project: Any, name: str) -> Profile:
    site = project["siteProfile"]
    length, weight, _ = {0: _METRIC, 1: _ENGLISH}[project["system"]]
    check_layer_count(len(site["soilLayers"]), name)
    layers = []
    for number, layer in enumerate(site["soilLayers"], 1):
        soil = dict(enumerate(site["soilTypeCatalog"]))[layer["soilType"]]
        dampings = [(s, PERCENT * value) for s, value in _strata_points(soil["dampingModel"])]
        moduli = _strata_points(soil["modulusModel"])
        curves = checked_curves(str(soil["name"]), moduli, dampings, f"{name}, layer {number}")
        thickness, vs = (length * float(layer[key]) for key in ("thickness", "avg"))
        density, damping = weight * float(soil["untWt"]), PERCENT * float(soil["damping"])
        layers.append(Layer(thickness, vs, density, damping, curves))
    rock = site["bedrock"]
    half_space = HalfSpace(
        length * float(rock["avg"]), weight * float(rock["untWt"]), PERCENT * rock["avgDamping"]
    )
    if site.get("isVaried"):
        warn([f"{name}: Strata is set to vary this profile at random. Only its mean is used."])
    if site.get("inputDepth", -1) >= 0:
        warn([f"{name}: Strata's depth of the input motion is not used; only the profile is read."])
    return Profile(tuple(layers), half_space, None, name)


def read_strata(text: str, name: str) -> Profile:
    """Return the profile in the text of a Strata project that was saved as JSON."""
    try:
        return _strata_profile(json.loads(text), name)
    except json.JSONDecodeError as error:
        problem = f"its JSON is damaged at line {error.lineno}"
    except KeyError as error:
        problem = f"it has no entry {error!s:.40}"
    except (TypeError, ValueError, AttributeError, RecursionError, OverflowError):
        problem = "an entry is not of the kind that Strata writes"
    raise SimgmError(f"{name}: this cannot be read as a Strata project, as {problem}.")
