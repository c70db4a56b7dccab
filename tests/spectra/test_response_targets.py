import numpy as np
import pytest

import simgm
from simgm import closed_forms
from tests.helpers import EUROCODE, G, scenario, unwarned


def target_psa(model, periods, **tables):
    given = scenario(model, 7, measures={"periods_s": periods}, **tables)
    return simgm.estimate_peaks(given).target_psa.values[0, 0] / G


@pytest.mark.parametrize(
    ("mb", "period", "log_velocity"),
    [
        (5, 0.05, 0.54 - 1.301),
        (7, 0.1, 0.55),
        (7, 0.5, 2.2 - 0.301),
        (6.5, 2, 1.62),
        (6, 0.2, 2.08 - 1.398),
        (5.5, 1, 0.78),
        (5.25, 1, 0.565),
    ],
)
def test_nuttli_shieh_equations(mb, period, log_velocity):
    assert np.log10(100 * closed_forms.nuttli_shieh_velocity(mb, 50, period)) == pytest.approx(
        log_velocity, abs=1e-3
    )


@pytest.mark.parametrize("mb", [5, 5.5, 6, 6.5, 7])
def test_nuttli_shieh_segments_join(mb):
    logs = np.log10(closed_forms.nuttli_shieh_velocity(mb, 50, np.geomspace(0.01, 10, 1500)))
    assert np.abs(np.diff(logs)).max() < 0.025


def test_nuttli_shieh_decay_ratios():
    near, middle, far = closed_forms.nuttli_shieh_velocity(6, [[50], [100], [250]], [0.01, 5])
    assert near / middle == pytest.approx([11.7, 2.1], rel=0.02)
    assert middle / far == pytest.approx([617, 3.4], rel=0.02)


def nuttli_ratios(mb, km, periods):
    given = scenario(
        "nuttli-shieh-1987", mb, km, earthquake={"magnitude_type": "mb"}, realizations=300
    )
    psa = simgm.simulate(given | {"measures": {"periods_s": periods, "rotd_percentiles": []}}).psa
    mean = np.exp(np.log(psa).mean(["realization", "component"])).values.ravel()
    return mean / (2 * np.pi / periods * closed_forms.nuttli_shieh_velocity(mb, km, periods))


@pytest.mark.parametrize(
    ("mb", "km", "last"), [(5, 50, 1.7), (5, 100, 1.7), (5.5, 50, 2.3), (5.5, 100, 2.3), (6, 50, 3)]
)
def test_nuttli_shieh_records_have_the_spectrum(mb, km, last):
    assert nuttli_ratios(mb, km, np.geomspace(0.1, last, 14)) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(("mb", "km"), [(6, 100), (7, 50), (7, 100)])
@pytest.mark.slow
def test_nuttli_shieh_names_the_periods_that_fall_below_pga(mb, km):
    with pytest.warns(simgm.SimgmWarning, match="above it at 0.1 to 0.1"):
        assert nuttli_ratios(mb, km, np.geomspace(0.2, 3, 10)) == pytest.approx(1, abs=0.1)


@unwarned
def test_eurocode_8():
    periods = [0.075, 0.3, 1, 4]
    assert target_psa(EUROCODE, periods) == pytest.approx([0.63, 0.9, 0.45, 0.05625])
    second = EUROCODE | {"spectrum_type": 2, "ground_type": "d", "damping": 0.1}
    assert target_psa(second, [0.2, 2.4]) == pytest.approx(
        1.35 * (2 / 3) ** 0.5 * np.array([1, 0.0625])
    )
    vertical = target_psa(EUROCODE, [0.1, 2], synthesis={"components": ["v"]})
    assert vertical == pytest.approx([0.81, 0.81 * 0.15 / 4])


@unwarned
def test_asce_7():
    assert target_psa("asce-7", [0.06, 0.5, 2, 10]) == pytest.approx([0.7, 1, 0.3, 0.048])


@unwarned
def test_response_table_interpolates_and_does_not_extrapolate():
    actual = target_psa("response-table", [0.05, 0.2, 5])
    assert actual == pytest.approx([0.45, 0.42**0.5, np.nan], nan_ok=True)
