import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

import simgm
from simgm.core.bands import CENTRES_HZ, BandEnvelopes, Bursts, crossover
from simgm.envelopes.medium import Medium, convolved
from simgm.synthesis.band_noise import band_noise_spectra, draw_bursts, draws_needed
from simgm.synthesis.causal import minimum_phase
from simgm.synthesis.stochastic_method import white_noise
from tests.helpers import EUROCODE, scenario, spectrum, unwarned

DT = 0.01
BANDS = {"model": "wave-trains"}
THREE = ["h1", "h2", "v"]


def run(*given, synthesis=(), **tables):
    lean = {"measures": {"periods_s": [0.1, 1], "rotd_percentiles": []}, "rvt": {"method": "none"}}
    tables = lean | {"synthesis": {"dt_s": DT} | dict(synthesis)} | tables
    return simgm.simulate(scenario(*given, **tables), 1)


def time_of(share, records, band=None):
    """When the mean power of `records` (record, time) has reached `share` of its sum."""
    if band:
        records = signal.sosfiltfilt(
            signal.butter(3, band, "band", fs=1 / DT, output="sos"), records
        )
    energy = np.cumsum((records.astype(float) ** 2).mean(axis=0))
    return DT * np.searchsorted(energy, np.multiply(share, energy[-1]))


@given(st.floats(1e-3, 1e3))
def test_the_bands_share_all_the_power(frequency):
    assert (np.abs(crossover(np.array([frequency]))) ** 2).sum() == pytest.approx(1)


def test_minimum_phase_is_that_of_a_known_causal_filter():
    _, response = signal.freqz([1, 0.5], [1, -0.9, 0.4], 513, include_nyquist=True)
    assert minimum_phase(np.log(np.abs(response))) == pytest.approx(np.angle(response), abs=1e-9)


def test_each_band_comes_when_its_envelope_says():
    power = np.zeros((1, CENTRES_HZ.size, 60))
    power[0, :4, 40:50] = power[0, 4:, 10:20] = 1  # below 2 Hz late, and above it early
    envelope, rng = BandEnvelopes(power, 60.0, Bursts()), np.random.default_rng(0)
    white = white_noise([[rng]] * 200, draws_needed(60, DT))
    bursts = [draw_bursts(envelope.bursts, 60, rng)] * 200
    spectra = band_noise_spectra(white, [envelope] * 200, bursts, 8192, DT)[:, 0]
    assert (np.abs(spectra) ** 2).mean() == pytest.approx(1, abs=0.01)
    noise = np.fft.irfft(spectra)
    assert time_of([0.05, 0.95], noise, (6, 12)) == pytest.approx([10.5, 19.5], abs=0.3)
    assert time_of([0.05, 0.95], noise, (0.5, 0.8)) == pytest.approx([41.5, 50.7], abs=0.8)
    assert time_of(1e-5, noise) > 9.9


def test_the_medium_delays_each_train_by_its_mean():
    values = (1.0, 5.0, 0.5, 2.0, 3.0, 0.2, 0.25)
    power, length = convolved(np.ones((1, 50)), 4.0, Medium(*np.reshape(values, (7, 1, 1))))
    times = length * (np.arange(power.shape[-1]) + 0.5) / power.shape[-1]
    p_train, s_train = 2 + 1 + 2, 2 + 5 + 2 * 0.5 + 0.25 * 3
    mean = np.average(times, weights=power[0, 0])
    assert mean == pytest.approx(0.2 * p_train + 0.8 * s_train, rel=0.03)  # the tail is faded out


@unwarned
@pytest.mark.parametrize(("model", "magnitude"), [("active-crust-2", 5.2), ("trifunac-1993", 7)])
@pytest.mark.slow
def test_rms_fourier_amplitude_is_the_target_in_each_octave(model, magnitude):
    result = run(model, magnitude, envelope=BANDS, realizations=700)
    acc = result.acceleration.values[0]
    f = np.fft.rfftfreq(acc.shape[-1], DT)
    power = (np.abs(DT * np.fft.rfft(acc)) ** 2).mean(axis=(0, 1))
    target = spectrum(f, model, magnitude) ** 2
    for low in 0.25 * 2.0 ** np.arange(7):
        band = (f >= low) & (f < 2 * low)
        assert np.sqrt(power[band].sum() / target[band].sum()) == pytest.approx(1, abs=0.03)


def test_p_comes_first_on_the_vertical_and_low_frequencies_last():
    site = {"rupture_distance_km": 60, "vs30_m_s": 300}
    result = run(
        "active-crust-2", 6, 60, site=site, realizations=30, synthesis={"components": THREE}
    )
    h1, _, v = result.acceleration.values[0].swapaxes(0, 1)
    s_after_p = np.hypot(60, 10) * (1 / 3.5 - 1 / 6)
    assert time_of(0.05, v) < 0.5 * s_after_p < s_after_p < time_of(0.15, h1) < 1.4 * s_after_p
    low, high = (time_of([0.05, 0.5, 0.95], h1, band) for band in ((0.25, 0.5), (4, 8)))
    assert low[1] > high[1] + 3
    assert np.ptp(low) > 1.5 * np.ptp(high)
    assert np.abs(h1[:, :3]).max() < 1e-3 * np.abs(h1).max()


def test_bursts_raise_the_kurtosis():
    def kurtosis(bursts):
        envelope = BANDS | {"bursts": bursts, "source_duration_s": 40}
        acc = run(envelope=envelope, realizations=20).acceleration.values[0, :, 0, 800:1600]
        return stats.kurtosis(acc, axis=-1).mean()

    assert kurtosis(False) < 0.1
    assert kurtosis(True) - kurtosis(False) > 0.2  # 3 (exp(sigma^2) - 1) for quick noise


def test_rupture_toward_a_site_is_shorter_and_stronger():
    result = run(
        "active-crust-2",
        7,
        realizations=20,
        earthquake={"fault": {"length_km": 60, "hypocentre_along_strike": 0}},
        cases={"site.distance_km": [70, 10], "site.azimuth_deg": [0, 180]},
    )
    toward, away = (result.isel(case=case)[["pga", "d5_75"]].mean() for case in (0, 1))
    assert result.rupture_distance_km.values == pytest.approx([10, 10], abs=0.5)
    assert toward.d5_75 < 0.6 * away.d5_75
    assert toward.pga > 1.1 * away.pga


@pytest.mark.slow
@pytest.mark.parametrize("magnitude", [5.5, 7.5])
def test_variability_keeps_the_median_and_scatters_the_times(magnitude):
    plain, varied = (
        run("active-crust-2", magnitude, realizations=count, synthesis={"variability": kind})
        for kind, count in (("none", 100), ("total", 500))
    )
    change = np.log(varied.psa).mean(["realization", "component"]) - np.log(plain.psa).mean(
        ["realization", "component"]
    )
    assert abs(change).max() < 0.1
    assert 0.35 < np.log(varied.d5_95).std() < 0.7  # Afshari and Stewart (2016): 0.40 to 0.50
    factors, durations = varied.duration_factor.values[0], varied.d5_95.values[0, :, 0]
    assert np.corrcoef(np.log(factors), np.log(durations))[0, 1] > 0.6


@pytest.mark.parametrize("variability", ["none", "total"])
def test_a_record_depends_neither_on_the_count_nor_on_the_other_components(variability):
    def last(count, components):
        options = {"variability": variability, "components": components}
        result = run("active-crust-2", realizations=count, synthesis=options)
        return result.acceleration.sel(case=0, realization=1, component="h2").values

    few, many = last(2, ["h1", "h2"]), last(9, ["h1", "h2"])
    assert np.array_equal(few, many)
    with_vertical = last(2, THREE)
    assert np.abs(with_vertical[:1000] - few[:1000]).max() < 1e-3 * np.abs(few).max()


@unwarned
@pytest.mark.parametrize(
    ("model", "magnitude", "km", "options"),
    [
        ("active-crust-2", 5.2, 10, {}),
        ("active-crust-2", 7.2, 15, {"components": ["v"]}),
        (EUROCODE, 6.5, 20, {"length_s": 20}),
    ],
)
def test_the_evolutionary_method_follows(model, magnitude, km, options):
    measures = {"periods_s": np.geomspace(0.05, 5, 8), "rotd_percentiles": []}
    tables = {"measures": measures, "rvt": {"method": "evolutionary"}, "realizations": 1000}
    options = {"components": ["h1"]} | options
    result = run(model, magnitude, km, envelope=BANDS, synthesis=options, **tables)
    for name in ("psa", "pga", "pgv"):
        ratio = result[f"rvt_{name}"] / result[name].mean("realization")
        assert ratio.values == pytest.approx(1, abs=0.05)
    if "compliance_ratio" in result:
        assert result.compliance_ratio.values == pytest.approx(1, abs=0.05)


def test_exact_amplitudes_are_refused_by_name():
    with pytest.raises(simgm.SimgmError, match=r"'exact' .* would undo the bands"):
        run("active-crust-2", synthesis={"amplitudes": "exact"})
