"""A result's records, judged afresh by the criteria of its scenario."""

import json
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import xarray as xr

from simgm.core.arrays import Array
from simgm.core.errors import SimgmError
from simgm.ensemble.motion.aims.suite_brief import brief_of, judged_motion, stationary_parts
from simgm.ensemble.recorded_scenario import RecordedScenario
from simgm.ensemble.scenario import checked_scenario
from simgm.ensemble.scenario.cases import Case
from simgm.ensemble.scenario.checked import CheckedScenario
from simgm.ensemble.scenario.checks.matching_keys import check_suite, has_target
from simgm.ensemble.store.case_records import CaseRecords
from simgm.ensemble.store.subsets import require_labels, usual_shape
from simgm.suites.verdict import Ratios, Verdict, ratios_of


class Assessment(NamedTuple):
    case: Case
    result: xr.Dataset  # of this case
    records: list[Array]  # each (component, time), m/s2
    verdict: Verdict
    # Recordings after their scale factors alone, and the ratios of each part as they were recorded.
    originals: list[Array]
    before: list[Ratios]

    @property
    def has_verdict(self) -> bool:
        return self.case.suite is not None

    @property
    def is_matched(self) -> bool:
        """Whether `originals` differ from `records`."""
        return bool(self.originals) and self.result.attrs["method"] == "match"


def _scenario(dataset: xr.Dataset) -> CheckedScenario:
    if "method" in dataset.attrs:
        return RecordedScenario(json.loads(dataset.attrs["scenario"])).checked
    return checked_scenario(dataset)


def _records(one: xr.Dataset, name: str) -> list[Array]:
    reader = CaseRecords(one.assign(acceleration=one[name]))
    found = [reader.read(place) for place in range(one.sizes["realization"])]
    if any(len(rows) < one.sizes["component"] for rows in found):
        raise SimgmError("Some of these records are NaN. Select records with sel, not with where.")
    return [np.array(list(rows.values())) for rows in found]


def _as_selected(case: Case, one: xr.Dataset) -> Case:
    """`case` with the components and the step that a selection has left."""
    components = one["component"].values.tolist()
    if lacking := {"h1", "h2"} & set(case.synthesis.components) - set(components):
        raise SimgmError(f"A suite is judged with its horizontals, and this lacks {min(lacking)}.")
    kept = {"components": components, "dt_s": CaseRecords(one).dt}
    return replace(case, synthesis=case.synthesis.model_copy(update=kept))


def _duration_factors(case: Case, one: xr.Dataset) -> Array:
    if case.synthesis.variability == "none":
        return np.ones(one.sizes["realization"])
    if "duration_factor" not in one:
        raise SimgmError("The stationary part is judged, so keep the result's `duration_factor`.")
    return one["duration_factor"].values


def _assess(case: Case, one: xr.Dataset) -> Assessment:
    method, case = one.attrs.get("method"), _as_selected(case, one)
    check_suite(case, method)
    motion, records = judged_motion(case), _records(one, "acceleration")
    brief = brief_of(motion, method)
    is_asked = brief.criteria.limits.least_stationary_s and not method
    stationary = stationary_parts(motion, _duration_factors(case, one)) if is_asked else []
    verdict = Verdict(records, brief, one["realization"].values.tolist(), stationary)
    if not {"original_acceleration", "scale_factor"} <= set(one.variables):
        return Assessment(case, one, records, verdict, [], [])
    recorded, factors = _records(one, "original_acceleration"), one["scale_factor"].values
    scaled = [record * factor[:, None] for record, factor in zip(recorded, factors, strict=True)]
    before = [ratios_of(recorded, brief, part) for part in brief.parts]
    return Assessment(case, one, records, verdict, scaled, before)


def assessments(dataset: xr.Dataset) -> Iterator[Assessment]:
    """Of each case that has a target response spectrum. There is at least one."""
    dataset = usual_shape(dataset)
    if "acceleration" not in dataset:
        raise SimgmError(
            "This result holds no records to judge. Keep its `acceleration`, or run it with "
            "output.time_series = true."
        )
    require_labels(dataset, "case", "realization", "component")
    checked, labels = _scenario(dataset), dataset["case"].values.tolist()
    if not set(labels) <= set(range(checked.case_count)):
        raise SimgmError("These cases are not those of the result's scenario.")
    cases = [next(checked.cases(range(label, label + 1))) for label in labels]
    if not any(map(has_target, cases)):
        raise SimgmError("This result has no target response spectrum to be judged by.")
    for place, case in enumerate(cases):
        if has_target(case):
            yield _assess(case, dataset.isel(case=place))
