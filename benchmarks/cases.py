"""The CPU time of a new case, beside that of a further realization of a case.

    python -m benchmarks.cases

Cases are sampled in magnitude, distance and Vs30, and every round draws new ones, so that no cache
has seen them. Records are pairs, with the default measures and time step, and stay in memory.
"""

import itertools
import time
import warnings
from functools import partial
from typing import Any

import numpy as np

import simgm
from benchmarks.timing import all_times

CASES, FURTHER, ROUNDS = 16, 7, 10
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


def scenario(model: str, realizations: int = 1, estimates: bool = True) -> dict[str, Any]:
    """Return a scenario of new cases. A Latin hypercube gives each the same mix of lengths."""
    seed, (spectrum, variability) = next(_SEEDS), MODELS[model]
    generator = np.random.default_rng(seed)
    fixed = np.random.default_rng(0)
    shares = {key: (fixed.permutation(CASES) + generator.random(CASES)) / CASES for key in RANGES}
    return {
        "seed": seed,
        "realizations": realizations,
        "spectrum": spectrum,
        "synthesis": {"variability": variability},
        "rvt": {} if estimates else {"method": "none"},
        "cases": {
            key: (low + (high - low) * shares[key]).tolist() for key, (low, high) in RANGES.items()
        },
    }


def run(model: str, realizations: int = 1, estimates: bool = True) -> None:
    simgm.simulate(scenario(model, realizations, estimates), workers=1)


def main() -> None:
    warnings.simplefilter("ignore")
    jobs = {}
    for model in MODELS:
        run(model)  # compiles, and loads the model
        jobs[f"{model}: case"] = partial(run, model)
        jobs[f"{model}: no estimates"] = partial(run, model, estimates=False)
        jobs[f"{model}: many"] = partial(run, model, 1 + FURTHER)
    # The mean of short rounds, since a busy spell then slows all jobs alike.
    times = all_times(jobs, ROUNDS, time.process_time)
    ms = {name: 1e3 * float(np.mean(seconds)) / CASES for name, seconds in times.items()}
    print(
        "| | a further realization, ms | a new case, ms | ratio | without estimates, ms | ratio |"
    )
    for model in MODELS:
        case, plain = ms[f"{model}: case"], ms[f"{model}: no estimates"]
        further = (ms[f"{model}: many"] - case) / FURTHER
        figures = (further, case, case / further, plain, plain / further)
        print(f"| {model} |", *(f"{value:.2f} |" for value in figures))


if __name__ == "__main__":
    main()
