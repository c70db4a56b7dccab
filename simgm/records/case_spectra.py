"""A case's Fourier spectra and envelopes, ready for synthesis and for random vibration."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from simgm.core.arrays import Array
from simgm.core.bands import AnyEnvelope
from simgm.core.grid import GRID_HZ, ZERO_AND_GRID_HZ
from simgm.core.power_envelope import PowerEnvelope
from simgm.records.case import Case, PermanentDisplacement
from simgm.records.inversion import Inversion, invert_target, invert_vertical
from simgm.rvt.inverse import SmoothSpectrum
from simgm.rvt.moments import cell_power
from simgm.spectra.response import ResponseTarget
from simgm.synthesis import band_limits
from simgm.synthesis.length import envelope_for_length


def distinguishes_horizontals(case: Case) -> bool:
    """Return whether h1 and h2 of `case` differ in their spectrum or their envelope."""
    by_model = case.target.distinguishes_horizontals or case.envelope.distinguishes_horizontals
    step = case.permanent_displacement
    return by_model or (step is not None and step.distinguishes_horizontals)


@dataclass(frozen=True)
class CaseSpectra:
    """The Fourier amplitude spectra (FAS, m/s) of one case, and its power envelopes.

        model_fas
          remove a permanent displacement's energy, apply the low cut -> stochastic_fas
              add that energy back                                    -> total_fas

    Arrays are (row, frequency). h1 and h2 share a row, unless the case distinguishes them or
    `row_for_each` is set. Every value follows from the case, and is computed on first use.
    """

    case: Case
    row_for_each: bool = False

    @cached_property
    def _source_components(self) -> list[str]:
        """For each component, the component whose spectrum and envelope it takes."""
        separate = self.row_for_each or distinguishes_horizontals(self.case)
        return [c if separate or c == "v" else "h1" for c in self.case.synthesis.components]

    @cached_property
    def row_components(self) -> list[str]:
        """The component that each row is computed for."""
        return sorted(set(self._source_components))

    @cached_property
    def rows(self) -> list[int]:
        """The row of each of the case's components."""
        return [self.row_components.index(name) for name in self._source_components]

    @property
    def row_is_vertical(self) -> list[bool]:
        """Whether each row is the vertical's."""
        return [name == "v" for name in self.row_components]

    @property
    def length_s(self) -> float | None:
        """The records' length, if the scenario gives it as a number."""
        length = self.case.synthesis.length_s
        return None if isinstance(length, str) else length

    @cached_property
    def model_envelope(self) -> AnyEnvelope:
        """The envelope of all rows as the model gives it, before it is fitted to a set length."""
        return self.case.envelope.for_components(self.case.setting, self.row_components)

    @cached_property
    def envelope(self) -> AnyEnvelope:
        """The envelope of all rows, shortened where needed to fit a set length."""
        whole = self.model_envelope
        return envelope_for_length(whole, self.length_s) if self.length_s else whole

    @cached_property
    def row_envelopes(self) -> list[AnyEnvelope]:
        return [self.envelope.component(row) for row in range(len(self.row_components))]

    @cached_property
    def power_envelope(self) -> PowerEnvelope:
        """The first row's power envelope, summed over all frequencies up to Nyquist."""
        sampled = 0.5 / self.case.synthesis.dt_s >= GRID_HZ
        # The grid is logarithmic, so a cell's width is in proportion to its frequency.
        return self.row_envelopes[0].weighted(self.power[0] * GRID_HZ * sampled)

    @property
    def takes_quick_methods(self) -> bool:
        """Whether quicker methods are used, which would change a released scenario's results."""
        return self.case.synthesis.variability == "natural"

    @cached_property
    def inversions(self) -> list[Inversion]:
        """Each row's FAS and its misfit if the target is a response spectrum; otherwise empty."""
        case = self.case
        if not isinstance(case.target, ResponseTarget):
            return []
        return [
            invert_target(
                case.target,
                case.setting,
                *row,
                case.synthesis.dt_s,
                case.aims_at_rotd100,
                self.takes_quick_methods,
            )
            for row in zip(self.row_is_vertical, self.row_envelopes, strict=True)
        ]

    @cached_property
    def _vertical_by_period(self) -> SmoothSpectrum | None:
        """The vertical FAS of a Fourier target whose V/H is a ratio of response spectra."""
        case, ratio = self.case, self.case.target.vertical_by_period(self.case.setting)
        if ratio is None or "v" not in self.row_components:
            return None
        horizontal = cell_power(partial(case.target.amplitude_of, "h1", case.setting))
        both = case.envelope.for_components(case.setting, ["h1", "v"])
        envelopes = [both.component(0), both.component(1)]
        return invert_vertical(
            horizontal, ratio, envelopes, case.synthesis.dt_s, self.takes_quick_methods
        )

    def model_fas(self, frequencies: Array) -> Array:
        """Return the model's FAS, or the FAS inverted from its response spectrum."""
        if self.inversions:
            return np.array([inversion.spectrum(frequencies) for inversion in self.inversions])
        target, setting = self.case.target, self.case.setting
        rows = [target.amplitude_of(name, setting, frequencies) for name in self.row_components]
        if self._vertical_by_period:
            rows[-1] = self._vertical_by_period(frequencies)
        return np.array(rows)

    @cached_property
    def probed_fas(self) -> Array:
        """`model_fas` at one very low frequency, and then at GRID_HZ. It may overflow."""
        with np.errstate(over="ignore", invalid="ignore"):
            return self.model_fas(ZERO_AND_GRID_HZ)

    @cached_property
    def needs_low_cut(self) -> bool:
        """Whether the FAS implies a permanent displacement, which noise at rest cannot have."""
        return band_limits.needs_low_cut(self.probed_fas)

    @cached_property
    def low_cut_hz(self) -> float:
        """The corner of the low cut: the scenario's, or else the default if one is needed, or 0."""
        chosen = self.case.synthesis.low_cut_hz
        if chosen is not None:
            return chosen
        if default := self.case.default_low_cut_hz or self.case.target.default_low_cut_hz:
            return default
        return band_limits.DEFAULT_LOW_CUT_HZ if self.needs_low_cut else 0.0

    @cached_property
    def _fling_step(self) -> PermanentDisplacement | None:
        kind = self.case.permanent_displacement
        return kind(self.case, self.row_components) if kind else None

    def stochastic_fas(self, frequencies: Array) -> Array:
        """Return the model's FAS without a permanent displacement's energy, after the low cut."""
        fas = self.model_fas(frequencies)
        if self._fling_step:
            fas = self._fling_step.fas_without_step(fas, frequencies)
        return fas * band_limits.low_cut_gain(frequencies, self.low_cut_hz)

    def total_fas(self, frequencies: Array) -> Array:
        """Return the rms FAS of noise and permanent displacement together, without pulses."""
        fas = self.stochastic_fas(frequencies)
        return self._fling_step.fas_with_step(fas, frequencies) if self._fling_step else fas

    @cached_property
    def grid_fas(self) -> Array:
        """`total_fas` at GRID_HZ, which a result stores as `target_fas`."""
        if self._fling_step:
            return self.total_fas(GRID_HZ)
        fas = self.probed_fas[:, 1:]  # so that the model is not evaluated again
        return fas * band_limits.low_cut_gain(GRID_HZ, self.low_cut_hz) if self.low_cut_hz else fas

    @cached_property
    def power(self) -> Array:
        """`total_fas` squared on GRID_HZ, averaged over each cell if the model is jagged."""
        return cell_power(self.total_fas) if self.case.target.is_jagged() else self.grid_fas**2
