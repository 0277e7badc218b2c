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
@click.option(
    "--replay",
    multiple=True,
    metavar="[TRIAL=]FILE",
    help="A take to fit on, in place of the live sources. Repeatable.",
)
@debug_option
def fit(pipeline: Path, params: dict[str, str], manifest: Path | None, replay: tuple[str, ...]) -> None:
    """Fit a pipeline's models on its trials, and print held-out scores.

    If any fit fails, every model file stays as it was.
    """
    from framework.pipeline.api import Pipeline

    with display.progress_bar(str) as progress:
        models = Pipeline.load(pipeline, params).fit(
            manifest=manifest, progress=progress, replay=_takes(replay)
        )
    for name, model in models.items():
        rows = []
        for heading, value in model.scores.items():
            named = re.fullmatch(r"(.*?)(?: \[([^\[\]]*)\])?", heading, re.DOTALL)
            assert named
            label, unit = named[1], named[2] or ""
            rows.append(
                (label, "", value) if isinstance(value, str) else (label, display.number(value), unit)
            )
        if files := model.recordings:
            rows.insert(
                0, ("read from", "", ", ".join(files[:4]) + f" and {len(files) - 4} more" * (len(files) > 4))
            )
        title = f"{name}: scored on {model.scored_on}" if model.scored_on else name
        display.table(title, ("", "value", ""), rows, numbers=1)
        for warning in model.warnings:
            say(f"{name}: {warning}", "warning")
    say(f"Fitted {', '.join(models)}. Next:\n  framework run {quoted(pipeline)}")


def _takes(words: tuple[str, ...]) -> list[str] | dict[str, list[str]]:
    named: dict[str, list[str]] = {}
    for word in words:
        if "=" in word and not Path(word).exists():
            trial, _, path = word.partition("=")
            named.setdefault(trial, []).append(path)
    if named and sum(map(len, named.values())) < len(words):
        raise click.BadParameter("name the trial of every take, or of none.", param_hint="--replay")
    return named or list(words)
