"""The optional features, and the keys, stages and variables that they come to together."""

from typing import cast

from pydantic import create_model

from simgm.compliance.feature import COMPLIANCE
from simgm.compliance.report_keys import REPORT
from simgm.core.variables import VariableTable
from simgm.matching.feature import MATCHING, SCALING
from simgm.matching.recording_keys import RECORDINGS
from simgm.multisite.feature import MULTISITE
from simgm.near_fault.feature import NEAR_FAULT
from simgm.records import estimates, group_spectra, maker, measuring, rock_measures, scatter
from simgm.records.options import SynthesisKeys
from simgm.selection.feature import SELECTION
from simgm.soil.feature import SOIL

# Within a phase, the features' stages run in this order.
FEATURES = (
    COMPLIANCE,
    SCALING,
    NEAR_FAULT,
    MATCHING,
    MULTISITE,
    SOIL,
    SELECTION,
    RECORDINGS,
    REPORT,
)

STAGES = tuple(stage for feature in FEATURES for stage in feature.stages)

# The features' own scenario tables, by name.
FEATURE_TABLES = {name: kind for feature in FEATURES for name, kind in feature.tables.items()}

# The table [synthesis], with the keys of all features.
Synthesis = cast(
    type[SynthesisKeys],
    create_model(
        "Synthesis",
        __base__=tuple(each.synthesis_keys for each in reversed(FEATURES) if each.synthesis_keys),
        __module__=__name__,
    ),
)

# Every variable that a result can have, apart from the coordinates that describe its cases.
VARIABLES = VariableTable(
    *(module.VARIABLES for module in (group_spectra, scatter, maker, measuring, estimates)),
    rock_measures.VARIABLES,
    *(feature.variables for feature in FEATURES),
)
