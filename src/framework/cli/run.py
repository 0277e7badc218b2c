"""`framework run`."""

from __future__ import annotations

import contextlib
from pathlib import Path
from typing import TYPE_CHECKING

import click

from framework.cli import display, status
from framework.cli.options import (
    Command,
    debug_option,
    format_option,
    pipeline_argument,
    quoted,
    say,
    set_option,
)
from framework.errors import FrameworkError, PipelineError, RunError
from framework.results.claiming import SUMMARY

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
@format_option
@click.option("--record", type=_FILE, metavar="FILE", help="Record the live sources to a new MCAP file.")
@click.option("--record-only", is_flag=True, help="With --record: take teachers too, and compute nothing.")
@click.option("--replay", type=_FILE, metavar="FILE", help="Put a recording in place of the live sources.")
@click.option("--arm", is_flag=True, help="Let triggers act, on live data only. Not a medical device.")
@click.option("--report", is_flag=True, help="Write report.html into the result folder.")
@click.option("--view", is_flag=True, help="Serve a live page on this computer. Files play at real time.")
@debug_option
def run(
    pipeline: Path,
    params: dict[str, str],
    out: str | None,
    duration: str | None,
    formats: tuple[str, ...],
    record: Path | None,
    record_only: bool,
    replay: Path | None,
    arm: bool,
    report: bool,
    view: bool,
) -> None:
    """Run a pipeline and write its results.

    Ctrl-C ends the run cleanly, with the results so far.
    """
    from framework.cli.report import write as write_report
    from framework.pipeline.api import duration_limit
    from framework.pipeline.checker import check, check_live_sources
    from framework.pipeline.loader import load_draft
    from framework.results.folder import owned_files
    from framework.results.report_file import check_report

    if out == "":
        raise click.BadParameter("it is empty. Name a folder.", param_hint="--out")
    if record_only and (replay or not record):
        raise click.BadParameter("it needs --record FILE, and no --replay.", param_hint="--record-only")
    if record_only and report:
        raise click.BadParameter("it computes nothing, so there is no --report.", param_hint="--record-only")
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
        if report := report and not record_only:
            check_report(folder)
        result = _run(graph, None if record_only else folder, limit, formats, record, arm, view, said)
    except PipelineError as error:
        if owned_files(folder) is not None:
            error.add_note(f"Nothing ran: what is in {folder} is from an earlier run.")
        raise
    except RunError as error:
        if error.result:
            _warn(error.result, said)
            if not record_only:
                error.add_note(f"The results so far are in {folder}, marked as partial in {SUMMARY}.")
            if report:
                with contextlib.suppress(FrameworkError):  # the run's own failure says more
                    write_report(folder, graph.registry)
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
    if report:
        write_report(folder, graph.registry)


def _run(
    graph: Graph,
    folder: Path | None,
    limit: float,
    formats: tuple[str, ...],
    record: Path | None,
    arm: bool,
    view: bool,
    said: set[str],
) -> Result:
    from framework.pipeline.api import viewing
    from framework.runtime.run import run

    with viewing(graph, _announce if view else None) as monitor, contextlib.ExitStack() as shown:
        progress = None
        if graph.live_sources():
            shown.enter_context(status.showing(monitor, graph.warnings, said))
        else:
            progress = shown.enter_context(display.progress_bar())
        return run(
            graph,
            folder,
            limit,
            progress,
            formats=formats,
            record=record,
            arm=arm,
            pace=view,
            monitor=monitor,
        )


def _announce(address: str) -> None:
    say(f"Live view: {address}")


def _warn(result: Result, said: set[str]) -> None:
    for warning in result.warnings:
        if warning not in said:
            say(warning, "warning")


def _show(result: Result, summary: Path) -> None:
    for name, stream in result.streams.items():
        values = [(c, stream[c.name]) for c in stream.spec.channels]
        rows = [
            (c.name, "", v) if isinstance(v, str) else (c.name, display.number(v), c.unit) for c, v in values
        ]
        display.table(name, ("", "value", "unit"), rows, numbers=1)
    counts = {path: result.rows[name] for name, paths in result.files.items() for path in paths}
    files = [(str(path), str(count), "rows") for path, count in counts.items()]
    title = f"Results from {result.duration:.1f} s of data"
    display.table(title, ("file", "", ""), [*files, (str(summary), "", "")], numbers=1)
