"""Notebooks, help, numba's cache and the CF conventions."""

import inspect
import os
import subprocess
import sys

import pytest
import xarray as xr

import simgm
from tests.helpers import ROOT, scenario

KERNEL = "from simgm.compiled.jit import kernel\n@kernel\ndef twice(x):\n    return 2 * x\n"
SMALL = scenario(measures={"periods_s": [0.2, 1]}, rvt={"method": "none"})


@pytest.mark.slow
def test_a_figure_shows_in_a_fresh_kernel(tmp_path):
    pytest.importorskip("ipykernel")
    from jupyter_client.manager import start_new_kernel

    simgm.save(simgm.simulate(SMALL), tmp_path / "a.nc")
    manager, client = start_new_kernel(cwd=ROOT, env=os.environ | {"IPYTHONDIR": str(tmp_path)})
    messages = []
    try:
        cell = f"import simgm\nsimgm.plot_overview(simgm.open({str(tmp_path / 'a.nc')!r}))"
        client.execute_interactive(cell, output_hook=messages.append, timeout=120)
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    assert sum("image/png" in each["content"].get("data", {}) for each in messages) == 1


def test_help_opens_with_a_short_signature():
    for name in simgm.__all__:
        if inspect.isfunction(function := getattr(simgm, name)):
            assert len(str(inspect.signature(function))) < 450, name


def test_models():
    found = simgm.models()
    assert found.loc["boxcar", "table"] == "envelope"
    assert "ag_g" in found.loc["eurocode-8", "keys"]


def test_a_damaged_numba_cache_is_compiled_again(tmp_path):
    (tmp_path / "doubling.py").write_text(KERNEL)
    code = """
import importlib, pathlib, sys
sys.path.insert(0, sys.argv[1])
import doubling
assert doubling.twice(2) == 4
for ending in ("nbi", "nbc"):
    (path,) = pathlib.Path(sys.argv[1]).rglob(f"*.{ending}")
    path.write_bytes(path.read_bytes()[:40])
    for hits in (0, 1):
        assert importlib.reload(doubling).twice(2) == 4
        assert len(doubling.twice.stats.cache_hits) == hits
"""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    subprocess.run([sys.executable, "-c", code, tmp_path], check=True, cwd=ROOT, env=environment)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_files_pass_the_cf_checker(tmp_path):
    suite = pytest.importorskip("compliance_checker.suite").CheckSuite()
    suite.load_all_available_checkers()
    result = simgm.simulate(SMALL, output=tmp_path / "run.nc")
    simgm.save(result[["acceleration", "psa"]].isel(case=0), tmp_path / "saved.nc")
    convention = result.Conventions.lower().replace("-", ":")
    for path in tmp_path.iterdir():
        with suite.load_dataset(str(path)) as file:
            checks, crashes = suite.run_all(file, [convention])[convention]
        assert [check.msgs for check in checks if check.value[0] < check.value[1]] == []
        assert not crashes
        with xr.open_dataset(path) as plain:
            assert plain.time.values.tolist() == result.time.values.tolist()
