"""What target response spectra and code requirements add to a scenario and to its result."""

from dataclasses import replace

from simgm.compliance.criteria import Suite
from simgm.compliance.key_checks import check
from simgm.compliance.natural import with_natural_defaults
from simgm.compliance.variables import VARIABLES
from simgm.records.case import Case
from simgm.records.feature import Feature


def _prepare(case: Case) -> Case:
    """Give natural records their defaults, and mark unmatched pairs that aim at RotD100."""
    options = case.synthesis
    if options.variability == "natural":
        case = with_natural_defaults(case)
    if options.match_to == "rotd100" and options.match == "none" and case.get(Suite) is None:
        return replace(case, aims_at_rotd100=True)
    return case


COMPLIANCE = Feature(
    tables={"suite": Suite},
    varying_keys={
        "suite.title": str,
        "suite.limit_state": str,
        "suite.first_period_s": float,
        "suite.isolated_period_s": float,
    },
    prepare=_prepare,
    check=check,
    variables=VARIABLES,
)
