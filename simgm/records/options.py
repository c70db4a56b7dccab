"""The scenario's tables that say what to compute and keep. docs/scenario.md describes each key.

The bounds on values are our choices, wide enough that they refuse only mistakes.
"""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from simgm.core.errors import suggest
from simgm.core.schema import Distinct, Section
from simgm.measures import limits
from simgm.measures.collapse_oscillator import CollapseOscillator
from simgm.rvt.classic import CLASSIC_METHODS

# In one run, over all its cases.
MAX_RECORDS = 10**9
EVOLUTIONARY = "evolutionary"
RVT_METHODS = (EVOLUTIONARY, *CLASSIC_METHODS)

Period = Annotated[float, Field(ge=limits.SHORTEST_PERIOD_S, le=limits.LONGEST_PERIOD_S)]
PeriodOrZero = Annotated[float, Field(ge=0, le=limits.LONGEST_PERIOD_S)]
Percentile = Annotated[float, Field(ge=0, le=100)]
Quantile = Annotated[float, Field(ge=0.01, le=0.99)]
Strength = Annotated[float, Field(gt=0, le=1000)]
Ductility = Annotated[float, Field(ge=1, le=limits.MAX_DUCTILITY)]
YieldAcceleration = Annotated[
    float, Field(ge=limits.YIELD_ACCELERATION_RANGE_G[0], le=limits.YIELD_ACCELERATION_RANGE_G[1])
]
_DEFAULT_YIELD_ACCELERATION_G = 0.1  # of a sliding block. Our choice: a marginally stable slope.
_SORTED = AfterValidator(sorted)
YieldAccelerations = Annotated[
    Distinct[YieldAcceleration], Field(max_length=limits.MAX_YIELD_ACCELERATIONS), _SORTED
]
Span = Annotated[Distinct[Period], Field(min_length=2, max_length=2), _SORTED]


def _check_length(value: Any) -> Any:
    """Return a valid `synthesis.length_s` unchanged, or raise ValueError."""
    is_seconds = type(value) in (float, int) and 0 < value < math.inf
    if not (is_seconds or value in ("compact", "full")):
        raise ValueError(f"must be a number of seconds, 'compact' or 'full', not {value!r:.60}")
    return value


class Run(Section):
    """The scenario's top-level keys, which a TOML file has above its first table."""

    seed: int | None = None
    realizations: Annotated[int, Field(ge=1, le=MAX_RECORDS)] = 1


class SynthesisKeys(Section):
    """The keys of `[synthesis]` that all phases read. Features add their own in subclasses."""

    dt_s: Annotated[float, Field(ge=1e-4, le=1)] = 0.005
    components: Annotated[Distinct[Literal["h1", "h2", "v"]], Field(min_length=1)] = ["h1", "h2"]
    amplitudes: Literal["random", "exact"] = "random"
    low_cut_hz: Annotated[float, Field(ge=0, le=100)] | None = None
    variability: Literal["none", "within-event", "total", "natural"] = "none"
    match: Literal["none", "mean", "each"] = "none"
    match_to: Literal["component", "rotd50", "rotd100"] = "component"
    period_range_s: Span | None = None
    length_s: (
        Annotated[float | Literal["compact", "full"], BeforeValidator(_check_length)] | None
    ) = None

    def fault_scaling(self, default: str) -> str:
        """Return the relation for the fault's size, given the spectrum model's `default`."""
        return default

    @model_validator(mode="after")
    def _check_pair(self) -> Self:
        if self.match_to != "component" and not {"h1", "h2"} <= set(self.components):
            raise ValueError(f"needs the components h1 and h2 for match_to = '{self.match_to}'")
        return self


class Measures(Section):
    """The table `[measures]`: what is measured on each record, beside peaks and durations."""

    periods_s: Annotated[
        Distinct[PeriodOrZero], Field(min_length=1, max_length=limits.MAX_PERIODS), _SORTED
    ] = limits.DEFAULT_PERIODS_S
    damping: Annotated[Distinct[float], Field(min_length=1, max_length=100), _SORTED] = [0.05]
    spectra: Distinct[Literal["psa", "psv", "sd", "sv", "sa"]] = ["psa"]
    rotd_percentiles: Annotated[Distinct[Percentile], Field(max_length=101), _SORTED] = [50, 100]
    interpolation: Literal["sinc", "linear"] = "sinc"
    fourier: bool = False
    housner: bool = False
    pulses: bool = False
    average_span: Span | None = None  # the multiples of each period between which PSA is averaged
    yield_strength_g: Annotated[Distinct[Strength], Field(max_length=100), _SORTED] = []
    ductility: Annotated[Distinct[Ductility], Field(max_length=100), _SORTED] = []
    hardening: Annotated[float, Field(ge=0, lt=1)] = 0.0  # post-yield over elastic stiffness
    # None is unlike false: it lets the key below a switch ask for that measure by itself.
    collapse_capacity: bool | None = None
    collapse_oscillator: CollapseOscillator | None = None
    sliding_displacement: bool | None = None
    yield_acceleration_g: YieldAccelerations | None = None

    @property
    def collapsing(self) -> CollapseOscillator | None:
        """The oscillator whose collapse capacity is asked for, if any is."""
        default = CollapseOscillator() if self.collapse_capacity else None
        return self.collapse_oscillator or default

    @property
    def sliding_levels_g(self) -> list[float]:
        """The yield accelerations, in g, of the sliding blocks that are asked for."""
        default = [_DEFAULT_YIELD_ACCELERATION_G] if self.sliding_displacement else []
        return self.yield_acceleration_g or default

    def elastic_only(self) -> Self:
        """Return these measures without the yielding oscillators and the sliding blocks."""
        sliding = dict.fromkeys(("sliding_displacement", "yield_acceleration_g"))
        collapse = dict.fromkeys(("collapse_capacity", "collapse_oscillator"))
        bilinear: dict[str, Any] = {"yield_strength_g": [], "ductility": []}
        return self.model_copy(update=sliding | collapse | bilinear)

    def unused_keys(self) -> set[str]:
        return set() if self.yield_strength_g or self.ductility else {"hardening"}

    @field_validator("periods_s")
    @classmethod
    def _check_periods(cls, periods: list[float]) -> list[float]:
        if min((period for period in periods if period), default=0) < limits.SHORTEST_PERIOD_S:
            raise ValueError(f"needs periods of at least {limits.SHORTEST_PERIOD_S:g} s, beside 0")
        return periods

    @field_validator("damping")
    @classmethod
    def _check_damping(cls, dampings: list[float]) -> list[float]:
        for damping in dampings:
            if not 0 <= damping < 1:
                raise ValueError(f"{limits.DAMPING_RULE}, not {damping:g}")
        return dampings

    @field_validator("spectra")
    @classmethod
    def _keep_psa(cls, kinds: list[str]) -> list[str]:
        return ["psa", *(kind for kind in kinds if kind != "psa")]

    @model_validator(mode="after")
    def _check_count(self) -> Self:
        count = len(self.periods_s) * len(self.damping)
        if count > limits.MAX_OSCILLATORS:
            raise ValueError(f"may ask for at most {limits.MAX_OSCILLATORS:,} periods x dampings")
        if self.collapsing and count > limits.MAX_COLLAPSE_OSCILLATORS:
            raise ValueError(
                f"may ask for the collapse capacity at {limits.MAX_COLLAPSE_OSCILLATORS:,} "
                "periods x dampings at most"
            )
        return self

    @model_validator(mode="after")
    def _check_switches(self) -> Self:
        for switch, key in (
            ("collapse_capacity", "collapse_oscillator"),
            ("sliding_displacement", "yield_acceleration_g"),
        ):
            if getattr(self, key) and getattr(self, switch) is False:
                raise ValueError(f"has {key}, but {switch} = false. Remove one of them")
        return self


class Rvt(Section):
    """The table `[rvt]`: how random-vibration theory estimates peaks without records."""

    method: str = EVOLUTIONARY
    quantiles: Annotated[Distinct[Quantile], Field(max_length=99), _SORTED] = [0.16, 0.5, 0.84]
    duration: Literal["model", "envelope"] = "model"
    region: Literal["wna", "ena"] | None = None
    highest_frequency_hz: Annotated[float, Field(ge=1, le=1000)] | None = None

    @field_validator("method")
    @classmethod
    def _check_method(cls, method: str) -> str:
        known = (*RVT_METHODS, "none")
        if method not in known:
            raise ValueError(f"{method!r} is not known. {suggest(method, known).rstrip('.')}")
        return method

    def unused_keys(self) -> set[str]:
        """Return the keys that the chosen method does not read."""
        unused = set() if self.method == EVOLUTIONARY else {"quantiles"}
        if self.method not in CLASSIC_METHODS:
            unused.add("highest_frequency_hz")
        classic = CLASSIC_METHODS.get(self.method)
        if not classic or classic.effective_duration:
            unused.add("duration")
        if not (classic and classic.table_year):
            unused.add("region")
        return unused


class Output(Section):
    """The table `[output]`: whether the result keeps the accelerograms."""

    time_series: bool = True
