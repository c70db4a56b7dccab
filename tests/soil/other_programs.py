"""Repeating other programs' analyses. Each function returns maximum errors, as fractions.

`folder` holds their inputs and results: the folder `site` of the reference data.
"""

import numpy as np
import pandas as pd

import simgm

G = 9.80665


def _error(found, expected):
    return float(np.abs(np.asarray(found) / np.asarray(expected) - 1).max())


def _series_error(result, expected_g):
    found = result.acceleration.values[: len(expected_g)] / G
    return float(np.abs(found - expected_g).max() / np.abs(expected_g).max())


def _psa_g(acceleration, dt, periods):
    return simgm.response_spectrum(acceleration.values / G, dt, np.asarray(periods)).values


def deepsoil(folder, damping_pct, **options):
    motions = pd.read_csv(folder / "deepsoil_motions.csv")
    spectra = pd.read_csv(folder / "deepsoil_spectra.csv")
    layers = [
        {"thickness_m": 20, "vs_m_s": 500, "unit_weight_kn_m3": 20, "damping": damping_pct / 100},
        {"thickness_m": 0, "vs_m_s": 760, "unit_weight_kn_m3": 25, "damping": 0.02},
    ]
    result = simgm.site_response(G * motions.outcrop_g.values, 0.005, layers, "linear", **options)
    psa = _psa_g(result.acceleration, 0.005, spectra.period_s)
    return {
        "series": _series_error(result, motions[f"surface_damping_{damping_pct}pct_g"]),
        "psa": _error(psa, spectra[f"psa_damping_{damping_pct}pct_g"]),
        "strain": _error(100 * result.peak_strain, {0: 0.007671, 5: 0.007817}[damping_pct]),
    }


def shake(folder):
    layers, motions = (pd.read_csv(folder / f"shake_{name}.csv") for name in ("layers", "motions"))
    profile = layers[["thickness_m", "vs_m_s", "unit_weight_kn_m3", "soil"]]
    curves = folder / "shake_curves.csv"
    rock = G * motions.outcrop_g.values
    result = simgm.site_response(rock, 0.02, profile, curves=curves, strain_ratio=0.5)
    return {
        "series": _series_error(result, motions.surface_g),
        "strain": _error(100 * result.peak_strain, layers.peak_strain_pct[:-1]),
    }


def pystrata_inputs(folder, name, pga_g):
    """The profile and the outcrop motion, m/s2, whose time step is 0.01 s."""
    layers = pd.read_csv(folder / "pystrata_layers.csv")
    motion = pd.read_csv(folder / "strata_motion_h12180.csv").outcrop_g.values
    profile = layers[layers.profile == name].drop(columns="profile")
    return profile, G * pga_g * motion / np.abs(motion).max()


def _pystrata_results(folder, name, pga_g, method):
    rows = f"profile == '{name}' and input_pga_g == {pga_g} and method == '{method}'"
    return [pd.read_csv(folder / f"pystrata_{t}.csv").query(rows) for t in ("spectra", "strains")]


def pystrata(folder, name, pga_g):
    profile, rock = pystrata_inputs(folder, name, pga_g)
    spectra, strains = _pystrata_results(folder, name, pga_g, "series")
    result = simgm.site_response(rock, 0.01, profile)
    return {
        "psa": _error(_psa_g(result.acceleration, 0.01, spectra.period_s), spectra.surface_g),
        "strain": _error(100 * result.peak_strain, strains.peak_strain_pct),
    }


def pystrata_rvt(folder, name, pga_g):
    """Its random-vibration analysis takes Vanmarcke's peak factor, and a duration of 8 s."""
    source = pd.read_csv(folder / "pystrata_rvt_input.csv")
    spectra, strains = _pystrata_results(folder, name, pga_g, "rvt")
    fas = G * pga_g * source["fas_g_s_for_pga_1g"].values
    scenario = {
        "earthquake": {"magnitude": 6.5},
        "site": {"distance_km": 20},
        "spectrum": {
            "model": "fourier-table",
            "frequencies_hz": source.frequency_hz,
            "fas_m_s": fas,
        },
        "envelope": {"model": "boxcar", "duration_s": 8},
        "synthesis": {"components": ["h1"], "low_cut_hz": 0},
        "measures": {"periods_s": spectra.period_s},
        "rvt": {"method": "vanmarcke"},
        "site_response": {"layers": pystrata_inputs(folder, name, pga_g)[0]},
    }
    result = simgm.estimate_peaks(scenario)
    return {
        "psa": _error(result.rvt_psa.squeeze() / G, spectra.surface_g),
        "strain": _error(100 * result.rvt_peak_strain.squeeze(), strains.peak_strain_pct),
    }


def opensees(folder, pga_g, shortest_period=0.01, **options):
    layers, motions, spectra = (
        pd.read_csv(folder / f"opensees_{name}.csv") for name in ("layers", "motions", "spectra")
    )
    columns = ["thickness_m", "vs_m_s", "density_kg_m3", "reference_strain"]
    profile = layers[columns].assign(damping=0.01).to_dict("records")
    profile.append({"thickness_m": 0, "vs_m_s": 760, "density_kg_m3": 2200, "damping": 0})
    rock = G * pga_g * motions["outcrop_for_pga_1g"].values
    result = simgm.site_response(rock, 0.01, profile, "nonlinear", **options)
    spectra = spectra[spectra.period_s >= shortest_period]
    # OpenSees stopped with the input, while the soil still moved.
    psa = _psa_g(result.acceleration[: rock.size], 0.01, spectra.period_s)
    return {
        "psa": _error(psa, spectra[f"surface_psa_g_for_{pga_g}g"]),
        "strain": _error(100 * result.peak_strain, layers[f"peak_strain_pct_for_{pga_g}g"]),
    }
