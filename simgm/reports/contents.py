"""The tables of a suite's report, as headings and rows. The terminal shows some of them too."""

import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from simgm.analysis.assessment import Assessment
from simgm.compliance.checks import Ratios, correlations
from simgm.core.arrays import Array
from simgm.core.units import CENTIMETRE, STANDARD_GRAVITY
from simgm.measures.ground import ground_measures
from simgm.reports import wording
from simgm.scenario.checked import STORED_FILES
from simgm.scenario.keys import flatten
from simgm.user_records.scenario import SYNTHESIS_KEYS

_PERIOD_ROWS = 25  # about this many periods are tabulated, so that a table fits on a page
# The tables that cannot affect a pass or fail.
_UNSHOWN = ("measures", "rvt", "output", "report", STORED_FILES)
_LONGEST_LIST = 60  # items shown of one input; enough for a usual table of a spectrum

UNKNOWN = "\N{EN DASH}"  # in a cell that has no value


class ReportTable(NamedTuple):
    headings: list[str]
    rows: list[list[Any]]


def number(value: float) -> str:
    """Format a number with three significant digits or more."""
    if math.isnan(value):
        return UNKNOWN
    return f"{value:.0f}" if value >= 99.95 else f"{value:#.3g}"


def _input_text(value: Any) -> str:
    """Format the value of a scenario key for display."""
    if isinstance(value, list):
        rest = f", ... ({len(value):,} in all)" if len(value) > _LONGEST_LIST else ""
        return ", ".join(map(_input_text, value[:_LONGEST_LIST])) + rest
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def inputs(assessment: Assessment) -> dict[str, str]:
    """Return the case's keys as text, with the defaults that were used and its files' content."""
    case, attrs = assessment.case, assessment.result.attrs
    unshown = {*_UNSHOWN, "cases", "sweep", "sample"}
    tables = {k: v for k, v in json.loads(attrs["scenario"]).items() if k not in unshown}
    used = {"spectrum": case.target, "envelope": case.envelope, "synthesis": case.synthesis}
    for name, section in used.items():
        tables[name] |= section.model_dump(exclude_unset=True, exclude={"table", "own"})
    if "method" in attrs:
        stated = json.loads(attrs["scenario"])["synthesis"]
        tables["synthesis"] = {key: stated[key] for key in stated if key in SYNTHESIS_KEYS}
        del tables["envelope"]
    for key, rows in tables.get("site_response", {}).items():
        if isinstance(rows, list):  # the section on site response tabulates the layers
            tables["site_response"][key] = f"{len(rows)} rows"
    keys_of_case = flatten(tables) | {k: v for k, v in case.row.items() if v is not None}
    return {
        key: _input_text(value) for key, value in keys_of_case.items() if value not in ({}, None)
    }


def criteria(assessment: Assessment) -> ReportTable:
    """Tabulate each requirement, with its limit, its worst value, and pass or FAIL."""
    rows = [
        [
            check.description,
            check.shown_limit,
            check.shown_value,
            check.where,
            check.provenance,
            "pass" if check.passed else "FAIL",
        ]
        for check in assessment.suite_check.results
    ]
    return ReportTable(["criterion", "limit", "value", "worst at", "limit is", "result"], rows)


def criteria_for_review(assessment: Assessment) -> ReportTable:
    """Tabulate each requirement as `criteria` does, in words that need no knowledge of simgm."""
    rows = [
        [
            wording.criterion(check),
            *(check.shown_limit, check.shown_value, check.where),
            wording.source_of_limit(check),
            "pass" if check.passed else "FAIL",
        ]
        for check in assessment.suite_check.results
    ]
    return ReportTable(["Criterion", "Limit", "Value", "Worst at", "Limit set by", "Result"], rows)


def ranges(assessment: Assessment) -> Iterator[str]:
    """Yield a phrase for each component or pair, with the periods and dampings that are checked."""
    spec = assessment.suite_check.spec
    dampings = ", ".join(f"{100 * damping:g}" for damping in spec.dampings)
    for target, grid, *_ in assessment.suite_check.ratios:
        count = (grid.periods.size - 1) // len(spec.dampings)
        span = (
            f"{count} periods from {target.checked_range[0]:.4g} to {target.checked_range[1]:.4g} s"
        )
        yield f"{target.name} at {span}, at {dampings} % damping"


def _tabulated_oscillators(ratios: Ratios, damping: float) -> Array:
    """Return the indices of the oscillators that the table for `damping` lists.

    They are the PGA if the target has one, evenly spaced periods, and that of the lowest mean
    ratio.
    """
    at_damping = np.flatnonzero(ratios.grid.dampings == damping)
    with_period = at_damping[ratios.grid.periods[at_damping] > 0]
    spaced = with_period[np.linspace(0, with_period.size - 1, _PERIOD_ROWS).round().astype(int)]
    lowest = with_period[ratios.low[:, with_period].mean(axis=0).argmin()]
    indices = np.unique([at_damping[0], *spaced, lowest])
    return indices[np.isfinite(ratios.target_psa[indices])]


def by_period(assessment: Assessment) -> Iterator[tuple[str, ReportTable]]:
    """Yield a caption and a table of ratios by period, for each component or pair and damping."""
    for ratios in assessment.suite_check.ratios:
        for damping in assessment.suite_check.spec.dampings:
            rows = []
            for index in _tabulated_oscillators(ratios, damping):
                record_ratios, period = ratios.exact[:, index], ratios.grid.periods[index]
                target_g = f"{ratios.target_psa[index] / STANDARD_GRAVITY:#.3g}"
                shown = (
                    f"{ratio:.3f}"
                    for ratio in (record_ratios.mean(), min(record_ratios), max(record_ratios))
                )
                rows.append([f"{period:.3g}" if period else "PGA", target_g, *shown])
            table = ReportTable(["Period (s)", "Target (g)", "Mean", "Min.", "Max."], rows)
            name = "Vertical" if ratios.target.name == "v" else ratios.target.name
            yield f"{name}, {100 * damping:g} % damping", table


def source(assessment: Assessment, index: int) -> str:
    """Return the file names of recording `index`, or an empty string for a simulated record."""
    if "source_file" not in assessment.result:
        return ""
    files = assessment.result["source_file"].values[index]
    return ", ".join(dict.fromkeys(Path(file).name for file in files if file))


def records(assessment: Assessment) -> ReportTable:
    """Tabulate the peaks, Arias intensity, durations and correlation of every component."""
    spec, rows = assessment.suite_check.spec, []
    labels = assessment.result["realization"].values.tolist()
    for label, record in zip(labels, assessment.records, strict=True):
        ground, _ = ground_measures(record, spec.dt)
        pga, pgv, pgd = ground["pga"], ground["pgv"], ground["pgd"]
        peaks = pga / STANDARD_GRAVITY, pgv / CENTIMETRE, pgd / CENTIMETRE
        peak_ratios = peaks[1] / peaks[0], pga * pgd / pgv**2
        columns = (*peaks, *peak_ratios, ground["arias"], ground["d5_75"], ground["d5_95"])
        largest = max(correlations(record), default=np.nan)
        for name, *values in zip(spec.components, *columns, strict=True):
            rows.append([label, name, *map(float, values), float(largest)])
    headings = [
        *("Record", "Component", "PGA (g)", "PGV (cm/s)", "PGD (cm)", "V/A (cm/s/g)", "AD/V²"),
        *("Arias (m/s)", "D5-75 (s)", "D5-95 (s)", "Correlation"),
    ]
    return ReportTable(headings, rows)


def _range_text(ratios: Array) -> str:
    """Format the minimum and maximum of `ratios` (oscillator), without the PGA at index 0."""
    return f"{ratios[1:].min():.2f} to {ratios[1:].max():.2f}"


def before_and_after(assessment: Assessment) -> ReportTable:
    """Tabulate how scaling or matching changed each recording's components or pair.

    For a pair, the correlation and the duration are of the component in which each changed more.
    """
    result, rows = assessment.result, []
    dt, factors = assessment.suite_check.spec.dt, result["scale_factor"].values
    for index, label in enumerate(result["realization"].values.tolist()):
        both = assessment.originals[index], assessment.records[index]
        old_d5_95, new_d5_95 = (ground_measures(record, dt)[0]["d5_95"] for record in both)
        correlation = np.array([np.corrcoef(*pair)[0, 1] for pair in zip(*both, strict=True)])
        for before, after in zip(
            assessment.original_ratios, assessment.suite_check.ratios, strict=True
        ):
            component_rows = after.target.rows
            most_changed = component_rows[
                np.abs(np.log(new_d5_95 / old_d5_95))[component_rows].argmax()
            ]
            spectra = _range_text(before.exact[index]), _range_text(after.exact[index])
            changes = (
                factors[index, component_rows[0]],
                correlation[component_rows].min(),
                old_d5_95[most_changed],
                new_d5_95[most_changed],
            )
            rows.append([label, after.target.name, *spectra, *map(float, changes)])
            rows[-1].append(source(assessment, index))
    headings = ["ratio before", "after", "factor", "correlation", "D5-95 s before", "after"]
    return ReportTable(["record", "of", *headings, "files"], rows)


def changes_for_review(assessment: Assessment) -> ReportTable:
    """Tabulate `before_and_after` under fuller headings, and without the files' names."""
    headings = [
        *("Record", "Spectrum", "Ratio to target, as recorded", "Ratio to target, final"),
        *("Scale factor", "Correlation with recording", "D5-95 (s), as recorded"),
        "D5-95 (s), final",
    ]
    return ReportTable(headings, [row[:-1] for row in before_and_after(assessment).rows])
