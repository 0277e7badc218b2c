"""Nodes at work: each stage drives one node and holds its output to its specs."""

import copy
import itertools
import math
import traceback
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from framework.errors import FrameworkError, RunError, explain
from framework.nodes.base import Blocks, Node, by_port
from framework.nodes.context import Context
from framework.nodes.ports import Input, ports_of
from framework.runtime.alignment import Aligner
from framework.streams.blocks import (
    Array,
    Block,
    Signal,
    Summary,
    between,
    holds_flags,
    join,
    mismatch,
    span,
)
from framework.streams.spec import Spec

_EXACT_ENOUGH = 1.0  # seconds; a failure in a longer block is narrowed down
_FLAGS = frozenset((0.0, 1.0))


class Link:
    """An output port: the blocks of this round, and the time up to which the stream is complete."""

    __slots__ = ("_flags", "_width", "blocks", "latest", "spec", "through")

    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        self.blocks: list[Block] = []
        self.latest = -math.inf  # the time of the last row
        self.through = -math.inf
        self._width = len(spec.channels) if spec.kind.form == "signal" else None
        self._flags = holds_flags(spec)

    def put(self, port: str, block: Any, rising: Array | None = None) -> None:
        """Add a block, if it keeps to the spec. `rising` is an array of times that were checked before."""
        # For one sample, and for the times of a node's input, plain floats do the checks of `mismatch`.
        if not (
            type(block) is Signal
            and (shape := block.values.shape)[1] == self._width
            and (
                (not self._flags or _FLAGS.issuperset(block.values.tolist()[0]))
                if shape[0] == 1
                else block.time is rising and not self._flags
            )
            and self.latest < block.time.item(0)
            and (time := block.time.item(-1)) < math.inf
        ):
            if reason := mismatch(self.spec, block, self.latest):
                raise TypeError(f"its output '{port}' {reason}; 'describe' gives the spec")
            if not len(block):
                return
            time = self.latest if isinstance(block, Summary) else block.time.item(-1)
        self.blocks.append(block)
        self.latest = time
        if time > self.through:
            self.through = time


class Stage:
    """What sources and other nodes have in common."""

    def __init__(self, name: str, context: Context) -> None:
        self.name = name
        self.context = context
        self.links = {port: Link(spec) for port, spec in context.outputs.items()}
        self.ended = False
        self._only_output = next(iter(self.links.items())) if len(self.links) == 1 else None
        self._events = [link for link in self.links.values() if link.spec.kind.form == "events"]

    def _emit(self, blocks: Blocks, rising: Array | None = None) -> None:
        if type(blocks) is Signal and self._only_output:
            port, link = self._only_output
            link.put(port, blocks, rising)
        elif blocks is not None:
            for port, block in by_port(blocks, self.links).items():
                self.links[port].put(port, block, rising)

    def _promise_events(self, through: float) -> None:
        for link in self._events:
            if through > link.through:
                link.through = through

    def _failure(self, error: BaseException, when: str, time: float | None) -> RunError:
        self.ended = True
        failure = RunError(
            f"node '{self.name}' failed {when}: {explain(error)}{_origin(error)}", self.name, time
        )
        failure.__cause__ = error
        return failure

    def failure_after(self, error: BaseException) -> RunError:
        time = self.context.time
        if time == -math.inf:
            return self._failure(error, "before its first sample", None)
        return self._failure(error, f"after {time:.2f} s", time)

    def end(self) -> None:
        """Tell the nodes downstream that nothing more will come."""
        self.ended = True
        for link in self.links.values():
            link.through = math.inf


class NodeStage(Stage):
    """Feeds a node the blocks that wait on its input links."""

    def __init__(self, name: str, node: Node, context: Context, inputs: Mapping[str, Link]) -> None:
        super().__init__(name, context)
        self.state: Any = None
        self._node = node
        self._inputs = inputs
        self._timed = [link for link in inputs.values() if link.spec.kind.form != "summary"]
        self._unwired = {port: None for port in ports_of(type(node), Input) if port not in inputs}
        self._started = False
        direct = len(inputs) == len(self._timed) == 1 and not node.whole_recording
        self._only_input = next(iter(inputs.items())) if direct else None
        self._retraceable = bool(self.links) and not node.whole_recording  # a sink never gets a row twice
        self._aligner = None if direct else Aligner(node, {port: link.spec for port, link in inputs.items()})

    def start(self) -> None:
        try:
            self.state = self._node.start(self.context)
        except (Exception, SystemExit) as error:
            raise self.failure_after(error) from error
        self._started = True

    def advance(self) -> None:
        """Step through whatever input is ready, and finish if all of it has ended."""
        if self._only_input:
            port, link = self._only_input
            over = link.through == math.inf
            through = link.latest if over else link.through
            blocks = {}
            if waiting := link.blocks:
                blocks[port] = waiting[0] if len(waiting) == 1 else join(link.spec, waiting)
        else:
            over, through = self._gather()
            if self._node.whole_recording and not over:
                return
            assert self._aligner
            blocks = self._aligner.release(math.inf if over else through)
            if not (self._node.whole_recording or any(map(len, blocks.values()))):
                blocks = {}
        if through > self.context.time:
            self.context.time = through
        if blocks:
            self.step(blocks)
        if self._events:
            self._promise_events(through)
        if over:
            self._finish()

    def _gather(self) -> tuple[bool, float]:
        """Hand this round's blocks to the aligner. Gives whether the inputs have ended, and their reach."""
        assert self._aligner
        over, through = True, math.inf
        for port, link in self._inputs.items():
            for block in link.blocks:
                self._aligner.add(port, block)
            over = over and link.through == math.inf
        for link in self._timed:
            if link.through < through:
                through = link.through
        if through == math.inf:
            through = max((link.latest for link in self._timed), default=-math.inf)
        return over, through

    def _finish(self) -> None:
        if self.context.time == -math.inf:  # there was no input, but events still need a time
            self.context.time = 0.0
        try:
            self._emit(self._node.finish(self.state))
        except (Exception, SystemExit) as error:
            raise self.failure_after(error) from error
        self.end()

    def step(self, blocks: dict[str, Block]) -> None:
        saved = rising = None
        if self._only_input and type(block := blocks[self._only_input[0]]) is Signal:
            if len(block.time) > 1:
                rising = block.time
                saved = self._save(rising.item(0), rising.item(-1))
        else:
            saved = self._save(*span(blocks.values()))
        try:
            made = self._node.step(self.state, **(self._unwired | blocks if self._unwired else blocks))
            saved = None  # a fault in what it returned has no moment to find
            self._emit(made, rising)
        except (Exception, SystemExit) as error:
            first, last = span(blocks.values())
            if saved:
                first, last = self._retrace(saved[0], blocks, first, last)
            if first > last:
                raise self.failure_after(error) from error
            when = f"at {last:.2f} s" if last - first < 0.005 else f"between {first:.2f} s and {last:.2f} s"
            raise self._failure(error, when, first) from error

    def _save(self, first: float, last: float) -> tuple[Any] | None:
        """A copy of the state, if the blocks are so long that a failure in them should be retraced."""
        if not (self._retraceable and last - first > _EXACT_ENOUGH):
            return None
        try:
            own_way = getattr(self.state, "__deepcopy__", None)  # `deepcopy` takes longer to find it
            return (own_way({}) if own_way else copy.deepcopy(self.state),)
        except Exception:  # a state that cannot be copied is not retraced
            return None

    def _retrace(
        self, state: Any, blocks: Mapping[str, Block], first: float, last: float
    ) -> tuple[float, float]:
        """Go through a failed block again row by row, to keep the output before the fault and to time it.

        Blocks from files hold minutes of data; the first node law makes the finer split equivalent.
        """
        times = np.unique(np.concatenate([b.time for b in blocks.values() if not isinstance(b, Summary)]))
        for after, through in itertools.pairwise([-math.inf, *times.tolist()]):
            rows = {port: between(block, after, through) for port, block in blocks.items()}
            try:
                self._emit(self._node.step(state, **rows, **self._unwired))
            except (Exception, SystemExit):
                return through, through
        return first, last

    def close(self) -> None:
        if self._started:
            self._started = False
            try:
                self._node.close(self.state)
            except Exception as error:
                raise self.failure_after(error) from error


def _origin(error: BaseException) -> str:
    """The last line that ran in the node's own file, for an error that the node did not mean to raise."""
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename != __file__]
    own = [frame for frame in frames if frame.filename == frames[0].filename]
    return (
        f" ({Path(own[-1].filename).name}:{own[-1].lineno})"
        if own and not isinstance(error, FrameworkError)
        else ""
    )
