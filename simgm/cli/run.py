"""`simgm run`: simulate a scenario into a NetCDF file, print a summary, and draw figures."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from simgm.cli import suites
from simgm.cli.terminal import Overwrite, Workers, print_err, print_out, progress
from simgm.core.errors import SimgmError, warn

_CONNECT_TIMEOUT_S = 10  # our choice: a wrong address should fail soon


@contextmanager
def _dask_client(address: str | None) -> Iterator[Any]:
    """Connect to the dask scheduler at `address`, or yield None if there is no address."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise SimgmError("--scheduler needs dask: pip install 'simgm[cluster]'.") from None
    try:
        client = Client(address, timeout=_CONNECT_TIMEOUT_S)
    except (OSError, ValueError) as error:
        raise SimgmError(f"--scheduler: no dask scheduler answers at {address}: {error}") from None
    with client:
        if not client.nthreads():
            print_err("The scheduler has no workers yet. Waiting for one.")
        yield client


def _dry_run(checked: Any) -> None:
    """Check every case of a scenario, and print the run's size without simulating it."""
    from simgm.compliance.key_checks import record_count_warnings
    from simgm.run.capacity import format_bytes, result_size
    from simgm.run.workload import plan_run

    workload = plan_run(checked.seeded())
    first = next(checked.cases(range(1)))
    warn(workload.warnings + record_count_warnings(first, checked.run.realizations))
    size = result_size(workload).on_disk
    print_out(f"Cases: {checked.case_count:,}")
    print_out(f"Records: {checked.record_count:,}, each with {', '.join(workload.components)}")
    print_out(
        f"Disk: about {format_bytes(size)} for the result, "
        f"and {format_bytes(2 * size)} while it is written"
    )


def _report_compliance(result: Any, path: Path, figures: bool) -> list[Path]:
    """Print and write how the records compare with their target spectrum. Return the new files."""
    import simgm
    from simgm.cli import tables

    written = [suites.unused_path_beside(path, "-compliance.csv")]
    tables.write_compliance(result, written[-1], False)
    if "compliance_passed" in result and "acceleration" in result:
        return written + suites.print_checks_and_write_report(result, path, figures)
    tables.print_compliance(result)
    for index in range(min(result.sizes["case"], tables.MAX_CASES)):
        name = f"Case {index}: " if result.sizes["case"] > 1 else ""
        suites.print_pulses(result.isel(case=index), name)
    if figures:
        # Draw the first case that failed, or else the first that has a target spectrum.
        first = int(result["target_damping"].notnull().values.argmax())
        if "compliance_passed" in result:
            first = int(result["compliance_passed"].values.argmin())
        figure = simgm.plot_compliance(result, first)
        written.append(suites.write_figure(figure, path, "-compliance.png"))
    return written


def _report_result(path: Path, figures: bool) -> None:
    """Print the summary of the result at `path`, and write its figures and tables beside it."""
    import simgm
    from simgm.cli import tables

    written = [path]
    with simgm.open(path) as result:
        tables.print_ensemble(result)
        has_soil = tables.print_site_response(result)
        if figures:
            written.append(suites.write_figure(simgm.plot_overview(result), path, ".png"))
        if figures and has_soil:
            written.append(suites.write_figure(simgm.plot_site_response(result), path, "-soil.png"))
        if "compliance_ratio" in result:
            written += _report_compliance(result, path, figures)
        print_out(f"\nSeed {result.attrs['seed']}. Wrote {', '.join(map(str, written))}")
        suites.exit_if_failed(result)


def run(
    scenario: Annotated[Path, typer.Argument(help="A scenario's TOML file.")],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="NetCDF file.  [default: outputs/SCENARIO.nc]"),
    ] = None,
    workers: Workers = None,
    scheduler: Annotated[
        str | None, typer.Option(help="Address of a dask scheduler to run on.")
    ] = None,
    resume: Annotated[bool, typer.Option("--resume", help="Finish an interrupted run.")] = False,
    overwrite: Overwrite = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Check every case and show the run's size.")
    ] = False,
    figures: Annotated[bool, typer.Option(help="Draw figures beside the file.")] = True,
) -> None:
    """Simulate a scenario into a NetCDF file."""
    from simgm.run.runner import Runner
    from simgm.run.workers import worker_count
    from simgm.scenario.public import checked_scenario

    checked = checked_scenario(scenario)
    if dry_run:
        return _dry_run(checked)
    path = suites.netcdf_path(output, scenario)
    if scheduler and workers:
        raise SimgmError("Give --workers or --scheduler, not both.")
    was_finished = resume and not overwrite and path.is_file()
    try:
        with _dask_client(scheduler) as client, progress(checked.record_count) as advance:
            Runner(worker_count(workers), client, advance).to_file(checked, path, overwrite, resume)
    except KeyboardInterrupt:
        print_err("Interrupted. Repeat the command with --resume to go on from here.")
        raise typer.Exit(130) from None
    if not was_finished:
        suites.warn_of_old_files(path)
    _report_result(path, figures)
