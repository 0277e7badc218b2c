"""The settings that apply to the streams of any format: their side, sign and layout."""

from collections.abc import Mapping
from typing import Any

import attrs

from framework import CONTACT, FORCE, INSOLE, RAW, InputError, Side, Signal, Spec

SIDES: tuple[Side, ...] = ("left", "right")


def _sided(spec: Spec, side: Side) -> tuple[str | None, Spec]:
    """The port that a stream takes once its foot is known, and its spec there."""
    port: str | None = None
    channels = spec.channels
    if spec.kind in (INSOLE, RAW):
        port = side
        channels = tuple(attrs.evolve(c, name=f"{side}_{c.name.removeprefix('cell_')}") for c in channels)
    elif spec.kind in (FORCE, CONTACT) and len(channels) == 1:
        port = f"{side}_{spec.kind}"
        channels = (attrs.evolve(channels[0], name=side if spec.kind == FORCE else port),)
    return port, attrs.evolve(spec, side=side, channels=channels)


@attrs.frozen
class Wiring:
    """The ports of the `file` node, and which of a format's ports feed each. Several forces add up."""

    specs: dict[str, Spec]
    feeds: dict[str, list[str]]

    @classmethod
    def of(cls, specs: Mapping[str, Spec], side: Side | Mapping[str, Side] | None) -> "Wiring":
        made = cls(dict(specs), {port: [port] for port in specs})
        for port, own in _sides(specs, side).items():
            made.specs[port] = attrs.evolve(specs[port], side=own)
            name, spec = _sided(specs[port], own)
            if name is None or name == port:
                continue
            if name not in made.specs:
                made.specs[name], made.feeds[name] = spec, [port]
            elif isinstance(side, Mapping) and name not in specs and made.specs[name] == spec != specs[port]:
                made.feeds[name].append(port)
            else:
                raise InputError(
                    f"'{port}' and '{made.feeds[name][0]}' cannot both be the {own} foot. "
                    f"Say which port is which, as in 'side: {{{port}: {own}}}'.",
                    setting="side",
                )
        for own in SIDES if side else ():
            for fallback in (f"{own}_force", f"{own}_contact"):
                if own not in made.specs and fallback in made.specs:
                    made.specs[own], made.feeds[own] = made.specs[fallback], made.feeds[fallback]
        return made

    def blocks(self, given: Mapping[str, Any]) -> dict[str, Any]:
        made = dict(given)
        for port, (first, *others) in self.feeds.items():
            if first in given:
                made[port] = given[first]
                if others:
                    made[port] = Signal(given[first].time, sum(given[p].values for p in (first, *others)))
        return made


def _sides(specs: Mapping[str, Spec], side: Side | Mapping[str, Side] | None) -> dict[str, Side]:
    if side is None:
        return {}
    if isinstance(side, str):
        open_ports = [port for port, spec in specs.items() if spec.side is None]
        if not open_ports and all(spec.side != side for spec in specs.values()):
            raise InputError(
                f"the file says that it is not of the {side} foot. Remove 'side'.", setting="side"
            )
        return dict.fromkeys(open_ports, side)
    for port, own in side.items():
        if port not in specs:
            raise InputError(f"the file has no port '{port}'. It has: {', '.join(specs)}.", setting="side")
        if specs[port].side not in (None, own):
            raise InputError(f"the file says that '{port}' is not the {own} foot. Remove it.", setting="side")
    return dict(side)
