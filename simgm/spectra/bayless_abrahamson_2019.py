"""Bayless and Abrahamson (2019): effective Fourier amplitudes for California."""

import math
from bisect import bisect_left
from collections.abc import Mapping, Set
from functools import cache, lru_cache
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from simgm.core.arrays import Array
from simgm.core.units import BAR, KILOMETRE, STANDARD_GRAVITY
from simgm.seismology import published
from simgm.seismology.model import Range
from simgm.seismology.setting import HYPOCENTRAL_KEYS, Setting
from simgm.spectra.base import HorizontalTarget
from simgm.spectra.terms import brune_corner

# Our choice, for the corner that shapes the spectrum below the model's lowest frequency.
_STRESS_DROP = 50 * BAR
_SHEAR_SPEED = 3.5 * KILOMETRE
_MAX_Z1_KM = 2.0  # published: the basin term grows no further
_ROCK_VS30 = 760.0  # m/s; published
_AT_5_HZ, _LAST_FITTED = 170, 238  # rows of the table of coefficients; kappa extends it from 24 Hz


@cache
def _coefficients() -> tuple[Array, dict[str, Array]]:
    """Return the model's frequencies, Hz, and pygmm's table of its coefficients up to 24 Hz."""
    table = published.model_class("BaylessAbrahamson2019").COEFF
    columns = {name: np.array(table[name][: _LAST_FITTED + 1]) for name in table.dtype.names}
    return np.array(table["freq_hz"]), columns


def _nonlinear_site_term(c: Mapping[str, Array], ln_rock: float, vs30: float) -> Array:
    """Return the soil's nonlinear term, given ln of the amplitude on rock at 5 Hz, g s."""
    strength = math.exp(1.238 + 0.846 * ln_rock)
    at_site, on_rock = (np.exp(c["f5"] * (v - 360)) for v in (min(vs30, _ROCK_VS30), _ROCK_VS30))
    term = c["f4"] * (at_site - on_rock) * np.log1p(strength / c["f3"])
    lowest = term.argmin()
    term[lowest:] = term[lowest]  # the model holds its minimum at all higher frequencies
    # The smoothing over seven frequencies, and the treatment of its upper end, follow pygmm.
    term = np.convolve(term, np.full(7, 1 / 7), "same")
    term[-7:] = term[lowest]
    return term


@lru_cache(maxsize=256)
def _published_spectrum(
    mag: float, dist_rup: float, v_s30: float, mechanism: str, top_km: float, z1_km: float | None
) -> tuple[Array, Array]:
    """Return the model's frequencies, Hz, and ln amplitudes, m/s. Distances are in km.

    The equations and their numbers are the published ones. They are evaluated here since pygmm's
    class takes several times as long, and a test holds the two results equal.
    """
    frequencies, c = _coefficients()
    bend = (c["c2"] - c["c3"]) / c["cn"] * np.log1p(np.exp(c["cn"] * (c["cM"] - mag)))
    saturation_km = c["c5"] * np.cosh(c["c6"] * np.maximum(mag - c["chm"], 0))
    far_spreading = -(0.5 + c["c4"]) * math.log(math.hypot(dist_rup, 50))
    path = c["c4"] * np.log(dist_rup + saturation_km) + far_spreading + c["c7"] * dist_rup
    rupture = c["c9"] * min(top_km, 20) + (mechanism == "NS") * c["c10"]
    ln_rock = c["c1"] + c["c2"] * (mag - 6) + bend + path + rupture

    usual_z1_km = published.model_class("BaylessAbrahamson2019").calc_depth_1_0(v_s30)
    depth_km = min(usual_z1_km if z1_km is None else z1_km, _MAX_Z1_KM)
    basin_slope = c["c11" + "abcd"[bisect_left((200, 300, 500), v_s30)]]
    basin = basin_slope * math.log((depth_km + 0.01) / (usual_z1_km + 0.01))
    linear = c["c8"] * math.log(min(v_s30, 1000) / 1000)
    fitted = ln_rock + basin + linear + _nonlinear_site_term(c, ln_rock[_AT_5_HZ], v_s30)

    kappa = math.exp(-3.5) * (v_s30 / _ROCK_VS30) ** -0.4
    above = fitted[-1] - np.pi * kappa * (frequencies[fitted.size :] - frequencies[_LAST_FITTED])
    return frequencies, np.concatenate([fitted, above]) + math.log(STANDARD_GRAVITY)


class BaylessAbrahamson2019(HorizontalTarget):
    """As published from 0.1 to 100 Hz; extended as a Brune source below and by kappa above."""

    name: ClassVar[str] = "bayless-abrahamson-2019"
    summary: ClassVar[str] = "Empirical Fourier model for shallow crustal earthquakes"
    ranges: ClassVar[tuple[Range, ...]] = (
        Range("moment magnitude", 3, 8, "", lambda setting: setting.moment_magnitude),
        Range("rupture distance", 0, 300, "km", published.rupture_distance_km),
        Range("Vs30", 180, 1500, "m/s", lambda setting: setting.site.vs30),
        Range("depth to the top of the rupture", 0, 20, "km", published.rupture_top_km),
    )

    z1_km: Annotated[float, Field(ge=0, le=20)] | None = None  # depth to a Vs of 1 km/s

    def horizontal_amplitude(self, setting: Setting, frequencies: Array) -> Array:
        inputs = published.common_inputs(setting)
        top_km = published.rupture_top_km(setting)
        model_hz, ln_fas = _published_spectrum(**inputs, top_km=top_km, z1_km=self.z1_km)
        kappa_slope = (ln_fas[-1] - ln_fas[-2]) / (model_hz[-1] - model_hz[-2])
        interpolated = np.interp(np.log(frequencies), np.log(model_hz), ln_fas)
        corner = brune_corner(setting.moment, _STRESS_DROP, _SHEAR_SPEED)
        low = np.minimum(frequencies, model_hz[0])
        # The omega-squared spectrum over its value at the model's first frequency; 1 above that.
        source = (low / model_hz[0]) ** 2 * (corner**2 + model_hz[0] ** 2) / (corner**2 + low**2)
        return source * np.exp(
            interpolated + kappa_slope * np.maximum(frequencies - model_hz[-1], 0)
        )

    def warnings(self, setting: Setting) -> list[str]:
        warnings = super().warnings(setting)
        if (self.z1_km or 0) > _MAX_Z1_KM:
            warnings.append(f"{self.name} limits spectrum.z1_km to {_MAX_Z1_KM:g} km.")
        return warnings

    def keys_read(self, setting: Setting) -> Set[str]:
        fault_keys = {
            f"earthquake.fault.{key}" for key in ("width_km", "dip_deg", "scaling", "max_depth_km")
        }
        other_keys = {"site.vs30_m_s", "earthquake.mechanism", *fault_keys}
        return setting.rupture_distance_keys() | HYPOCENTRAL_KEYS | other_keys
