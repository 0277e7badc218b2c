"""What the commands share: options, and the way errors become messages and exit codes."""

import io
import json
import re
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from framework.errors import InputError, PipelineError, RunError, explain
from framework.results.formats import FORMATS

_WORD = re.compile(r"[\w./-]+")  # what a shell may be handed unquoted


def _remember_debug(context: click.Context, _: click.Parameter, value: bool) -> None:
    context.meta["debug"] = value or context.meta.get("debug", False)


def _pairs(context: click.Context, option: click.Parameter, values: tuple[str, ...]) -> dict[str, str]:
    for value in values:
        if not value.partition("=")[0].strip() or "=" not in value:
            raise click.BadParameter(f"'{value}' must be NAME=VALUE, as in --set recording=walk.csv.")
    return {name.strip(): text for name, _, text in (value.partition("=") for value in values)}


def _param_names(context: click.Context, _: click.Parameter, begun: str) -> list[str]:
    from framework.pipeline.loader import load_draft

    # While an option lacks its value, click leaves the arguments before it unparsed.
    pipeline = context.params.get("pipeline") or next(iter(context.args), "")
    try:
        names = load_draft(Path(pipeline), {}).params
    except PipelineError:
        return []
    return [f"{name}=" for name in names if name.startswith(begun) and _WORD.fullmatch(name)]


def offered(*categories: str) -> Callable[[click.Context, click.Parameter, str], list[str]]:
    """Shell completion of the names that plugins offer."""

    def complete(context: click.Context, _: click.Parameter, begun: str) -> list[str]:
        from framework.registry import CATEGORIES, Registry

        registry = Registry()
        names = {name for kind in CATEGORIES if kind in categories for name in registry.offers(kind)}
        return sorted(name for name in names if name.startswith(begun) and _WORD.fullmatch(name))

    return complete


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
    shell_complete=_param_names,
    help="Override a param. Repeatable.",
)
pipeline_argument = click.argument("pipeline", type=click.Path(path_type=Path, readable=False))
format_option = click.option(
    "--format",
    "formats",
    type=click.Choice(FORMATS, case_sensitive=False),
    multiple=True,
    default=["csv"],
    help="Of the tables. Repeatable. [default: csv]",
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print everything as JSON.")
own_nodes_option = click.option(
    "--pipeline",
    type=click.Path(path_type=Path, readable=False),
    metavar="FILE",
    help="Add this pipeline's own nodes. It runs the Python files under 'plugins'.",
)


def quoted(path: object) -> str:
    """A path as it would be typed in a shell."""
    return f'"{path}"' if " " in str(path) else str(path)


def printable(text: str) -> str:
    """Text from files and plugins, with nothing in it that a terminal would obey."""
    return "".join(sign if sign.isprintable() or sign == "\n" else repr(sign)[1:-1] for sign in text)


def print_json(data: object) -> None:
    """Data on standard output, in ASCII so that any pipe can carry it."""
    click.echo(json.dumps(data, indent=2, allow_nan=False))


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
