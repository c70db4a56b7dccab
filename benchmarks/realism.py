"""Can a classifier that sees no amplitudes tell simulated records from recordings?

    python -m benchmarks.realism DATA [MODEL VARIABILITY]

Each recording gets a twin with its magnitude, rupture distance, Vs30 and mechanism, and with
`variability = "natural"`. After the calibration scripts have been run, each twin of
active-crust-3 comes from coefficients that were fitted without its earthquake.
"""

import sys
from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import GroupKFold, cross_val_predict

import simgm
from calibration import data, features
from simgm.core.arrays import Array
from simgm.core.errors import suppress_warnings

SEEDS = 3
# Each feature of the table, and whether it is a logarithm.
SHOWN = {
    "0.25 Hz duration": True,
    "4 Hz duration": True,
    "0.25 Hz delay": False,
    "8 Hz delay": False,
    "late crossings": True,
    "kurtosis": True,
    "D5-75": True,
    "D5-95": True,
    **{f"v over h at {period:g} s": True for period in features.RATIO_PERIODS},
    "v early energy": True,
    "v crossing rate": True,
}


def twins(table: pd.DataFrame, model: str, variability: str, seed: int) -> Array:
    """Records (row, component, time) at the features' step."""
    options = {"dt_s": features.DT, "components": ["h1", "h2", "v"], "variability": variability}
    tables = {"synthesis": options, "measures": {"periods_s": [1], "rotd_percentiles": []}}
    with suppress_warnings():
        scenario = data.scenario_of(table, seed=seed, spectrum={"model": model}, **tables)
        return simgm.simulate(scenario, 1)["acceleration"].values[:, 0]


def is_held_out(model: str) -> bool:
    return model == data.MODEL and data.fold_file("envelope").exists()


def describe(table: pd.DataFrame, model: str, variability: str) -> None:
    fitted = "fitted without each twin's earthquake" if is_held_out(model) else "as it is shipped"
    print(f"{len(table)} recordings of {table['event'].nunique()} earthquakes;", end=" ")
    print(f"{model} with {variability!r}, {fitted}")


def twins_by_row(table: pd.DataFrame, model: str, variability: str, seed: int) -> Iterator[tuple]:
    """Each row's index and its twin, from coefficients that did not see its earthquake."""
    for fold, part in table.groupby(data.fold_of(table["event"])):
        with data.fitted_without(fold) if is_held_out(model) else nullcontext():
            made = twins(part, model, variability, 100 + data.FOLDS * seed + fold)
        yield from zip(part.index, made, strict=True)


def all_features(record: Array) -> features.Features:
    extra = features.polarisation_and_phase(record)
    return features.features(record) | {f"p {name}": value for name, value in extra.items()}


def twin_features(
    table: pd.DataFrame, records: list[Array], model: str, variability: str, seed: int
) -> pd.DataFrame:
    found = {}
    for row, twin in twins_by_row(table, model, variability, seed):
        rows, size = records[row].shape
        whole = features.prepared(twin[:rows], features.DT)
        found[row] = all_features(
            features.cut_like(whole, features.first_sample(records[row]), size)
        )
    return pd.DataFrame.from_dict(found, "index").sort_index()


def auc(real: pd.DataFrame, simulated: pd.DataFrame, events: pd.Series) -> float:
    """Of gradient boosting, in five folds by earthquake."""
    kept = real.notna().all(axis=1)
    values = pd.concat([real[kept], simulated[kept]])
    labels, groups = np.repeat([1, 0], kept.sum()), np.tile(events[kept], 2)
    trees = HistGradientBoostingClassifier(max_depth=4, learning_rate=0.06, max_iter=200)
    chances = cross_val_predict(
        trees, values, labels, groups=groups, cv=GroupKFold(5), method="predict_proba"
    )
    return roc_auc_score(labels, chances[:, 1])


def comparison(real: pd.DataFrame, simulated: pd.DataFrame) -> pd.DataFrame:
    """Medians and spreads; then the twins' departure from them, in the recordings' spread."""
    found = pd.DataFrame({"recordings": real.median(), "twins": simulated.median()})
    found = found.assign(spread=real.std(), twins_spread=simulated.std())
    found["median_off"] = (found["twins"] - found["recordings"]) / found["spread"]
    found["spread_ratio"] = found["twins_spread"] / found["spread"]
    return found


def main(folder: Path, model: str = data.MODEL, variability: str = "natural") -> None:
    table = data.broadband(data.waveform_table(folder))
    records = [features.prepared(*data.waveform(folder, name)) for name in table["record_id"]]
    real = pd.DataFrame(map(all_features, records))
    describe(table, model, variability)
    sets = [twin_features(table, records, model, variability, seed) for seed in range(SEEDS)]
    vertical, extra = (real.columns.str.startswith(prefix) for prefix in ("v ", "p "))
    groups = {"horizontal": ~vertical & ~extra, "with polarisation and phase": ~vertical}
    for name, columns in (groups | {"vertical": vertical}).items():
        names = real.columns[columns]
        scores = [auc(real[names], each[names], table["event"]) for each in sets]
        print(f"AUC, {names.size} features, {name}: {np.mean(scores):.2f}", np.round(scores, 2))
    found = comparison(real, pd.concat(sets))
    shown, logs = found.loc[list(SHOWN)].copy(), [name for name in SHOWN if SHOWN[name]]
    shown.loc[logs, ["recordings", "twins"]] = np.exp(shown.loc[logs, ["recordings", "twins"]])
    others = found.drop(list(SHOWN))
    far = (others["median_off"].abs() > 0.3) | ((others["spread_ratio"] - 1).abs() > 0.3)
    print(shown.round(2).to_string(), "\nOther features that are off:")
    print(others[far].round(2).to_string())


if __name__ == "__main__":
    main(Path(sys.argv[1]), *sys.argv[2:])
