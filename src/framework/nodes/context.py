"""A node's window on the pipeline that it is part of."""

from __future__ import annotations

import math
import weakref
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from framework.streams.spec import Spec

if TYPE_CHECKING:
    from framework.nodes.base import FileFormat
    from framework.nodes.fitting import Model
    from framework.registry import Registry

_by_graph: weakref.WeakKeyDictionary[Registry, dict[str, Any]] = weakref.WeakKeyDictionary()


class Context:
    """Made by the framework and handed to `describe`, `start` and `read`. A node may keep it in its state.

    Attributes:
        inputs: The spec of each wired input.
        outputs: The spec of each output; empty until `describe` has returned.
        model: The model of a `Fittable` node, from `start` on.
        time: How far the node's input has come, in seconds. Stamp events made in `finish` with it.
        progress: A source that knows its length sets this to the share that it has read, from 0 to 1.
    """

    def __init__(self, inputs: Mapping[str, Spec], warn: Callable[[str], None], registry: Registry) -> None:
        self.inputs = inputs
        self.outputs: Mapping[str, Spec] = {}
        self.model: Model | None = None
        self.time = -math.inf
        self.progress: float | None = None
        self._warn = warn
        self._registry = registry
        self._armed = False
        self._on_halt: list[Callable[[str], None]] = []
        self._on_disarm: list[Callable[[], None]] = []
        self._age: Callable[[float], float] = lambda time: math.inf

    @property
    def armed(self) -> bool:
        """Whether a sink may act on the world: with `--arm`, on live data alone, and until the run halts."""
        return self._armed

    def age(self, time: float) -> float:
        """For an armed sink: the seconds since its input at `time` was measured; infinite if unknown."""
        return self._age(time)

    def disarm(self) -> None:
        """Halt the armed sinks that this node feeds, for the rest of the run. Say why with `warn`.

        Call it, from `start` on, when the node's output is not to be acted on. Results stay as they are.
        """
        for action in self._on_disarm:
            action()

    def on_halt(self, action: Callable[[str], None]) -> None:
        """Have `action` called once, with the reason, the moment that the run fails, is stopped or ends.

        It may be called in a signal handler or on another thread, so it must neither wait nor take a lock.
        """
        self._on_halt.append(action)

    def _halt(self, reason: str) -> None:
        self._armed = False
        actions, self._on_halt = self._on_halt, []
        for action in actions:
            try:
                action(reason)
            except Exception as error:  # the other sinks must still hear of it
                self.warn(f"it failed to halt: {error!r}")

    @property
    def shared(self) -> dict[str, Any]:
        """What the nodes of one graph have in common. Each graph is built with a registry of its own."""
        return _by_graph.setdefault(self._registry, {})

    def muted(self) -> Context:
        """For a look ahead, whose warnings and progress do not count."""
        return Context(self.inputs, lambda message: None, self._registry)

    def warn(self, message: str) -> None:
        """Tell the user, in the terminal and in `summary.json`. A repeated message is shown once."""
        self._warn(message)

    def formats(self) -> dict[str, type[FileFormat]]:
        """The file formats that can be loaded, by name."""
        return self._registry.formats(self.warn)

    def __deepcopy__(self, memo: dict[int, Any]) -> Context:
        return self  # a copy of a node's state still belongs to the same run
