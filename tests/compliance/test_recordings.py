import numpy as np
import pytest
import xarray as xr

import simgm
from simgm.core.errors import suppress_warnings
from tests.compliance import examples, reviewer
from tests.compliance.examples import ROTD100, TWO_PERIOD
from tests.helpers import scenario

ASCE = {"spectrum": TWO_PERIOD, "suite": {"rules": "asce-7", "first_period_s": 1.5}}


@pytest.fixture(scope="module")
def seeds():
    """Three pairs that differ in step and length, as a user's files would."""
    found = []
    for number, (magnitude, dt) in enumerate([(6.5, 0.01), (7.0, 0.02), (6.0, 0.008)]):
        tables = scenario("active-crust-2", magnitude, synthesis={"dt_s": dt}, seed=number)
        with suppress_warnings():
            pair = simgm.simulate(tables | {"rvt": {"method": "none"}}, 1).acceleration[0, 0]
        for row, name in zip(pair, ("north", "east"), strict=True):
            attrs = {"units": "m/s2", "channel": name, "recording": f"site {number}"}
            attrs["file"] = f"{number}.txt"
            found.append(xr.DataArray(row.values, {"time": row.time.values}, "time", attrs=attrs))
    return found


@pytest.mark.slow
def test_real_pairs_keep_their_character(reference_data):
    """benchmarks/suites.py does this on 30."""
    correlations = []
    for pair, dt in examples.recorded_pairs(reference_data, 3):
        matched = simgm.match(ROTD100, pair, dt=dt, units="g").acceleration[0, 0] / reviewer.G
        ratios, likeness, durations, drifts = examples.likeness(matched.values, pair, dt)
        assert np.abs(ratios - 1).max() < 0.1
        assert np.abs(durations - 1).max() < 0.15
        assert drifts.max() < 0.02
        correlations += list(likeness)
    assert np.median(correlations) > 0.85


@pytest.mark.parametrize(("method", "least"), [("match", 1.1), ("scale", 0.9)])
@pytest.mark.slow
def test_recordings_of_different_steps_pass_a_rule(seeds, method, least, tmp_path):
    # Three scaled pairs are too few for their directions to average out.
    keys = {"min_count": 3, "near_fault": method == "scale"}
    suite = simgm.match(ASCE | {"suite": ASCE["suite"] | keys}, seeds, method)
    simgm.save(suite, tmp_path / "suite.nc")
    files = simgm.export(tmp_path / "suite.nc", tmp_path)
    rows = [reviewer.read_at2(path)[0] for path in files[:-1]]
    assert len({row.size for row in rows}) == 3
    assert max(reviewer.drift(row, 0.008) for row in rows) < 0.01
    periods = reviewer.grid(0.3, 3)
    spectra = [reviewer.rotd100(np.array(rows[i : i + 2]), 0.008, periods) for i in (0, 2, 4)]
    ratios = np.mean(spectra, axis=0) / reviewer.two_period(periods)
    assert least < ratios.min() < 1.08 * least
    assert suite.compliance_passed.item()
    assert "1.txt,east" in files[-1].read_text()
    assert "magnitude" not in suite.attrs["scenario"]
    original = suite.original_acceleration[0]
    assert original[0, 0, ::5].values[:500] == pytest.approx(seeds[0][::4].values[:500], abs=0.02)
    if method == "scale":
        factors = suite.scale_factor[0]
        assert factors[:, 0].values.tolist() == factors[:, 1].values.tolist()
        assert suite.acceleration[0].values == pytest.approx((original * factors).values, rel=1e-5)
    else:
        assert suite.original_correlation.min() > 0.75


@pytest.mark.filterwarnings("ignore:.*had a velocity pulse")  # the search finds a longer period
def test_a_pulse_and_a_permanent_displacement_are_kept(seeds):
    times = seeds[0].time.values
    during = np.clip((times - 5) / 2.5, 0, 1)
    pair = np.array([seeds[0].values + 1.5 * np.sin(2 * np.pi * during), seeds[1].values])
    suite = simgm.match(ROTD100, pair, dt=0.01, units="m/s2")
    both = suite.acceleration[0, 0, 0], (suite.original_acceleration * suite.scale_factor)[0, 0, 0]
    assert np.corrcoef([simgm.velocity(each) for each in both])[0, 1] > 0.85
    new, old = (simgm.displacement(each)[-1].item() for each in both)
    assert new == pytest.approx(old, rel=1e-3)
    assert old > 1


@pytest.mark.filterwarnings("ignore:.*max_direction_deviation")
def test_too_few_recordings_fail(seeds):
    with pytest.warns(simgm.SimgmWarning, match="number of records is 1, and must be at least 11"):
        assert not simgm.match(ASCE, simgm.measure(seeds[:2]), "scale").compliance_passed.item()


def test_refusals(seeds):
    for tables, records, method, message in [
        (ASCE, seeds, "scaled", "Did you mean 'scale'"),
        (ASCE, seeds[:3], "match", "no h2 for 1.txt"),
        (ASCE, [seeds[0], seeds[1].copy(data=0 * seeds[1])], "match", "h2 of 0.txt is constant"),
        (ASCE | {"synthesis": {"length_s": 10}}, seeds, "match", "never cut"),
        (ASCE | {"sweep": {"spectrum.sds_g": [1, 2]}}, seeds, "match", "one case"),
        ({"spectrum": {"model": "point-source"}}, seeds, "match", r"needs the tables \[earthq"),
    ]:
        with pytest.raises(simgm.SimgmError, match=message):
            simgm.match(tables, records, method)


@pytest.mark.filterwarnings("ignore:.*max_direction_deviation")
def test_copies_of_a_recording_count_once(seeds):
    tables = ASCE | {"suite": ASCE["suite"] | {"min_count": 2}}
    with pytest.warns(simgm.SimgmWarning, match=r"number of records is 1 \(without copies"):
        suite = simgm.match(tables, seeds[:2] * 2, "scale", pairs=True)
    assert not suite.compliance_passed.item()


def test_srss_pairs_the_channels_and_an_idle_criterion_is_named(seeds):
    keys = {"quantity": "srss", "period_range_s": [0.3, 1], "min_stationary_s": 10}
    channels = [seed.values for seed in seeds[:2]]
    channels = [xr.DataArray(values, {"time": seeds[0].time}, "time") for values in channels]
    with pytest.warns(simgm.SimgmWarning, match="min_stationary_s is not checked"):
        suite = simgm.match(ASCE | {"suite": keys}, channels, "scale", units="m/s2")
    assert suite.acceleration.shape[1:3] == (1, 2)
