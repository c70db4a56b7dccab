"""Whatever a heading says, the value is right or the file is refused."""

import math
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import simgm
from simgm.io.tables.headings import read_heading
from tests.helpers import G
from tests.io.samples import TIMES, VALUES, columns
from tests.tables.reading import case_columns, spectrum_rows, words_said

NEVER = math.nan  # the size of what must not be read, whatever the user says
ACCELERATIONS = dict.fromkeys(["g", "G", "g's"], G) | {"mg": G / 1e3, "\u00b5g": G / 1e6}
ACCELERATIONS |= {"gal": 0.01, "Gal": 0.01, "mGal": 1e-5}
ACCELERATIONS |= {
    length + per: size
    for length, size in {"m": 1, "cm": 0.01, "mm": 1e-3, "in": 0.0254, "ft": 0.3048}.items()
    for per in (
        "/s2",
        "/s^2",
        "/s\u00b2",
        "/sec/sec",
        "/seg2",
        " s-2",
        "\u00b7s\u207b\u00b2",
        "/s**2",
    )
}
OTHER_UNITS = dict.fromkeys(["m/s", "cm/sec", "m/s3", "counts", "mV/g", "kg"], NEVER)
SCALES = {"{}": 1, "%{}": 0.01, "% of {}": 0.01, "milli {}": 1e-3, "0.001 {}": 1e-3, "{}/10": 0.1}
SCALES |= {"10^-3 {}": 1e-3, "1e-2 {}": 0.01, "10\u207b\u00b3 {}": 1e-3, "tenths of {}": 0.1}
SCALES |= {"cent\u00e9simas de {}": 0.01, "Tausendstel {}": 1e-3, "1/100 {}": 0.01}
SCALES |= dict.fromkeys(["{} x 100", "x10^3 {}", "{}*1000", "log {}", "2.5 {}", "{}/981"], NEVER)
BRACKETS = [
    "{} ({})",
    "{}({})",
    "{} [{}]",
    "{} {{{}}}",
    "{} (in {})",
    "{} in {}",
    "{} / {}",
    "{}_{}",
]
MOTIONS = [
    "acc",
    "Acceleration",
    "Aceleraci\u00f3n",
    "Beschleunigung",
    "\u0130vme",
    "\u52a0\u901f\u5ea6",
]
MOTIONS += ["Roof", "N-S", "a"]
ORDINATES = ["Sa", "PSA", "Se(T)", "Spectral acceleration", "Acc\u00e9l\u00e9ration", "Target"]
PERIODS = {"T (s)": 1, "Period": 1, "P\u00e9riode [s]": 1, "Periodo (seg)": 1, "T (ms)": 1e3}
PERIODS |= {"\u5468\u671f(s)": 1, "Jakso (s)": 1, "Jakso": 1}
FREQUENCIES = {"f (Hz)": 1, "Frequenz": 1, "Frecuencia [Hz]": 1, "Taajuus": 1, "1/T": 1}
FREQUENCIES |= {"omega (rad/s)": math.tau, "\u0427\u0430\u0441\u0442\u043e\u0442\u0430": 1}


def entries(table):
    return st.sampled_from(list(table.items()))


@st.composite
def headings(draw, names):
    """A heading, and the size of its unit in m/s2."""
    unit, size = draw(entries(ACCELERATIONS) | entries(ACCELERATIONS) | entries(OTHER_UNITS))
    form, scale = draw(st.just(("{}", 1)) | entries(SCALES))
    bracket, name = draw(st.sampled_from(BRACKETS)), draw(st.sampled_from(names))
    return bracket.format(name, form.format(unit)), size * scale


GIVEN = st.sampled_from([None, "g", "cm/s2", "m/s2"])


@pytest.mark.slow
@settings(max_examples=400)
@given(headings(MOTIONS), GIVEN, st.sampled_from(["time (s);{}\n", "# {}\n", "# units: {}\n"]))
def test_a_record_is_right_or_refused(tmp_path, heading, units, form):
    text, size = heading
    if form.startswith("# {") and not re.match("[aA]c|Besch", text):
        return  # a title that names no quantity need not give a unit
    body = columns(TIMES, VALUES, between=";")
    (tmp_path / "a").write_text(form.format(text) + body, "utf-8")
    with words_said():
        (record,) = simgm.read_record(tmp_path / "a", units=units)
        assert record.values == pytest.approx(size * VALUES), text


@pytest.mark.slow
@settings(max_examples=400)
@given(headings(ORDINATES), entries(PERIODS) | entries(FREQUENCIES), GIVEN, st.booleans())
def test_a_spectrum_is_right_or_refused(tmp_path, heading, axis, units, swapped):
    (text, size), (across, factor) = heading, axis
    periods, psa = np.array([0.1, 0.2, 1, 4]), np.array([0.4, 0.5, 0.25, 0.05])
    along = factor * (periods if across in PERIODS else 1 / periods)
    order = slice(None, None, -1 if swapped else 1)
    values = psa if math.isnan(size) else psa * G / size
    body = columns(*[along, values][order], between=";")
    (tmp_path / "a").write_text(";".join([across, text][order]) + "\n" + body, "utf-8")
    with words_said():
        rows = spectrum_rows(tmp_path / "a", units=units)
        assert not math.isnan(size), text
        assert [*rows, *rows.values()] == pytest.approx([*periods, *psa]), (across, text)


@pytest.mark.parametrize("unit", ACCELERATIONS)
def test_plain_units_are_never_refused(unit):
    for bracket in BRACKETS:
        heading = read_heading(bracket.format("acc", unit))
        assert heading.unit.size == pytest.approx(ACCELERATIONS[unit])


@pytest.mark.parametrize(
    ("text", "quantity", "unit", "kind"),
    [
        ("N-S(gal)", "acceleration", "cm/s2", "horizontal"),
        ("T (g)", "acceleration", "g", "horizontal"),
        ("T (s)", "t", "s", "horizontal"),
        ("ug [g]", "acceleration", "g", "unknown"),
        ("accel_mg_z", "acceleration", "mg", "vertical"),
        ("Sa(T) 5% damped (g)", "psa", "g", "unknown"),
        ("Story 10, M7 at 10 km (g)", "acceleration", "g", "horizontal"),
        ("Velasco", None, None, "unknown"),
        ("a(t)", None, None, "unknown"),
        ("Velocit\u00e0 [cm/s]", "velocity", "cm/s", "unknown"),
    ],
)
def test_parts_of_a_heading(text, quantity, unit, kind):
    heading = read_heading(text)
    assert (heading.quantity, heading.unit and heading.unit.name) == (quantity, unit)
    assert (heading.direction.kind, heading.problem) == (kind, None)


NAMES = [
    "Dam",
    "#2 Pier",
    "# old",
    "#A",
    '"Pier',
    'Pier"',
    '"a, b"',
    '"two\nlines"',
    '5" pipe',
    "%x",
]


@pytest.mark.slow
@settings(max_examples=300)
@given(
    st.lists(st.tuples(st.sampled_from(NAMES), st.sampled_from(["", "ok", *NAMES])), min_size=1),
    st.sampled_from(",;\t"),
    st.integers(0, 2),
)
def test_no_case_is_lost_silently(tmp_path, rows, mark, header_at):
    lines = [mark.join([name, f"{10 + n}.5", note]) for n, (name, note) in enumerate(rows)]
    lines.insert(header_at, mark.join(["name", "distance_km", "notes"]))
    (tmp_path / "a").write_text("\n".join(lines))
    found = []
    with words_said() as said:
        found = case_columns({"file": tmp_path / "a"})["site.distance_km"]
    lost = {10.5 + n for n in range(len(rows))} - set(found)
    commented = {10.5 + n for n, row in enumerate(rows[:header_at]) if row[0][0] in "#%"}
    assert said or lost <= commented, lines


@settings(max_examples=200)
@given(
    st.lists(
        st.sampled_from(["{},{}", "{},{},", "{}s,{}", "PGA,{1}", "{},", "x{},{}"]), min_size=3
    ),
    st.sampled_from(["", "T (s),Sa (g)\n", "Title\n"]),
    st.booleans(),
)
def test_no_row_of_numbers_is_lost_silently(tmp_path, forms, header, is_record):
    rows = [
        form.format(f"{0.1 * n:.1f}", (-1) ** (n * is_record) * 0.5 + n / 1e3)
        for n, form in enumerate(forms, 1)
    ]
    (tmp_path / "a").write_text(header.replace("Sa", "acc") + "\n".join(rows) + "\n")
    count = 0
    with words_said() as said:
        path = tmp_path / "a"
        count = len(
            simgm.read_record(path, units="g")[0] if is_record else spectrum_rows(path, units="g")
        )
    assert said or count == len(rows), rows
