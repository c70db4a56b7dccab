"""Building one case: put a row's values into the scenario's tables, and validate them.

A row holds the keys in which a case differs from its scenario, by dotted name. Files that the
tables name are read once, and their content is kept in `stored_files`, so that workers and stored
results need no access to them.
"""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from simgm.compliance.criteria import Suite
from simgm.compliance.defaults import default_envelope, with_suite_defaults
from simgm.core.errors import SimgmError, require_choice, suggest
from simgm.core.files import user_path
from simgm.core.schema import parse
from simgm.envelopes import ENVELOPES
from simgm.envelopes.base import EnvelopeModel
from simgm.features import FEATURE_TABLES, FEATURES
from simgm.io.spectra.spectrum_file import READING_KEYS
from simgm.io.toml_files import read_toml
from simgm.multisite.keys import ArrayTable
from simgm.multisite.members import ArrayGrouping
from simgm.records.case import Case, CaseRow
from simgm.records.feature import TableWithFiles
from simgm.records.options import SynthesisKeys
from simgm.scenario.band_energies import with_band_energies
from simgm.scenario.case_table import CaseTable
from simgm.scenario.conflicts import refuse_conflicts
from simgm.scenario.keys import CASE_TABLES, flatten, with_value
from simgm.scenario.own_models import OwnEnvelope, OwnTarget
from simgm.scenario.recording_files import tabulate_recording
from simgm.scenario.stand_ins import StandIns, stand_ins_of, with_stand_in
from simgm.seismology.earthquake import Earthquake
from simgm.seismology.model import Model
from simgm.seismology.recorded import RECORDING_KEYS, FromRecording
from simgm.seismology.setting import EarthquakeSource, Setting
from simgm.seismology.site import Site
from simgm.spectra import TARGETS
from simgm.spectra.adjustment import Adjustment
from simgm.spectra.base import Target

REGISTRIES: dict[str, Mapping[str, type[Model]]] = {"spectrum": TARGETS, "envelope": ENVELOPES}

_USER_MODEL_WRAPPERS: dict[str, type[OwnTarget | OwnEnvelope]] = {
    "spectrum": OwnTarget,
    "envelope": OwnEnvelope,
}
# The number of validated tables kept. Our choice: it bounds the memory of a large [sample].
_MAX_CACHED = 4096


class CaseBuilder:
    """Builds any case of a scenario. It is small enough to send to a worker with each chunk.

    `tables` are the scenario's, by name. `folder` is where its files are found. `stored_files`
    holds the content of the files read so far, and is added to in place.
    """

    def __init__(
        self,
        tables: dict[str, dict[str, Any]],
        case_table: CaseTable,
        folder: Path,
        stored_files: dict[str, dict[str, Any]],
        seed: int,
    ) -> None:
        self._seed = seed
        self.tables, self.stored_files, self._folder = tables, stored_files, folder
        self._varied_keys = {
            name: [key for key in case_table.columns if key.startswith(f"{name}.")]
            for name in (*CASE_TABLES, *FEATURE_TABLES)
        }
        self._keys_of_any_model = {
            name: self._keys_of_models(name, case_table) for name in REGISTRIES
        }
        self.arrays = ArrayGrouping(flatten(tables), (each.columns for each in case_table.factors))
        self._validated: dict[tuple, Any] = {}
        self._adjustments: dict[str, Adjustment] = {}
        for name in FEATURE_TABLES.keys() - tables.keys():
            for key in self._varied_keys[name]:
                if any(value is not None for value in case_table.columns[key]):
                    raise SimgmError(f"{key} needs the table [{name}], with its other keys.")
        # A key that any case sets to a word, such as length_s = "full", is stored as text.
        self.text_keys = {
            key
            for key in self._varied_keys["synthesis"]
            if any(isinstance(value, str) for value in case_table.columns[key])
        }

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_validated": {}, "_adjustments": {}}

    def _keys_of_models(self, name: str, case_table: CaseTable) -> set[str]:
        """Return the keys that any model takes, if the table `name` varies its model by case."""
        model_column = case_table.columns.get(f"{name}.model", [])
        models = {
            model or self.tables[name].get("model")
            for model in model_column
            if _is_name_or_none(model)
        }
        if None in models:
            models |= {target.default_envelope for target in TARGETS.values()}
        classes = (cls for model, cls in REGISTRIES[name].items() if model in models)
        return {key for cls in classes for key in cls.model_fields}

    def _parse_model(self, name: str, table: dict[str, Any]) -> Any:
        """Return the validated model of `table`, where `name` is "spectrum" or "envelope".

        If the model varies by case, keys that belong to another case's model are dropped. Any other
        key that this model lacks is refused.
        """
        keys, registry = dict(table), REGISTRIES[name]
        model = keys.pop("model", None)
        if model is None:
            misspelt = next((key for key in keys if "'model'" in suggest(key, ["model"])), None)
            if misspelt:
                raise SimgmError(f"Unknown key '{name}.{misspelt}'. Did you mean 'model'?")
            raise SimgmError(f"The key '{name}.model' is required. {suggest('', registry)}")
        is_user_model = callable(getattr(model, _USER_MODEL_WRAPPERS[name].method, None))
        if not is_user_model:
            require_choice(f"{name}.model", model, registry)
        fields = {} if is_user_model else registry[model].model_fields
        for key in [key for key in keys if key not in fields]:
            owners = [other for other, cls in registry.items() if key in cls.model_fields]
            if key in self._keys_of_any_model[name]:
                del keys[key]
            elif owners or is_user_model:
                belongs = f" It belongs to {', '.join(owners)}." if owners else ""
                shown = "your own model" if is_user_model else model
                raise SimgmError(f"{name}.{key} is not a key of {shown}.{belongs}")
        if is_user_model:
            return _USER_MODEL_WRAPPERS[name](own=model)
        if issubclass(recorded := registry[model], FromRecording):
            return self._with_recording(name, recorded, keys)
        return parse(registry[model], self._with_file(model, keys), name)

    def _with_recording(self, name: str, model: type[FromRecording], keys: dict[str, Any]) -> Any:
        """Return a model that is taken from a recording, reading the recording's files only once.

        An envelope that names no files takes the files of [spectrum].
        """
        if "files" not in keys:
            keys = {k: v for k, v in self.tables["spectrum"].items() if k in RECORDING_KEYS} | keys
        unread = parse(model, keys | {"table": {}}, name)
        entry = unread.stored_name(name)
        if entry not in self.stored_files:
            self.stored_files[entry] = tabulate_recording(unread, self._folder, name)
        return unread.model_copy(update={"table": self.stored_files[entry]})

    def _with_file(self, model: str, keys: dict[str, Any]) -> dict[str, Any]:
        """Return a model's `keys`, with the content of the file that they name in place of it."""
        if model not in TARGETS:
            return keys
        if isinstance(vertical := keys.get("vertical"), dict):
            # The vertical's file is read at the horizontal's damping, unless it states another.
            inherited = {key: keys[key] for key in {"damping"} & keys.keys() - vertical.keys()}
            vertical_keys = self._with_file(model, vertical | inherited)
            keys = keys | {
                "vertical": {
                    key: vertical_keys[key] for key in vertical_keys if key not in inherited
                }
            }
        if "file" not in keys:
            return TARGETS[model].load_file(keys, self._folder)
        entry = f"{model}: {keys['file']}" + (f" in {keys['units']}" if "units" in keys else "")
        entry += "".join(f", {key} {keys[key]}" for key in ("sheet", "column") if key in keys)
        if entry not in self.stored_files:
            loaded = TARGETS[model].load_file(keys, self._folder)
            self.stored_files[entry] = {key: loaded[key] for key in loaded if key not in keys}
        other_keys = {
            key: value for key, value in keys.items() if key not in ("file", *READING_KEYS)
        }
        return other_keys | self.stored_files[entry]

    def _adjustment(self, file: str) -> Adjustment:
        if file not in self._adjustments:
            if (entry := Adjustment.stored_name(file)) not in self.stored_files:
                self.stored_files[entry] = read_toml(self._folder / user_path(file))
            self._adjustments[file] = Adjustment.read(self.stored_files[entry], file)
        return self._adjustments[file]

    def _parse(self, name: str, row: CaseRow, default: str | None) -> Any:
        """Validate the scenario table `name` with the values of `row` put in.

        `default` is the spectrum model's choice of envelope (for [envelope]), or of the relation
        for the fault's size (for [earthquake]).
        """
        table = ({"model": default} if name == "envelope" else {}) | self.tables[name]
        for key in self._varied_keys[name]:
            if row[key] is not None:
                table = with_value(table, key[len(name) + 1 :], row[key])
        if name in REGISTRIES:
            return self._parse_model(name, table)
        table = with_stand_in(name, table)
        if name == "earthquake":
            return EarthquakeSource.build(
                parse(Earthquake, table, name), default or Target.fault_scaling
            )
        section = parse(FEATURE_TABLES.get(name) or CASE_TABLES[name][0], table, name)
        if isinstance(section, TableWithFiles):
            return section.with_files(self.stored_files, self._folder)
        return section

    def _validated_table(self, name: str, row: CaseRow, default: str | None = None) -> Any:
        """Validate one scenario table with this case's values, reusing an earlier result.

        Without the cache, a 900-case sweep of classic estimates takes twice as long.
        """
        values = [row[key] for key in self._varied_keys[name]]
        # Keyed by id(), because True == 1 and a user's model may be unhashable.
        cache_key = (name, default, *map(id, values))
        entry = self._validated.get(cache_key)
        if entry is None:
            if len(self._validated) >= _MAX_CACHED:
                self._validated = {}  # a new dict, since other threads may be reading the old one
            # Holding `values` keeps their ids from being reused.
            entry = self._validated[cache_key] = (self._parse(name, row, default), values)
        return entry[0]

    def _completed_setting(
        self, setting: Setting, target: Target, envelope: EnvelopeModel
    ) -> Setting:
        """Return `setting` with what the case's models add to it."""
        setting = envelope.complete_setting(setting)
        if target.adjustment is not None:
            of_envelope = (envelope.label, envelope.has_set_duration())
            factors = self._adjustment(target.adjustment).factors(setting, target, *of_envelope)
            setting = replace(setting, adjustment=factors)
        return with_band_energies(setting, target, envelope)

    def build(self, index: int, row: CaseRow) -> Case:
        """Return the case `index`, which differs from the scenario in the keys of `row`."""
        site: Site = self._validated_table("site", row)
        target: Target = self._validated_table("spectrum", row)
        synthesis: SynthesisKeys = self._validated_table("synthesis", row)
        scaling = synthesis.fault_scaling(target.fault_scaling)
        setting = self._validated_table("earthquake", row, scaling).setting_at(site)
        extras: dict[type, Any] = {
            kind: self._validated_table(name, row)
            for name, kind in FEATURE_TABLES.items()
            if name in self.tables
        }
        if stand_ins := stand_ins_of(self.tables, row):
            extras[StandIns] = stand_ins
        suite = extras.get(Suite)
        envelope_name = default_envelope(suite, target, synthesis)
        envelope = self._validated_table("envelope", row, envelope_name)
        envelope = envelope.seeded(self._seed)
        setting = self._completed_setting(setting, target, envelope)
        duration = target.model_duration(setting) if envelope.lacks_duration() else None
        if duration:
            envelope = envelope.model_copy(update={"duration_s": duration})
        tables = with_suite_defaults(suite, setting, target, envelope, synthesis)
        case = Case(index, row, setting, *tables, bool(duration), extras)
        if array := case.get(ArrayTable):
            case = self.arrays.with_site(case, array)
        for feature in FEATURES:
            case = feature.prepare(case)
        refuse_conflicts(case)
        return case


def _is_name_or_none(value: Any) -> bool:
    return value is None or isinstance(value, str)
