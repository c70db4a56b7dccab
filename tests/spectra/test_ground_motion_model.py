import logging

import numpy as np
import pandas as pd
import pytest

import simgm
from simgm.scenario.public import checked_scenario
from simgm.spectra.published_spectra import PUBLISHED_MODELS
from tests.helpers import G, scenario, unwarned

SUBDUCTION = "abrahamson-gregor-addo-2016"
CRUSTAL = "boore-stewart-seyhan-atkinson-2014"
CONDITIONED = {"conditioning_period_s": 1.0, "epsilon": 2}
PERIODS = np.array([0.05, 0.1, 0.2, 0.5, 1, 2, 3, 5])


def published(name, magnitude=6.0, distance_km=20, keys=(), **tables):
    spectrum = {"model": "ground-motion-model", "name": name, **dict(keys)}
    return scenario(spectrum, magnitude, distance_km, **tables)


def case_of(given):
    return next(checked_scenario(given).cases())


def psa_g(given, periods):
    case = case_of(given)
    return case.target.response(case.setting, np.array(periods, float), False) / G


@pytest.mark.parametrize(
    ("label", "name", "tectonics", "tolerance"),
    [
        ("AGA16_interface", SUBDUCTION, "interface", 1e-3),
        ("AGA16_slab", SUBDUCTION, "intraslab", 1e-3),
        ("ASB14_rjb", "akkar-sandikkaya-bommer-2014", "plate-margin", 1e-3),
        ("DBC14", "derras-bard-cotton-2014", "plate-margin", 1e-3),
        ("C03", "campbell-2003", "mid-plate", 1e-3),
        ("TP05", "tavakoli-pezeshk-2005", "mid-plate", 0.031),
        ("PZT11", "pezeshk-zandieh-tavakoli-2011", "mid-plate", 0.008),
    ],
)
def test_matches_openquake(reference_data, label, name, tectonics, tolerance):
    table = pd.read_csv(reference_data / "tables" / "gmm_checks.csv").query("model == @label")
    assert len(table) > 30
    for row in table.itertuples():
        depth = 60 if tectonics == "intraslab" else 8
        if row.dist_km < depth and tectonics == "intraslab":
            continue
        epicentral = np.sqrt(row.dist_km**2 - depth**2 * (tectonics == "intraslab"))
        tables = {
            "earthquake": {"tectonics": tectonics, "depth_km": depth},
            "site": {"rupture_distance_km": row.dist_km, "vs30_m_s": row.vs30},
        }
        case = case_of(published(name, row.mag, epicentral, **tables))
        actual = case.target.response(case.setting, np.array([row.period_s]), False) / G
        if row.period_s:
            assert abs(np.log(actual / row.openquake_median)) < tolerance
            sigma = case.target.sigma(case.setting, np.array([row.period_s]))
            assert sigma == pytest.approx(row.openquake_sigma_ln, abs=0.02)


@pytest.mark.parametrize("name", PUBLISHED_MODELS)
def test_every_model_gives_a_spectrum_on_and_far_from_the_fault(name):
    earthquake = {"tectonics": (PUBLISHED_MODELS[name].subduction or "plate-margin").split()[0]}
    near, far = (
        psa_g(published(name, 7, km, earthquake=earthquake), [0, 0.2, 10]) for km in (0, 200)
    )
    assert (near > far).all()
    assert 0.1 < near[0] < 3


@pytest.mark.parametrize(
    "name", ["abrahamson-silva-kamai-2014", "campbell-bozorgnia-2014", "chiou-youngs-2014"]
)
def test_the_hanging_wall_shakes_more_at_the_same_distance(name):
    earthquake = {"mechanism": "reverse", "fault": {"dip_deg": 40, "top_km": 1}}
    over, beside = (
        psa_g(published(name, 7, 12, earthquake=earthquake, site=site), [0.2])
        for site in ({"azimuth_deg": a, "rupture_distance_km": 10} for a in (90, -90))
    )
    assert over > 1.25 * beside


@unwarned
def test_records_have_the_median():
    given = published(CRUSTAL, realizations=200, measures={"periods_s": PERIODS})
    result = simgm.simulate(given | {"output": {"time_series": False}}, 1).squeeze()
    wanted = G * psa_g(given, PERIODS)
    assert result.psa_rotd50.median("realization").values == pytest.approx(wanted, rel=0.07)
    assert result.spectrum_name == CRUSTAL


def test_conditional_mean_against_pygmm():
    from pygmm import BooreStewartSeyhanAtkinson2014, Scenario, baker_jayaram_2008

    model = BooreStewartSeyhanAtkinson2014(Scenario(mag=6, dist_jb=20, v_s30=760, mechanism="SS"))
    logs, sigmas = model.interp_ln_spec_accels(PERIODS), model.interp_ln_stds(PERIODS)
    mean, sigma = baker_jayaram_2008.calc_cond_mean_spectrum(PERIODS, logs, sigmas, 1, np.log(0.2))
    given = published(CRUSTAL, keys={"conditioning_period_s": 1, "conditioning_psa_g": 0.2})
    assert psa_g(given, PERIODS) == pytest.approx(np.exp(mean))
    case = case_of(given)
    variances = case.target.conditional(case.setting).covariance(PERIODS).diagonal()
    assert variances == pytest.approx(sigma**2, abs=1e-9)


@unwarned
@pytest.mark.parametrize("envelope", ["wave-trains", "saragoni-hart"])
@pytest.mark.slow
def test_records_scatter_as_the_conditional_spectrum(envelope):
    given = published(CRUSTAL, keys=CONDITIONED, realizations=150, envelope={"model": envelope})
    given["synthesis"] = {"variability": "total", "components": ["h1"]}
    result = simgm.simulate(given | {"measures": {"periods_s": PERIODS}}, 1).squeeze()
    logs, case = np.log(result.psa.values / G / psa_g(given, PERIODS)), case_of(given)
    variances = case.target.conditional(case.setting).covariance(PERIODS).diagonal()
    assert logs[:, PERIODS == 1] == pytest.approx(0, abs=2e-3)
    assert logs.mean(axis=0) == pytest.approx(0, abs=0.07)
    assert logs.std(axis=0) == pytest.approx(np.sqrt(np.abs(variances)), abs=0.1)
    few = simgm.simulate(given | {"realizations": 2}, 1).squeeze()
    assert few.pga.values == pytest.approx(result.pga.values[:2], rel=1e-4)


@unwarned
@pytest.mark.parametrize(
    ("tectonics", "magnitude", "length", "width", "depth"),
    [("interface", 9, 613.8, 189.2, 25), ("intraslab", 7, 31.81, 31.81, 60)],
)
def test_subduction_faults(tectonics, magnitude, length, width, depth):
    given = scenario("point-source", magnitude, 100, earthquake={"tectonics": tectonics})
    actual = simgm.estimate_peaks(given)
    sizes = [actual[name].item() for name in ("fault_length_km", "fault_width_km", "depth_km")]
    assert sizes == pytest.approx([length, width, depth], rel=1e-3)
    assert f"no terms for {tectonics}" in actual.attrs["warnings"]


@unwarned
@pytest.mark.parametrize("envelope", ["wave-trains", "saragoni-hart"])
def test_interface_records_last_as_published(envelope):
    given = published(SUBDUCTION, 8, 50, envelope={"model": envelope}, realizations=8)
    given["earthquake"]["tectonics"], given["site"]["rupture_distance_km"] = "interface", 50
    # pygmm gives 39.3 s in Japan, and a little less in the other regions.
    assert simgm.simulate(given, 1).d5_95.median() == pytest.approx(38, rel=0.15)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (published("atkinson-boore-2006"), "too high"),
        (published("chiou-young"), "Did you mean 'chiou-youngs-2014'"),
        (published(SUBDUCTION), "needs earthquake.tectonics"),
        (published(CRUSTAL, keys={"region": "mars"}), "lacks"),
        (published(CRUSTAL, keys={"epsilon": 1}), "together with"),
        (
            published("campbell-2003", keys=CONDITIONED | {"conditioning_period_s": 6}),
            "last period",
        ),
        (
            published(
                CRUSTAL, keys=CONDITIONED, synthesis={"variability": "total", "pulses": "always"}
            ),
            "cannot be combined with synthesis.pulses",
        ),
        (
            published(
                CRUSTAL,
                keys=CONDITIONED,
                synthesis={"variability": "total"},
                array={"coherency": "none"},
            ),
            "cannot be combined with .array",
        ),
    ],
)
def test_refusals(given, words):
    with pytest.raises(simgm.SimgmError, match=words):
        simgm.simulate(given, 1)


def test_a_mechanisms_own_range_is_told_once_and_logging_is_left_alone(monkeypatch, capsys):
    monkeypatch.setattr(logging.root, "handlers", [])
    given = published(CRUSTAL, 7.4)
    given["earthquake"]["mechanism"] = "normal"
    with pytest.warns(simgm.SimgmWarning, match="moment magnitude 3 to 7[.]"):
        simgm.estimate_peaks(given)
    assert not logging.root.handlers
    assert not capsys.readouterr().err


@pytest.mark.parametrize(
    ("site_km", "given_km", "is_outside"), [(20, 400, True), (250, 190, False)]
)
def test_the_range_is_checked_on_the_distance_that_the_model_takes(site_km, given_km, is_outside):
    keys = {"joyner_boore_distance_km": given_km}
    site = {"rupture_distance_km": max(site_km, given_km)}
    case = case_of(published("akkar-sandikkaya-bommer-2014", 7, site_km, keys, site=site))
    assert ("Joyner-Boore" in "".join(case.target.warnings(case.setting))) == is_outside
