import numpy as np
import pygmm
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import simgm
from simgm.spectra.bayless_abrahamson_2019 import _published_spectrum
from tests.helpers import G, scenario, spectrum, unwarned


def test_bayless_abrahamson_is_as_published():
    model = pygmm.BaylessAbrahamson2019(
        pygmm.Scenario(mag=7, dist_rup=15, v_s30=300, depth_tor=2, mechanism="NS")
    )
    tables = {
        "earthquake": {"mechanism": "normal", "fault": {"top_km": 2}},
        "site": {"rupture_distance_km": 15, "vs30_m_s": 300},
    }
    actual = spectrum([1e-4, 1e-3, *model.freqs], "bayless-abrahamson-2019", 7, **tables)
    assert actual[2:] == pytest.approx(G * model.eas)
    assert actual[1] / actual[0] == pytest.approx(100, rel=1e-3)


@pytest.mark.filterwarnings("ignore::UserWarning")  # pygmm's, outside the model's ranges
@settings(max_examples=100, derandomize=True, deadline=None)
@given(
    st.floats(2, 9.5),
    st.floats(0, 500),
    st.floats(100, 3000) | st.sampled_from([200, 300, 500, 760, 1000]),
    st.sampled_from(["SS", "NS", "RS"]),
    st.floats(0, 30),
    st.none() | st.floats(0, 5),
)
@example(7, 5, 200, "NS", 0, 0.0)
def test_bayless_abrahamson_equals_pygmm(mag, dist_rup, v_s30, mechanism, top, z1):
    inputs = {"mag": mag, "dist_rup": dist_rup, "v_s30": v_s30, "mechanism": mechanism}
    model = pygmm.BaylessAbrahamson2019(pygmm.Scenario(**inputs, depth_tor=top, depth_1_0=z1))
    frequencies, ln_fas = _published_spectrum(**inputs, top_km=top, z1_km=z1)
    assert np.array_equal(frequencies, model.freqs)
    assert ln_fas == pytest.approx(model.ln_eas + np.log(G), abs=1e-11, rel=0)


def test_active_crust_brings_its_envelope_unless_another_is_named():
    sweep = {"spectrum.model": ["active-crust", "point-source"]}
    assert simgm.estimate_peaks(scenario(sweep=sweep)).envelope_model.values.tolist() == [
        "active-crust",
        "gusev",
    ]
    assert (
        simgm.estimate_peaks(scenario("active-crust", envelope={"model": "gusev"})).envelope_model
        == "gusev"
    )


@pytest.mark.slow
@unwarned
def test_active_crust_has_no_bias_against_recordings(reference_data):
    ranges = {"magnitude": (5, 9), "distance_km": (0, 200), "vs30_m_s": (180, 1500)}
    result = simgm.validate(reference_data / "observed" / "nga_west1.csv", realizations=2, **ranges)
    bias = result.event_mean_bias
    assert np.abs(bias[(result.period <= 3) | (result.measure == "pgv")]).max() < 0.1
    assert np.abs(bias.sel(measure=["d5_75", "d5_95"])).max() < 0.15


def test_active_crust_2_takes_the_fault_of_wells_and_coppersmith():
    sweep = {"earthquake.magnitude": [7, 8], "spectrum.model": ["active-crust-2", "active-crust"]}
    new, old, great, _ = simgm.estimate_peaks(scenario(sweep=sweep)).fault_width_km.values
    assert (new, old, great) == pytest.approx((13.49, 21.4, 20), rel=0.01)


@pytest.mark.slow
@unwarned
def test_active_crust_2_has_no_bias_against_later_earthquakes(reference_data):
    """None of these records took part in the fit. With seven earthquakes, +-0.35 is noise."""
    flatfile = reference_data / "observed" / "kb_flatfile.csv"
    result = simgm.validate(flatfile, "active-crust-2", distance_km=(0, 40), realizations=1)
    assert np.abs(result.event_mean_bias).max() < 0.35
