"""Polarisation: mix two independent horizontal noises, so that their motion prefers a direction.

At each frequency the pair is multiplied by

    rotation(azimuth) @ [[1 + q, u + v], [u - v, 1 - q]]

q and u lengthen the particle's orbit along the axes and along their diagonals, and v gives it a
sense of rotation; they play the parts of Stokes's parameters. Each is a short causal filter, whose
real part is a random function of frequency. So nothing is moved before the record's onset.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft

from simgm.core.arrays import Array, ComplexArray, cached_arrays
from simgm.core.power_envelope import fading
from simgm.synthesis.variability import RESIDUAL_HZ, residuals_at

# The filters' length. Our choice: it resolves 0.1 Hz, and fits within any record's pads.
RINGING_S = 6.0
_DESIGN_LENGTHS = 16  # of the transform on which the filters are designed, over their own


class Polarisation(NamedTuple):
    """One record's polarisation."""

    stokes: Array  # the real parts of q, u and v, as (3, RESIDUAL_HZ)
    azimuth: float  # rad


@cached_arrays
def _node_filters(dt: float) -> Array:
    """Return causal impulse responses (node, lag), each with a real part of 1 at its node."""
    size = math.ceil(RINGING_S / dt)
    real_parts = residuals_at(np.eye(RESIDUAL_HZ.size), fft.rfftfreq(_DESIGN_LENGTHS * size, dt))
    responses = fft.irfft(real_parts)[:, :size]
    responses[:, 1:] *= 2  # a causal response is twice its even part, after lag 0
    return (responses * fading(dt * np.arange(size), RINGING_S, RINGING_S / 2)).astype(np.float32)


@cached_arrays
def _node_gains(dt: float) -> ComplexArray:
    """Return the filters' complex gains (filter, RESIDUAL_HZ)."""
    filters = _node_filters(dt)
    hertz = np.minimum(RESIDUAL_HZ, 0.5 / dt)
    phases = -2 * np.pi * dt * np.outer(np.arange(filters.shape[1]), hertz)
    return np.asarray(filters @ np.exp(1j * phases), np.complex128)


def polarised(pair: ComplexArray, polarisation: Polarisation, n: int, dt: float) -> ComplexArray:
    """Return the Fourier transforms (2, frequency) of `n` samples of noise, mixed and rotated."""
    q, u, v = polarisation.stokes
    cos, sin = math.cos(polarisation.azimuth), math.sin(polarisation.azimuth)
    rotation = np.array([[cos, sin], [-sin, cos]])
    at_nodes = np.einsum("ij,jkn->ikn", rotation, [[1 + q, u + v], [u - v, 1 - q]])
    matrix = fft.rfft(at_nodes.astype(np.float32) @ _node_filters(dt), n)
    return matrix[:, 0] * pair[0] + matrix[:, 1] * pair[1]


def power_gain(stokes_sigmas: Array, root: Array, dt: float) -> Array:
    """Return the mean factor (RESIDUAL_HZ) on the noise's power.

    The real parts of q, u and v are `stokes_sigmas` (3, node) times independent draws @ `root`.
    """
    gains = (root * stokes_sigmas[:, None]).reshape(-1, len(root)) @ _node_gains(dt).view(float)
    return 1 + (gains**2).sum(axis=0).reshape(-1, 2).sum(axis=1)
