"""The model `active-crust`: Bayless and Abrahamson's (2019) FAS, adjusted to recordings.

The logarithm of the adjustment is a sum of terms in magnitude, rupture distance and Vs30. Their
coefficients are tabulated at a few frequencies and blended smoothly between them.
calibration/active_crust.py fits them, so that the median RotD50 of simulated records matches that
of the NGA-West1 recordings.
"""

import math
from typing import ClassVar

import numpy as np

from simgm.core.arrays import Array
from simgm.core.bundled import bundled_table
from simgm.seismology import published
from simgm.seismology.model import Range
from simgm.seismology.setting import Setting
from simgm.spectra.bayless_abrahamson_2019 import BaylessAbrahamson2019
from simgm.spectra.coefficient_file import Tabulated
from simgm.spectra.terms import row_weights


def adjustment_terms(setting: Setting) -> dict[str, float]:
    """Return the regression's predictors, by the name of their column of coefficients.

    Magnitude, distance (km) and Vs30 (m/s) are clipped to the range of the recordings, and measured
    from M 6.5, 30 km and 400 m/s. These numbers are our choice, and part of the fitted model.
    """
    distance = math.log(math.hypot(min(published.rupture_distance_km(setting), 200), 10) / 30)
    return {
        "constant": 1.0,
        "magnitude": min(max(setting.moment_magnitude, 5.0), 7.7) - 6.5,
        "distance": distance,
        "distance_squared": distance**2,
        "vs30": math.log(min(max(setting.site.vs30, 180), 1000) / 400),
    }


class ActiveCrust(Tabulated, BaylessAbrahamson2019):
    """Bayless and Abrahamson's (2019) spectrum, adjusted to match recorded median RotD50."""

    name: ClassVar[str] = "active-crust"
    summary: ClassVar[str] = "For shallow crustal earthquakes; active-crust-3 is better"
    is_superseded: ClassVar[bool] = True
    provenance: ClassVar[str] = "Bayless and Abrahamson (2019), adjusted by us to recordings"
    ranges: ClassVar[tuple[Range, ...]] = (
        Range("moment magnitude", 5, 8, "", lambda setting: setting.moment_magnitude),
        Range("rupture distance", 0, 200, "km", published.rupture_distance_km),
        *BaylessAbrahamson2019.ranges[2:],  # Vs30 and the depth to the rupture's top
    )
    default_envelope: ClassVar[str] = "active-crust"
    columns: ClassVar[tuple[str, ...]] = (
        "frequency_hz",
        "constant",
        "magnitude",
        "distance",
        "distance_squared",
        "vs30",
    )

    def is_jagged(self) -> bool:
        return False  # even a user's table is blended smoothly

    def horizontal_amplitude(self, setting: Setting, frequencies: Array) -> Array:
        table = (
            self.rows_by("frequency_hz") if self.table else bundled_table("spectra", "active_crust")
        )
        ln_factors = np.sum(
            [table[name] * value for name, value in adjustment_terms(setting).items()], axis=0
        )
        adjustment = np.exp(row_weights(frequencies, table["frequency_hz"]) @ ln_factors)
        return adjustment * super().horizontal_amplitude(setting, frequencies)
