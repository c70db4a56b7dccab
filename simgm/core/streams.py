"""One random stream for each record, so that no record depends on how the work is divided."""

from enum import IntEnum

import numpy as np

COMPONENTS = ("h1", "h2", "v")


class Purpose(IntEnum):
    """What a stream is drawn for. The numbers are part of what a seed means: never change them."""

    NOISE = 0
    CASES = 1
    FAULT = 2
    VARIABILITY = 3
    BURSTS = 4
    EVENT_TIMES = 5
    SITE_TIMES = 6
    PULSE_OCCURRENCE = 7
    EVENT_PULSE = 8
    SITE_PULSE = 9
    COHERENT_NOISE = 10
    SITE_RESIDUALS = 11
    SITE_DURATION = 12
    CONDITIONAL_SPECTRUM = 16
    NATURAL = 17


def random_stream(seed: int, purpose: Purpose, *key: int) -> np.random.Generator:
    """Return the generator for `key`, such as (case, realization, component)."""
    # NumPy takes no negative seed, so those map to the odd numbers and the others to the even.
    entropy = 2 * seed if seed >= 0 else -2 * seed - 1
    sequence = np.random.SeedSequence(entropy, spawn_key=(int(purpose), *key))
    return np.random.Generator(np.random.PCG64(sequence))
