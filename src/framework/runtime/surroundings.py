"""What a run holds open around its graph: devices, a recording to read or write, and armed sinks."""

import contextlib
import functools
import math
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Self

from framework.errors import InputError, RunError
from framework.live.hub import Hub
from framework.live.inbox import Delivery
from framework.nodes.base import Source
from framework.nodes.context import Context
from framework.recording.layout import spec_entry
from framework.recording.replay import Player
from framework.recording.writer import Recorder
from framework.runtime.background import Background
from framework.runtime.graph import Graph
from framework.runtime.scheduler import Inflow

# Python lets a busy thread keep the interpreter for 5 ms, which a trigger would have to wait out.
_SWITCH_INTERVAL = 0.0002  # seconds


def arm_sinks(graph: Graph, hub: Hub) -> bool:
    """Arm the sinks that only live sources feed. False if there is none."""
    live = set(graph.live_sources())
    upstream: dict[str, set[str]] = {}
    for name, vertex in graph.vertices.items():
        upstream[name] = {name}.union(*(upstream[address.node] for address in vertex.inputs.values()))
        sources = {own for own in upstream[name] if isinstance(graph.vertices[own].node, Source)}
        if sources and sources <= live and name not in sources and not vertex.context.outputs:
            vertex.context._armed = True
            vertex.context._age = functools.partial(hub.age, sources)
            for own in upstream[name]:
                graph.vertices[own].context._on_disarm.append(functools.partial(_disarm, vertex.context, own))
    return any(vertex.context.armed for vertex in graph.vertices.values())


def _disarm(sink: Context, culprit: str) -> None:
    if sink.armed:
        sink._halt(f"disarmed by node '{culprit}'")
        sink.warn(
            f"it is off for the rest of the run, since what '{culprit}' gives cannot be trusted. "
            "Mend what that node warns of, and run again."
        )


class Surroundings:
    """Entering it creates the recording and connects the devices, or raises with nothing left behind.

    Attributes:
        real_time: Whether the graph must never wait for a disk.
        journal: Records the blocks of the sources that the scheduler reads itself, if that is wanted.
    """

    def __init__(
        self, graph: Graph, provenance: Mapping[str, Any], record: Path | None, arm: bool, pace: bool
    ) -> None:
        if record and graph.replay:
            raise InputError(
                "a replay cannot be recorded, since it is a recording. Leave out one of the two."
            )
        sources = {n: v for n, v in graph.vertices.items() if isinstance(v.node, Source)}
        live = graph.live_sources()
        self._timed = {name: vertex for name, vertex in sources.items() if pace or name in live}
        self.real_time = bool(self._timed)
        self.inflow: Inflow | None = None
        self.journal: Callable[[list[Delivery | int]], None] | None = None
        self._early: list[RunError] = []
        self._fail: Callable[[RunError], None] = self._early.append
        self._graph = graph
        self._arm = arm
        self._opened = contextlib.ExitStack()
        self._writer: Background[Delivery | int] | None = None
        self._recorder = None
        if record:
            nodes = provenance["pipeline"]["nodes"]
            recorded = {
                name: {
                    "uses": nodes[name]["uses"],
                    "with": nodes[name]["with"],
                    "ports": {port: spec_entry(spec) for port, spec in vertex.context.outputs.items()},
                }
                for name, vertex in (self._timed or sources).items()
            }
            content = {"started": provenance["started"], "duration": provenance["duration_limit"]}
            self._recorder = Recorder(record, {**content, "sources": recorded})

    def __enter__(self) -> Self:
        graph = self._graph
        with contextlib.ExitStack() as opened:
            if self._recorder:
                opened.enter_context(self._recorder)
                if self.real_time:
                    self._writer = Background("the recording", self._recorder.write, lambda e: self._fail(e))
                    opened.callback(self._writer.close)
                else:
                    self.journal = self._recorder.write
            if self.real_time:
                self.inflow = Hub(self._timed, self._writer.put if self._writer else None)
                if self._recorder:
                    self._recorder.faults = self.inflow.faults
                opened.enter_context(self.inflow)
            elif graph.replay and graph.replay.sources.keys() & graph.vertices.keys():
                self.inflow = Player(graph.replay, {name: v.context for name, v in graph.vertices.items()})
                opened.callback(self.inflow.finish)
            if self._arm and isinstance(self.inflow, Hub) and arm_sinks(graph, self.inflow):
                opened.callback(sys.setswitchinterval, sys.getswitchinterval())
                sys.setswitchinterval(_SWITCH_INTERVAL)
            elif self._arm:
                graph.warnings.add(None, "nothing was armed: that takes a sink fed by live sources alone.")
            self._opened = opened.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._opened.close()

    def report_to(self, fail: Callable[[RunError], None]) -> None:
        """Who hears of the recording's failures, also of those so far."""
        self._fail = fail
        for error in self._early:
            fail(error)

    def finish(self) -> None:
        """Complete the recording while a failure can still be reported with the results."""
        if self.inflow:
            self.inflow.finish()
        if self._writer:
            self._writer.close()
        try:
            if self._recorder:
                self._recorder.finish()
        except RunError as error:
            self._fail(error)

    def limit(self, duration: float) -> float:
        """A replay ends where its run did."""
        return min(duration, self._graph.replay.take.duration if self._graph.replay else math.inf)
