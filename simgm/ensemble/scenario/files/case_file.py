"""Cases from a table, one a row."""

import unicodedata
from pathlib import Path
from typing import Any, NamedTuple

from simgm.core.errors import SimgmError, warn
from simgm.ensemble.scenario.keys import LABEL, key_types, spellings, varying_key
from simgm.text.account import listed, understood
from simgm.text.folding import column_key, fold
from simgm.text.header_line import counting, read_table
from simgm.text.headings import read_heading
from simgm.text.sources import Source
from simgm.text.tables import Table, is_summary
from simgm.text.units import known_unit

_MAGNITUDE, _SCALE = "earthquake.magnitude", "earthquake.magnitude_type"
_SCALES = {"mw": "mw", "moment_magnitude": "mw", "ml": "ml", "ms": "ms", "mb": "mb"}
_SCALES |= {f"magnitude_{scale}": scale for scale in set(_SCALES.values())}
# What people call a key, beside its own name with or without its unit.
_EVERYDAY = {
    LABEL: "name id label case case_name case_id scenario site site_name site_id station "
    "station_name location support pier",
    _MAGNITUDE: " ".join(["m", "mag", *_SCALES]),
    "site.distance_km": "r dist repi r_epi epicentral_distance",
    "site.rupture_distance_km": "rrup r_rup clstd",
    "site.latitude_deg": "lat lat_n latitude_n lat_dd site_lat station_latitude station_lat",
    "site.longitude_deg": "lon long lng lon_e long_e longitude_e lon_dd long_dd site_lon site_long "
    "station_longitude station_lon",
    "earthquake.latitude_deg": "epicentre_latitude epicenter_latitude event_latitude",
    "earthquake.longitude_deg": "epicentre_longitude epicenter_longitude event_longitude",
    "earthquake.fault.strike_deg": "strike",
    "site.vs30_m_s": "vs_30 v_s30",
    "earthquake.depth_km": "focal_depth hypocentral_depth hypocentre_depth hypocenter_depth zhyp",
    "earthquake.fault.top_km": "ztor",
    "earthquake.fault.dip_deg": "dip",
    "earthquake.mechanism": "fault_type style_of_faulting",
}
_NAMES = {name: key for key, names in _EVERYDAY.items() for name in names.split()}
_KEY_UNITS = {"km_s": "km/s", "m_s": "m/s"} | {u: u for u in ("km", "s", "hz", "g", "deg", "bar")}
_TOTALS = ("total", "totals", "grand total", "sum")
_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_CASED = ("spectrum.file", "spectrum.sheet", "spectrum.column")


class _Column(NamedTuple):
    key: str
    factor: float = 1.0  # to the key's unit
    assumed: str | None = None  # the key's unit, if the heading has none


def _everyday(text: str) -> _Column | None:
    """The key that a heading stands for, if it is known."""
    if _NAMES.get(whole := column_key(text)) == LABEL:  # though a model may have such a key
        return _Column(LABEL)
    if whole in spellings():
        return _Column(spellings()[whole])
    heading = read_heading(text)
    name, unit = (whole, None) if whole in _NAMES else (heading.name, heading.unit)
    spelt = (spellings().get(f"{name}_{ending}".rstrip("_")) for ending in ("", *_KEY_UNITS))
    key = _NAMES.get(name) or next(filter(None, spelt), None)
    if key is None or (heading.fault and unit is None and whole not in _NAMES):
        return None
    own = next((known_unit(u) for end, u in _KEY_UNITS.items() if key.endswith(f"_{end}")), None)
    if unit is None:
        return _Column(
            key, 1.0, own.name if own and own.kind in ("length", "acceleration") else None
        )
    return _Column(key, unit.size / own.size) if own and unit.kind == own.kind else None


def _columns(table: Table) -> dict[int, _Column]:
    found: dict[int, _Column] = {}
    for place, (text, typed) in enumerate(zip(table.headings, table.keys, strict=True)):
        # A nameless first column is the row number that pandas and R write.
        if (place == 0 and typed in ("", "unnamed_0")) or read_heading(text).is_remark:
            continue
        column = _everyday(text) or _Column(typed)
        if column.key != LABEL:
            varying_key(column.key, f"{table.path}, column {place + 1}")
        if any(other.key == column.key for other in found.values()):
            raise SimgmError(f"{table.path}: two columns give {column.key}.")
        found[place] = column
    return found


def _value(table: Table, column: _Column, text: str, line: int, place: int) -> Any:
    kind = key_types().get(column.key)
    if not text:
        return None
    if kind is float or kind is int:
        number = table.number(text, line, place)
        number = number if column.factor == 1 else float(f"{number * column.factor:.14g}")
        return int(number) if kind is int and number.is_integer() else number
    if kind is bool:
        return _TRUTH.get(text.lower(), text)
    if column.key == LABEL:  # one form for names that look alike
        return unicodedata.normalize("NFC", text).replace("\u00a0", " ")
    return text if column.key in _CASED else text.lower()


def _cautions(table: Table, columns: dict[int, _Column], names: dict[int, str]) -> list[str]:
    cautions = [
        f"the column '{table.headings[place]}' has no unit, and is taken to be in {column.assumed}"
        for place, column in columns.items()
        if column.assumed
    ]
    if not table.source.is_unicode and not all(map(str.isascii, names.values())):
        cautions.append("it is not UTF-8, so its names are read as Western European text")
    for line, name in list(names.items())[1:][-1:]:
        if is_summary(name):
            cautions.append(f"line {line}, '{name}', may sum up the others, but is run as a case")
    return [f"{table.path}: {caution}." for caution in cautions]


def read_cases(source: Source, scale: Any = "mw") -> tuple[dict[str, list[Any]], list[int]]:
    """The columns under their scenario keys, with None for an empty cell, and each row's line.

    `scale` is the scenario's own magnitude_type, which a heading such as ML overrules.
    """
    path, table = source.path, read_table(source, counting(lambda text: bool(_everyday(text))))
    if table is None:
        raise SimgmError(
            f"{path}: no line names the columns. Head them with scenario keys, such as "
            "earthquake.magnitude and site.distance_km."
        )
    columns = _columns(table)
    values: dict[str, list[Any]] = {column.key: [] for column in columns.values()}
    valued = [place for place, column in columns.items() if column.key != LABEL]
    lines: list[int] = []
    for line, cells in table.rows():
        if len(columns) > 1 and not any(cells[place] for place in valued):
            raise SimgmError(f"{path}, line {line}: this row has no values.")
        if lines and fold(cells[0]).strip(":") in _TOTALS:
            warn([f"{path}: line {line}, '{cells[0]}', is left out, as it is no case."])
            continue
        lines.append(line)
        for place, column in columns.items():
            values[column.key].append(_value(table, column, cells[place], line, place))
    for own in filter(None, (_SCALES.get(table.keys[place]) for place in columns)):
        if values.setdefault(_SCALE, [own] * len(lines)) != [own] * len(lines):
            raise SimgmError(f"{path}: the magnitude's heading and {_SCALE} disagree.")
        if own == scale and all(column.key != _SCALE for column in columns.values()):
            del values[_SCALE]
    names = {line: name for line, name in zip(lines, values.get(LABEL, []), strict=False) if name}
    warn(_cautions(table, columns, names))
    read_as = (f"{listed([table.headings[place]])} as {c.key}" for place, c in columns.items())
    understood(path, source.form, ", ".join(read_as), f"{len(lines):,} cases")
    return values, lines


def frame_cases(frame: Any, scale: Any) -> dict[str, list[Any]]:
    """The columns of a pandas DataFrame, read as those of a file are."""
    is_labelled = frame.index.nlevels == 1 and frame.index.dtype.kind not in "iu"
    label = frame.index.name or (LABEL if is_labelled else None)
    keeps_index = label is not None or frame.index.nlevels > 1
    if frame.isna().all(axis=1).any():
        raise SimgmError("cases: a row of the DataFrame has no values.")
    text = frame.to_csv(sep=";", index=keeps_index, index_label=label, lineterminator="\n")
    return read_cases(Source(Path("the DataFrame of cases"), text), scale)[0]
