"""The three methods, against closed forms and other programs."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import simgm
from simgm.soil.curves import MKZ, Linear, Tabulated
from simgm.soil.nonlinear import YIELD_STRAINS, spring_stiffnesses
from simgm.soil.profile import HalfSpace, Layer, Profile
from tests.helpers import G, unwarned
from tests.reference import integrate
from tests.soil import other_programs

DT = 0.01
METHODS = ("linear", "equivalent-linear", "nonlinear")
PERIODS = np.geomspace(0.05, 3, 12)


def shaking(pga=1.0, size=600, seed=0):
    """Noise below 15 Hz that starts and ends at rest."""
    spectrum = np.fft.rfft(np.random.default_rng(seed).normal(size=size))
    frequencies = np.fft.rfftfreq(size, DT)
    noise = np.fft.irfft(spectrum * (frequencies < 15) / (1 + frequencies**2))
    record = np.diff(noise * np.hanning(size) ** 2, 2, prepend=0, append=0)
    return pga * record / np.abs(record).max()


def layers(*rows, rock=760.0, **columns):
    """A profile from (thickness, Vs) pairs."""
    soil = [{"thickness_m": h, "vs_m_s": v, "unit_weight_kn_m3": 18} | columns for h, v in rows]
    return [*soil, {"thickness_m": 0, "vs_m_s": rock, "unit_weight_kn_m3": 22, "damping": 0}]


def psa(result):
    return simgm.response_spectrum(result.acceleration, PERIODS).values


@settings(max_examples=12)
@given(st.floats(2, 80), st.floats(100, 400), st.floats(0.01, 0.2), st.floats(0, 1), st.booleans())
def test_one_layer_has_the_closed_form(thickness, vs, damping, share, is_buried):
    record, depth, size = shaking(0.01), share * thickness, 2**15
    result = simgm.site_response(
        record,
        DT,
        layers((thickness, vs), damping=damping),
        "linear",
        depth_m=depth,
        input_motion="within" if is_buried else "outcrop",
        complex_modulus="deepsoil",
    )
    velocity = vs * np.sqrt(1 + 2j * damping)
    contrast = 0 if is_buried else 18 * velocity / (22 * 760)

    def surface(frequencies):
        k = 2 * np.pi * frequencies / velocity
        return k, 1 / (np.cos(k * thickness) + 1j * contrast * np.sin(k * thickness))

    k, ratio = surface(result.frequency.values)
    np.testing.assert_allclose(result.transfer_function, abs(ratio * np.cos(k * depth)), 1e-6)
    frequencies = np.fft.rfftfreq(size, DT)
    k, ratio = surface(frequencies)
    motion = ratio * np.fft.rfft(record, size)
    expected = np.fft.irfft(motion * np.cos(k * depth))[: result.sizes["time"]]
    np.testing.assert_allclose(result.acceleration, expected, atol=2e-3 * abs(expected).max())
    strain = (motion * k * np.sin(k * thickness / 2))[1:] / (2 * np.pi * frequencies[1:]) ** 2
    assert result.peak_strain == pytest.approx(abs(np.fft.irfft(np.append(0, strain))).max(), 1e-3)


@pytest.mark.parametrize("damping_pct", [0, 5])
def test_deepsoil(reference_data, damping_pct):
    folder = reference_data / "site"
    errors = other_programs.deepsoil(folder, damping_pct, complex_modulus="deepsoil")
    assert errors["series"] < 1e-4
    assert errors["strain"] < 1e-3
    assert other_programs.deepsoil(folder, damping_pct)["psa"] < 0.005


def test_shake(reference_data):
    assert max(other_programs.shake(reference_data / "site").values()) < 0.002


@unwarned
@pytest.mark.parametrize(("name", "pga_g"), [("shallow", 0.3), ("soft_clay", 0.3), ("deep", 0.1)])
def test_pystrata(reference_data, name, pga_g):
    assert max(other_programs.pystrata(reference_data / "site", name, pga_g).values()) < 0.005


@unwarned
def test_pystratas_random_vibration(reference_data):
    errors = other_programs.pystrata_rvt(reference_data / "site", "soft_clay", 0.3)
    assert max(errors.values()) < 0.005


@pytest.mark.parametrize("pga_g", [0.02, 0.6])
def test_opensees(reference_data, pga_g):
    errors = other_programs.opensees(reference_data / "site", pga_g, damping_frequency_hz=5)
    assert max(errors.values()) < 0.05


@pytest.mark.parametrize("method", METHODS[1:])
@pytest.mark.parametrize(
    "options", [{}, {"depth_m": 9.3}, {"input_motion": "within", "input_depth_m": 14}]
)
def test_weak_motion_is_linear(method, options):
    profile, record = layers((6, 150), (14, 280), damping=0.03), shaking(1e-5)
    found, linear = (
        simgm.site_response(record, DT, profile, m, **options) for m in (method, "linear")
    )
    np.testing.assert_allclose(psa(found), psa(linear), 0.03)
    np.testing.assert_allclose(found.peak_strain, linear.peak_strain, 0.03)


@settings(max_examples=10)
@given(st.lists(st.tuples(st.floats(0.3, 9), st.floats(80, 900), st.floats(0, 0.3)), max_size=4))
def test_time_stepping_is_stable(rows):
    """An unstable step would make the motion far greater than the linear method's."""
    soil = [Layer(h, vs, 1800.0, damping, Linear()) for h, vs, damping in [(5, 200, 0.05), *rows]]
    profile, record = Profile(tuple(soil), HalfSpace(1500.0, 2200.0)), shaking(0.01, 200)
    found, linear = (simgm.site_response(record, DT, profile, m) for m in ("nonlinear", "linear"))
    assert 0.5 < abs(found.acceleration).max() / abs(linear.acceleration).max() < 2


def test_slow_loading_follows_the_backbone():
    """A thin layer carries the inertia of the soil above its middle."""
    time = DT * np.arange(1000)
    record = 4 * np.sin(2 * np.pi * time / 10) ** 3
    profile = Profile((Layer(1.0, 200.0, 2000.0, 0.02, MKZ(1e-4, 1, 1)),), HalfSpace(760.0, 2200.0))
    elastic = 4 * 0.5 / 200**2
    result = simgm.site_response(record, DT, profile, "nonlinear")
    assert result.peak_strain == pytest.approx(elastic / (1 - elastic / 1e-4), 0.02)


def test_springs_follow_a_table_and_do_not_stiffen_beyond_it():
    strains = np.logspace(-6, -2, 17)
    ratios = 1 / (1 + (strains / 4e-4) ** 0.9)
    table = Tabulated("sand", strains, ratios, strains, ratios / 100)
    springs = spring_stiffnesses(table.modulus_ratio(YIELD_STRAINS, 0))
    secants = [springs @ np.minimum(YIELD_STRAINS, each) / each for each in (*strains, 0.1)]
    assert (springs >= 0).all()
    # Near the table's end its interpolated stress falls between points, which springs cannot do.
    np.testing.assert_allclose(secants[:14], ratios[:14], 0.005)
    assert (secants[:-1] >= ratios - 1e-12).all()
    assert secants[-1] < 0.3 * ratios[-1]


@unwarned
@pytest.mark.parametrize("method", METHODS)
def test_a_thick_layer_is_subdivided(method):
    whole, cut = (
        simgm.site_response(shaking(2), DT, layers(*[(27 / n, 200)] * n), method, water_table_m=3)
        for n in (1, 45)
    )
    np.testing.assert_allclose(psa(whole), psa(cut), 0.06)
    assert whole.peak_strain == pytest.approx(cut.peak_strain.sel(layer=23).item(), 0.03)
    assert whole.max_peak_strain == pytest.approx(cut.peak_strain.values.max(), 0.05)


def test_a_buried_record_gives_the_same_surface_motion():
    profile, record = layers((5, 150), (5, 250), (10, 400), damping=0.03), shaking(1)
    surface = simgm.site_response(record, DT, profile)
    for depth in (10, 20):
        buried = simgm.site_response(record, DT, profile, depth_m=depth).acceleration
        again = simgm.site_response(
            buried, None, profile, input_motion="within", input_depth_m=depth
        )
        np.testing.assert_allclose(psa(again), psa(surface), 0.01)
        assert np.isnan(again.peak_strain.values).tolist() == [False, False, depth == 10]


@unwarned
@pytest.mark.parametrize("method", METHODS)
def test_ringing_neither_wraps_round_nor_is_cut_and_a_fling_step_stays(method):
    step = np.sin(np.linspace(0, 2 * np.pi, 200))
    record = np.concatenate([np.zeros(100), step + shaking(3, 200), [0]])
    profile = layers((40, 200), rock=3000, damping=0.005)
    motion = simgm.site_response(record, DT, profile, method).acceleration.values
    assert motion.size > record.size + 100
    assert max(abs(motion[:50]).max(), abs(motion[-1])) < 0.01 * abs(motion).max()
    velocity = integrate(motion, DT)
    assert abs(velocity[-1]) < 1e-6
    offset = integrate(integrate(record, DT), DT)[-1]
    assert integrate(velocity, DT)[-1] == pytest.approx(offset, 1e-4)


def test_a_deep_damped_column_does_not_overflow():
    profile = layers((2000, 200), damping=0.3)
    result = simgm.site_response(shaking(1e-3), 0.001, profile, "linear", max_frequency_hz=0.1)
    assert np.isfinite(result.acceleration).all()
    assert result.transfer_function[-1] < 1e-100


@pytest.mark.parametrize("method", METHODS)
def test_labels_are_kept_and_the_vertical_and_silence_pass(method):
    rows = [shaking(0.3), np.zeros(600), shaking(0.3, seed=1)]
    coords = {"component": ["h1", "h2", "v"], "time": DT * np.arange(600)}
    result = simgm.site_response(xr.DataArray(rows, coords), None, layers((9, 200)), method)
    alone = simgm.site_response(rows[0], DT, layers((9, 200)), method)
    assert result.peak_strain.dims == ("component", "layer")
    np.testing.assert_equal(result.peak_strain.values[:, 0], [alone.peak_strain.item(), 0, np.nan])
    np.testing.assert_array_equal(result.acceleration[1:, :600], rows[1:])


def test_an_edited_dataframe_is_read_again():
    frame = pd.DataFrame(layers((9, 200)))
    simgm.site_response(shaking(0.1), DT, frame)
    frame.loc[0, "vs_m_s"] = 300
    assert simgm.site_response(shaking(0.1), DT, frame).layer_vs == 300


@pytest.mark.parametrize(
    ("pga", "method", "options", "words"),
    [
        (G, "linear", {}, "exceeds 0.1 %"),
        (3 * G, "equivalent-linear", {}, "exceeds 0.4 %"),
        (90 * G, "nonlinear", {}, "exceeds 2 %"),
        (1, "equivalent-linear", {"max_iterations": 2}, "did not converge"),
        (0.1, "linear", {"strain_ratio": 0.5}, "strain_ratio has no effect"),
        (1e-3, "linear", {"input_motion": "within"}, "still vibrates"),
    ],
)
def test_warnings(pga, method, options, words):
    with pytest.warns(simgm.SimgmWarning, match=words):
        simgm.site_response(shaking(pga), DT, layers((20, 120), damping=1e-4), method, **options)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "equivalent"}, "Did you mean 'equivalent-linear'"),
        ({"strain_ratio": 65}, "strain_ratio must be at most 1"),
        ({"depth_m": 30}, "below the input motion"),
        ({"input_depth_m": 5}, "input_motion='within'"),
        (
            {"profile": layers((9, 200), damping=0), "method": "linear", "input_motion": "within"},
            "vibrate for ever",
        ),
        ({"profile": None}, "Give the soil's layers"),
        ({"profile": layers((9000, 100))}, "sublayers; the limit"),
        ({"profile": layers((9, 200), (0.001, 3000)), "method": "nonlinear"}, "thinnest"),
    ],
)
def test_refusals(options, words):
    with pytest.raises(simgm.SimgmError, match=words):
        simgm.site_response(shaking(0.1, 2000), DT, **{"profile": layers((20, 200))} | options)


@pytest.mark.filterwarnings("ignore::simgm.SimgmWarning")
@pytest.mark.parametrize("input_motion", ["outcrop", "within"])
def test_only_a_rigid_base_is_blamed_for_endless_vibration(input_motion):
    profile = layers((200, 50), rock=3500, damping=1e-4)
    found = simgm.site_response(np.hanning(40), 0.2, profile, "linear", input_motion=input_motion)
    assert "still vibrates" in found.warnings
    assert ("rigid base" in found.warnings) == (input_motion == "within")
