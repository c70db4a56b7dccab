"""Finding a spectrum in a user's table: which columns hold it, and in what units."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simgm.core.arrays import Array
from simgm.core.errors import SimgmError, warn
from simgm.text.account import lines_named, listed, understood
from simgm.text.folding import column_key, fold
from simgm.text.header_line import read_table
from simgm.text.headings import Heading, read_heading, read_oscillator
from simgm.text.sources import Source
from simgm.text.statements import read_statements
from simgm.text.tables import Table
from simgm.text.units import Unit, known_unit

_NAMELESS = re.compile(r"|[xy]|(?:col|column|var|v)_?\d|unnamed.*")
_OTHER_PEAKS = ("pgv", "pgd")


class SpectrumKind(NamedTuple):
    """One kind of spectrum: its scenario keys, and what a file's headings may call it."""

    axis_key: str
    value_key: str
    axis: str  # "period" or "frequency"
    quantities: tuple[str, ...]
    unit: Unit  # of `value_key`
    example: str  # of a header


class Spectrum(NamedTuple):
    axis: Array  # of the kind's own
    values: Array  # in the kind's unit
    lines: Array
    description: list[str]  # the heading of the values, and then the titles


def _axis_of(heading: Heading) -> str | None:
    return {"t": "period", "time": "period"}.get(heading.axis or "", heading.axis)


def _is_ordinate(heading: Heading, kind: SpectrumKind) -> bool:
    """Whether a column says that it holds this kind of spectrum, by its words or its unit."""
    if heading.unit and heading.quantity == kind.unit.kind:  # a Fourier amplitude is in m/s
        return read_heading(heading.name).quantity != "velocity"
    return heading.quantity in kind.quantities or "amplitude" in heading.name


def _wide_period(text: str) -> float | None:
    """The period of a column in a table that has one for each."""
    if found := read_oscillator(text):
        return found[0]
    return 0.0 if re.search(r"(?<![a-z])pga(?![a-z])", fold(text)) else None


def _score(cells: list[str], kind: SpectrumKind) -> int:
    headings = [read_heading(cell) for cell in cells[:500]]
    axes = [heading for heading in headings if heading.axis]
    ordinates = [heading for heading in headings if _is_ordinate(heading, kind)]
    if axes and ordinates:
        # PEER's search results hold several tables, of which one has the target.
        return 1 + any("target" in heading.others for heading in ordinates)
    is_wide = kind.axis == "period" and sum(bool(_wide_period(cell)) for cell in cells[:500]) > 1
    return int(is_wide)


def _refusal(table: Table, kind: SpectrumKind, fault: str) -> SimgmError:
    return SimgmError(
        f"{table.path}: {fault}. Head each column with what it holds, as in {kind.example}."
    )


def _other_kind(table: Table, kind: SpectrumKind, fault: str) -> SimgmError:
    return SimgmError(f"{table.path}: {fault}. Convert the values to {kind.value_key} first.")


def _value_unit(table: Table, heading: Heading, given: Unit | None, kind: SpectrumKind) -> Unit:
    """The unit of a column of values: its heading's, a title's, or else the user's."""
    said = read_statements(table.titles)
    if heading.fault:
        raise _refusal(table, kind, f"the heading '{heading.text}' {heading.fault}")
    if heading.quantity is not None and not _is_ordinate(heading, kind):
        raise _other_kind(table, kind, f"the column '{heading.text}' holds {heading.quantity}")
    if heading.unit and heading.unit.kind != kind.unit.kind:
        raise _other_kind(table, kind, f"'{heading.text}' is not in a unit of {kind.value_key}")
    stated = [heading.unit] if heading.unit else [u for u in said.units if u.kind == kind.unit.kind]
    if not heading.unit:
        others = said.quantities & {"velocity", "displacement"}
        if said.unit_fault:
            raise _refusal(table, kind, f"the unit in '{said.unit_fault}' is not understood")
        if not (stated or heading.quantity or said.quantities & {*kind.quantities}) and others:
            raise _other_kind(table, kind, f"its title speaks of {min(others)}")
        if not (stated or heading.quantity) and said.units:
            raise _other_kind(table, kind, f"its title speaks of {said.units[0].name}")
    if given and stated and not any(map(given.equals, stated)):
        raise SimgmError(
            f"{table.path}: the header says {stated[0].name}, but spectrum.units says {given.name}."
        )
    if given is None and len(stated) != 1:
        column = f"the column '{heading.text}'" if heading.text else "the second column"
        raise SimgmError(
            f"{table.path}: {column} has no unit. Head the columns as in {kind.example}, or, if "
            f"they hold just that, set spectrum.units."
        )
    return given or stated[0]


def _named(table: Table, column: str | int, places: Sequence[int]) -> int:
    """The column that the user means: by heading, by number from 1, or by part of a heading."""
    wanted, keys = column_key(str(column)), table.keys
    found = [p for p in places if fold(table.headings[p]) == fold(str(column))]
    found = found or [
        p for p in places if wanted in (keys[p], read_heading(table.headings[p]).name)
    ]
    found = found or [p for p in places if wanted == str(p + 1)]
    found = found or [p for p in places if f"_{wanted}_" in f"_{keys[p]}_"]
    if len(found) != 1:
        choices = listed(table.headings[p] or p + 1 for p in found or places)
        raise SimgmError(
            f"{table.path}: spectrum.column must name one of {choices}, not {column!r}."
        )
    return found[0]


def _value_column(table: Table, places: list[int], kind: SpectrumKind) -> int:
    """The one column among several that is plainly the spectrum."""
    headings = {place: read_heading(table.headings[place]) for place in places}
    suited = [place for place in places if _is_ordinate(headings[place], kind)]
    unqualified = [
        place
        for place in suited
        if not headings[place].others and headings[place].direction.kind == "unknown"
    ]
    targets = [place for place in suited if headings[place].others == ("target",)]
    unremarked = [place for place in places if not headings[place].is_remark]
    for found in (suited, targets, unqualified) if suited else (unremarked,):
        if len(found) == 1:
            return found[0]
    choices = listed(table.headings[place] or place + 1 for place in suited or places)
    raise SimgmError(
        f"{table.path}: it has several columns: {choices}. Choose with spectrum.column."
    )


def _unnamed_axis(table: Table, kind: SpectrumKind) -> str:
    """What the first column holds, when no heading says."""
    first = read_heading(table.headings[0])
    if not _NAMELESS.fullmatch(first.name) or first.unit or first.fault:
        raise _refusal(table, kind, f"no column is known as period or frequency ('{first.text}')")
    named = read_statements(table.titles).quantities
    if "hz" in fold(" ".join(table.titles)):
        named.add("frequency")
    other = "frequency" if kind.axis == "period" else "period"
    if other in named:
        raise _refusal(
            table, kind, f"its title speaks of {other}, and its columns have no headings"
        )
    return kind.axis


def _as_title(table: Table) -> Table:
    """A line above the numbers that names no axis is a title, if only spaces make it fit them."""
    first, *others = headings = [read_heading(text) for text in table.headings]
    if table.separator != " " or not first.text or any(heading.axis for heading in headings):
        return table
    if first.others and (first.unit or any(heading.unit or heading.fault for heading in others)):
        return table
    if first.others and all(map(str.isalpha, table.headings)):
        line = listed([" ".join(table.headings)])
        warn([f"{table.path}: {line} is taken as a title, and not as the columns' headings."])
    return table.without_header()


def _long(
    table: Table, kind: SpectrumKind, given: Unit | None, column: str | int | None
) -> Spectrum:
    """The spectrum in a table with one row for each period or frequency."""
    table = _as_title(table).first_part()
    headings = [read_heading(text) for text in table.headings]
    axes = [place for place, heading in enumerate(headings) if heading.axis]
    places = [place for place in range(len(headings)) if place not in (axes or [0])]
    if not places:
        raise _refusal(table, kind, "it has no column of values")
    place = _value_column(table, places, kind) if column is None else _named(table, column, places)
    table.require_once([place])
    # Its own axis if the table has both, and the nearest to its left if each spectrum has one.
    own = [p for p in axes if _axis_of(headings[p]) == kind.axis] or axes or [0]
    across = max((p for p in own if p < place), default=own[0])
    axis = _axis_of(headings[across]) or _unnamed_axis(table, kind)
    if headings[across].fault:
        raise _refusal(
            table, kind, f"the heading '{table.headings[across]}' {headings[across].fault}"
        )
    unit = _value_unit(table, headings[place], given, kind)
    if column is None:
        table.warn_of_unused([*axes, across, place])

    rows, peaks = [], []
    for line, cells in table.rows():
        label = read_heading(cells[across]).name if cells[across][:1].isalpha() else ""
        if label in _OTHER_PEAKS:
            peaks.append(line)
            continue
        if label in ("pga", "zpa") and kind.axis == "period":
            at = 0 if axis == "period" else np.inf
        else:
            at = table.number(cells[across], line, across)
        rows.append((at, table.number(cells[place], line, place), line))
    if peaks:
        warn([f"{table.path}: PGV and PGD are not used, on {lines_named(peaks)}."])
    along, values, lines = np.reshape(rows, (-1, 3)).T
    axis_unit = headings[across].unit or known_unit("s" if axis == "period" else "Hz")
    along = along * axis_unit.size
    with np.errstate(divide="ignore", over="ignore"):
        along = along if axis == kind.axis else 1 / along
    understood(
        table.path,
        table.source.form,
        f"{axis} in {axis_unit.name} from column {listed([table.headings[across] or across + 1])}",
        f"values in {unit.name} from column {listed([table.headings[place] or place + 1])}",
        f"{len(rows)} rows",
    )
    description = [table.headings[place], *table.titles]
    return Spectrum(along, values * (unit.size / kind.unit.size), lines, description)


def _series(text: str) -> str:
    """What tells one spectrum's columns from another's: OpenQuake's probability, say."""
    rest = re.sub(r"pga|p?sa ?\([^()]*\)", "", fold(text)) if re.search("[~-]", text) else ""
    return rest.strip("~- ")


def _wide(
    table: Table, kind: SpectrumKind, given: Unit | None, column: str | int | None
) -> Spectrum:
    """The spectrum in a table with one column for each period, as OpenQuake writes it."""
    periods = {
        p: t for p, text in enumerate(table.headings) if (t := _wide_period(text)) is not None
    }
    names = list(dict.fromkeys(_series(table.headings[place]) for place in periods))
    wanted = None if column is None else fold(str(column))
    chosen = [n for n in names if wanted in (None, n, n.rstrip("0"))]
    if len(chosen) != 1:
        raise SimgmError(
            f"{table.path}: it holds the spectra {listed(names)}. Choose one with spectrum.column."
        )
    places = [place for place in periods if _series(table.headings[place]) == chosen[0]]
    lines = [line for line, _ in table.rows()]
    if len(lines) > 1:
        raise SimgmError(
            f"{table.path}: it has a spectrum on each of {lines_named(lines)}. Keep one."
        )
    place_keys = [place for place, key in enumerate(table.keys) if key in ("lon", "lat")]
    if column is None:
        table.warn_of_unused([*places, *place_keys])
    units = []
    for place in places:
        text = table.headings[place].rpartition("~")[2].removesuffix(f"-{chosen[0]}")
        found = read_oscillator(text)
        heading = found[1] if found else read_heading(text)
        is_openquake = place_keys or "~" in table.headings[place]
        if is_openquake and not heading.unit:
            heading = heading._replace(unit=known_unit("g"))
        units.append(_value_unit(table, heading, given, kind))
    values = table.numbers(places)[:, 0] * [unit.size / kind.unit.size for unit in units]
    understood(table.path, table.source.form, f"PSA in {units[0].name} at {len(places)} periods")
    along = np.array([periods[place] for place in places])
    return Spectrum(along, values, np.full(len(places), lines[0]), table.titles)


def read_spectrum(
    source: Source, kind: SpectrumKind, given: Unit | None, column: str | int | None
) -> Spectrum:
    """The rows as the file has them, on the kind's axis and in its unit."""
    table = read_table(source, lambda cells: _score(cells, kind), may_lack_header=True)
    if table is None:
        raise SimgmError(f"{source.path}: it has no table. Head two columns as in {kind.example}.")
    if factor := read_statements(table.titles).factor:
        warn([f"{table.path}: the values are taken as they stand; '{factor}' is not applied."])
    has_axis = any(read_heading(text).axis and not _wide_period(text) for text in table.headings)
    is_wide = kind.axis == "period" and not has_axis and any(map(_wide_period, table.headings))
    return (_wide if is_wide else _long)(table, kind, given, column)
