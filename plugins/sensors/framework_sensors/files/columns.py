"""From a table's columns, and the settings `columns` and `units`, to ports."""

import fnmatch
import itertools
import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import TypeAlias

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
    standard_unit,
)
from framework_sensors.files.headings import TIME_UNITS, Group, Meaning, meaning_of, plain, split_heading
from framework_sensors.files.needs import BLANK
from framework_sensors.files.ports import SIDES

Names: TypeAlias = Mapping[str, str] | tuple[str, ...]
COLUMNS_DOC = (
    "Names for a table's columns: a list of all, as in [time, left_1, skip], or some by their name or "
    "number, as in {A0: left_1, 5: skip}."
)
UNITS_DOC = (
    "Units by column, or for all time, cells, force, acc or gyr: {time: ms, cells: counts}. "
    "A number scales, as in {acc: 0.061 mg}."
)
RATE_DOC = "The sample rate, for a file with no times or only a counter."

SKIP = "skip"
UNKNOWN = "?"
CHOICES: dict[Group, str] = {
    "time": "s, ms, us or ns",
    "cells": "kPa, N, or counts if uncalibrated",
    "force": "N or kgf (name a switch left_contact instead)",
    "acc": "m/s^2 or g, or the size of a count, as in 0.061 mg",
    "gyr": "rad/s or deg/s, or the size of a count, as in 7.63 mdps",
}
_STANDARD: dict[Group, tuple[str, ...]] = {
    "time": ("s",),
    "cells": INSOLE.units + RAW.units,
    "force": ("N",),
    "acc": ("m/s^2",),
    "gyr": ("rad/s",),
    "contact": ("",),
    "orientation": ("",),
}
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
_SCALED = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*([^\d\s./].*)", re.IGNORECASE)


@attrs.frozen
class Column:
    """`label` is its name in the file. A format or a setting may give it another `name`."""

    index: int
    label: str
    unit: str = ""  # as written
    name: str = attrs.field(default=attrs.Factory(lambda self: self.label, takes_self=True), kw_only=True)
    scale: float = attrs.field(default=1.0, kw_only=True)
    clock: int | None = attrs.field(default=None, kw_only=True)  # its time column, if there are several
    port: str | None = attrs.field(default=None, kw_only=True)  # if its name does not say
    is_text: bool = attrs.field(default=False, kw_only=True)
    is_stamp: bool = attrs.field(default=False, kw_only=True)
    is_cell: bool = attrs.field(default=False, kw_only=True)  # of its port, whatever its name

    @property
    def meaning(self) -> Meaning | None:
        if self.is_cell and self.port:
            return Meaning("cells", self.port, self.name)
        return None if self.port == "other" else meaning_of(self.name)

    @property
    def standard(self) -> tuple[str, float]:
        """Its standard unit, and the factor to it."""
        meaning = self.meaning
        if meaning and meaning.group == "time":
            unit, factor = standard_unit(self.unit.lower() or TIME_UNITS.get(self.name, ""))
        elif self.unit.lower() in ("g", "mg") and not (meaning or re.search("acc|grav", self.name)):
            unit, factor = self.unit, 1.0  # gauss or grams
        else:
            unit, factor = standard_unit(self.unit)
        return unit, factor * self.scale


def renamed(columns: Sequence[Column], names: Names | None) -> list[Column]:
    """The columns under the names of the setting, without those to skip."""
    if isinstance(names, tuple) and len(names) != len(columns):
        raise InputError(
            f"'columns' has {len(names)} names, but the table has {len(columns)} columns. "
            f"Name each, with '{SKIP}' for one to leave out.",
            setting="columns",
        )
    made = list(columns)
    numbered = ((str(i), name) for i, name in enumerate(names or (), 1))
    for key, name in names.items() if isinstance(names, Mapping) else numbered:
        if name == BLANK:
            raise InputError(f"replace {BLANK} with a column's name, or '{SKIP}'.", setting="columns")
        wanted = (plain(key), split_heading(key)[0])
        found = [int(key) - 1] if key.isdecimal() and 0 < float(key) <= len(columns) else []
        found = found or [i for i, column in enumerate(columns) if column.label in wanted]
        if not found:
            raise InputError(f"there is no column '{key}'. {_listed(columns)}", setting="columns")
        new, unit = split_heading(name)
        for i in found:
            made[i] = attrs.evolve(columns[i], name=new, unit=unit or columns[i].unit, port=None)
    return [column for column in made if column.name not in ("", "-", SKIP)]


def _listed(columns: Sequence[Column]) -> str:
    labels = [column.label for column in columns if column.label]
    return f"The table has: {', '.join(labels[:30])}{', ...' * (len(labels) > 30)}."


def with_units(columns: Sequence[Column], units: Mapping[str, str] | None) -> list[Column]:
    """The columns in the units of the setting. One that is named itself keeps that over its group's."""
    made, named = list(columns), set[int]()
    meanings = [column.meaning for column in columns] if units else []
    for key, written in (units or {}).items():
        if written == BLANK:
            choices = next((text for group, text in CHOICES.items() if group == key), "its unit")
            raise InputError(f"replace the {BLANK} of '{key}' with {choices}.", setting="units")
        word = plain(key)
        own = {
            i for i, c in enumerate(columns) if word in (c.label, c.name, getattr(meanings[i], "channel", ""))
        }
        grouped = {
            i
            for i, meaning in enumerate(meanings)
            if (meaning and word in (meaning.group, meaning.port))
            or fnmatch.fnmatchcase(columns[i].name, word)
        }
        if not own | grouped:
            raise InputError(
                f"'units' names '{key}', but no column is that. {_listed(columns)}", setting="units"
            )
        match = _SCALED.fullmatch(written.strip())
        scale, unit = (float(match[1]), match[2]) if match else (1.0, written)
        if not 0 < abs(scale) < math.inf:
            raise InputError(f"the scale in '{written}' must be a number other than 0.", setting="units")
        for i in own | (grouped - named):
            made[i] = attrs.evolve(columns[i], unit=unit, scale=scale)
            meaning = meanings[i]
            if meaning and meaning.group in CHOICES and made[i].standard[0] not in _STANDARD[meaning.group]:
                raise InputError(
                    f"'{columns[i].name}' cannot be in '{written}'. Use {CHOICES[meaning.group]}.",
                    setting="units",
                )
        named |= own
    return made


@attrs.frozen
class Port:
    kind: Kind
    channels: list[Channel]
    columns: list[Column]

    def spec(self, name: str, rate: float | None) -> Spec:
        side = next((side for side in SIDES if name.partition("_")[0] == side), None)
        is_open = any(channel.unit == UNKNOWN for channel in self.channels)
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
        fits = unit in _STANDARD[meaning.group] and not (unit == "" and column.unit)
        if fits or (meaning.sure and not column.unit):
            if not fits:
                grouping.open.setdefault(meaning.group, column)
            kind = RAW if unit in RAW.units else _KINDS[meaning.group]
            channel = Channel(
                meaning.channel, unit if fits else UNKNOWN, type="flag" if kind == CONTACT else "number"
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
        if unit in _STANDARD["cells"] or is_bare:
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


def group(columns: Sequence[Column]) -> Grouping:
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
        units = {channel.unit: column for _, channel, column in own if channel.unit != UNKNOWN}
        if kind in (INSOLE, RAW) and len(units) > 1:
            one, another, *_ = units.values()
            raise InputError(f"'{one.name}' and '{another.name}' measure different things. Use one unit.")
        made.ports[port] = Port(kind, [channel for _, channel, _ in own], [column for *_, column in own])
    made.notes += itertools.islice(_stray_loads(made.ports), 5)
    return made
