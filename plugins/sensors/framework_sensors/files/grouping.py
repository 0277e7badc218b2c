"""From named columns to ports."""

import itertools
import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import attrs

from framework import (
    CONTACT,
    FORCE,
    IMU,
    INSOLE,
    ORIENTATION,
    RAW,
    SIGNAL,
    Channel,
    InputError,
    Kind,
    Spec,
)
from framework_sensors.files.columns import CHOICES, STANDARD_UNITS, Column
from framework_sensors.files.headings import Group
from framework_sensors.files.ports import SIDES

_OPEN_UNIT = "?"  # until the setting `units` says
_KINDS = {
    "cells": INSOLE,
    "force": FORCE,
    "acc": IMU,
    "gyr": IMU,
    "contact": CONTACT,
    "orientation": ORIENTATION,
}
_SIDED = re.compile(r"^(?:left|right|[lr]_)|_(?:left|right|[lr])$")
_NO_LOAD = re.compile(r"cop|cent(?:er|re)|batt|temp|status|step|count|roll|pitch|yaw|angle|[_a-z][xyzw]$")


@attrs.frozen
class Port:
    kind: Kind
    channels: list[Channel]
    columns: list[Column]

    def spec(self, name: str, rate: float | None) -> Spec:
        side = next((side for side in SIDES if name.partition("_")[0] == side), None)
        is_open = any(channel.unit == _OPEN_UNIT for channel in self.channels)
        return Spec(Kind(self.kind.name) if is_open else self.kind, self.channels, rate=rate, side=side)


@attrs.define
class Grouping:
    """The ports of some columns. `open` holds, by group, a column whose unit is still to be said."""

    ports: dict[str, Port] = attrs.field(factory=dict)
    open: dict[Group, Column] = attrs.field(factory=dict)
    notes: list[str] = attrs.field(factory=list)


def _place(column: Column, grouping: Grouping) -> tuple[str, Kind, Channel]:
    meaning, (unit, _) = column.meaning, column.standard
    if meaning and meaning.group in _KINDS:
        fits = unit in STANDARD_UNITS[meaning.group] and not (unit == "" and column.unit)
        if fits or (meaning.sure and not column.unit):
            if not fits:
                grouping.open.setdefault(meaning.group, column)
            kind = RAW if unit in RAW.units else _KINDS[meaning.group]
            channel = Channel(
                meaning.channel, unit if fits else _OPEN_UNIT, type="flag" if kind == CONTACT else "number"
            )
            return column.port or meaning.port, kind, channel
        if meaning.sure:
            remedy = f"Use {CHOICES.get(meaning.group, 'none, and the values 0 and 1')}."
            is_named = meaning.group == "cells" and not meaning.channel[-1].isdigit()  # as a marker may be
            if column.name == meaning.channel and not is_named:
                raise InputError(f"the column '{column.name}' cannot be in '{column.unit}'. {remedy}")
            grouping.notes.append(
                f"'{column.name}' is in '{column.unit}', so it is on the port 'other'. {remedy}"
            )
    return "other", SIGNAL, Channel(column.name, unit)


def _stray_loads(ports: Mapping[str, Port]) -> Iterator[str]:
    """A note for each column on `other` that may be a cell of a foot."""
    taken = {channel.name for port in ports.values() for channel in port.channels}
    for column in ports["other"].columns if "other" in ports else ():
        match, unit = _SIDED.search(column.name), column.standard[0]
        if column.port or not match or (column.meaning and column.meaning.sure):
            continue
        side = "left" if match[0].strip("_")[0] == "l" else "right"
        is_bare = not column.unit and side in ports and not (column.meaning or _NO_LOAD.search(column.name))
        if unit in STANDARD_UNITS["cells"] or is_bare:
            taken.add(free := next(name for i in itertools.count(1) if (name := f"{side}_{i}") not in taken))
            yield (
                f"'{column.name}' is not counted as a cell, and is on the port 'other'. If it is one, "
                f"number it: 'columns: {{{column.label}: {free}}}'."
            )


def _order(channel: Channel) -> tuple[float, str]:
    """Numbered cells by number and then named ones as they come; axes by name, but w first."""
    if match := re.fullmatch(r"(?:left|right|cell)_(\d+)", channel.name):
        return int(match[1]), ""
    return math.inf, channel.name if re.fullmatch(r"(?:acc_|gyr_)?[wxyz]", channel.name) else ""


def into_ports(columns: Sequence[Column]) -> Grouping:
    made = Grouping()
    members: dict[str, list[tuple[Kind, Channel, Column]]] = defaultdict(list)
    for column in columns:
        port, kind, channel = _place(column, made)
        members[port].append((kind, channel, column))
    for port, own in list(members.items()):
        names = [channel.name for _, channel, _ in own]
        is_doubtful = len(set(names)) < len(names) and not all(c.meaning and c.meaning.sure for *_, c in own)
        if port != "other" and (is_doubtful or (port == "orientation" and sorted(names) != list("wxyz"))):
            unsure = [entry for entry in own if not (entry[2].meaning and entry[2].meaning.sure)]
            members["other"] += [(SIGNAL, Channel(c.name, c.standard[0]), c) for *_, c in unsure]
            members[port] = [entry for entry in own if entry not in unsure]
    for port, own in sorted(members.items(), key=lambda entry: entry[0] == "other"):
        if not own:
            continue
        if port != "other":
            own.sort(key=lambda entry: _order(entry[1]))
        else:  # a name that comes again takes its column's number
            seen: dict[str, Column] = {}
            own = [
                (
                    kind,
                    channel
                    if seen.setdefault(channel.name, c) is c
                    else Channel(f"{c.name}_{c.index + 1}", channel.unit),
                    c,
                )
                for kind, channel, c in own
            ]
        kind = own[0][0]
        units = {channel.unit: column for _, channel, column in own if channel.unit != _OPEN_UNIT}
        if kind in (INSOLE, RAW) and len(units) > 1:
            one, another, *_ = units.values()
            raise InputError(f"'{one.name}' and '{another.name}' measure different things. Use one unit.")
        made.ports[port] = Port(kind, [channel for _, channel, _ in own], [column for *_, column in own])
    made.notes += itertools.islice(_stray_loads(made.ports), 5)
    return made
