import numpy as np
import pytest

import simgm
from simgm.envelopes import ENVELOPES
from simgm.seismology.earthquake import Earthquake, Fault
from simgm.seismology.fault_mesh import mesh_fault
from simgm.seismology.geometry import Geometry, Rupture
from simgm.seismology.setting import EarthquakeSource
from simgm.seismology.site import Site
from simgm.spectra import TARGETS
from simgm.spectra.codes.base import CodeSpectrum
from tests.helpers import MADE_UP, scenario, unwarned


def setting(magnitude, km, azimuth=90, **fault):
    source = EarthquakeSource.build(Earthquake(magnitude=magnitude, fault=Fault(**fault)))
    return source.setting_at(Site(distance_km=km, azimuth_deg=azimuth))


@pytest.mark.parametrize(("magnitude", "km"), [(4, 0), (4, 200), (6.5, 20), (8, 5)])
def test_gusev_has_the_duration_of_equation_38(magnitude, km):
    where = setting(magnitude, km)
    source = 11.7 * 10 ** ((1.5 * magnitude + 16.05 - 26) / 3)
    expected = 0.4 * np.hypot(source, 0.2e-3 * where.geometry.centre_distance)
    envelope = ENVELOPES["gusev"]().power_envelope(where)
    power = envelope.power
    assert power.sum() * envelope.length / power.size / power.max() == pytest.approx(expected)


@pytest.mark.parametrize(("model", "share"), [("saragoni-hart", 1.0), ("boxcar", 0.9)])
def test_windows_give_records_their_duration(model, share):
    result = simgm.simulate(scenario(realizations=60, envelope={"model": model, "duration_s": 20}))
    assert result.d5_95.mean() == pytest.approx(20 * share, rel=0.02)


@pytest.mark.parametrize("height", [500, 3000, 20_000, 200_000])
def test_fault_sum_gives_equation_34_on_the_axis_of_a_disc(height):
    radius, coherence = 20_000, 444
    flat = Rupture(2 * radius, 2 * radius, 0, height, radius, radius, 2400)
    mesh = mesh_fault(Geometry(flat, 0, 0, 0, height, height, height, 0), coherence)
    inside = np.hypot(mesh.along - radius, mesh.down - radius) <= radius
    found = mesh.power(coherence)[inside].sum() * 4 / np.pi
    assert found == pytest.approx(
        np.log((radius**2 + height**2) / (coherence**2 + height**2)) / radius**2, rel=0.01
    )


def test_a_line_source_lasts_as_its_directivity_says():
    envelope = ENVELOPES["incoherent-fault"](scattering_s_km=0)
    for azimuth, slowness in ((0, 1 / 2.4 - 1 / 4), (90, 1 / 2.4), (180, 1 / 2.4 + 1 / 4)):
        where = setting(7, 5000, azimuth, length_km=100, width_km=0.1, hypocentre_along_strike=0)
        assert envelope.power_envelope(where).significant_duration() == pytest.approx(
            90 * slowness, rel=0.02
        )


def test_rupture_toward_a_site_is_shorter_and_stronger():
    given = scenario(
        "gusev-1983",
        7,
        spectrum={"kappa_s": 0.03},
        realizations=20,
        envelope={"model": "incoherent-fault"},
        earthquake={"fault": {"length_km": 50, "hypocentre_along_strike": 0}},
        cases={"site.distance_km": [70, 20], "site.azimuth_deg": [0, 180]},
    )
    toward, away = (
        simgm.simulate(given).isel(case=case)[["pga", "d5_95", "arias"]].mean() for case in (0, 1)
    )
    assert toward.d5_95 < 0.5 * away.d5_95
    assert toward.pga > 1.15 * away.pga
    assert toward.arias == pytest.approx(away.arias.item(), rel=0.05)


def test_unevenness_follows_the_seed():
    def duration(seed, **keys):
        given = scenario(magnitude=7, seed=seed, envelope={"model": "incoherent-fault", **keys})
        return simgm.simulate(given).effective_duration.item()

    assert duration(1) == duration(2) != duration(1, unevenness="cracks")
    assert duration(1, unevenness="random") != duration(2, unevenness="random")
    assert duration(1, unevenness="random") == duration(2, unevenness="random", fault_seed=1)


# An envelope meets every code's spectrum as it meets eurocode-8, so the national ones are left out.
@pytest.mark.slow_except("point-source", "active-crust", "kamiyama-1987")
@unwarned
@pytest.mark.parametrize(
    "target", [name for name, model in TARGETS.items() if not issubclass(model, CodeSpectrum)]
)
def test_every_target_runs_with_every_envelope(target):
    given = scenario(target, 6, 50, sweep={"envelope.model": list(ENVELOPES)}, realizations=6)
    given["envelope"] = {"files": [MADE_UP], "times_s": [0, 2, 9], "amplitudes": [0, 1, 0]}
    result = simgm.simulate(
        given | {"synthesis": {"components": ["h1", "v"]}, "measures": {"periods_s": [0.3]}}
    )
    assert (result.arias.mean("realization") / result.rvt_arias).values == pytest.approx(1, abs=0.3)
    assert np.isfinite(result.psa).all()
