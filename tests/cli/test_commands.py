import shlex
import subprocess
import sys

import pytest

import simgm
from simgm.cli import examples
from tests.helpers import ROOT, G, scenario
from tests.io.samples import at2

SCENARIOS = ROOT / "scenarios"


@pytest.mark.slow_except("quickstart", "design-suite", "bridge")
@pytest.mark.parametrize("path", sorted(SCENARIOS.glob("*.toml")), ids=lambda path: path.stem)
def test_every_scenario_runs(command, tmp_path, path):
    code, out, err = command("run", path)
    assert (code, err) == (0, "")
    result = simgm.open(tmp_path / "outputs" / f"{path.stem}.nc")
    assert f"{result.pga[0].sel(component=['h1', 'h2']).median().item() / G:#.3g}" in out
    assert (tmp_path / "outputs" / f"{path.stem}.png").stat().st_size > 10_000
    first, *later = (shlex.split(line)[1:] for line in examples.commands(path.read_text("utf-8")))
    assert ROOT / first[1] == path
    for arguments in later:
        assert command(*arguments)[::2] == (0, "")


def test_run_twice_then_plot_export_and_measure(command, tmp_path):
    path = SCENARIOS / "near-fault.toml"
    assert "Records: 5" in command("run", path, "--dry-run")[1]
    assert not list(tmp_path.iterdir())
    assert [
        command("run", path, "-o", "a.nc", *more)[0]
        for more in ([], [], ["--overwrite"], ["--resume"])
    ] == [0, 2, 0, 0]
    assert command("export", "a.nc", "-o", "out", "--realizations", "0,2-3")[1] == (
        "Wrote 7 files to out\n"
        "Acceleration in g, at a step of 0.005 s. manifest.csv lists the records.\n"
    )
    records = sorted((tmp_path / "out").glob("*.AT2"))
    assert command("plot", "a.nc", *records[:2], "-o", "b.pdf")[0] == 0
    for name in ("m.csv", "m.nc"):
        assert (
            command("measure", *records, "-o", name, "--periods", "0.5,1")[1].count("RotD50") == 3
        )
    assert len((tmp_path / "m.csv").read_text().splitlines()) == 7
    assert command("plot", "m.nc")[0] == 0


def test_check(command):
    code, out, _ = command(
        "check", SCENARIOS / "rvt-check.toml", "--realizations", 20, "-o", "c.nc"
    )
    assert code == 0
    assert f"{simgm.open('c.nc').pga_ratio.sel(rvt_method='davenport').item():.3f}" in out
    assert command("plot", "c.nc")[1] == "Wrote c-2.png\n"


def test_measure_keeps_the_good_files(command, tmp_path):
    (tmp_path / "good").write_text(at2())
    code, out, err = command("measure", "good", "gone", "-o", "m.csv")
    assert (code, "good" in out, "gone: there is no such file" in err) == (2, True, True)
    assert (tmp_path / "m.csv").exists()


def test_measure_prints_every_period_and_damping_asked_for(command, tmp_path):
    (tmp_path / "a.AT2").write_text(at2())
    periods = [0.1, 0.5, 1, 2, 4]
    out = command("measure", "a.AT2", "--periods", "0.1,0.5,1,2,4", "--damping", "0.02,0.1")[1]
    rows = [line.split()[-5:] for line in out.splitlines() if line.split()[:1] == ["0"]]
    (record,) = simgm.read_record("a.AT2")
    for row, damping in zip(rows, (0.02, 0.1), strict=True):
        psa = simgm.response_spectrum(record, periods=periods, damping=damping).values / G
        assert list(map(float, row)) == pytest.approx(psa, rel=0.005)
    assert "For all" not in out
    assert "For all 100 periods" in command("measure", "a.AT2")[1]


@pytest.mark.parametrize("form", ["etabs", "csv", "opensees"])
def test_export_says_its_units_and_steps(command, form):
    simgm.save(simgm.simulate(scenario(sweep={"synthesis.dt_s": [0.004, 0.005]})), "a.nc")
    out = command("export", "a.nc", "-o", "out", "--format", form)[1]
    assert "Acceleration in m/s2, at steps of 0.004 to 0.005 s" in out
    out = command("export", "a.nc", "-o", "other", "--quantity", "velocity")[1]
    assert "Velocity in cm/s" in out


def test_plot_passes_over_no_option_in_silence(command, tmp_path):
    simgm.save(simgm.simulate(scenario(realizations=3)), "a.nc")
    assert command("plot", "a.nc", "--realization", 2, "-o", "a.svg")[::2] == (0, "")
    assert "Record 2, h1" in (tmp_path / "a.svg").read_text("utf-8")
    assert "no realization 3" in command("plot", "a.nc", "--realization", 3)[2]
    assert "--case has no effect" in command("plot", "a.nc", "--kind", "models", "--case", 0)[2]
    (tmp_path / "a.AT2").write_text(at2())
    assert "simgm measure a.AT2" in command("plot", "a.AT2")[2]


def test_models(command):
    assert command("models")[1].count("reconstructed") == 2
    current, superseded = command("models")[1].split("superseded")
    assert "  active-crust-3" in current
    assert "  active-crust-2" in superseded
    assert "magnitude 3 to 8" in command("models", "trifunac-1993")[1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "none.toml"], "none.toml: there is no such file"),
        (["run", "bad.toml"], "line 2"),
        (["run", SCENARIOS / "quickstart.toml", "--workers", 0], "workers must be"),
        (["plot", "bad.toml"], "not a NetCDF file"),
        (["export", "none.nc", "-o", "out", "--format", "at3"], "Did you mean 'at2'"),
        (["models", "gusef"], "Did you mean 'gusev'"),
        (["fit", "trifunac-1976", "bad.toml"], "needs the columns"),
        (["validate", "bad.toml"], "no column"),
    ],
)
def test_a_mistake_exits_2_with_one_line(command, tmp_path, arguments, message):
    (tmp_path / "bad.toml").write_text("seed = 1\nrealizations = 1,5\n")
    code, _, err = command(*arguments)
    assert (code, err.count("\n")) == (2, 1)
    assert message in err


def test_help_loads_no_numerical_library():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "simgm", "--help"],
        capture_output=True,
        text=True,
    )
    assert "validate" in done.stdout
    assert "numpy" not in done.stderr
