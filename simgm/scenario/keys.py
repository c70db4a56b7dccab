"""The scenario keys that may differ between cases, under their dotted names."""

import difflib
from collections.abc import Iterator, Mapping
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from simgm.core.coordinates import AXES
from simgm.core.errors import SimgmError
from simgm.core.schema import Section, nested_section
from simgm.envelopes import ENVELOPES
from simgm.features import FEATURE_TABLES, FEATURES, Synthesis
from simgm.records.case import LABEL
from simgm.records.options import Measures, Output, Run, Rvt
from simgm.seismology.earthquake import Earthquake
from simgm.seismology.site import Site
from simgm.spectra import TARGETS

# The tables of one case, each with the classes whose keys it can hold.
CASE_TABLES: dict[str, tuple[type[Section], ...]] = {
    "earthquake": (Earthquake,),
    "site": (Site,),
    "spectrum": tuple(TARGETS.values()),
    "envelope": tuple(ENVELOPES.values()),
    "synthesis": (Synthesis,),
}
SHARED_TABLES: dict[str, type[Section]] = {"measures": Measures, "rvt": Rvt, "output": Output}


def _scalar_type(annotation: Any) -> type | None:
    """Return the type of a single value under `annotation`, or None for a list or a table.

    Of a union, the first member that is not None counts.
    """
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin in (Union, UnionType, Annotated):
        return _scalar_type(next(option for option in arguments if option is not NoneType))
    if origin is Literal:
        return type(arguments[0])
    return annotation if annotation in (float, int, bool, str) else None


def _walk(section: type[Section], prefix: str) -> Iterator[tuple[str, type | None]]:
    """Yield each dotted key of `section` and its nested tables, with its scalar type or None."""
    for key, field in section.model_fields.items():
        if inner := nested_section(section, key):
            yield from _walk(inner, f"{prefix}{key}.")
        else:
            yield prefix + key, _scalar_type(field.annotation)


@cache
def key_types() -> dict[str, type | None]:
    """Return every dotted key with its type, or with None if it cannot differ between cases."""
    types: dict[str, type | None] = {"spectrum.model": str, "envelope.model": str}
    for name, sections in CASE_TABLES.items():
        for section in sections:
            types.update(_walk(section, f"{name}."))
    for name, section in (SHARED_TABLES | FEATURE_TABLES).items():
        types.update((key, None) for key, _ in _walk(section, f"{name}."))
    for feature in FEATURES:
        types |= feature.varying_keys
    return types | dict.fromkeys(Run.model_fields)


@cache
def coordinate_name(key: str) -> str:
    """Return the name of the result's coordinate that stores a dotted key's value in each case.

    The table's name is left out, unless another key or a dimension has the same short name.
    """
    table, _, name = key.partition(".")
    if not name:
        return "case_name"
    is_ambiguous = table == "envelope" and f"spectrum.{name}" in key_types()
    is_ambiguous |= table == "earthquake" and f"site.{name}" in key_types()
    is_ambiguous |= table == "site_response"  # `file` and `depth_m` mean other things too
    if is_ambiguous or name in ("model", "method", "title", LABEL, *AXES):
        return f"{table}_{name}"
    return name.replace(".", "_")


@cache
def spellings() -> dict[str, str]:
    """Return the dotted key for each accepted spelling of it.

    The spellings of `site.distance_km` are itself, `site_distance_km` and `distance_km`.
    """
    keys = key_types()
    # A short name means the key that can vary, so `magnitude` is never `selection.magnitude`.
    fixed_first = sorted(keys, key=lambda key: keys[key] is not None)
    by_coordinate = {coordinate_name(key): key for key in fixed_first if "." in key}
    return by_coordinate | {key.replace(".", "_"): key for key in keys} | {key: key for key in keys}


def _hint(typed: str) -> str:
    """Return a sentence that names the key nearest to `typed`, if any is near."""
    # The table's name is left out of the comparison, or any key of that table would seem near.
    table, _, name = typed.lower().rpartition(".")
    keys = [key for key, kind in key_types().items() if kind]
    keys.sort(key=lambda key: key.startswith(f"{table}."))  # so that its own table's keys prevail
    names = {each: key for each, key in spellings().items() if key in keys and "." not in each}
    names |= {key.rpartition(".")[2]: key for key in keys}
    site_keys = (key for key in keys if key.startswith("site."))
    names |= {key.removeprefix("site.").split("_")[0]: key for key in site_keys}  # such as vs30
    near = sorted((each for each in names if f"{each}_".startswith(f"{name}_")), key=len)
    if near := near or difflib.get_close_matches(name, names, 1, 0.7):
        return f"Did you mean '{names[near[0]]}'?"
    return "Use a scenario key, such as earthquake.magnitude or site.distance_km."


def _varying_feature_keys() -> list[str]:
    return [key for feature in FEATURES for key in feature.varying_keys]


def varying_key(typed: str, where: str) -> str:
    """Return the dotted key that `typed` spells, or refuse one that cannot differ between cases.

    `where` starts the error message.
    """
    key = spellings().get(typed)
    if key is None:
        raise SimgmError(f"{where}: unknown key '{typed}'. {_hint(typed)}")
    if key_types()[key] is None:
        raise SimgmError(
            f"{where}: {key} cannot differ between cases. Only single values of the tables "
            f"{', '.join(CASE_TABLES)} can, and {', '.join(_varying_feature_keys())}."
        )
    return key


def flatten(table: Mapping[str, Any], leaf: str | None = None) -> dict[str, Any]:
    """Return nested tables as one dict with dotted keys. A table that holds `leaf` stays whole."""
    flat = {}
    for key, value in table.items():
        if isinstance(value, dict) and value and leaf not in value:
            flat.update({f"{key}.{inner}": item for inner, item in flatten(value, leaf).items()})
        else:
            flat[key] = value
    return flat


def with_value(table: dict[str, Any], path: str, value: Any) -> dict[str, Any]:
    """Return a copy of `table` with `value` at the dotted `path`."""
    head, _, rest = path.partition(".")
    if not rest:
        return table | {head: value}
    inner = table.get(head)
    return table | {head: with_value(inner if isinstance(inner, dict) else {}, rest, value)}
