"""Measuring recordings, with the same variables as a simulation."""

from typing import Any

import numpy as np
import xarray as xr

from simgm.core.errors import SimgmError, warn
from simgm.core.schema import parse
from simgm.core.streams import COMPONENTS
from simgm.core.variables import (
    Block,
    Field,
    Fields,
    padded,
    stack,
    stack_cases,
)
from simgm.features import VARIABLES
from simgm.io.records.band_pass import BandPass, band_pass_or_warn
from simgm.io.records.pairing import (
    Recording,
    align_in_time,
    group_by_labels,
    group_in_pairs,
    log_grouping,
)
from simgm.io.records.traces import read_traces
from simgm.records.measuring import measure_records
from simgm.records.options import Measures
from simgm.results.layout import Layout, measure_axes
from simgm.results.provenance import format_attributes
from simgm.scenario.public import as_toml_types


def measure_fields(recording: Recording, components: list[str], options: Measures) -> Fields:
    """Return the measures of one recording, with NaN for the `components` that it lacks.

    Each channel is measured at its own length. For RotD, the shorter of a pair is padded with
    zeros.
    """
    dt, fields = next(iter(recording.values())).dt, {}
    by_channel = [
        measure_records(recording[name].values[None, None], dt, [name], options)
        if name in recording
        else {}
        for name in components
    ]
    for name, field in stack_cases(by_channel).items():
        fields[name] = Field(field.dims[1:], np.concatenate(field.values, axis=1), field.attrs)
    if "h2" in recording:
        pair = stack(align_in_time({name: recording[name] for name in COMPONENTS[:2]}).values())[
            None
        ]
        fields = measure_records(pair, dt, COMPONENTS[:2], options.elastic_only()) | fields
    return fields


def recording_fields(recording: Recording, components: list[str], time_series: bool) -> Fields:
    """Return a recording's time step, length, files, channels and, if asked, accelerations."""
    series, first = align_in_time(recording), next(iter(recording.values()))
    size = max(values.size for values in series.values())
    traces = [recording.get(name) for name in components]
    fields = VARIABLES.fields(
        dt_s=first.dt,
        n_samples=size,
        file=np.array([trace.file if trace else "" for trace in traces], str),
        channel=np.array([trace.channel if trace else "" for trace in traces], str),
    )
    if time_series:
        rows = [
            padded(series[name], (size,)) if name in recording else np.full(size, np.nan)
            for name in components
        ]
        fields |= VARIABLES.fields(acceleration=np.array([rows], np.float32))
    return fields


def measure(
    records: Any,
    dt: float | None = None,
    units: str | None = None,
    *,
    pairs: bool = False,
    time_series: bool = True,
    band_pass_hz: Any = None,
    sheet: str | int | None = None,
    **measures: Any,
) -> xr.Dataset:
    """Measure the peaks, durations and response spectra of recordings.

    Parameters
    ----------
    records : path, array_like or list
        The path of a file, a folder or a zip; a DataArray from `read_record`; an ObsPy Trace or
        Stream; an array of values, or of time and value; or a list of any of these.
    dt : float, optional
        Time step, s, of files and arrays that do not state their own.
    units : str, optional
        Unit, such as "g", of files and arrays that do not state their own.
    pairs : bool, default False
        Take each two channels in turn as a horizontal pair. Verticals go with them.
    time_series : bool, default True
        Keep `acceleration` in the result.
    band_pass_hz : float or (float, float), optional
        Filter each channel first: between two corners such as (0.1, 25), or above one.
    sheet : str or int, optional
        The sheet of workbooks, by its name or its number from 1.
    **measures : dict
        The keys of a scenario's `[measures]`, such as `periods_s` and `damping`.

    Returns
    -------
    xarray.Dataset
        A result in SI units, with one case for each recording, and one realization.

    Notes
    -----
    Channels whose headers or file names put them at one instrument make one case, with the
    components h1, h2 and v, and with RotD if it has a perpendicular pair. A component that a case
    lacks is NaN. A file that cannot be read gives a warning, and a line in `attrs["failures"]`.

    Examples
    --------
    >>> import numpy as np
    >>> import simgm
    >>> record = 0.2 * np.sin(2 * np.pi * 0.01 * np.arange(1001))  # 1 Hz, in g
    >>> result = simgm.measure(record, dt=0.01, units="g", periods_s=[0.2, 1])
    >>> round(result.pga.item(), 2)  # m/s2
    1.96
    """
    if "periods" in measures:
        measures["periods_s"] = measures.pop("periods")
    options = parse(Measures, as_toml_types(measures), "measures")
    band = None if band_pass_hz is None else BandPass.from_user(band_pass_hz)
    traces, failures = read_traces(records, dt, units, sheet)
    if not traces or (pairs and failures):
        raise SimgmError("\n".join(dict.fromkeys(failures)) or "There are no records to measure.")
    warn(failures)
    recordings = group_in_pairs(traces) if pairs else group_by_labels(traces, for_rotd=True)
    log_grouping(recordings)
    recordings = band_pass_or_warn(recordings, band, check_drift=False)
    attrs = format_attributes() | {"failures": "\n".join(failures)}
    if band:
        attrs["band_pass_hz"] = [corner for corner in band if corner]
    components = [name for name in COMPONENTS if any(name in each for each in recordings)]
    axes = measure_axes(len(recordings), 1, components, options)
    layout, blocks = Layout(axes, (trace.dt for trace in traces), attrs), []
    for case, recording in enumerate(recordings):
        fields = recording_fields(recording, components, time_series)
        fields = fields | measure_fields(recording, components, options)
        blocks.append(Block(range(case, case + 1), range(1), stack_cases([fields])))
        layout.include(blocks[-1])
    return layout.dataset(blocks)
