import gc
import os
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# Tests run side by side, one to a core.
for library in ("OMP", "OPENBLAS"):
    os.environ.setdefault(f"{library}_NUM_THREADS", "1")

settings.register_profile(
    "quick",
    max_examples=25,
    deadline=None,
    derandomize=True,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("quick")


@pytest.hookimpl(tryfirst=True)  # before `-m` selects
def pytest_collection_modifyitems(items):
    for item in items:
        marker = item.get_closest_marker("slow_except")
        if marker and item.callspec.id not in marker.args:
            item.add_marker(pytest.mark.slow)


def pytest_collection_finish():
    gc.freeze()  # the libraries' objects, which every search for garbage would visit


@pytest.fixture(scope="session")
def reference_data():
    folder = os.environ.get("SIMGM_REFERENCE_DATA")
    if not folder:
        pytest.skip("SIMGM_REFERENCE_DATA does not name a folder of real records and results")
    return Path(folder)


@pytest.fixture(scope="session")
def opensees():
    try:
        import openseespy.opensees as ops
    except (ImportError, RuntimeError):
        pytest.skip("needs openseespy, which on Linux needs libblas3")
    return ops


@pytest.fixture(scope="session")
def tclsh():
    return shutil.which("tclsh") or pytest.skip("needs tclsh")
