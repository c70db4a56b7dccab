"""The contracts that a new feature relies on: phases, site effects, conflicts and variables."""

import dataclasses

import numpy as np
import pytest
from scipy import fft

import simgm
from simgm.core.variables import Variable, VariableTable
from simgm.features import FEATURES, STAGES
from simgm.records.case import SiteEffect
from simgm.records.case_spectra import CaseSpectra
from simgm.records.feature import Feature
from simgm.records.phases import MatchingStage, NoiseStage, RockStage
from simgm.scenario import builder
from simgm.scenario.conflicts import CONFLICTS
from simgm.scenario.public import checked_scenario
from tests.helpers import MADE_UP, scenario, unwarned
from tests.released.fingerprints import released_result
from tests.run.soundness import check_at_rest

SMALL = {"measures": {"periods_s": [0.1, 0.5, 1]}}
SUITE = {"rules": "en-1998-1", "period_range_s": [0.1, 1]}


class LowPass(SiteEffect):
    description = "a low-pass filter"

    def gain(self, frequencies, case, component):
        return 1 / (1 + 1j * frequencies / 3) ** 2

    def apply(self, acceleration, case):
        size, dt = acceleration.shape[-1], case.synthesis.dt_s
        gain = self.gain(fft.rfftfreq(2 * size, dt), case, "h1")
        return fft.irfft(gain * fft.rfft(acceleration, 2 * size))[..., :size], {}


@pytest.fixture
def with_filter(monkeypatch):
    feature = Feature(prepare=lambda case: dataclasses.replace(case, site_effects=(LowPass(),)))
    return lambda: monkeypatch.setattr(builder, "FEATURES", (*FEATURES, feature))


@unwarned
def test_a_site_effect_reaches_the_records_and_the_estimates(with_filter):
    given = scenario("active-crust-2", realizations=150, synthesis={"dt_s": 0.01}, **SMALL)
    rock = simgm.simulate(given, 1)
    with_filter()
    surface = simgm.simulate(given, 1)
    assert (surface.psa.sel(period=0.1) < 0.7 * rock.psa.sel(period=0.1)).all()
    np.testing.assert_allclose(surface.psa.mean("realization"), surface.rvt_psa, 0.08)
    check_at_rest(surface.isel(case=0))


@pytest.mark.slow
@unwarned
@pytest.mark.parametrize("tables", [{}, {"array": {}, "sweep": {"site.distance_km": [20, 20.4]}}])
def test_a_site_effect_survives_matching_and_the_report_names_it(with_filter, tmp_path, tables):
    given = scenario("eurocode-8", suite=SUITE, synthesis={"dt_s": 0.02}, **SMALL, **tables)
    rock = simgm.simulate(given, 1)
    with_filter()
    surface = simgm.simulate(given, 1, output=tmp_path / "a.nc").load()
    assert np.array_equal(surface.rock_acceleration, rock.acceleration)
    assert (surface.psa.sel(period=0.1) < 0.7 * rock.psa.sel(period=0.1)).all()
    for name in ("compliance_ratio", "compliance_passed", "compliance_d5_95"):
        np.testing.assert_allclose(surface[name], rock[name], 1e-6)
    page = simgm.report(surface, tmp_path / "a.html").read_text("utf-8")
    assert "rock motion, before a low-pass filter" in page
    assert ("FAILED" in page) != bool(rock.compliance_passed.all())


@pytest.mark.parametrize(
    "name",
    [
        "near random pulses",
        "near matched pulses",
        "near dislocation",
        "conditional",
        "synthesis offset",
        "suite with pulses",
    ],
)
def test_no_stage_changes_its_input(monkeypatch, name):
    applied = []

    def guarded(apply):
        def checked(self, given, *more):
            arrays = [value for value in vars(given).values() if isinstance(value, np.ndarray)]
            copies = [array.copy() for array in arrays]
            result = apply(self, given, *more)
            applied.append(all(map(np.array_equal, arrays, copies)))
            return result

        return checked

    for stage in STAGES:
        if issubclass(stage, NoiseStage | RockStage | MatchingStage):
            monkeypatch.setattr(stage, "apply", guarded(stage.apply))
    released_result(name)
    assert set(applied) == {True}


def test_a_cases_spectra_cannot_be_changed():
    spectra = CaseSpectra(next(checked_scenario(scenario()).cases()))
    with pytest.raises(dataclasses.FrozenInstanceError):
        spectra.low_cut_hz = 1


# The tables that turn on each option of the conflicts.
OPTIONS = {
    "synthesis.amplitudes = 'exact'": {"synthesis": {"amplitudes": "exact"}},
    "synthesis.match": {"synthesis": {"match": "each"}},
    "synthesis.variability = 'total' or 'within-event'": {"synthesis": {"variability": "total"}},
    "synthesis.length_s": {"synthesis": {"length_s": 60}},
    "synthesis.match_to = 'rotd100'": {"synthesis": {"match_to": "rotd100"}},
    "synthesis.components = ['v']": {"synthesis": {"components": ["v"]}},
    "synthesis.pulses": {"synthesis": {"pulses": "always"}},
    "synthesis.h1_azimuth_deg": {"synthesis": {"h1_azimuth_deg": 30}},
    "synthesis.permanent_displacement": {"synthesis": {"permanent_displacement": True}},
    "synthesis.permanent_displacement = 'dislocation'": {
        "synthesis": {"permanent_displacement": "dislocation"}
    },
    "[array]": {"array": {}},
    "an envelope with frequency bands": {"envelope": {"model": "wave-trains"}},
    "The model 'recording'": {"envelope": {"model": "recording", "files": [MADE_UP]}},
    "synthesis.variability about a conditional spectrum": {
        "spectrum": {"conditioning_period_s": 1, "epsilon": 1},
        "synthesis": {"variability": "total"},
    },
}


@pytest.mark.parametrize(
    "names", [(row.option.name, other.name) for row in CONFLICTS for other in row.others], ids=str
)
def test_each_conflict_is_refused_by_name(names):
    def with_options(*chosen):
        given = scenario("ground-motion-model", envelope={"model": "boxcar"})
        for name, table in (item for option in chosen for item in OPTIONS[option].items()):
            given[name] = given.get(name, {}) | table
        return simgm.Scenario(given)

    for name in names:
        assert with_options(name).n_cases == 1
    with pytest.raises(simgm.SimgmError) as refusal:
        with_options(*names)
    assert "{} cannot be combined with {}.".format(*names) in str(refusal.value)


def test_a_variable_is_declared_once():
    table = VariableTable(psa=Variable(("realization", "component", "period"), "m s-2", "PSA"))
    assert table["psa_rotd33_3"] == Variable(("realization", "period"), "m s-2", "PSA, RotD33.3")
    with pytest.raises(ValueError, match="psa is declared twice"):
        VariableTable(table, table)
