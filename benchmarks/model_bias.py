"""Every predictive model against recordings: the table of docs/choosing-a-model.md.

    python -m benchmarks.model_bias DATA [MODEL ...]

All columns but PGD are against the NGA-West1 flatfile. It has no PGD, so that is against those of
PEER's accelerograms that are usable to 8 s.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import simgm
from calibration import data
from simgm.calibration.mixed_effects import fit_mixed
from simgm.core.errors import suppress_warnings

MODELS = [
    "active-crust-3",
    "bayless-abrahamson-2019",
    "point-source",
    "trifunac-1993",
    "trifunac-1976",
    "gusev-1983",
    "kamiyama-1987",
    "nuttli-shieh-1987",
]
READ_THE_RUPTURE = ("active-crust-3", "active-crust-2", "active-crust", "bayless-abrahamson-2019")
PERIODS = [0.1, 0.3, 1, 3, 5, 10]
COLUMNS = ["pga", *(f"psa {period:g}" for period in PERIODS), "pgv", "pgd", "arias", "d5_95"]


def residuals(table: pd.DataFrame, model: str) -> pd.DataFrame:
    """Return ln(observed / predicted), from the geometric mean of two simulated pairs."""
    tables = {"measures": {"periods_s": PERIODS}, "output": {"time_series": False}}
    with suppress_warnings():
        scenario = data.scenario_of(table, realizations=2, spectrum={"model": model}, **tables)
        if model not in READ_THE_RUPTURE:  # the accelerograms state no epicentre and no depth
            del scenario["cases"]["earthquake.fault.top_km"]
            scenario["cases"] |= {
                "site.distance_km": table["epicentral"].fillna(table["rupture"]).tolist(),
                "earthquake.depth_km": table["depth"].fillna(10.0).tolist(),
            }
        result = simgm.simulate(scenario, 1)
    names = ["pga_rotd50", "psa_rotd50", "pgv_rotd50", *COLUMNS[-3:]]
    logs = np.log(result[names]).mean(["realization", "component", "damping"])
    return np.log(table[COLUMNS]) - np.column_stack([logs[name] for name in names])


def cell(values: pd.Series, events: pd.Series) -> str:
    """Return the mean over earthquakes, and the total sigma in brackets."""
    values = values.dropna()
    numbers = pd.factorize(events[values.index])[0]
    fit = fit_mixed(values.to_numpy(), np.ones((values.size, 1)), numbers)
    return f"{values.groupby(numbers).mean().mean():+.2f} ({np.hypot(fit.tau, fit.phi):.2f}) |"


def main(folder: Path, models: list[str]) -> None:
    flatfile = data.flatfiles(folder).query("source == 'NGA-West1'")
    with_pgd = data.waveform_peaks(folder).dropna(subset="pgd")
    table = pd.concat([flatfile, with_pgd.drop(columns=[*data.PSA, "pgv"])], ignore_index=True)
    print("| model |", *(f"{name}: {table[name].count()} |" for name in COLUMNS))
    for model in models or MODELS:
        left = residuals(table, model)
        print(f"| `{model}` |", *(cell(left[name], table["event"]) for name in COLUMNS), flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
