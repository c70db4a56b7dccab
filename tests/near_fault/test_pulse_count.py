import warnings

import numpy as np
import pytest

import simgm
from benchmarks.pulse_suites import example, found_periods
from simgm.run import workload
from tests.helpers import unwarned


def small(realizations=3, **synthesis):
    """The example without its suite, at a time step that is quick."""
    tables = example(1) | {"realizations": realizations, "rvt": {"method": "none"}}
    del tables["suite"]
    keys = {"pulses": 2, "dt_s": 0.04, "period_range_s": [0.5, 4]} | synthesis
    return tables | {"synthesis": keys, "measures": {"periods_s": [1]}}


def simulate(tables):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return simgm.simulate(tables, workers=1)


def assert_only_the_added_are_found(result, count):
    found, added = found_periods(result.acceleration), result.pulse_period.values
    assert np.isfinite(added).sum() == count
    np.testing.assert_allclose(found, added, rtol=0.25)  # NaN where the other is NaN
    np.testing.assert_allclose(result.final_pulse_period, found, rtol=1e-6)


def test_each_case_has_its_number_of_pulses():
    result = simulate(small(4) | {"sweep": {"synthesis.pulses": [0, 1, 3, "always"]}})
    assert result.pulse_period.count("realization").values.tolist() == [0, 1, 3, 4]
    assert "final_pulse_period" not in result  # nothing is matched


def test_a_file_of_cases_takes_numbers_and_words(tmp_path):
    (tmp_path / "cases.csv").write_text("synthesis.pulses,site.distance_km\n2,30\nAlways,31\n")
    result = simulate(small() | {"cases": {"file": str(tmp_path / "cases.csv")}})
    assert result.pulse_period.count("realization").values.tolist() == [2, 3]


def test_the_sites_of_an_array_have_their_pulses_in_the_same_realizations():
    tables = small() | {"array": {"coherency": "none"}, "cases": {"site.distance_km": [30, 31]}}
    assert simulate(tables).pulse_period.notnull().values.tolist() == [[True, True, False]] * 2


@pytest.mark.parametrize("value", [-1, 2.5, True, "five", float("nan"), [2]])
def test_what_is_no_number_of_pulses_is_refused(value):
    with pytest.raises(simgm.SimgmError, match=r"synthesis\.pulses.*whole number"):
        simulate(small(pulses=value))


def test_more_pulses_than_records_are_refused():
    with pytest.raises(simgm.SimgmError, match="pulses = 4 is more than realizations = 3"):
        simulate(small(pulses=4))


@pytest.mark.slow
@unwarned
def test_a_suite_passes_with_its_pulses_across_the_strike():
    tables = example(5)
    tables["synthesis"]["dt_s"] = 0.04
    result = simulate(tables | {"measures": {"periods_s": [1]}}).isel(case=0)
    assert result.compliance_passed.all()
    assert_only_the_added_are_found(result, 5)
    h1, h2 = (result.acceleration[:5].sel(component=name) for name in ("h1", "h2"))
    assert abs(simgm.find_pulse(h1, h2).pulse_azimuth - 90).max() <= 30


def test_pulses_survive_without_a_suite_however_the_run_is_divided(monkeypatch):
    tables = small(match="each", match_to="rotd100", length_s="compact")
    whole = simulate(tables).isel(case=0)
    assert_only_the_added_are_found(whole, 2)
    assert "fell short" not in whole.attrs["warnings"]
    monkeypatch.setattr(workload, "_CHUNK_SAMPLES", 1000)
    np.testing.assert_array_equal(simulate(tables).acceleration[0], whole.acceleration)


def test_each_lost_pulse_is_named():
    tables = small(pulses="always", match="each", period_range_s=[0.5, 10])
    result = simulate(tables).isel(case=0)
    is_kept = abs(found_periods(result.acceleration) / result.pulse_period.values - 1) <= 0.25
    assert not is_kept.all()
    named = [f"realization {number} (" in result.attrs["warnings"] for number in range(3)]
    assert named == (~is_kept).tolist()
