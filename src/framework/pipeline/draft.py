"""A pipeline as it was written, before any check. Names and values from a file carry their places."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import attrs

from framework.errors import Place, Problem
from framework.fitting.store import Record
from framework.nodes.base import Node


@attrs.define
class NodeDraft:
    """`uses` is a registered name or a ready node; `None` if it was so wrong that it is already reported."""

    name: str
    uses: str | Node | None
    settings: dict[str, Any] = attrs.field(factory=dict)
    inputs: dict[str, Any] = attrs.field(factory=dict)
    teach: dict[str, Any] = attrs.field(factory=dict)
    model: Any = None  # the path of its file
    trials: tuple[str, ...] = ()  # those that it is fitted on; empty for all
    fitted: Record | None = None  # a model in memory, which goes before the file


@attrs.define
class Draft:
    nodes: dict[str, NodeDraft] = attrs.field(factory=dict)
    outputs: dict[str, Any] = attrs.field(factory=dict)
    plugins: list[tuple[Path, Place | None]] = attrs.field(factory=list)
    problems: list[Problem] = attrs.field(factory=list)
    path: Path | None = None
    params: tuple[str, ...] = ()
    trials: dict[str, dict[str, Any]] = attrs.field(factory=dict)

    def named_nodes(self, streams: Iterable[object]) -> list[str]:
        """The nodes that these `node.port` values name."""
        names = (stream.partition(".")[0] for stream in streams if isinstance(stream, str))
        return [name for name in names if name in self.nodes]

    def feeding(self, ends: Iterable[str], teachers: bool = False) -> set[str]:
        """These nodes, and all that lead to them."""
        found, waiting = set(), list(ends)
        while waiting:
            if (name := waiting.pop()) not in found:
                found.add(name)
                node = self.nodes[name]
                waiting += self.named_nodes(
                    [*node.inputs.values(), *(node.teach.values() if teachers else ())]
                )
        return found
