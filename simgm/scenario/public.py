"""The public `Scenario` class, and the conversion of a path, a dict or a result to a scenario."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from simgm.core.arrays import positive_number
from simgm.core.errors import SimgmError, warn
from simgm.core.files import user_path
from simgm.io.toml_files import read_toml
from simgm.scenario.case_file import frame_cases
from simgm.scenario.checked import CheckedScenario
from simgm.spectra.smsim import translate

# Levels of tables and lists. Our choice: well above real use, and it stops a dict that holds
# itself.
_MAX_DEPTH = 12


def as_toml_types(value: Any, depth: int = 0) -> Any:
    """Return a deep copy made of the types that TOML has. Keys whose value is None are left out."""
    if depth > _MAX_DEPTH:
        raise SimgmError("The scenario's tables or lists are nested too deeply.")
    if type(value) in (float, int, str, bool):
        return value
    if isinstance(value, Mapping):
        return {
            str(key): as_toml_types(item, depth + 1)
            for key, item in value.items()
            if item is not None
        }
    if hasattr(value, "__array__"):
        return as_toml_types(np.asarray(value).tolist(), depth + 1)
    if isinstance(value, list | tuple | range):
        return [as_toml_types(item, depth + 1) for item in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _as_rows(value: Any) -> Any:
    """Return a DataFrame as a list of its rows without their empty cells, and all else as it is."""
    if not hasattr(value, "iterrows"):
        return value
    return [row.dropna().to_dict() for _, row in value.iterrows()]


def _current_state(state: dict[str, Any]) -> dict[str, Any]:
    """Return a pickled Scenario's state in today's form. Release 0.1 kept it under `_plan`."""
    if "_plan" not in state:
        return state
    plan = state["_plan"]
    read = {"stored_files": plan._stored_files}
    if plan.listed:
        _, read["cases"], _ = plan.listed.items
    return {"tables": state["_tables"], "read": read, "folder": plan._folder, "origin": plan.origin}


class Scenario:
    """What to simulate: an earthquake, a site, their models and any options.

    The tables and the first case are checked at once, and the other cases before a run.

    Parameters
    ----------
    tables : mapping, optional
        The top-level keys and tables of a scenario file, as a dict. Units are in the keys' names.
    **keys : dict or value
        Top-level keys and tables as keywords, which replace those of the same name in `tables`.
        `cases` may be a pandas DataFrame.

    Raises
    ------
    SimgmError
        If a key is unknown, a value is impossible, or a named file cannot be read.

    Notes
    -----
    Files that the tables name are found from the current folder. docs/scenario.md lists the keys.

    Examples
    --------
    >>> import simgm
    >>> scenario = simgm.Scenario(
    ...     earthquake={"magnitude": 6.5},
    ...     spectrum={"model": "point-source"},
    ...     sweep={"site.distance_km": [10, 20, 40]},
    ... )
    >>> scenario.n_cases
    3
    """

    def __init__(self, tables: Mapping[str, Any] | None = None, /, **keys: Any) -> None:
        if not isinstance(tables, Mapping | None):
            raise SimgmError(
                "Scenario takes a dict or keywords. For a file, use Scenario.from_file."
            )
        self._set_tables({**(tables or {}), **keys}, Path.cwd(), "")

    def _set_tables(self, tables: Mapping[str, Any], folder: Path, origin: str) -> None:
        if hasattr(tables.get("cases"), "columns"):  # a pandas DataFrame
            others = as_toml_types({**tables, "cases": None})
            tables = {**tables, "cases": frame_cases(tables["cases"], others)}
        soil = tables.get("site_response")
        if isinstance(soil, Mapping):
            tables = {**tables, "site_response": {key: _as_rows(soil[key]) for key in soil}}
        self._tables = as_toml_types(tables)
        self._checked = CheckedScenario(self._tables, folder, origin)

    @classmethod
    def from_file(cls, path: str | os.PathLike[str]) -> "Scenario":
        """Read a scenario from a TOML file.

        Parameters
        ----------
        path : str or path-like
            The file. Files that it names are found from its folder.

        Returns
        -------
        Scenario
            The checked scenario.

        Examples
        --------
        >>> from pathlib import Path
        >>> import simgm
        >>> _ = Path("scenario.toml").write_text('''
        ... earthquake.magnitude = 6.5
        ... site.distance_km = 20
        ... spectrum.model = "point-source"
        ... ''')
        >>> simgm.Scenario.from_file("scenario.toml").n_cases
        1
        """
        scenario, path = cls.__new__(cls), user_path(path)
        scenario._set_tables(read_toml(path), path.absolute().parent, f"{path}: ")
        return scenario

    @classmethod
    def from_smsim(
        cls, path: str | os.PathLike[str], magnitude: float, distance_km: float
    ) -> "Scenario":
        r"""Translate a parameter file of Boore's program SMSIM into a point-source scenario.

        Parameters
        ----------
        path : str or path-like
            SMSIM's parameter file.
        magnitude : float
            Moment magnitude.
        distance_km : float
            The distance R that SMSIM would be given, km.

        Returns
        -------
        Scenario
            One case, with the file's source, path, site and random-vibration parameters.

        References
        ----------
        Boore, D. M. (2003). Simulation of ground motion using the stochastic method.

        Examples
        --------
        The parameters here are made up. A line that starts with ! separates two groups of them.

        >>> from pathlib import Path
        >>> import simgm
        >>> groups = [
        ...     "02/25/21", "A made-up region", "2.8 3.5 0.707 0.55 2.0", "1 2.0 1.0 0 0",
        ...     "1 100 0 6.5 4 0", "0 0 0 0 0 0", "1 3 -1.72 0.43 -0.405 0.235 2.0", "0",
        ...     "10 0 0 0 0 0", "1.0\n1\n1.0 -1.0 0 6.5", "1 180 0.45 1 1 1 180 0.45 3.5",
        ...     "0.5 0.5", "1\n0 0\n0.05", "1\n1.0 1.5", "0 0.04 0 0", "0 8", "0 25 50 1",
        ...     "10 0.00001 0.001 4", "bt15_wna_acr_trms4osc.pars", "bt15_ena_scr_trms4osc.pars",
        ...     "1 0.05 0.2 0.05 2.12 1.0", "1.3 0.005 20 123 4 0",
        ... ]
        >>> _ = Path("region.params").write_text("".join(f"!\n{group}\n" for group in groups))
        >>> scenario = simgm.Scenario.from_smsim("region.params", magnitude=7, distance_km=20)
        >>> scenario.n_cases
        1
        """
        scenario, path = cls.__new__(cls), user_path(path)
        tables, warnings = translate(path, positive_number("magnitude", magnitude), distance_km)
        scenario._set_tables(tables, Path.cwd(), f"{path}: ")
        warn(warnings)
        return scenario

    @classmethod
    def from_dataset(cls, dataset: Any) -> "Scenario":
        """Recover the scenario that made a result, with its seed and the content of its files.

        Parameters
        ----------
        dataset : xarray.Dataset
            A result of `simulate` or `estimate_peaks`, or a selection from one.

        Returns
        -------
        Scenario
            The whole scenario, with all its cases.

        Examples
        --------
        >>> import simgm
        >>> result = simgm.estimate_peaks({
        ...     "seed": 7,
        ...     "earthquake": {"magnitude": 6.5},
        ...     "site": {"distance_km": 20},
        ...     "spectrum": {"model": "point-source"},
        ...     "rvt": {"method": "none"},
        ... })
        >>> simgm.Scenario.from_dataset(result).to_dict()["seed"]
        7
        """
        if "scenario" not in getattr(dataset, "attrs", {}):
            raise SimgmError("This holds no scenario: it is not the result of a simulation.")
        return cls(json.loads(dataset.attrs["scenario"]))

    def to_dict(self) -> dict[str, Any]:
        """Return the scenario's tables as they were given, without defaults.

        Returns
        -------
        dict
            A deep copy, which can be changed and passed to `Scenario` or `simulate`.

        Examples
        --------
        >>> import simgm
        >>> scenario = simgm.Scenario(
        ...     earthquake={"magnitude": 6.5},
        ...     site={"distance_km": 20},
        ...     spectrum={"model": "point-source"},
        ... )
        >>> scenario.to_dict()["site"]
        {'distance_km': 20}
        """
        return as_toml_types(self._tables)

    @property
    def n_cases(self) -> int:
        """The number of cases."""
        return self._checked.case_count

    def __getstate__(self) -> dict[str, Any]:
        # Plain data only, so that a pickle outlives any change to the private classes.
        checked = self._checked
        read, folder, origin = checked.read_from_files(), checked.folder, checked.origin
        return {"tables": self._tables, "read": read, "folder": folder, "origin": origin}

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = _current_state(state)
        self._set_tables(state["tables"] | state["read"], state["folder"], state["origin"])
        self._tables = state["tables"]

    def __repr__(self) -> str:
        return f"Scenario({self._tables!r:.1000})"


ScenarioLike = Scenario | CheckedScenario | Mapping[str, Any] | str | os.PathLike[str]


def checked_scenario(scenario: ScenarioLike) -> CheckedScenario:
    """Return the checked form of a TOML file's path, a dict, a Scenario or a result."""
    if isinstance(scenario, CheckedScenario):
        return scenario
    if isinstance(scenario, str | os.PathLike):
        scenario = Scenario.from_file(scenario)
    elif hasattr(scenario, "data_vars"):
        scenario = Scenario.from_dataset(scenario)
    elif isinstance(scenario, Mapping):
        scenario = Scenario(scenario)
    if not isinstance(scenario, Scenario):
        kind = type(scenario).__name__
        raise SimgmError(f"A scenario is a TOML file's path, a dict or a Scenario, not {kind}.")
    return scenario._checked
