"""One run from start to end: the scheduler, the results and the life-cycle hooks."""

import contextlib
import datetime
import importlib.metadata
import math
import platform
from collections.abc import Callable
from pathlib import Path
from typing import Any

import attrs

from framework.errors import PipelineError, RunError
from framework.nodes.settings import written_settings
from framework.results.folder import ResultFolder
from framework.results.result import Result, Status
from framework.runtime.graph import Graph
from framework.runtime.scheduler import Scheduler
from framework.runtime.stopping import StopRequest
from framework.streams.blocks import Block, join
from framework.streams.stream import Stream

Progress = Callable[[float, float | None], None]


def run(
    graph: Graph, out: Path | None, duration: float = math.inf, progress: Progress | None = None
) -> Result:
    """Run a graph. With `out`, tables go to that folder and only summaries stay in memory."""
    if graph.unfitted:
        raise PipelineError(graph.unfitted)
    specs = graph.output_specs()
    kept: dict[str, list[Block]] = {
        n: [] for n, spec in specs.items() if not out or spec.kind.form == "summary"
    }
    provenance = _provenance(graph, duration)
    folder = ResultFolder(out, specs, graph.files) if out else None

    def deliver(name: str, block: Block) -> None:
        if name in kept:
            kept[name].append(block)
        elif folder:
            folder.write(name, block)

    def report() -> None:
        if progress:
            progress(scheduler.seconds, scheduler.progress)

    stop = StopRequest()
    scheduler = Scheduler(graph, deliver, duration, stop)
    failure, whole = None, False
    with stop, folder or contextlib.nullcontext():
        nodes = {name: vertex.node for name, vertex in graph.vertices.items()}
        for message in graph.registry.notify("framework_run_started", nodes=nodes):
            graph.warnings.add(None, message)
        try:
            whole = scheduler.run(report)
        except RunError as error:  # a table could not be written
            failure = error
        failure = scheduler.failure or failure
        status: Status = "partial" if failure else "complete" if whole else "stopped"
        _warn_of_loss(graph, scheduler)
        result = Result(
            streams={name: Stream(specs[name], join(specs[name], blocks)) for name, blocks in kept.items()},
            status=status,
            error=str(failure) if failure else None,
            duration=scheduler.seconds,
            warnings=tuple(graph.warnings.lines()),
            loss={
                n: {p: attrs.asdict(loss) for p, loss in ports.items()} for n, ports in scheduler.loss.items()
            },
            provenance=provenance,
        )
        if folder:
            result = folder.finish(result)
    late = graph.registry.notify("framework_run_finished", result=result)
    result = attrs.evolve(result, warnings=(*result.warnings, *late))
    if failure:
        failure.result = result
        raise failure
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


def _provenance(graph: Graph, duration: float) -> dict[str, Any]:
    packages = ("sensorfusion-framework", "numpy", "scipy")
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
        "versions": {
            "python": platform.python_version(),
            **{p: importlib.metadata.version(p) for p in packages},
        },
        "plugins": graph.registry.versions,
    }
