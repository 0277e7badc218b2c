"""Runs a graph on one thread, in topological order."""

import math
from collections.abc import Callable

from framework.errors import RunError
from framework.nodes.base import Source
from framework.runtime.gaps import Loss
from framework.runtime.graph import Graph
from framework.runtime.stages import NodeStage, SourceStage, Stage
from framework.runtime.stopping import StopRequest
from framework.streams.blocks import Block


class Scheduler:
    """Each round reads one block from the source that is furthest behind, and passes it all the way down.

    Sources therefore stay within a block of each other, which bounds what waits for alignment.
    """

    def __init__(
        self, graph: Graph, deliver: Callable[[str, Block], None], duration: float, stop: StopRequest
    ) -> None:
        self.failure: RunError | None = None
        self._stop = stop
        self._graph = graph
        self._deliver = deliver
        self._sources: list[SourceStage] = []
        self._nodes: list[NodeStage] = []
        used = {*graph.outputs.values(), *(a for v in graph.vertices.values() for a in v.inputs.values())}
        stages: dict[str, Stage] = {}
        for name, vertex in graph.vertices.items():
            if isinstance(vertex.node, Source):
                ports = [address.port for address in used if address.node == name]
                self._sources.append(SourceStage(name, vertex.node, vertex.context, ports, duration, stop))
                stages[name] = self._sources[-1]
            else:
                inputs = {port: stages[node].links[source] for port, (node, source) in vertex.inputs.items()}
                self._nodes.append(NodeStage(name, vertex.node, vertex.context, inputs))
                stages[name] = self._nodes[-1]
        self._duration = duration
        self._links = [link for stage in stages.values() for link in stage.links.values()]
        self._outputs = {name: stages[node].links[port] for name, (node, port) in graph.outputs.items()}

    def run(self, before_round: Callable[[], None]) -> bool:
        """Run until the sources end, a node fails or a stop is asked for. True if all input was read.

        In each case the nodes that still work are finished, so that what they hold is not lost.
        """
        try:
            if not all(self._attempt(stage.start) for stage in self._nodes):
                return False
            reading = list(self._sources)
            while reading and not self.failure and not self._stop.made:
                before_round()
                source = min(reading, key=lambda stage: stage.context.time)
                self._attempt(source.advance)
                self._round()
                if source.ended and not self.failure:
                    reading.remove(source)
                    source.end()
            for stage in (*self._sources, *(node for node in self._nodes if node.ended)):
                stage.end()
            # After a failure, remarks such as "no strides were found" would only point away from it.
            self._graph.warnings.muted = bool(self.failure)
            self._round(last=True)
            return not reading
        finally:
            self._graph.warnings.muted = False
            for close in [s.close for s in reversed(self._nodes)] + [s.close for s in self._sources]:
                self._attempt(close)

    def _round(self, last: bool = False) -> None:
        for stage in self._nodes:
            if not stage.ended and not self._attempt(stage.advance) and last:
                stage.end()
        for name, link in self._outputs.items():
            for block in link.blocks:
                self._deliver(name, block)
        for link in self._links:
            link.blocks.clear()

    def _attempt(self, action: Callable[[], None]) -> bool:
        try:
            action()
        except RunError as error:
            if self.failure:
                self._graph.warnings.add(None, str(error))
            self.failure = self.failure or error
            return False
        return True

    @property
    def seconds(self) -> float:
        """The length of the longest input so far."""
        return max([0.0, *(source.context.time - source.first for source in self._sources)])

    @property
    def progress(self) -> float | None:
        """The share of the work that is done, if that can be known."""
        shares = [1.0 if source.ended else source.context.progress for source in self._sources]
        known = (
            min((share for share in shares if share is not None), default=None)
            if None not in shares
            else None
        )
        return known if self._duration == math.inf else max(known or 0, self.seconds / self._duration)

    @property
    def loss(self) -> dict[str, dict[str, Loss]]:
        """By source and port."""
        return {s.name: {port: marker.loss for port, marker in s.markers.items()} for s in self._sources}
