"""Shortening a padded record to a window, so that it still starts and ends at rest.

The displacement is faded in and out, and differenced twice. So the record is unchanged between its
fades, and has no drift. A compact window is the shortest that keeps the response spectrum: it holds
the shaking, the filter's ringing and the fades. A tight window is one that a set length makes
shorter still, so that its fades are shortened too.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft

from simgm.compiled.jit import bare_kernel, kernel
from simgm.core.arrays import Array, cached_arrays
from simgm.core.bands import AnyEnvelope, BandEnvelopes
from simgm.synthesis.filter_plan import FilterPlan, low_passed

# These are our choices, tuned so that response spectra to 5 s move by under 2 %.
_SHORTEST_FADE_S = 0.25
_LONGEST_FADE_IN_S = 13.0
_LONGEST_FADE_OUT_S = 10.0
_BEYOND_FADE_SHARE = (
    1e-4  # the share of the filter's displacement response that may lie beyond a fade
)
_WITHIN_FADE_SHARE = 1e-2  # the share of its acceleration response that may lie within one
_LATE_PEAK_S = 4.0  # after a band's strong part, in which a long-period oscillator may still peak

# Shares of a tight record's length. Our choices: longer fades leave less room for the shaking.
_TIGHT_FADE = 0.12  # each fade of the displacement
_ENVELOPE_FADE = 0.2  # the fade of the envelope's tail
_STRONG_PART = 0.85  # in which 95 % of the energy must have arrived


class RecordWindow(NamedTuple):
    """The part of a padded record that is kept, as sample indices in order of time.

    The fade-in starts at `first`, and the fade-out ends at `last`, which is included.
    """

    first: int
    fade_in_end: int
    fade_out_start: int
    last: int

    @property
    def size(self) -> int:
        return self.last - self.first + 1


class Ringing(NamedTuple):
    """How far a filter spreads an impulse, s: strongly `before` and `after`, then within a fade."""

    before: float
    after: float
    fade_in: float
    fade_out: float


@bare_kernel
def _decay_lag(responses: Array, share: float) -> int:
    """Return the lag beyond which all `responses` (row, lag) have under `share` of their energy.

    Lags are circular: the second half of a row comes before time 0, and is not searched.
    """
    longest = 0
    for response in responses:
        energy = 0.0
        for value in response:
            energy += value * value
        lag, beyond = response.size // 2, 0.0
        while lag > longest:
            beyond += response[lag - 1] ** 2
            if beyond > share * energy:
                break
            lag -= 1
        longest = lag
    return longest


@bare_kernel
def _integrate(rows: Array) -> None:
    """Integrate periodic accelerations twice, in place, to displacements that are 0 midway."""
    for row in rows:
        velocity = mean = 0.0
        for k in range(row.size):
            velocity += row[k]
            row[k], mean = velocity, mean + velocity
        displacement, mean = 0.0, mean / row.size
        for k in range(row.size):
            displacement += row[k] - mean
            row[k] = displacement
        middle = row[row.size // 2]
        for k in range(row.size):
            row[k] -= middle


def ringing(plan: FilterPlan, fade_out_factor: float = 1.0) -> Ringing:
    """Return how long the plan's filter rings. `fade_out_factor` scales the longest fade-out."""
    gain, dt = low_passed(plan.gain, plan.ringing_stride), plan.dt * plan.ringing_stride
    has_repeated_row = np.array_equal(gain[:1], gain[1:2])  # h1 and h2 often share a filter
    responses = fft.irfft(gain[1:] if has_repeated_row else gain)
    share = _WITHIN_FADE_SHARE
    if plan.ringing_stride > 1:  # the share is of all the energy, with what the low pass removed
        share *= float((np.vecdot(plan.gain, plan.gain).real / np.vecdot(gain, gain).real).min())
    after = dt * _decay_lag(responses, share)
    _integrate(responses)
    needed = max(1.5 * dt * _decay_lag(responses, _BEYOND_FADE_SHARE), _SHORTEST_FADE_S)
    fade = min(needed, _LONGEST_FADE_IN_S)
    fade_out = min(needed, fade_out_factor * _LONGEST_FADE_OUT_S)
    if plan.pad == 0:  # a causal filter
        return Ringing(0.0, after, _SHORTEST_FADE_S, fade_out)
    return Ringing(after, after, fade, fade_out)


@cached_arrays
def _smooth_step(count: int) -> Array:
    """Return `count` values that rise from 0 to 1 with no jump in slope or curvature."""
    x = np.linspace(0, 1, count)
    return x - np.sin(2 * np.pi * x) / (2 * np.pi)


def fade_factors(window: RecordWindow, n: int) -> Array:
    """Return the factor on each of `n` samples of displacement."""
    factors = np.zeros(n)
    factors[window.fade_in_end : window.fade_out_start] = 1
    factors[window.first + 1 : window.fade_in_end + 1] = _smooth_step(
        window.fade_in_end - window.first
    )
    factors[window.fade_out_start : window.last] = _smooth_step(
        window.last - window.fade_out_start
    )[::-1]
    return factors


@kernel
def _fade(rows: Array, factors: Array, first: int, last: int, out: Array) -> None:
    """Integrate `rows` twice, multiply by `factors`, and write the second difference to `out`."""
    n = rows.shape[1]
    for row in range(rows.shape[0]):
        record, velocity, displacement = rows[row], 0.0, 0.0
        for sample in range(n):
            velocity += record[sample]
            displacement += velocity
        # A filtered record is periodic, and what wraps round gives it a little initial velocity.
        velocity, displacement, current, previous = record[0] - displacement / n, 0.0, 0.0, 0.0
        for sample in range(1, min(last + 2, n)):
            displacement += velocity  # centred, so that its second difference is the record
            velocity += record[sample]
            following = displacement * factors[sample]
            if sample > max(first, 1):
                out[row, sample - 1] = (following - current) - (current - previous)
            current, previous = following, current


def faded(records: Array, window: RecordWindow) -> Array:
    """Return accelerations (..., time) that are zero outside `window` and at rest at its ends."""
    n, result = records.shape[-1], np.zeros(records.shape, np.float32)
    rows = np.ascontiguousarray(records).reshape(-1, n)
    _fade(rows, fade_factors(window, n), window.first, window.last, result.reshape(-1, n))
    return result


def shaking_end(envelope: AnyEnvelope) -> float:
    """Return the time, s, after which shaking adds nothing to a peak and little to a duration."""
    t85, t93, t_end = (envelope.time_of_share(share) for share in (0.85, 0.93, 0.9995))
    last_peak = np.minimum(t_end, t93 + np.maximum(t93 - t85, _LATE_PEAK_S))
    return max(float(last_peak.max()), envelope.middle_band_time(0.995))


def _share_for_envelope(envelope: AnyEnvelope) -> float:
    """Return the envelope's share of a tight record. A zero-phase filter needs a lead before it."""
    return 1 if isinstance(envelope, BandEnvelopes) else 1 - _TIGHT_FADE


def min_length(envelope: AnyEnvelope) -> float:
    """Return the length, s, of the shortest record that holds 95 % of the energy near 3 Hz."""
    return min_length_around(envelope, envelope.middle_band_time())


def min_length_around(envelope: AnyEnvelope, seconds: float) -> float:
    """Return the length, s, of the shortest record that holds the envelope's first `seconds`."""
    return seconds / _STRONG_PART / _share_for_envelope(envelope)


def envelope_for_length(envelope: AnyEnvelope, seconds: float) -> AnyEnvelope:
    """Return the envelope for a record of `seconds`, with any tail that does not fit faded out.

    An envelope whose strong part does not fit is first compressed in time.
    """
    envelope = envelope.stretched(min(seconds / min_length(envelope), 1))
    end = seconds * _share_for_envelope(envelope)
    if shaking_end(envelope) < end - seconds * _TIGHT_FADE / 2:
        return envelope
    return envelope.faded_out(end, _ENVELOPE_FADE * end)


def compact_window(plan: FilterPlan, spread: Ringing, start: float, end: float) -> RecordWindow:
    """Return the shortest window that keeps the response to shaking from `start` to `end`.

    Both times are in seconds after the envelope starts.
    """

    def samples(seconds: float) -> int:
        return round(seconds / plan.dt)

    shortest = max(samples(_SHORTEST_FADE_S), 3)
    fade_in, fade_out = (max(samples(fade), shortest) for fade in (spread.fade_in, spread.fade_out))
    fade_in_end = max(plan.pad + samples(start - spread.before), shortest)
    last = min(plan.pad + samples(end + spread.after) + fade_out, plan.n_samples - 1)
    fade_out_start = min(plan.pad + samples(end + spread.after), last - shortest)
    return RecordWindow(max(fade_in_end - fade_in, 0), fade_in_end, fade_out_start, last)


def resized_window(compact: RecordWindow, size: int, n: int, shaking: range) -> RecordWindow:
    """Return a window of `size` samples within `n`, by extending or shortening the `compact` one.

    It is shorter if the `n` samples run out, and the caller then adds zeros. A tight window keeps
    the samples of `shaking` in preference to the filter's ringing around them.
    """
    if size >= compact.size:
        first = max(compact.first - (size - compact.size) // 4, 0)
        last = min(first + size, n) - 1
        return RecordWindow(
            first, compact.fade_in_end, last - (compact.last - compact.fade_out_start), last
        )
    lead = max((size - len(shaking)) // 2, tight_fade(size))
    return tight_window(compact, max(shaking.start - lead, compact.first), size, n)


def tight_fade(size: int) -> int:
    """Return the samples in each fade of a tight window of `size` samples."""
    return max(round(_TIGHT_FADE * size), 3)


def tight_window(compact: RecordWindow, first: int, size: int, n: int) -> RecordWindow:
    """Return a window of `size` samples from `first`, within `n`, with fades shortened to fit."""
    tight, fade_out = tight_fade(size), compact.last - compact.fade_out_start
    fade_in_end = (
        max(compact.fade_in_end, first + tight) if first > compact.first else compact.fade_in_end
    )
    last = min(first + size, n) - 1
    fade_out = max(min(last - compact.fade_out_start, fade_out), tight)
    return RecordWindow(first, fade_in_end, last - fade_out, last)


def whole_steps(seconds: float, dt: float) -> int:
    """Return the fewest time steps that last `seconds`."""
    return math.ceil(seconds / dt - 1e-6)
