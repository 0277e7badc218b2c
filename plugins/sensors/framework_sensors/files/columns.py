"""A table's columns, and what the settings `columns` and `units` make of them."""

import fnmatch
import math
import re
from collections.abc import Mapping, Sequence
from typing import TypeAlias

import attrs

from framework import (
    INSOLE,
    RAW,
    InputError,
    standard_unit,
)
from framework_sensors.files.headings import TIME_UNITS, Group, Meaning, meaning_of, plain, split_heading
from framework_sensors.files.needs import BLANK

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
CHOICES: dict[Group, str] = {
    "time": "s, ms, us or ns",
    "cells": "kPa, N, or counts if uncalibrated",
    "force": "N or kgf (name a switch left_contact instead)",
    "acc": "m/s^2 or g, or the size of a count, as in 0.061 mg",
    "gyr": "rad/s or deg/s, or the size of a count, as in 7.63 mdps",
}
STANDARD_UNITS: dict[Group, tuple[str, ...]] = {
    "time": ("s",),
    "cells": INSOLE.units + RAW.units,
    "force": ("N",),
    "acc": ("m/s^2",),
    "gyr": ("rad/s",),
    "contact": ("",),
    "orientation": ("",),
}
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
            if (
                meaning
                and meaning.group in CHOICES
                and made[i].standard[0] not in STANDARD_UNITS[meaning.group]
            ):
                raise InputError(
                    f"'{columns[i].name}' cannot be in '{written}'. Use {CHOICES[meaning.group]}.",
                    setting="units",
                )
        named |= own
    return made
