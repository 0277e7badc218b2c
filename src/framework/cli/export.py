"""`framework export`."""

from pathlib import Path
from typing import Literal

import click

from framework.cli import display
from framework.cli.options import Command, debug_option, pipeline_argument, say, set_option


@click.command(cls=Command)
@pipeline_argument
@click.argument("node", required=False)
@set_option
@click.option(
    "--out", type=click.Path(), metavar="DIR", help="Where the files go. [default: export, beside PIPELINE]"
)
@click.option("--name", help="Names the files, and begins every name in them. [default: NODE]")
@click.option(
    "--precision",
    type=click.Choice(["double", "single"], case_sensitive=False),
    default="double",
    show_default=True,
    help="Double gives Python's results; single suits a controller with a 32-bit floating-point unit.",
)
@debug_option
def export(
    pipeline: Path,
    node: str | None,
    params: dict[str, str],
    out: str | None,
    name: str | None,
    precision: Literal["double", "single"],
) -> None:
    """Write a fitted node and the filters before it as C99, for a microcontroller.

    NODE is by default the last fitted one. The code takes the channels and the rate of the pipeline's
    source, so set the recording to one from your device.
    """
    from framework.export.api import export_c
    from framework.pipeline.api import Pipeline

    if out == "":
        raise click.BadParameter("it is empty. Name a folder.", param_hint="--out")
    folder = Path(out) if out else pipeline.parent / "export"
    done = export_c(Pipeline.load(pipeline, params), folder, node=node, name=name, precision=precision)
    prefix = done.header.stem
    display.table(
        f"Exported {', '.join(done.nodes)}",
        ("file", ""),
        [
            (str(done.header), "the channels, their order and their units"),
            (str(done.source), f"call {prefix}_init once, then {prefix}_step at {done.rate:g} Hz"),
        ],
    )
    for warning in done.warnings:
        say(warning, "warning")
