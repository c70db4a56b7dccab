"""Natural variability with matching, suites and conditional spectra."""

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid

import simgm
from simgm.results.case_records import CaseRecords
from simgm.scenario.public import checked_scenario
from tests.compliance import reviewer
from tests.compliance.examples import EUROCODE, example, finding
from tests.helpers import scenario, unwarned

DT = 0.02
NATURAL = {"variability": "natural", "dt_s": DT}
NO_RVT = {"rvt": {"method": "none"}}


def simulate(given):
    return simgm.simulate(given, workers=1)


def records_of(result):
    """Each record at its own length, in g."""
    reader = CaseRecords(result.isel(case=0))
    rows = (reader.read(index).values() for index in range(result.sizes["realization"]))
    return [np.array(list(each), float) / reviewer.G for each in rows]


@pytest.fixture(scope="module")
def asce_suite():
    return simulate(example("asce-7", synthesis=NATURAL))


def test_a_suite_passes_in_another_program(asce_suite):
    assert asce_suite.compliance_passed.all()
    records = asce_suite.acceleration.values[0].astype(float) / reviewer.G
    assert not reviewer.broken(reviewer.asce_7(records, DT))


def test_a_suite_keeps_its_variety_of_duration(asce_suite):
    # Without variability it is 0.1.
    assert np.log(asce_suite.d5_75).mean("component").std() > 0.25


def test_displacement_has_no_slow_lobe_and_ends_at_rest(asce_suite):
    acceleration = asce_suite.acceleration.values.astype(float)
    displacement = cumulative_trapezoid(cumulative_trapezoid(acceleration, dx=DT), dx=DT)
    power = np.abs(np.fft.rfft(displacement, 2**14)) ** 2
    is_slow = np.fft.rfftfreq(2**14, DT) < 0.06
    assert np.median(power[..., is_slow].sum(axis=-1) / power.sum(axis=-1)) < 0.15
    assert (np.abs(displacement[..., -1]) < 0.01 * np.abs(displacement).max(axis=-1)).all()


def test_the_low_cut_stays_below_the_matched_range_and_yields_to_the_scenario():
    def low_cut(period, **keys):
        given = example("asce-7", {"first_period_s": period}, synthesis=NATURAL | keys)
        return simgm.estimate_peaks(given | {"rvt": {}}).low_cut_hz.item()

    assert (low_cut(1), low_cut(4), low_cut(1, low_cut_hz=0.02)) == (0.1, 0.5 / 8, 0.02)


def test_no_draw_shortens_the_stationary_part():
    tables = {"realizations": 6, "synthesis": NATURAL}
    result = simulate(example("ntc-2018", {"first_period_s": 0.5}, **tables))
    assert result.compliance_passed.all()
    plateaus = 10 * result.duration_factor.values
    assert plateaus.min() == pytest.approx(10.03, abs=0.03)
    assert plateaus.max() > 11
    assert finding(result, "min_stationary_s").value == pytest.approx(plateaus.min(), rel=0.05)


@unwarned
def test_a_stationary_part_that_no_draw_reaches_fails():
    tables = {"envelope": {"plateau_s": 1}, "synthesis": NATURAL | {"match": "none"}}
    assert not finding(simulate(example("en-1998-1", **tables)), "min_stationary_s").passed


def test_a_stationary_part_of_wave_trains_is_refused():
    with pytest.raises(simgm.SimgmError, match=r"min_stationary_s.*wave-trains-2"):
        simulate(example("asce-7", {"min_stationary_s": 5}, synthesis=NATURAL))


def test_minimum_durations_correlation_and_length_are_met():
    suite = {"min_d5_75_s": 6, "max_correlation": 0.16, "min_length_s": 70}
    suite |= {"period_range_s": [0.2, 1]}
    result = simulate(scenario(EUROCODE, 6.5, 15, suite=suite, synthesis=NATURAL, realizations=4))
    assert result.compliance_passed.all()
    for record in records_of(result):
        assert min(reviewer.duration(each, DT, 0.75) for each in record) >= 6
        assert abs(np.corrcoef(record)[0, 1]) <= 0.16
        assert DT * (record.shape[-1] - 1) >= 70


def matched(match, realizations=3):
    synthesis = NATURAL | {"match": match, "period_range_s": [0.4, 2]}
    tables = {"envelope": {"model": "wave-trains-2"}, "realizations": realizations} | NO_RVT
    return simulate(scenario(EUROCODE, 6.5, 15, synthesis=synthesis, **tables))


def ratios_of(result):
    periods = reviewer.grid(0.4, 2, 30)
    spectra = [reviewer.psa(record, DT, periods) for record in records_of(result)]
    return np.array(spectra) / reviewer.eurocode_c(periods)


def test_each_record_is_matched_whatever_others_are_made():
    result = matched("each")
    assert np.abs(np.log(ratios_of(result))).max() < np.log(1.1)
    np.testing.assert_array_equal(matched("each", 1).acceleration[0, 0], result.acceleration[0, 0])


def test_a_matched_mean_keeps_the_shapes_of_records_scaled_to_one_level():
    ratios = ratios_of(matched("mean"))
    assert np.abs(ratios.mean(axis=0) - 1).max() < 0.05
    assert np.log(ratios).std(axis=0).mean() > 0.15
    assert np.log(ratios).mean(axis=(1, 2)).std() < 0.03


def test_other_variability_is_refused_with_the_fix():
    with pytest.raises(simgm.SimgmError, match=r"Set synthesis\.variability = 'natural'"):
        simulate(example("asce-7", synthesis={"variability": "total"}))


PERIODS = [0.2, 0.5, 1, 3]


def conditional(realizations, **synthesis):
    spectrum = {"model": "ground-motion-model", "name": "boore-stewart-seyhan-atkinson-2014"}
    spectrum |= {"conditioning_period_s": 1, "conditioning_psa_g": 0.4, "vertical_ratio": 0.5}
    tables = {"measures": {"periods_s": PERIODS}, "realizations": realizations} | NO_RVT
    return scenario(spectrum, 7, 15, synthesis=NATURAL | synthesis, **tables)


@unwarned
def test_a_conditional_spectrum_conditions_rotd50():
    given = conditional(50, components=["h1", "h2", "v"])
    result = simulate(given).isel(case=0).squeeze()
    logs = np.log(result.psa_rotd50 / result.target_psa.sel(component="h1"))
    (case,) = checked_scenario(given).cases()
    variances = case.target.conditional(case.setting).covariance(np.array(PERIODS)).diagonal()
    np.testing.assert_allclose(logs.mean("realization"), 0, atol=0.05)
    np.testing.assert_allclose(logs.std("realization"), np.sqrt(variances.clip(0)), atol=0.05)
    at_1_s = result.sel(period=1)
    np.testing.assert_allclose(at_1_s.psa_rotd50, 0.4 * reviewer.G, rtol=1e-4)
    h1, h2, v = np.log(at_1_s.psa.values.T)
    # Campbell and Bozorgnia (2008) have 0.225, and Shahi and Baker (2014) have 1.241.
    assert np.sqrt(np.mean((h1 - h2) ** 2)) / 2 == pytest.approx(0.225, abs=0.06)
    assert (at_1_s.psa_rotd100 / at_1_s.psa_rotd50).mean() == pytest.approx(1.24, abs=0.05)
    assert v.mean() == pytest.approx(np.log(0.2 * reviewer.G), abs=0.2)
    assert v.std() > 0.2


@unwarned
@pytest.mark.parametrize(
    ("keys", "conditioned"),
    [
        ({"components": ["h2"]}, "psa"),
        ({"components": ["v", "h2", "h1"], "h1_azimuth_deg": 20.5}, "psa_rotd50"),
        ({"match_to": "rotd100"}, "psa_rotd100"),
    ],
)
def test_what_else_is_conditioned(keys, conditioned):
    result = simulate(conditional(2, **keys))
    np.testing.assert_allclose(result[conditioned].sel(period=1), 0.4 * reviewer.G, rtol=1e-4)


@unwarned
def test_matching_takes_the_conditional_mean():
    result = simulate(conditional(2, match="each", period_range_s=[0.2, 3]))
    assert np.abs(np.log(result.psa / result.target_psa)).max() < np.log(1.1)
