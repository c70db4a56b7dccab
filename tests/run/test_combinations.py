"""Options in random combination give sound records, or a clear refusal."""

import os

import numpy as np
import pytest

import simgm
from simgm.envelopes import ENVELOPES
from simgm.spectra import TARGETS
from tests.helpers import MADE_UP, ROOT, scenario, unwarned
from tests.run.soundness import check_sound

CHOICES = {
    "dt_s": [0.005, 0.01, 0.01, 0.02, 0.013, 0.05],
    "components": [["h1", "h2"], ["h1", "h2", "v"], ["v"], ["h2"], ["v", "h2", "h1"]],
    "length_s": [None, None, "compact", "full", 20, 45.5, 130],
    "variability": ["none", "none", "total", "within-event", "natural"],
    "pulses": ["none", "none", "none", "none", "random", 1, "always"],
    "permanent_displacement": [False, False, False, True, "dislocation"],
    "h1_azimuth_deg": [None, None, None, 35],
    "low_cut_hz": [None, None, None, 0.1],
    "shared_noise": [False, False, True],
    "amplitudes": ["random"] * 9 + ["exact"],
    "match": ["none"] * 9 + ["each"],
}
MEASURES = [{}, {}, {"damping": [0.02]}, {"rotd_percentiles": []}, {"interpolation": "linear"}]
MEASURES += [{"collapse_capacity": True, "sliding_displacement": True}]
FAULTS = [None, None, {"hypocentre_along_strike": 0.1}, {"dip_deg": 45, "top_km": 2}]
PUBLISHED = {"model": "ground-motion-model"}
REGIONS = [
    ({"model": "active-crust-2"}, None),
    ({"model": "active-crust-3"}, None),
    ({"model": "active-crust-2", "adjustment": ROOT / "tests/released/adjustment.toml"}, None),
    ({"model": "point-source", "region": "ena-2015"}, "mid-plate"),
    ({"model": "eurocode-8"}, None),
    (PUBLISHED | {"name": "akkar-sandikkaya-bommer-2014"}, None),
    (PUBLISHED | {"name": "campbell-bozorgnia-2014"}, None),
    (PUBLISHED | {"name": "abrahamson-gregor-addo-2016"}, "interface"),
    (PUBLISHED | {"name": "abrahamson-gregor-addo-2016"}, "intraslab"),
]
STUDY_TABLES = {
    "array": [{"coherency": name} for name in ("none", "luco-wong", "abrahamson-2007")],
    "suite": [
        {"rules": rules, "period_range_s": [0.3, 1]}
        for rules in ("en-1998-1", "ntc-2018", "asce-7", "tbdy-2018")
    ],
    "envelope": [
        {"model": name}
        for name in ("wave-trains", "wave-trains-2", "incoherent-fault", "saragoni-hart", "boxcar")
    ],
}
COUNT = int(os.environ.get("SIMGM_COMBINATIONS", "40"))


def drawn(seed):
    rng = np.random.default_rng(seed)

    def one(options):
        return options[rng.integers(len(options))]

    envelope = one([*ENVELOPES, *["wave-trains", "wave-trains-2"] * 3])
    table = {"times_s": [0, 2, 9], "amplitudes": [0, 1, 0]}
    keys = {"recording": {"files": MADE_UP}, "table": table}.get(envelope, {})
    return scenario(
        one([*TARGETS, *["active-crust-2", "active-crust-3"] * 2]),
        round(rng.uniform(4, 8.2), 1),
        round(np.exp(rng.uniform(0, 5.3)), 1),
        seed=seed,
        realizations=2,
        earthquake={"fault": one(FAULTS)},
        site={"azimuth_deg": one([0, 40, 90, 200]), "vs30_m_s": one([180, 400, 1100])},
        envelope={"model": envelope} | keys,
        synthesis={key: one(options) for key, options in CHOICES.items()}
        | {"period_range_s": [0.3, 1.5]},
        measures={"periods_s": [0.3, 1], "rotd_percentiles": []},
    )


def drawn_study(seed):
    """Two sites, with the tables that regions, arrays and suites add."""
    rng = np.random.default_rng([1, seed])

    def one(options):
        return options[rng.integers(len(options))]

    def some(options, chance):
        return {key: one(values) for key, values in options.items() if rng.random() < chance}

    spectrum, tectonics = one(REGIONS)
    if "name" in spectrum and rng.random() < 0.4:
        spectrum = spectrum | {"conditioning_period_s": one([0.3, 1]), "epsilon": one([0, 1.5])}
    synthesis = {"dt_s": 0.02} | some({k: v[-2:] for k, v in CHOICES.items() if k != "dt_s"}, 0.2)
    tables = some(STUDY_TABLES, 0.4)
    if "suite" in tables:
        synthesis = {k: v for k, v in synthesis.items() if k not in ("match", "components")}
    return scenario(
        spectrum | some({"vertical_model": ["gulerce-abrahamson-2011"]}, 0.2),
        round(rng.uniform(5.5, 7.8), 1),
        None,
        seed=seed,
        realizations=3,
        earthquake={"fault": one(FAULTS), "tectonics": tectonics},
        cases={
            "east_km": one([4, 30, 90]) + np.array([0, one([0.1, 0.4])]),
            "vs30_m_s": [760, one([250, 760])],
        },
        site={"north_km": 6},
        synthesis=synthesis,
        measures={"periods_s": [0.3, 1]} | one(MEASURES),
        **tables,
    )


def drawn_on_soil(seed):
    """Either kind of scenario, with a soil column."""
    seed += 2  # the first two are refused even on rock
    rng = np.random.default_rng([2, seed])
    soil = {"thickness_m": rng.uniform(3, 40), "vs_m_s": 250, "unit_weight_kn_m3": 18}
    table = {
        "method": ["linear", "equivalent-linear", "nonlinear"][seed % 3],
        "layers": [soil, {"thickness_m": 0, "vs_m_s": 900, "unit_weight_kn_m3": 22}],
        "depth_m": rng.choice([0, 0, 2.5]),
    }
    return (drawn, drawn_study)[seed % 2](seed) | {"site_response": table}


def simulated(given):
    """The result, or None after a refusal that names a key."""
    try:
        return simgm.simulate(given, 1)
    except simgm.SimgmError as error:
        refusal = str(error)
    keys = {key for table in given.values() if isinstance(table, dict) for key in table}
    assert any(key in refusal for key in keys | {"suite", "array"}), refusal
    return None


def check_length_and_estimates(case, given):
    options = given["synthesis"]
    if not isinstance(length := options.get("length_s"), str | None) and "array" not in given:
        assert 0 <= case.time[-1] - length + 1e-9 < case.dt_s.item()
    if given.get("site_response", {}).get("method") == "nonlinear":
        return
    assert np.isfinite(case.rvt_psa).all()
    if all(options.get(key, "none") == "none" for key in ("variability", "pulses")):
        assert np.abs(np.log(case.psa / case.rvt_psa)).max() < 1.5


@unwarned
@pytest.mark.parametrize(
    ("draw", "count"),
    [(drawn, 6), (drawn, COUNT), (drawn_study, COUNT // 2), (drawn_on_soil, COUNT // 20)],
)
@pytest.mark.slow_except("drawn-6")
def test_sound_or_refused(draw, count, tmp_path_factory):
    sound = 0
    for seed in range(count):
        print(given := draw(seed))  # the last is shown on a failure
        if (result := simulated(given)) is not None:
            sound += 1
            check_sound(result, tmp_path_factory.mktemp("outputs"), seed)
            for case in result["case"]:
                check_length_and_estimates(result.sel(case=case), given)
    assert sound > count / 3
