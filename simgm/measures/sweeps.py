"""The first pass of a response spectrum: step many linear oscillators through a signal.

Every oscillator is one recurrence, in a form that stays accurate in float32:

    second_diff = sum(taps * input) - stiffness * u - friction * v
    v += second_diff
    u += v

Here u is the response, v its change in one step, and the taps are a short FIR filter on the ground
motion. `banks.py` designs the coefficients. Oscillators run side by side, one in each lane of a
SIMD vector, and `lane` below is the index of a vector's first oscillator. `c` is the index of
the signal, of which there are one or two.

A sweep keeps, for each block of steps, only the starting state and the largest |u|. The few blocks
that can hold a peak are run again by `peak_search.py`. Each step waits for the one before it, so
the vectors and signals take a few steps by turns, which the processor overlaps. A vector is dropped
once a strict bound shows that the rest of the signals is too weak to matter.
"""

import math
from typing import Any

from simgm.compiled.jit import bare_kernel, inlined
from simgm.compiled.simd import (
    WIDTH,
    fill,
    lanes_above,
    load,
    load_scalar,
    max_abs,
    max_of_lanes,
    store,
    sum_of_lanes,
)
from simgm.core.arrays import Array

# These four sizes are our choices. Larger blocks need less memory, and take longer to run again.
LANES = 128  # maximum number of oscillators in one sweep
TAPS = 8  # maximum number of input samples that one step reads
STEPS = 8  # steps taken while the state stays in registers
BLOCK = 64  # steps between saved states

# Offsets of the rows in a bank's flat table.
STIFFNESS, FRICTION, FIRST_TAP = 0, LANES, 2 * LANES
# These rows bound the future response. A free vibration has the amplitude
# hypot(u, SINE_OF_U * u + SINE_OF_V * v), and MAX_GAIN is the largest response to an input of
# unit energy.
SINE_OF_U, SINE_OF_V, MAX_GAIN = (FIRST_TAP + (TAPS + row) * LANES for row in range(3))
TABLE_SIZE = MAX_GAIN + LANES

# The rows of a signal's state: u and v, the largest |u| of the current block, and the largest |u|
# and |second_diff| so far.
U, V, BLOCK_PEAK, PEAK, MAX_SECOND_DIFF = range(5)
STATE_ROWS = 5

# Steps between tests for stopping early. Our choice: fewer tests cost less, but stop later.
_STOP_TEST_STEPS = 4 * BLOCK
# The largest ratio of a peak between samples to the samples beside it, with a margin. At four
# samples a cycle it is 1 / cos(45 degrees) = 1.41. Long periods are sampled more finely.
_OVERSHOOT, _LONG_PERIOD_OVERSHOOT = 1.45, 1.12


@inlined
def _get(state: Array, row: int, lane: int) -> Any:
    return load(state, row * LANES + lane)


@inlined
def _put(state: Array, row: int, lane: int, values: Any) -> None:
    store(state, row * LANES + lane, values)


@inlined
def _save_history(history: Array, state: Array, start: int, lead: int, lane: int, v: Any) -> None:
    """Save in `history` a block's starting state, or its peak, if either is due at step `start`."""
    block, offset, lanes = start // BLOCK, start % BLOCK, history.shape[2]
    if offset == 0:
        store(history, 3 * block * lanes + lane, _get(state, U, lane))
        store(history, (3 * block + 1) * lanes + lane, v)
    if offset == lead and block > 0:
        peak = _get(state, BLOCK_PEAK, lane)
        store(history, (3 * block - 1) * lanes + lane, peak)
        _put(state, PEAK, lane, max_abs(_get(state, PEAK, lane), peak))
        _put(state, BLOCK_PEAK, lane, fill(0))


@inlined
def _find_energy_left(signals: Array, energy_left: Array) -> None:
    """Fill `energy_left` (signal, block) with the root sum of squares from each block on."""
    for c in range(len(signals)):
        energy = 1e-30
        end = signals.shape[1] - signals.shape[1] % WIDTH  # only zeros lie beyond
        for block in range(energy_left.shape[1] - 1, -1, -1):
            squares = fill(0)
            for step in range(block * BLOCK, end, WIDTH):
                squares = squares + load(signals[c], step) * load(signals[c], step)
            energy, end = energy + sum_of_lanes(squares), min(end, block * BLOCK)
            energy_left[c, block] = math.sqrt(energy)


@inlined
def _is_active(active: int, lane: int) -> bool:
    return active & (1 << lane // WIDTH) != 0


@inlined
def _drop_finished(
    table: Array,
    history: Array,
    state: Array,
    energy_left: Array,
    block: int,
    peak_fraction: float,
    long_period: bool,
    active: int,
) -> int:
    """Return the mask `active` without the vectors whose future response cannot matter.

    The future response is at most the free vibration's amplitude plus the largest response to the
    input that remains. A vector is dropped if, in every lane and signal, that sum is within
    `peak_fraction` of the peak so far. Its later history is then set to zero.
    """
    lanes = history.shape[3]
    for lane in range(0, lanes, WIDTH):
        may_exceed = 0
        for c in range(len(state)):
            u, v = _get(state[c], U, lane), _get(state[c], V, lane)
            v = v * load(table, STIFFNESS + lane) if long_period else v
            sine = load(table, SINE_OF_U + lane) * u + load(table, SINE_OF_V + lane) * v
            forced = load(table, MAX_GAIN + lane) * fill(energy_left[c, block])
            headroom = fill(peak_fraction) * _get(state[c], PEAK, lane) - forced
            # The headroom is negative, or less than the free vibration's amplitude.
            may_exceed |= lanes_above(fill(0) - headroom, 0)
            may_exceed |= lanes_above(u * u + sine * sine - headroom * headroom, 0)
        if _is_active(active, lane) and not may_exceed:
            active -= 1 << lane // WIDTH
            for c in range(len(state)):
                for row in range(3 * block + 2, 3 * history.shape[1]):
                    store(history[c], row * lanes + lane, fill(0))
    return active


@inlined
def _load_registers(state: Array, lane: int) -> Any:
    """Return the vectors that a step updates: u, v, the block's peak, the largest second_diff."""
    return (
        _get(state, U, lane),
        _get(state, V, lane),
        _get(state, BLOCK_PEAK, lane),
        _get(state, MAX_SECOND_DIFF, lane),
    )


@inlined
def _store_registers(state: Array, lane: int, registers: Any) -> None:
    _put(state, U, lane, registers[0])
    _put(state, V, lane, registers[1])
    _put(state, BLOCK_PEAK, lane, registers[2])
    _put(state, MAX_SECOND_DIFF, lane, registers[3])


@inlined
def _step(signal: Array, step: int, table: Array, lane: int, registers: Any) -> Any:
    """Advance a vector of oscillators by one step, and return their new `registers`."""
    u, v, peak, max_second_diff = registers
    force = load(table, FIRST_TAP + lane) * load_scalar(signal, step)
    for tap in range(1, TAPS):
        weight = load(table, FIRST_TAP + tap * LANES + lane)
        force = force + weight * load_scalar(signal, step + tap)
    second_diff = force - load(table, FRICTION + lane) * v - load(table, STIFFNESS + lane) * u
    v = v + second_diff
    return u + v, v, max_abs(peak, u), max_abs(max_second_diff, second_diff)


@inlined
def _long_period_step(signal: Array, step: int, table: Array, lane: int, registers: Any) -> Any:
    """Advance a vector of long-period oscillators by one step, and return their new `registers`.

    Their one tap equals their stiffness, so with w = v / stiffness in place of v a step takes three
    operations. The second difference is not computed.
    """
    u, w, peak, max_second_diff = registers
    w = (fill(1) - load(table, FRICTION + lane)) * w + load_scalar(signal, step) - u
    return u + load(table, STIFFNESS + lane) * w, w, max_abs(peak, u), max_second_diff


@inlined
def _bound_second_diffs(signal: Array, table: Array, state: Array, lanes: int) -> None:
    """Store an upper bound on the second difference, which long-period steps do not track."""
    input_peak = fill(0)
    for start in range(0, signal.size - WIDTH + 1, WIDTH):
        input_peak = max_abs(input_peak, load(signal, start))
    for lane in range(lanes):
        undamped = table[STIFFNESS + lane] * (max_of_lanes(input_peak) + state[PEAK, lane])
        max_v = math.sqrt(2 * state[PEAK, lane] * undamped)
        state[MAX_SECOND_DIFF, lane] = undamped + table[FRICTION + lane] * max_v


@inlined
def _correct_friction(table: Array, state: Array, lane: int) -> Any:
    """Correct w for the rounding of 1 - friction in long-period steps, and return v.

    This is called twice a block, so each call corrects for BLOCK / 2 steps.
    """
    friction, w = load(table, FRICTION + lane), _get(state, V, lane)
    w = w - fill(BLOCK / 2) * (friction - (fill(1) - (fill(1) - friction))) * w
    _put(state, V, lane, w)
    return load(table, STIFFNESS + lane) * w


@bare_kernel
def sweep(
    signals: Array,
    table: Array,
    long_period: bool,
    lead: int,
    peak_fraction: float,
    history: Array,
    state: Array,
    energy_left: Array,
) -> None:
    """Run the oscillators of `table` through the signals, updating `state` and filling `history`.

    Parameters
    ----------
    signals : array (signal, step)
        One ground motion, or two.
    table : array (TABLE_SIZE)
        The recurrence's coefficients, in rows of LANES.
    long_period : bool
        Whether the oscillators start from rest and have one tap, equal to their stiffness.
    lead : int
        Steps (0 or STEPS) by which a block's state is saved before its samples begin. A lead leaves
        room to interpolate at the block's edge.
    peak_fraction : float
        Motion under this fraction of an oscillator's peak may be ignored.
    history : array (signal, block + 1, 3, lane)
        Receives u and v before step block * BLOCK, and the largest |u| of the BLOCK steps that
        begin `lead` later.
    state : array (signal, STATE_ROWS, LANES)
        The initial state. It receives the peaks at the samples.
    energy_left : array (signal, block + 1)
        Scratch.
    """
    blocks, lanes = history.shape[1] - 1, history.shape[3]
    active = (1 << lanes // WIDTH) - 1  # a bit for each vector
    peak_fraction /= _LONG_PERIOD_OVERSHOOT if long_period else _OVERSHOOT
    _find_energy_left(signals, energy_left)
    for start in range(0, blocks * BLOCK + STEPS + 1, STEPS):
        # History is due only in a block's first two groups of steps.
        for lane in range(0, lanes if start % BLOCK <= STEPS else 0, WIDTH):
            if _is_active(active, lane):
                for c in range(len(state)):
                    if long_period:
                        v = _correct_friction(table, state[c], lane)
                    else:
                        v = _get(state[c], V, lane)
                    _save_history(history[c], state[c], start, lead, lane, v)
        if start % _STOP_TEST_STEPS == lead:
            block = start // BLOCK
            active = _drop_finished(
                table, history, state, energy_left, block, peak_fraction, long_period, active
            )
        if not active:
            break
        for lane in range(0, lanes, WIDTH):
            if not _is_active(active, lane):
                continue
            for c in range(len(state)):
                registers = _load_registers(state[c], lane)
                if long_period:
                    for step in range(STEPS):
                        registers = _long_period_step(
                            signals[c], start + step, table, lane, registers
                        )
                else:
                    for step in range(STEPS):
                        registers = _step(signals[c], start + step, table, lane, registers)
                _store_registers(state[c], lane, registers)
    if long_period:
        for c in range(len(state)):
            _bound_second_diffs(signals[c], table, state[c], lanes)
