"""The table `[site_response]`, and the form in which a result stores the profile that it names."""

import hashlib
import json
import warnings
from dataclasses import asdict
from pathlib import Path
from typing import Any, Literal, NamedTuple, Self, get_args

from pydantic import PrivateAttr, model_validator

from simgm.core.errors import SimgmError, SimgmWarning
from simgm.core.schema import NonNegative
from simgm.records.feature import TableWithFiles
from simgm.soil.curves import Curves, DampingReduction, DarendeliReduction
from simgm.soil.options import AnalysisOptions
from simgm.soil.profile import RIGID, HalfSpace, Layer, Profile
from simgm.soil.reading import read_profile

_CURVE_CLASSES: dict[str, Any] = {
    kind.__name__: kind for kind in (*get_args(Curves), DampingReduction, DarendeliReduction)
}


def _stored_curves(curves: Any) -> dict[str, Any]:
    stored = {"kind": type(curves).__name__} | asdict(curves)
    if stored.get("reduction"):
        stored["reduction"] = _stored_curves(curves.reduction)
    return stored


def _restored_curves(stored: dict[str, Any]) -> Any:
    values = {key: tuple(each) if isinstance(each, list) else each for key, each in stored.items()}
    if "reduction" in values:
        values["reduction"] = _restored_curves(stored["reduction"])
    return _CURVE_CLASSES[str(values.pop("kind"))](**values)


def stored_profile(profile: Profile) -> dict[str, Any]:
    """Return `profile`, in SI units, as the types that both JSON and TOML have."""
    stored = {
        "name": profile.name,
        "layers": [vars(la) | {"curves": _stored_curves(la.curves)} for la in profile.layers],
        "half_space": None if profile.half_space.is_rigid else asdict(profile.half_space),
        "water_table": profile.water_table,
    }
    plain: dict[str, Any] = json.loads(
        json.dumps(stored),
        object_hook=lambda table: {key: each for key, each in table.items() if each is not None},
    )
    return plain


def restored_profile(stored: dict[str, Any]) -> Profile:
    """Return the profile that `stored_profile` has stored."""
    layers = (Layer(**la | {"curves": _restored_curves(la["curves"])}) for la in stored["layers"])
    rock = HalfSpace(**stored["half_space"]) if "half_space" in stored else RIGID
    return Profile(tuple(layers), rock, stored.get("water_table"), stored["name"])


class ReadProfile(NamedTuple):
    profile: Profile
    warnings: list[str]  # of its reader


def read_with_warnings(source: Any, **options: Any) -> ReadProfile:
    """Call `read_profile`, and return its warnings rather than issue them."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SimgmWarning)
        profile = read_profile(source, **options)
    return ReadProfile(profile, [str(w.message) for w in caught if w.category is SimgmWarning])


class SiteResponse(AnalysisOptions, TableWithFiles):
    """The table `[site_response]`. The method "none" leaves a case's site on rock."""

    method: Literal["linear", "equivalent-linear", "nonlinear", "none"] = "equivalent-linear"  # type: ignore[assignment]
    file: str | None = None
    sheet: str | int | None = None
    layers: list[dict[str, Any]] | None = None
    curves: str | list[dict[str, Any]] | None = None
    water_table_m: NonNegative | None = None

    _read: ReadProfile | None = PrivateAttr(None)

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        if self.file is not None and self.layers is not None:
            raise ValueError("has both file and layers. Keep one of them")
        if self.file is None and self.layers is None and self.method != "none":
            raise ValueError(
                "needs a soil profile, as its file or its layers. For a site on rock, set "
                "site_response.method = 'none'"
            )
        if self.sheet is not None and self.file is None and self.method != "none":
            raise ValueError("has a sheet, but no file")
        return self

    @property
    def read(self) -> ReadProfile | None:
        """The profile, or None if the method is "none"."""
        return self._read

    def _stored_name(self) -> str:
        """Return the profile's key in a scenario's `stored_files`. It changes with its sources."""

        def named(source: Any) -> str:
            if isinstance(source, str):
                return source
            return (
                f"list {hashlib.sha256(json.dumps(source, default=str).encode()).hexdigest()[:12]}"
            )

        name = f"site_response: {named(self.layers if self.file is None else self.file)}"
        name += f", sheet {self.sheet}" * (self.sheet is not None)
        name += f", curves {named(self.curves)}" * (self.curves is not None)
        return name + ", with water_table_m" * (self.water_table_m is not None)

    def _read_sources(self, folder: Path) -> dict[str, Any]:
        profile, lines = read_with_warnings(
            self.layers if self.file is None else self.file,
            water_table_m=self.water_table_m,
            curves=self.curves,
            folder=folder,
            sheet=self.sheet,
        )
        # A result is the same in whichever folder its scenario is run.
        prefix = str(folder / "_")[:-1]
        return stored_profile(profile) | {
            "name": self.file or "site_response.layers",
            "warnings": [line.replace(prefix, "") if folder.name else line for line in lines],
        }

    def with_files(self, stored_files: dict[str, dict[str, Any]], folder: Path) -> Self:
        if self.method == "none":
            return self
        if (name := self._stored_name()) not in stored_files:
            stored_files[name] = self._read_sources(folder)
        try:
            profile = restored_profile(stored_files[name])
        except (KeyError, TypeError) as error:
            raise SimgmError(
                f"The stored profile '{name}' is damaged. Remove it from stored_files."
            ) from error
        table = self.model_copy()
        profile = read_profile(profile, water_table_m=self.water_table_m)
        table._read = ReadProfile(profile, stored_files[name].get("warnings", []))
        return table
