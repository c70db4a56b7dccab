"""What one earthquake did at many sites: their coherency, and the share that a level reaches."""

from __future__ import annotations  # keeps help() short

import json
from collections.abc import Sequence

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy import fft

from simgm.core.arrays import Array, ComplexArray, finite_vector
from simgm.core.coordinates import coordinate
from simgm.core.errors import SimgmError, require_choice
from simgm.core.schema import parse
from simgm.core.units import KILOMETRE
from simgm.core.variables import cf_attributes
from simgm.measures.time_step import time_step_of
from simgm.multisite.keys import ArrayTable
from simgm.results.motion_labels import motion_label
from simgm.results.subsets import require_labels, require_nonempty_dataset, with_standard_dims

MAX_PAIRS = 1000  # our choice: each pair's records are read and transformed anew

_CENTRES_HZ = 2.0 ** (np.arange(-6, 16) / 3)  # of thirds of an octave, from 0.25 to 32 Hz
_HALF_BAND = 2 ** (1 / 6)  # the ratio of a band's upper edge to its centre
# These are our choices.
_DEFAULT_PAIRS = 8  # few enough to tell apart in a figure
_RECORDS_AT_ONCE = 64  # bounds the memory in use
_UPSAMPLING = 8  # a delay is resolved to the time step over this
_MIN_FFT_LENGTH_S = 20  # so that the lowest band holds some frequencies, however short the records


def _pair_indices(dataset: xr.Dataset, pairs: Sequence[Sequence[int]] | None) -> list[list[int]]:
    """Return the pairs of cases as indices along `case`.

    By default the first site is paired with others of its array, from the nearest to the farthest.
    """
    labels, arrays = dataset["case"].values.tolist(), dataset["array"].values
    if pairs is None:
        others = np.flatnonzero(arrays == arrays[0])[1:]
        if not others.size:
            raise SimgmError("Coherency needs two sites of one array.")
        order = np.argsort([_separation(dataset, [0, other]) for other in others], kind="stable")
        ranks = np.geomspace(1, others.size, _DEFAULT_PAIRS).round().astype(int) - 1
        kept = order if others.size <= _DEFAULT_PAIRS else order[np.unique(ranks)]
        return [[0, int(other)] for other in others[kept]]
    requested = np.array(pairs, object)
    if requested.ndim != 2 or requested.shape[1] != 2 or not 0 < len(requested) <= MAX_PAIRS:
        raise SimgmError(f"pairs must be 1 to {MAX_PAIRS:,} pairs of cases, such as [(0, 1)].")
    for label in requested.ravel():
        if label not in labels:
            raise SimgmError(f"There is no case {label!r:.40} in this result.")
    indices = [[labels.index(label) for label in pair] for pair in requested]
    if any(arrays[first] != arrays[second] for first, second in indices):
        raise SimgmError("Each pair must be of one array: other cases record other earthquakes.")
    return indices


def _separation(dataset: xr.Dataset, pair: list[int]) -> float:
    """Return the distance (m) between the sites at two indices along `case`."""
    east, north = (np.diff(dataset[name].values[pair]).item() for name in ("east_km", "north_km"))
    return KILOMETRE * float(np.hypot(east, north))


def _cross_spectra(records: xr.DataArray, fft_length: int) -> tuple[ComplexArray, Array]:
    """Return the cross-spectrum (frequency) and the power spectra (site, frequency) of two sites.

    `records` is (site, realization, time). Both results are summed over the realizations.
    """
    cross, power = np.zeros(fft_length // 2 + 1, complex), np.zeros((2, fft_length // 2 + 1))
    for start in range(0, records.sizes["realization"], _RECORDS_AT_ONCE):
        batch = records[:, start : start + _RECORDS_AT_ONCE].values.astype(float)
        if not np.isfinite(batch).all():
            raise SimgmError("Coherency needs records without NaN. Select with sel, not where.")
        # Each record counts equally, however strong variability has made it.
        batch /= np.linalg.norm(batch, axis=-1, keepdims=True).clip(1e-300)
        spectra = fft.rfft(batch, fft_length)
        cross += (spectra[1] * spectra[0].conj()).sum(axis=0)
        power += (np.abs(spectra) ** 2).sum(axis=1)
    return cross, power


def _delay(cross: ComplexArray, dt: float) -> float:
    """Return the lag (s) at which the cross-correlation peaks, given the cross-spectrum."""
    size = _UPSAMPLING * 2 * (cross.size - 1)
    lags = fft.fftfreq(size, _UPSAMPLING / (size * dt))  # s, in the order that irfft gives them
    return float(lags[fft.irfft(cross, size).argmax()])


def _no_coherency(separations: Array, frequencies: Array) -> Array:
    """Return the coherency of independent sites: 1 at zero separation, and otherwise 0."""
    return (separations == 0) * np.ones_like(frequencies)


def coherency(
    result: xr.Dataset, pairs: Sequence[Sequence[int]] | None = None, component: str | None = None
) -> xr.Dataset:
    """Return the lagged coherency of an array's records, beside that of its model.

    For two sites, with the cross-spectrum S12 and the power spectra S11 and S22::

        coherency = |sum(S12 exp(2 pi i f delay))| / sqrt(sum(S11) sum(S22))

    The sums run over all realizations and over a third of an octave. The delay is the difference of
    the sites' arrival times.

    Parameters
    ----------
    result : xarray.Dataset
        The result of a scenario with `[array]`, with its accelerations.
    pairs : sequence of (int, int), optional
        Pairs of case labels. By default the first case is paired with up to eight others.
    component : str, optional
        "h1", "h2" or "v". By default the result's first component.

    Returns
    -------
    xarray.Dataset
        `coherency` and `target_coherency` (pair, frequency), and `delay` and `target_delay` (pair),
        in s, of the second site after the first.

    Notes
    -----
    With few realizations, an estimate of low coherency is biased upward.

    Examples
    --------
    >>> import simgm
    >>> result = simgm.simulate({
    ...     "seed": 1, "realizations": 4, "earthquake": {"magnitude": 5},
    ...     "spectrum": {"model": "point-source"}, "measures": {"periods_s": [1]},
    ...     "site": {"north_km": 20}, "cases": {"site.east_km": [0, 0.1]},
    ...     "array": {"coherency": "luco-wong"},
    ... }, workers=1)
    >>> simgm.coherency(result).separation_m.round().values.tolist()
    [100.0]
    """
    dataset = with_standard_dims(result)
    tables = json.loads(dataset.attrs.get("scenario", "{}"))
    if not ("array" in tables and {"acceleration", "arrival_time"} <= dataset.keys()):
        raise SimgmError(
            "Coherency needs the result of a scenario with [array], with its acceleration and "
            "arrival_time."
        )
    require_labels(dataset, "case", "component", "array", "east_km", "north_km")
    components = dataset["component"].values.tolist()
    component = component or components[0]
    require_choice("component", component, components)
    model = parse(ArrayTable, tables["array"], "array").model(component)
    target = model or _no_coherency
    indices = _pair_indices(dataset, pairs)
    records = dataset["acceleration"].sel(component=component)
    dt = time_step_of(records.isel(case=indices[0][0]))
    if any(time_step_of(records.isel(case=first)) != dt for first, _ in indices):
        raise SimgmError("These pairs have different time steps. Take one array at a time.")

    fft_length = 2 * fft.next_fast_len(
        max(records.sizes["time"], round(_MIN_FFT_LENGTH_S / dt)), real=True
    )
    frequencies, centres = (
        fft.rfftfreq(fft_length, dt),
        _CENTRES_HZ[0.5 / dt > _CENTRES_HZ * _HALF_BAND],
    )
    ratios = frequencies / centres[:, None]
    bands = (ratios >= 1 / _HALF_BAND) & (ratios < _HALF_BAND)
    separations = np.array([_separation(dataset, pair) for pair in indices])
    arrival_lags = np.diff(dataset["arrival_time"].values[indices])[:, 0]
    coherencies, delays = [], []
    for pair, separation, delay in zip(indices, separations, arrival_lags, strict=True):
        cross, power = _cross_spectra(records.isel(case=pair), fft_length)
        # Remove the delay of wave passage, whose phase would cancel within a band.
        aligned = cross * np.exp(2j * np.pi * frequencies * delay)
        coherencies.append(np.abs(bands @ aligned) / np.sqrt((power @ bands.T).prod(axis=0)))
        # Frequencies that are incoherent would only blur the peak.
        weights = target(separation, frequencies) ** 2 if model else 1
        delays.append(_delay(cross * weights, dt))
    targets = target(separations[:, None], centres)

    dims, cases = ("pair", "frequency"), dataset["case"].values[indices]
    variables = {
        "coherency": (dims, coherencies, cf_attributes("lagged coherency of the records", "1")),
        "target_coherency": (dims, targets, cf_attributes("coherency of the model", "1")),
        "delay": ("pair", delays, cf_attributes("lag at which the cross-correlation peaks", "s")),
        "target_delay": (
            "pair",
            arrival_lags,
            cf_attributes("difference of the arrival times", "s"),
        ),
    }
    coordinates = {
        "frequency": coordinate("frequency", centres),
        "first_case": ("pair", cases[:, 0]),
        "second_case": ("pair", cases[:, 1]),
        "separation_m": ("pair", separations, cf_attributes("distance between the sites", "m")),
    }
    attrs = {"model": tables["array"]["coherency"], "component": component}
    if motion := motion_label(dataset):
        attrs["motion"] = motion
    return xr.Dataset(variables, coordinates, attrs)


def _site_weights(values: xr.DataArray, weights: ArrayLike | None) -> xr.DataArray:
    count = values.sizes["case"]
    given = np.ones(count) if weights is None else finite_vector("weights", weights)
    if given.size != count or given.min() < 0 or not given.any():
        raise SimgmError(
            f"weights needs {count:,} values, one a case: none below 0, and not all 0."
        )
    return xr.DataArray(given, dims="case")


def share_of_sites(
    values: xr.DataArray, levels: ArrayLike, weights: ArrayLike | None = None
) -> xr.DataArray:
    """Return the fraction of an array's sites at which a measure exceeds each level.

    Parameters
    ----------
    values : xarray.DataArray
        A measure of a scenario with `[array]`, such as `result.pga_rotd50`. Sites at which it is
        NaN are left out.
    levels : array_like
        The thresholds, in the unit of `values`.
    weights : array_like, optional
        One for each case, such as the population at each site. Equal by default.

    Returns
    -------
    xarray.DataArray
        The weighted fraction in each realization. It has `level` in place of `case`, and a
        dimension `array` if there are several arrays.

    Examples
    --------
    >>> import simgm
    >>> import xarray as xr
    >>> pga = xr.DataArray([0.5, 1.5, 2.5, 3.5], {"array": ("case", [0, 0, 0, 0])}, "case")
    >>> simgm.share_of_sites(pga, [1, 3]).values.tolist()
    [0.75, 0.25]
    """
    if not isinstance(values, xr.DataArray):
        raise SimgmError("share_of_sites takes one variable of a result, such as result.pga.")
    require_nonempty_dataset(dataset := values.to_dataset(name=values.name or "values"))
    if "array" not in values.coords or not values["array"].ndim:
        raise SimgmError("share_of_sites needs the cases of a scenario with [array].")
    if "case" not in values.dims:  # after to_grid
        (values,) = with_standard_dims(dataset).data_vars.values()
    thresholds, weight = finite_vector("levels", levels), _site_weights(values, weights)
    arrays, shares = np.unique(values["array"]), []
    for array in arrays:
        sites = np.flatnonzero(values["array"].values == array)
        of_array, site_weights = values.isel(case=sites).compute(), weight[sites]
        above = [(of_array > level).dot(site_weights, dim="case") for level in thresholds]
        total = of_array.notnull().dot(site_weights, dim="case")
        shares.append(xr.concat(above, "level") / total.where(total > 0))
    fractions = xr.concat(shares, "array").transpose(..., "level").rename("share_of_sites")
    fractions.attrs = cf_attributes(
        f"share of the sites at which {values.name} exceeds the level", "1"
    )
    fractions = fractions.assign_coords(array=arrays, level=("level", thresholds, values.attrs))
    return fractions.squeeze("array") if arrays.size == 1 else fractions
