"""The settings that apply to the streams of any format: their side and their sign."""

from collections.abc import Generator, Iterator, Mapping, Sequence
from typing import Any

import attrs

from framework import CONTACT, FORCE, IMU, INSOLE, RAW, InputError, Kind, Side, Signal, Spec
from framework_sensors.files.needs import BLANK, Need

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


def fallbacks(specs: Mapping[str, Spec]) -> dict[str, str]:
    """The usual ports that are missing, and the port that stands in for each."""
    found: dict[str, str] = {}
    for side in SIDES:
        if stand_ins := [port for port in (f"{side}_force", f"{side}_contact") if port in specs]:
            found[side] = stand_ins[0]
    if len(imus := [port for port, spec in specs.items() if spec.kind == IMU]) == 1:
        found["imu"] = imus[0]
    return {alias: port for alias, port in found.items() if alias not in specs}


def side_needs(specs: Mapping[str, Spec]) -> list[Need]:
    """The setting that makes feet of the loads, unless both feet are there."""
    found = {port: spec for port, spec in specs.items() if spec.kind in (INSOLE, RAW, FORCE)}
    feet = [spec for spec in found.values() if spec.side]
    sorts = {
        spec.kind == FORCE for spec in feet or found.values()
    }  # a plate beside an insole is no other foot
    loads = [port for port, spec in found.items() if not spec.side and (spec.kind == FORCE) in sorts]
    if not loads or {spec.side for spec in feet} == set(SIDES):
        return []
    reason = "it does not say which foot it holds"
    if not feet and len(sorts) == len(loads):
        return [Need("side", BLANK, "left or right", reason)]
    hint = "left or right for each; remove those that are no foot"
    return [Need("side", dict.fromkeys(loads, BLANK), hint, reason)]


@attrs.frozen
class Wiring:
    """The ports of the `file` node, and which of a format's ports feed each. Several forces add up."""

    own: Mapping[str, Spec]  # the format's
    specs: dict[str, Spec]
    feeds: dict[str, list[str]]
    inverted: dict[str, set[int]] = attrs.field(factory=dict)  # the columns of the format's ports

    @classmethod
    def of(
        cls, specs: Mapping[str, Spec], side: Mapping[str, str] | str | None, invert: Sequence[str]
    ) -> "Wiring":
        made = cls(specs, dict(specs), {port: [port] for port in specs})
        for port, own in _sides(specs, side).items():
            made._give_side(port, own, may_add=isinstance(side, Mapping))
        for alias, port in fallbacks(made.specs).items() if side else ():
            made.specs[alias], made.feeds[alias] = made.specs[port], made.feeds[port]
        for name in invert:
            made._invert(name)
        return made

    def give_kind(self, name: str) -> None:
        """Make a stream of a plugin's kind from the columns that no built-in kind has taken."""
        if "other" not in self.specs or name in self.specs:
            raise InputError(
                f"it takes the port 'other' and a new name; the file has: {', '.join(self.specs)}.",
                setting="kind",
            )
        if name in (kind.name for kind in (CONTACT, FORCE, IMU, INSOLE, RAW)):
            raise InputError(
                f"'{name}' has rules for its columns. Name them with 'columns' instead.", setting="kind"
            )
        self.specs[name], self.feeds[name] = (
            attrs.evolve(self.specs["other"], kind=Kind(name)),
            self.feeds["other"],
        )

    def _give_side(self, port: str, side: Side, may_add: bool) -> None:
        self.specs[port] = attrs.evolve(self.own[port], side=side)
        name, spec = _sided(self.own[port], side)
        if name is None or self.own[port].side:
            return
        if name not in self.specs:
            self.specs[name], self.feeds[name] = spec, [port]
        elif may_add and spec.kind == FORCE and name not in self.own and self.specs[name] == spec:
            self.feeds[name].append(port)
        else:
            raise InputError(
                f"'{self.feeds[name][0]}' and '{port}' cannot both be the {side} foot. "
                f"Say which port is which, as in 'side: {{{port}: {side}}}'.",
                setting="side",
            )

    def _invert(self, name: str) -> None:
        found = [
            (fed, column)
            for port, spec in self.specs.items()
            for column, channel in enumerate(spec.names)
            if spec.kind.form == "signal" and name.casefold() in (port.casefold(), channel.casefold())
            for fed in self.feeds[port]
        ]
        if not found:
            raise InputError(
                f"'{name}' is no port or channel of the file. Its ports are: {', '.join(self.specs)}.",
                setting="invert",
            )
        for fed, column in found:
            for port, spec in self.own.items():
                if spec is self.own[fed]:  # also under another name
                    self.inverted.setdefault(port, set()).add(column)

    @property
    def forces(self) -> list[str]:
        """The ports that give a foot's force, as a plate that nobody stood on does not."""
        names = ("force", *(f"{side}_force" for side in SIDES))
        return [port for port in names if port in self.specs and self.specs[port].kind == FORCE]

    def aliases(self) -> dict[str, str]:
        """The ports that only repeat an earlier one, and that one."""
        first: dict[tuple[int, ...], str] = {}
        same = {
            port: first.setdefault(tuple(id(self.own[p]) for p in fed), port)
            for port, fed in self.feeds.items()
        }
        return {port: other for port, other in same.items() if port != other}

    def applied(self, blocks: Iterator[Any]) -> Generator[dict[str, Any], None, None]:
        try:
            for block in blocks:
                given = (
                    dict(block)
                    if isinstance(block, Mapping)
                    else dict.fromkeys(self.own, block)
                    if block
                    else {}
                )
                for port in given.keys() & self.inverted:
                    values, columns = given[port].values.copy(), sorted(self.inverted[port])
                    values[:, columns] = (self.own[port].kind == CONTACT) - values[:, columns]
                    given[port] = Signal(given[port].time, values)
                yield given | {
                    port: Signal(given[first].time, sum(given[p].values for p in (first, *others)))
                    if others
                    else given[first]
                    for port, (first, *others) in self.feeds.items()
                    if first in given
                }
        finally:
            getattr(blocks, "close", lambda: None)()


def _side(word: str) -> Side:
    for side in SIDES:
        if side == word.casefold():
            return side
    raise InputError(
        f"a side must be left or right, not '{word}'. Leave out what is no foot.", setting="side"
    )


def _sides(specs: Mapping[str, Spec], written: Mapping[str, str] | str | None) -> dict[str, Side]:
    """The side of each port that the setting speaks of."""
    if isinstance(written, str):
        side, open_ports = _side(written), [port for port, spec in specs.items() if spec.side is None]
        stated = {spec.side for spec in specs.values() if spec.kind in (INSOLE, RAW, FORCE, CONTACT, IMU)}
        if stated and not stated & {side, None}:
            raise InputError(
                f"the file says that it is not of the {side} foot. Remove 'side'.", setting="side"
            )
        return dict.fromkeys(open_ports, side)
    sides = {port: _side(word) for port, word in (written or {}).items()}
    for port, side in sides.items():
        if port not in specs:
            raise InputError(f"the file has no port '{port}'. It has: {', '.join(specs)}.", setting="side")
        if specs[port].side not in (None, side):
            raise InputError(
                f"the file says that '{port}' is not the {side} foot. Remove it.", setting="side"
            )
    return sides
