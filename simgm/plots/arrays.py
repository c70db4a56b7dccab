"""One earthquake at many sites: a map of a measure, and coherency against its model."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from simgm.core.errors import SimgmError, require_choice
from simgm.plots import style
from simgm.results.subsets import require_labels, with_standard_dims

_FAULT_COORDS = tuple(
    f"fault_{name}"
    for name in (
        "centre_east_km",
        "centre_north_km",
        "length_km",
        "width_km",
        "dip_deg",
        "strike_deg",
    )
)
_MAP_DIMS = {"case", "realization", "component", "period"}
# These are our choices, for legibility.
_MAX_NAMED_SITES = 20  # the names of more sites would overlap
_MIN_ZOOM = 10  # sites that span less than the map over this get a close-up panel


def _one_earthquake(dataset: xr.Dataset) -> xr.Dataset:
    """Return the result at one damping, after checking that it maps the sites of one earthquake."""
    style.require_variables(
        dataset, "east_km", "north_km", *_FAULT_COORDS, source="sites with coordinates"
    )
    dataset = style.at_target_damping(with_standard_dims(dataset))
    if dataset["east_km"].isnull().any():
        raise SimgmError("Some of these cases have no coordinates. Select those that have.")
    for name in ("array", "magnitude", *_FAULT_COORDS):
        if name in dataset.coords and np.unique(dataset[name]).size > 1:
            raise SimgmError(
                f"A map is of one earthquake, and these cases differ in their {name}. Select one, "
                f"as with result.isel(case=result['{name}'] == {dataset[name].values[0]:g})."
            )
    return dataset


def _site_values(
    dataset: xr.Dataset, measure: str, period: float | None, realization: int | None
) -> tuple[xr.DataArray, str]:
    """Return the value to draw at each site, and the figure's title."""
    mappable = [
        str(name) for name, each in dataset.data_vars.items() if set(each.dims) <= _MAP_DIMS
    ]
    require_choice("measure", measure, mappable)
    values, title = style.at_period(dataset[measure], period)
    if "component" in values.dims:
        values = values.isel(component=0)
        title += f", {values['component'].item()}" if "component" in values.coords else ""
    if "realization" not in values.dims:
        return values, title
    if realization is None and values.sizes["realization"] > 1:
        median = values.isel(realization=0).copy(data=style.percentiles(values, [50])[0])
        return median, f"Median of {values.sizes['realization']} realizations: {title}"
    require_labels(dataset, "realization")
    labels = values["realization"].values.tolist()
    label = labels[0] if realization is None else realization
    if label not in labels:
        raise SimgmError(f"There is no realization {label}: it has {labels[0]} to {labels[-1]}.")
    return values.isel(realization=labels.index(label)), f"Realization {label}: {title}"


def _draw_fault(axes: Axes, dataset: xr.Dataset) -> None:
    """Draw the fault's outline from above, and the epicentre. Points are east + i north, km."""
    east, north, length, width, dip, strike = (float(dataset[name][0]) for name in _FAULT_COORDS)
    along = 1j * np.exp(-1j * np.radians(strike))  # a unit vector along the strike
    across = -1j * along * width * np.cos(np.radians(dip))
    ends, sides = np.array([-1, 1, 1, -1]) / 2, np.array([-1, -1, 1, 1]) / 2
    corners = complex(east, north) + length * along * ends + across * sides
    axes.fill(corners.real, corners.imag, fill=False, edgecolor="red", linestyle="--")
    axes.plot(corners.real[:2], corners.imag[:2], "r", linewidth=2.5, label="the fault's top edge")
    axes.plot(0, 0, "*", color="white", markeredgecolor="k", markersize=14, label="epicentre")


def plot_map(
    dataset: xr.Dataset,
    measure: str = "pga",
    period: float | None = None,
    realization: int | None = None,
) -> Figure:
    """Map a measure at each site, with the fault seen from above.

    Parameters
    ----------
    dataset : xarray.Dataset
        The result of one earthquake at sites that have coordinates.
    measure : str, default "pga"
        The variable to map. Its first component is drawn.
    period : float, optional
        The period, s, of a spectral measure. The nearest stored period is used.
    realization : int, optional
        The realization to draw. By default the median of all.

    Returns
    -------
    matplotlib.figure.Figure
        The map, with a close-up if the sites lie close together.

    Examples
    --------
    >>> import simgm
    >>> result = simgm.estimate_peaks({
    ...     "earthquake": {"magnitude": 6}, "spectrum": {"model": "point-source"},
    ...     "site": {"north_km": 20}, "cases": {"site.east_km": [0, 10, 20]},
    ...     "measures": {"periods_s": [1]},
    ... })
    >>> figure = simgm.plot_map(result, "rvt_pga")
    """
    dataset = _one_earthquake(dataset)
    values, title = _site_values(dataset, measure, period, realization)
    values, unit = style.in_engineers_units(values.compute())
    if values.isnull().all():
        raise SimgmError(f"Every {measure} is NaN in this selection.")
    east, north = dataset["east_km"].values, dataset["north_km"].values
    spread = max(np.ptp(east), np.ptp(north))
    is_zoomed = 0 < _MIN_ZOOM * spread < np.hypot(east, north).max()
    is_log_scale = 0 < 4 * values.min() < values.max()
    norm = LogNorm() if is_log_scale else Normalize()
    figure = style.new_figure(7.5 + 5 * is_zoomed, 6.5)
    panels = figure.subplots(1, 1 + is_zoomed, squeeze=False)[0]
    for axes in panels:
        size = 90 if east.size <= _MAX_NAMED_SITES else min(1.2e5 / east.size, 400)
        dots = axes.scatter(east, north, size, values, marker="s", norm=norm, linewidths=0)
        axes.set_aspect("equal", "datalim")
        axes.ticklabel_format(useOffset=False)
        style.format_axes(axes, "East of the epicentre (km)", "North of the epicentre (km)")
    _draw_fault(panels[0], dataset)
    if "case_name" in dataset.coords and east.size <= _MAX_NAMED_SITES:
        for name, *position in zip(dataset["case_name"].values, east, north, strict=True):
            label = style.escape_text(name)
            panels[-1].annotate(
                label, tuple(position), (7, 7), textcoords="offset points", size=8, rotation=45
            )
    bar = figure.colorbar(dots, ax=panels, label=unit if unit != "1" else "", format="%g")
    if is_log_scale:
        bar.set_ticks(LogLocator(subs=(1, 2, 5)))
        bar.ax.yaxis.set_minor_formatter(NullFormatter())
    figure.suptitle(style.with_motion(title, dataset, measure))
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    return figure


def plot_coherency(found: xr.Dataset) -> Figure:
    """Draw the coherency of an array's records as dots, and its model's as lines.

    Parameters
    ----------
    found : xarray.Dataset
        The result of `coherency`, with at most 18 pairs.

    Returns
    -------
    matplotlib.figure.Figure
        Coherency against frequency, in a colour for each pair of sites.

    Examples
    --------
    >>> import simgm
    >>> result = simgm.simulate({
    ...     "seed": 1, "realizations": 4, "earthquake": {"magnitude": 5},
    ...     "spectrum": {"model": "point-source"}, "measures": {"periods_s": [1]},
    ...     "site": {"north_km": 20}, "cases": {"site.east_km": [0, 0.1]},
    ...     "array": {"coherency": "luco-wong"},
    ... }, workers=1)
    >>> figure = simgm.plot_coherency(simgm.coherency(result))
    """
    style.require_variables(found, "coherency", "target_coherency", source="simgm.coherency")
    found = found if "pair" in found.dims else found.expand_dims("pair")
    if found.sizes["pair"] > len(style.PALETTE):
        raise SimgmError(f"Select at most {len(style.PALETTE)} pairs to draw.")
    figure = style.new_figure(9, 4.6)
    axes = figure.subplots()
    for index, colour in zip(range(found.sizes["pair"]), style.PALETTE, strict=False):
        pair = found.isel(pair=index)
        label = f"{pair['separation_m'].item():,.0f} m"
        axes.plot(pair["frequency"], pair["target_coherency"], color=colour, label=label)
        axes.plot(pair["frequency"], pair["coherency"], "o", color=colour, markersize=3.5)
    style.format_axes(axes, "Frequency (Hz)", "Lagged coherency", "x")
    title = f"Records (dots) and the model '{found.attrs.get('model', '')}' (lines)"
    if motion := found.attrs.get("motion"):
        title += f"\nRecords: {motion}. Model: rock outcrop"
    axes.set(ylim=(0, 1.02), title=title)
    figure.legend(loc="outside right center", frameon=False, title="separation")
    return figure
