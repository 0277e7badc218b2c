"""`framework new-plugin`."""

from pathlib import Path

import click

from framework.cli.options import Command, debug_option, quoted, say
from framework.scaffold import KINDS, PluginKind


@click.command("new-plugin", cls=Command)
@click.argument("name")
@click.argument("folder", metavar="[DIR]", type=click.Path(path_type=Path), required=False)
@click.option(
    "--kind",
    type=click.Choice(KINDS, case_sensitive=False),
    required=True,
    help="A sensor brings data in, an estimator learns from recordings, and a feature measures a stream.",
)
@debug_option
def new_plugin(name: str, folder: Path | None, kind: PluginKind) -> None:
    """Start a plugin package, with a node, a pipeline and tests.

    NAME names the node, as in knee-load. DIR is ./NAME by default; no file is overwritten.
    """
    from framework.scaffold import package

    folder = package.new_plugin(name, folder, kind=kind)
    commands = "".join(f"\n  {command}" for command in package.first_steps(kind))
    say(f"Wrote a plugin to {folder}. Next:\n  cd {quoted(folder)}{commands}")
