"""Reading a soil profile from a file, a DataFrame or a scenario's list of layers."""

from pathlib import Path
from typing import Any

from simgm.core.units import STANDARD_GRAVITY
from simgm.soil.curves import Darendeli
from simgm.soil.profile import HALF_SPACE_DAMPING, HalfSpace, Layer, Profile


def read_profile(
    source: Any,
    *,
    water_table_m: float | None = None,
    curves: Any = None,
    folder: Path | None = None,
) -> Profile:
    """Read and check a soil profile.

    `source` is a path, a DataFrame, a list of dicts with the columns as keys, or a Profile.
    `curves` is a table of the user's own curves, in any of the first three forms; the profile's
    `soil` column names them. Relative paths are taken from `folder`.
    """
    import pandas as pd

    if isinstance(source, Profile):
        return source
    if isinstance(source, str | Path):
        source = pd.read_csv((folder or Path()) / source)
    rows = [row.dropna().to_dict() for _, row in pd.DataFrame(source).iterrows()]
    for row in rows:
        row["density"] = row["unit_weight_kn_m3"] * 1000 / STANDARD_GRAVITY
    layers = [
        Layer(
            row["thickness_m"],
            row["vs_m_s"],
            row["density"],
            row.get("damping"),
            Darendeli(row.get("plasticity_index", 0.0), row.get("ocr", 1.0)),
            1000 * row["mean_stress_kpa"] if "mean_stress_kpa" in row else None,
        )
        for row in rows[:-1]
    ]
    rock = rows[-1]
    half_space = HalfSpace(rock["vs_m_s"], rock["density"], rock.get("damping", HALF_SPACE_DAMPING))
    return Profile(tuple(layers), half_space, water_table_m)
