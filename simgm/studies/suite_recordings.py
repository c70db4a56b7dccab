"""The user's recordings, brought to one set of components and one time step."""

import math
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from simgm.core.arrays import Array
from simgm.core.errors import SimgmError, unwarned, warn
from simgm.ensemble.fields import stack
from simgm.ensemble.store.case_records import CaseRecords
from simgm.ensemble.store.subsets import require_labels, usual_shape
from simgm.formats.pairing import Recording, aligned, by_header, in_pairs
from simgm.formats.reading import uncorrected_caution
from simgm.formats.traces import Trace
from simgm.studies.recordings import read_traces
from simgm.suites.rest import ending_in, final_state
from simgm.text.sources import Sheet

MOST_SAMPLES = 500_000  # of a recording, at the common step

_FEWEST_SAMPLES = 64
_FINEST_FRACTION = 5000  # the ratio of two steps is taken as a fraction with up to this denominator


class Reading(NamedTuple):
    """How the records are to be read."""

    dt: float | None
    units: str | None
    pairs: bool
    sheet: Sheet


def name_of(recording: Recording) -> str:
    files = dict.fromkeys(Path(trace.file).name for trace in recording.values() if trace.file)
    return ", ".join(files) or "a record"


def _of_result(result: xr.Dataset) -> list[Recording]:
    """The records of `measure` or `simulate`."""
    result = usual_shape(result)
    if "acceleration" not in result:
        raise SimgmError("This result holds no records: it needs its `acceleration`.")
    require_labels(result, "component")
    names, recordings = result["component"].values.tolist(), []
    for one in (result.isel(case=place) for place in range(result.sizes["case"])):
        reader = CaseRecords(one)
        files = one["file"].values.tolist() if "file" in one else [""] * len(names)
        for rows in map(reader.read, range(one.sizes["realization"])):
            traces = (Trace(v, reader.dt, names[i], files[i], None, None) for i, v in rows.items())
            recordings.append({trace.channel: trace for trace in traces})
    return recordings


def read_recordings(records: Any, reading: Reading, needs_pairs: bool) -> list[Recording]:
    """Where pairs are needed and no header makes any, each two channels in turn are one."""
    if isinstance(records, xr.Dataset):
        return _of_result(records)
    traces, failures = read_traces(records, reading.dt, reading.units, reading.sheet)
    if failures or not traces:
        raise SimgmError("\n".join(dict.fromkeys(failures)) or "There are no records to match.")
    if raw := list(dict.fromkeys(trace.file for trace in traces if trace.is_uncorrected)):
        warn([uncorrected_caution(raw)])
    with unwarned():  # of RotD, which is either not wanted or insisted on
        recordings = by_header(traces)
    is_unpaired = not any("h2" in recording for recording in recordings)
    can_pair = sum("h1" in recording for recording in recordings) % 2 == 0
    if reading.pairs or (needs_pairs and is_unpaired and can_pair):
        return in_pairs(traces)
    return recordings


def check_components(recordings: list[Recording], components: list[str]) -> None:
    for recording in recordings:
        for name in components:
            if name not in recording:
                raise SimgmError(
                    f"The suite needs the components {', '.join(components)}, and there is no "
                    f"{name} for {name_of(recording)}. Give each pair's files in turn, with "
                    "--pairs (pairs=True in Python), or set synthesis.components."
                )
            values = recording[name].values
            if values.size < _FEWEST_SAMPLES or not np.ptp(values):
                raise SimgmError(f"{name} of {name_of(recording)} is constant, or too short.")
    if left := sorted({name for each in recordings for name in each} - set(components)):
        warn([f"The suite has {', '.join(components)}, so {' and '.join(left)} is left out."])


def common_step(recordings: list[Recording], longest: float) -> float:
    """The finest of their steps, or the whole part of it that is no longer than `longest`."""
    finest = min(trace.dt for recording in recordings for trace in recording.values())
    return finest / math.ceil(finest / longest - 1e-6)


def at_step(recording: Recording, components: list[str], dt: float) -> Array:
    """Its accelerations (component, time), resampled as a band-limited signal."""
    series, own = aligned(recording), recording[components[0]].dt
    record = stack(series[name] for name in components)
    if record.shape[-1] * own / dt > MOST_SAMPLES:
        raise SimgmError(
            f"{name_of(recording)} has over {MOST_SAMPLES:,} samples at a step of {dt:g} s. Cut "
            "it, or set a longer synthesis.dt_s."
        )
    ratio = Fraction(own / dt).limit_denominator(_FINEST_FRACTION)
    if ratio == 1:
        return record
    from scipy.signal import resample_poly

    resampled = resample_poly(record, ratio.numerator, ratio.denominator, -1, ("kaiser", 8.0))
    # Without what rings past its ends, it would drift.
    return ending_in(resampled, dt, final_state(record, own))
