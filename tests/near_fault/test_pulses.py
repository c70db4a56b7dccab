import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simgm
from benchmarks.near_fault import change_by_pulses, round_the_fault
from simgm.measures.ground import integrate_to
from simgm.near_fault.pulse_parameters import PulseParameters
from simgm.near_fault.velocity_pulse import pulse_acceleration
from tests.helpers import scenario, unwarned

FAULT = {"length_km": 50, "width_km": 14, "top_km": 1, "hypocentre_along_strike": 0.1}
SOFT = {"model": "point-source", "kappa_s": 0.08}  # so that a long step will do


def ahead(realizations=1, model=SOFT, measures=None, envelope=None, **synthesis):
    return scenario(
        model,
        6.9,
        50,
        earthquake={"fault": FAULT},
        site={"azimuth_deg": 3},
        envelope=envelope or {},
        synthesis={"pulses": "always", "dt_s": 0.02} | synthesis,
        measures={"periods_s": [3], "rotd_percentiles": []} | (measures or {}),
        rvt={"method": "none"},
        realizations=realizations,
    )


def simulate(*given, **keys):
    return simgm.simulate(ahead(*given, **keys), workers=1).isel(case=0)


def test_the_wavelet_has_its_computed_peaks():
    samples = pulse_acceleration(PulseParameters(0.440025, 1.7189, 2.2567, np.pi), 0.002)
    assert np.abs(samples).max() == pytest.approx(1.4824, rel=1e-3)
    assert integrate_to(samples, 0.002, "velocity").min() == pytest.approx(-0.45097, rel=1e-3)


@given(st.floats(0.01, 15), st.floats(2, 3.2), st.floats(0, 6.3), st.floats(0.005, 0.1))
def test_any_wavelet_leaves_the_ground_where_it_was(period, cycles, phase, dt):
    samples = np.pad(pulse_acceleration(PulseParameters(1, period, cycles, phase), dt), 2)
    for quantity in ("velocity", "displacement"):
        assert integrate_to(samples, dt, quantity)[-1] == pytest.approx(0, abs=1e-9)


@unwarned
@pytest.mark.parametrize("model", [SOFT, "active-crust-2"])
@pytest.mark.slow
def test_pulses_follow_the_probability_and_keep_the_mean_all_round(model):
    measures = {"periods_s": [0.2, 1, 3, 5], "rotd_percentiles": [50]}
    tables = ahead(30, model, measures) | {"cases": round_the_fault(50, 5, 6, 16)}
    change = change_by_pulses(tables)
    assert change.has.mean() == pytest.approx(change.chance.mean().item(), abs=0.06)
    assert abs(change.psa_rotd50.mean(["case", "realization"])).max() < 0.1
    assert abs(change.psa.mean(["case", "realization", "component"])).max() < 0.1
    is_ahead = change.chance > change.chance.median()
    front, back = (change.isel(case=part) for part in (is_ahead, ~is_ahead))
    assert front.has.mean() > back.has.mean() + 0.15
    along, across = front.psa.sel(period=[3, 5]).mean(["case", "realization", "period"])
    assert across > max(along + 0.2, 0.1)


@unwarned
@pytest.mark.parametrize("variability", ["none", "total"])
def test_find_pulse_finds_most_of_them_across_the_strike(variability):
    result = simulate(30, "active-crust-2", {"pulses": True}, variability=variability)
    assert result.found_pulse_period.notnull().mean() > 0.65
    assert (result.found_pulse_period / result.pulse_period).median() == pytest.approx(1, abs=0.25)
    assert abs(result.found_pulse_azimuth - 90).median() < 25


def test_a_pulse_follows_its_records_strength_and_duration():
    window = {"model": "boxcar", "duration_s": 40}
    with pytest.warns(simgm.SimgmWarning, match="far above their target"):
        result = simulate(150, envelope=window, variability="total", components=["h2"])
    strength = result.fourier_residual.sel(residual_frequency=slice(1, 8)).mean(
        "residual_frequency"
    )
    assert np.corrcoef(strength[:, 0], np.log(result.pulse_velocity))[0, 1] > 0.3
    peak = abs(simgm.velocity(result)).idxmax("time")[:, 0] - result.onset
    assert abs(peak - 0.3 * 40 * result.duration_factor).median() < 1.5


def test_h1_azimuth_rotates_the_same_motion():
    (along, across), turned = (simulate(h1_azimuth_deg=a).acceleration.values[0] for a in (0, 30))
    cos, sin = np.sqrt(3) / 2, 0.5
    assert turned[0] == pytest.approx(cos * along + sin * across, abs=1e-5)
    assert turned[1] == pytest.approx(cos * across - sin * along, abs=1e-5)


@unwarned
def test_a_record_depends_on_neither_the_others_nor_the_vertical():
    keys = {"model": "active-crust-2", "pulses": "random", "variability": "total"}
    few, more = simulate(3, components=["h2"], **keys), simulate(5, components=["v", "h2"], **keys)
    assert few.pulse_period.notnull().any()
    np.testing.assert_allclose(few.pulse_velocity, more.pulse_velocity[:3], rtol=1e-5)
    np.testing.assert_allclose(few.pgv[:, 0], more.pgv[:3, 1], rtol=0.01)


@unwarned
@pytest.mark.parametrize("match", ["each", "mean"])
def test_matching_keeps_the_pulse(match):
    design = {"model": "eurocode-8", "ag_g": 0.5, "ground_type": "D"}
    measures = {"periods_s": [0.5, 1, 2, 3], "rotd_percentiles": [100]}
    keys = {"match": match, "match_to": "rotd100", "period_range_s": [0.5, 3]}
    matched = simulate(10, design, measures, **keys)
    assert matched.compliance_ratio.values == pytest.approx(1, abs=0.06)

    def per_pulse_velocity(result):
        first = round(result.onset.item() / 0.02)
        across = simgm.velocity(result).sel(component="h2") / result.pulse_velocity
        return across.values[:, first : first + 1000]

    # With almost no noise, the same seed gives the pulses alone.
    alone = per_pulse_velocity(simulate(10, SOFT | {"partition": 1e-4}))
    kept = (per_pulse_velocity(matched) * alone).sum(axis=1) / (alone**2).sum(axis=1)
    assert np.median(kept) == pytest.approx(1, abs=0.1)
    assert (abs(kept - 1) < 0.3).mean() >= 0.8


@pytest.mark.filterwarnings("ignore:After matching, some records have lost their pulse")
def test_a_spectrum_too_low_for_a_pulse_is_warned_of():
    with pytest.warns(simgm.SimgmWarning, match="too low to hold some pulses"):
        simulate(3, SOFT | {"stress_drop_bar": 20}, match="mean", period_range_s=[2, 5])


def test_a_set_length_holds_every_pulse_or_is_refused():
    window = {"model": "boxcar", "duration_s": 4}
    with pytest.raises(simgm.SimgmError, match=r"too short for .* its velocity pulse"):
        simulate(envelope=window, length_s=7)
    with pytest.warns(simgm.SimgmWarning, match="cannot hold the longest pulses"):
        result = simulate(20, envelope=window, length_s=12)
    assert result.sizes["time"] == 601
    assert abs(simgm.displacement(result).isel(time=-1)).max() < 1e-4


@unwarned
def test_a_filter_that_rings_long_does_not_push_the_pulse_out_of_a_set_length():
    slow = {
        "model": "fourier-table",
        "frequencies_hz": [0.1, 0.2, 0.3],
        "fas_m_s": [1e-5, 1e-3, 1e-5],
    }
    result = simulate(20, slow, envelope={"model": "boxcar", "duration_s": 4}, length_s=12)
    assert (result.pgv.sel(component="h2") > 0.7 * result.pulse_velocity).all()
    assert abs(simgm.velocity(result).isel(time=-1)).max() < 1e-4


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"amplitudes": "exact"}, "synthesis.pulses. That would change the exact"),
        ({"components": ["v"]}, "Pulses are horizontal"),
        ({"components": ["h2"], "measures": {"pulses": True}}, "measures.pulses needs h1 and h2"),
        ({"permanent_displacement": "okada"}, "must be 'dislocation', true or false"),
    ],
)
def test_what_cannot_work_is_refused(keys, words):
    with pytest.raises(simgm.SimgmError, match=words):
        simulate(**keys)


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"site": {"distance_km": 90}}, "rupture distance 0 to 31 km"),
        ({"earthquake": {"magnitude": 5.2}, "site": {"distance_km": 5}}, "magnitude 5.5 to 7.9"),
        ({"earthquake": {"magnitude": 7, "mechanism": "normal"}}, "no normal faults"),
        ({"synthesis": {"pulses": "always", "components": ["h1"]}}, "no record shows one"),
    ],
)
def test_a_geometry_outside_the_models_is_warned_of(tables, words):
    with pytest.warns(simgm.SimgmWarning, match=words):
        simgm.estimate_peaks(ahead() | tables)


@unwarned
@pytest.mark.parametrize(
    ("magnitude", "distance", "is_far_above"), [(5, 80, True), (5.5, 31, True), (7, 10, False)]
)
def test_pulses_far_above_the_target_are_warned_of(magnitude, distance, is_far_above):
    tables = {"earthquake": {"magnitude": magnitude}, "site": {"distance_km": distance}}
    plain, pulsed, rare = (
        simgm.simulate(ahead(9, "active-crust-2", pulses=kind) | tables, workers=1)
        for kind in ("none", "always", "random")
    )
    assert ((pulsed.pgv / plain.pgv).sel(component="h2").median() > 4) == is_far_above
    assert ("far above their target" in pulsed.attrs["warnings"]) == is_far_above
    assert "far above their target" not in rare.attrs["warnings"]


@unwarned
def test_pulses_of_a_subduction_earthquake_are_warned_of():
    tables = ahead() | {"earthquake": {"magnitude": 8, "tectonics": "interface"}}
    assert "crustal earthquakes only" in simgm.estimate_peaks(tables).attrs["warnings"]


def test_a_stored_scenario_makes_the_same_pulses(tmp_path):
    simgm.simulate(ahead(4, pulses="random", h1_azimuth_deg=20), output=tmp_path / "a.nc")
    with simgm.open(tmp_path / "a.nc") as stored:
        again = simgm.simulate(json.loads(stored.attrs["scenario"]))
        np.testing.assert_array_equal(stored.pulse_period, again.pulse_period)
        np.testing.assert_array_equal(stored.acceleration, again.acceleration)


def test_a_model_that_knows_no_fault_is_refused():
    with pytest.raises(simgm.SimgmError, match="The model 'recording' cannot be combined"):
        simgm.simulate(scenario("recording", synthesis={"pulses": "always"}))
