"""The figure of `simgm.check`: random-vibration estimates over simulated means."""

import xarray as xr
from matplotlib.figure import Figure

from simgm.plots import style


def plot_check(dataset: xr.Dataset, case: int | None = None) -> Figure:
    """Draw each random-vibration method's PSA over the simulated mean, for one case.

    Parameters
    ----------
    dataset : xarray.Dataset
        The result of `check`.
    case : int, optional
        The label of the case to draw. By default the first.

    Returns
    -------
    matplotlib.figure.Figure
        The ratios against period, with their 95 % confidence bands. They are those of the
        horizontal components, or of the vertical if the result has no other.

    Examples
    --------
    >>> import simgm
    >>> scenario = {
    ...     "seed": 1, "earthquake": {"magnitude": 5}, "site": {"distance_km": 20},
    ...     "spectrum": {"model": "point-source"}, "measures": {"periods_s": [0.2, 1]},
    ... }
    >>> ratios = simgm.check(scenario, ["evolutionary"], realizations=10, workers=1)
    >>> figure = simgm.plot_check(ratios)
    """
    needed = ("psa_ratio", "psa_ratio_low", "psa_ratio_high", "rvt_method")
    style.require_variables(dataset, *needed, source="simgm.check")
    selected = style.sorted_for_log_axes(
        style.at_target_damping(style.one_case(dataset, case))
    ).isel(direction=0)
    count = dataset.attrs.get("realizations")
    figure = style.new_figure(9, 4.6)
    axes = figure.subplots()
    axes.axhspan(0.95, 1.05, color=style.GREY, alpha=0.2, linewidth=0, label="within 5 %")
    for colour, index in zip(style.PALETTE, range(selected.sizes["rvt_method"]), strict=False):
        of_method = selected.isel(rvt_method=index)
        method = of_method["rvt_method"].item()
        ends = of_method["psa_ratio_low"], of_method["psa_ratio_high"]
        axes.fill_between(of_method["period"], *ends, color=colour, alpha=0.2, linewidth=0)
        marker = style.marker(of_method.sizes["period"])
        axes.plot(
            of_method["period"], of_method["psa_ratio"], color=colour, marker=marker, label=method
        )
    style.format_axes(
        axes,
        "Period (s)",
        f"Estimate / mean of {count:,} realizations" if count else "Estimate / simulated mean",
        "x",
    )
    axes.set_title(style.with_motion(style.case_title(selected), selected), fontsize="medium")
    figure.legend(loc="outside right center", frameon=False, fontsize="small")
    return figure
