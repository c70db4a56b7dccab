"""How many velocity pulses survive matching, for the tables of docs/near-fault.md.

python -m benchmarks.pulse_suites [simulated [FIRST_SEED LAST_SEED] | recorded]

`recorded` reads the folder that SIMGM_REFERENCE_DATA names.
"""

import os
import sys
import time
import tomllib
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import xarray as xr

import simgm
from calibration.data import waveform, waveform_table
from simgm.core.errors import suppress_warnings
from simgm.matching.lost_pulses import PulseRestorer

EXAMPLE = Path(__file__).parent.parent / "scenarios" / "near-fault-suite.toml"
BUILDINGS_S = (1, 3, 5)


def example(building_s: float) -> dict[str, Any]:
    """Return the example scenario, for a building of this first period."""
    scenario = tomllib.loads(EXAMPLE.read_text("utf-8"))
    scenario["suite"]["first_period_s"] = building_s
    return scenario


def found_periods(records: xr.DataArray) -> np.ndarray:
    """Return the pulse period, s, that `find_pulse` gives for each realization."""
    h1, h2 = (records.sel(component=name) for name in ("h1", "h2"))
    return simgm.find_pulse(h1, h2).pulse_period.values


def summary(result: xr.Dataset, before: np.ndarray) -> str:
    """Describe how many of the pulses with the periods `before` are in the result of one case."""
    has_pulse = np.isfinite(before)
    after = found_periods(result.acceleration)
    ratios = after[has_pulse] / before[has_pulse]
    return (
        f"{np.isfinite(ratios).sum()} of {ratios.size} found, {(abs(ratios - 1) <= 0.25).sum()} "
        f"within 25 %, {np.isfinite(after[~has_pulse]).sum()} in other records, "
        f"{'PASSED' if result.compliance_passed.all() else 'FAILED'}; periods "
        f"{np.round(before[has_pulse].astype(float), 1).tolist()} times "
        f"{np.round(ratios, 2).tolist()}"
    )


def simulated(first_seed: int = 1, last_seed: int = 10) -> None:
    for seed in range(first_seed, last_seed + 1):
        for building_s in BUILDINGS_S:
            start = time.process_time()
            result = simgm.simulate(example(building_s) | {"seed": seed}, workers=1).isel(case=0)
            label = f"seed {seed}, {building_s} s, {time.process_time() - start:.0f} s of CPU"
            print(f"{label}: {summary(result, result.pulse_period.values)}", flush=True)


def recorded() -> None:
    """Match every second recording in which PEER finds a pulse, with and without restoring."""
    data = Path(os.environ["SIMGM_REFERENCE_DATA"])
    records = []
    for name in waveform_table(data).dropna(subset="pulse_period_s")["record_id"][::2]:
        record, dt = waveform(data, name)
        times = dt * np.arange(record.shape[-1])
        coords = {"component": ["h1", "h2"], "time": times}
        records.append(xr.DataArray(record[:2], coords, attrs={"units": "m s-2"}))
    for building_s in BUILDINGS_S:
        tables = example(building_s)
        scenario = {
            "suite": tables["suite"] | {"near_fault": True},
            "spectrum": tables["spectrum"],
            "synthesis": {"dt_s": 0.02},
        }
        with mock.patch.object(PulseRestorer, "restore_recorded"):
            plain = simgm.match(scenario, records).isel(case=0)
        restored = simgm.match(scenario, records).isel(case=0)
        before = found_periods(plain.original_acceleration)
        for label, result in (("matched once", plain), ("matched again", restored)):
            correlation = result.original_correlation.mean("component").values.astype(float)
            print(f"{building_s} s, {label}: {summary(result, before)}")
            print(f"  correlation with the recording {correlation.round(2).tolist()}", flush=True)


if __name__ == "__main__":
    with suppress_warnings():
        if "recorded" not in sys.argv:
            simulated(*map(int, sys.argv[2:]))
        if "simulated" not in sys.argv:
            recorded()
