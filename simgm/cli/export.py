"""`simgm export`: write a result's records or measures for other programs."""

import csv
from pathlib import Path
from typing import Annotated

import typer

import simgm
from simgm.cli.terminal import Overwrite, parse_labels, print_out


def _describe_contents(manifest: Path) -> str:
    """Return a sentence with the files' quantity, units and time step, which most formats omit."""
    with manifest.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    kinds = {(row["quantity"], row["units"], float(row["dt_s"])) for row in rows}
    motions = list(dict.fromkeys(row["motion"] for row in rows if "motion" in row))
    motion = f" Motion: {' or '.join(motions[:3])}{', ...' * (len(motions) > 3)}." * bool(motions)
    (quantity, units, min_dt), max_dt = min(kinds), max(kinds)[2]
    step = f"a step of {min_dt:g} s" if min_dt == max_dt else f"steps of {min_dt:g} to {max_dt:g} s"
    return (
        f"{quantity.capitalize()} in {units}, at {step}.{motion} {manifest.name} lists the records."
    )


def export(
    result: Annotated[Path, typer.Argument(help="A NetCDF file from run, match or measure.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The folder to write to.")],
    format: Annotated[
        str,
        typer.Option(
            help="at2, csv, opensees, opensees-supports, mseed, two-column (etabs, sap2000, "
            "plaxis), deepsoil, flac, abaqus, ls-dyna, or measures for one table."
        ),
    ] = "at2",
    units: Annotated[
        str | None,
        typer.Option(help="Such as g or cm/s2.  [default: g for at2 and deepsoil, else SI]"),
    ] = None,
    quantity: Annotated[
        str, typer.Option(help="acceleration, velocity or displacement.")
    ] = "acceleration",
    scale: Annotated[float, typer.Option(help="A factor on every value.")] = 1.0,
    cases: Annotated[str | None, typer.Option(help="Such as 0,3,5-9.  [default: all]")] = None,
    realizations: Annotated[
        str | None, typer.Option(help="Such as 0,3,5-9.  [default: all]")
    ] = None,
    components: Annotated[str | None, typer.Option(help="Such as h1,h2.  [default: all]")] = None,
    motion: Annotated[
        str, typer.Option(help="With site response: soil, or rock for the motion before it.")
    ] = "soil",
    descriptive_names: Annotated[
        bool,
        typer.Option("--descriptive-names", help="Name files after their case and recording too."),
    ] = False,
    overwrite: Overwrite = False,
) -> None:
    """Write records or measures for other programs."""
    written = simgm.export(
        result,
        output,
        format,
        units=units,
        quantity=quantity,
        scale=scale,
        cases=parse_labels("--cases", cases),
        realizations=parse_labels("--realizations", realizations),
        components=components.replace(",", " ").split() if components else None,
        motion=motion,
        descriptive_names=descriptive_names,
        overwrite=overwrite,
    )
    print_out(
        f"Wrote {written[0]}" if len(written) == 1 else f"Wrote {len(written):,} files to {output}"
    )
    for path in written:
        if path.name.startswith("manifest"):
            print_out(_describe_contents(path))
