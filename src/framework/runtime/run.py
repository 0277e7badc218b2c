"""One run from start to end: the scheduler, the results and the life-cycle hooks."""

import contextlib
import datetime
import functools
import importlib.metadata
import math
import platform
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import attrs

from framework.errors import PipelineError, RunError
from framework.nodes.settings import written_settings
from framework.results.folder import ResultFolder
from framework.results.result import Result
from framework.runtime.background import Background, Batches
from framework.runtime.graph import Graph
from framework.runtime.monitor import Monitor
from framework.runtime.scheduler import Scheduler
from framework.runtime.stopping import StopRequest
from framework.runtime.surroundings import Surroundings
from framework.streams.blocks import Block, join
from framework.streams.stream import Stream

Progress = Callable[[float, float | None], None]

_FAULTS = {
    "bad_frames": "damaged frames were left out: {}. If many and unexplained, check cable and settings.",
    "overflow": "samples were dropped because the pipeline fell behind: {}. Lighten it, or lower the rate.",
    "late": "samples came after their time was declared a gap: {}. Raise 'silence' to wait for them.",
    "restarts": "its clock started again or jumped, which leaves a gap each time: {}. Check its power.",
}


def run(
    graph: Graph,
    out: Path | None,
    duration: float = math.inf,
    progress: Progress | None = None,
    *,
    formats: Iterable[str] = ("csv",),
    record: Path | None = None,
    arm: bool = False,
    pace: bool = False,
    monitor: Monitor | None = None,
) -> Result:
    """Run a graph. With `out`, tables go to that folder and only summaries stay in memory.

    `pace` plays the sources that are not live at real time, and `monitor` lets other threads look on.
    """
    if graph.unfitted:
        raise PipelineError(graph.unfitted)
    specs = graph.output_specs()
    kept: dict[str, list[Block]] = {
        n: [] for n, spec in specs.items() if not out or spec.kind.form == "summary"
    }
    provenance = provenance_of(graph, duration)
    folder = ResultFolder(out, specs, graph.files, formats) if out else None
    tables: Background[tuple[str, Block]] | Batches[tuple[str, Block]] | None = None

    def deliver(name: str, block: Block) -> None:
        if name in kept:
            kept[name].append(block)
        elif tables:
            tables.put((name, block))
        elif folder:
            folder.write(name, block)

    def write(entries: list[tuple[str, Block]]) -> None:
        assert folder
        by_name: dict[str, list[Block]] = {}
        for name, block in entries:
            by_name.setdefault(name, []).append(block)
        for name, blocks in by_name.items():
            folder.write(name, join(specs[name], blocks))

    def report() -> None:
        if progress:
            progress(scheduler.seconds, scheduler.progress)

    stop, whole = StopRequest(), False
    with (
        Surroundings(graph, provenance, record, arm, pace) as around,
        stop,
        folder or contextlib.nullcontext(),
    ):
        scheduler = Scheduler(
            graph, deliver, around.limit(duration), stop, around.inflow, monitor, around.journal
        )
        around.report_to(scheduler.fail)
        announce(graph)
        if folder and around.real_time:
            tables = Background("the results", write, scheduler.fail)
        elif folder and graph.replay:
            tables = Batches(write, lambda entry: len(entry[1]), scheduler.fail)
        try:
            whole = scheduler.run(report)
        except RunError as error:  # a table could not be written
            scheduler.fail(error)
        finally:
            around.finish()
            if tables:
                tables.close()
        failure = scheduler.failure
        result = outcome(graph, scheduler, kept, whole, provenance)
        if folder:
            try:
                result = folder.finish(result)
            except RunError as error:
                if failure:  # on a full disk, the recording's message says more
                    error.add_note(f"Before that: {failure}")
                raise
    result = conclude(graph, result, failure)
    if failure:
        raise failure
    return result


def announce(graph: Graph) -> None:
    """Tell the plugins that the run starts."""
    nodes = {name: vertex.node for name, vertex in graph.vertices.items()}
    for message in graph.registry.notify("framework_run_started", nodes=nodes):
        graph.warnings.add(None, message)


def outcome(
    graph: Graph, scheduler: Scheduler, kept: dict[str, list[Block]], whole: bool, provenance: dict[str, Any]
) -> Result:
    """The result of a run that has ended, holding the `kept` blocks."""
    failure, specs = scheduler.failure, graph.output_specs()
    _warn_of_loss(graph, scheduler)
    faults = {name: attrs.asdict(own) for name, own in scheduler.faults.items()}
    return Result(
        streams={name: Stream(specs[name], join(specs[name], blocks)) for name, blocks in kept.items()},
        status="partial" if failure else "complete" if whole else "stopped",
        error=str(failure) if failure else None,
        duration=scheduler.seconds,
        warnings=tuple(graph.warnings.lines()),
        loss={
            name: {port: attrs.asdict(loss) | faults.get(name, {}) for port, loss in ports.items()}
            for name, ports in scheduler.loss.items()
        },
        provenance=provenance,
    )


def conclude(graph: Graph, result: Result, failure: RunError | None) -> Result:
    """Tell the plugins of the result, and give it to the failure if there is one."""
    late = graph.registry.notify("framework_run_finished", result=result)
    result = attrs.evolve(result, warnings=(*result.warnings, *late))
    if failure:
        failure.result = result
    return result


def _warn_of_loss(graph: Graph, scheduler: Scheduler) -> None:
    for name, ports in scheduler.loss.items():
        for port, loss in ports.items():
            if loss.gaps:
                graph.warnings.add(
                    name,
                    f"'{port}' has {loss.gaps} gap{'s' * (loss.gaps > 1)} ({loss.missing} samples missing), "
                    f"the first at {loss.first_gap:.2f} s. Nothing is computed across a gap; "
                    "if the times are only uneven, raise the source's 'max_gap'.",
                )
            if loss.incomplete:
                graph.warnings.add(name, f"'{port}' lacks some channels in {loss.incomplete} of its samples.")
    for name, faults in scheduler.faults.items():
        for key, message in _FAULTS.items():
            if count := getattr(faults, key):
                graph.warnings.add(name, message.format(count))


@functools.cache
def package_versions() -> dict[str, str]:
    """Reading them takes milliseconds, which each run of a batch would pay."""
    packages = ("sensorfusion-framework", "numpy", "scipy")
    return {package: importlib.metadata.version(package) for package in packages}


def provenance_of(graph: Graph, duration: float) -> dict[str, Any]:
    nodes = {
        name: {
            "uses": vertex.uses,
            "with": written_settings(vertex.node),
            "inputs": {port: str(address) for port, address in vertex.inputs.items()},
            **vertex.provenance,
        }
        for name, vertex in graph.vertices.items()
    }
    return {
        "started": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
        "duration_limit": None if duration == math.inf else duration,
        "pipeline": {"version": 1, "nodes": nodes, "outputs": {n: str(a) for n, a in graph.outputs.items()}},
        "versions": {"python": platform.python_version(), **package_versions()},
        "plugins": graph.registry.versions,
    }
