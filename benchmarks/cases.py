"""The CPU time of a new case, beside that of a further realization of a case.

    python -m benchmarks.cases            # about two minutes

Cases differ in magnitude, distance and Vs30, and every round draws new ones, so that no cache has
seen them. Records are pairs, with the default measures and time step, and stay in memory.
"""

import itertools
import time
import warnings
from functools import partial
from typing import Any

import numpy as np

import simgm
from benchmarks.timing import all_times

CELLS = 16  # of a fixed Latin hypercube, which gives every job the same mix of record lengths
CASES, REALIZATIONS, ROUNDS = 3 * CELLS, 8, 6
RANGES = {
    "earthquake.magnitude": (5.0, 7.5),
    "site.distance_km": (5.0, 100.0),
    "site.vs30_m_s": (200.0, 900.0),
}
PUBLISHED = {"model": "ground-motion-model", "name": "boore-stewart-seyhan-atkinson-2014"}
MODELS = {
    "active-crust-2, total": ({"model": "active-crust-2"}, "total"),
    "active-crust-3, natural": ({"model": "active-crust-3"}, "natural"),
    "ground-motion-model, natural": (PUBLISHED, "natural"),
}
_SEEDS = itertools.count(1)


def new_cases(count: int, seed: int) -> dict[str, list[float]]:
    """Return a table of `count` cases, with equally many in each cell of the hypercube."""
    fixed, generator, table = np.random.default_rng(0), np.random.default_rng(seed), {}
    for key, (low, high) in RANGES.items():
        cells = np.resize(fixed.permutation(CELLS), count)
        table[key] = (low + (high - low) * (cells + generator.random(count)) / CELLS).tolist()
    return table


def run(model: str, count: int, **keys: Any) -> None:
    seed, (spectrum, variability) = next(_SEEDS), MODELS[model]
    scenario = {"seed": seed, "spectrum": spectrum, "synthesis": {"variability": variability}}
    simgm.simulate(scenario | {"cases": new_cases(count, seed)} | keys, workers=1)


def main() -> None:
    warnings.simplefilter("ignore")
    jobs = {}
    for model in MODELS:
        run(model, CELLS)  # compiles, and loads the model
        jobs[f"{model}: case"] = partial(run, model, CASES)
        jobs[f"{model}: many"] = partial(run, model, CELLS, realizations=REALIZATIONS)
        jobs[f"{model}: no estimates"] = partial(run, model, CASES, rvt={"method": "none"})
    # The mean of short rounds, since a busy spell then slows all jobs alike.
    times = all_times(jobs, ROUNDS, time.process_time)
    ms = {name: 1e3 * float(np.mean(seconds)) for name, seconds in times.items()}
    print("| | a further realization, ms | a new case, ms | ratio | without estimates | ratio |")
    for model in MODELS:
        case, plain = ms[f"{model}: case"] / CASES, ms[f"{model}: no estimates"] / CASES
        further = (ms[f"{model}: many"] / CELLS - case) / (REALIZATIONS - 1)
        figures = (further, case, case / further, plain, plain / further)
        print(f"| {model} |", *(f"{value:.2f} |" for value in figures))


if __name__ == "__main__":
    main()
