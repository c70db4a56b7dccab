import numpy as np
import pytest

import simgm
from simgm.io.flatfiles.reading import read_flatfile
from tests.helpers import G, scenario, unwarned

OWN = "event,Mw,Rrup (m),Vs30,Region,mechanism,PGA,SA(0.2)\nA,6,10000,400,x,SS,98,200\n"
OWN += "B,7,20000,500,Y,odd,49,100\n"


@pytest.fixture
def read(tmp_path):
    def read(text, mapping=None, **options):
        (tmp_path / "flat.csv").write_text(text)
        return read_flatfile(tmp_path / "flat.csv", mapping or {}, **options)

    return read


@pytest.mark.parametrize(
    ("mapping", "units"),
    [
        ({}, {"": "gal"}),
        ({}, {"pga": "cm/s2", "psa": "cm/s2"}),
        ({"pga_cm_s2": "PGA", "psa_0.2_cm_s2": "SA(0.2)"}, {}),
    ],
)
def test_any_unit_can_be_declared(read, mapping, units):
    found, warnings = read(OWN, mapping, units=units)
    assert found.observed == pytest.approx(np.array([[2, 0.98], [1, 0.49]]))
    assert found.inputs["site.rupture_distance_km"].tolist() == [10, 20]
    assert "'odd'" in warnings[0]
    assert "not used: 'Region'" in warnings[1]


def test_rows_are_selected_by_a_value(read):
    assert read(OWN, units={"": "gal"}, where={"region": "y"})[0].events.tolist() == ["B"]
    assert read(OWN, units={"": "gal"}, where={"Mw": [6.0, 7]})[0].lines.tolist() == [2, 3]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (OWN, {"where": {"Region": "z"}}, "only 'x', 'Y'"),
        (OWN.replace("PGA", "PGA (g)"), {"units": {"pga": "gal"}}, "in g, not cm/s2"),
        (OWN.replace("PGA", "PGA (cm/s)"), {}, "not a unit of pga"),
        (OWN.replace("Rrup (m)", "Far"), {}, "--column rupture_distance_km=HEADING"),
        (OWN, {"units": {"": "m"}}, "m is not a unit of a measure"),
        (OWN, {"mapping": {"pga_vertical": "PGA"}}, "'PGA' is vertical"),
    ],
)
def test_refusals(read, text, options, message):
    with pytest.raises(simgm.SimgmError, match=message):
        read(text, **options)


def test_v_beside_u_is_a_horizontal(read):
    text = "event_id,Mw,epi_dist,vs30_m_sec,U_pga,V_pga,W_pga,U_T1_000,V_T1_000,W_T1_000\n"
    found, _ = read(text + "a,6,10,400,100,200,300,10,20,30\n")
    assert found.is_vertical
    assert found.observed[0] == pytest.approx([0.3, 3])


@pytest.mark.parametrize(
    ("heading", "name", "is_vertical"), [("UD", "pga_vertical", True), ("PGA_W", "pga_gm", False)]
)
def test_a_mapped_name_gives_the_direction(read, heading, name, is_vertical):
    found, _ = read(f"event,Mw,Rrup,Vs30,{heading}\na,6,10,400,0.1\n", {name: heading})
    assert found.is_vertical == is_vertical


@unwarned
def test_a_flatfile_of_the_vertical_is_compared_with_the_vertical(tmp_path):
    text = "CuspID,Mw,Repi_km,Vs30,f2.0000SA_Vert,PGV\n1,6,20,760,0.1,0.05\n"
    (tmp_path / "flat.csv").write_text(text)
    found = simgm.validate(tmp_path / "flat.csv", "point-source", realizations=30, workers=1)
    assert found.observed.values[0] == pytest.approx([0.1 * G, 0.05])
    keys = {"synthesis": {"components": ["v"]}, "measures": {"periods_s": [0.5]}}
    made = simgm.simulate(scenario(realizations=30, site={"rupture_distance_km": 20}, **keys))
    assert found.predicted[0, 0] == pytest.approx(np.exp(np.log(made.psa.values).mean()), rel=0.15)


# The first row's values, as the files print them.
@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "records", "measure", "value"),
    [
        ("nga_west2_first_rows", 10, "pgv", 0.101),
        ("nga_sub_part", 869, "psa_0.02", 0.0762409 * G),
        ("esm_2018_first_rows", 71, "psa_0.025", 1.800125),
        ("new_zealand_psa", 2655, "pga", 0.525 * G),
        ("new_zealand_psa_vertical", 2333, "pgv", 0.01043),
        ("new_zealand_duration", 2637, "d5_75", 2.59),
    ],
)
def test_flatfiles_as_published(reference_data, name, records, measure, value):
    found, _ = read_flatfile(reference_data / "observed" / f"{name}.csv", {})
    assert found.lines.size == records
    assert found.observed[0, found.measures.index(measure)] == pytest.approx(value)
    assert found.is_vertical == ("vertical" in name)
