"""Published models against OpenQuake 3.26.2 (GEM Foundation), and the inputs that they take."""

import numpy as np
import pandas as pd
import pygmm
import pytest

import simgm
from simgm.spectra.published_spectra import PUBLISHED_MODELS
from simgm.spectra.vertical_ratios import ratio_at
from tests.helpers import G, spectrum
from tests.spectra.test_ground_motion_model import case_of, psa_g, published

ASK, BSSA = "abrahamson-silva-kamai-2014", "boore-stewart-seyhan-atkinson-2014"
CB, CY = "campbell-bozorgnia-2014", "chiou-youngs-2014"
AKKAR, DERRAS = "akkar-sandikkaya-bommer-2014", "derras-bard-cotton-2014"
IDRISS, TAVAKOLI = "idriss-2014", "tavakoli-pezeshk-2005"
SUBDUCTION = "abrahamson-gregor-addo-2016"

INPUTS = [
    *("name", "region", "kind", "magnitude", "rake", "dip_deg", "depth_km"),
    *("hypocentre_along_strike", "distance_km", "azimuth_deg", "vs30_m_s", "sediment_depth_km"),
]
# Those inputs, then the period, and OpenQuake's ln PSA in g and its sigma.
CHECK_VALUES = {
    "attenuation in China": (
        *(CB, "china", "crust"),
        *(5.53, -90, 77, 12.2, 0.71, 279.7, 82, 602, 1.1),
        *(0.15, -5.737, 0.666),
    ),
    "soft soil in China": (
        *(CB, "china", "crust"),
        *(8.07, 0, 90, 15.7, 0.27, 164.3, 326, 158, 2),
        *(0.05, -2.173, 0.509),
    ),
    "soft soil in Japan": (
        *(CB, "japan", "crust"),
        *(5.67, -90, 63, 14.4, 0.39, 67.4, 272, 180, 4.5),
        *(0.2, -2.279, 0.602),
    ),
    "Campbell and Bozorgnia's floor at PGA": (
        *(CB, "italy", "crust"),
        *(7.1, -90, 38, 14.8, 0.28, 254.1, 109, 276, None),
        *(0.05, -5.382, 0.639),
    ),
    "Chiou and Youngs's floor at PGA": (
        *(CY, "california", "crust"),
        *(3.69, 0, 54, 15, 0.17, 18, 344, 691, None),
        *(0.3, -5.455, 0.828),
    ),
    "the cap on Vs30": (
        *(IDRISS, None, "crust"),
        *(6.65, -90, 75, 12.1, 0.12, 40.1, 105, 1462, None),
        *(0.01, -3.302, 0.676),
    ),
    "sigma at 0.5 s": (
        *(TAVAKOLI, None, "crust"),
        *(6.96, -90, 38, 8, 0.32, 22.9, 191, 2001, None),
        *(0.5, -0.299, 0.528),
    ),
}


def predicted(inputs, periods):
    """ln PSA in g, and sigma."""
    row = {key: value for key, value in zip(INPUTS, inputs, strict=True) if not pd.isna(value)}

    def table(*keys):
        return {key: row[key] for key in keys if key in row}

    fault = table("dip_deg", "hypocentre_along_strike") | {"rake_deg": row["rake"]}
    kind = {} if row["kind"] == "crust" else {"tectonics": row["kind"]}
    tables = {
        "earthquake": table("depth_km") | kind | {"fault": fault},
        "site": table("azimuth_deg", "vs30_m_s", "sediment_depth_km"),
    }
    case = case_of(
        published(row["name"], row["magnitude"], row["distance_km"], table("region"), **tables)
    )
    psa = case.target.response(case.setting, periods, False)
    return np.log(psa / G), case.target.sigma(case.setting, periods)


@pytest.mark.parametrize("what", CHECK_VALUES)
def test_check_values(what):
    *inputs, period, ln_psa, sigma = CHECK_VALUES[what]
    assert np.ravel(predicted(inputs, np.array([period]))) == pytest.approx(
        [ln_psa, sigma], abs=0.01
    )


def test_every_model_and_region(reference_data):
    table = pd.read_csv(reference_data / "tables" / "gmm_openquake.csv")
    assert set(PUBLISHED_MODELS) - set(table.name) == {"coppersmith-bommer-2014"}
    for inputs, rows in table.groupby(INPUTS, dropna=False):
        inputs = [value if isinstance(value, str) else float(value) for value in inputs]
        name, region, _, magnitude, *_ = inputs
        logs, sigmas = predicted(inputs, rows.period_s.values)
        # The manual names the three differences that are allowed for here.
        within = 0.02 if name == TAVAKOLI else 0.01
        assert logs == pytest.approx(rows.oq_ln_g.values, abs=within), inputs
        held = 0.06 * max(magnitude - 7.5, 0) if name == IDRISS else 0
        if (name, region) != (CY, "japan") or magnitude <= 5:
            assert sigmas - held == pytest.approx(rows.oq_sigma.values, abs=0.01), inputs


def test_vertical_ratios(reference_data):
    table = pd.read_csv(reference_data / "tables" / "vh_openquake.csv")
    for inputs, rows in table.groupby(["mag", "rake", "rrup", "rjb", "vs30"]):
        magnitude, rake, rupture_km, surface_km, vs30 = map(float, inputs)
        tables = {
            "earthquake": {"fault": {"rake_deg": rake}},
            "site": {"rupture_distance_km": rupture_km, "vs30_m_s": vs30},
        }
        setting = case_of(published(BSSA, magnitude, surface_km, **tables)).setting
        actual = np.log(ratio_at(setting, rows.period.values))
        assert actual == pytest.approx(rows.oq_ln_vh.values, abs=0.01), inputs


@pytest.mark.parametrize("name", [ASK, BSSA, CB])
def test_the_global_model_is_californias(name):
    californian = psa_g(published(name, 7, 200, {"region": "california"}), [0.1, 1])
    assert psa_g(published(name, 7, 200), [0.1, 1]) == pytest.approx(californian)


def test_japanese_sites_have_no_jump_at_200_m_s():
    softer, stiffer = (
        psa_g(published(CB, keys={"region": "japan"}, site={"vs30_m_s": vs30}), [0.05, 0.3, 1, 3])
        for vs30 in (199.9, 200.1)
    )
    assert softer == pytest.approx(stiffer, rel=0.005)


def test_pygmms_own_tables_are_left_alone():
    psa_g(published(CB, 6, 200, {"region": "china"}), [1])
    assert not pygmm.CampbellBozorgnia2014.COEFF["dc_20ca"].any()


def slipping(name, **slip):
    """A fault whose size does not depend on its mechanism."""
    mechanism = {"mechanism": slip.pop("mechanism")} if "mechanism" in slip else {}
    fault = {"length_km": 20, "width_km": 10, "dip_deg": 60} | slip
    return published(name, earthquake=mechanism | {"fault": fault})


@pytest.mark.parametrize(
    ("name", "rake", "mechanism"),
    [
        *((CY, rake, "strike-slip") for rake in (-45, -135, 300.5, 29)),
        *((CY, rake, "normal") for rake in (-60, -120, 270)),
        *((CY, rake, "reverse") for rake in (30, 150)),
        *((name, 45, "strike-slip") for name in (AKKAR, DERRAS)),
        *((name, -130, "normal") for name in (AKKAR, DERRAS)),
        *((name, -35, "normal") for name in (ASK, BSSA, CB)),
        (IDRISS, 145, "reverse"),
    ],
)
def test_each_model_classes_a_rake_as_openquake_does(name, rake, mechanism):
    expected = psa_g(slipping(name, mechanism=mechanism), [0.1, 1])
    assert psa_g(slipping(name, rake_deg=rake), [0.1, 1]) == pytest.approx(expected)


def test_a_mechanism_that_overrides_the_rake_is_kept():
    actual = psa_g(slipping(CY, mechanism="strike-slip", rake_deg=50), [0.1])
    assert actual == pytest.approx(psa_g(slipping(CY, rake_deg=0), [0.1]))


def test_the_vertical_ratio_counts_only_steep_rakes_as_normal():
    flat, oblique, steep = (
        ratio_at(case_of(slipping(BSSA, rake_deg=rake)).setting, np.ones(1))
        for rake in (0, -45, -90)
    )
    # Gulerce and Abrahamson's a7 at 1 s.
    assert np.log([oblique / flat, steep / flat]).ravel() == pytest.approx([0, 0.15])


@pytest.mark.parametrize(
    ("name", "magnitude", "km"),
    [(AKKAR, 4, 5), (AKKAR, 6, 20), (AKKAR, 8, 100), (DERRAS, 7, 150), (TAVAKOLI, 8, 900)],
)
def test_past_its_last_period_a_model_lies_between_level_displacement_and_velocity(
    name, magnitude, km
):
    given = published(name, magnitude, km)
    periods = np.array([3.9, 4, 6, 10])
    last, *beyond = np.diff(np.log(psa_g(given, periods))) / np.diff(np.log(periods))
    assert beyond == pytest.approx([min(max(last, -2), -1)] * 2)


@pytest.mark.parametrize(
    ("name", "tables", "words"),
    [
        (CB, {"earthquake": {"depth_km": 22}}, "focal depth 0 to 20 km"),
        (CB, {"earthquake": {"fault": {"dip_deg": 10}}}, "dip 15 to 90 degrees"),
        (CB, {"site": {"sediment_depth_km": 12}}, "sediment depth 0 to 10 km"),
        (CY, {"earthquake": {"fault": {"top_km": 21}}}, "top of the rupture 0 to 20 km"),
        (ASK, {"earthquake": {"depth_km": 40}}, "top of the rupture 0 to 20 km"),
        (DERRAS, {"earthquake": {"depth_km": 26}}, "focal depth 0 to 25 km"),
        (SUBDUCTION, {"earthquake": {"tectonics": "intraslab", "depth_km": 130}}, "to 120 km"),
        (ASK, {"earthquake": {"mechanism": "reverse"}}, "reverse fault has the default dip"),
        (CB, {"earthquake": {"mechanism": "normal"}}, "normal fault has the default dip"),
        (CY, {"earthquake": {"fault": {"rake_deg": 80}}}, "reverse fault has the default dip"),
    ],
)
def test_doubtful_inputs_are_warned_of(name, tables, words):
    with pytest.warns(simgm.SimgmWarning, match=words):
        spectrum([1], {"model": "ground-motion-model", "name": name}, **tables)


@pytest.mark.parametrize(
    ("name", "tables"),
    [
        (CY, {"earthquake": {"mechanism": "reverse", "fault": {"dip_deg": 90}}}),
        (BSSA, {"earthquake": {"mechanism": "reverse"}}),
        (CB, {"earthquake": {"depth_km": 20}, "site": {"sediment_depth_km": 10}}),
        (CY, {"earthquake": {"fault": {"top_km": 20}}}),
    ],
)
def test_sound_inputs_are_not(name, tables):
    case = case_of(published(name, **tables))
    assert case.target.warnings(case.setting) == []


def test_a_basin_deeper_than_bayless_and_abrahamson_take_is_warned_of():
    with pytest.warns(simgm.SimgmWarning, match="z1_km to 2 km"):
        spectrum([1], {"model": "active-crust-2", "z1_km": 3})


@pytest.mark.parametrize("name", [BSSA, CY, IDRISS])
@pytest.mark.parametrize("site", [{"rupture_distance_km": 10}, {}])
def test_a_joyner_boore_distance_above_the_rupture_distance_is_refused(name, site):
    with pytest.raises(simgm.SimgmError, match="joyner_boore_distance_km = 15 exceeds"):
        simgm.estimate_peaks(published(name, 6, 10, {"joyner_boore_distance_km": 15}, site=site))


@pytest.mark.parametrize(("surface_km", "rupture_km"), [(10.01, 10), (0.1, 0.04), (250.6, 250)])
def test_rounded_distances_count_as_equal(surface_km, rupture_km):
    tables = {"earthquake": {"fault": {"dip_deg": 45}}, "site": {"rupture_distance_km": rupture_km}}
    rounded, equal = (
        psa_g(published(CB, 7, 10, {"joyner_boore_distance_km": km}, **tables), [0.2])
        for km in (surface_km, rupture_km)
    )
    assert rounded == pytest.approx(equal)


def test_a_magnitude_at_which_the_equations_have_no_value_is_refused():
    with pytest.raises(simgm.SimgmError, match=r"no value above moment magnitude 8\.5"):
        simgm.estimate_peaks(published(TAVAKOLI, 8.6))


@pytest.mark.parametrize("azimuth_deg", [15, 165])
def test_the_hanging_wall_ends_beyond_the_ends_of_the_fault(azimuth_deg):
    """Abrahamson, Silva and Kamai's taper is zero from Ry0 = Rx tan(20 degrees) + 5 km."""
    fault = {"dip_deg": 40, "top_km": 1, "length_km": 20, "width_km": 15}
    earthquake = {"mechanism": "reverse", "fault": fault}
    hanging_wall, footwall = (
        psa_g(published(ASK, 7, 25, earthquake=earthquake, site=site), [0.2])
        for site in ({"azimuth_deg": a, "rupture_distance_km": 15} for a in (azimuth_deg, -90))
    )
    assert hanging_wall == pytest.approx(footwall)
