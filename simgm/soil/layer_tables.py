"""Reading a table of soil layers, whose last row is the half-space."""

import math
from collections.abc import Mapping
from itertools import pairwise

from simgm.core.errors import SimgmError, warn
from simgm.core.units import GRAM_PER_CM3
from simgm.io.read_log import short_list
from simgm.io.tables.input_text import InputText
from simgm.soil.curve_tables import STRAIN
from simgm.soil.curves import MKZ, Curves, Darendeli, Linear, Tabulated
from simgm.soil.plausibility import MAX_SMALL_STRAIN_DAMPING, check_layer_count
from simgm.soil.profile import HALF_SPACE_DAMPING, MAX_LAYERS, RIGID, HalfSpace, Layer, Profile
from simgm.soil.table_columns import (
    DENSITY,
    LENGTH,
    NUMBER,
    RATIO,
    STRESS,
    VELOCITY,
    Quantity,
    SoilTable,
    check_damping_scale,
    squeezed,
)

_TOTAL = "(?:total|bulk|mass|wet|soil)?"
_MEAN_STRESS = "mean(?:eff(?:ective)?)?stress|(?:effective)?confining(?:stress|pressure)"
_QUANTITIES = {
    "thickness": Quantity("thickness_m", "(?:layer)?thick(?:ness)?|thk|h|dz", LENGTH),
    "vs": Quantity("vs_m_s", "vs|(?:shear|s)(?:wave)?(?:velocity|vel|speed)|velocity", VELOCITY),
    "weight": Quantity(
        "unit_weight_kn_m3",
        f"{_TOTAL}(?:unit|unt|specific)?(?:weight|wt)|uw|gamma|\u03b3",
        {"": DENSITY["knm3"], **DENSITY},
    ),
    "density": Quantity("density_kg_m3", f"{_TOTAL}dens(?:ity)?|rho|\u03c1", {"": 1.0, **DENSITY}),
    "damping": Quantity(
        "damping",
        "(?:smallstrain|min(?:imum)?|ss|soil)?damp(?:ing)?(?:ratio)?|dmin|xi|\u03be",
        RATIO,
    ),
    "plasticity": Quantity("plasticity_index", "plas(?:ticity)?(?:index)?|pi|ip", NUMBER),
    "ocr": Quantity("ocr", "ocr|overconsolidation(?:ratio)?", NUMBER),
    "stress": Quantity("mean_stress_kpa", f"{_MEAN_STRESS}|stressmean|(?:sigma|\u03c3)m", STRESS),
    "reference": Quantity(
        "reference_strain", "ref(?:erence)?strain|(?:gamma|\u03b3)r(?:ef)?", RATIO
    ),
    "beta": Quantity("mkz_beta", "mkzbeta|beta", {"": 1.0}),
    "exponent": Quantity("mkz_s", "mkzs|s", {"": 1.0}),
    "water_table": Quantity("water_table_m", "(?:ground)?watertable(?:depth)?|gwt", LENGTH),
    "top": Quantity("top_m", "(?:depth(?:to|of|at)?)?top(?:depth)?|(?:depth)?from", LENGTH),
    "bottom": Quantity("", "(?:depth(?:to|of|at)?)?(?:bottom|base)(?:depth)?|(?:depth)?to", LENGTH),
    "depth": Quantity("", "depth|z", LENGTH),
    "model": Quantity("curves", "curves?|(?:soil)?model", None),
    "soil": Quantity("soil", "soil(?:type|name)?|material(?:type|name)?", None),
    "profile": Quantity("", "(?:profile|site|borehole|station)(?:name|id)?", None),
    "strain": STRAIN._replace(heading=""),
    # Columns that describe a layer, and have no part in the response to shear waves.
    "label": Quantity(
        "",
        "layer(?:no|number|name|id)?|no|id|name|index|unnamed0|(?:soil)?description|notes?"
        "|remarks?|comments?|uscs|lithology|geology|poissons?(?:ratio)?|nu",
        None,
    ),
    "vp": Quantity("", "vp|pwavevelocity", VELOCITY),
    "middle": Quantity("", "mid(?:dle)?depth", LENGTH),
}
_NEEDED = "thickness_m, vs_m_s and unit_weight_kn_m3"
_ENDLESS = ("inf", "infinity", "infinite", "halfspace", "bedrock", "rock")
_RIGID = dict.fromkeys(("rigid", "inf", "infinity"), math.inf)

Row = Mapping[str, float]  # a row's numbers in SI, without those that it leaves empty


def _thicknesses(table: SoilTable) -> list[float]:
    """Return each row's thickness (m), from depths if need be. It is 0 for a half-space."""
    words = dict.fromkeys(_ENDLESS, math.nan)
    if "thickness" in table or not any(key in table for key in ("top", "bottom", "depth")):
        table.require("thickness")
        values = table.numbers("thickness", dict.fromkeys(_ENDLESS, 0.0))
    elif "bottom" in table:
        bottoms = table.numbers("bottom", words)
        values = [below - above for above, below in pairwise([0.0, *bottoms])]
        for row, (top, above) in enumerate(
            zip(table.numbers("top"), [0.0, *bottoms], strict=False)
        ):
            if abs(top - above) > 0.01:
                raise SimgmError(
                    f"{table.path}, layer {row + 1}: its top is at {top:g} m, but what lies above "
                    f"it ends at {above:g} m."
                )
    else:
        tops = table.numbers("top" if "top" in table else "depth")
        if tops[0] != 0:
            raise SimgmError(
                f"{table.path}: the depths do not start at 0, so they cannot be the layers' tops. "
                "Give a column thickness_m."
            )
        values = [*(below - above for above, below in pairwise(tops)), 0.0]
    return [*values[:-1], 0.0 if math.isnan(values[-1]) else values[-1]]


def _densities(table: SoilTable) -> list[float]:
    if "density" not in table:
        table.require("weight")
    densities = table.numbers("density")
    # With no unit stated, only g/cm3 gives numbers this small.
    if "density" in table and not table.column("density").unit:
        densities = [value * GRAM_PER_CM3 if value < 5 else value for value in densities]
    pairs = list(zip(table.numbers("weight"), densities, strict=True))
    if any(abs(from_weight - given) > 0.03 * abs(given) for from_weight, given in pairs):
        raise SimgmError(f"{table.path}: the unit weights and the densities disagree. Keep one.")
    return [given if math.isnan(from_weight) else from_weight for from_weight, given in pairs]


def _rows(table: SoilTable) -> list[Row]:
    columns = {
        "thickness": _thicknesses(table),
        "vs": table.numbers("vs", _RIGID),
        "density": _densities(table),
        "plasticity": table.numbers("plasticity", {"np": 0.0}),  # nonplastic
    }
    for key in ("damping", "ocr", "stress", "reference", "beta", "exponent"):
        columns[key] = table.numbers(key)
    check_damping_scale(table, columns["damping"], MAX_SMALL_STRAIN_DAMPING)
    return [
        {key: values[row] for key, values in columns.items() if not math.isnan(values[row])}
        for row in range(len(table))
    ]


def _require(row: Row, keys: tuple[str, ...], where: str) -> None:
    for key in keys:
        if key not in row:
            heading = _QUANTITIES["weight" if key == "density" else key].heading
            raise SimgmError(f"{where}: {heading} is missing.")


def _curves(row: Row, model: str, soil: str, tables: Mapping[str, Tabulated], where: str) -> Curves:
    """Return a layer's curves. `model` must name some, while `soil` may only describe the layer."""
    by_name = {squeezed(name): curves for name, curves in tables.items()}
    name = squeezed(model or soil)
    has_parameters = bool(row.keys() & {"plasticity", "reference"})
    if name in by_name or ("" in by_name and not model and name != "linear"):
        return by_name[name if name in by_name else ""]
    if name in ("linear", "elastic"):
        _require(row, ("damping",), f"{where}, which is linear")
        return Linear()
    if name == "mkz" or (not model and row.keys() & {"beta", "exponent"}):
        _require(row, ("reference", "beta", "exponent", "damping"), f"{where}, which is MKZ")
        return MKZ(row["reference"], row["beta"], row["exponent"])
    if name not in ("darendeli", "darendeli2001") and (model or (tables and not has_parameters)):
        known = short_list(["darendeli", "linear", "mkz", *filter(None, tables)], 12)
        problem = f"there are no curves named {short_list([model or soil])}"
        raise SimgmError(
            f"{where}: {problem if name else 'no column `soil` names its curves'}. Choose from "
            f"{known}, or add them to a table of `curves`."
        )
    return Darendeli(row.get("plasticity", 0.0), row.get("ocr", 1.0), row.get("reference"))


def _half_space(row: Row, name: str) -> HalfSpace:
    if row["thickness"] != 0:
        raise SimgmError(
            f"{name}: there is no half-space. Add a last row of thickness 0, with the velocity and "
            "unit weight of the rock below the layers."
        )
    if row.get("vs") == math.inf:
        return RIGID
    _require(row, ("vs", "density"), f"{name}, half-space")
    return HalfSpace(row["vs"], row["density"], row.get("damping", HALF_SPACE_DAMPING))


def _check_columns(table: SoilTable, is_strict: bool) -> None:
    if "strain" in table:
        raise SimgmError(
            f"{table.path}: the column '{table.column('strain').heading}' belongs in a table of "
            "curves. Give the profile one row for each layer, and the curves as `curves`."
        )
    if len(names := dict.fromkeys(filter(None, table.texts("profile")))) > 1:
        raise SimgmError(
            f"{table.path}: this holds several profiles, {short_list(names)}. Give one at a time."
        )
    table.refuse_misspelt(is_strict)
    table.require("vs")
    depths = () if "thickness" in table else ("top", "bottom", "depth")
    table.refuse_mixed_units(("thickness", "vs", "weight", "stress", "water_table", *depths))


def _water_table(table: SoilTable) -> float | None:
    depths = {depth for depth in table.numbers("water_table") if not math.isnan(depth)}
    if len(depths) > 1:
        raise SimgmError(f"{table.path}: the water table has one depth, not {len(depths)}.")
    return next(iter(depths), None)


def read_layer_table(
    text: InputText, tables: Mapping[str, Tabulated], is_strict: bool
) -> tuple[Profile, bool]:
    """Return the profile in a table, and whether its velocities were read as m/s.

    `tables` has the user's curves by name. An unknown column is refused if `is_strict`, and
    otherwise named in a warning.
    """
    table = SoilTable(text, _QUANTITIES, _NEEDED, MAX_LAYERS + 1)
    name = str(table.path)
    check_layer_count(max(len(table) - 1, 1), name)
    _check_columns(table, is_strict)
    *rows, last = _rows(table)
    if zero := [n for n, row in enumerate(rows, 1) if row.get("thickness") == 0]:
        raise SimgmError(
            f"{name}, layer {zero[0]}: the thickness is 0, which marks the half-space. Only the "
            "last row may have it; list the layers from the surface down."
        )
    half_space, layers = _half_space(last, name), []
    soils = table.texts("soil" if "soil" in table or not tables else "label")
    for index, (row, model) in enumerate(zip(rows, table.texts("model"), strict=False)):
        where = f"{name}, layer {index + 1}"
        _require(row, ("thickness", "vs", "density"), where)
        curves = _curves(row, model, soils[index], tables, where)
        sizes = (row["thickness"], row["vs"], row["density"])
        layers.append(Layer(*sizes, row.get("damping"), curves, row.get("stress")))
    table.warn_of_unknown()
    only_named = [
        soil
        for soil, row, layer in zip(soils, rows, layers, strict=False)
        if soil and isinstance(layer.curves, Darendeli) and not {"plasticity", "reference"} & {*row}
    ]
    if only_named and "model" not in table:
        warn(
            [
                f"{name}: the soils {short_list(dict.fromkeys(only_named))} have neither `curves` "
                "nor a plasticity_index, so they get Darendeli's curves for a plasticity of 0."
            ]
        )
    profile = Profile(tuple(layers), half_space, _water_table(table), name)
    return profile, table.column("vs").size == 1
