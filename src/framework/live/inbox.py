"""The one queue between the threads that read and the thread that computes."""

import contextlib
import queue
import threading
import time
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import attrs

from framework.streams.blocks import Block


@attrs.define
class Faults:
    """What went wrong with a device, besides the samples that its streams lack."""

    bad_frames: int = 0  # refused for their checksum, length, content or time stamp
    skipped_bytes: int = 0
    overflow: int = 0  # samples or packets dropped because a queue was full
    late: int = 0  # samples that came after their time had been declared a gap
    reconnects: int = 0
    restarts: int = 0  # of the device's clock, within a connection


class Delivery(NamedTuple):
    """Blocks from a source, by port. Without any, it has ended, perhaps with an `error`."""

    source: str
    blocks: Mapping[str, Block] | None
    raw: Mapping[str, Any] | None = None  # the times as they came, for the recording
    error: BaseException | None = None


class Inbox:
    """A round of the scheduler takes all that waits, so a slow graph gets larger blocks and catches up.

    `journal` hears of each delivery as it is queued, and of the size of each round: enough to repeat the
    run exactly, and without waiting for the graph.
    """

    def __init__(self, journal: Callable[[Delivery | int], None] | None = None) -> None:
        self.lock = threading.RLock()
        self.room = threading.Condition(self.lock)
        self.closed = False
        self.rows: dict[str, int] = {}  # that wait, by source
        self._journal = journal
        self._waiting: list[Delivery] = []
        self._bell: queue.SimpleQueue[None] = queue.SimpleQueue()  # safe to ring in a signal handler
        self._origin: float | None = None

    def origin(self, first: float | None = None) -> float | None:
        """The moment on `time.perf_counter` that is 0 s for every device: that of the first sample."""
        if self._origin is None:
            self._origin = first
        return self._origin

    def put(self, delivery: Delivery, rows: int = 0) -> None:
        with self.lock:
            if self.closed:
                return
            self._waiting.append(delivery)
            self.rows[delivery.source] = self.rows.get(delivery.source, 0) + rows
            if self._journal:
                self._journal(delivery)
            first = len(self._waiting) == 1
        if first:
            self.wake()

    def wake(self) -> None:
        self._bell.put(None)

    def take(self, until: float) -> list[Delivery]:
        """All that waits, as soon as there is any; nothing if woken, or at the time `until`."""
        with contextlib.suppress(queue.Empty):
            self._bell.get(timeout=0 if self._waiting else max(0.0, until - time.perf_counter()))
        with self.lock:
            taken, self._waiting = self._waiting, []
            if taken:
                self.rows.clear()
                self.room.notify_all()
                if self._journal:
                    self._journal(len(taken))
        return taken

    def close(self) -> None:
        with self.lock:
            self.closed = True
            self.room.notify_all()
