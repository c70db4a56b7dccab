import numpy as np
import pytest

import simgm
from tests.helpers import EUROCODE, G, scenario, unwarned


@unwarned
@pytest.mark.parametrize(
    ("model", "envelope", "magnitude", "km"),
    [
        ("point-source", "gusev", 4.5, 5),
        ("trifunac-1993", "saragoni-hart", 6, 30),
        ("gusev-1983", "incoherent-fault", 7, 10),
        ("kamiyama-1987", "boxcar", 5.5, 200),
        ("active-crust", "active-crust", 6.5, 20),
    ],
)
@pytest.mark.slow
def test_within_5_percent_of_2000_simulations(model, envelope, magnitude, km):
    measures = {
        "periods_s": np.geomspace(0.01, 10, 10),
        "damping": [0.02, 0.1],
        "rotd_percentiles": [],
    }
    given = scenario(model, magnitude, km, envelope={"model": envelope}, measures=measures)
    result = simgm.simulate(given | {"realizations": 1000, "output": {"time_series": False}})
    for name in ("psa", "pga", "pgv"):
        mean = result[name].mean(["realization", "component"])
        assert (result[f"rvt_{name}"] / mean).values == pytest.approx(1, abs=0.05)
    below = (result.psa < result.rvt_psa_quantile).mean(["realization", "component"])
    assert abs(below - result.probability).max() < 0.08


def test_an_estimate_does_not_depend_on_the_other_periods():
    alone, among = (
        simgm.estimate_peaks(scenario(measures={"periods_s": p})).rvt_psa
        for p in ([0.37], [0.01, 0.37, 8])
    )
    assert alone.values.ravel() == pytest.approx(among.sel(period=0.37).values.ravel(), rel=1e-5)


def test_estimate_peaks_is_that_part_of_a_run():
    estimates = simgm.estimate_peaks(scenario())
    assert estimates.rvt_psa.identical(simgm.simulate(scenario()).rvt_psa)
    assert "realization" not in estimates.dims


@unwarned
@pytest.mark.parametrize("model", ["point-source", "trifunac-1993", "active-crust", "gusev-1983"])
@pytest.mark.parametrize(("magnitude", "km"), [(4.5, 10), (6.5, 20), (8, 100)])
def test_forward_after_inverse(model, magnitude, km):
    tables = {"envelope": {"model": "gusev"}}
    first = simgm.estimate_peaks(scenario(model, magnitude, km, **tables))
    table = {
        "model": "response-table",
        "periods_s": first.period,
        "psa_g": first.rvt_psa[0, 0, 0] / G,
    }
    second = simgm.estimate_peaks(scenario(table, magnitude, km, **tables))
    assert (second.rvt_psa / first.rvt_psa).values == pytest.approx(1, abs=0.02)
    assert second.target_misfit.values == pytest.approx(1, abs=0.02)


def test_inverse_names_what_no_motion_can_meet():
    notched = {
        "model": "response-table",
        "periods_s": [0.02, 0.05, 0.2, 0.5, 3],
        "psa_g": [0.05, 0.05, 0.7, 1, 0.1],
    }
    with pytest.warns(simgm.SimgmWarning, match=r"above it at 0.02 to 0.\d+ s"):
        result = simgm.estimate_peaks(scenario(notched, measures={"periods_s": [0.03, 0.5, 1]}))
    assert result.target_misfit[0, 0, 0] > 2
    assert "below" not in result.attrs["warnings"]
    assert result.target_misfit[0, 0, 1:].values == pytest.approx(1, abs=0.05)


@unwarned
def test_inverse_follows_the_envelope():
    short, long = simgm.target_spectrum(
        scenario(EUROCODE, sweep={"earthquake.magnitude": [5.5, 7.5]}), [5]
    )[:, 0, 0]
    assert long > 1.5 * short
