"""Fit wave-trains-2 and "natural", by simulating twins of recordings and measuring both alike.

    python -m calibration.wave_trains DATA [ROUNDS]

The twins' features are to have the recordings' means, trends, spreads and correlations. Structures
are to respond to them alike, and their durations are to be those of the flatfiles too. Each round
is one Gauss-Newton step from the package's own coefficients, which it replaces, and the same step
without each fold of earthquakes. The slopes are found in the first round alone, as they are slow.
"""

import json
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import simgm
from calibration import data, features, responses
from simgm.core.arrays import Array
from simgm.core.errors import suppress_warnings
from simgm.core.grid import GRID_HZ
from simgm.records.case_spectra import CaseSpectra
from simgm.run.chunks import record_maker
from simgm.scenario.public import checked_scenario
from simgm.seismology.published import period_correlation

STEP_S = 0.02  # of the twins, which need nothing above 16 Hz
TWINS = 4  # of each recording; one of them gives the slopes
NUDGE = 0.15  # of a coefficient, or of the logarithm of one that is positive
FOR_SLOPES = 9  # the most recordings of one earthquake that do, beside those near the fault
NEAR_KM = 10
LIKENESS = 0.1  # of the records of one earthquake
POSITIVE = ("bursts", "scatter")
NOT_FITTED = (
    "natural vertical",
    "natural duration",
    "natural other_gain",
    "natural other_variance",
)
# The spectrum decides these features' means and trends, not the envelope.
SPECTRAL = "crossing rate|slope from"
# Against a feature's mean, in its own spread. These are our choices.
WEIGHTS = {"trend": 0.6, "spread": 1.0, "correlation": 0.17, "flatfile": 3.0, "restraint": 0.25}
WEIGHTS |= {"response": 4.0, "response's spread": 14.0, "near": 4.0, "level's correlation": 2.0}
FIRST_RANK = ("D5-95", "D5-75", "kurtosis", "late crossings", "v early energy", "0.25 Hz duration")
FIRST_RANK += ("4 Hz duration", "0.25 Hz delay", "8 Hz delay", "8 Hz onset", "whole correlation")
RESPONSES = ["inelastic ratio, 0.2 s", "inelastic ratio, 0.5 s", "hysteretic energy", "sliding"]
RESPONSES += ["collapse capacity", "cycles", "drift, 4 storeys", "drift, 20 storeys", "isolator"]
# Only their correlations count: with D5-75 as recorded, and with each other as published.
LEVELS = {"PGA": 0.01, "PSA at 0.2 s": 0.2, "PSA at 1 s": 1.0, "PSA at 3 s": 3.0}
OF_STRUCTURES = [*RESPONSES, *LEVELS, "D5-75"]


def fitted_keys() -> list[tuple[str, str]]:
    groups = data.shipped_envelope()
    return [(name, key) for name in groups if name not in NOT_FITTED for key in groups[name]]


def packed() -> Array:
    groups = data.shipped_envelope()
    return np.array([(np.log if g in POSITIVE else float)(groups[g][k]) for g, k in fitted_keys()])


def unpacked(values: Array) -> dict:
    groups = {name: dict(group) for name, group in data.shipped_envelope().items()}
    for (name, key), value in zip(fitted_keys(), values.tolist(), strict=True):
        groups[name][key] = round(float(np.exp(value)) if name in POSITIVE else value, 3)
    return groups


def regressors(table: pd.DataFrame) -> Array:
    """1, and magnitude, distance and Vs30 in about their own spreads."""
    distance = np.log(np.hypot(table["rupture"], 10) / 25) / 0.6
    columns = [(table["magnitude"] - 6.4) / 0.7, distance, np.log(table["vs30"] / 380) / 0.4]
    return np.column_stack([np.ones(len(table)), *columns])


def regressed(values: Array, design: Array, weights: Array) -> tuple[Array, Array]:
    """Coefficients (regressor, column) and residuals. The intercept is the weighted mean."""
    centred = design - np.average(design, 0, weights) * (np.arange(design.shape[1]) > 0)
    fitted = np.linalg.solve(centred.T * weights @ centred, centred.T * weights @ values)
    return fitted, values - centred @ fitted


def shape_features(record: Array) -> features.Features:
    return features.features(record, False) | features.polarisation_and_phase(record)


class Waveforms:
    """The recordings' features and responses. Arrays are (twin, recording, feature or response)."""

    def __init__(self, folder: Path) -> None:
        self.table = data.broadband(data.waveform_table(folder))
        records = [features.prepared(*data.waveform(folder, n)) for n in self.table["record_id"]]
        self._cuts = [(features.first_sample(record), *record.shape) for record in records]
        self._recordings = responses.Recordings(folder, self.table)
        found = self._joined(list(map(shape_features, records)), self._recordings.responses)
        self.names = found.columns[: -len(OF_STRUCTURES)]
        self._centre = found.median()
        self._spread = (found.quantile(0.84) - found.quantile(0.16)) / 2
        self.real = self._tamed(found)[None]

    @staticmethod
    def _joined(of_shape: list, of_structures: Any) -> pd.DataFrame:
        logs = np.log(pd.DataFrame(of_structures, columns=OF_STRUCTURES))
        return pd.DataFrame(of_shape).join(logs.add_prefix("ln "))

    def _tamed(self, found: pd.DataFrame) -> Array:
        """In spreads from the recordings' median, with outliers drawn in."""
        scores = ((found - self._centre) / self._spread)[self._centre.index].to_numpy()
        return 2 * np.arcsinh(scores / 2)

    def prepare(self, seed: int) -> None:
        """Fix the seed, and the spectra and plain envelopes with the coefficients in use."""
        options = {"dt_s": STEP_S, "components": ["h1", "h2", "v"], "variability": "natural"}
        cases = checked_scenario(data.scenario_of(self.table, synthesis=options)).cases()
        self._spectra, self._seed = [CaseSpectra(case) for case in cases], seed

    def twins(self, count: int, rows: Array, with_structures: bool = True) -> Array:
        """With the coefficients in use; NaN but in `rows`."""
        found, of_shape, of_structures = np.full((count, *self.real.shape[1:]), np.nan), [], []
        for row in self.table[rows].itertuples():
            before, components, size = self._cuts[row.Index]
            made = record_maker(self._spectra[row.Index], self._seed, TWINS).make(range(count))
            sizes = made.fields["record_samples"].values.astype(int)
            for record, own in zip(made.acceleration, sizes, strict=True):
                twin = features.prepared(record[:components, :own], STEP_S)
                of_shape.append(shape_features(features.cut_like(twin, before, size)))
                pair = self._recordings.twin(row.Index, record, STEP_S)
                # One component is enough for slopes, and twice as fast.
                of_structures.append(
                    responses.responses(pair, row, min(count, 2)) if with_structures else {}
                )
        values = self._tamed(self._joined(of_shape, of_structures))
        found[:, rows] = values.reshape(rows.sum(), count, -1).swapaxes(0, 1)
        return found

    def _regressed(self, values: Array, rows: Any) -> tuple[Array, Array, Array, Array]:
        """Return the coefficients, residuals, spreads and correlations of `values` in `rows`."""
        table = self.table[rows]
        weights = np.tile(data.event_weights(table["event"], LIKENESS), len(values))
        design = np.tile(regressors(table), (len(values), 1))
        fitted, left = regressed(np.vstack(values[:, rows]), design, weights)
        covariance = np.atleast_2d(np.cov(left.T, aweights=weights, ddof=0))
        spread = np.sqrt(covariance.diagonal())
        correlation = (covariance / np.outer(spread, spread))[np.triu_indices(spread.size, 1)]
        return fitted, left, spread, correlation

    def _shape_moments(self, values: Array, used: Array) -> list[Array]:
        """For the horizontal features, and then the vertical ones."""
        found, vertical = [], self.names.str.startswith("v ")
        for columns, rows in ((~vertical, used), (vertical, used & self.table["has_vertical"])):
            names = self.names[columns]
            fitted, _, spread, correlation = self._regressed(values[..., columns], rows)
            rank = np.where(names.isin(FIRST_RANK), 2.5, 1)
            fitted *= rank * ~names.str.contains(SPECTRAL)
            found += [fitted[0], WEIGHTS["trend"] * fitted[1:].ravel()]
            found += [
                WEIGHTS["spread"] * rank * np.log(spread),
                WEIGHTS["correlation"] * correlation,
            ]
        return found

    def _structural_moments(self, values: Array, used: Array, is_real: bool) -> list[Any]:
        usable, found = np.isfinite(self.real[0, :, self.names.size :]), []
        for column, name in enumerate(RESPONSES):
            # Outliers count in full here, as they do for a structure.
            logs = self._spread[f"ln {name}"] * 2 * np.sinh(values[..., [column]] / 2)
            rows = used & usable[:, column]
            fitted, _, spread, _ = self._regressed(logs, rows)
            near = self._regressed(logs, rows & (self.table["rupture"] <= NEAR_KM))[0]
            found += [
                WEIGHTS["response"] * fitted[0],
                WEIGHTS["response's spread"] * np.log(spread),
            ]
            found.append(WEIGHTS["near"] * near[0] * (0.5 if column < len(RESPONSES) - 2 else 2))
        levels = slice(len(RESPONSES), None)
        correlation = self._regressed(values[..., levels], used & usable[:, levels].all(axis=1))[3]
        if is_real:
            periods, (first, second) = (
                np.array([*LEVELS.values()]),
                np.triu_indices(len(LEVELS) + 1, 1),
            )
            for pair in np.flatnonzero(second < len(LEVELS)):
                correlation[pair] = period_correlation(periods, periods[second[pair]])[first[pair]]
        return [*found, WEIGHTS["level's correlation"] * correlation]

    def moments(self, values: Array, used: Array) -> Array:
        of_shape, of_structures = np.split(values, [self.names.size], axis=-1)
        found = self._shape_moments(of_shape, used)
        return np.concatenate(
            found + self._structural_moments(of_structures, used, values is self.real)
        )


class Durations:
    """Of up to four records of each earthquake in the flatfiles, without variability."""

    def __init__(self, folder: Path) -> None:
        table = (
            data.flatfiles(folder).dropna(subset=["d5_75", "d5_95"]).sample(frac=1, random_state=0)
        )
        self.table = table.groupby("event").head(4).reset_index(drop=True)
        self._cases = list(checked_scenario(data.scenario_of(self.table)).cases())
        self._energies = [CaseSpectra(case).power[0] * GRID_HZ for case in self._cases]

    def rough(self) -> Array:
        """ln D5-75 and ln D5-95 of the envelopes themselves."""
        shares, times = np.array([0.05, 0.75, 0.95]), []
        for case, energies in zip(self._cases, self._energies, strict=True):
            bands = case.envelope.bands(case.setting, ["h1"])
            times.append(bands[0].weighted(energies).arrival_times(shares))
        return np.log(np.array(times)[:, 1:] - np.array(times)[:, :1])

    def residuals(self) -> Array:
        measures = {"periods_s": [1], "rotd_percentiles": []}
        tables = {"synthesis": {"dt_s": STEP_S}, "output": {"time_series": False}}
        with suppress_warnings():
            scenario = data.scenario_of(self.table, realizations=2, measures=measures, **tables)
            result = np.log(simgm.simulate(scenario, 1)[["d5_75", "d5_95"]])
        simulated = result.mean(["realization", "component"]).to_dataarray().values.T
        return simulated - np.log(self.table[["d5_75", "d5_95"]].to_numpy())

    def moments(self, residuals: Array, used: Array) -> Array:
        table = self.table[used]
        weights = data.event_weights(table["event"], 0.4)
        fitted, _ = regressed(residuals[used], regressors(table), weights)
        return WEIGHTS["flatfile"] * fitted.ravel()


class Slopes:
    """Twins of some recordings, from the same random numbers with each coefficient nudged."""

    def __init__(self, waveforms: Waveforms, durations: Durations) -> None:
        table = waveforms.table.sample(frac=1, random_state=0)
        order = table.groupby(["event", table["rupture"] <= NEAR_KM]).cumcount()
        self.rows, start = (order < FOR_SLOPES).sort_index().to_numpy(), packed()
        waveforms.prepare(0)
        self.unchanged, self.nudged = (waveforms.twins(1, self.rows), durations.rough()), []
        for (group, key), values in zip(
            fitted_keys(), start + NUDGE * np.eye(start.size), strict=True
        ):
            moves_structures = "vertical" not in key and "p_odds" not in group + key
            moves_durations = group not in POSITIVE and data.NATURAL not in group
            with data.using(envelope=unpacked(values)):
                twins = waveforms.twins(1, self.rows, moves_structures)
                rough = durations.rough() if moves_durations else self.unchanged[1]
            self.nudged.append((np.where(np.isnan(twins), self.unchanged[0], twins), rough))
            print(group, key, flush=True)


def one_round(waveforms: Waveforms, durations: Durations, slopes: Slopes, seed: int) -> list[dict]:
    """New coefficients: without each fold, and then with all."""
    waveforms.prepare(seed)
    twins, residuals = waveforms.twins(TWINS, np.ones_like(slopes.rows)), durations.residuals()

    def moments(of_twins: Array, of_durations: Array, fold: int, among: Any = True) -> Array:
        rows = [data.fold_of(part.table["event"]) != fold for part in (waveforms, durations)]
        of_waveforms = waveforms.moments(of_twins, rows[0] & among)
        return np.append(of_waveforms, durations.moments(of_durations, rows[1]))

    fits, start = [], packed()
    for fold in range(data.FOLDS + 1):
        misfit = moments(twins, residuals, fold) - moments(waveforms.real, 0 * residuals, fold)
        nudged = np.array([moments(*each, fold, slopes.rows) for each in slopes.nudged])
        jacobian = (nudged - moments(*slopes.unchanged, fold, slopes.rows)) / NUDGE
        normal = jacobian @ jacobian.T + WEIGHTS["restraint"] * np.eye(start.size)
        step = -np.linalg.solve(normal, jacobian @ misfit)
        fits.append(unpacked(start + step))
    expected = np.sum((misfit + step @ jacobian) ** 2)
    print(f"misfit {misfit @ misfit:.2f}, expected next {expected:.2f}")
    print("ln simulated / recorded D5-75, D5-95:", residuals.mean(axis=0).round(3), flush=True)
    return fits


def main(folder: Path, rounds: int) -> None:
    waveforms, durations = Waveforms(folder), Durations(folder)
    slopes = Slopes(waveforms, durations)
    for seed in range(rounds):
        *folds, whole = one_round(waveforms, durations, slopes, seed)
        data.write_envelope(whole)
        data.fold_file("envelope").write_text(json.dumps(folds))


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 3)
