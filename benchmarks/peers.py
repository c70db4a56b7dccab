"""The other programs, each called as its documentation shows."""

import eqsig.sdof
import gmspy
import numpy as np
import pyrotd
import pyrvt
import sgsim
import xarray as xr
from IM import ims

from simgm.core.arrays import Array

pyrotd.processes = 1


def _sgsim(records: Array, dt: float, periods: Array) -> Array:
    displacements = sgsim.Signal.response_spectra(dt, records, periods, 0.05)[0]
    return np.atleast_2d(displacements) * (2 * np.pi / periods) ** 2


def _gmspy(records: Array, dt: float, periods: Array) -> Array:
    return np.array([gmspy.elas_resp_spec(dt, record, periods)[:, 0] for record in records])


def _eqsig(records: Array, dt: float, periods: Array) -> Array:
    return np.array(
        [eqsig.sdof.pseudo_response_spectra(record, dt, periods, 0.05)[2] for record in records]
    )


def _pyrotd(records: Array, dt: float, periods: Array) -> Array:
    return np.array(
        [pyrotd.calc_spec_accels(dt, record, 1 / periods).spec_accel for record in records]
    )


SPECTRA = {"sgsim": _sgsim, "gmspy": _gmspy, "eqsig": _eqsig, "pyrotd": _pyrotd}


def rotd(pairs: Array, dt: float, periods: Array, percentiles: list[int]) -> Array:
    found = (
        pyrotd.calc_rotated_spec_accels(dt, *pair, 1 / periods, percentiles=percentiles)
        for pair in pairs
    )
    return np.array([each.spec_accel.reshape(periods.size, -1) for each in found])


def three_components(records: Array, dt: float, periods: Array) -> Array:
    """im-calculation's PSA of (record, component, time), then RotD0, RotD50 and RotD100."""
    found = ims.pseudo_spectral_acceleration(records.swapaxes(0, 1), periods, dt)
    names = ("000", "090", "ver", "rotd0", "rotd50", "rotd100")
    return np.stack([found[name].values for name in names], axis=1)


def boore_thompson(cases: xr.Dataset) -> Array:
    """pyrvt is handed each spectrum and duration ready made."""
    columns = ("target_fas", "rvt_duration", "magnitude", "point_source_distance_km")
    found = []
    for fas, duration, magnitude, distance in zip(
        *(cases[name].values for name in columns), strict=True
    ):
        keys = {"region": "wna", "mag": magnitude, "dist": distance}
        motion = pyrvt.motions.RvtMotion(cases["frequency"].values, fas, duration, "BT15", keys)
        found.append(motion.calc_osc_accels(1 / cases["period"].values, 0.05))
    return np.array(found)


def boore_thompson_from_scratch(cases: xr.Dataset) -> Array:
    """pyrvt makes its own point-source spectrum, at its own frequencies, as it does for users."""
    found = []
    for magnitude, distance in zip(
        cases["magnitude"].values, cases["distance_km"].values, strict=True
    ):
        calculator = pyrvt.peak_calculators.BooreThompson2015("wna", magnitude, distance)
        motion = pyrvt.motions.SourceTheoryMotion(
            magnitude, distance, "wna", peak_calculator=calculator
        )
        motion.calc_fourier_amps()
        found.append(motion.calc_osc_accels(1 / cases["period"].values, 0.05))
    return np.array(found)


def whole_run(target: Array, dt: float, periods: Array, count: int) -> None:
    """Synthesis, each component's PSA, and RotD. It leaves out the other measures and the file."""
    n = 2 * (target.size - 1)
    x = np.linspace(0, 2, n)
    noise = np.fft.rfft(
        np.random.default_rng(0).standard_normal((count, 2, n)) * x**1.25 * np.exp(-6.27 * x)
    )
    pairs = (
        np.fft.irfft(target * noise / np.sqrt(np.mean(np.abs(noise) ** 2, axis=-1, keepdims=True)))
        / dt
    )
    three_components(pairs[:, [0, 1, 1]], dt, periods)  # it takes no fewer than three
