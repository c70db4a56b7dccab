"""Every key that may differ between cases does so once, in a run that is written to a file."""

import numpy as np
import pytest

import simgm
from simgm.scenario.keys import key_types, with_value
from simgm.scenario.public import checked_scenario
from tests.helpers import MADE_UP, REQUIRED_KEYS, ROOT, scenario, unwarned
from tests.run.soundness import check_sound

PUBLISHED = {"model": "ground-motion-model"}
THREE = {"synthesis": {"components": ["h1", "h2", "v"]}}
ADJUSTMENT = str(ROOT / "tests/released/adjustment.toml")


def group(model, tables=None, **varied):
    """A scenario's tables, and two values for each of some keys, by table."""
    keys = {f"{name}.{key}": two for name, table in varied.items() for key, two in table.items()}
    return model, tables or {}, keys


GROUPS = {
    "fault": group(
        "active-crust-2",
        earthquake={
            "magnitude": [6.2, 6.8],
            "mechanism": ["reverse", "normal"],
            "fault.length_km": [18, 30],
            "fault.width_km": [9, 12],
            "fault.dip_deg": [45, 60],
            "fault.top_km": [1, 2],
            "fault.hypocentre_along_strike": [0.1, 0.6],
            "fault.hypocentre_down_dip": [0.5, 0.8],
            "fault.rupture_speed_km_s": [2.5, 3],
        },
        site={"distance_km": [12, 25], "azimuth_deg": [10, 200], "vs30_m_s": [300, 700]},
        spectrum={"z1_km": [0.4, 0.05], "adjustment": [ADJUSTMENT, None]},
        envelope={"stretch": [0.8, 1.2], "bursts": [True, False], "source_duration_s": [4, 6]},
        synthesis={"variability": ["total", "none"], "pulses": ["none", "always"]},
    ),
    "dislocation": group(
        "point-source",
        earthquake={
            "depth_km": [6, 8],
            "fault.scaling": ["wells-coppersmith", "gusev"],
            "fault.max_depth_km": [14, 20],
            "fault.rake_deg": [10, 170],
            "fault.slip_m": [0.3, 0.5],
        },
        synthesis={
            "permanent_displacement": ["dislocation", True],
            "offset_duration_s": [2, None],
            "h1_azimuth_deg": [30, 0],
            "length_s": [40, "compact"],
            "dt_s": [0.01, 0.02],
        },
    ),
    "latitudes": group(
        "point-source",
        {"site": {"distance_km": None}, "array": {}},
        earthquake={
            "latitude_deg": [42.3, 42.35],
            "longitude_deg": [13.3, 13.35],
            "fault.strike_deg": [140, 20],
        },
        site={"latitude_deg": [42.4, 42.5], "longitude_deg": [13.5, 13.4]},
    ),
    "offsets on a map": group(
        "point-source",
        {"site": {"distance_km": None}},
        site={"east_km": [10, 20], "north_km": [5, -5]},
        synthesis={
            "shared_noise": [True, False],
            "amplitudes": ["random", "exact"],
            "low_cut_hz": [0.1, 0.2],
        },
    ),
    "models": group(
        "point-source",
        spectrum={"model": ["gusev-1983", "active-crust-2"], "impedance": [False, None]},
        envelope={"model": ["gusev", "wave-trains"], "scattering_s_km": [0.1, None]},
    ),
    "point source": group(
        "point-source",
        THREE,
        spectrum={
            "region": ["wna-2015", "ena-2015"],
            "stress_drop_bar": [50, 200],
            "density_g_cm3": [2.7, 2.9],
            "shear_velocity_km_s": [3.4, 3.7],
            "radiation_pattern": [0.5, 0.6],
            "partition": [0.7, 1],
            "free_surface": [1.8, 2],
            "distance_type": ["rupture", "hypocentral"],
            "finite_fault_km": [3, 6],
            "finite_fault_sum": [True, False],
            "q0": [200, 600],
            "q_exponent": [0.4, 0.5],
            "q_velocity_km_s": [3.5, 3.8],
            "path_duration_slope_s_km": [0.05, 0.1],
            "amplification_axes": ["linear-log", "log-log"],
            "kappa_s": [0.04, 0.02],
            "fmax_hz": [30, 20],
            "for_magnitude": [6, None],
            "vertical_ratio": [0.5, None],
            "vertical_model": [None, "gulerce-abrahamson-2011"],
        },
        envelope={
            "model": ["saragoni-hart", "saragoni-hart"],
            "peak_at": [0.2, 0.3],
            "end_level": [0.05, 0.1],
            "length_factor": [2, 2.5],
            "extension": [1, 1.5],
        },
    ),
    "corners": group(
        "point-source",
        {"envelope": {"model": "boxcar"}},
        spectrum={
            "corners": [1, 2],
            "corner_hz": [0.4, None],
            "corner_a_hz": [None, 0.2],
            "corner_b_hz": [None, 2],
            "corner_b_weight": [None, 0.05],
            "source_duration_s": [3, 4],
        },
        envelope={"duration_s": [6, 9], "taper": [0.05, 0.1]},
    ),
    "trifunac": group(
        "trifunac-1993",
        {"envelope": {"model": "incoherent-fault"}},
        earthquake={"magnitude_type": ["ml", "ms"]},
        site={"sediment_depth_km": [0, 2], "soil": ["rock", "deep"]},
        spectrum={"probability": [0.5, 0.8], "fault_model": [3, 4]},
        envelope={
            "shear_velocity_km_s": [3.5, 4],
            "unevenness": ["random", "cracks"],
            "power_sigma_ln": [0.5, None],
            "fault_seed": [1, 2],
        },
    ),
    "geology": group(
        "trifunac-1976",
        {"envelope": {"model": "active-crust"}},
        site={"geology": ["alluvium", "basement"]},
        envelope={
            "source_s": [2, 3],
            "source_growth": [1.2, 1.4],
            "path_s": [1.5, 2],
            "path_exponent": [0.6, 0.7],
            "site_exponent": [-0.4, -0.5],
            "coda_share": [0.2, 0.3],
            "coda_ratio": [3, 4],
        },
    ),
    "kamiyama": group(
        "kamiyama-1987",
        {"envelope": {"model": "jennings"}},
        spectrum={
            "radius_from": ["equation-10", None],
            "crack_radius_km": [None, 1.5],
            "station": [None, None],  # only a user's own table has stations
        },
        envelope={
            "rise_s": [1, 2],
            "plateau_s": [4, 6],
            "decay_rate_hz": [0.3, 0.5],
            "rise_power": [1, 2],
        },
    ),
    "published": group(
        PUBLISHED,
        {"synthesis": {"variability": "total"}},
        earthquake={"tectonics": ["plate-margin", "mid-plate"]},
        site={"rupture_distance_km": [18, 22]},
        spectrum={
            "name": ["chiou-youngs-2014", "campbell-bozorgnia-2014"],
            "region": ["japan", "italy"],
            "joyner_boore_distance_km": [17, 20],
            "conditioning_period_s": [0.3, 1],
            "epsilon": [1, None],
            "conditioning_psa_g": [None, 0.1],
        },
    ),
    "natural": group(
        "active-crust-3",
        {"synthesis": {"period_range_s": [0.3, 1]}},
        envelope={"model": ["wave-trains-2", "wave-trains"]},
        synthesis={"variability": ["natural", "none"], "match": ["each", "none"]},
    ),
    "eurocode": group(
        "eurocode-8",
        {"synthesis": {"period_range_s": [0.3, 1]}},
        spectrum={
            "ag_g": [0.2, 0.3],
            "ground_type": ["A", "C"],
            "spectrum_type": [1, 2],
            "damping": [0.05, 0.02],
            "soil_factor": [1.1, 1.4],
            "tb_s": [0.1, 0.15],
            "tc_s": [0.4, 0.5],
            "td_s": [2, 1.5],
        },
        synthesis={"match": ["each", "none"], "match_to": ["rotd50", "component"]},
    ),
    "suite": group(
        "asce-7",
        {"suite": {"rules": "en-1998-1"}, "realizations": 3},
        spectrum={"sds_g": [1, 0.8], "sd1_g": [0.6, 0.4], "tl_s": [8, 6]},
        suite={"first_period_s": [0.5, 0.8]},
    ),
    "stated damping": group(
        {"model": "response-table", "vertical": {"periods_s": [0.05, 2], "psa_g": [0.4, 0.1]}},
        THREE,
        spectrum={"stated_damping": [0.05, 0.02], "vertical.stated_damping": [0.05, 0.02]},
    ),
    "maximum considered": group(
        {"model": "asce-7", "sds_g": None, "sd1_g": None},
        spectrum={"sms_g": [1.5, 1.2], "sm1_g": [0.9, 0.6]},
    ),
    "nuclear": group("rg-1.60", spectrum={"pga_g": [0.2, 0.3]}),
    "files": group(
        {"model": "response-table", "periods_s": None, "psa_g": None},
        THREE,
        spectrum={
            "file": ["spectra.csv", "spectra.xlsx"],
            "sheet": [None, "Second"],
            "column": ["low", "high"],
            "units": ["g", "m/s2"],
            "axes": ["log", "linear"],
            "vertical.file": ["spectra.xlsx", "spectra.csv"],
            "vertical.sheet": ["Second", None],
            "vertical.column": ["high", "low"],
            "vertical.units": ["m/s2", "g"],
        },
    ),
    "soil": group(
        "point-source",
        {"site_response": {"tolerance": 0.01}},
        site_response={
            "method": ["linear", "equivalent-linear"],
            "file": ["soil.csv", "spectra.xlsx"],
            "sheet": [None, "Soil"],
            "curves": ["curves.csv", None],
            "water_table_m": [None, 2],
            "depth_m": [3, 0],
            "strain_ratio": [0.65, 0.5],
            "complex_modulus": ["deepsoil", "strata"],
            "max_frequency_hz": [10, 25],
        },
    ),
    "recording": group(
        {"model": "recording", "files": ["bare.txt"], "units": "m/s2"},
        {"envelope": {"model": "recording", "files": ["bare.txt"]}},
        spectrum={"record_dt_s": [0.02, 0.01], "units": ["m/s2", "cm/s2"]},
        envelope={"record_dt_s": [0.02, 0.01], "units": ["m/s2", "g"]},
    ),
}

# The national codes share one run, with a case for each, since a group for each would be slow.
# These are their optional keys.
CODES = {
    "ntc-2018": {"topography": "T2"},
    "eurocode-8-2024": {"f_alpha": 1.2, "f_beta": 1.5, "topography_factor": 1.2},
    "nzs-1170.5": {"major_fault_distance_km": 5, "multiplier": 0.85},
    "ts-1170.5": {},
    "gb-50011": {},
    "is-1893": {"importance_factor": 1.5, "response_reduction_factor": 3},
    "japan-1461": {},
    "ieee-693": {"performance_level": True},
}
CODE_SPECTRA = [{"model": name} | REQUIRED_KEYS[name] | keys for name, keys in CODES.items()]
CODE_COLUMNS = {
    f"spectrum.{key}": [each.get(key) for each in CODE_SPECTRA]
    for spectrum in CODE_SPECTRA
    for key in spectrum
}
# tests/compliance/test_limit_states.py varies these.
LIMIT_STATE_KEYS = {"suite.title", "suite.limit_state", "suite.isolated_period_s"}


@pytest.fixture
def files(tmp_path, monkeypatch):
    import openpyxl

    monkeypatch.chdir(tmp_path)
    rows = [["period_s", "low", "high"], [0, 0.2, 3], [0.1, 0.4, 6], [0.5, 0.5, 7], [4, 0.03, 0.4]]
    (tmp_path / "spectra.csv").write_text("\n".join(",".join(map(str, row)) for row in rows))
    book = openpyxl.Workbook()
    sheet = book.create_sheet("Second")
    for row in rows:
        sheet.append(row)
    sheet = book.create_sheet("Soil")
    headings = ["thickness_m", "vs_m_s", "unit_weight_kn_m3"]
    for row in (headings, [4, 180, 18], [6, 300, 19], [0, 760, 22]):
        sheet.append(row)
    (tmp_path / "soil.csv").write_text(f"{','.join(headings)},soil\n9,200,18,clay\n0,760,22,\n")
    (tmp_path / "curves.csv").write_text(
        "soil,strain_pct,g_over_gmax,damping_pct\nclay,0.001,1,2\nclay,1,0.2,20\n"
    )
    book.save(tmp_path / "spectra.xlsx")
    np.savetxt(tmp_path / "bare.txt", simgm.read_record(MADE_UP)[0].values)


def test_the_groups_hold_every_key_that_can_vary():
    can_vary = {key for key, kind in key_types().items() if kind}
    varied = {key for *_, keys in GROUPS.values() for key in keys}
    assert can_vary - varied - CODE_COLUMNS.keys() - LIMIT_STATE_KEYS == set()


@pytest.mark.slow
@unwarned
def test_each_code_has_the_target_that_it_would_have_alone(tmp_path):
    periods = np.array([0.3, 3])
    tables = {
        "envelope": {"model": "boxcar", "duration_s": 5},
        "synthesis": {"dt_s": 0.02, "components": ["h1"]},
        "measures": {"periods_s": periods.tolist()},
    }
    with simgm.simulate(tables | {"cases": CODE_COLUMNS}, 1, output=tmp_path / "run.nc") as result:
        assert result.topography.values.tolist() == ["T2", *[""] * 7]
        for target, spectrum in zip(result.target_psa.values[:, 0], CODE_SPECTRA, strict=True):
            alone = next(checked_scenario(tables | {"spectrum": spectrum}).cases())
            assert target == pytest.approx(alone.target.response(alone.setting, periods, False))


@pytest.mark.slow_except("geology", "latitudes", "kamiyama")
@unwarned
@pytest.mark.usefixtures("files")
@pytest.mark.parametrize("name", GROUPS)
def test_each_case_is_as_it_would_be_alone(name, tmp_path):
    spectrum, tables, keys = GROUPS[name]
    tables = {"realizations": 2, "measures": {"periods_s": [0, 0.3, 1]}} | tables
    tables["synthesis"] = {"dt_s": 0.01} | tables.get("synthesis", {})
    given = scenario(spectrum, **tables)
    with simgm.simulate(given | {"cases": keys}, 1, output=tmp_path / "run.nc") as stored:
        result = stored.load()
    check_sound(result, tmp_path, len(name))
    # Without its files, the stored scenario gives the same targets.
    for path in (*tmp_path.glob("s*.csv"), tmp_path / "spectra.xlsx", tmp_path / "bare.txt"):
        path.rename(path.with_name(f"moved-{path.name}"))
    assert np.array_equal(simgm.estimate_peaks(result).rvt_psa, result.rvt_psa)
    for path in tmp_path.glob("moved-*"):
        path.rename(path.with_name(path.name.removeprefix("moved-")))
    for index in (0, 1):
        alone = given
        for key, values in keys.items():
            if values[index] is not None:
                alone = with_value(alone, key, values[index])
        expected = simgm.estimate_peaks(alone).rvt_psa[0]
        np.testing.assert_allclose(result.rvt_psa[index], expected, 1e-5)
