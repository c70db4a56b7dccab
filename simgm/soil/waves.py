"""Shear waves that travel vertically through linear, damped layers, in the frequency domain.

In each layer the motion is A exp(ikz) + B exp(-ikz), with z downwards and time as exp(+i omega t).
The textbook recursion for A and B overflows in deep, damped columns. Here the growing factor is
taken out of both, and only its inverse is ever formed.
"""

import cmath
from typing import NamedTuple, Self

import numpy as np

from simgm.compiled.jit import bare_kernel, inlined
from simgm.core.arrays import Array, ComplexArray
from simgm.core.variables import padded

# Frequencies that are solved together, so that their work stays in the processor's cache. A block
# holds each complex quantity as its real parts and then its imaginary parts, which vectorizes.
_BLOCK = 128


def complex_velocity(vs: Array | float, damping: Array | float, form: str) -> ComplexArray:
    """Return the velocity whose square gives the complex modulus of the program `form`."""
    real = 1.0 + 0 * np.asarray(damping)
    if form == "shake":
        real = np.sqrt(np.maximum(1 - 4 * np.square(damping), 0.0))
    elif form == "strata":
        real = 1 - np.square(damping)
    return np.asarray(vs * np.sqrt(real + 2j * damping))


@inlined
def _get(block: Array, quantity: int, j: int) -> complex:
    return complex(block[2 * quantity * _BLOCK + j], block[(2 * quantity + 1) * _BLOCK + j])


@inlined
def _put(block: Array, quantity: int, j: int, value: complex) -> None:
    block[2 * quantity * _BLOCK + j] = value.real
    block[(2 * quantity + 1) * _BLOCK + j] = value.imag


@inlined
def _set_delays(layer: Array, delay: complex, omega: Array, first: int, is_even: bool) -> None:
    """Set exp(-i omega delay), a layer's quantity 0, for the block that starts at `first`."""
    if not is_even:
        for j in range(_BLOCK):
            _put(layer, 0, j, cmath.exp(-1j * omega[first + j] * delay))
    elif first == 0:
        value, step = 1 + 0j, cmath.exp(-1j * omega[1] * delay)
        for j in range(_BLOCK):
            _put(layer, 0, j, value)
            value *= step
    else:
        step = cmath.exp(-1j * omega[_BLOCK] * delay)
        for j in range(_BLOCK):
            _put(layer, 0, j, _get(layer, 0, j) * step)


@inlined
def _descend(waves: Array, layer: Array, contrast: complex) -> None:
    """Carry A and B through a layer, and keep their difference at its middle as its quantity 1."""
    for j in range(_BLOCK):
        half, up = _get(layer, 0, j), _get(waves, 0, j)
        whole = half * half
        down = _get(waves, 1, j) * whole
        _put(layer, 1, j, (up - down) * half)
        down *= whole
        motion, stress = up + down, contrast * (up - down)
        total, difference = motion + stress, motion - stress
        _put(waves, 0, j, complex(0.5 * total.real, 0.5 * total.imag))
        _put(waves, 1, j, complex(0.5 * difference.real, 0.5 * difference.imag))


@inlined
def _ascend(waves: Array, layer: Array, slowness: complex, strains: Array) -> None:
    """Write a layer's strains, and carry the common factor (quantity 0) up to the layer's top."""
    for j in range(_BLOCK):
        half, factor = _get(layer, 0, j), _get(waves, 0, j)
        strain = slowness * _get(waves, 1, j) * factor * _get(layer, 1, j)
        strains[2 * j], strains[2 * j + 1] = strain.real, strain.imag
        _put(waves, 0, j, factor * half * half)


@bare_kernel
def _propagate(
    delays: ComplexArray,
    slownesses: ComplexArray,
    contrasts: ComplexArray,
    omega: Array,
    is_even: bool,
    weights: ComplexArray,
    node: int,
    work: Array,
    motion: ComplexArray,
    strains: Array,
) -> None:
    """Fill `motion`, at the top of the layer `node`, and `strains` (layer, 2 * frequency).

    `delays` are the complex travel times through half of each layer, and `contrasts` each layer's
    impedance over that below it. Strains are multiplied by `weights`. `work` is a block for each
    layer, and one for the waves.
    """
    count = delays.size
    waves = work[count]
    for first in range(0, omega.size, _BLOCK):
        for j in range(_BLOCK):
            _put(waves, 0, j, 1 + 0j)
            _put(waves, 1, j, 1 + 0j)
        for m in range(count + 1):
            if m == node:
                for j in range(_BLOCK):
                    motion[first + j] = _get(waves, 0, j) + _get(waves, 1, j)
            if m < count:
                _set_delays(work[m], delays[m], omega, first, is_even)
                _descend(waves, work[m], contrasts[m])
        for j in range(_BLOCK):
            up = _get(waves, 0, j)
            scale = 0.5 / (up.real * up.real + up.imag * up.imag)
            _put(waves, 0, j, complex(scale * up.real, -scale * up.imag))
            _put(waves, 1, j, weights[first + j])
        for m in range(count, -1, -1):
            if m < count:
                _ascend(waves, work[m], slownesses[m], strains[m, 2 * first :])
            if m == node:
                for j in range(_BLOCK):
                    motion[first + j] *= _get(waves, 0, j)


class Excitation:
    """The input acceleration's Fourier `spectrum` at `frequencies`, Hz; by default 1 at each.

    If `is_even`, the frequencies are an FFT's, evenly spaced from zero, which is much faster.
    """

    def __init__(
        self, frequencies: Array, spectrum: ComplexArray | float = 1.0, is_even: bool = False
    ) -> None:
        self.size, self.is_even = frequencies.size, is_even
        shape = (self.size + -self.size % _BLOCK,)
        self.omega = padded(2 * np.pi * frequencies, shape)
        self.spectrum = np.zeros(shape, complex)
        self.spectrum[: self.size] = spectrum
        self.at_zero = np.flatnonzero(frequencies == 0)
        self.weights = self.spectrum * (-1j * (1 / np.where(self.omega > 0, self.omega, 1.0)))


class LinearLayers(NamedTuple):
    """Layers of fixed stiffness and damping. A rigid base has `base_compliance` 0."""

    thickness: Array  # m
    density: Array  # kg/m3
    velocity: ComplexArray  # m/s
    base_compliance: complex  # 1 over the half-space's complex impedance, m2 s/kg

    def _solve(self, excitation: Excitation, node: int) -> tuple[ComplexArray, ComplexArray]:
        impedance, slowness = self.density * self.velocity, 1 / self.velocity
        contrasts = impedance * np.append(1 / impedance[1:], self.base_compliance)
        motion = np.empty(excitation.omega.size, complex)
        # Only the peaks of strain are used, so single precision is enough, and halves the time.
        strains = np.empty((slowness.size, motion.size), np.complex64)
        _propagate(
            0.5 * self.thickness * slowness,
            slowness,
            contrasts,
            excitation.omega,
            excitation.is_even,
            excitation.weights,
            node,
            np.empty((slowness.size + 1, 4 * _BLOCK)),
            motion,
            strains.view(np.float32),
        )
        return motion[: excitation.size], strains[:, : excitation.size]

    def strains(self, excitation: Excitation) -> ComplexArray:
        """Return the Fourier spectra (layer, frequency) of the strain at each layer's middle."""
        strains = self._solve(excitation, 0)[1]
        # A steady acceleration strains a layer by the inertia of the soil above it.
        masses = self.density * self.thickness
        static = ((np.cumsum(masses) - masses / 2) / (self.density * self.velocity**2)).real
        strains[:, excitation.at_zero] = np.outer(static, excitation.spectrum[excitation.at_zero])
        return strains

    def _split_at(self, depth: float) -> tuple[Self, int]:
        """Return the same column with a boundary at `depth`, m, and the layer below that."""
        tops = np.cumsum(self.thickness) - self.thickness
        index = max(int(np.searchsorted(tops, depth)) - 1, 0)
        parts = np.insert(np.arange(tops.size), index, index)
        thickness = self.thickness[parts]
        thickness[index] = depth - tops[index]
        thickness[index + 1] -= thickness[index]
        split = self._replace(
            thickness=thickness, density=self.density[parts], velocity=self.velocity[parts]
        )
        return split, index + 1

    def transfer(self, excitation: Excitation, depth: float = 0.0) -> ComplexArray:
        """Return the motion at `depth`, m, over the input motion, at the same frequencies."""
        layers, node = self._split_at(depth) if depth else (self, 0)
        return layers._solve(excitation, node)[0]
