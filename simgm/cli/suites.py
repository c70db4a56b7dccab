"""`simgm match` and `simgm report`, and what any command says of a suite."""

from pathlib import Path
from typing import Annotated, Any

import typer

import simgm
from simgm.cli.terminal import OUTPUTS, Dt, Overwrite, Sheet, Units, beside, print_table, say, tell
from simgm.core.errors import SimgmError
from simgm.core.files import atomic_write, check_destination, user_path, write_csv

FAILED = 1  # the exit code; a mistake in the input gives 2


def netcdf_path(output: Path | None, scenario: Path) -> Path:
    path = user_path(output or OUTPUTS / f"{scenario.stem}.nc")
    if path.suffix.lower() not in (".nc", ".nc4", ".netcdf", ".cdf"):
        raise SimgmError(f"--output names a NetCDF file, such as result.nc, not {path}.")
    return path


def _print_verdict(assessment: Any) -> None:
    from simgm.reports import contents

    if assessment.before:
        say("\nEach recording's spectrum over the target's, and how much it changed")
        print_table(*contents.before_and_after(assessment))
    if assessment.has_verdict:
        verdict, case = assessment.verdict, assessment.case
        name = f"Case {case.index}: " if case.row else ""
        word = "FAILED" if verdict.failures else "PASSED"
        say(f"\n{name}{word}: {verdict.brief.criteria.title}")
        say("Judged: " + "; ".join(contents.ranges(assessment)))
        print_table(*contents.criteria(assessment))


def _write_criteria(judged: list[Any], path: Path, overwrite: bool) -> None:
    headings = ["case", "key", "criterion", "limit", "value", "worst_at", "limit_is", "passed"]
    rows = [[each.case.index, *f, f.passed] for each in judged for f in each.verdict.findings]
    write_csv(path, [headings, *rows], overwrite)


def review(result: Any, path: Path, overwrite: bool, figures: bool) -> list[Path]:
    """Print the verdict of the result in `path`, and write its files beside that."""
    from simgm.cli.tables import MOST_CASES, say_if_cut
    from simgm.ensemble.assessment import assessments
    from simgm.reports.page import spectra_images, write_page

    judged = list(assessments(result))
    for assessment in judged[:MOST_CASES]:
        _print_verdict(assessment)
    say_if_cut(result)
    written, images = [beside(path, ".html", overwrite)], spectra_images(judged)
    write_page(judged, images, written[-1], overwrite)
    if judged[0].has_verdict:
        written.append(beside(path, "-criteria.csv", overwrite))
        _write_criteria(judged, written[-1], overwrite)
    if figures:
        written.append(beside(path, "-compliance.png", overwrite))
        with atomic_write(written[-1], overwrite) as draft:
            draft.write_bytes(images[0])
    return written


def exit_if_failed(result: Any) -> None:
    if "compliance_passed" in result and not result["compliance_passed"].all():
        tell("The suite failed the criteria named above. Its files are kept.")
        raise typer.Exit(FAILED)


def match(
    scenario: Annotated[Path, typer.Argument(help="A TOML file with the target, and any [suite].")],
    records: Annotated[
        list[Path], typer.Argument(help="Recordings, in any format that simgm reads.")
    ],
    method: Annotated[str, typer.Option(help="match, or scale to multiply only.")] = "match",
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="NetCDF file.  [default: outputs/SCENARIO.nc]"),
    ] = None,
    dt: Dt = None,
    units: Units = None,
    pairs: Annotated[
        bool, typer.Option("--pairs", help="Take each two channels as a horizontal pair.")
    ] = False,
    sheet: Sheet = None,
    overwrite: Overwrite = False,
    figures: Annotated[bool, typer.Option(help="Draw a figure beside the file.")] = True,
) -> None:
    """Scale or match recordings to a scenario's target and rule."""
    from simgm.text.sources import spare_inputs

    path = netcdf_path(output, scenario)
    spare_inputs(path, records)
    check_destination(path, overwrite)
    result = simgm.match(scenario, records, method, dt=dt, units=units, pairs=pairs, sheet=sheet)
    simgm.save(result, path, overwrite=overwrite)
    say(f"{result.sizes['realization']} recording(s) at a step of {result['dt_s'].item():g} s")
    written = [path, *review(result, path, overwrite, figures)]
    say(f"\nWrote {', '.join(map(str, written))}")
    exit_if_failed(result)


def report(
    result: Annotated[Path, typer.Argument(help="A NetCDF file from run or match.")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="An .html file.  [default: beside it]")
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Write a suite's criteria, spectra and records as one printable page."""
    path = output or beside(result, ".html", overwrite)
    say(f"Wrote {simgm.report(result, path, overwrite=overwrite)}")
