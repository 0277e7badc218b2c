"""`framework run`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from framework.cli import display
from framework.cli.options import Command, debug_option, pipeline_argument, say, set_option
from framework.errors import PipelineError, RunError

if TYPE_CHECKING:
    from framework.results.result import Result


@click.command(cls=Command)
@pipeline_argument
@set_option
@click.option(
    "--out",
    type=click.Path(),
    metavar="DIR",
    help="Result folder. [default: results, beside PIPELINE]",
)
@click.option("--duration", metavar="T", help="Stop after this much data: seconds, or as in '2 min'.")
@debug_option
def run(pipeline: Path, params: dict[str, str], out: str | None, duration: str | None) -> None:
    """Run a pipeline and write its results.

    Ctrl-C ends the run cleanly, with the results so far.
    """
    from framework.pipeline.api import Pipeline
    from framework.results.folder import SUMMARY, owned_files

    if out == "":
        raise click.BadParameter("it is empty. Name a folder.", param_hint="--out")
    folder = Path(out) if out else pipeline.parent / "results"
    if duration and duration.lstrip("-").replace(".", "", 1).isdecimal():
        duration += " s"
    try:
        with display.progress_bar() as progress:
            result = Pipeline.load(pipeline, params).run(folder, duration=duration, progress=progress)
    except PipelineError as error:
        if owned_files(folder) is not None:
            error.add_note(f"Nothing ran: what is in {folder} is from an earlier run.")
        raise
    except RunError as error:
        if error.result:
            for warning in error.result.warnings:
                say(warning, "warning")
            error.add_note(f"The results so far are in {folder}, marked as partial in {SUMMARY}.")
        raise
    _show(result, folder / SUMMARY)


def _show(result: Result, summary: Path) -> None:
    for name, stream in result.streams.items():
        rows = [(c.name, display.number(stream[c.name]), c.unit) for c in stream.spec.channels]
        display.table(name, ("", "value", "unit"), rows, numbers=1)
    files = [(str(path), str(result.rows[name]), "rows") for name, path in result.tables.items()]
    title = f"Results from {result.duration:.1f} s of data"
    display.table(title, ("file", "", ""), [*files, (str(summary), "", "")], numbers=1)
    for warning in result.warnings:
        say(warning, "warning")
    if result.status == "stopped":
        say(f"Stopped early: the results cover the first {result.duration:.1f} s.")
