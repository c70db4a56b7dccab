import errno
import os
import signal
import subprocess
import sys
import time

import pytest

import simgm
from simgm.run import journal, workers, workload
from simgm.run.runner import Runner
from simgm.scenario.public import checked_scenario
from tests.helpers import scenario

TEXT = """
seed = 5
realizations = 700
[site]
distance_km = 20
[spectrum]
model = "point-source"
[sweep]
"earthquake.magnitude" = [5.0, 6.0, 7.0]
[measures]
periods_s = [0.1, 1]
[output]
time_series = false
"""

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    path = tmp_path_factory.mktemp("scenario") / "big.toml"
    path.write_text(TEXT)
    return path


@pytest.fixture(scope="module")
def unbroken(path):
    return simgm.simulate(path, 1)


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        yield client


def test_more_realizations_leave_the_earlier_ones():
    for options in ({}, {"amplitudes": "exact"}, {"variability": "total"}):
        few, many = (simgm.simulate(scenario(realizations=n, synthesis=options)) for n in (3, 22))
        assert few.equals(many.isel(realization=slice(3)))


def test_a_component_does_not_depend_on_the_others():
    alone = simgm.simulate(scenario(synthesis={"components": ["h2"]}))
    assert alone.acceleration.equals(simgm.simulate(scenario()).acceleration.sel(component=["h2"]))


@pytest.mark.parametrize("shared", [False, True])
def test_cases_share_noise_only_if_asked(shared):
    pga = simgm.simulate(
        scenario(sweep={"site.distance_km": [20, 20]}, synthesis={"shared_noise": shared})
    ).pga.values
    assert (pga[0] == pga[1]).all() == shared


@pytest.mark.filterwarnings("ignore::simgm.SimgmWarning")
@pytest.mark.parametrize("options", [{}, {"match": "mean", "period_range_s": [0.3, 1]}])
def test_chunking_changes_no_record(monkeypatch, options):
    given = scenario(realizations=23, synthesis=options, sweep={"site.distance_km": [10, 30]})
    usual = simgm.simulate(given, 1)
    monkeypatch.setattr(workload, "_CHUNK_SAMPLES", 50_000)
    small = simgm.simulate(given, 1)
    names = [name for name in usual.data_vars if not name.startswith("compliance")]
    assert small[names].equals(usual[names])


@pytest.mark.slow_except("1000000000")
@pytest.mark.parametrize("processes_from", [0, 10**9])
def test_two_workers(monkeypatch, path, unbroken, processes_from):
    monkeypatch.setattr(workers, "_PROCESSES_FROM", processes_from)
    assert simgm.simulate(path, 2).identical(unbroken)


@pytest.mark.slow
def test_dask(path, unbroken, client, tmp_path):
    assert simgm.simulate(path, client=client).identical(unbroken)
    command = [
        "run",
        path,
        "-o",
        tmp_path / "a.nc",
        "--scheduler",
        client.scheduler.address,
        "--no-figures",
    ]
    subprocess.run([sys.executable, "-m", "simgm", *command], check=True)
    assert simgm.open(tmp_path / "a.nc").identical(unbroken)


@pytest.mark.slow
@posix_only
def test_a_killed_dask_worker(path, unbroken, client):
    victims = list(client.run(os.getpid).values())[:1]

    def kill_once(stage, done):
        if done and victims:
            os.kill(victims.pop(), signal.SIGKILL)

    assert Runner(1, client, kill_once).in_memory(checked_scenario(path)).identical(unbroken)
    assert not victims


@pytest.mark.slow
@posix_only
@pytest.mark.parametrize("name", ["SIGKILL", "SIGINT"])
def test_a_killed_run_resumes(path, unbroken, tmp_path, name):
    output = tmp_path / "a.nc"
    command = [
        sys.executable,
        "-m",
        "simgm",
        "run",
        path,
        "-o",
        output,
        "--workers",
        "1",
        "--no-figures",
    ]
    default_interrupt = {
        "preexec_fn": lambda: signal.signal(signal.SIGINT, signal.default_int_handler)
    }
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, **default_interrupt
    ) as process:
        while len(list(tmp_path.glob("*.parts/part-*.npz"))) < 2 and process.poll() is None:
            time.sleep(0.005)
        process.send_signal(getattr(signal, name))
        assert "Traceback" not in process.communicate()[1]
    assert not output.exists()
    with pytest.raises(simgm.SimgmError, match="unfinished run"):
        simgm.simulate(path, output=output)
    changed = simgm.Scenario.from_file(path).to_dict() | {"site": {"distance_km": 21}}
    with pytest.raises(simgm.SimgmError, match=r"changed \(site.distance_km\)"):
        simgm.simulate(changed, output=output, resume=True)
    part = next(tmp_path.glob("*.parts/part-*.npz"))
    part.write_bytes(part.read_bytes()[:-100])
    subprocess.run([*command, "--resume"], check=True)
    assert simgm.open(output).identical(unbroken)
    assert list(tmp_path.iterdir()) == [output]


def test_a_full_disk_loses_nothing(monkeypatch, path, unbroken, tmp_path):
    write, written = journal.Journal.write, []

    def fill_up(self, block):
        if len(written) == 3:
            written.append("full")
            raise OSError(errno.ENOSPC, "No space left on device")
        write(self, block)
        written.append((block.cases, block.realizations))

    monkeypatch.setattr(journal.Journal, "write", fill_up)
    with pytest.raises(simgm.SimgmError, match=r"No space left.*--resume"):
        simgm.simulate(path, 1, output=tmp_path / "a.nc")
    assert simgm.simulate(path, 1, output=tmp_path / "a.nc", resume=True).identical(unbroken)
    assert len(set(written)) == len(written)
