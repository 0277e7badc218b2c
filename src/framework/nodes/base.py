"""The classes that plugins derive from."""

import inspect
import re
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any, ClassVar, Literal, TypeAlias

import attrs

from framework.errors import InputError
from framework.nodes.context import Context
from framework.nodes.ports import Inlet, Input, Output, Teach, ports_of
from framework.nodes.settings import setting, settings_of
from framework.streams.blocks import Block
from framework.streams.spec import Spec, plain_channel

Blocks: TypeAlias = Block | Mapping[str, Block] | None


@attrs.frozen
class Node:
    """A step in a pipeline: immutable settings, typed ports, and functions of a separate state.

    Subclass it with `@attrs.frozen` and write `step`; the other methods have defaults. A method that
    gives specs or blocks returns them by port name, or bare if the node has one output. A node with no
    outputs is a sink, and always runs.

    Attributes:
        align: How several inputs arrive. With `"samples"`, signals share the times of the fastest one
            and the others hold their latest value. With `"time"`, each keeps its own samples and the
            blocks cover the same span of time.
        whole_recording: If true, `step` is called once, with everything, and may look ahead.
        streaming_counterpart: The node to name when a whole-recording node is refused in a live pipeline.
    """

    align: ClassVar[Literal["samples", "time"]] = "samples"
    whole_recording: ClassVar[bool] = False
    streaming_counterpart: ClassVar[str | None] = None

    def describe(self, context: Context) -> Spec | Mapping[str, Spec]:
        """The specs of the outputs. Raise `InputError` to refuse the inputs or settings.

        By default an output has one channel, named after its port, at the rate of the inputs.
        """
        rate = next((spec.rate for spec in context.inputs.values() if spec.rate), None)
        sides = {spec.side for spec in context.inputs.values()}
        specs = {}
        for name, port in ports_of(type(self), Output).items():
            if port.kind:
                unit = next(iter(port.kind.units), "") if port.unit is None else port.unit
                specs[name] = Spec(
                    port.kind,
                    [attrs.evolve(plain_channel(port.kind, name, unit), doc=port.doc)],
                    rate=rate if port.kind.form == "signal" else None,
                    side=next(iter(sides)) if len(sides) == 1 else None,
                )
            elif port.like and port.like in context.inputs:
                specs[name] = context.inputs[port.like]
        return specs

    def start(self, context: Context) -> Any:
        """A fresh state for one run. The other methods get it, and change it in place."""
        return None

    def step(self, *args: Any, **kwargs: Any) -> Blocks:
        """`step(self, state, <a block for each input, by name>)`: the output that these blocks complete."""
        raise NotImplementedError

    def finish(self, state: Any) -> Blocks:
        """What is left when the input has ended: held-back rows, and summaries."""
        return None

    def close(self, state: Any) -> None:
        """Release what `start` opened. It is called however the run ends."""


@attrs.frozen
class Source(Node):
    """A node that brings data in. Its `describe` opens no device, and decides which ports it has.

    Attributes:
        live: True for data that arrives in real time and has no known end. Such a source is read on a
            thread of its own; for hardware, `Device` does most of the work.
    """

    live: ClassVar[bool] = False

    def read(self, context: Context) -> Iterator[Blocks]:
        """Yield blocks in time order and in standard units. Clean up in a `finally` or `with`.

        A jump in time becomes a gap by itself. Yield events no later than the samples of their time.
        """
        raise NotImplementedError


@attrs.frozen
class FileFormat(Source):
    """A source for one file format, which the `file` node picks by content."""

    path: Path = setting(doc="The file to read.")

    @classmethod
    def recognises(cls, path: Path) -> bool:
        """Whether the file is in this format, judging from its start and not from its name."""
        raise NotImplementedError


def by_port(blocks: Blocks, ports: Collection[str]) -> Mapping[str, Block]:
    """What a node gave, by the name of its port."""
    if blocks is None:
        return {}
    if isinstance(blocks, Block) or not isinstance(blocks, Mapping):
        if len(ports) != 1:
            raise TypeError(f"it must return its blocks by port name ({', '.join(ports) or 'it has none'})")
        return {next(iter(ports)): blocks}
    for port in blocks:
        if port not in ports:
            raise TypeError(f"it returned a block for '{port}', which is not one of its outputs")
    return blocks


def plain_name(node: type) -> str:
    """`MyNode` as `my-node`."""
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", "-", node.__name__).lower()


def check_instance(node: object) -> None:
    """Refuse what is not a working node, such as its class or its name."""
    if not isinstance(node, Node):
        raise InputError(f"this needs an instance of a Node, as in MyNode(), not {node!r}.")
    check_class(type(node))


def check_class(node: object, base: type[Node] = Node) -> None:
    """Refuse a class that could not work as a node, saying what its author has to change."""
    if not (isinstance(node, type) and issubclass(node, base)):
        raise InputError(f"{node!r} must be a subclass of framework.{base.__name__}.")
    if any(isinstance(value, type(attrs.field())) for value in vars(node).values()):
        raise InputError(f"{node.__name__} has settings, so it needs the @attrs.frozen decorator.")
    if node.align not in ("samples", "time"):
        raise InputError(f"{node.__name__}.align must be 'samples' or 'time', not {node.align!r}.")
    inputs = ports_of(node, Input)
    from framework.live.device import Device  # these two build on this module
    from framework.nodes.fitting import Fittable

    fittable = issubclass(node, Fittable)
    if ports_of(node, Teach) and not fittable:
        raise InputError(f"{node.__name__} has a Teach port, so it must be a subclass of framework.Fittable.")
    if getattr(node, "fit", None) is Fittable.fit:
        raise InputError(f"{node.__name__} is fittable, so it needs a method fit(self, context, trials).")
    names = (*ports_of(node, Inlet), *ports_of(node, Output), *settings_of(node))
    if taken := [name for name in names if hasattr(Fittable if fittable else Node, name)]:
        raise InputError(f"{node.__name__} cannot name a port or setting '{taken[0]}': Node uses that name.")
    if issubclass(node, Device):
        if inputs or node.connect is Device.connect:
            raise InputError(f"{node.__name__} is a device, so it needs a connect method and no inputs.")
        return
    if issubclass(node, Source):
        if inputs or node.read is Source.read:
            raise InputError(f"{node.__name__} is a source, so it needs a read method and no inputs.")
        return
    if not inputs or node.step is Node.step:
        raise InputError(f"{node.__name__} needs an Input (with no type annotation) and a step method.")
    try:
        inspect.signature(node.step).bind(None, None, **inputs)
    except TypeError:
        raise InputError(f"{node.__name__}.step must take (self, state, {', '.join(inputs)}).") from None
