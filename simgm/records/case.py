"""One case: an earthquake, a site, their models and the options of synthesis, all validated."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple, TypeVar

from simgm.core.arrays import Array, ComplexArray
from simgm.core.bands import AnyEnvelope
from simgm.core.grid import GRID_HZ
from simgm.core.variables import Fields
from simgm.envelopes.base import EnvelopeModel
from simgm.records.options import SynthesisKeys
from simgm.seismology.setting import Setting
from simgm.spectra.base import Target

# The keys in which one case differs from its scenario, by their dotted names.
CaseRow = dict[str, Any]
LABEL = "name"  # a column of cases that is stored with them and changes nothing

_Kind = TypeVar("_Kind")


@dataclass(frozen=True, slots=True)
class Case:
    """All that defines one case. The fields with defaults are set by features."""

    index: int
    row: CaseRow
    setting: Setting
    target: Target
    envelope: EnvelopeModel
    synthesis: SynthesisKeys
    envelope_has_target_duration: bool  # the spectrum model supplied `envelope.duration_s`
    extras: Mapping[type, Any] = field(default_factory=dict)  # by class; see `get`
    permanent_displacement: "type[PermanentDisplacement] | None" = None
    is_near_fault: bool = False  # records may have a velocity pulse or a permanent displacement
    aims_at_rotd100: bool = False  # unmatched pairs are to have the target as their RotD100
    site_effects: "tuple[SiteEffect, ...]" = ()
    default_low_cut_hz: float = 0.0  # if not 0, it stands where the scenario sets no low cut
    # Takes a drawn envelope and its components' energies (component, GRID_HZ). Returns the factor
    # on its times at which it just meets the minimum durations of a code.
    min_stretch: Callable[[AnyEnvelope, Array], float] | None = None

    def get(self, kind: type[_Kind]) -> _Kind | None:
        """Return a feature's own object of the class `kind`, such as its table, or None."""
        return self.extras.get(kind)


class PermanentDisplacement:
    """A deterministic step in displacement. The noise gives up the step's share of the target.

    Arrays have one row for each of `components`.
    """

    distinguishes_horizontals: ClassVar[bool] = False

    def __init__(self, case: Case, components: Sequence[str]) -> None:
        raise NotImplementedError

    def fas_without_step(self, fas: Array, frequencies: Array) -> Array:
        """Return the target's Fourier amplitudes `fas`, m/s, without the step's energy."""
        raise NotImplementedError

    def fas_with_step(self, fas: Array, frequencies: Array) -> Array:
        """Return the rms Fourier amplitudes, m/s, of the step and of noise with `fas` together."""
        raise NotImplementedError


class SurfaceSpectrum(NamedTuple):
    """One component's spectrum after a site effect, for the random-vibration estimates."""

    power: Array  # squared Fourier amplitudes on GRID_HZ
    fields: Fields  # variables of this component, whose values lack the dimension `component`
    warnings: list[str]
    # The complex transfer function by frequency, if it has resonances finer than GRID_HZ.
    transfer: Callable[[Array], ComplexArray] | None = None


class SiteEffect:
    """A change to records after any matching, such as a filter or the response of soil.

    The target, matching and code requirements describe the rock motion before it. The result's
    records, measures and random-vibration estimates describe the motion after it.
    """

    description: str  # completes "before ..." in the console and the report

    @property
    def has_estimates(self) -> bool:
        """Whether random-vibration theory can describe the motion after the effect."""
        return True

    @property
    def decay_time(self) -> float:
        """The time, s, in which the effect's own vibration falls by the factor e."""
        return 0.0

    def apply(self, acceleration: Array, case: Case) -> tuple[Array, Fields]:
        """Return new accelerations (realization, component, time), m/s2, and any variables."""
        raise NotImplementedError

    def gain(self, frequencies: Array, case: Case, component: str) -> Array:
        """Return the factor on a component's Fourier amplitudes, for the estimates."""
        raise NotImplementedError

    def surface_spectrum(
        self, power: Array, case: Case, component: str, expected_peaks: Callable[[Array], Array]
    ) -> SurfaceSpectrum:
        """Apply the effect to squared Fourier amplitudes on GRID_HZ, by default through `gain`.

        An effect that depends on the strength of shaking overrides this. `expected_peaks` gives it
        the mean peak of a motion for each row of such amplitudes.
        """
        return SurfaceSpectrum(power * abs(self.gain(GRID_HZ, case, component)) ** 2, {}, [])

    def case_fields(self) -> Fields:
        """Return the variables that are stored once for the case."""
        return {}

    def warnings(self, fields: Fields) -> list[str]:
        """Return what the user should be warned of, given the variables from `apply`."""
        return []


def user_model_name(model: Any) -> str:
    """Return the name under which a user's own model object is stored."""
    return str(getattr(model, "name", type(model).__name__))
