"""The scatter of "natural" against published models: the tables of docs/variability.md.

python -m benchmarks.variability               sigma, correlation and the upper tail
python -m benchmarks.variability long-periods  active-crust-3 against the NGA-West2 models
"""

import sys

import numpy as np
import xarray as xr

import simgm
from calibration import data, nga_west2
from simgm.core.errors import suppress_warnings
from simgm.core.units import STANDARD_GRAVITY
from simgm.scenario.public import checked_scenario
from simgm.seismology.published import period_correlation

PERIODS = np.array([0.01, 0.05, 0.1, 0.2, 0.3, 0.5, 1, 2, 3, 5])
CRUSTAL = {"model": data.MODEL}
# The spectrum, the magnitude, the epicentral distance and Vs30. None took part in a fit.
CASES = [
    (CRUSTAL, 5.5, 30, 500),
    (CRUSTAL, 6.5, 10, 760),
    (CRUSTAL, 7, 3, 220),
    (CRUSTAL, 7.5, 120, 300),
    ({"model": "ground-motion-model", "name": "boore-stewart-seyhan-atkinson-2014"}, 6.5, 20, 400),
    ({"model": "ground-motion-model", "name": "akkar-sandikkaya-bommer-2014"}, 5.5, 15, 600),
    ({"model": "trifunac-1993"}, 6.5, 30, 760),
]
LONG_PERIODS = [3, 5, 7.5, 10]
# Between the points of the grid that was fitted, and at its corners.
GRID = ([5.5, 6.25, 7.25, 8], [1, 7, 40, 150], [250, 450, 760])


def simulated(scenario: dict, variability: str, count: int, periods: list) -> xr.Dataset:
    tables = {
        "realizations": count,
        "synthesis": {"variability": variability, "dt_s": 0.01 if min(periods) < 1 else 0.04},
        "measures": {"periods_s": periods, "rotd_percentiles": [50]},
        "output": {"time_series": False},
    }
    with suppress_warnings():
        return simgm.simulate(scenario | tables).isel(damping=0)


def scatter(count: int = 3000) -> None:
    published = np.array([period_correlation(PERIODS, period) for period in PERIODS])
    pairs = np.triu_indices(PERIODS.size, 1)
    for spectrum, magnitude, km, vs30 in CASES:
        place = {"site": {"distance_km": km, "vs30_m_s": vs30}}
        scenario = {"seed": 1, "earthquake": {"magnitude": magnitude}, "spectrum": spectrum} | place
        varied, plain = (
            simulated(scenario, kind, number, PERIODS.tolist()).isel(case=0)
            for kind, number in (("natural", count), ("none", count // 5))
        )
        logs, case = (
            np.log(varied.psa_rotd50.values),
            next(iter(checked_scenario(scenario).cases())),
        )
        sigma = 100 * (logs.std(axis=0) / case.target.sigma(case.setting, PERIODS) - 1)
        shift = np.median(logs, axis=0) - np.log(plain.psa_rotd50.values).mean(axis=0)
        apart = np.abs(np.corrcoef(logs.T) - published)[pairs].mean()
        with_duration = np.corrcoef(logs[:, 0], np.log(varied.d5_75).mean("component"))[0, 1]
        pga_g = varied.pga_rotd50.values / STANDARD_GRAVITY
        print(
            f"| `{case.target.name}` | M {magnitude}, {km} km, {vs30} m/s |",
            f"{sigma.min():+.0f} to {sigma.max():+.0f} |",
            f"{100 * np.expm1(shift.min()):+.0f} to {100 * np.expm1(shift.max()):+.0f} |",
            f"{apart:.2f} | {with_duration:.2f} |",
            f"PGA over 1.5 g: {(pga_g > 1.5).mean():.2%}, at most {pga_g.max():.1f} g",
            flush=True,
        )


def long_periods() -> None:
    table = nga_west2.grid(*GRID)
    wanted = nga_west2.mean_of_models(table, LONG_PERIODS)[0]
    for variability, count in (("none", 100), ("natural", 400)):
        psa = simulated(nga_west2.scenario_of(table), variability, count, LONG_PERIODS).psa_rotd50
        misfit = np.log(psa).mean("realization").values - wanted
        print(f"{variability}: ln(records / models) at {LONG_PERIODS} s")
        for name, reduce in (("mean", np.mean), ("lowest", np.min), ("highest", np.max)):
            print(f"  {name}", reduce(misfit, axis=0).round(2))


if __name__ == "__main__":
    long_periods() if sys.argv[1:] else scatter()
