"""The stored result, the console, the exit code and every file give one answer."""

import csv
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import simgm
from simgm.analysis.assessment import assessments
from tests.compliance import reviewer
from tests.compliance.examples import EUROCODE, example
from tests.compliance.test_report import Page, command
from tests.helpers import scenario, unwarned

pytestmark = unwarned

TARGET = "eurocode-8 (ag_g = 0.25, ground_type = C)"
PLAIN = """
seed = 1
earthquake.magnitude = 6
site.distance_km = 20
spectrum = { model = "eurocode-8", ag_g = 0.25, ground_type = "C" }
synthesis = { dt_s = 0.02, match = "none", components = ["h1"] }
rvt.method = "none"
"""
SITES = {"site.east_km": [20, 20.4], "site.north_km": [0, 0]}


def run(text, *options):
    Path("a.toml").write_text(text)
    return command("run", "a.toml", "-o", "a.nc", "--workers", "1", *options)


def suite_of(least):
    return PLAIN + f"suite = {{ period_range_s = [0.5, 1], min_ratio = {least} }}\n"


def column(name, heading):
    with Path(name).open() as file:
        return {row[heading] for row in csv.DictReader(file)}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("to_file", [False, True])
@pytest.mark.parametrize(("min_s", "passes"), [(25, True), (25.1, False)])
def test_an_array_is_checked_as_it_is_stored(min_s, passes, to_file, tmp_path):
    """The later site's record reaches its 25 s only with the zeros that come before it."""
    keys = {"min_ratio": False, "min_length_s": min_s, "min_d5_95_s": False}
    synthesis = {"dt_s": 0.02, "match": "none", "components": ["h1"], "length_s": 25}
    tables = example("ntc-2018", keys, synthesis=synthesis, array={}, cases=SITES)
    del tables["site"]
    for time_series in (False, True):
        output = tmp_path / f"{time_series}.nc" if to_file else None
        result = simgm.simulate(tables | {"output": {"time_series": time_series}}, 1, output=output)
        assert result.compliance_passed.values.tolist() == [passes] * 2
        assert result.attrs["warnings"].count("shortest record in s is 25 ") == 2 * (not passes)
        assert not [name for name in result if name.startswith(("unstored", "compared"))]
        assert ("acceleration" in result) == time_series
    for stored, each in zip(result.compliance_smallest_ratio, assessments(result), strict=True):
        assert each.suite_check.passed == passes
        assert stored.item() == pytest.approx(each.suite_check.ratios[0].low[:, 1:].mean(0).min())


@pytest.mark.parametrize(
    "synthesis",
    [
        {"shared_noise": True},
        {"shared_noise": True, "variability": "total", "length_s": "compact"},
        {"pulses": "always", "length_s": "compact"},
    ],
)
def test_stored_extremes_are_those_of_the_stored_records(synthesis, monkeypatch):
    monkeypatch.setattr("simgm.run.workload._CHUNK_SAMPLES", 1000)
    synthesis = {"dt_s": 0.02, "match": "none"} | synthesis
    suite = {"period_range_s": [0.5, 4], "min_ratio": 0.1, "min_length_s": 1}
    tables = scenario(EUROCODE, synthesis=synthesis, suite=suite, realizations=3)
    tables |= {"sweep": {"envelope.model": ["boxcar", "saragoni-hart"]}}
    result = simgm.simulate(tables | {"measures": {"periods_s": [0.1]}}, 1)
    for place, each in enumerate(assessments(result)):
        least = [f.value for f in each.suite_check.results if f.key == "min_ratio"]
        assert result.compliance_smallest_ratio.values[place] == pytest.approx(least, rel=1e-9)
        assert result.compliance_passed.values[place] == each.suite_check.passed


@pytest.mark.parametrize("suite", [{}, {"suite": {"quantity": "rotd100"}}])
def test_the_stored_ratio_needs_nothing_of_measures(suite):
    measures = {"damping": [0.02], "rotd_percentiles": [], "periods_s": [0, 0.5, 1]}
    synthesis = {"dt_s": 0.02, "match": "none", "match_to": "rotd100"}
    tables = scenario(EUROCODE, measures=measures, synthesis=synthesis, realizations=2, **suite)
    result = simgm.simulate(tables, 1)
    theirs = reviewer.rotd100(result.acceleration.values[0] / reviewer.G, 0.02, [0.5, 1]).mean(0)
    ratios = result.compliance_ratio.values[0, 0]
    assert ratios[1:] == pytest.approx(theirs / reviewer.eurocode_c([0.5, 1]), rel=0.02)
    assert ratios[0] == pytest.approx(result.compliance_pga_ratio[0, 0].item(), rel=0.02)
    axes = simgm.plot_compliance(result.drop_vars("acceleration")).axes[0]
    assert axes.get_ylabel() == "RotD100, 5 % damping (g)"


@pytest.mark.slow
@pytest.mark.parametrize("time_series", ["true", "false"])
def test_every_output_has_the_answer_and_the_target(time_series, folder, capsys):
    sweep = 'sweep."suite.first_period_s" = [0.5, 1]\n'
    rule = 'suite = { rules = "en-1998-1", min_count = 9 }\nrealizations = 1\n'
    assert run(f"{PLAIN}{rule}{sweep}output.time_series = {time_series}", "--no-figures") == 1
    words = "FAILED: EN 1998-1:2004, 3.2.3.1.2, with the scenario's own min_count"
    assert f"Case 1: {words}. Target: {TARGET}" in capsys.readouterr().out
    assert column("a-compliance.csv", "result") == {words}
    assert column("a-compliance.csv", "target") == {TARGET}
    with simgm.open("a.nc") as result:
        assert not result.compliance_passed.any()
        title = simgm.plot_compliance(result, 1).get_suptitle()
    assert title == f"Case 1. Target: {TARGET}\n{words}"
    if time_series == "true":
        assert column("a-criteria.csv", "target") == {TARGET}
        assert TARGET in Page("a.html").text


def test_one_failed_case_fails_the_run(folder, capsys):
    suite = "suite = { min_ratio = false, period_range_s = [0.5, 1], min_length_s = 30 }\n"
    sweep = 'sweep."synthesis.length_s" = [30, 20]\noutput.time_series = false'
    assert run(PLAIN + suite + sweep, "--no-figures") == 1
    printed = capsys.readouterr()
    assert "Case 0: PASSED" in printed.out
    assert "Case 1: FAILED" in printed.out
    assert "in 1 of 2 cases" in printed.err


@pytest.mark.slow
def test_replacing_a_result_removes_its_old_files_and_no_others(folder, monkeypatch):
    def names():
        return {path.name for path in folder.iterdir()} - {"a.toml", "a.nc"}

    assert run(suite_of(0.1)) == 0
    assert command("report", "a.nc") == 0
    ours = {"a.png", "a.html", "a-2.html", "a-criteria.csv", "a-compliance.csv", "a-compliance.png"}
    assert names() == ours
    simgm.save(other := simgm.simulate("a.toml", 1), "a-3.nc")
    simgm.report(other, "a-3.html")
    Path("a-3.nc").unlink()
    Path("a-criteria-2.csv").write_text("my own notes")
    Figure((1, 1)).savefig("a-map.png")
    theirs = names() - ours

    with monkeypatch.context() as patch:  # it fails after the result is written
        patch.setattr("simgm.cli.tables.print_ensemble", lambda _: simgm.open("missing.nc"))
        assert run(suite_of(5), "--overwrite") != 0
    assert names() == theirs

    Path("a.html").write_text("my own page")
    assert run(suite_of(5), "--overwrite", "--no-figures") == 1
    assert Path("a.html").read_text() == "my own page"
    assert "FAILED" in Page("a-2.html").text
    simgm.simulate(scenario(rvt={"method": "none"}), 1, output="a.nc", overwrite=True)
    assert names() == theirs | {"a.html"}


def test_figures_of_the_first_release_are_known(folder):
    Figure((11, 1)).savefig("a-compliance.png", dpi=120)
    Figure((13, 1)).savefig("a.png", dpi=100)
    simgm.simulate(scenario(rvt={"method": "none"}), 1, output="a.nc", overwrite=True)
    assert sorted(path.name for path in folder.iterdir()) == ["a.nc", "a.png"]


@pytest.mark.parametrize("envelope", ["saragoni-hart", "wave-trains"])
@pytest.mark.parametrize("quantity", ["rotd50", "rotd100"])
def test_unmatched_pairs_follow_the_target_in_the_quantity_asked_for(quantity, envelope):
    periods = [0.2, 0.5, 1, 3]
    synthesis = {"dt_s": 0.02, "match_to": quantity, "components": ["h1", "h2", "v"]}
    tables = scenario(EUROCODE, synthesis=synthesis, envelope={"model": envelope}, realizations=80)
    result = simgm.simulate(tables | {"measures": {"periods_s": periods}}, 1)
    mean = result[f"psa_{quantity}"].mean("realization").values.ravel() / reviewer.G
    assert mean == pytest.approx(reviewer.eurocode_c(periods), rel=0.08)
    assert np.abs(result.compliance_ratio.sel(component="v").mean() - 1) < 0.05


def test_the_misfit_is_that_of_rotd100_where_matching_starts_from_components():
    synthesis = {"dt_s": 0.02, "match": "none"}
    tables = example("asce-7", synthesis=synthesis, measures={"periods_s": [0.3, 1, 3]})
    result = simgm.simulate(tables | {"realizations": 40}, 1)
    assert result.target_misfit.values == pytest.approx(result.compliance_ratio.values, rel=0.08)
    assert result.target_misfit.min() > 1.1


def test_rotd100_of_a_conditional_spectrum_with_variability_is_refused():
    spectrum = {"model": "ground-motion-model", "conditioning_period_s": 1, "epsilon": 1.5}
    with pytest.raises(simgm.SimgmError, match=r"cannot be combined with synthesis\.match_to"):
        simgm.simulate(
            scenario(spectrum, synthesis={"match_to": "rotd100", "variability": "total"})
        )
