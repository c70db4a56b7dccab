"""Carry the user's recordings through a soil profile, and measure them before and after."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from simgm.core.errors import SimgmError, suppress_warnings, warn
from simgm.core.grid import GRID_HZ, stored_grid_slice
from simgm.core.streams import COMPONENTS
from simgm.core.variables import Block, Fields, stack, stack_cases
from simgm.features import VARIABLES
from simgm.io.records.pairing import Recording, align_in_time
from simgm.records.options import Measures
from simgm.records.rock_measures import rock_fields
from simgm.results import netcdf
from simgm.results.companions import RESULT_ENDINGS
from simgm.results.layout import Layout, measure_axes
from simgm.results.motion_labels import SOIL_ATTRIBUTE, case_motions
from simgm.results.provenance import format_attributes
from simgm.soil.profile import Profile
from simgm.soil.public import site_response
from simgm.user_records.measure import measure_fields, recording_fields
from simgm.user_records.preparation import ReadOptions, read_recordings


def _in_result(path: Path, reading: ReadOptions) -> list[Recording]:
    """Return the records in a result's file, each named by its case and realization."""
    with netcdf.open(path) as result:
        if any(motion.has_soil for motion in case_motions(result)):
            raise SimgmError(
                f"{path}: these records have already passed through soil. For their rock motions, "
                f"first run `simgm export {path} --motion rock -o FOLDER`."
            )
        recordings = read_recordings(result, reading, needs_pairs=False)
        cases, realizations = (np.ravel(result[dim]).tolist() for dim in ("case", "realization"))
    names = (f"case {c} " * (len(cases) > 1) + f"record {r}" for c in cases for r in realizations)
    return [
        {
            component: trace._replace(
                file=trace.file or str(path),
                channel=component if trace.file else f"{name} {component}",
            )
            for component, trace in recording.items()
        }
        for name, recording in zip(names, recordings, strict=True)
        if recording
    ]


def read_rock_motions(paths: Sequence[Path], reading: ReadOptions) -> list[Recording]:
    """Read record files, folders or zips of them, and results of `run`, `match` or `measure`."""
    results = [path for path in paths if path.suffix.lower() in RESULT_ENDINGS]
    files = [path for path in paths if path not in results]
    recordings = read_recordings(files, reading, needs_pairs=False) if files else []
    return recordings + [recording for path in results for recording in _in_result(path, reading)]


def _respond(recording: Recording, profile: Profile, options: dict[str, Any]) -> xr.Dataset:
    series, dt = align_in_time(recording), next(iter(recording.values())).dt
    given = xr.DataArray(
        stack(series.values()), {"component": list(series)}, dims=("component", "time")
    )
    frequencies = GRID_HZ[stored_grid_slice(dt)]
    with suppress_warnings():
        return site_response(given, dt, profile, frequencies=frequencies, **options)


def _fields(
    recording: Recording, response: xr.Dataset, components: list[str], measures: Measures
) -> Fields:
    """Return one recording's variables, with NaN for the `components` that it lacks."""
    after, before = (
        {
            name: trace._replace(values=response[variable].sel(component=name).values, start=None)
            for name, trace in recording.items()
        }
        for variable in ("acceleration", "input_acceleration")
    )
    measured = measure_fields(after, components, measures)
    fields = recording_fields(after, components, True) | measured
    fields |= rock_fields(measure_fields(before, components, measures), measured)
    complete = response.drop_vars("acceleration").reindex(component=components)
    values = {
        str(name): each.values[None].astype(np.float32) if "component" in each.dims else each.values
        for name, each in complete.rename(input_acceleration="rock_acceleration").items()
    }
    return fields | VARIABLES.fields(**values)


def carry_recordings(
    recordings: list[Recording], profile: Profile, measures: Measures, **options: Any
) -> xr.Dataset:
    """Return a result like that of `measure`, of the recordings after they pass through `profile`.

    `options` are those of `site_response`. The input motions and their measures are `rock_*`.
    """
    components = [name for name in COMPONENTS if any(name in each for each in recordings)]
    if components == ["v"]:
        raise SimgmError("These records are all vertical, and would pass through soil unchanged.")
    stored = dict(options, profile=Path(profile.name).name)
    is_buried = options.get("input_motion") == "within"
    if is_buried and options.get("input_depth_m") is None:
        stored["input_depth_m"] = profile.depth
    attrs = format_attributes() | {SOIL_ATTRIBUTE: json.dumps(stored)}
    axes = measure_axes(len(recordings), 1, components, measures)
    time_steps = (trace.dt for recording in recordings for trace in recording.values())
    layout, blocks = Layout(axes, time_steps, attrs), []
    for case, recording in enumerate(recordings):
        response = _respond(recording, profile, options)
        fields = stack_cases([_fields(recording, response, components, measures)])
        warnings = response.attrs["warnings"].splitlines()
        blocks.append(Block(range(case, case + 1), range(1), fields, warnings))
        layout.include(blocks[-1])
    warn(layout.warnings)
    result = layout.dataset(blocks)
    for variable in result.data_vars.values() if is_buried else ():
        words = variable.attrs.get("long_name", "")
        variable.attrs["long_name"] = words.replace("rock outcrop", "buried record")
    return result
