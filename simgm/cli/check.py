"""`simgm check`: compare random-vibration estimates with simulated records."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

import simgm
from simgm.cli.outputs import ResultOption, output_path, save_with_figure
from simgm.cli.terminal import Overwrite, Workers, print_out, print_table


def _peak_values(selection: Any, ending: str) -> list[float]:
    """Return the values of `pga_<ending>`, `pgv_<ending>` and `psa_<ending>` as one list."""
    return [
        selection[f"pga_{ending}"].item(),
        selection[f"pgv_{ending}"].item(),
        *selection[f"psa_{ending}"].values,
    ]


def _check_rows(case: Any, period_indices: Any) -> Iterator[list[str]]:
    """Yield a row of ratios for each method, and then the confidence interval that they share."""
    for method in case["rvt_method"].values:
        of_method = case.sel(rvt_method=method)
        worst = max(of_method["psa_ratio"].values, key=lambda ratio: abs(ratio - 1))
        ratios = _peak_values(of_method.isel(period=period_indices), "ratio")
        yield [method, *(f"{ratio:.3f}" for ratio in (*ratios, worst))]
    first = case.isel(rvt_method=0, period=period_indices)
    pairs = zip(_peak_values(first, "ratio_high"), _peak_values(first, "ratio"), strict=True)
    yield ["95 % interval, +-", *(f"{high / ratio - 1:.1%}" for high, ratio in pairs), ""]


def _print_check(result: Any) -> None:
    """Print a table for each case, for the first direction and the damping nearest to 5 %."""
    from simgm.cli.tables import (
        MAX_CASES,
        case_columns,
        nearest_periods,
        print_motion,
        print_omitted_cases,
    )

    shown = result.isel(direction=0, case=slice(MAX_CASES)).sel(damping=0.05, method="nearest")
    period_indices = nearest_periods(shown, (0.01, 0.1, 0.3, 1, 3, 10))
    periods = [f"{period:.3g} s" for period in shown["period"].values[period_indices]]
    count, damping = result.attrs["realizations"], 100 * shown["damping"].item()
    print_out(f"Estimate over the mean of {count:,} realizations; PSA at {damping:g} % damping")
    print_motion(shown)
    case_labels = case_columns(shown)
    for case in range(shown.sizes["case"]):
        print_out(
            "\n" + ", ".join(f"{name} {values[case]}" for name, values in case_labels.items())
        )
        rows = list(_check_rows(shown.isel(case=case), period_indices))
        print_table(["method", "PGA", "PGV", *periods, "worst"], rows)
    print_omitted_cases(result)


def check(
    scenario: Annotated[Path, typer.Argument(help="A scenario's TOML file.")],
    method: Annotated[
        list[str] | None, typer.Option(help="Such as evolutionary,vanmarcke.  [default: all]")
    ] = None,
    realizations: Annotated[
        int | None, typer.Option(help="The number to simulate, in place of the scenario's own.")
    ] = None,
    output: ResultOption = None,
    workers: Workers = None,
    overwrite: Overwrite = False,
) -> None:
    """Compare random-vibration estimates with the means of simulated records."""
    path = output_path(output, scenario, "-check.nc", overwrite)
    methods = ",".join(method).replace(",", " ").split() if method else None
    result = simgm.check(scenario, methods, realizations=realizations, workers=workers)
    _print_check(result)
    save_with_figure(result, simgm.plot_check(result), path, overwrite)
