"""The `simgm` command. Each subcommand imports what it needs, so that `--help` is quick."""

import os
import sys
import warnings
from typing import Annotated, Any

import typer

from simgm.cli import (
    check,
    export,
    fit,
    flatfiles,
    match,
    measure,
    models,
    new,
    plot,
    run,
    soil,
    suites,
)
from simgm.cli.examples import missing_example_hint
from simgm.cli.terminal import print_err, printing_read_log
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
    run.run,
    match.match,
    suites.report,
    check.check,
    measure.measure,
    soil.soil,
    export.export,
    plot.plot,
    models.models,
    flatfiles.validate,
    flatfiles.calibrate,
    fit.fit,
):
    app.command()(_command)


def _show_version(is_requested: bool) -> None:
    if is_requested:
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
    """Run the command. A user's mistake prints one plain message, and exits with the code 2."""
    show_other = warnings.showwarning

    def show(message: Any, category: type[Warning], *args: Any, **kwargs: Any) -> None:
        if issubclass(category, SimgmWarning):
            print_err(f"Warning: {message}")
        else:
            show_other(message, category, *args, **kwargs)

    with warnings.catch_warnings(), printing_read_log():
        warnings.simplefilter("always", SimgmWarning)
        warnings.showwarning = show
        try:
            app(arguments, prog_name="simgm")
        except SimgmError as error:
            print_err(f"Error: {error}{missing_example_hint(str(error))}")
            sys.exit(2)
        except BrokenPipeError:
            # The reader, such as `head`, has gone. Keep Python from failing again as it flushes.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            sys.exit(1)
