"""The inverse that cases with natural variability take."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import simgm
from tests.helpers import scenario, unwarned

PERIODS = np.geomspace(0.02, 5, 25).tolist()
NAMES = ["boore-stewart-seyhan-atkinson-2014", "chiou-youngs-2014", "abrahamson-silva-kamai-2014"]


def estimates(spectrum, magnitude=6.5, distance_km=20, dt=0.005):
    synthesis = {"variability": "natural", "components": ["h1"], "dt_s": dt, "low_cut_hz": 0}
    tables = {"synthesis": synthesis, "measures": {"periods_s": PERIODS}}
    return simgm.estimate_peaks(scenario(spectrum, magnitude, distance_km, **tables)).squeeze()


@unwarned
@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.sampled_from(NAMES), st.floats(5.5, 8), st.floats(5, 100))
def test_medians_follow_the_model(name, magnitude, distance_km):
    result = estimates({"model": "ground-motion-model", "name": name}, magnitude, distance_km)
    # A component is aimed 2 % under the model, which is of RotD50.
    np.testing.assert_allclose(result.target_misfit, 0.98, atol=0.04)


@unwarned
def test_periods_beyond_the_models_last_do_not_upset_the_fit():
    spectrum = {"model": "ground-motion-model", "name": "derras-bard-cotton-2014"}
    synthesis = {"variability": "natural", "dt_s": 0.002}
    tables = {"synthesis": synthesis, "envelope": {"model": "gusev"}, "site": {"vs30_m_s": 933}}
    result = simgm.estimate_peaks(scenario(spectrum, 8, 114, **tables))
    np.testing.assert_allclose(result.target_misfit.sel(period=slice(0.05, 3)), 0.98, atol=0.05)


@unwarned
def test_the_stored_misfit_is_that_of_the_estimates():
    result = estimates("eurocode-8", dt=0.02).sel(period=slice(4))
    assert result.target_misfit.min() < 0.95  # the time step is too long for the shortest periods
    np.testing.assert_allclose(result.target_misfit, result.rvt_psa / result.target_psa, rtol=0.002)


def test_a_target_that_no_motion_has_is_warned_of():
    table = {"periods_s": [0.05, 0.4, 0.45, 0.5, 5], "psa_g": [0.3, 0.6, 0.1, 0.6, 0.05]}
    with pytest.warns(simgm.SimgmWarning, match=r"No random motion .* above it at 0\.4"):
        estimates({"model": "response-table"} | table)


@unwarned
def test_the_spectrum_is_smooth_in_the_magnitude():
    spectrum = {"model": "ground-motion-model", "name": NAMES[0]}
    spectra = [
        estimates(spectrum, m).target_fas.sel(frequency=slice(0.1, 25)) for m in (6.5, 6.501)
    ]
    assert np.abs(np.log(spectra[1] / spectra[0])).max() < 0.005
