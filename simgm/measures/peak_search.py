"""An oscillator's peak after a sweep: its likeliest blocks are run again, and searched finely."""

import math
from typing import Any

import numpy as np

from simgm.compiled.jit import bare_kernel, inlined
from simgm.compiled.simd import (
    WIDTH,
    aligned_empty,
    fill,
    first_lane,
    lanes_above,
    largest,
    load,
    max_abs,
    repeat,
    store,
)
from simgm.core.arrays import Array
from simgm.measures.sweeps import BEND, BLOCK, FIRST_TAP, FRICTION, LANES, PEAK, STEPS, STIFFNESS

REACH = 4  # samples each side that an interpolated value reads
PHASES = WIDTH  # interpolated values a step
TOLERANCE = 5e-4  # share of a peak that may stay hidden between the points searched
WINDOW = BLOCK + 2 * STEPS  # samples that are run again for one block
# A peak rises above its nearest sample by 1/8 of the second difference if smooth, and by 0.21 of
# it at four samples a cycle.
RISE_PER_BEND = 0.22

WINDOW_ROOM = WINDOW + WIDTH

# A row of `answers`: zeros, then the response to an impulse, then that to a starting u.
_IMPULSE, _FROM_U = WIDTH, 2 * WIDTH


def replay_answers(table: Array, count: int) -> Array:
    """What `replay` needs to know of each oscillator: its first WIDTH steps."""
    stiffness = table[STIFFNESS : STIFFNESS + count].astype(float)
    kept = 1 - table[FRICTION : FRICTION + count].astype(float)
    answers = aligned_empty((count, 3 * WIDTH))
    u, v, total = np.ones(count), np.ones(count), np.zeros(count)
    for step in range(WIDTH):
        total += u
        answers[:, step], answers[:, _IMPULSE + step] = 0, u
        answers[:, _FROM_U + step] = 1 - stiffness * total
        v = kept * v - stiffness * u
        u += v
    return answers


@inlined
def replay(x: Array, bank: Any, history: Array, block: int, j: int, window: Array) -> None:
    """The samples of oscillator `j` from the start of `block`, WIDTH at a time by convolution."""
    # The forces wait in the places of the samples that they make.
    for step in range(0, WINDOW, WIDTH):
        forces = fill(0)
        for tap in range(bank.taps):
            weight = repeat(bank.table, FIRST_TAP + tap * LANES + j)
            forces = forces + weight * load(x, block * BLOCK + step + tap)
        store(window, step + 1, forces)
    window[0], v = history[block, 0, j], history[block, 1, j]
    answers, kept = bank.answers[j], np.float32(1) - bank.table[FRICTION + j]
    for step in range(0, WINDOW, WIDTH):
        even, odd = fill(0), fill(0)
        for k in range(0, WIDTH, 2):
            even = even + load(answers, _IMPULSE - k) * repeat(window, step + k + 1)
            odd = odd + load(answers, _IMPULSE - k - 1) * repeat(window, step + k + 2)
        free = load(answers, _FROM_U) * repeat(window, step) + load(answers, _IMPULSE) * fill(
            kept * v
        )
        store(window, step + 1, even + odd + free)
        v = window[step + WIDTH] - window[step + WIDTH - 1]


@inlined
def free_vibration(history: Array, poles: Array, j: int, least: float, window: Array) -> bool:
    """Half a cycle of the motion after the last block, unless it stays under `least`.

    Later half cycles repeat it, smaller. Short periods have finished theirs within the blocks.
    """
    decay, turn = poles[0, j], poles[1, j]
    rate = math.sqrt(decay * decay + turn * turn)
    if turn == 0 or rate > 0.2:
        return False
    u, v = np.float64(history[-1, 0, j]), np.float64(history[-1, 1, j])
    if abs(u) + 1.1 * (abs(v) + (decay + turn * turn) * abs(u)) / turn <= least:
        return False  # as it mostly does; this bound needs no sines
    sine_part = (u * math.cos(turn) - (u - v) * math.exp(-decay)) / math.sin(turn)
    if math.hypot(u, sine_part) <= least:
        return False
    spacing = min(math.pi / turn, 4 / rate) / (WINDOW - 1)
    shrink = math.exp(-decay * spacing)
    cos, sin = shrink * math.cos(turn * spacing), shrink * math.sin(turn * spacing)
    for step in range(WINDOW):
        window[step] = u
        u, sine_part = u * cos + sine_part * sin, sine_part * cos - u * sin
    return True


@inlined
def subdivide(window: Array, step: int, weights: Array) -> Any:
    """The signal at PHASES even places from `step` up to the next."""
    between = fill(0)
    for k in range(2 * REACH):
        between = between + load(weights, k * PHASES) * repeat(window, step + 1 - REACH + k)
    return between


@inlined
def _refined_peak(window: Array, weights: Array, peak: float, rise: float) -> float:
    """`peak`, or more if a block holds more between its samples."""
    for first in range(STEPS, STEPS + BLOCK, WIDTH):
        high = lanes_above(max_abs(fill(0), load(window, first)), peak - rise)
        beside = high | high << 1
        while beside:
            between = subdivide(window, first - 1 + first_lane(beside), weights)
            peak = largest(max_abs(fill(peak), between))
            beside &= beside - 1
    return peak


@bare_kernel
def find_peaks(
    x: Array,
    bank: Any,
    lead: int,
    history: Array,
    state: Array,
    weights: Array,
    window: Array,
    peaks: Array,
) -> None:
    """Each signal's and oscillator's peak: between the samples too if there is a `lead`."""
    lanes = history.shape[3]
    for c in range(2):
        found, bends = peaks[c], state[c, BEND]
        for group in range(0, lanes, WIDTH):
            sampled, rises = load(state[c, PEAK], group), fill(RISE_PER_BEND) * load(bends, group)
            store(found, group, sampled)
            curved = lanes_above(rises - fill(TOLERANCE) * sampled, 0) if lead else 0
            for block in range(history.shape[1] - 1 if curved else 0):
                most = load(history[c], (3 * block + 2) * lanes + group) + rises
                likely = curved & lanes_above(most - load(found, group), 0)
                while likely:
                    j = group + first_lane(likely)
                    replay(x[c], bank, history[c], block, j, window)
                    found[j] = _refined_peak(
                        window, weights, found[j], np.float32(RISE_PER_BEND) * bends[j]
                    )
                    likely &= likely - 1
        for j in range(bank.poles.shape[1]):
            if free_vibration(history[c], bank.poles, j, found[j], window):
                for step in range(WINDOW):
                    found[j] = max(found[j], abs(window[step]))
