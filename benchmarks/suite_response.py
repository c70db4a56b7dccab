"""Compare what simulated suites and matched recordings do to structures.

    python -m benchmarks.suite_response DATA [SEED]

DATA is the folder that calibration/data.py describes. Recordings of like earthquakes are matched to
each suite's target and rules by `simgm.match`. Every set is then scaled so that its mean RotD50
lies on the target over the checked periods, and structures take their strength from the target.
"""

import sys
import tomllib
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

import simgm
from calibration.data import ROOT, event_weights, waveform, waveform_table
from simgm.core.arrays import Array
from simgm.core.units import STANDARD_GRAVITY
from simgm.measures.ground import husid_curve, integrate
from simgm.measures.oscillator import response_peaks
from simgm.results.case_records import CaseRecords
from simgm.scenario.public import checked_scenario

DT = 0.01
FIRST_PERIODS_S = [0.6, 3.0]
PERIODS = np.geomspace(0.12, 6, 35)  # the range that both codes check for those
SUITES = 4  # of each kind, with consecutive seeds
MAX_RECORDINGS = 44
LIKENESS = 0.2  # the correlation between the recordings of one earthquake


class Comparison(NamedTuple):
    """A scenario, and the magnitudes and rupture distances of the recordings to compare it with."""

    scenario: dict[str, Any]
    magnitudes: tuple[float, float]
    distances_km: tuple[float, float]


def example(name: str) -> dict[str, Any]:
    """An example's earthquake, site, rules and horizontal target."""
    tables = tomllib.loads((ROOT / "scenarios" / f"{name}.toml").read_text("utf-8"))
    tables["spectrum"].pop("vertical", None)
    tables["suite"]["first_period_s"] = FIRST_PERIODS_S
    return tables | {"synthesis": {"dt_s": DT}}


COMPARISONS = {
    "asce-7": Comparison(example("asce-7-suite"), (6.5, 7.7), (5, 35)),
    "en-1998-1": Comparison(example("design-suite"), (6, 7), (8, 40)),
    # Another target and earthquake than the examples', as a check on the choices made with those.
    "asce-7, M 6.2": Comparison(
        example("asce-7-suite")
        | {"spectrum": {"model": "asce-7", "sms_g": 1.2, "sm1_g": 0.5, "tl_s": 4}}
        | {"earthquake": {"magnitude": 6.2}, "site": {"distance_km": 20, "vs30_m_s": 450}},
        (5.8, 6.6),
        (5, 40),
    ),
}


def pairs_of(result: xr.Dataset) -> list[Array]:
    reader = CaseRecords(result.isel(case=0))
    return [np.array([*reader.read(i).values()], float) for i in range(result.sizes["realization"])]


def matched_recordings(data: Path, comparison: Comparison) -> tuple[list[Array], Array]:
    """Return the matched pairs and their weights. Earthquakes take turns to give a recording."""
    table = waveform_table(data)
    table = table[
        table["magnitude"].between(*comparison.magnitudes)
        & table["rupture"].between(*comparison.distances_km)
        & (table["lowest_usable_hz"] <= 1 / 8)
    ].sample(frac=1, random_state=0)
    turns = table.groupby("event").cumcount().to_numpy()
    table = table.iloc[np.argsort(turns, kind="stable")[:MAX_RECORDINGS]]
    tables = {key: comparison.scenario[key] for key in ("suite", "spectrum", "synthesis")}
    # Recordings are matched one by one, since their time steps differ.
    tables["suite"] = tables["suite"] | {"min_count": 1, "max_direction_deviation": False}
    pairs = []
    for record_id in table["record_id"]:
        record, dt = waveform(data, record_id)
        pairs += pairs_of(simgm.match(tables, record[:2], dt=dt, units="m/s2", pairs=True))
    print(f"{len(pairs)} recordings of {table['event'].nunique()} earthquakes")
    return pairs, event_weights(table["event"], LIKENESS)


def simulated(scenario: dict[str, Any], seed: int) -> list[Array]:
    """Return the pairs of SUITES suites, all of which must pass."""
    pairs = []
    for each in range(seed, seed + SUITES):
        result = simgm.simulate(scenario | {"seed": each, "realizations": 11}, workers=1)
        assert result["compliance_passed"].all()
        pairs += pairs_of(result)
    return pairs


def rotd50(pair: Array, periods: Array) -> Array:
    return response_peaks(pair[None], DT, periods.tolist(), [0.05], percentiles=[50])[1].ravel()


def cycles(motion: Array) -> float:
    """Return the number of equivalent cycles at 0.65 PGA, from the peak of each half-cycle."""
    starts = np.append(0, np.flatnonzero(np.diff(np.signbit(motion))) + 1)
    peaks = np.maximum.reduceat(np.abs(motion), starts)
    return float(((peaks / (0.65 * peaks.max())) ** (1 / 0.34)).sum() / 2)


def measures(pair: Array, pga: float, psa_half_second: float) -> dict[str, float]:
    """Return a pair's measures, most as the geometric mean of its components'.

    `pga` and `psa_half_second` are the target's, in m/s2.
    """
    start, end = np.searchsorted(husid_curve(np.hypot(*pair)), [0.05, 0.75])
    yielding = simgm.inelastic_spectrum(pair, DT, [0.5], psa_half_second / 4 / STANDARD_GRAVITY)
    by_component = {
        "PGA": np.abs(pair).max(axis=1),
        "PGD": np.abs(integrate(integrate(pair, DT), DT)).max(axis=1),
        "Arias intensity": (pair**2).sum(axis=1),
        "D5-75": DT * (end - start),
        "hysteretic energy": yielding["hysteretic_energy"].mean(),  # one may stay elastic
        "collapse capacity": simgm.collapse_capacity(pair, DT, [1.0]),
        "sliding": simgm.sliding_displacement(pair, DT, pga / 5 / STANDARD_GRAVITY),
        "correlation of h1 and h2": abs(np.corrcoef(pair)[0, 1]),
        "cycles": [cycles(motion) for motion in pair],
    }
    return {name: float(np.log(np.asarray(each)).mean()) for name, each in by_component.items()}


def target_of(scenario: dict[str, Any]) -> Array:
    """Return the target's PGA, its PSA at 0.5 s, and its PSA at PERIODS, in m/s2."""
    (case,) = checked_scenario(scenario).cases()
    return case.target.response(case.setting, np.array([0, 0.5, *PERIODS]), False)


def statistics(pairs: list[Array], scenario: dict[str, Any], weights: Any = None) -> pd.DataFrame:
    """Return the mean and standard deviation of the logarithm of each measure."""
    target = target_of(scenario)
    level = np.exp(np.log([target[2:] / rotd50(pair, PERIODS) for pair in pairs]).mean())
    logs = pd.DataFrame([measures(level * pair, *target[:2]) for pair in pairs])
    mean = np.average(logs, axis=0, weights=weights)
    sigma = np.sqrt(np.average((logs - mean) ** 2, axis=0, weights=weights))
    return pd.DataFrame({"mean": mean, "sigma": sigma}, logs.columns)


def variants(scenario: dict[str, Any]) -> dict[str, dict[str, Any]]:
    natural = scenario | {"synthesis": scenario["synthesis"] | {"variability": "natural"}}
    found = {"none": scenario, "natural": natural}
    if scenario["suite"]["rules"] == "en-1998-1":
        found["natural, wave-trains-2"] = natural | {"envelope": {"model": "wave-trains-2"}}
    return found


def main(data: Path, seed: int) -> None:
    warnings.simplefilter("ignore", simgm.SimgmWarning)
    for name, comparison in COMPARISONS.items():
        pairs, weights = matched_recordings(data, comparison)
        recorded, columns = statistics(pairs, comparison.scenario, weights), {}
        for label, scenario in variants(comparison.scenario).items():
            ours = statistics(simulated(scenario, seed), scenario)
            ratios = np.exp(ours["mean"] - recorded["mean"]), ours["sigma"] / recorded["sigma"]
            columns[label] = ratios[0].map("{:.2f}".format) + ratios[1].map(" [{:.2f}]".format)
        print(f"{name}: simulated over recorded, median [dispersion]\n{pd.DataFrame(columns)}\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 1)
