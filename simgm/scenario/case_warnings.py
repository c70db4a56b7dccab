"""What is worth a warning in a scenario's cases, gathered before any work."""

from collections.abc import Set

from simgm.compliance.criteria import Suite
from simgm.features import FEATURES
from simgm.records.case import LABEL, Case
from simgm.rvt.classic import CLASSIC_METHODS
from simgm.scenario.checked import CheckedScenario
from simgm.scenario.keys import flatten, key_types
from simgm.scenario.stand_ins import missing_keys
from simgm.seismology.setting import Setting
from simgm.seismology.site_location import location_keys

_ALWAYS_READ = {
    "earthquake.magnitude",
    "earthquake.magnitude_type",
    "site.distance_km",
    "spectrum.model",
    "envelope.model",
}
# Our choice: durations that differ by this factor change peaks by about 1.6, which is worth a
# warning.
_MAX_DURATION_RATIO = 3.0


def _tectonics_keys(setting: Setting) -> Set[str]:
    """Return `earthquake.tectonics` if magnitude conversion or subduction makes it matter."""
    is_read = setting.earthquake.magnitude_type != "mw" or setting.earthquake.is_subduction
    return {"earthquake.tectonics"} if is_read else set()


class CaseWarnings:
    """Collects the warnings of a scenario: `add` each case, and then ask for the `lines`.

    Beside the models' own warnings, it reports keys that the user set to no effect. A key has no
    effect on a pair of spectrum and envelope models if no case with that pair reads it.
    """

    def __init__(self, checked: CheckedScenario, with_records: bool = True) -> None:
        self._checked, self._with_records = checked, with_records
        tables = ("earthquake", "site", "spectrum", "envelope")
        given = flatten({name: checked.given.get(name, {}) for name in tables})
        keys = {*given, *checked.case_table.columns} - {LABEL, *_ALWAYS_READ}
        self._optional_keys = {
            key for key in keys if key.partition(".")[0] in tables and key in key_types()
        }
        self._optional_keys -= {"spectrum.file", "spectrum.units"}
        self._optional_keys -= {key for key in keys if key.startswith("spectrum.vertical.")}
        self._unread_by_models: dict[tuple[str, str], set[str]] = {}
        soil_keys = checked.given.get("site_response", {})
        self._warnings = dict.fromkeys(checked.case_table.warnings(soil_keys))

    def _rvt_takes_model_duration(self) -> bool:
        """Return whether the random-vibration estimates take the spectrum model's duration."""
        rvt = self._checked.settings.rvt
        takes_one = rvt.method in CLASSIC_METHODS and "duration" not in rvt.unused_keys()
        return takes_one and rvt.duration == "model"

    def keys_read(self, case: Case) -> set[str]:
        """Return the optional keys that affect the results of `case`."""
        setting, target, envelope = case.setting, case.target, case.envelope
        read = {*target.keys_read(setting), *envelope.keys_read(setting), *_tectonics_keys(setting)}
        if "region" not in self._checked.settings.rvt.unused_keys():
            read |= target.duration_table_keys(setting)
        for feature in FEATURES:
            read |= feature.keys_read(case)
        if target.adjustment:
            read |= setting.rupture_distance_keys() | {"site.vs30_m_s"}
        if "v" in case.synthesis.components and target.vertical_by_period(setting):
            read |= setting.rupture_distance_keys() | {"site.vs30_m_s", "earthquake.mechanism"}
        read |= location_keys(setting.site, "site.azimuth_deg" in read)
        read |= setting.mechanism_keys(read)
        unused = set(target.unused_keys())
        if "v" not in case.synthesis.components:
            unused |= target.vertical_keys()
        if not (case.envelope_has_target_duration or self._rvt_takes_model_duration()):
            unused |= target.duration_keys()
        read |= {f"spectrum.{key}" for key in type(target).model_fields.keys() - unused}
        envelope_keys = type(envelope).model_fields.keys() - envelope.unused_keys()
        return read | {f"envelope.{key}" for key in envelope_keys}

    def _default_envelope_warnings(self, case: Case) -> list[str]:
        """Warn if a default envelope's duration is far from the spectrum model's duration."""
        envelope = self._checked.given.get("envelope", {})
        varied = any(value for key, value in case.row.items() if key.startswith("envelope."))
        is_unused = not self._with_records and self._rvt_takes_model_duration()
        if envelope or varied or case.get(Suite) or is_unused:
            return []
        if not (model_duration := case.target.model_duration(case.setting)):
            return []
        ratio = case.envelope.shaking_duration(case.setting) / model_duration
        if 1 / _MAX_DURATION_RATIO < ratio < _MAX_DURATION_RATIO:
            return []
        length, strength = ("shorter", "stronger") if ratio < 1 else ("longer", "weaker")
        return [
            f"The default envelope, {case.envelope.label}, is over {_MAX_DURATION_RATIO:g} times "
            f"{length} than the duration of {case.target.label} itself, so peaks come out much "
            f"{strength} than that model's. Set envelope.model = 'saragoni-hart' to take its own "
            f"duration, or '{case.envelope.label}' to keep this."
        ]

    def add(self, case: Case) -> None:
        setting, target = case.setting, case.target
        warnings = [] if missing_keys(case) else setting.warnings()
        warnings += target.warnings(setting) + case.envelope.warnings(setting)
        if "v" in case.synthesis.components:
            warnings += target.vertical_warnings(setting)
        warnings += target.subduction_warnings(setting)
        warnings += self._default_envelope_warnings(case)
        for feature in FEATURES:
            warnings += feature.check(case, self._checked.settings.measures)
        for warning in warnings:
            self._warnings[warning] = None
        pair = (target.label, case.envelope.label)
        if unread := self._unread_by_models.get(pair, self._optional_keys):
            self._unread_by_models[pair] = unread - self.keys_read(case)

    def lines(self) -> list[str]:
        warnings = list(self._warnings)
        for (target, envelope), keys in self._unread_by_models.items():
            if keys:
                warnings.append(
                    f"{', '.join(sorted(keys))} {'has' if len(keys) == 1 else 'have'} no effect "
                    f"on {target} with the {envelope} envelope, as the scenario stands."
                )
        rvt = self._checked.settings.rvt
        for key in sorted(rvt.unused_keys() & rvt.model_fields_set):
            warnings.append(f"rvt.{key} has no effect with rvt.method = '{rvt.method}'.")
        measures = self._checked.settings.measures
        for key in measures.unused_keys() & measures.model_fields_set:
            warnings.append(f"measures.{key} has no effect without ductility or yield_strength_g.")
        return warnings
