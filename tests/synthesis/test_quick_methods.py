"""The quicker methods of `variability = "natural"` give what the plain ones do."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import fft

import simgm
from simgm.core.power_envelope import PowerEnvelope
from simgm.records.measuring import measure_records
from simgm.records.options import Measures
from simgm.run import workload
from simgm.rvt import evolutionary, first_passage
from simgm.rvt.peak_factors import clump_rate
from simgm.synthesis import causal, length, log_grid
from simgm.synthesis.variability import RESIDUAL_HZ

ENVELOPE = PowerEnvelope(np.ones(8), 40.0)
SEEDED = settings(max_examples=15, derandomize=True, deadline=None)
pytestmark = pytest.mark.filterwarnings("ignore::simgm.SimgmWarning")


def plans(spectrum, dt):
    return [
        causal.plan_causal_records(lambda f: spectrum(f)[None], ENVELOPE, dt, 15, 0, interpolates)
        for interpolates in (False, True)
    ]


def natural(spectrum, **tables):
    return {
        "seed": 3,
        "spectrum": spectrum,
        "synthesis": {"variability": "natural", "dt_s": 0.01},
        "cases": {"earthquake.magnitude": [5.2, 6.0, 5.6], "site.distance_km": [8, 30, 15]},
    } | tables


@pytest.mark.parametrize("dt", [0.001, 0.005, 0.05])
def test_bode_phase_is_that_of_a_known_causal_filter(dt):
    def gain(frequencies):
        delay = np.exp(-2j * np.pi * dt * frequencies)
        return (1 - delay) ** 2 * (1 + 0.5 * delay) / (1 - 0.99 * delay) ** 2 / (1 - 0.6 * delay)

    amplitudes = np.abs(gain(log_grid.design_frequencies(dt)))
    designed = amplitudes * np.exp(1j * log_grid.bode_phase(np.log(amplitudes)))
    found = log_grid.at_bins(designed, 6000, dt)
    assert found == pytest.approx(gain(fft.rfftfreq(6000, dt)), rel=1e-3)


@SEEDED
@given(st.floats(0.05, 5), st.floats(0.005, 0.1), st.sampled_from([0.002, 0.005, 0.02]))
def test_an_interpolated_filter_is_the_one_designed_at_every_bin(corner, kappa, dt):
    plain, quick = plans(lambda f: f**2 / (corner**2 + f**2) * np.exp(-np.pi * kappa * f), dt)
    assert quick.ringing_stride > 1  # so it was interpolated
    assert quick.n_samples == plain.n_samples
    assert np.abs(quick.gain - plain.gain).max() < 0.005 * np.abs(plain.gain).max()
    assert length.ringing(quick) == pytest.approx([*length.ringing(plain)], abs=0.3, rel=0.05)


def test_a_narrow_resonance_is_designed_at_every_bin():
    plain, quick = plans(lambda f: f**2 / np.hypot(9 - f**2, 0.06 * f), 0.01)
    assert np.array_equal(quick.gain, plain.gain)


def test_ringing_is_measured_in_a_band_that_has_energy():
    plain, quick = plans(lambda f: np.exp(-(np.log(f / 40) ** 2) / 0.1), 0.005)
    assert quick.n_samples == plain.n_samples
    assert length.ringing(quick) == pytest.approx([*length.ringing(plain)], abs=0.05)


@SEEDED
@given(st.integers(0, 1000))
def test_interpolated_residual_filters_are_those_designed_at_every_bin(seed):
    residuals = 0.25 * np.random.default_rng(seed).standard_normal((1, RESIDUAL_HZ.size)).cumsum(1)
    quick = causal.interpolated_residual_factors(residuals, 30720, 0.01)
    errors = np.abs(quick / causal.residual_factors(residuals, 30720, 0.01) - 1)[:, 1:]
    assert errors.max() < 0.03  # at the nodes, whose corners are rounded
    assert errors.mean() < 0.001


def test_the_compiled_sum_of_passages_is_vanmarckes():
    generator, levels = np.random.default_rng(0), np.linspace(0.1, 7, 32, dtype=np.float32)
    variances, bandwidths = 10 ** generator.uniform(-4, 0, (2, 20, 48))
    variances[:, 0], crossings = 1, generator.uniform(0, 100, (20, 48))
    found = np.zeros((20, levels.size), np.float32)
    first_passage._add_passages(levels, variances, bandwidths, crossings, found)
    scaled = np.minimum(levels[:, None] / np.sqrt(variances[:, None]), 12)
    expected = (clump_rate(scaled, bandwidths[:, None]) * crossings[:, None]).sum(axis=-1)
    assert found == pytest.approx(expected, rel=1e-5, abs=1e-10)


@pytest.mark.parametrize("components", [["h1", "h2", "v"], ["h1"]])
def test_spectra_are_those_of_the_padded_records(components):
    keys = {"periods_s": [0.02, 0.3, 20], "damping": [0.0, 0.05], "spectra": ["psa", "sa"]}
    scenario = natural({"model": "active-crust-3"}, realizations=6, measures=keys)
    scenario["synthesis"]["components"] = components
    result = simgm.simulate(scenario, workers=1).isel(case=1)
    assert result.record_samples.max() > 1.5 * result.record_samples.min()
    padded = measure_records(result.acceleration.values, 0.01, components, Measures(**keys))
    for name, field in padded.items():
        assert result[name].values == pytest.approx(field.values, rel=1e-3), name


def test_estimates_reuse_only_what_the_inverse_solved_for_the_same_spectrum(monkeypatch):
    scenario = natural({"model": "ground-motion-model", "name": "chiou-youngs-2014"})
    scenario["cases"]["synthesis.low_cut_hz"] = [0, 0.2, 0]
    reused = simgm.estimate_peaks(scenario)
    monkeypatch.setattr(
        "simgm.records.estimates.evolutionary_peaks",
        lambda *arguments: evolutionary.evolutionary_peaks(*arguments[:-1]),
    )
    assert reused.equals(simgm.estimate_peaks(scenario))


def test_results_do_not_depend_on_how_cases_are_divided(monkeypatch):
    scenario = natural({"model": "active-crust-3"}, realizations=5)
    together = simgm.simulate(scenario, workers=1)
    monkeypatch.setattr(workload, "_CHUNK_SAMPLES", 2**14)
    assert together.equals(simgm.simulate(scenario, workers=1))
