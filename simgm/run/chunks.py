"""Computing one chunk of a run, which gives the same block on any thread, process or machine.

A block holds fields, which the result stores, and scratch: values that are needed only to compare
or align records across blocks. Variables of a whole case come with its first chunk.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from simgm.compliance.check_case import check_fields, check_simulated, check_warnings
from simgm.compliance.criteria import Suite
from simgm.compliance.period_ranges import has_target
from simgm.compliance.summary import comparison_scratch
from simgm.compliance.target_response import correlation, misfit_warnings, target_fields
from simgm.core.variables import Block, Fields, stack_cases
from simgm.features import STAGES, VARIABLES
from simgm.multisite.streams import streams_of
from simgm.multisite.time_alignment import alignment_scratch, array_fields, is_aligned
from simgm.near_fault.final_pulses import final_pulses
from simgm.records.case import Case, CaseRow
from simgm.records.case_spectra import CaseSpectra
from simgm.records.estimates import NO_ESTIMATES, Estimates, has_estimates
from simgm.records.group_spectra import GroupSpectra
from simgm.records.maker import RecordMaker
from simgm.records.measuring import measure_records
from simgm.records.phases import Scatter
from simgm.records.rock_measures import measure_rock, rock_fields
from simgm.records.zero_period import with_zero_period, without_zero_period
from simgm.results.layout import Layout
from simgm.scenario.case_coordinates import case_coordinates
from simgm.scenario.checked import CheckedScenario, RunSettings

_SUITE_RECORDS = "rock_acceleration"  # in scratch: records to check again after their alignment

_DURATIONS_DIFFER = (
    "The rvt_* variables take the spectrum model's own duration, and the records the envelope's. "
    "To compare them, set rvt.duration = 'envelope' or envelope.model = 'saragoni-hart'."
)


class Chunk(NamedTuple):
    """One piece of work: several whole cases, or some realizations of one."""

    cases: range
    realizations: range

    @property
    def size(self) -> int:
        return len(self.cases) * len(self.realizations)


def _site_fields(case: Case) -> Fields:
    return {name: f for effect in case.site_effects for name, f in effect.case_fields().items()}


def case_block(settings: RunSettings, group: GroupSpectra, with_records: bool) -> Block:
    """Return the variables that need no records: coordinates, targets and estimates."""
    cases = [spectra.case for spectra in group.by_case]
    fields = case_coordinates(cases, settings.builder.text_keys)
    measures = without_zero_period(settings.measures)
    for name, field in group.fields().items():  # a varied key among these keeps its attributes
        fields[name] = field._replace(attrs=fields.get(name, field).attrs | field.attrs)
    warnings = [line for spectra in group.by_case for line in misfit_warnings(spectra)]
    warnings += group.warnings(settings.measures.periods_s[-1])
    fields |= stack_cases([target_fields(spectra, measures) for spectra in group.by_case])
    fields |= stack_cases([_site_fields(case) for case in cases])
    if settings.rvt.method != "none" and not all(map(has_estimates, cases)):
        is_wanted = settings.rvt.given("method") or not with_records
        warnings += [NO_ESTIMATES] * is_wanted
    if settings.rvt.method != "none" and any(map(has_estimates, cases)):
        estimates = Estimates(group, measures, settings.rvt)
        fields |= estimates.fields()
        warnings += estimates.warnings
        if with_records and estimates.differs_from_records:
            warnings.append(_DURATIONS_DIFFER)
    fields = with_zero_period(fields, settings.measures)
    return Block(range(cases[0].index, cases[-1].index + 1), range(0), fields, warnings)


def record_maker(spectra: CaseSpectra, seed: int, total: int) -> RecordMaker:
    """Return the maker of a case's `total` realizations, with the stages of all features."""
    return RecordMaker(spectra, streams_of(spectra.case, seed), total, STAGES)


def _make_and_check(
    settings: RunSettings,
    spectra: CaseSpectra,
    realizations: range,
    maker: RecordMaker,
    drawn: Scatter,
) -> tuple[Fields, Fields, list[str]]:
    """Make, measure and check some of a case's records. Return fields, scratch and warnings."""
    case, options = spectra.case, spectra.case.synthesis
    records = maker.make(realizations, drawn)
    rock, warnings = records.rock_acceleration, maker.warnings()
    fields: Fields = {}
    if realizations.start == 0:
        fields = maker.case_fields(records) | array_fields(case, records)
    trims_zeros = spectra.takes_quick_methods and "record_samples" in records.fields
    measured = measure_records(
        records.acceleration, options.dt_s, options.components, settings.measures, trims_zeros
    )
    fields |= records.fields | measured
    on_rock = measure_rock(case, rock, settings.measures) if case.site_effects else measured
    if case.site_effects:
        fields |= rock_fields(on_rock, measured)
        warnings += [line for effect in case.site_effects for line in effect.warnings(fields)]
    pulse_fields, pulse_warnings = final_pulses(case, realizations, rock, records.fields | on_rock)
    fields |= pulse_fields
    warnings += pulse_warnings
    scratch = alignment_scratch(case, records)
    if has_target(case):
        fields |= correlation(rock, options.components)
        scratch |= comparison_scratch(case, rock, on_rock, settings.measures)
    if case.get(Suite):
        suite_check = check_simulated(case, rock, {name: f.values for name, f in fields.items()})
        fields |= check_fields(suite_check)
        if is_aligned(case):
            scratch |= VARIABLES.fields(**{_SUITE_RECORDS: rock})
        else:
            warnings += check_warnings(suite_check, case)
    if settings.output.time_series:
        fields |= VARIABLES.fields(acceleration=records.acceleration.astype(np.float32, copy=False))
        if case.site_effects:
            fields |= VARIABLES.fields(rock_acceleration=rock.astype(np.float32, copy=False))
    return fields, scratch, warnings


def compute_chunk(settings: RunSettings, chunk: Chunk, rows: list[CaseRow]) -> Block:
    """Return the results of `chunk`, whose cases have these `rows`."""
    cases = [settings.builder.build(i, row) for i, row in zip(chunk.cases, rows, strict=True)]
    group, is_first = GroupSpectra(cases), chunk.realizations.start == 0
    block = case_block(settings, group, True) if is_first else Block(*chunk, {})
    # Steps on small arrays are taken for all cases in turn, while their code and tables are in the
    # processor's cache. Making and measuring a record would push them out.
    makers = [record_maker(each, settings.seed, settings.realizations) for each in group.by_case]
    scatters = [maker.draw(chunk.realizations) for maker in makers]
    made = [  # each maker is let go once it is used, since matching leaves large arrays in it
        _make_and_check(settings, spectra, chunk.realizations, makers.pop(0), drawn)
        for spectra, drawn in zip(group.by_case, scatters, strict=True)
    ]
    fields, scratch, warnings = map(list, zip(*made, strict=True))
    lines = dict.fromkeys(line for each in (block.warnings, *warnings) for line in each)
    return Block(*chunk, block.fields | stack_cases(fields), list(lines), stack_cases(scratch))


def check_aligned_suites(blocks: Iterable[Block], checked: CheckedScenario, layout: Layout) -> None:
    """Check again the suites of an array or of shared noise, with the zeros that align them.

    `layout` must have included all `blocks`. It is given the new results and their warnings.
    """
    if not (layout.shifts_records and "compliance_passed" in layout.variables):
        return
    for block in blocks:
        if _SUITE_RECORDS not in block.scratch:
            continue
        with_records = block.fields | {_SUITE_RECORDS: block.scratch[_SUITE_RECORDS]}
        shifted = layout.shifted(replace(block, fields=with_records))
        for index, case in enumerate(checked.cases(block.cases)):
            if is_aligned(case):
                variables = {name: field.values[index] for name, field in shifted.fields.items()}
                suite_check = check_simulated(case, variables[_SUITE_RECORDS], variables)
                layout.correct(case.index, check_fields(suite_check))
                layout.add_warnings(check_warnings(suite_check, case))
