"""The options of a site response analysis, which a scenario and `simgm.site_response` share."""

from typing import Annotated, Literal

from pydantic import Field

from simgm.core.schema import NonNegative, Section

LINEAR, EQUIVALENT_LINEAR, NONLINEAR = "linear", "equivalent-linear", "nonlinear"

Frequency = Annotated[float, Field(ge=0.01, le=200)]


class AnalysisOptions(Section):
    """The method and its settings. docs/site-response-methods.md gives each default's source."""

    method: Literal["linear", "equivalent-linear", "nonlinear"] = "equivalent-linear"
    depth_m: NonNegative = 0.0
    max_frequency_hz: Frequency = 20.0
    complex_modulus: Literal["shake", "deepsoil", "strata"] = "shake"
    strain_ratio: Annotated[float, Field(gt=0, le=1)] = 0.65
    tolerance: Annotated[float, Field(ge=1e-6, le=0.2)] = 1e-3
    max_iterations: Annotated[int, Field(ge=1, le=1000)] = 100
    damping_frequency_hz: Frequency | None = None

    def unused_keys(self) -> set[str]:
        """Return the keys that the chosen method does not read."""
        unused = {"complex_modulus" if self.method == NONLINEAR else "damping_frequency_hz"}
        if self.method != EQUIVALENT_LINEAR:
            unused |= {"strain_ratio", "tolerance", "max_iterations"}
        return unused

    @property
    def position(self) -> str:
        """Where the resulting motion is, in words that follow "the motion"."""
        return f"at a depth of {self.depth_m:g} m" if self.depth_m else "at the soil's surface"
