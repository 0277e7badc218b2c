"""`framework plugins`."""

from pathlib import Path
from typing import Any

import click

from framework.cli import display
from framework.cli.options import (
    Command,
    debug_option,
    json_option,
    offered,
    own_nodes_option,
    print_json,
    printable,
    say,
)
from framework.errors import InputError

_CATEGORIES = ("node", "format", "recipe")


@click.command(cls=Command)
@click.argument("node", required=False, shell_complete=offered(*_CATEGORIES))
@own_nodes_option
@json_option
@debug_option
def plugins(node: str | None, pipeline: Path | None, as_json: bool) -> None:
    """List nodes, file formats and recipes, or explain one NODE."""
    from framework.catalogue.entries import list_plugins

    found = list_plugins(node or None, pipeline=pipeline)
    named = [(kind, name, entry) for kind in _CATEGORIES for name, entry in found[f"{kind}s"].items() if node]
    if as_json:
        print_json(found)
    elif node:
        for index, (category, name, entry) in enumerate(item for item in named if not item[2]["error"]):
            click.echo("\n" * (index > 0), nl=False)
            _explain(category, name, entry)
    else:
        _list(found)
    if errors := [entry["error"] for _, _, entry in named if entry["error"]]:
        raise InputError(errors[0])


def _list(found: dict[str, Any]) -> None:
    from framework.catalogue.wording import summary

    for category in _CATEGORIES:
        rows = [(name, entry["plugin"], summary(entry)) for name, entry in found[f"{category}s"].items()]
        display.table(f"{category.capitalize()}s", ("name", "plugin", ""), rows)
    for warning in found["warnings"]:
        say(warning, "warning")


def _explain(category: str, name: str, entry: dict[str, Any]) -> None:
    from framework.catalogue.wording import remarks, sections

    if category != "node":
        click.echo(printable(f"{name}, a {category}: {entry['doc']}"))
        return
    for paragraph in (f"{name}: {entry['doc']}", *remarks(entry)):
        click.echo(printable(f"{paragraph}\n"))
    for section in sections(entry):
        display.table(*section)
