"""A pipeline that has passed its checks."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import attrs

from framework.errors import InputError, Problem
from framework.live.device import Device, device_specs
from framework.nodes.base import Node, Source
from framework.nodes.context import Context
from framework.nodes.ports import Output, ports_of
from framework.recording.replay import Replay
from framework.registry import Registry
from framework.streams.spec import Spec

_WARNINGS_PER_NODE = 100


class Address(NamedTuple):
    """An output port of a node."""

    node: str
    port: str

    def __str__(self) -> str:
        return f"{self.node}.{self.port}"


class Warnings:
    """Messages for the user: each once, and a bounded number from each node."""

    def __init__(self) -> None:
        self._by_node: dict[str | None, dict[str, None]] = {}
        self.muted = False  # towards nodes; the framework's own messages still count

    def add(self, node: str | None, message: str) -> None:
        if node and self.muted:
            return
        messages = self._by_node.setdefault(node, {})
        if message not in messages:
            is_full = len(messages) >= _WARNINGS_PER_NODE
            messages["further warnings are left out." if is_full else message] = None

    def lines(self) -> list[str]:
        by_node = self._by_node.copy().items()  # a device's thread may be adding one
        return [f"{node}: {text}" if node else text for node, texts in by_node for text in texts.copy()]


@attrs.frozen
class Vertex:
    """A node with its wiring. Its context holds the specs on both sides."""

    name: str
    uses: str
    node: Node
    inputs: Mapping[str, Address]
    context: Context
    teach: Mapping[str, Address] = attrs.field(factory=dict)  # only while it is being fitted
    provenance: dict[str, Any] = attrs.field(factory=dict)  # what its settings and wiring do not tell


@attrs.frozen
class Graph:
    """The nodes that an output or sink needs, each after those that feed it. It is good for one run."""

    vertices: Mapping[str, Vertex]
    outputs: Mapping[str, Address]
    files: tuple[Path, ...]  # everything the pipeline names, which a run must not overwrite
    warnings: Warnings
    registry: Registry
    unfitted: tuple[Problem, ...] = ()  # the models that have to be fitted before it can run
    replay: Replay | None = None

    def live_sources(self) -> list[str]:
        return [name for name, v in self.vertices.items() if isinstance(v.node, Source) and v.node.live]

    def output_specs(self) -> dict[str, Spec]:
        return {
            name: self.vertices[node].context.outputs[port] for name, (node, port) in self.outputs.items()
        }


def describe(node: Node, context: Context) -> None:
    """Ask a node for its output specs, hold them to its ports, and put them in its context."""
    ports = ports_of(type(node), Output)
    described = node.describe(context)
    if isinstance(described, Spec) and len(ports) == 1:
        described = {next(iter(ports)): described}
    if not isinstance(described, Mapping) or not all(isinstance(spec, Spec) for spec in described.values()):
        raise InputError(f"{type(node).__name__}.describe must return a Spec for each output, by port name.")
    for name, spec in described.items():
        if name not in ports and not isinstance(node, Source):
            raise InputError(
                f"{type(node).__name__}.describe names '{name}', which is not one of its outputs."
            )
        if name in ports and (kind := ports[name].kind) and not kind.accepts(spec.kind):
            raise InputError(f"{type(node).__name__} declares '{name}' as {kind} but describes {spec.kind}.")
    context.outputs = device_specs(node, described) if isinstance(node, Device) else dict(described)
