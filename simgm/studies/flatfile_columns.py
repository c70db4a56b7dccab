"""Which column of a flatfile holds what, and in which unit."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from simgm.core.errors import SimgmError, suggest
from simgm.text.account import listed
from simgm.text.folding import column_key
from simgm.text.header_line import counting, read_table
from simgm.text.headings import Heading, read_heading, read_oscillator
from simgm.text.sources import Source
from simgm.text.tables import Table
from simgm.text.units import Unit, known_unit, read_unit

# Each of our names, without its unit: the usual unit, and others' names in order of preference.
INPUTS = {
    "event": ("", "eqid ngasubeqid event_id esm_event_id eq_id cuspid earthquake_name eqname"),
    "magnitude": ("", "mag m mw earthquake_magnitude moment_magnitude magnitude_mw"),
    "rupture_distance": ("km", "clstd rrup r_rup rup_dist"),
    "joyner_boore_distance": ("km", "joyner_boore_dist rjb r_jb jb_dist"),
    "distance": ("km", "epid repi r_epi epicentral_distance epi_dist"),
    "hypocentral_distance": ("km", "hypd rhyp rhypo r_hyp"),
    "depth": ("km", "hypocenter_depth hypo_depth zhyp hypdepth ev_depth focal_depth"),
    "top": ("km", "depth_to_top_of_fault_rupture_model ztor es_z_top z_top"),
    "vs30": ("m/s", "vs30_selected_for_analysis preferred_vs30 vs_30"),
    "mechanism": ("", "mechanism_based_on_rake_angle eqmechanism mech fm_type_code fault_type"),
    "tectonics": ("", "tectclass intra_inter_flag tectonic_class tectonic_type tectonic_region"),
    "rake": ("deg", "rake_angle es_rake"),
    "lowest_usable": ("Hz", "lowest_usable_freq_ave._component fmin"),
    "longest_usable": ("s", "longest_usable_period_for_psa_ave_component"),
    # ESM's: what stands in for a missing value, and each horizontal's low cut.
    "emec_mw": ("", ""),
    "vs30_wa": ("m/s", ""),
    "u_hp": ("Hz", ""),
    "v_hp": ("Hz", ""),
}
MEASURES = {
    "pga": ("g", "pga"),
    "pgv": ("cm/s", "pgv"),
    "d5_75": ("s", "d_?s?5_?75|5_75(?:_percent)?_duration"),
    "d5_95": ("s", "d_?s?5_?95|5_95(?:_percent)?_duration|t90"),
    "psa": ("g", "psa"),
}
# What may stand beside a measure's name. Of the horizontal kinds, the earlier is preferred.
_HORIZONTAL = ("rot_?d50", "", "gm_?rot_?[di]50|gm|geomean|geometric_mean")
_VERTICAL = "v|w|z|ud|vert|vertical"
_UNLABELLED_RANK, _VERTICAL_RANK = _HORIZONTAL.index(""), len(_HORIZONTAL)
# Providers whose headings leave out units that are not the usual ones, told by columns of theirs.
_PROVIDERS = {
    "ESM": (
        "fm_type_code|epi_dist|ev_depth_km|rotd50_t\\d+_\\d{3}",
        {"pga": "cm/s2", "psa": "cm/s2"},
    ),
    "GeoNet": ("cuspid|f\\d+\\.\\d+sa.*", {"pgv": "m/s"}),
}
_REQUIRED = (  # one of each line
    ("event",),
    ("magnitude", "emec_mw"),
    ("vs30", "vs30_wa"),
    ("rupture_distance", "joyner_boore_distance", "hypocentral_distance", "distance"),
)


class Role(NamedTuple):
    """What a column holds."""

    name: str  # of INPUTS or MEASURES
    period: float | None = None  # of PSA


class _Offer(NamedTuple):
    role: Role
    rank: int  # the lowest is taken
    heading: Heading


class Column(NamedTuple):
    place: int
    unit: Unit | None


class Layout(NamedTuple):
    table: Table
    columns: dict[Role, Column]
    provider: str
    is_vertical: bool


def _offer(text: str) -> _Offer | None:
    """The role that a heading names."""
    oscillator = read_oscillator(text)
    heading = oscillator[1] if oscillator else read_heading(text)
    if column_key(text) == "m":
        heading = heading._replace(name="m", unit=None, fault=None)
    name = column_key(heading.name.replace("rot_d", "rotd").replace("hyp_depth", "hypdepth"))
    squeezed = name.replace("_", "")
    for role, (_, others) in INPUTS.items():
        names = [each.replace("_", "") for each in (role, *others.split())]
        if squeezed in names:
            # A bare "depth" is the site's in NGA's files.
            rank = len(names) if column_key(text) == "depth" else names.index(squeezed)
            return _Offer(Role(role), rank, heading)
    for role, (_, form) in MEASURES.items():
        found = re.fullmatch(f"(?:(.*)_)?(?:{form})(?:_(.*))?", name)
        if found and (role == "psa") == bool(oscillator and oscillator[0]):
            beside = "_".join(filter(None, found.groups()))
            ranks = [
                n for n, kind in enumerate((*_HORIZONTAL, _VERTICAL)) if re.fullmatch(kind, beside)
            ]
            period = oscillator[0] if oscillator else None
            return _Offer(Role(role, period), ranks[0], heading) if ranks else None
    return None


def _usual_unit(role: Role) -> Unit | None:
    usual = (INPUTS | MEASURES)[role.name][0]
    return known_unit(usual) if usual else None


def _declared(name: str, units: Mapping[str, str]) -> Iterator[Unit]:
    """The units that the user gives a column: by its name, or by their kind under the name ""."""
    for key, text in units.items():
        unit, offer = read_unit(str(text)), _offer(key) if key not in ("", "psa") else None
        target = offer.role.name if offer else key
        if unit is None or target not in ("", *INPUTS, *MEASURES):
            raise SimgmError(
                f"units: '{key}={text}' is not understood. Write it as in psa=cm/s2 or pgv=m/s."
            )
        alike = [each for each in MEASURES if known_unit(MEASURES[each][0]).kind == unit.kind]
        if not (target or alike):
            raise SimgmError(
                f"units: {text} is no unit of a measure. Name its column, as in depth={text}."
            )
        if name in ([target] if target else alike):
            yield unit


def _unit(
    table: Table, role: Role, stated: list[Unit], usual: Unit | None, text: str
) -> Unit | None:
    for unit in stated:
        if usual is None or unit.kind != usual.kind:
            raise SimgmError(f"{table.path}: {unit.name} is no unit of {role.name} ('{text}').")
        if not unit.equals(stated[0]):
            raise SimgmError(f"{table.path}: '{text}' is in {stated[0].name}, not {unit.name}.")
    return stated[0] if stated else usual


def _mapped(table: Table, mapping: Mapping[str, str]) -> dict[Role, tuple[int, _Offer]]:
    found = {}
    for name, text in mapping.items():
        offer = _offer(name)
        if offer is None or offer.heading.fault:
            choices = suggest(name, [*INPUTS, *MEASURES.keys() - {"psa"}, "psa_1.0"])
            raise SimgmError(f"column: {name!r} is not known. {choices}")
        if column_key(text) not in table.keys:
            raise SimgmError(
                f"{table.path}: there is no column '{text}'. {suggest(text, table.headings[:300])}"
            )
        found[offer.role] = table.keys.index(column_key(text)), offer
    return found


def _is_second_horizontal(key: str, keys: list[str]) -> bool:
    """V is not the vertical where it stands beside U, as in ESM's U, V and W."""
    words = key.split("_")
    return "v" in words and "_".join("u" if word == "v" else word for word in words) in keys


def _best_offers(
    table: Table, mapped: Mapping[int, _Offer]
) -> tuple[dict[Role, tuple[int, _Offer]], bool]:
    """The column for each role, and whether the measures are of the vertical."""
    offers = {
        place: offer
        for place, (text, key) in enumerate(zip(table.headings, table.keys, strict=True))
        if (offer := _offer(text))
        and (offer.role.name in INPUTS or not _is_second_horizontal(key, table.keys))
    }
    # A direction in the user's name for a column stands before its heading's.
    directed = {
        place: offer
        for place, offer in mapped.items()
        if offer.role.name in MEASURES and offer.rank != _UNLABELLED_RANK
    }
    offers |= directed
    ranks = {offer.rank for offer in offers.values() if offer.role.name == "psa"}
    ranks = ranks or {offer.rank for offer in offers.values() if offer.role.name in MEASURES}
    is_vertical = ranks == {_VERTICAL_RANK}
    allowed = (_UNLABELLED_RANK, _VERTICAL_RANK) if is_vertical else range(_VERTICAL_RANK)
    best: dict[Role, tuple[int, _Offer]] = {}
    for place, offer in sorted(offers.items(), key=lambda each: each[1].rank):
        if offer.role.name in INPUTS or offer.rank in allowed:
            best.setdefault(offer.role, (place, offer))
        elif place in directed:
            raise SimgmError(
                f"{table.path}: '{table.headings[place]}' is "
                f"{'horizontal' if is_vertical else 'vertical'}, but other measures are not. "
                "Give a file of one direction."
            )
    return best, is_vertical


def _require(table: Table, names: set[str]) -> None:
    for choices in _REQUIRED:
        if names.isdisjoint(choices):
            key = column_key(f"{choices[0]} {INPUTS[choices[0]][0]}")
            raise SimgmError(
                f"{table.path}: there is no column '{key}' among {listed(table.headings)}. Name "
                f"yours with --column {key}=HEADING (columns= in Python)."
            )
    if names.isdisjoint(MEASURES):
        raise SimgmError(
            f"{table.path}: there is no column of PGA, PGV, duration or PSA (T1.000S, psa_1_g)."
        )


def read_layout(source: Source, mapping: Mapping[str, str], units: Mapping[str, str]) -> Layout:
    """`mapping` gives headings under our names, and `units` what the headings do not say."""
    named = {column_key(text) for text in mapping.values()}
    table = read_table(
        source, counting(lambda text: column_key(text) in named or bool(_offer(text)))
    )
    if table is None:
        raise SimgmError(f"{source.path}: there is no column of magnitude, distance or Vs30.")
    mapped = _mapped(table, mapping)
    best, is_vertical = _best_offers(table, dict(mapped.values()))
    taken = {place for place, _ in mapped.values()}
    chosen = {role: each for role, each in best.items() if each[0] not in taken} | mapped
    table.require_once([place for place, _ in chosen.values()])
    _require(table, {role.name for role in chosen})
    marked = (
        n for n, (marks, _) in _PROVIDERS.items() if any(re.fullmatch(marks, k) for k in table.keys)
    )
    provider = next(marked, "")
    implied = _PROVIDERS[provider][1] if provider else {}

    columns = {}
    for role, (place, offer) in chosen.items():
        text, usual = table.headings[place], _usual_unit(role)
        own = (read_oscillator(text) or (0, read_heading(text)))[1]
        if usual is None:
            columns[role] = Column(place, None)
            continue
        if own.fault and not own.unit:
            raise SimgmError(f"{table.path}: the heading '{text}' {own.fault}.")
        usual = known_unit(implied[role.name]) if role.name in implied else usual
        # A name such as pga_g gives way to a heading with its own unit.
        stated = [*filter(None, [own.unit or offer.heading.unit]), *_declared(role.name, units)]
        columns[role] = Column(place, _unit(table, role, stated, usual, text))
    return Layout(table, columns, provider, is_vertical)
