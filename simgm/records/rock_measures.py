"""The measures of the rock motion, which a result keeps beside those after a site effect."""

import numpy as np

from simgm.core.arrays import Array
from simgm.core.variables import PER_COMPONENT, SPECTRAL, Fields, Variable, VariableTable
from simgm.measures.ground import GROUND_MEASURES
from simgm.measures.oscillator import SPECTRUM_KINDS
from simgm.records import measuring
from simgm.records.case import Case
from simgm.records.options import Measures


def _on_rock(variable: Variable) -> Variable:
    return variable._replace(long_name=f"rock outcrop's {variable.long_name}")


VARIABLES = VariableTable(
    **{
        f"rock_{name}": _on_rock(measuring.VARIABLES[name])
        for name in (*GROUND_MEASURES, *SPECTRUM_KINDS)
    },
    amplification=Variable((*PER_COMPONENT, *SPECTRAL), "1", "PSA over that of the rock outcrop"),
)
_KEPT_KEYS = ("periods_s", "damping", "spectra", "rotd_percentiles", "interpolation")


def measure_rock(case: Case, rock: Array, measures: Measures) -> Fields:
    """Return the ground measures and elastic spectra of `rock`, under their usual names."""
    elastic = Measures(**{key: getattr(measures, key) for key in _KEPT_KEYS})
    return measuring.measure_records(rock, case.synthesis.dt_s, case.synthesis.components, elastic)


def rock_fields(on_rock: Fields, at_surface: Fields) -> Fields:
    """Return the measures `on_rock` as `rock_*` variables, and the amplification of each PSA."""
    values = {f"rock_{name}": field.values for name, field in on_rock.items()}
    for name, field in on_rock.items():
        if name == "psa" or name.startswith("psa_rotd"):
            with np.errstate(invalid="ignore"):  # a component may have no motion
                values[name.replace("psa", "amplification")] = (
                    at_surface[name].values / field.values
                )
    return VARIABLES.fields(**values)
