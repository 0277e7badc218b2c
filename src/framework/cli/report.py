"""`framework report`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from framework.cli import display
from framework.cli.options import Command, debug_option, printable, say

if TYPE_CHECKING:
    from framework.registry import Registry


@click.command(cls=Command)
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path, readable=False))
@click.option(
    "--plugin",
    "plugins",
    multiple=True,
    metavar="FILE",
    type=click.Path(path_type=Path, exists=True, dir_okay=False),
    help="A Python file with sections of its own. Repeatable.",
)
@debug_option
def report(folder: Path, plugins: tuple[Path, ...]) -> None:
    """Write an HTML report of a run's or a batch's results.

    DIR/report.html is one file that needs no network. A batch also gets one for each run.
    """
    from framework.report.api import registry_with

    write(folder, registry_with(plugins))


def write(folder: Path, registry: Registry) -> None:
    """Build a report, and end with its path."""
    from framework.report.api import build

    warnings: list[str] = []
    with display.progress_bar(lambda name: f"Report: {name[-22:]:<22}") as progress:
        path = build(folder, registry, warnings.append, progress)
    for warning in warnings:
        say(warning, "warning")
    click.echo(f"Report: {printable(str(path.absolute()))}")
