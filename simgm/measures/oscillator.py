"""Response spectra of batches of records, alone or as horizontal pairs."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simgm.compiled.simd import WIDTH, aligned_empty
from simgm.core.arrays import Array
from simgm.measures import peak_search, rotation, sampling, sweeps
from simgm.measures.banks import Bank, design_banks

INTERPOLATIONS = ("sinc", "linear")


class Kind(NamedTuple):
    output: str  # what the oscillator's recurrence computes
    frequency_power: int  # the spectrum is that output over w to this power
    long_name: str
    units: str  # for accelerations in m/s2


KINDS = {
    "psa": Kind("displacement", 0, "pseudo-spectral acceleration", "m s-2"),
    "psv": Kind("displacement", 1, "pseudo-spectral velocity", "m s-1"),
    "sd": Kind("displacement", 2, "spectral displacement", "m"),
    "sv": Kind("velocity", 1, "spectral relative velocity", "m s-1"),
    "sa": Kind("absolute", 0, "spectral absolute acceleration", "m s-2"),
}

_SAMPLES_AT_ONCE = 2**18  # of all records: enough to hide the cost of each call
_RECORDS_AT_ONCE = 32


def lowest_rank(percentiles: Sequence[float]) -> int:
    """The smallest order statistic of the rotated peaks that the percentiles read."""
    return math.floor(min(percentiles) / 100 * (rotation.ANGLES - 1))


def read_percentiles(reaches: Array, percentiles: Sequence[float]) -> Array:
    """Percentiles over direction, by linear interpolation, as a new first axis. Sorts `reaches`."""
    reaches[..., rotation.ANGLES :] = np.inf
    reaches.sort()
    found = []
    for percentile in percentiles:
        place = percentile / 100 * (rotation.ANGLES - 1)
        low, high = (reaches[..., rank(place)].astype(float) for rank in (math.floor, math.ceil))
        found.append(low + place % 1 * (high - low))
    return np.array(found)


def _to_unit_peak(records: Array, out: Array) -> Array:
    """Fill `out` with each record over its peak, so that it fits float32. Returns the peaks."""
    scale = np.maximum(records.max(axis=(1, 2)), -records.min(axis=(1, 2)))[:, None, None]
    np.multiply(records, 1 / np.maximum(scale, np.finfo(scale.dtype).tiny), out=out)
    return scale


def rotated_peaks(pairs: Array, percentiles: Sequence[float]) -> Array:
    """Percentiles over direction of the peaks of pairs (record, 2, time): (record, percentile)."""
    count, _, n = pairs.shape
    scaled = np.zeros((count, 2, n + -n % WIDTH), np.float32)
    scale = _to_unit_peak(pairs, scaled[..., :n])
    reaches = np.zeros((count, rotation.REACHES), np.float32)
    rotation.rotate_samples(scaled, lowest_rank(percentiles), rotation.new_points(), reaches)
    return read_percentiles(reaches, percentiles).T * scale[:, 0]


def _run_bank(
    bank: Bank, pairs: Array, sinc: bool, percentiles: Sequence[float]
) -> tuple[Array, Array]:
    """Peaks (pair, signal, member) and rotated ones (pair, percentile, member)."""
    count, blocks = len(pairs), pairs.shape[-1] // sweeps.BLOCK
    size, lead = bank.members.size, sweeps.STEPS if sinc else 0
    history = aligned_empty((2, blocks + 1, 3, bank.lanes))
    states = aligned_empty((count, 2, sweeps.STATE_ROWS, sweeps.LANES))
    states.fill(0)
    first_outputs = pairs[..., :1] * bank.start[0] + pairs[..., 1:2] * bank.start[1]
    states[:, :, sweeps.U, :size] = states[:, :, sweeps.V, :size] = first_outputs
    window, peaks = aligned_empty((peak_search.WINDOW_ROOM,)), aligned_empty((count, 2, bank.lanes))
    tails, share = np.empty((2, blocks + 1), np.float32), 1.0
    if percentiles:
        reaches = aligned_empty((count, size, rotation.REACHES))
        rank, work = lowest_rank(percentiles), rotation.new_work(blocks)
        share = rotation.negligible_share(rank)
    for place, (x, state) in enumerate(zip(pairs, states, strict=True)):
        sweeps.sweep(x, bank.table, bank.taps == 1, lead, share, history, state, tails)
        swept = (x, bank, lead, history, state, sampling.SUBDIVISION)
        peak_search.find_peaks(*swept, window, peaks[place])
        if percentiles:
            rotation.find_rotated_peaks(*swept, rank, work, reaches[place])
    if not percentiles:
        return peaks[..., :size], np.empty((count, 0, size))
    return peaks[..., :size], read_percentiles(reaches, percentiles).swapaxes(0, 1)


def response_peaks(
    records: Array,
    dt: float,
    periods: Sequence[float],
    dampings: Sequence[float],
    kind: str = "psa",
    interpolation: str = "sinc",
    percentiles: Sequence[float] = (),
) -> tuple[Array, Array]:
    """Spectra of records (record, component, time), with quiet before and after them.

    Returns the spectra (record, component, damping, period) and, for two components, the
    `percentiles` over all horizontal directions (record, percentile, damping, period).
    At a period of 0, PSA and SA are the PGA, and the other kinds are 0.
    """
    if min(periods) > 0:
        return _flexible_peaks(records, dt, periods, dampings, kind, interpolation, percentiles)
    pga = np.abs(records).max(axis=-1)
    turned_pga = rotated_peaks(records, percentiles) if percentiles else pga[:, :0]
    rigid = np.full((len(dampings), len(periods)), float(KINDS[kind].frequency_power == 0))
    spectra, rotated = np.multiply.outer(pga, rigid), np.multiply.outer(turned_pga, rigid)
    if places := np.flatnonzero(periods).tolist():
        flexible = [periods[place] for place in places]
        spectra[..., places], rotated[..., places] = _flexible_peaks(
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
    count, components, n = records.shape
    sinc = interpolation == "sinc"
    banks = design_banks(dt, tuple(periods), tuple(dampings), KINDS[kind].output, sinc)
    # A lightly damped oscillator near Nyquist remembers the sinc's precursor for longer.
    margin = 256 if min(dampings) < 0.02 else 64
    shape = (len(dampings), len(periods))
    spectra = np.empty((count, components, math.prod(shape)))
    rotated = np.empty((count, len(percentiles), math.prod(shape)))
    batch = min(_SAMPLES_AT_ONCE // (components * n) + 1, _RECORDS_AT_ONCE)
    batch += batch * components % 2
    for first in range(0, count, batch):
        part = slice(first, first + batch)
        used = len(records[part]) * components
        rows = np.empty((used, n), np.float32)
        scale = _to_unit_peak(records[part], rows.reshape(-1, components, n))
        signals = sampling.band_limited(rows, margin) if sinc else sampling.straight_lines(rows)
        if used % 2:  # a sweep takes two
            signals = np.vstack([signals, signals[-1]])
        for bank in banks:
            peaks, turned = _run_bank(
                bank, signals.reshape(-1, 2, signals.shape[1]), sinc, percentiles
            )
            peaks = peaks.reshape(-1, bank.members.size)[:used].reshape(scale.size, components, -1)
            spectra[part, :, bank.members] = peaks * scale
            if percentiles:
                rotated[part, :, bank.members] = turned * scale
    factor = (np.asarray(periods) / (2 * np.pi)) ** KINDS[kind].frequency_power
    return (
        spectra.reshape(count, components, *shape) * factor,
        rotated.reshape(count, len(percentiles), *shape) * factor,
    )
