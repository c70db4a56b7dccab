"""The figures of docs/models/ground-motion-model.md, and the regional table of choosing-a-model.md.

python -m benchmarks.regions            records against their models
python -m benchmarks.regions durations  subduction records against the published D5-95
python -m benchmarks.regions FOLDER     models against the flatfiles in it
"""

import sys
import warnings
from itertools import product
from pathlib import Path

import numpy as np

import simgm
from simgm.calibration import medians
from simgm.calibration.validation import model_tables, read_for_model, residual_dataset
from simgm.envelopes import pinilla_ramos
from simgm.io.flatfiles.reading import concatenate_flatfiles
from simgm.scenario.public import checked_scenario

SUBDUCTION = "abrahamson-gregor-addo-2016"
PERIODS = np.array([0.05, 0.075, 0.1, 0.15, 0.2, 0.3, 0.5, 0.75, 1, 1.5, 2, 3, 4, 5])
# The model, the earthquake, the epicentral distance and the conditioning period.
CASES = [
    ("boore-stewart-seyhan-atkinson-2014", {"magnitude": 6}, 20, 1.0),
    ("chiou-youngs-2014", {"magnitude": 7.2}, 12, 2.0),
    (SUBDUCTION, {"magnitude": 7, "tectonics": "intraslab"}, 60, 0.2),
    (SUBDUCTION, {"magnitude": 9, "tectonics": "interface"}, 150, 1.0),
]
NEW_ZEALAND = ["new_zealand_psa.csv", "new_zealand_duration.csv"]
CRUSTAL = [
    "abrahamson-silva-kamai-2014",
    "boore-stewart-seyhan-atkinson-2014",
    "campbell-bozorgnia-2014",
    "chiou-youngs-2014",
    "akkar-sandikkaya-bommer-2014",
]
RECORDINGS = [
    ("New Zealand", NEW_ZEALAND, "crustal", CRUSTAL),
    ("New Zealand", NEW_ZEALAND, "intraslab", [SUBDUCTION]),
    ("New Zealand", NEW_ZEALAND, "interface", [SUBDUCTION]),
    ("NGA-Subduction", ["nga_sub_part.csv"], "interface", [SUBDUCTION]),
]
MEASURES = ["psa_0.1", "psa_0.3", "psa_1", "psa_3", "d5_95"]
DURATION_SPECTRA = [
    {"model": "ground-motion-model", "name": SUBDUCTION},
    {"model": "active-crust-2"},
    {"model": "point-source"},
    {"model": "gusev-1983"},
    {"model": "eurocode-8", "ag_g": 0.3, "ground_type": "D"},
]
DURATION_SITES = [(30, 150), (30, 2000), (120, 400), (300, 150), (300, 2000)]  # km, m/s


def _worst(name: str, misses: np.ndarray) -> str:
    place = np.abs(misses).argmax()
    return f"{name} {misses[place]:+.3f} at {PERIODS[place]:g} s"


def records() -> None:
    for name, earthquake, distance_km, period in CASES:
        scenario = {
            "seed": 1,
            "realizations": 200,
            "earthquake": earthquake,
            "site": {"distance_km": distance_km, "vs30_m_s": 400},
            "spectrum": {"model": "ground-motion-model", "name": name},
            "measures": {"periods_s": PERIODS},
            "output": {"time_series": False},
        }
        one = simgm.simulate(scenario, 1).squeeze()
        target = one["target_psa"][0].values
        each = one["psa"].median(["realization", "component"]).values / target - 1
        rotd50 = one["psa_rotd50"].median("realization").values / target - 1
        print(name, earthquake, _worst("\n  median", each), _worst("RotD50", rotd50))

        scenario["spectrum"] |= {"conditioning_period_s": period, "epsilon": 1.5}
        scenario["synthesis"] = {"variability": "total"}
        case = next(checked_scenario(scenario).cases())
        variances = case.target.conditional(case.setting).covariance(PERIODS).diagonal()
        one = simgm.simulate(scenario, 1).squeeze()
        logs = np.log(one["psa"] / one["target_psa"]).values.reshape(-1, PERIODS.size)
        excess = logs.std(axis=0) - np.sqrt(np.abs(variances))
        print(_worst("  conditional mean", logs.mean(axis=0)), _worst("sigma", excess), flush=True)


def durations() -> None:
    """Print the range of the records' median D5-95 over the published one, for each spectrum."""
    for spectrum in DURATION_SPECTRA:
        ratios = {}
        for key in product(("interface", "intraslab"), (6, 7, 8, 9), DURATION_SITES):
            tectonics, magnitude, (km, vs30) = key
            scenario = {
                "seed": 1,
                "realizations": 6,
                "earthquake": {"magnitude": magnitude, "tectonics": tectonics},
                "site": {"distance_km": km, "rupture_distance_km": km, "vs30_m_s": vs30},
                "spectrum": spectrum,
                "envelope": {"model": "wave-trains"},
                "synthesis": {"dt_s": 0.01},
                "measures": {"periods_s": [1], "rotd_percentiles": []},
                "rvt": {"method": "none"},
            }
            setting = next(checked_scenario(scenario).cases()).setting
            found = simgm.simulate(scenario, 1)["d5_95"].median().item()
            ratios[key] = found / pinilla_ramos.significant_duration(setting)
        ends = (end(ratios, key=ratios.get) for end in (min, max))
        print(spectrum, *(f"\n  {ratios[key]:.2f} at {key}" for key in ends), flush=True)


def biases(folder: Path) -> None:
    for source, files, kind, models in RECORDINGS:
        for model in [*models, "active-crust-3"]:
            tables, limits = model_tables(model, None), {"magnitude": (5, 10)}
            limits["distance_km"] = (0, 200 if kind == "crustal" else 300)
            read = [read_for_model(folder / name, tables, **limits)[0] for name in files]
            flatfile = concatenate_flatfiles(read).by_tectonic_class()[kind]
            logs = medians.estimate(flatfile, medians.flatfile_cases(flatfile, tables)).logs
            result = residual_dataset(flatfile, np.exp(logs))
            found = [result.sel(measure=name) for name in MEASURES if name in result["measure"]]
            cells = (f"{one['event_mean_bias']:+.2f} ({one['sigma']:.2f}) |" for one in found)
            counts = f"{found[0]['n_records'].item()} of {found[0]['n_events'].item()}"
            print(f"| {source}, {kind}: {counts} | `{model}` |", *cells, flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", simgm.SimgmWarning)
    if sys.argv[1:] == ["durations"]:
        durations()
    else:
        biases(Path(sys.argv[1])) if sys.argv[1:] else records()
