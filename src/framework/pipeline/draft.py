"""A pipeline as it was written, before any check. Names and values from a file carry their places."""

from pathlib import Path
from typing import Any

import attrs

from framework.errors import Place, Problem
from framework.nodes.base import Node


@attrs.define
class NodeDraft:
    """`uses` is a registered name or a ready node; `None` if it was so wrong that it is already reported."""

    name: str
    uses: str | Node | None
    settings: dict[str, Any] = attrs.field(factory=dict)
    inputs: dict[str, Any] = attrs.field(factory=dict)


@attrs.define
class Draft:
    nodes: dict[str, NodeDraft] = attrs.field(factory=dict)
    outputs: dict[str, Any] = attrs.field(factory=dict)
    plugins: list[tuple[Path, Place | None]] = attrs.field(factory=list)
    problems: list[Problem] = attrs.field(factory=list)
    path: Path | None = None
