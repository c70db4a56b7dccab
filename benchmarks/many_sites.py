"""One earthquake at many sites: coherency, delay, spatial correlation and cost.

    python -m benchmarks.many_sites coherency | correlation | matching | cost [SITES...]

`correlation` reads Loth and Baker's table from the folder SIMGM_REFERENCE_DATA.
"""

import os
import resource
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import xarray as xr

import simgm

EARTHQUAKE = {"seed": 1, "earthquake": {"magnitude": 6.5}, "rvt": {"method": "none"}}
ALONG_M = np.array([0, 50, 150, 400, 1000])
APART_KM = np.array([0, 1, 2, 5, 10, 20, 50])
PERIODS_S = [0.2, 0.5, 1, 2]


def bridge(spectrum: dict, array: dict, realizations: int = 300, **synthesis: str) -> xr.Dataset:
    sites = {"site.east_km": 20 + ALONG_M / 1000, "site.north_km": np.full(ALONG_M.size, 3)}
    return simgm.simulate(
        EARTHQUAKE
        | {
            "realizations": realizations,
            "spectrum": spectrum,
            "cases": sites,
            "array": array | {"apparent_velocity_m_s": 2500},
            "synthesis": {"dt_s": 0.01, "components": ["h1"]} | synthesis,
            "measures": {"periods_s": [1]},
        },
        workers=1,
    )


def show(label: str, result: xr.Dataset) -> None:
    found = simgm.coherency(result).sel(frequency=slice(0.5, 8))
    errors = (found.coherency - found.target_coherency).values
    delay = float(abs(found.delay - found.target_delay).max() / result.dt_s[0])
    print(f"{label:62}{errors.min():+.3f} to {errors.max():+.3f}   delay {delay:.2f} samples")


def coherency() -> None:
    for model in ("point-source", "active-crust-2"):
        for array in (
            {"coherency": "harichandran-vanmarcke-1986"},
            {"coherency": "luco-wong"},
            {"coherency": "abrahamson-2007"},
            {"coherency": "abrahamson-2007", "ground": "soil"},
        ):
            show(f"{model}, {', '.join(array.values())}", bridge({"model": model}, array))
    varied = bridge({"model": "active-crust-2"}, {}, variability="total")
    show("active-crust-2, with variability", varied)


def matching() -> None:
    spectrum = {"model": "eurocode-8", "ag_g": 0.3, "ground_type": "B"}
    for match in ("none", "mean", "each"):
        result = bridge(spectrum, {}, 30, match=match)
        found = simgm.coherency(result).sel(frequency=slice(0.5, 8))
        excess = (found.coherency - found.target_coherency).mean("frequency").values
        kept = float(result.get("unmatched_correlation", np.array(1)).mean())
        print(f"{match:6}kept {kept:.3f}   mean excess at {ALONG_M[1:]} m: {excess.round(2)}")


def loth_baker(period: float, apart_km: np.ndarray) -> np.ndarray:
    path = Path(os.environ["SIMGM_REFERENCE_DATA"], "tables", "loth_baker_2013.csv")
    table = np.loadtxt(path, delimiter=",", skiprows=1)
    ((*_, near, far, _),) = table[(table[:, 0] == period) & (table[:, 1] == period)]
    return near * np.exp(-3 * apart_km / 20) + far * np.exp(-3 * apart_km / 70)


def correlation() -> None:
    for model in ("active-crust", "active-crust-2"):
        tables = {
            "realizations": 300,
            "spectrum": {"model": model},
            "cases": {"site.east_km": [20] * APART_KM.size, "site.north_km": APART_KM - 20},
            "array": {},
            "synthesis": {"dt_s": 0.02, "variability": "within-event"},
            "measures": {"periods_s": PERIODS_S},
            "output": {"time_series": False},
        }
        result = simgm.simulate(EARTHQUAKE | tables, workers=1).squeeze()
        for name, psa in (("RotD50", result.psa_rotd50), ("h1", result.psa.sel(component="h1"))):
            compare(f"{model}, {name}", np.log(psa))


def compare(label: str, logs: xr.DataArray) -> None:
    """Over all pairs of sites."""
    pairs = np.triu_indices(APART_KM.size, 1)
    apart_km = abs(APART_KM - APART_KM[:, None])[pairs]
    errors = np.array(
        [
            np.corrcoef(logs.sel(period=period))[pairs] - loth_baker(period, apart_km)
            for period in PERIODS_S
        ]
    )
    distance = np.abs(errors)
    words = f"mean distance {distance.mean():.3f}, greatest {distance.max():.3f}"
    print(f"{label:26}bias {errors.mean():+.3f}, {words}")


def run_map(count: int) -> None:
    east, north = np.random.default_rng(1).uniform(-40, 40, (2, count))
    tables = {
        "realizations": 10,
        "spectrum": {"model": "active-crust-2"},
        "cases": {"site.east_km": east, "site.north_km": north},
        "array": {},
        "synthesis": {"dt_s": 0.02, "components": ["h1"], "variability": "total"},
        "measures": {"periods_s": [0.3, 1]},
        "output": {"time_series": False},
    }
    with tempfile.TemporaryDirectory() as folder:
        simgm.simulate(EARTHQUAKE | tables, workers=1, output=Path(folder, "map.nc")).close()


def cost(*counts: str) -> None:
    run_map(2)  # so that start-up is not counted
    for count in map(int, counts or ("100", "1000")):
        started = time.process_time()
        run_map(count)
        seconds = time.process_time() - started
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024  # on Linux
        print(f"{count} sites: {seconds:.1f} s, {seconds / count * 1e3:.1f} ms each, {peak:.0f} MB")


if __name__ == "__main__":
    warnings.simplefilter("ignore", simgm.SimgmWarning)
    parts = {part.__name__: part for part in (coherency, matching, correlation, cost)}
    parts[sys.argv[1]](*sys.argv[2:])
