"""Refusing a soil profile that cannot be right, and warning of one that looks wrong.

The limits are our choice. They lie well outside real soils and rocks, so as to catch wrong units.
"""

from collections.abc import Iterator

import numpy as np

from simgm.core.errors import SimgmError
from simgm.core.units import FOOT, STANDARD_GRAVITY
from simgm.soil.curves import MKZ, Darendeli
from simgm.soil.profile import MAX_LAYERS, HalfSpace, Layer, Profile
from simgm.soil.table_columns import KILO

MAX_SMALL_STRAIN_DAMPING = 0.3
_MIN_THICKNESS_M, _MAX_DEPTH_M = 0.001, 10_000.0
_MIN_VS, _MAX_VS = 10.0, 4000.0  # m/s: below any peat, and above the crust's
_UNIT_WEIGHTS = (8.0, 35.0)  # kN/m3
_UNIT_WEIGHTS_PCF = (60.0, 200.0)
_MAX_PLASTICITY_INDEX, _MAX_OCR, _MAX_REFERENCE_STRAIN = 500.0, 100.0, 0.02
_STRESS_FACTOR = 10.0  # between a given mean stress and that from the weights
_IN_FEET = "If the table is in feet, head its columns thickness_ft and vs_ft_s."


def unit_weight(density: float) -> float:
    """Return the unit weight, kN/m3, of a density in kg/m3."""
    return density * STANDARD_GRAVITY / KILO


def check_layer_count(count: int, name: object) -> None:
    if count > MAX_LAYERS:
        raise SimgmError(
            f"{name}: there are over {MAX_LAYERS:,} layers, which is the limit. Merge similar "
            "ones: thick layers are subdivided as needed."
        )
    if count < 1:
        raise SimgmError(f"{name}: there is no layer above the half-space.")


def _material_problems(material: Layer | HalfSpace, max_vs: float) -> Iterator[str]:
    vs, weight, damping = material.vs, unit_weight(material.density), material.damping
    if not vs > 0:
        yield f"the shear-wave velocity is {vs:g}, and must be above 0."
    if not _UNIT_WEIGHTS[0] <= weight <= _UNIT_WEIGHTS[1]:
        is_pcf = _UNIT_WEIGHTS_PCF[0] <= weight <= _UNIT_WEIGHTS_PCF[1]
        fix = "State the unit in the heading, as in density_kg_m3 or density_g_cm3."
        if is_pcf:
            fix = f"It looks like pcf: head the column unit_weight_pcf. {_IN_FEET}"
        low, high = _UNIT_WEIGHTS
        yield f"the unit weight, {weight:.4g} kN/m3, is outside {low:g} to {high:g}. {fix}"
    if vs < _MIN_VS:
        yield f"a shear-wave velocity of {vs:g} m/s is too low. For km/s, head it vs_km_s."
    if vs >= max_vs:
        yield f"a shear-wave velocity of {vs:g} m/s is above that of rock. {_IN_FEET}"
    if damping is not None and not 0 <= damping <= MAX_SMALL_STRAIN_DAMPING:
        yield (
            f"the damping is {damping:g}, and must be a fraction from 0 to "
            f"{MAX_SMALL_STRAIN_DAMPING:g}: 0.02 is 2 percent."
        )


def _layer_problems(layer: Layer) -> Iterator[str]:
    if not _MIN_THICKNESS_M <= layer.thickness <= _MAX_DEPTH_M:
        yield (
            f"the thickness is {layer.thickness:g} m, and must be from {_MIN_THICKNESS_M:g} to "
            f"{_MAX_DEPTH_M:,.0f} m."
        )
    yield from _material_problems(layer, _MAX_VS)
    if layer.mean_stress is not None and not layer.mean_stress > 0:
        yield "the mean effective stress must be above 0. Leave it empty to use the weights."
    curves, reference = layer.curves, None
    if isinstance(curves, Darendeli):
        index, reference = curves.plasticity_index, curves.given_reference_strain
        if 0 < index < 1 or not 0 <= index <= _MAX_PLASTICITY_INDEX:
            yield f"the plasticity index is {index:g}. Give it in percent, such as 0 or 30."
        if not 1 <= curves.ocr <= _MAX_OCR:
            yield f"the overconsolidation ratio is {curves.ocr:g}, and must be 1 to {_MAX_OCR:g}."
    elif isinstance(curves, MKZ):
        reference = curves.reference_strain
        if not (curves.beta > 0 and 0 < curves.exponent <= 2):
            yield "MKZ needs a beta above 0, and an exponent s above 0 and at most 2."
    if reference is not None and not 0 < reference < _MAX_REFERENCE_STRAIN:
        yield (
            f"the reference strain is {reference:g}, and must be a fraction above 0 and below "
            f"{_MAX_REFERENCE_STRAIN:g}. For percent, head the column reference_strain_pct."
        )


def _looks_like_feet(profile: Profile) -> bool:
    """Return whether layers as light as soil have the velocities of rock, as ft/s would give."""
    is_light, rock_vs = unit_weight(profile.densities[0]) < 21, profile.half_space.vs
    return bool(is_light and profile.velocities.min() >= 450 and 2000 <= rock_vs <= _MAX_VS / FOOT)


def _problems(profile: Profile) -> Iterator[tuple[str, str]]:
    """Yield where each problem lies, and what it is."""
    for number, layer in enumerate(profile.layers, 1):
        yield from ((f"layer {number}", problem) for problem in _layer_problems(layer))
    if not profile.half_space.is_rigid:
        # Under ordinary soil, a very stiff half-space stands for a rigid one.
        max_vs = _MAX_VS if _looks_like_feet(profile) else np.inf
        yield from (("half-space", each) for each in _material_problems(profile.half_space, max_vs))
    if profile.depth > _MAX_DEPTH_M:
        yield "half-space", f"it lies at {profile.depth:,.0f} m, below {_MAX_DEPTH_M:,.0f} m."
    with np.errstate(all="ignore"):
        stresses = profile.mean_stresses()
        for index in np.flatnonzero(stresses <= 0):
            yield (
                f"layer {index + 1}",
                "the effective stress is not above 0. Give total unit weights, not buoyant ones.",
            )
        strains = np.logspace(-8, -1, 15)
        curves = np.hstack([profile.modulus_ratios(strains), profile.dampings(strains)])
    for index in np.flatnonzero(~(np.isfinite(curves) & (curves >= 0)).all(axis=1)):
        yield f"layer {index + 1}", "its soil model's parameters give no valid curves."


def check_profile(profile: Profile) -> None:
    """Raise SimgmError at the first value that no real profile can have."""
    check_layer_count(len(profile.layers), profile.name)
    for where, problem in _problems(profile):
        raise SimgmError(f"{profile.name}, {where}: {problem}")


def profile_warnings(profile: Profile, may_be_feet: bool) -> Iterator[str]:
    """Yield a warning for each thing that is possible, but more often a mistake."""
    if may_be_feet and _looks_like_feet(profile):
        yield (
            f"{profile.name}: every layer has {profile.velocities.min():g} m/s or more, like rock, "
            f"but the top one is as light as soil. {_IN_FEET}"
        )
    ratios = profile.mean_stresses() / np.maximum(profile.vertical_stresses(), 1.0)
    if not 1 / _STRESS_FACTOR / 2 < np.median(ratios) < _STRESS_FACTOR:
        yield (
            f"{profile.name}: the mean stresses are about {np.median(ratios):.2g} times the "
            "vertical stresses from the weights, where 0.7 is usual. Check their unit."
        )
