"""The `simgm` command. Each subcommand imports what it needs, so that `--help` is quick."""

import os
import sys
import warnings
from typing import Annotated, Any

import typer

from simgm.cli import exporting, new, records, results, runs, studies, suites
from simgm.cli.examples import hint_for
from simgm.cli.terminal import accounting, tell
from simgm.core.errors import SimgmError, SimgmWarning
from simgm.core.version import __version__

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _command in (
    new.new,
    runs.run,
    suites.match,
    suites.report,
    studies.check,
    records.measure,
    exporting.export,
    results.plot,
    results.models,
    studies.validate,
    studies.calibrate,
    studies.fit,
):
    app.command()(_command)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"simgm {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True),
    ] = False,
) -> None:
    """Stochastic earthquake ground motion: accelerograms, response spectra and peaks."""


def main(arguments: list[str] | None = None) -> None:
    """A user's mistake exits with 2 and one plain message."""
    usual = warnings.showwarning

    def show(message: Any, category: type[Warning], *place: Any, **more: Any) -> None:
        if issubclass(category, SimgmWarning):
            tell(f"Warning: {message}")
        else:
            usual(message, category, *place, **more)

    with warnings.catch_warnings(), accounting():
        warnings.simplefilter("always", SimgmWarning)
        warnings.showwarning = show
        try:
            app(arguments, prog_name="simgm")
        except SimgmError as error:
            tell(f"Error: {error}{hint_for(str(error))}")
            sys.exit(2)
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            sys.exit(1)
