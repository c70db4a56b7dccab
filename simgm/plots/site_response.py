"""Site response: the profile, its peak strains, the transfer function, and the spectra."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from simgm.analysis.soil_summary import horizontal_values, median
from simgm.core.arrays import Array
from simgm.core.errors import SimgmError
from simgm.core.units import STANDARD_GRAVITY
from simgm.measures.public_spectra import response_spectrum
from simgm.plots import style
from simgm.plots.style import BLUE, GREY, ORANGE
from simgm.results.motion_labels import CaseMotion, case_motion, case_motions
from simgm.results.subsets import require_labels, with_standard_dims
from simgm.soil.curves import PERCENT

# These are our choices, for the eye.
_MAX_CURVES = 12  # up to this many motions are drawn each, and more as a band
_FREQUENCIES_HZ = (0.1, 50.0)
_HALF_SPACE_SHARE = 0.1  # of the soil's depth, drawn below it
_PERIODS_S = np.logspace(-2, 1, 61)  # for a result that has no spectra

_SOURCE = "a scenario with [site_response], of simgm.site_response or of `simgm soil`"
_PER_MOTION = ("max_peak_strain", "final_vs", "transfer_function")
_PROFILE = ("layer_top", "layer_thickness", "layer_vs", "half_space_vs", "site_period")
_LEGEND: dict[str, Any] = {"frameon": False, "fontsize": "small"}


class _Drawn(NamedTuple):
    """What the figure shows."""

    site: xr.Dataset  # the profile, the frequencies, and any target and estimate
    rows: dict[str, Array]  # by variable, with a row for each horizontal motion
    periods: Array
    damping: float
    motion: CaseMotion
    title: str


def _from_arrays(result: xr.Dataset) -> _Drawn:
    """Gather the curves from a result of `site_response`, whose records have any dimensions."""
    if not {"layer", "frequency", "time"} <= set(result.dims) or result.sizes["time"] < 2:
        raise SimgmError("This figure needs all of the result's layers, frequencies and times.")
    result = result.transpose(..., "layer", "frequency", "time")
    rows = {name: result[name].values.reshape(-1, result[name].shape[-1]) for name in _PER_MOTION}
    kept = np.flatnonzero(~np.isnan(rows["max_peak_strain"]).all(axis=1))[: style.MAX_RECORDS]
    rows = {name: values[kept] for name, values in rows.items()}
    dt = float(result["time"][1] - result["time"][0])
    for name, source in (("psa", "acceleration"), ("rock_psa", "input_acceleration")):
        records = result[source].values.reshape(-1, result.sizes["time"])[kept]
        if kept.size:
            spectra = response_spectrum(records, dt, _PERIODS_S)
            rows[name] = np.asarray(spectra).reshape(kept.size, -1)
    motion = case_motion(result.attrs.get("method", ""), result.attrs.get("depth_m", 0))
    if result.attrs.get("input_motion") == "within":
        motion = motion._replace(input="buried record")
    return _Drawn(result, rows, _PERIODS_S, 0.05, motion, "")


def _from_result(dataset: xr.Dataset, case: int | None) -> _Drawn:
    """Gather the curves of one case, or of all recordings in a result of `simgm soil`."""
    style.require_variables(dataset, "psa", "rock_psa", "period", "frequency", source=_SOURCE)
    dataset = style.sorted_for_log_axes(with_standard_dims(dataset))
    require_labels(dataset, "case", "component")
    dataset, is_recorded = (
        dataset.isel(realization=slice(style.MAX_RECORDS)),
        "file" in dataset.coords,
    )
    if case is not None:
        cases = [style.one_case(dataset, case)]
    elif is_recorded:
        cases = [dataset.isel(case=i) for i in range(min(dataset.sizes["case"], style.MAX_RECORDS))]
    else:
        cases = [dataset.isel(case=int(dataset["site_period"].notnull().values.argmax()))]
    cases = [style.at_target_damping(each) for each in cases]
    rows = {
        name: np.concatenate([horizontal_values(each, name) for each in cases])
        for name in (*_PER_MOTION, "psa", "rock_psa")
    }
    kept = ~np.isnan(rows["max_peak_strain"]).all(axis=1)
    first, motions = cases[0], case_motions(cases[0])
    title = style.case_title(first)
    if len(cases) > 1:
        title = f"{len(cases):,} recordings"
    elif dataset.sizes["case"] > 1 and not is_recorded:
        name = f", {first['case_name'].item()}" if "case_name" in first.coords else ""
        title = f"Case {first['case'].item()}{style.escape_text(name)}. {title}"
    return _Drawn(
        first,
        {name: values[kept] for name, values in rows.items()},
        first["period"].values,
        float(first.get("damping", 0.05)),
        motions[0] if motions else CaseMotion("", "output", "input"),
        title,
    )


def _draw_curves(
    axes: Axes, along: Array, rows: Array, colour: str, label: str, by_depth: bool = False
) -> None:
    """Draw the median of `rows`, and behind it each of a few rows or else their 16 to 84 %."""

    def plot(values: Array, **line: Any) -> None:
        axes.plot(*((values, along) if by_depth else (along, values)), color=colour, **line)

    if len(rows) > _MAX_CURVES:
        band = style.percentiles(xr.DataArray(rows, dims=("realization", "along")), [16, 84])
        fill = axes.fill_betweenx if by_depth else axes.fill_between
        fill(along, *band, color=colour, alpha=0.2, linewidth=0)
    elif len(rows) > 1:
        plot(rows.T, linewidth=0.5, alpha=0.45)
    plot(median(rows), label=label, marker=None if by_depth else style.marker(along.size))


def _draw_depths(velocity: Axes, strain: Axes, drawn: _Drawn) -> None:
    """Draw the velocities and the peak strains, each constant within a layer."""
    site, exists = drawn.site, drawn.site["layer_vs"].notnull().values
    tops, thicknesses, vs = (site[name].values[exists] for name in _PROFILE[:3])
    depths, rock_vs = np.ravel([tops, tops + thicknesses], "F"), float(site["half_space_vs"])
    bottom = depths[-1] * (1 + _HALF_SPACE_SHARE)
    velocity.plot(
        [*np.repeat(vs, 2), rock_vs, rock_vs],
        [*depths, depths[-1], bottom],
        color="black",
        label="small strain",
    )
    final_vs, strains = (
        np.repeat(drawn.rows[name][:, exists], 2, axis=1)
        for name in ("final_vs", "max_peak_strain")
    )
    if drawn.motion.method != "linear":
        _draw_curves(velocity, depths, final_vs, BLUE, "strain-compatible", by_depth=True)
    _draw_curves(strain, depths, strains / PERCENT, BLUE, "", by_depth=True)
    style.format_axes(velocity, "Shear-wave velocity (m/s)", "Depth (m)")
    style.format_axes(strain, "Peak shear strain (%)", "")
    for axes in (velocity, strain):
        axes.axhspan(depths[-1], bottom, color=GREY, alpha=0.25, linewidth=0)
        axes.set(ylim=(bottom, 0), xlim=(0, None))
        axes.locator_params(axis="x", nbins=5)
    base = "half-space" if np.isfinite(rock_vs) else "rigid base"
    strain.text(0.5, 0.045, base, transform=strain.transAxes, ha="center", va="center")
    velocity.legend(loc="lower left", bbox_to_anchor=(0, 1), borderpad=0, **_LEGEND)
    strain.set_title("maximum within each layer", fontsize="medium")


def _draw_transfer(axes: Axes, drawn: _Drawn) -> None:
    frequencies, rows = drawn.site["frequency"].values, drawn.rows["transfer_function"]
    low, high = min(_FREQUENCIES_HZ[0], 0.2 / float(drawn.site["site_period"])), _FREQUENCIES_HZ[1]
    shown = (frequencies >= low) & (frequencies <= high)
    # A result pads a record's values above its Nyquist frequency with zeros.
    _draw_curves(axes, frequencies[shown], np.where(rows > 0, rows, np.nan)[:, shown], BLUE, "")
    axes.axhline(1, color=GREY, linewidth=0.8)
    kind = "Ratio of smoothed Fourier spectra" if drawn.motion.method == "nonlinear" else ""
    style.format_axes(axes, "Frequency (Hz)", kind or "Transfer function", "x")
    axes.set_ylim(0, None)
    axes.set_title(f"{drawn.motion.output} over {drawn.motion.input}", fontsize="medium")


def _draw_spectra(axes: Axes, drawn: _Drawn) -> None:
    site, motion = drawn.site, drawn.motion
    for name, colour, label in (
        ("rock_psa", "#5f6368", motion.input),
        ("psa", BLUE, motion.output),
    ):
        _draw_curves(axes, drawn.periods, drawn.rows[name] / STANDARD_GRAVITY, colour, label)
    without_variability = ",\nwithout variability" * ("duration_factor" in site)
    # A target for RotD100 or an SRSS cannot be compared with single components.
    is_by_component = "target_is_srss" not in site and not site.get("target_percentile", 0) > 50
    for name, colour, label in (
        ("target_psa", "black", f"target, {motion.input}"),
        ("rvt_psa", ORANGE, f"random vibration, {motion.output}{without_variability}"),
    ):
        is_comparable = is_by_component if name == "target_psa" else "target_psa" not in site
        if is_comparable and name in site and site[name].notnull().any():
            values = site[name].isel(component=int((site["component"].values != "v").argmax()))
            axes.plot(drawn.periods, values / STANDARD_GRAVITY, "--", color=colour, label=label)
    style.format_axes(axes, "Period (s)", f"PSA, {100 * drawn.damping:g} % damping (g)", "x")
    axes.set_ylim(0, 1.35 * axes.get_ylim()[1])  # leaves room for the legend
    axes.legend(loc="upper right", **_LEGEND)


def plot_site_response(dataset: xr.Dataset, case: int | None = None) -> Figure:
    """Draw a soil profile, its peak strains, its transfer function and the response spectra.

    Parameters
    ----------
    dataset : xarray.Dataset
        A result of `site_response`, of `simgm soil`, or of `simulate` with `[site_response]`.
    case : int, optional
        The label of the case to draw. By default the first that has soil, or all the recordings
        of `simgm soil`.

    Returns
    -------
    matplotlib.figure.Figure
        The medians over the horizontal motions. Behind them are the motions themselves if there
        are at most 12, and otherwise a band from 16 to 84 %.

    Examples
    --------
    >>> import numpy as np
    >>> import simgm
    >>> layers = [
    ...     {"thickness_m": 25, "vs_m_s": 200, "unit_weight_kn_m3": 18},
    ...     {"thickness_m": 0, "vs_m_s": 800, "unit_weight_kn_m3": 22},
    ... ]
    >>> rock = 0.1 * np.random.default_rng(1).normal(size=500) * np.hanning(500)
    >>> figure = simgm.plot_site_response(simgm.site_response(rock, 0.01, layers, "linear"))
    >>> figure.axes[2].get_title()
    'soil surface over rock outcrop'
    """
    style.require_variables(dataset, *_PER_MOTION, *_PROFILE, source=_SOURCE)
    is_of_arrays = "input_acceleration" in dataset
    drawn = _from_arrays(dataset) if is_of_arrays else _from_result(dataset, case)
    if not (count := len(drawn.rows["max_peak_strain"])):
        raise SimgmError("No horizontal motion of this case has passed through soil.")
    figure = style.new_figure(13, 4.8)
    velocity, strain, transfer, spectra = figure.subplots(1, 4, width_ratios=[2.2, 2.2, 3, 3.4])
    _draw_depths(velocity, strain, drawn)
    _draw_transfer(transfer, drawn)
    _draw_spectra(spectra, drawn)
    spread = "" if count <= _MAX_CURVES else " and 16 to 84 %"
    analysis = f"{drawn.motion.method} site response".strip().capitalize()
    analysis += f": median{spread} of {count:,} horizontal motions" * (count > 1)
    figure.suptitle("\n".join(filter(None, [drawn.title, analysis])))
    return figure
