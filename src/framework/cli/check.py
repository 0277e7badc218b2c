"""`framework check`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from framework.cli import display
from framework.cli.options import (
    Command,
    debug_option,
    json_option,
    pipeline_argument,
    print_json,
    say,
    set_option,
)

if TYPE_CHECKING:
    from framework.streams.spec import Spec


@click.command(cls=Command)
@pipeline_argument
@set_option
@click.option("--graph", "as_graph", is_flag=True, help="Print the pipeline as a Mermaid flowchart.")
@json_option
@debug_option
def check(pipeline: Path, params: dict[str, str], as_graph: bool, as_json: bool) -> None:
    """Report every mistake in a pipeline, without running it."""
    from framework.pipeline import checker
    from framework.pipeline.diagram import mermaid
    from framework.pipeline.findings import check_pipeline
    from framework.pipeline.loader import load_draft

    if as_json:  # which holds the flowchart too
        found = check_pipeline(pipeline, params)
        print_json(found)
        raise click.exceptions.Exit(2 if found["problems"] else 0)
    draft = load_draft(pipeline, params)
    graph = checker.check(draft)
    if as_graph:
        click.echo(mermaid(draft, graph))
    else:
        rows = [(name, *_described(spec)) for name, spec in graph.output_specs().items()]
        display.table("Outputs", ("name", "kind", "channels"), rows)
    for warning in graph.warnings.lines():
        say(warning, "warning")
    for problem in graph.unfitted:
        say(str(problem), "warning")
    say(f"{pipeline} is ready to {'fit' if graph.unfitted else 'run'}.")


def _described(spec: Spec) -> tuple[str, str]:
    channels = [str(channel) for channel in spec.channels]
    if len(channels) > 4:
        channels[3:] = [f"and {len(channels) - 3} more"]
    return f"{spec.kind} at {spec.rate:g} Hz" if spec.rate else str(spec.kind), ", ".join(channels)
