"""The commands, and how their errors are shown."""

import warnings
from collections.abc import Sequence
from typing import Annotated

import typer

from pathtracer import __version__
from pathtracer.backend.announcements import announcing
from pathtracer.cli.batch import batch
from pathtracer.cli.bench import bench
from pathtracer.cli.check import check
from pathtracer.cli.compare import compare
from pathtracer.cli.console import BAD_INPUT, announce_compiling, say, show_warning
from pathtracer.cli.convert import convert
from pathtracer.cli.help import GroupedCommand, GroupedCommands
from pathtracer.cli.info import info
from pathtracer.cli.lobes import lobes
from pathtracer.cli.matrix import matrix
from pathtracer.cli.merge import merge
from pathtracer.cli.methods import methods
from pathtracer.cli.render import render
from pathtracer.cli.schema import schema
from pathtracer.cli.series import series
from pathtracer.cli.strategies import strategies
from pathtracer.cli.view import view
from pathtracer.errors import BackendError, InputError, SceneWarning

app = typer.Typer(
    cls=GroupedCommands,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
_RENDERING = render, series, methods, strategies, matrix, lobes, view, batch
for _command in (*_RENDERING, convert, schema, merge, compare, bench, check, info):
    app.command(cls=GroupedCommand)(_command)


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"pathtracer {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """A physically based path tracer. Try: pathtracer render cornell-box"""


def run(arguments: Sequence[str] | None) -> None:
    with warnings.catch_warnings(), announcing(announce_compiling):
        warnings.simplefilter("default", SceneWarning)
        warnings.showwarning = show_warning
        try:
            app(arguments, prog_name="pathtracer")
        except (InputError, BackendError) as error:
            say(f"error: {error}")
            raise SystemExit(BAD_INPUT) from None
        except MemoryError:
            say("error: out of memory; try a smaller --size, fewer terms or a smaller scene")
            raise SystemExit(BAD_INPUT) from None
