import csv
import shutil
from html.parser import HTMLParser
from pathlib import Path

import pytest

import simgm
from simgm.cli.app import main
from tests.compliance.examples import EUROCODE
from tests.helpers import scenario, unwarned

NAME = "<img src=x onerror=alert(1)> & $\\frac$"
SCENARIO = """
realizations = 2
seed = 1
earthquake.magnitude = 6
site.distance_km = 20
spectrum = { model = "eurocode-8", ag_g = 0.25, ground_type = "C" }
synthesis.dt_s = 0.01
suite = { rules = "en-1998-1", first_period_s = 0.5 }
rvt.method = "none"
"""


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(Path(path).read_text("utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.links += [value[:15] for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def command(*arguments):
    with pytest.raises(SystemExit) as stop:
        main(list(arguments))
    return stop.value.code


@pytest.mark.slow
@unwarned
def test_a_failed_run_keeps_its_files_and_its_records_can_be_matched(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    cases = f"[cases]\nname = ['{NAME}']\nsite.distance_km = [9]"
    Path("a.toml").write_text(SCENARIO + cases)
    assert command("run", "a.toml", "-o", "a.nc", "--no-figures") == 1
    assert "number of records is 2, and must be at least 3" in capsys.readouterr().err
    page = Page("a.html")
    assert "FAILED" in page.text
    assert NAME in page.text
    assert page.links == ["data:image/png;"]
    assert page.tags.count("polyline") == 2 * 2 * 4
    with Path("a-criteria.csv").open() as file:
        failed = [row["key"] for row in csv.DictReader(file) if row["passed"] == "False"]
    assert failed == ["least_count"]

    with pytest.warns(simgm.SimgmWarning, match="suite that failed"):
        files = simgm.export("a.nc", "records", components=["h1"])[:2]
    other = simgm.simulate(scenario(EUROCODE, synthesis={"dt_s": 0.01}, rvt={"method": "none"}))
    files.append(shutil.copy(simgm.export(other, "other")[0], "R&D 'one'.AT2"))
    assert command("match", "a.toml", *map(str, files), "-o", "b.nc", "--no-figures") == 0
    assert "ratio before" in capsys.readouterr().out
    page = Page("b.html")
    assert "PASSED" in page.text
    assert "R&D 'one'.AT2" in page.text
    assert page.tags.count("polyline") == 3 * 4 * 2

    with simgm.open("b.nc") as matched:  # a selection is checked again
        assert "FAILED" in Page(simgm.report(matched.sel(realization=1), "part.html")).text
    assert command("report", "b.nc", "-o", "b.html") == 2
    assert command("report", "b.nc", "-o", "b.nc", "--overwrite") == 2


def test_a_result_without_a_target_is_refused(tmp_path):
    with pytest.raises(simgm.SimgmError, match="no target"):
        simgm.report(simgm.simulate(scenario(rvt={"method": "none"})), tmp_path / "a.html")


@unwarned
def test_the_table_and_the_figure_name_the_pair_and_the_vertical(tmp_path):
    from simgm.cli.tables import write_compliance

    synthesis = {"components": ["h1", "h2", "v"], "match_to": "rotd100", "dt_s": 0.02}
    result = simgm.simulate(scenario(EUROCODE, synthesis=synthesis, rvt={"method": "none"}))
    write_compliance(result, tmp_path / "a.csv", False)
    with (tmp_path / "a.csv").open() as file:
        assert [row["component"] for row in csv.DictReader(file)] == ["RotD100", "v"]
    labels = [axes.get_ylabel() for axes in simgm.plot_compliance(result).axes[::2]]
    assert [label.split(",")[0] for label in labels] == ["RotD100", "v"]
