"""One record's way through a soil column by any method, and the variables that describe it."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import fft

from simgm.core.arrays import Array
from simgm.core.variables import PER_COMPONENT, Variable, VariableTable
from simgm.soil import equivalent_linear, nonlinear
from simgm.soil.column import Column
from simgm.soil.curves import GQH, MKZ, PERCENT, Tabulated
from simgm.soil.options import EQUIVALENT_LINEAR, LINEAR, NONLINEAR, AnalysisOptions
from simgm.soil.profile import Profile
from simgm.soil.waves import Excitation

# Motion below this share of its peak has died away. Our choice.
QUIET = 1e-3
# The zeros after a record, in decay times of the column; in that time its vibration falls to 1e-6.
_PAD_DECAY_TIMES = 14.0
_MIN_PAD_SAMPLES, _MAX_PAD_S = 128, 600.0  # our choices
_MAX_PAD_DOUBLINGS = 3
_FFT_FACTOR = 64  # transforms are fastest if their length has many factors of 2
_BAND_FACTOR = 2 ** (1 / 12)  # a nonlinear transfer function is averaged over a sixth of an octave

# The peak strains that are warned of, and the advice. The strains are our choices.
_VALID_STRAINS = {
    LINEAR: (
        0.1 * PERCENT,
        "Soil softens at such strains: use 'equivalent-linear' or 'nonlinear'.",
    ),
    EQUIVALENT_LINEAR: (0.4 * PERCENT, "It then damps short periods too much: use 'nonlinear'."),
    NONLINEAR: (
        2 * PERCENT,
        "The result then depends on the soil's shear strength and pore pressure. Check the "
        "curves at such strains, and the motion's units.",
    ),
}

_PER_LAYER = (*PER_COMPONENT, "layer")
VARIABLES = VariableTable(
    peak_strain=Variable(_PER_LAYER, "1", "peak shear strain at the layer's middle"),
    max_peak_strain=Variable(_PER_LAYER, "1", "maximum peak shear strain of the layer's sublayers"),
    final_vs=Variable(_PER_LAYER, "m s-1", "strain-compatible shear-wave velocity"),
    final_damping=Variable(_PER_LAYER, "1", "strain-compatible damping ratio"),
    transfer_function=Variable(
        (*PER_COMPONENT, "frequency"), "1", "Fourier amplitude over that of the input motion"
    ),
    soil_iterations=Variable(PER_COMPONENT, "1", "number of equivalent-linear iterations"),
    soil_converged=Variable(PER_COMPONENT, "1", "1 if the iterations converged, and 0 if not"),
    layer_top=Variable(("layer",), "m", "depth of the layer's top"),
    layer_thickness=Variable(("layer",), "m", "thickness of the layer"),
    layer_vs=Variable(("layer",), "m s-1", "shear-wave velocity at small strain"),
    half_space_vs=Variable((), "m s-1", "shear-wave velocity of the half-space; NaN if rigid"),
    site_period=Variable((), "s", "four times the travel time of shear waves through the soil"),
)


class Response(NamedTuple):
    """What one record does to a column."""

    motion: Array  # m/s2, until it has died away; it may be shorter or longer than the record
    soil: equivalent_linear.CompatibleSoil
    dies_away: bool


def _solve(
    column: Column, options: AnalysisOptions, record: Array, dt: float, size: int
) -> tuple[Array, equivalent_linear.CompatibleSoil]:
    if options.method != NONLINEAR:
        return equivalent_linear.solve(column, options, record, dt, size)
    motion, strains = nonlinear.solve(column, options, record, dt, size)
    return motion, equivalent_linear.CompatibleSoil(strains, column.properties_at(strains), 1, True)


def respond(column: Column, options: AnalysisOptions, record: Array, dt: float) -> Response:
    """Carry one input acceleration `record`, m/s2, through `column`.

    The record is padded with zeros until the column's vibration dies away, so that none of it wraps
    round to the start. Zeros that already end the record make no difference to the result.
    """
    nonzero = np.flatnonzero(record)
    record = record[: nonzero[-1] + 1 if nonzero.size else 1].astype(float)
    pad_s = _PAD_DECAY_TIMES * column.decay_time
    for _ in range(_MAX_PAD_DOUBLINGS + 1):
        pad = max(math.ceil(min(pad_s, _MAX_PAD_S) / dt), _MIN_PAD_SAMPLES)
        size = _FFT_FACTOR * fft.next_fast_len(-(-(record.size + pad) // _FFT_FACTOR), real=True)
        motion, soil = _solve(column, options, record, dt, size)
        # The last quarter of the pad holds what a damping that is not causal puts before time 0.
        quarter = (size - record.size) // 4
        motion = motion[:-quarter]
        dies_away = bool(np.abs(motion[-quarter:]).max() <= QUIET * np.abs(motion).max())
        if dies_away or pad_s >= _MAX_PAD_S:
            break
        pad_s = 2 * (size - record.size) * dt
    return Response(motion, soil, dies_away)


def _transfer_function(
    column: Column,
    options: AnalysisOptions,
    response: Response,
    record: Array,
    dt: float,
    frequencies: Array,
) -> Array:
    """Return the transfer function's amplitude, or a ratio of smoothed spectra if nonlinear."""
    if options.method != NONLINEAR:
        layers = column.linear_layers(response.soil.properties)
        return np.abs(layers.transfer(Excitation(frequencies), options.depth_m))
    size = fft.next_fast_len(response.motion.size, real=True)
    edges = np.outer(frequencies, [1 / _BAND_FACTOR, _BAND_FACTOR]) * size * dt + 0.5  # in bins
    energies = []
    for motion in (response.motion, record.astype(float)):
        # Summed from the highest frequency down, so that rounding spares its small amplitudes.
        above = np.append(np.cumsum(np.abs(fft.rfft(motion, size))[::-1] ** 2)[::-1], 0)
        energies.append(-np.diff(np.interp(edges, np.arange(above.size), above))[:, 0])
    output, given = energies
    return np.sqrt(np.divide(output, given, out=np.full(given.shape, np.nan), where=given > 0))


def _record_values(
    column: Column,
    options: AnalysisOptions,
    response: Response,
    record: Array,
    dt: float,
    frequencies: Array,
) -> dict[str, Any]:
    """Return the variables of one record by name, for the user's own layers."""
    soil = response.soil
    return {
        "peak_strain": column.at_middles(soil.peak_strain),
        "max_peak_strain": column.maxima(soil.peak_strain),
        "final_vs": column.at_middles(column.vs * np.sqrt(soil.properties[0])),
        "final_damping": column.at_middles(soil.properties[1]),
        "transfer_function": _transfer_function(column, options, response, record, dt, frequencies),
        "soil_iterations": soil.iterations,
        "soil_converged": soil.converged,
    }


def profile_values(profile: Profile) -> dict[str, Any]:
    """Return the variables that describe a profile, by name."""
    return {
        "layer_top": profile.boundaries[:-1],
        "layer_thickness": profile.thicknesses,
        "layer_vs": profile.velocities,
        "half_space_vs": np.nan if profile.half_space.is_rigid else float(profile.half_space.vs),
        "site_period": profile.site_period,
    }


def soil_warnings(options: AnalysisOptions, strains: Array, converged: Array | int) -> list[str]:
    """Return warnings of peak `strains` beyond the method's validity, and of no convergence.

    NaN is ignored. The words do not depend on the records, so a large run gives each warning once.
    """
    lines = []
    limit, advice = _VALID_STRAINS[options.method]
    if np.any(strains > limit):
        lines.append(
            f"The soil's peak strain exceeds {limit / PERCENT:g} %, beyond which the "
            f"{options.method} method is not valid. {advice}"
        )
    if np.any(converged == 0):
        lines.append(
            f"The equivalent-linear method did not converge to {options.tolerance / PERCENT:g} % "
            f"in {options.max_iterations} iteration(s). Raise max_iterations, or use the method "
            "'nonlinear'. soil_converged is 0 for any record that is affected."
        )
    return lines


def unused_damping_warnings(column: Column, options: AnalysisOptions) -> list[str]:
    """Return a warning if the nonlinear method ignores damping that the layers' curves state."""
    if options.method != NONLINEAR:
        return []
    curves = [layer.curves for layer in column.sublayers.layers]
    unused = []
    if any(isinstance(each, Tabulated) and len(set(each.dampings)) > 1 for each in curves):
        unused.append("tabulated damping curves")
    if any(isinstance(each, MKZ | GQH) and each.reduction for each in curves):
        unused.append("damping reduction (MRDF)")
    if not unused:
        return []
    return [
        f"The nonlinear method ignores the profile's {' and '.join(unused)}. Beyond small strain "
        "its damping follows Masing's rules, which usually damp large cycles more. Compare with "
        "'equivalent-linear', which uses the profile's damping."
    ]


def still_vibrates_warning(column: Column) -> str:
    """Return the warning that the column's vibration outlasts the zeros after a record."""
    advice = (
        "Above a rigid base or a buried sensor no energy escapes: give the layers some damping."
        if column.sublayers.half_space.is_rigid
        else "Check the motion's units, and whether the layers' velocities or damping are too low."
    )
    return (
        "The soil still vibrates long after the record has ended, so the result is unreliable. "
        + advice
    )


def rings_too_long(column: Column) -> bool:
    """Return whether the column's vibration at small strain outlasts the longest pad."""
    return -math.log(QUIET) * column.decay_time > _MAX_PAD_S / 2


class Analysed(NamedTuple):
    """What several records do to a column."""

    motions: list[Array]  # m/s2, each of its own length
    values: dict[str, Array]  # by the variable's name, with one row for each record
    warnings: list[str]


def analyse(
    column: Column,
    options: AnalysisOptions,
    records: Array,
    dt: float,
    is_vertical: Sequence[bool],
    frequencies: Array,
) -> Analysed:
    """Carry `records` (record, time), m/s2, through `column`, each on its own.

    A vertical record passes unchanged: its transfer function is 1, and its other values are NaN.
    """
    motions, dies_away = list(records), True
    sizes = {"layer": len(column.counts), "frequency": frequencies.size}
    names = ["peak_strain", "max_peak_strain", "final_vs", "final_damping", "transfer_function"]
    names += ["soil_iterations", "soil_converged"] * (options.method == EQUIVALENT_LINEAR)
    values: dict[str, Array] = {
        name: np.full((len(records), *(sizes[dim] for dim in VARIABLES[name].dims[2:])), np.nan)
        for name in names
    }
    values["transfer_function"][:] = 1.0
    for index in np.flatnonzero(np.logical_not(is_vertical)):
        response = respond(column, options, records[index], dt)
        dies_away &= response.dies_away
        motions[index] = response.motion
        found = _record_values(column, options, response, records[index], dt, frequencies)
        for name in names:
            values[name][index] = found[name]
    lines = soil_warnings(options, values["max_peak_strain"], values.get("soil_converged", 1))
    lines += unused_damping_warnings(column, options)
    if not dies_away:
        lines.append(still_vibrates_warning(column))
    return Analysed(motions, values, lines)
