"""A run that an application drives from its own thread, by pushing blocks into it."""

import copy
import math
import threading
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from typing import Self

import attrs

from framework.errors import InputError, PipelineError, RunError, suggest
from framework.nodes.base import Source
from framework.nodes.context import Context
from framework.results.result import Result
from framework.runtime.graph import Address, Graph
from framework.runtime.run import announce, conclude, outcome, provenance_of
from framework.runtime.scheduler import Scheduler
from framework.runtime.stopping import StopRequest
from framework.streams.blocks import Block, Events, Summary
from framework.streams.spec import Spec
from framework.streams.stream import Stream


@attrs.frozen(eq=False)
class Pushed(Source):
    """Stands in the graph for the caller, who gives its blocks."""

    specs: Mapping[str, Spec]

    def describe(self, context: Context) -> Mapping[str, Spec]:
        return self.specs

    def read(self, context: Context) -> Iterator[Block]:
        yield from ()


def _check(graph: Graph, streams: Mapping[str, Spec]) -> None:
    if graph.unfitted:
        raise PipelineError(graph.unfitted)
    if live := graph.live_sources():
        raise InputError(
            f"'{live[0]}' is live, so it cannot wait for pushes. Push its streams too, or call run."
        )
    wired = [address for vertex in graph.vertices.values() for address in vertex.inputs.values()]
    used = set(map(str, (*wired, *graph.outputs.values())))
    if idle := [name for name in streams if name not in used]:
        raise InputError(f"no node or output takes '{idle[0]}'. {suggest(idle[0], used - set(streams))}")


class RunningPipeline:
    """What `Pipeline.start` gives. Use it in a `with`, or call `close`. Any thread may call its methods.

    Iterating over it takes the `(output name, Stream)` pairs that wait, and never waits for more.
    """

    def __init__(
        self, graph: Graph, streams: Mapping[str, Spec], callback: Callable[[str, Stream], object] | None
    ) -> None:
        _check(graph, streams)
        self._graph, self._callback = graph, callback
        self._specs = graph.output_specs()
        self._waiting: deque[tuple[str, Block]] = deque()
        self._lock = threading.RLock()  # a callback may push
        self._busy = False
        self._result: Result | None = None
        self._provenance = provenance_of(graph, math.inf)
        self._inlets = {name: (Address(*name.split(".")), spec) for name, spec in streams.items()}
        self._scheduler = Scheduler(
            graph,
            lambda name, block: self._waiting.append((name, block)),
            math.inf,
            StopRequest(),  # never entered: signals stay the application's
            fed={address.node for address, _ in self._inlets.values()},
        )
        announce(graph)
        if not self._scheduler.start():
            self._end(finish=False)

    def push(self, stream: str, data: Block | Stream) -> None:
        """Take the next rows of the stream `"node.port"` through the whole pipeline, on this thread.

        A bare block must be in the units of its spec. Its arrays may be used again afterwards. An
        `InputError` refuses the rows and leaves the run as it was; a `RunError` has ended it.
        """
        if stream not in self._inlets:
            raise InputError(f"'{stream}' was not named in start. {suggest(str(stream), self._inlets)}")
        (node, port), spec = self._inlets[stream]
        if isinstance(data, Stream):
            if data.spec.channels != spec.channels:
                has, wanted = (", ".join(map(str, own.channels)) for own in (data.spec, spec))
                raise InputError(f"'{stream}' has the channels {wanted}, but this stream has {has}.")
            data = data.data
        if isinstance(data, Events):  # signals are copied where their gaps are marked
            data = copy.deepcopy(data)
        with self._lock:
            self._refuse_reentry()
            if self._result:
                raise InputError("the run has ended. Call start for a new one.")
            self._busy = True
            try:
                self._scheduler.feed(node, port, data)
            except InputError:
                raise
            except BaseException:  # such as Ctrl-C within a node, whose state cannot be trusted now
                self._end(finish=False)
                raise
            finally:
                self._busy = False
            if self._scheduler.failure:
                self._end()
            elif self._waiting:
                self._call_back()

    def __iter__(self) -> Iterator[tuple[str, Stream]]:
        while True:
            with self._lock:
                if not self._waiting:
                    return
                name, block = self._waiting.popleft()
            yield name, Stream(self._specs[name], block)

    def close(self) -> Result:
        """End the input, and hand over what the nodes held back. Calling it again gives the same result.

        The result holds the summaries, and the rows that no callback or iteration had taken.
        """
        with self._lock:
            self._refuse_reentry()
            return self._result or self._end()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, error: BaseException | None, *_: object) -> None:
        if error is None:
            self.close()
            return
        with self._lock:
            self._scheduler.stop()
            self._callback = None  # it may be what failed
            try:
                self.close()
            except RunError as late:
                error.add_note(f"After that: {late}")

    def _refuse_reentry(self) -> None:
        if self._busy:
            raise InputError("a node or signal handler cannot push or close during a push; a callback can.")

    def _call_back(self) -> None:
        if self._callback:
            for name, stream in self:
                self._callback(name, stream)

    def _end(self, finish: bool = True) -> Result:
        scheduler, whole = self._scheduler, False
        try:
            whole = finish and scheduler.finish()
        finally:
            scheduler.close()
            kept: dict[str, list[Block]] = {name: [] for name in self._specs}
            for name, block in self._waiting:
                if isinstance(block, Summary) or not self._callback:
                    kept[name].append(block)
            result = outcome(self._graph, scheduler, kept, whole, self._provenance)
            self._result = conclude(self._graph, result, scheduler.failure)
        self._call_back()
        if scheduler.failure:
            raise scheduler.failure
        return self._result
