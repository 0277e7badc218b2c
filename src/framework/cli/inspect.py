"""`framework inspect`."""

import itertools
import json
from pathlib import Path
from typing import Any

import click

from framework.cli import display
from framework.cli.options import Command, debug_option, printable, say
from framework.errors import InputError


def _settings(context: click.Context, option: click.Parameter, values: tuple[str, ...]) -> dict[str, Any]:
    from ruamel.yaml import YAML
    from ruamel.yaml.error import YAMLError

    settings: dict[str, Any] = {}
    for value in values:
        name, sign, text = (part.strip() for part in value.partition("="))
        if not (name and sign):
            raise click.BadParameter(f"'{value}' must be NAME=VALUE, as in --set side=left.")
        try:
            settings[name] = YAML(typ="base", pure=True).load(text) if text.startswith(("{", "[")) else text
        except (YAMLError, RecursionError):
            raise click.BadParameter(f"'{text}' must be as in [a, b] or {{a: b, c: d}}.") from None
    return settings


@click.command(cls=Command)
@click.argument("file", type=click.Path(path_type=Path, readable=False))
@click.option(
    "--set",
    "settings",
    metavar="NAME=VALUE",
    multiple=True,
    callback=_settings,
    help="Try a setting of the file node, as in rate=100Hz or 'units={cells: kPa}'. Repeatable.",
)
@click.option("--json", "as_json", is_flag=True, help="Print everything as JSON, with each channel's range.")
@debug_option
def inspect(file: Path, settings: dict[str, Any], as_json: bool) -> None:
    """Show what is in a recording, and a file node to paste.

    A setting that is still to be filled in is no error.
    """
    from framework.inspection import inspect_file

    with display.progress_bar() as progress:
        found = inspect_file(file, settings, progress=progress)
    if as_json:
        click.echo(json.dumps(found, indent=2))
    else:
        _show(found)
    if found["error"]:
        raise InputError(found["error"])


def _names(names: list[str], most: int = 6) -> str:
    return ", ".join(
        names if len(names) <= most else [*names[: most - 2], f"... {names[-1]} ({len(names)} in all)"]
    )


def _gaps(stream: dict[str, Any]) -> str:
    if not stream["gaps"]:
        return f"no gaps, {stream['missing']} missing" if stream["missing"] else "no gaps"
    first = "" if stream["first_gap"] is None else f", first at {stream['first_gap']:.2f} s"
    return f"{stream['gaps']} gap{'s' * (stream['gaps'] > 1)}, {stream['missing']} missing{first}"


def _overview(stream: dict[str, Any]) -> list[str]:
    is_signal = stream["form"] == "signal"
    kind = ", ".join(filter(None, (stream["kind"], stream["side"], "with layout" * stream["has_layout"])))
    rate = f"{stream['rate']:g} Hz" if stream["rate"] else "rate unknown" * is_signal
    duration = "" if stream["duration"] is None else f"{stream['duration']:.2f} s"
    count = f"{stream['samples']} {'samples' if is_signal else 'rows'}"
    return [stream["port"], kind, rate, duration, count, _gaps(stream) if is_signal else ""]


def _channels(stream: dict[str, Any]) -> list[list[str]]:
    """A row for each run of like channels. Those with no known meaning get one each, if they are few."""
    is_few = stream["kind"] == "signal" and len(stream["channels"]) <= 12
    rows: list[list[str]] = []
    for _, run in itertools.groupby(
        stream["channels"],
        lambda c: c["name"] if is_few else (c["unit"], c["name"][:3] * (stream["kind"] == "imu")),
    ):
        own = list(run)
        known = [value for c in own for value in (c["min"], c["max"]) if value is not None]
        span = f"{display.number(min(known))} to {display.number(max(known))}" if known else ""
        unit = "unit unknown" if own[0]["unit"] is None else own[0]["unit"]
        rows.append(["" if rows else stream["port"], _names([c["name"] for c in own], 4), span, unit])
    return rows


def _show(found: dict[str, Any]) -> None:
    streams = [stream for stream in found["streams"] if not stream["same_as"]]
    aliases = [[s["port"], f"same as {s['same_as']}", *[""] * 4] for s in found["streams"] if s["same_as"]]
    click.echo(printable(f"{found['path']}\nFormat: {found['file_format']}. {found['about']}\n"))
    display.table(
        "Streams",
        ("port", "kind", "rate", "duration", "", ""),
        [*map(_overview, streams), *aliases],
        numbers=4,
    )
    display.table(
        "Channels", ("port", "channels", "range", "unit"), [r for s in streams for r in _channels(s)]
    )
    suspects = [
        (s["port"], _names(odd["channels"], 4), odd["reason"]) for s in streams for odd in s["suspect"]
    ]
    display.table("Suspect channels", ("port", "channels", ""), suspects)
    if not suspects:
        click.echo("No suspect channels.")
    for warning in found["warnings"]:
        say(warning, "warning")
    to_do = f", and replace each {found['blank']}" if found["needs"] else ""
    click.echo(f"\nPaste this under 'nodes:', or copy its settings to a recipe's 'file' node{to_do}.")
    click.echo("In a pipeline file, a path starts from that file's folder.\n")
    click.echo(printable(found["node"]), nl=False)
