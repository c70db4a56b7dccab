"""The base classes of target spectra.

A model subclasses `Target` if it has equations for the vertical component, and `HorizontalTarget`
otherwise. It must give its Fourier amplitudes; every other method has a default. Methods take a
`Setting`, which holds one case's earthquake, site and geometry in SI units.
"""

import math
from collections.abc import Callable, Set
from functools import partial
from pathlib import Path
from typing import Any, ClassVar, Literal, Self

from pydantic import model_validator

from simgm.core.arrays import Array
from simgm.core.schema import Positive
from simgm.core.units import KILOMETRE
from simgm.seismology.model import Model, range_warnings
from simgm.seismology.published import rupture_distance_km
from simgm.seismology.setting import Setting
from simgm.spectra import vertical_ratios
from simgm.spectra.conditional import ConditionalScatter
from simgm.spectra.nga_west2_sigma import nga_west2_sigma
from simgm.spectra.terms import equivalent_depth_km

_CUSTOMARY_VERTICAL_RATIO = 2 / 3


class Target(Model):
    """A model of the rms Fourier amplitude of one component of acceleration."""

    default_envelope: ClassVar[str] = "gusev"
    depends_on_earthquake: ClassVar[bool] = True  # whether it reads the magnitude and distance
    # Under variability, the share of the vertical's variance that it has in common with h1 and h2.
    vertical_shared_variance: ClassVar[float | None] = None
    default_low_cut_hz: ClassVar[float] = 0.0  # where the scenario sets no low cut
    fault_scaling: ClassVar[str] = "gusev"  # the relation that gives the fault's size by default

    adjustment: str | None = None  # a calibration's file; its factors are `setting.adjustment`

    @property
    def is_predictive(self) -> bool:
        """Whether the spectrum follows from the earthquake and site, unlike a code's or a table."""
        return bool(self.ranges)

    def has_terms_for(self, tectonics: str) -> bool:
        """Return whether the model covers "interface", or "intraslab", earthquakes."""
        return False

    def check_tectonics(self, setting: Setting) -> None:
        """Raise SimgmError if the model has no equations for `earthquake.tectonics`."""

    def subduction_warnings(self, setting: Setting) -> list[str]:
        """Return a warning if an uncalibrated crustal model is used for a subduction earthquake."""
        tectonics = setting.earthquake.tectonics
        is_covered = self.has_terms_for(tectonics) or self.adjustment or not self.is_predictive
        if is_covered or not setting.earthquake.is_subduction:
            return []
        return [
            f"{self.name} has no terms for {tectonics} earthquakes, and may be far off. Choose a "
            "model that has, or calibrate this one."
        ]

    def sigma(self, setting: Setting, periods: Array) -> Array:
        """Return the total standard deviation of ln RotD50 at `periods`, s.

        A model without its own takes the NGA-West2 models'. Those vary with distance and Vs30 only
        where the model does, and otherwise stand at 30 km on rock.
        """
        has_site_term = self.depends_on_earthquake and "site.vs30_m_s" in self.keys_read(setting)
        place = (rupture_distance_km(setting), setting.site.vs30) if has_site_term else ()
        return nga_west2_sigma(periods, setting.moment_magnitude, *place)

    def conditional(self, setting: Setting) -> ConditionalScatter | None:
        """Return the scatter about this target if it is a conditional mean spectrum, or None."""
        return None

    @classmethod
    def load_file(cls, keys: dict[str, Any], folder: Path) -> dict[str, Any]:
        """Return the `[spectrum]` keys, with a named file replaced by its content.

        A relative path is taken from `folder`.
        """
        return keys

    def fourier_amplitude(self, setting: Setting, frequencies: Array, vertical: bool) -> Array:
        """Return the FAS, m/s, at positive `frequencies`, Hz, before any calibration."""
        raise NotImplementedError

    def amplitude_of(self, component: str, setting: Setting, frequencies: Array) -> Array:
        """Return the FAS, m/s, of "h1", "h2" or "v", times the factor of any calibration."""
        unadjusted = self.fourier_amplitude(setting, frequencies, component == "v")
        return unadjusted * setting.adjustment.on_spectrum(frequencies)

    def is_jagged(self) -> bool:
        """Return whether the spectrum may change much within a few percent of frequency."""
        return False

    def model_duration(self, setting: Setting) -> float | None:
        """Return the duration of shaking, s, if the model defines one."""
        return None

    def duration_table_region_and_distance(self, setting: Setting) -> tuple[str, float]:
        """Return the region and distance, km, for Boore and Thompson's tables of rms duration.

        The region is eastern ("ena") or western ("wna") North America.
        """
        is_stable = setting.earthquake.tectonics == "mid-plate"
        depth_km = equivalent_depth_km(setting.moment_magnitude, is_stable)
        distance = math.hypot(setting.geometry.rupture_distance / KILOMETRE, depth_km)
        return "ena" if is_stable else "wna", distance

    def duration_table_keys(self, setting: Setting) -> Set[str]:
        """Return the optional scenario keys that choose the entry in Boore and Thompson's table."""
        return setting.rupture_distance_keys() | {"earthquake.tectonics"}

    def duration_keys(self) -> Set[str]:
        """Return the model's keys that affect only its duration of shaking."""
        return frozenset()

    def vertical_by_period(self, setting: Setting) -> Callable[[Array], Array] | None:
        """Return V/H of PSA as a function of periods, s, if such a ratio defines the vertical."""
        return None

    def vertical_warnings(self, setting: Setting) -> list[str]:
        """Return the warnings for a user who asks for the vertical component."""
        return []

    def vertical_keys(self) -> Set[str]:
        """Return the model's keys that affect only the vertical component."""
        return frozenset()


class HorizontalTarget(Target):
    """A model without a vertical term: the vertical spectrum is a multiple of the horizontal."""

    # Whether a subclass defines a vertical spectrum, used unless one of the keys below is given.
    has_own_vertical: ClassVar[bool] = False

    vertical_ratio: Positive | None = None
    vertical_model: Literal["gulerce-abrahamson-2011"] | None = None

    @model_validator(mode="after")
    def _check_vertical(self) -> Self:
        if self.vertical_ratio and self.vertical_model:
            raise ValueError("takes vertical_ratio or vertical_model, not both")
        return self

    def horizontal_amplitude(self, setting: Setting, frequencies: Array) -> Array:
        """Return one horizontal component's FAS, m/s, at positive `frequencies`, Hz."""
        raise NotImplementedError

    def component_factor(self, vertical: bool) -> float:
        """Return the constant V/H ratio for the vertical, and 1 for a horizontal."""
        return (self.vertical_ratio or _CUSTOMARY_VERTICAL_RATIO) if vertical else 1.0

    def fourier_amplitude(self, setting: Setting, frequencies: Array, vertical: bool) -> Array:
        return self.component_factor(vertical) * self.horizontal_amplitude(setting, frequencies)

    def vertical_by_period(self, setting: Setting) -> Callable[[Array], Array] | None:
        return partial(vertical_ratios.ratio_at, setting) if self.vertical_model else None

    def vertical_warnings(self, setting: Setting) -> list[str]:
        if self.vertical_model:
            return range_warnings(vertical_ratios.NAME, vertical_ratios.RANGES, setting)
        if self.vertical_ratio is not None or self.has_own_vertical:
            return []
        return [
            f"{self.name} has no vertical term, so component v is 2/3 of the horizontal spectrum. "
            "Set spectrum.vertical_ratio to choose the factor, or vertical_model for one by period."
        ]

    def vertical_keys(self) -> Set[str]:
        return {"vertical_ratio", "vertical_model"}
