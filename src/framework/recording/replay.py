"""Feeding a graph the very blocks and rounds of a recorded run, so that it computes the very same."""

from collections import deque
from collections.abc import Generator, Mapping

import attrs

from framework.live.inbox import Delivery, Faults
from framework.nodes.context import Context
from framework.recording import layout
from framework.recording.reader import Take


@attrs.frozen
class Replay:
    """A take, and for each source node that it stands in for, that source's name in the take."""

    take: Take
    sources: Mapping[str, str]


class Player:
    """Stands where the `Hub` stood."""

    def __init__(self, replay: Replay, contexts: Mapping[str, Context]) -> None:
        self._take = replay.take
        self._contexts = {name: contexts[name] for name in replay.sources if name in contexts}
        self._nodes = {replay.sources[name]: name for name in self._contexts}
        self._faults: dict[str, Faults] = {}
        self._rounds = self._read()
        self.sources = frozenset(self._contexts)

    def _read(self) -> Generator[list[Delivery], None, None]:
        waiting: deque[Delivery | None] = deque()  # `None` is from a source that this graph does not use
        for topic, message, share in self._take.messages(next(iter(self._contexts.values())).warn):
            if topic.startswith(layout.SOURCES):
                source, delivery = topic.removeprefix(layout.SOURCES), None
                if name := self._nodes.get(source):
                    specs, ports = self._take.sources[source], message.get("ports", {})
                    blocks = {port: layout.block_of(specs[port], [entry]) for port, entry in ports.items()}
                    delivery = Delivery(name, None if "end" in message else blocks)
                    self._contexts[name].progress = share
                waiting.append(delivery)
            elif topic == layout.ROUNDS:
                for size in message["sizes"]:
                    yield list(filter(None, [waiting.popleft() for _ in range(min(size, len(waiting)))]))
            elif topic == layout.FAULTS:
                known = attrs.fields_dict(Faults)
                for source in message.keys() & self._nodes.keys():
                    counts = {key: count for key, count in message[source].items() if key in known}
                    self._faults[self._nodes[source]] = Faults(**counts)
        yield list(filter(None, waiting))  # what a killed or stuck graph never took

    def start(self) -> None:
        """There is nothing to start."""

    def take(self) -> list[Delivery] | None:
        """The deliveries of the next round; `None` when there is none."""
        return next(self._rounds, None)

    def wake(self) -> None:
        """It never waits."""

    def release(self, source: str) -> None:
        """What follows for that source is passed over."""

    def finish(self) -> list[Delivery]:
        self._rounds.close()
        return []

    def states(self) -> dict[str, str]:
        return dict.fromkeys(self.sources, "replaying")

    def faults(self) -> dict[str, Faults]:
        return self._faults
