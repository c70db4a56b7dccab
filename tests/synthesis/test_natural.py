"""`variability = "natural"` against published scatter, and its exact properties."""

import numpy as np
import pygmm
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pygmm.baker_jayaram_2008 import calc_correls
from scipy import fft
from scipy.integrate import cumulative_trapezoid

import simgm
from simgm.core.power_envelope import PowerEnvelope
from simgm.spectra.nga_west2_sigma import nga_west2_sigma
from simgm.synthesis import natural
from simgm.synthesis.polarisation import RINGING_S, Polarisation, polarised
from simgm.synthesis.variability import RESIDUAL_HZ
from tests.helpers import G, scenario, unwarned

PERIODS = np.array([0.01, 0.1, 0.2, 0.5, 1, 3])
BOORE = {"model": "ground-motion-model", "name": "boore-stewart-seyhan-atkinson-2014"}
NGA_WEST2 = (
    pygmm.AbrahamsonSilvaKamai2014,
    pygmm.BooreStewartSeyhanAtkinson2014,
    pygmm.CampbellBozorgnia2014,
    pygmm.ChiouYoungs2014,
)


def simulated(model, magnitude, km, vs30=760, count=1, keep=True, periods=PERIODS, **synthesis):
    given = scenario(
        model,
        magnitude,
        km,
        realizations=count,
        site={"vs30_m_s": vs30},
        synthesis={"variability": "natural", "dt_s": 0.01} | synthesis,
        measures={"periods_s": periods},
        rvt={"method": "none"},
        output={"time_series": keep},
    )
    return simgm.simulate(given, workers=1).isel(case=0, damping=0)


def published(model, magnitude, km, vs30):
    """A pygmm model beside a vertical strike-slip fault that reaches the surface."""
    distances = dict.fromkeys(("dist_jb", "dist_rup", "dist_x"), km)
    inputs = {"mag": magnitude, "v_s30": vs30, "mechanism": "SS", "dip": 90, "depth_tor": 0}
    return model(pygmm.Scenario(**inputs, **distances))


@pytest.fixture(scope="module")
def ensemble():
    return simulated(BOORE, 6.5, 20, 400, 600)


def test_a_published_model_keeps_its_median_sigma_and_correlations(ensemble):
    logs, model = np.log(ensemble.psa_rotd50.values / G), published(NGA_WEST2[1], 6.5, 20, 400)
    # With 600 records, the standard errors are 0.027 in the mean and 3 % in sigma.
    assert logs.mean(axis=0) == pytest.approx(np.log(model.interp_spec_accels(PERIODS)), abs=0.1)
    assert logs.std(axis=0) == pytest.approx(model.interp_ln_stds(PERIODS), rel=0.1)
    correlations = np.array([calc_correls(PERIODS, period) for period in PERIODS])
    assert np.abs(np.corrcoef(logs.T) - correlations)[np.triu_indices(6, 1)].mean() < 0.1


def test_short_records_are_strong(ensemble):
    """Bradley (2011) gives D5-75 a correlation of -0.45 with PGA and -0.39 with PSA at 0.2 s."""
    durations = np.log(ensemble.d5_75).mean("component")
    found = [np.corrcoef(durations, np.log(ensemble.psa_rotd50[:, i]))[0, 1] for i in (0, 2)]
    assert found == pytest.approx([-0.45, -0.39], abs=0.12)


def test_the_strong_axis_lies_at_any_azimuth(ensemble):
    h1, h2 = ensemble.acceleration.values.astype(float).swapaxes(0, 1)
    along_axes, along_diagonals = (h1**2 - h2**2).sum(-1), 2 * (h1 * h2).sum(-1)
    twice_azimuth = np.arctan2(along_diagonals, along_axes)
    assert np.abs([np.exp(1j * k * twice_azimuth).mean() for k in (1, 2)]).max() < 0.1
    # Campbell and Bozorgnia (2008) give the scatter between components at 0.2, 1 and 3 s.
    sigma_c = np.log(ensemble.psa).diff("component").std("realization").values[0, [2, 4, 5]] / 2
    assert sigma_c == pytest.approx([0.186, 0.225, 0.229], abs=0.04)


@unwarned
def test_strong_shaking_on_soft_soil_has_a_short_upper_tail():
    pga_g = simulated("active-crust-3", 7, 3, 220, 500, False, [1]).pga_rotd50.values / G
    assert (pga_g > 1.5).sum() <= 6
    assert pga_g.max() < 2.5
    assert np.log(pga_g).std() == pytest.approx(0.49, abs=0.06)  # the four models have 0.42 to 0.55


@unwarned
@pytest.mark.parametrize(
    ("magnitude", "km", "vs30"), [(6.5, 1, 400), (7.5, 20, 760), (8, 150, 250)]
)
def test_long_periods_of_active_crust_3_follow_the_nga_west2_models(magnitude, km, vs30):
    periods = [3, 5, 10]
    result = simulated(
        "active-crust-3", magnitude, km, vs30, 40, False, periods, variability="none"
    )
    models = [published(model, magnitude, km, vs30) for model in NGA_WEST2]
    mean = np.log([model.interp_spec_accels(periods) for model in models]).mean(axis=0)
    assert np.log(result.psa_rotd50 / G).mean("realization").values == pytest.approx(mean, abs=0.3)


@unwarned
@pytest.mark.parametrize(("magnitude", "km", "vs30"), [(5.2, 50, 600), (7, 3, 220), (6, 15, 320)])
def test_the_table_of_sigma_is_that_of_the_nga_west2_models(magnitude, km, vs30):
    sigmas = [published(model, magnitude, km, vs30).interp_ln_stds(PERIODS) for model in NGA_WEST2]
    assert nga_west2_sigma(PERIODS, magnitude, km, vs30) == pytest.approx(
        np.mean(sigmas, 0), abs=0.02
    )


@unwarned
@pytest.mark.parametrize("model", ["active-crust-3", "point-source"])
def test_a_record_depends_on_neither_the_other_records_nor_the_other_horizontal(model):
    whole = simulated(model, 6, 20, count=3, components=["h1", "h2"], length_s=40)
    alone = simulated(model, 6, 20, count=2, components=["h2"], length_s=40)
    expected = whole.acceleration.sel(component="h2")[:2]
    assert np.abs(alone.acceleration[:, 0] - expected).max() < 2e-3 * np.abs(expected).max()


@unwarned
@pytest.mark.parametrize("model", ["active-crust-3", "point-source", "eurocode-8"])
def test_records_start_and_end_at_rest(model):
    acceleration = simulated(model, 7, 10, count=12).acceleration.values.astype(float)
    velocity = cumulative_trapezoid(acceleration, dx=0.01)
    for motion in (velocity, cumulative_trapezoid(velocity, dx=0.01)):
        assert (np.abs(motion[..., -1]) < 0.01 * np.abs(motion).max(axis=-1)).all()


@unwarned
def test_displacements_of_active_crust_3_are_not_one_sided():
    def one_sided_share(**synthesis):
        records = simulated("active-crust-3", 7, 3, 400, 20, periods=[1], **synthesis).acceleration
        velocity = cumulative_trapezoid(records.values.astype(float), dx=0.01)
        displacement = cumulative_trapezoid(velocity, dx=0.01)
        smaller, larger = np.sort([displacement.max(-1), -displacement.min(-1)], axis=0)
        return (smaller < larger / 3).mean()

    assert one_sided_share() < 0.05
    assert one_sided_share(low_cut_hz=0) > 0.15


@unwarned
def test_near_sites_share_their_scatter_and_far_ones_only_the_earthquake():
    sites = {"site.east_km": [20, 20.01, -150], "site.north_km": [0, 0, 0]}
    tables = {"array": {"coherency": "luco-wong"}, "measures": {"periods_s": [1]}}
    synthesis = {"variability": "natural", "dt_s": 0.04}
    given = scenario(
        "point-source", 6, None, realizations=60, cases=sites, synthesis=synthesis, **tables
    )
    result = simgm.simulate(given, workers=1)
    residuals = result.fourier_residual.isel(component=0) - result.fourier_residual_mean[:, 0]
    correlations = np.corrcoef(residuals.values.reshape(3, -1))[0]
    assert correlations[1] > 0.98
    assert correlations[2] == pytest.approx(0.3, abs=0.15)  # tau squared over sigma squared
    here, beside = result.acceleration.values[:2, :, 0]
    assert np.median([np.corrcoef(*pair)[0, 1] for pair in zip(here, beside, strict=True)]) > 0.8


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.integers(0, 1000), st.floats(0, 6.3))
def test_polarisation_is_causal_and_rotation_keeps_energy(seed, azimuth):
    n, dt, start = 2048, 0.02, 300
    pair = np.zeros((2, n), np.float32)
    pair[:, start : start + 200] = np.random.default_rng(seed).standard_normal((2, 200))
    stokes = 0.2 * np.random.default_rng(seed).standard_normal((3, RESIDUAL_HZ.size))
    unrotated, rotated = (
        fft.irfft(polarised(fft.rfft(pair), Polarisation(stokes, angle), n, dt))
        for angle in (0.0, azimuth)
    )
    assert (
        np.abs(np.delete(rotated, np.s_[start : start + 200 + round(RINGING_S / dt)], 1)).max()
        < 1e-5
    )
    assert np.hypot(*rotated) == pytest.approx(np.hypot(*unrotated), abs=1e-4)


def test_a_constant_stokes_parameter_stretches_one_axis():
    spectra = np.ones((2, 1025), np.complex64)
    stokes = np.outer([0.25, 0, 0], np.ones(RESIDUAL_HZ.size))
    found = polarised(spectra, Polarisation(stokes, 0.0), 2048, 0.02)
    assert found == pytest.approx(np.outer([1.25, 0.75], np.ones(1025)), abs=0.005)


def test_the_duration_of_response_to_a_boxcar_has_its_closed_form():
    seconds, periods = 10.0, 1 / natural.CENTRES_HZ
    decay = periods / (4 * np.pi * 0.05)
    exact = seconds**2 / (seconds - decay * (1 - np.exp(-seconds / decay)))
    found = natural.ln_response_durations(PowerEnvelope(np.ones(2000), seconds), [0])
    assert np.exp(found) == pytest.approx(exact, rel=1e-3)


def test_the_upper_tail_is_bounded_smoothly():
    draws = np.linspace(-4, 8, 1201)
    slopes = np.diff(natural.bounded(draws)) / 0.01
    assert natural.bounded(draws).max() < 3
    assert slopes[draws[1:] <= 1.5] == pytest.approx(1)
    assert slopes.min() > 0
    assert np.abs(np.diff(slopes)).max() < 0.01
