"""The axes of labelled results, with their attributes in the CF (NetCDF) conventions."""

from typing import Any

import numpy as np

AXES = {
    "case": {"long_name": "case"},
    "realization": {"long_name": "realization"},
    "component": {"long_name": "component"},
    "time": {"long_name": "time from the start of the record", "units": "s"},
    "frequency": {"long_name": "frequency", "units": "Hz"},
    "period": {"long_name": "oscillator period", "units": "s"},
    "damping": {"long_name": "fraction of critical damping", "units": "1"},
    "residual_frequency": {"long_name": "frequency of a Fourier residual", "units": "Hz"},
    "strength": {"long_name": "yield force over weight", "units": "1"},
    "ductility": {"long_name": "peak displacement over yield displacement", "units": "1"},
    "yield_acceleration_g": {"long_name": "yield acceleration of a block over g", "units": "1"},
    "layer": {"long_name": "soil layer, numbered from 1 at the surface"},
    "percentile": {"long_name": "percentile over horizontal directions", "units": "percent"},
    "probability": {"long_name": "probability of not being exceeded", "units": "1"},
}


def coordinate(name: str, values: Any) -> tuple[str, Any, dict[str, str]]:
    """Return the axis `name` with its `values`, in the form that xarray takes for a coordinate."""
    return name, np.asarray(values), dict(AXES[name])
