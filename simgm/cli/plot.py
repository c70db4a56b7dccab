"""`simgm plot`: draw a stored result."""

from pathlib import Path
from typing import Annotated, Any

import typer

import simgm
from simgm.cli.terminal import Dt, Overwrite, Units, path_beside, print_out
from simgm.core.errors import SimgmError, require_choice, warn

# Each kind of figure, and the options that it uses. Any other option gets a warning.
_KINDS: dict[str, tuple[str, ...]] = {
    "overview": ("--case", "--realization", "RECORDS"),
    "compliance": ("--case",),
    "distance": ("--measure", "--period"),
    "magnitude": ("--measure", "--period"),
    "models": (),
    "map": ("--measure", "--period", "--realization"),
    "coherency": (),
    "soil": ("--case",),
}


def _open_result(result: Path) -> Any:
    """Open a result. If the file may be a recording instead, say how to draw one."""
    try:
        return simgm.open(result)
    except SimgmError as error:
        if not result.is_file() or result.suffix.lower() in (".nc", ".toml"):
            raise
        hint = f"To draw a recording, first run `simgm measure {result} -o FILE.nc`."
        raise SimgmError(f"{error} {hint}") from None


def _one_realization(dataset: Any, label: int) -> Any:
    """Select the realization with this label, keeping it as a dimension."""
    if "realization" not in dataset.coords:
        raise SimgmError("--realization needs a result with records, or with their measures.")
    labels = dataset["realization"].values.ravel().tolist()
    if label not in labels:
        raise SimgmError(f"There is no realization {label}: it has {labels[0]} to {labels[-1]}.")
    return dataset.isel(realization=[labels.index(label)], missing_dims="ignore")


def plot(
    result: Annotated[Path, typer.Argument(help="A NetCDF file that simgm wrote.")],
    records: Annotated[
        list[Path] | None, typer.Argument(help="Recordings to draw over the overview.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="A .png, .pdf or .svg file.")
    ] = None,
    kind: Annotated[str, typer.Option(help=f"{', '.join(_KINDS)}.")] = "overview",
    case: Annotated[
        int | None, typer.Option(help="The case to draw.  [default: the first]")
    ] = None,
    measure: Annotated[
        str | None, typer.Option(help="For distance, magnitude and map.  [default: pga]")
    ] = None,
    period: Annotated[
        float | None, typer.Option(help="The period, s, of a spectral measure.")
    ] = None,
    realization: Annotated[
        int | None, typer.Option(help="For overview and map: this one alone.  [default: all]")
    ] = None,
    dt: Dt = None,
    units: Units = None,
    overwrite: Overwrite = False,
) -> None:
    """Draw a result."""
    from simgm.plots.style import save_figure

    require_choice("--kind", kind, _KINDS)
    if records and kind != "overview":
        raise SimgmError("Recordings are drawn only over --kind overview.")
    used_options = _KINDS[kind]
    variable = measure or ("pga" if period is None else "psa")
    with _open_result(result) as dataset:
        # Results of `simgm check` and `simgm validate` have one figure each, whatever --kind is.
        if "psa_ratio" in dataset:
            figure, used_options = simgm.plot_check(dataset, case), ("--case",)
        elif "residual" in dataset:
            figure, used_options = simgm.plot_validation(dataset, measure), ("--measure",)
        elif kind == "overview":
            dampings = dataset["damping"].values.ravel() if "damping" in dataset.coords else 0.05
            recordings = simgm.measure(records, dt, units, damping=dampings) if records else None
            chosen = dataset if realization is None else _one_realization(dataset, realization)
            figure = simgm.plot_overview(chosen, case, recordings)
        elif kind == "compliance":
            figure = simgm.plot_compliance(dataset, case)
        elif kind == "soil":
            figure = simgm.plot_site_response(dataset, case)
        elif kind == "models":
            figure = simgm.plot_models(dataset)
        elif kind == "coherency":
            figure = simgm.plot_coherency(simgm.coherency(dataset))
        elif kind == "map":
            figure = simgm.plot_map(dataset, variable, period, realization)
        else:
            against = "distance_km" if kind == "distance" else kind
            figure = simgm.plot_scaling(dataset, variable, against, period)
    options = {
        "--case": case,
        "--measure": measure,
        "--period": period,
        "--realization": realization,
        "RECORDS": records or None,
    }
    unused = [
        name for name, value in options.items() if value is not None and name not in used_options
    ]
    warn(f"{name} has no effect on this kind of figure." for name in unused)
    path = output or path_beside(
        result, ".png" if kind == "overview" else f"-{kind}.png", overwrite
    )
    save_figure(figure, path, overwrite)
    print_out(f"Wrote {path}")
