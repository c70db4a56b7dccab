"""What matching adds to a scenario and to its result."""

from simgm.core.variables import PER_COMPONENT, Variable, VariableTable
from simgm.matching.conditional_stages import (
    FitDrawnSpectra,
    ScaleToConditioningValue,
    conditional_warnings,
)
from simgm.matching.natural import MatchNaturalRecords, ScaleToTarget
from simgm.matching.stages import MatchSpectrum, MatchSuite
from simgm.records.feature import Feature

# Of recordings that `simgm.match` has scaled or matched.
VARIABLES = VariableTable(
    original_acceleration=Variable(
        (*PER_COMPONENT, "time"), "m s-2", "ground acceleration as recorded"
    ),
    original_correlation=Variable(PER_COMPONENT, "1", "correlation with the recording"),
    scale_factor=Variable(PER_COMPONENT, "1", "factor on the recording, before any matching"),
    source_file=Variable(PER_COMPONENT, None, "file of the recording"),
    source_channel=Variable(PER_COMPONENT, None, "channel of the recording"),
)

# A feature of its own, since its stage must come before those of near-fault motion.
SCALING = Feature(stages=(ScaleToTarget,))

MATCHING = Feature(
    check=lambda case, measures: conditional_warnings(case),
    stages=(
        FitDrawnSpectra,
        ScaleToConditioningValue,
        MatchSpectrum,
        MatchNaturalRecords,
        MatchSuite,
    ),
    variables=VARIABLES,
)
