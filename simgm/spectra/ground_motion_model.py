"""The target `ground-motion-model`: a published model's median response spectrum.

The model is evaluated through pygmm and interpolated on logarithmic axes. Given a conditioning
period T*, the target is instead the conditional mean spectrum of Baker (2011):

    ln PSA(T) = ln median(T) + epsilon rho(T, T*) sigma(T)
"""

import math
from collections.abc import Set
from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from simgm.core.arrays import Array
from simgm.core.errors import SimgmError, suggest
from simgm.core.units import STANDARD_GRAVITY
from simgm.seismology import published
from simgm.seismology.model import range_warnings
from simgm.seismology.setting import CENTRE_KEYS, HYPOCENTRAL_KEYS, Setting
from simgm.seismology.site import Distance
from simgm.spectra import published_spectra
from simgm.spectra.conditional import ConditionalScatter
from simgm.spectra.published_spectra import (
    PUBLISHED_MODELS,
    RIGID_S,
    WITHHELD,
    ModelInfo,
    Prediction,
)
from simgm.spectra.response import ResponseTarget

_LONGEST_S = 10.0  # where the period correlations of Baker and Jayaram (2008) end
# Our choice of limits on the log-log slope past a model's last period: from constant spectral
# displacement to constant spectral velocity.
_TAIL_SLOPES = (-2.0, -1.0)
_MAX_EPSILON = 5.0  # our choice: a larger one is more likely a mistake than a hazard level
# How far a Joyner-Boore distance may exceed the rupture distance; our choice. Published flatfiles
# have such rows, from rounding and, by up to 0.3 %, far from the fault.
_ROUNDING_KM, _ROUNDING_FRACTION = 0.1, 0.01
_MAX_SLAB_DEPTH_KM = 120.0  # Abrahamson, Gregor and Addo's depth term grows no further
# The scenario keys behind each optional input that a model may read.
_KEYS_BY_INPUT: dict[str, Set[str]] = {
    "mechanism": {"earthquake.mechanism"},
    "depth": HYPOCENTRAL_KEYS,
    "fault": CENTRE_KEYS,
    "basin": {"site.sediment_depth_km"},
}


class GroundMotionModel(ResponseTarget):
    """A published response-spectrum model, whose median becomes the median of the records."""

    summary: ClassVar[str] = "A published response-spectrum model, for any region"
    default_envelope: ClassVar[str] = "wave-trains"
    fault_scaling: ClassVar[str] = "wells-coppersmith"
    is_median: ClassVar[bool] = True
    # RotD50 is up to 5 % above one component, so this puts the model between the two.
    component_psa_ratio: ClassVar[float] = 0.98
    stiffening: ClassVar[float] = 8.0  # with less, short shaking gets spikes at long periods

    name: str = Field()  # type: ignore[misc]  # a key here; the class's name is set at the end
    region: str | None = None
    joyner_boore_distance_km: Distance | None = None
    conditioning_period_s: Annotated[float, Field(ge=RIGID_S, le=_LONGEST_S)] | None = None
    epsilon: Annotated[float, Field(ge=-_MAX_EPSILON, le=_MAX_EPSILON)] | None = None
    conditioning_psa_g: Annotated[float, Field(gt=0, le=100)] | None = None

    @field_validator("name")
    @classmethod
    def _check_name(cls, name: str) -> str:
        if name in WITHHELD:
            raise ValueError(f"= '{name}' is not offered, since {WITHHELD[name]}")
        if name not in PUBLISHED_MODELS:
            raise ValueError(
                f"{name!r} is not known. {suggest(name, PUBLISHED_MODELS).rstrip('.')}"
            )
        return name

    @model_validator(mode="after")
    def _check(self) -> Self:
        regions = self._model_info.regions.split()
        if self.region is not None and self.region not in regions:
            choices = suggest(self.region, regions).rstrip(".") if regions else "Leave it out"
            raise ValueError(f"has region = {self.region!r}, which {self.name} lacks. {choices}")
        levels_given = (self.epsilon is not None) + (self.conditioning_psa_g is not None)
        levels_needed = 0 if self.conditioning_period_s is None else 1
        if levels_given != levels_needed:
            raise ValueError(
                "takes conditioning_period_s together with one of epsilon and conditioning_psa_g"
            )
        return self

    @property
    def label(self) -> str:
        return published_spectra.MODEL

    @property
    def is_predictive(self) -> bool:
        return True

    @property
    def _model_info(self) -> ModelInfo:
        return PUBLISHED_MODELS[self.name]

    def has_terms_for(self, tectonics: str) -> bool:
        return tectonics in self._model_info.subduction.split()

    def check_tectonics(self, setting: Setting) -> None:
        kinds = self._model_info.subduction.split()
        if kinds and setting.earthquake.tectonics not in kinds:
            choices = " or ".join(f"'{kind}'" for kind in kinds)
            raise SimgmError(f"{self.name} needs earthquake.tectonics = {choices}.")

    def _check_distances(self, setting: Setting) -> None:
        """Refuse a Joyner-Boore distance above the rupture distance, rounding apart."""
        given_km, rupture_km = self.joyner_boore_distance_km, published.rupture_distance_km(setting)
        if given_km is None or given_km <= (1 + _ROUNDING_FRACTION) * rupture_km + _ROUNDING_KM:
            return
        if setting.site.rupture_distance_km is None:
            other = f"the rupture distance, {rupture_km:.4g} km by the fault and site.distance_km"
            fix = "Change one of them, or give site.rupture_distance_km too."
        else:
            other, fix = f"site.rupture_distance_km = {rupture_km:g}", "Are the two swapped?"
        raise SimgmError(
            f"spectrum.joyner_boore_distance_km = {given_km:g} exceeds {other}. A site cannot be "
            f"farther from a fault's surface projection than from the fault. {fix}"
        )

    def _prediction(self, setting: Setting) -> Prediction:
        """Return the model's medians and sigmas at its own periods, or refuse the case."""
        self.check_tectonics(setting)
        self._check_distances(setting)
        if setting.moment_magnitude > self._model_info.max_magnitude:
            raise SimgmError(
                f"The equations of {self.name} have no value above moment magnitude "
                f"{self._model_info.max_magnitude:g}. Lower the magnitude, or choose another model."
            )
        inputs = published_spectra.pygmm_inputs(
            self._model_info, setting, self.joyner_boore_distance_km
        )
        return published_spectra.predict(self.name, self.region, **inputs)

    def horizontal_response(self, setting: Setting, periods: Array) -> Array:
        model_periods, ln_psa, _ = self._prediction(setting)
        ln_periods, knots = np.log(np.maximum(periods, RIGID_S)), np.log(model_periods)
        tail_slope = np.clip((ln_psa[-1] - ln_psa[-2]) / (knots[-1] - knots[-2]), *_TAIL_SLOPES)
        return np.exp(
            np.interp(ln_periods, knots, ln_psa)
            + tail_slope * np.maximum(ln_periods - knots[-1], 0)
        )

    def sigma(self, setting: Setting, periods: Array) -> Array:
        """Return the total standard deviation of ln PSA at `periods`, s."""
        model_periods, _, sigmas = self._prediction(setting)
        return np.interp(np.log(np.maximum(periods, RIGID_S)), np.log(model_periods), sigmas)

    def _conditioning(self, setting: Setting, period: float) -> tuple[float, float]:
        """Return epsilon and the PSA, g, at the conditioning `period`. The user gives one."""
        if period > (longest := self.valid_range(setting)[1]):
            raise SimgmError(
                f"spectrum.conditioning_period_s = {period:g} is past the last period of "
                f"{self.name}, {longest:g} s."
            )
        periods = np.array([period])
        median_g = super().adjusted_response(setting, periods).item() / STANDARD_GRAVITY
        sigma = self.sigma(setting, periods).item()
        if self.conditioning_psa_g is None:
            epsilon = self.epsilon or 0.0
            return epsilon, median_g * math.exp(epsilon * sigma)
        epsilon = math.log(self.conditioning_psa_g / median_g) / sigma
        if abs(epsilon) > _MAX_EPSILON:
            raise SimgmError(
                f"spectrum.conditioning_psa_g = {self.conditioning_psa_g:g} is {abs(epsilon):.1f} "
                f"sigmas from the median, {median_g:.3g} g; the limit is {_MAX_EPSILON:g}."
            )
        return epsilon, self.conditioning_psa_g

    def adjusted_response(self, setting: Setting, periods: Array) -> Array:
        """Return the calibrated median PSA, m/s2, or the conditional mean if that is asked for."""
        median = super().adjusted_response(setting, periods)
        if (period := self.conditioning_period_s) is None:
            return median
        epsilon, _ = self._conditioning(setting, period)
        correlation = published.period_correlation(periods, period)
        return median * np.exp(epsilon * correlation * self.sigma(setting, periods))

    def conditional(self, setting: Setting) -> ConditionalScatter | None:
        if self.conditioning_period_s is None:
            return None
        return ConditionalScatter(
            self.conditioning_period_s, lambda periods: self.sigma(setting, periods)
        )

    def valid_range(self, setting: Setting) -> tuple[float, float]:
        return RIGID_S, float(self._prediction(setting).periods[-1])

    def fitted_range(self, setting: Setting) -> tuple[float, float]:
        return RIGID_S, _LONGEST_S

    def _fault_warnings(self, setting: Setting) -> list[str]:
        """Warn of a default dip that removes the hanging-wall term, and of a deep slab focus."""
        earthquake, warnings = setting.earthquake, []
        is_dip_given = earthquake.fault is not None and earthquake.fault.given("dip_deg")
        is_left_vertical = not is_dip_given and math.isclose(
            setting.geometry.rupture.dip, math.pi / 2
        )
        if (
            self._model_info.has_hanging_wall
            and is_left_vertical
            and earthquake.mechanism != "strike-slip"
        ):
            warnings.append(
                f"The {earthquake.mechanism} fault has the default dip of 90 degrees, so "
                f"{self.name} adds no hanging-wall effect. Set earthquake.fault.dip_deg."
            )
        is_slab = earthquake.tectonics == "intraslab" and self.has_terms_for("intraslab")
        if is_slab and published_spectra.focal_depth_km(setting) > _MAX_SLAB_DEPTH_KM:
            warnings.append(
                f"{self.name} limits its term for focal depth to {_MAX_SLAB_DEPTH_KM:g} km."
            )
        return warnings

    def warnings(self, setting: Setting) -> list[str]:
        self.adjusted_response(setting, np.ones(1))  # raises any error before the run starts
        mechanism = published.mechanism_for(setting, self._model_info.rake_limits_deg)
        ranges = self._model_info.ranges(mechanism, self.joyner_boore_distance_km)
        warnings = range_warnings(self.name, ranges, setting) + self._fault_warnings(setting)
        if self._model_info.vs30s is None:
            warnings.append(f"{self.name} is for hard rock, and has no site term.")
        return warnings

    def keys_read(self, setting: Setting) -> Set[str]:
        """Return the optional `earthquake` and `site` keys that affect the chosen model."""
        info = self._model_info
        keys = {"earthquake.tectonics", *setting.rupture_distance_keys()}
        keys |= CENTRE_KEYS if info.uses_joyner_boore else set()
        keys |= {"site.vs30_m_s"} if info.vs30s else set()
        return keys.union(*(_KEYS_BY_INPUT[name] for name in info.reads.split()))

    def unused_keys(self) -> Set[str]:
        is_read = self._model_info.uses_joyner_boore or self._model_info.has_hanging_wall
        return set() if is_read else {"joyner_boore_distance_km"}

    def resolved(self, setting: Setting) -> dict[str, float | str]:
        """Return the values to store with the case."""
        values: dict[str, float | str] = {"spectrum_name": self.name}
        if self.joyner_boore_distance_km is not None:
            values["joyner_boore_distance_km"] = self.joyner_boore_distance_km
        if (period := self.conditioning_period_s) is not None:
            epsilon, psa_g = self._conditioning(setting, period)
            values |= {"conditioning_period_s": period, "epsilon": epsilon}
            values["conditioning_psa_g"] = psa_g
        return values


GroundMotionModel.name = published_spectra.MODEL
