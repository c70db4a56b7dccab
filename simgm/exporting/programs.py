"""Writing one component a file, in the layouts that structural and geotechnical programs read.

docs/exporting.md names the source of each layout. None was run in its program.
"""

from pathlib import Path

import numpy as np

from simgm.core.arrays import Array
from simgm.core.streams import COMPONENTS
from simgm.exporting.record import FileContent

_ABAQUS_COLUMNS = 8  # values on a data line of an equally spaced *AMPLITUDE


def _values(record: FileContent) -> Array:
    (values,) = record.motions.values()
    return values


def _with_times(record: FileContent, line_format: str) -> str:
    """Return a line for each sample, from a %-format that takes its time and its value."""
    values = _values(record)
    pairs = np.transpose([record.dt * np.arange(values.size), values])
    return line_format * values.size % tuple(pairs.ravel().tolist())


def _time_step_text(record: FileContent) -> str:
    return np.format_float_positional(record.dt, trim="0")


def _description(record: FileContent) -> str:
    return f"{record.quantity} in {record.unit}"


def write_two_columns(path: Path, record: FileContent) -> None:
    """Write time and value, with no header and no blank line, for ETABS, SAP2000 and PLAXIS."""
    path.write_text(_with_times(record, "%.14g\t%.8e\n"), "ascii")


def write_deepsoil(path: Path, record: FileContent) -> None:
    """Write a line with the number of samples and the time step, and then time and value."""
    header = f"{_values(record).size}\t{_time_step_text(record)}\n"
    path.write_text(header + _with_times(record, "%.14g\t%.8e\n"), "ascii")


def write_flac(path: Path, record: FileContent) -> None:
    """Write a FLAC table: its name, the number of samples and time step, and one value a line."""
    values = _values(record)
    header = f"{path.stem}\n{values.size} {_time_step_text(record)}\n"
    path.write_text(header + "%.8e\n" * values.size % tuple(values.tolist()), "ascii")


def write_abaqus(path: Path, record: FileContent) -> None:
    """Write an *AMPLITUDE with the file's name, for use with *INCLUDE."""
    cells = [f"{value:.8e}" for value in _values(record).tolist()]
    starts = range(0, len(cells), _ABAQUS_COLUMNS)
    lines = [
        f"** {record.title}: {_description(record)}",
        f"*AMPLITUDE, NAME={path.stem}, DEFINITION=EQUALLY SPACED, "
        f"FIXED INTERVAL={_time_step_text(record)}",
        *(", ".join(cells[start : start + _ABAQUS_COLUMNS]) for start in starts),
    ]
    path.write_text("\n".join(lines) + "\n", "ascii")


def curve_id(record: FileContent) -> str:
    """Return LS-DYNA's curve number: 1 to 3 for the first realization, 11 to 13 for the next."""
    (component,) = record.motions
    return str(10 * record.serial + COMPONENTS.index(component) + 1)


def write_ls_dyna(path: Path, record: FileContent) -> None:
    """Write a *DEFINE_CURVE with factors of 1 and no offsets, for use with *INCLUDE."""
    card = "".join(f"{field:>10}" for field in (curve_id(record), 0, 1.0, 1.0, 0.0, 0.0, 0, 0))
    comment = ", ".join(filter(None, [_description(record), record.motion]))
    header = f"*KEYWORD\n$ {comment}\n*DEFINE_CURVE\n{card}\n"
    path.write_text(header + _with_times(record, "%20.12e%20.8e\n") + "*END\n", "ascii")
