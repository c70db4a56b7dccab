"""Threads, damaged files, and by substitution what differs on Windows."""

import gc
import os
import pickle
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from types import SimpleNamespace

import netCDF4
import psutil
import pytest
import xarray as xr

import simgm
from simgm.results import netcdf_access
from simgm.run import capacity, journal, runner, workload
from tests.helpers import ROOT, scenario

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="substitutes Linux for Windows")
SMALL = scenario(realizations=2, measures={"periods_s": [0.2, 1]})

THREADS = f"""
import sys
from concurrent.futures import ThreadPoolExecutor
import simgm

def work(n):
    result = simgm.simulate({SMALL}, 1, output=f"{{sys.argv[1]}}/{{n}}.nc")
    simgm.save(result, f"{{sys.argv[1]}}/copy{{n}}.nc")
    return float(simgm.open(f"{{sys.argv[1]}}/copy{{n}}.nc").acceleration.std())

assert len(set(ThreadPoolExecutor(6).map(work, range(12)))) == 1
"""


@pytest.fixture(scope="module")
def result():
    return simgm.simulate(SMALL)


def is_held(path):
    process = psutil.Process()
    held = [file.path for file in (*process.open_files(), *process.memory_maps())]
    return str(Path(path).resolve()) in held


@pytest.fixture
def windows(monkeypatch):
    """NetCDF takes only ASCII paths, and an open file cannot be renamed or replaced."""
    real = netCDF4.Dataset

    class Ascii:
        def __new__(cls, path, *more, **keys):
            if not str(Path(path).resolve()).isascii() and keys.get("memory") is None:
                raise PermissionError(13, "Permission denied")
            return real(path, *more, **keys)

    def unless_open(move):
        def guarded(source, target):
            if is_held(source) or is_held(target):
                raise PermissionError(13, "The file is in use")
            move(source, target)

        return guarded

    monkeypatch.setattr(netCDF4, "Dataset", Ascii)
    monkeypatch.setattr(os, "replace", unless_open(os.replace))
    monkeypatch.setattr(os, "rename", unless_open(os.rename))
    monkeypatch.setattr(netcdf_access, "sys", SimpleNamespace(platform="win32"))


@pytest.mark.slow
def test_threads_write_and_read_at_once(tmp_path):
    subprocess.run([sys.executable, "-c", THREADS, tmp_path], check=True, cwd=ROOT, timeout=300)


def round_trips(result, folder):
    with simgm.simulate(SMALL, output=folder / "\u5730\u9707.nc") as stored:
        simgm.save(stored, folder / "\u00e9.nc")
    with simgm.open(folder / "\u00e9.nc") as copy:
        return copy.identical(result) and len(list(folder.iterdir())) == 2


@linux_only
def test_letters_beyond_ascii_on_windows(result, tmp_path, windows, monkeypatch):
    (temporary := tmp_path / "Jos\u00e9").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(temporary))
    assert round_trips(result, tmp_path / "B\u00fcro")
    assert len(list(tmp_path.iterdir())) == 2


@linux_only
@pytest.mark.parametrize("name", [b"caf\xe9", b"back\\slash"])
def test_paths_that_the_library_misreads_on_linux(result, tmp_path, name):
    assert round_trips(result, tmp_path / os.fsdecode(name))


@pytest.mark.slow_except("a.nc")
@linux_only
@pytest.mark.parametrize("name", ["a.nc", "\u00e4.nc"])
def test_a_cell_runs_again_while_its_last_result_is_open(result, tmp_path, windows, name):
    first = simgm.simulate(SMALL, output=tmp_path / name)
    second = simgm.simulate(SMALL | {"seed": 2}, output=tmp_path / name, overwrite=True)
    assert first.identical(result)
    simgm.save(second.isel(realization=[1]), tmp_path / name, overwrite=True)
    assert simgm.open(tmp_path / name).pga.equals(second.pga[:, 1:])


@linux_only
def test_a_large_replaced_file_is_not_taken_for_the_new_one(tmp_path, windows, monkeypatch):
    monkeypatch.setattr(netcdf_access, "_MAX_COPIED", 0)
    first = simgm.simulate(SMALL, output=tmp_path / "a.nc")
    simgm.simulate(SMALL | {"seed": 2}, output=tmp_path / "a.nc", overwrite=True)
    with pytest.raises(simgm.SimgmError, match="replaced"):
        first.pga.load()


@linux_only
def test_a_file_that_another_holds_is_refused_before_the_work(tmp_path, windows, monkeypatch):
    monkeypatch.setattr(runner, "run_chunks", None)
    with (tmp_path / "a.nc").open("w"), pytest.raises(simgm.SimgmError, match="in use"):
        simgm.simulate(SMALL, output=tmp_path / "a.nc", overwrite=True)


@linux_only
def test_results_can_be_copied_and_hold_few_files(result, tmp_path, monkeypatch):
    monkeypatch.setattr(netcdf_access, "_MAX_OPEN", 2)
    simgm.save(result, tmp_path / "a.nc")
    opened = [simgm.open(tmp_path / "a.nc") for _ in range(3)]
    opened += [pickle.loads(pickle.dumps(opened[0])), opened[1].copy(deep=True)]
    assert all(each.psa.equals(result.psa) for each in opened)
    del opened
    gc.collect()
    assert not is_held(tmp_path / "a.nc")


def test_a_result_in_dask_chunks_is_saved(result, tmp_path):
    pytest.importorskip("dask")
    simgm.save(result, tmp_path / "a.nc")
    simgm.save(simgm.open(tmp_path / "a.nc").chunk(realization=1), tmp_path / "b.nc")
    assert simgm.open(tmp_path / "b.nc").identical(result)


@pytest.mark.parametrize("name", ["a.nc", "\u00e4.nc"])
def test_a_file_damaged_inside(result, tmp_path, name):
    simgm.save(result, tmp_path / name)
    content = bytearray((tmp_path / name).read_bytes())
    middle = len(content) * 2 // 3
    content[middle : middle + 20_000] = bytes(20_000)
    (tmp_path / name).write_bytes(content)
    with pytest.raises(simgm.SimgmError, match="damaged"):
        simgm.open(tmp_path / name).load()


@linux_only
def test_a_mapped_file_cut_short_while_open(result, tmp_path):
    simgm.save(result, tmp_path / "\u00e4.nc")
    stored = simgm.open(tmp_path / "\u00e4.nc")
    os.truncate(tmp_path / "\u00e4.nc", 100)
    with pytest.raises(simgm.SimgmError, match="cut short"):
        stored.load()


@pytest.mark.parametrize("error", [RuntimeError, FileNotFoundError])
def test_only_a_failed_write_is_called_one(tmp_path, monkeypatch, error):
    def fail(*_):
        raise error("another cause")

    monkeypatch.setattr(runner, "run_chunks", fail)
    with pytest.raises(error, match="another cause"):
        simgm.simulate(SMALL, output=tmp_path / "a.nc")


def test_the_librarys_own_failure_is_a_failed_write(result, tmp_path, monkeypatch):
    def fail(*_, **__):
        raise RuntimeError("NetCDF: HDF error")

    monkeypatch.setattr(xr.Dataset, "to_netcdf", fail)
    with pytest.raises(simgm.SimgmError, match="cannot be written: NetCDF"):
        simgm.save(result, tmp_path / "a.nc")


@pytest.mark.parametrize("content", [None, "", '{"seed": 1', "[1]", '{"seed": 1}'])
def test_a_damaged_journal_loses_no_parts(tmp_path, monkeypatch, content):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(workload, "_CHUNK_SAMPLES", 10_000)
    with monkeypatch.context() as patch:
        patch.setattr(runner, "publish", interrupt)
        with pytest.raises(KeyboardInterrupt):
            simgm.simulate(SMALL, 1, output=tmp_path / "a.nc")
    record = tmp_path / "a.nc.parts" / "run.json"
    record.unlink() if content is None else record.write_text(content)
    for keys in ({}, {"resume": True}, {"resume": True, "overwrite": True}):
        with pytest.raises(simgm.SimgmError, match=r"run\.json is missing or damaged"):
            simgm.simulate(SMALL, output=tmp_path / "a.nc", **keys)
    assert len(list(record.parent.glob("part-*"))) == 2
    simgm.simulate(SMALL, output=tmp_path / "a.nc", overwrite=True)
    assert not record.parent.exists()


@linux_only
@pytest.mark.parametrize("system", ["posix", "windows"])
def test_one_run_at_a_time(tmp_path, monkeypatch, system):
    import fcntl

    def locking(descriptor, mode, size):
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            raise PermissionError(13, "Permission denied") from None

    if system == "windows":
        msvcrt = SimpleNamespace(locking=locking, LK_NBLCK=2)
        monkeypatch.setitem(sys.modules, "fcntl", None)
        monkeypatch.setitem(sys.modules, "msvcrt", msvcrt)
    with journal.Journal(tmp_path / "a.nc"), pytest.raises(simgm.SimgmError, match="Another run"):
        journal.Journal(tmp_path / "a.nc").__enter__()
    assert not list(tmp_path.iterdir())


@linux_only
def test_a_recording_whose_name_is_not_utf_8(result, tmp_path):
    named = simgm.measure(result.acceleration.values[0, 0, 0], 0.005, "m/s2")
    named = named.assign_coords(file=named.file.copy(data=[[os.fsdecode(b"caf\xe9.AT2")]]))
    simgm.save(named, tmp_path / "a.nc")
    assert simgm.open(tmp_path / "a.nc").file.item() == "caf?.AT2"
    assert "caf?.AT2" in simgm.export(named, tmp_path, "measures")[0].read_text()
    assert simgm.plot_overview(named).get_suptitle() == "caf?.AT2"


def test_memory_is_known_without_sysconf(monkeypatch):
    monkeypatch.delattr(os, "sysconf", raising=False)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(total=10**8))
    with pytest.raises(simgm.SimgmError, match=r"100\.0 MB of memory"):
        capacity.check_memory(10**8, "")


@pytest.mark.slow
def test_a_worker_ends_with_its_parent_though_getppid_never_changes():
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as parent:
        code = (
            f"import os; os.getppid = lambda: {parent.pid}\n"
            "from simgm.run.workers import _initialize_worker\n"
            f"_initialize_worker({parent.pid}); print(flush=True); input()"
        )
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        with subprocess.Popen([sys.executable, "-c", code], cwd=ROOT, **pipes) as worker:
            worker.stdout.readline()
            time.sleep(0.2)
            assert worker.poll() is None
            parent.kill()
            assert worker.wait(20) == 1


def test_intel_macs_get_a_numba_with_a_wheel():
    import tomllib

    from packaging.requirements import Requirement

    listed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    numba = [each for each in map(Requirement, listed) if each.name == "numba"]

    def allows(version, machine):
        system = {"sys_platform": "darwin", "platform_machine": machine}
        return all(
            version in r.specifier for r in numba if not r.marker or r.marker.evaluate(system)
        )

    assert allows("0.62.1", "x86_64")
    assert not allows("0.63.0", "x86_64")
    assert allows("0.63.0", "arm64")
