"""`framework batch`."""

from __future__ import annotations

import collections
import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import click

from framework.cli import display
from framework.cli.options import Command, debug_option, format_option, pipeline_argument, say, set_option

if TYPE_CHECKING:
    from framework.batch.result import BatchResult, BatchRun

_SHOWN = 10  # errors, and different warnings; the table has them all


def _globs(context: click.Context, option: click.Parameter, values: tuple[str, ...]) -> dict[str, str]:
    globs: dict[str, str] = {}
    for value in values:
        name, _, pattern = value.partition("=")
        if not name.strip() or not pattern:
            raise click.BadParameter(f"'{value}' must be NAME=GLOB, as in --each 'recording=walks/*.csv'.")
        if name.strip() in globs:
            raise click.BadParameter(
                f"'{name}' is given twice. Use one pattern, or list files in a manifest."
            )
        globs[name.strip()] = pattern
    return globs


@click.command(cls=Command)
@pipeline_argument
@click.option(
    "--each",
    metavar="NAME=GLOB",
    multiple=True,
    callback=_globs,
    help="A run for each file, as in 'recording=walks/*.csv'. Several are paired in order.",
)
@click.option(
    "--manifest",
    type=click.Path(path_type=Path),
    metavar="CSV",
    help="A run for each row. Its columns set params; the others pass through to summary.csv.",
)
@click.option("--out", type=click.Path(), metavar="DIR", required=True, help="Folder for all the results.")
@set_option
@format_option
@click.option("--workers", type=int, metavar="N", help="Local processes. [default: one a core]")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster instead.")
@click.option("--redo", is_flag=True, help="Make every run again, even if nothing has changed.")
@click.option("--report", is_flag=True, help="Write a cohort report that links to one for each run.")
@debug_option
def batch(
    pipeline: Path,
    each: dict[str, str],
    manifest: Path | None,
    out: str,
    params: dict[str, str],
    formats: tuple[str, ...],
    workers: int | None,
    scheduler: str | None,
    redo: bool,
    report: bool,
) -> None:
    """Run a pipeline on many recordings, and gather a table.

    A run that fails is recorded in summary.csv while the others go on, and the exit code is then 1.
    The same command resumes: it redoes only the runs whose inputs, models or pipeline changed.
    """
    from framework.batch.api import run_batch

    context = click.get_current_context()
    with _log_shown(context.meta["debug"]), display.progress_bar(_describe) as progress:
        result = run_batch(
            pipeline,
            out,
            each=each,
            manifest=manifest,
            params=params,
            workers=workers,
            scheduler=scheduler,
            redo=redo,
            formats=formats,
            progress=progress,
        )
    _show(result)
    if report and result.status != "stopped":
        from framework.cli.report import write
        from framework.pipeline.plugins import registry_for

        write(Path(out), registry_for(pipeline))
    context.exit(0 if result.status == "complete" else 1)


def _describe(run: BatchRun) -> str:
    return f"{run.name[-30:]:<30}"


@contextlib.contextmanager
def _log_shown(debug: bool) -> Iterator[None]:
    import logging

    class Said(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            say(record.getMessage(), "warning" if record.levelno >= logging.WARNING else "")

    log, handler = logging.getLogger("framework.batch"), Said()
    log.setLevel(logging.DEBUG if debug else logging.NOTSET)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(logging.NOTSET)


def _show(result: BatchResult) -> None:
    counts = collections.Counter("reused" if run.reused else run.status for run in result.runs)
    words = {
        "complete": "complete",
        "reused": "kept from before: nothing has changed",
        "failed": "failed",
        "pending": "still to do",
    }
    rows = [(str(counts[key]), text) for key, text in words.items() if counts[key]]
    display.table(f"Runs in {result.summary}", ("runs", ""), rows, numbers=0)
    for warning in result.warnings:
        say(warning, "warning")
    _tell([(run.name, text) for run in result.runs for text in run.warnings], "warning", result.summary)
    _tell([(run.name, run.error) for run in result.runs if run.error], "error", result.summary)
    if result.status == "stopped":
        say("Stopped early. The same command resumes the batch.")


def _tell(messages: list[tuple[str, str]], label: str, table: Path) -> None:
    """Each message once, with the runs that it is about."""
    names: dict[str, list[str]] = {}
    for name, text in messages:
        names.setdefault(text, []).append(name)
    for text, (first, *others) in list(names.items())[:_SHOWN]:
        say(f"{first}{f' and {len(others)} more' if others else ''}: {text}", label)
    if len(names) > _SHOWN:
        say(f"{len(names) - _SHOWN} more {label}s are in {table}.")
