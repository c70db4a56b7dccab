"""`simgm.check`: compare random-vibration estimates with the means of simulated records."""

from __future__ import annotations  # keeps help() short

from collections.abc import Sequence
from statistics import NormalDist

import numpy as np
import xarray as xr

from simgm.core.errors import SimgmError, require_choice, suppress_warnings, warn
from simgm.features import VARIABLES
from simgm.records.options import RVT_METHODS
from simgm.run.simulation import estimate_peaks, simulate
from simgm.scenario.public import ScenarioLike, checked_scenario

CONFIDENCE = 0.95

_DEFAULT_REALIZATIONS = 500  # our choice: peaks that scatter by 25 % then give a mean to about 2 %
_MEASURES = ("psa", "pga", "pgv")


def _by_direction(values: xr.DataArray) -> xr.DataArray:
    """Replace `component` by `direction`, averaging h1 and h2, which have one expected value."""
    names = values["component"].values
    groups = {"horizontal": names[names != "v"], "vertical": names[names == "v"]}
    means = {
        label: values.sel(component=group).mean("component")
        for label, group in groups.items()
        if group.size
    }
    return xr.concat(list(means.values()), xr.DataArray(list(means), dims="direction"))


def check(
    scenario: ScenarioLike,
    methods: Sequence[str] | None = None,
    *,
    realizations: int | None = None,
    workers: int | None = None,
) -> xr.Dataset:
    """Compare each random-vibration method's estimates with the mean of simulated records.

    Parameters
    ----------
    scenario : Scenario, dict or path
        What to simulate.
    methods : sequence of str, optional
        Names that the scenario key `rvt.method` takes. All by default.
    realizations : int, optional
        The number to simulate. By default the scenario's own, or 500 if it gives fewer than 2.
    workers : int, optional
        The number of local cores to use.

    Returns
    -------
    xarray.Dataset
        `psa_estimated`, the mean `psa_simulated`, their ratio `psa_ratio` (rvt_method, case,
        direction, damping, period), and the ends of its 95 % Monte Carlo confidence interval,
        `psa_ratio_low` and `psa_ratio_high`. PGA and PGV have five such variables each.

    Notes
    -----
    The classic methods take the duration of the records' envelope, unless `rvt.duration` is set.

    Examples
    --------
    >>> import simgm
    >>> scenario = {
    ...     "seed": 1, "earthquake": {"magnitude": 5}, "site": {"distance_km": 20},
    ...     "spectrum": {"model": "point-source"}, "measures": {"periods_s": [0.2]},
    ... }
    >>> ratios = simgm.check(scenario, ["evolutionary"], realizations=20, workers=1)
    >>> 0.8 < ratios.pga_ratio.item() < 1.2
    True
    """
    methods = [methods] if isinstance(methods, str) else list(dict.fromkeys(methods or RVT_METHODS))
    for method in methods:
        require_choice("method", method, RVT_METHODS)
    checked = checked_scenario(scenario).seeded()
    if realizations is None:
        realizations = (
            checked.run.realizations if checked.run.realizations > 1 else _DEFAULT_REALIZATIONS
        )
    if realizations == 1:
        raise SimgmError("A confidence interval needs at least 2 realizations.")
    duration = checked.given.get("rvt", {}).get("duration", "envelope")
    with suppress_warnings():
        peaks_only = {"output": {"time_series": False}, "measures": {"rotd_percentiles": []}}
        estimates = [
            estimate_peaks(checked.with_tables(rvt={"method": m, "duration": duration}))
            for m in methods
        ]
        records = simulate(
            checked.with_tables(realizations=realizations, rvt={"method": "none"}, **peaks_only),
            workers,
        )
    lines = (line for part in (records, *estimates) for line in part.attrs["warnings"].splitlines())
    warnings = [line for line in dict.fromkeys(lines) if not line.startswith("rvt.")]
    for key in ("variability", "match"):
        if any(getattr(case.synthesis, key) != "none" for case in checked.cases()):
            warnings.append(
                f"The estimates leave out synthesis.{key}, so these ratios are not their errors."
            )
    warn(warnings)

    result, z = xr.Dataset(), NormalDist().inv_cdf((1 + CONFIDENCE) / 2)
    for name in _MEASURES:
        peaks = _by_direction(records[name].astype(float))
        mean = peaks.mean("realization")
        # Half the width of the mean's confidence interval, relative to the mean.
        error = z * peaks.std("realization", ddof=1) / np.sqrt(realizations) / mean
        parts = [_by_direction(each[f"rvt_{name}"].reset_coords(drop=True)) for each in estimates]
        estimated = xr.concat(parts, xr.DataArray(methods, dims="rvt_method"))
        ratio = estimated / mean
        variables = {
            f"{name}_ratio": ratio,
            f"{name}_ratio_low": ratio * np.exp(-error),
            f"{name}_ratio_high": ratio * np.exp(error),
            f"{name}_simulated": mean,
            f"{name}_estimated": estimated,
        }
        for key, values in variables.items():
            values.attrs = VARIABLES[key].attributes()
            result[key] = values
    attrs = {
        "realizations": realizations,
        "confidence": CONFIDENCE,
        "warnings": "\n".join(warnings),
    }
    return result.transpose(
        "rvt_method", "case", "direction", ..., missing_dims="ignore"
    ).assign_attrs(records.attrs | attrs)
