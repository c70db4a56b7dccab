"""Reading a soil profile from a file, a DataFrame or a scenario's list of layers."""

import math
import re
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import Any

from simgm.core.errors import SimgmError, warn
from simgm.io.read_log import log_file_read, printable
from simgm.io.tables.input_text import InputText, Sheet, read_input_text
from simgm.soil.curve_tables import read_curves
from simgm.soil.curves import Darendeli, Tabulated
from simgm.soil.layer_tables import read_layer_table
from simgm.soil.plausibility import check_profile, profile_warnings
from simgm.soil.profile import Profile
from simgm.soil.program_files import is_deepsoil, read_deepsoil, read_strata
from simgm.soil.table_columns import table_text

_SHAKE_OPTION = re.compile(r"^\s*option\s+\d+\s*-", re.IGNORECASE | re.MULTILINE)


def describe_profile(profile: Profile) -> str:
    """Return the facts by which a user can tell that a profile was read as it was meant."""
    count, rock = len(profile.layers), profile.half_space
    base = "a rigid base" if rock.is_rigid else f"a half-space of {rock.vs:.4g} m/s"
    curves = [layer.curves for layer in profile.layers]
    kinds = dict.fromkeys("tabulated" if isinstance(c, Tabulated) else c.name for c in curves)
    facts = [
        f"{count} layer{'s' * (count > 1)}, {profile.depth:.4g} m deep, on {base}",
        f"Vs30 {profile.vs30:.0f} m/s",
        f"site period {profile.site_period:.3g} s",
        f"{' and '.join(kinds)} curves",
    ]
    if any(isinstance(la.curves, Darendeli) and la.mean_stress is None for la in profile.layers):
        water = profile.water_table
        facts.append("no water table" if water is None else f"water table at {water:.4g} m")
    return "; ".join(facts)


def _program_profile(text: InputText) -> tuple[Profile, str] | None:
    """Return the profile in another program's file and the program's name, or None for a table."""
    name = printable(text.path)
    if is_deepsoil(text.text):
        return read_deepsoil(text.text, name), "DEEPSOIL"
    if text.text.lstrip().startswith("{"):
        return read_strata(text.text, name), "Strata"
    if _SHAKE_OPTION.search(text.text):
        raise SimgmError(
            f"{name}: this is an input file of SHAKE, which is not read. Give its layers as a "
            "table of thickness_ft, vs_ft_s, unit_weight_kcf and soil, and its curves as another."
        )
    return None


def _has_curves_sheet(text: InputText) -> bool:
    """Return whether `text` is from a workbook that has a sheet named curves."""
    if text.sheet is None:
        return False
    try:
        read_input_text(text.path, "curves")
    except SimgmError:
        return False
    return True


def _with_water_table(profile: Profile, depth: Any) -> Profile:
    depth = profile.water_table if depth is None else depth
    if depth is None:
        return profile
    if isinstance(depth, bool) or not isinstance(depth, Real) or not 0 <= float(depth) < math.inf:
        raise SimgmError(f"water_table_m is a depth of 0 m or more, not {depth!r:.40}.")
    return replace(profile, water_table=float(depth))


def read_profile(
    source: Any,
    *,
    water_table_m: float | None = None,
    curves: Any = None,
    folder: Path | None = None,
    sheet: Sheet = None,
) -> Profile:
    """Read and check a soil profile.

    `source` is a path, a DataFrame, a list of dicts with the columns as keys, or a Profile.
    `curves` is a table of the user's own curves, in any of the first three forms; the profile's
    `soil` column names them. Relative paths are taken from `folder`. `sheet` is the profile's, in
    a workbook.
    """
    if isinstance(source, Profile):
        profile = _with_water_table(source, water_table_m)
        check_profile(profile)
        return profile
    if isinstance(source, str | Path) and str(source).lower().endswith(".strata"):
        raise SimgmError(f"{source}: Strata's binary files are not read. Save it as JSON.")
    text, is_list = table_text(source, "layers", folder, sheet), isinstance(source, list | tuple)
    if found := _program_profile(text):
        (profile, kind), may_be_feet = found, False
        if curves is not None:
            raise SimgmError(f"{profile.name}: a {kind} file has its own curves. Omit `curves`.")
    else:
        tables = {} if curves is None else read_curves(curves, folder)
        (profile, may_be_feet), kind = read_layer_table(text, tables, is_list), text.format_label
        if tables and not any(isinstance(layer.curves, Tabulated) for layer in profile.layers):
            raise SimgmError(f"{profile.name}: no layer names one of `curves` in a column `soil`.")
    if curves is None and _has_curves_sheet(text):
        advice = "To use it, give this workbook as `curves` too."
        warn([f"{profile.name}: the sheet 'curves' is not read. {advice}"])
    profile = _with_water_table(profile, water_table_m)
    check_profile(profile)
    warn(profile_warnings(profile, may_be_feet))
    if not is_list:
        log_file_read(text.path, kind, describe_profile(profile))
    return profile
