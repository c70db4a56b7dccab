"""The mean of four NGA-West2 models, to which active-crust-3 and "natural" are anchored.

    python -m calibration.nga_west2

That writes the table of their sigma. Each model takes its own default depths and basin.
"""

from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from calibration import data
from simgm.core.arrays import Array
from simgm.scenario.public import checked_scenario
from simgm.spectra.ground_motion_model import GroundMotionModel

TABLE = data.ROOT / "simgm" / "spectra" / "tables" / "nga_west2_sigma.csv"
MODELS = [
    GroundMotionModel(name=f"{authors}-2014")
    for authors in (
        "abrahamson-silva-kamai",
        "boore-stewart-seyhan-atkinson",
        "campbell-bozorgnia",
        "chiou-youngs",
    )
]
SIGMA_PERIODS = [0.01, 0.05, 0.1, 0.2, 0.3, 0.5, 1, 2, 3, 5, 10]


def grid(magnitudes: list, distances_km: list, vs30s: list) -> pd.DataFrame:
    """Every combination, for a vertical strike-slip fault."""
    table = pd.DataFrame(
        product(magnitudes, distances_km, vs30s), columns=["magnitude", "distance", "vs30"]
    )
    return table.astype(float)


def scenario_of(table: pd.DataFrame, **tables: Any) -> dict[str, Any]:
    """One case for each row of a `grid`, at its distance from the side of the fault."""
    cases = {
        "earthquake.magnitude": table["magnitude"].tolist(),
        "site.distance_km": table["distance"].tolist(),
        "site.vs30_m_s": table["vs30"].tolist(),
    }
    usual = {"seed": 0, "spectrum": {"model": data.MODEL}, "rvt": {"method": "none"}}
    return usual | {"cases": cases} | tables


def mean_of_models(table: pd.DataFrame, periods: list) -> tuple[Array, Array]:
    """Return the mean ln PSA, m/s2, and the mean sigma, as (row of a `grid`, period)."""
    settings = [case.setting for case in checked_scenario(scenario_of(table)).cases()]
    at = np.array(periods, float)
    found = [
        [(np.log(model.horizontal_response(each, at)), model.sigma(each, at)) for model in MODELS]
        for each in settings
    ]
    ln_psa, sigma = np.mean(found, axis=1).swapaxes(0, 1)
    return ln_psa, sigma


def main() -> None:
    table = grid([4, 5, 5.5, 6.5, 8], [1, 10, 30, 100, 300], [180, 250, 400, 760])
    sigmas = pd.DataFrame(mean_of_models(table, SIGMA_PERIODS)[1].round(3), columns=SIGMA_PERIODS)
    table.columns = ["magnitude", "distance_km", "vs30_m_s"]
    credit = (
        "# Derived by calibration/nga_west2.py: the mean total sigma of ln RotD50, by period (s),\n"
        "# of Abrahamson et al., Boore et al., Campbell-Bozorgnia and Chiou-Youngs (all 2014).\n"
    )
    TABLE.write_text(credit + table.join(sigmas).to_csv(index=False, float_format="%g"))


if __name__ == "__main__":
    main()
