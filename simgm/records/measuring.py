"""The variables that are measured on records, simulated or recorded.

`measure_records` calls the routines of `simgm.measures` that the scenario's [measures] asks for,
and names their results. Throughout, `records` are accelerations (realization, component, time) in
m/s2, and `dt` is the time step in s.
"""

from collections.abc import Sequence

import numpy as np

from simgm.core.arrays import Array
from simgm.core.grid import GRID_HZ, stored_grid_slice
from simgm.core.units import STANDARD_GRAVITY
from simgm.core.variables import (
    PER_COMPONENT,
    PER_RECORD,
    SPECTRAL,
    Fields,
    Variable,
    VariableTable,
)
from simgm.measures import averages, collapse, fourier, inelastic, sliding
from simgm.measures.ground import GROUND_MEASURES, ground_measures, integrate
from simgm.measures.oscillator import SPECTRUM_KINDS, response_peaks, rotated_peaks
from simgm.measures.pulse_search import PULSE_MEASURES, search_pulse
from simgm.records.options import Measures
from simgm.records.zero_period import with_zero_period, without_zero_period

# Our choices. More lengths leave fewer zeros to solve, but also fewer records to solve together.
_LENGTHS_PER_OCTAVE, _KEPT_ZEROS = 2, 16

_SPECTRA = (*PER_COMPONENT, *SPECTRAL)
# The stored variable for each result of bilinear oscillators of a constant strength.
_INELASTIC_NAMES = {
    "displacement": "inelastic_sd",
    "ductility": "ductility_demand",
    "hysteretic_energy": "hysteretic_energy",
    "residual_displacement": "residual_displacement",
}

VARIABLES = VariableTable(
    **{name: Variable(PER_COMPONENT, unit, text) for name, (text, unit) in GROUND_MEASURES.items()},
    **{
        name: Variable(_SPECTRA, kind.units, kind.long_name)
        for name, kind in SPECTRUM_KINDS.items()
    },
    **{
        f"found_pulse_{name}": Variable(PER_RECORD, unit, text)
        for name, (text, unit) in PULSE_MEASURES.items()
    },
    fas=Variable((*PER_COMPONENT, "frequency"), "m s-1", "Fourier amplitude"),
    fas_smoothed=Variable(
        (*PER_COMPONENT, "frequency"), "m s-1", "Fourier amplitude, Konno-Ohmachi b = 40"
    ),
    housner=Variable((*PER_COMPONENT, "damping"), "m", "Housner intensity"),
    psa_avg=Variable(_SPECTRA, "m s-2", "geometric mean of PSA"),
    **{
        _INELASTIC_NAMES[name]: Variable((*_SPECTRA, "strength"), unit, text)
        for name, (text, unit) in inelastic.RESPONSES.items()
    },
    yield_acceleration=Variable((*_SPECTRA, "ductility"), "m s-2", inelastic.STRENGTH_LONG_NAME),
    collapse_capacity=Variable(_SPECTRA, "1", collapse.LONG_NAME),
    sliding_displacement=Variable(
        (*PER_COMPONENT, "yield_acceleration_g"), "m", sliding.DIRECTIONS["mean"][1]
    ),
    # These label recordings. A simulation has the first and the last among its cases' coordinates.
    dt_s=Variable((), "s", "time step", is_coordinate=True),
    file=Variable(("component",), None, "file", is_coordinate=True),
    channel=Variable(("component",), None, "channel", is_coordinate=True),
    spectrum_model=Variable((), None, "spectrum model", is_coordinate=True),
)

Values = dict[str, Array]  # by the name of a variable


def _by_percentile(name: str, values: Array, percentiles: Sequence[float]) -> Values:
    """Split `values` (record, percentile, ...) into variables such as `psa_rotd50`."""
    names = (f"{name}_rotd{percentile:.12g}".replace(".", "_") for percentile in percentiles)
    return {rotd: values[:, index] for index, rotd in enumerate(names)}


def _spectra(
    records: Array, dt: float, pair: list[int], kind: str, options: Measures
) -> tuple[Array, Array]:
    """Return each component's response spectrum of this `kind`, and the RotD spectra.

    `pair` holds the indices of h1 and h2, or is empty if no RotD is wanted. No oscillator is run
    twice.
    """
    arguments = (dt, options.periods_s, options.damping, kind, options.interpolation)
    if not pair:
        return response_peaks(records, *arguments)
    of_pair, rotated = response_peaks(records[:, pair], *arguments, options.rotd_percentiles)
    spectra = np.empty((*records.shape[:2], *of_pair.shape[2:]))
    spectra[:, pair] = of_pair
    if rest := [index for index in range(records.shape[1]) if index not in pair]:
        spectra[:, rest] = response_peaks(records[:, rest], *arguments)[0]
    return spectra, rotated


def _trimmed_spectra(
    records: Array, dt: float, pair: list[int], kind: str, options: Measures
) -> tuple[Array, Array]:
    """Return `_spectra` sooner, by leaving out most of the zeros that follow each record.

    Lengths are rounded up to a fixed series, so that records of like length are solved together
    and none depends on the others.
    """
    sizes = records.shape[-1] - (records != 0).any(axis=1)[:, ::-1].argmax(axis=-1)
    steps = np.ceil(_LENGTHS_PER_OCTAVE * np.log2(sizes + _KEPT_ZEROS)) / _LENGTHS_PER_OCTAVE
    lengths = np.minimum(np.ceil(2**steps), records.shape[-1]).astype(int)
    parts = [
        _spectra(records[lengths == n, :, :n], dt, pair, kind, options) for n in np.unique(lengths)
    ]
    order = lengths.argsort(kind="stable").argsort()
    spectra, rotated = (np.concatenate(each)[order] for each in zip(*parts, strict=True))
    return spectra, rotated


def _fourier(records: Array, dt: float) -> Values:
    centres = GRID_HZ[stored_grid_slice(dt)]
    fft_frequencies, amplitudes = fourier.fft_amplitudes(records, dt)
    smooth = fourier.konno_ohmachi(
        fft_frequencies, amplitudes, centres, fourier.KONNO_OHMACHI_BANDWIDTH
    )
    return {"fas": fourier.amplitudes_at(records, dt, centres), "fas_smoothed": smooth}


def _averages(records: Array, dt: float, options: Measures) -> Values:
    """Return the Housner intensity and the average PSA, if `options` ask for them."""
    values, arguments = Values(), (options.damping, options.interpolation)
    if options.housner:
        values["housner"] = averages.housner_intensity(records, dt, *arguments)
    if span := options.average_span:
        values["psa_avg"] = averages.average_psa(records, dt, options.periods_s, *arguments, span)
    return values


def _inelastic(records: Array, dt: float, options: Measures) -> Values:
    """Return bilinear oscillators' response at given strengths, and strength at ductilities."""
    periods, ductilities = np.array(options.periods_s), np.array(options.ductility)
    strengths = STANDARD_GRAVITY * np.array(options.yield_strength_g)
    setup = (dt, periods, options.damping, options.hardening, options.interpolation == "sinc")
    values: Values = {}
    if strengths.size:
        response = inelastic.constant_strength_response(records, strengths, *setup)
        values |= {_INELASTIC_NAMES[name]: each for name, each in response.items()}
    if ductilities.size:
        values["yield_acceleration"] = inelastic.constant_ductility_strengths(
            records, ductilities, *setup
        )
    return values


def _collapse_and_sliding(records: Array, dt: float, options: Measures) -> Values:
    """Return the collapse capacity and the sliding displacement, if `options` ask for them."""
    values = Values()
    if oscillator := options.collapsing:
        setup = (np.array(options.periods_s), options.damping, options.interpolation, oscillator)
        values["collapse_capacity"] = collapse.collapse_capacities(records, dt, *setup)
    if levels_g := options.sliding_levels_g:
        levels = STANDARD_GRAVITY * np.array(levels_g)
        values["sliding_displacement"] = sliding.sliding_displacements(records, dt, levels)
    return values


def _pulses(records: Array, dt: float, components: Sequence[str]) -> Values:
    """Return the measures of a velocity pulse in each record, if it has both horizontals."""
    if not {"h1", "h2"} <= set(components):
        return {}
    pairs = records[:, [components.index("h1"), components.index("h2")]]
    pulses = [search_pulse(integrate(pair, dt), dt) for pair in pairs]
    return {
        f"found_pulse_{name}": np.array([getattr(pulse, name) for pulse in pulses])
        for name in PULSE_MEASURES
    }


def _peaks_and_spectra(
    records: Array, dt: float, components: Sequence[str], options: Measures, trims_zeros: bool
) -> Values:
    """Return the ground's peaks, intensities and durations, the elastic spectra, and their RotD."""
    percentiles = options.rotd_percentiles
    paired = percentiles and "h1" in components and "h2" in components
    pair = [components.index("h1"), components.index("h2")] if paired else []
    measured, velocity = ground_measures(records, dt)
    for name, motion in (("pga", records), ("pgv", velocity)) if pair else ():
        measured |= _by_percentile(name, rotated_peaks(motion[:, pair], percentiles), percentiles)
    solved: dict[str, tuple[Array, Array]] = {}
    solve = _trimmed_spectra if trims_zeros else _spectra
    for name in options.spectra:  # "psa" comes first, and PSV and SD follow from it
        kind = SPECTRUM_KINDS[name]
        if kind.output == "displacement" and solved:
            factor = (np.array(options.periods_s) / (2 * np.pi)) ** kind.frequency_power
            measured[name], rotated = (factor * values for values in solved["psa"])
        else:
            measured[name], rotated = solved[name] = solve(records, dt, pair, name, options)
        if pair:
            measured |= _by_percentile(name, rotated, percentiles)
    return measured


def measure_records(
    records: Array,
    dt: float,
    components: Sequence[str],
    options: Measures,
    trims_zeros: bool = False,
) -> Fields:
    """Return the measures of accelerations (realization, component, time), m/s2, as float32.

    `trims_zeros` saves time on records that are faded out and then padded to a common length. It
    changes their response spectra by rounding only.
    """
    positive_periods = without_zero_period(options)
    values = _peaks_and_spectra(records, dt, components, positive_periods, trims_zeros)
    if options.yield_strength_g or options.ductility:
        values |= _inelastic(records, dt, positive_periods)
    values |= _collapse_and_sliding(records, dt, positive_periods)
    if options.pulses:
        values |= _pulses(records, dt, components)
    values |= _averages(records, dt, positive_periods) | (
        _fourier(records, dt) if options.fourier else {}
    )
    fields = VARIABLES.fields(**{name: each.astype(np.float32) for name, each in values.items()})
    if span := options.average_span:
        words = f"geometric mean of PSA from {span[0]:g} to {span[1]:g} times the period"
        fields["psa_avg"] = fields["psa_avg"].with_attributes(long_name=words)
    return with_zero_period(fields, options)
