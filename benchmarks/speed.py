"""simgm and its peers on the same input, on one thread.

    pip install ".[bench]"  # with Python 3.12 or later
    python -m benchmarks.speed [spectra] [rotd] [rvt] [run] [twins] [start]

Times are the least CPU time of seven runs; start-up is the median by the clock, on all cores.
"""

import compileall
import cProfile
import os
import pstats
import subprocess
import sys
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import numba
import numpy as np
from threadpoolctl import threadpool_limits

import simgm
from benchmarks import peers, twins
from benchmarks.timing import all_times, compare, min_times
from simgm.compiled.simd import WIDTH, fill, max_of_lanes
from simgm.measures.oscillator import response_peaks
from tests import reference

DT, SAMPLES, PERIODS = 0.005, 8192, np.logspace(-2, 1, 100)
SCENARIO: dict[str, Any] = {
    "seed": 1,
    "earthquake": {"magnitude": 6.5},
    "site": {"distance_km": 20},
    "spectrum": {"model": "point-source"},
    "envelope": {
        "model": "saragoni-hart",
        "duration_s": 13,
    },  # gives records of about 8,192 samples
}
REALISTIC = SCENARIO | {"spectrum": {"model": "active-crust-2"}, "envelope": {}}
# Each is a module and a function in it.
STAGES = {
    "oscillators and RotD": ("oscillator", "response_peaks"),
    "synthesis": ("records", "make"),
    "ground measures": ("ground", "ground_measures"),
    "the journal": ("journal", "write"),
    "writing NetCDF from the journal": ("netcdf", "write_blocks"),
}
LIBRARIES = "import xarray, netCDF4, numba, scipy.fft, matplotlib.figure"


@numba.njit
def _multiply_and_add(turns: int) -> float:
    a, b, c, d, e, f, g, h = fill(1), fill(2), fill(3), fill(4), fill(5), fill(6), fill(7), fill(8)
    k, m = fill(0.999), fill(0.001)
    for _ in range(turns):
        a, b, c, d, e, f, g, h = (
            a * k + m,
            b * k + m,
            c * k + m,
            d * k + m,
            e * k + m,
            f * k + m,
            g * k + m,
            h * k + m,
        )
    return max_of_lanes(a + b + c + d + e + f + g + h)


def spectra(pairs: np.ndarray) -> None:
    records = pairs[:, 0]
    exact = np.array([reference.band_limited_spectrum(a, DT, PERIODS, 0.05) for a in records[:3]])
    straight = simgm.response_spectrum(records[:3], DT, PERIODS, interpolation="linear").values

    def one_by_one() -> list:
        return [simgm.response_spectrum(each, DT, PERIODS).values for each in records[:50]]

    jobs = {
        "simgm": (partial(simgm.response_spectrum, records, DT, PERIODS), len(records)),
        "simgm, one at a time": (one_by_one, 50),
    }
    for name, peer in peers.SPECTRA.items():
        jobs[name] = (partial(peer, records[:5], DT, PERIODS), 5)
    compare("PSA of a record", jobs, exact, straight)
    seconds = min_times({"": lambda: _multiply_and_add(10**7)})[""] / (8 * WIDTH * 10**7)
    print(f"FMA floor, three a sample and period: {3e3 * SAMPLES * PERIODS.size * seconds:.3f} ms")


def _in_one_pass(records: np.ndarray) -> np.ndarray:
    """Each component's PSA, then RotD0, RotD50 and RotD100, as a run and `measure` find them."""
    oscillators = (DT, PERIODS.tolist(), [0.05])
    horizontal, rotated = response_peaks(records[:, :2], *oscillators, percentiles=[0, 50, 100])
    vertical, _ = response_peaks(records[:, 2:], *oscillators)
    return np.concatenate([horizontal, vertical, rotated], axis=1)[:, :, 0]


def _in_two_calls(records: np.ndarray) -> np.ndarray:
    """The same through two public functions, each of which runs the horizontal oscillators."""
    h1, h2 = records[..., 0, :], records[..., 1, :]
    rotated = simgm.rotd(h1, h2, DT, PERIODS, percentiles=(0, 50, 100)).values
    return np.concatenate([simgm.response_spectrum(records, DT, PERIODS).values, rotated], axis=-2)


def rotated_spectra(pairs: np.ndarray) -> None:
    triples = np.concatenate([pairs[:32], pairs[32:64, :1]], axis=1)
    by_period = []
    for period in PERIODS:
        response = reference.band_limited_response(triples[0], DT, period, 0.05, refine=8)
        rotated = reference.rotated_percentiles(*response[:2], (0, 50, 100))
        by_period.append([*np.abs(response).max(axis=1), *rotated])
    exact = np.transpose(by_period)[None]
    jobs = {
        "simgm, in one pass": (partial(_in_one_pass, triples), len(triples)),
        "simgm, in two calls": (partial(_in_two_calls, triples), len(triples)),
        "the same, one at a time": (lambda: [_in_two_calls(each) for each in triples[:20]], 20),
        "im-calculation": (partial(peers.three_components, triples[:4], DT, PERIODS), 4),
    }
    compare("PSA of three components, with RotD0, RotD50 and RotD100", jobs, exact)

    def rotd(records: np.ndarray, percentiles: list[int]) -> np.ndarray:
        h1, h2 = records[..., 0, :], records[..., 1, :]
        return simgm.rotd(h1, h2, DT, PERIODS, percentiles=percentiles).values[..., -1, :]

    jobs = {
        "simgm": (partial(rotd, triples, [50]), len(triples)),
        "simgm, one at a time": (lambda: [rotd(each, [50]) for each in triples[:20]], 20),
        "simgm, with RotD0": (partial(rotd, triples, [0, 50]), len(triples)),
        "im-calculation": (lambda: peers.three_components(triples[:4], DT, PERIODS)[:, 4], 4),
        "pyrotd": (lambda: peers.rotd(pairs[:2], DT, PERIODS, [50])[..., 0], 2),
    }
    compare("RotD50 of a pair", jobs, exact[:, 4])


def random_vibration() -> None:
    sweep = {
        "earthquake.magnitude": np.linspace(4, 8, 25),
        "site.distance_km": np.geomspace(5, 200, 40),
    }
    given = {
        "spectrum": SCENARIO["spectrum"],
        "sweep": sweep,
        "rvt": {"method": "boore-thompson-2015"},
    }
    some = simgm.estimate_peaks(given).isel(case=slice(None, None, 25), component=0)
    jobs = {
        "simgm": (lambda: simgm.estimate_peaks(given).rvt_psa.values[::25, 0, 0], 1000),
        "pyrvt, from magnitude and distance": (lambda: peers.boore_thompson_from_scratch(some), 40),
        "pyrvt, handed our 201 amplitudes": (lambda: peers.boore_thompson(some), 40),
    }
    compare("Boore-Thompson 2015, a case", jobs)


def whole_run() -> None:
    samples = simgm.simulate(REALISTIC).n_samples.item()
    # The peers get the nearest power of two, at which their transforms are quickest.
    frequencies = np.fft.rfftfreq(2 ** round(np.log2(samples)), DT)
    target = simgm.target_spectrum(REALISTIC, frequencies).values[0, 0]
    with tempfile.TemporaryDirectory() as folder:

        def run() -> None:
            many = REALISTIC | {"realizations": 1000}
            simgm.simulate(many, 1, output=Path(folder, "a.nc"), overwrite=True).close()

        jobs = {
            "simgm": (run, 1000),
            "NumPy and im-calculation": (lambda: peers.whole_run(target, DT, PERIODS, 4), 4),
        }
        compare(f"A whole run with active-crust-2, a pair ({samples} samples)", jobs)
        profile = cProfile.Profile()
        profile.runcall(run)
    found = pstats.Stats(profile)
    spent = {(Path(file).stem, name): row[3] for (file, _, name), row in found.stats.items()}
    for stage, function in STAGES.items():
        print(f"{100 * spent[function] / found.total_tt:3.0f} % {stage}")


def more_like_one() -> None:
    record = simgm.simulate(REALISTIC).acceleration.values[0, 0, 0]
    model = twins.fitted_by_sgsim(record, DT)
    twins.ours(record, DT, 1), model.simulate(1)  # each compiles first
    jobs = {
        "simgm: fitted, made and measured": lambda: twins.ours(record, DT, 1000),
        "sgsim: fitted": lambda: twins.fitted_by_sgsim(record, DT),
        "sgsim: made": lambda: model.simulate(1000, seed=1).ac,
    }
    print(f"\n1,000 records like one of {record.size} samples\n| | s |")
    for name, seconds in min_times(jobs, 1).items():
        print(f"| {name} | {seconds:.3g} |")


def _python(*arguments: str, **environment: str) -> None:
    command = [sys.executable, *arguments]
    subprocess.run(command, check=True, capture_output=True, env=os.environ | environment)


def start_up() -> None:
    package = Path(simgm.__file__).parent
    compileall.compile_dir(package, quiet=1)  # as pip does
    with tempfile.TemporaryDirectory() as folder:
        scenario, output = package.parent / "scenarios" / "quickstart.toml", Path(folder, "a.nc")
        quickstart = ("-m", "simgm", "run", str(scenario), "-o", str(output), "--overwrite")
        commands = {
            LIBRARIES: ("-c", LIBRARIES),
            "the quickstart, with its figure": quickstart,
            "import simgm": ("-c", "import simgm"),
            "simgm --help": ("-m", "simgm", "--help"),
        }
        jobs = {name: partial(_python, *command) for name, command in commands.items()}
        times = all_times(jobs, 21, time.perf_counter)
        seconds = {name: float(np.median(each)) for name, each in times.items()}
        first = {"the first quickstart": partial(_python, *quickstart, NUMBA_CACHE_DIR=folder)}
        seconds |= min_times(first, 1, time.perf_counter)
    print("\nStart-up\n| | s | times the first |")
    for name, each in seconds.items():
        print(f"| {name} | {each:.2f} | {each / seconds[LIBRARIES]:.2f} |")


def main() -> None:
    warnings.simplefilter("ignore")
    threadpool_limits(1)
    numba.set_num_threads(1)
    made = simgm.simulate(SCENARIO | {"realizations": 200}).acceleration.values[0, ..., :SAMPLES]
    pairs = np.pad(made.astype(float), [(0, 0), (0, 0), (0, SAMPLES - made.shape[-1])])
    parts = {
        "spectra": lambda: spectra(pairs),
        "rotd": lambda: rotated_spectra(pairs),
        "rvt": random_vibration,
        "run": whole_run,
        "twins": more_like_one,
        "start": start_up,
    }
    for name in sys.argv[1:] or parts:
        parts[name]()


if __name__ == "__main__":
    main()
