"""How a soil's shear modulus falls, and its damping grows, with shear strain.

Strains and damping ratios are fractions, not percent. `stress` is the mean effective stress, Pa.
Every kind of curves is frozen and hashable, and has the same two methods:

- `modulus_ratio(strain, stress)` is G/Gmax;
- `damping(strain, stress, minimum)` is the damping ratio. `minimum` is the layer's own small-strain
  damping, or None if the layer states none.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from simgm.core.arrays import Array

ATMOSPHERE = 101_325.0  # Pa
PERCENT = 0.01

_DARENDELI_CURVATURE = 0.919  # published
_LOOP_NODES, _LOOP_WEIGHTS = np.polynomial.legendre.leggauss(48)


@dataclass(frozen=True)
class Linear:
    """A material whose modulus and damping do not change with strain."""

    name = "linear"

    def modulus_ratio(self, strain: ArrayLike, stress: float) -> Array:
        return np.ones(np.shape(strain))

    def damping(self, strain: ArrayLike, stress: float, minimum: float | None) -> Array:
        return np.full(np.shape(strain), minimum or 0.0)


@dataclass(frozen=True)
class Darendeli:
    """The curves of Darendeli (2001), for 10 cycles at 1 Hz. All coefficients are published.

    A layer's own small-strain damping replaces Darendeli's minimum damping.
    """

    plasticity_index: float = 0.0  # percent
    ocr: float = 1.0
    given_reference_strain: float | None = None  # replaces the one from plasticity and stress

    name = "Darendeli"

    def reference_strain(self, stress: float) -> float:
        """Return the strain at which G/Gmax is one half."""
        if self.given_reference_strain is not None:
            return self.given_reference_strain
        at_one_atmosphere = 0.0352 + 0.0010 * self.plasticity_index * self.ocr**0.3246
        return float(PERCENT * at_one_atmosphere * (stress / ATMOSPHERE) ** 0.3483)

    def modulus_ratio(self, strain: ArrayLike, stress: float) -> Array:
        relative = np.asarray(strain, float) / self.reference_strain(stress)
        return np.asarray(1 / (1 + relative**_DARENDELI_CURVATURE))

    def damping(self, strain: ArrayLike, stress: float, minimum: float | None) -> Array:
        if minimum is None:
            at_one_atmosphere = 0.8005 + 0.0129 * self.plasticity_index * self.ocr**-0.1069
            minimum = PERCENT * at_one_atmosphere * (stress / ATMOSPHERE) ** -0.2889
        relative = np.asarray(strain, float) / self.reference_strain(stress)
        # Masing damping of a hyperbola, in percent. The closed form cancels at small strain.
        x = np.maximum(relative, 1e-4)
        closed_form = 4 * (x - np.log1p(x)) * (1 + x) / x**2 - 2
        hyperbola = 100 / np.pi * np.where(relative < 1e-4, 2 / 3 * relative, closed_form)
        masing = 1.0222 * hyperbola - 0.006762 * hyperbola**2 + 6.152e-5 * hyperbola**3
        reduction = 0.6199 * self.modulus_ratio(strain, stress) ** 0.1
        return np.asarray(minimum + PERCENT * reduction * masing)


@dataclass(frozen=True)
class Tabulated:
    """A user's curves, interpolated linearly in log strain and constant beyond their ends.

    The table gives the damping at every strain, so a layer's own damping is not added.
    """

    name: str
    modulus_strains: tuple[float, ...]
    modulus_ratios: tuple[float, ...]
    damping_strains: tuple[float, ...]
    dampings: tuple[float, ...]

    def modulus_ratio(self, strain: ArrayLike, stress: float) -> Array:
        return _interpolate(strain, self.modulus_strains, self.modulus_ratios)

    def damping(self, strain: ArrayLike, stress: float, minimum: float | None) -> Array:
        return _interpolate(strain, self.damping_strains, self.dampings)


def _interpolate(strain: ArrayLike, strains: tuple[float, ...], values: tuple[float, ...]) -> Array:
    log_strain = np.log(np.maximum(np.asarray(strain, float), strains[0]))
    return np.asarray(np.interp(log_strain, np.log(strains), values))


@dataclass(frozen=True)
class DampingReduction:
    """The factor on Masing damping of Phillips and Hashash (2009): P1 - P2 (1 - G/Gmax)^P3."""

    p1: float
    p2: float
    p3: float

    def factor(self, modulus_ratio: Array) -> Array:
        return np.asarray(self.p1 - self.p2 * np.maximum(1 - modulus_ratio, 0.0) ** self.p3)


@dataclass(frozen=True)
class DarendeliReduction:
    """The factor on Masing damping in Darendeli's form: P1 (G/Gmax)^P2."""

    p1: float
    p2: float

    def factor(self, modulus_ratio: Array) -> Array:
        return np.asarray(self.p1 * modulus_ratio**self.p2)


@dataclass(frozen=True, kw_only=True)
class _Backbone:
    """A stress-strain backbone, whose damping is that of Masing's loops plus the layer's own."""

    reduction: DampingReduction | DarendeliReduction | None = None

    def modulus_ratio(self, strain: ArrayLike, stress: float) -> Array:
        raise NotImplementedError

    def damping(self, strain: ArrayLike, stress: float, minimum: float | None) -> Array:
        amplitude = np.asarray(strain, float)
        secant = self.modulus_ratio(amplitude, stress)
        # The area under the backbone over that under its secant. The strain is the amplitude
        # times u**2, which gathers the nodes where the backbone bends.
        u = (_LOOP_NODES + 1) / 2
        along = self.modulus_ratio(amplitude[..., None] * u**2, stress)
        area_ratio = 2 * (along * u**3) @ _LOOP_WEIGHTS / secant
        masing = 2 / np.pi * np.maximum(area_ratio - 1, 0.0)
        factor = self.reduction.factor(secant) if self.reduction else 1.0
        return np.asarray((minimum or 0.0) + factor * masing)


@dataclass(frozen=True)
class MKZ(_Backbone):
    """The modified hyperbola of Matasovic and Vucetic (1993): G/Gmax = 1/(1 + beta (g/gr)^s)."""

    reference_strain: float
    beta: float = 1.0
    exponent: float = _DARENDELI_CURVATURE

    name = "MKZ"

    def modulus_ratio(self, strain: ArrayLike, stress: float) -> Array:
        relative = np.asarray(strain, float) / self.reference_strain
        return np.asarray(1 / (1 + self.beta * relative**self.exponent))


@dataclass(frozen=True)
class GQH(_Backbone):
    """The backbone of Groholski et al. (2016), GQ/H, which tends to the soil's shear strength."""

    reference_strain: float  # the shear strength over Gmax
    thetas: tuple[float, float, float, float, float]

    name = "GQ/H"

    def modulus_ratio(self, strain: ArrayLike, stress: float) -> Array:
        x = np.asarray(strain, float) / self.reference_strain
        first, second, third, fourth, fifth = self.thetas
        power = fourth * x**fifth
        theta = np.minimum(first + second * power / (third**fifth + power), 1.0)
        return np.asarray(2 / (1 + x + np.sqrt(np.maximum((1 + x) ** 2 - 4 * theta * x, 0.0))))


Curves = Linear | Darendeli | Tabulated | MKZ | GQH
