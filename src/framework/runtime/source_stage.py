"""A source at work: its blocks get their gaps marked, and end at the duration."""

import math
from collections.abc import Collection, Iterator, Sequence

from framework.errors import InputError
from framework.live.inbox import Delivery
from framework.nodes.base import Blocks, Source
from framework.nodes.context import Context
from framework.runtime.gaps import GapMarker
from framework.runtime.stages import Stage
from framework.runtime.stopping import Interrupted, StopRequest
from framework.streams.blocks import (
    SAME_TIME,
    Block,
    Signal,
    between,
    join,
    mismatch,
    span,
)


class SourceStage(Stage):
    """Pulls or takes the blocks of a source, and marks the gaps in the ports that are `used`."""

    def __init__(
        self,
        name: str,
        node: Source,
        context: Context,
        used: Collection[str],
        duration: float,
        stop: StopRequest,
    ) -> None:
        super().__init__(name, context)
        self._stop = stop
        self.markers = {
            port: GapMarker(spec)
            for port, spec in context.outputs.items()
            if port in used and spec.kind.form == "signal"
        }
        self.first = math.inf
        self.newest: dict[str, Signal] = {}  # the last block of each used port
        self._duration = duration
        self._node = node
        self._blocks: Iterator[Blocks] | None = None

    def advance(self) -> None:
        try:
            if self._blocks is None:
                self._blocks = iter(self._node.read(self.context))
            try:
                self._stop.may_interrupt = True
                if self._stop.made:
                    return
                made = next(self._blocks)
            finally:
                self._stop.may_interrupt = False
            self._emit(made)
        except Interrupted:
            return
        except StopIteration:
            self.ended = True
        except (Exception, SystemExit) as error:
            for link in self.links.values():
                link.blocks.clear()
            raise self.failure_after(error) from error
        self._settle()

    def take(self, deliveries: Sequence[Delivery]) -> None:
        failure, ended = None, False
        try:
            for delivery in deliveries:
                if delivery.error:
                    raise delivery.error
                ended = ended or delivery.blocks is None
                self._emit(delivery.blocks)
        except (Exception, SystemExit) as error:
            failure = error
        for link in self.links.values():
            if len(link.blocks) > 1:
                link.blocks[:] = [join(link.spec, link.blocks)]
        self._settle()
        self.ended = self.ended or ended  # only now, since other threads look on
        if failure:
            raise self.failure_after(failure) from failure

    def accept(self, port: str, block: Block) -> None:
        """Take a caller's block, or refuse it and stay as before."""
        link = self.links[port]
        try:
            link.put(port, block)
        except TypeError:
            reason = mismatch(link.spec, block, link.latest)
            raise InputError(f"the block for '{self.name}.{port}' {reason}.") from None
        self._settle()

    def _settle(self) -> None:
        """Hold this round's blocks to the duration, and mark their gaps."""
        links = self.links.values()
        if self.first == math.inf:
            self.first = span([block for link in links for block in link.blocks])[0]
        latest = -math.inf
        for link in links:
            if link.latest > latest:
                latest = link.latest
        last = self.first + self._duration - 2 * SAME_TIME
        if latest > last:
            latest, self.ended = last, True
            for link in links:
                link.blocks[:] = filter(len, (between(block, -math.inf, last) for block in link.blocks))
        self.context.time = latest
        for port, marker in self.markers.items():
            if (blocks := self.links[port].blocks) and isinstance(blocks[0], Signal):
                blocks[0] = self.newest[port] = marker.mark(blocks[0])
        if self._events:
            self._promise_events(
                min((k.latest for k in links if k.spec.kind.form == "signal"), default=-math.inf)
            )

    def close(self) -> None:
        try:
            getattr(self._blocks, "close", lambda: None)()
        except Exception as error:
            raise self.failure_after(error) from error
