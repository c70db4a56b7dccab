"""The scenario of `simgm.match`. With a design spectrum it needs no earthquake or site."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from simgm.core.errors import SimgmError
from simgm.core.files import user_path
from simgm.io.toml_files import read_toml
from simgm.records.case import user_model_name
from simgm.results.provenance import resolved_scenario
from simgm.scenario.checked import CheckedScenario
from simgm.scenario.public import as_toml_types, checked_scenario
from simgm.spectra.response import DesignSpectrum

# The keys of [synthesis] that have an effect on recordings.
SYNTHESIS_KEYS = {"components", "dt_s", "length_s", "match", "match_to", "period_range_s"}

# Every case needs these tables, so placeholders fill in for missing ones. They are not stored, and
# affect only a target power spectrum that is derived from the design spectrum.
_PLACEHOLDERS = {"earthquake": {"magnitude": 6.5}, "site": {"distance_km": 20}}


def _refuse_soil(tables: Mapping[str, Any], origin: str) -> None:
    if "site_response" in tables:
        raise SimgmError(
            f"{origin}[site_response] is for simulated records. Leave it out, match the "
            "recordings on rock, and carry them through the soil with `simgm soil`."
        )


class MatchingScenario:
    """A scenario of one case, to which recordings are scaled or matched.

    It is made from a path, a dict, a Scenario or a result. `checked` holds the validated scenario.
    """

    def __init__(self, scenario: Any) -> None:
        if isinstance(scenario, str | os.PathLike):
            path = user_path(scenario)
            tables, folder, origin = read_toml(path), path.absolute().parent, f"{path}: "
        elif isinstance(scenario, Mapping) and not hasattr(scenario, "data_vars"):
            tables, folder, origin = as_toml_types(scenario), Path.cwd(), ""
        else:
            given = checked_scenario(scenario)
            tables, folder, origin = given.given, given.folder, given.origin
        if "array" in tables:
            raise SimgmError(f"{origin}[array] is for simulated records. Leave it out.")
        _refuse_soil(tables, origin)
        self._missing_tables = _PLACEHOLDERS.keys() - tables.keys()
        self.checked = CheckedScenario(_PLACEHOLDERS | tables, folder, origin, for_recordings=True)
        _refuse_soil(self.checked.given, origin)  # which [cases] may have added
        if self.checked.case_count > 1:
            raise SimgmError(f"{origin}Matching needs a scenario with one case, not several.")
        target = next(self.checked.cases()).target
        if self._missing_tables and not (
            isinstance(target, DesignSpectrum) and not target.vertical_model
        ):
            raise SimgmError(f"{origin}This target needs the tables [earthquake] and [site].")

    def stored(self) -> str:
        """Return the scenario as JSON for the result, without placeholders or an unused seed."""
        tables = resolved_scenario(self.checked)
        unused = self._missing_tables | (set() if "selection" in tables else {"seed"})
        kept = {name: tables[name] for name in tables if name not in unused}
        return json.dumps(kept, default=user_model_name)
