"""The defaults that a `[suite]` and its code give to the rest of a scenario."""

from collections.abc import Mapping
from typing import Any

from simgm.compliance.criteria import MAX_RECORDS, Suite, criteria_of
from simgm.compliance.quantities import PERCENTILES
from simgm.core.errors import SimgmError
from simgm.core.schema import SectionType, parse
from simgm.envelopes import ENVELOPES, RECOMMENDED, RECOMMENDED_NATURAL
from simgm.envelopes.base import EnvelopeModel
from simgm.records.options import SynthesisKeys
from simgm.seismology.setting import Setting
from simgm.spectra.base import Target


def with_default_realizations(
    run: dict[str, Any], table: Mapping[str, Any] | None
) -> dict[str, Any]:
    """Return the scenario's top-level keys `run`, with `realizations` set if there is a suite.

    `table` is the scenario's `[suite]`, or None. The default is the suite's minimum number of
    records.
    """
    if table is None:
        return run
    suite = parse(Suite, table, "suite")
    needed = suite.min_count or suite.code.limits.get("min_count", 1)
    count = run.get("realizations", needed)
    if isinstance(count, int) and count > MAX_RECORDS:
        raise SimgmError(f"A [suite] has at most {MAX_RECORDS:,} realizations, not {count:,}.")
    return run | {"realizations": count}


def default_envelope(suite: Suite | None, target: Target, synthesis: SynthesisKeys) -> str:
    """Return the name of the envelope model for a scenario that names none.

    A suite takes its code's envelope. Failing that, it takes the target's default if that has
    frequency bands, and otherwise the recommended model.
    """
    if suite is None:
        return target.default_envelope
    has_bands = ENVELOPES[target.default_envelope].has_bands
    recommended = RECOMMENDED_NATURAL if synthesis.variability == "natural" else RECOMMENDED
    return suite.code.envelope or (target.default_envelope if has_bands else recommended)


def _with_missing_keys(defaults: Mapping[str, Any], section: SectionType, name: str) -> SectionType:
    """Return the table `section`, called `name`, with `defaults` for the keys that it left out."""
    unset = type(section).model_fields.keys() - section.model_fields_set
    if not (added := {key: defaults[key] for key in defaults.keys() & unset}):
        return section
    return parse(type(section), section.model_dump(exclude_unset=True) | added, name)


def _synthesis_for_suite(suite: Suite, given: SynthesisKeys) -> SynthesisKeys:
    """Return `[synthesis]` with the suite's defaults, and refuse keys that contradict the suite."""
    defaults = {"match": "each", **suite.code.defaults.get("synthesis", {})}
    synthesis = _with_missing_keys(defaults, given, "synthesis")
    is_pair = {"h1", "h2"} <= set(synthesis.components)
    limits = criteria_of(suite, set(), synthesis.match_to).limits
    quantity = limits.quantity
    if quantity != "component" and not is_pair:
        raise SimgmError(f"[suite] checks {quantity}, which needs the components h1 and h2.")
    if synthesis.match_to not in ("component", quantity):
        raise SimgmError(
            f"synthesis.match_to is '{synthesis.match_to}', but [suite] checks '{quantity}'. "
            "Leave match_to out, or set suite.quantity."
        )
    if synthesis.match == "mean" and limits.judge == "each":
        raise SimgmError("[suite] checks each record, so synthesis.match cannot be 'mean'.")
    matched = quantity if quantity in PERCENTILES else "component"
    return synthesis.model_copy(update={"match_to": matched})


def with_suite_defaults(
    suite: Suite | None,
    setting: Setting,
    target: Target,
    envelope: EnvelopeModel,
    synthesis: SynthesisKeys,
) -> tuple[Target, EnvelopeModel, SynthesisKeys]:
    """Return a case's three tables, with its code's defaults for the keys that were left out."""
    if suite is None:
        return target, envelope, synthesis
    defaults, synthesis = suite.code.defaults, _synthesis_for_suite(suite, synthesis)
    if envelope.label == suite.code.envelope:  # the code's envelope fills the record
        seconds = max(envelope.rough_length(setting), suite.min_length_s or suite.code.length_s)
        # Natural records have lengths of their own, and need a longer set length for long draws.
        is_natural = synthesis.variability == "natural"
        if not is_natural:
            synthesis = _with_missing_keys({"length_s": seconds}, synthesis, "synthesis")
        if isinstance(length := synthesis.length_s, int | float):
            duration = min(length, seconds) if is_natural else length
            envelope = _with_missing_keys({"duration_s": duration}, envelope, "envelope")
    return _with_missing_keys(defaults.get("spectrum", {}), target, "spectrum"), envelope, synthesis
