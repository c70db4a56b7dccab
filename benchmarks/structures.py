"""Does a structure respond to twins as it does to recordings? The table of docs/variability.md.

    python -m benchmarks.structures DATA [MODEL VARIABILITY]

calibration/responses.py defines the structures. A cell is the twins' median over the recordings',
and in brackets the same for the dispersion about a regression on magnitude, distance and Vs30.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import realism
from calibration import data, features, responses
from simgm.core.arrays import Array

TWINS = 4  # of each recording
LIKENESS = 0.2  # of the records of one earthquake
NEAR_KM = 10
RESAMPLES = 200  # of earthquakes, for standard errors
# These scatter about zero, so their rms values are compared.
BY_RMS = ("correlation of h1 and h2", "scatter between their PGAs")


def weighted_median(values: Array, weights: Array) -> float:
    order = np.argsort(values)
    cumulative = weights[order].cumsum() - weights[order] / 2
    return np.interp(weights.sum() / 2, cumulative, values[order])


def dispersion(logs: Array, design: Array, weights: Array) -> float:
    """Of `logs` (twin, recording) about their weighted regression on `design`."""
    roots = np.sqrt(weights)
    fitted = np.linalg.lstsq(design * roots[:, None], logs.mean(axis=0) * roots)[0]
    # Each set of twins is credited with the degrees of freedom that the recordings have.
    freedom = 1 - design.shape[1] / logs.size
    return np.sqrt(
        np.average(((logs - design @ fitted) ** 2).mean(axis=0), weights=weights) / freedom
    )


def ratios(name: str, real: Array, twins: Array, table: pd.DataFrame, weights: Array) -> Array:
    """Return the ratios of medians and of dispersions. `twins` is (twin, recording)."""
    if name in BY_RMS:
        power = 1 if name == BY_RMS[0] else 2
        means = [
            np.average(each, weights=weights) for each in ((twins**power).mean(0), real**power)
        ]
        return np.array([(means[0] / means[1]) ** (1 / power), np.nan])
    m, r = table["magnitude"].to_numpy() - 6.5, np.log(np.hypot(table["rupture"].to_numpy(), 10))
    design = np.column_stack([m**0, m, m**2, r, m * r, np.log(table["vs30"].to_numpy())])
    median = weighted_median(np.log(twins / real).ravel(), np.tile(weights, len(twins)))
    spreads = [dispersion(np.log(each), design, weights) for each in (twins, real[None])]
    return np.array([np.exp(median), spreads[0] / spreads[1]])


def cell(name: str, real: pd.DataFrame, twins: list[pd.DataFrame], table: pd.DataFrame) -> str:
    table = table[real[name][table.index] > 0]
    values = real[name][table.index].to_numpy(), np.array([t[name][table.index] for t in twins])
    weights, events = data.event_weights(table["event"], LIKENESS), pd.factorize(table["event"])[0]
    median, spread = ratios(name, *values, table, weights)
    counts = np.random.default_rng(0).exponential(size=(RESAMPLES, events.max() + 1))
    errors = np.std([ratios(name, *values, table, weights * each[events]) for each in counts], 0)
    in_brackets = "" if np.isnan(spread) else f" [{spread:.2f} ± {errors[1]:.2f}]"
    return f"{median:.2f} ± {errors[0]:.2f}{in_brackets}"


def main(folder: Path, model: str = data.MODEL, variability: str = "natural") -> None:
    table = data.waveform_table(folder)
    rows, real = list(table.itertuples()), responses.Recordings(folder, table)
    realism.describe(table, model, variability)
    twins = []
    for seed in range(TWINS):
        made = realism.twins_by_row(table, model, variability, 20 + seed)
        found = {
            i: responses.responses(real.twin(i, twin, features.DT), rows[i]) for i, twin in made
        }
        twins.append(pd.DataFrame.from_dict(found, "index").sort_index())
    print(f"| measure | all | within {NEAR_KM} km |")
    for name in real.responses:
        parts = (table, table[table["rupture"] <= NEAR_KM])
        print(f"| {name} |", *(f"{cell(name, real.responses, twins, part)} |" for part in parts))


if __name__ == "__main__":
    main(Path(sys.argv[1]), *sys.argv[2:])
