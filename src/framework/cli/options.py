"""What the commands share: options, and the way errors become messages and exit codes."""

import io
import sys
import traceback
from pathlib import Path
from typing import Any

import click

from framework.errors import InputError, PipelineError, RunError, explain


def _remember_debug(context: click.Context, _: click.Parameter, value: bool) -> None:
    context.meta["debug"] = value or context.meta.get("debug", False)


def _pairs(context: click.Context, option: click.Parameter, values: tuple[str, ...]) -> dict[str, str]:
    for value in values:
        if not value.partition("=")[0].strip() or "=" not in value:
            raise click.BadParameter(f"'{value}' must be NAME=VALUE, as in --set recording=walk.csv.")
    return {name.strip(): text for name, _, text in (value.partition("=") for value in values)}


debug_option = click.option(
    "--debug",
    is_flag=True,
    expose_value=False,
    callback=_remember_debug,
    help="Show the traceback of an error.",
)
set_option = click.option(
    "--set",
    "params",
    metavar="NAME=VALUE",
    multiple=True,
    callback=_pairs,
    help="Override a param. Repeatable.",
)
pipeline_argument = click.argument("pipeline", type=click.Path(path_type=Path, readable=False))


def quoted(path: object) -> str:
    """A path as it would be typed in a shell."""
    return f'"{path}"' if " " in str(path) else str(path)


def printable(text: str) -> str:
    """Text from files and plugins, with nothing in it that a terminal would obey."""
    return "".join(sign if sign.isprintable() or sign == "\n" else repr(sign)[1:-1] for sign in text)


def say(message: str, label: str = "") -> None:
    """A message on standard error, after a label such as `warning`."""
    prefix = click.style(f"{label}: ", fg="red" if label == "error" else "yellow", bold=True) if label else ""
    click.echo(prefix + printable(message), err=True)


class Command(click.Command):
    """Exits with 2 for a wrong pipeline, argument or input file, and with 1 for a failure while running."""

    def invoke(self, ctx: click.Context) -> Any:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")  # a pipe on Windows may not hold every name
        try:
            return super().invoke(ctx)
        except (click.ClickException, click.exceptions.Exit, click.Abort, BrokenPipeError):
            raise
        except Exception as error:
            if ctx.meta["debug"]:
                traceback.print_exception(error)
            cause = error.__cause__ if isinstance(error, RunError) else error
            is_input = isinstance(cause, InputError | PipelineError)
            say(explain(error), "" if isinstance(error, PipelineError) else "error")
            for note in getattr(error, "__notes__", ()):
                say(note)
            if not is_input and not ctx.meta["debug"]:
                say("Add --debug for the traceback.")
            ctx.exit(2 if is_input else 1)
