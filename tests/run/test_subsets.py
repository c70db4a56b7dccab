"""Any selection from a result gives right answers, or SimgmError."""

import io
import re
import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import simgm
from simgm.results.subsets import declared_dims, with_standard_dims
from tests.exporting.test_exporting import table
from tests.helpers import G, scenario, unwarned

pytestmark = unwarned
# Shrinking a failure would take minutes.
RANDOM = settings(max_examples=15, phases=[Phase.generate])
UNREAD = re.compile(r"fault_|_distance|rotd100|cav|d5_|pgd|arias|est_.*ratio|rvt_pg")  # for speed
PLACE = ("case", "realization", "component")


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """Return a result in memory with one time step, and one from a file with two."""
    path = tmp_path_factory.mktemp("subsets") / "mixed.nc"
    common = {
        "realizations": 3,
        "measures": {"periods_s": [0.2, 1, 2], "damping": [0.02, 0.05]},
        "synthesis": {"dt_s": 0.04, "low_cut_hz": 0.2},
    }
    sweep = {"earthquake.magnitude": [5.5, 4.5], "site.distance_km": [10, 30]}
    mixed = {"earthquake.magnitude": [5.5, 4.5], "synthesis.dt_s": [0.04, 0.05]}
    plain = simgm.simulate(scenario("eurocode-8", sweep=sweep, **common))
    stored = simgm.simulate(scenario(sweep=mixed, **common), output=path)
    return [
        result.drop_vars(list(filter(UNREAD.search, result.variables)))
        for result in (plain, stored)
    ]


def cut(draw, part):
    """Apply one random selection to `part`."""
    kinds = ["isel"] * 5 + ["time"] * 3 + ["variables", "where", "grid", "transpose", "drop"]
    kind, dims = draw(st.sampled_from(kinds)), sorted(part.dims)
    if kind == "time" and "time" in dims:
        ends = st.sampled_from([None, 0, 101]), st.sampled_from([None, 300, 555, -7])
        return part.isel(time=slice(*map(draw, ends), draw(st.sampled_from([1, 2, 3]))))
    if kind == "isel" and dims and part.sizes[dim := draw(st.sampled_from(dims))]:
        place = st.integers(0, part.sizes[dim] - 1)
        others = st.sampled_from([slice(None, None, -1), slice(1, None), slice(0)])
        chosen = draw(place | st.lists(place, min_size=1, max_size=3) | others)
        return part.isel({dim: chosen}, drop=draw(st.sampled_from([False, False, True])))
    if kind == "variables":
        names = ["acceleration", "psa", "pga", "n_samples", "psa_rotd50", "target_fas", "rvt_psa"]
        return part[[name for name in names if name in part and draw(st.booleans())]]
    if kind == "drop":
        names = ["n_samples", "dt_s", "pga", "period", "magnitude", "case", "component", "damping"]
        return part.drop_vars(draw(st.sampled_from(names)), errors="ignore")
    if kind == "where" and all(part.sizes.values()):
        name = draw(st.sampled_from(["pga", "magnitude", "period", "realization"]))
        if name in part and part[name].ndim and part[name].notnull().any():
            keep = (part[name] >= part[name].astype(float).mean()).compute()
            return part.where(keep, drop=draw(st.booleans()))
    if kind == "grid":
        with suppress(simgm.SimgmError):
            return simgm.to_grid(part)
    return part.transpose(*dims[::-1]) if kind == "transpose" else part


def subset(data, results):
    """A whole result, a part of it, and which samples the part holds."""
    whole = results[data.draw(st.integers(0, 1))]
    part = whole.assign_coords(kept=("time", np.arange(whole.sizes["time"])))
    for _ in range(data.draw(st.integers(1, 3))):
        part = cut(data.draw, part)
    return whole, part.drop_vars("kept", errors="ignore"), part.coords.get("kept")


def labels(row):
    return {dim: row[dim] if dim == "component" else int(row[dim]) for dim in PLACE if dim in row}


def check_records(whole, part, kept, folder):
    simgm.export(part, folder, "at2")
    rows = table(folder / "manifest.csv")
    assert (
        len(rows)
        == part.acceleration.notnull().any(set(part.acceleration.dims) & {"time", "period"}).sum()
    )
    for row in rows:
        one, lines = whole.sel(labels(row)), (folder / row["file"]).read_text().splitlines()
        numbers = kept.values
        if "n_samples" in part and "dt_s" in part.coords:
            numbers = numbers[numbers < one.n_samples.item()]
        values = np.array(" ".join(lines[4:]).split(), float)
        assert values.size == int(row["n_samples"]) == int(lines[3][5:12])
        if "n_samples" in part and "dt_s" in part.coords:
            assert values.size == numbers.size
        expected = one.acceleration.values[kept.values] / G
        np.testing.assert_allclose(values, expected[: values.size], 1e-6)
        assert not expected[values.size :].any()
        (stride,) = set(np.diff(kept.values))
        assert (
            float(lines[3][17:25]) == float(row["dt_s"]) == pytest.approx(stride * one.dt_s.item())
        )


def check_measures(whole, part, kept, folder):
    rows = table(simgm.export(part, folder, "measures")[0])
    for row in rows:
        one = whole.sel(labels(row))
        for heading, cell in row.items():
            if heading == "pga_m_s2" and cell:
                assert float(cell) == pytest.approx(one.pga.item())
            elif heading.startswith("psa_") and cell:
                name, _, rest = heading.removesuffix("_m_s2").partition("_T")
                period, _, damping = rest.removesuffix("s").partition("s_z")
                expected = one[name].sel(period=float(period), damping=float(damping or 0.05))
                assert float(cell) == pytest.approx(expected.item())


def check_summary(whole, part, kept, folder):
    found = simgm.summarize(part, "psa")
    np.testing.assert_allclose(found.psa_mean, part.psa.mean("realization"), 1e-5)


def check_spectrum(whole, part, kept, folder):
    found = simgm.response_spectrum(part.get("acceleration"), periods=[1.0])
    step = np.diff(kept.values)[0] * np.ravel(part.get("dt_s", 0.04))[0]
    plain = simgm.response_spectrum(part.acceleration.transpose(..., "time").values, step, [1.0])
    np.testing.assert_allclose(found.values, plain.values, 1e-5)


def check_velocity(whole, part, kept, folder):
    found = simgm.velocity(part)
    if "pgv" in part and kept.size == whole.sizes["time"]:
        peaks = abs(found).max("time")
        assert not (abs(peaks / part.pgv - 1) > 1e-5).any()


def check_saved(whole, part, kept, folder):
    simgm.save(part, folder / "part.nc")
    with simgm.open(folder / "part.nc") as again:
        xr.testing.assert_identical(again, part)


@pytest.mark.slow_except("check_records")
@pytest.mark.parametrize(
    "check",
    [check_records, check_measures, check_summary, check_spectrum, check_velocity, check_saved],
)
@RANDOM
@given(data=st.data())
def test_a_subset_gives_right_numbers_or_is_refused(results, check, data):
    chosen = subset(data, results)
    with tempfile.TemporaryDirectory() as folder, suppress(simgm.SimgmError):
        check(*chosen, Path(folder))


@pytest.mark.slow
@RANDOM
@given(data=st.data())
def test_a_subset_is_drawn_or_refused(results, data):
    plots = [simgm.plot_overview, simgm.plot_scaling, simgm.plot_models, simgm.plot_compliance]
    _, part, _ = subset(data, results)
    with suppress(simgm.SimgmError):
        figure = data.draw(st.sampled_from(plots))(part)
        figure.set_layout_engine("none")  # which takes most of the time
        figure.savefig(io.BytesIO(), format="raw", dpi=20)


ORDINARY = {
    "thinned": lambda r: r.isel(time=slice(None, None, 2)),
    "cut": lambda r: r.isel(time=slice(100, 400)),
    "one period": lambda r: r.sel(period=1, damping=0.02),
    "one record": lambda r: r.isel(case=1, realization=2, component=1),
    "grid": simgm.to_grid,
    "part of a grid": lambda r: simgm.to_grid(r).isel(magnitude=[1]),
    "where": lambda r: r.where((r.pga > r.pga.mean()).compute(), drop=True),
    "few variables": lambda r: r[["acceleration", "psa"]],
    "transposed": lambda r: r.transpose(*sorted(r.dims)[::-1]),
}


@pytest.mark.parametrize(
    ("name", "mixed"), [*((name, 0) for name in ORDINARY), ("thinned", 1), ("part of a grid", 1)]
)
def test_ordinary_subsets_are_not_refused(results, tmp_path, name, mixed):
    whole = results[mixed]
    part = ORDINARY[name](whole.assign_coords(kept=("time", np.arange(whole.sizes["time"]))))
    chosen = whole, part.drop_vars("kept"), part.kept, tmp_path
    check_records(*chosen)
    check_measures(*chosen)
    drawn = simgm.plot_overview(chosen[1]).axes[0].lines[0]
    first = table(tmp_path / "manifest.csv")[0]
    assert drawn.get_xdata()[0] == pytest.approx(float(first["start_s"]))
    assert np.diff(drawn.get_xdata()) == pytest.approx(float(first["dt_s"]))


@pytest.mark.parametrize(
    ("select", "message"),
    [
        (lambda r: r.isel(case=[]), "empty"),
        (lambda r: r.isel(case=0, drop=True), "drop=True"),
        (lambda r: r.isel(case=[0, 0]), "twice"),
        (lambda r: r.isel(time=[0, 1, 5]), "even steps"),
        (lambda r: r[["acceleration"]].where(r.time < 5), "gaps"),
        (lambda r: r.assign_coords(component=["../a", "b"]), "Components are named"),
        (lambda r: r.pga, "Dataset"),
    ],
)
def test_refusals_name_their_cause_and_write_nothing(results, tmp_path, select, message):
    with pytest.raises(simgm.SimgmError, match=message):
        simgm.export(select(results[0]), tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_saved_grid_is_exported(results, tmp_path):
    simgm.save(simgm.to_grid(results[0]), tmp_path / "grid.nc")
    rows = table(simgm.export(tmp_path / "grid.nc", tmp_path, "csv", cases=[2, 1])[-1])
    assert [rows[0]["magnitude"], rows[-1]["distance_km"]] == ["4.5", "30.0"]


def test_stretched_times_lose_no_motion(results, tmp_path):
    one = results[0].isel(case=0, realization=0, component=0)
    simgm.export(one.assign_coords(time=2 * one.time), tmp_path, "opensees")
    (row,) = table(tmp_path / "manifest.csv")
    assert (float(row["dt_s"]), int(row["n_samples"])) == (0.08, one.n_samples)


def test_the_listed_dimensions_are_a_results_own():
    extras = {"fourier": True, "housner": True, "ductility": [2], "yield_strength_g": [0.1]}
    measures = extras | {"periods_s": [1], "spectra": ["sd", "sa"], "average_span": [0.5, 2]}
    result = simgm.simulate(scenario("eurocode-8", measures=measures))
    for name, variable in result.variables.items():
        assert declared_dims(name) in (None, variable.dims), name
    assert with_standard_dims(result.squeeze()).psa.identical(result.psa)


def test_restoring_dimensions_reads_nothing(results):
    with simgm.open(results[1].encoding["source"]) as stored:
        assert not with_standard_dims(stored.isel(component=0)).acceleration.variable._in_memory
