"""The sources of a run that deliver in real time."""

import time
from collections.abc import Callable, Iterable, Mapping
from typing import Self

from framework.errors import InputError, RunError, explain
from framework.live.device import Device
from framework.live.device_feed import DeviceFeed
from framework.live.inbox import Delivery, Faults, Inbox
from framework.live.source_feed import SourceFeed
from framework.nodes.base import Source
from framework.runtime.graph import Vertex

# In seconds.
_WATCH = 0.05  # between looks for a silent device; data wakes the scheduler by itself
_FAREWELL = 5.0  # for devices to stop and close
_SOURCE_FAREWELL = 1.0  # for other sources, which may be waiting for data with no limit


class Hub:
    """Entering it connects every device, or raises with the remedy. Samples count from `start` on."""

    def __init__(
        self, vertices: Mapping[str, Vertex], journal: Callable[[Delivery | int], None] | None = None
    ) -> None:
        self._inbox = Inbox(journal)
        self._feeds: dict[str, DeviceFeed | SourceFeed] = {}
        for name, vertex in vertices.items():
            if isinstance(vertex.node, Device):
                self._feeds[name] = DeviceFeed(name, vertex.node, vertex.context, self._inbox)
            elif isinstance(vertex.node, Source):
                self._feeds[name] = SourceFeed(name, vertex.node, vertex.context, self._inbox)
        self._devices = [feed for feed in self._feeds.values() if isinstance(feed, DeviceFeed)]
        self._next_watch = 0.0
        self._warn = {name: vertex.context.warn for name, vertex in vertices.items()}
        self.sources = frozenset(self._feeds)
        self.wake = self._inbox.wake

    def __enter__(self) -> Self:
        try:
            for feed in self._devices:
                feed.thread.start()
            # Bluetooth devices take turns, and each may use its time for the search and for the connection.
            allowed = sum(2 * feed.device.timeout + 1 for feed in self._devices)
            deadline = time.perf_counter() + allowed
            while True:
                late = [feed for feed in self._devices if not feed.tried.is_set()]
                self._raise_errors()
                if not late:
                    return self
                if time.perf_counter() > deadline:
                    raise InputError(
                        f"node '{late[0].name}' did not connect within {allowed:g} s. Check that the device "
                        "is on and in reach, or raise its 'timeout'."
                    )
                late[0].tried.wait(_WATCH)
        except BaseException:
            self.finish()
            raise

    def _raise_errors(self) -> None:
        for feed in self._devices:
            if isinstance(feed.error, OSError | InputError):
                raise InputError(f"node '{feed.name}': {feed.error}") from feed.error
            if feed.error:
                message = f"node '{feed.name}' failed to connect: {explain(feed.error)}"
                raise RunError(message, feed.name) from feed.error

    def __exit__(self, *_: object) -> None:
        self.finish()

    def start(self) -> None:
        for feed in self._feeds.values():
            feed.start()

    def take(self) -> list[Delivery] | None:
        """Wait for the deliveries of one round."""
        if (now := time.perf_counter()) >= self._next_watch:
            self._next_watch = now + _WATCH
            for feed in self._devices:
                feed.watch(now)
            if self._devices and all(feed.has_never_spoken(now) for feed in self._devices):
                feed = self._devices[0]
                error = InputError(f"in {feed.device.timeout:g} s, {feed.why_silent()}")
                self._inbox.put(Delivery(feed.name, None, error=error))
        return self._inbox.take(self._next_watch)

    def age(self, sources: Iterable[str], moment: float) -> float:
        """Of the oldest of these sources' samples with this time."""
        return max(self._feeds[name].age(moment) for name in sources)

    def release(self, source: str) -> None:
        """No more is needed from this source."""
        self._feeds[source].stop()

    def finish(self) -> list[Delivery]:
        """Stop every source. Gives what had arrived and was not yet taken."""
        if self._inbox.closed:
            return []
        for feed in self._feeds.values():
            feed.stop()
        began = time.perf_counter()
        for feed in self._devices:
            if feed.state != "connecting":
                feed.thread.join(max(0.0, began + _FAREWELL - time.perf_counter()))
            if self._inbox.origin() is not None and feed.has_never_spoken(float("inf")):
                self._warn[feed.name](feed.why_silent())
        self._inbox.close()
        for feed in self._feeds.values():
            if isinstance(feed, SourceFeed) and feed.thread.is_alive():
                feed.thread.join(max(0.0, began + _SOURCE_FAREWELL - time.perf_counter()))
        return self._inbox.take(0.0)

    def states(self) -> dict[str, str]:
        return {name: feed.state for name, feed in self._feeds.items()}

    def faults(self) -> dict[str, Faults]:
        return {feed.name: feed.faults for feed in self._devices}
