from types import SimpleNamespace

import numpy as np
import pytest

import simgm
from simgm.multisite.waves import PlaneWaves, cached_waves
from simgm.run import workers, workload
from simgm.run.journal import Journal
from tests.helpers import EUROCODE, scenario, unwarned
from tests.multisite.examples import DT, lag, lagged_coherency, sites

pytestmark = unwarned  # of the long time step

BANDS = "active-crust-2"
SLOW = {"apparent_velocity_m_s": 1000}


def run(*given, **tables):
    return simgm.simulate(sites(*given, **tables), 1)


def records(result):
    return result.acceleration.sel(component="h1").values


@pytest.mark.parametrize("model", ["point-source", BANDS])
def test_coherency_and_delay(model):
    result = run(
        [20, 20.113], model=model, array=SLOW | {"coherency": "luco-wong"}, realizations=150
    )
    hertz = np.array([0.5, 2, 4, 8])
    expected = np.exp(-((2 * np.pi * hertz * 113 * 2.5e-4) ** 2))
    assert lagged_coherency(*records(result), 0.113, hertz) == pytest.approx(expected, abs=0.07)
    assert lag(*records(result)) == pytest.approx(0.113, abs=DT)
    found = simgm.coherency(result).sel(frequency=hertz).squeeze()
    assert found.coherency.values == pytest.approx(expected, abs=0.07)
    assert found.target_coherency.values == pytest.approx(expected)
    assert found.delay == pytest.approx(0.113, abs=DT / 4)


@pytest.mark.parametrize("model", ["point-source", BANDS])
def test_waves_arrive_when_they_should(model):
    result = run([10, 120], model=model, earthquake={"depth_km": 10}, realizations=8)
    travel = np.hypot([10, 120], 10) / 3.5
    assert (result.arrival_time - result.origin_time).values == pytest.approx(travel)
    assert np.ptp(result.origin_time.values) < 1e-9
    assert np.ptp(result.n_samples.values) == 0
    energy = (records(result) ** 2).sum(axis=1).cumsum(axis=1)
    begun, half = (DT * (energy < share * energy[:, -1:]).sum(axis=1) for share in (1e-3, 0.5))
    of_p_waves = result.origin_time.values + np.hypot([10, 120], 10) / 6
    assert (begun > of_p_waves - 0.3).all()
    assert (begun < result.arrival_time + 2).all()
    assert (half > result.arrival_time).all()


@pytest.mark.parametrize("model", ["active-crust", BANDS])
def test_a_site_is_as_it_would_be_alone(model):
    given = sites([20], model=model, realizations=250, synthesis={"variability": "total"})
    alone = {name: table for name, table in given.items() if name != "array"}
    results = [simgm.simulate(each, 1) for each in (given, alone)]
    assert np.array_equal(*(each.target_fas for each in results))
    for name in ("psa", "d5_95", "fourier_residual"):
        own, usual = (r[name] if name == "fourier_residual" else np.log(r[name]) for r in results)
        sigma = usual.std("realization")
        assert (abs((own - usual).mean("realization")) < 0.3 * sigma).all()
        assert float((own.std("realization") / sigma).mean()) == pytest.approx(1, abs=0.13)


@pytest.mark.slow
def test_scatter_is_shared_as_far_as_it_should_be():
    def correlations(variability):
        tables = {"synthesis": {"variability": variability}, "output": {"time_series": False}}
        result = run(20, [0, 2, 300], earthquake={"magnitude": 6.5}, realizations=200, **tables)
        return np.corrcoef(np.log(result.psa.sel(period=1).squeeze()))[0, 1:]

    # Loth and Baker's at 1 s; and then the share of the variance that is between events.
    assert correlations("within-event") == pytest.approx([0.68, 0], abs=0.15)
    assert correlations("total")[1] == pytest.approx(0.35, abs=0.15)


@pytest.mark.parametrize("coherency", ["none", "abrahamson-2007"])
def test_a_site_depends_on_no_other_and_twins_are_one(coherency):
    options = {"variability": "total", "pulses": "random", "components": ["h1", "h2", "v"]}
    tables = {"model": BANDS, "array": {"coherency": coherency}, "synthesis": options}
    three, one = (run(east, realizations=2, **tables) for east in ([5, 9, 9], [9]))
    assert np.array_equal(three.acceleration[1], three.acceleration[2])
    assert np.array_equal(three.psa[1], one.psa[0])
    assert np.ptp(three.record_samples.values, axis=0).max() == 0


def test_without_coherency_noise_is_unrelated():
    first, second = records(run([20, 20.001], array={"coherency": "none"}, realizations=10))
    assert abs(np.corrcoef(first.ravel(), second.ravel())[0, 1]) < 0.1


def test_other_earthquakes_are_other_arrays():
    result = run([20, 20.01], sweep={"earthquake.magnitude": [6, 6.01]}, realizations=10)
    assert result["array"].values.tolist() == [0, 1, 0, 1]
    likeness = np.corrcoef(records(result).reshape(4, -1))[0]
    assert likeness[2] > 0.8 > 0.1 > abs(likeness[1])


def test_a_users_own_models_make_other_arrays_too():
    models = [
        SimpleNamespace(name=name, fourier_amplitude=lambda _, f, vertical: f / (1 + f**3))
        for name in "AB"
    ]
    result = run([20, 21], sweep={"spectrum.model": models})
    assert result["array"].values.tolist() == [0, 1, 0, 1]


def test_waves_that_do_not_all_fit_in_memory_are_still_used_again():
    drawn, quarter = [], np.broadcast_to(np.float32(0), 100_000)  # 1.6 MB of waves, in name only

    @cached_waves
    def draw(number):
        drawn.append(number)
        return PlaneWaves(*[quarter] * 4)

    for number in 10 * list(range(110)):
        draw(number)
    assert 110 < len(drawn) < 600


@pytest.mark.parametrize("model", ["point-source", BANDS])
def test_a_set_length_holds_the_whole_array(model):
    coherent = SLOW | {"coherency": "luco-wong", "incoherence_s_m": 0}
    tables = {"model": model, "array": coherent, "synthesis": {"length_s": 30}, "realizations": 3}
    result = run([21, 20], **tables)
    assert result.n_samples.values.tolist() == [1501, 1501] == [result.sizes["time"]] * 2
    assert lag(*records(result)) == pytest.approx(-1, abs=DT)
    assert abs(simgm.velocity(result).isel(time=-1)).max() < 1e-3 * result.pgv.min()
    with pytest.raises(simgm.SimgmError, match=r"later than at the array's first site.*too short"):
        run([20, 48], **tables)


def test_a_run_leaves_its_scenario_as_it_was():
    given = simgm.Scenario(sites([23, 20], 0, BANDS, SLOW, synthesis={"length_s": 25}, rvt={}))
    before = simgm.estimate_peaks(given)
    simgm.simulate(given, 1)
    assert simgm.estimate_peaks(given).equals(before)


def test_each_support_matches_its_own_spectrum_and_stays_coherent():
    options = {"match": "each", "period_range_s": [0.2, 1]}
    grounds = {"spectrum.ground_type": ["A", "D"]}
    result = run([20, 20.05], 0, EUROCODE, SLOW, grounds, synthesis=options, realizations=4)
    assert abs(np.log(result.psa.squeeze() / result.target_psa.squeeze())).max() < 0.1
    assert lag(*records(result)) == pytest.approx(0.05, abs=DT)
    assert lagged_coherency(*records(result), 0.05, [1, 2]).min() > 0.7
    assert 0.7 < result.unmatched_correlation.min() < 1


@pytest.mark.parametrize("length", ["full", "compact", 20])
def test_shared_noise_has_no_false_delay(length):
    given = scenario(
        "active-crust",
        sweep={"site.vs30_m_s": [180, 1000]},
        envelope={"model": "saragoni-hart", "duration_s": 5},
        synthesis={"shared_noise": True, "length_s": length, "dt_s": DT},
    )
    result = simgm.simulate(given, 1)
    assert lag(*records(result)) == 0
    assert result.onset[0] == pytest.approx(result.onset[1])
    assert length != 20 or result.n_samples.values.tolist() == [1001, 1001]


def test_chunks_workers_and_resuming_change_nothing(monkeypatch, tmp_path):
    options = {"variability": "total", "length_s": 60}
    given = sites([30, 10, 10.2], model=BANDS, realizations=5, synthesis=options)
    usual = simgm.simulate(given, 1)
    monkeypatch.setattr(workload, "_CHUNK_SAMPLES", 20_000)
    monkeypatch.setattr(workers, "_PROCESSES_FROM", 10**9)
    assert simgm.simulate(usual, 2).equals(usual)
    write = Journal.write

    def interrupted(journal, block):
        if block.cases.start:
            raise KeyboardInterrupt
        write(journal, block)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):  # noqa: PT012
        patch.setattr(Journal, "write", interrupted)
        simgm.simulate(given, 1, output=tmp_path / "a.nc")
    with simgm.simulate(given, 1, output=tmp_path / "a.nc", resume=True) as resumed:
        assert resumed.equals(usual)


@pytest.mark.parametrize(
    ("array", "tables", "words"),
    [
        ({"coherency": "abrahamson-2007"}, {}, "1,000 m wide"),
        ({"coherency": "abrahamson-2007"}, {"site": {"vs30_m_s": 200}}, "Set array.ground"),
        ({"ground": "soil"}, {}, "array.ground has no effect"),
        ({}, {"columns": {"earthquake.magnitude": [5, 6]}}, "no two cases"),
    ],
)
def test_warnings(array, tables, words):
    assert words in run([20, 21], array=array, **tables).attrs["warnings"]


def test_refusals():
    with pytest.raises(simgm.SimgmError, match="luco-wong"):
        run([20], array={"coherency": "luco_wong"})
    with pytest.raises(simgm.SimgmError, match="all have bands"):
        run([20, 21], columns={"envelope.model": ["boxcar", "wave-trains"]})
    with pytest.raises(simgm.SimgmError, match="cannot differ"):
        run([20], sweep={"array.coherency": ["none"]})
