"""A scenario with its tables checked and its files read, ready to give cases."""

import copy
import secrets
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from simgm.compliance.defaults import with_default_realizations
from simgm.core.errors import SimgmError, suggest
from simgm.core.schema import parse
from simgm.features import FEATURE_TABLES, STAGES
from simgm.multisite.precheck import too_late_error
from simgm.records.case import Case
from simgm.records.length import check_set_length
from simgm.records.options import MAX_RECORDS, Measures, Output, Run, Rvt
from simgm.scenario.builder import CaseBuilder
from simgm.scenario.case_table import CaseTable, Factor, read_cases_factor, sweep_factors
from simgm.scenario.keys import CASE_TABLES, SHARED_TABLES, spellings
from simgm.scenario.sampling import Sample
from simgm.scenario.stand_ins import refuse_reading_stand_ins

STORED_FILES = "stored_files"  # the content of files that the tables name, in a stored scenario

_TABLES = (*CASE_TABLES, *SHARED_TABLES, *FEATURE_TABLES, "cases", "sample", "sweep", STORED_FILES)


class RunSettings(NamedTuple):
    """All that a worker needs beside its cases' rows."""

    builder: CaseBuilder
    seed: int
    realizations: int
    measures: Measures
    rvt: Rvt
    output: Output


def _check_top_level(tables: dict[str, Any]) -> None:
    """Refuse unknown top-level keys, and keys that are on the wrong side of a table's heading."""
    for key, value in tables.items():
        if key in _TABLES and not isinstance(value, dict):
            raise SimgmError(f"'{key}' must be a table, [{key}], not {value!r:.60}.")
        if key in _TABLES:
            for stray in Run.model_fields.keys() & value.keys():
                raise SimgmError(f"{key}.{stray}: '{stray}' belongs above the first table.")
        elif key not in Run.model_fields:
            if key in spellings():
                table, _, name = spellings()[key].partition(".")
                raise SimgmError(f"Unknown key '{key}'. Put {name} in the table [{table}].")
            raise SimgmError(f"Unknown key '{key}'. {suggest(key, [*Run.model_fields, *_TABLES])}")


class CheckedScenario:
    """A scenario whose shared tables and first case are valid. `cases` builds the other cases.

    `given` holds the tables as the user gave them, `folder` is where their files are found, and
    `origin` names the scenario's file at the start of messages. A scenario without a seed uses 0
    until `seeded` gives it one. A scenario `for_recordings` makes no records, so it needs an
    earthquake only if its target does.
    """

    def __init__(
        self, tables: dict[str, Any], folder: Path, origin: str, for_recordings: bool = False
    ) -> None:
        self._for_recordings = for_recordings
        self.given, self.origin, self.folder = tables, origin, folder
        try:
            _check_top_level(tables)
            run = {key: tables[key] for key in Run.model_fields if key in tables}
            self.run = parse(Run, with_default_realizations(run, tables.get("suite")), "")
            self.shared: dict[str, Any] = {
                name: parse(section, tables.get(name, {}), name)
                for name, section in SHARED_TABLES.items()
            }
            self.cases_factor = read_cases_factor(tables, folder) if tables.get("cases") else None
            self._sample = Sample(tables["sample"]) if tables.get("sample") else None
            self._sweeps = sweep_factors(tables.get("sweep", {}))
            self._stored_files = copy.deepcopy(tables.get(STORED_FILES, {}))
            self._expand(self.run.seed or 0)
        except SimgmError as error:
            raise SimgmError(f"{origin}{error}") from None
        next(self.cases(range(1)))  # so that mistakes common to all cases show at once

    def _expand(self, seed: int) -> None:
        """Set `case_table` and `settings`, which depend on the seed through [sample]."""
        factors = [self.cases_factor] if self.cases_factor else []
        if self._sample:
            factors.append(Factor("sample", self._sample.draw(seed)))
        self.case_table = CaseTable(factors + self._sweeps)
        if self.record_count > MAX_RECORDS:
            raise SimgmError(
                f"The scenario asks for {self.record_count:,} records; the limit is "
                f"{MAX_RECORDS:,}. Lower realizations, or split the cases over several runs."
            )
        if any(
            key.startswith("site_response.") and any(value is not None for value in values)
            for key, values in self.case_table.columns.items()
        ):  # the cases may give all of this table's keys
            self.given = {**self.given, "site_response": self.given.get("site_response", {})}
        tables = {name: self.given.get(name, {}) for name in CASE_TABLES}
        tables |= {name: self.given[name] for name in FEATURE_TABLES if name in self.given}
        builder = CaseBuilder(tables, self.case_table, self.folder, self._stored_files, seed)
        self.settings = RunSettings(builder, seed, self.run.realizations, **self.shared)

    def seeded(self, seed: int | None = None) -> "CheckedScenario":
        """Return this scenario if it has a seed, or else a copy with `seed` or a random one."""
        if self.run.seed is not None:
            return self
        checked = copy.copy(self)
        checked._expand(secrets.randbelow(2**31) if seed is None else seed)
        return checked

    def with_array_starts(self, first_starts: dict[int, int]) -> "CheckedScenario":
        """Return a copy in which each array's records of a set length start at a common time.

        `first_starts` holds the earliest start in each array, from `ArrayPrecheck`. A site that the
        waves reach later has less of the length left, and is refused if that is too little.
        """
        if not first_starts:
            return self
        checked, builder = copy.copy(self), copy.copy(self.settings.builder)
        builder.arrays = builder.arrays.starting_at(first_starts)
        checked.settings = self.settings._replace(builder=builder)
        for case in checked.cases():
            try:
                check_set_length(case, STAGES)
            except SimgmError as error:
                raise checked.error_in_case(case.index, too_late_error(case, error)) from None
        return checked

    def with_tables(self, **tables: Any) -> "CheckedScenario":
        """Return a copy in which these top-level keys are replaced, and these tables merged in."""
        given: dict[str, Any] = self.given | {"seed": self.settings.seed}
        for name, value in tables.items():
            given[name] = given.get(name, {}) | value if isinstance(value, dict) else value
        return CheckedScenario(given, self.folder, self.origin, self._for_recordings)

    def read_from_files(self) -> dict[str, Any]:
        """Return the scenario tables that hold the content of the files read so far."""
        read: dict[str, Any] = {STORED_FILES: self._stored_files}
        if self.cases_factor:
            read["cases"] = self.cases_factor.columns
        return read

    @property
    def case_count(self) -> int:
        return self.case_table.count

    @property
    def record_count(self) -> int:
        return self.case_table.count * self.run.realizations

    def error_in_case(self, index: int, error: SimgmError) -> SimgmError:
        """Return `error` with the scenario's file and the case `index` named before its message."""
        return SimgmError(f"{self.origin}{self.case_table.message_prefix(index)}{error}")

    def cases(self, indices: range | None = None) -> Iterator[Case]:
        """Build and yield the cases at `indices`, or all of them."""
        for index in range(self.case_count) if indices is None else indices:
            try:
                case = self.settings.builder.build(index, self.case_table.row(index))
                refuse_reading_stand_ins(case, self.settings.rvt, self._for_recordings)
            except SimgmError as error:
                raise self.error_in_case(index, error) from None
            yield case
