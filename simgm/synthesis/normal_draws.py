"""The standard normal numbers that NumPy's Generator gives in float32, four times as fast.

The method is Marsaglia and Tsang's (2000) ziggurat, with NumPy's use of each word's bits. Records
then depend on NumPy only for the bit stream, which it promises to keep.
"""

import math

import numpy as np

from simgm.compiled.jit import strict_kernel
from simgm.core.arrays import Array

_LAYERS = 256  # of equal area, under the bell curve
_TAIL_FROM = 3.6541528853610088  # published for that many
_PLACES = 2**23  # across a layer
_WORDS_A_DRAW = 1.03  # a little over the mean


def _layers() -> tuple[Array, Array, Array]:
    """Each one's signed step between places, its places wholly under the curve, and its height."""
    height = math.exp(-(_TAIL_FROM**2) / 2)
    area = _TAIL_FROM * height + math.sqrt(math.pi / 2) * math.erfc(_TAIL_FROM / math.sqrt(2))
    edges = np.zeros(_LAYERS)
    edges[-1] = _TAIL_FROM
    for layer in range(_LAYERS - 2, 0, -1):
        wider = edges[layer + 1]
        edges[layer] = math.sqrt(-2 * math.log(area / wider + math.exp(-(wider**2) / 2)))
    widths = np.append(area / height, edges[1:])  # the base stands for the tail too
    steps = np.append(widths, -widths) / _PLACES
    inside = np.round(_PLACES * np.roll(edges, 1) / widths)
    return steps.astype(np.float32), inside.astype(int), np.exp(-(edges**2) / 2).astype(np.float32)


_STEPS, _INSIDE, _HEIGHTS = _layers()


@strict_kernel
def _fill(words: Array, out: Array) -> bool:
    """Whether there were words enough."""
    used, per_unit = 0, np.float32(2.0**-24)
    for draw in range(out.size):
        while True:
            if used + 2 > words.size:
                return False
            word, used = np.int64(words[used]), used + 1
            layer, place = word & (_LAYERS - 1), word >> 9
            x = np.float32(place) * _STEPS[word & (2 * _LAYERS - 1)]
            if place < _INSIDE[layer]:
                break
            if layer > 0:
                share, used = np.float32(words[used] >> 8) * per_unit, used + 1
                level = (_HEIGHTS[layer - 1] - _HEIGHTS[layer]) * share + _HEIGHTS[layer]
                if level < math.exp(-0.5 * x * x):
                    break
                continue
            beyond = test = np.float32(0)
            while test + test <= beyond * beyond:
                if used + 2 > words.size:
                    return False
                first, second = np.float32(words[used] >> 8), np.float32(words[used + 1] >> 8)
                beyond = -np.float32(1 / _TAIL_FROM) * np.log1p(-first * per_unit)
                test, used = -np.log1p(-second * per_unit), used + 2
            x = (np.float32(_TAIL_FROM) + beyond) * np.float32(-1 if place >> 8 & 1 else 1)
            break
        out[draw] = x
    return True


def fill_normal(generator: np.random.Generator, out: Array) -> None:
    """Fill `out` from a new PCG64 `generator`, which is left a little beyond what was used."""
    raw = generator.bit_generator.random_raw(math.ceil(_WORDS_A_DRAW * out.size / 2) + 16)
    while not _fill(raw.astype("<u8", copy=False).view("<u4"), out):
        raw = np.append(raw, generator.bit_generator.random_raw(raw.size))
