"""Inversion: finding the Fourier spectrum whose random motions have a given response spectrum.

`simgm.rvt.inverse` does the fitting. This module chooses the periods, weights and PSA to fit for a
case's target, caches the solutions, and reports the periods at which the target is not met.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import lru_cache
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from simgm.core.arrays import Array
from simgm.core.bands import CENTRES_HZ, AnyEnvelope
from simgm.rvt.evolutionary import Solutions, mean_psa
from simgm.rvt.inverse import InversionTarget, SmoothSpectrum, invert
from simgm.rvt.moments import Responses
from simgm.rvt.quick_inverse import invert_quickly
from simgm.seismology.setting import Setting
from simgm.spectra.response import ResponseTarget

# The misfit in ln PSA that is warned of, unless the model allows more. Our choice.
_MISFIT_TOLERANCE = 0.05
# The weight of periods outside a model's trusted range. Our choice: enough to guide the spectrum
# there, and too little to spoil the fit inside.
_UNTRUSTED_WEIGHT = 0.02
# The share of a model's allowed misfit that the fit may use. Our choice, to leave a margin.
_USABLE_SLACK_SHARE = 0.8
# Our choices for counting cycles of response. A shorter-period oscillator follows the ground's own
# cycles, and the asymptotic peak factor fails for very few cycles.
_SHORTEST_CYCLE_S = 0.15
_MIN_CYCLES = 3.0
# The periods, s, at which a V/H ratio of response spectra is fitted: 20 in each decade.
_RATIO_PERIODS = np.geomspace(0.01, 10, 61)


class Inversion(NamedTuple):
    """A Fourier spectrum that was fitted to a response spectrum, and how well it fits."""

    name: str  # of the spectrum model
    spectrum: SmoothSpectrum
    periods: Array  # s, within the model's trusted range
    misfit: Array  # ln(expected PSA / target PSA) at `periods`
    tolerance: float  # the largest misfit that gives no warning
    solutions: Solutions  # of the evolutionary method, which the case's estimates may reuse

    def warnings(self, span: Sequence[float]) -> list[str]:
        """Return a warning of the periods within `span`, s, at which the target is missed.

        The text holds no value of a single case, so that similar cases share one warning.
        """
        # +1 where the fit is too high, -1 where it is too low, and 0 where it is within tolerance.
        sides = np.sign(self.misfit) * (np.abs(self.misfit) > self.tolerance)
        low, high = span
        sides *= (self.periods >= low) & (self.periods <= high)
        spans = []
        for side, run in groupby(zip(sides, self.periods, strict=True), lambda pair: pair[0]):
            if side:
                periods = [period for _, period in run]
                ends = " to ".join(dict.fromkeys(f"{periods[i]:.2g}" for i in (0, -1)))
                spans.append(f"{'above' if side > 0 else 'below'} it at {ends} s")
        if not spans:
            return []
        return [
            f"No random motion with this envelope and dt_s has the spectrum of {self.name}: the "
            f"nearest is more than {self.tolerance:.0%} {' and '.join(spans)}. "
            "target_misfit holds the ratio."
        ]


@dataclass(frozen=True)
class _Problem:
    """The arguments of `invert` in a hashable form. `fingerprint` stands for the first two."""

    goal: InversionTarget = field(compare=False)
    envelope: AnyEnvelope = field(compare=False)
    dt: float
    is_quick: bool
    fingerprint: tuple[Any, ...]


@lru_cache(maxsize=64)  # our choice; it need only hold the cases that are being worked on
def _invert_problem(problem: _Problem) -> tuple[SmoothSpectrum, Array, Solutions]:
    arguments, solutions = (problem.goal, problem.envelope, problem.dt), Solutions()
    spectrum, psa = (
        invert_quickly(*arguments, solutions) if problem.is_quick else invert(*arguments)
    )
    return spectrum, psa, solutions


def _cached_invert(
    goal: InversionTarget, envelope: AnyEnvelope, dt: float, is_quick: bool
) -> tuple[SmoothSpectrum, Array, Solutions]:
    """Return the fitted Fourier spectrum, its expected PSA, m/s2, and the solutions behind that.

    The result is cached, since every chunk of a case asks for the same inversion.
    """
    parts = (*goal, *(getattr(envelope, each.name) for each in fields(envelope)))
    fingerprint = tuple(part.tobytes() if isinstance(part, np.ndarray) else part for part in parts)
    return _invert_problem(_Problem(goal, envelope, dt, is_quick, fingerprint))


def rotd100_ratio(periods: Array, envelope: AnyEnvelope) -> Array:
    """Return the mean RotD100 of two independent components over the mean PSA of one, by period.

    Derived: the resultant of two Gaussian responses crosses r times their rms r sqrt(pi / 2) times
    as often as one of them does (Rice 1945), and its peak is the level that it crosses as often
    as one component crosses its own peak (Davenport 1964). The count of cycles is our choice.
    """
    durations = np.atleast_1d(
        np.squeeze(envelope.time_of_share(0.75) - envelope.time_of_share(0.05))
    )
    cycle_s = np.maximum(periods, _SHORTEST_CYCLE_S)
    if durations.size > 1:  # a D5-75 for each band
        durations = np.interp(-np.log(cycle_s), np.log(CENTRES_HZ), durations)
    root = np.sqrt(2 * np.log(np.maximum(durations / cycle_s, _MIN_CYCLES)))
    peak_factor = resultant = root + np.euler_gamma / root
    for _ in range(6):  # fixed-point iteration for the resultant's peak factor
        resultant = np.sqrt(peak_factor**2 + 2 * np.log(resultant * math.sqrt(math.pi / 2)))
    return resultant / peak_factor


def invert_target(
    target: ResponseTarget,
    setting: Setting,
    vertical: bool,
    envelope: AnyEnvelope,
    dt: float,
    is_rotd100: bool = False,
    is_quick: bool = False,
) -> Inversion:
    """Return the Fourier spectrum whose motions under `envelope` have the response `target`.

    `vertical` chooses the target's direction, and `dt` is the time step, s. With `is_rotd100`, two
    horizontal components together are to have the target as their RotD100. If the model allows some
    misfit (its `slack`), and the fit exceeds that only by being too high, the whole spectrum is
    scaled down to lie within it. `is_quick` chooses the method of `simgm.rvt.quick_inverse`.
    """
    target = target.for_direction(vertical)
    periods, (low, high) = target.fitted_periods(setting), target.valid_range(setting)
    psa = target.response(setting, periods, vertical)
    if is_rotd100 and not vertical:
        psa = psa / rotd100_ratio(periods, envelope)
    trusted = (periods >= low) & (periods <= high)
    weights = np.where(trusted, 1, _UNTRUSTED_WEIGHT)
    damping = target.oscillator_damping()
    goal = InversionTarget(
        periods,
        target.component_psa_ratio * psa,
        weights,
        damping,
        target.is_median,
        target.stiffening,
    )
    spectrum, expected_psa, solutions = _cached_invert(goal, envelope, dt, is_quick)
    misfit = np.log(expected_psa / psa)[trusted]
    allowed_misfit = _USABLE_SLACK_SHARE * target.misfit_tolerance
    fits_if_lowered = misfit.max() > allowed_misfit >= np.ptp(misfit) / 2
    if fits_if_lowered:
        shift = allowed_misfit - misfit.max()
        spectrum, misfit = replace(spectrum, scale=math.exp(shift)), misfit + shift
    return Inversion(
        target.name,
        spectrum,
        periods[trusted],
        misfit,
        max(_MISFIT_TOLERANCE, target.misfit_tolerance),
        solutions,
    )


def invert_vertical(
    horizontal_power: Array,
    ratio: Callable[[Array], Array],
    envelopes: Sequence[AnyEnvelope],
    dt: float,
    is_quick: bool = False,
) -> SmoothSpectrum:
    """Return the vertical Fourier spectrum whose PSA is `ratio(periods)` times the horizontal's.

    `horizontal_power` is the horizontal's squared Fourier amplitudes on GRID_HZ. `envelopes` are
    the horizontal's and the vertical's. Periods under three time steps `dt` are not fitted.
    """
    responses = Responses(tuple(_RATIO_PERIODS.tolist()), (0.05,), dt)
    psa = ratio(_RATIO_PERIODS) * mean_psa(horizontal_power, envelopes[0], responses)
    weights = np.where(3 * dt <= _RATIO_PERIODS, 1, 0.0)
    return _cached_invert(
        InversionTarget(_RATIO_PERIODS, psa, weights, 0.05, False), envelopes[1], dt, is_quick
    )[0]
