"""What must hold of any result, whatever options made it."""

import csv
import json
import re

import numpy as np
import pytest

import simgm
from simgm.results.subsets import declared_dims
from tests.helpers import G
from tests.reference import band_limited_spectrum, integrate

# Variables that are NaN where they do not apply, as docs/dataset.md says.
MAY_BE_NAN = re.compile(
    r"(final_|original_)?pulse_period|pulse_velocity|found_pulse_\w+"
    r"|target_(percentile|pga|psa|misfit)"
    r"|compliance_(pga_ratio|correlation|ratio)|fourier_residual_mean"
    r"|(max_|rvt_)?peak_strain|final_(vs|damping)|soil_\w+|layer_\w+|transfer_function"
)
FORMATS = ("at2", "csv", "opensees", "two-column", "deepsoil", "abaqus")


def check_at_rest(case):
    acc, dt = case.acceleration.values, case.dt_s.item()
    velocity = integrate(acc, dt)
    displacement = integrate(velocity, dt)
    offset = np.nan_to_num(case.static_offset.values) if "static_offset" in case else 0
    for motion, end in ((acc, 0), (velocity, 0), (displacement, offset)):
        assert (np.abs(motion[..., -1] - end) < 0.01 * np.abs(motion).max(axis=-1)).all()
    assert (np.abs(acc[..., 0]) < 0.01 * np.abs(acc).max(axis=-1)).all()
    assert not acc[..., int(case.n_samples) :].any()


def check_no_nan(result):
    """Check that each variable that a case has is free of NaN."""
    for name, variable in result.data_vars.items():
        if variable.dtype.kind == "f":
            values = variable.values.reshape(result.sizes["case"], -1)
            assert not np.isinf(values).any(), name
            if not MAY_BE_NAN.fullmatch(name):
                missing = np.isnan(values)
                assert (missing.all(axis=1) == missing.any(axis=1)).all(), name
                assert not missing.all(), name
    assert (result.psa > 0).all()


def check_measures_are_those_of_the_records(case):
    dt = case.dt_s.item()
    acc = case.acceleration.values[..., : int(case.n_samples)].astype(float)
    velocity = integrate(acc, dt)
    expected = {
        "pga": np.abs(acc).max(axis=-1),
        "pgv": np.abs(velocity).max(axis=-1),
        "pgd": np.abs(integrate(velocity, dt)).max(axis=-1),
        "arias": np.pi / (2 * G) * integrate(acc**2, dt)[..., -1],
    }
    for name, values in expected.items():
        np.testing.assert_allclose(case[name], values, 5e-3, err_msg=name)
    energy = integrate(acc[-1, -1] ** 2, dt)
    start, end = np.searchsorted(energy / energy[-1], [0.05, 0.95]) * dt
    assert case.d5_95[-1, -1] == pytest.approx(end - start, abs=2 * dt)
    period, damping = case.period.values[-1], case.damping.values[-1]
    psa = band_limited_spectrum(acc[-1, -1], dt, [period], damping)
    assert case.psa[-1, -1, -1, -1] == pytest.approx(psa[0], rel=0.01)


def check_compliance_is_that_of_the_records(case):
    """Check the stored ratio of mean spectrum to target against the stored records."""
    if "compliance_ratio" not in case or np.isnan(case.target_damping):
        return
    dt, damping, names = case.dt_s.item(), case.target_damping.item(), case.component.values
    periods = case.period.values[case.period.values > 0]
    options = {"interpolation": json.loads(case.scenario)["measures"]["interpolation"]}
    rock = case.get("rock_acceleration", case.acceleration)
    psa = simgm.response_spectrum(rock.values, dt, periods, damping, **options).values
    psa = psa.reshape(case.sizes["realization"], len(names), -1).copy()
    horizontal = np.flatnonzero(names != "v")
    if case.get("target_is_srss", 0) == 1:
        psa[:, horizontal] = np.linalg.norm(psa[:, horizontal], axis=1, keepdims=True)
    elif not np.isnan(percentile := case.target_percentile.item()):
        h1, h2 = (rock.sel(component=name).values for name in ("h1", "h2"))
        rotated = simgm.rotd(h1, h2, dt, periods, damping, [percentile], **options).values
        psa[:, horizontal] = rotated.reshape(len(psa), 1, -1)
    expected = psa.mean(axis=0) / case.target_psa.sel(period=periods).values
    assert np.isfinite(expected).any()
    np.testing.assert_allclose(case.compliance_ratio.sel(period=periods), expected, 0.02)


def check_outputs(result, folder, seed):
    """Save, export, plot and report. `seed` chooses among the export formats."""
    simgm.save(result, folder / "saved.nc")
    with simgm.open(folder / "saved.nc") as saved:
        assert saved.equals(result)
    last = result.isel(case=[-1], realization=[-1])
    is_array = "array" in result.coords
    form = "opensees-supports" if is_array else FORMATS[seed % len(FORMATS)]
    simgm.export(last, folder / "some", form)
    (table,) = (path for path in simgm.export(last, folder / "csv", "csv") if "case" in path.name)
    peaks = [np.abs(channel.values).max() for channel in simgm.read_record(table)]
    np.testing.assert_allclose(peaks, last.pga.values.ravel(), 1e-4)
    (measures,) = simgm.export(result, folder / "measures", "measures")
    with measures.open(encoding="utf-8-sig") as file:
        assert len(list(csv.reader(file))) > result.pga.size
    assert simgm.plot_overview(result).axes
    if "compliance_ratio" not in result:
        return
    page = simgm.report(result, folder / "report.html").read_text("utf-8")
    if "compliance_passed" in result:
        assert ("FAILED" not in page) == bool(result.compliance_passed.all())
        assert ("PASSED" in page) == bool(result.compliance_passed.any())


def check_sound(result, folder, seed):
    check_no_nan(result)
    for name, variable in result.data_vars.items():
        assert declared_dims(name) == variable.dims, name  # it is declared, as it is stored
    for label in result["case"].values:
        case = result.sel(case=label)
        check_at_rest(case)
        check_measures_are_those_of_the_records(case)
        check_compliance_is_that_of_the_records(case)
    check_outputs(result, folder, seed)
