"""What an optional feature, such as near-fault motion, adds to a scenario and to its result."""

from collections.abc import Callable, Mapping, Set
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from simgm.core.schema import Section
from simgm.core.variables import VariableTable
from simgm.records.case import Case
from simgm.records.options import Measures, SynthesisKeys
from simgm.records.phases import Stage


class TableWithFiles(Section):
    """A feature's table that names files, whose content a result stores with its scenario."""

    def with_files(self, stored_files: dict[str, dict[str, Any]], folder: Path) -> Self:
        """Return the table with its files' content, adding to `stored_files` any that it lacks."""
        raise NotImplementedError


@dataclass(frozen=True)
class Feature:
    """One feature's keys, checks, stages and stored variables. `simgm/features.py` lists them all.

    The functions are called for every case, whether or not it uses the feature.
    """

    # A subclass of SynthesisKeys with the keys that the feature adds to [synthesis].
    synthesis_keys: type[SynthesisKeys] | None = None
    # The feature's own scenario tables, by name. `Case.get` gives a case's, by its class.
    tables: Mapping[str, type[Section]] = field(default_factory=dict)
    # The dotted keys of those tables that may differ between cases, with the type of a value.
    varying_keys: Mapping[str, type] = field(default_factory=dict)
    # Returns the case with the fields that this feature sets.
    prepare: Callable[[Case], Case] = lambda case: case
    # Raises SimgmError for keys that cannot work, and returns warnings. It runs before any work.
    check: Callable[[Case, Measures], list[str]] = lambda case, measures: []
    # Returns the optional keys of [earthquake] and [site] that the feature reads for a case.
    keys_read: Callable[[Case], Set[str]] = lambda case: frozenset()
    # Within a phase, stages run in this order.
    stages: tuple[type[Stage], ...] = ()
    variables: VariableTable = field(default_factory=VariableTable)
