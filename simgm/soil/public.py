"""`simgm.site_response`: carry a user's own records through a soil profile."""

from __future__ import annotations  # keeps help() short

import threading
from typing import Any

import cachetools
import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from simgm.core.arrays import Array, positive_number
from simgm.core.coordinates import coordinate
from simgm.core.errors import SimgmError, require_choice, warn
from simgm.core.schema import parse
from simgm.core.variables import padded
from simgm.measures.arguments import Records, check_records, vector_in_range
from simgm.measures.drift import final_state, with_final_state
from simgm.soil import analysis
from simgm.soil.column import above_sensor, column_of
from simgm.soil.keys import ReadProfile, read_with_warnings
from simgm.soil.options import AnalysisOptions
from simgm.soil.profile import Profile

# The default frequencies of the transfer function. Our choice: steps of 1.2 % show a resonance.
_FREQUENCIES_HZ = 10 ** (np.arange(-260, 601) / 200)
_MIN_SAMPLES = 8  # of a result, so that it can be brought to rest


def _options(**given: Any) -> tuple[AnalysisOptions, list[str]]:
    """Return the checked options, and a warning for each that the method does not read."""
    values = {
        name: value.item() if isinstance(value, np.generic) else value
        for name, value in given.items()
    }
    options, defaults = parse(AnalysisOptions, values, ""), AnalysisOptions()
    unused = (
        key for key in options.unused_keys() if getattr(options, key) != getattr(defaults, key)
    )
    return options, [
        f"{key} has no effect on the {options.method} method." for key in sorted(unused)
    ]


@cachetools.cached(
    cachetools.LRUCache(32),
    key=lambda frame, water_table_m: repr(
        (frame.columns.tolist(), frame.values.tolist(), water_table_m)
    ),
    lock=threading.Lock(),
)
def _read_frame(frame: Any, water_table_m: Any) -> ReadProfile:
    return read_with_warnings(frame, water_table_m=water_table_m)


def _read(profile: Any, water_table_m: Any, curves: Any, sheet: Any) -> ReadProfile:
    """Read a profile. A DataFrame's is remembered, since reading takes as long as an analysis."""
    if hasattr(profile, "iterrows") and curves is None:
        return _read_frame(profile, water_table_m)
    return read_with_warnings(profile, water_table_m=water_table_m, curves=curves, sheet=sheet)


def _above_input(profile: Profile, input_motion: Any, input_depth_m: Any) -> Profile:
    """Return the part of `profile` that the input motion drives."""
    require_choice("input_motion", input_motion, ("outcrop", "within"))
    if input_motion == "outcrop":
        if input_depth_m is not None:
            raise SimgmError(
                "input_depth_m is the depth of a buried record. Set input_motion='within', or "
                "leave it out for a motion on outcropping rock."
            )
        return profile
    if input_depth_m is None:
        return above_sensor(profile, profile.depth)
    return above_sensor(profile, positive_number("input_depth_m", input_depth_m))


def _is_vertical(records: Records) -> list[bool]:
    """Return, for each record, whether its `component` is labelled as the vertical."""
    if "component" not in records.coords:
        return [False] * len(records.rows)
    sizes = dict(zip(records.dims, records.values.shape, strict=False))
    labels = records.coords["component"].set_dims(sizes).values
    return [label == "v" for label in labels.ravel().tolist()]


def _at_rest(motions: list[Array], records: Array, dt: float) -> Array:
    """Return the motions (record, time) at one length, each ending as its input record does."""
    size = max(records.shape[-1], _MIN_SAMPLES)
    for motion in motions:
        moving = np.flatnonzero(np.abs(motion) > analysis.QUIET * np.abs(motion).max())
        size = max(size, min(int(moving[-1]) + 2, motion.size) if moving.size else 0)
    stacked = np.array([padded(motion[:size].astype(float), (size,)) for motion in motions])
    if size > records.shape[-1]:
        stacked[:, -1] = 0.0
    final = final_state(padded(records.astype(float), stacked.shape), dt)
    return with_final_state(stacked, dt, final)


def _variable(name: str, records: Records, values: Array, layers: int) -> tuple:
    """Return the variable `name` from one row for each record, with NaN below a buried sensor."""
    declared = analysis.VARIABLES[name]
    if "layer" in declared.dims:
        missing = max(layers - values.shape[1], 0)
        values = np.pad(values[:, :layers], [(0, 0), (0, missing)], constant_values=np.nan)
    shape = (*records.values.shape[:-1], *values.shape[1:])
    return (*records.dims, *declared.dims[2:]), values.reshape(shape), declared.attributes()


def site_response(
    acc: ArrayLike,
    dt: float | None = None,
    profile: Any = None,
    method: str = "equivalent-linear",
    *,
    water_table_m: float | None = None,
    curves: Any = None,
    depth_m: float = 0.0,
    input_motion: str = "outcrop",
    input_depth_m: float | None = None,
    strain_ratio: float = 0.65,
    tolerance: float = 1e-3,
    max_iterations: int = 100,
    frequencies: ArrayLike | None = None,
    **settings: Any,
) -> xr.Dataset:
    """Carry horizontal rock motions through soil layers, as vertically travelling shear waves.

    Parameters
    ----------
    acc : array_like, xarray.DataArray or ObsPy Trace or Stream
        Accelerations (..., time), m/s2, on outcropping rock. Each record is analysed alone. One
        whose `component` is labelled "v" is vertical, and passes unchanged.
    dt : float, optional
        The time step, s, unless the record carries it.
    profile : path, pandas.DataFrame or list of dict
        The layers from the surface down, and last the half-space, of thickness 0. A file may be a
        table, a workbook, or a DEEPSOIL or Strata profile. See docs/site-response.md.
    method : {"equivalent-linear", "linear", "nonlinear"}
        The method of analysis.
    water_table_m : float, optional
        The depth of the water table, for layers that state no mean effective stress.
    curves : path, pandas.DataFrame or list of dict, optional
        Your own modulus reduction and damping curves, which the profile's column `soil` names.
    depth_m : float
        The depth at which the motion within the soil is wanted. 0 is the surface.
    input_motion : {"outcrop", "within"}
        "within" says that `acc` was recorded by a buried sensor.
    input_depth_m : float, optional
        The depth of that sensor. By default it is the top of the half-space.
    strain_ratio : float
        Equivalent-linear: the effective strain over the peak strain.
    tolerance : float
        Equivalent-linear: the relative change in modulus and damping at which iteration stops.
    max_iterations : int
        Equivalent-linear: the maximum number of iterations.
    frequencies : array_like, optional
        Where to give the transfer function, Hz. By default from 0.05 Hz to the Nyquist frequency.
    **settings : str or float
        `complex_modulus`, of the linear and equivalent-linear methods: G*/G is
        sqrt(1 - 4 D^2) + 2iD for "shake" (the default), 1 + 2iD for "deepsoil", and 1 - D^2 + 2iD
        for "strata". `max_frequency_hz` (20): layers are subdivided to carry this frequency.
        `damping_frequency_hz`, of the nonlinear method: small-strain damping is proportional to
        frequency, with its stated value at this one. By default it is the same at all frequencies.
        `sheet`: the name of the profile's sheet in a workbook.

    Returns
    -------
    xarray.Dataset
        `acceleration` (..., time), m/s2, at the surface or at `depth_m`, and `input_acceleration`.
        They are longer than `acc` if the soil still vibrates when `acc` ends. For each of the
        profile's layers, numbered from 1: `peak_strain` at its middle (a fraction, not percent),
        `max_peak_strain` of its sublayers, `final_vs`, `final_damping`, `layer_top`,
        `layer_thickness` and `layer_vs`. Also the amplitude `transfer_function` (..., frequency).

    Notes
    -----
    The motion ends with the velocity and displacement of `acc`. docs/site-response-methods.md
    gives the equations, and the agreement with other programs.

    Examples
    --------
    At resonance, an undamped layer amplifies by the ratio of the impedances, here 4.

    >>> import numpy as np
    >>> import simgm
    >>> layers = [
    ...     {"thickness_m": 25, "vs_m_s": 200, "unit_weight_kn_m3": 20, "damping": 0},
    ...     {"thickness_m": 0, "vs_m_s": 800, "unit_weight_kn_m3": 20, "damping": 0},
    ... ]
    >>> time = 0.01 * np.arange(2000)
    >>> rock = 0.1 * np.sin(2 * np.pi * 2.0 * time) * np.sin(np.pi * time / 20) ** 2
    >>> result = simgm.site_response(rock, 0.01, layers, "linear")
    >>> round(float(abs(result.acceleration).max()), 2)
    0.4
    """
    records = check_records("acc", acc, dt)
    if profile is None:
        raise SimgmError("Give the soil's layers, as profile=...")
    sheet = settings.pop("sheet", None)
    options, warnings = _options(
        method=method,
        depth_m=depth_m,
        strain_ratio=strain_ratio,
        tolerance=tolerance,
        max_iterations=max_iterations,
        **settings,
    )
    soil, reading_warnings = _read(profile, water_table_m, curves, sheet)
    warnings += reading_warnings
    column = column_of(_above_input(soil, input_motion, input_depth_m), options)
    step, rows = records.dt, records.rows[:, 0]
    if frequencies is None:
        frequencies = _FREQUENCIES_HZ[: max(np.searchsorted(_FREQUENCIES_HZ, 0.5001 / step), 1)]
    at_hz = vector_in_range("frequencies", frequencies, 0, 1e4)

    found = analysis.analyse(column, options, rows, step, _is_vertical(records), at_hz)
    warnings += found.warnings
    motions = _at_rest(found.motions, rows, step)
    shape, dims = (*records.values.shape[:-1], motions.shape[-1]), (*records.dims, "time")
    source = "on outcropping rock" if input_motion == "outcrop" else "at the buried sensor"
    data: dict[str, Any] = {
        name: (dims, series.reshape(shape), {"long_name": words, "units": "m s-2"})
        for name, series, words in (
            ("acceleration", motions, f"acceleration {options.position}"),
            ("input_acceleration", padded(rows.copy(), motions.shape), f"acceleration {source}"),
        )
    }
    for name, values in found.values.items():
        data[name] = _variable(name, records, values, len(soil.layers))
    for name, field in analysis.VARIABLES.fields(**analysis.profile_values(soil)).items():
        data[name] = field[:3]
    coords = {
        "time": coordinate("time", step * np.arange(shape[-1])),
        "frequency": coordinate("frequency", at_hz),
        "layer": coordinate("layer", np.arange(1, len(soil.layers) + 1)),
    }
    attrs = options.model_dump(exclude_none=True, exclude=options.unused_keys())
    attrs |= {"input_motion": input_motion, "warnings": "\n".join(warnings)}
    warn(warnings)
    return xr.Dataset(data, records.coords | coords, attrs)
