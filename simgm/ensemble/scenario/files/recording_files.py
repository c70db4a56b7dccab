"""The recording that a scenario names, read into what its model keeps of it."""

import re
from pathlib import Path
from typing import Any, cast

import numpy as np

from simgm.core.arrays import Array
from simgm.core.errors import SimgmError, unwarned
from simgm.core.files import user_path
from simgm.core.grid import GRID_HZ
from simgm.core.pulse import Pulse
from simgm.envelopes import ENVELOPES
from simgm.measures.oscillator import response_peaks
from simgm.rvt.evolutionary import evolutionary_peaks
from simgm.rvt.moments import PGA, Responses
from simgm.seismology.recorded import FromRecording
from simgm.targets.base import Target

_LUCK = 0.5  # our choice: the share kept of a recording's luck in its peaks, in the logarithm
_KEYS = {"dt": "record_dt_s", "units": "units"}  # for the flags that the readers name
_FEWEST_SAMPLES = 64
_SHORTEST_SHAKING_S = 0.1


def _components(model: FromRecording, folder: Path) -> tuple[dict[str, Array], float]:
    """Accelerations, m/s2, by component and on one clock; and their step."""
    # These load xarray, which a worker with the stored table never needs.
    from simgm.formats.pairing import aligned, by_header, in_pairs
    from simgm.formats.reading import read_channels
    from simgm.formats.traces import to_trace

    given = (model.record_dt_s, model.units, len(model.files) > 1)
    channels = [
        each for name in model.files for each in read_channels(folder / user_path(name), *given)
    ]
    traces = [to_trace(channel, None, None, False) for channel in channels]
    with unwarned():  # of RotD, which is not wanted here
        recordings = by_header(traces)
    if len(recordings) > 1 and len(traces) <= 3:
        recordings = in_pairs(traces)
    if len(recordings) > 1:
        raise SimgmError(
            f"these hold {len(traces)} channels that are not one recording. Give one or two "
            "horizontals and at most one vertical, of one instrument."
        )
    return aligned(recordings[0]), traces[0].dt


def _nearer_in_response(
    target: Target, table: dict[str, Array], records: dict[str, Array], dt: float
) -> dict[str, Array]:
    """A spectrum's `table`, with a part of the recording's luck in its peaks.

    The response spectrum of one record lies some 13 % from the mean of all with its Fourier
    spectrum and envelope. Twins are expected to resemble the one.
    """
    envelope_model = cast(Any, ENVELOPES[target.default_envelope])
    envelope = envelope_model.model_construct(table=envelope_model.tabulate(records, dt))
    spectrum, frequencies = (
        cast(Any, target).model_copy(update={"table": table}),
        table["frequency_hz"],
    )
    responses = Responses(tuple((1 / frequencies).tolist()), (0.05,), dt)
    corrected = dict(table)
    for name, record in records.items():
        recorded, _ = response_peaks(record[None, None], dt, responses.periods, [0.05])
        power = spectrum.column_amplitude(name, GRID_HZ) ** 2
        expected = evolutionary_peaks(power, envelope.recorded_bands([name])[0], responses)
        corrected[name] = table[name] * (recorded.ravel() / expected[0, :PGA]).clip(0.5, 2) ** _LUCK
    return corrected


def _rounded(values: Array) -> Any:
    """To five digits, which keeps a stored scenario small."""
    return np.vectorize(lambda value: float(f"{value:.5g}"))(values).tolist()


def read_table(model: FromRecording, folder: Path, table_name: str) -> dict[str, Any]:
    """`model.table`, from `model.files`. `table_name` is its place in the scenario."""
    try:
        records, dt = _components(model, folder)
        for name, values in records.items():
            if np.ptp(values) == 0:
                raise SimgmError(f"component {name} is constant.")
            records[name] = values = values - values.mean()
            duration = Pulse(values**2, dt * values.size).significant_duration()
            if values.size < _FEWEST_SAMPLES or duration < _SHORTEST_SHAKING_S:
                raise SimgmError(f"component {name} is too short to take a model from.")
    except SimgmError as error:
        cause = re.sub(r" \([\w ]+ in Python\)", " beside files", str(error))
        cause = re.sub(r"(?<= )--(dt|units)\b", lambda flag: _KEYS[flag[1]], cause)
        raise SimgmError(f"{table_name}.files: {cause}") from None
    table = model.tabulate(records, dt)
    if isinstance(model, Target):
        table = _nearer_in_response(model, table, records, dt)
    return {name: _rounded(values) for name, values in table.items()}
