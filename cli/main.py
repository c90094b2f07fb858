"""The `moodline` command."""

import importlib
import io
import os
import sys
from typing import Annotated

import typer

from cli import commands
from cli.terminal.output import warn

# Named, not imported: most commands never load most of these packages.
_EXPLAINED_ERRORS = {
    "BotError",
    "CareError",
    "CommandError",
    "ExchangeError",
    "InstrumentError",
    "LocaleError",
    "StorageError",
}


def _print_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        print(version("moodline"))
        raise typer.Exit


def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


def build_app() -> typer.Typer:
    app = typer.Typer(
        help="Measurement-based care of depression, by chat. Not an emergency service.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback()(_options)
    for name in commands.MODULES:
        importlib.import_module(f"{commands.__name__}.{name}").register(app)
    return app


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # A script gets UTF-8, whatever the locale.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
    try:
        build_app()(prog_name="moodline")
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        warn(f"Error: {place}{error.strerror or error}. Check the path, its permissions and the free space.")
        sys.exit(1)
    except Exception as error:
        if not any(kind.__name__ in _EXPLAINED_ERRORS for kind in type(error).__mro__):
            raise
        warn(f"Error: {error}")
        sys.exit(1)
