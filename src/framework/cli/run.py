"""`framework run`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from framework.cli import display, status
from framework.cli.options import Command, debug_option, pipeline_argument, quoted, say, set_option
from framework.errors import PipelineError, RunError

if TYPE_CHECKING:
    from framework.results.result import Result
    from framework.runtime.graph import Graph

_FILE = click.Path(path_type=Path, readable=False)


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
@click.option("--record", type=_FILE, metavar="FILE", help="Record the live sources to a new MCAP file.")
@click.option("--record-only", is_flag=True, help="With --record: take teachers too, and compute nothing.")
@click.option("--replay", type=_FILE, metavar="FILE", help="Put a recording in place of the live sources.")
@click.option("--arm", is_flag=True, help="Let triggers act, on live data only. Not a medical device.")
@debug_option
def run(
    pipeline: Path,
    params: dict[str, str],
    out: str | None,
    duration: str | None,
    record: Path | None,
    record_only: bool,
    replay: Path | None,
    arm: bool,
) -> None:
    """Run a pipeline and write its results.

    Ctrl-C ends the run cleanly, with the results so far.
    """
    from framework.pipeline.api import duration_limit
    from framework.pipeline.checker import check, check_live_sources
    from framework.pipeline.loader import load_draft
    from framework.results.folder import SUMMARY, owned_files

    if out == "":
        raise click.BadParameter("it is empty. Name a folder.", param_hint="--out")
    if record_only and (replay or not record):
        raise click.BadParameter("it needs --record FILE, and no --replay.", param_hint="--record-only")
    folder = Path(out) if out else pipeline.parent / "results"
    if duration and duration.lstrip("-").replace(".", "", 1).isdecimal():
        duration += " s"
    said: set[str] = set()
    try:
        draft = load_draft(pipeline, params)
        limit = duration_limit(duration)
        graph = check_live_sources(draft) if record_only else check(draft, replay=replay)
        if record and graph.unfitted and graph.live_sources():
            say("The pipeline is not fitted yet, so this only records a take to fit it on.")
            graph, record_only = check_live_sources(draft), True
        result = _run(graph, None if record_only else folder, limit, record, arm, said)
    except PipelineError as error:
        if owned_files(folder) is not None:
            error.add_note(f"Nothing ran: what is in {folder} is from an earlier run.")
        raise
    except RunError as error:
        if error.result:
            _warn(error.result, said)
            if not record_only:
                error.add_note(f"The results so far are in {folder}, marked as partial in {SUMMARY}.")
        raise
    if not record_only:
        _show(result, folder / SUMMARY)
    _warn(result, said)
    if result.status == "stopped" and not graph.live_sources():
        say(f"Stopped early: the results cover the first {result.duration:.1f} s.")
    if record and record.exists():
        say(f"Recorded {result.duration:.1f} s. To use the take:")
        for verb in ("fit", "run") if record_only else ("run",):
            say(f"  framework {verb} {quoted(pipeline)} --replay {quoted(record)}")


def _run(
    graph: Graph, folder: Path | None, limit: float, record: Path | None, arm: bool, said: set[str]
) -> Result:
    from framework.runtime.monitor import Monitor
    from framework.runtime.run import run

    if not graph.live_sources():
        with display.progress_bar() as progress:
            return run(graph, folder, limit, progress, record=record, arm=arm)
    monitor = Monitor()
    with status.showing(monitor, graph.warnings, said):
        return run(graph, folder, limit, record=record, arm=arm, monitor=monitor)


def _warn(result: Result, said: set[str]) -> None:
    for warning in result.warnings:
        if warning not in said:
            say(warning, "warning")


def _show(result: Result, summary: Path) -> None:
    for name, stream in result.streams.items():
        rows = [(c.name, display.number(stream[c.name]), c.unit) for c in stream.spec.channels]
        display.table(name, ("", "value", "unit"), rows, numbers=1)
    files = [(str(path), str(result.rows[name]), "rows") for name, path in result.tables.items()]
    title = f"Results from {result.duration:.1f} s of data"
    display.table(title, ("file", "", ""), [*files, (str(summary), "", "")], numbers=1)
