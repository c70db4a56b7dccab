"""What differs between cases: every combination of `[cases]`, `[sample]` and `[sweep]`.

As in a factorial design, each source of variation is a factor: all the rows of [cases], all the
draws of [sample], or one key of [sweep]. A case takes one row from each factor.
"""

import math
from collections.abc import Container, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from simgm.core.errors import SimgmError, suggest
from simgm.core.files import user_path
from simgm.io.tables.input_text import read_input_text
from simgm.records.case import LABEL, CaseRow
from simgm.scenario.case_file import read_cases
from simgm.scenario.keys import flatten, varying_key
from simgm.scenario.sampling import MAX_CASES

# Our choice: with more varied keys, a message gives only the case's number, to stay readable.
_MAX_KEYS_SHOWN = 4
_FILE_KEYS = ("file", "sheet", "columns", "ignore")


class Factor(NamedTuple):
    """Keys that change together, each with a list of values of the same length."""

    origin: str  # for messages: the table's name, or the path of its file
    columns: dict[str, list[Any]]
    lines: Sequence[int] = ()  # of the rows in the file `origin`

    @property
    def size(self) -> int:
        return len(next(iter(self.columns.values())))


def _columns(table: dict[str, Any], name: str) -> dict[str, list[Any]]:
    """Return the lists of values in the scenario table `name`, under their full dotted keys."""
    columns = {}
    for typed, values in flatten(table).items():
        key = LABEL if (name, typed) == ("cases", LABEL) else varying_key(typed, name)
        if key in columns:
            raise SimgmError(f"{name}: {key} is given twice.")
        if not isinstance(values, list) or not values:
            raise SimgmError(f"{name}: {key} needs a list of one or more values.")
        if any(isinstance(value, list | dict) for value in values):
            raise SimgmError(f"{name}: {key} needs a flat list of single values.")
        columns[key] = [v if v is None else str(v) for v in values] if key == LABEL else values
    return columns


def sweep_factors(table: dict[str, Any]) -> list[Factor]:
    """Return one factor for each key of `[sweep]`."""
    return [Factor("sweep", {key: values}) for key, values in _columns(table, "sweep").items()]


def read_cases_factor(tables: dict[str, Any], folder: Path) -> Factor:
    """Return the factor of a scenario's `[cases]`, from its file in `folder` or from its lists."""
    table = tables["cases"]
    if table.keys() & {"file", "columns", "ignore"}:
        for key in sorted(table.keys() - _FILE_KEYS):
            raise SimgmError(
                f"cases.{key} is no key of a file of cases. {suggest(key, _FILE_KEYS)}"
            )
        if not isinstance(table.get("file"), str):
            raise SimgmError("cases.file must be the name of the file that holds the cases.")
        path = folder / user_path(table["file"])
        factor = Factor(str(path), *read_cases(read_input_text(path, table.get("sheet")), tables))
    else:
        factor = Factor("cases", _columns(table, "cases"))
    if not set(factor.columns) - {LABEL}:
        hint = " Give the columns' keys in cases.columns." * ("file" in table)
        raise SimgmError(f"{factor.origin}: there is no column named by a scenario key.{hint}")
    if len({len(values) for values in factor.columns.values()}) > 1:
        raise SimgmError("cases: every column needs the same number of values.")
    return factor


class CaseTable:
    """The cases in order, the last factor changing fastest. Rows are computed on demand."""

    def __init__(self, factors: list[Factor]) -> None:
        self.factors = factors
        self.count = math.prod(factor.size for factor in factors)
        self.columns: dict[str, list[Any]] = {}
        for factor in factors:
            if both := self.columns.keys() & factor.columns.keys():
                raise SimgmError(
                    f"{min(both)} is varied twice, the second time in {factor.origin}."
                )
            self.columns |= factor.columns
        if self.count > MAX_CASES:
            raise SimgmError(
                f"The scenario has {self.count:,} cases; the limit is {MAX_CASES:,}. "
                "Split it, or draw cases with [sample] instead of sweeping every combination."
            )
        # A factor's stride is the number of cases that pass before it moves to its next row.
        strides = [math.prod(f.size for f in factors[i + 1 :]) for i in range(len(factors))]
        self._strided_factors = [
            (f, stride, f.size) for f, stride in zip(factors, strides, strict=True)
        ]

    def row(self, index: int) -> CaseRow:
        """Return the values of the varied keys in the case `index`."""
        return {
            key: values[index // stride % size]
            for factor, stride, size in self._strided_factors
            for key, values in factor.columns.items()
        }

    def rows(self, indices: range) -> Iterator[CaseRow]:
        return map(self.row, indices)

    def message_prefix(self, index: int) -> str:
        """Return the words that name the case `index` in a message: its line, or its values."""
        if not self.factors:
            return ""
        for factor, stride, size in self._strided_factors:
            if factor.lines:
                return f"{factor.origin}, line {factor.lines[index // stride % size]}: "
        if len(self.columns) > _MAX_KEYS_SHOWN:
            return f"Case {index}: "
        values = (f"{key} = {value!r:.40}" for key, value in self.row(index).items())
        return f"Case {index} ({', '.join(values)}): "

    def warnings(self, soil_keys: Container[str]) -> list[str]:
        """Return a warning for each column with empty cells.

        Sites differ in which keys of [site_response] they need. Those keys are warned of only if
        they are among the `soil_keys` that the scenario's own table sets.
        """
        return [
            f"{key} is empty for some cases, which take the scenario's own value or the default."
            for key, values in self.columns.items()
            if key != LABEL and None in values
            if not key.startswith("site_response.") or key.partition(".")[2] in soil_keys
        ]
