"""Fit the active-crust-3 spectra, horizontal and vertical, and cross-validate by earthquake.

    python -m calibration.active_crust_3 DATA [--quick]

The flatfiles decide the level up to 2 s. The mean of four NGA-West2 models, on a grid of scenarios,
decides it from 3 s, and decides the trend with Vs30 at all periods. PEER's accelerograms were
chosen for their strength, so only the shapes of their spectra count. --quick skips the validation.

Run it after calibration.wave_trains. It simulates every record with the package's coefficients, and
replaces them with those that remove what is left; a second run changes them little.
"""

import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

import simgm
from calibration import data, nga_west2
from simgm.calibration.smooth_factor import ResidualGroup, SmoothFactor
from simgm.core.arrays import Array
from simgm.core.bundled import bundled_table
from simgm.core.errors import suppress_warnings
from simgm.core.grid import GRID_HZ
from simgm.rvt.moments import PGA, Responses, moment_weights
from simgm.scenario.public import checked_scenario
from simgm.spectra.active_crust_2 import terms
from simgm.spectra.bayless_abrahamson_2019 import BaylessAbrahamson2019
from simgm.spectra.terms import row_weights

TABLE = data.ROOT / "simgm" / "spectra" / "tables" / "active_crust_3.csv"
ROWS_HZ = np.array([0.06, 0.14, 0.33, 0.8, 2.0, 5.0, 11.0, 25.0])
SLOPES_AT = np.array([0.3, 1.8, 3.2, 5, 6.5])  # among the rows: where slopes are free
SHAPES = "PEER shapes"
NEAR, NEAR_KM = "near ", 10  # the records of a source that are near the fault, counted again
# Of PSA and then PGV. Neighbouring periods say much the same, and few records reach beyond 3 s.
MEASURE_WEIGHTS = [
    *np.interp(data.PERIODS, [0.01, 0.02, 0.1, 3, 5], [0.6, 0.25, 0.45, 0.45, 0.2]),
    0.5,
]
VERTICAL_TERMS = 6  # the first so many; the vertical has fewer data
REALIZATIONS, GRID_REALIZATIONS = 2, 16
GRID = ([5, 5.5, 6, 6.5, 7, 7.5, 8], [1, 4, 10, 25, 60, 150], [200, 250, 400, 760, 1000])
# The weight of one scenario of the grid against one record, by period: for its level, and for its
# difference from the same scenario at other Vs30s. These are our choices.
LEVEL_WEIGHTS = np.interp(data.PERIODS, [0.05, 0.1, 1, 2, 3, 5], [0.3, 0.7, 0.7, 1.2, 3.2, 5.0])
VS30_WEIGHT = 4.0
# Few records are of soft soil near a large fault, so there the grid's level counts again.
NONLINEAR, NONLINEAR_WEIGHT = "magnitude >= 6.5 and distance <= 4 and vs30 <= 250", 7.0
# Of the variances. An earthquake's own term all but cancels in a ratio of components.
BETWEEN_OVER_WITHIN = {"horizontal": 0.4, "vertical": 0.0}
# Of each source's mean over earthquakes, against one record.
BIAS_WEIGHTS = {
    "horizontal": {"NGA-West1": 70.0, "New Zealand": 38.0, SHAPES: 110.0, NEAR + SHAPES: 130.0},
    "vertical": {"PEER": 28.0, "New Zealand": 22.0},
}
# Priors: the size that a step between two rows, a slope, and its step are expected to have.
STEP = 0.15
SLOPE_STEP = 0.45  # of a slope's own size
SLOPES = {"horizontal": 0.15, "vertical": 0.3}
PEAKS = [*data.PSA, "pgv"]
OF_COMPONENTS = ["pgd", "arias", "d5_75", "d5_95"]  # reported, and not fitted


def anchors() -> pd.DataFrame:
    """The mean of the NGA-West2 models on GRID, in the layout of the flatfiles."""
    table = nga_west2.grid(*GRID)
    table[data.PSA] = np.exp(nga_west2.mean_of_models(table, data.PERIODS)[0])
    events = "M " + table["magnitude"].astype(str) + " at " + table["distance"].astype(str)
    return table.assign(source="NGA-West2 models", event=events)


def observations(folder: Path) -> pd.DataFrame:
    """All that is fitted, with the grid last."""
    waveforms = data.waveform_peaks(folder)
    parts = [
        data.flatfiles(folder),
        waveforms.query("has_vertical").drop(columns=[*PEAKS, "pgd"]),
        waveforms.drop(columns=data.RATIOS).assign(source=SHAPES),
        anchors(),
    ]
    return pd.concat(parts, ignore_index=True)


def is_anchor(table: pd.DataFrame) -> pd.Series:
    return table["source"] == "NGA-West2 models"


def simulated(table: pd.DataFrame, seed: int) -> pd.DataFrame:
    """Geometric means of what the table holds, whether its rows are records or of the grid."""
    parts = [_simulated(part, seed) for _, part in table.groupby("source")]
    return pd.concat(parts).sort_index()


def _simulated(table: pd.DataFrame, seed: int) -> pd.DataFrame:
    is_grid, is_shape = is_anchor(table).all(), (table["source"] == SHAPES).all()
    scenario = (nga_west2 if is_grid else data).scenario_of(
        table,
        seed=seed,
        realizations=GRID_REALIZATIONS if is_grid else REALIZATIONS * (1 + is_shape),
        synthesis={"variability": "natural"} if is_shape else {"components": ["h1", "h2", "v"]},
        measures={"periods_s": data.PERIODS, "rotd_percentiles": [50]},
        output={"time_series": False},
    )
    with suppress_warnings():
        result = simgm.simulate(scenario, 1)
    wanted = ["psa", "psa_rotd50", "pgv_rotd50", *OF_COMPONENTS]
    logs = np.log(result[wanted]).mean("realization").isel(damping=0)
    others = [logs[name][:, :2].mean("component") for name in OF_COMPONENTS]
    ratios = logs["psa"].isel(component=-1) - logs["psa_rotd50"]
    values = np.column_stack([logs["psa_rotd50"], logs["pgv_rotd50"], ratios, *others])
    return pd.DataFrame(np.exp(values), table.index, [*PEAKS, *data.RATIOS, *OF_COMPONENTS])


def _basis_and_prior(term: str, part: str) -> tuple[Array, Array]:
    """Return the matrix from one term's parameters to ROWS_HZ, and that which whitens them.

    The constant and the near-fault term are free at each row, and the others at SLOPES_AT.
    """
    each_row = np.eye(ROWS_HZ.size)
    if term == "constant":
        return each_row, np.diff(each_row, axis=0) / STEP
    if term == "near":
        return each_row, np.vstack([each_row / SLOPES[part], np.diff(each_row, axis=0) / STEP])
    places, sizes = np.arange(ROWS_HZ.size), np.eye(SLOPES_AT.size) / SLOPES[part]
    basis = np.transpose([np.interp(places, SLOPES_AT, one) for one in np.eye(SLOPES_AT.size)])
    return basis, np.vstack([sizes, np.diff(sizes, axis=0) / SLOPE_STEP])


class Fit:
    """Of one factor on a spectrum. The response's rms stands for its peak, but for a constant."""

    def __init__(self, table: pd.DataFrame) -> None:
        self.table = table
        scenarios = (  # the grid comes last in the table
            data.scenario_of(table[~is_anchor(table)]),
            nga_west2.scenario_of(table[is_anchor(table)]),
        )
        settings = [case.setting for each in scenarios for case in checked_scenario(each).cases()]
        self.names = list(terms(settings[0]))
        values = np.array([list(terms(setting).values()) for setting in settings])
        model = BaylessAbrahamson2019()
        power = np.array([model.horizontal_amplitude(s, GRID_HZ) for s in settings]) ** 2
        gains = moment_weights(Responses(tuple(data.PERIODS), (0.05,), 0.005))[0]
        rows = row_weights(GRID_HZ, ROWS_HZ)
        self.factor = SmoothFactor(values, rows, power, np.delete(gains, PGA, axis=0))
        self.approximate_logs = self.factor.approximate_logs

    def solve(self, wanted: Array, base: Array, used: Array, part: str) -> Array:
        """The coefficients that, with `base`, give the `wanted` rough responses."""
        groups = self._recorded_groups(np.isfinite(wanted) & used[:, None], part)
        groups += self._anchor_groups() if part == "horizontal" else []
        count = len(self.names) if part == "horizontal" else VERTICAL_TERMS
        bases, priors = zip(*(_basis_and_prior(name, part) for name in self.names), strict=True)
        basis = block_diag(*bases).reshape(len(self.names), ROWS_HZ.size, -1)
        prior = block_diag(*priors[:count])
        return self.factor.solve(wanted, groups, basis[..., : prior.shape[1]], prior, base)

    def _recorded_groups(self, usable: Array, part: str) -> list[ResidualGroup]:
        groups, events = [], self.table["event"].astype(str)
        for source, bias_weight in BIAS_WEIGHTS[part].items():
            of_source = self.table["source"] == source.removeprefix(NEAR)
            if source.startswith(NEAR):
                of_source &= self.table["rupture"] <= NEAR_KM
            # A shape scatters half as much as a level does.
            factor = 2 if SHAPES in source else 1
            for column, weight in enumerate(MEASURE_WEIGHTS):
                if (rows := usable[:, column] & of_source.to_numpy()).any():
                    options = {
                        "weight": factor * weight,
                        "between_over_within": BETWEEN_OVER_WITHIN[part],
                        "bias_weight": bias_weight / factor,
                    }
                    groups.append(ResidualGroup.of(rows, column, events, **options))
        return groups

    def _anchor_groups(self) -> list[ResidualGroup]:
        rows, events, groups = is_anchor(self.table).to_numpy(), self.table["event"].astype(str), []
        nonlinear = rows & self.table.eval(NONLINEAR).to_numpy()
        for column, weight in enumerate(LEVEL_WEIGHTS):
            level = ResidualGroup.of(rows, column, events, weight=weight, between_over_within=0)
            # With so large a variance between events, only differences within one count.
            groups += [level, level._replace(weight=VS30_WEIGHT, between_over_within=1e6)]
            options = {"weight": NONLINEAR_WEIGHT, "between_over_within": 0}
            groups.append(ResidualGroup.of(nonlinear, column, events, **options))
        return groups


def residuals(table: pd.DataFrame, predicted: pd.DataFrame) -> pd.DataFrame:
    """ln(observed / predicted). Those of a shape are taken from their mean up to 3 s."""
    left, is_shape = np.log(table[predicted.columns] / predicted), table["source"] == SHAPES
    left.loc[is_shape, data.PSA[-3:]] = np.nan
    left.loc[is_shape, PEAKS] = left[PEAKS].sub(left[data.PSA[4:-3]].mean(axis=1), axis=0)
    return left


def report(table: pd.DataFrame, left: pd.DataFrame) -> None:
    by_event = left.groupby([table["source"], table["event"]]).mean()
    columns = {"bias": by_event.groupby("source").mean(), "sd": left.groupby(table["source"]).std()}
    checked = table.eval("magnitude >= 5.5 and 250 <= vs30 <= 760") & is_anchor(table)
    print(
        "Largest misfit to the models from 3 s:", left[checked][data.PSA[-4:]].abs().max(axis=None)
    )
    print(table.groupby("source")["event"].agg(["size", "nunique"]))
    print(pd.concat(columns).T.round(2).to_string(na_rep=""), flush=True)


def main(folder: Path) -> None:
    table, now = observations(folder), bundled_table("spectra", "active_crust_3")
    fit, folds = Fit(table), data.fold_of(table["event"])
    horizontal, vertical = (
        np.array([now.get(p + name, 0 * ROWS_HZ) for name in fit.names]) for p in ("", "vertical_")
    )
    left = residuals(table, simulated(table, 0))
    report(table, left)
    # What the rough model lacks against simulated records is taken off what it must meet.
    peaks = left[PEAKS].to_numpy() + fit.approximate_logs(horizontal)
    ratios = left.reindex(columns=[*data.RATIOS, "none for PGV"]).to_numpy()
    ratios = ratios + fit.approximate_logs(horizontal + vertical) - fit.approximate_logs(horizontal)

    tables = []
    for fold in range(data.FOLDS + 1):
        own = fit.solve(peaks, 0 * horizontal, folds != fold, "horizontal")
        ratio = fit.solve(ratios + fit.approximate_logs(own), own, folds != fold, "vertical")
        of_vertical = [f"vertical_{name}" for name in fit.names[:VERTICAL_TERMS]]
        columns = np.vstack([ROWS_HZ, own, ratio[:VERTICAL_TERMS]]).round(4).tolist()
        tables.append(dict(zip(["frequency_hz", *fit.names, *of_vertical], columns, strict=True)))
    whole = tables.pop()
    data.fold_file("spectrum").write_text(json.dumps(tables))
    credit = (
        "# Fitted by calibration/active_crust_3.py to records of PEER and of GeoNet, and to the\n"
        "# mean of four NGA-West2 models.\n"
    )
    TABLE.write_text(credit + pd.DataFrame(whole).to_csv(index=False))
    bundled_table.cache_clear()
    if "--quick" in sys.argv:
        return
    predicted = []
    for fold in range(data.FOLDS):
        with data.fitted_without(fold):
            predicted.append(simulated(table[folds == fold], 1))
    print("Cross-validated:")
    report(table, residuals(table, pd.concat(predicted).sort_index()))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
