"""Exporting a result's records as files for other programs.

`export` checks its arguments and selects the records. `_Export` writes them, with a manifest that
lists each, into a temporary folder. They are moved into place only once all are written, so a
refused record leaves nothing behind. `formats.py` holds the table of formats.
"""

from __future__ import annotations  # keeps help() short

import json
import math
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from itertools import product
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from simgm.core.errors import SimgmError, require_choice, warn
from simgm.core.files import check_destination, publish, scratch_folder, user_path, write_csv
from simgm.core.streams import COMPONENTS
from simgm.exporting.file_names import FileStems, is_record_file
from simgm.exporting.formats import FORMATS, SI_UNITS, Format
from simgm.exporting.measures_table import write_measures
from simgm.exporting.record import DESCRIPTION_COLUMNS, FileContent, ManifestRow
from simgm.io.records.units import UNITS, parse_unit
from simgm.io.tables.encodings import escape_cell
from simgm.measures.ground import integrate_to
from simgm.results import netcdf
from simgm.results.case_records import CaseRecords, warn_if_cut
from simgm.results.motion_labels import case_motions, with_motion_labels
from simgm.results.subsets import require_labels, with_standard_dims

MAX_FILES = 10**6  # our choice: above real use, but it stops a mistake from filling the disk

_RECORD_DIMS = ("case", "realization", "component")
# The coordinates of a case that are copied to the manifest, if the result has them.
_CASE_COLUMNS = ("case_name", "magnitude", "distance_km", "spectrum_model", "array")
# The variables that say where a recorded motion came from, and their headings in the manifest.
_SOURCE_COLUMNS = {
    "file": "source_file",
    "channel": "source_channel",
    **{name: name for name in ("source_file", "source_channel", "scale_factor")},
}
# The manifest's last columns. `pulse_period` is that of a pulse added to a simulated record.
_LAST_COLUMNS = DESCRIPTION_COLUMNS | {"pulse_period": "added_pulse_period_s"}


def _select(dataset: xr.Dataset, **labels_by_dim: Any) -> xr.Dataset:
    """Return the part of `dataset` with the given labels on each dimension. None keeps all."""
    for dim, labels in labels_by_dim.items():
        if dim not in dataset.dims and labels is None:  # RotD alone has no component
            continue
        require_labels(dataset, dim)
        known = dataset[dim].values.tolist()
        if len(set(known)) < len(known):
            raise SimgmError(f"This result has the same {dim} twice. Give each a label of its own.")
        # Labels become file names, so they must not hold a user's text.
        if dim == "component" and not set(known) <= set(COMPONENTS):
            raise SimgmError(f"Components are named {', '.join(COMPONENTS)}, not {known!r:.60}.")
        if dim != "component" and not all(type(label) is int and label >= 0 for label in known):
            raise SimgmError(f"Each {dim} needs a whole number as its label, not {known!r:.60}.")
        if labels is not None:
            labels = np.atleast_1d(labels).tolist()
            missing = sorted(set(labels) - set(known))
            if missing or not labels:
                available = ", ".join(known) if dim == "component" else f"{known[0]} to {known[-1]}"
                first_missing = next(iter(missing), "chosen")
                raise SimgmError(f"There is no {dim} {first_missing}: this result has {available}.")
            dataset = dataset.sel({dim: list(dict.fromkeys(labels))})
    return dataset


def _origin(dataset: xr.Dataset) -> str:
    """Return "simulated", "recorded", "scaled" or "matched", or "" if the result does not say."""
    if "method" in dataset.attrs:
        return "scaled" if dataset.attrs["method"] == "scale" else "matched"
    if "file" in dataset.coords:
        return "recorded"
    return "simulated" if "spectrum_model" in dataset.coords or "seed" in dataset.attrs else ""


def _realizations_per_case(dataset: xr.Dataset) -> int:
    """Return the number of realizations per case in the whole result, even for a selection.

    A record then has the same serial number in every export.
    """
    stated = json.loads(dataset.attrs.get("scenario", "{}")).get("realizations", 1)
    return max(stated, int(dataset["realization"].max()) + 1)


def _description_cell(value: Any) -> str | float:
    """Return text as it is, a number to six digits, and NaN as an empty cell."""
    if isinstance(value, str):
        return value
    return "" if math.isnan(value) else float(f"{value:.6g}")


def _rock_motion(case_result: xr.Dataset) -> xr.Dataset:
    """Return one case with the motion that entered its soil as its `acceleration`."""
    (motion,) = case_motions(case_result)
    if motion.has_soil:
        case_result = case_result.assign(acceleration=case_result["rock_acceleration"])
    return case_result.assign_coords(motion=motion.input)


def _check_motion(dataset: xr.Dataset, motion: str, format_name: str) -> None:
    require_choice("motion", motion, ("soil", "rock"))
    if motion == "rock" and format_name == "measures":
        raise SimgmError("The format 'measures' has both motions: see its columns rock_*.")
    if motion == "rock" and not ("rock_acceleration" in dataset and case_motions(dataset)):
        raise SimgmError(
            "The motion 'rock' needs a result with site response, and its `rock_acceleration`."
        )


class _Export:
    """The files of one export: `quantity` in `unit`, multiplied by `scale`, in one format."""

    def __init__(
        self,
        dataset: xr.Dataset,
        file_format: Format,
        quantity: str,
        unit: str,
        scale: float,
        stems: FileStems,
        on_rock: bool,
    ) -> None:
        self._on_rock = on_rock
        self._dataset, self._format, self._stems = dataset, file_format, stems
        self._quantity, self._unit, self._scale = quantity, unit, scale
        self._cases, self._realizations, self._components = (
            dataset[dim].values.tolist() for dim in _RECORD_DIMS
        )
        self._origin, self._per_case = _origin(dataset), _realizations_per_case(dataset)
        self._seed_note = f"seed {dataset.attrs['seed']}, " if "seed" in dataset.attrs else ""
        self._quantity_suffix = "" if quantity == "acceleration" else f"_{quantity}"
        self._manifest = f"manifest{self._quantity_suffix}.csv"
        self._scripts = file_format.scripts if quantity == "acceleration" else {}

    def _file_name(self, case: int, realization: int, component: str) -> str:
        """Return a record's file name, such as case0000_r0001_h1.AT2."""
        component_suffix = f"_{component}" if self._format.file_per_component else ""
        extension = self._format.extensions[self._quantity]
        stem = f"{self._stems.of(case, realization)}{self._quantity_suffix}{component_suffix}"
        return f"{stem}.{extension}"

    def names(self) -> list[str]:
        """Return the names of all the files that may be written."""
        all_labels = product(self._cases, self._realizations, self._components)
        records = dict.fromkeys(self._file_name(*labels) for labels in all_labels)
        return [*records, self._manifest, *self._scripts]

    def could_have_written(self, name: str) -> bool:
        """Return whether an export of this quantity, in any format, could give a file this name."""
        is_script = not self._quantity_suffix and any(
            name in file_format.scripts for file_format in FORMATS.values()
        )
        return is_script or is_record_file(name, self._quantity_suffix)

    def _write_case(self, folder: Path, case_result: xr.Dataset) -> Iterator[ManifestRow]:
        """Write one case's records into `folder`, and yield a manifest row for each."""
        if self._on_rock:
            case_result = _rock_motion(case_result)
        motion_label = case_result["motion"].item() if "motion" in case_result.coords else ""
        records, case = CaseRecords(case_result), case_result["case"].item()
        factor_to_si = UNITS[self._quantity][self._unit]
        case_columns = {
            name: case_result[name].item() for name in _CASE_COLUMNS if name in case_result.coords
        }
        # A magnitude or distance that the scenario left out is NaN, and its cell stays empty.
        case_columns |= {name: "" for name, value in case_columns.items() if value != value}
        sizes = {dim: case_result.sizes[dim] for dim in _RECORD_DIMS[1:]}
        sources, descriptions = (
            {
                key: case_result[name].variable.set_dims(sizes).values
                for name, key in columns.items()
                if name in case_result
            }
            for columns in (_SOURCE_COLUMNS, _LAST_COLUMNS)
        )
        scale_note = f", times {self._scale:g}" if self._scale != 1 else ""
        for index, realization in enumerate(self._realizations):
            title = f"{self._seed_note}case {case}, realization {realization}{scale_note}"
            title += f", {motion_label}" * bool(motion_label)
            serial, files = case * self._per_case + realization, dict[str, FileContent]()
            for component_index, values in records.read(index).items():
                component = self._components[component_index]
                name = self._file_name(case, realization, component)
                empty = FileContent(
                    {},
                    records.dt,
                    self._quantity,
                    self._unit,
                    self._origin,
                    title,
                    serial,
                    motion_label,
                )
                # Components that share a file name are gathered in one FileContent.
                record = files.setdefault(name, empty)
                motion = integrate_to(values, records.dt, self._quantity)
                record.motions[component] = self._scale * motion / factor_to_si
                yield {
                    "file": name,
                    "case": case,
                    "realization": realization,
                    "component": component,
                    "quantity": self._quantity,
                    "units": self._unit,
                    "factor_to_si": factor_to_si,
                    "dt_s": records.dt,
                    "n_samples": values.size,
                    **case_columns,
                    "start_s": records.start,
                    **{key: labels[index, component_index] for key, labels in sources.items()},
                    **{
                        key: value_of(record)
                        for key, value_of in self._format.manifest_columns.items()
                    },
                    **({"export_scale": self._scale} if scale_note else {}),
                    **{
                        key: _description_cell(cells[index, component_index])
                        for key, cells in descriptions.items()
                    },
                }
            for name, record in files.items():
                self._format.write(folder / name, record)

    def write(self, folder: Path) -> list[str]:
        """Write the records, manifest and scripts into an empty folder, and return their names."""
        cases = (self._dataset.isel(case=index) for index in range(len(self._cases)))
        rows = [row for case_result in cases for row in self._write_case(folder, case_result)]
        if not rows:
            raise SimgmError("Every record of this selection is NaN.")
        if self._quantity_suffix:
            warn_if_cut(rows[0]["start_s"])
        cells = (
            [escape_cell(v) if isinstance(v, str) else v for v in row.values()] for row in rows
        )
        write_csv(folder / self._manifest, [rows[0], *cells], False)  # rows[0] gives the headings
        for name, make_text in self._scripts.items():
            (folder / name).write_text(make_text(rows), "ascii")
        return [*dict.fromkeys(row["file"] for row in rows), self._manifest, *self._scripts]


def _write_all_or_none(job: _Export, folder: Path, overwrite: bool) -> list[str]:
    """Write into a temporary folder, move the files to `folder`, and return their names."""
    for name in job.names():
        check_destination(folder / name, overwrite)
    with scratch_folder(folder) as temporary:
        names = job.write(temporary)
        for name in names:
            publish(temporary / name, folder / name, overwrite)
    return names


@contextmanager
def _no_empty_folder(folder: Path) -> Iterator[None]:
    """Remove any empty folders that the `with` block made on the way to `folder`, if it fails."""
    new = [path for path in (folder, *folder.parents) if not os.path.lexists(path)]
    try:
        yield
    except BaseException:
        for path in new:
            with suppress(OSError, ValueError):
                path.rmdir()
        raise


def _warn_of_leftovers(job: _Export, folder: Path, written: list[str]) -> None:
    """Warn if `folder` holds files of an earlier export that were not replaced."""
    others = {path.name for path in folder.iterdir()} - set(written)
    if old := sorted(filter(job.could_have_written, others)):
        examples = ", ".join(old[:3]) + ", ..." * (len(old) > 3)
        warn(
            [
                f"{folder} also holds {len(old):,} file(s) of an earlier export, which the new "
                f"manifest does not list: {examples}. Delete them, or export to an empty folder."
            ]
        )


def _check_scale(scale: Any, format_name: str) -> None:
    is_number = isinstance(scale, Real) and not isinstance(scale, bool)
    if not (is_number and 1e-12 <= abs(scale) <= 1e12):
        raise SimgmError(f"scale must be a number other than 0, not {scale!r:.60}.")
    if format_name == "measures" and scale != 1:
        raise SimgmError("scale is for records, and not for the format 'measures'.")


def _require_content(dataset: xr.Dataset, format_name: str) -> None:
    if format_name != "measures" and "acceleration" not in dataset:
        raise SimgmError(
            "This result holds no records. Keep its `acceleration`, or run it with "
            "output.time_series = true."
        )
    if "realization" not in dataset.dims:
        raise SimgmError("This result holds no records, and no measures of any.")


def _warn_if_failed(dataset: xr.Dataset) -> None:
    if "compliance_passed" in dataset and not dataset["compliance_passed"].all():
        warn(["These records are of a suite that failed its criteria."])


def export(
    result: xr.Dataset | str | os.PathLike[str],
    folder: str | os.PathLike[str],
    format: str = "at2",
    *,
    units: str | None = None,
    quantity: str = "acceleration",
    scale: float = 1.0,
    cases: Sequence[int] | None = None,
    realizations: Sequence[int] | None = None,
    components: Sequence[str] | None = None,
    motion: str = "soil",
    descriptive_names: bool = False,
    overwrite: bool = False,
) -> list[Path]:
    """Write a result's records as files for other programs, or its measures as a table.

    Parameters
    ----------
    result : xarray.Dataset, str or path-like
        A result, any selection from it, or the path of its NetCDF file.
    folder : str or path-like
        Where to write. It is made if it does not exist.
    format : str, default "at2"
        "at2", "csv", "opensees", "opensees-supports", "mseed", "two-column" (or "etabs",
        "sap2000", "plaxis"), "deepsoil", "flac", "abaqus", "ls-dyna", or "measures" for one flat
        `measures.csv`.
    units : str, optional
        The unit of `quantity`, such as "g", "cm/s2" or "in/s". By default it is g, cm/s or cm for
        "at2" and "deepsoil", and otherwise SI. For "measures" it is the accelerations' unit.
    quantity : str, default "acceleration"
        "acceleration", "velocity" or "displacement". The last two are integrated from rest.
    scale : float, default 1.0
        A factor on every value of the records.
    cases, realizations : sequence of int, optional
        The labels of the cases and realizations to export. By default, all.
    components : sequence of str, optional
        The components to export, of "h1", "h2" and "v". By default, all.
    motion : {"soil", "rock"}
        For a result with site response: the motion at the surface or the chosen depth, or the rock
        motion that entered the soil. The manifest's column `motion` says which was written.
    descriptive_names : bool, default False
        Whether to put the names of the case and the recording in each file's name, as in
        `case0000_r0003_RSN6-IMPVALL-I-ELC_h1.AT2`.
    overwrite : bool, default False
        Whether to replace existing files. If False and any exists, nothing is written.

    Returns
    -------
    list of pathlib.Path
        The files written: the records, the manifest and any scripts, or `measures.csv`.

    Notes
    -----
    Files are named by case, realization and component. `manifest.csv` lists each with its time
    step, number of samples, unit and factor to SI. Velocity and displacement have manifests of
    their own, such as `manifest_velocity.csv`. A suite that failed its criteria is exported with
    a warning. docs/exporting.md describes each format.

    Examples
    --------
    >>> import numpy as np
    >>> import simgm
    >>> time = 0.01 * np.arange(500)
    >>> acceleration = np.sin(2 * np.pi * time) * np.hanning(500)
    >>> result = simgm.measure(acceleration, dt=0.01, units="m/s2")
    >>> [path.name for path in simgm.export(result, "records", "at2")]
    ['case0000_r0000_h1.AT2', 'manifest.csv']
    """
    format_name, folder = str(format).lower(), user_path(folder)
    require_choice("format", format_name, [*FORMATS, "measures"])
    require_choice("quantity", quantity, SI_UNITS)
    _check_scale(scale, format_name)
    if descriptive_names and format_name == "measures":
        raise SimgmError("descriptive_names is for records, and not for the format 'measures'.")
    opened = netcdf.open(result) if isinstance(result, str | os.PathLike) else nullcontext(result)
    with opened as whole, _no_empty_folder(folder):
        dataset = with_standard_dims(whole)
        _require_content(dataset, format_name)
        _check_motion(dataset, motion, format_name)
        all_components = _select(dataset, case=cases, realization=realizations)
        dataset = _select(all_components, component=components)
        if format_name == "measures":
            write_measures(dataset, folder / "measures.csv", parse_unit(units or "m/s2"), overwrite)
            return [folder / "measures.csv"]
        if (count := math.prod(dataset.sizes[dim] for dim in _RECORD_DIMS)) > MAX_FILES:
            raise SimgmError(f"{count:,} records exceed the limit of {MAX_FILES:,}. Choose fewer.")
        unit = parse_unit(units or FORMATS[format_name].units[quantity], quantity)
        stems = FileStems(all_components, descriptive_names)
        labelled, on_rock = with_motion_labels(dataset), motion == "rock"
        job = _Export(labelled, FORMATS[format_name], quantity, unit, float(scale), stems, on_rock)
        written = _write_all_or_none(job, folder, overwrite)
        _warn_of_leftovers(job, folder, written)
        _warn_if_failed(dataset)
    return [folder / name for name in written]
