"""The public functions that take a scenario."""

from __future__ import annotations  # keeps help() short

import os
from itertools import islice
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from simgm.core.arrays import finite_vector
from simgm.core.coordinates import coordinate
from simgm.core.errors import SimgmError, warn
from simgm.core.files import user_path
from simgm.core.variables import Block, Field, cf_attributes
from simgm.records.case import Case
from simgm.records.case_spectra import CaseSpectra
from simgm.records.estimates import NO_ESTIMATES, has_estimates
from simgm.records.group_spectra import GroupSpectra
from simgm.results import netcdf
from simgm.run.capacity import check_memory
from simgm.run.chunks import case_block
from simgm.run.runner import Runner, empty_layout
from simgm.run.workers import worker_count
from simgm.scenario.case_coordinates import case_coordinates
from simgm.scenario.case_warnings import CaseWarnings
from simgm.scenario.checked import CheckedScenario
from simgm.scenario.public import ScenarioLike, checked_scenario

# Our choice: cases in one group share the overhead of array operations, and larger groups take more
# memory.
_CASES_AT_ONCE = 128


def simulate(
    scenario: ScenarioLike,
    workers: int | None = None,
    *,
    output: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    resume: bool = False,
    client: Any = None,
) -> xr.Dataset:
    """Simulate a scenario's accelerograms, and measure them.

    Parameters
    ----------
    scenario : str, path-like, dict, Scenario or xarray.Dataset
        The path of a TOML file, its tables as a dict, a `Scenario`, or a result to make again.
    workers : int, optional
        The number of local cores to use; all by default. The result does not depend on it.
    output : str or path-like, optional
        A NetCDF file to stream the result to, for runs of any size. The returned Dataset then
        reads its values from that file when they are used.
    overwrite : bool, default False
        Whether to replace `output` if it exists.
    resume : bool, default False
        Whether to go on from the work that an interrupted run left beside `output`.
    client : dask.distributed.Client, optional
        A cluster whose workers do the work, in place of local cores.

    Returns
    -------
    xarray.Dataset
        The result in SI units: `acceleration` (case, realization, component, time) in m/s2,
        measures such as `pga` and `psa`, the target `target_fas`, and the random-vibration
        estimates `rvt_*`. docs/dataset.md lists every variable.

    Raises
    ------
    SimgmError
        If any case is invalid, or the result would not fit in memory or on the disk.

    Notes
    -----
    By the stochastic method (Boore 2003), Gaussian white noise is multiplied by an envelope and
    then filtered, so that its rms Fourier amplitude is the target's. A scenario with a `seed`
    gives the same records on every run.

    References
    ----------
    Boore, D. M. (2003). Simulation of ground motion using the stochastic method.

    Examples
    --------
    >>> import simgm
    >>> scenario = {
    ...     "seed": 1,
    ...     "realizations": 3,
    ...     "earthquake": {"magnitude": 6.5},
    ...     "site": {"distance_km": 20},
    ...     "spectrum": {"model": "point-source"},
    ...     "measures": {"periods_s": [0.2, 1.0]},
    ... }
    >>> result = simgm.simulate(scenario, workers=1)
    >>> dict(result.psa.sizes)
    {'case': 1, 'realization': 3, 'component': 2, 'damping': 1, 'period': 2}
    """
    if hasattr(workers, "get_executor") and client is None:  # a client passed in second place
        workers, client = None, workers
    if client is not None and not hasattr(client, "get_executor"):
        raise SimgmError(f"client must be a dask.distributed.Client, not {client!r:.60}.")
    checked, runner = checked_scenario(scenario), Runner(worker_count(workers), client)
    if output is None:
        if resume or overwrite:
            raise SimgmError("resume and overwrite are about a file: give output too.")
        return runner.in_memory(checked)
    runner.to_file(checked, user_path(output), overwrite, resume)
    return netcdf.open(output)


def _without_records(checked: CheckedScenario, make_block: Any) -> xr.Dataset:
    """Check every case, and return the Dataset of the blocks that `make_block` makes.

    `make_block` takes a list of consecutive cases, and returns their Block.
    """
    warnings, blocks, time_steps = CaseWarnings(checked, with_records=False), list[Block](), set()
    remaining = checked.cases()
    while cases := list(islice(remaining, _CASES_AT_ONCE)):
        for case in cases:
            try:
                warnings.add(case)
            except SimgmError as error:
                raise checked.error_in_case(case.index, error) from None
            time_steps.add(case.synthesis.dt_s)
        blocks.append(make_block(cases))
        if len(blocks) == 1:
            size = sum(field.values.nbytes for field in blocks[0].fields.values()) / len(cases)
            check_memory(size * checked.case_count, "Split the cases over several scenarios.")
    layout = empty_layout(checked, list(case.synthesis.components), time_steps)
    layout.add_warnings(warnings.lines())
    for block in blocks:
        layout.include(block)
    warn(layout.warnings)
    return layout.dataset(blocks)


def estimate_peaks(scenario: ScenarioLike) -> xr.Dataset:
    """Estimate a scenario's peak motions by random-vibration theory, without making records.

    Parameters
    ----------
    scenario : str, path-like, dict, Scenario or xarray.Dataset
        The path of a TOML file, its tables as a dict, a `Scenario`, or an earlier result.
        Its table `[rvt]` chooses the method.

    Returns
    -------
    xarray.Dataset
        The variables of `simulate`'s result that need no records. They include the target
        `target_fas` (m/s), and `rvt_psa` (m/s2), `rvt_pga` (m/s2) and `rvt_pgv` (m/s), which
        estimate the means of many records.

    Notes
    -----
    The estimates are for one component with random amplitudes, and with no variability, velocity
    pulses or matching. docs/random-vibration.md describes the methods and their accuracy.

    Examples
    --------
    >>> import simgm
    >>> estimates = simgm.estimate_peaks({
    ...     "earthquake": {"magnitude": 6.5},
    ...     "spectrum": {"model": "point-source"},
    ...     "measures": {"periods_s": [0.2, 1.0]},
    ...     "sweep": {"site.distance_km": [10, 40]},
    ... })
    >>> near, far = estimates.rvt_pga.sel(component="h1").values
    >>> bool(near > far)
    True
    """
    checked = checked_scenario(scenario).seeded()
    if not any(map(has_estimates, checked.cases())):
        raise SimgmError(f"{checked.origin}{NO_ESTIMATES}")
    return _without_records(
        checked, lambda cases: case_block(checked.settings, GroupSpectra(cases), False)
    )


def target_spectrum(scenario: ScenarioLike, frequencies: ArrayLike) -> xr.DataArray:
    """Compute the spectrum model's rms Fourier amplitude of acceleration at any frequencies.

    Parameters
    ----------
    scenario : str, path-like, dict, Scenario or xarray.Dataset
        The path of a TOML file, its tables as a dict, a `Scenario`, or an earlier result.
    frequencies : array_like
        Frequencies, Hz, from 0 to 1e6.

    Returns
    -------
    xarray.DataArray
        Fourier amplitudes (case, component, frequency), m/s. They are 0 at 0 Hz.

    Notes
    -----
    Unlike a result's `target_fas`, these amplitudes come before any low cut. For a model that is
    a response spectrum, they are the Fourier spectrum that is inverted from it.

    Examples
    --------
    >>> import simgm
    >>> scenario = {
    ...     "earthquake": {"magnitude": 6.5},
    ...     "site": {"distance_km": 20},
    ...     "spectrum": {"model": "point-source"},
    ... }
    >>> fas = simgm.target_spectrum(scenario, [0.1, 1, 10])
    >>> dict(fas.sizes)
    {'case': 1, 'component': 2, 'frequency': 3}
    """
    frequencies_hz = finite_vector("frequencies", frequencies)
    if frequencies_hz.min() < 0 or frequencies_hz.max() > 1e6:
        raise SimgmError("frequencies must lie from 0 to 1e6 Hz.")

    def make_block(cases: list[Case]) -> Block:
        positive = np.maximum(
            frequencies_hz, 1e-30
        )  # models divide by frequency; 0 Hz is zeroed below
        values = np.array([each.model_fas(positive)[each.rows] for each in map(CaseSpectra, cases)])
        attrs = cf_attributes("rms Fourier amplitude of the model", "m s-1")
        # Not yet "frequency", to which the layout would give the standard grid's values.
        field = Field(("case", "component", "asked"), values * (frequencies_hz > 0), attrs)
        indices = range(cases[0].index, cases[-1].index + 1)
        coordinates = case_coordinates(cases, checked.settings.builder.text_keys)
        return Block(indices, range(0), coordinates | {"target_fas": field})

    checked = checked_scenario(scenario).seeded()
    dataset = _without_records(checked, make_block)
    spectrum = dataset["target_fas"].rename(asked="frequency")
    spectrum = spectrum.assign_coords(frequency=coordinate("frequency", frequencies_hz))
    return spectrum.assign_attrs(warnings=dataset.attrs["warnings"])
