"""`framework fit`."""

import re
from pathlib import Path

import click

from framework.cli import display
from framework.cli.options import Command, debug_option, pipeline_argument, quoted, say, set_option


@click.command(cls=Command)
@pipeline_argument
@set_option
@click.option(
    "--manifest",
    type=click.Path(path_type=Path),
    metavar="CSV",
    help="A trial for each row, in place of those under 'fit'. Its columns set params.",
)
@debug_option
def fit(pipeline: Path, params: dict[str, str], manifest: Path | None) -> None:
    """Fit a pipeline's models on its trials, and print held-out scores.

    If any fit fails, every model file stays as it was.
    """
    from framework.pipeline.api import Pipeline

    with display.progress_bar(str) as progress:
        models = Pipeline.load(pipeline, params).fit(manifest=manifest, progress=progress)
    for name, model in models.items():
        rows = []
        for heading, value in model.scores.items():
            named = re.fullmatch(r"(.*?)(?: \[([^\[\]]*)\])?", heading, re.DOTALL)
            assert named
            label, unit = named[1], named[2] or ""
            rows.append(
                (label, "", value) if isinstance(value, str) else (label, display.number(value), unit)
            )
        title = f"{name}: scored on {model.scored_on}" if model.scored_on else name
        display.table(title, ("", "value", ""), rows, numbers=1)
        for warning in model.warnings:
            say(f"{name}: {warning}", "warning")
    say(f"Fitted {', '.join(models)}. Next:\n  framework run {quoted(pipeline)}")
