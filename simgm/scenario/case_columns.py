"""Which scenario key each column of a table of cases gives, and which columns give none.

A heading is matched to a key by the key's own spellings or by a common name such as "Mw", and a
unit in it is converted. The user's cases.columns overrides that. In a list of sites, columns that
only look like keys, such as a sensor's depth, are dropped. An unknown heading that resembles a key
is refused as misspelt. `choose_columns` does all this.
"""

import difflib
import re
from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple

from pydantic import ValidationError

from simgm.core.errors import SimgmError
from simgm.features import FEATURE_TABLES
from simgm.io.point_files import COORDINATE_HEADINGS
from simgm.io.read_log import short_list
from simgm.io.tables.headings import read_heading
from simgm.io.tables.normalizing import column_key
from simgm.io.tables.numerals import looks_numeric
from simgm.io.tables.tables import Table
from simgm.io.tables.units import known_unit
from simgm.records.case import LABEL
from simgm.scenario.keys import CASE_TABLES, flatten, key_types, spellings, varying_key
from simgm.spectra import TARGETS

MAGNITUDE, LATITUDE, VS30 = "earthquake.magnitude", "site.latitude_deg", "site.vs30_m_s"
_LONGITUDE = "site.longitude_deg"
Z1, Z2_5 = "spectrum.z1_km", "site.sediment_depth_km"
SCALES = {"mw": "mw", "moment_magnitude": "mw", "ml": "ml", "ms": "ms", "mb": "mb"}
SCALES |= {f"magnitude_{scale}": scale for scale in set(SCALES.values())}
# What people call a key, beside its own name with or without its unit. Of several columns that
# could label the cases, the one whose heading comes first here does.
_COMMON_NAMES = {
    LABEL: "case_name custom_site_id station station_code sta stn station_id name label case "
    "case_id scenario site site_name station_name title support pier site_code code site_id id "
    "location",
    MAGNITUDE: " ".join(["m", "mag", *SCALES]),
    "site.distance_km": "r dist repi r_epi epicentral_distance",
    "site.rupture_distance_km": "rrup r_rup clstd",
    LATITUDE: "lat lat_n latitude_n lat_dd site_lat station_latitude station_lat sta_lat stla "
    "st_latitude latitud latitudine geometry_latitude",
    _LONGITUDE: "lon long lng lon_e long_e longitude_e lon_dd long_dd site_lon site_long "
    "station_longitude station_lon sta_lon stlo st_longitude longitud longitudine "
    "geometry_longitude",
    "earthquake.latitude_deg": "epicentre_latitude epicenter_latitude event_latitude",
    "earthquake.longitude_deg": "epicentre_longitude epicenter_longitude event_longitude",
    "earthquake.fault.strike_deg": "strike",
    VS30: "vs_30 v_s30 vs30_m_sec vs30_mps vs30_ms",
    Z1: "z1pt0 z1.0 z1p0",
    Z2_5: "z2pt5 z2.5 z2p5",
    "spectrum.kappa_s": "kappa0",
    "earthquake.depth_km": "focal_depth hypocentral_depth hypocentre_depth hypocenter_depth zhyp "
    "event_depth",
    "earthquake.fault.top_km": "ztor",
    "earthquake.fault.dip_deg": "dip",
    "earthquake.mechanism": "fault_type style_of_faulting",
}
_KEY_BY_NAME = {name: key for key, names in _COMMON_NAMES.items() for name in names.split()}
_PROFILE_HEADINGS = ("profile", "profile_file", "soil_profile", "soil_file")
_WATER_TABLE_HEADINGS = ("water_table", "water_table_depth")
_KEY_UNITS = {"km_s": "km/s", "m_s": "m/s"} | {u: u for u in ("km", "s", "hz", "g", "deg", "bar")}
_OPENQUAKE_UNITS = {"z1pt0": "m", "z2pt5": "km"}
# Words of site lists that are spelt much like a key and mean something else.
_NOT_MISSPELT = re.compile(r"altitude.*|z\d(pt|p|\.)\d.*|vs30_?(measured|type)|region|geology")
# Keys of codes' spectra that also head tables of sites, where f0 is a site's frequency.
_SITE_WORDS = ("spectrum.f0", "spectrum.topography", "spectrum.zone_factor")
# How alike (difflib's ratio) a heading and a key must be to count as a misspelling. Our choice:
# lower values refuse more unrelated headings. A heading with a 3 is likely to mean Vs30.
_MIN_SIMILARITY, _MIN_VS30_SIMILARITY = 0.82, 0.75
_MAP_OR_IGNORE = "Give its key in cases.columns, or leave it out with cases.ignore."


class Column(NamedTuple):
    """The meaning of one column of a table of cases."""

    key: str
    factor: float = 1.0  # converts the column's values to the key's unit
    assumed_unit: str | None = None  # to warn of, if the heading of a length or a PGA has no unit
    is_stated: bool = False  # headed by its full key, or given in cases.columns: never in doubt


def _in_key_unit(key: str, unit: Any) -> Column | None:
    """Return the column of `key` whose values are in `unit`, or None if that cannot be its unit."""
    key_unit = next(
        (known_unit(u) for end, u in _KEY_UNITS.items() if key.endswith(f"_{end}")), None
    )
    if unit is None:
        needs_warning = key_unit and key_unit.kind in ("length", "acceleration")
        return Column(key, 1.0, key_unit.name if key_unit and needs_warning else None)
    return (
        Column(key, unit.size / key_unit.size) if key_unit and unit.kind == key_unit.kind else None
    )


def _key_spelt(name: str) -> str | None:
    """Return the key that `name` spells. A heading such as `notes` is not `report.notes`."""
    key = spellings().get(name)
    table = (key or "").partition(".")[0]
    is_chance = table in FEATURE_TABLES and not name.startswith(table)
    return None if key is None or (is_chance and not key_types()[key]) else key


def known_column(text: str) -> Column | None:
    """Return the key that a heading stands for, if it is known."""
    if _KEY_BY_NAME.get(folded := column_key(text)) == LABEL:  # though a model may have such a key
        return Column(LABEL)
    if key := _key_spelt(folded):
        return Column(key, is_stated="." in key and folded in (key, key.replace(".", "_")))
    heading = read_heading(text)
    name, unit = (folded, None) if folded in _KEY_BY_NAME else (heading.name, heading.unit)
    with_each_unit = (_key_spelt(f"{name}_{ending}".rstrip("_")) for ending in ("", *_KEY_UNITS))
    key = _KEY_BY_NAME.get(name) or next(filter(None, with_each_unit), None)
    if key is None or (heading.problem and unit is None and folded not in _KEY_BY_NAME):
        return None
    if unit is None and name in _OPENQUAKE_UNITS:
        unit = known_unit(_OPENQUAKE_UNITS[name])
    elif unit is None and name in _KEY_BY_NAME and key in (Z1, Z2_5):
        return None  # other programs give these depths in m as often as in km
    return _in_key_unit(key, unit)


def _soil_column(text: str) -> Column | None:
    """Return the key of [site_response] that a heading stands for, if any."""
    if column_key(text) in _PROFILE_HEADINGS:
        return Column("site_response.file")
    heading = read_heading(text)
    if heading.name not in _WATER_TABLE_HEADINGS:
        return None
    if heading.unit is None or heading.unit.kind != "length":
        raise SimgmError(f"'{text}' needs a unit of length, as in water_table_m. {_MAP_OR_IGNORE}")
    return Column("site_response.water_table_m", heading.unit.size)


def _column_indices(table: Table, heading: str, option: str) -> list[int]:
    """Return the indices of the columns that cases.`option` names, by heading or number from 1."""
    numbers = [str(index + 1) for index in range(len(table.headings))]
    for names, name in ((table.headings, heading), (table.keys, column_key(heading) or None)):
        if name in names:
            return [index for index, each in enumerate(names) if each == name]
    if heading not in numbers:
        raise SimgmError(
            f"cases.{option}: {table.path} has no column '{heading}', only "
            f"{short_list(table.headings, 60)}." + ' Write heading = "key".' * (option == "columns")
        )
    return [numbers.index(heading)]


def _mapped_column(heading: str, key_text: str) -> Column:
    """Return the meaning of the column `heading`, which cases.columns maps to the key `key_text`.

    Its unit is the one in brackets after the key, or else the one in the heading.
    """
    column = known_column(key_text) or Column(varying_key(key_text, "cases.columns"))
    if column.key != LABEL and column.factor == 1 and not key_text.endswith((")", "]")):
        by_heading, parsed = known_column(heading), read_heading(heading)
        if by_heading and by_heading.key == column.key and not by_heading.assumed_unit:
            column = by_heading
        elif parsed.unit and parsed.name:  # a heading such as "M" or "S" is a name and no unit
            converted = _in_key_unit(column.key, parsed.unit)
            if converted is None:
                raise SimgmError(
                    f"cases.columns: '{heading}' is in {parsed.unit.name}, which is no unit of "
                    f'{column.key}. State its unit after the key, as in "distance (km)".'
                )
            column = converted
    return column._replace(is_stated=True)


def _model_accepts_key(key: str, scenario: Mapping[str, Any]) -> bool:
    """Return False for a key that the scenario's one spectrum model, or a site on rock, lacks."""
    table, name, *_ = f"{key}.".split(".")
    if table == "site_response":
        return any(each.partition(".")[0] == table for each in scenario)
    model = scenario.get("spectrum.model")
    if table != "spectrum" or name == "model" or not isinstance(model, str) or model not in TARGETS:
        return True
    return name in TARGETS[model].model_fields


def _could_be_value(key: str, text: str) -> bool:
    """Return whether a cell could be a value of `key`. A site's numbers are checked later."""
    table, _, name = key.partition(".")
    if key_types()[key] is float:  # some numbers of [synthesis] may be given as a word
        return table in ("site", "synthesis") or looks_numeric(text)
    if key_types()[key] is not str or "." in name or table not in CASE_TABLES:
        return True
    for section in CASE_TABLES.get(table, ()):
        try:
            section.model_validate({name: text.lower()})
        except ValidationError as error:
            if any(problem["loc"][:1] == (name,) for problem in error.errors()):
                continue
        return not (name == "region" and looks_numeric(text))
    return name == "model"


def _look_alike_columns(
    table: Table, columns: dict[int, Column], scenario: Mapping[str, Any]
) -> list[int]:
    """Return the indices of a site list's columns that look like a key but mean something else.

    In a list of sites, depth and dip are the sensor's, a distance or azimuth beside coordinates is
    of some other earthquake, and region or geology may follow another program's classes.
    """
    keys = {column.key for column in columns.values()}
    names = {index: read_heading(table.headings[index]).name for index in columns}
    has_coordinates = bool(keys & {LATITUDE, "site.east_km"})
    if not has_coordinates and not any(name.startswith("sta") for name in names.values()):
        return [
            index
            for index, column in columns.items()
            if column.key in _SITE_WORDS
            and not (column.is_stated or _model_accepts_key(column.key, scenario))
        ]
    guessed_keys = {i: c.key for i, c in columns.items() if not c.is_stated and c.key != LABEL}
    sensor_columns = {index for index in guessed_keys if names[index] in ("depth", "dip")}
    if any(c.key.startswith("earthquake.") for i, c in columns.items() if i not in sensor_columns):
        sensor_columns.clear()  # another column describes the earthquake, so depth and dip do too
    superseded_keys = ["site.distance_km", "site.azimuth_deg"] if has_coordinates else []
    if LATITUDE in keys:
        superseded_keys += ["site.east_km", "site.north_km"]
    return [
        index
        for index, key in guessed_keys.items()
        if index in sensor_columns
        or key in superseded_keys
        or table.keys[index] in ("length", "path", "source")  # without a unit, these are no times
        or not (key_types()[key] and _model_accepts_key(key, scenario))
        or not any(_could_be_value(key, cells[index]) for _, cells in table.rows() if cells[index])
    ]


@cache
def _all_names() -> dict[str, str]:
    """Return every spelling of the keys that can vary, with and without their units."""
    names = {
        name: key for name, key in (spellings() | _KEY_BY_NAME).items() if key_types().get(key)
    }
    ending = re.compile(f"_({'|'.join(_KEY_UNITS)})$")
    return {ending.sub("", name): key for name, key in names.items()} | names


def _refuse_misspelt(
    table: Table, index: int, given_keys: set[str], scenario: Mapping[str, Any]
) -> None:
    """Refuse the unknown heading at `index` if it resembles a key not among `given_keys`."""
    text, folded = table.headings[index], table.keys[index]
    where = f"{table.path}, column {index + 1}"
    if folded.partition(".")[0] in CASE_TABLES and re.match(r"\w+\.\w", folded):
        varying_key(folded, where)
    if _NOT_MISSPELT.fullmatch(folded):
        return
    names = {name: key for name, key in _all_names().items() if len(name) > 2}
    without_brackets = column_key(re.sub(r"[(\[].*", "", text))
    similar = [without_brackets] if without_brackets in names else []
    for spelling in (folded, read_heading(text).name):
        cutoff = _MIN_VS30_SIMILARITY if "3" in spelling else _MIN_SIMILARITY
        similar += difflib.get_close_matches(spelling, names, 1, cutoff)
        # The right letters in the wrong order.
        similar += [name for name in names if len(name) > 3 and sorted(name) == sorted(spelling)]
    # For the keys that matter most, a heading's first word is enough to raise the doubt.
    essential = {LATITUDE, _LONGITUDE, "site.distance_km", VS30} | ({MAGNITUDE} - scenario.keys())
    similar += [word for word in folded.split("_")[:1] if names.get(word) in essential]
    if (
        similar
        and (key := names[similar[0]]) not in given_keys
        and _model_accepts_key(key, scenario)
    ):
        cause = (
            "has a unit or a remark that is not understood"
            if similar[0] == without_brackets
            else "is unknown"
        )
        raise SimgmError(f"{where}: '{text}' {cause}. Did you mean '{key}'? {_MAP_OR_IGNORE}")


def _require_both_coordinates(table: Table, given_keys: set[str], unknown: list[int]) -> None:
    """Refuse a latitude without a longitude, or the reverse, beside columns that might hold it."""
    lacking = {LATITUDE, _LONGITUDE} - given_keys
    if len(lacking) == 1 and unknown:
        candidates = ", ".join(f"column {i + 1} ('{table.headings[i]}')" for i in unknown[:8])
        raise SimgmError(
            f"{table.path}: no column gives {lacking.pop()}. If it is among {candidates}, give its "
            "key in cases.columns."
        )


def _one_for_each_key(table: Table, columns: dict[int, Column]) -> dict[int, Column]:
    """Return one column for each key, or refuse two columns that give the same key.

    Two are allowed if both could label the cases, or if one is a point's geometry in a map file.
    The one that ranks first is then taken.
    """
    labels = _COMMON_NAMES[LABEL].split()

    def rank(index: int) -> tuple[bool, bool, int]:
        spelt = (table.keys[index], read_heading(table.headings[index]).name)
        order = next((labels.index(name) for name in spelt if name in labels), 0)
        return not columns[index].is_stated, table.headings[index] not in COORDINATE_HEADINGS, order

    chosen: dict[str, int] = {}
    for index in sorted(columns, key=rank):
        first = chosen.setdefault(key := columns[index].key, index)
        gives_way = rank(first) != rank(index) and (
            key == LABEL or table.headings[first] in COORDINATE_HEADINGS
        )
        if first != index and not gives_way:
            both = short_list([table.headings[first], table.headings[index]])
            raise SimgmError(
                f"{table.path}: two columns give {key}: {both}. Leave one out with cases.ignore."
            )
    return {index: columns[index] for index in sorted(chosen.values())}


def choose_columns(
    table: Table, tables: Mapping[str, Any], mapped: Mapping[str, str], ignored: list[str]
) -> tuple[dict[int, Column], list[str]]:
    """Return the columns that give keys, by index, and the headings of the unused ones.

    `tables` are the scenario's. `mapped` and `ignored` are its cases.columns and cases.ignore.
    """
    left_out = {index for heading in ignored for index in _column_indices(table, heading, "ignore")}
    stated = {
        index: _mapped_column(table.headings[index], target)
        for heading, target in mapped.items()
        for index in _column_indices(table, heading, "columns")
    }
    for index in left_out & stated.keys():
        raise SimgmError(f"'{table.headings[index]}' is in both cases.columns and cases.ignore.")
    known = {i: known_column(text) for i, text in enumerate(table.headings) if i not in left_out}
    keys = [column.key for column in (known | stated).values() if column and column.is_stated]
    if any(key.startswith("site_response.") for key in keys):
        tables = {"site_response": {}, **tables}
    if "site_response" in tables:
        known = {i: column or _soil_column(table.headings[i]) for i, column in known.items()}
    replaced = {column.key for column in stated.values()}
    recognized = {i: c for i, c in known.items() if c and c.key not in replaced} | stated
    scenario = flatten(tables)
    varied = [*scenario, *(f".{column.key}" for column in recognized.values())]
    if any(re.search(r"\.spectrum[._]model", key) for key in varied):
        scenario.pop("spectrum.model", None)  # it varies, so any model's keys may be needed
    look_alikes = _look_alike_columns(table, recognized, scenario)
    columns = _one_for_each_key(
        table, {i: c for i, c in recognized.items() if i not in look_alikes}
    )
    given_keys = {column.key for column in columns.values()}
    if given_keys & {
        LATITUDE,
        "site.east_km",
    }:  # headings that resemble these keys are then no mistake
        given_keys |= {"site.distance_km", "site.azimuth_deg", "site.east_km", "site.north_km"}
        given_keys |= set() if MAGNITUDE in given_keys else {"earthquake.depth_km"}
    for index, column in (known | stated).items():
        if column is None:
            _refuse_misspelt(table, index, given_keys, scenario)
        elif index in columns and column.key != LABEL:
            varying_key(column.key, f"{table.path}, column {index + 1}")
    unknown = [index for index in known if index not in recognized]
    _require_both_coordinates(table, given_keys | scenario.keys(), unknown)
    return columns, table.unused([*columns, *left_out])
