"""`framework check`."""

from pathlib import Path

import click

from framework.cli import display
from framework.cli.options import Command, debug_option, pipeline_argument, say, set_option


@click.command(cls=Command)
@pipeline_argument
@set_option
@debug_option
def check(pipeline: Path, params: dict[str, str]) -> None:
    """Report every mistake in a pipeline, without running it."""
    from framework.pipeline import checker
    from framework.pipeline.loader import load_draft

    graph = checker.check(load_draft(pipeline, params))
    rows = []
    for name, spec in graph.output_specs().items():
        channels = [str(channel) for channel in spec.channels]
        if len(channels) > 4:
            channels[3:] = [f"and {len(channels) - 3} more"]
        rows.append(
            (name, f"{spec.kind} at {spec.rate:g} Hz" if spec.rate else str(spec.kind), ", ".join(channels))
        )
    display.table("Outputs", ("name", "kind", "channels"), rows)
    for warning in graph.warnings.lines():
        say(warning, "warning")
    for problem in graph.unfitted:
        say(str(problem), "warning")
    say(f"{pipeline} is ready to {'fit' if graph.unfitted else 'run'}.")
