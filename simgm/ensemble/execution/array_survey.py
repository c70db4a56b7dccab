"""What can be said of a scenario's arrays only once all their sites have been seen."""

import copy
import math
from dataclasses import dataclass, field

import numpy as np

from simgm.core.errors import SimgmError
from simgm.ensemble.motion.stages.length import check_set_length
from simgm.ensemble.scenario.cases import Case
from simgm.ensemble.scenario.checked import CheckedScenario

_SOFTEST_ROCK_VS30 = 360.0  # m/s
_DIRECTIONS = np.exp(1j * np.pi * np.arange(32) / 32)  # in which an array's width is taken

_ALONE = (
    "[array] finds no two cases that differ only in their site, so each records an earthquake of "
    "its own. List the sites under [cases], or sweep keys of [site]."
)
_MATCHED = (
    "Matching changes each site's motion separately, which lowers the coherency between sites. "
    "unmatched_correlation says how much of each record is kept, and simgm.coherency (or simgm "
    "plot --kind coherency) what is left."
)


@dataclass
class _Seen:
    has_bands: bool
    sites: int = 0
    lows: np.ndarray = field(default_factory=lambda: np.full(_DIRECTIONS.size, math.inf))
    highs: np.ndarray = field(default_factory=lambda: np.full(_DIRECTIONS.size, -math.inf))


class ArraySurvey:
    def __init__(self, checked: CheckedScenario) -> None:
        self._checked = checked
        self._seen: dict[int, _Seen] = {}
        self._first_starts: dict[int, int] = {}
        self._is_matched = self._has_soil = False

    def add(self, case: Case) -> None:
        if not (member := case.array):
            return
        seen = self._seen.setdefault(member.earthquake, _Seen(case.envelope.has_bands))
        if seen.has_bands != case.envelope.has_bands:
            raise SimgmError(
                "The sites of an [array] need envelopes that all have bands, or none has. Set one "
                "envelope.model for them."
            )
        geometry = case.setting.geometry
        along = (complex(geometry.site_x, geometry.site_y) * _DIRECTIONS).real
        seen.lows, seen.highs = np.minimum(seen.lows, along), np.maximum(seen.highs, along)
        seen.sites += 1
        if isinstance(case.synthesis.length_s, float):
            first = self._first_starts.get(member.earthquake, member.start)
            self._first_starts[member.earthquake] = min(first, member.start)
        self._is_matched |= case.synthesis.match == "each"
        self._has_soil |= case.setting.site.vs30 < _SOFTEST_ROCK_VS30

    def settled(self) -> CheckedScenario:
        """The scenario in which each site has only its part of any set length."""
        recipe = self._checked.recipe
        if not (recipe.builder.arrays and self._first_starts):
            return self._checked
        settled, builder = copy.copy(self._checked), copy.copy(recipe.builder)
        builder.arrays = recipe.builder.arrays.starting_at(self._first_starts)
        settled.recipe = recipe._replace(builder=builder)
        for case in settled.cases():
            try:
                check_set_length(case)
            except SimgmError as error:
                late = (case.array.late if case.array else 0) * case.synthesis.dt_s
                words = f"The waves come {late:.4g} s later than at the array's first site, and "
                blamed = SimgmError(f"{words}what they leave of {error}")
                raise settled.blame(case.index, blamed) from None
        return settled

    def cautions(self) -> list[str]:
        if not (arrays := self._checked.recipe.builder.arrays):
            return []
        table, seen = arrays.table, self._seen.values()
        found = [
            f"array.{key} has no effect with array.coherency = '{table.coherency}'."
            for key in sorted(table.idle_keys() & table.model_fields_set)
        ]
        if self._checked.case_count > 1 and all(each.sites == 1 for each in seen):
            found.append(_ALONE)
        model, width = table.model("h1"), max((each.highs - each.lows).max() for each in seen)
        if model and round(width) > model.reach:
            found.append(
                f"{table.coherency} was fitted to separations of up to {model.reach:g} m, and the "
                f"array is {width:,.0f} m wide. Choose another array.coherency."
            )
        if self._has_soil and "ground" not in table.idle_keys() | table.model_fields_set:
            found.append(
                f"{table.coherency} is taken for hard rock, though some sites have a Vs30 under "
                f"{_SOFTEST_ROCK_VS30:g} m/s. Set array.ground to 'soil' or 'rock'."
            )
        if self._is_matched and model:
            found.append(_MATCHED)
        return found
