import numpy as np
import pytest
import pywt
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import simgm
from benchmarks.near_fault import against_peer
from tests.helpers import G

DT = 0.02
TIMES = DT * np.arange(2500)


def wavelet_pair(period=3.0, azimuth=60.0, peak=0.8):
    """Accelerations whose velocity is one Daubechies wavelet, at 25 s."""
    _, values, places = pywt.Wavelet("db4").wavefun(level=10)
    velocity = np.interp((TIMES - 25) * 1.4 / period + 3.5, places, values)
    acceleration = np.gradient(peak * velocity / np.abs(velocity).max(), DT)
    return np.outer([np.cos(np.radians(azimuth)), np.sin(np.radians(azimuth))], acceleration)


@settings(max_examples=10)
@given(st.floats(0.7, 9), st.floats(1, 179))
def test_a_wavelet_is_found_with_its_period_and_direction(period, azimuth):
    found = simgm.find_pulse(*wavelet_pair(period, azimuth), DT)
    assert found.is_pulse
    assert found.pulse_period == pytest.approx(period, rel=0.05)
    assert found.pulse_azimuth == pytest.approx(azimuth, abs=0.01)
    assert abs(found.pulse).max() == pytest.approx(0.8, rel=0.1)


def test_weak_late_and_empty_records_have_no_pulse():
    shaking = 10 * np.sin(2 * np.pi * 5 * TIMES + np.pi / 2) * np.sin(np.pi * TIMES / 18) ** 2
    late = wavelet_pair(azimuth=0, peak=1.0) + np.outer([1.2, 0], shaking * (TIMES < 18))
    records = np.array([wavelet_pair(peak=0.1), late, 0 * late])
    found = simgm.find_pulse(records[:, 0], records[:, 1], DT)
    assert not found.is_pulse.any()
    assert found.pulse_period.isnull().all()
    assert found.pulse_indicator[1] > 0 > found.pulse_indicator[0]


def test_units_are_read_from_the_record_or_the_argument():
    pair = wavelet_pair() / G
    labelled = [xr.DataArray(each, {"time": TIMES}, attrs={"units": "g"}) for each in pair]
    for found in (simgm.find_pulse(*pair, DT, "g"), simgm.find_pulse(*labelled)):
        assert found.pulse_pgv == pytest.approx(0.8, rel=0.02)
    with pytest.raises(simgm.SimgmError, match="not a unit of acceleration"):
        simgm.find_pulse(*pair, DT, "cm/s")
    with pytest.raises(simgm.SimgmError, match=r"time step of at most 0\.05 s"):
        simgm.find_pulse(*pair, 0.2)


def test_it_is_a_measure_of_recordings():
    records = [*wavelet_pair(), *wavelet_pair(peak=0.1)]
    result = simgm.measure(records, DT, "m/s2", pairs=True, pulses=True, periods_s=[1])
    assert result.found_pulse_period.values[:, 0] == pytest.approx([3, np.nan], 0.02, nan_ok=True)


def test_el_centro_4_has_its_published_pulse(reference_data):
    path = reference_data / "tables" / "pulse_el_centro_4_velocity.csv"
    velocities = np.loadtxt(path, delimiter=",", skiprows=1)[:, 1:].T
    found = simgm.find_pulse(*np.gradient(velocities, DT, axis=1), DT, "cm/s2")
    ours = [found[f"pulse_{name}"].item() for name in ("period", "azimuth", "pgv", "indicator")]
    assert ours == pytest.approx([4.76, 89, 0.81, 20.1], rel=0.05)


@pytest.mark.slow
def test_it_agrees_with_peer(reference_data):
    periods = against_peer(reference_data)
    assert (periods.peer.notna() == periods.ours.notna()).mean() >= 0.9
    assert (periods.ours / periods.peer - 1).abs().median() < 0.02
