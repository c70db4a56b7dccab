"""`simgm soil`: carry the user's recordings through a soil profile."""

from itertools import chain
from pathlib import Path
from typing import Annotated, Any

import typer

import simgm
from simgm.cli.measure import BandPassOption, band_pass_corners
from simgm.cli.outputs import output_path
from simgm.cli.terminal import (
    Dt,
    Overwrite,
    Sheet,
    Units,
    parse_numbers,
    path_beside,
    print_out,
)
from simgm.core.errors import require_choice


def _checked_output(output: Path | None, inputs: list[Path], overwrite: bool) -> Path:
    """Return where to write. `inputs` starts with the profile."""
    from simgm.io.records.record_files import files_under, is_folder
    from simgm.io.tables.input_text import refuse_overwriting_inputs

    ending = output.suffix.lower() if output else ".nc"
    require_choice(f"{output}: the ending", ending, (".nc", ".csv"))
    path = output_path(output, inputs[0], f"-soil{ending}", overwrite)
    in_folders = (file for each in inputs if is_folder(each) for file in files_under(each))
    refuse_overwriting_inputs(path, chain(inputs, in_folders))
    return path


def _write(result: Any, path: Path, figures: bool, overwrite: bool) -> list[Path]:
    from simgm.exporting.measures_table import write_measures
    from simgm.plots.style import save_figure

    if path.suffix.lower() == ".nc":
        simgm.save(result, path, overwrite=overwrite)
    else:
        write_measures(result, path, "m/s2", overwrite)
    if not figures:
        return [path]
    image = path_beside(path, ".png", overwrite)
    save_figure(simgm.plot_site_response(result), image, overwrite)
    return [path, image]


def soil(
    profile: Annotated[
        Path, typer.Argument(help="The layers: a table, a workbook, or a DEEPSOIL or Strata file.")
    ],
    records: Annotated[
        list[Path],
        typer.Argument(help="Rock outcrop motions: files, folders, zips, or a result's .nc file."),
    ],
    method: Annotated[
        str, typer.Option(help="linear, equivalent-linear or nonlinear.")
    ] = "equivalent-linear",
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            help="A .nc file, or a .csv file of measures.  [default: outputs/PROFILE-soil.nc]",
        ),
    ] = None,
    water_table: Annotated[
        float | None, typer.Option(help="Its depth, m.  [default: the profile's, or dry]")
    ] = None,
    curves: Annotated[
        Path | None, typer.Option(help="A table of your own G/Gmax and damping curves.")
    ] = None,
    depth: Annotated[float, typer.Option(help="Give the motion at this depth, m.")] = 0.0,
    buried: Annotated[
        bool, typer.Option("--buried", help="The records are from the top of the half-space.")
    ] = False,
    buried_depth: Annotated[
        float | None, typer.Option(help="The records are from a sensor at this depth, m.")
    ] = None,
    strain_ratio: Annotated[float, typer.Option(help="Effective over peak strain.")] = 0.65,
    max_iterations: Annotated[int, typer.Option(help="Of the equivalent-linear method.")] = 100,
    complex_modulus: Annotated[str, typer.Option(help="shake, deepsoil or strata.")] = "shake",
    max_frequency: Annotated[
        float, typer.Option(help="Layers are subdivided to carry this frequency, Hz.")
    ] = 20.0,
    periods: Annotated[
        str | None, typer.Option(help="Such as 0.1,0.3,1.  [default: 100 from 0.01 to 10 s]")
    ] = None,
    damping: Annotated[str, typer.Option(help="Of the spectra, as fractions.")] = "0.05",
    dt: Dt = None,
    units: Units = None,
    pairs: Annotated[
        bool, typer.Option("--pairs", help="Take each two channels as a horizontal pair.")
    ] = False,
    band_pass: BandPassOption = None,
    sheet: Sheet = None,
    profile_sheet: Annotated[
        str | None, typer.Option(help="The profile's sheet, if it is a workbook.")
    ] = None,
    overwrite: Overwrite = False,
    figures: Annotated[bool, typer.Option(help="Draw a figure beside the file.")] = True,
) -> None:
    """Carry recordings through soil layers, to the surface. Verticals pass unchanged."""
    from simgm.cli.tables import print_recordings, print_site_response
    from simgm.core.schema import parse
    from simgm.records.options import Measures
    from simgm.soil.reading import read_profile
    from simgm.user_records.preparation import ReadOptions
    from simgm.user_records.soil import carry_recordings, read_rock_motions

    path = _checked_output(output, [profile, *records, *filter(None, [curves])], overwrite)
    keys = {"damping": parse_numbers("--damping", damping)}
    if periods is not None:
        keys["periods_s"] = parse_numbers("--periods", periods)
    measures = parse(Measures, keys, "measures")
    layers = read_profile(profile, water_table_m=water_table, curves=curves, sheet=profile_sheet)
    reading = ReadOptions(dt, units, pairs, sheet, band_pass_corners(band_pass))
    result = carry_recordings(
        read_rock_motions(records, reading),
        layers,
        measures,
        method=method,
        depth_m=depth,
        input_motion="within" if buried or buried_depth is not None else "outcrop",
        input_depth_m=buried_depth,
        strain_ratio=strain_ratio,
        max_iterations=max_iterations,
        complex_modulus=complex_modulus,
        max_frequency_hz=max_frequency,
    )
    written = _write(result, path, figures, overwrite)
    print_recordings(result)
    print_site_response(result)
    print_out(f"\nWrote {', '.join(map(str, written))}")
    if path.suffix.lower() == ".nc":
        print_out(f"For the records as files: simgm export {path} -o FOLDER")
