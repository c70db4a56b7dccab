"""Writing a result's measures as a flat CSV table, with a row for each component of a realization.

Each row has labels, such as the case and its magnitude, and then the measures. A measure with
further dimensions, such as PSA, has a column for each value of them, as in `psa_T0.2s_g`.
"""

import math
from collections.abc import Iterable, Iterator
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from simgm.core.errors import SimgmError
from simgm.core.files import write_csv
from simgm.exporting.record import DESCRIPTION_COLUMNS
from simgm.io.records.units import UNITS
from simgm.io.tables.encodings import escape_cell
from simgm.io.tables.normalizing import column_key
from simgm.results.motion_labels import with_motion_labels
from simgm.results.subsets import require_labels

_ROW_DIMS = ("case", "realization", "component")
# The dimensions that are spread over columns, and how each value appears in a heading.
_COLUMN_DIMS = {
    "period": "T{:.6g}s",
    "damping": "z{:g}",
    "strength": "Cy{:g}",
    "ductility": "mu{:g}",
    "yield_acceleration_g": "ky{:g}",
    "layer": "layer{:g}",
}
# For headings, by `attrs["units"]`.
_UNIT_NAMES = {"m s-2": "m/s2", "m s-1": "m/s", "m2 s-2": "m2/s2", "1": ""}
_CELLS_AT_ONCE = 2**20  # our choice: it bounds the memory, since a result may be larger than that


def _columns(variable: xr.DataArray, unit: str) -> tuple[list[str], float]:
    """Return one measure's headings, and the factor that converts an acceleration to `unit`."""
    stored_unit = str(variable.attrs.get("units", "1"))
    written_unit = unit if stored_unit == "m s-2" else _UNIT_NAMES.get(stored_unit, stored_unit)
    # The usual damping of 5 % is not named, if it is the only one.
    labels_by_dim = [
        [template.format(value) for value in variable[dim].values]
        for dim, template in _COLUMN_DIMS.items()
        if dim in variable.dims
        and not (dim == "damping" and variable[dim].values.tolist() == [0.05])
    ]
    suffix = column_key(written_unit.replace("%", "percent "))
    names = [
        "_".join(filter(None, [str(variable.name), *labels, suffix]))
        for labels in product(*labels_by_dim)
    ]
    return names, 1 / UNITS["acceleration"][unit] if stored_unit == "m s-2" else 1.0


def _cell(value: Any) -> Any:
    """Return a value as a CSV cell. NaN is empty, and text cannot run as a spreadsheet formula."""
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.9g}"
    return escape_cell(value) if isinstance(value, str) else value


def _labels(values: np.ndarray) -> list[Any]:
    """Return a column that is no measure as Python values, with dates and bytes as text."""
    return (values.astype(str) if values.dtype.kind in "MmS" else values).tolist()


def _rows(dataset: xr.Dataset, unit: str) -> Iterator[Iterable[object]]:
    """Yield the row of headings, and then each row of values. Accelerations are in `unit`."""
    row_dims = [dim for dim in _ROW_DIMS if dim in dataset.dims]
    case_coords = [name for name, v in dataset.coords.items() if v.dims[:1] == ("case",)]
    text_names = [name for name, v in dataset.data_vars.items() if v.dtype.kind not in "biuf"]
    last_names = [name for name in DESCRIPTION_COLUMNS if name in dataset]
    label_names = [
        name
        for name in dict.fromkeys([*row_dims, *case_coords, *text_names])
        if set(dataset[name].dims) <= set(row_dims) and name not in last_names
    ]
    measure_names = [
        name
        for name, variable in dataset.data_vars.items()
        if "realization" in variable.dims
        and set(variable.dims) <= {*row_dims, *_COLUMN_DIMS}
        and name not in (*text_names, *last_names)
    ]
    if not measure_names:
        raise SimgmError("This selection holds no measures of records, such as pga or psa.")
    require_labels(dataset, *(dim for dim in _COLUMN_DIMS if dim in dataset[measure_names].dims))
    measures = {name: _columns(dataset[name], unit) for name in measure_names}
    headings = [heading for columns, _ in measures.values() for heading in columns]
    # A row exists if its component has a value; RotD, which all components share, does not count.
    by_component = [name for name in measure_names if "component" in dataset[name].dims]
    by_component = by_component or measure_names
    is_by_component = [
        name in by_component for name, (columns, _) in measures.items() for _ in columns
    ]
    n_realizations, n_components = dataset.sizes["realization"], dataset.sizes.get("component", 1)
    # Read the result in pieces: several whole cases, or some realizations of one case.
    realizations_at_once = max(_CELLS_AT_ONCE // (n_components * len(headings)), 1)
    cases_at_once = max(realizations_at_once // n_realizations, 1)
    yield map(_cell, [*label_names, *headings, *map(DESCRIPTION_COLUMNS.get, last_names)])
    for case, first in product(
        range(0, dataset.sizes["case"], cases_at_once),
        range(0, n_realizations, realizations_at_once),
    ):
        part = dataset.isel(
            case=slice(case, case + cases_at_once),
            realization=slice(first, first + realizations_at_once),
        )
        sizes = {dim: part.sizes[dim] for dim in row_dims}

        def flat(name: Any, part: xr.Dataset = part, sizes: dict[str, int] = sizes) -> Any:
            """Return a variable's values as (row of the table, column)."""
            variable = part[name].variable
            column_sizes = {dim: part.sizes[dim] for dim in _COLUMN_DIMS if dim in variable.dims}
            n_rows = math.prod(sizes.values())
            return variable.set_dims(sizes | column_sizes).values.reshape(n_rows, -1)

        label_columns = (_labels(flat(name)[:, 0]) for name in (*label_names, *last_names))
        label_rows, n_first = zip(*label_columns, strict=True), len(label_names)
        numbers = np.hstack([flat(name) * factor for name, (_, factor) in measures.items()])
        row_exists = ~np.isnan(numbers[:, is_by_component]).all(axis=1)
        for row_labels, values, exists in zip(
            label_rows, numbers.tolist(), row_exists, strict=True
        ):
            if exists:
                yield map(_cell, (*row_labels[:n_first], *values, *row_labels[n_first:]))


def write_measures(dataset: xr.Dataset, path: Path, unit: str, overwrite: bool) -> None:
    """Write a result's measures as CSV, with accelerations in `unit` and the rest in SI.

    RotD values repeat in each component's row.
    """
    write_csv(path, _rows(with_motion_labels(dataset), unit), overwrite)
