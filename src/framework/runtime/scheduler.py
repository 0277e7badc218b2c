"""Runs a graph on one thread, in topological order."""

import functools
import math
from collections.abc import Callable, Collection
from typing import Protocol

from framework.errors import RunError
from framework.live.inbox import Delivery, Faults
from framework.nodes.base import Source
from framework.runtime.gaps import Loss
from framework.runtime.graph import Address, Graph
from framework.runtime.monitor import Monitor
from framework.runtime.source_stage import SourceStage
from framework.runtime.stages import NodeStage, Stage
from framework.runtime.stopping import StopRequest
from framework.streams.blocks import Block


class Inflow(Protocol):
    """Sources that say themselves when they have data: those in real time, or a replay of them."""

    sources: frozenset[str]

    def start(self) -> None: ...
    def take(self) -> list[Delivery] | None: ...
    def wake(self) -> None: ...
    def release(self, source: str) -> None: ...
    def finish(self) -> list[Delivery]: ...
    def states(self) -> dict[str, str]: ...
    def faults(self) -> dict[str, Faults]: ...


class Scheduler:
    """Each round takes new blocks from the sources, and passes them all the way down.

    The sources of the `inflow` give all that has arrived. Of the others, the one that is furthest behind
    gives a block, unless it is ahead of the inflow. They therefore stay within a block of each other,
    which bounds what waits for alignment. `journal` hears of those blocks.

    In place of `run`, a caller may `start`, `feed` the sources named as `fed`, `finish` and `close`.
    """

    def __init__(
        self,
        graph: Graph,
        deliver: Callable[[str, Block], None],
        duration: float,
        stop: StopRequest,
        inflow: Inflow | None = None,
        monitor: Monitor | None = None,
        journal: Callable[[list[Delivery | int]], None] | None = None,
        fed: Collection[str] = (),
    ) -> None:
        self.failure: RunError | None = None
        self.sources: list[SourceStage] = []
        self._stop = stop
        self._graph = graph
        self._deliver = deliver
        self._inflow = inflow
        self._journal = journal
        self._nodes: list[NodeStage] = []
        used = {*graph.outputs.values(), *(a for v in graph.vertices.values() for a in v.inputs.values())}
        stages: dict[str, Stage] = {}
        for name, vertex in graph.vertices.items():
            if isinstance(vertex.node, Source):
                ports = [address.port for address in used if address.node == name] or vertex.context.outputs
                self.sources.append(SourceStage(name, vertex.node, vertex.context, ports, duration, stop))
                stages[name] = self.sources[-1]
            else:
                inputs = {port: stages[node].links[source] for port, (node, source) in vertex.inputs.items()}
                self._nodes.append(NodeStage(name, vertex.node, vertex.context, inputs))
                stages[name] = self._nodes[-1]
        self._duration = duration
        self._links = {Address(n, port): link for n, s in stages.items() for port, link in s.links.items()}
        self._outputs = {name: self._links[address] for name, address in graph.outputs.items()}
        self._waiting = [link.blocks for link in self._links.values()]
        # Blocks are let go after their last reader, so that a long chain stays within the processor's cache.
        readers = {a: name for name, vertex in graph.vertices.items() for a in vertex.inputs.values()}
        self._spent: dict[str, list[list[Block]]] = {stage.name: [] for stage in self._nodes}
        for address in readers.keys() - set(graph.outputs.values()):
            self._spent[readers[address]].append(self._links[address].blocks)
        self._pushed = {s.name: s for s in self.sources if inflow and s.name in inflow.sources}
        self._fed = {s.name: s for s in self.sources if s.name in fed}
        self._pulled = [s for s in self.sources if s.name not in self._pushed and s.name not in fed]
        self._monitor = monitor or Monitor()
        self._monitor.scheduler = self
        stop.then = self._halt

    def run(self, before_round: Callable[[], None]) -> bool:
        """Run until the sources end, a node fails or a stop is asked for. True if all input was read.

        In each case the nodes that still work are finished, so that what they hold is not lost.
        """
        try:
            return self.start() and self.finish(before_round)
        finally:
            self.close()

    def start(self) -> bool:
        """False if a node failed to."""
        if not all(self._attempt(stage.start) for stage in self._nodes):
            return False
        if self._inflow:
            self._inflow.start()
        return True

    def feed(self, name: str, port: str, block: Block) -> None:
        """A round with this block, and those that bring the other sources as far."""
        source = self._fed[name]
        source.accept(port, block)
        self._round()
        while self._pulled and not self.failure:
            behind = min(self._pulled, key=lambda stage: stage.context.time)
            if behind.context.time >= source.context.time:
                break
            self._pull(behind)

    def finish(self, before_round: Callable[[], None] = lambda: None) -> bool:
        """Read the rest of the input, and finish the nodes."""
        if not self.failure:
            for fed in self._fed.values():
                fed.end()
        while (self._pulled or self._pushed) and not self.failure and not self._stop.made:
            before_round()
            if source := self._furthest_behind():
                self._pull(source)
            else:
                self._attempt(self._wait)
        whole = not (self._pulled or self._pushed or (self._fed and self._stop.made))
        self._halt("the run ended")
        if self._inflow and (rest := self._inflow.finish()) and not self.failure:
            self._push(rest)
        for stage in (*self.sources, *(node for node in self._nodes if node.ended)):
            stage.end()
        # After a failure, remarks such as "no strides were found" would only point away from it.
        self._graph.warnings.muted = bool(self.failure)
        self._round(last=True)
        return whole

    def close(self) -> None:
        self._halt("the run ended")
        self._graph.warnings.muted = False
        for close in [s.close for s in reversed(self._nodes)] + [s.close for s in self.sources]:
            self._attempt(close)

    def _furthest_behind(self) -> SourceStage | None:
        if not self._pulled:
            return None
        if len(self._pulled) == 1 and not self._pushed:
            return self._pulled[0]
        source = min(self._pulled, key=lambda stage: stage.context.time)
        live = max((stage.context.time for stage in self._pushed.values()), default=math.inf)
        return source if source.context.time <= live else None

    def _pull(self, source: SourceStage) -> None:
        self._attempt(source.advance)
        if self._journal:
            blocks = {port: link.blocks[0] for port, link in source.links.items() if link.blocks}
            ends = [Delivery(source.name, None)] * source.ended
            self._attempt(
                functools.partial(self._journal, [Delivery(source.name, blocks), *ends, 1 + len(ends)])
            )
        self._round()
        if source.ended and not self.failure:
            self._pulled.remove(source)
            source.end()

    def _wait(self) -> None:
        assert self._inflow
        try:
            deliveries = self._inflow.take()
        except Exception as error:  # a recording that cannot be read
            raise next(iter(self._pushed.values())).failure_after(error) from error
        if deliveries:
            self._push(deliveries)
        elif deliveries is None:  # the recorded run was stopped here, and any file with it
            self._pushed.clear()
            self._pulled.clear()

    def _push(self, deliveries: list[Delivery]) -> None:
        assert self._inflow
        by_source: dict[str, list[Delivery]] = {}
        for delivery in deliveries:
            if delivery.source in self._pushed:
                by_source.setdefault(delivery.source, []).append(delivery)
        for name, own in by_source.items():
            try:
                self._pushed[name].take(own)
            except RunError as error:
                self.fail(error)
        self._round()
        for name in by_source:
            if self._pushed[name].ended and not self.failure:
                self._pushed.pop(name).end()
                self._inflow.release(name)

    def _round(self, last: bool = False) -> None:
        taps = self._monitor.taps
        for stage in self._nodes:
            if not stage.ended:
                try:
                    stage.advance()
                except RunError as error:
                    self.fail(error)
                    if last:
                        stage.end()
            if not taps:
                for blocks in self._spent[stage.name]:
                    blocks.clear()
        for name, link in self._outputs.items():
            for block in link.blocks:
                self._deliver(name, block)
        for address, tap in taps:
            if address in self._links:
                tap.blocks.extend(self._links[address].blocks)
        for blocks in self._waiting:
            blocks.clear()

    def _attempt(self, action: Callable[[], None]) -> bool:
        try:
            action()
        except RunError as error:
            self.fail(error)
            return False
        return True

    def fail(self, error: RunError) -> None:
        """End the run with this error. Any thread may call it."""
        if self.failure:
            self._graph.warnings.add(None, str(error))
        self.failure = self.failure or error
        self._halt("the run failed")

    def stop(self) -> None:
        """End the run as Ctrl-C does. Any thread may call it."""
        self._stop.made = True
        self._halt()

    def _halt(self, reason: str = "the run was stopped") -> None:
        for stage in self._nodes:
            stage.context._halt(reason)
        if self._inflow:
            self._inflow.wake()

    @property
    def seconds(self) -> float:
        """The length of the longest input so far."""
        return max([0.0, *(source.context.time - source.first for source in self.sources)])

    @property
    def progress(self) -> float | None:
        """The share of the work that is done, if that can be known."""
        shares = [1.0 if source.ended else source.context.progress for source in self.sources]
        known = (
            min((share for share in shares if share is not None), default=None)
            if None not in shares
            else None
        )
        return known if self._duration == math.inf else max(known or 0, self.seconds / self._duration)

    @property
    def loss(self) -> dict[str, dict[str, Loss]]:
        """By source and port."""
        return {s.name: {port: marker.loss for port, marker in s.markers.items()} for s in self.sources}

    @property
    def faults(self) -> dict[str, Faults]:
        """By device."""
        return self._inflow.faults() if self._inflow else {}

    @property
    def states(self) -> dict[str, str]:
        """By source of the inflow."""
        return self._inflow.states() if self._inflow else {}
