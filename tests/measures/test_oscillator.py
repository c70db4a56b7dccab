import csv
from collections import defaultdict
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simgm
from tests import reference
from tests.helpers import G, scenario, unwarned

PERIODS = np.geomspace(0.01, 10, 13)


@pytest.mark.parametrize("dt", [0.002, 0.005, 0.02])
@pytest.mark.parametrize("damping", [0.005, 0.05, 0.3])
@pytest.mark.parametrize(("tilt", "abrupt"), [(0, False), (-1, True)])
def test_sinc_is_the_band_limited_solution(dt, damping, tilt, abrupt):
    acc = reference.noise_burst(3, 1000, tilt, abrupt)
    expected = reference.band_limited_spectrum(acc, dt, PERIODS, damping)
    assert simgm.response_spectrum(acc, dt, PERIODS, damping).values == pytest.approx(
        expected, rel=0.01
    )


@unwarned
def test_sinc_on_a_hard_rock_record():
    given = scenario(magnitude=5, spectrum={"region": "ena-2015"}, synthesis={"dt_s": 0.01})
    acc = simgm.simulate(given).acceleration.values[0, 0, 0]
    expected = reference.band_limited_spectrum(acc, 0.01, PERIODS, 0.05)
    assert simgm.response_spectrum(acc, 0.01, PERIODS).values == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("name", ["elCentro.AT2", "NGA_no_1063_RRS228.AT2"])
def test_sinc_on_real_records_cut_in_the_shaking(reference_data, name):
    record = simgm.read_record(reference_data / "records" / "peer_at2" / name)[0]
    acc = record.values[:400]
    expected = reference.band_limited_spectrum(acc, record.attrs["dt"], PERIODS, 0.02)
    assert simgm.response_spectrum(acc, record.attrs["dt"], PERIODS, 0.02).values == pytest.approx(
        expected, rel=0.01
    )


@pytest.mark.parametrize("kind", ["psa", "psv", "sd", "sv", "sa"])
def test_each_kind_under_both_interpolations(kind):
    acc, periods = reference.noise_burst(1, 600, -0.5), [0.03, 0.2, 3.0]
    smooth = reference.band_limited_spectrum(acc, 0.01, periods, 0.1, kind)
    straight = [
        np.abs(reference.straight_line_response(acc, 0.01, t, 0.1, kind)).max() for t in periods
    ]
    assert simgm.response_spectrum(acc, 0.01, periods, 0.1, kind=kind).values == pytest.approx(
        smooth, rel=0.01
    )
    assert simgm.response_spectrum(
        acc, 0.01, periods, 0.1, "linear", kind=kind
    ).values == pytest.approx(straight, rel=1e-3)


@pytest.mark.parametrize("percentiles", [(50, 100), (0, 16, 84)])
def test_rotd_against_every_direction(percentiles):
    pair = np.array(
        [reference.noise_burst(1, 600, -0.5), 0.4 * reference.noise_burst(2, 600, -0.5)]
    )
    periods = [0.01, 0.05, 0.4, 8.0]
    responses = (
        reference.band_limited_response(pair, 0.01, period, 0.05, refine=16) for period in periods
    )
    expected = np.transpose(
        [reference.rotated_percentiles(*each, percentiles) for each in responses]
    )
    assert simgm.rotd(*pair, 0.01, periods, percentiles=percentiles).values == pytest.approx(
        expected, rel=0.01
    )


@pytest.mark.parametrize("interpolation", ["sinc", "linear"])
@given(st.integers(0, 999), st.floats(0.05, 1), st.integers(0, 179), st.floats(-1.5, 0))
def test_rotd0_of_a_tilted_orbit(interpolation, seed, width, degrees, tilt):
    """A narrow orbit leaves the most to the bounds by which blocks are ruled out."""
    motion = reference.noise_burst(seed, 1200, tilt)
    motion = motion + 1j * width * reference.noise_burst(seed + 1, 1200, tilt)
    motion *= np.exp(1j * np.radians(degrees))
    projected = (np.exp(-1j * np.radians(np.arange(180)))[:, None] * motion).real
    periods = [0.02, 0.1, 0.4, 1.5, 4, 10]
    peaks = simgm.response_spectrum(projected, 0.005, periods, 0.05, interpolation).values
    found = simgm.rotd(motion.real, motion.imag, 0.005, periods, 0.05, (0, 50, 100), interpolation)
    expected = np.percentile(peaks, (0, 50, 100), axis=0)
    assert (np.abs(found.values - expected) < 1e-3 * expected[-1]).all()


def test_linear_gives_the_spectra_that_data_centres_publish(reference_data):
    tables = defaultdict(list)
    with (reference_data / "spectra" / "published.csv").open() as file:
        for row in csv.DictReader(file):
            if row["measure"] in ("PSA", "PSA_RotD50", "SA_abs") and "RioDell" not in row["record"]:
                key = (
                    row["record"],
                    row["record2"],
                    row["channel"],
                    row["measure"],
                    float(row["damping"]),
                )
                tables[key].append((float(row["period_s"]), float(row["value"])))
    assert len(tables) == 11
    for (first, second, channel, measure, damping), rows in tables.items():
        records = simgm.read_record(reference_data / "spectra" / first)
        record = records[int(channel[5]) - 1 if len(records) > 1 else 0]
        dt = record.attrs["dt"]
        periods, values = np.transpose([row for row in rows if row[0] >= 10 * dt])
        if second:
            other = simgm.read_record(reference_data / "spectra" / second)[0]
            n = min(record.size, other.size)
            found = simgm.rotd(record[:n], other[:n], dt, periods, damping, [50], "linear")[0]
        else:
            found = simgm.response_spectrum(
                record, dt, periods, damping, "linear", kind=measure[:3].strip("_")
            )
        assert found.values / G == pytest.approx(values, rel=0.01 if measure == "SA_abs" else 0.005)


@given(st.integers(0, 99), st.floats(1e-20, 1e20))
def test_scaling(seed, factor):
    acc = reference.noise_burst(seed, 300)
    one, scaled = simgm.response_spectrum([acc, -factor * acc], 0.01, PERIODS).values
    assert scaled == pytest.approx(factor * one, rel=1e-3)


@given(st.integers(0, 99), st.integers(0, 359))
def test_rotd_does_not_depend_on_the_sensors_direction(seed, degrees):
    motion = reference.noise_burst(seed, 300) + 1j * reference.noise_burst(seed + 1, 300, -0.3)
    rotated = motion * np.exp(1j * np.radians(degrees))
    first, second = (simgm.rotd(z.real, z.imag, 0.01, PERIODS).values for z in (motion, rotated))
    assert second == pytest.approx(first, rel=3e-3)


@given(st.integers(0, 99))
def test_undamped_velocity_bounds_the_fourier_amplitude(seed):
    acc, periods = reference.noise_burst(seed, 400, -0.5), PERIODS[PERIODS > 0.03]
    velocity = simgm.response_spectrum(acc, 0.01, periods, 0, kind="sv").values
    assert (velocity > 0.995 * simgm.fourier_spectrum(acc, 0.01, 1 / periods).values).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([], 0.01, [1]), "is empty"),
        (([0, np.nan, 1], 0.01, [1]), "NaN at index 1"),
        (([0, 1], 0, [1]), "dt must be"),
        (([0, 1], 0.01, [-1]), "periods must be positive"),
        (([0, 1], 0.01, [1], 5), "fraction of critical"),
        (([0, 1], 0.01, [1], 0.05, "liner"), "Did you mean 'linear'"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(simgm.SimgmError, match=message):
        simgm.response_spectrum(*arguments)


@given(st.integers(0, 99))
def test_a_spectrum_does_not_depend_on_the_records_beside_it(seed):
    records = np.array([10.0**k * reference.noise_burst(seed + k, 300) for k in range(3)])
    together = simgm.response_spectrum(records, 0.01, PERIODS).values
    alone = [simgm.response_spectrum(each, 0.01, PERIODS).values for each in records]
    assert np.array_equal(together, alone)


@pytest.mark.parametrize("shape", ["circle", "line", "one quiet"])
def test_rotd_where_no_part_of_the_motion_can_be_ruled_out(shape):
    phase, taper = 2 * np.pi * 5 * 0.01 * np.arange(4000), np.hanning(200)
    window = np.concatenate([taper[:100], np.ones(3800), taper[100:]])
    other = {"circle": np.cos(phase), "line": np.sin(phase), "one quiet": 0 * phase}[shape]
    pair, periods = window * np.array([np.sin(phase), other]), [0.02, 0.2, 3.0]
    responses = (reference.band_limited_response(pair, 0.01, t, 0.05, refine=8) for t in periods)
    expected = np.transpose([reference.rotated_percentiles(*r, (5, 50, 100)) for r in responses])
    found = simgm.rotd(*pair, 0.01, periods, percentiles=(5, 50, 100)).values
    assert found == pytest.approx(expected, rel=0.003)


@pytest.mark.parametrize("period", [0.012, 0.03, 0.08, 0.5, 3.0])
@pytest.mark.parametrize("damping", [0.01, 0.05, 0.4])
def test_a_late_wave_that_just_sets_the_peak_is_not_ignored(period, damping):
    """Of all motions with its energy, a reversed impulse response gives the largest peak."""
    dt, w = 0.005, 2 * np.pi / period
    left = dt * np.arange(3000)[::-1]
    late = np.exp(-damping * w * left) * np.sin(w * np.sqrt(1 - damping**2) * left)
    early = np.pad(reference.noise_burst(3, 1000), (0, 8000))
    peak_of = partial(reference.band_limited_spectrum, dt=dt, periods=[period], damping=damping)
    late *= 1.1 * peak_of(early) / peak_of(late)
    record = np.concatenate([early, late])
    expected = peak_of(record)
    assert simgm.response_spectrum(record, dt, [period], damping).values == pytest.approx(
        expected, rel=0.005
    )
    found = simgm.rotd(record, -record, dt, [period], damping, percentiles=100).values
    assert found == pytest.approx(np.sqrt(2) * expected[None], rel=0.005)
