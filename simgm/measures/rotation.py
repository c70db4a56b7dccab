"""The peak response of a horizontal pair in each of 180 directions, from which RotD is read.

The two responses trace an orbit in the plane. The peak in a direction is the largest projection of
any point of the orbit on it. A percentile needs only the peaks from some `rank`-th smallest up, and
a point nearer to the origin than that peak cannot change them. So the search keeps a `floor`, a
lower bound on that peak, and ignores all points inside it. Taking the farthest points first raises
the floor quickly, which rules out nearly all of the orbit. For a low rank, as of RotD0, the
floor stays low, so each stretch of the orbit is also tested against the peaks found so far.

Points are collected in a buffer, `points`, and projected on to `peaks` (direction).
`pair` holds the two responses over one block of steps, and a `mask` has one bit for each lane of a
SIMD vector. A sector is WIDTH neighbouring directions, and `sectors` has one bit for each. `bend`
is the orbit's largest second difference.
"""

import math
from typing import Any

import numpy as np

from simgm.compiled.jit import any_int, bare_kernel, inlined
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
from simgm.measures.peak_search import (
    PHASES,
    RISE_PER_SECOND_DIFF,
    TOLERANCE,
    WINDOW,
    WINDOW_BUFFER_SIZE,
    free_vibration,
    interpolate_step,
    replay,
)
from simgm.measures.sweeps import BLOCK, MAX_SECOND_DIFF, PEAK

ANGLES = 180  # directions in which a pair is projected, one a degree
PADDED_ANGLES = 192  # ANGLES rounded up to whole vectors; the last few are not read

_RADIANS = np.radians(np.arange(PADDED_ANGLES))
_COS, _SIN = np.cos(_RADIANS).astype(np.float32), np.sin(_RADIANS).astype(np.float32)
# By rank, the floor that a single point at radius 1 guarantees: its projections are |cos| of evenly
# spaced angles. One rank and 0.5 % are left as a margin.
_GUARANTEED_FLOOR = 0.995 * np.sin(np.pi / 2 * np.arange(-1, ANGLES - 1).clip(0) / ANGLES)
_SECTORS = PADDED_ANGLES // WIDTH
_ALL_SECTORS = 2**_SECTORS - 1
# Blocks are visited in rings, whose inner radius is this fraction of the outer. Our choice: thin
# rings run fewer blocks again, but update the floor more often.
_RING_RATIO = 0.85
# How far an orbit can stray from the chord of a block, or of WIDTH steps, per second difference.
_BLOCK_BULGE, _VECTOR_BULGE = BLOCK**2 / 8, WIDTH**2 / 8
_ALL_LANES = 2**WIDTH - 1
_BISECTIONS = 6  # bring the floor within 1/64 of its range; a low floor costs only time


def new_points() -> Array:
    """Return a buffer (coordinate, point) for the points that wait to be projected."""
    return np.empty((2, BLOCK), np.float32)


def negligible_fraction(rank: int) -> float:
    """Return the fraction of each component's peak under which motion lies inside the floor."""
    return float(_GUARANTEED_FLOOR[rank]) / math.sqrt(2)


def new_scratch(blocks: int) -> tuple[Array, ...]:
    """Return the scratch arrays of `find_rotated_peaks`, for a record of this many blocks."""
    windows, fine = aligned_empty((blocks, 2, WINDOW_BUFFER_SIZE)), aligned_empty((2, PHASES))
    radii, lowest = np.empty(blocks, np.float32), np.zeros(WIDTH, np.float32)
    return new_points(), windows, fine, radii, lowest, *np.empty((2, blocks), np.intp)


@inlined
def _square(value: float) -> float:
    return value * value  # each `**` would take a tenth of a second to compile


@inlined
def _projections(first: Any, second: Any, angle: int) -> Any:
    """Return the projections of the point (first, second) on WIDTH directions from `angle`."""
    return first * load(_COS, angle) + second * load(_SIN, angle)


@inlined
def _project(points: Array, count: int, sectors: int, peaks: Array) -> None:
    """Raise `peaks` in `sectors` to the largest projection of the first `count` points."""
    while sectors:
        angle, sectors = WIDTH * first_lane(sectors), sectors & (sectors - 1)
        largest = load(peaks, angle)
        for point in range(count):
            first, second = load_scalar(points[0], point), load_scalar(points[1], point)
            largest = max_abs(largest, _projections(first, second, angle))
        store(peaks, angle, largest)


@inlined
def _reached(ends: Any, margin: float, sectors: int, peaks: Array) -> int:
    """Return those of `sectors` in which a point within `margin` of a line can raise a peak.

    `ends` holds the two coordinates of one end of the line, then those of the other.
    """
    reached = 0
    while sectors:
        sector, sectors = first_lane(sectors), sectors & (sectors - 1)
        reach = max_abs(fill(0), _projections(fill(ends[0]), fill(ends[1]), WIDTH * sector))
        reach = max_abs(reach, _projections(fill(ends[2]), fill(ends[3]), WIDTH * sector))
        reached |= any_int(lanes_above(reach - load(peaks, WIDTH * sector), -margin) != 0) << sector
    return reached


@inlined
def _chord(pair: Array, start: int, steps: int) -> Any:
    return pair[0, start], pair[1, start], pair[0, start + steps], pair[1, start + steps]


@inlined
def _reached_by_block(
    history: Array, block: int, lane: int, lead: int, bend: float, sectors: int, peaks: Array
) -> int:
    """Return those of `sectors` in which a block may raise a peak, judged by its `history`."""
    # A slow orbit keeps near the chord between two blocks' starts, moved on by the lead.
    x, y = history[0, block, 0, lane], history[1, block, 0, lane]
    dx, dy = history[0, block + 1, 0, lane] - x, history[1, block + 1, 0, lane] - y
    start, end = np.float32((lead - 1) / BLOCK), np.float32(lead / BLOCK + 1)
    chord = (x + start * dx, y + start * dy, x + end * dx, y + end * dy)
    if bend * _BLOCK_BULGE < peaks[0]:
        sectors = _reached(chord, bend * _BLOCK_BULGE, sectors, peaks)
    # Any orbit keeps within the rectangle of its components' peaks.
    x, y = history[0, block, 2, lane], history[1, block, 2, lane]
    return _reached((x, y, x, -y), RISE_PER_SECOND_DIFF * bend, sectors, peaks)


@inlined
def _squared_radii(pair: Array, step: int) -> Any:
    first, second = load(pair[0], step), load(pair[1], step)
    return first * first + second * second


@inlined
def _gather(pair: Array, step: int, mask: int, points: Array, count: int) -> int:
    """Append to `points` the samples from `step` that `mask` selects, and return the new count."""
    while mask:
        index = step + first_lane(mask)
        points[0, count], points[1, count] = pair[0, index], pair[1, index]
        mask, count = mask & (mask - 1), count + 1
    return count


@inlined
def _stride_mask(stride: int) -> int:
    """Return a mask that selects every `stride`-th lane. `stride` is a power of two."""
    return _ALL_LANES // ((1 << min(stride, WIDTH)) - 1)


@inlined
def _raise_floor(peaks: Array, rank: int, floor: float, top: float) -> float:
    """Return a lower bound on the `rank`-th smallest of `peaks`, and raise lower peaks to it.

    The bound is found by bisecting from `floor` to `top`.
    """
    for _ in range(_BISECTIONS):
        middle, below = np.float32((floor + top) / 2), np.int32(0)
        for angle in range(ANGLES):
            below += np.int32(peaks[angle] < middle)
        if below <= rank:
            floor = float(middle)
        else:
            top = float(middle)
    for angle in range(0, PADDED_ANGLES, WIDTH):
        store(peaks, angle, max_abs(fill(floor), load(peaks, angle)))
    return floor


@inlined
def _gather_farthest(pair: Array, lead: int, stride: int, floor: float, points: Array) -> int:
    """Put in `points` a few of a block's points, which raise the floor nearly as far as all would.

    They are the farthest of each WIDTH samples, or evenly spaced ones if `stride` exceeds 1.
    Returns their count.
    """
    count = any_int(0)
    for step in range(lead, lead + BLOCK, max(stride, WIDTH)):
        squared = _squared_radii(pair, step)
        mask = 1 if stride > 1 else lanes_above(squared, 0.9999 * max_of_lanes(squared))
        count = _gather(pair, step, mask & lanes_above(squared, floor * floor), points, count)
    return count


@inlined
def _search_finely(
    pair: Array,
    lead: int,
    spacing: int,
    floor: float,
    bend: float,
    weights: Array,
    fine: Array,
    points: Array,
    sectors: int,
    peaks: Array,
) -> None:
    """Project those of a block's points that may raise `peaks` in `sectors`.

    Points are `spacing` / PHASES samples apart. If that is under one sample, they are interpolated
    with `weights` into `fine`.
    """
    stride, rise, zero = spacing // PHASES, RISE_PER_SECOND_DIFF * bend, any_int(0)
    for step in range(lead, lead + BLOCK, max(stride, WIDTH)):
        squared = _squared_radii(pair, step)
        if stride:
            mask = lanes_above(squared, floor * floor) & _stride_mask(stride)
            chord = _chord(pair, step, any_int(WIDTH))
            reached = _reached(chord, bend * _VECTOR_BULGE, sectors if mask else zero, peaks)
            if reached:
                _project(points, _gather(pair, step, mask, points, zero), reached, peaks)
            continue
        near = lanes_above(squared, _square(max(floor - rise, 0.0)))
        intervals = near | near << 1
        while intervals:
            start, intervals = step - 1 + first_lane(intervals), intervals & (intervals - 1)
            reached = _reached(_chord(pair, start, any_int(1)), rise, sectors, peaks)
            if reached:
                for c in range(2):
                    store(fine[c], 0, interpolate_step(pair[c], start, weights))
                mask = lanes_above(_squared_radii(fine, zero), floor * floor) & _stride_mask(
                    spacing
                )
                _project(points, _gather(fine, zero, mask, points, zero), reached, peaks)


@inlined
def _project_samples(pair: Array, size: int, floor: float, points: Array, peaks: Array) -> None:
    """Project each of the first `size` samples (whole vectors) that lies outside the floor."""
    for step in range(0, size, WIDTH):
        mask = lanes_above(_squared_radii(pair, step), floor * floor)
        count = _gather(pair, step, mask, points, any_int(0))
        _project(points, count, _ALL_SECTORS if count else 0, peaks)


@inlined
def _find_lowest(peaks: Array, lowest: Array) -> None:
    """Fill `lowest` with the smallest peak of each sector."""
    for sector in range(_SECTORS):
        lowest[sector] = -max_of_lanes(fill(0) - load(peaks, WIDTH * sector))


@bare_kernel
def find_rotated_peaks(
    signals: Array,
    bank: Any,
    lead: int,
    history: Array,
    state: Array,
    weights: Array,
    rank: int,
    scratch: Any,
    all_peaks: Array,
) -> None:
    """Fill `all_peaks` (oscillator, direction), correctly from the `rank`-th smallest peak up.

    `history` and `state` come from `sweeps.sweep` of the two `signals` through the oscillators of
    `bank`. If `lead` is 0, nothing is interpolated between samples. `weights` are the interpolation
    weights, and `scratch` comes from `new_scratch`.
    """
    points, windows, fine, radii, lowest, block_indices, block_sectors = scratch
    for lane in range(all_peaks.shape[0]):
        peaks = all_peaks[lane]
        peak = max(state[0, PEAK, lane], state[1, PEAK, lane])
        bend_1, bend_2 = state[0, MAX_SECOND_DIFF, lane], state[1, MAX_SECOND_DIFF, lane]
        bend = np.float64(math.sqrt(bend_1 * bend_1 + bend_2 * bend_2))
        rise = RISE_PER_SECOND_DIFF * bend  # how far the orbit can bulge beyond its samples
        # Points are taken this many phases apart: as far as the orbit's curvature allows.
        spacing = 1 if lead > 0 else PHASES
        while spacing < PHASES * BLOCK and rise * _square(2 * spacing / PHASES) <= TOLERANCE * peak:
            spacing *= 2
        if lead == 0:
            rise = np.float64(0)

        # 1. Bound each block's radius, and list the blocks that may lie outside the floor.
        floor = _GUARANTEED_FLOOR[rank] * peak
        for angle in range(PADDED_ANGLES):
            peaks[angle] = floor
        min_squared_radius, candidates = np.float32(_square(max(floor - rise, 0.0))), 0
        for block in range(history.shape[1] - 1):
            peak_1, peak_2 = history[0, block, 2, lane], history[1, block, 2, lane]
            radii[candidates], block_indices[candidates] = peak_1 * peak_1 + peak_2 * peak_2, block
            # The entry is overwritten unless it is counted. This avoids a branch.
            candidates += peak_1 * peak_1 + peak_2 * peak_2 > min_squared_radius
        top = 0.0
        for k in range(candidates):
            radii[k] = math.sqrt(radii[k]) + rise
            top = max(top, radii[k])

        # 2. Run blocks again, ring by ring inwards, until the rest lie inside the rising floor.
        visited, outer, inner = 0, np.inf, _RING_RATIO * top
        while outer > floor and top > 0:
            _find_lowest(peaks, lowest)
            for k in range(candidates):
                if not max(inner, floor) <= radii[k] < outer:
                    continue
                block = block_indices[k]
                sectors = lanes_above(fill(radii[k]) - load(lowest, 0), 0) & _ALL_SECTORS
                sectors = _reached_by_block(history, block, lane, lead, bend, sectors, peaks)
                if sectors:
                    pair, block_sectors[visited], visited = windows[visited], sectors, visited + 1
                    for c in range(2):
                        replay(signals[c], bank, history[c], block, lane, pair[c])
                    count = _gather_farthest(pair, lead, spacing // PHASES, floor, points)
                    _project(points, count, sectors, peaks)
            floor = _raise_floor(peaks, rank, floor, top)
            outer, inner = inner, (_RING_RATIO * inner if inner > 0.1 * top else 0.0)

        # 3. Search those blocks finely, now that the floor is high.
        for k in range(visited):
            _search_finely(
                windows[k],
                lead,
                spacing,
                floor,
                bend,
                weights,
                fine,
                points,
                block_sectors[k],
                peaks,
            )

        # 4. Add the free vibration. If either component's matters, both are needed, which a
        # threshold of -1 forces.
        pair = windows[0]
        is_ringing = free_vibration(history[0], bank.poles, lane, floor / 2, pair[0])
        is_ringing |= free_vibration(
            history[1], bank.poles, lane, -1.0 if is_ringing else floor / 2, pair[1]
        )
        if is_ringing:
            free_vibration(history[0], bank.poles, lane, -1.0, pair[0])
            _project_samples(pair, any_int(WINDOW), floor, points, peaks)


@bare_kernel
def rotate_samples(pairs: Array, rank: int, points: Array, all_peaks: Array) -> None:
    """Fill `all_peaks` (record, direction) from the samples of `pairs` (record, 2, time).

    Each pair must be scaled to a peak of 1, and padded to a multiple of WIDTH samples.
    """
    for record in range(pairs.shape[0]):
        _project_samples(
            pairs[record], pairs.shape[2], _GUARANTEED_FLOOR[rank], points, all_peaks[record]
        )
