"""The messages for the page. They are made only when a browser asks, and on its thread."""

import json
import threading
import time
from collections import deque
from typing import Any

from framework.report import words
from framework.runtime.graph import Graph
from framework.runtime.monitor import Health, Monitor
from framework.streams.blocks import Signal
from framework.view.panels import WINDOW, Panel, signals_of

PERIOD = 0.05  # seconds between frames


class Feed:
    """The run only appends to bounded taps. It never takes this lock, and so never waits for a browser."""

    def __init__(self, graph: Graph, monitor: Monitor) -> None:
        self._graph = graph
        self._monitor = monitor
        self._taps = [(Panel(a, spec), monitor.tap(a)) for a, spec in signals_of(graph).items()]
        self._sinks = {name: vertex for name, vertex in graph.vertices.items() if not vertex.context.outputs}
        self._lock = threading.Lock()
        self._frames: deque[tuple[int, list[str]]] = deque(maxlen=round(WINDOW / PERIOD))
        self._made, self._count = 0.0, 0

    def describe(self) -> str:
        """The first message: what there is to show."""
        sinks = [
            {"name": name, "uses": vertex.uses, "inputs": list(map(str, vertex.inputs.values()))}
            for name, vertex in self._sinks.items()
        ]
        colours = {side or "neutral": words.colour(side) for side in (*words.SIDES, None)}
        panels = [panel.describe() for panel, _ in self._taps]
        return json.dumps(
            {"type": "layout", "window": WINDOW, "colours": colours, "panels": panels, "sinks": sinks}
        )

    def since(self, seen: int, fresh: bool = False) -> tuple[int, list[str]]:
        """The number of the newest frame, and the messages after frame `seen`. The oldest may be gone."""
        with self._lock:
            if fresh or time.monotonic() - self._made >= PERIOD / 2:
                self._made, self._count = time.monotonic(), self._count + 1
                self._frames.append((self._count, self._frame()))
            return self._count, [text for number, texts in self._frames if number > seen for text in texts]

    def _frame(self) -> list[str]:
        """A message for each stream: encoding one long one would keep the interpreter from the run."""
        messages = []
        for index, (panel, tap) in enumerate(self._taps):
            if blocks := [block for block in tap.drain() if isinstance(block, Signal) and len(block)]:
                messages.append(json.dumps({"type": "samples", "panel": index, **panel.news(blocks)}))
        state = {
            "type": "state",
            "sources": [_source(name, health) for name, health in self._monitor.health().items()],
            "armed": [vertex.context.armed for vertex in self._sinks.values()],
            "warnings": self._graph.warnings.lines()[-20:],
        }
        return [*messages, json.dumps(state)]


def _source(name: str, health: Health) -> dict[str, Any]:
    loss, faults = health.loss, health.faults
    return {
        "name": name,
        "state": health.state,
        "rate": health.rate,
        "samples": loss.samples,
        "missing": loss.missing,
        "gaps": loss.gaps,
        "bad": faults.bad_frames if faults else None,
        "reconnects": faults.reconnects if faults else None,
    }
