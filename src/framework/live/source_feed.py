"""The thread for a source that is not a `Device`: a live one, or one that is played at real time."""

import math
import threading
import time
from collections import deque
from collections.abc import Iterator, Mapping

from framework.live.inbox import Delivery, Inbox
from framework.nodes.base import Source, by_port
from framework.nodes.context import Context
from framework.streams.blocks import Block, Signal, between, span

_ROWS = 4096  # that may wait; then the source is left waiting, so nothing is lost
_SLICE = 0.02  # seconds


class SourceFeed:
    """`state` is waiting, streaming or ended."""

    def __init__(self, name: str, source: Source, context: Context, inbox: Inbox) -> None:
        self.name = name
        self.state = "waiting"
        self.thread = threading.Thread(target=self._run, name=f"source {name}", daemon=True)
        self._source = source
        self._context = context
        self._inbox = inbox
        self._stopping = threading.Event()
        self._began = 0.0
        self._lead: float | None = None  # of the host's clock over the source's
        # Each block's first time, and when it came.
        self._arrivals: deque[tuple[float, float]] = deque(maxlen=_ROWS)

    def start(self) -> None:
        self._began = time.perf_counter()  # not at its first block, so that several sources keep in step
        self.thread.start()

    def stop(self) -> None:
        self._stopping.set()

    def age(self, moment: float) -> float:
        """The seconds since the sample with this time arrived: nothing is known of the source's own clock."""
        with self._inbox.lock:
            arrival = next((at for first, at in reversed(self._arrivals) if first <= moment), -math.inf)
        return time.perf_counter() - arrival

    def _run(self) -> None:
        error = None
        try:
            reading = iter(self._source.read(self._context))
            try:
                for made in reading:
                    blocks = by_port(made, self._context.outputs)
                    for part in (blocks,) if self._source.live else self._paced(blocks):
                        self._put(part)
                    if self._stopping.is_set():
                        return
            finally:
                getattr(reading, "close", lambda: None)()
        except (Exception, SystemExit) as raised:
            error = raised
        self.state = "ended"
        self._inbox.put(Delivery(self.name, None, error=error))

    def _put(self, blocks: Mapping[str, Block]) -> None:
        own = {  # a source may fill its buffer again
            port: Signal(block.time.copy(), block.values.copy()) if isinstance(block, Signal) else block
            for port, block in blocks.items()
        }
        if rows := max(map(len, own.values()), default=0):
            self.state, inbox = "streaming", self._inbox
            arrival = span(own.values())[0], time.perf_counter()
            with inbox.room:
                self._arrivals.append(arrival)
                while inbox.rows.get(self.name, 0) >= _ROWS and not inbox.closed:
                    inbox.room.wait()
                inbox.put(Delivery(self.name, own), rows)

    def _paced(self, blocks: Mapping[str, Block]) -> Iterator[Mapping[str, Block]]:
        """The blocks in slices, each when its time has come."""
        first, last = span(blocks.values())
        if self._lead is None and first <= last:
            self._lead = self._began - first
        after = -math.inf
        while after < math.inf and not self._stopping.wait(_SLICE):
            now = time.perf_counter() - (self._lead or 0.0)
            through = math.inf if now >= last else now
            yield {port: between(block, after, through) for port, block in blocks.items()}
            after = through
