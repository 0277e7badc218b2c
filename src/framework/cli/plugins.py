"""`framework plugins`."""

import inspect
import typing
from typing import Any

import click

from framework.cli import display
from framework.cli.options import Command, debug_option, printable, say
from framework.errors import InputError


@click.command(cls=Command)
@click.argument("node", required=False)
@debug_option
def plugins(node: str | None) -> None:
    """List nodes, file formats and recipes, or explain one NODE."""
    from framework.registry import CATEGORIES, Registry

    registry = Registry()
    if node and node not in registry.offers("node"):
        for category in ("format", "recipe"):
            if offer := registry.offers(category).get(node):
                click.echo(printable(f"{node}, a {category}: {_doc(offer)}"))
                return
    if node:
        _explain(node, registry.find("node", node))
        return
    troubles = [*registry.failures, *registry.clashes()]
    for category in CATEGORIES:
        rows = []
        for name, offer in registry.offers(category).items():
            try:
                doc = _doc(offer)
            except InputError as error:
                troubles.append(str(error))
                doc = "(failed to load)"
            rows.append((name, offer.plugin, doc.strip().partition("\n")[0]))
        display.table(f"{category.capitalize()}s", ("name", "plugin", ""), rows)
    for trouble in troubles:
        say(trouble, "warning")


def _doc(offer: Any) -> str:
    found = offer.load()
    return inspect.cleandoc(found.doc if offer.category == "recipe" else found.__doc__ or "")


def _explain(name: str, node: Any) -> None:
    from framework.nodes.ports import Input, Output, Teach, ports_of
    from framework.nodes.settings import settings_of

    click.echo(printable(f"{name}: {inspect.cleandoc(node.__doc__ or '')}\n"))
    if node.whole_recording:
        click.echo("It needs the whole recording, so it cannot run live.\n")
    if getattr(node, "needs_model", False):
        click.echo("It needs a 'model' file, which 'framework fit' writes.\n")
    inputs, teachers = (
        [
            (port, ", ".join(map(str, entry.kinds)), entry.doc + " Optional." * entry.optional)
            for port, entry in ports_of(node, direction).items()
        ]
        for direction in (Input, Teach)
    )
    outputs = [
        (port, str(out.kind or f"as '{out.like}'"), out.doc) for port, out in ports_of(node, Output).items()
    ]
    settings = [
        (key, "required" if info.required else _written(info.default), f"{info.doc}{_values(info)}")
        for key, info in settings_of(node).items()
    ]
    display.table("Inputs", ("port", "kind", ""), inputs)
    display.table("Teach (wired only while fitting)", ("port", "kind", ""), teachers)
    display.table("Outputs", ("port", "kind", ""), outputs)
    display.table("Settings", ("name", "default", ""), settings)


def _written(default: object) -> str:
    return "unset" if default is None else str(default).lower() if isinstance(default, bool) else str(default)


def _values(info: Any) -> str:
    if typing.get_origin(info.type) is typing.Literal:
        return f" One of: {', '.join(map(str, typing.get_args(info.type)))}."
    return f" With a unit, such as {info.unit}." if info.unit and not isinstance(info.default, str) else ""
