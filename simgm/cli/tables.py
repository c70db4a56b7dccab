"""Results as short tables, in engineers' units."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from simgm.analysis.soil_summary import soil_summary
from simgm.cli.terminal import print_out, print_table
from simgm.core.files import write_csv
from simgm.core.units import CENTIMETRE, STANDARD_GRAVITY
from simgm.measures.limits import SHORTEST_PERIOD_S
from simgm.results.motion_labels import case_motions, motion_label
from simgm.soil.curves import PERCENT

# These limits are our choices, so that a table fits a terminal and is quick to make.
MAX_CASES = 12
_MAX_PERIODS = 6  # if a result has more, only three are shown
_MAX_RECORDS = 10_000  # read for each case's medians

# For each measure of the ground's motion: its heading, and the size of that unit in SI.
_GROUND_COLUMNS = {
    "pga": ("PGA g", STANDARD_GRAVITY),
    "pgv": ("PGV cm/s", CENTIMETRE),
    "pgd": ("PGD cm", CENTIMETRE),
    "arias": ("Arias m/s", 1.0),
    "d5_95": ("D5-95 s", 1.0),
}
# The variables in the table of compliance, and their headings. Ratios are to the target.
_COMPLIANCE_COLUMNS = {
    "shortest_period": "from s",
    "longest_period": "to s",
    "compliance_smallest_ratio": "min mean",
    "compliance_largest_ratio": "max mean",
    "compliance_smallest_record_ratio": "min record",
    "compliance_largest_record_ratio": "max record",
    "compliance_pga_ratio": "PGA ratio",
    "compliance_d5_95": "D5-95 s",
    "compliance_correlation": "correlation",
}


def nearest_periods(dataset: xr.Dataset, periods_s: tuple[float, ...]) -> list[int]:
    """Return the sorted indices of the stored periods nearest to `periods_s`, without repeats."""
    log_periods = np.log(np.maximum(dataset["period"].values, SHORTEST_PERIOD_S))
    return sorted({int(np.argmin(np.abs(log_periods - np.log(period)))) for period in periods_s})


def _shown_periods(dataset: xr.Dataset) -> dict[str, int]:
    """Return the index of each period that a table shows, by the period's label."""
    periods = dataset["period"].values
    if periods.size <= _MAX_PERIODS:
        return {f"{period:g}": index for index, period in enumerate(periods)}
    return {f"{periods[index]:.3g}": index for index in nearest_periods(dataset, (0.2, 1.0, 3.0))}


def _measure_columns(dataset: xr.Dataset, spectrum: str = "psa") -> dict[str, xr.DataArray]:
    """Return a table's columns by heading, for a dataset at one damping.

    `spectrum` is "psa" for single components, or "psa_rotd50" for horizontal pairs.
    """
    suffix = spectrum.removeprefix("psa")
    missing = xr.full_like(dataset["pga" + suffix], np.nan)
    columns = {
        label: dataset.get(name + suffix, missing) / size
        for name, (label, size) in _GROUND_COLUMNS.items()
    }
    for label, index in _shown_periods(dataset).items():
        columns[f"PSA({label}s) g"] = dataset[spectrum].isel(period=index) / STANDARD_GRAVITY
    return columns


def _damping_label(dataset: xr.Dataset) -> str:
    return f"PSA at {100 * dataset['damping'].item():g} % damping"


def _format_distinctly(values: list[Any]) -> list[Any]:
    """Format floats with four digits, or more if close values need them, as longitudes do."""
    for digits in range(4, 11):
        shown = [f"{value:.{digits}g}" if isinstance(value, float) else value for value in values]
        if len(set(shown)) == len(set(map(str, values))):
            break
    is_empty = (isinstance(value, float) and math.isnan(value) for value in values)
    return ["" if empty else each for each, empty in zip(shown, is_empty, strict=True)]


def case_columns(dataset: xr.Dataset) -> dict[str, list[Any]]:
    """Return the columns that identify cases: their labels, and each scenario key that varies."""
    varied = [name for name, values in dataset.coords.items() if "scenario_key" in values.attrs]
    return {
        str(name): _format_distinctly(dataset[name].values.tolist()) for name in ("case", *varied)
    }


def print_omitted_cases(dataset: xr.Dataset) -> None:
    """Print how many cases a table leaves out, if any."""
    if dataset.sizes["case"] > MAX_CASES:
        print_out(f"... and {dataset.sizes['case'] - MAX_CASES:,} more cases")


def _record_length(dataset: xr.Dataset) -> str:
    """Return a sentence with the records' length, or their range of lengths."""
    seconds = (dataset.get("record_samples", dataset["n_samples"]) - 1) * dataset["dt_s"]
    ends = dict.fromkeys(f"{end.item():.4g}" for end in (seconds.min(), seconds.max()))
    return f"Records are {' to '.join(ends)} s long"


def print_motion(dataset: xr.Dataset) -> None:
    """Print which motion the next table shows, if the result has site response."""
    if label := motion_label(dataset):
        print_out(f"Motion: {label}")


def print_site_response(dataset: xr.Dataset) -> bool:
    """Print what the soil did to the horizontals of each case. Return whether any has soil."""
    if "max_peak_strain" not in dataset or dataset["component"].values.tolist() == ["v"]:
        return False
    limit = None if "file" in dataset.coords else MAX_CASES
    shown = dataset.isel(case=slice(limit), realization=slice(_MAX_RECORDS))
    shown = shown.sel(damping=0.05, method="nearest")
    motions, rows = case_motions(shown), []
    for index, motion in enumerate(motions):
        case = shown.isel(case=index)
        if found := soil_summary(case):
            peaks = (found.rock_pga / STANDARD_GRAVITY, found.pga / STANDARD_GRAVITY)
            labels = (case["case"].item(), motion.method, motion.output)
            strain = (found.strain / PERCENT, found.layer)
            rows.append([*labels, *peaks, found.amplification, found.period, *strain])
    if rows:
        print_out(f"\nSite response (input: {motions[0].input}); medians over the horizontals")
        headings = ["case", "method", "output", "input PGA g", "output PGA g"]
        print_table([*headings, "max PSA ratio", "at s", "max strain %", "in layer"], rows)
        if "v" in dataset["component"].values:
            print_out("The vertical passes through the soil unchanged.")
    return True


def print_ensemble(dataset: xr.Dataset) -> None:
    """Print each case's median measures, over the horizontals if there are any."""
    names = [name for name in dataset["component"].values if name != "v"] or ["v"]
    shown = dataset.isel(case=slice(MAX_CASES), realization=slice(_MAX_RECORDS))
    shown = shown.sel(component=names).sel(damping=0.05, method="nearest")
    count = shown.sizes["realization"]
    realizations = f"{count:,} realization{'s' * (count > 1)}"
    print_out(f"Medians over {' and '.join(names)} of {realizations}; {_damping_label(shown)}")
    columns, outputs = case_columns(shown), [motion.output for motion in case_motions(shown)]
    if outputs:
        columns["motion"] = outputs
    for label, values in _measure_columns(shown).items():
        columns[label] = np.median(values.values, axis=(1, 2)).tolist()
    print_table(list(columns), zip(*columns.values(), strict=True))
    print_omitted_cases(dataset)
    print_out(_record_length(dataset))


def _print_channels(dataset: xr.Dataset) -> None:
    """Print a row for each channel, and one for each pair's RotD50, at one damping."""
    columns, rows = _measure_columns(dataset), []
    rotd50_columns = _measure_columns(dataset, "psa_rotd50") if "psa_rotd50" in dataset else {}
    for case in range(dataset.sizes["case"]):
        for index, file in enumerate(dataset["file"].values[case]):
            if file:
                identity = [
                    Path(file).name,
                    f"{dataset['channel'].values[case, index]}",
                    f"{dataset['dt_s'].values[case]:g}",
                ]
                rows.append(
                    [
                        case,
                        *identity,
                        *(float(values.values[case, index]) for values in columns.values()),
                    ]
                )
        if rotd50_columns and dataset["pga_rotd50"][case].notnull():
            rotd50_values = [float(values.values[case]) for values in rotd50_columns.values()]
            rows.append([case, "", "RotD50", "", *rotd50_values])
    print_motion(dataset)
    print_out(_damping_label(dataset))
    print_table(["case", "file", "channel", "dt s", *columns], rows)


def print_recordings(dataset: xr.Dataset) -> None:
    """Print the measures of recordings, with a table for each damping."""
    for index in range(dataset.sizes["damping"]):
        if index:
            print_out()
        _print_channels(dataset.isel(realization=0, damping=index))


def print_omitted_periods(dataset: xr.Dataset) -> None:
    """Print how to get all the periods, if a table leaves some out."""
    if (count := dataset.sizes["period"]) > _MAX_PERIODS:
        print_out(
            f"For all {count:,} periods, add -o FILE.csv; or -o FILE.nc, which `simgm plot` draws."
        )


def print_pulses(dataset: xr.Dataset) -> None:
    """Print the velocity pulse that was found in each horizontal pair."""
    if "found_pulse_period" not in dataset:
        print_out(
            "Pulses are found in pairs of horizontal components, and here is none. See --pairs."
        )
        return
    pulses = dataset.isel(realization=0)
    pulses = pulses.assign(found_pulse_pgv=pulses["found_pulse_pgv"] / CENTIMETRE)
    names = ("period", "azimuth", "pgv", "indicator")
    columns = [pulses[f"found_pulse_{name}"].values.tolist() for name in names]
    print_out("\nVelocity pulses (Shahi and Baker 2014); a case without one has no period")
    headings = ["case", "period s", "degrees from h1", "PGV cm/s", "indicator"]
    print_table(headings, zip(pulses["case"].values.tolist(), *columns, strict=True))


def _pair_name(case: xr.Dataset) -> str | None:
    """Return the name, such as RotD100, under which h1 and h2 are checked together, or None."""
    if np.isfinite(percentile := case["target_percentile"].item()):
        return f"RotD{percentile:g}"
    return "SRSS" if "target_is_srss" in case else None


def _compliance_rows(dataset: xr.Dataset) -> Iterator[list[Any]]:
    """Yield a row for each component of each case that has a target spectrum.

    Horizontals that are checked together share one row, which has the mean of their durations.
    """
    dataset = dataset[
        [name for name in dataset if set(dataset[name].dims) <= {"case", "component"}]
    ]
    dataset, names = dataset.compute(), dataset["component"].values
    for index in np.flatnonzero(dataset["target_damping"].notnull()):
        case = dataset.isel(case=index)
        table = np.array([np.broadcast_to(case[name], names.shape) for name in _COMPLIANCE_COLUMNS])
        if "shortest_vertical_period" in case:
            ends = [[case[f"{end}_vertical_period"].item()] for end in ("shortest", "longest")]
            # The first two rows hold the range of periods.
            table[:2, names == "v"] = ends
        labels = np.where(names == "v", names, _pair_name(case) or names)
        for label in dict.fromkeys(labels.tolist()):
            yield [case["case"].item(), label, *table[:, labels == label].mean(axis=1).tolist()]


def print_compliance(dataset: xr.Dataset) -> None:
    """Print how each case's records compare with its target, and whether a suite passes."""
    from simgm.analysis.assessment import stored_outcomes

    whose = "the rock outcrop's " * bool(case_motions(dataset))
    print_out(f"\nCompliance: {whose}response spectra over the target's, in the range of periods")
    shown = dataset.isel(case=slice(MAX_CASES))
    print_table(["case", "component", *_COMPLIANCE_COLUMNS.values()], _compliance_rows(shown))
    # Matched records have no mean residual, but nor have those of a conditional spectrum.
    if "fourier_residual" in dataset and (
        "conditioning_period_s" in dataset.variables
        or dataset["fourier_residual_mean"].notnull().any()
    ):
        print_out(
            "With variability, records are meant to scatter; their median follows the target."
        )
    outcomes = stored_outcomes(shown)
    for index in np.flatnonzero(shown["target_damping"].notnull()):
        name = f"Case {shown['case'].values[index]}: " * (dataset.sizes["case"] > 1)
        print_out(name + ". ".join(filter(None, outcomes[index])))


def write_compliance(dataset: xr.Dataset, path: Path, overwrite: bool) -> None:
    """Write every case's comparison with its target to a CSV file."""
    from simgm.analysis.assessment import stored_outcomes

    headings = [
        "case",
        "component",
        *(name.removeprefix("compliance_") for name in _COMPLIANCE_COLUMNS),
    ]
    outcomes = {
        case: [result, target.removeprefix("Target: ")]
        for case, (result, target) in zip(
            dataset["case"].values.tolist(), stored_outcomes(dataset), strict=True
        )
    }
    rows = ([*row, *outcomes[row[0]]] for row in _compliance_rows(dataset))
    write_csv(path, [[*headings, "result", "target"], *rows], overwrite)
