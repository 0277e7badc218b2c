"""One run of a batch, as a worker makes it."""

import json
import threading
import traceback

import attrs

from framework.batch import resume
from framework.batch.job import Job, Outcome
from framework.batch.preflight import live_problem
from framework.batch.result import BatchRun
from framework.errors import InputError, PipelineError, RunError, explain
from framework.pipeline.checker import check
from framework.pipeline.loader import load_draft
from framework.results.claiming import SUMMARY
from framework.results.folder import owned_files
from framework.runtime.graph import Graph
from framework.runtime.run import run

_LOADING = threading.Lock()  # a pipeline's own plugins change `sys.path`, and a cluster's worker has threads


def perform(job: Job) -> Outcome:
    """Make a run, unless its results still stand. A failure is an outcome like any other."""
    try:
        graph = _graph(job)
        # First, so that a file which changes meanwhile is read again.
        inputs = resume.fingerprint(graph, job.formats)
        if not job.redo and resume.is_current(job.folder, inputs):
            return _outcome(job, reused=True)
        if run(graph, job.folder, formats=job.formats).status != "complete":
            return Outcome(BatchRun(name=job.folder.name))
        resume.leave_stamp(job.folder, inputs)
        return _outcome(job, reused=False)
    except (Exception, SystemExit) as error:
        return Outcome(_failed(job, error), traceback=traceback.format_exc())


def _graph(job: Job) -> Graph:
    if not job.index.exists():
        raise InputError(
            f"this worker cannot see {job.index.parent}. Put the pipeline, the recordings and --out on a "
            "file system that every worker has under the same path."
        )
    with _LOADING:
        draft = load_draft(job.pipeline, job.params)
        graph = check(draft)
    if live := graph.live_sources():
        raise PipelineError(live_problem(draft.nodes[name]) for name in live)
    return graph


def _outcome(job: Job, reused: bool) -> Outcome:
    summary = json.loads((job.folder / SUMMARY).read_bytes())
    made = BatchRun(
        name=job.folder.name,
        status="complete",
        folder=job.folder,
        summaries=summary["summaries"],
        warnings=tuple(summary["warnings"]),
        reused=reused,
        duration=summary["duration"],
    )
    return Outcome(made, {name: summary["outputs"][name]["channels"] for name in summary["summaries"]})


def _failed(job: Job, error: BaseException) -> BatchRun:
    # The pipeline's own mistakes were reported at the start, so its line numbers would mislead here.
    lines = [p.message for p in error.problems] if isinstance(error, PipelineError) else [explain(error)]
    failed = BatchRun(name=job.folder.name, status="failed", error=" ".join(lines))
    if isinstance(error, RunError) and (result := error.result):
        return attrs.evolve(failed, folder=job.folder, warnings=result.warnings, duration=result.duration)
    if not isinstance(error, RunError) and owned_files(job.folder) is not None:
        return attrs.evolve(failed, error=f"{failed.error} What is in {job.folder} is from an earlier run.")
    return failed
