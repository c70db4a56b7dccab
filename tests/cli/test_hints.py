"""What a user is told of a usual slip."""

import numpy as np
import pytest

import simgm
from tests.helpers import scenario

SMALL = scenario(measures={"periods_s": [0.1, 1]})


def test_a_missing_example_says_how_to_get_it(command):
    hint = command("run", "scenarios/sweep.toml")[2].partition("For that example: simgm ")[2]
    assert command(*hint.split())[0] == 0
    assert command("run", "scenarios/sweep.toml", "--dry-run")[0] == 0
    assert "example" not in command("run", "mine.toml")[2]


def test_a_model_lists_its_keys_choices(command):
    assert "wna-2015, ena-2015" in command("models", "point-source")[1]


@pytest.mark.slow
def test_a_suite_of_too_few_records_is_warned_of_before_the_work(command, tmp_path):
    command("new", "a.toml", "--example", "asce-7-suite")
    assert command("run", "a.toml", "--dry-run")[2] == ""
    lines = (tmp_path / "a.toml").read_text().splitlines()
    kept = [line for line in lines if not line.startswith("realizations")]
    (tmp_path / "a.toml").write_text("\n".join(["realizations = 7", *kept]))
    assert "needs 11 records" in command("run", "a.toml", "--dry-run")[2]


def test_a_period_far_from_any_in_the_result():
    result = simgm.simulate(SMALL | {"sweep": {"site.distance_km": [10, 20]}})
    simgm.plot_scaling(result, "psa", "distance_km", 1.05)
    with pytest.warns(simgm.SimgmWarning, match="nearest period to 20 s is 1 s"):
        simgm.plot_scaling(result, "psa", "distance_km", 20)


def test_a_path_in_place_of_a_result():
    with pytest.raises(simgm.SimgmError, match=r"simgm\.open"):
        simgm.plot_overview("a.nc")


def test_a_flatfile_of_one_earthquake(tmp_path):
    rows = [f"1,6,{distance},400,0.1" for distance in (10, 20, 40, 60)]
    (tmp_path / "a.csv").write_text("\n".join(["EQID,Mw,Rrup (km),Vs30,PGA (g)", *rows]))
    with pytest.warns(simgm.SimgmWarning) as warned:
        result = simgm.validate(tmp_path / "a.csv", realizations=2)
    assert any("one earthquake" in str(each.message) for each in warned)
    assert np.isfinite(result.event_mean_bias).all()


def test_a_vertical_file_is_read_at_the_spectrums_damping(tmp_path):
    (tmp_path / "v.csv").write_text("T (s),PSA 2% damping (g)\n0.05,0.3\n0.2,0.6\n2,0.1\n")
    table = {"model": "response-table", "vertical": {"file": tmp_path / "v.csv"}}
    simgm.Scenario(scenario(table | {"damping": 0.02}))
    with pytest.raises(simgm.SimgmError, match=r"0.05, but the vertical's file states 0.02"):
        simgm.Scenario(scenario(table))
