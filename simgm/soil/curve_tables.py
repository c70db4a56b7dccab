"""Reading and checking users' tables of modulus reduction and damping against strain."""

import math
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

from simgm.core.errors import SimgmError
from simgm.io.read_log import log_file_read, short_list
from simgm.soil.curves import Tabulated
from simgm.soil.table_columns import RATIO, Quantity, SoilTable, check_damping_scale, table_text

MAX_POINTS = 100_000  # in a table of curves; our choice: 100 for each of 1,000 soils
MAX_DAMPING = 0.5  # the complex modulus has no real part beyond this
# Our choices. Published curves end at a strain of 10 %, and may start a little above 1.
_MAX_STRAIN = 0.2
_MAX_MODULUS_RATIO = 1.05

_STRAIN = "(?:cyclic)?(?:shear)?strains?|gamma|\u03b3"
STRAIN = Quantity("strain_pct", f"(?:modulus)?(?:{_STRAIN})", RATIO)
_QUANTITIES = {
    "soil": Quantity("soil", "soil(?:type|name)?|curves?|material|name|layer", None),
    "strain": STRAIN,
    "modulus": Quantity(
        "g_over_gmax", "g(?:over)?g(?:max|0|o)|(?:shear)?modulus(?:reduction|ratio)", RATIO
    ),
    "damping_strain": Quantity("damping_strain_pct", f"damping(?:{_STRAIN})", RATIO),
    "damping": Quantity("damping_pct", "damping(?:ratio)?|d|xi|\u03be", RATIO),
}

Points = Sequence[tuple[float, float]]  # strains and values, as fractions


def checked_curves(name: str, moduli: Points, dampings: Points, where: str) -> Tabulated:
    """Return a soil's curves, or refuse them. `where` starts each message."""
    for what, points in (("G/Gmax", moduli), ("damping", dampings)):
        strains = [strain for strain, _ in points]
        if len(points) < 2:
            raise SimgmError(f"{where}: the curve of {what} needs at least two points.")
        if not (strains[0] > 0 and all(a < b for a, b in pairwise(strains))):
            raise SimgmError(f"{where}: the strains of {what} must be above 0, and increase.")
    ratios, values = [ratio for _, ratio in moduli], [value for _, value in dampings]
    if not all(0 < ratio <= _MAX_MODULUS_RATIO for ratio in ratios):
        raise SimgmError(
            f"{where}: G/Gmax must be above 0 and at most 1, but runs from {min(ratios):g} to "
            f"{max(ratios):g}."
        )
    if ratios[-1] > ratios[0]:
        raise SimgmError(f"{where}: G/Gmax grows with strain. Are the columns in the right order?")
    if not all(0 <= value < MAX_DAMPING for value in values):
        raise SimgmError(f"{where}: damping must be at least 0 and below {MAX_DAMPING:.0%}.")
    modulus_strains, damping_strains = (tuple(s for s, _ in each) for each in (moduli, dampings))
    return Tabulated(name, modulus_strains, tuple(ratios), damping_strains, tuple(values))


def _strains(table: SoilTable, key: str) -> list[float]:
    strains = table.numbers(key)
    largest = max((strain for strain in strains if not math.isnan(strain)), default=0.0)
    if table.column(key).size == 1 and largest > _MAX_STRAIN:
        raise SimgmError(
            f"{table.path}: '{table.column(key).heading}' is a fraction, and {largest:g} looks "
            f"like percent. Head the column {_QUANTITIES[key].heading}."
        )
    return strains


def read_curves(source: Any, folder: Path | None = None) -> dict[str, Tabulated]:
    """Return the curves of each soil in a table, by name. The name is "" if the table has none."""
    try:  # one workbook may hold both the layers and their curves
        text = table_text(source, "curves", folder, sheet="curves")
    except SimgmError:
        text = table_text(source, "curves", folder)
    table = SoilTable(
        text, _QUANTITIES, "soil, strain_pct, g_over_gmax and damping_pct", MAX_POINTS
    )
    if len(table) > MAX_POINTS:
        raise SimgmError(f"{table.path}: a table of curves may have at most {MAX_POINTS:,} rows.")
    table.refuse_misspelt()
    table.require("strain", "modulus", "damping")
    table.warn_of_unknown()
    strains = _strains(table, "strain")
    damping_strains = _strains(table, "damping_strain") if "damping_strain" in table else strains
    dampings = table.numbers("damping")
    check_damping_scale(table, dampings, MAX_DAMPING)
    points: dict[str, tuple[list[tuple[float, float]], ...]] = {}
    moduli = zip(strains, table.numbers("modulus"), strict=True)
    name = ""
    for cell, *pairs in zip(
        table.texts("soil"), moduli, zip(damping_strains, dampings, strict=True), strict=True
    ):
        name = cell or name  # a spreadsheet may name a soil only in its first row
        for curve, pair in zip(points.setdefault(name, ([], [])), pairs, strict=True):
            if not math.isnan(pair[1]):
                curve.append(pair)
    curves = {
        name: checked_curves(
            name or "table", each[0], each[1], f"{table.path}{f', soil {name!r}' * bool(name)}"
        )
        for name, each in points.items()
    }
    if not isinstance(source, list | tuple):
        soils = "one soil" if "" in curves else short_list(curves)
        log_file_read(table.path, text.format_label, f"curves of {soils}")
    return curves
