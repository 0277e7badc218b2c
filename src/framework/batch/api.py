"""A batch from start to end."""

import contextlib
import logging
import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import attrs

from framework.batch import plan
from framework.batch.executor import Call, Executor, Lost, cores
from framework.batch.folder import RESERVED, TABLE, BatchFolder
from framework.batch.job import Job, Outcome
from framework.batch.local import LocalPool
from framework.batch.naming import run_names
from framework.batch.result import BatchResult, BatchRun
from framework.errors import InputError, PipelineError, Problem, RunError
from framework.nodes.settings import Text
from framework.results.claiming import INDEX
from framework.results.formats import chosen_formats
from framework.runtime.stopping import StopRequest

log = logging.getLogger("framework.batch")


def run_batch(
    pipeline: str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    each: Mapping[str, plan.Files] | None = None,
    manifest: str | os.PathLike[str] | None = None,
    params: Mapping[str, object] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    redo: bool = False,
    formats: Sequence[str] = ("csv",),
    report: bool = False,
    progress: Callable[[BatchRun, float], None] | None = None,
) -> BatchResult:
    """Run a pipeline file once for each file, or for each row of a manifest, into the folder `out`.

    `each` gives a param a glob or a list of paths, and `params` hold for every run. The work goes to
    `workers` local processes, one a core by default, or to the Dask cluster at the address `scheduler`.
    Results in `out` that still stand are kept, unless `redo` is true. `progress` is called with each run
    that ends and the share of the runs behind it. `formats` and `report` are as in `Pipeline.run`, and
    there is a report for the cohort too.

    A run that fails is recorded, not raised. What would fail them all is raised before anything is written.
    """
    _check_arguments(out, each, manifest, workers, scheduler)
    chosen = tuple(sorted(chosen_formats(formats)))
    source, warnings = Path(pipeline), list[str]()
    common = {
        name: plan.anchored(value) if isinstance(value, str | os.PathLike) and value else value
        for name, value in (params or {}).items()
    }
    declared = plan.declared_params(source)
    folder = BatchFolder(Path(out), source.absolute(), common)
    if manifest:
        rows = plan.rows_of_manifest(Path(manifest), declared, warnings.append)
    else:
        rows = plan.rows_of_globs(each or {}, declared, folder.is_result, warnings.append)
    varied = list(dict.fromkeys(name for row in rows for name in row.params))
    for name in varied:
        if name in common and all(name in row.params for row in rows):
            warnings.append(f"every run sets '{name}' itself, so the value given for all is not used.")
    keys = [row.key for row in rows]
    names = run_names([row.file for row in rows], folder.earlier_names(keys), RESERVED)
    values = [*common.values(), *(value for row in rows for value in row.params.values())]
    inputs = {plan.path_of(value) for value in values if isinstance(value, Text)}
    folder.keep_clear_of([source, *([Path(manifest)] if manifest else []), *sorted(inputs)], names)

    target = folder.path.absolute()
    jobs = {
        index: Job(source.absolute(), {**common, **row.params}, target / name, target / INDEX, redo, chosen)
        for index, (name, row) in enumerate(zip(names, rows, strict=True))
        if not row.error
    }
    outcomes = [
        _labelled(Outcome(BatchRun(name=name, status="failed" if r.error else "pending", error=r.error)), r)
        for name, r in zip(names, rows, strict=True)
    ]
    order = list(jobs)
    with StopRequest() as stop, contextlib.ExitStack() as held:
        executor = held.enter_context(contextlib.closing(_executor(workers, scheduler, len(jobs))))
        _preflight(executor, source, common, varied, lambda: stop.made)
        held.enter_context(folder.claim())
        held.callback(executor.close)  # while the folder is still held
        folder.write("running", outcomes, keys, warnings)
        calls = [Call("framework.batch.running:perform", (job,)) for job in jobs.values()]
        try:
            for done, (number, answer) in enumerate(executor.map(calls, lambda: stop.made), 1):
                index = order[number]
                if isinstance(answer, Lost):
                    answer = Outcome(BatchRun(name=names[index], status="failed", error=answer.reason))
                outcomes[index] = _labelled(answer, rows[index])
                if answer.traceback:
                    log.debug("%s: %s", names[index], answer.traceback)
                if progress:
                    progress(outcomes[index].run, done / len(calls))
        finally:
            result = _result(outcomes, folder.path / TABLE, warnings)
            folder.write(result.status, outcomes, keys, warnings)
    if report and result.status != "stopped":
        from framework.pipeline.plugins import registry_for
        from framework.report.api import build

        build(folder.path, registry_for(source), warnings.append)
        result = attrs.evolve(result, warnings=tuple(warnings))
    return result


def _check_arguments(
    out: object, each: object, manifest: object, workers: int | None, scheduler: str | None
) -> None:
    if out == "":
        raise InputError("--out is empty. Name a folder.")
    if bool(each) == bool(manifest):
        raise InputError("give either --each NAME=GLOB, as in --each 'recording=walks/*.csv', or --manifest.")
    if each and not isinstance(each, Mapping):
        raise InputError("'each' names the param to vary, as in each={'recording': 'walks/*.csv'}.")
    if workers is not None and scheduler is not None:
        raise InputError("--workers counts local processes, and a cluster has its own. Give one of the two.")
    if workers is not None and workers < 1:
        raise InputError(f"--workers must be at least 1, not {workers}.")


def _executor(workers: int | None, scheduler: str | None, runs: int) -> Executor:
    if scheduler is None:
        return LocalPool(max(1, min(workers or cores(), runs)))
    from framework.batch.cluster import DaskCluster

    return DaskCluster(scheduler)


def _preflight(
    executor: Executor,
    pipeline: Path,
    params: Mapping[str, object],
    varied: Sequence[str],
    stopped: Callable[[], bool],
) -> None:
    call = Call("framework.batch.preflight:common_problems", (pipeline.absolute(), params, varied))
    for _, answer in executor.map([call], stopped):
        if isinstance(answer, Lost):
            raise RunError(f"{pipeline} could not be checked: {answer.reason}")
        if answer:
            raise PipelineError(
                Problem(_shortened(message), place and place._replace(source=_shortened(place.source)))
                for message, place in answer
            )
    if stopped():
        raise KeyboardInterrupt  # nothing has been written, and an earlier table is still whole


def _shortened(message: str) -> str:
    """Workers know files by their absolute paths; the user, from the working folder."""
    here = Path.cwd()
    return message.replace(f"{here}{os.sep}", "") if len(here.parts) > 2 else message


def _labelled(outcome: Outcome, row: plan.Row) -> Outcome:
    run = attrs.evolve(
        outcome.run,
        params={name: str(value) for name, value in row.params.items()},
        extras=row.extras,
        error=outcome.run.error and _shortened(outcome.run.error),
        warnings=tuple(map(_shortened, outcome.run.warnings)),
    )
    return attrs.evolve(outcome, run=run)


def _result(outcomes: Sequence[Outcome], table: Path, warnings: Sequence[str]) -> BatchResult:
    runs = tuple(outcome.run for outcome in outcomes)
    found = {run.status for run in runs}
    return BatchResult(
        status="stopped" if "pending" in found else "partial" if "failed" in found else "complete",
        runs=runs,
        summary=table,
        warnings=tuple(warnings),
    )
