"""What a pair of horizontal records does to simple structures.

A recording and its twin are read at 100 Hz through the same band-pass, and the twin is cut to the
recording's length. A response counts only if the recording is usable at twice its period.
"""

import math
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import fft

from calibration import data
from calibration.features import DT, cut_like, first_sample
from simgm.compiled.jit import kernel
from simgm.core.arrays import Array
from simgm.core.units import STANDARD_GRAVITY
from simgm.measures.collapse import collapse_capacities
from simgm.measures.collapse_oscillator import CollapseOscillator
from simgm.measures.ground import integrate
from simgm.measures.inelastic import constant_strength_response
from simgm.measures.oscillator import response_peaks, rotated_peaks
from simgm.measures.sliding import sliding_displacements

PERIODS = [0.2, 0.5, 0.6, 1.0, 3.0, 5.0, 10.0]
_MARGINS = np.array([-200, 300])  # samples round the shaking, in which structures are followed
# The longest period, s, that must be usable for a response to count.
NEEDS_S = {
    "PGD": data.PGD_USABLE_S,
    **{f"PSA at {period} s": period for period in (1, 3, 5, 10)},
    "inelastic ratio, 0.5 s": 1,
    "hysteretic energy": 1,
    "collapse capacity": 2,
    "drift, 4 storeys": 1.2,
    "drift, 20 storeys": 6,
    "isolator": 6,
}


def processed(record: Array, dt: float, row: Any, is_twin: bool = False) -> Array:
    """Return the horizontals at DT, in the usable band of the recording in `row` of the index.

    A twin also gets the high-pass that the recording had when it was published.
    """
    block = round(1 / dt) if abs(1 / dt - round(1 / dt)) < 1e-6 else 1
    n = block * fft.next_fast_len(int(record.shape[-1] + 40 / dt) // block + 1, real=True)
    f, usable = np.maximum(fft.rfftfreq(n, dt), 1e-3), np.nan_to_num(row.lowest_usable_hz)
    low, high = max(usable, 0.04), np.fmin(row.lowpass_hz or np.nan, 25.0)
    gain = 1 / (1 + (low / f) ** 12) / (1 + (f / high) ** 12)
    gain /= np.sqrt(1 + (is_twin * usable / 1.25 / f) ** 10)
    size = round(n * dt / DT)
    whole = fft.irfft(fft.rfft(record[:2], n) * gain, size) * size / n
    # The filter spreads motion before the start, without which the displacement would drift.
    return np.roll(whole, round(15 / DT), axis=-1)


@kernel
def _peak_drift(record: Array, stiffness: Array, strength: Array, rest: Array) -> float:
    """Of a shear building with unit masses, by central differences at a quarter of DT."""
    softening, hardening, of_mass, of_stiffness = rest[0], rest[1], rest[2], rest[3]
    count, step, peak = stiffness.size, DT / 4, 0.0
    u, v, spring, shear = (
        np.zeros(count + 1),
        np.zeros(count + 1),
        np.zeros(count),
        np.zeros(count + 1),
    )
    for k in range(4 * record.size - 4):
        ground = record[k // 4] + (k % 4) / 4 * (record[k // 4 + 1] - record[k // 4])
        for i in range(count):
            drift, rate, limit = u[i + 1] - u[i], v[i + 1] - v[i], (1 - hardening) * strength[i]
            spring[i] = min(
                max(spring[i] + (1 - hardening) * stiffness[i] * rate * step, -limit), limit
            )
            shear[i] = spring[i] + stiffness[i] * (
                (hardening - softening) * drift + of_stiffness * rate
            )
            peak = max(peak, abs(drift))
        for i in range(count):
            v[i + 1] += step * (shear[i + 1] - shear[i] - ground - of_mass * v[i + 1])
            u[i + 1] += step * v[i + 1]
    return peak


def building_drift(record: Array, storeys: int, period: float, softening: float) -> float:
    """Return the peak storey drift over the roof's elastic one, for a record with PSA(period) = 1.

    The first mode is a straight line. The strength is a third of its elastic shears, with 5 %
    hardening, a P-delta coefficient of `softening`, and 3 % Rayleigh damping in modes 1 and 3.
    """
    omega, heights = 2 * math.pi / period, np.arange(1.0, storeys + 1)
    stiffness = omega**2 * heights[::-1].cumsum()[::-1]
    elastic_drift = heights.sum() / (heights**2).sum() / omega**2
    third = omega * math.sqrt(15)  # such a building's modes go as the root of n (2 n - 1)
    rayleigh = 0.06 / (omega + third) * np.array([omega * third, 1])
    rest = np.array([softening, 0.05, *rayleigh])
    return _peak_drift(record, stiffness, stiffness * elastic_drift / 3, rest) / elastic_drift


@kernel
def isolator_displacement(pair: Array) -> float:
    """Of a bearing that yields in a circle: Qd 0.06 W, 3 s after yield, and yield at 15 mm."""
    strength, stiffness = 0.06 * STANDARD_GRAVITY, (2 * math.pi / 3) ** 2
    x, y, vx, vy, fx, fy, peak = 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
    for k in range(pair.shape[1]):
        vx, vy = (
            vx - DT * (pair[0, k] + fx + stiffness * x),
            vy - DT * (pair[1, k] + fy + stiffness * y),
        )
        x, y = x + DT * vx, y + DT * vy
        fx, fy = fx + strength / 0.015 * DT * vx, fy + strength / 0.015 * DT * vy
        excess = max(math.hypot(fx, fy) / strength, 1.0)
        fx, fy, peak = fx / excess, fy / excess, max(peak, math.hypot(x, y))
    return peak


def equivalent_cycles(record: Array) -> float:
    """Half the sum of (peak / 0.65 PGA)^(1 / 0.34) over half-cycles."""
    starts = np.append(0, np.flatnonzero(np.diff(np.signbit(record))) + 1)
    peaks = np.maximum.reduceat(np.abs(record), starts)
    return 0.5 * ((peaks / (0.65 * peaks.max())) ** (1 / 0.34)).sum()


def _of_component(record: Array, psa: dict[float, float]) -> dict[str, float]:
    found = {}
    for period in (0.2, 0.5):
        strength, elastic = np.array([psa[period] / 4]), psa[period] * (period / 2 / np.pi) ** 2
        response = constant_strength_response(
            record, strength, DT, np.array([period]), [0.05], 0.0, True
        )
        found[f"inelastic ratio, {period:g} s"] = response["displacement"].item() / elastic
    found["hysteretic energy"] = response["hysteretic_energy"].item() / (psa[0.5] * elastic)
    scaled = 0.5 * STANDARD_GRAVITY / np.abs(record).max() * record
    return found | {
        "collapse capacity": collapse_capacities(
            record, DT, np.ones(1), [0.05], "sinc", CollapseOscillator()
        ).item(),
        "drift, 4 storeys": building_drift(record / psa[0.6], 4, 0.6, 0.02),
        "drift, 20 storeys": building_drift(record / psa[3.0], 20, 3.0, 0.04),
        "sliding": sliding_displacements(scaled, DT, np.array([0.1 * STANDARD_GRAVITY])).item(),
        "cycles": equivalent_cycles(record),
    }


def responses(pair: Array, row: Any, components: int = 2) -> dict[str, float]:
    """Of a `processed` pair. Those of one component are geometric means over `components`."""
    each, rotated = response_peaks(pair[None], DT, PERIODS, [0.05], percentiles=[50, 100])
    rotd50, rotd100 = (dict(zip(PERIODS, values, strict=True)) for values in rotated[0, :, 0])
    velocity = integrate(pair, DT)
    pga, pgv, pgd = rotated_peaks(np.array([pair, velocity, integrate(velocity, DT)]), [50])[:, 0]
    energy, peaks = np.cumsum((pair**2).sum(axis=0)), np.abs(pair).max(axis=-1)
    found = {
        "PGA": pga,
        "PGV over PGA": pgv / pga,
        "PGD": pgd,
        **{f"PSA at {period:g} s": rotd50[period] for period in (0.2, 1.0, 3.0, 5.0, 10.0)},
        "Arias intensity": np.pi / 4 / STANDARD_GRAVITY * energy[-1] * DT,
        "D5-75": DT * np.ptp(np.searchsorted(energy, np.array([0.05, 0.75]) * energy[-1])),
        "RotD100 over RotD50, 1 s": rotd100[1.0] / rotd50[1.0],
        "correlation of h1 and h2": abs(np.corrcoef(pair)[0, 1]),
        "scatter between their PGAs": abs(np.log(peaks[0] / peaks[1])),
    }
    first, last = np.searchsorted(energy, np.array([1e-4, 0.998]) * energy[-1]) + _MARGINS
    alone = [
        _of_component(record[max(first, 0) : last], dict(zip(PERIODS, psa.tolist(), strict=True)))
        for record, psa in zip(pair[:components], each[0, :, 0], strict=False)
    ]
    found |= {name: np.prod([one[name] for one in alone]) ** (1 / components) for name in alone[0]}
    found["isolator"] = isolator_displacement(0.2 * STANDARD_GRAVITY / rotd50[3.0] * pair)
    usable_s = 1 / max(np.nan_to_num(row.lowest_usable_hz), 0.04)
    return {k: value if NEEDS_S.get(k, 0) <= usable_s else np.nan for k, value in found.items()}


class Recordings:
    """The `responses` of the recordings in `table`, and what makes a twin comparable with each."""

    def __init__(self, folder: Path, table: pd.DataFrame) -> None:
        self._rows, self._cuts_s, found = list(table.itertuples()), [], []
        for row in self._rows:
            record, dt = data.waveform(folder, row.record_id)
            self._cuts_s.append(dt * np.array([first_sample(record), record.shape[-1]]))
            found.append(responses(processed(record, dt, row), row))
        self.responses = pd.DataFrame(found)

    def twin(self, index: int, twin: Array, dt: float) -> Array:
        """Return `twin`, cut to the length of the recording at `index` and processed like it."""
        before, size = np.round(self._cuts_s[index] / dt).astype(int)
        return processed(cut_like(twin[:2], before, size), dt, self._rows[index], is_twin=True)
