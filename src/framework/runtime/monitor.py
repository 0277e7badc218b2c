"""Looking into a run from another thread. The run never waits for whoever looks."""

from __future__ import annotations

import threading
import time
from collections import deque
from collections.abc import Mapping
from typing import TYPE_CHECKING

import attrs

from framework.live.inbox import Faults
from framework.runtime.gaps import Loss
from framework.runtime.graph import Address
from framework.streams.blocks import Block

if TYPE_CHECKING:
    from framework.runtime.scheduler import Scheduler
    from framework.runtime.source_stage import SourceStage

_RATE_SPAN = 2.0  # seconds


@attrs.frozen
class Health:
    """One source at one moment. `loss` is that of its first signal, and `latest` is by port and channel."""

    state: str
    rate: float | None  # samples a second lately, by the host's clock; once it has ended, over the run
    loss: Loss
    faults: Faults | None  # only devices have them
    latest: Mapping[str, Mapping[str, float]]


class Tap:
    """The newest blocks of one port. If nobody drains it, the oldest fall out."""

    def __init__(self, blocks: int) -> None:
        self.blocks: deque[Block] = deque(maxlen=blocks)

    def drain(self) -> list[Block]:
        return [self.blocks.popleft() for _ in range(len(self.blocks))]


class Monitor:
    """Pass it to `run`. Its methods may be called at any time; the work is done on the caller's thread."""

    def __init__(self) -> None:
        self.taps: tuple[tuple[Address, Tap], ...] = ()  # replaced whole, since the scheduler reads it
        self.scheduler: Scheduler | None = None
        self._counts: dict[str, deque[tuple[float, int]]] = {}
        self._looking = threading.Lock()  # among those who look; the run never takes it

    def tap(self, address: Address, blocks: int = 4096) -> Tap:
        """Follow a port of any node in the graph."""
        tap = Tap(blocks)
        self.taps = (*self.taps, (address, tap))
        return tap

    def health(self) -> dict[str, Health]:
        """By source."""
        if not (scheduler := self.scheduler):
            return {}
        states, faults = scheduler.states, scheduler.faults
        found = {}
        for source in scheduler.sources:
            loss = attrs.evolve(next((marker.loss for marker in source.markers.values()), Loss()))
            state = "ended" if source.ended else states.get(source.name, "reading")
            found[source.name] = Health(
                "waiting" if state == "streaming" and not source.newest else state,
                self._rate(source, loss.samples),
                loss,
                attrs.evolve(faults[source.name]) if source.name in faults else None,
                {
                    port: dict(zip(source.links[port].spec.names, block.values[-1].tolist(), strict=True))
                    for port, block in source.newest.copy().items()
                },
            )
        return found

    def _rate(self, source: SourceStage, samples: int) -> float | None:
        if source.ended:
            seconds = source.context.time - source.first
            return samples / seconds if seconds > 0.5 else None
        with self._looking:
            counts, now = self._counts.setdefault(source.name, deque()), time.perf_counter()
            if samples and (not counts or now - counts[-1][0] > 0.05):
                counts.append((now, samples))
            while len(counts) > 2 and now - counts[1][0] > _RATE_SPAN:
                counts.popleft()
            then, before = counts[0] if counts else (now, 0)
        return (samples - before) / (now - then) if now - then > 0.5 else None
