"""Soil profiles and curves, and the tables and files that they are read from."""

import io
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from simgm import SimgmError, SimgmWarning, site_response
from simgm.soil.curves import GQH, MKZ, DampingReduction, Darendeli, Linear
from simgm.soil.profile import MAX_LAYERS
from simgm.soil.reading import read_profile
from tests.helpers import G

HEAD = "thickness_m,vs_m_s,unit_weight_kn_m3,damping,plasticity_index\n"
PLAIN = HEAD + "3.048,152.4,18.85,0.02,15\n6.096,304.8,18.85,0.01,0\n0,762,21.99,0.01,\n"
CURVES = """soil,strain_pct,g_over_gmax,damping_pct
sand,0.001,1,1
,0.1,0.4,11
clay,0.001,1,2
clay,1,0.3,17
"""
DEEPSOIL = """[FILE_VERSION]:[1]
[SHEAR_TYPE]:[VELOCITY]
[NUM_LAYERS]:[3]
[WATER_TABLE]:[2]
[LAYER]:[1]
\t[THICKNESS]:[4] [WEIGHT]:[18] [SHEAR]:[200] [SS_DAMP]:[0.02]
\t[MODEL]:[MKZ] [REFERENCE_STRAIN]:[0.001] [REFERENCE_STRESS]:[0.144] [BETA]:[1.5] [S]:[0.9]
\t[B]:[0.5] [D]:[0] [MRDF]:[NONE]
\t[OUTPUT]:[TRUE]
[LAYER]:[2]
\t[THICKNESS]:[6] [WEIGHT]:[19] [SHEAR]:[300] [SS_DAMP]:[0.01]
\t[MODEL]:[GQ] [STRENGTH]:[80] [THETA1]:[-1] [THETA2]:[0.5] [THETA3]:[1] [THETA4]:[1]
\t[THETA5]:[0.99] [A]:[1] [MRDF]:[UIUC] [P1]:[0.6] [P2]:[0.3] [P3]:[2]
[LAYER]:[3]
\t[THICKNESS]:[5] [WEIGHT]:[20] [SHEAR]:[400] [NUM_POINTS]:[2]
\t[DYNAMIC_CURVE]:[STRAIN] [1E-05] [0.1]
\t[DYNAMIC_CURVE]:[MODULUS] [1] [0.2]
\t[DYNAMIC_CURVE]:[DAMPING] [0.01] [0.21]
[LAYER]:[TOP_OF_ROCK]
\t[OUTPUT]:[FALSE]
[HALFSPACE]:[ELASTIC] [UNIT_WEIGHT]:[22] [SHEAR]:[900] [DAMPING]:[0.02]
"""


@pytest.fixture
def read(tmp_path):
    def read(text, curves=None, encoding="utf-8", **options):
        (tmp_path / "p.txt").write_text(text, encoding)
        (tmp_path / "c.csv").write_text(curves or "", "utf-8")
        return read_profile("p.txt", folder=tmp_path, curves=curves and "c.csv", **options)

    return read


def numbers(profile):
    rock = profile.half_space
    layers = [profile.thicknesses, profile.velocities, profile.densities]
    return [
        *np.ravel([*layers, *profile.dampings([0, 1e-3]).T]),
        rock.vs,
        rock.density,
        rock.damping,
    ]


def test_a_plain_table(read):
    profile = read(PLAIN, water_table_m=3.048)
    assert profile.boundaries == pytest.approx([0, 3.048, 9.144])
    assert profile.densities == pytest.approx(18850 / G)
    assert profile.site_period == pytest.approx(4 * (0.02 + 0.02))
    assert profile.vs30 == pytest.approx(30 / (0.04 + 20.856 / 762))
    vertical = [18850 * 1.524, 18850 * 6.096 - 1000 * G * 3.048]
    assert profile.mean_stresses() == pytest.approx(np.multiply(vertical, 2 / 3))
    assert profile.subdivided([2, 1]).mean_stresses()[0] == pytest.approx(vertical[0] / 3)
    assert hash(pickle.loads(pickle.dumps(profile))) == hash(profile)


@pytest.mark.parametrize(
    "text",
    [
        "Borehole B-2\n\nH (ft),Shear wave velocity (ft/s),Unit Weight (pcf),Damping (%),PI\n"
        "10,500,120,2,15\n20,1000,120,1,NP\n,2500,140,1,\n\nSource: site report\n",
        "Layer;Thickness;Vs;\u03b3;Dmin;PI\n;m;m/s;kN/m\u00b3;%;%\n"
        "1;3,048;152,4;18,85;2;15\n2;6,096;304,8;18,85;1;0\n3;half-space;762;21,99;1;-\n",
        "thick vs density damping pi vp\n"
        "3.048 0152.4 1.922 2% 15 400\n6.096 304.8 1.922 1% 0 800\n0 762 2.242 1% 0 1500\n",
        "Depth to top (m)\tVs [km/s]\trho (g/cm3)\tdamping\tPI\n"
        "0\t0.1524\t1.922\t0.02\t15\n3.048\t0.3048\t1.922\t0.01\t0\n9.144\t0.762\t2.242\n",
        "top_m,bottom_m,vs_m_s,density_kg_m3,damping,pi\n"
        "0,3.048,152.4,1922,0.02,15\n3.048,9.144,304.8,1922,0.01,0\n9.144,,762,2242,,\n",
        PLAIN.replace("\n", "\n(m),(m/s),(kN/m3),(-),(%)\n", 1),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.filterwarnings("ignore:.*the table ends above")
def test_tables_as_users_save_them(read, text, encoding):
    assert numbers(read(text, encoding=encoding)) == pytest.approx(numbers(read(PLAIN)), rel=3e-4)


def test_a_workbook_a_dataframe_and_a_list_read_like_the_file(read, tmp_path):
    pytest.importorskip("openpyxl")
    profile, frame = read(PLAIN), pd.read_csv(tmp_path / "p.txt")
    frame.to_excel(tmp_path / "p.xlsx", startrow=2)
    rows = [row.dropna().to_dict() for _, row in frame.iterrows()]
    assert [read_profile(each) for each in (frame, rows, tmp_path / "p.xlsx")] == [profile] * 3
    with pytest.raises(SimgmError, match="'colour' is not known"):
        read_profile([row | {"colour": "grey"} for row in rows])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0,762,21.99,0.01,\n", "", "no half-space"),
        ("152.4", "0", "layer 1: the shear-wave velocity is 0"),
        ("762", "", "half-space: vs_m_s is missing"),
        ("6.096", "0", "layer 2: the thickness is 0"),
        ("6.096", "-6", "layer 2: the thickness is -6"),
        ("0.02", "2", "looks like percent"),
        ("damping", "damping (%)", "looks like a fraction"),
        ("18.85", "120", "looks like pcf"),
        ("304.8", "4200", "in feet"),
        ("152.4", "0.15", "km/s"),
        ("thickness_m,vs_m_s", "thickness,vs_ft_s", "states no unit"),
        ("thickness_m", "thickness (in)", "'in' in the heading"),
        ("thickness_m", "thickness_m (ft)", "not understood"),
        ("plasticity_index", "plasticty_index", "Did you mean 'plasticity_index'"),
        ("unit_weight_kn_m3", "note", "no column unit_weight_kn_m3"),
        (",15\n", ",0.15\n", "plasticity index is 0.15"),
        ("plasticity_index", "model", "no curves named '15'"),
        ("plasticity_index", "thickness_ft", "disagree"),
        ("plasticity_index", "profile", "several profiles"),
        (HEAD, "", "no line heads the columns"),
        (HEAD, HEAD + "1,200,18,0.02,0\n" * MAX_LAYERS, "over 1,000 layers"),
    ],
    ids=lambda text: text[:20],
)
def test_mistakes_are_named(read, old, new, message):
    with pytest.raises(SimgmError, match=message):
        read(PLAIN.replace(old, new))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD + "10,600,18,0.02,0\n40,1200,19,0.02,0\n0,2500,22,0.01,\n", "in feet"),
        (PLAIN.replace("plasticity_index", "SPT N"), "not understood, and not used: 'SPT N'"),
        (PLAIN.replace("plasticity_index", "soil"), "plasticity of 0"),
        (
            PLAIN.replace("plasticity_index", "mean_stress_pa").replace(",0\n", ",50\n"),
            "their unit",
        ),
    ],
)
def test_likely_mistakes_are_warned_of(read, text, message):
    with pytest.warns(SimgmWarning, match=message):
        read(text)


def test_users_curves(read):
    table = (
        "thickness_m,vs_m_s,unit_weight_kn_m3,soil,damping\n"
        "5,200,18,Sand,\n5,300,18,clay,0.04\n5,600,20,linear,0.03\n0,rigid,,rock,\n"
    )
    profile = read(table, CURVES)
    assert profile.half_space.is_rigid
    assert profile.modulus_ratios([0, 1e-4, 1]) == pytest.approx(
        np.array([[1, 0.7, 0.4], [1, 1 - 0.7 / 3, 0.3], [1, 1, 1]])
    )
    assert profile.dampings(1e-4) == pytest.approx([0.06, 0.07, 0.03])
    assert profile.small_strain_dampings() == pytest.approx([0.01, 0.04, 0.03])
    for changed, message in [
        (CURVES.replace("clay", "silt"), "no curves named 'clay'"),
        (CURVES.replace("strain_pct", "strain"), "looks like percent"),
        (CURVES.replace("damping_pct", "damping"), "looks like percent"),
        (CURVES.replace(",0.1,", ",0.0001,"), "soil 'sand': the strains"),
        (CURVES.replace("0.4", "40"), "G/Gmax must be"),
    ]:
        with pytest.raises(SimgmError, match=message):
            read(table, changed)


def test_a_deepsoil_file(read):
    profile = read(DEEPSOIL)
    first, second, _ = (layer.curves for layer in profile.layers)
    assert (profile.water_table, profile.half_space.vs) == (4, 900)
    assert (first.reference_strain, first.beta) == pytest.approx((0.001 * (36 / 144) ** 0.5, 1.5))
    # At large strain, GQ/H's stress tends to the strength.
    assert 19000 / G * 300**2 * 10 * second.modulus_ratio(10, 0) == pytest.approx(80e3, rel=1e-3)
    assert profile.dampings(1e-3)[2] == pytest.approx(0.11)
    assert read(DEEPSOIL.replace("[ELASTIC]", "[RIGID]")).half_space.is_rigid
    english = DEEPSOIL.replace("[B]:[0.5]", "[B]:[0]") + "[UNITS]:[ENGLISH]\n"
    for weight in (18, 19, 20, 22):
        english = english.replace(f"WEIGHT]:[{weight}]", "WEIGHT]:[124.86]")
    assert read(english).densities == pytest.approx(2000, rel=1e-4)
    assert read(english).depth == pytest.approx(15 * 0.3048)
    for old, new, message in [
        ("[GQ]", "[HS]", "soil model 'HS'"),
        ("[A]:[1]", "[A]:[1] [PWP_MODEL]:[1]", "layer 2: the key 'PWP_MODEL'"),
        ("[D]:[0]", "[D]:[0.3]", "d other than 0"),
        ("[NUM_LAYERS]:[3]", "[NUM_LAYERS]:[4]", "has 3 layers"),
        ("[HALFSPACE]:[ELASTIC]", "", "no half-space"),
    ]:
        with pytest.raises(SimgmError, match=message):
            read(DEEPSOIL.replace(old, new))


def test_a_strata_file(read):
    soil = {"name": "sand", "untWt": 124.86, "damping": 2}
    soil["modulusModel"] = {"strain": [0.001, 0.1], "average": [1, 0.4]}
    soil["dampingModel"] = {"strain": [0.001, 0.1], "average": [1, 11]}
    site = {"soilTypeCatalog": [soil], "soilLayers": [{"thickness": 10, "avg": 500, "soilType": 0}]}
    site["bedrock"] = {"avg": 2500, "untWt": 124.86, "avgDamping": 1}
    text = json.dumps({"system": 1, "siteProfile": site})
    expected = [3.048, 152.4, 2000, 0.01, 0.11, 762, 2000, 0.01]
    assert numbers(read(text)) == pytest.approx(expected, rel=1e-4)
    assert read(text).small_strain_dampings() == pytest.approx([0.02])
    for damaged in (text[:-20], text.replace("bedrock", "rock"), text.replace("500", "null")):
        with pytest.raises(SimgmError, match="Strata project"):
            read(damaged)


def test_the_programs_own_files(reference_data):
    folder = reference_data / "site"
    deepsoil = read_profile(folder / "profile_deepsoil.txt")
    assert (len(deepsoil.layers), deepsoil.depth) == (14, pytest.approx(17))
    # Strata tabulates Darendeli's curves, so its tables check ours.
    strata, strains = read_profile(folder / "profile_strata_excerpt.json"), np.logspace(-6, -2, 5)
    for layer, atmospheres in zip(strata.layers, (0.36, 2.2), strict=False):
        given = (strains, 101325 * atmospheres)
        ours, theirs = Darendeli(), layer.curves
        assert ours.modulus_ratio(*given) == pytest.approx(theirs.modulus_ratio(*given), rel=1e-3)
        assert ours.damping(*given, None) == pytest.approx(theirs.damping(*given, None), rel=1e-3)
    with pytest.raises(SimgmError, match="SHAKE"):
        read_profile(folder / "profile_shake.inp")


@given(st.floats(-2, 2))
def test_masing_damping_is_that_of_a_hyperbola(exponent):
    x = 10**exponent
    exact = 2 / np.pi * (2 * (x - np.log1p(x)) * (1 + x) / x**2 - 1)
    hyperbolas = MKZ(1e-3, 1, 1), GQH(1e-3, (0, 0, 1, 1, 1))
    assert [h.damping(1e-3 * x, 0, 0.01) for h in hyperbolas] == pytest.approx([0.01 + exact] * 2)
    reduced = MKZ(1e-3, 1, 1, reduction=DampingReduction(0.6, 0.3, 2)).damping(1e-3 * x, 0, None)
    assert reduced == pytest.approx(exact * (0.6 - 0.3 * (x / (1 + x)) ** 2))
    assert Linear().damping(x, 0, 0.03) == 0.03


def test_a_workbook_may_hold_profiles_and_their_curves(tmp_path):
    pytest.importorskip("openpyxl")
    path, frame = tmp_path / "p.xlsx", pd.read_csv(io.StringIO(PLAIN)).assign(soil="clay")
    with pd.ExcelWriter(path) as book:
        pd.read_csv(io.StringIO(CURVES)).to_excel(book, sheet_name="Curves", index=False)
        frame.to_excel(book, sheet_name="BH2", index=False)
    with pytest.warns(SimgmWarning, match="give this workbook as `curves` too"):
        read_profile(path, sheet="BH2")
    found = site_response(1e-6 * np.hanning(50), 0.01, path, curves=path, sheet="BH2")
    np.testing.assert_allclose(found.final_damping, 0.02)
