"""Reading the `node.port` wires of a draft, and putting its nodes in order."""

import graphlib
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import attrs

from framework.errors import InputError, Place, suggest
from framework.nodes.base import Node, Source
from framework.nodes.ports import Inlet, Input, Output, ports_of, takes_kind
from framework.pipeline.document import place_of
from framework.pipeline.draft import Draft, NodeDraft
from framework.pipeline.params import Unresolved
from framework.registry import Registry
from framework.runtime.graph import Address
from framework.streams.kinds import Kind


class Wire(NamedTuple):
    address: Address
    if_present: bool  # written with a question mark
    place: Place | None


def kinds(port: Inlet) -> str:
    return " or ".join(map(str, port.kinds))


@attrs.frozen
class Wiring:
    """`classes` holds the nodes whose class is known. Mistakes go to `report`."""

    draft: Draft
    classes: Mapping[str, type[Node]]
    registry: Registry
    report: Callable[[str, Place | None], None]

    def wire(self, key: str, value: Any) -> Wire | None:
        """Read `node.port`. The node must exist; its ports are checked once it is described."""
        place = place_of(value, key)
        if value is Unresolved:
            return None
        node, _, port = value.removesuffix("?").partition(".") if isinstance(value, str) else ("", "", "")
        if node and node not in self.draft.nodes:
            self.report(f"there is no node '{node}'. {suggest(node, self.draft.nodes)}", place)
        elif not node or not port:
            known = ports_of(self.classes[node], Output) if node in self.classes else ()
            self.report(
                f"'{key}' must name a stream, as in '{node or 'node'}.{next(iter(known), 'port')}'.", place
            )
        else:
            return Wire(Address(node, port), value.endswith("?"), place)
        return None

    def wires(self, node: NodeDraft, direction: type[Inlet], required: bool = True) -> dict[str, Wire | None]:
        """The wire of each input or teacher; `None` for one that is wrong."""
        key, noun, written = (
            ("inputs", "input", node.inputs) if direction is Input else ("teach", "teacher", node.teach)
        )
        wires = {port: self.wire(port, value) for port, value in written.items()}
        if node.name not in self.classes:
            return wires
        ports = ports_of(self.classes[node.name], direction)
        unknown = [port for port in wires if port not in ports]
        for port in unknown:
            self.report(f"node '{node.name}' has no {noun} '{port}'. {suggest(port, ports)}", place_of(port))
            wires[port] = None
        missing = [name for name, port in ports.items() if not port.optional and name not in wires]
        if direction is Input and not wires:
            missing = missing or list(ports)[:1]
        for name in missing if required and not unknown else []:
            self.report(
                f"node '{node.name}' needs {'an' if direction is Input else 'a'} {noun}. "
                f"Under '{key}', add '{name}: node.port' with a stream of kind {kinds(ports[name])}.",
                place_of(node.name),
            )
            wires[name] = None
        return wires

    def in_order(self, wires: dict[str, dict[str, Wire | None]]) -> list[str]:
        """The nodes, each after those that feed it. A cycle is reported and cut."""
        while True:
            feeders = {name: [w.address.node for w in ports.values() if w] for name, ports in wires.items()}
            try:
                return list(graphlib.TopologicalSorter(feeders).static_order())
            except graphlib.CycleError as error:
                cycle = error.args[1]
            for port, wire in wires[cycle[-1]].items():
                if wire and wire.address.node == cycle[-2]:
                    message = f"the nodes form a cycle: {' -> '.join(cycle)}. Feed '{port}' from outside it."
                    self.report(message, wire.place)
                    wires[cycle[-1]][port] = None

    def conversion(self, kind: Kind, port: Inlet, node: str) -> str:
        """Advice for a wrong kind: streams that would fit, or else a node that converts."""
        fitting = [
            f"{name}.{output}"
            for name, cls in self.classes.items()
            for output, declared in ports_of(cls, Output).items()
            if name != node
            and declared.kind
            and not issubclass(cls, Source)
            and takes_kind(port, declared.kind)
        ]
        if fitting:
            return f"Did you mean {' or '.join(fitting[:3])}?"
        for name, offer in self.registry.offers("node").items():
            try:
                cls = offer.load()
            except InputError:
                continue
            takes = any(takes_kind(entry, kind) for entry in ports_of(cls, Input).values())
            if takes and any(o.kind and takes_kind(port, o.kind) for o in ports_of(cls, Output).values()):
                return f"Put the node '{name}' between them."
        return "Wire it to another stream."
