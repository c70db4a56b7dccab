import numpy as np
import pytest

import simgm
from tests.helpers import scenario, unwarned

BY_PERIOD = {"vertical_model": "gulerce-abrahamson-2011"}
# OpenQuake's values for M 6.5 at 10 km, with a Vs30 of 760 m/s.
RATIOS = {0.05: 0.998, 0.1: 0.767, 0.2: 0.537, 1: 0.606, 2: 0.628}


def run(model, count=1, **tables):
    usual = {
        "site": {"rupture_distance_km": 10},
        "synthesis": {"components": ["h1", "v"]},
        "measures": {"periods_s": list(RATIOS)},
    }
    given = scenario(model, 6.5, 10, realizations=count, **(usual | tables))
    return simgm.simulate(given).isel(case=0, damping=0)


@pytest.mark.slow
@pytest.mark.parametrize("envelope", ["gusev", "wave-trains"])
def test_records_of_a_fourier_model_have_the_published_ratio(envelope):
    result = run({"model": "point-source"} | BY_PERIOD, 700, envelope={"model": envelope})
    horizontal, vertical = result.psa.mean("realization").values
    assert vertical / horizontal == pytest.approx(list(RATIOS.values()), rel=0.06)


@unwarned
def test_a_response_target_takes_it_as_it_stands():
    horizontal, vertical = run({"model": "asce-7"} | BY_PERIOD).target_psa.values
    assert vertical / horizontal == pytest.approx(list(RATIOS.values()), rel=0.005)


def test_active_crust_2_has_its_own_which_a_ratio_replaces():
    horizontal, vertical = run("active-crust-2").rvt_psa.values
    assert np.abs(np.log(vertical / horizontal / list(RATIOS.values()))).max() < 0.35
    horizontal, vertical = run({"model": "active-crust-2", "vertical_ratio": 0.5}).target_fas.values
    assert vertical == pytest.approx(0.5 * horizontal)


def test_two_definitions_are_refused():
    with pytest.raises(simgm.SimgmError, match="vertical_ratio or vertical_model, not both"):
        run({"model": "point-source", "vertical_ratio": 1} | BY_PERIOD)
