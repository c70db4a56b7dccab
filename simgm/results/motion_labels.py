"""Which motion a result with site response holds: the rock outcrop's, the surface's or a depth's.

The answer comes from the attributes and the cases' coordinates, which any selection keeps.
"""

import json
import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from simgm.soil.options import AnalysisOptions

ROCK, SURFACE = "rock outcrop", "soil surface"
SOIL_ATTRIBUTE = "site_response"  # the options, as JSON, in a result of `simgm soil`

_ROCK_PREFIXES = ("rock_", "rvt_rock_", "target_", "compliance_")


class CaseMotion(NamedTuple):
    """One case's site response. The labels hold no user's text, and so are safe in any file."""

    method: str  # "none" for a case on rock
    output: str  # where the records are, such as "soil surface" or "depth 12 m"
    input: str  # what `rock_acceleration` is

    @property
    def has_soil(self) -> bool:
        return self.method != "none"


def case_motion(method: str, depth_m: float, input_depth_m: float | None = None) -> CaseMotion:
    """Return the labels of an analysis. `input_depth_m` is that of a buried record."""
    output = ROCK if method == "none" else f"depth {depth_m:g} m" if depth_m else SURFACE
    source = ROCK if input_depth_m is None else f"buried record at {input_depth_m:g} m"
    return CaseMotion(method, output, source)


@lru_cache(maxsize=1)  # a scenario's text can be long
def _scenario_table(scenario: str) -> dict[str, Any] | None:
    table: dict[str, Any] | None = json.loads(scenario).get("site_response")
    return table


def _by_case(dataset: xr.Dataset, key: str, default: Any) -> list[Any]:
    """Return each case's value of a key of `[site_response]`; `default` where it does not vary."""
    cases = dataset["case"].variable if "case" in dataset.coords else xr.Variable((), 0)
    name = f"site_response_{key}"
    if name not in dataset.coords:
        return [default] * cases.size
    values = np.ravel(dataset[name].variable.set_dims(cases.sizes).values).tolist()
    return [default if v == "" or (isinstance(v, float) and math.isnan(v)) else v for v in values]


def case_motions(dataset: xr.Dataset) -> list[CaseMotion]:
    """Return the labels of each case, or an empty list if the result has no site response."""
    stored = dataset.attrs.get(SOIL_ATTRIBUTE)
    table = json.loads(stored) if stored else _scenario_table(dataset.attrs.get("scenario", "{}"))
    if table is None and not any(str(n).startswith("site_response_") for n in dataset.coords):
        return []
    table = AnalysisOptions().model_dump() | (table or {})
    methods, depths = (_by_case(dataset, key, table[key]) for key in ("method", "depth_m"))
    pairs = zip(methods, depths, strict=True)
    return [case_motion(method, depth, table.get("input_depth_m")) for method, depth in pairs]


def motion_label(dataset: xr.Dataset, variable: str = "acceleration") -> str:
    """Return which motion `variable` describes in these cases, or "" without site response."""
    motions = case_motions(dataset)
    if not motions or variable.startswith(_ROCK_PREFIXES):
        return motions[0].input if motions else ""
    outputs = list(dict.fromkeys(motion.output for motion in motions))
    label = " or ".join(outputs) if len(outputs) <= 3 else "depths that differ by case"
    return f"{label} over {motions[0].input}" if variable.startswith("amplification") else label


def with_motion_labels(dataset: xr.Dataset) -> xr.Dataset:
    """Add the coordinate `motion` along `case`, if the result has site response."""
    labels = [motion.output for motion in case_motions(dataset)]
    return dataset.assign_coords(motion=("case", labels)) if labels else dataset
