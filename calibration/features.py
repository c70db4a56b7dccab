"""What can be told from a record's shape, whatever its amplitude.

Records are read at 100 Hz, from 0.25 to 16 Hz. Durations, ratios and rates are given as logarithms,
and delays as shares of the horizontals' D5-95.
"""

from functools import lru_cache

import numpy as np
from scipy import fft

from simgm.core.arrays import Array
from simgm.measures.oscillator import response_peaks

DT = 0.01
EDGES_HZ = 0.25 * 2.0 ** np.arange(7)
RATIO_PERIODS = [0.1, 0.2, 0.5, 1.0, 2.0]
OCTAVES_HZ = 0.3 * 2.0 ** np.arange(6)
SHAPE_PERIODS = (0.08 * 2 ** (np.arange(21) / 4)).tolist()  # a quarter of an octave apart
SHARES = np.array([0.005, 0.05, 0.35, 0.5, 0.65, 0.75, 0.95, 0.99])
START, FIRST, EARLY, HALF, LATE, MOST, LAST, END = range(SHARES.size)

Features = dict[str, float]


@lru_cache(maxsize=1024)
def band_pass(n: int, dt: float, low: float, high: float) -> Array:
    """The gain of a fourth-order Butterworth filter, run forward and back."""
    f = np.maximum(fft.rfftfreq(n, dt), 1e-9)
    return (1 / (1 + ((f * f - low * high) / (f * (high - low))) ** 8)).astype(np.float32)


def prepared(record: Array, dt: float) -> Array:
    """`record` (component, time) in the band, at DT."""
    block = round(1 / dt) if abs(1 / dt - round(1 / dt)) < 1e-6 else 1
    n = block * fft.next_fast_len(int(record.shape[-1] + 8 / dt) // block + 1, real=True)
    spectra = fft.rfft(record.astype(np.float32), n) * band_pass(n, dt, *EDGES_HZ[[0, -1]])
    return fft.irfft(spectra, round(n * dt / DT))[:, : int(record.shape[-1] * dt / DT)]


def arrival_times(power: Array, step: float) -> Array:
    energy = np.cumsum(power, dtype=float)
    return step * np.interp(SHARES * energy[-1], energy, np.arange(energy.size))


def first_sample(record: Array) -> int:
    """Where the horizontals reach 5 % of their energy."""
    return round(arrival_times((record[:2] ** 2).sum(axis=0), 1.0)[FIRST])


def cut_like(twin: Array, before: int, size: int) -> Array:
    """`size` samples of a prepared twin, of which `before` precede its 5 % time."""
    start = first_sample(twin) - before
    return np.pad(twin, [(0, 0), (max(-start, 0), size)])[:, max(start, 0) :][:, :size]


def _between(values: Array, times: Array, first: int, last: int, step: float = DT) -> Array:
    return values[..., int(times[first] / step) : int(times[last] / step) + 4]


def _crossing_rate(values: Array) -> float:
    crossings = np.count_nonzero(np.diff(np.signbit(values))) / len(values)
    return np.log((crossings + 0.5) / (values.shape[-1] * DT))


def _kurtosis(power: Array) -> float:
    return np.log(np.mean((power**2).mean(axis=-1) / power.mean(axis=-1) ** 2))


def _band_powers(record: Array) -> list[tuple[Array, float]]:
    """Each octave's squared envelope (component, time), with its step."""
    n = 16 * fft.next_fast_len((record.shape[-1] + 1600) // 16, real=True)
    spectra, found = fft.rfft(record, n), []
    for low, stride in zip(EDGES_HZ[:-1], (16, 16, 16, 8, 4, 2), strict=True):
        size = n // stride
        analytic = fft.ifft((spectra * band_pass(n, DT, low, 2 * low))[:, :size], size)
        found.append((np.abs(analytic[:, : record.shape[-1] // stride]) ** 2, stride * DT))
    return found


def _shape(rows: Array, bands: list[tuple[Array, float]], clock: Array) -> Features:
    """Of the horizontals or the vertical. `clock` is the horizontals' arrival times."""
    power, duration = rows**2, clock[LAST] - clock[FIRST]
    times = arrival_times(power.sum(axis=0), DT)
    own = times[LAST] - times[FIRST]
    strong = _between(power, times, FIRST, LAST)
    found = {
        "D5-95": np.log(own),
        "D5-75": np.log(times[MOST] - times[FIRST]),
        "D5-75 share": np.log((times[MOST] - times[FIRST]) / own),
        "D5-35 share": np.log((times[EARLY] - times[FIRST] + DT) / own),
        "lead": np.log((times[FIRST] - times[START] + DT) / own),
        "tail": np.log((times[END] - times[LAST] + DT) / own),
        "kurtosis": _kurtosis(strong),
        "kurtosis to 75 %": _kurtosis(_between(power, times, FIRST, MOST)),
        "peak factor": np.log(strong.max(axis=-1) / strong.mean(axis=-1)).mean() / 2,
        "peak time": (power.sum(axis=0).argmax() * DT - times[FIRST]) / own,
        "late crossings": _crossing_rate(_between(rows, times, LATE, LAST))
        - _crossing_rate(_between(rows, times, FIRST, EARLY)),
        "crossing rate": _crossing_rate(_between(rows, times, FIRST, LAST)),
    }
    for low, (band, step) in zip(EDGES_HZ, bands, strict=False):
        at = arrival_times(band.sum(axis=0), step)
        found[f"{low:g} Hz duration"] = np.log((at[LAST] - at[FIRST]) / own)
        found[f"{low:g} Hz D5-75"] = np.log((at[MOST] - at[FIRST]) / (at[LAST] - at[FIRST]))
        found[f"{low:g} Hz delay"] = (at[HALF] - clock[HALF]) / duration
        found[f"{low:g} Hz onset"] = (at[FIRST] - clock[FIRST]) / duration
        found[f"{low:g} Hz kurtosis"] = _kurtosis(_between(band, at, FIRST, LAST, step))
    return found


def _likeness(first: Array, second: Array) -> float:
    return first @ second / np.sqrt((first @ first) * (second @ second))


def _smoothed(power: Array) -> Array:
    """Amplitude in steps of 0.32 s."""
    return np.sqrt(power[..., : power.shape[-1] // 32 * 32].reshape(len(power), -1, 32).sum(-1))


def features(record: Array, ratios: bool = True) -> Features:
    """Of a prepared record (h1, h2 and perhaps v). The vertical's names start with "v "."""
    pair, bands = record[:2], _band_powers(record)
    clock = arrival_times((pair**2).sum(axis=0), DT)
    found = _shape(pair, [(power[:2], step) for power, step in bands], clock)
    each = [np.ptp(arrival_times(row**2, DT)[[FIRST, LAST]]) for row in pair]
    axes = np.linalg.eigvalsh(pair @ pair.T)
    smooth = _smoothed(record**2)
    found["unlike durations"] = abs(np.log(each[0] / each[1]))
    found["unlike envelopes"] = np.log(1 - _likeness(smooth[0], smooth[1]))
    found["principal axes"] = np.log(axes[1] / axes[0]) / 2
    if len(record) == 2:
        return found
    vertical = _shape(record[2:], [(power[2:], step) for power, step in bands], clock)
    energy = np.cumsum(record[2] ** 2, dtype=float)
    vertical["D5-95"] -= found["D5-95"]
    vertical["D5-75"] -= found["D5-75"]
    vertical["crossing rate"] -= found["crossing rate"]
    vertical["early energy"] = np.log(energy[round(clock[FIRST] / DT)] / energy[-1] + 1e-3)
    vertical["delay"] = (arrival_times(record[2] ** 2, DT) - clock)[HALF] / np.exp(found["D5-95"])
    vertical["unlike envelopes"] = np.log(1 - _likeness(smooth[:2].sum(axis=0), smooth[2]))
    if ratios:
        logs = np.log(response_peaks(record[None], DT, RATIO_PERIODS, [0.05])[0][0, :, 0])
        for period, ratio in zip(RATIO_PERIODS, logs[2] - logs[:2].mean(axis=0), strict=True):
            vertical[f"over h at {period:g} s"] = ratio
    return found | {f"v {name}": value for name, value in vertical.items()}


def _octave_signals(pair: Array) -> list[Array]:
    """Each octave's analytic signal (component, time), from 0.3 to 15 Hz, at one time step."""
    n = 4 * fft.next_fast_len((pair.shape[-1] + 1600) // 4, real=True)
    spectra, size = fft.rfft(pair, n), n // 4
    gains = (band_pass(n, DT, low, min(2 * low, 15.0)) for low in OCTAVES_HZ)
    return [fft.ifft((spectra * gain)[:, :size], size)[:, : pair.shape[-1] // 4] for gain in gains]


def _polarisation(signal: Array) -> Features:
    """From the Stokes parameters of an analytic pair, over its whole length."""
    (first, cross), (_, second) = signal @ signal.conj().T
    total = (first + second).real
    return {
        "imbalance": np.sqrt(abs((first - second).real) / total),
        "correlation": np.sqrt(abs(2 * cross.real) / total),
        "linearity": np.hypot((first - second).real, 2 * cross.real) / total,
        "rotation": np.sqrt(abs(2 * cross.imag) / total),
    }


def polarisation_and_phase(record: Array) -> Features:
    """Of the horizontals of a prepared record: their orbit, group delay and spectral shape."""
    pair, found = record[:2], {}
    clock = arrival_times((pair**2).sum(axis=0), DT)
    strong, duration = _between(pair, clock, FIRST, LAST), clock[LAST] - clock[FIRST]
    whole = _polarisation(pair.astype(complex))
    found |= {f"whole {name}": whole[name] for name in ("imbalance", "correlation", "linearity")}
    peaks = np.abs(strong).max(axis=-1)
    found["unlike peaks"] = np.sqrt(abs(np.log(peaks[0] / peaks[1])))
    signals = _octave_signals(pair)
    powers = [(np.abs(signal) ** 2).sum(axis=0) for signal in signals]
    times = (4 * DT * np.arange(powers[0].size) - clock[HALF]) / duration
    for low, signal, power, lower in zip(
        OCTAVES_HZ, signals, powers, [None, *powers], strict=False
    ):
        found |= {f"{low:g} Hz {name}": value for name, value in _polarisation(signal).items()}
        # Weighted by energy, the group delay has the moments of the band's power in time.
        lags = times - np.average(times, weights=power)
        spread = np.sqrt(np.average(lags**2, weights=power))
        found[f"{low:g} Hz group delay's spread"] = np.log(spread)
        found[f"{low:g} Hz group delay's skew"] = np.arcsinh(
            np.average(lags**3, weights=power) / spread**3
        )
        if lower is not None:
            likeness = np.corrcoef(np.sqrt([power, lower]))[0, 1]
            found[f"{low:g} Hz likeness to the octave below"] = np.arctanh(likeness)
    logs = np.log(response_peaks(pair[None], DT, SHAPE_PERIODS, [0.05])[0][0, :, 0])
    jags = logs[:, 1:-1] - (logs[:, :-2] + logs[:, 2:]) / 2
    for name, part in zip(("short", "middle", "long"), np.array_split(jags, 3, 1), strict=True):
        found[f"jaggedness at {name} periods"] = np.log(np.sqrt(np.mean(part**2)))
    octaves = logs.mean(axis=0)[::4]
    for period, step in zip(SHAPE_PERIODS[::4], np.diff(octaves), strict=False):
        found[f"spectrum's slope from {period:.2g} s"] = step
    found["spectrum's peak over PGA"] = (logs.max(axis=-1) - np.log(peaks)).mean()
    return found
