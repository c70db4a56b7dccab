"""Which cases record the same earthquake, and when each one's motion starts."""

import copy
import hashlib
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, Self

from simgm.core.schema import parse
from simgm.ensemble.scenario.array.table import ArrayTable
from simgm.ensemble.scenario.case_table import CaseTable, Factor, Row
from simgm.ensemble.scenario.keys import LABEL, flatten
from simgm.ensemble.scenario.options import Synthesis
from simgm.ensemble.scenario.own_models import own_name
from simgm.envelopes.base import Envelope
from simgm.seismology.setting import Setting

_NEVER_THE_SITES = ("earthquake.", "synthesis.dt_s", "synthesis.length_s")


def number_for(values: Iterable[Any]) -> int:
    """A number that stands for these values on any machine. A float holds it exactly."""
    text = repr([float(value) if type(value) is int else value for value in values])
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:6], "big")


class Member(NamedTuple):
    """A case's part in its array. Times count from the start of the rupture."""

    table: ArrayTable
    earthquake: int  # the same at all the array's sites
    arrival: float  # of the S waves, s
    start: int  # of the envelope, in time steps
    late: int  # the steps of a set length that pass before this site's own record starts


def _parting_keys(factor: Factor) -> list[str]:
    """Those that make another array. Beside a site's own keys, a spectrum's are the site's too."""
    keys = [key for key in factor.columns if key != LABEL]
    if any(key.startswith("site.") for key in keys):
        return [key for key in keys if key.startswith(_NEVER_THE_SITES)]
    return keys


class Arrays:
    """Sorts cases into arrays."""

    def __init__(self, tables: Mapping[str, Any], case_table: CaseTable) -> None:
        self.table = parse(ArrayTable, tables["array"], "array")
        self._first_starts: dict[int, int] = {}
        given = flatten(tables)
        keys = sorted(key for factor in case_table.factors for key in _parting_keys(factor))
        self._defaults = {key: given.get(key) for key in keys}

    def starting_at(self, first_starts: dict[int, int]) -> Self:
        """A copy that knows the earliest start of each earthquake's records of a set length."""
        informed = copy.copy(self)
        informed._first_starts = first_starts
        return informed

    def _earthquake(self, row: Row) -> int:
        values = (own if row[key] is None else row[key] for key, own in self._defaults.items())
        return number_for(
            v if isinstance(v, str | float | int | None) else own_name(v) for v in values
        )

    def place(
        self, row: Row, setting: Setting, envelope: Envelope, synthesis: Synthesis
    ) -> tuple[Member, Synthesis]:
        """Also `synthesis`, with what is left of a set length when the waves reach the site."""
        earthquake, arrival = self._earthquake(row), self.table.travel_time(setting.geometry)
        lead = envelope.for_components(setting, ["h1"]).main_onset if envelope.has_bands else 0.0
        start = round((arrival - lead) / synthesis.dt_s)
        late = start - self._first_starts.get(earthquake, start)
        if late and isinstance(synthesis.length_s, float):
            left = synthesis.length_s - late * synthesis.dt_s
            synthesis = synthesis.model_copy(update={"length_s": max(left, synthesis.dt_s)})
        return Member(self.table, earthquake, arrival, start, late), synthesis
