"""Typed ports, declared as class attributes of a node."""

from collections.abc import Sequence
from typing import TypeVar

from framework.streams.kinds import Kind
from framework.streams.spec import Side, Spec


class Inlet:
    """What the two kinds of port that take a stream share."""

    def __init__(
        self,
        kind: Kind,
        *kinds: Kind,
        optional: bool = False,
        side: Side | None = None,
        channels: Sequence[str] = (),
        units: Sequence[str] = (),
        doc: str = "",
    ) -> None:
        self.kinds = (kind, *kinds)
        self.optional = optional
        self.side = side
        self.channels = tuple(channels)
        self.units = tuple(units)
        self.doc = doc


class Input(Inlet):
    """Takes a stream of any of `kinds`.

    `side`, `channels` and `units` narrow it further: a stream of the other side, one that lacks a named
    channel, or one with a unit not listed is refused before the run. An `optional` input that is not
    wired reaches `step` as `None`.
    """


class Teach(Inlet):
    """Like an `Input`, but wired under `teach:` and only while a `Fittable` node is fitted."""


class Output:
    """Gives a stream of one `kind`, or one with the spec of the input that it is `like`."""

    def __init__(
        self, kind: Kind | None = None, *, like: str | None = None, unit: str | None = None, doc: str = ""
    ) -> None:
        if (kind is None) == (like is None):
            raise TypeError("an Output needs either a kind or like='name of an input'")
        self.kind = kind
        self.like = like
        self.unit = unit
        self.doc = doc


Port = TypeVar("Port", bound=Inlet | Output)


def ports_of(node: type, direction: type[Port]) -> dict[str, Port]:
    """A node class's inputs or outputs, in the order of declaration."""
    members = {name: value for base in reversed(node.__mro__) for name, value in vars(base).items()}
    return {name: value for name, value in members.items() if isinstance(value, direction)}


def takes_kind(port: Inlet, kind: Kind) -> bool:
    """Whether the port takes streams of this kind."""
    return any(own.accepts(kind) for own in port.kinds)


def refusal(port: Inlet, spec: Spec) -> str | None:
    """Why the port does not take a stream of a kind that it knows, as 'needs ..., but it is ...'."""
    if port.side and spec.side and port.side != spec.side:
        return f"needs the {port.side} side, but it is from the {spec.side}. Swap the wiring"
    if missing := [name for name in port.channels if name not in spec.names]:
        return f"needs the channels {', '.join(missing)}, but it has only {', '.join(spec.names)}"
    if port.units and (wrong := [c for c in spec.channels if c.unit not in port.units]):
        return f"needs values in {' or '.join(port.units)}, but it holds '{wrong[0]}'. Convert it first"
    return None
