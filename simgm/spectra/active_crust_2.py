"""The models `active-crust-2` and `active-crust-3`, for shallow crustal earthquakes.

The horizontal FAS is Bayless and Abrahamson's (2019) times a smooth factor, whose logarithm is a
regression on magnitude, rupture distance and Vs30. A second such factor turns the horizontal FAS
into the vertical. The two models differ in their tables of coefficients and their envelopes.
"""

import math
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from simgm.core.arrays import Array
from simgm.core.bundled import bundled_table
from simgm.seismology import published
from simgm.seismology.model import Range
from simgm.seismology.setting import Setting
from simgm.spectra.active_crust import ActiveCrust, adjustment_terms
from simgm.spectra.bayless_abrahamson_2019 import BaylessAbrahamson2019
from simgm.spectra.terms import row_weights


def fitted_table(name: str) -> Mapping[str, Array]:
    """Return a model's coefficients by column. Each row is for one `frequency_hz`."""
    return bundled_table("spectra", name)


def terms(setting: Setting) -> dict[str, float]:
    """Return the regressions' predictors, by the name of their column of coefficients.

    The forms, and the numbers in them, are our choice and part of the fitted models.
    """
    predictors = adjustment_terms(setting)
    magnitude = min(max(setting.moment_magnitude, 5.0), 8.0) - 6.5
    nearness = math.exp(-published.rupture_distance_km(setting) / 8)
    return predictors | {
        "magnitude_by_distance": predictors["magnitude"] * predictors["distance"],
        "magnitude_squared": magnitude**2,
        "magnitude_above_7": max(magnitude - 0.5, 0.0),
        "magnitude_above_7.5": max(magnitude - 1, 0.0),
        "near": nearness,
        "magnitude_by_near": magnitude * nearness,
        "vs30_by_magnitude": predictors["vs30"] * magnitude,
        "vs30_by_near": predictors["vs30"] * nearness,
        "vs30_by_distance": predictors["vs30"] * predictors["distance"],
    }


class ActiveCrust2(BaylessAbrahamson2019):
    """Bayless and Abrahamson's (2019) spectrum, adjusted to recordings, with its own vertical."""

    name: ClassVar[str] = "active-crust-2"
    summary: ClassVar[str] = "For shallow crustal earthquakes; active-crust-3 is better"
    is_superseded: ClassVar[bool] = True
    provenance: ClassVar[str] = ActiveCrust.provenance
    ranges: ClassVar[tuple[Range, ...]] = ActiveCrust.ranges
    default_envelope: ClassVar[str] = "wave-trains"
    vertical_shared_variance: ClassVar[float] = 0.8  # our choice, for the recorded scatter of V/H
    fault_scaling: ClassVar[str] = "wells-coppersmith"
    has_own_vertical: ClassVar[bool] = True
    coefficients: ClassVar[str] = "active_crust_2"  # the name of the table

    def _factor(self, setting: Setting, frequencies: Array, prefix: str) -> Array:
        """Return the fitted factor on the FAS, from the columns whose names start with `prefix`."""
        table = fitted_table(self.coefficients)
        products = [
            table[prefix + name] * value
            for name, value in terms(setting).items()
            if prefix + name in table
        ]
        return np.exp(row_weights(frequencies, table["frequency_hz"]) @ np.sum(products, axis=0))

    def horizontal_amplitude(self, setting: Setting, frequencies: Array) -> Array:
        unadjusted = super().horizontal_amplitude(setting, frequencies)
        return self._factor(setting, frequencies, "") * unadjusted

    def fourier_amplitude(self, setting: Setting, frequencies: Array, vertical: bool) -> Array:
        if not vertical or self.vertical_ratio:
            return super().fourier_amplitude(setting, frequencies, vertical)
        horizontal = self.horizontal_amplitude(setting, frequencies)
        return self._factor(setting, frequencies, "vertical_") * horizontal


class ActiveCrust3(ActiveCrust2):
    """Adjusted to recordings, and to the NGA-West2 models at long periods and in its Vs30 term.

    Its coefficients come from calibration/active_crust_3.py.
    """

    name: ClassVar[str] = "active-crust-3"
    summary: ClassVar[str] = "Recommended for shallow crustal earthquakes"
    is_superseded: ClassVar[bool] = False
    provenance: ClassVar[str] = (
        "Bayless and Abrahamson (2019), adjusted by us to recordings and the NGA-West2 models"
    )
    default_envelope: ClassVar[str] = "wave-trains-2"
    # Our choice, like a processed recording's. Without it, a third of near-fault displacements are
    # one slow, one-sided lobe, which looks like a baseline error.
    default_low_cut_hz: ClassVar[float] = 0.05
    coefficients: ClassVar[str] = "active_crust_3"
