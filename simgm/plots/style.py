"""What all figures share: colours, axes, titles, saving, and selecting from a result."""

import io
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from simgm.core.errors import SimgmError, require_choice, warn
from simgm.core.files import atomic_write, valid_unicode
from simgm.core.units import CENTIMETRE, STANDARD_GRAVITY
from simgm.results.companions import PNG_SOFTWARE
from simgm.results.motion_labels import motion_label
from simgm.results.subsets import require_labels, require_nonempty_dataset, with_standard_dims
from simgm.seismology.magnitudes import SCALE_NAMES

BLUE, ORANGE, GREY, GRID = "#1f5fa8", "#d9731a", "#9aa0a6", "#e4e6e8"
PALETTE = [*colormaps["tab10"](range(10)), *colormaps["Dark2"](range(8))]
MAX_RECORDS = 2000  # read for a figure's statistics; our choice, since more only slow it down

_PERIOD_TOLERANCE = 1.1  # warn if the stored period is off by more than this factor; our choice
_IMAGE_FORMATS = ("png", "pdf", "svg", "jpg")
_TITLE_COORDS = ("spectrum_model", "envelope_model", "magnitude_type", "magnitude", "distance_km")
# For each SI unit, the unit that figures show and its size in SI.
_DISPLAY_UNITS = {
    "m s-2": ("g", STANDARD_GRAVITY),
    "m s-1": ("cm/s", CENTIMETRE),
    "m": ("cm", CENTIMETRE),
}


class _NotebookFigure(Figure):
    def _repr_png_(self) -> bytes:
        """Return a PNG for a notebook, which otherwise shows figures only after pyplot is used."""
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def new_figure(width: float, height: float, layout: Any = "constrained") -> Figure:
    """Return a figure (sizes in inches) that pyplot does not track, so that it needs no window."""
    return _NotebookFigure((width, height), layout=layout)


def escape_text(text: Any) -> str:
    """Escape users' text, so that matplotlib does not read it as mathematics."""
    return valid_unicode(str(text)).replace("$", r"\$")


def in_engineers_units(values: xr.DataArray) -> tuple[xr.DataArray, str]:
    """Return the values in g, cm/s or cm where one of these applies, and their unit's name."""
    si_unit = values.attrs.get("units", "")
    unit, size = _DISPLAY_UNITS.get(si_unit, (si_unit, 1.0))
    return values / size, unit


def format_axes(axes: Axes, x_label: str, y_label: str, logs: str = "") -> None:
    """Label and grid the axes. `logs` names those to make logarithmic: "x", "y" or "xy"."""
    axes.set(xlabel=x_label, ylabel=y_label)
    for name in logs:
        if not np.isfinite(getattr(axes.dataLim, f"minpos{name}")):  # nothing above 0 is drawn
            continue
        axes.set(**{f"{name}scale": "log"})
        axis = getattr(axes, f"{name}axis")
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        low, high = axis.get_view_interval()
        axis.set_minor_formatter(NullFormatter())
        if high < 100 * low:
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        else:
            axis.set_minor_locator(LogLocator(subs=(2, 5)))
    axes.grid(color=GRID, linewidth=0.6)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)


def require_variables(dataset: Any, *names: str, source: str) -> None:
    """Refuse a dataset that lacks one of these variables. `source` says what makes them."""
    require_nonempty_dataset(dataset)
    if missing := [name for name in names if name not in dataset.variables]:
        raise SimgmError(f"This figure needs the result of {source}, with its '{missing[0]}'.")


def one_case(dataset: xr.Dataset, case: int | None) -> xr.Dataset:
    """Select the case with this label, or the first case if it is None."""
    dataset = with_standard_dims(dataset)
    if case is None:
        return dataset.isel(case=0, missing_dims="ignore")
    require_labels(dataset, "case")
    labels = dataset["case"].values.tolist()
    if case not in labels:
        raise SimgmError(f"There is no case {case}: this result has {labels[0]} to {labels[-1]}.")
    return dataset.isel(case=labels.index(case))


def nearest(dataset: Any, dim: str, value: float) -> Any:
    """Select the label of `dim` nearest to `value`. Unlike `sel`, this takes unsorted labels."""
    require_labels(dataset, dim)
    return dataset.isel({dim: int(np.argmin(np.abs(dataset[dim].values - value)))})


def at_target_damping(dataset: xr.Dataset) -> xr.Dataset:
    """Select the damping nearest to the target's, or to 5 % if there is no target spectrum."""
    damping = np.ravel(dataset.get("target_damping", 0.05))[0]
    if "damping" not in dataset.dims:
        return dataset
    return nearest(dataset, "damping", damping if np.isfinite(damping) else 0.05)


def sorted_for_log_axes(dataset: xr.Dataset) -> xr.Dataset:
    """Sort the periods and frequencies, and drop any at 0, which a log axis cannot show."""
    for dim in {"period", "frequency"} & set(dataset.dims):
        require_labels(dataset, dim)
        labels = dataset[dim].values
        if labels.max() <= 0:
            raise SimgmError(f"This figure needs a {dim} above 0.")
        dataset = dataset.isel({dim: [index for index in np.argsort(labels) if labels[index] > 0]})
    return dataset


def percentiles(values: xr.DataArray, levels: list[int]) -> np.ndarray:
    """Return percentiles (level, ...) over the realizations, ignoring NaN."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "All-NaN slice")
        return values.compute().quantile(np.divide(levels, 100), "realization").values


def marker(points: int) -> str | None:
    """Return a marker for a curve with so few points that they should show, and else None."""
    return "o" if points < 8 else None


def with_motion(title: str, dataset: xr.Dataset, variable: str = "psa", gap: str = "\n") -> str:
    """Add to a title which motion `variable` describes, if the result has site response."""
    label = motion_label(dataset, variable)
    return gap.join(filter(None, [title, label and f"Motion: {label}"]))


def case_title(case: xr.Dataset) -> str:
    """Return a title: a recording's files, or a simulation's models, magnitude and distance."""
    if "file" in case.coords:
        files = (Path(name).name for name in np.ravel(case["file"]) if name)
        return escape_text(", ".join(dict.fromkeys(files)))
    if not set(_TITLE_COORDS) <= set(case.coords):
        return ""
    model, envelope, scale, magnitude, distance = (case[name].item() for name in _TITLE_COORDS)
    models = model + " (reconstructed)" * bool(case.get("coefficients", "") == "reconstructed")
    if envelope != models:
        models += f", {envelope} envelope"
    # A scenario with a code's spectrum may give no magnitude or distance.
    size = [f"{SCALE_NAMES[scale]} {magnitude:.3g}"] if np.isfinite(magnitude) else []
    place = [f"at {distance:.4g} km"] if np.isfinite(distance) else []
    return escape_text(": ".join(filter(None, [models, " ".join(size + place)])))


def save_figure(figure: Figure, path: Path, overwrite: bool) -> None:
    """Write a figure in the format that the path's ending names."""
    kind = path.suffix[1:].lower()
    require_choice(f"{path}: the ending", kind, _IMAGE_FORMATS)
    png = {"pil_kwargs": {"compress_level": 2}, "metadata": {"Software": PNG_SOFTWARE}}
    options: dict[str, Any] = png if kind == "png" else {}
    with atomic_write(path, overwrite) as temporary:
        figure.savefig(temporary, format=kind, dpi=110, **options)


def at_period(values: xr.DataArray, period: float | None) -> tuple[xr.DataArray, str]:
    """Return a measure at the stored period nearest to `period` (s), if any, and its label."""
    if "period" not in values.dims:
        return values, str(values.name)
    if period is None and values.sizes["period"] > 1:
        raise SimgmError(f"{values.name} needs a period.")
    values = nearest(values, "period", period or 0)
    if period and not 1 / _PERIOD_TOLERANCE < values["period"].item() / period < _PERIOD_TOLERANCE:
        warn([f"The result's nearest period to {period:g} s is {values['period'].item():.3g} s."])
    return values, f"{values.name} at {values['period'].item():.3g} s"
