"""The second pass of a response spectrum: find each oscillator's peak between the samples.

The first pass (`sweeps.py`) leaves a `history` of each block of steps: the response u and its
change per step v at the block's start, and the block's largest |u|. A peak can rise above the
samples only by a fraction of the response's second difference, so few blocks can hold it. Those
blocks are run again ("replayed") into a short `window`, and interpolated beside their highest
samples. Last, the free vibration after the record is searched in closed form.

A `bank` holds the coefficients of the oscillators (`banks.Bank`), and `lane` is the index of one.
"""

import math
from typing import Any

import numpy as np

from simgm.compiled.jit import bare_kernel, inlined, subroutine
from simgm.compiled.simd import (
    WIDTH,
    aligned_empty,
    fill,
    first_lane,
    lanes_above,
    load,
    load_scalar,
    max_abs,
    max_of_lanes,
    store,
)
from simgm.core.arrays import Array
from simgm.measures.sweeps import (
    BLOCK,
    FIRST_TAP,
    FRICTION,
    LANES,
    MAX_SECOND_DIFF,
    PEAK,
    STEPS,
    STIFFNESS,
)

# Samples on each side that an interpolated value reads. The lead of STEPS must cover them.
HALF_STENCIL = 4
# Interpolated values in each step: one vector.
PHASES = WIDTH
# Fraction of a peak that may lie between the points searched. Our choice: accuracy against speed.
TOLERANCE = 5e-4
WINDOW = BLOCK + 2 * STEPS  # samples that are run again for one block
# A peak rises above its nearest sample by 1/8 of the second difference if smooth, and by 0.21 of
# it at four samples a cycle.
RISE_PER_SECOND_DIFF = 0.22

WINDOW_BUFFER_SIZE = WINDOW + WIDTH

# A row of `unit_responses`: zeros, then the response to an impulse, then that to a starting u.
_IMPULSE, _FROM_U = WIDTH, 2 * WIDTH
# Above this many radians a step, half a cycle is under 16 steps and ends within the padded record.
_MAX_FREE_RADIANS = 0.2


def unit_responses_of(table: Array, count: int) -> Array:
    """Return the first WIDTH steps of each oscillator's response to a unit impulse and a unit u.

    The result is (oscillator, 3 * WIDTH). `table` holds the recurrence's coefficients.
    """
    stiffness = table[STIFFNESS : STIFFNESS + count].astype(float)
    retention = 1 - table[FRICTION : FRICTION + count].astype(float)
    unit_responses = aligned_empty((count, 3 * WIDTH))
    u, v, sum_of_u = np.ones(count), np.ones(count), np.zeros(count)
    for step in range(WIDTH):
        sum_of_u += u
        unit_responses[:, step], unit_responses[:, _IMPULSE + step] = 0, u
        unit_responses[:, _FROM_U + step] = 1 - stiffness * sum_of_u
        v = retention * v - stiffness * u
        u += v
    return unit_responses


@subroutine
def replay(signal: Array, bank: Any, history: Array, block: int, lane: int, window: Array) -> None:
    """Fill `window` with one oscillator's response from the start of `block`.

    WIDTH samples are computed at once, as the convolution of the forces with the impulse response
    plus the free response to the state before them.
    """
    # Each force is stored where its sample of the response will overwrite it.
    for step in range(0, WINDOW, WIDTH):
        forces = fill(0)
        for tap in range(bank.taps):
            weight = load_scalar(bank.table, FIRST_TAP + tap * LANES + lane)
            forces = forces + weight * load(signal, block * BLOCK + step + tap)
        store(window, step + 1, forces)
    window[0], v = history[block, 0, lane], history[block, 1, lane]
    unit_responses = bank.unit_responses[lane]
    retention = np.float32(1) - bank.table[FRICTION + lane]
    for step in range(0, WINDOW, WIDTH):
        even, odd = fill(0), fill(0)  # two sums, so that neither waits for the other
        for k in range(0, WIDTH, 2):
            even = even + load(unit_responses, _IMPULSE - k) * load_scalar(window, step + k + 1)
            odd = odd + load(unit_responses, _IMPULSE - k - 1) * load_scalar(window, step + k + 2)
        from_u = load(unit_responses, _FROM_U) * load_scalar(window, step)
        free = from_u + load(unit_responses, _IMPULSE) * fill(retention * v)
        store(window, step + 1, even + odd + free)
        v = window[step + WIDTH] - window[step + WIDTH - 1]


@subroutine
def free_vibration(
    history: Array, poles: Array, lane: int, threshold: float, window: Array
) -> bool:
    """Fill `window` with up to half a cycle of the free vibration after the last block.

    Later half cycles are smaller. Returns False, and leaves `window` unchanged, if the amplitude is
    within `threshold` or the period is short enough for the half cycle to lie within the blocks.
    `poles` (2, oscillator) holds the decay and the phase angle of one step.
    """
    decay, angle = poles[0, lane], poles[1, lane]
    rate = math.sqrt(decay * decay + angle * angle)
    if angle == 0 or rate > _MAX_FREE_RADIANS:
        return False
    u, v = np.float64(history[-1, 0, lane]), np.float64(history[-1, 1, lane])
    if abs(u) + 1.1 * (abs(v) + (decay + angle * angle) * abs(u)) / angle <= threshold:
        return False  # the usual case, decided by a bound that needs no sines
    sine_part = (u * math.cos(angle) - (u - v) * math.exp(-decay)) / math.sin(angle)
    if math.hypot(u, sine_part) <= threshold:
        return False
    # Cover half a cycle, or less if heavy damping has ended the motion by then.
    spacing = min(math.pi / angle, 4 / rate) / (WINDOW - 1)
    shrink = math.exp(-decay * spacing)
    cos, sin = shrink * math.cos(angle * spacing), shrink * math.sin(angle * spacing)
    for step in range(WINDOW):
        window[step] = u
        u, sine_part = u * cos + sine_part * sin, sine_part * cos - u * sin
    return True


@inlined
def interpolate_step(window: Array, step: int, weights: Array) -> Any:
    """Return PHASES values of `window`, interpolated from `step` up to the next sample."""
    between = fill(0)
    for k in range(2 * HALF_STENCIL):
        neighbour = step + 1 - HALF_STENCIL + k
        between = between + load(weights, k * PHASES) * load_scalar(window, neighbour)
    return between


@inlined
def _refined_peak(window: Array, weights: Array, peak: float, rise: float) -> float:
    """Return the larger of `peak` and the interpolated peak of the block in `window`.

    Only the intervals on each side of a sample within `rise` of the peak are interpolated.
    """
    for first in range(STEPS, STEPS + BLOCK, WIDTH):
        high_samples = lanes_above(max_abs(fill(0), load(window, first)), peak - rise)
        intervals = high_samples | high_samples << 1
        while intervals:
            between = interpolate_step(window, first - 1 + first_lane(intervals), weights)
            peak = max_of_lanes(max_abs(fill(peak), between))
            intervals &= intervals - 1
    return peak


@bare_kernel
def find_peaks(
    signals: Array,
    bank: Any,
    lead: int,
    history: Array,
    state: Array,
    weights: Array,
    window: Array,
    peaks: Array,
) -> None:
    """Fill `peaks` (signal, lane) with each oscillator's largest |u|, after a sweep of `signals`.

    If `lead` is 0, nothing is interpolated between samples. `history` (signal, block + 1, 3,
    lane) and `state` come from the sweep, `weights` (neighbour, phase) interpolate between samples,
    and `window` is scratch.
    """
    lanes = history.shape[3]
    for c in range(len(signals)):
        best, second_diffs = peaks[c], state[c, MAX_SECOND_DIFF]
        for group in range(0, lanes, WIDTH):
            sampled = load(state[c, PEAK], group)
            rises = fill(RISE_PER_SECOND_DIFF) * load(second_diffs, group)
            store(best, group, sampled)
            # `needs_search` and `candidates` are masks, with a bit for each lane of the group.
            needs_search = lanes_above(rises - fill(TOLERANCE) * sampled, 0) if lead else 0
            for block in range(history.shape[1] - 1 if needs_search else 0):
                upper_bound = load(history[c], (3 * block + 2) * lanes + group) + rises
                candidates = needs_search & lanes_above(upper_bound - load(best, group), 0)
                while candidates:
                    lane = group + first_lane(candidates)
                    replay(signals[c], bank, history[c], block, lane, window)
                    rise = np.float32(RISE_PER_SECOND_DIFF) * second_diffs[lane]
                    best[lane] = _refined_peak(window, weights, best[lane], rise)
                    candidates &= candidates - 1
        for lane in range(bank.poles.shape[1]):
            if free_vibration(history[c], bank.poles, lane, np.float64(best[lane]), window):
                for step in range(WINDOW):
                    best[lane] = max(best[lane], abs(window[step]))
