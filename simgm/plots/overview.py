"""One case at a glance: time histories above, and four panels below.

The lower panels are "bands" (amplitude by time and frequency), "fas" (Fourier spectra), "psa"
(response spectra) and "husid" (the growth of Arias intensity). The first component is drawn in
full, and the others by their means. A result without records gets only the two spectra.
"""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.fft import next_fast_len

from simgm.core.arrays import Array
from simgm.core.errors import SimgmError, warn
from simgm.core.units import CENTIMETRE, STANDARD_GRAVITY
from simgm.core.variables import stack
from simgm.measures.fourier import fft_amplitudes
from simgm.measures.ground import husid_curve
from simgm.plots import style
from simgm.plots.histories import component_colour, draw_histories, draw_time_frequency
from simgm.plots.style import BLUE, GREY, ORANGE
from simgm.results.case_records import CaseRecords
from simgm.results.motion_labels import motion_label
from simgm.results.subsets import require_labels, with_standard_dims

_MAX_TRACES = 100  # read for the Fourier panel; our choice, since more only slow it down
_MAX_HUSID_CURVES = 30  # over all components; our choice, since more hide one another
# The palette's colours that cannot be mistaken for a component's or an estimate's.
_RECORDING_COLOURS = [style.PALETTE[index] for index in (3, 4, 5, 6, 8, 9, 13, 15, 12, 16, 17, 7)]
_BANDS_PER_DECADE = 20  # for smoothing Fourier spectra; our choice, for the eye
_DRAWN_VARIABLES = ("psa", "acceleration", "rvt_psa", "target_psa", "target_fas")
# The margins of the two rows of panels.
# They are set by hand, since matplotlib takes longer to lay out these panels than to draw them.
_UPPER_MARGINS = {
    "left": 0.062,
    "right": 0.985,
    "top": 0.92,
    "bottom": 0.53,
    "wspace": 0.04,
    "hspace": 0.12,
}
_LOWER_MARGINS = {"left": 0.062, "right": 0.985, "top": 0.42, "bottom": 0.07, "wspace": 0.32}


class _Traces(NamedTuple):
    records: list[Array]  # each at its own length
    dt: float
    start: float  # the time of the first sample, s
    name: str  # of the first record


def _read_traces(case: xr.Dataset) -> _Traces | None:
    """Read the first records of a case that has one component, or return None if it has none."""
    if "acceleration" not in case:
        return None
    records: list[Array] = []
    name = "first record"
    for first in range(0, case.sizes["realization"], _MAX_TRACES):
        part = case.isel(realization=slice(first, first + _MAX_TRACES))
        part.variables["acceleration"].load()
        source = CaseRecords(part)
        for index in range(part.sizes["realization"]):
            by_component = source.read(index)
            if by_component and not records and "realization" in part.coords:
                name = f"record {part['realization'].values[index]}"
            records += by_component.values()
        if len(records) >= _MAX_TRACES:
            break
    return _Traces(records[:_MAX_TRACES], source.dt, source.start, name) if records else None


def _band_rms(records: Array, dt: float) -> tuple[Array, Array]:
    """Return frequencies (Hz), and the FAS (cm/s) as an rms over the records and over each band."""
    length = next_fast_len(records.shape[-1], real=True)
    frequencies, amplitudes = fft_amplitudes(records.astype(float), dt, length)
    bands = np.floor(_BANDS_PER_DECADE * np.log10(frequencies[1:]))
    _, group, sizes = np.unique(bands, return_inverse=True, return_counts=True)
    power = np.bincount(group, np.atleast_2d(amplitudes**2).mean(axis=0)[1:]) / sizes
    return np.bincount(group, frequencies[1:]) / sizes, np.sqrt(power) / CENTIMETRE


def _target_label(case: xr.Dataset) -> str:
    """Return the target's legend entry. With site response, it describes the rock."""
    return ", ".join(filter(None, ["target", motion_label(case, "target_fas")]))


def _draw_fourier(axes: Axes, case: xr.Dataset, traces: _Traces | None) -> None:
    """Draw the FAS of the first record, the rms FAS of all, and the target."""
    if traces:
        records, dt, _, name = traces
        frequencies, amplitudes = fft_amplitudes(records[0], dt)
        axes.plot(
            frequencies[1:],
            amplitudes[1:] / CENTIMETRE,
            color=GREY,
            linewidth=0.4,
            label=name,
        )
        if len(records) > 1:
            axes.plot(*_band_rms(stack(records), dt), color=BLUE, label=f"rms of {len(records)}")
    if "target_fas" in case:
        target = case["target_fas"].where(case["target_fas"] > 0) / CENTIMETRE
        # Variability lifts the records' rms over the target, which would otherwise look missed.
        label = _target_label(case) + ",\nwithout variability" * ("duration_factor" in case)
        axes.plot(case["frequency"], target, "--", color="black", label=label)


def _format_fourier_axes(axes: Axes) -> None:
    """Label and limit the Fourier panel. Call this after every curve is drawn, so that all fit."""
    style.format_axes(axes, "Frequency (Hz)", "Fourier amplitude (cm/s)", "xy")
    top = 2 * axes.dataLim.y1
    if top > 0:
        axes.set(xlim=(0.03, max(axes.dataLim.x1, 0.1)), ylim=(top / 5e3, top))


def _compared_spectrum(case: xr.Dataset) -> tuple[str, str]:
    """Return the name of the variable that is compared with the target, and its legend entry."""
    percentile = float(case.get("target_percentile", np.nan))
    name = f"psa_rotd{percentile:g}"
    component = case["component"].item()
    is_rotd = name in case and component != "v"
    return (name, f"RotD{percentile:g}") if is_rotd else ("psa", style.escape_text(component))


def _draw_other_component(
    panels: dict[str, Axes], case: xr.Dataset, traces: _Traces | None
) -> None:
    """Draw the mean spectra of a component after the first, and a vertical's own targets."""
    name = case["component"].item()
    line: dict[str, Any] = {"color": component_colour(name), "linewidth": 1}
    if traces:
        panels["fas"].plot(*_band_rms(stack(traces.records), traces.dt), **line)
    if "target_fas" in case and name == "v":
        target = case["target_fas"].where(case["target_fas"] > 0) / CENTIMETRE
        panels["fas"].plot(case["frequency"], target, "--", **line)
    if "period" not in case.dims or _compared_spectrum(case)[0] != "psa":
        return
    if "psa" in case:
        mean = case["psa"].isel(realization=slice(style.MAX_RECORDS)).mean("realization")
        panels["psa"].plot(
            case["period"], mean / STANDARD_GRAVITY, label=style.escape_text(name), **line
        )
    target_name = next((n for n in ("target_psa", "rvt_psa") if n in case), None)
    if target_name and name == "v":
        panels["psa"].plot(case["period"], case[target_name] / STANDARD_GRAVITY, "--", **line)


def _draw_response_spectra(axes: Axes, case: xr.Dataset) -> None:
    """Draw the records' mean PSA and its scatter, the target, and the random-vibration estimate."""
    if "period" not in case.dims:
        axes.set_visible(False)
        return
    periods, marker = case["period"].values, style.marker(case.sizes["period"])
    measured, legend = _compared_spectrum(case)
    if measured in case:
        psa = case[measured].isel(realization=slice(style.MAX_RECORDS)) / STANDARD_GRAVITY
        psa = psa.dropna("realization", how="all")
        if len(psa) > 1:
            band = style.percentiles(psa, [16, 84])
            axes.fill_between(
                periods, *band, color=BLUE, alpha=0.2, linewidth=0, label="16 to 84 %"
            )
        label = legend + f", mean of {len(psa)}" * (len(psa) > 1)
        axes.plot(periods, psa.mean("realization").values, color=BLUE, marker=marker, label=label)
    # Variability lifts the records' mean over the estimate, which would otherwise look wrong.
    estimate = "random vibration" + ",\nwithout variability" * ("duration_factor" in case)
    for name, label, colour in (
        ("target_psa", _target_label(case), "black"),
        ("rvt_psa", estimate, ORANGE),
    ):
        is_comparable = name == "target_psa" or measured == "psa"
        if is_comparable and name in case and case[name].notnull().any():
            axes.plot(
                periods,
                case[name] / STANDARD_GRAVITY,
                "--",
                color=colour,
                marker=marker,
                label=label,
            )


def _format_response_axes(axes: Axes, case: xr.Dataset) -> None:
    damping = f", {100 * case['damping'].item():g} % damping" if "damping" in case.coords else ""
    style.format_axes(axes, "Period (s)", f"PSA{damping} (g)", "xy")


def _draw_husid(axes: Axes, records: list[Array], dt: float, **line: Any) -> None:
    """Draw Husid curves, each timed from its 5 % point, so that all records line up."""
    for curve in map(husid_curve, records):
        start, stop = np.searchsorted(curve, [0.05, 0.998])
        shown = np.arange(np.searchsorted(curve, 0.0005), min(stop + 1, curve.size))
        axes.plot(dt * (shown - start), 100 * curve[shown], **line)


def _channels(recordings: xr.Dataset) -> Iterator[xr.Dataset]:
    """Yield each channel that has a spectrum, from a result of `simgm.measure`."""
    for case in range(recordings.sizes["case"]):
        for index in range(recordings.sizes["component"]):
            channel = recordings.isel(case=case, realization=[0], component=[index])
            if channel["psa"].notnull().any():
                yield channel


def _comparable_channels(recordings: xr.Dataset, components: list[str]) -> list[xr.Dataset]:
    """Return the channels to draw: horizontal or vertical ones, as `components` has them."""
    kinds = {name == "v" for name in components}
    matching = (c for c in _channels(recordings) if (c["component"].item() == "v") in kinds)
    limit = len(_RECORDING_COLOURS)
    channels = list(islice(matching, limit + 1))
    if not channels:
        warn(
            [f"No recording is drawn: none has a channel to compare with {', '.join(components)}."]
        )
    if len(channels) > limit:
        warn([f"Only the first {limit} channels of the recordings are drawn."])
    return channels[:limit]


def _draw_recordings(
    panels: dict[str, Axes], recordings: xr.Dataset, case: xr.Dataset, components: list[str]
) -> None:
    """Draw the recordings' spectra and Husid curves over the case's."""
    if not isinstance(recordings, xr.Dataset):
        raise SimgmError("recordings takes a Dataset of measures: give simgm.measure(files).")
    needed = ("psa", "file", "channel", "component")
    style.require_variables(recordings, *needed, source="simgm.measure, as recordings")
    style.require_variables(case, "damping", source="simulate, to draw recordings over")
    recordings = style.sorted_for_log_axes(with_standard_dims(recordings))
    recordings = style.nearest(recordings, "damping", case["damping"].item())
    channels = _comparable_channels(recordings, components)
    for colour, channel in zip(_RECORDING_COLOURS, channels, strict=False):
        label = style.escape_text(
            f"{Path(channel['file'].item()).name:.24} {channel['channel'].item():.16}"
        )
        if channel["damping"] != case["damping"]:
            label += f" at {100 * channel['damping'].item():g} %"
        psa = channel["psa"].values.ravel() / STANDARD_GRAVITY
        panels["psa"].plot(channel["period"], psa, color=colour, linewidth=1, label=label)
        if traces := _read_traces(channel):
            panels["fas"].plot(*_band_rms(traces.records[0], traces.dt), color=colour, linewidth=1)
            if "husid" in panels:
                _draw_husid(panels["husid"], traces.records, traces.dt, color=colour, linewidth=1.4)


def _draw_legends(panels: dict[str, Axes], result_entries: int) -> None:
    """Add the legends. In the PSA panel, entries after `result_entries` belong to recordings."""
    options: dict[str, Any] = {"frameon": False, "fontsize": "small"}
    if panels["fas"].get_legend_handles_labels()[0]:
        panels["fas"].legend(loc="lower center", **options)
    lines, labels = panels["psa"].get_legend_handles_labels()
    if (
        "husid" in panels and lines[result_entries:]
    ):  # the Husid panel has room for the names of files
        narrow: dict[str, Any] = {"fontsize": "x-small", "handlelength": 1, "borderaxespad": 0.1}
        panels["husid"].legend(
            lines[result_entries:], labels[result_entries:], loc="lower right", **narrow
        )
        lines, labels = lines[:result_entries], labels[:result_entries]
    if lines:
        panels["psa"].legend(lines, labels, loc="lower left", **options)


def _title(case: xr.Dataset, is_one_of_many: bool) -> str:
    title = style.case_title(case)
    if not title and "source_file" in case:  # matched recordings
        return "Recordings scaled or matched to a target"
    if title and "file" not in case.coords:
        to_fault = float(case.get("rupture_distance_km", np.nan))
        if to_fault < case["distance_km"] / 2:  # "at 45 km" would hide a site beside the fault
            title += f", {to_fault:.3g} km from the fault"
    if is_one_of_many and "case" in case.coords:
        name = (
            f", {style.escape_text(case['case_name'].item())}" if "case_name" in case.coords else ""
        )
        title = f"Case {case['case'].item()}{name}. {title}"
    return style.with_motion(title, case, gap=". ")


def _components(case: xr.Dataset) -> list[xr.Dataset]:
    """Split a case into its components that have values, each keeping a dimension of size 1."""
    drawn = [name for name in _DRAWN_VARIABLES if name in case]
    if not drawn:
        raise SimgmError(f"This figure needs a result with one of {', '.join(_DRAWN_VARIABLES)}.")
    require_labels(case, "component")
    first = case[drawn[0]].isel(realization=slice(_MAX_TRACES), missing_dims="ignore")
    indices = [p for p in range(case.sizes["component"]) if first.isel(component=p).notnull().any()]
    if not indices:
        raise SimgmError(
            f"This case's {drawn[0]} is NaN. Choose another, or use where(..., drop=True)."
        )
    return [case.isel(component=[index]) for index in indices]


def _figure_with_histories(traces: dict[str, _Traces]) -> tuple[Figure, dict[str, Axes]]:
    """Return a figure with everything that is drawn against time, and empty panels for spectra."""
    figure = style.new_figure(13, 7.4, "none")
    name, first = next(iter(traces.items()))
    records = {component: each.records[0] for component, each in traces.items()}
    draw_histories(figure, first.name, records, first.dt, first.start, _UPPER_MARGINS)
    panels = figure.subplot_mosaic([["bands", "fas", "psa", "husid"]], gridspec_kw=_LOWER_MARGINS)
    draw_time_frequency(panels["bands"], first.records[0], first.dt, first.start)
    title = f"{style.escape_text(name)} by band, each over its peak"
    panels["bands"].set_title(title, loc="left", fontsize="medium", y=1)
    for component, each in traces.items():
        alpha = 0.4 if len(each.records) > 1 else 1
        line = {"color": component_colour(component), "alpha": alpha, "linewidth": 0.8}
        _draw_husid(
            panels["husid"], each.records[: _MAX_HUSID_CURVES // len(traces)], each.dt, **line
        )
    style.format_axes(panels["husid"], "Time from 5 % (s)", "Share of Arias intensity (%)")
    return figure, panels


def plot_overview(
    dataset: xr.Dataset, case: int | None = None, recordings: xr.Dataset | None = None
) -> Figure:
    """Draw one case: its time histories, Fourier and response spectra, and Husid curves.

    Parameters
    ----------
    dataset : xarray.Dataset
        A result of `simulate`, `estimate_peaks`, `measure` or `match`.
    case : int, optional
        The label of the case to draw. By default the first.
    recordings : xarray.Dataset, optional
        A result of `measure`, whose channels are drawn over the case.

    Returns
    -------
    matplotlib.figure.Figure
        Every component of the case. A result without records gives only the spectra.

    Examples
    --------
    >>> import simgm
    >>> result = simgm.simulate({
    ...     "seed": 1, "earthquake": {"magnitude": 5}, "site": {"distance_km": 20},
    ...     "spectrum": {"model": "point-source"}, "measures": {"periods_s": [0.1, 0.3, 1]},
    ... }, workers=1)
    >>> figure = simgm.plot_overview(result)
    """
    selected = style.sorted_for_log_axes(style.at_target_damping(style.one_case(dataset, case)))
    components = {each["component"].item(): each for each in _components(selected)}
    traces = {name: read for name, each in components.items() if (read := _read_traces(each))}
    if traces:
        figure, panels = _figure_with_histories(traces)
    else:
        figure = style.new_figure(10, 4.2)
        panels = figure.subplot_mosaic([["fas", "psa"]])
    (first, main), *others = ((name, each.isel(component=0)) for name, each in components.items())
    for name, other in others:
        _draw_other_component(panels, other, traces.get(name))
    _draw_fourier(panels["fas"], main, traces.get(first))
    _draw_response_spectra(panels["psa"], main)
    result_entries = len(panels["psa"].get_legend_handles_labels()[0])
    if recordings is not None:
        _draw_recordings(panels, recordings, main, list(components))
    _format_fourier_axes(panels["fas"])
    _format_response_axes(panels["psa"], main)
    _draw_legends(panels, result_entries)
    figure.suptitle(_title(selected, "case" in dataset.coords and dataset["case"].size > 1))
    return figure
