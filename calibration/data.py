"""The recordings and flatfiles that `active-crust-3`, its envelope and "natural" are fitted to.

The folder of data holds `waveforms/` (an index.csv, and h1, h2, v and dt in an .npz file for each
record), and `observed/` with the NGA-West1 flatfile and GeoNet's three.
"""

import json
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import pandas as pd

from simgm.core.arrays import Array
from simgm.core.bundled import bundled_coefficients, bundled_table
from simgm.core.units import CENTIMETRE, STANDARD_GRAVITY
from simgm.envelopes import wave_trains
from simgm.measures.ground import integrate
from simgm.measures.oscillator import response_peaks, rotated_peaks
from simgm.spectra import active_crust_2
from simgm.synthesis import natural

ROOT = Path(__file__).parent.parent
MODEL = "active-crust-3"
NATURAL = "natural "
FOLDS = 5
PGD_USABLE_S = 8  # the period to which a recording must be usable for its PGD to count
PERIODS = [0.01, 0.02, 0.03, 0.05, 0.075, 0.1, 0.15, 0.2, 0.3, 0.5, 0.75, 1, 1.5, 2, 3, 5, 7.5, 10]
PSA = [f"psa {period:g}" for period in PERIODS]
RATIOS = [f"v/h {period:g}" for period in PERIODS]


def fold_of(events: pd.Series) -> Array:
    """The same for an earthquake in every table."""
    return np.array([zlib.crc32(str(event).encode()) % FOLDS for event in events])


def event_weights(events: pd.Series, likeness: float) -> Array:
    """What each record counts for, if those of one earthquake correlate by `likeness`."""
    return 1 / (1 + likeness * (events.map(events.value_counts()).to_numpy() - 1))


def waveform_table(data: Path) -> pd.DataFrame:
    index = pd.read_csv(data / "waveforms" / "index.csv")
    names = {"event_id": "event", "rrup_km": "rupture", "ztor_km": "top"}
    return index.rename(columns=names).assign(source="PEER", has_vertical=index["path_v"].notna())


def broadband(table: pd.DataFrame) -> pd.DataFrame:
    """The recordings whose own filters lie outside the features' band."""
    usable = (table["lowest_usable_hz"] <= 0.3) & (table["lowpass_hz"] >= 15)
    return table[usable].reset_index(drop=True)


def waveform(data: Path, record_id: str) -> tuple[Array, float]:
    with np.load(data / "waveforms" / f"{record_id}.npz") as file:
        rows = [file[name] for name in ("h1", "h2", "v") if name in file]
        size = min(map(len, rows))
        return np.array([row[:size] for row in rows]), float(file["dt"])


def waveform_peaks(data: Path) -> pd.DataFrame:
    """The recordings' RotD50 of PSA and PGV, geometric mean PGD, and V/H of PSA, where usable."""
    table, found = waveform_table(data), []
    for row in table.itertuples():
        record, dt = waveform(data, row.record_id)
        rotd50 = response_peaks(record[None, :2], dt, PERIODS, [0.05], percentiles=[50])[1].ravel()
        rotd50[np.array(PERIODS) * row.lowest_usable_hz >= 1] = np.nan
        ratios = response_peaks(record[None, -1:], dt, PERIODS, [0.05])[0].ravel() / rotd50
        velocity = integrate(record[:2].astype(float), dt)
        pgv, pgds = rotated_peaks(velocity[None], [50]).item(), np.abs(integrate(velocity, dt))
        is_usable = row.lowest_usable_hz * PGD_USABLE_S <= 1
        pgd = np.sqrt(pgds.max(axis=-1).prod()) if is_usable else np.nan
        found.append([*rotd50, pgv, pgd, *(ratios if row.has_vertical else ratios * np.nan)])
    return table.join(pd.DataFrame(found, columns=[*PSA, "pgv", "pgd", *RATIOS]))


def _nga_west1(data: Path) -> pd.DataFrame:
    given = pd.read_csv(data / "observed" / "nga_west1.csv")
    given = given.mask(given < 0)
    mechanisms = {1: "normal", 4: "normal", 2: "reverse", 3: "reverse"}
    table = {
        "source": "NGA-West1",
        "event": given["eqid"].astype(int),
        "magnitude": given["mag"],
        "rupture": np.hypot(given["rjb_km"], given["ztor_km"]).fillna(given["rhyp_km"]),
        "epicentral": given["repi_km"],
        "depth": given["hypo_depth_km"],
        "top": given["ztor_km"],
        "vs30": given["vs30_m_s"],
        "mechanism": given["mechanism"].map(mechanisms).fillna("strike-slip"),
        "pga": given["pga_g"] * STANDARD_GRAVITY,
        "pgv": given["pgv_cm_s"] * CENTIMETRE,
        "arias": given["arias_m_s"],
        "d5_75": given["d5_75_s"],
        "d5_95": given["d5_95_s"],
    }
    for name, period in zip(PSA, PERIODS, strict=True):
        unusable = given["lowest_usable_hz"] * period >= 1
        table[name] = STANDARD_GRAVITY * given[f"psa_{period:g}_g"].mask(unusable)
    return pd.DataFrame(table)


def _new_zealand(data: Path) -> pd.DataFrame:
    given, vertical, durations = (
        pd.read_csv(data / "observed" / f"new_zealand_{name}.csv", na_values=[-9999, -99999])
        .drop_duplicates("Record")
        .set_index("Record")
        for name in ("psa", "psa_vertical", "duration")
    )
    given = given[given["TectClass"] == "Crustal"]
    table = {
        "source": "New Zealand",
        "event": given["CuspID"],
        "magnitude": given["Mw"],
        "rupture": given["Rrup_km"],
        "top": given["ZTOR_km"],
        "vs30": given["Vs30"],
        "mechanism": given["Mech"].map({"N": "normal", "R": "reverse"}).fillna("strike-slip"),
        "pgv": given["PGV_RotD50"],
        "d5_75": durations["D5_75_GM_sec"].reindex(given.index),
        "d5_95": durations["D5_95_GM_sec"].reindex(given.index),
    }
    for psa, ratio, period in zip(PSA, RATIOS, PERIODS, strict=True):
        horizontal = given[f"f{1 / period:.4f}SA_RotD50"]
        table[psa] = STANDARD_GRAVITY * horizontal
        table[ratio] = vertical[f"f{1 / period:.4f}SA_Vert"].reindex(given.index) / horizontal
    return pd.DataFrame(table)


def flatfiles(data: Path) -> pd.DataFrame:
    """Both, within the model's range, in SI."""
    table = pd.concat([_nga_west1(data), _new_zealand(data)], ignore_index=True)
    table = table.query("magnitude >= 5 and rupture <= 200 and 180 <= vs30 <= 1500")
    return table.reset_index(drop=True)


def scenario_of(table: pd.DataFrame, **tables: Any) -> dict[str, Any]:
    """One case for each row. With the rupture distance given, the fault's size does not count."""
    columns = {
        "earthquake.magnitude": table["magnitude"],
        "earthquake.mechanism": table["mechanism"].str.extract("(normal|reverse)")[0],
        "earthquake.fault.top_km": table["top"],
        "site.distance_km": table["rupture"],
        "site.rupture_distance_km": table["rupture"],
        "site.vs30_m_s": table["vs30"],
    }
    cases = {key: [None if pd.isna(v) else v for v in values] for key, values in columns.items()}
    usual = {"seed": 0, "spectrum": {"model": MODEL}, "rvt": {"method": "none"}}
    return usual | {"cases": cases} | tables


def fold_file(part: str) -> Path:
    """Where the fits of "envelope" or "spectrum" without each fold are kept."""
    return ROOT / "outputs" / f"{part}-folds.json"


def shipped_envelope() -> dict[str, Any]:
    """The coefficients that are fitted together: of wave-trains-2, and of "natural" by prefix."""
    of_natural = bundled_coefficients("synthesis", "natural")
    named = {NATURAL + name: group for name, group in of_natural.items()}
    return dict(bundled_coefficients("envelopes", "wave_trains_2")) | named


def split_envelope(coefficients: dict) -> tuple[dict, dict]:
    """Return those of wave-trains-2 and those of "natural"."""
    of_natural = {k.removeprefix(NATURAL): v for k, v in coefficients.items() if NATURAL in k}
    return {k: v for k, v in coefficients.items() if NATURAL not in k}, of_natural


def write_envelope(coefficients: dict) -> None:
    """Replace the package's tables of wave-trains-2 and of "natural"."""
    tables = {
        "envelopes/tables/wave_trains_2.toml": (
            "# Fitted by calibration/wave_trains.py. docs/models/wave-trains.md has the equations."
        ),
        "synthesis/tables/natural.toml": (
            "# Fitted by calibration/wave_trains.py, and other_* by calibration/natural.py.\n"
            "# The groups duration and vertical are our choices: see docs/variability.md."
        ),
    }
    for (path, credit), groups in zip(tables.items(), split_envelope(coefficients), strict=True):
        lines = [credit]
        for name, group in groups.items():
            lines += ["", f"[{name}]", *(f"{key} = {value}" for key, value in group.items())]
        (ROOT / "simgm" / path).write_text("\n".join(lines) + "\n")
    bundled_coefficients.cache_clear()


@contextmanager
def using(envelope: Any = None, spectrum: Any = None) -> Iterator[None]:
    """Other coefficients than the package's, in this process."""
    of_envelope, of_natural = split_envelope(envelope or shipped_envelope())
    spectrum = spectrum or bundled_table("spectra", "active_crust_3")
    table = {name: np.array(column) for name, column in spectrum.items()}
    with (
        mock.patch.object(wave_trains, "fitted_coefficients", return_value=of_envelope),
        mock.patch.object(natural, "fitted_coefficients", return_value=of_natural),
        mock.patch.object(active_crust_2, "fitted_table", return_value=table),
    ):
        yield


def fitted_without(fold: int) -> Any:
    """A context in which no model has seen that fold's earthquakes."""
    parts = ("envelope", "spectrum")
    return using(*(json.loads(fold_file(part).read_text())[fold] for part in parts))
