"""`[site_response]` in a scenario."""

import json

import numpy as np
import pandas as pd
import pytest

import simgm
from simgm.cli.tables import case_columns
from simgm.results.motion_labels import case_motions
from simgm.run import workload
from simgm.soil.curves import GQH, MKZ, DampingReduction, DarendeliReduction, Linear, Tabulated
from simgm.soil.keys import restored_profile, stored_profile
from simgm.soil.profile import RIGID, Layer, Profile
from tests.helpers import MADE_UP, scenario, unwarned
from tests.run.soundness import check_at_rest
from tests.soil.test_methods import layers

SHALLOW, DEEP = layers((4, 180), (8, 300)), layers((5, 200), (20, 300), (30, 450))
RINGING = layers((100, 400), rock=3000, damping=0.01)
SMALL = {"measures": {"periods_s": [0, 0.2, 1]}}
THREE = {"dt_s": 0.02, "components": ["h1", "h2", "v"]}


def on_soil(soil, model="point-source", magnitude=5.5, **tables):
    tables = SMALL | {"synthesis": THREE, "realizations": 2} | tables
    return scenario(model, magnitude, site_response=soil, **tables)


@pytest.fixture
def sites(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, profile in (("a.csv", SHALLOW), ("b.csv", DEEP)):
        pd.DataFrame(profile).to_csv(name, index=False)
    return {"site_response.file": ["a.csv", "b.csv"]}


@unwarned
@pytest.mark.parametrize("method", ["linear", "equivalent-linear", "nonlinear"])
def test_records_are_the_rock_records_carried_through_the_soil(method):
    result = simgm.simulate(on_soil({"layers": pd.DataFrame(SHALLOW), "method": method}), 1)
    rock = simgm.simulate(on_soil(None), 1)
    np.testing.assert_array_equal(result.rock_acceleration, rock.acceleration)
    np.testing.assert_array_equal(result.acceleration[:, :, 2], rock.acceleration[:, :, 2])
    for name in ("psa", "pga", "arias", "psa_rotd50"):
        np.testing.assert_array_equal(result[f"rock_{name}"], rock[name])
    np.testing.assert_allclose(result.amplification, result.psa / rock.psa)
    alone = simgm.site_response(rock.acceleration, None, SHALLOW, method)
    assert result.peak_strain.dims == ("case", "realization", "component", "layer")
    np.testing.assert_allclose(result.peak_strain, alone.peak_strain, 1e-6)
    np.testing.assert_allclose(result.pga, abs(alone.acceleration).max("time"), 1e-3)
    check_at_rest(result.isel(case=0))
    assert ("rvt_psa" in result) == (method != "nonlinear")
    if method != "nonlinear":
        np.testing.assert_array_equal(result.rvt_rock_psa, rock.rvt_psa)
        np.testing.assert_array_equal(result.rvt_psa[:, 2], rock.rvt_psa[:, 2])


@unwarned
def test_each_site_has_its_own_layers_whatever_the_chunks(sites, monkeypatch):
    methods = {"site_response.method": ["none", "equivalent-linear", "nonlinear"]}
    given = on_soil({}, cases=sites, sweep=methods, rvt={"method": "vanmarcke"})
    whole = simgm.simulate(given, 1)
    counts = whole.peak_strain.notnull().sum("layer")
    assert counts[:, 0, 0].values.tolist() == [0, 2, 2, 0, 3, 3]
    assert not counts.sel(component="v").any()
    assert whole.rvt_pga.notnull()[:, 0].values.tolist() == [True, True, False] * 2
    monkeypatch.setattr(workload, "_CHUNK_SAMPLES", 1)
    with simgm.simulate(given | {"output": {"time_series": False}}, 1, output="a.nc") as parts:
        assert set(whole) - set(parts) == {"acceleration", "rock_acceleration"}
        for name in parts:
            np.testing.assert_allclose(parts[name], whole[name], 1e-6, err_msg=name)
        np.testing.assert_array_equal(parts.peak_strain, whole.peak_strain)


@unwarned
def test_a_result_holds_its_profiles_and_a_resume_notices_a_change(sites, tmp_path):
    given = on_soil({"water_table_m": 2}, cases=sites, rvt={"method": "none"})
    with simgm.simulate(given, 1, output="a.nc") as stored:
        result = stored.load()
    simgm.simulate(given, 1, output="a.nc", resume=True).close()
    (tmp_path / "b.csv").write_text((tmp_path / "a.csv").read_text())
    with pytest.raises(simgm.SimgmError, match=r"has changed.*b\.csv"):
        simgm.simulate(given, 1, output="a.nc", resume=True)
    (tmp_path / "a.csv").unlink()
    assert simgm.simulate(result, 1).equals(result)


@unwarned
def test_a_list_of_sites_names_profiles_and_water_tables(sites, tmp_path):
    (tmp_path / "sites.csv").write_text(
        "distance_km,profile,Water table (ft),site_response\n9,a.csv,10,low\n12,b.csv,0,high\n"
    )
    tables = {"cases": {"file": "sites.csv"}, "rvt": {"method": "none"}}
    assert "layer" not in simgm.estimate_peaks(on_soil(None, **tables)).dims
    tables["cases"]["ignore"] = ["site_response"]
    result = simgm.estimate_peaks(on_soil({}, **tables))
    assert result.layer_vs[:, 0].values.tolist() == [180, 200]
    np.testing.assert_allclose(result.site_response_water_table_m, [3.048, 0])


@unwarned
def test_layers_that_are_edited_in_a_stored_scenario_take_effect():
    tables = json.loads(simgm.estimate_peaks(on_soil({"layers": SHALLOW})).scenario)
    tables["site_response"]["layers"][0]["vs_m_s"] = 150
    assert simgm.estimate_peaks(tables).layer_vs[0, 0] == 150


def test_every_kind_of_curves_is_stored():
    kinds = [
        Linear(),
        Tabulated("clay", (1e-5, 1e-2), (1.0, 0.2), (1e-5, 1e-2), (0.01, 0.2)),
        MKZ(1e-3, reduction=DampingReduction(0.6, 0.2, 3)),
        GQH(1e-3, (-1, 0.5, 1, 1, 0.9), reduction=DarendeliReduction(0.6, 0.1)),
    ]
    soil = (Layer(1, 90, 1700), *(Layer(2, 150, 1800, 0.0, kind, 5e4) for kind in kinds))
    profile = Profile(soil, RIGID, 0.0)
    assert restored_profile(stored_profile(profile)) == profile


@unwarned
def test_a_bridges_supports_stand_on_different_soils(sites):
    places = {"site.distance_km": [20, 20.3]}
    result = simgm.simulate(on_soil({}, array={}, cases=sites | places), 1)
    rock = simgm.simulate(on_soil(None, array={}, cases=places), 1)
    assert result.array.values.tolist() == [0, 0]
    np.testing.assert_array_equal(result.rock_acceleration, rock.acceleration)
    for case in (0, 1):
        check_at_rest(result.isel(case=case))


@unwarned
@pytest.mark.parametrize(
    "synthesis",
    [{}, {"variability": "total"}, {"length_s": 12}, {"permanent_displacement": True}],
)
def test_records_wait_for_the_soil_to_come_to_rest_unless_their_length_is_set(synthesis):
    soil = {"layers": RINGING, "method": "linear"}
    given = on_soil(soil, "active-crust-2", 5, synthesis=THREE | synthesis, rvt={"method": "none"})
    result = simgm.simulate(given, 1).isel(case=0)
    check_at_rest(result)
    assert ("faded out early" in result.warnings) == ("length_s" in synthesis)
    if "length_s" in synthesis:
        assert result.time[-1] == pytest.approx(12)
    else:
        free = simgm.site_response(result.rock_acceleration, None, RINGING, "linear").acceleration
        energy = (result.acceleration**2).sum("time")
        np.testing.assert_allclose(energy, (free**2).sum("time"), 1e-3)


@unwarned
@pytest.mark.parametrize(
    ("profile", "method", "tolerance"),
    [(RINGING, "linear", 0.07), (DEEP, "equivalent-linear", 0.1)],
)
def test_estimates_follow_the_simulated_means(profile, method, tolerance):
    """RINGING resonates at 1 and 0.2 s."""
    tables = {"synthesis": {"dt_s": 0.02}, "realizations": 80, "output": {"time_series": False}}
    result = simgm.simulate(
        on_soil({"layers": profile, "method": method}, magnitude=6.5, **tables), 1
    )
    for name in ("psa", "peak_strain"):
        mean = result[name].mean(("realization", "component"))
        np.testing.assert_allclose(result[f"rvt_{name}"][:, 0], mean, tolerance)


@pytest.mark.parametrize(
    ("model", "site", "words"),
    [
        ("active-crust-2", {"vs30_m_s": 300}, "counts twice"),
        ("active-crust-2", {"vs30_m_s": 1400}, "is left out"),
        ("eurocode-8", {}, "ground_type = 'B' describes soil"),
        ("active-crust-2", {}, None),
        ({"model": "eurocode-8", "ground_type": "A"}, {}, None),
    ],
)
@unwarned
def test_rock_that_is_not_the_half_spaces_is_warned_of(model, site, words):
    given = on_soil({"layers": SHALLOW}, model, site=site, rvt={"method": "none"})
    found = simgm.estimate_peaks(given).warnings
    assert words in found if words else "outcropping" not in found


def test_refusals():
    with pytest.raises(simgm.SimgmError, match="needs a soil profile"):
        simgm.Scenario(on_soil({}))
    with pytest.raises(simgm.SimgmError, match="both file and layers"):
        simgm.Scenario(on_soil({"file": "a.csv", "layers": SHALLOW}))
    with pytest.raises(simgm.SimgmError, match="'nonlinear' has no random-vibration"):
        simgm.check(on_soil({"layers": SHALLOW, "method": "nonlinear"}))
    with pytest.raises(simgm.SimgmError, match=r"\[site_response\] is for simulated"):
        simgm.match(on_soil({"layers": SHALLOW}, "eurocode-8"), MADE_UP)


@unwarned
def test_cases_with_soil_need_no_table_and_may_leave_cells_empty(sites, tmp_path):
    (tmp_path / "sites.csv").write_text(
        "site_response.method,profile,site_response.depth_m\nnone,,\nlinear,a.csv,2\nlinear,b.csv,\n"
    )
    tables = {"cases": {"file": "sites.csv"}, "rvt": {"method": "none"}}
    result = simgm.estimate_peaks(on_soil(None, **tables))
    assert result.equals(simgm.estimate_peaks(on_soil({}, **tables)))
    assert result.equals(simgm.estimate_peaks(result))
    outputs = [each.output for each in case_motions(result)]
    assert outputs == ["rock outcrop", "depth 2 m", "soil surface"]
    assert "is empty" not in result.attrs["warnings"]
    assert case_columns(result)["site_response_depth_m"] == ["", "2", ""]
    assert "depth_m is empty" in simgm.estimate_peaks(on_soil({"depth_m": 1}, **tables)).warnings
    with pytest.raises(simgm.SimgmError, match=r"\[site_response\] is for simulated"):
        simgm.match(on_soil(None, "eurocode-8", cases=sites), MADE_UP)


@unwarned
@pytest.mark.parametrize("method", ["equivalent-linear", "nonlinear"])
def test_the_nonlinear_method_warns_of_damping_that_it_ignores(method):
    curves = [
        {"strain_pct": 0.001, "g_over_gmax": 1, "damping_pct": 1},
        {"strain_pct": 1, "g_over_gmax": 0.1, "damping_pct": 20},
    ]
    given = on_soil({"layers": SHALLOW, "curves": curves, "method": method}, realizations=1)
    found = simgm.simulate(given, 1).warnings
    assert ("ignores the profile's tabulated" in found) == (method == "nonlinear")
    for reduction in (None, DampingReduction(0.6, 0.2, 1)):
        layer = Layer(5, 200, 1800, 0.02, MKZ(1e-3, reduction=reduction))
        found = simgm.site_response(np.hanning(50), 0.01, Profile((layer,), RIGID), method).warnings
        assert ("MRDF" in found) == (method == "nonlinear" and reduction is not None)
