"""Many cases: a measure against distance or magnitude, and models side by side."""

import math

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from simgm.core.errors import SimgmError, require_choice
from simgm.plots import style
from simgm.results.motion_labels import case_motions
from simgm.results.subsets import declared_dims, with_standard_dims

# These are our choices, to keep a figure quick and legible.
_MAX_CASES = 20_000  # a larger result is thinned evenly
_MAX_TOTAL_RECORDS = 50 * _MAX_CASES  # read over all cases
_MAX_CURVE_POINTS = 100  # cases that would give curves this long are drawn as dots
_MAX_CURVES = len(style.PALETTE)
_LOGARITHMIC = ("distance_km", "vs30_m_s")


def _thinned(dataset: xr.Dataset) -> xr.Dataset:
    """Select the first component at one damping, and no more cases or records than are drawn."""
    style.require_variables(dataset, "spectrum_model", source="simulate or estimate_peaks")
    dataset = with_standard_dims(dataset)
    stride = math.ceil(dataset.sizes["case"] / _MAX_CASES)
    dataset = style.at_target_damping(dataset).isel(case=slice(None, None, stride))
    realizations = min(style.MAX_RECORDS, _MAX_TOTAL_RECORDS // dataset.sizes["case"])
    return dataset.isel(component=0, realization=slice(realizations), missing_dims="ignore")


def _varied_keys(dataset: xr.Dataset) -> list[str]:
    """Return the coordinates that are scenario keys and differ between the cases."""
    keyed = (
        name
        for name, coord in dataset.coords.items()
        if "scenario_key" in coord.attrs and name != "case_name"
    )
    return [str(name) for name in keyed if np.unique(dataset[name]).size > 1]


def _key_label(name: str, value: object) -> str:
    if name.endswith("model"):
        return str(value)
    return f"{name} {value:.4g}" if isinstance(value, float) else f"{name} {value}"


def _case_labels(dataset: xr.Dataset, names: list[str]) -> list[str]:
    """Return each case's legend entry, made of its values of the coordinates `names`."""
    if not names:
        return [""] * dataset.sizes["case"]
    columns = [
        [_key_label(name, value) for value in dataset[name].values.tolist()] for name in names
    ]
    return [style.escape_text(", ".join(row)) for row in zip(*columns, strict=True)]


def _dot_labels(dataset: xr.Dataset, varied: list[str]) -> np.ndarray:
    """Return a label for each case, by which its dot is coloured.

    The labels name the models and the `varied` keys that have few values. If that needs too many
    colours they name only the models, or nothing.
    """
    max_values = min(_MAX_CURVES, dataset.sizes["case"] / 2)
    few = [name for name in varied if np.unique(dataset[name]).size <= max_values]
    models = [name for name in varied if name.endswith("model")]
    for names in (list(dict.fromkeys(models + few)), models):
        if len(set(labels := _case_labels(dataset, names))) <= _MAX_CURVES:
            return np.array(labels)
    return np.array(_case_labels(dataset, []))


def _title(values: xr.DataArray, statistic: str) -> str:
    """Return a title that says which statistic, component and damping are drawn."""
    parts = []
    if (count := values.sizes.get("realization", 0)) > 1:
        parts.append(f"{statistic} of {count:,} realizations")
    name = str(values.name)
    if "component" in values.coords and "component" in (declared_dims(name) or ()):
        parts.append(style.escape_text(values["component"].item()))
    if "damping" in values.coords and "damping" in (declared_dims(name) or ()):
        parts.append(f"{100 * values['damping'].item():g} % damping")
    return ", ".join(parts)


def _median_and_band(values: xr.DataArray) -> np.ndarray:
    """Return the median and the 16th and 84th percentiles over realizations, as (3, case, ...)."""
    if values.isnull().all():
        raise SimgmError(f"Every {values.name} of the first component is NaN in this selection.")
    if "realization" not in values.dims:
        return np.array([values.values] * 3)
    return style.percentiles(values, [50, 16, 84])


def plot_scaling(
    dataset: xr.Dataset,
    measure: str = "pga",
    against: str = "distance_km",
    period: float | None = None,
) -> Figure:
    """Draw a measure's median and 16 to 84 % band against a coordinate of the cases.

    Parameters
    ----------
    dataset : xarray.Dataset
        A result with several cases.
    measure : str, default "pga"
        The variable to draw. Its first component is used.
    against : str, default "distance_km"
        A numeric coordinate of the cases, such as "magnitude".
    period : float, optional
        The period, s, of a spectral measure. The nearest stored period is used.

    Returns
    -------
    matplotlib.figure.Figure
        A curve for each combination of the other swept keys. Sampled cases are drawn as dots.

    Examples
    --------
    >>> import simgm
    >>> result = simgm.estimate_peaks({
    ...     "spectrum": {"model": "point-source"}, "measures": {"periods_s": [1]},
    ...     "sweep": {"earthquake.magnitude": [5, 6], "site.distance_km": [10, 20, 40]},
    ... })
    >>> figure = simgm.plot_scaling(result, "rvt_pga")
    """
    dataset = _thinned(dataset)
    allowed_dims = {"case", "realization", "period"}
    require_choice(
        "measure",
        measure,
        [str(n) for n, v in dataset.data_vars.items() if set(v.dims) <= allowed_dims],
    )
    numeric = [
        str(n) for n, c in dataset.coords.items() if c.dims == ("case",) and c.dtype.kind == "f"
    ]
    require_choice("against", against, numeric)
    if dataset[against].isnull().all():
        raise SimgmError(f"This result's scenario gives no {against} to plot against.")
    values, measure_label = style.at_period(dataset[measure], period)
    values, unit = style.in_engineers_units(values)
    x, (median, low, high) = dataset[against].values, _median_and_band(values)
    x_key = "distance_km" if against.endswith("distance_km") else against
    other_keys = [name for name in _varied_keys(dataset) if name not in (x_key, against)]
    labels = np.array(_case_labels(dataset, other_keys))
    as_curves = (
        np.unique(labels).size <= min(_MAX_CURVES, labels.size / 2)
        and labels.size < _MAX_CURVE_POINTS * np.unique(labels).size
    )
    if not as_curves:
        labels = _dot_labels(dataset, other_keys)
    figure = style.new_figure(9, 5)
    axes = figure.subplots()
    for colour, label in zip(style.PALETTE, dict.fromkeys(labels), strict=False):
        rows = np.flatnonzero(labels == label)
        rows = rows[np.argsort(x[rows])]
        axes.plot(
            x[rows],
            median[rows],
            "o-" if as_curves else ".",
            color=colour,
            markersize=3,
            label=label,
        )
        if as_curves:
            axes.fill_between(x[rows], low[rows], high[rows], color=colour, alpha=0.15, linewidth=0)
    logs = "xy" if against.endswith(_LOGARITHMIC) and np.nanmin(x) > 0 else "y"
    style.format_axes(axes, against, f"{measure_label} ({unit})", logs)
    title = _title(dataset[measure], "Median and 16 to 84 %" if as_curves else "Median")
    axes.set_title(style.with_motion(title, dataset, measure))
    if labels[0]:
        figure.legend(loc="outside right center", frameon=False, fontsize="small")
    return figure


def plot_models(dataset: xr.Dataset) -> Figure:
    """Draw the Fourier and response spectra of several cases, such as a sweep of models.

    Parameters
    ----------
    dataset : xarray.Dataset
        A result with up to 18 cases, with records or random-vibration estimates.

    Returns
    -------
    matplotlib.figure.Figure
        Two panels: the target FAS, and the median or expected PSA of the first component.

    Examples
    --------
    >>> import simgm
    >>> result = simgm.estimate_peaks({
    ...     "earthquake": {"magnitude": 6}, "site": {"distance_km": 20},
    ...     "sweep": {"spectrum.model": ["point-source", "active-crust"]},
    ...     "measures": {"periods_s": [0.1, 0.3, 1]},
    ... })
    >>> figure = simgm.plot_models(result)
    """
    dataset = style.sorted_for_log_axes(_thinned(dataset))
    if dataset.sizes["case"] > _MAX_CURVES:
        raise SimgmError(f"Select at most {_MAX_CURVES} cases to draw side by side.")
    name = "psa" if "psa" in dataset else "rvt_psa"
    style.require_variables(
        dataset, name, "target_fas", source="a scenario with records or random-vibration estimates"
    )
    fourier, fourier_unit = style.in_engineers_units(dataset["target_fas"])
    spectra, unit = style.in_engineers_units(dataset[name])
    labels = _case_labels(dataset, _varied_keys(dataset) or ["spectrum_model"])
    if "case_name" in dataset.coords and np.unique(dataset["case_name"]).size == len(labels):
        labels = [style.escape_text(each) for each in dataset["case_name"].values]
    if len(set(outputs := [motion.output for motion in case_motions(dataset)])) > 1:
        labels = [f"{label}: {output}" for label, output in zip(labels, outputs, strict=True)]
    provenance = dataset.get("coefficients", dataset["spectrum_model"]).values
    figure = style.new_figure(12, 4.6)
    left, right = figure.subplots(1, 2)
    for index, median in enumerate(_median_and_band(spectra)[0]):
        line = {"color": style.PALETTE[index]}
        label = labels[index] + " (reconstructed)" * (provenance[index] == "reconstructed")
        left.plot(
            dataset["frequency"], fourier[index].where(fourier[index] > 0), label=label, **line
        )
        right.plot(dataset["period"], median, marker=style.marker(median.size), **line)
    style.format_axes(left, "Frequency (Hz)", f"Target Fourier amplitude ({fourier_unit})", "xy")
    if (top := fourier.max().item()) > 0:
        left.set(xlim=(0.05, None), ylim=(top / 3e3, 2 * top))
    style.format_axes(
        right, "Period (s)", f"{'Median' if name == 'psa' else 'Expected'} PSA ({unit})", "xy"
    )
    left.set_title(style.with_motion("", dataset, "target_fas"))
    right.set_title(style.with_motion(_title(dataset[name], "Median"), dataset))
    figure.legend(loc="outside right center", frameon=False, fontsize="small")
    return figure
