import numpy as np
import pygmm
import pytest
from pygmm.baker_jayaram_2008 import calc_correls

import simgm
from tests.helpers import scenario

PERIODS = np.array([0.05, 0.1, 0.2, 0.3, 0.5, 1, 2, 3, 5])


def ensemble(magnitude, variability, realizations):
    tables = {
        "measures": {"periods_s": PERIODS, "rotd_percentiles": [50]},
        "output": {"time_series": False},
    }
    given = scenario(
        "active-crust",
        magnitude,
        realizations=realizations,
        synthesis={"variability": variability},
        **tables,
    )
    return simgm.simulate(given).isel(case=0, damping=0)


@pytest.mark.slow
@pytest.mark.parametrize("magnitude", [5.5, 7.5])
def test_total_scatter_is_like_that_of_recordings(magnitude):
    varied = ensemble(magnitude, "total", 1000)
    logs = np.log(varied.psa_rotd50.values)
    model = pygmm.BooreStewartSeyhanAtkinson2014(
        pygmm.Scenario(mag=magnitude, dist_jb=20, v_s30=760, mechanism="SS")
    )
    assert logs.std(axis=0) == pytest.approx(model.interp_ln_stds(PERIODS), abs=0.1)
    published = np.array([calc_correls(PERIODS, period) for period in PERIODS])
    assert np.abs(np.corrcoef(logs.T) - published)[np.triu_indices(PERIODS.size, 1)].mean() < 0.1

    # The draws' own sample mean is noise of 2 %, which is known and is taken out.
    drawn = (varied.fourier_residual - varied.fourier_residual_mean).mean("component").values
    design = np.column_stack([np.ones(len(logs)), drawn])
    centre = np.linalg.lstsq(design, logs)[0][0]
    plain = np.log(ensemble(magnitude, "none", 500).psa_rotd50.values).mean(axis=0)
    assert np.exp(centre - plain) == pytest.approx(1, abs=0.05)


def test_the_stored_draws_are_those_in_the_records():
    result = ensemble(6.5, "within-event", 200)
    stretch = np.log(result.duration_factor.values)
    assert stretch.std() == pytest.approx(0.35, abs=0.05)
    assert np.corrcoef(stretch, np.log(result.d5_95[:, 0]))[0, 1] > 0.9
    residual = result.fourier_residual.sel(residual_frequency=5, method="nearest")
    assert np.corrcoef(residual[:, 0], np.log(result.psa.sel(period=0.2)[:, 0]))[0, 1] > 0.85
    assert np.corrcoef(residual.values.T)[0, 1] == pytest.approx(0.9, abs=0.04)
    assert (
        residual.std()
        < ensemble(6.5, "total", 200)
        .fourier_residual.sel(residual_frequency=5, method="nearest")
        .std()
    )
