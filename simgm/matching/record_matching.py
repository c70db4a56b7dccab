"""Change one finished record as little as possible, until its response spectrum is within bounds.

Two passes of a smooth, zero-phase filter correct the broad misfit. An active-set iteration then
corrects the rest. An oscillator's response at the time of a peak is linear in the record, so
raising the largest peak of each low oscillator, and lowering every peak that is too high, are
linear constraints. Each iteration adds the smallest change that meets them, together with any
linearized constraints on duration, correlation and power, and then finds the peaks again.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from simgm.compliance.peaks import Peaks
from simgm.compliance.quantities import OscillatorGrid, SpectrumCalculator, SpectrumReadings
from simgm.core.arrays import Array
from simgm.matching.constraints import Constraint, Inequality
from simgm.matching.minimum_change import LinearConstraint, MinimumChange

# These are our choices. Misfits and margins are in ln PSA, so 0.01 is about 1 %.
_MAX_ITERATIONS = 60  # bounds the time that is spent on a record that cannot be matched
# Soft constraints are relaxed in late iterations, so that they cannot hold up the hard ones.
_ITERATIONS_BEFORE_RELAXING = 12
_RELAXATION_PER_ITERATION = 0.005
_FILTER_PASSES = 2  # the second corrects the first, as PSA is not proportional to the gain
_FILTER_WIDTH = 0.2  # of its smoothing, in ln period; a narrower filter would ring for longer
_FILTER_RETURN = 0.4  # ln period, past the longest, over which the filter's gain returns to 1
_MAX_LN_GAIN = 2.0  # keeps one pass from blowing up a band that has almost no energy
_OVERSHOOT = 0.012  # how far inside its bound an iteration aims, so that it does not stop short
_ACTIVE_MARGIN = 0.04  # an oscillator this near to a bound is kept from crossing it
_MAX_CORRECTION = 0.25  # in one iteration, since the linearization holds only for small changes
_HARD_SOFTNESS, _SOFT_SOFTNESS = 0.01, 0.04  # where constraints conflict, the softer one yields
_LONG_PERIOD_SAMPLES = 40  # in a period, from which interpolation no longer affects PSA
_KEEP_EVERY = 3  # neighbouring oscillators give nearly the same constraint, so most are dropped


class ToleranceBand(NamedTuple):
    """The bounds on PSA (m/s2) of each oscillator: a preferred band, within hard limits.

    The hard limits must hold for both the band-limited and the linearly interpolated record, so
    that they also hold in any program whose PSA lies between those two. With `is_band_limited`,
    only the first counts.
    """

    quantity: str
    grid: OscillatorGrid
    lower: Array  # of the preferred band
    upper: Array
    floor: Array  # the hard limits; 0 and infinity where there are none
    ceiling: Array
    is_band_limited: bool = False

    @property
    def middle(self) -> Array:
        return np.sqrt(self.lower * self.upper)

    def times(self, factors: Array) -> "ToleranceBand":
        """Return the band with all its bounds multiplied by `factors` (oscillator)."""
        bounds = ("lower", "upper", "floor", "ceiling")
        return self._replace(**{name: getattr(self, name) * factors for name in bounds})


class Constraints(NamedTuple):
    """Constraints other than the spectrum: hard ones must be met, and soft ones are preferred."""

    hard: Sequence[Constraint] = ()
    soft: Sequence[Constraint] = ()


NO_CONSTRAINTS = Constraints()


class Attempt(NamedTuple):
    """The best record (component, time) that one run of matching found."""

    violation: float  # of its worst hard constraint, in ln units; 0 if all are met
    record: Array


class _Excess(NamedTuple):
    """How far each oscillator lies past its lower or its upper bounds, in ln PSA.

    The excess is negative inside the bound.
    """

    sign: int  # 1 for lower bounds, and -1 for upper bounds
    hard_excess: Array  # past the floor or the ceiling
    soft_excess: Array  # past the edge of the preferred band

    def active_oscillators(self) -> Iterator[tuple[int, float, float]]:
        """Choose the oscillators that constrain the next iteration.

        Neighbouring periods give nearly the same constraint. So of those that violate a bound or
        nearly do, only the local worst and every third are kept.

        Yields the oscillator's index, its excess in ln PSA, and the constraint's softness, which is
        smaller near a hard limit than near the edge of the preferred band.
        """
        excess = np.maximum(self.hard_excess, self.soft_excess)
        padded = np.pad(excess, 1, constant_values=-np.inf)
        is_local_worst = (excess >= padded[:-2]) & (excess >= padded[2:])
        is_local_worst[:2] = True  # index 0 may be the PGA, which is no neighbour of index 1
        is_every_nth = np.arange(excess.size) % _KEEP_EVERY == 0
        is_near_bound = excess > -_ACTIVE_MARGIN
        for index in np.flatnonzero(is_near_bound & (is_local_worst | is_every_nth)).tolist():
            is_hard = self.hard_excess[index] > -_ACTIVE_MARGIN
            yield index, excess[index], _HARD_SOFTNESS if is_hard else _SOFT_SOFTNESS


def _inequalities(constraints: Sequence[Constraint], record: Array) -> list[Inequality]:
    return [each for constraint in constraints for each in constraint.inequalities(record)]


class RecordMatcher:
    """Matches one `record` (component, time), in m/s2, to a tolerance band.

    `deterministic` is any velocity pulse or fling step in the record, which is not filtered.
    """

    def __init__(
        self, record: Array, dt: float, band: ToleranceBand, deterministic: Array | float = 0.0
    ) -> None:
        self._record, self._band, self._deterministic = record, band, deterministic
        self._solver = MinimumChange(record - deterministic, dt, float(band.grid.periods.max()))
        self._calculator = SpectrumCalculator(band.grid, band.quantity, dt)
        self._impulse_responses = self._calculator.oscillators.responses(self._solver.impulse)
        # An oscillator may peak up to half a period after the record ends.
        self._samples_after_end = math.ceil(band.grid.periods.max() / 2 / dt)
        self._is_long_period = band.grid.periods > _LONG_PERIOD_SAMPLES * dt
        self._overshoot = np.minimum(_OVERSHOOT, np.log(band.upper / band.lower) / 4)

    def _filtered(self, record: Array) -> Array:
        """Return `record` after a zero-phase filter whose gain is the smoothed misfit."""
        band = self._band
        has_period = band.grid.periods > 0
        spectrum = self._calculator.exact(record)
        half_width = np.sqrt(band.upper / band.lower).min()
        # Aim at the middle where the band is narrowest, and leave some freedom where it is wider.
        nearest_allowed = spectrum.clip(band.lower * half_width, band.upper / half_width)
        misfit = np.log(nearest_allowed / spectrum)[has_period]
        ln_periods = np.log(band.grid.periods[has_period])
        nodes = np.arange(ln_periods.min(), ln_periods.max() + _FILTER_WIDTH / 8, _FILTER_WIDTH / 8)
        weights = np.exp(-0.5 * ((nodes[:, None] - ln_periods) / _FILTER_WIDTH) ** 2)
        ln_gain = (weights @ misfit / weights.sum(axis=1)).clip(-_MAX_LN_GAIN, _MAX_LN_GAIN)
        ln_fourier_periods = -np.log(self._solver.frequencies + 1e-9)
        beyond = np.maximum(ln_fourier_periods - ln_periods.max(), 0) / _FILTER_RETURN
        gain = np.exp(np.interp(ln_fourier_periods, nodes, ln_gain) * np.exp(-(beyond**2)))
        return record + self._solver.by_filter(record - self._deterministic, gain)

    def _excesses(self, spectrum: SpectrumReadings, relaxation: float) -> list[_Excess]:
        """Return the excess past the lower and upper bounds. `relaxation` widens the band."""
        if self._band.is_band_limited:
            spectrum = spectrum._replace(sampled=spectrum.exact)
        band, mean_psa = self._band, np.sqrt(spectrum.exact * spectrum.sampled)
        with np.errstate(divide="ignore"):  # where there is no limit
            under_floor = np.log(band.floor / spectrum.low)
            under_band = np.log(band.lower / mean_psa) - relaxation
            over_ceiling = np.log(spectrum.high / band.ceiling)
            over_band = np.log(mean_psa / band.upper) - relaxation
        return [_Excess(1, under_floor, under_band), _Excess(-1, over_ceiling, over_band)]

    @cached_property
    def _unit_responses(self) -> list[Array]:
        """Each oscillator's response to a unit acceleration in the record's first sample."""
        unit = np.eye(1, self._record.shape[-1] + self._samples_after_end)[0]
        return self._calculator.oscillators.responses(unit)

    def _slope(self, index: int, sample: int) -> tuple[int, Array]:
        """Return the derivative of oscillator `index`'s response at `sample` by the free signal.

        The free signal is the unknown that `MinimumChange` solves for. Returns the first sample
        that has an effect, and the derivatives from there on. Before the final fade, they are just
        the reversed impulse response under the envelope.
        """
        solver, stop = self._solver, sample + 1
        if sample < solver.fade_start:
            impulse_response = self._impulse_responses[index][:stop]
            start = stop - impulse_response.size
            return start, impulse_response[::-1] * solver.envelope[start:stop]
        response = self._unit_responses[index][:stop]
        gradient = np.zeros(solver.envelope.size + self._samples_after_end)
        gradient[stop - response.size : stop] = response[::-1]
        return 0, solver.slopes(gradient[: solver.envelope.size])

    def _peak_constraints(self, peaks: Peaks, side: _Excess) -> Iterator[LinearConstraint]:
        """Yield constraints that raise the largest peak, or lower all peaks that are too high."""
        for index, largest_excess, softness in side.active_oscillators():
            sizes = peaks.sizes[index].tolist()
            for rank, size in enumerate(sizes if side.sign < 0 else sizes[:1]):
                if not size:
                    break
                excess = largest_excess + math.log(size / sizes[0])
                if excess <= -_ACTIVE_MARGIN:
                    break
                start, slope = self._slope(index, peaks.samples[index, rank])
                direction = side.sign / size * peaks.directions[index, rank, :, None]
                correction = min(excess + self._overshoot[index], _MAX_CORRECTION)
                rise = side.sign * math.expm1(side.sign * correction)
                yield LinearConstraint(start, direction.astype(np.float32) * slope, rise, softness)

    def _spectrum_constraints(
        self, record: Array, spectrum: SpectrumReadings, sides: list[_Excess]
    ) -> Iterator[LinearConstraint]:
        """Yield the constraints on the oscillators that are too low, and then on those too high.

        A peak after the record's end counts towards an upper bound, but never towards a lower one.
        """
        under, over = sides
        is_high = np.maximum(over.hard_excess, over.soft_excess) > -_OVERSHOOT
        # At long periods, only a peak after the end can make the two readings differ.
        readings_differ = spectrum.exact > (1 + _OVERSHOOT) * spectrum.sampled
        highest_peaks = spectrum.peaks
        if readings_differ[self._is_long_period & is_high].any():
            highest_peaks = self._calculator.peaks(
                np.pad(record, [(0, 0), (0, self._samples_after_end)])
            )
        for side, peaks_by_direction in ((under, spectrum.peaks), (over, highest_peaks)):
            for peaks in peaks_by_direction:
                yield from self._peak_constraints(peaks, side)

    def _other_constraints(
        self, inequalities: list[Inequality], softness: float
    ) -> Iterator[LinearConstraint]:
        """Yield a linear constraint for each inequality that is violated, or nearly."""
        for violation, gradient in inequalities:
            if violation > -3 * _ACTIVE_MARGIN:  # these are few, so a wider margin costs little
                rise = min(violation + _OVERSHOOT, _MAX_CORRECTION)
                yield LinearConstraint(0, self._solver.slopes(gradient), rise, softness)

    def match(self, constraints: Constraints = NO_CONSTRAINTS) -> Attempt:
        """Return the record within its bounds, or else the iterate nearest to the hard limits."""
        record = self._record
        for _ in range(_FILTER_PASSES):
            record = self._filtered(record)
        best = Attempt(math.inf, record)
        for iteration in range(_MAX_ITERATIONS):
            relaxation = _RELAXATION_PER_ITERATION * max(iteration - _ITERATIONS_BEFORE_RELAXING, 0)
            spectrum = self._calculator.spectrum(record)
            sides = self._excesses(spectrum, relaxation)
            hard = _inequalities(constraints.hard, record)
            soft = _inequalities(constraints.soft, record)
            soft = [each._replace(violation=each.violation - relaxation) for each in soft]
            hard_violation = max(
                0.0,
                *(float(side.hard_excess.max()) for side in sides),
                *(each.violation for each in hard),
            )
            soft_violation = max(
                0, *(side.soft_excess.max() for side in sides), *(each.violation for each in soft)
            )
            if hard_violation <= best.violation:
                best = Attempt(hard_violation, record)
            if not (hard_violation or soft_violation):
                break
            linearized = [
                *self._other_constraints(hard, _HARD_SOFTNESS),
                *self._other_constraints(soft, _SOFT_SOFTNESS),
            ]
            linearized += self._spectrum_constraints(record, spectrum, sides)
            record = record + self._solver.solve(linearized)
        return best
