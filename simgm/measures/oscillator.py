"""Linear response spectra of batches of records, and RotD spectra of horizontal pairs.

This module drives the compiled kernels, which work in float32 on records scaled to a peak of 1.
`banks` designs each oscillator's recurrence, and `sampling` prepares the records. `sweeps` then
steps the oscillators through one or two records at a time, `peak_search` finds their peaks between
the samples, and `rotation` finds a pair's peaks in every horizontal direction.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simgm.compiled.simd import WIDTH, aligned_empty
from simgm.core.arrays import Array
from simgm.measures import peak_search, rotation, sampling, sweeps
from simgm.measures.banks import Bank, design_banks

INTERPOLATIONS = ("sinc", "linear")


class SpectrumKind(NamedTuple):
    """One kind of response spectrum, such as PSA or SD."""

    output: str  # what the oscillator's recurrence computes
    frequency_power: int  # the spectrum is that output over w to this power
    long_name: str
    units: str  # for accelerations in m/s2


SPECTRUM_KINDS = {
    "psa": SpectrumKind("displacement", 0, "pseudo-spectral acceleration", "m s-2"),
    "psv": SpectrumKind("displacement", 1, "pseudo-spectral velocity", "m s-1"),
    "sd": SpectrumKind("displacement", 2, "spectral displacement", "m"),
    "sv": SpectrumKind("velocity", 1, "spectral relative velocity", "m s-1"),
    "sa": SpectrumKind("absolute", 0, "spectral absolute acceleration", "m s-2"),
}

# The size of a batch. Our choices: enough to hide the cost of each call, in little memory.
_SAMPLES_AT_ONCE = 2**18
_RECORDS_AT_ONCE = 32


def lowest_rank(percentiles: Sequence[float]) -> int:
    """Return the lowest rank, among the sorted peaks of all directions, that `percentiles` need."""
    return math.floor(min(percentiles) / 100 * (rotation.ANGLES - 1))


def read_percentiles(directional_peaks: Array, percentiles: Sequence[float]) -> Array:
    """Return percentiles over the last axis, direction, as a new first axis.

    They are interpolated linearly between ranks. `directional_peaks` is sorted in place.
    """
    directional_peaks[..., rotation.ANGLES :] = np.inf
    directional_peaks.sort()
    values = []
    for percentile in percentiles:
        position = percentile / 100 * (rotation.ANGLES - 1)
        low, high = (
            directional_peaks[..., rank(position)].astype(float) for rank in (math.floor, math.ceil)
        )
        values.append(low + position % 1 * (high - low))
    return np.array(values)


def _to_unit_peak(records: Array, out: Array) -> Array:
    """Fill `out` with each record over its peak, so that it fits float32, and return the peaks."""
    scale = np.maximum(records.max(axis=(1, 2)), -records.min(axis=(1, 2)))[:, None, None]
    np.multiply(records, 1 / np.maximum(scale, np.finfo(scale.dtype).tiny), out=out)
    return scale


def rotated_peaks(pairs: Array, percentiles: Sequence[float]) -> Array:
    """Return percentiles (record, percentile) over direction of the peaks of (record, 2, time)."""
    count, _, n = pairs.shape
    scaled = np.zeros((count, 2, n + -n % WIDTH), np.float32)
    scale = _to_unit_peak(pairs, scaled[..., :n])
    directional_peaks = np.zeros((count, rotation.PADDED_ANGLES), np.float32)
    rotation.rotate_samples(
        scaled, lowest_rank(percentiles), rotation.new_points(), directional_peaks
    )
    return read_percentiles(directional_peaks, percentiles).T * scale[:, 0]


def _run_bank(
    bank: Bank, signals: Array, sinc: bool, percentiles: Sequence[float]
) -> tuple[Array, Array]:
    """Run one bank of oscillators through prepared `signals` (signal, step), two at a time.

    Returns the peaks (signal, oscillator), and the percentiles over direction (pair, percentile,
    oscillator) of the peaks of each two signals.
    """
    count, blocks = len(signals), signals.shape[1] // sweeps.BLOCK
    size, lead = bank.members.size, sweeps.STEPS if sinc else 0
    histories = aligned_empty((min(count, 2), blocks + 1, 3, bank.lanes))
    states = aligned_empty((count, sweeps.STATE_ROWS, sweeps.LANES))
    states.fill(0)
    if not sinc:  # a band-limited signal starts with zeros
        first_outputs = signals[:, :1] * bank.start[0] + signals[:, 1:2] * bank.start[1]
        states[:, sweeps.U, :size] = states[:, sweeps.V, :size] = first_outputs
    window = np.empty(peak_search.WINDOW_BUFFER_SIZE, np.float32)
    peaks = np.empty((count, bank.lanes), np.float32)
    energy_left, peak_fraction = np.empty((2, blocks + 1), np.float32), 1.0
    if percentiles:
        directional_peaks = aligned_empty((count // 2, size, rotation.PADDED_ANGLES))
        rank, scratch = lowest_rank(percentiles), rotation.new_scratch(blocks)
        peak_fraction = rotation.negligible_fraction(rank)
    for first in range(0, count, 2):
        part = slice(first, first + 2)
        pair, state, history = signals[part], states[part], histories[: count - first]
        sweeps.sweep(
            pair, bank.table, bank.taps == 1, lead, peak_fraction, history, state, energy_left
        )
        swept = (pair, bank, lead, history, state, sampling.INTERPOLATION_WEIGHTS)
        peak_search.find_peaks(*swept, window, peaks[part])
        if percentiles:
            rotation.find_rotated_peaks(*swept, rank, scratch, directional_peaks[first // 2])
    if not percentiles:
        return peaks[:, :size], np.empty((count // 2, 0, size))
    return peaks[:, :size], read_percentiles(directional_peaks, percentiles).swapaxes(0, 1)


def response_peaks(
    records: Array,
    dt: float,
    periods: Sequence[float],
    dampings: Sequence[float],
    kind: str = "psa",
    interpolation: str = "sinc",
    percentiles: Sequence[float] = (),
) -> tuple[Array, Array]:
    """Return the response spectra of records (record, component, time), and their RotD spectra.

    The spectra are (record, component, damping, period). The RotD spectra need two components, and
    are (record, percentile, damping, period). `dt` and `periods` are in s, and `kind` is a key of
    SPECTRUM_KINDS. The ground is still before and after each record. At a period of 0, PSA and SA
    are the PGA, and the other kinds are 0.
    """
    if min(periods) > 0:
        return _flexible_peaks(records, dt, periods, dampings, kind, interpolation, percentiles)
    pga = np.abs(records).max(axis=-1)
    rotated_pga = rotated_peaks(records, percentiles) if percentiles else pga[:, :0]
    rigid = np.full((len(dampings), len(periods)), float(SPECTRUM_KINDS[kind].frequency_power == 0))
    spectra, rotated = np.multiply.outer(pga, rigid), np.multiply.outer(rotated_pga, rigid)
    if indices := np.flatnonzero(periods).tolist():
        flexible = [periods[index] for index in indices]
        spectra[..., indices], rotated[..., indices] = _flexible_peaks(
            records, dt, flexible, dampings, kind, interpolation, percentiles
        )
    return spectra, rotated


def _flexible_peaks(
    records: Array,
    dt: float,
    periods: Sequence[float],
    dampings: Sequence[float],
    kind: str,
    interpolation: str,
    percentiles: Sequence[float],
) -> tuple[Array, Array]:
    """Return the spectra and RotD spectra for periods above 0, working in batches of records."""
    count, components, n = records.shape
    sinc = interpolation == "sinc"
    banks = design_banks(dt, tuple(periods), tuple(dampings), SPECTRUM_KINDS[kind].output, sinc)
    # A lightly damped oscillator near Nyquist remembers the sinc's precursor for longer.
    margin = 256 if min(dampings) < 0.02 else 64
    shape = (len(dampings), len(periods))
    spectra = np.empty((count, components, math.prod(shape)))
    rotated = np.empty((count, len(percentiles), math.prod(shape)))
    batch = min(_SAMPLES_AT_ONCE // (components * n) + 1, _RECORDS_AT_ONCE)
    batch += batch * components % 2  # an even number of signals
    for first in range(0, count, batch):
        part = slice(first, first + batch)
        rows = np.empty((len(records[part]) * components, n), np.float32)
        scale = _to_unit_peak(records[part], rows.reshape(-1, components, n))
        signals = sampling.band_limited(rows, margin) if sinc else sampling.zero_padded(rows)
        for bank in banks:
            peaks, bank_rotated = _run_bank(bank, signals, sinc, percentiles)
            spectra[part, :, bank.members] = peaks.reshape(scale.size, components, -1) * scale
            if percentiles:
                rotated[part, :, bank.members] = bank_rotated * scale
    factor = (np.asarray(periods) / (2 * np.pi)) ** SPECTRUM_KINDS[kind].frequency_power
    return (
        spectra.reshape(count, components, *shape) * factor,
        rotated.reshape(count, len(percentiles), *shape) * factor,
    )
