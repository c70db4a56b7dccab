"""Figures of a suite's response spectra against their target."""

import textwrap
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator

from simgm.analysis.assessment import Assessment, assessments, stored_outcomes
from simgm.compliance.quantities import OscillatorGrid, SpectrumCalculator
from simgm.compliance.spec import ComponentTarget, log_spaced
from simgm.core.arrays import Array, within
from simgm.core.errors import SimgmError
from simgm.core.units import STANDARD_GRAVITY
from simgm.plots import style
from simgm.results.motion_labels import case_motions

_MAX_CURVES = 60  # our choice: more would only hide each other
_RANGE_EXTENSION = 4  # the factor on period by which a figure extends past the checked range
_OUTSIDE_PER_DECADE = 40  # periods there, which are drawn but not checked
_FINELY_LABELLED_SPAN = 2000  # longest over shortest period; on a wider axis 1, 2, 5 would touch
_MAX_DECADES = 20  # more than any axis has, so that Matplotlib skips none
_LEGEND_ROOM = 0.25  # height added above the ratios, so that the legend hides no curve or limit
_TITLE_WIDTH = 110  # characters that fit across the figure
_RANGE_COLOUR, _ORIGINAL_COLOUR = "#f4f1e6", "#e8c9a8"
_REQUIRED_VARIABLES = (
    *("compliance_ratio", "psa", "target_psa", "target_percentile"),
    *("shortest_period", "longest_period", "component", "damping"),
)


class _PanelRow(NamedTuple):
    """The curves of one component or pair at one damping. Ratios are (record, period)."""

    name: str
    damping: float
    periods: Array
    target: Array  # m/s2
    ratios: Array
    mean: Array
    checked_range: Sequence[float]  # s
    limits: Sequence[float | None]  # on the ratio
    before: Array = np.empty(0)  # of recordings, scaled but not yet matched
    sampled_mean: Array = np.empty(0)  # with linear interpolation between the samples


def _draw_curves(axes: Axes, periods: Array, curves: Array, colour: str, label: str) -> None:
    """Draw thin `curves` (record, period), with one legend entry for them all."""
    if curves.size:
        axes.plot(periods, curves[:_MAX_CURVES].T, color=colour, linewidth=0.5)[0].set_label(label)


def _label_log_axis(axes: Axes) -> None:
    """Fit the logarithmic x axis to its curves, and label it at round values in every decade."""
    low, high = axes.dataLim.minposx, axes.dataLim.x1
    if not 2 * low < high:  # so short an axis would have hardly any round value
        return
    axes.set_xlim(low, high)
    multiples = (1, 2, 5) if high / low <= _FINELY_LABELLED_SPAN else (1, 3)
    axes.xaxis.set_major_locator(LogLocator(subs=multiples, numticks=_MAX_DECADES))
    axes.xaxis.set_minor_locator(NullLocator())


def _draw(row: _PanelRow, left: Axes, right: Axes) -> None:
    """Draw the spectra on the `left` axes, and their ratios to the target on the `right`."""
    target = row.target / STANDARD_GRAVITY
    if row.before.size:
        _draw_curves(left, row.periods, row.before * target, _ORIGINAL_COLOUR, "before matching")
    for axes, scale in ((left, target), (right, target / target)):
        shade = axes.axvspan(*row.checked_range, color=_RANGE_COLOUR, zorder=0)
        _draw_curves(axes, row.periods, row.ratios * scale, style.GREY, "records")
        axes.plot(row.periods, row.mean * scale, color=style.BLUE, linewidth=2, label="mean")
        axes.plot(row.periods, scale, "--", color="black", label="target")
    legend_entries: dict[str, Artist] = {
        "periods checked, {:.3g} to {:.3g} s".format(*row.checked_range): shade
    }
    for level in filter(None, row.limits):
        (legend_entries["limit"],) = right.plot(
            row.checked_range, [level, level], color=style.ORANGE, linewidth=1.2
        )
    if row.sampled_mean.size:
        line = right.plot(row.periods, row.sampled_mean, ":", color=style.BLUE)[0]
        legend_entries["mean, with linear interpolation"] = line
    bottom, top = right.get_ylim()
    right.set_ylim(top=top + _LEGEND_ROOM * (top - bottom))
    handles = legend_entries.values()
    right.legend(handles, legend_entries, loc="upper left", frameon=False, fontsize="small")
    style.format_axes(left, "Period (s)", f"{row.name}, {100 * row.damping:g} % damping (g)", "x")
    style.format_axes(right, "Period (s)", "Ratio to the target", "x")
    for axes in (left, right):
        _label_log_axis(axes)
    left.set_ylim(bottom=0)
    left.legend(frameon=False)


def _draw_power(
    assessment: Assessment, targets: list[ComponentTarget], all_axes: Sequence[Axes]
) -> None:
    """Draw power spectral density over its target: horizontals on the left, vertical right."""
    limits = assessment.suite_check.spec.criteria.limits
    for axes, is_vertical in zip(all_axes, (False, True), strict=True):
        shown = [(p, p.power) for p in targets if p.power and (p.name == "v") == is_vertical]
        for target, power in shown:
            ratios = assessment.suite_check.power_ratios(target).reshape(-1, power.frequencies.size)
            _draw_curves(axes, power.frequencies, ratios, style.BLUE, target.name)
            axes.axhline(getattr(limits, power.key), color=style.ORANGE, linewidth=1.2)
        names = " and ".join(target.name for target, _ in shown)
        style.format_axes(axes, "Frequency (Hz)", f"PSD of {names} over its target", "xy")
        _label_log_axis(axes)
        axes.set_visible(bool(shown))


def _figure(
    rows: list[_PanelRow], title: str, spare_rows: int = 0
) -> tuple[Figure, Sequence[Axes]]:
    """Draw `rows`, leave `spare_rows` empty below them, and return the figure and its last axes."""
    figure = style.new_figure(11, 1 + 3 * (len(rows) + spare_rows))
    grid = figure.subplots(len(rows) + spare_rows, 2, squeeze=False)
    for row, axes in zip(rows, grid, strict=False):
        _draw(row, *axes)
    figure.suptitle(title)
    return figure, grid[-1]


def _title(outcome: tuple[str, str], case: int | None) -> str:
    """Return a title: the target, and under it any PASSED or FAILED.

    `case` is the case's number if the scenario has several, and otherwise None.
    """
    result, target = outcome
    lines = [target if case is None else f"Case {case}. {target}", result]
    return style.escape_text("\n".join(textwrap.fill(line, _TITLE_WIDTH) for line in lines if line))


def _row_from_records(assessment: Assessment, target: ComponentTarget, damping: float) -> _PanelRow:
    """Compute a row's curves at the checked periods, and at fewer periods to each side of them."""
    spec, (low, high) = assessment.suite_check.spec, target.checked_range
    limits = spec.criteria.limits
    outside = log_spaced(low / _RANGE_EXTENSION, high * _RANGE_EXTENSION, _OUTSIDE_PER_DECADE)
    outside = outside[within(outside, *target.defined_range) & ~within(outside, low, high)]
    periods = np.union1d(log_spaced(low, high, limits.points_per_decade), outside)
    grid = OscillatorGrid.of([periods], [damping])
    calculator, target_psa = SpectrumCalculator(grid, target.quantity, spec.dt), target.psa(grid)
    ratios = (
        np.array([calculator.exact(record[target.rows]) for record in assessment.records])
        / target_psa
    )
    originals = assessment.originals if assessment.is_matched else []
    recorded = [calculator.exact(record[target.rows]) / target_psa for record in originals]
    sampled = [calculator.exact(record[target.rows], "linear") for record in assessment.records]
    return _PanelRow(
        name=target.name,
        damping=damping,
        periods=periods,
        target=target_psa,
        ratios=ratios,
        mean=ratios.mean(axis=0),
        checked_range=target.checked_range,
        limits=(spec.min_ratio(target), limits.max_ratio),
        before=np.array(recorded),
        sampled_mean=np.mean(sampled, axis=0) / target_psa,
    )


def suite_figure(assessment: Assessment) -> Figure:
    """Return the figure of an assessed case, with the limits that it was checked against."""
    suite_check = assessment.suite_check
    title = _title(assessment.outcome, assessment.case.index if assessment.case.row else None)
    with_power = [target for target in suite_check.spec.targets if target.power]
    pairs = product(suite_check.spec.targets, suite_check.spec.dampings)
    rows = [_row_from_records(assessment, target, damping) for target, damping in pairs]
    figure, last = _figure(rows, title, bool(with_power))
    if with_power:
        _draw_power(assessment, with_power, last)
    return figure


def _row_from_stored_spectra(case_result: xr.Dataset, is_vertical: bool) -> _PanelRow:
    """Read a row's curves from one case's stored spectra, of the horizontals or of the vertical."""
    percentile, periods = case_result["target_percentile"].item(), case_result["period"].values
    name, measure = " and ".join(case_result["component"].values), "psa"
    if np.isfinite(percentile) and not is_vertical:
        name, measure = f"RotD{percentile:g}", f"psa_rotd{percentile:g}"
    damping = float(case_result.get("target_damping", case_result["damping"]))
    # Without spectra of the target's own kind and damping, only their stored mean is drawn.
    if any(motion.has_soil for motion in case_motions(case_result)):
        measure = f"rock_{measure}"  # the target describes the rock motion
    is_measured = measure in case_result and case_result["damping"].item() == damping
    spectra = case_result[measure].values if is_measured else case_result["psa"].values[:0]
    if "target_is_srss" in case_result and not is_vertical:
        name, spectra = "SRSS", np.linalg.norm(spectra, axis=1)
    target = np.fmax.reduce(case_result["target_psa"].values)
    if np.isnan(target).all():
        raise SimgmError("This case has no target response spectrum. Choose another.")
    suffix = "_vertical" if is_vertical and "shortest_vertical_period" in case_result else ""
    span = [case_result[f"{end}{suffix}_period"].item() for end in ("shortest", "longest")]
    ratios, mean = (
        spectra.reshape(-1, periods.size) / target,
        case_result["compliance_ratio"].values,
    )
    # A suite has limits of its own, and records that are meant to scatter have none.
    levels = (
        ()
        if "compliance_passed" in case_result or "fourier_residual" in case_result
        else (0.9, 1.1)
    )
    return _PanelRow(name, damping, periods, target, ratios, mean.mean(axis=0), span, levels)


def plot_compliance(dataset: xr.Dataset, case: int | None = None) -> Figure:
    """Plot the records' response spectra, and their ratios to the target.

    Parameters
    ----------
    dataset : xarray.Dataset
        A result of `simulate` or `match` that has a target response spectrum.
    case : int, optional
        The label of the case to draw. By default it is the first.

    Returns
    -------
    matplotlib.figure.Figure
        Rows of two panels: PSA in g on the left, and its ratio to the target on the right. The
        periods that are checked are shaded.

    See Also
    --------
    report : Write a printable page with this figure, the criteria and the records.

    Notes
    -----
    If the result has a `[suite]` and holds its records, they are checked again. The figure then has
    a row for each component or pair and damping, shows the suite's limits, and adds the power
    spectral density if that is checked. Otherwise the stored spectra are drawn. At most 60 records
    are drawn in a panel, but the mean is of all.

    Examples
    --------
    >>> import simgm
    >>> scenario = {
    ...     "seed": 1,
    ...     "realizations": 3,
    ...     "spectrum": {"model": "eurocode-8", "ag_g": 0.25, "ground_type": "C"},
    ...     "earthquake": {"magnitude": 6.5},
    ...     "site": {"distance_km": 20},
    ...     "synthesis": {"dt_s": 0.01},
    ... }
    >>> figure = simgm.plot_compliance(simgm.simulate(scenario))
    >>> figure.axes[1].get_ylabel()
    'Ratio to the target'
    """
    style.require_variables(
        dataset, *_REQUIRED_VARIABLES, source="a scenario with a response spectrum or matching"
    )
    case_result = style.one_case(dataset, case)
    if "compliance_passed" in case_result and "acceleration" in case_result:
        return suite_figure(next(assessments(case_result)))
    case_result = style.sorted_for_log_axes(style.at_target_damping(case_result)).isel(
        realization=slice(_MAX_CURVES)
    )
    is_vertical = case_result["component"].values == "v"
    rows = [
        _row_from_stored_spectra(case_result.isel(component=is_vertical == vertical), vertical)
        for vertical in np.unique(is_vertical).tolist()
    ]
    title = style.with_motion(style.case_title(case_result), case_result, "target_psa")
    if "compliance_passed" in case_result and "case" in case_result.coords:
        is_one_of_several = any(
            "scenario_key" in each.attrs for each in case_result.coords.values()
        )
        title = _title(
            stored_outcomes(case_result)[0],
            case_result["case"].item() if is_one_of_several else None,
        )
    return _figure(rows, title)[0]
