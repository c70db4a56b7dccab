"""The columns of a table of soil layers or curves: their headings, their units and their values.

A heading is a quantity's name and then any unit. It is compared without case, spaces, brackets or
other punctuation, so "Vs (m/s)" and "vs_m_s" are both "vsms".
"""

import csv
import difflib
import io
import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from simgm.core.errors import SimgmError, warn
from simgm.core.files import user_path
from simgm.core.units import CENTIMETRE, FOOT, GRAM_PER_CM3, INCH, KILOMETRE, STANDARD_GRAVITY
from simgm.io.read_log import short_list
from simgm.io.tables.encodings import unescape_cell
from simgm.io.tables.header_line import read_table, score_by_known_headings
from simgm.io.tables.input_text import InputText, Sheet, read_input_text
from simgm.io.tables.normalizing import column_key
from simgm.io.tables.numerals import looks_numeric
from simgm.io.tables.tables import MISSING_MARKS
from simgm.soil.curves import ATMOSPHERE, PERCENT

KILO = 1000.0
POUND_FORCE = 0.45359237 * STANDARD_GRAVITY  # N
PCF = POUND_FORCE / FOOT**3  # N/m3
PSF = POUND_FORCE / FOOT**2  # Pa


class Quantity(NamedTuple):
    """What a column may hold. `names` and the keys of `units` are regular expressions."""

    heading: str  # the documented one
    names: str
    units: Mapping[str, float] | None  # sizes in SI, with "" for no stated unit; None for text


_FEET = "ft|feet|foot"
LENGTH = {"|m|met(?:er|re)s?": 1.0, _FEET: FOOT, "cm": CENTIMETRE, "km": KILOMETRE}
_PER_SECOND = "(?:per|p)?s(?:ec)?1?"
VELOCITY = {
    f"|m{_PER_SECOND}": 1.0,
    f"(?:f|{_FEET}){_PER_SECOND}": FOOT,
    f"km{_PER_SECOND}": KILOMETRE,
    f"cm{_PER_SECOND}": CENTIMETRE,
}
# Both weights and masses become densities, kg/m3, since tables use either word for either.
DENSITY = {
    "knm3": KILO / STANDARD_GRAVITY,
    "nm3": 1 / STANDARD_GRAVITY,
    "pcf|lb[sfm]?(?:ft3|cuft)": PCF / STANDARD_GRAVITY,
    "kcf|kips?ft3": KILO * PCF / STANDARD_GRAVITY,
    "kgm3": 1.0,
    "gr?cm3|gcc|(?:t|tf|ton|tonnes?|mg)m3": GRAM_PER_CM3,
}
STRESS = {
    "|kpa|knm2": KILO,
    "pa": 1.0,
    "mpa": KILO**2,
    "atm": ATMOSPHERE,
    "psf|lbft2": PSF,
    "ksf": KILO * PSF,
    "psi": POUND_FORCE / INCH**2,
}
RATIO = {"|fraction|decimal|dec": 1.0, "percent|pct": PERCENT}
NUMBER = {"|percent|pct": 1.0}

_TYPO_SIMILARITY = 0.8  # our choice: an unknown heading this like a known one is refused


class Column(NamedTuple):
    position: int
    heading: str  # as the user wrote it
    unit: str  # squeezed; "" if the heading states none
    size: float  # of the unit, in SI


def squeezed(text: str) -> str:
    """Return a heading or a name with only its letters and digits, in lower case."""
    return re.sub(r"[_.]", "", column_key(text))


def _match(heading: str, quantities: Mapping[str, Quantity]) -> tuple[str, str, float] | None:
    text = squeezed(heading)
    for key, quantity in quantities.items():
        for units, size in (quantity.units or {"": 1.0}).items():
            # The name may be followed by its symbol, as in "Shear-wave velocity, Vs (m/s)".
            if match := re.fullmatch(f"(?:{quantity.names}){{1,2}}(?:in(?!$))?({units})", text):
                return key, match[1], size
    return None


def _recognize(heading: str, quantities: Mapping[str, Quantity]) -> tuple[str, str, float] | None:
    """Return the quantity that a heading names, its unit and the unit's size, or None."""
    # A row of units may repeat the unit of the name above it, as in "thickness_m (m)".
    parts = re.fullmatch(r"([^(\[]+)[(\[](.*)[)\]]", heading)
    found = _match(parts[1], quantities) if parts else None
    if not (parts and found and found[1]):
        return _match(heading, quantities)
    sizes = (quantities[found[0]].units or {}).items()
    is_same = any(size == found[2] and re.fullmatch(u, squeezed(parts[2])) for u, size in sizes)
    return found if is_same else None


def table_text(source: Any, what: str, folder: Path | None, sheet: Sheet = None) -> InputText:
    """Return a file, a DataFrame or a list of dicts as text. `what` names the last two."""
    if hasattr(source, "columns") and hasattr(source, "to_csv"):
        return InputText(Path(f"the DataFrame of {what}"), source.to_csv(sep=";", index=False))
    if isinstance(source, list | tuple):
        if not source or not all(isinstance(row, Mapping) for row in source):
            raise SimgmError(f"The list of {what} needs a table (a dict) for each row.")
        text = io.StringIO()
        keys = list(dict.fromkeys(key for row in source for key in row))
        writer = csv.DictWriter(text, keys, delimiter=";", lineterminator="\n")
        writer.writeheader()
        writer.writerows(source)
        return InputText(Path(f"the list of {what}"), text.getvalue())
    if not isinstance(source, str) and not hasattr(source, "__fspath__"):
        raise SimgmError(
            f"Give the {what} as a file, a DataFrame or a list of dicts, not as "
            f"{type(source).__name__}."
        )
    return read_input_text((folder or Path()) / user_path(source), sheet)


class SoilTable:
    """A table whose columns are known by their quantities. Rows are indexed from 0."""

    def __init__(
        self, source: InputText, quantities: Mapping[str, Quantity], needed: str, max_rows: int
    ) -> None:
        """Find the table in `source`. `needed` lists the headings, for a file that has none."""
        self.path, self._quantities = source.path, quantities
        score = score_by_known_headings(lambda cell: _recognize(cell, quantities) is not None)
        table = read_table(source, score)
        if table is None:
            raise SimgmError(f"{self.path}: no line heads the columns. They need {needed}.")
        self._table = table.without_footer() if self._has_footer(table) else table
        self._rows: list[tuple[int, list[str]]] = []
        for row in self._table.rows():
            self._rows.append(row)
            if len(self._rows) > max_rows + 1:  # the caller refuses so many
                break
        self.headings = list(table.headings)
        self._merge_unit_row()
        self.columns: dict[str, list[Column]] = {}
        self.unknown: list[str] = []
        for index, heading in enumerate(self.headings):
            if found := _recognize(heading, quantities):
                self.columns.setdefault(found[0], []).append(Column(index, heading, *found[1:]))
            elif any(cells[index] for _, cells in self._rows) and (heading or index):
                self.unknown.append(heading or f"column {index + 1}")

    @staticmethod
    def _has_footer(table: Any) -> bool:
        """Return whether the last line is a lone text, such as a source or a note."""
        *_, (_, cells) = table.rows()
        return sum(map(bool, cells)) == 1 and not any(map(looks_numeric, cells))

    def _merge_unit_row(self) -> None:
        """Add a first row of units, such as "m, m/s, kN/m3", to the headings."""
        cells = self._rows[0][1]
        if len(self._rows) > 1 and not any(map(looks_numeric, cells)):
            merged = [
                f"{name} ({unit})" if squeezed(unit) else name
                for name, unit in zip(self.headings, cells, strict=True)
            ]
            self.headings, self._rows = merged, self._rows[1:]

    def __len__(self) -> int:
        return len(self._rows)

    def __contains__(self, key: str) -> bool:
        return key in self.columns

    def column(self, key: str) -> Column:
        """Return the first column of a quantity."""
        return self.columns[key][0]

    def refuse_misspelt(self, refuse_all: bool = False) -> None:
        """Refuse an unknown heading that is nearly a known one, or any if `refuse_all`."""
        known = {squeezed(q.heading): q.heading for q in self._quantities.values() if q.heading}
        for heading in self.unknown:
            words = column_key(heading).split("_")
            for end in range(len(words) - 1, 0, -1):
                found = _recognize("_".join(words[:end]), self._quantities)
                quantity = self._quantities[found[0]] if found else None
                if quantity and quantity.units and quantity.heading and len(words[0]) > 1:
                    raise SimgmError(
                        f"{self.path}: '{' '.join(words[end:])}' in the heading '{heading}' is not "
                        f"understood. Head the column {quantity.heading}, with values in that "
                        "unit, or remove it."
                    )
            near = difflib.get_close_matches(squeezed(heading), known, 1, _TYPO_SIMILARITY)
            if near or refuse_all:
                fix = f"Did you mean '{known[near[0]]}'?" if near else ""
                fix = fix or f"Choose from: {', '.join(known.values())}."
                raise SimgmError(f"{self.path}: the column '{heading}' is not known. {fix}")

    def warn_of_unknown(self) -> None:
        if self.unknown:
            names = short_list(self.unknown)
            warn([f"{self.path}: these columns are not understood, and not used: {names}."])

    def require(self, *keys: str) -> None:
        for key in keys:
            if key not in self:
                raise SimgmError(
                    f"{self.path}: there is no column {self._quantities[key].heading}. The columns "
                    f"are {short_list(self.headings, 12)}."
                )

    def texts(self, key: str) -> list[str]:
        """Return a quantity's cells, with "" for those that are empty or if it has no column."""
        if key not in self:
            return [""] * len(self)
        cells = (unescape_cell(cells[self.column(key).position]) for _, cells in self._rows)
        return ["" if cell.lower() in MISSING_MARKS else cell for cell in cells]

    def _number(self, row: int, column: Column, words: Mapping[str, float]) -> float:
        line, cells = self._rows[row]
        text = cells[column.position]
        if text.lower() in MISSING_MARKS:
            return math.nan
        if (word := "inf" if text == "\u221e" else squeezed(text)) in words and text[0] != "-":
            return words[word]
        if text.endswith("%") and column.unit in ("", "percent", "pct"):
            is_ratio = any(
                self._quantities[key].units is RATIO and column in found
                for key, found in self.columns.items()
            )
            return self._table.number(text[:-1], line, column.position) * (
                PERCENT if is_ratio else 1
            )
        return self._table.number(text, line, column.position) * column.size

    def numbers(self, key: str, words: Mapping[str, float] | None = None) -> list[float]:
        """Return a quantity's values in SI, with NaN for empty cells or if it has no column.

        `words` gives the values of texts that may stand for a number. Columns that give one
        quantity twice, as in metres and in feet, must agree.
        """
        values = [math.nan] * len(self)
        for column in self.columns.get(key, []):
            for row, earlier in enumerate(values):
                value = self._number(row, column, words or {})
                if math.isnan(earlier):
                    values[row] = value
                elif not math.isnan(value) and not math.isclose(value, earlier, rel_tol=0.03):
                    raise SimgmError(
                        f"{self.path}, line {self._rows[row][0]}: the columns "
                        f"'{self.column(key).heading}' and '{column.heading}' disagree. Keep one."
                    )
        return values

    def refuse_mixed_units(self, keys: Sequence[str]) -> None:
        """Refuse a table that has some of `keys` in US units, and others with no unit stated."""
        columns = [column for key in keys for column in self.columns.get(key, [])]
        in_feet = [c for c in columns if re.match(r"f|[pk][cs]f|psi|lb|kip", c.unit)]
        if in_feet and (bare := [c for c in columns if not c.unit]):
            raise SimgmError(
                f"{self.path}: '{in_feet[0].heading}' is in US units, but '{bare[0].heading}' "
                "states no unit and would be taken as SI. Add its unit to its heading."
            )


def check_damping_scale(table: SoilTable, dampings: Sequence[float], maximum: float) -> None:
    """Refuse dampings in percent under a heading for fractions, and the reverse."""
    given = [value for value in dampings if not math.isnan(value)]
    if not given:
        return
    column, largest = table.column("damping"), max(given)
    if column.size == 1 and largest > maximum:
        raise SimgmError(
            f"{table.path}: '{column.heading}' is a fraction of critical, and {largest:g} looks "
            f"like percent. Write {largest * PERCENT:g}, or head the column damping_pct."
        )
    if column.size == PERCENT and 0 < largest <= maximum * PERCENT / 2:
        raise SimgmError(
            f"{table.path}: '{column.heading}' is in percent, but its largest value, "
            f"{largest / PERCENT:g}, looks like a fraction. Give fractions under the heading "
            "damping."
        )
