"""`simgm soil`, and that every table, figure, export and report says which motion it shows."""

import numpy as np
import pandas as pd
import pytest

import simgm
from tests.cli.conftest import command  # noqa: F401
from tests.helpers import G, scenario

# At its resonance of 2 Hz, this undamped layer amplifies by the ratio of impedances, 4.
PROFILE = "thickness_m,vs_m_s,unit_weight_kn_m3,damping\n25,200,20,0\n0,800,20,0\n"
LAYERS = [
    {"thickness_m": 20, "vs_m_s": 200, "unit_weight_kn_m3": 18},
    {"thickness_m": 0, "vs_m_s": 800, "unit_weight_kn_m3": 22},
]
MOTIONS = ["rock outcrop", "soil surface", "depth 5 m"]
QUICK = ("--method", "linear", "--periods", "0.5,2", "--no-figures")


@pytest.fixture
def soil(command, tmp_path):  # noqa: F811
    time = 0.01 * np.arange(2000)
    wave = 0.1 * np.sin(2 * np.pi * 2 * time) * np.sin(np.pi * time / 20) ** 2
    columns = {"time (s)": time, "EW (m/s2)": wave, "NS (m/s2)": wave / 2, "UD (m/s2)": wave}
    pd.DataFrame(columns).to_csv(tmp_path / "three.csv", index=False)
    pd.DataFrame(columns).iloc[::2, :2].to_csv(tmp_path / "one.csv", index=False)
    (tmp_path / "p.csv").write_text(PROFILE)
    return lambda *arguments: command("soil", "p.csv", *arguments)


@pytest.fixture(scope="module")
def sites():
    cases = {"site_response.method": ["none", "linear", "linear"]}
    tables = scenario(
        "eurocode-8",
        realizations=2,
        synthesis={"dt_s": 0.02, "length_s": 20, "components": ["h1"]},
        measures={"periods_s": [0.2, 0.4, 1]},
        rvt={"method": "none"},
        site_response={"layers": LAYERS},
        cases=cases | {"site_response.depth_m": [0, 0, 5]},
    )
    tables["spectrum"] |= {"ground_type": "A", "ag_g": 0.05}
    with simgm.core.errors.suppress_warnings():
        return simgm.simulate(tables, workers=1)


def test_the_command_amplifies_horizontals_and_leaves_the_vertical(soil):
    code, out, _ = soil("three.csv", "one.csv", *QUICK)
    assert code == 0
    assert "Motion: soil surface" in out
    assert "vertical passes through the soil unchanged" in out
    with simgm.open("outputs/p-soil.nc") as result:
        ratios = (result.pga / result.rock_pga).values[:, 0]
        assert ratios == pytest.approx(
            np.array([[4, 4, 1], [4, np.nan, np.nan]]), 0.01, nan_ok=True
        )
        vertical = result.isel(case=0).sel(component="v")
        assert vertical.acceleration.values == pytest.approx(vertical.rock_acceleration.values)
        # The standing wave's strain at mid-depth is its surface displacement times k sin(kz).
        expected = 0.4 / (4 * np.pi) ** 2 * (4 * np.pi / 200) * np.sin(np.pi / 4)
        assert result.peak_strain.values[0, 0, 0, 0] == pytest.approx(expected, rel=0.01)
        figure = simgm.plot_site_response(result)
    assert "median of 3 horizontal motions" in figure.get_suptitle()
    assert figure.axes[2].lines[-2].get_ydata().max() == pytest.approx(4, rel=0.01)
    code, _, error = soil("outputs/p-soil.nc", *QUICK)
    assert (code, "already passed through soil" in error) == (2, True)


def test_a_depth_and_a_buried_record(soil, tmp_path):
    (tmp_path / "p.csv").write_text(PROFILE.replace("20,0\n0", "20,0.02\n0"))
    options = ("--depth", "5", "--buried-depth", "10", "-o", "m.csv")
    code, out, _ = soil("one.csv", *QUICK, *options)
    assert (code, "input: buried record at 10 m" in out) == (0, True)
    row, k = pd.read_csv("m.csv").iloc[0], 4 * np.pi / 200
    assert row.motion == "depth 5 m"
    assert row.pga_m_s2 / row.rock_pga_m_s2 == pytest.approx(np.cos(5 * k) / np.cos(10 * k), 0.01)
    assert row.peak_strain_layer1 > 0


def test_the_command_takes_a_result_and_spares_its_inputs(soil):
    simgm.save(simgm.measure("three.csv", periods_s=[1]), "rock.nc")
    assert soil("rock.nc", *QUICK, "-o", "a.nc")[0] == 0
    with simgm.open("a.nc") as result:
        assert result.pga.values.ravel() == pytest.approx([0.4, 0.2, 0.1], rel=0.01)
    for name in ("p.csv", "three.csv"):
        code, _, error = soil("three.csv", "-o", name, "--overwrite")
        assert (code, "one of the files to be read" in error) == (2, True)


@pytest.mark.parametrize("motion", ["soil", "rock"])
def test_exports_hold_the_motion_that_they_name(sites, tmp_path, motion):
    simgm.export(sites, tmp_path, realizations=[1], motion=motion)
    manifest = pd.read_csv(tmp_path / "manifest.csv")
    assert manifest.motion.tolist() == (MOTIONS if motion == "soil" else MOTIONS[:1] * 3)
    for row in manifest.itertuples():
        assert row.motion in (tmp_path / row.file).read_text().splitlines()[1]
        name = "rock_acceleration" if motion == "rock" and row.case else "acceleration"
        (written,) = simgm.read_record(tmp_path / row.file)
        assert written.values == pytest.approx(sites[name].values[row.case, 1, 0], abs=1e-6)


def test_a_selection_keeps_its_motion(sites, tmp_path):
    (path,) = simgm.export(sites[["pga"]].isel(case=[2, 0]), tmp_path, "measures")
    assert pd.read_csv(path).motion.tolist() == ["depth 5 m"] * 2 + ["rock outcrop"] * 2
    with pytest.raises(simgm.SimgmError, match="rock_acceleration"):
        simgm.export(sites[["acceleration"]], tmp_path, motion="rock")


def test_figures_name_their_motion(sites):
    overview = simgm.plot_overview(sites.drop_vars("acceleration"), 2)
    assert overview.get_suptitle().endswith("Motion: depth 5 m")
    assert "target, rock outcrop" in overview.axes[1].get_legend_handles_labels()[1]
    scaling = simgm.plot_scaling(sites.isel(case=[1]), "rock_pga")
    assert scaling.axes[0].get_title().endswith("Motion: rock outcrop")
    compliance = simgm.plot_compliance(sites, 1)
    assert compliance.get_suptitle().endswith("Motion: rock outcrop")
    rock = sites.rock_psa.values[1, 0, 0, 0] / G
    drawn = [line.get_ydata() for line in compliance.axes[0].lines]
    drawn += [path.vertices[:, 1] for c in compliance.axes[0].collections for path in c.get_paths()]
    assert any(np.shape(each) == rock.shape and np.allclose(each, rock) for each in drawn)
    assert simgm.plot_site_response(sites).axes[2].get_title() == "soil surface over rock outcrop"
    with pytest.raises(simgm.SimgmError, match="No horizontal motion"):
        simgm.plot_site_response(sites, 0)


def test_the_report_keeps_the_two_motions_apart(sites, tmp_path):
    case = sites.isel(case=[2])
    page = simgm.report(case, tmp_path / "r.html").read_text("utf-8")
    before, after = page.split("<h3>Site response</h3>")
    rock, deep = (f"<td>{case[name].values[0, 0, 0] / G:#.3g}</td>" for name in ("rock_pga", "pga"))
    assert "Time histories, rock outcrop" in after
    assert "PGA (g), depth 5 m" in after
    assert rock + deep in after
    assert rock in before.partition("of each record, rock outcrop")[2]
