import simgm
from simgm.cli.tables import case_columns, print_ensemble
from tests.helpers import scenario


def test_the_summary_gives_the_records_length(capsys):
    result = simgm.simulate(scenario(realizations=2))
    print_ensemble(result.assign(n_samples=("case", [5001])))
    assert "Records are 25 s long" in capsys.readouterr().out
    print_ensemble(result.assign(record_samples=(("case", "realization"), [[4101, 3001]])))
    assert "Records are 15 to 20.5 s long" in capsys.readouterr().out
    print_ensemble(simgm.simulate(scenario(synthesis={"dt_s": 0.01, "length_s": 25})))
    assert "Records are 25 s long" in capsys.readouterr().out


def test_near_cases_are_told_apart():
    sweep = {"site.distance_km": [20.001, 20.002], "earthquake.magnitude": [6.123456]}
    columns = case_columns(simgm.estimate_peaks(scenario(sweep=sweep)))
    assert columns["distance_km"] == ["20.001", "20.002"]
    assert columns["magnitude"] == ["6.123"] * 2
