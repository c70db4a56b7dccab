"""A few numbers on what the soil did to a case's horizontal motions, for tables."""

import warnings
from typing import NamedTuple

import numpy as np
import xarray as xr


class SoilSummary(NamedTuple):
    """Medians over the horizontal components of a case's records."""

    rock_pga: float  # m/s2
    pga: float
    amplification: float  # the peak of the median amplification of PSA
    period: float  # of that peak, s
    strain: float  # the median of each record's maximum peak strain
    layer: int  # the one whose median peak strain is largest


def horizontal_values(case: xr.Dataset, name: str) -> np.ndarray:
    """Return a variable of one case with a row for each horizontal component of each record."""
    variable = case[name].isel(component=case["component"].values != "v")
    return variable.values.reshape(-1, *variable.shape[2:])


def median(rows: np.ndarray) -> np.ndarray:
    """Return the median of the rows, ignoring NaN."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # a layer that this profile lacks
        return np.asarray(np.nanmedian(rows, axis=0))


def soil_summary(case: xr.Dataset) -> SoilSummary | None:
    """Summarize one case at one damping. Return None if no motion of it has passed through soil."""
    strains = horizontal_values(case, "max_peak_strain")
    ratios = median(horizontal_values(case, "amplification"))
    if np.isnan(strains).all() or np.isnan(ratios).all():
        return None
    peak = int(np.nanargmax(ratios))
    return SoilSummary(
        rock_pga=float(median(horizontal_values(case, "rock_pga"))),
        pga=float(median(horizontal_values(case, "pga"))),
        amplification=float(ratios[peak]),
        period=float(case["period"].values[peak]),
        strain=float(median(np.fmax.reduce(strains, axis=1))),
        layer=int(case["layer"].values[np.nanargmax(median(strains))]),
    )
